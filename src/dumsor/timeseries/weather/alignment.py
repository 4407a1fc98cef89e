"""A record's place and clock, checked against the scenario's site and the solar position.

Daylight is centred on solar noon, so its centre on a file's stamps shows their time zone and
whether they mark the start, middle or end of an interval. Irradiance is capped at a small fraction
of its peak before the centre is taken. Sunrise and sunset then decide the result, and afternoon
cloud or the tilt of a panel has little effect.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pvlib

from dumsor.io.tables.datetimes import as_seconds
from dumsor.io.tables.resampling import SECOND
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.site import Site, SunTableKeys
from dumsor.scenario.towns import distance_km
from dumsor.timeseries.timezones import wall_clock_to_utc
from dumsor.timeseries.weather.record import Clock, Location, Stamp, WeatherRecord
from dumsor.timeseries.year import Place, locate, standard_offset_hours

#: A file from further away than this gets a caution. NASA POWER's grid cells are about as wide.
_FAR_KM = 100.0
#: Caps, as fractions of the peak. An array that faces away from the sun gets only diffuse light.
_CAP, _ARRAY_CAP = 0.15, 0.02
_MIN_DAYLIGHT_S = 8 * HOUR_S
#: The clock errors from which a caution is given, and from which a file's own clock is replaced.
_WARN_MINUTES, _CORRECT_MINUTES = 25.0, 45.0
#: How far the orientation of an array can move the centre of its output.
_ARRAY_TOLERANCE_MINUTES = 15.0
#: Minutes by which a less usual clock must fit better than the usual one to be chosen.
_PENALTY_OTHER_END, _PENALTY_MIDDLE, _PENALTY_UTC, _PENALTY_OTHER_ZONE = 2.0, 6.0, 1.0, 10.0
#: Steps from a stamp to the middle of its interval.
_TO_MIDDLE: dict[Stamp, float] = {"start": 0.5, "middle": 0.0, "end": -0.5}


def resolve_place(
    site: Site,
    records: Sequence[WeatherRecord],
    warnings: list[Notice],
    known: Place | None = None,
) -> Place | None:
    """The `known` place, or else the site's, or else the first that a record states."""
    stated = [(record.path.name, record.location) for record in records if record.location]
    if not stated:
        return known or locate(site, warnings)
    place = known or _complete_site(site, stated[0][1], warnings)
    for name, other in stated:
        if place and (distance := _distance_km(place, other)) > _FAR_KM:
            text = (
                f"{name} is for {other}, {distance:,.0f} km from the site at "
                f"{Location(place.latitude, place.longitude)}. It is used as if it were for the "
                "site. Check the file, site.latitude and site.longitude."
            )
            warnings.append(caution("solar-file-far-from-site", text))
    return place


def site_zone(site: Site) -> str | None:
    return site.timezone or site.from_preset("timezone")


def hours_west(record: WeatherRecord, place: Place | None) -> int:
    """Whole hours by which solar noon at the site is later than at the record's location."""
    if place is None or record.location is None:
        return 0
    return round((record.location.longitude - place.longitude) / 15)


def _complete_site(site: Site, location: Location, warnings: list[Notice]) -> Place | None:
    """The site's place. Missing keys come from a file's location, unless that is far away."""
    own = locate(site, [])
    if own and _distance_km(own, location) > _FAR_KM:
        return locate(site, warnings)
    point = own or location
    altitude = (
        site.altitude_m
        or site.from_preset("altitude_m")
        or location.altitude_m
        or point.altitude_m
        or 0.0
    )
    if site_zone(site) is None and location.utc_offset_hours is not None:
        return Place(point.latitude, point.longitude, altitude, location.utc_offset_hours)
    keys = {"latitude": point.latitude, "longitude": point.longitude, "altitude_m": altitude}
    return locate(site.model_copy(update=keys), warnings)


def _distance_km(one: Place | Location, other: Place | Location) -> float:
    return float(distance_km(one.latitude, one.longitude, other.latitude, other.longitude))


class Timing(NamedTuple):
    """The clock that was chosen, and the middle of each row's interval in the site's time."""

    clock: Clock
    middles: np.ndarray


def describe_clock(clock: Clock, unknown_zone: str = "zone not stated") -> str:
    zone = unknown_zone
    if clock.utc_offset_hours is not None:
        zone = f"UTC{clock.utc_offset_hours:+g}".removesuffix("+0")
    return f"{zone}, stamps at the {clock.stamp} of each interval" if clock.stamp else zone


