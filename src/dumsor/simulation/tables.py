"""One design's year by hour and by month, and its project by year."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from dumsor.dispatch.types import Flows
from dumsor.economics.annual import Annual, Bills, emissions, flat_bills, ratio
from dumsor.economics.billing import MonthlyBills
from dumsor.economics.finance import crf, worth_between
from dumsor.economics.lifecycle import KINDS, Spending, components
from dumsor.io.results.labels import SUMMARY, UTC_OFFSET, attributes
from dumsor.scenario.site import Site
from dumsor.system.model import System
from dumsor.system.part import PerDesign
from dumsor.system.settings import Finance
from dumsor.timeseries.site import SiteSeries
from dumsor.timeseries.year import hour_starts, utc_offset_hours

Columns = dict[str, np.ndarray]


def labelled(
    variables: Mapping[str, PerDesign], coords: Mapping[str, object], currency: str
) -> xr.Dataset:
    """A dataset over all these coordinates, each variable with its unit and meaning."""
    dims = tuple(coords)
    return xr.Dataset(
        {name: (dims, values, attributes(name, currency)) for name, values in variables.items()},
        coords,
    )


def hourly_columns(
    system: System,
    series: SiteSeries,
    flows: Flows[np.ndarray],
    stored: np.ndarray,
    waiting: np.ndarray | None = None,
) -> Columns:
    """From the flows' mean in each hour, and the energy that is stored and put off at its end."""
    by_hour, kwh = series.timeline.by_hour, system.battery.kwh
    columns = {
        "load_kw": series.load.kw.copy(),
        "served_kw": np.maximum(by_hour(series.demand_kw) - flows.unmet_kw, 0.0),
        "shed_kw": by_hour(series.load_kw - series.demand_kw),
        "pv_kw": by_hour(series.pv_per_kw * system.pv.kw),
        **{name: rate for name, rate in flows._asdict().items() if f"{name}h" in SUMMARY},
        "fuel_l": flows.fuel_l_per_h,
        "generator_hours": flows.generator_on,
        "generator_starts": flows.starts_per_h,
        "outage_hours": by_hour(series.timeline.outage),
        "dark_hours": flows.dark,
        "critical_dark_hours": flows.critical_dark,
        "grid_up": by_hour(series.timeline.grid_up),
    }
    if system.needs.waiting and waiting is not None:
        served = by_hour(series.demand_kw) - flows.unmet_kw - np.diff(waiting, prepend=0)
        columns |= {"served_kw": np.maximum(served, 0.0), "waiting_kwh": waiting}
    if system.generator.is_subscription:
        columns["fuel_l"] = np.zeros_like(stored)
    columns["generator_starts"] = columns["generator_starts"].round()
    columns["stored_change_kw"] = np.diff(stored, prepend=system.battery.initial_kwh)
    columns["soc"] = (stored / kwh).clip(0, 1) if kwh else np.zeros_like(stored)
    if series.weather:
        columns["ghi_w_m2"] = series.weather.sky.ghi.copy()
        columns["temp_c"] = series.weather.temp_c.copy()
    return columns


def hourly_table(columns: Columns, system: System, site: Site) -> xr.Dataset:
    return labelled(columns, {"time": time_coordinate(site)}, system.finance.currency)


def time_coordinate(site: Site) -> tuple[str, pd.DatetimeIndex, dict[str, object]]:
    about: dict[str, object] = {"long_name": "Start of the hour, local standard time"}
    if (offset := utc_offset_hours(site)) is not None:
        about[UTC_OFFSET] = offset
    return "time", hour_starts(site.year), about


def monthly_table(
    columns: Columns,
    system: System,
    series: SiteSeries,
    billed: MonthlyBills | None,
    annualised_cost: PerDesign,
) -> xr.Dataset:
    """`billed` holds the bills that a tariff table makes, in place of the flat tariff's."""
    month = series.month_of_hour
    names = {name: f"{name}h" if name.endswith("_kw") else name for name in columns}
    sums: Columns = {
        names[name]: np.bincount(month, values)
        for name, values in columns.items()
        if names[name] in SUMMARY
    }
    if "ghi_w_m2" in columns:
        sums["ghi_kwh_m2"] = np.bincount(month, columns["ghi_w_m2"]) / 1000
    fuel_l = sums["generator_kwh" if system.generator.is_subscription else "fuel_l"]
    import_kwh = sums["grid_import_kwh"]
    bills = flat_bills(system, fuel_l, import_kwh, sums["grid_export_kwh"], months=1)
    if billed:
        bills = Bills(bills.fuel_cost, billed.grid_bill[:, 0], billed.export_income[:, 0])
    served = np.where(sums["served_kwh"] > 1e-10 * sums["load_kwh"], sums["served_kwh"], 0.0)
    costs = _monthly_costs(system.finance, bills, annualised_cost, np.bincount(month) / len(month))
    figures = {"co2_kg": emissions(system, fuel_l, import_kwh), "unit_cost": ratio(costs, served)}
    variables = {**sums, **bills._asdict(), **figures}
    return labelled(variables, {"month": np.arange(1, 13)}, system.finance.currency)


def _monthly_costs(
    finance: Finance, bills: Bills, annualised_cost: PerDesign, lengths: np.ndarray
) -> PerDesign:
    """Each month bears its own fuel and bills, and a share of the other costs by its length."""
    rate, years = finance.real_rate, finance.years

    def levelised(cost: PerDesign, rise: PerDesign) -> PerDesign:
        return cost * worth_between(rate, 0, years, rise) * crf(rate, years)

    own = (
        levelised(bills.fuel_cost, finance.fuel_escalation)
        + levelised(bills.grid_bill, finance.tariff_escalation)
        - bills.export_income
    )
    return own + (annualised_cost - np.sum(own)) * lengths


def cashflow_table(system: System, year: Annual) -> xr.Dataset:
    """The project's cash flow, if every year is like this one."""
    length, ledger = float(system.finance.years), components(system, year)
    years = np.arange(1.0, length + 1)
    return cashflow_of(
        system.finance,
        {name: part.at_start() for name, part in ledger.items()},
        lambda rate: {
            name: part.spent_in(years, (years - 1) / part.life_years, length, rate)
            for name, part in ledger.items()
        },
    )


def cashflow_of(
    finance: Finance, purchase: Spending, later: Callable[[PerDesign], Spending]
) -> xr.Dataset:
    """Year 0 is the purchase. `later` gives the later years' present values at a rate."""
    years = np.arange(int(finance.years) + 1)

    def table(rate: PerDesign) -> np.ndarray:
        costs = np.zeros((len(years), len(purchase), len(KINDS)))
        for rows, spending in ((slice(1), purchase), (slice(1, None), later(rate))):
            for place, kinds in enumerate(spending.values()):
                for kind, spent in kinds.items():
                    costs[rows, place, KINDS.index(kind)] += spent
        return costs

    return labelled(
        {"cost": table(0.0), "present_value": table(finance.real_rate)},
        {"year": years, "component": list(purchase), "kind": list(KINDS)},
        finance.currency,
    )
