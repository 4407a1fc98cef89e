"""A year of weather from files or a download."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dumsor.disk import edition
from dumsor.errors import InputError
from dumsor.io.tables.resampling import MOST_MISSING, SECOND
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.site import Site, Weather
from dumsor.timeseries.solar import Sky, Sun, decompose, sun_path
from dumsor.timeseries.timezones import table_options
from dumsor.timeseries.weather import STILL_AIR_M_S, WeatherYear
from dumsor.timeseries.weather.alignment import hours_west, resolve_clock, resolve_place, site_zone
from dumsor.timeseries.weather.download import download
from dumsor.timeseries.weather.formats import read_record
from dumsor.timeseries.weather.record import (
    IRRADIANCE,
    MAIN_IRRADIANCE,
    MONTH_S,
    Plane,
    Request,
    WeatherRecord,
    in_standard_units,
)
from dumsor.timeseries.weather.resampling import Choice, Years, check_step, sky_from, whole_hours
from dumsor.timeseries.weather.synthesis import (
    climate_ghi,
    daily_swing,
    daily_temperature,
    days_from_months,
    hours_from_days,
    synthetic_notice,
)
from dumsor.timeseries.year import PLACE_ADVICE, Place, locate, month_lengths, month_of_day

TOO_SHORT_ADVICE = (
    "Give weather.file a whole year, or add weather.monthly_ghi_kwh_m2_day for the missing hours."
)
#: The wind speed at a low roof, as a fraction of that at 10 m. SAM's NOCT model uses the same.
_WIND_AT_ARRAY = 0.51


def recorded_year(site: Site, weather: Weather) -> WeatherYear:
    """The weather of `weather.file` or `weather.source`, cached until a file changes."""
    return _recorded_year(site, weather, tuple(map(edition, weather.file or ())))


@lru_cache(maxsize=16)
def _recorded_year(site: Site, weather: Weather, _editions: object) -> WeatherYear:
    warnings: list[Notice] = []
    records = _records(site, weather, warnings)
    place = resolve_place(site, records, warnings)
    if place is None:
        raise InputError(f"site: {records[0].path.name} does not say where it is. {PLACE_ADVICE}")
    if not records[0].main_irradiance and weather.monthly_ghi_kwh_m2_day is None:
        raise InputError(*map(no_irradiance, records))
    year = _YearBuilder(site, weather, place, sun_path(place, site.year), warnings)
    variables = year.gather(records)
    sky, choice = year.sky(variables, records[0].plane)
    temp_c, wind = year.temperature(variables, choice, sky), year.wind(variables, choice)
    plane = records[0].plane if records[0].main_irradiance == "plane" else None
    if plane:
        text = (
            f"{records[0].path.name} gives the irradiance on a plane of tilt {plane.tilt_deg:g}° "
            f"and azimuth {plane.azimuth_deg:g}°. The array is on that plane unless pv.tilt_deg "
            "or pv.azimuth_deg is given. The GHI, and the irradiance on any other plane, are "
            "estimates."
        )
        warnings.append(assumption("irradiance-on-plane", text))
    main = next((variables[name] for name in MAIN_IRRADIANCE if name in variables), None)
    seeded = main is None or main.step_s > HOUR_S or weather.monthly_ghi_kwh_m2_day is not None
    held = main.whole_years if main else ()
    monthly = main is None or main.step_s == MONTH_S
    return WeatherYear(
        place, year.sun, sky, temp_c, tuple(warnings), wind, plane, held, seeded, monthly
    )


def no_irradiance(record: WeatherRecord) -> str:
    """The message for a record with no usable irradiance: why, and what to give instead."""
    if "plane" in record.readings:
        return (
            f"{record.path}: its irradiance is on a plane that tracks the sun, or that it does not "
            "state. Give weather.file one for a fixed plane, or use its output as pv.file."
        )
    names = [name for name in record.names if name]
    columns = f" It has {', '.join(names[:12])}{' and more' * (len(names) > 12)}." if names else ""
    wanted = {"NASA": "ALLSKY_SFC_SW_DWN", "ERA5": "ssrd"}.get(record.kind[:4], "GHI")
    return (
        f"{record.path}: found no irradiance in it.{columns} Add a file with {wanted} to "
        "weather.file, name its column of GHI in weather.column, or give "
        "weather.monthly_ghi_kwh_m2_day."
    )


def too_short(years: Years, choice: Choice) -> str:
    """The message for a year with too many missing hours."""
    share = years.share(choice)
    which = "a year" if years.typical or len(years.coverage) == 1 else f"{choice.year}"
    return (
        f"{years.source} covers {share * 8760:,.0f} hours, {share:.1%} of {which}, and at least "
        f"{1 - MOST_MISSING:.0%} is needed."
    )


def _records(site: Site, weather: Weather, warnings: list[Notice]) -> list[WeatherRecord]:
    """The scenario's records, those with irradiance first."""
    place = locate(site, [])
    if weather.file is None:
        return [download(place, weather, site.year, warnings)]
    near = (place.latitude, place.longitude) if place else None
    options = table_options(weather, "weather")
    request = Request(options, weather.temp_column, near, len(weather.file) > 1)
    records = [read_record(path, request) for path in weather.file]
    return sorted(
        records, key=lambda record: (*MAIN_IRRADIANCE, None).index(record.main_irradiance)
    )


