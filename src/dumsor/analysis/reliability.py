"""How dependable a supply is: outages ridden through, dark spells, survival and its tier."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from dumsor.analysis.appraisal import (
    Assessment,
    Findings,
    Outcome,
    check_subject,
    figures_and_reasons,
)
from dumsor.bundled import read_data
from dumsor.dispatch.design import single_design
from dumsor.dispatch.loops import LONGEST_CUT_HOURS, DispatchRecord
from dumsor.dispatch.types import TOLERANCE, Design
from dumsor.economics.finance import Undefined
from dumsor.io.results.labels import attributes
from dumsor.notices import Notice, assumption
from dumsor.scenario import Scenario
from dumsor.simulation.calibration import site_series
from dumsor.simulation.runner import STAND_IN, Runner
from dumsor.simulation.tables import labelled
from dumsor.simulation.year import Result
from dumsor.system.model import System, resolve
from dumsor.timeseries.site import SiteSeries, Timeline
from dumsor.timeseries.year import hour_starts

TOP_TIER = 5
_TESTS = {"at_least": np.greater_equal, "at_most": np.less_equal, "under": np.less}


class Supply(NamedTuple):
    """The attributes of the Multi-Tier Framework that a simulation can tell; the year's means."""

    power_w: float
    energy_wh_per_day: float
    hours_per_day: float
    hours_per_evening: float
    disruptions_per_week: float
    disrupted_hours_per_week: float


