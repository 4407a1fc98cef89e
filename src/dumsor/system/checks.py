"""Checks of a system that need no simulation: notices on its inputs, and the defaults it took."""

from collections.abc import Iterator

import numpy as np

from dumsor.bundled import read_data
from dumsor.notices import Notice, assumption, caution, problem
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import PLANNING_RULES
from dumsor.scenario.search import UNSIMULATED
from dumsor.scenario.tables import walk
from dumsor.system.battery import cycle_misfit
from dumsor.system.inverter import INVERTER_MARGIN, inverter_misfit
from dumsor.system.model import System
from dumsor.system.specification import PARAMETERS, PARTS, Specification, specify
from dumsor.timeseries.pv import MODEL_KEYS
from dumsor.timeseries.site import RATED_TEMP_C, SiteSeries

_PRICES = ("grid.tariff", *(keys.price for keys in PARTS.values()), "generator.fuel_price")
_UPKEEP = ("pv.upkeep_per_kw_year", "battery.upkeep_per_kwh_year", "generator.upkeep_per_kw_hour")
_TENFOLD = 10
_FAR_OVER_THE_LOAD = 200
_CURVES = ("battery.cycles_at_depth", "inverter.efficiency_curve", "generator.fuel_curve")


def input_notices(scenario: Scenario, system: System, series: SiteSeries) -> Iterator[Notice]:
    """Notices on the inputs. For a batch, those that apply to any of its designs."""
    given = specify(scenario)
    yield from series.warnings
    yield from _missing_inputs(scenario, system)
    yield from _mixed_currencies(system)
    yield from _doubtful_inputs(scenario, system, series)
    yield from _equipment_notices(given, system, series)
    yield from _rule_notices(system, series)


def _missing_inputs(scenario: Scenario, system: System) -> Iterator[Notice]:
    present = _present(system)
    for part, keys in PARTS.items():
        section = getattr(scenario, part)
        if (
            part != "inverter"
            and section
            and not section.completed().given(keys.size.split(".")[1])
        ):
            yield caution("size-missing", f"{keys.size} is not given, so there is no {part}.")
    if "inverter" in present and specify(scenario).inverter.kw is None:
        yield assumption(
            "inverter-size-assumed",
            f"inverter.kw is not given, so the inverter is sized at {INVERTER_MARGIN:g} × the "
            f"peak load: {np.max(system.inverter.kw):.3g} kW.",
        )

    def missing(keys: tuple[str, ...]) -> str:
        priced = present - {"generator"} if system.generator.is_subscription else present
        return ", ".join(k for k in keys if k.split(".")[0] in priced and not _given(scenario, k))

    if prices := missing(_PRICES):
        yield missing_price(prices)
    if upkeep := missing(_UPKEEP):
        yield assumption(
            "maintenance-missing", f"No maintenance cost is given for {upkeep}: counted as 0."
        )


def missing_price(keys: str) -> Notice:
    """The notice that the prices under these keys are not given."""
    return caution("price-missing", f"No price is given for {keys}: counted as 0.")


def _mixed_currencies(system: System) -> Iterator[Notice]:
    """A problem if a price is out by tenfold against every price of the other kinds."""
    prices = {keys.price: system.costs[part].unit_price for part, keys in PARTS.items()}
    prices["generator.fuel_price"] = system.generator.fuel_price
    prices["grid.tariff"] = system.grid.highest_price
    present = _present(system)
    # Each price implies an exchange rate: at least this, and at most that if it is subsidised.
    rates = {
        key: (kind, np.max(prices[key]) / usual, np.max(prices[key]) / lowest)
        for kind, table in read_data("prices").items()
        for key, (usual, lowest) in table.items()
        if key.partition(".")[0] in present and np.max(prices[key]) > 0
    }
    odd, times = [], np.inf
    for key, (kind, low, high) in rates.items():
        gaps = [
            max(low / most, least / high) for other, least, most in rates.values() if other != kind
        ]
        if gaps and min(gaps) >= _TENFOLD:
            odd.append(f"{key} ({np.max(prices[key]):,.6g})")
            times = min(times, *gaps)
    if odd:
        yield problem(
            "prices-out-of-proportion",
            f"{', '.join(odd)}: out of proportion by {times:,.0f} times or more between equipment, "
            f"fuel and tariff. Check that every price is in {system.finance.currency}.",
        )


