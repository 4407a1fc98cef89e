"""A site's time series, and the timeline that cuts its year into steps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pvlib

from dumsor.notices import Notice
from dumsor.scenario import Scenario
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.timeseries.load import LoadYear, load_year
from dumsor.timeseries.outages import OutageYear, outage_year
from dumsor.timeseries.pv import PvYear, pv_year
from dumsor.timeseries.solar import Sky
from dumsor.timeseries.tariff import TariffYear, tariff_year
from dumsor.timeseries.weather import WeatherYear, weather_year
from dumsor.timeseries.year import (
    Place,
    covers,
    every_day,
    hour_starts,
    locate,
    month_of_day,
    year_seconds,
)

# --- The year cut into steps: at every hour, and where grid, price, slot or generator changes.


@dataclass(frozen=True)
class Timeline:
    """Arrays over the steps."""

    start_s: np.ndarray  # from the start of the year
    hours: np.ndarray  # the step's length
    grid_up: np.ndarray
    outage: np.ndarray  # having no grid is not an outage
    generator_allowed: np.ndarray

    @property
    def hour(self) -> np.ndarray:
        """The hour of the year that each step lies in."""
        return self.start_s // HOUR_S

    def by_hour(self, rate: np.ndarray | float) -> np.ndarray:
        """The mean, in each hour, of a value given for each step."""
        return np.bincount(self.hour, rate * self.hours)

    def at_hour_end(self, level: np.ndarray) -> np.ndarray:
        """The value of each hour's last step."""
        return level[np.r_[np.diff(self.hour) > 0, True]]


def generator_spans(scenario: Scenario) -> np.ndarray:
    """When the generator may run."""
    windows = scenario.generator.hours if scenario.generator else None
    return every_day(("00:00-24:00",) if windows is None else windows, scenario.site.year)


def make_timeline(
    scenario: Scenario, outages: np.ndarray, tariff: TariffYear | None, every_switch: bool = False
) -> Timeline:
    """The generator's hours cut steps only while the grid is down, unless `every_switch`."""
    year, on_grid = scenario.site.year, scenario.grid is not None
    allowed = generator_spans(scenario)
    switches = allowed.ravel()
    if scenario.grid and scenario.grid.import_limit_kw is None and not every_switch:
        switches = switches[covers(outages, switches)]
    hours = np.arange(0, year_seconds(year) + 1, HOUR_S)
    prices = tariff.switches if tariff else hours[:0]
    starts_s = np.array([slot.start_s for slot in scenario.dispatch.schedule], np.int64)
    slots = np.add.outer(hours[:-1:24], starts_s).ravel()
    edges = np.sort(
        np.concatenate([hours, outages.ravel(), switches, prices, slots]), kind="stable"
    )
    edges = edges[np.diff(edges, prepend=-1) > 0]  # np.unique takes ten times as long
    starts = edges[:-1]
    outage = covers(outages, starts)
    return Timeline(
        start_s=starts,
        hours=np.diff(edges) / HOUR_S,
        grid_up=~outage & on_grid,
        outage=outage,
        generator_allowed=covers(allowed, starts),
    )


def calendar_of(timeline: Timeline, published: np.ndarray, year: int) -> dict[str, np.ndarray]:
    """When each step starts, and how long it is until the published outages next begin or end."""
    times, starts = hour_starts(year)[timeline.hour], timeline.start_s
    changes = np.append(published[published < year_seconds(year)], np.inf)
    return {
        "hour": starts % DAY_S / HOUR_S,
        "weekday": times.day_of_week.to_numpy(),
        "day_of_year": times.day_of_year.to_numpy(),
        "month": times.month.to_numpy(),
        "hours_to_change": (changes[np.searchsorted(changes, starts, "right")] - starts) / HOUR_S,
    }