def sums_by_spell(within: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The sum of the steps' amounts over each unbroken run of steps that are `within`."""
    spell = np.cumsum(within & ~np.r_[False, within[:-1]]) - 1
    return np.bincount(spell[within], amounts[within])


def dark_by_month_and_hour(timeline: Timeline, record: DispatchRecord, year: int) -> np.ndarray:
    times = hour_starts(year)
    cell = 24 * (times.month.to_numpy() - 1) + times.hour.to_numpy()
    return np.bincount(cell, timeline.by_hour(record.flows.dark)).reshape(12, 24)


def without_supply(system: System, series: SiteSeries, record: DispatchRecord) -> np.ndarray:
    """The share of each step that is dark or, with no demand, in which a switch would be dead."""
    design = single_design(system)
    charged = (record.stored_kwh > design.floor_kwh + TOLERANCE) & (design.discharge_kw > 0)
    sun = series.pv_per_kw * design.pv_islands
    inverts = (charged | (sun * design.pv_dc_kw > 0)) & (design.inverter_kw > 0)
    generates = _standby_kw(design, series, record) + record.flows.generator_kw > 0
    live = series.timeline.grid_up | inverts | (sun * design.pv_ac_kw > 0) | generates
    return np.where(series.demand_kw > 0, record.flows.dark, ~live)


def _standby_kw(design: Design, series: SiteSeries, record: DispatchRecord) -> np.ndarray:
    """What more the generator could make in each step. Rationed fuel is not counted on."""
    rating = design.generator_kw * series.generator_share[series.timeline.hour]
    unused = rating - record.flows.generator_kw
    return unused * series.timeline.generator_allowed * (not design.rationed)


def measure_supply(system: System, series: SiteSeries, record: DispatchRecord) -> Supply:
    timeline, (dusk, bedtime) = series.timeline, read_data("access_tiers")["evening"]
    off = without_supply(system, series, record) * timeline.hours
    days = (timeline.hour[-1] + 1) / 24
    evening = (timeline.hour % 24 >= dusk) & (timeline.hour % 24 < bedtime)
    kw, kwh = _capacity(single_design(system), series, record)
    return Supply(
        power_w=1000 * kw,
        energy_wh_per_day=1000 * kwh / days,
        hours_per_day=max(24 - off.sum() / days, 0.0),
        hours_per_evening=max(bedtime - dusk - off[evening].sum() / days, 0.0),
        disruptions_per_week=7 * len(sums_by_spell(off > 0, off)) / days,
        disrupted_hours_per_week=7 * off.sum() / days,
    )


def _capacity(design: Design, series: SiteSeries, record: DispatchRecord) -> tuple[float, float]:
    """The kW, and the kWh in the year, that could be drawn. A grid sets no limit to either."""
    if series.timeline.grid_up.any():
        return np.inf, np.inf
    served = series.demand_kw - record.flows.unmet_kw
    dc_kw = (design.discharge_kw + design.pv_dc_kw * design.pv_islands) * design.inverter_efficiency
    solar_kw = min(dc_kw, design.inverter_kw) + design.pv_ac_kw * design.pv_islands
    spare = record.flows.excess_kw * (solar_kw > 0) + _standby_kw(design, series, record)
    kw = max(design.generator_kw, solar_kw, served.max())
    return kw, (served + spare) @ series.timeline.hours


def access_tier(supply: Supply) -> tuple[int, tuple[str, ...]]:
    """The lowest tier that any attribute reaches, and the attributes that hold it there."""
    table = read_data("access_tiers")
    judged = {
        name: round(value, table["hours_decimals"] if name.startswith("hours_") else 6)
        for name, value in supply._asdict().items()
    }
    tiers = {
        name: int(passes(judged[name], limits).sum())
        for kind, passes in _TESTS.items()
        for name, limits in table[kind].items()
    }
    tier = min(tiers.values())
    return tier, tuple(name for name, reached in tiers.items() if reached == tier < TOP_TIER)


_HOUR = ("hour", np.arange(24), {"long_name": "Start of the hour of day, local standard time"})
_CUT_HOURS = np.arange(1, LONGEST_CUT_HOURS + 1)


@dataclass(frozen=True, eq=False, repr=False)
class Reliability(Assessment):
    """How well a year's demand was met. Each variable has `units` and `long_name`.

    Attributes
    ----------
    figures : dict of str to float
        Such as `ridden_through_fraction`, `longest_dark_hours` (h) and `tier`; NaN where one is
        undefined. docs/appraisal.md defines them.
    reasons : dict of str to str
        For each undefined figure, why.
    tier_limited_by : tuple of str
        The figures that keep `tier` from being higher; none at tier 5.
    darkness : xarray.Dataset
        `dark_hours` (h) on `month` and `hour` of day.
    warnings : tuple of Notice
        What to know about these figures, beyond the result's warnings.
    scenario : Scenario
        What was simulated.

    Examples
    --------
    >>> found = dumsor.reliability(dumsor.load_scenario("elele-shop"))
    >>> found.darkness.dark_hours.shape, found.survival.chance.dims
    ((12, 24), ('hour', 'cut_hours'))
    """

    tier_limited_by: tuple[str, ...]
    darkness: xr.Dataset
    warnings: tuple[Notice, ...]
    scenario: Scenario
    _try_cuts: Callable[[], xr.Dataset]

    @cached_property
    def survival(self) -> xr.Dataset:
        """The `chance` of surviving `cut_hours` from each `hour`, and `hours_survived` on `time`.

        Worked out on first use. It is NaN where there is no grid to cut.
        """
        return self._try_cuts()

    def _fields(self) -> dict[str, Any]:
        fields = super()._fields() | {"survival": self.survival}
        del fields["_try_cuts"]
        return fields

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Self:
        return super()._from_fields(fields | {"_try_cuts": fields["survival"].copy})


def reliability(scenario: Scenario | Outcome) -> Reliability:
    """Outages ridden through, dark spells, the chance of surviving a cut, and the access tier.

    Parameters
    ----------
    scenario : Scenario, Result or Lifetime
        A scenario, or a result of one. Its equipment is taken as new.

    Returns
    -------
    Reliability
        The tier is that of the World Bank's Multi-Tier Framework, from 0 to 5.

    Raises
    ------
    InputError
        If a key or an input file cannot be used.

    Examples
    --------
    >>> cuts = [{"kind": "daily", "windows": ["18:00-22:00"]}]
    >>> site = dumsor.Scenario.from_dict({"load": {"constant_kw": 1}, "grid": {"outages": cuts}})
    >>> found = dumsor.reliability(site).summary
    >>> found["dark_spells"], found["longest_dark_hours"], found["hours_per_day"]
    (365.0, 4.0, 20.0)
    """
    check_subject(scenario, "scenario")
    whole_life = not isinstance(scenario, Scenario | Result)
    asked = scenario if isinstance(scenario, Scenario) else scenario.scenario
    series = site_series(asked)
    system, runner = resolve(asked, series), Runner(asked, series)
    year = runner.record(system)
    supply = measure_supply(system, series, year)
    tier, limited_by = access_tier(supply)
    findings = {**_spells(system, series, year), "tier": tier, **supply._asdict()}
    for name in ("power_w", "energy_wh_per_day"):
        if findings[name] == np.inf:
            findings[name] = Undefined("The grid is taken to set no limit.")
    dark = dark_by_month_and_hour(series.timeline, year, asked.site.year)
    return Reliability(
        *figures_and_reasons(findings),
        tier_limited_by=limited_by,
        darkness=labelled({"dark_hours": dark}, {"month": np.arange(1, 13), "hour": _HOUR}, ""),
        warnings=tuple(_warnings(runner, whole_life)),
        scenario=asked,
        _try_cuts=partial(_survival_table, runner, system, year),
    )


def ridden_through(series: SiteSeries, year: DispatchRecord) -> float:
    """The share of the outages in which nothing goes dark; NaN if there are none."""
    dark = sums_by_spell(series.timeline.outage, year.flows.dark * series.timeline.hours)
    return float((dark == 0).mean()) if len(dark) else np.nan


def _spells(system: System, series: SiteSeries, year: DispatchRecord) -> Findings:
    dark = year.flows.dark * series.timeline.hours
    in_spells = sums_by_spell(without_supply(system, series, year) > 0, dark)
    ridden, none = ridden_through(series, year), Undefined("There is no outage to ride through.")
    return {
        "ridden_through_fraction": none if np.isnan(ridden) else ridden,
        "dark_spells": np.count_nonzero(in_spells),
        "longest_dark_hours": in_spells.max(initial=0),
    }


def _survival_table(runner: Runner, system: System, year: DispatchRecord) -> xr.Dataset:
    times = hour_starts(runner.scenario.site.year)
    survived, chance = np.full(len(times), np.nan), np.full((24, len(_CUT_HOURS)), np.nan)
    if runner.scenario.grid:
        survived = runner.hours_survived(system, year)
        chance = (survived.reshape(-1, 24, 1) >= _CUT_HOURS).mean(axis=0)
    return xr.Dataset(
        {
            "chance": (("hour", "cut_hours"), chance, attributes("chance", "")),
            "hours_survived": ("time", survived, attributes("hours_survived", "")),
        },
        {
            "hour": _HOUR,
            "cut_hours": ("cut_hours", _CUT_HOURS, {"units": "h", "long_name": "Length of cut"}),
            "time": ("time", times, {"long_name": "Start of the cut, local standard time"}),
        },
    )


def _warnings(runner: Runner, whole_life: bool) -> Iterator[Notice]:
    if runner.plans and runner.scenario.grid:
        yield (
            assumption(
                "survival-rule-assumed",
                f"The rule {runner.rule} has no plan for a cut that did not happen. The chance of "
                f"surviving one starts from the charge that it left, and goes on under {STAND_IN}.",
            )
        )
    if whole_life:
        yield assumption(
            "reliability-when-new",
            "Outages ridden through, dark spells, survival and the tier are for new equipment.",
        )