@dataclass(frozen=True)
class _ClockFit:
    """How closely each possible clock centres a record's daylight on solar noon."""

    noon_utc_hours: float  # mean solar noon at the longitude
    centre_hours: float  # of the daylight on the stamps, less the equation of time
    step_hours: float

    def minutes_late(self, clock: Clock) -> float:
        middle = _TO_MIDDLE[clock.stamp or "middle"] * self.step_hours
        late = self.centre_hours + middle - (clock.utc_offset_hours or 0) - self.noon_utc_hours
        return 60 * ((late + 12) % 24 - 12)

    def best(self, stated: Clock, usual: Clock) -> Clock:
        """The clock that fits best among those that agree with what is stated."""
        zones: dict[float | None, float] = {stated.utc_offset_hours: 0.0}
        if stated.utc_offset_hours is None:
            zones = {float(hours): _PENALTY_OTHER_ZONE for hours in range(-11, 13)}
            zones |= {0.0: _PENALTY_UTC} | {usual.utc_offset_hours: 0.0}
        stamps: dict[Stamp | None, float] = {stated.stamp: 0.0}
        if stated.stamp is None:
            stamps = {
                "start": _PENALTY_OTHER_END,
                "end": _PENALTY_OTHER_END,
                "middle": _PENALTY_MIDDLE,
                usual.stamp: 0.0,
            }
        return min(
            (Clock(zone, stamp) for zone in zones for stamp in stamps),
            key=lambda one: abs(self.minutes_late(one)) + zones[one[0]] + stamps[one[1]],
        )


def resolve_clock(
    record: WeatherRecord,
    light: np.ndarray | None,
    keys: SunTableKeys,
    at: str,
    place: Place | None,
    warnings: list[Notice],
    *,
    local_zone: str | None = None,
    usual: Clock | None = None,
) -> Timing:
    """Find the clock of the stamps: from the keys, or else the file, or else the daylight.

    `light` is the irradiance or PV output of each row. `at` is the section of the keys, "weather"
    or "pv". `local_zone` is the site's time zone, whose summer time the stamps may follow. `usual`
    is the clock to take if nothing else decides.
    """
    name, stamps, stated = record.path.name, record.stamps, record.clock
    advice = f"set {at}.timezone and {at}.stamp"
    if light is not None and (light > 0).any() and record.step_s <= HOUR_S:  # longer rows miss dawn
        cap = _ARRAY_CAP if _is_array(record, at) else _CAP
        light = np.minimum(light, cap * np.quantile(light[light > 0], 0.98))
    if keys.timezone and stated.utc_offset_hours is not None:
        stated = Clock(standard_offset_hours(keys.timezone, _year(stamps)), stated.stamp)
    elif zone := keys.timezone or _summer_time_zone(record, light, local_zone):
        offset = standard_offset_hours(zone, _year(stamps))
        stamps = wall_clock_to_utc(stamps, zone) + round(offset * HOUR_S) * SECOND
        stated = Clock(offset, stated.stamp)
        if not keys.timezone:
            text = f"{name}: its daylight shows that it follows summer time in {zone}."
            warnings.append(assumption("solar-summer-time-inferred", text))
    stated = Clock(stated.utc_offset_hours, keys.stamp or stated.stamp)
    local = place.utc_offset_hours if place else None
    usual = usual or Clock(local, _usual_stamp(record))
    zone_hours = usual[0] if stated.utc_offset_hours is None else stated.utc_offset_hours
    clock = Clock(zone_hours, stated.stamp or usual.stamp)

    centre = _daylight_centre(stamps, light, record.step_s)
    if place is not None and centre is not None:
        fit = _ClockFit(
            12 - (record.location or place).longitude / 15, centre, record.step_s / HOUR_S
        )
        clock = _check_clock(record, fit, stated, clock, keys, at, warnings)
    elif None in stated and light is not None:
        reading = describe_clock(clock, unknown_zone="local time")
        text = (
            f"{name} does not state its clock in full, and without a site and daylight it cannot "
            f"be checked. It is read as {reading}. If that is wrong, {advice}."
        )
        warnings.append(assumption("solar-clock-assumed", text))
    if abs(_seasonal_shift(stamps, light, record.step_s)) > _CORRECT_MINUTES:
        text = (
            f"{name}: its daylight moves by an hour between January and July, as if summer time "
            f'were misread. Set {at}.timezone to the zone of its stamps, such as "Europe/Rome" '
            'or, for UTC+1 all year, "Etc/GMT-1".'
        )
        warnings.append(caution("solar-summer-time-mismatch", text))
    ahead = 0.0 if local is None or clock[0] is None else local - clock[0]
    shift = _TO_MIDDLE[clock.stamp or "start"] * record.step_s + ahead * HOUR_S
    return Timing(clock, stamps + as_seconds(np.array(shift)))