def _doubtful_inputs(scenario: Scenario, system: System, series: SiteSeries) -> Iterator[Notice]:
    battery, dispatch = system.battery, system.dispatch
    if (rate := np.min(system.finance.real_rate)) < 0:
        yield caution(
            "negative-real-rate",
            "finance.inflation is above finance.discount_rate, so the real rate is negative "
            f"({rate:.2%}). This favours equipment over fuel and bills.",
        )
    for name, soc in (("start_soc", dispatch.start_soc), ("reserve_soc", dispatch.reserve_soc)):
        if np.any((battery.kwh > 0) & (soc < battery.min_soc)):
            yield assumption(
                "soc-below-minimum",
                f"dispatch.{name} is below battery.min_soc, which takes its place.",
            )
    if scenario.dispatch.parameters and not callable(scenario.dispatch.rule):
        yield caution(
            "rule-parameters-unused",
            "dispatch.parameters are for a rule of your own, so they are not used.",
        )
    for key, size in (("pv.kw", system.pv.kw), ("battery.kwh", battery.kwh / 4)):
        if np.min(size) > _FAR_OVER_THE_LOAD * series.load.kw.max() > 0:
            text = f"{key} is far more than the load needs. Is it in W or Wh?"
            yield caution("size-too-large", text)
    modelled = series.pv and series.pv.model
    if np.any(system.pv.ac_coupled) and modelled and not _given(scenario, "pv.losses"):
        yield assumption(
            "pv-inverter-loss-missing",
            "The default pv.losses leaves out an AC-coupled array's own inverter: add about 0.03.",
        )


def _equipment_notices(
    given: Specification, system: System, series: SiteSeries
) -> Iterator[Notice]:
    for key, curve, misfit, most in (
        ("inverter.efficiency_curve", given.inverter.efficiency_curve, inverter_misfit, 0.01),
        ("battery.cycles_at_depth", given.battery.cycles_at_depth, cycle_misfit, 0.1),
    ):
        if curve and (miss := misfit(curve)) > most:
            yield caution(
                "curve-misfit", f"The model fitted to {key} misses one of its points by {miss:.1%}."
            )
    ages = system.battery.life_halves_per_c is not None and given.battery.temp_c is None
    if series.weather is None and (ages or given.generator.derating):
        yield assumption(
            "rated-temperature-assumed",
            f"With no weather, equipment ages and derates as at {RATED_TEMP_C:g} °C.",
        )
    unscaled = given.generator.fuel_curve and system.generator.fuel_curve_kw is None
    if unscaled and np.ptp(system.generator.kw) > 0:
        yield unscaled_fuel_curve()
    switches = np.logical_not(system.inverter.blends)
    if system.grid.exports and np.any(system.pv.dc_coupled & switches):
        yield caution(
            "inverter-cannot-export",
            "An inverter with inverter.blends = false cannot export, so no PV is sold.",
        )


def unscaled_fuel_curve() -> Notice:
    """The notice that generators of several sizes share one curve in litres an hour."""
    return caution(
        "fuel-curve-unscaled",
        "Without generator.fuel_curve_kw, every generator.kw burns the same litres, which favours "
        "the large ones. Give the rating that generator.fuel_curve is for.",
    )


def _rule_notices(system: System, series: SiteSeries) -> Iterator[Notice]:
    by_price = np.any(system.dispatch.follows("time-of-use"))
    if by_price and np.all(system.dispatch.reserve_soc == 1) and not system.dispatch.is_scheduled:
        yield caution(
            "time-of-use-idle",
            "time-of-use keeps dispatch.reserve_soc, which is 1: lower it to shift any energy.",
        )
    if by_price and series.tariff and not series.tariff.linear:
        yield caution(
            "time-of-use-nonlinear-tariff",
            "time-of-use does not see blocks or demand charges, and may raise the bill.",
        )
    if (
        np.any(system.dispatch.follows("timetable"))
        and system.grid.connected
        and not len(series.outages.published)
    ):
        yield assumption(
            "timetable-missing",
            "No outage is published, so timetable keeps dispatch.reserve_soc as other rules do.",
        )
    plans = np.any(system.dispatch.follows(*PLANNING_RULES))
    if plans and (unplanned := unplanned_effects(system, series)):
        yield caution(
            "plan-approximate",
            f"The plan is near-optimal at best: it is made without {' or '.join(unplanned)}, and "
            "then replayed on the full model.",
        )


