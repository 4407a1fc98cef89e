"""The two cost models and the PV sizing rule of Umoren et al. (2017)."""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import InstanceOf

from dumsor.economics.finance import crf, replacements, series_worth
from dumsor.errors import InputError
from dumsor.scenario.fields import Rate, Share, counted
from dumsor.studies.common import (
    AboveZero,
    AirTemperature,
    ListOf,
    NonNegative,
    PositiveShare,
    SunHours,
    Years,
    bounds,
    checked,
)
from dumsor.system.settings import real_rate
from dumsor.timeseries.year import month_lengths

_DAYS = month_lengths(2025).tolist()  # a common year


@checked
@dataclass(frozen=True, kw_only=True)
class Inputs:
    """The paper's system. Prices are in naira, before VAT.

    Parameters
    ----------
    load_kwh_day : float
        Daily load, in kWh.
    delivered_kwh : sequence of float
        kWh delivered in each of 12 months, from January. The paper took them from PVsyst.
    modules_price : float
        Naira for all the modules.
    supports_price : float
        Naira for their supports.
    batteries_price : float
        Naira for the battery bank.
    electronics_price : float
        Naira for the regulator and the converter.
    wiring_price : float
        Naira for wiring and installation.
    vat : float
        Value-added tax, from 0 to 1.
    loan_rate : float
        Yearly interest on the loan, as a share.
    loan_years : int
        Term of the loan, in years.

    Raises
    ------
    InputError
        If an argument is out of range, or a month delivers more than its load.

    Examples
    --------
    >>> from dumsor.studies import umoren
    >>> inputs = umoren.Inputs()
    >>> inputs.gross_price, round(inputs.solar_fraction, 2)
    (1471000, 0.96)
    """

    load_kwh_day: AboveZero = 5
    delivered_kwh: Annotated[ListOf[NonNegative], counted(12, of="one for each month")] = (
        *(154.9, 139.9, 154.9, 149.9, 154.9, 129.7),
        *(135.4, 122.0, 150.0, 155.0, 149.9, 154.9),
    )
    modules_price: NonNegative = 16 * 35_000
    supports_price: NonNegative = 16 * 3_500
    batteries_price: NonNegative = 20 * 40_000
    electronics_price: NonNegative = 50_000
    wiring_price: NonNegative = 5_000
    vat: Share = 0.05
    loan_rate: Rate = 0.15
    loan_years: Years = 20

    def __post_init__(self) -> None:
        for month, (days, kwh) in enumerate(zip(_DAYS, self.delivered_kwh, strict=True)):
            if kwh > (days + 1) * self.load_kwh_day:  # a day to spare, for a leap year
                raise InputError(
                    f"delivered_kwh[{month}]: {kwh:g} kWh in a month is more than the load of "
                    f"{self.load_kwh_day:g} kWh a day. Give the months that go with load_kwh_day."
                )

    @property
    def gross_price(self) -> float:
        """CAPEX before VAT, in naira."""
        parts = self.modules_price + self.supports_price + self.batteries_price
        return parts + self.electronics_price + self.wiring_price

    @property
    def solar_fraction(self) -> float:
        """The share of the year's load that is delivered."""
        return sum(self.delivered_kwh) / (365 * self.load_kwh_day)


@dataclass(frozen=True)
class Costs:
    """What the system costs. A cost per kWh is NaN where nothing is delivered.

    Attributes
    ----------
    present_cost : float
        Present value of all costs, in naira.
    yearly_cost : float
        The same as an annuity, in naira a year.
    unit_cost : float
        Naira per kWh, over the year.
    monthly_unit_cost : tuple of float
        Naira per kWh in each month, when each bears a twelfth of the cost, as published.
    monthly_unit_cost_by_days : tuple of float
        The same with the cost shared by days (erratum 5).

    Examples
    --------
    >>> from dumsor.studies import umoren
    >>> [round(cost, 1) for cost in umoren.evaluated().monthly_unit_cost[:2]]
    [132.8, 147.0]
    """

    present_cost: float
    yearly_cost: float
    unit_cost: float
    monthly_unit_cost: tuple[float, ...]
    monthly_unit_cost_by_days: tuple[float, ...]


@checked
def evaluated(
    inputs: InstanceOf[Inputs] | None = None, *, battery_life_years: AboveZero | None = None
) -> Costs:
    """The model behind the results: the annuity of a loan for the CAPEX, over the kWh delivered.

    Parameters
    ----------
    inputs : Inputs, optional
        The paper's by default.
    battery_life_years : float, optional
        If given, each year also bears the batteries' price divided by this life (erratum 4;
        the paper reports 8.4 years). By default there is no replacement.

    Returns
    -------
    Costs
        They include no maintenance.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import umoren
    >>> costs = umoren.evaluated()
    >>> round(costs.yearly_cost), round(costs.unit_cost)
    (246760, 141)
    """
    inputs = inputs or Inputs()
    recovery = float(crf(inputs.loan_rate, inputs.loan_years))
    present = inputs.gross_price * (1 + inputs.vat)
    if battery_life_years is not None:
        present += inputs.batteries_price / battery_life_years / recovery
    return _costs(inputs, present, present * recovery, sum(inputs.delivered_kwh))


