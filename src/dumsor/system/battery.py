"""The battery of a design: its limits, its cycle life by depth, and its ageing in the heat."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import nnls

from dumsor.bundled import read_data
from dumsor.scenario import equipment as keys
from dumsor.scenario.equipment import Points
from dumsor.system.part import FlagPerDesign, PartCost, PerDesign, aged, owned_share
from dumsor.timeseries.site import RATED_TEMP_C, SiteSeries


@dataclass(frozen=True)
class Battery:
    """A battery bank. Each `PerDesign` value may be an array over designs."""

    kwh: PerDesign  # nominal capacity
    volts: float | None  # nominal
    min_soc: PerDesign  # 1 - depth of discharge
    initial_soc: PerDesign
    round_trip_efficiency: PerDesign
    max_charge_c: PerDesign  # kW per kWh, at the terminals
    max_discharge_c: PerDesign
    charge_taper_per_h: PerDesign | None  # kW per kWh of room left
    self_discharge_per_month: PerDesign  # share of its charge
    price_per_kwh: PerDesign  # with import duty
    upkeep_per_kwh_year: PerDesign
    life_years: PerDesign  # calendar life at 25 °C
    life_halves_per_c: PerDesign | None
    ageing_factor: PerDesign  # how many times faster than at 25 °C it ages here
    life_cycles: PerDesign  # full cycles
    depth_weight: float  # w of `cycle_wear`; 0 where wear does not depend on depth
    end_of_life_capacity: PerDesign  # share of nominal
    embodied_co2_kg_per_kwh: PerDesign
    owned: FlagPerDesign
    owned_kwh: PerDesign | None
    age_years: PerDesign

    @property
    def calendar_life_years(self) -> PerDesign:
        """Its calendar life at the temperature at which it is kept."""
        return self.life_years / self.ageing_factor

    @property
    def initial_kwh(self) -> PerDesign:
        return self.kwh * self.initial_soc

    @property
    def wear_per_kwh(self) -> PerDesign:
        """The cost of wear for each kWh that is charged and then discharged."""
        return self.price_per_kwh / self.life_cycles

    @property
    def cost(self) -> PartCost:
        owned = owned_share(self.owned, self.kwh, self.owned_kwh)
        used = aged(self.age_years, self.calendar_life_years)
        return PartCost(self.kwh, self.price_per_kwh, self.embodied_co2_kg_per_kwh, owned, used)


def resolve_battery(given: keys.Battery, series: SiteSeries, duty: PerDesign) -> Battery:
    """The bank that `[battery]` describes, with an import duty as a share of its price."""
    life_cycles, depth_weight = given.life_cycles, 0.0
    if given.cycles_at_depth:
        life_cycles, depth_weight = cycle_wear(given.cycles_at_depth)
    ageing_factor: PerDesign = 1.0
    if given.life_halves_per_c is not None:
        temp_c = series.air_c if given.temp_c is None else np.array([given.temp_c])
        ageing_factor = heat_ageing(given.life_halves_per_c, temp_c)
    return Battery(
        kwh=given.kwh,
        volts=given.volts,
        min_soc=given.min_soc,
        initial_soc=given.initial_soc,
        round_trip_efficiency=given.round_trip_efficiency,
        max_charge_c=given.max_charge_c,
        max_discharge_c=given.max_discharge_c,
        charge_taper_per_h=given.charge_taper_per_h,
        self_discharge_per_month=given.self_discharge_per_month,
        price_per_kwh=given.price_per_kwh * (1 + duty),
        upkeep_per_kwh_year=given.upkeep_per_kwh_year,
        life_years=given.life_years,
        life_halves_per_c=given.life_halves_per_c,
        ageing_factor=ageing_factor,
        life_cycles=life_cycles,
        depth_weight=depth_weight,
        end_of_life_capacity=given.end_of_life_capacity,
        embodied_co2_kg_per_kwh=given.embodied_co2_kg_per_kwh,
        owned=given.owned,
        owned_kwh=given.owned_kwh,
        age_years=given.age_years,
    )


def is_lead_acid(given: keys.Battery) -> bool:
    """As far as its preset tells."""
    return bool(given.preset and read_data("equipment", "battery")[given.preset].get("lead"))


@lru_cache(maxsize=64)
def cycle_wear(curve: Points) -> tuple[float, float]:
    """The life N in full cycles, and the weight w, for which a cycle to depth d uses up
    ((1 - w)·d + w·d²) / N of the battery.

    Wear adds up by Palmgren and Miner's rule, as in the weighted-throughput model of Schiffer et
    al. (2007), here with a weight that rises in line with the depth at which each kWh passes. It
    is fitted to the points by least squares on their relative error.
    """
    depth, cycles = np.array(curve).T
    if len(curve) == 1:
        return depth[0] * cycles[0], 0.0
    terms = np.column_stack([depth, depth**2]) * cycles[:, np.newaxis]
    linear, square = nnls(terms, np.ones(len(curve)))[0]
    return 1 / (linear + square), square / (linear + square)


def cycle_misfit(curve: Points) -> float:
    """The greatest relative distance between a point's cycles and the fitted model's."""
    (depth, cycles), (life, weight) = np.array(curve).T, cycle_wear(curve)
    return np.abs(life / (depth * (1 - weight + weight * depth)) / cycles - 1).max()


def heat_ageing(halves_per_c: PerDesign, temp_c: np.ndarray) -> PerDesign:
    """How many times faster than at 25 °C a battery ages over these hours.

    It is Arrhenius' law in its rule-of-thumb form: twice as fast for each `halves_per_c` degrees.
    Cooler hours earn no credit, since datasheets promise none.
    """
    degrees, which = np.unique(halves_per_c, return_inverse=True)
    above = np.maximum(temp_c - RATED_TEMP_C, 0.0)
    means = np.array([np.exp2(above / each).mean() for each in degrees])
    return means[which].reshape(np.shape(halves_per_c))[()]
