"""The generator of a design: its fuel curve, its limits and its cost for each running hour."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dumsor.bundled import read_data
from dumsor.scenario import equipment as keys
from dumsor.scenario.equipment import MOST_FUEL_POINTS, Points
from dumsor.system.part import (
    FlagPerDesign,
    NamePerDesign,
    PartCost,
    PerDesign,
    aged,
    given_or,
    owned_share,
    reciprocal,
)

#: Assumed for a neighbourhood set: 0.3 L of diesel for a kWh.
_SHARED_CO2_KG_PER_KWH = 0.8
BENDS = MOST_FUEL_POINTS - 1


@dataclass(frozen=True)
class Generator:
    """A petrol or diesel generator. Each `PerDesign` value may be an array over designs.

    Its fuel curve is a straight line from `idle_l_per_h_per_kw` with the slope `l_per_kwh`, which
    changes by `fuel_bends` at the `fuel_knees`.
    """

    kw: PerDesign  # rated output of each set
    units: PerDesign
    fuel: NamePerDesign  # "petrol" or "diesel"
    idle_l_per_h_per_kw: PerDesign
    l_per_kwh: PerDesign
    fuel_knees: tuple[float, ...]  # shares of the rating
    fuel_bends: tuple[PerDesign, ...]  # L/kWh
    fuel_curve_kw: PerDesign | None  # the rating that a datasheet's curve is for
    min_load: PerDesign  # share of the rating
    optimal_load: PerDesign
    min_run_minutes: PerDesign
    start_fuel_l: PerDesign
    co2_kg_per_l: PerDesign
    fuel_price: PerDesign  # per litre
    fuel_budget_per_month: PerDesign | None
    fuel_l_per_month: PerDesign | None
    price_per_kw: PerDesign  # with import duty
    upkeep_per_kw_hour: PerDesign
    service_hours: PerDesign | None  # running hours between services
    service_cost: PerDesign | None
    life_hours: PerDesign
    life_years: PerDesign
    embodied_co2_kg_per_kw: PerDesign
    owned: FlagPerDesign
    age_years: PerDesign
    failures_per_1000_hours: PerDesign
    repair_hours: PerDesign | None
    is_subscription: bool  # its fuel is then counted in kWh wherever litres are named here
    fee_per_month: PerDesign
    fuel_price_index: PerDesign = 1.0  # in a later year, its real price over `fuel_price`

    @property
    def monthly_fuel_l(self) -> PerDesign | None:
        """The most that it may burn in a month, by budget or in litres; None for no limit."""
        if self.fuel_budget_per_month is None:
            return self.fuel_l_per_month
        litres = self.fuel_budget_per_month / np.maximum(self.fuel_price, 1e-12)
        return litres / self.fuel_price_index

    @property
    def maintenance_per_hour(self) -> PerDesign:
        """Maintenance (O&M) and services for each hour that a set runs."""
        routine = self.kw * self.upkeep_per_kw_hour
        if self.service_hours is None or self.service_cost is None:
            return routine
        return routine + self.service_cost / self.service_hours

    @property
    def cost_per_hour(self) -> PerDesign:
        """Maintenance and wear for each running hour, without fuel."""
        return self.maintenance_per_hour + self.kw * self.price_per_kw / self.life_hours

    @property
    def cost_per_kwh(self) -> PerDesign:
        """Fuel, maintenance and wear for a kWh at full load; 0 with no generator."""
        return self.hourly_cost_per_kw(1.0)

    @property
    def cost(self) -> PartCost:
        owned, used = owned_share(self.owned, self.kw), aged(self.age_years, self.life_years)
        return PartCost(
            self.kw * self.units, self.price_per_kw, self.embodied_co2_kg_per_kw, owned, used
        )

    def litres_per_kw(self, load: PerDesign) -> PerDesign:
        """Litres an hour for each rated kW, at a load given as a share of the rating."""
        litres = self.idle_l_per_h_per_kw + self.l_per_kwh * load
        bends = zip(self.fuel_knees, self.fuel_bends, strict=True)
        return litres + sum(bend * np.maximum(load - knee, 0) for knee, bend in bends)

    def hourly_cost_per_kw(self, load: PerDesign) -> PerDesign:
        """Fuel, maintenance and wear for an hour at this share of the rating, per rated kW."""
        fuel = self.litres_per_kw(load) * self.fuel_price * (self.kw > 0)
        return fuel + self.cost_per_hour * reciprocal(self.kw)


def resolve_generator(
    given: keys.Generator, duty: PerDesign = 0.0, billed_l: np.ndarray | None = None
) -> Generator:
    """The set that `[generator]` describes, with an import duty as a share of its price.

    Without a fuel limit of its own, it is held to `billed_l`, the litres bought in each month.
    """
    fuels = read_data("fuels")

    def or_typical(value: PerDesign | None, name: str) -> PerDesign:
        typical = np.where(given.fuel == "diesel", fuels["diesel"][name], fuels["petrol"][name])
        return given_or(value, typical[()])

    idle = or_typical(given.idle_l_per_h_per_kw, "idle_l_per_h_per_kw")
    slope = or_typical(given.l_per_kwh, "l_per_kwh")
    knees = (0.0,) * BENDS
    bends: tuple[PerDesign, ...] = knees
    if given.fuel_curve:
        per_kw = reciprocal(given_or(given.fuel_curve_kw, given.kw))
        idle_l_per_h, l_per_h_per_load, knees, changes = fuel_line(given.fuel_curve)
        idle, slope = idle_l_per_h * per_kw, l_per_h_per_load * per_kw
        bends = tuple(change * per_kw for change in changes)
    monthly_l: PerDesign | None = given.fuel_l_per_month
    if billed_l is not None and not has_fuel_limit(given):
        monthly_l = float(billed_l.mean())
    return Generator(
        kw=given.kw,
        units=given.units,
        fuel=given.fuel,
        idle_l_per_h_per_kw=idle,
        l_per_kwh=slope,
        fuel_knees=knees,
        fuel_bends=bends,
        fuel_curve_kw=given.fuel_curve_kw,
        min_load=or_typical(given.min_load, "min_load"),
        optimal_load=given.optimal_load,
        min_run_minutes=given.min_run_minutes,
        start_fuel_l=given.start_fuel_l,
        co2_kg_per_l=_SHARED_CO2_KG_PER_KWH
        if given.is_subscription
        else or_typical(given.co2_kg_per_l, "co2_kg_per_l"),
        fuel_price=given.fuel_price,
        fuel_budget_per_month=given.fuel_budget_per_month,
        fuel_l_per_month=monthly_l,
        price_per_kw=given.price_per_kw * (1 + duty),
        upkeep_per_kw_hour=given.upkeep_per_kw_hour,
        service_hours=given.service_hours,
        service_cost=given.service_cost,
        life_hours=or_typical(given.life_hours, "life_hours"),
        life_years=given.life_years,
        embodied_co2_kg_per_kw=given.embodied_co2_kg_per_kw,
        owned=given.owned,
        age_years=given.age_years,
        failures_per_1000_hours=given.failures_per_1000_hours,
        repair_hours=given.repair_hours,
        is_subscription=given.is_subscription,
        fee_per_month=given.fee_per_month,
    )


def has_fuel_limit(given: keys.Generator) -> bool:
    return given.fuel_budget_per_month is not None or given.fuel_l_per_month is not None


def has_fixed_fuel_curve(given: keys.Generator) -> bool:
    """Whether a generator of any size would burn the same litres at the same share of load."""
    return bool(given.fuel_curve) and given.fuel_curve_kw is None


@lru_cache(maxsize=64)
def fuel_line(curve: Points) -> tuple[float, float, tuple[float, ...], tuple[float, ...]]:
    """Litres an hour at no load, the first slope, and the load and change of slope at each bend.

    The curve is straight between its points, and carries on straight past its ends. Where that
    would burn less than nothing at no load, it runs to the origin instead.
    """
    loads, litres = np.array(curve).T
    idle = litres[0] - loads[0] * (litres[1] - litres[0]) / (loads[1] - loads[0])
    if idle < 0:
        idle, loads, litres = 0.0, np.r_[0, loads], np.r_[0, litres]
    slopes = np.diff(litres) / np.diff(loads)
    knees, bends = (np.r_[each, np.zeros(BENDS)][:BENDS] for each in (loads[1:-1], np.diff(slopes)))
    return idle, slopes[0], tuple(knees), tuple(bends)
