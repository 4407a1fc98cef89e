"""Synthetic hourly weather from a climate: a preset's, the atlas's, or monthly or daily means.

Days follow a beta distribution in each month, in the order of an autoregressive normal series, as
in Graham, Hollands and Unny (1988). Its spread comes from MERRA-2's days at the site, in that
month. Hours are a fraction of a clear-sky limit, limit * expit(level + noise),
with the level solved so that the day's total is kept. docs/weather.md has the method.
"""

import calendar
from collections.abc import Sequence

import numpy as np
from scipy.special import betaincinv, expit, logit, ndtr

from dumsor.bundled import data_path
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption
from dumsor.scenario.site import Site, Weather
from dumsor.timeseries.solar import Sun, decompose, equator_azimuth, plane_irradiance
from dumsor.timeseries.weather import atlas
from dumsor.timeseries.weather.atlas import Climate
from dumsor.timeseries.year import Place, days_in, month_lengths, month_of_day

#: The standard deviation of the hours' noise rises between these latitudes. It was measured in ERA5
#: for Accra, and in PVGIS for 45° N 8° E and NSRDB for 41° N 109° W.
_HOURLY_SPREAD = {12.0: 0.4, 35.0: 0.9}
_HOURLY_AUTOCORRELATION = 0.55
#: Real dawns and dusks are dimmer than the published daily shape, by this for each air mass.
_EXTRA_EXTINCTION = 0.035
#: Near the equator a storm lasts a day. Monsoon spells last longer, and fronts two or three days.
_DAILY_AUTOCORRELATION = {10.0: 0.25, 15.0: 0.65, 25.0: 0.6, 35.0: 0.45}
#: The spread of real days over MERRA-2's, by latitude. Fitted to the fuel of benchmarks/weather.py.
_SPREAD_FACTOR = {5.0: 0.62, 20.0: 1.19, 45.0: 1.33}
#: The clearest days lie this many standard deviations above the mean. Dull ones reach much further.
_HEADROOM = 1.4
#: A typical month is the one of this many whose runs of dull days are the median.
_CANDIDATES = 31
#: Hargreaves's coefficient: clearness index = k × √(daily range in °C). FAO-56, eq. 50.
_K_INLAND, _K_COASTAL = 0.16, 0.19
_WARMEST_HOUR = 14.5
_ASSUMED_TEMP_C = 25.0
_POLAR_TWILIGHT_KWH_M2_DAY = 0.02  # reaches the ground even when the sun does not rise
_FEBRUARY_28 = 58  # day of the year, from 0


def clear_sky_limit(sun: Sun, extinction: float = 0.057) -> np.ndarray:
    """The upper limit of GHI in each hour, W/m²: Haurwitz's (1945) clear-sky curve, rescaled.

        GHI = 0.85 E0 cos(zenith) exp(-0.057 (1 / cos(zenith) - 1))

    E0 is the extraterrestrial irradiance, so the clearness index is 0.85 with the sun overhead.
    """
    cosine = sun.cos_zenith
    air_mass = 1 / np.maximum(cosine, 1e-3)
    return 0.85 * sun.extraterrestrial_w_m2 * cosine * np.exp(-extinction * (air_mass - 1))


def days_from_months(
    monthly_wh_m2_day: np.ndarray, sun: Sun, place: Place, year: int, weather: Weather
) -> np.ndarray:
    """Each day's irradiation in Wh/m². A typical year has exactly these monthly means."""
    month, lengths = month_of_day(year), month_lengths(year)
    limit = clear_sky_limit(sun).reshape(-1, 24).sum(axis=1)
    usual_limit = np.maximum(np.bincount(month, limit) / lengths, 1e-9)
    spread = atlas.merra("spread", place.latitude, place.longitude)
    spread = np.maximum(spread * _at_latitude(_SPREAD_FACTOR, place.latitude), 0.02)
    room = np.maximum(usual_limit / np.maximum(monthly_wh_m2_day, 1e-9), 1.05)
    mean = 1 / np.minimum(1 + _HEADROOM * spread, room)  # as a share of the clearest day
    size = np.maximum((1 - mean) / (mean * spread**2) - 1, 0.5)
    chances = _daily_chances(place.latitude, lengths, weather)
    shares = betaincinv((mean * size)[month], ((1 - mean) * size)[month], chances) / mean[month]
    days = shares * limit / usual_limit[month]
    if weather.typical:
        days /= np.maximum(np.bincount(month, days) / lengths, 1e-9)[month]
    return days * monthly_wh_m2_day[month]


