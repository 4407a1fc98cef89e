"""Calibration: the load and the fuel with which the site, as it is today, matches its bills.

A bill covers only the hours with supply, and a meter sees only what the owned parts leave. So
today is simulated, and the load scaled until it buys what the bills say. Its generator is then
held to the fuel that was bought.
"""

import calendar
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from dumsor.disk import edition
from dumsor.economics.annual import flat_bills
from dumsor.errors import InputError
from dumsor.io.formatting import figure
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import CUSTOM, PLANNING_RULES
from dumsor.scenario.search import UNSIMULATED
from dumsor.scenario.tables import walk
from dumsor.scenario.today import FUEL_BILLS, GRID_BILLS
from dumsor.simulation.runner import STAND_IN, Runner
from dumsor.system.model import resolve
from dumsor.system.specification import specify
from dumsor.system.today import is_calibrated, today_of
from dumsor.timeseries.site import SiteSeries, make_series, make_timeline

#: A simulated bill within this share of the stated one agrees with it.
_AGREES = 0.01
#: A generator that would burn this many times the stated fuel is being rationed.
_RATIONED = 1.03
#: A load of known size that the bills scale by more than this, up or down, is in doubt.
_FAR = 2.0
_LEAST_FACTOR, _MOST_FACTOR = 1e-6, 1e7
#: A change to one of these keys is a change to what the bills say, or are compared with.
_OF_THE_BILLS = ("bills", "load", "today", "site.year")
_MONTHS = np.arange(12)


@dataclass(frozen=True, eq=False)
class Calibration:
    """What the bills say about a site. It holds for every design there, and in every year."""

    added_kw: np.ndarray | None = None  # in each hour: the owned array's part of a net load
    load_factors: np.ndarray | None = None  # for each month
    fuel_l: np.ndarray | None = None  # the most in each month
    #: For each key of `[bills]`, the mean month's figure as "stated" and as "simulated".
    bills: dict[str, dict[str, float]] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    def series(self, scenario: Scenario) -> SiteSeries:
        """A scenario's time series, with this load and fuel."""
        return self._applied(scenario, make_series(scenario))

    def _applied(self, scenario: Scenario, series: SiteSeries) -> SiteSeries:
        load = series.load
        if self.added_kw is not None:
            kw = np.maximum(load.kw + self.added_kw, 0.0)
            load = load._replace(kw=kw, essential_kw=kw * scenario.load.essential_fraction)
        if (factors := self.load_factors) is not None:
            load = load.scaled(factors[series.month_of_hour])
            load = load._replace(billed_factor=float(factors.max()))
        warnings = (*self.notices, *series.warnings)
        return replace(series, load=load, billed_fuel_l=self.fuel_l, warnings=warnings)


def calibrate(scenario: Scenario) -> Calibration:
    """Fit a scenario's today to its `[bills]` and to `load.net_of_pv`, if it has either."""
    if not is_calibrated(scenario):
        return Calibration()
    today = today_of(scenario).replace(dict.fromkeys(("name", *UNSIMULATED)))
    if today.dispatch.rule in (*PLANNING_RULES, CUSTOM):
        today = today.replace({"dispatch.rule": STAND_IN})
    values = (value for _, section in walk(today) for _, value in section)
    items = (item for value in values for item in (value if type(value) is tuple else (value,)))
    return _calibrate(today, tuple(edition(item) for item in items if isinstance(item, Path)))


def site_series(scenario: Scenario) -> SiteSeries:
    """A scenario's time series, with the load and fuel that its bills imply."""
    return calibrate(scenario).series(scenario)


def shared_calibration(scenario: Scenario, varied: Iterable[str]) -> Calibration | None:
    """The calibration that holds while these keys vary; None if each variant needs its own.

    Bills were paid at the prices and outages of the scenario as it is written. What if those were
    different? The demand would be the same, and the bill would change.
    """
    return None if any(map(_is_of_the_bills, varied)) else calibrate(scenario)


