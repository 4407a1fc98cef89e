"""`simulate`: one scenario's year, from its time series through dispatch to its economics."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from dumsor.dispatch.types import Flows
from dumsor.economics.annual import Annual
from dumsor.economics.lifecycle import as_float, summarise
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import FIXED_RULES, Rule
from dumsor.simulation.calibration import calibrate
from dumsor.simulation.runner import Runner
from dumsor.simulation.saved import Saved
from dumsor.simulation.tables import cashflow_table, hourly_columns, hourly_table, monthly_table
from dumsor.system.checks import defaults_used, input_notices, lifetime_only, pv_shutdown
from dumsor.system.model import System, resolve
from dumsor.system.ratings import rating_notices
from dumsor.system.today import with_same_load
from dumsor.timeseries.site import SiteSeries

#: A notice is given if more than this share of the PV output is curtailed.
_MUCH_CURTAILED = 0.2
#: And if more than this share of the battery's output comes from its opening charge.
_MUCH_SPENT = 0.2
#: Five-minute logs show up to this many times the cycling of their hourly means.
_FINER = 1.1


@dataclass(frozen=True, eq=False, repr=False)
class Result(Saved):
    """A simulated year. Each variable of its Datasets has `units` and `long_name`.

    Attributes
    ----------
    scenario : Scenario
        What was simulated.
    summary : dict of str to float
        The year's figures, such as `lcoe` (money/kWh), `fuel_l` (L) and `dark_hours` (h); NaN where
        one is undefined. docs/figures.md lists them.
    hourly : xarray.Dataset
        Mean powers (kW), fuel (L) and state of charge on `time`, the start of each hour in local
        standard time.
    monthly : xarray.Dataset
        Energies (kWh), fuel (L), hours, bills and `unit_cost` (money/kWh) on `month`.
    cashflow : xarray.Dataset
        `cost` and `present_value` (money) on `year`, `component` and `kind`.
    warnings : tuple of Notice
        What to know before trusting the figures.
    defaults : dict
        Each dotted key that the scenario left out, with the value that was taken.
    bills : dict
        For each key of `[bills]`, the mean month's figure as "stated", and as "simulated" for the
        site as it is today.

    Examples
    --------
    >>> scenario = dumsor.Scenario.from_dict({"load": {"constant_kw": 1}, "grid": {}})
    >>> result = dumsor.simulate(scenario)
    >>> result.summary["grid_import_kwh"], result.monthly.load_kwh.sel(month=2).item()
    (8760.0, 672.0)
    """

    scenario: Scenario
    summary: dict[str, float]
    hourly: xr.Dataset
    monthly: xr.Dataset
    cashflow: xr.Dataset
    warnings: tuple[Notice, ...]
    defaults: dict[str, object]
    bills: dict[str, dict[str, float]] = field(default_factory=dict)


def simulate(scenario: Scenario, rule: Rule | None = None) -> Result:
    """Simulate one year of a scenario, and cost its project as if every year were the same.

    Parameters
    ----------
    scenario : Scenario
        The site, its load, its grid and its equipment.
    rule : str or function, optional
        A dispatch strategy in place of `dispatch.rule`: a built-in one's name, or your own.

    Returns
    -------
    Result
        Energy (kWh), fuel (L), dark hours, CO₂ (kg) and costs (in `finance.currency`), for the
        year and by month and hour.

    Raises
    ------
    InputError
        If a key or an input file cannot be used, or a rule of your own fails.

    See Also
    --------
    simulate_lifetime : Simulates each year of the project, with ageing and load growth.
    sweep : Simulates many designs at once.

    Examples
    --------
    A load of 1 kW, on a grid that is off for four hours every evening:

    >>> cuts = [{"kind": "daily", "windows": ["18:00-22:00"]}]
    >>> scenario = dumsor.Scenario.from_dict(
    ...     {"load": {"constant_kw": 1}, "grid": {"tariff": 0.2, "outages": cuts}}
    ... )
    >>> summary = dumsor.simulate(scenario).summary
    >>> summary["dark_hours"], round(summary["lcoe"], 3)
    (1460.0, 0.2)
    """
    scenario = under_rule(scenario, rule)
    calibration = calibrate(scenario)
    series = calibration.series(scenario)
    system = resolve(scenario, series)
    runner = Runner(scenario, series)
    steps = runner.record(system)
    ends = runner.ends_of(steps)
    summary = summarise(system, runner.figures(system, ends))

    timeline, bills = series.timeline, runner.bills(system, ends)
    flows = Flows(*map(timeline.by_hour, steps.flows))
    hours = hourly_columns(
        system, series, flows, *map(timeline.at_hour_end, (steps.stored_kwh, steps.waiting_kwh))
    )
    return Result(
        scenario=scenario,
        summary=summary.to_dict(),
        hourly=hourly_table(hours, system, scenario.site),
        monthly=monthly_table(hours, system, series, bills, summary.project.annualised_cost),
        cashflow=cashflow_table(system, summary.year),
        warnings=(
            *rating_notices(scenario, system, series),
            *input_notices(scenario, system, series),
            *operation_notices(system, series, summary.year),
            *runner.notices(system, steps),
            *lifetime_only(scenario),
        ),
        defaults=defaults_used(scenario, runner.with_defaults(system), series),
        bills={key: dict(each) for key, each in calibration.bills.items()},
    )


def under_rule(scenario: Scenario, rule: Rule | None) -> Scenario:
    """What a caller passed as a scenario, checked, and with its rule replaced if one is given."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario: must be a Scenario, not {type(scenario).__name__}. Make one with "
            "dumsor.load_scenario or dumsor.Scenario.from_dict."
        )
    return scenario if rule is None else with_same_load(scenario, {"dispatch.rule": rule})