def _at_latitude(table: dict[float, float], latitude: float) -> float:
    return float(np.interp(abs(latitude), list(table), list(table.values())))


def _daily_chances(latitude: float, lengths: np.ndarray, weather: Weather) -> np.ndarray:
    """Each day's place from 0 to 1 in its month's distribution. A typical month has every one."""
    memory = _at_latitude(_DAILY_AUTOCORRELATION, latitude)
    count = _CANDIDATES if weather.typical else 1
    noise = _noise(count * lengths.sum(), memory, [weather.seed, 0]).reshape(count, -1)
    if not weather.typical:
        return np.asarray(ndtr(noise[0]))
    months = []
    for days in np.split(noise, lengths.cumsum()[:-1], axis=1):
        chances = (days.argsort(axis=1).argsort(axis=1) + 0.5) / days.shape[1]
        dull = (1 - chances) ** 2
        runs = (dull[:, 1:] * dull[:, :-1]).sum(axis=1)
        months.append(chances[runs.argsort()[count // 2]])
    return np.concatenate(months)


def hours_from_days(daily_wh_m2: np.ndarray, sun: Sun, latitude: float, seed: int) -> np.ndarray:
    """Each hour's GHI in W/m², with these daily totals."""
    noise = _noise(24 * len(daily_wh_m2), _HOURLY_AUTOCORRELATION, [seed, 1])
    return _disaggregate(
        totals=daily_wh_m2,
        limit=_clearest_hours(sun),
        group=np.repeat(np.arange(len(daily_wh_m2)), 24),
        noise=noise * _at_latitude(_HOURLY_SPREAD, latitude),
    )


def _clearest_hours(sun: Sun) -> np.ndarray:
    """The limit of GHI in W/m², in the daily shape of Collares-Pereira and Rabl (1979).

    That is a + b cos(hour angle). It scales the clear-sky limit, to a clearness of 0.9 at noon.
    """
    cosine = sun.cos_zenith.reshape(-1, 24)
    sunset = np.pi / 24 * np.count_nonzero(cosine, axis=1, keepdims=True)
    height = cosine / np.maximum(cosine.max(axis=1, keepdims=True), 1e-9)
    season = np.sin(np.clip(sunset, np.pi / 3, 2 * np.pi / 3) - np.pi / 3)
    a, b = 0.409 + 0.5016 * season, 0.6609 - 0.4767 * season
    shape = (a + b * (np.cos(sunset) + (1 - np.cos(sunset)) * height)) / (a + b)
    return clear_sky_limit(sun, _EXTRA_EXTINCTION) * 1.06 * shape.ravel()


def daily_swing(ghi: np.ndarray, sun: Sun, place: Place) -> np.ndarray:
    """Each hour's air temperature less its day's mean, in °C, with a row for each day.

    It is a cosine that peaks at 14:30. Its range follows from the month's GHI, by Hargreaves.
    """
    month = np.minimum(np.arange(len(ghi)) * 12 // len(ghi), 11)
    top = np.bincount(month, sun.extraterrestrial_w_m2 * sun.cos_zenith)
    clearness = np.minimum(np.bincount(month, ghi) / np.maximum(top, 1), 0.7)[month[::24]]
    k = _K_COASTAL if atlas.is_coastal(place.latitude, place.longitude) else _K_INLAND
    return np.outer(
        (clearness / k) ** 2 / 2, np.cos((np.arange(24) + 0.5 - _WARMEST_HOUR) * np.pi / 12)
    )


def _noise(count: int, autocorrelation: float, seed: Sequence[int]) -> np.ndarray:
    """A first-order autoregressive series of unit variance."""
    shocks = np.random.default_rng(seed).standard_normal(count)
    shocks[1:] *= np.sqrt(1 - autocorrelation**2)
    # scipy.signal.lfilter does the same, but takes half a second to import. Each pass doubles the
    # number of past shocks that a value includes, until the rest are lost in rounding.
    lag = 1
    while autocorrelation**lag > 1e-17:
        shocks[lag:] += autocorrelation**lag * shocks[:-lag]
        lag *= 2
    return shocks


def _disaggregate(
    totals: np.ndarray, limit: np.ndarray, group: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """Values below `limit` that add up to each group's total.

    A total that is too large for the limit raises the limit. A group whose limit is zero, as in a
    polar night, gets zeros.
    """
    capacity = np.maximum(np.bincount(group, limit), 1e-9)

    def as_level(sums: np.ndarray) -> np.ndarray:
        return logit(np.clip(sums / capacity, 1e-6, 0.98))

    level = as_level(totals)
    for _ in range(6):
        values = limit * expit(level[group] + noise)
        level += as_level(totals) - as_level(np.bincount(group, values))
    sums = np.bincount(group, values)
    return values * np.divide(totals, sums, np.zeros(len(sums)), where=sums > 0)[group]


def has_own_climate(site: Site, weather: Weather) -> bool:
    return bool(_monthly_ghi(site, weather) or site.from_preset("daily_file"))


def climate_ghi(
    site: Site, weather: Weather, place: Place, sun: Sun, climate: Climate | None = None
) -> tuple[np.ndarray, str]:
    """Each hour's GHI in W/m², and what it was made from. `climate` is the atlas's, if used."""
    if monthly := tuple(climate.ghi_kwh_m2_day) if climate else _monthly_ghi(site, weather):
        source = "twelve monthly means"
        _check_below_extraterrestrial(np.array(monthly), sun, place, site.year)
        daily = days_from_months(1000 * np.array(monthly), sun, place, site.year, weather)
    else:
        source = "365 published daily totals"
        on_plane = _preset_days(site, "irradiation_wh_m2")
        daily = _horizontal_days(on_plane, site.from_preset("tilt_deg"), sun, place, weather.seed)
    return hours_from_days(daily, sun, place.latitude, weather.seed), source


def synthetic_notice(source: str) -> Notice:
    return assumption(
        "synthetic-weather",
        f"The weather is synthetic: its hours are made from {source}. Real years differ.",
    )


def daily_temperature(site: Site, weather: Weather, place: Place) -> tuple[np.ndarray, str]:
    """Each day's mean air temperature in °C, and where it comes from."""
    lengths = month_lengths(site.year)
    if monthly := weather.monthly_temp_c or site.from_preset("monthly_temp_c"):
        source = (
            "weather.monthly_temp_c" if weather.monthly_temp_c else "the climate of site.preset"
        )
        return np.repeat(monthly, lengths), source
    if site.from_preset("daily_file"):
        return _preset_days(site, "temp_c"), "the climate of site.preset"
    if climate := atlas.climate_at(place.latitude, place.longitude):
        return np.repeat(climate.temp_c(place.altitude_m), lengths), "the climate atlas"
    return np.full(lengths.sum(), _ASSUMED_TEMP_C), f"an assumed mean of {_ASSUMED_TEMP_C:g} °C"


def _monthly_ghi(site: Site, weather: Weather) -> tuple[float, ...] | None:
    return weather.monthly_ghi_kwh_m2_day or site.from_preset("monthly_ghi_kwh_m2_day")


def _check_below_extraterrestrial(
    monthly_kwh_m2_day: np.ndarray, sun: Sun, place: Place, year: int
) -> None:
    lengths = month_lengths(year)
    month = month_of_day(year).repeat(24)
    top = np.bincount(month, sun.extraterrestrial_w_m2 * sun.cos_zenith) / lengths / 1000
    problems = [
        f"weather.monthly_ghi_kwh_m2_day.{index}: {monthly_kwh_m2_day[index]:g} in "
        f"{calendar.month_name[index + 1]} is more than the {top[index]:.2f} kWh/m² a day that "
        f"reach the top of the atmosphere at site.latitude {place.latitude:g}. South is negative."
        for index in np.flatnonzero(monthly_kwh_m2_day > top + _POLAR_TWILIGHT_KWH_M2_DAY).tolist()
    ]
    if problems:
        raise InputError(*problems)


def _preset_days(site: Site, column: str) -> np.ndarray:
    """A column of the preset's 365 days. A leap year has 28 February twice."""
    path = data_path("sites", site.from_preset("daily_file"))
    days = np.genfromtxt(path, delimiter=",", names=True)[column]
    if days_in(site.year) > len(days):
        return np.insert(days, _FEBRUARY_28, days[_FEBRUARY_28])
    return days


def _horizontal_days(
    plane_wh_m2: np.ndarray, tilt_deg: float, sun: Sun, place: Place, seed: int
) -> np.ndarray:
    """The daily GHI (Wh/m²) that gives these daily totals on an equator-facing plane.

    An array on that plane then receives the given totals, and any other is transposed only once.
    """
    daily = plane_wh_m2
    for _ in range(12):
        sky = decompose(hours_from_days(daily, sun, place.latitude, seed), sun)
        plane = plane_irradiance(sky, sun, tilt_deg, equator_azimuth(place.latitude))
        ratio = plane_wh_m2 / np.maximum(plane.reshape(-1, 24).sum(axis=1), 1.0)
        daily = daily * ratio
        if np.abs(ratio - 1).max() < 1e-6:
            break
    return daily