def calibration_under(scenario: Scenario, changes: Mapping[str, object]) -> Calibration:
    """The calibration of a variant. Only changes to the bills, the load or the year count."""
    own = {key: value for key, value in changes.items() if _is_of_the_bills(key)}
    return calibrate(scenario.replace(own) if own else scenario)


def _is_of_the_bills(key: str) -> bool:
    return key == "site" or key.startswith(_OF_THE_BILLS)


class _Months(NamedTuple):
    """Today's figures for each month, under the names of `[bills]`."""

    grid_kwh_per_month: np.ndarray
    grid_cost_per_month: np.ndarray
    fuel_l_per_month: np.ndarray
    fuel_cost_per_month: np.ndarray
    longest_step_l: float


class _Today:
    """Simulates today under a trial calibration."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.series = scenario, make_series(scenario)

    def run(self, trial: Calibration) -> _Months:
        series = trial._applied(self.scenario, self.series)
        system, runner = resolve(self.scenario, series), Runner(self.scenario, series)
        year, line = runner.record(system), series.timeline
        month, step_l = series.month_of_hour[line.hour], year.flows.fuel_l_per_h * line.hours
        kwh = np.bincount(month, year.flows.grid_import_kw * line.hours)
        litres, billed = np.bincount(month, step_l), runner.bills(system, runner.ends_of(year))
        paid = billed.grid_bill[:, 0] if billed else kwh * system.grid.tariff
        return _Months(
            kwh,
            paid,
            litres,
            flat_bills(system, litres.astype(float), 0.0, 0.0, 1).fuel_cost + np.zeros(12),
            step_l.max(),
        )

    def stated(self, key: str) -> np.ndarray:
        """One figure, or twelve."""
        return np.atleast_1d(getattr(self.scenario.bills, key))


@lru_cache(maxsize=16)
def _calibrate(scenario: Scenario, _editions: tuple[object, ...]) -> Calibration:
    today, found = _Today(scenario), Calibration()
    if scenario.load.net_of_pv:
        found = _with_pv_added(today)
    if scenario.bills is None:
        return found
    grid_key, fuel_key = scenario.bills.grid_key, scenario.bills.fuel_key
    # A battery ties the two together: what the generator does not charge, the grid does.
    for _ in range(3 if grid_key and fuel_key and specify(scenario).battery.kwh else 1):
        if grid_key:
            found = replace(found, load_factors=_load_factors(today, found, grid_key))
        if fuel_key:
            found = replace(found, fuel_l=_fuel_allowance(today, found, fuel_key))
    months, keys = today.run(found), [key for key in (grid_key, fuel_key) if key]
    bills = {
        key: {
            "stated": float(today.stated(key).mean()),
            "simulated": float(getattr(months, key).mean()),
        }
        for key in keys
    }
    found = replace(found, bills=bills)
    return replace(found, notices=(*found.notices, *_notices(today, found, months)))


def _with_pv_added(today: _Today) -> Calibration:
    """What the owned array took off the meter, found by running it beside an endless load."""
    scenario, series, given = today.scenario, today.series, specify(today.scenario)
    if not (given.pv.kw and scenario.grid):
        raise InputError(
            "load.net_of_pv: needs a [grid], and an array that is owned: pv.owned or pv.owned_kw."
        )
    if given.battery.kwh:
        raise InputError(
            "load.net_of_pv: a meter behind a battery does not show when the load was drawn. Give "
            "the inverter's own record of the load, or the meter's totals in [bills]."
        )
    record, endless = series.load.kw, series.load.kw * 0 + 2 * given.pv.kw
    no_cuts = make_timeline(scenario, series.outages.spans[:0], series.tariff)
    lit = replace(series, timeline=no_cuts, load=series.load._replace(kw=endless))
    flows = Runner(scenario, lit).record(resolve(scenario, series)).flows
    added = endless - no_cuts.by_hour(flows.grid_import_kw)
    words = ""
    if record.min() >= 0 and (hidden := (record == 0) & (added > 0)).any() and record.any():
        added[hidden] = np.minimum(added[hidden], (record + added)[record > 0].mean())
        words = " Where the meter reads 0, the load is taken as no more than its usual mean."
    kwh = np.maximum(record + added, 0).sum() - np.maximum(record, 0).sum()
    text = f"load.net_of_pv: the owned array adds {figure(kwh)} kWh a year to the metered load."
    return Calibration(added_kw=added, notices=(assumption("load-net-of-pv", text + words),))


def _load_factors(today: _Today, found: Calibration, key: str) -> np.ndarray:
    """One factor for a usual month's bill. Twelve are found in turn, as each affects the next."""
    stated = today.stated(key)
    spans = [slice(None)] if len(stated) == 1 else [slice(at, at + 1) for at in _MONTHS]
    factors = np.ones(12) if found.load_factors is None else found.load_factors.copy()
    for span, wanted in zip(spans, stated, strict=True):

        @cache
        def billed(factor: float, span: slice = span) -> float:
            factors[span] = factor
            return getattr(today.run(replace(found, load_factors=factors)), key)[span].mean()

        when = "a month" if len(stated) == 1 else f"in {calendar.month_name[span.stop]}"
        if wanted <= (least := billed(_LEAST_FACTOR)):
            raise InputError(_too_low(key, wanted, least, when))
        factor = _root(billed, wanted, _LEAST_FACTOR, 1.0, _MOST_FACTOR)
        if factor is None:
            raise InputError(_unreachable(today, key, wanted, when))
        factors[span] = factor
    return factors