def _daylight_centre(stamps: np.ndarray, light: np.ndarray | None, step_s: int) -> float | None:
    """The hour of the day on which daylight is centred, less the equation of time."""
    if light is None or np.count_nonzero(light > 0) * step_s < _MIN_DAYLIGHT_S:
        return None
    lit = light > 0
    days = stamps[lit].astype("datetime64[D]")
    day_of_year = (days - days.astype("datetime64[Y]")).astype(np.int64)
    ahead_s = 60 * pvlib.solarposition.equation_of_time_spencer71(np.arange(1, 367))[day_of_year]
    angles = ((stamps[lit] - days).astype(np.int64) + ahead_s) * (2 * np.pi / DAY_S)
    mean = np.average(np.exp(1j * angles), weights=light[lit])
    return float(np.angle(mean) * 12 / np.pi % 24) if abs(mean) > 0.1 else None


def _check_clock(
    record: WeatherRecord,
    fit: _ClockFit,
    stated: Clock,
    usual: Clock,
    keys: SunTableKeys,
    at: str,
    warnings: list[Notice],
) -> Clock:
    """Complete the stated clock from the fit. Give a caution if what is stated does not fit."""
    name, advice = record.path.name, f"If that is wrong, set {at}.timezone and {at}.stamp."
    tolerance = _ARRAY_TOLERANCE_MINUTES if _is_array(record, at) else 0.0
    keep = tolerance and abs(fit.minutes_late(usual)) < _WARN_MINUTES + tolerance
    clock = usual if keep else fit.best(stated, usual)
    late = fit.minutes_late(clock)
    if abs(late) < _WARN_MINUTES + tolerance:
        if None in stated:
            text = (
                f"{name} does not state its clock in full. Its daylight fits "
                f"{describe_clock(clock)}, to {abs(late):.0f} min, so it is read that way. {advice}"
            )
            warnings.append(assumption("solar-clock-inferred", text))
        return clock
    mismatch = (
        f"{name}: its clock does not fit the sun. Read as {describe_clock(clock)}, its daylight "
        f"comes {abs(late):.0f} min too {'late' if late > 0 else 'early'}."
    )
    better = fit.best(Clock(), clock)
    if abs(late) < _CORRECT_MINUTES + 2 * tolerance or keys.timezone or keys.stamp:
        text = (
            f"{mismatch} It is used as stated, but {describe_clock(better)} would fit. Check "
            f"{at}.timezone, {at}.stamp and the longitude."
        )
        warnings.append(caution("solar-clock-mismatch", text))
        return clock
    text = f"{mismatch} It is read as {describe_clock(better)}, which fits. {advice}"
    warnings.append(caution("solar-clock-corrected", text))
    return better


def _is_array(record: WeatherRecord, at: str) -> bool:
    """Whether the values are for a tilted plane, which may face east or west."""
    return at == "pv" or record.main_irradiance == "plane"


def _year(stamps: np.ndarray) -> int:
    return int(stamps[len(stamps) // 2].item().year)


def _usual_stamp(record: WeatherRecord) -> Stamp:
    """The likely stamp: "end" if the first is one step after midnight, "middle" if half a step."""
    first = int(record.stamps.min().astype(np.int64)) % DAY_S
    return "end" if first == record.step_s else "middle" if 2 * first == record.step_s else "start"


def _seasonal_shift(stamps: np.ndarray, light: np.ndarray | None, step_s: int) -> float:
    """Minutes by which daylight is later in June to August than in December to February."""
    if light is None:
        return 0.0
    season = (stamps.astype("datetime64[M]").astype(np.int64) + 1) % 12 // 3
    january, july = (
        _daylight_centre(stamps[season == n], light[season == n], step_s) for n in (0, 2)
    )
    return 0.0 if january is None or july is None else 60 * ((july - january + 12) % 24 - 12)


def _summer_time_zone(
    record: WeatherRecord, light: np.ndarray | None, zone: str | None
) -> str | None:
    """The site's zone, if stamps that state none move with its summer time."""
    if zone is None or record.clock.utc_offset_hours is not None:
        return None
    if abs(_seasonal_shift(record.stamps, light, record.step_s)) < _CORRECT_MINUTES:
        return None
    left = _seasonal_shift(wall_clock_to_utc(record.stamps, zone), light, record.step_s)
    return zone if abs(left) < _WARN_MINUTES else None
