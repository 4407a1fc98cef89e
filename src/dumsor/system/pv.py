"""The PV array of a design. Its output per kW is a time series, which all designs share."""

from dataclasses import dataclass

import numpy as np

from dumsor.errors import InputError
from dumsor.scenario import pv as keys
from dumsor.system.part import FlagPerDesign, NamePerDesign, PartCost, PerDesign, aged, owned_share
from dumsor.timeseries.site import SiteSeries


@dataclass(frozen=True)
class Pv:
    """A PV array. Each value may be an array over designs."""

    kw: PerDesign  # peak DC rating
    coupling: NamePerDesign  # "dc" or "ac"
    controller_kw: PerDesign | None  # the most that its controller or own inverter passes
    degradation_per_year: PerDesign  # share of its output
    runs_without_battery: FlagPerDesign
    price_per_kw: PerDesign  # with import duty
    upkeep_per_kw_year: PerDesign
    life_years: PerDesign
    embodied_co2_kg_per_kw: PerDesign
    owned: FlagPerDesign
    owned_kw: PerDesign | None
    age_years: PerDesign

    @property
    def dc_coupled(self) -> FlagPerDesign:
        """Whether there is an array, and it is on the battery's side of the inverter."""
        return (self.kw > 0) & (self.coupling == "dc")

    @property
    def ac_coupled(self) -> FlagPerDesign:
        """Whether there is an array, and it has an inverter of its own beside the load."""
        return (self.kw > 0) & (self.coupling == "ac")

    @property
    def cost(self) -> PartCost:
        owned = owned_share(self.owned, self.kw, self.owned_kw)
        used = aged(self.age_years, self.life_years)
        return PartCost(self.kw, self.price_per_kw, self.embodied_co2_kg_per_kw, owned, used)


def resolve_pv(given: keys.Pv, series: SiteSeries, duty: PerDesign) -> Pv:
    """The array that `[pv]` describes, with an import duty as a share of its price."""
    if series.pv is None and np.any(given.kw > 0):
        raise InputError(
            "pv.kw: PV needs sunshine. Give site.place, site.preset or weather.file; or "
            "site.latitude and site.longitude; or the array's own output as pv.file or "
            "pv.series_per_kw."
        )
    return Pv(
        kw=given.kw,
        coupling=given.coupling,
        controller_kw=given.controller_kw,
        degradation_per_year=given.degradation_per_year,
        runs_without_battery=given.runs_without_battery,
        price_per_kw=given.price_per_kw * (1 + duty),
        upkeep_per_kw_year=given.upkeep_per_kw_year,
        life_years=given.life_years,
        embodied_co2_kg_per_kw=given.embodied_co2_kg_per_kw,
        owned=given.owned,
        owned_kw=given.owned_kw,
        age_years=given.age_years,
    )