def _root(
    rising: Callable[[float], float], wanted: float, low: float, high: float, most: float
) -> float | None:
    """Where a rising function comes nearest to a value; None if it stays below it."""
    while rising(high) < wanted:
        if high > most:
            return None
        low, high = high, 8 * high
    root = brentq(lambda x: rising(x) - wanted, low, high, rtol=1e-10, maxiter=200)
    sides = (root, root * (1 - 1e-8), root * (1 + 1e-8))  # of a jump
    return min(sides, key=lambda x: abs(rising(x) - wanted))


def _too_low(key: str, wanted: float, least: float, when: str) -> str:
    cause = "the inverter's own use" if key == GRID_BILLS[0] else "the fixed charge and any standby"
    return (
        f"bills.{key}: {wanted:g} {when} is no more than {cause} with no load at all, "
        f"{figure(least)}. Check the figure and grid.tariff, or give the kWh that were bought."
    )


def _unreachable(today: _Today, key: str, wanted: float, when: str) -> str:
    series = today.series
    if not series.timeline.grid_up.any():
        cause = "grid.outages leave no hour with supply"
    elif key == GRID_BILLS[1] and not np.any(resolve(today.scenario, series).grid.highest_price):
        cause = "grid.tariff has no price for a kWh"
    else:
        cause = "the load is 0 whenever the grid is on"
    return f"bills.{key}: no load gives {wanted:g} {when}, because {cause}."


def _fuel_allowance(today: _Today, found: Calibration, key: str) -> np.ndarray | None:
    """The litres for each month with which today burns what was bought; None if it burns less."""
    generator = specify(today.scenario).generator
    if not generator.kw:
        raise InputError(f"bills.{key}: the owned generator needs generator.kw or generator.kva.")
    if key == FUEL_BILLS[1] and not generator.fuel_price:
        raise InputError(f"bills.{key}: needs generator.fuel_price, to turn the money into litres.")
    if generator.is_subscription and key == FUEL_BILLS[0]:
        raise InputError(
            f"bills.{key}: a subscription is paid in money. Give bills.{FUEL_BILLS[1]}."
        )
    stated = (today.stated(key) - generator.fee_per_month).clip(0)
    stated /= generator.fuel_price if key == FUEL_BILLS[1] else 1.0
    free = today.run(replace(found, fuel_l=None))
    needed = free.fuel_l_per_month if len(stated) == 12 else free.fuel_l_per_month.mean()
    wanted = float(np.minimum(stated, needed).mean())
    if wanted >= free.fuel_l_per_month.mean() * (1 - 1e-3):
        return None
    # A generator runs for whole steps. Staggered allowances let the year's total come in between.
    stagger = free.longest_step_l * (5 * _MONTHS % 12) / 12 * (stated > 0)

    def allowance(share: float) -> np.ndarray:
        return np.maximum(share * stated + stagger - free.longest_step_l * (share == 0), 1e-9)

    @cache
    def burnt(share: float) -> float:
        return today.run(replace(found, fuel_l=allowance(share))).fuel_l_per_month.mean()

    if not wanted:
        return allowance(0.0)
    return allowance(_root(burnt, wanted, 0.0, 1.1, _MOST_FACTOR) or _MOST_FACTOR)


