"""A year's totals to its figures: energy, shares, bills, running cost and CO₂.

Each figure is a number for one design, or an array over the designs of a batch.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dumsor.dispatch.types import TOLERANCE, Prices, Totals
from dumsor.economics.billing import Billing, MonthlyBills
from dumsor.system.model import System
from dumsor.system.part import PerDesign, given_or
from dumsor.timeseries.site import SiteSeries

#: A battery in daily use ends its year lower or higher by chance. A fall of up to this share of
#: the year's charging is put down to that, and not to the spending of its opening charge.
_CYCLING = 0.01


@dataclass(frozen=True)
class SiteTotals:
    """The year's figures that no design changes."""

    load_kwh: float
    shed_kwh: float  # switched off in outages as not essential
    demand_kwh: float  # the load less that
    outage_demand_kwh: float
    bare_grid_kwh: float  # bought with no equipment
    bare_grid_bill: float | None  # for that, under a tariff table
    pv_kwh_per_kw: float
    outage_hours: float
    outage_count: int
    gridless_hours: float  # in outages or, off the grid, all
    ghi_kwh_m2: float  # NaN with no weather


@dataclass(frozen=True)
class Annual:
    """A year's figures. All but the last five are summary keys, which docs/figures.md defines."""

    load_kwh: PerDesign
    served_kwh: PerDesign
    shed_kwh: PerDesign
    unmet_kwh: PerDesign
    pv_kwh: PerDesign
    excess_kwh: PerDesign
    generator_kwh: PerDesign
    grid_import_kwh: PerDesign
    grid_export_kwh: PerDesign
    battery_charge_kwh: PerDesign
    battery_discharge_kwh: PerDesign
    losses_kwh: PerDesign
    stored_change_kwh: PerDesign
    battery_cycles: PerDesign
    fuel_l: PerDesign
    generator_hours: PerDesign
    generator_starts: PerDesign
    outage_hours: PerDesign
    outage_count: PerDesign
    dark_hours: PerDesign
    critical_dark_hours: PerDesign
    renewable_fraction: PerDesign
    excess_fraction: PerDesign
    ghi_kwh_m2: PerDesign
    co2_kg: PerDesign
    fuel_cost: PerDesign
    grid_bill: PerDesign
    export_income: PerDesign
    running_cost: PerDesign
    dispatch_cost: PerDesign
    backed_up_kwh: PerDesign  # served in outages
    wearing_kwh: PerDesign  # the battery's throughput, weighted by depth where wear depends on it
    bare_grid_bill: PerDesign  # for the same load with no equipment
    gridless_hours: PerDesign
    opening_kwh: PerDesign  # taken from the opening charge, and so not there for a later year


class Bills(NamedTuple):
    """What is paid and earned for the fuel and energy of a period."""

    fuel_cost: PerDesign
    grid_bill: PerDesign
    export_income: PerDesign


def site_totals(series: SiteSeries, billing: Billing) -> SiteTotals:
    timeline = series.timeline

    def energy(kw: np.ndarray) -> float:
        return float(np.sum(kw * timeline.hours))

    return SiteTotals(
        load_kwh=energy(series.load_kw),
        shed_kwh=energy(series.load_kw - series.demand_kw),
        demand_kwh=energy(series.demand_kw),
        outage_demand_kwh=energy(series.demand_kw * timeline.outage),
        bare_grid_kwh=energy(series.load_kw * timeline.grid_up),
        bare_grid_bill=billing.bare_grid_bill(),
        pv_kwh_per_kw=energy(series.pv_per_kw),
        outage_hours=np.diff(series.outages.spans).sum() / 3600,
        outage_count=len(series.outages.spans),
        gridless_hours=energy(~timeline.grid_up),
        ghi_kwh_m2=series.weather.sky.ghi.sum() / 1000 if series.weather else np.nan,
    )