@checked
def life_cycle(
    inputs: InstanceOf[Inputs] | None = None,
    *,
    inflation: Rate,
    discount_rate: Rate,
    years: Years = 25,
    battery_life_years: AboveZero = 5,
    installation_share: NonNegative = 0.1,
    upkeep_share: NonNegative = 0.02,
) -> Costs:
    """The life-cycle model that the paper states but never evaluates. It publishes neither rate.

    Parameters
    ----------
    inputs : Inputs, optional
        The paper's by default. VAT and the loan are not used.
    inflation : float
        Yearly inflation, as a share.
    discount_rate : float
        Nominal yearly discount rate, as a share.
    years : int
        Project life, in years.
    battery_life_years : float
        Years between battery replacements.
    installation_share : float
        Installation cost, as a share of the modules' price.
    upkeep_share : float
        Yearly maintenance, as a share of the modules' price.

    Returns
    -------
    Costs
        The yearly cost is paid at the start of each year. `unit_cost` divides it by the whole
        load, as the paper's formula does. The monthly costs divide it by the kWh delivered.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    At a real rate of zero, it is 560,000 × (1.1 + 25 × 0.02) + 5 × 800,000 + 50,000.

    >>> from dumsor.studies import umoren
    >>> round(umoren.life_cycle(inflation=0.1, discount_rate=0.1).present_cost)
    4946000
    """
    inputs = inputs or Inputs()
    rate = real_rate(discount_rate, inflation)
    renewals = replacements(years / battery_life_years, project_over=True)
    batteries = inputs.batteries_price * (1 + series_worth(rate, renewals, battery_life_years))
    pv = inputs.modules_price * (1 + installation_share + upkeep_share * series_worth(rate, years))
    present = float(pv + batteries + inputs.electronics_price)
    yearly = float(present * crf(rate, years) / (1 + rate))
    return _costs(inputs, present, yearly, 365 * inputs.load_kwh_day)


@checked
def temperature_factor(
    air_c: AirTemperature = 25,
    *,
    cell_rise_c: Annotated[float, bounds(ge=0, le=60)] = 25,
    loss_per_c: Annotated[float, bounds(ge=0, le=0.01)] = 0.005,
) -> float:
    """The temperature derating of a module: 1 − loss·(Tcell − 25).

    Parameters
    ----------
    air_c : float
        Air temperature, in °C.
    cell_rise_c : float
        Cell temperature above that of the air, in °C.
    loss_per_c : float
        Share of its power that the module loses per °C.

    Returns
    -------
    float
        The share of its rating that the module gives.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import umoren
    >>> umoren.temperature_factor(25)
    0.875
    """
    return 1 - loss_per_c * (air_c + cell_rise_c - 25)


@checked
def pv_area_m2(
    irradiation_kwh_m2_day: SunHours,
    module_efficiency: PositiveShare,
    *,
    load_kwh_day: AboveZero = 5,
    system_efficiency: PositiveShare = 0.77,
    air_c: AirTemperature = 25,
) -> float:
    """The area of modules that meets a daily load. The paper never evaluates it.

    Parameters
    ----------
    irradiation_kwh_m2_day : float
        Daily irradiation on the array, in kWh/m².
    module_efficiency : float
        Efficiency of the modules, from 0 to 1.
    load_kwh_day : float
        Daily load, in kWh.
    system_efficiency : float
        Efficiency of the balance of system, from 0 to 1.
    air_c : float
        Air temperature, in °C.

    Returns
    -------
    float
        The area, in m².

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import umoren
    >>> round(umoren.pv_area_m2(5, 0.2), 2)  # 5 / (5 × 0.2 × 0.77 × 0.875)
    7.42
    """
    kept = module_efficiency * system_efficiency * temperature_factor(air_c)
    return load_kwh_day / (irradiation_kwh_m2_day * kept)


def _costs(inputs: Inputs, present: float, yearly: float, yearly_kwh: float) -> Costs:
    months = list(zip(_DAYS, inputs.delivered_kwh, strict=True))
    return Costs(
        present_cost=present,
        yearly_cost=yearly,
        unit_cost=_per(yearly, yearly_kwh),
        monthly_unit_cost=tuple(_per(yearly / 12, kwh) for _, kwh in months),
        monthly_unit_cost_by_days=tuple(_per(yearly * days / 365, kwh) for days, kwh in months),
    )


def _per(cost: float, kwh: float) -> float:
    return cost / kwh if kwh else math.nan