def _notices(today: _Today, found: Calibration, months: _Months) -> Iterator[Notice]:
    scenario, currency = today.scenario, today.scenario.finance.currency
    units = dict(zip(GRID_BILLS + FUEL_BILLS, ("kWh", currency, "L", currency), strict=True))
    pairs = (
        f"{key.split('_')[0]} {figure(each['stated'])} {units[key]} stated and "
        f"{figure(each['simulated'])} simulated"
        for key, each in found.bills.items()
    )
    kwh = found._applied(scenario, today.series).load.kw.sum()
    yield assumption(
        "bills-matched",
        f"A month's bills today: {'; '.join(pairs)}. The demand, outages included, is "
        f"{figure(kwh / 12)} kWh a month.",
    )
    for key in found.bills:
        yield from _disagreement(key, today.stated(key), getattr(months, key), units[key])
    free = months if found.fuel_l is None else today.run(replace(found, fuel_l=None))
    if (needed := free.fuel_l_per_month.mean()) > _RATIONED * months.fuel_l_per_month.mean():
        yield caution(
            "fuel-held-to-bills",
            f"To run whenever it is needed, the generator would burn {figure(needed)} L a month. "
            f"You buy {figure(months.fuel_l_per_month.mean())}, so the rest of that time counts as "
            "dark today, and every design is held to that ration. If it does run that long, give "
            "its own generator.fuel_curve.",
        )
    sized = scenario.load.appliances or scenario.load.file
    factor = kwh / max(
        replace(found, load_factors=None)._applied(scenario, today.series).load.kw.sum(), 1e-12
    )
    if sized and not 1 / _FAR < factor < _FAR:
        yield caution(
            "load-far-from-bills",
            f"To match the bills, the load is multiplied by {factor:.2g}, and the system with it. "
            + (
                "If heavy appliances wait for the grid, give them those hours as their windows. "
                "Otherwise some are missing."
                if factor > 1
                else "Check each appliance's watts and hours, and the outages."
            ),
        )


def _disagreement(
    key: str, stated: np.ndarray, simulated: np.ndarray, unit: str
) -> Iterator[Notice]:
    """Fuel comes in whole steps, so only its year is held to the stated figure."""
    by_month = len(stated) == 12 and key in GRID_BILLS
    ours, theirs = (each if by_month else each.mean(keepdims=True) for each in (simulated, stated))
    if not len(apart := np.flatnonzero(np.abs(ours - theirs) > _AGREES * theirs)):
        return
    at = apart[0]
    if key in GRID_BILLS:
        why = "No amount of energy costs that under grid.tariff: check it, or give the kWh."
    elif ours[at] < theirs[at]:
        why = (
            "The generator is not needed for that long, so savings count only the smaller figure. "
            "The outages may be longer than given, or generator.fuel_curve higher."
        )
    else:
        why = "That is too little fuel for the generator's shortest runs."
    when = f"in {calendar.month_name[at + 1]}" if by_month else "a month"
    yield caution(
        "bills-disagree",
        f"bills.{key} is {figure(theirs[at])} {unit} {when}, but the simulation cannot agree: it "
        f"gives {figure(ours[at])}. {why}",
    )