def operation_notices(system: System, series: SiteSeries, year: Annual) -> Iterator[Notice]:
    """Notices on how one design's year went."""
    pv, dispatch = system.pv, system.dispatch
    clipped_kwh = 0.0
    if pv.controller_kw is not None:
        above_kw = np.maximum(pv.kw * series.pv_per_kw - pv.controller_kw, 0)
        clipped_kwh = float(above_kw @ series.timeline.hours)
    pv_kwh = as_float(year.pv_kwh) or np.inf
    clipped, curtailed = clipped_kwh / pv_kwh, (as_float(year.excess_kwh) - clipped_kwh) / pv_kwh
    if clipped > _MUCH_CURTAILED:
        yield caution(
            "pv-clipped", f"{clipped:.0%} of the PV output is clipped by pv.controller_kw."
        )
    kept_full = dispatch.follows("time-of-use") or (
        dispatch.follows(*FIXED_RULES)
        and dispatch.reserve_soc > 0.8
        and not dispatch.is_scheduled
        and not dispatch.follows("timetable")
    )
    has_supply = (series.load_kw * series.timeline.grid_up).any()
    by_grid = has_supply and system.battery.kwh > 0 and dispatch.grid_charging
    if curtailed > _MUCH_CURTAILED and kept_full and by_grid:
        yield caution(
            "pv-curtailed",
            f"{min(curtailed, 1):.0%} of the PV output is spilled while the grid keeps the battery "
            "full. Lower dispatch.reserve_soc, or set dispatch.grid_charging = false, to leave "
            "room for the sun.",
        )
    if (spent := as_float(year.opening_kwh)) > _MUCH_SPENT * as_float(year.battery_discharge_kwh):
        yield caution(
            "opening-charge-spent",
            f"The first year lives on {spent:.3g} kWh of the battery's opening charge, which is "
            "not put back. Later years cost more, or are darker: see dumsor run --lifetime.",
        )
    battery = system.battery
    if _FINER * as_float(year.battery_cycles) * battery.calendar_life_years > battery.life_cycles:
        yield assumption(
            "battery-cycles-hourly",
            "The battery's life is set by its cycles. Hourly means hide 5 to 10% of a home "
            "battery's cycling, so it may wear out that much sooner.",
        )
    yield from pv_shutdown(system, series)
