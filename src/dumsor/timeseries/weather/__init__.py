"""A scenario's irradiance and air temperature for each hour of its year.

`synthesis` makes them from a climate, which may be the `atlas`'s. `recorded` makes them from files
or a download, in steps: `formats` or `download` gives a `record`, `alignment` finds its place and
clock, and `resampling` makes one year of whole hours.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.site import Site, Weather
from dumsor.scenario.towns import nearest_town, position_text
from dumsor.timeseries.solar import Sky, Sun, decompose, sun_path
from dumsor.timeseries.weather.atlas import BORROWED_KM, Climate, climate_at
from dumsor.timeseries.weather.synthesis import (
    climate_ghi,
    daily_swing,
    daily_temperature,
    has_own_climate,
    synthetic_notice,
)
from dumsor.timeseries.year import PLACE_ADVICE, Place, locate

__all__ = ["STILL_AIR_M_S", "WeatherYear", "weather_year"]

#: The wind speed at the array where none is recorded, as in a panel's rating conditions.
STILL_AIR_M_S = 1.0


@dataclass(frozen=True)
class WeatherYear:
    """Hourly weather at a place, with notices about how it was made."""

    place: Place
    sun: Sun
    sky: Sky
    temp_c: np.ndarray
    warnings: tuple[Notice, ...]
    wind_m_s: np.ndarray | float = STILL_AIR_M_S  # at the array
    plane: tuple[float, float] | None = None  # tilt and azimuth, if the file gave POA irradiance
    whole_years: tuple[int, ...] = ()  # the complete years that `weather.year` may select
    seeded: bool = True  # False if `weather.seed` cannot change it
    from_months: bool = False  # so that `weather.typical` can change it
    atlas: Climate | None = None  # if its means come from there


def weather_year(site: Site, weather: Weather, needed: bool = True) -> WeatherYear | None:
    """The year's weather. None with no place; or beyond the atlas, if it is not `needed`."""
    if weather.file is not None or weather.source is not None:
        from dumsor.timeseries.weather.recorded import recorded_year  # which takes time to import

        return recorded_year(site, weather)
    return _from_climate(site, weather, needed)


@lru_cache(maxsize=16)
def _from_climate(site: Site, weather: Weather, needed: bool) -> WeatherYear | None:
    warnings: list[Notice] = []
    place, climate = locate(site, warnings), None
    if place is None:
        if has_own_climate(site, weather):
            raise InputError(f"site: the weather needs a place. {PLACE_ADVICE}")
        return None
    if not has_own_climate(site, weather):
        if (climate := climate_at(place.latitude, place.longitude)) is None and not needed:
            return None
        if climate is None:
            raise InputError(
                "site.latitude and site.longitude: "
                f"{position_text(place.latitude, place.longitude)} is at sea, or beyond the "
                "climate atlas. South and west are negative. If the point is right, give "
                "weather.source, weather.file or weather.monthly_ghi_kwh_m2_day."
            )
        warnings += _atlas_notices(site, place, climate)
    sun = sun_path(place, site.year)
    ghi, source = climate_ghi(site, weather, place, sun, climate)
    warnings.append(synthetic_notice(source))
    daily_c, source = daily_temperature(site, weather, place)
    if not (climate or weather.monthly_temp_c or site.preset):
        text = (
            f"weather.monthly_temp_c is not given, so the air's temperature is made from {source}."
        )
        warnings.append(assumption("air-temperature-assumed", text))
    temp_c = (daily_c[:, np.newaxis] + daily_swing(ghi, sun, place)).ravel()
    year = WeatherYear(place, sun, decompose(ghi, sun), temp_c, tuple(warnings), atlas=climate)
    return replace(
        year, from_months=bool(weather.monthly_ghi_kwh_m2_day or not site.from_preset("daily_file"))
    )


def _atlas_notices(site: Site, place: Place, climate: Climate) -> Iterator[Notice]:
    where = position_text(place.latitude, place.longitude)
    if site.town and not site.given("latitude"):
        where = str(site.town)
    else:
        town, km = nearest_town(place.latitude, place.longitude)
        where += f", {km:,.0f} km from {town.label}"
    yield caution(
        "weather-from-atlas",
        f"The weather is the climate atlas's for {where}: {climate.ghi_kwh_m2_day.mean():.1f} "
        f"kWh/m² of sun a day, and {climate.ghi_kwh_m2_day.min():.1f} in the dullest month. Its "
        f"likely error is {climate.year_error:.0%} in the year and {climate.month_error:.0%} in a "
        "month. For real "
        'weather, add weather.source = "nasa-power".',
    )
    if climate.borrowed_km > BORROWED_KM:
        yield caution(
            "climate-borrowed",
            f"The atlas has no sunshine for this island, and borrows that of land about "
            f"{round(climate.borrowed_km, -1):,.0f} km away. Size it on real weather.",
        )
