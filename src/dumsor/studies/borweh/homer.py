"""The HOMER outputs that Borweh et al. (2018) report, and what follows from them."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import InstanceOf
from scipy.optimize import brentq

from dumsor.economics.finance import crf
from dumsor.errors import InputError
from dumsor.studies.common import (
    AboveZero,
    NonNegative,
    Number,
    Years,
    bounds,
    checked,
)


@checked
@dataclass(frozen=True, kw_only=True)
class Outputs:
    """What HOMER reported for the chosen design.

    Parameters
    ----------
    daily_kwh : float
        Daily demand, in kWh.
    pv_kw : float
        Array rating, in kW.
    diesel_kw : float
        Generator rating, in kW.
    battery_kwh : float
        Battery capacity, in kWh.
    capital_cost : float
        CAPEX, in USD.
    operating_cost : float
        USD a year.
    npc : float
        Net present cost, in USD; above `capital_cost`.
    pv_kwh : float
        PV production, in kWh a year.
    diesel_kwh : float
        Generator production, in kWh a year.
    diesel_hours : float
        Running hours a year.
    fuel_l : float
        Litres of fuel a year.
    co2_kg_per_l : float
        kg of CO₂ per litre. Inferred from the published CO₂.
    l_per_kwh : float
        Slope of the fuel curve, in L/kWh. Assumed.

    Raises
    ------
    InputError
        If an argument is out of range, or the figures contradict each other.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> borweh.relations(borweh.Outputs(daily_kwh=200)).consumption_kwh
    73000
    """

    daily_kwh: AboveZero = 300
    pv_kw: AboveZero = 68
    diesel_kw: AboveZero = 40
    battery_kwh: NonNegative = 80
    capital_cost: NonNegative = 329_888
    operating_cost: AboveZero = 39_251
    npc: Number = 933_571
    pv_kwh: NonNegative = 89_720
    diesel_kwh: AboveZero = 67_965
    diesel_hours: Annotated[float, bounds(gt=0, le=8784)] = 2471
    fuel_l: NonNegative = 19_414
    co2_kg_per_l: NonNegative = 2.6333
    l_per_kwh: NonNegative = 0.25

    def __post_init__(self) -> None:
        if self.npc <= self.capital_cost:
            raise InputError(
                f"npc: must be above capital_cost ({self.capital_cost:g}), not {self.npc}."
            )
        if self.pv_kwh + self.diesel_kwh < 365 * self.daily_kwh:
            raise InputError("daily_kwh: a year of it is more than pv_kwh and diesel_kwh together.")
        if self.diesel_kwh > self.diesel_kw * self.diesel_hours:
            raise InputError("diesel_kwh: it is more than diesel_kw can make in diesel_hours.")
        if self.fuel_l < self.l_per_kwh * self.diesel_kwh:
            raise InputError("l_per_kwh: at that rate, diesel_kwh takes more than fuel_l.")


@dataclass(frozen=True)
class Relations:
    """What follows from HOMER's outputs, by its conventions.

    Attributes
    ----------
    consumption_kwh : float
        Energy served, in kWh a year.
    production_kwh : float
        PV and diesel energy, in kWh a year.
    excess_kwh : float
        Curtailment and losses together, in kWh a year (erratum 1).
    pv_share : float
        PV's share of production.
    renewable_fraction : float
        1 − diesel kWh / kWh served.
    crf : float
        Capital recovery factor, from NPC = CAPEX + operating cost / CRF.
    coe : float
        Cost of energy, NPC × CRF / kWh served, in USD/kWh.
    co2_kg : float
        kg of CO₂ a year.
    autonomy_hours : float
        Hours that the battery's whole capacity would last at the mean load.
    pv_kwh_per_kw : float
        Specific yield, in kWh per kW a year.
    diesel_loading : float
        Mean output while running, as a share of the rating.
    idle_l_per_h_per_kw : float
        Intercept of the fuel curve with slope `l_per_kwh`, in L/h per rated kW.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> found = borweh.relations()
    >>> found.production_kwh, found.excess_kwh
    (157685, 48185)
    """

    consumption_kwh: float
    production_kwh: float
    excess_kwh: float
    pv_share: float
    renewable_fraction: float
    crf: float
    coe: float
    co2_kg: float
    autonomy_hours: float
    pv_kwh_per_kw: float
    diesel_loading: float
    idle_l_per_h_per_kw: float


@checked
def relations(outputs: InstanceOf[Outputs] | None = None) -> Relations:
    """The figures that HOMER's outputs imply. The optimisation itself cannot be repeated.

    Parameters
    ----------
    outputs : Outputs, optional
        The paper's by default.

    Returns
    -------
    Relations
        The energy balance, cost of energy, CO₂ and generator loading.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> found = borweh.relations()
    >>> round(found.coe, 3), round(found.renewable_fraction, 2)
    (0.554, 0.38)
    """
    outputs = outputs or Outputs()
    served, made = 365 * outputs.daily_kwh, outputs.pv_kwh + outputs.diesel_kwh
    recovery = outputs.operating_cost / (outputs.npc - outputs.capital_cost)
    rated_kwh = outputs.diesel_kw * outputs.diesel_hours
    return Relations(
        consumption_kwh=served,
        production_kwh=made,
        excess_kwh=made - served,
        pv_share=outputs.pv_kwh / made,
        renewable_fraction=1 - outputs.diesel_kwh / served,
        crf=recovery,
        coe=outputs.npc * recovery / served,
        co2_kg=outputs.fuel_l * outputs.co2_kg_per_l,
        autonomy_hours=outputs.battery_kwh / (outputs.daily_kwh / 24),
        pv_kwh_per_kw=outputs.pv_kwh / outputs.pv_kw,
        diesel_loading=outputs.diesel_kwh / rated_kwh,
        idle_l_per_h_per_kw=(outputs.fuel_l - outputs.l_per_kwh * outputs.diesel_kwh) / rated_kwh,
    )


@checked
def implied_rate(outputs: InstanceOf[Outputs] | None = None, *, years: Years = 25) -> float:
    """The real discount rate that gives the reported NPC.

    Parameters
    ----------
    outputs : Outputs, optional
        The paper's by default.
    years : int
        Project life, in years.

    Returns
    -------
    float
        The yearly rate, as a share.

    Raises
    ------
    InputError
        If an argument is out of range, or no rate from −50% to 100% gives that NPC.

    Examples
    --------
    Over 30 years, (933,571 − 329,888) / 39,251 = 15.38 is the annuity factor of 5%.

    >>> from dumsor.studies import borweh
    >>> round(borweh.implied_rate(years=30), 3)
    0.05
    """
    wanted = relations(outputs).crf
    if not crf(-0.5, years) <= wanted <= crf(1.0, years):
        raise InputError(f"npc: no rate from -50% to 100% gives it over {years} years.")
    return brentq(lambda rate: crf(rate, years) - wanted, -0.5, 1.0)