def annual_figures(
    system: System,
    site: SiteTotals,
    totals: Totals[PerDesign],
    stored_kwh: PerDesign,
    monthly: MonthlyBills | None,
    received_kwh: PerDesign = 0.0,
) -> Annual:
    """The figures of a year of dispatch; NaN where one is undefined.

    Parameters
    ----------
    system, site
        What was run, and where.
    totals
        The flows, summed over the year.
    stored_kwh
        In the battery at the year's end.
    monthly
        A tariff table's bills, in place of the flat tariff's.
    received_kwh
        From neighbours in a swarm.
    """
    battery, prices = system.battery, dispatch_prices(system)
    pv_kwh = system.pv.kw * site.pv_kwh_per_kw
    served = _served(site.demand_kwh, totals.unmet_kwh)
    solar = totals.pv_served_kwh + totals.battery_served_kwh * solar_discharge_share(system, totals)
    throughput = totals.battery_charge_kwh + totals.battery_discharge_kwh
    wearing = totals.weighted_throughput_kwh if battery.depth_weight else throughput
    stored_change = stored_kwh - battery.initial_kwh
    spent = -stored_change - _CYCLING * totals.battery_charge_kwh

    bills = flat_bills(system, totals.fuel_l, totals.grid_import_kwh, totals.grid_export_kwh)
    if monthly:
        bills = Bills(bills.fuel_cost, monthly.grid_bill.sum(0), monthly.export_income.sum(0))
    wear = prices.generator_hour * totals.generator_hours + prices.throughput_kwh * wearing
    running = bills.fuel_cost + bills.grid_bill - bills.export_income + wear
    lost_load, kept = prices.unmet_kwh * totals.unmet_kwh, prices.stored_kwh * stored_change
    return Annual(
        load_kwh=site.load_kwh,
        served_kwh=served,
        shed_kwh=site.shed_kwh,
        unmet_kwh=totals.unmet_kwh,
        pv_kwh=pv_kwh,
        excess_kwh=totals.excess_kwh,
        generator_kwh=totals.generator_kwh,
        grid_import_kwh=totals.grid_import_kwh,
        grid_export_kwh=totals.grid_export_kwh,
        battery_charge_kwh=totals.battery_charge_kwh,
        battery_discharge_kwh=totals.battery_discharge_kwh,
        losses_kwh=totals.losses_kwh,
        stored_change_kwh=stored_change,
        battery_cycles=ratio(throughput, 2 * battery.kwh, 0.0),
        fuel_l=totals.fuel_l * (not system.generator.is_subscription),
        generator_hours=totals.generator_hours,
        generator_starts=totals.generator_starts,
        outage_hours=site.outage_hours,
        outage_count=site.outage_count,
        dark_hours=totals.dark_hours,
        critical_dark_hours=totals.critical_dark_hours,
        renewable_fraction=np.minimum(ratio(np.minimum(solar, pv_kwh + received_kwh), served), 1.0),
        excess_fraction=ratio(totals.excess_kwh, pv_kwh + totals.generator_kwh, 0.0),
        ghi_kwh_m2=site.ghi_kwh_m2,
        co2_kg=emissions(system, totals.fuel_l, totals.grid_import_kwh),
        fuel_cost=bills.fuel_cost,
        grid_bill=bills.grid_bill,
        export_income=bills.export_income,
        running_cost=running,
        dispatch_cost=running + lost_load - kept,
        backed_up_kwh=_served(site.outage_demand_kwh, totals.unmet_kwh + totals.outside_cuts_kwh),
        wearing_kwh=wearing,
        bare_grid_bill=given_or(site.bare_grid_bill, site.bare_grid_kwh * system.grid.tariff),
        gridless_hours=site.gridless_hours,
        opening_kwh=np.where(spent > TOLERANCE, spent, 0.0),
    )


def dispatch_prices(system: System) -> Prices[PerDesign]:
    """The prices on which rules are judged. The accounts and the planning rules share them."""
    grid, generator = system.grid, system.generator
    return Prices(
        fuel_l=generator.fuel_price,
        generator_hour=generator.cost_per_hour,
        import_kwh=grid.tariff,
        export_kwh=grid.sale_price,
        throughput_kwh=system.battery.wear_per_kwh / 2,
        unmet_kwh=system.finance.unserved_cost_per_kwh,
        # What it would cost to put back, so that no rule gains by ending the year empty or full.
        stored_kwh=grid.typical_price if grid.connected else generator.cost_per_kwh,
    )


def refill_price(system: System) -> PerDesign:
    """What it costs at most to do without a kWh of the battery's opening charge."""
    from_grid = system.grid.connected & system.dispatch.grid_charging
    return np.maximum(
        system.grid.highest_price, np.where(from_grid, 0.0, system.generator.cost_per_kwh)
    )


def flat_bills(
    system: System,
    fuel_l: PerDesign,
    import_kwh: PerDesign,
    export_kwh: PerDesign,
    months: int = 12,
) -> Bills:
    """The bills of so many months under a flat tariff."""
    fee = months * system.generator.fee_per_month * (system.generator.kw > 0)
    return Bills(
        fuel_cost=fuel_l * system.generator.fuel_price + fee,
        grid_bill=import_kwh * system.grid.tariff,
        export_income=export_kwh * system.grid.export_price,
    )


def emissions(system: System, fuel_l: PerDesign, import_kwh: PerDesign) -> PerDesign:
    """kg of CO₂ from the litres burnt and the kWh imported. Exports earn no credit."""
    return fuel_l * system.generator.co2_kg_per_l + import_kwh * system.grid.co2_kg_per_kwh


def solar_discharge_share(system: System, totals: Totals[PerDesign]) -> PerDesign:
    """The share of the battery's discharge that came from PV.

    It is PV's share of the year's charge, or less: energy from grid or generator is taken to
    have been discharged first, so none of it counts as solar.
    """
    bought = totals.bought_charge_kwh
    of_charge = ratio(bought, totals.battery_charge_kwh, 1.0)
    returned = bought * system.battery.round_trip_efficiency
    of_discharge = ratio(returned, totals.battery_discharge_kwh, 1.0)
    return np.maximum(1 - np.maximum(of_charge, of_discharge), 0.0)


def unmet_fraction(unmet_kwh: PerDesign, load_kwh: PerDesign, shed_kwh: PerDesign) -> np.ndarray:
    """The loss of power supply probability (LPSP): unmet energy over the load that is not shed."""
    return ratio(unmet_kwh, load_kwh - shed_kwh, 0.0)


def ratio(top: PerDesign, bottom: PerDesign, otherwise: float = np.nan) -> NDArray[np.float64]:
    """`top` / `bottom` where that is above 0."""
    defined = bottom > 0
    return np.where(defined, top / np.where(defined, bottom, 1.0), otherwise)


def _served(demand_kwh: float, unmet_kwh: PerDesign) -> PerDesign:
    """Exactly 0 where only rounding is left, so that no cost is divided by it."""
    served = demand_kwh - unmet_kwh
    return np.where(served > 1e-10 * demand_kwh, served, 0.0)