def slots_of(scenario: Scenario, start_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each step's reserve and grid charging by `dispatch.schedule`; -1 where it does not say."""
    slots = scenario.dispatch.schedule
    said = [
        [-1 if each is None else each for each in (one.reserve_soc, one.grid_charging)]
        for one in slots
    ]
    at = np.searchsorted([slot.start_s for slot in slots], start_s % DAY_S, "right") - 1
    reserve, charging = np.array(said or [[-1, -1]], float)[at].T
    return reserve, charging


RATED_TEMP_C = 25.0


def derating(temp_c: np.ndarray, altitude_m: float) -> np.ndarray:
    """The share of its rating that an engine with no turbocharger makes, by ISO 3046-1.

    α = 1.175·k - 0.175, with k = (p / 100 kPa)·(298 K / T)^0.75; never above 1.
    """
    k = pvlib.atmosphere.alt2pres(altitude_m) / 1e5 * (298.0 / (temp_c + 273.0)) ** 0.75
    return np.clip(1.175 * k - 0.175, 0.01, 1.0)


# --- Everything that varies through the year and is the same for all designs.


@dataclass(frozen=True)
class SiteSeries:
    """A scenario's input series. Its own arrays are over the timeline's steps."""

    year: int
    timeline: Timeline
    outages: OutageYear
    load: LoadYear
    weather: WeatherYear | None
    pv: PvYear | None
    tariff: TariffYear | None  # None with no grid or a flat tariff
    generator_share: np.ndarray  # of its rating that the air leaves it, in each hour
    warnings: tuple[Notice, ...]
    billed_fuel_l: np.ndarray | None = None  # the most that `[bills]` allow in each month

    def scaled(self, load: float = 1.0, sun: float = 1.0, tariff: float = 1.0) -> "SiteSeries":
        """The same year with more or less load, irradiance or charges of a tariff table."""
        if load == sun == tariff == 1:
            return self
        weather = self.weather
        return replace(
            self,
            load=self.load.scaled(load),
            weather=weather and replace(weather, sky=Sky(*(each * sun for each in weather.sky))),
            pv=self.pv and replace(self.pv, per_kw=self.pv.per_kw * sun),
            tariff=self.tariff and self.tariff.dearer(tariff),
        )

    @property
    def air_c(self) -> np.ndarray:
        return air_temperature(self.weather, len(self.load.kw))

    @cached_property
    def month_of_hour(self) -> np.ndarray:
        """Counted from 0."""
        return month_of_day(self.year).repeat(24)

    @cached_property
    def marginal_prices(self) -> tuple[np.ndarray, np.ndarray]:
        """A tariff table's prices to buy and to sell, by month and period, on the bare grid."""
        assert self.tariff is not None
        line = self.timeline
        bare = np.bincount(self.month_of_hour[line.hour], self.load_kw * line.grid_up * line.hours)
        return self.tariff.marginal_prices(bare)

    @cached_property
    def load_kw(self) -> np.ndarray:
        return self.load.kw[self.timeline.hour]

    @cached_property
    def demand_kw(self) -> np.ndarray:
        """The load; in an outage only its essential part."""
        essential = self.load.essential_kw[self.timeline.hour]
        return np.where(self.timeline.outage, essential, self.load_kw)

    @cached_property
    def critical_kw(self) -> np.ndarray:
        kw = self.load.critical_kw
        return np.zeros_like(self.load_kw) if kw is None else kw[self.timeline.hour]

    @cached_property
    def waiting(self) -> tuple[np.ndarray, np.ndarray]:
        """The demand that can wait (kW), and the kWh of it that are not due by each step's end."""
        line = self.timeline
        (kw, room_kwh), clock = np.zeros((2, len(line.hours))), np.r_[0, line.hours.cumsum()]
        for each in self.load.waiting:
            own = each.kw[line.hour] * np.where(line.outage, each.essential_share, 1.0)
            so_far = np.r_[0, (own * line.hours).cumsum()]
            kw += own
            room_kwh += (so_far - np.interp(clock - each.hours, clock, so_far))[1:]
        room_kwh[-1] = 0.0  # the year leaves nothing to the next
        return kw, room_kwh

    @cached_property
    def pv_per_kw(self) -> np.ndarray:
        return self.pv.per_kw[self.timeline.hour] if self.pv else np.zeros_like(self.load_kw)


def _place_without_weather(scenario: Scenario, warnings: list[Notice]) -> Place | None:
    """The site, completed by a file of PV output, so that all series keep one clock."""
    if scenario.pv is None or scenario.pv.file is None:
        return locate(scenario.site, warnings)
    from dumsor.timeseries.pv.recorded import given_place  # the readers take time to import

    return given_place(scenario.site, scenario.pv, warnings)


def make_series(scenario: Scenario) -> SiteSeries:
    is_modelled = scenario.pv and not any(map(scenario.pv.given, scenario.pv.alternatives))
    weather = weather_year(scenario.site, scenario.weather, bool(is_modelled))
    warnings = list(weather.warnings if weather else ())
    place = weather.place if weather else _place_without_weather(scenario, warnings)
    pv = pv_year(scenario, weather, warnings)
    load = load_year(scenario, place, warnings)
    outages = outage_year(scenario, place, warnings)
    tariff = tariff_year(scenario, warnings)
    timeline = make_timeline(scenario, outages.spans, tariff)
    share = np.ones(len(load.kw))
    if scenario.generator and scenario.generator.derating:
        altitude_m = place.altitude_m if place else scenario.site.altitude_m or 0.0
        share = derating(air_temperature(weather, len(share)), altitude_m)
    return SiteSeries(
        scenario.site.year, timeline, outages, load, weather, pv, tariff, share, tuple(warnings)
    )


def air_temperature(weather: WeatherYear | None, hours: int) -> np.ndarray:
    """With no weather, the temperature at which equipment is rated."""
    return weather.temp_c if weather else np.full(hours, RATED_TEMP_C)