def unplanned_effects(system: System, series: SiteSeries) -> list[str]:
    """The effects that are on and that the planning rules do not see."""
    effects = {
        "self-discharge": np.any(system.battery.self_discharge_per_month > 0),
        "the monthly fuel limit": system.generator.monthly_fuel_l is not None,
        "breakdowns": np.any(system.generator.failures_per_1000_hours > 0),
        "the loads that can wait": system.needs.waiting,
        "the staging of several sets": np.any(system.generator.units > 1),
        "the tariff's blocks, demand charges or credit": series.tariff and not series.tariff.linear,
    }
    return list(filter(effects.get, effects))


def lifetime_only(scenario: Scenario) -> Iterator[Notice]:
    """Notices for a run of one year, if it leaves given keys unused."""
    keys = ("load.growth_per_year", "pv.degradation_per_year", "battery.end_of_life_capacity")
    if unused := [key for key in keys if _given(scenario, key)]:
        yield caution(
            "lifetime-keys-unused",
            f"{', '.join(unused)}: used only in a lifetime run (dumsor run --lifetime).",
        )
    if _given(scenario, "generator.fuel_budget_per_month") and scenario.finance.fuel_escalation:
        yield caution(
            "fuel-budget-not-escalated",
            "Only a lifetime run lets the fuel budget buy less as the fuel price rises "
            "(finance.fuel_escalation).",
        )


def pv_shutdown(system: System, series: SiteSeries) -> Iterator[Notice]:
    """A notice if one design's PV is off in daylight because it has no grid to follow."""
    islands = system.battery.kwh > 0 or system.pv.runs_without_battery
    if system.pv.kw > 0 and not islands and series.pv_per_kw[~series.timeline.grid_up].any():
        yield caution(
            "pv-off-in-outages",
            "With no battery, the PV shuts down whenever there is no live grid. If its inverter "
            "can run alone, set pv.runs_without_battery = true.",
        )


def defaults_used(scenario: Scenario, system: System, series: SiteSeries) -> dict[str, object]:
    """Every key that the scenario leaves out and the result depends on, with the value taken."""
    read = (
        each for each in walk(scenario) if each[0].split(".")[0] not in ("", "today", *UNSIMULATED)
    )
    taken: dict[str, object] = {f"{at}.{name}": v for at, section in read for name, v in section}
    taken |= specify(scenario).by_key() | system.by_key()
    taken |= {f"pv.{key}": series.pv.model.get(key) if series.pv else None for key in MODEL_KEYS}
    unused = {
        "grid.export_price": not system.grid.exports or system.grid.metered,
        "dispatch.soc_levels": not system.dispatch.follows(*PLANNING_RULES),
        "load.essential_fraction": any(each.essential for each in scenario.load.appliances or ()),
        **{
            f"{part}.age_years": not np.any(cost.owned_share) for part, cost in system.costs.items()
        },
        "generator.seed": not np.any(system.generator.failures_per_1000_hours),
        "generator.fee_per_month": not system.generator.is_subscription,
        "load.net_of_pv": not scenario.load.file,
        "weather.seed": all(notice.code != "synthetic-weather" for notice in series.warnings),
    }
    absent = {*PARTS, "grid"} - _present(system)
    absent |= {"generator"} if system.generator.is_subscription else set()
    return {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in taken.items()
        if value is not None and (key in _CURVES or not isinstance(value, tuple))
        if key.split(".")[0] not in absent and not unused.get(key) and not _given(scenario, key)
    }


def _present(system: System) -> set[str]:
    """The tables whose part is there in at least one design."""
    sized = {part for part, cost in system.costs.items() if np.any(cost.size > 0)}
    return sized | {"grid"} if system.grid.connected else sized


def _given(scenario: Scenario, key: str) -> bool:
    at, _, name = key.rpartition(".")
    if key.startswith(PARAMETERS):
        return name in (scenario.dispatch.parameters or ())
    section = dict(walk(scenario)).get(at) if "." in at else getattr(scenario, at)
    return section is not None and section.given(name)
