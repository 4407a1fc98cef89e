"""The inverter-charger of a design: its ratings, and its losses by load."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import nnls

from dumsor.bundled import read_data
from dumsor.scenario import equipment as keys
from dumsor.scenario.equipment import Points
from dumsor.system.part import (
    FlagPerDesign,
    PartCost,
    PerDesign,
    aged,
    given_or,
    owned_share,
    reciprocal,
)
from dumsor.timeseries.site import SiteSeries

#: An inverter with no given rating has this many times the peak hourly load.
INVERTER_MARGIN = 1.25
#: Inverters commonly give this many times their rating for the seconds of a motor's start.
SURGE_FACTOR = 2.0
#: Below this rating, a preset's idle draw falls only with the square root of the rating.
_SMALL_KW = 3.0


@dataclass(frozen=True)
class Inverter:
    """An inverter-charger. Each `PerDesign` value may be an array over designs."""

    kw: PerDesign  # continuous AC output; 0 with nothing on the DC side
    is_rated: bool  # `kw` is given, and not the default
    surge_kw: PerDesign
    efficiency: PerDesign  # DC to AC, without the idle draw and the square loss
    square_loss: float  # c of `inverter_losses`
    idle_w: PerDesign
    blends: FlagPerDesign  # it can share the load between the battery and an AC source
    charger_kw: PerDesign  # DC output
    charger_efficiency: PerDesign
    price_per_kw: PerDesign  # with import duty
    life_years: PerDesign
    embodied_co2_kg_per_kw: PerDesign
    owned: FlagPerDesign
    age_years: PerDesign

    def input_kw(self, ac_kw: PerDesign) -> PerDesign:
        """The DC power that it draws to make this much AC power alone."""
        square = self.square_loss * reciprocal(self.kw) * ac_kw**2
        return ac_kw / self.efficiency + square + self.idle_w / 1000

    @property
    def cost(self) -> PartCost:
        owned, used = owned_share(self.owned, self.kw), aged(self.age_years, self.life_years)
        return PartCost(self.kw, self.price_per_kw, self.embodied_co2_kg_per_kw, owned, used)


def default_kw(series: SiteSeries) -> float:
    """The rating of an inverter whose `kw` is not given."""
    return INVERTER_MARGIN * float(series.load.kw.max())


def resolve_inverter(
    given: keys.Inverter, series: SiteSeries, duty: PerDesign, needed: FlagPerDesign
) -> Inverter:
    """The inverter that `[inverter]` describes. If not `needed`, it is neither bought nor run."""
    kw = given_or(given.kw, default_kw(series))
    efficiency = full_load_efficiency = given.efficiency
    idle_share = square = 0.0
    if given.efficiency_curve:
        idle_share, linear, square = inverter_losses(given.efficiency_curve)
        efficiency, full_load_efficiency = 1 / (1 + linear), 1 / (1 + linear + square)
    idle_kw, charger_kw = idle_share * kw, kw
    if given.preset:
        preset = read_data("equipment", "inverter")[given.preset]
        curve = tuple(map(tuple, preset["efficiency_curve"]))
        if given.efficiency_curve in (None, curve):  # a given efficiency leaves it its idle draw
            idle_kw = inverter_losses(curve)[0] * np.maximum(kw, np.sqrt(kw * _SMALL_KW))
        if charger := preset.get("charger"):
            charger_kw = np.clip(charger["kw"], kw * charger["least"], kw * charger["most"])
    return Inverter(
        kw=kw * needed,
        is_rated=given.kw is not None,
        surge_kw=given_or(given.surge_kw, SURGE_FACTOR * kw),
        efficiency=efficiency,
        square_loss=square,
        idle_w=given_or(given.idle_w, 1000 * idle_kw),
        blends=given.blends,
        charger_kw=given_or(given.charger_kw, charger_kw),
        charger_efficiency=given_or(given.charger_efficiency, full_load_efficiency),
        price_per_kw=given.price_per_kw * (1 + duty),
        life_years=given.life_years,
        embodied_co2_kg_per_kw=given.embodied_co2_kg_per_kw,
        owned=given.owned,
        age_years=given.age_years,
    )


@lru_cache(maxsize=64)
def inverter_losses(curve: Points) -> tuple[float, float, float]:
    """The terms of loss = a + b·p + c·p², all as shares of the rating, at an output p.

    This is the model of Schmidt and Sauer (1994): own consumption, voltage drops and resistance.
    It is fitted by least squares on the efficiencies, with no term negative.
    """
    load, efficiency = np.array(curve).T
    terms = np.column_stack([1 / load, np.ones_like(load), load])
    weight = efficiency**2  # turns an error in 1/efficiency into one in efficiency
    a, b, c = nnls(terms * weight[:, np.newaxis], (1 / efficiency - 1) * weight)[0]
    return a, b, c if c > 1e-3 else 0.0  # the kernel would lose digits in dividing by less


def inverter_misfit(curve: Points) -> float:
    """The greatest distance between a point's efficiency and the fitted model's."""
    (load, efficiency), (a, b, c) = np.array(curve).T, inverter_losses(curve)
    return np.abs(1 / (1 + a / load + b + c * load) - efficiency).max()