@dataclass(frozen=True)
class _Variable:
    years: Years
    step_s: int  # an hour, a day or a month
    averaged_from: Years | None = None
    sampled_hour: int | None = None  # of the site's day, where a day has only that one

    @property
    def whole_years(self) -> tuple[int, ...]:
        return (self.averaged_from or self.years).whole


@dataclass(frozen=True)
class _YearBuilder:
    """The steps from records to the simulated year, and the inputs that they share."""

    site: Site
    weather: Weather
    place: Place
    sun: Sun
    warnings: list[Notice]

    def gather(self, records: Sequence[WeatherRecord]) -> dict[str, _Variable]:
        """Each variable on the site's clock. Records of the same step are joined, in order."""
        found: dict[str, _Variable] = {}
        clock = None  # a file with no irradiance and no stated clock takes the previous file's
        for record in records:
            check_step(record)
            values = in_standard_units(record, self.weather, self.warnings)
            middles, step = record.stamps, record.step_s
            if step < DAY_S:
                light = values[record.main_irradiance] if record.main_irradiance else None
                clock, middles = resolve_clock(
                    record,
                    light,
                    self.weather,
                    "weather",
                    self.place,
                    self.warnings,
                    local_zone=site_zone(self.site),
                    usual=None if record.main_irradiance else clock,
                )
                middles, step = middles + hours_west(record, self.place) * HOUR_S * SECOND, HOUR_S
            if record.plane != records[0].plane:
                values = {name: one for name, one in values.items() if "plane" not in name}
            used = False
            for name, hours in whole_hours(record, middles, values, self.warnings).items():
                years = Years.of(hours, record.path.name, record.typical)
                if name in found and found[name].step_s == step:
                    years = found[name].years.joined(years)
                elif name in found:
                    continue
                found[name], used = _Variable(years, step, None, self._sampled_hour(record)), True
            if not used:
                text = f"{record.path.name} adds nothing, so it is not used."
                self.warnings.append(caution("weather-file-unused", text))
        return {name: self._average_years(variable) for name, variable in found.items()}

    def _sampled_hour(self, record: WeatherRecord) -> int | None:
        if not record.samples_temperature:
            return None
        stated = record.clock.utc_offset_hours
        shift = 0 if stated is None else self.place.utc_offset_hours - stated
        return int(((record.hour_of_rows or 0) + shift) % 24)

    def sky(self, found: dict[str, _Variable], plane: Plane | None) -> tuple[Sky, Choice | None]:
        """GHI, DNI and DHI, and the year of the records that they come from."""
        name = next((name for name in MAIN_IRRADIANCE if name in found), None)
        if name is None:
            ghi, source = climate_ghi(self.site, self.weather, self.place, self.sun)
            self.warnings.append(synthetic_notice(source))
            return decompose(ghi, self.sun), None
        years, step = found[name].years, found[name].step_s
        choice = years.choose(self.weather.year, self.site.year, "weather", self.warnings)
        light = {
            part: found[part].years.take(choice, self.site.year, None, [])
            for part in IRRADIANCE
            if part in found and found[part].step_s == step
        }
        fallback = self._fallback_ghi(years, choice)
        if fallback is None:
            light[name], factor = years.take_total(
                choice, self.site.year, "irradiance", self.warnings
            )
            if name == "dni":
                light["dhi"] = found["dhi"].years.take(choice, self.site.year, "DHI", self.warnings)
            light = {part: values * factor for part, values in light.items()}
        missing = np.isnan(light[name] + light["dhi"] if name == "dni" else light[name])
        if step > HOUR_S:
            ghi = light[name] if fallback is None else np.where(missing, fallback, light[name])
            return self._synthetic_sky(ghi, step, years.source), choice
        if fallback is None:
            return sky_from(light, plane, self.sun), choice
        own = sky_from(
            {part: np.where(missing, 0, one) for part, one in light.items()}, plane, self.sun
        )
        return Sky(*np.where(missing, decompose(fallback, self.sun), own)), choice

    def temperature(
        self, found: dict[str, _Variable], choice: Choice | None, sky: Sky
    ) -> np.ndarray:
        """The air temperature in °C, from the same year as the irradiance if possible."""
        swing = daily_swing(sky.ghi, self.sun, self.place)
        usual, source = daily_temperature(self.site, self.weather, self.place)
        usual = (usual[:, np.newaxis] + swing).ravel()
        if "temp" not in found:
            text = f"The weather has no air temperature in it. It is made from {source}."
            self.warnings.append(assumption("air-temperature-assumed", text))
            return usual
        years = found["temp"].years
        if choice is None:
            choice = years.choose(self.weather.year, self.site.year, "weather", self.warnings)
        elif years.share(choice) < 0.02:
            choice = years.choose(None, self.site.year, "weather", [])
            which = "typical year" if years.typical else choice.year
            text = f"{years.source} has no temperature for that year, so its {which} is used."
            self.warnings.append(assumption("temperature-from-other-year", text))
        what = "temperature" if years.is_fillable(choice) else None
        temp_c = years.take(choice, self.site.year, what, self.warnings)
        if found["temp"].step_s > HOUR_S:
            if (hour := found["temp"].sampled_hour) is not None:
                swing = swing - swing[:, [hour]]
            temp_c = (temp_c.reshape(-1, 24).mean(axis=1, keepdims=True) + swing).ravel()
        if (missing := np.isnan(temp_c)).any():
            text = (
                f"{years.source} has no air temperature for {missing.mean():.0%} of the year. "
                f"It is made from {source}."
            )
            self.warnings.append(assumption("air-temperature-assumed", text))
            return np.where(missing, usual, temp_c)
        if self.weather.monthly_temp_c:
            text = f"weather.monthly_temp_c is not used: {years.source} has its own."
            self.warnings.append(caution("weather-keys-unused", text))
        return temp_c

    def wind(self, found: dict[str, _Variable], choice: Choice | None) -> np.ndarray | float:
        """The wind speed at the array in m/s. Its effect is small, so gaps take the mean."""
        if "wind" not in found or choice is None or not found["wind"].years.is_fillable(choice):
            return STILL_AIR_M_S
        speed = found["wind"].years.take(choice, self.site.year, None, [])
        return _WIND_AT_ARRAY * np.nan_to_num(speed, nan=float(np.nanmean(speed)))

    def _average_years(self, variable: _Variable) -> _Variable:
        """Monthly means of several years are averaged, unless one year is asked for."""
        years = variable.years
        if variable.step_s != MONTH_S or self.weather.year or len(years.coverage) < 2:
            return variable
        notice = assumption(
            "weather-year-chosen",
            f"{years.source}: each month is its mean over {min(years.coverage)} to "
            f"{max(years.coverage)}. Set weather.year for a single year.",
        )
        if notice not in self.warnings:
            self.warnings.append(notice)
        return _Variable(years.averaged(), MONTH_S, years)

    def _fallback_ghi(self, years: Years, choice: Choice) -> np.ndarray | None:
        """GHI from the scenario's monthly means, if it gives them and the records lack hours."""
        if self.weather.monthly_ghi_kwh_m2_day is None:
            if not years.is_fillable(choice):
                key, advice = "file", TOO_SHORT_ADVICE
                if self.weather.source:
                    key, advice = (
                        "source",
                        "The download is incomplete. Set an earlier weather.year.",
                    )
                raise InputError(f"weather.{key}: {too_short(years, choice)} {advice}")
            return None
        if (missing := 1 - years.share(choice)) < 0.01:
            text = f"weather.monthly_ghi_kwh_m2_day is not used: {years.source} covers the year."
            self.warnings.append(caution("weather-keys-unused", text))
            return None
        text = (
            f"{years.source} lacks {missing:.1%} of the year. Those hours are synthetic, made from "
            "weather.monthly_ghi_kwh_m2_day."
        )
        self.warnings.append(assumption("synthetic-weather", text))
        return climate_ghi(self.site, self.weather, self.place, self.sun)[0]

    def _synthetic_sky(self, ghi: np.ndarray, step_s: int, source: str) -> Sky:
        """Synthetic hours with the same daily or monthly totals as `ghi`."""
        latitude, seed, year = self.place.latitude, self.weather.seed, self.site.year
        daily, kept = ghi.reshape(-1, 24).sum(axis=1), "daily totals"
        if step_s == MONTH_S:
            kept = "monthly means"
            monthly = np.bincount(month_of_day(year), daily) / month_lengths(year)
            daily = days_from_months(monthly, self.sun, self.place, year, self.weather)
        self.warnings.append(synthetic_notice(f"the {kept} of {source}"))
        return decompose(hours_from_days(daily, self.sun, latitude, seed), self.sun)
