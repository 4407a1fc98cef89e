"""Mannoh (2017): its published values by its own method, and its hourly rerun."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from dumsor.analysis.sweep import sweep
from dumsor.scenario import Scenario, load_scenario
from dumsor.simulation.year import simulate
from dumsor.studies.common import Finding, Values
from dumsor.studies.mannoh.method import (
    PRICES,
    coe_after_rise,
    household_load,
    shortfall,
    tariff_table,
)

_HOMES = 25


def prices_label(tariff: float, sellback: float) -> str:
    return f"tariff {tariff:.2f}, sell-back {sellback:.2f}"


def computed() -> Values:
    table = tariff_table().itertuples(index=False)
    return {f"Factor f: {prices_label(tariff, sellback)}": f for tariff, sellback, f in table} | {
        f"Cost of energy: {prices_label(0.3, 0.2)}": coe_after_rise(),
        "Household: gap between model and survey": 100 * shortfall(),
        "Household: use": household_load(homes=_HOMES).sum() / _HOMES / 12,
    }


def corrected() -> Values:
    return {}


#: kW of PV, kW of diesel and kWh of battery, in the thesis's order.
DESIGNS = ((40, 20, 0), (0, 20, 0), (25, 0, 400), (40, 20, 400), (0, 5, 400), (0, 0, 2000))
#: The thesis's largest array is 100 kW.
PV_KW = np.arange(0, 101, 5)
TRIED_PRICES = np.arange(401) / 1000
#: The thesis's milder shedding is 12 hours off and 12 on. Which twelve is not known.
_TWELVE_HOURS = {"12 h off by day": "06:00-18:00", "12 h off by night": "18:00-06:00"}
_PUBLISHED_COSTS = {
    1: "Cost of energy: PV with diesel, under load shedding",
    2: "Cost of energy: diesel alone, under load shedding",
}


def hourly() -> Iterator[Finding]:
    homes = load_scenario("accra-25-homes")
    year = simulate(homes)
    load_kw = year.hourly.load_kw.values
    homes = homes.replace({"load.series_kw": load_kw})  # drawn once, for all that follows
    yield Finding("Load: peak", load_kw.max(), "kW")
    unmet = 100 * year.summary["unmet_kwh"] / year.summary["load_kwh"]
    yield Finding("Load: unmet in design 1, above its diesel's 20 kW", unmet, "%")
    yield from _six_designs(homes, "24 h off, 12 on")
    for cuts, window in _TWELVE_HOURS.items():
        daily = {"grid.outages": [{"kind": "daily", "windows": [window]}]}
        yield from _six_designs(homes.replace(daily), cuts)
    yield from _reliable_grid(homes.replace({"grid.outages": None, "generator": None}))


def _six_designs(homes: Scenario, cuts: str) -> Iterator[Finding]:
    for number, (pv, diesel, battery) in enumerate(DESIGNS, start=1):
        design = homes.replace({"pv.kw": pv, "generator.kw": diesel, "battery.kwh": battery})
        parts = {f"{pv} kW PV": pv, f"{diesel} kW diesel": diesel, f"{battery} kWh": battery}
        name = f"{cuts}: {number}. {' + '.join(filter(parts.get, parts))}"
        yield from _cost_and_darkness(design, name, _PUBLISHED_COSTS.get(number, ""))
        if pv and not battery:
            tied = design.replace({"pv.runs_without_battery": False})
            yield from _cost_and_darkness(
                tied, f"{cuts}: {number}. with PV that stops in a cut", ""
            )


def _cost_and_darkness(design: Scenario, name: str, beside: str) -> Iterator[Finding]:
    summary = simulate(design).summary
    note = "It is not known which of the sheddings the published cost is for." if beside else ""
    yield Finding(f"{name}, cost", summary["lcoe"], "USD/kWh", beside, note=note)
    yield Finding(f"{name}, dark", summary["dark_hours"], "h/yr")


def _reliable_grid(homes: Scenario) -> Iterator[Finding]:
    tariffs, sellbacks = (sorted(set(each)) for each in zip(*PRICES, strict=True))
    best = _best_pv_kw(homes, {"grid.tariff": tariffs, "grid.export_price": sellbacks})
    for tariff, sellback in PRICES:
        label = prices_label(tariff, sellback)
        kw = best.sel({"grid.tariff": tariff, "grid.export_price": sellback}).item()
        yield Finding(f"Best PV on a reliable grid: {label}", kw, "kW", f"Best PV: {label}")
    by_tariff = _best_pv_kw(homes, {"grid.tariff": TRIED_PRICES}, PV_KW[:2])
    yield Finding("PV enters: at a tariff of, with no sell-back", _first(by_tariff > 0), "USD/kWh")
    by_sellback = _best_pv_kw(homes, {"grid.export_price": TRIED_PRICES}, PV_KW[-2:])
    yield Finding(
        f"PV enters: and grows to {PV_KW[-1]} kW at a sell-back of",
        _first(by_sellback == PV_KW[-1]),
        "USD/kWh",
        note="At the scenario's tariff. Both prices are tried in steps of 0.001.",
    )


def _best_pv_kw(homes: Scenario, prices: dict[str, Any], sizes: np.ndarray = PV_KW) -> xr.DataArray:
    return sweep(homes, {"pv.kw": sizes, **prices}).npc.idxmin("pv.kw")


def _first(holds: xr.DataArray) -> float:
    """The lowest of the tried prices at which something holds."""
    return float(TRIED_PRICES[holds.values][0]) if holds.any() else math.nan
