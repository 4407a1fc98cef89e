"""The sizing rules, daily energy balance and annual costs of Muceka (2017)."""

import math
from dataclasses import dataclass, field

import numpy as np
from pydantic import InstanceOf, SkipValidation

from dumsor.economics.annual import ratio
from dumsor.economics.finance import crf, discount, replacements
from dumsor.economics.lifecycle import Component
from dumsor.errors import InputError, suggest
from dumsor.installer.formulas import units_to_reach
from dumsor.scenario.fields import Flag
from dumsor.studies.common import (
    AboveZero,
    ListOf,
    NonNegative,
    Number,
    checked,
    require_at_least,
)
from dumsor.studies.muceka.cases import CASES, Case, Inputs
from dumsor.system.settings import real_rate
from dumsor.timeseries.year import month_lengths, month_of_day

_COMMON_YEAR = 2025
_SLACK = 1e-9  # a need that meets a size but for rounding does not take the next


@dataclass(frozen=True)
class Balance:
    """A year's energy balance. No energy is carried from one day to the next.

    Attributes
    ----------
    pv_kwh : float
        The array's yield, in kWh.
    pv_used_kwh : float
        The part that goes into each day's one full charge, in kWh.
    excess_kwh : float
        The rest, which is curtailed, in kWh.
    daily_excess_kwh : tuple of float
        The same for each day.
    generator_kwh : float
        The load in the generator's hours, plus the charge that PV does not give, in kWh.
    credited_kwh : float
        Eyear: that load plus a full charge every day, even if it is not made or needed, in kWh.
    served_kwh : float
        The part that is both made and needed outside the grid's hours, in kWh (erratum 3).

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> round(muceka.balance("household-system-2").credited_kwh, 2)
    800.08
    """

    pv_kwh: float
    pv_used_kwh: float
    excess_kwh: float
    daily_excess_kwh: tuple[float, ...] = field(repr=False)
    generator_kwh: float
    credited_kwh: float
    served_kwh: float


@dataclass(frozen=True)
class Costs:
    """What a case costs and emits.

    Attributes
    ----------
    initial_cost : float
        CAPEX (the thesis's ICS), in USD.
    fuel_l : float
        Litres of fuel a year.
    fuel_cost : float
        USD a year for that fuel (AFC).
    annual_cost : float
        Annualised cost of the system with its fuel (ACS), in USD a year.
    lcoe : float
        USD per kWh.
    swarm_lcoe : float
        The same if neighbours use all the excess at no further cost.
    co2_kg : float
        kg of CO₂ a year.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> round(muceka.costs("shop-system-2").swarm_lcoe, 3)
    0.321
    """

    initial_cost: float
    fuel_l: float
    fuel_cost: float
    annual_cost: float
    lcoe: float
    swarm_lcoe: float
    co2_kg: float


@checked
def battery_ah(
    night_wh: NonNegative,
    day_wh: NonNegative = 0,
    volts: AboveZero = 12,
    inputs: InstanceOf[Inputs] | None = None,
) -> float:
    """The battery bank that carries the night's load and a tenth of the day's.

    Parameters
    ----------
    night_wh : float
        Load by night, in Wh.
    day_wh : float
        Load by day, in Wh.
    volts : float
        Voltage of the bank, in V.
    inputs : Inputs, optional
        The thesis's by default.

    Returns
    -------
    float
        The capacity, in Ah.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> round(muceka.battery_ah(648))  # 648 / (12 × 0.6 × 0.9)
    100
    """
    inputs = inputs or Inputs()
    usable_wh_per_ah = volts * inputs.depth_of_discharge * inputs.inverter_efficiency
    return (night_wh + 0.1 * day_wh) * inputs.autonomy_days / usable_wh_per_ah


@checked
def next_size(need: NonNegative, sizes: ListOf[AboveZero] = (100, 120, 150, 200)) -> float:
    """The smallest size on sale that meets a need.

    Parameters
    ----------
    need : float
        The size needed, in the unit of `sizes`.
    sizes : sequence of float
        The sizes on sale. By default, the thesis's batteries in Ah.

    Returns
    -------
    float
        One of `sizes`.

    Raises
    ------
    InputError
        If an argument is out of range, or no size is large enough.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> muceka.next_size(114.4)
    120
    """
    enough = [size for size in sizes if size >= need * (1 - _SLACK)]
    if not enough:
        raise InputError(f"sizes: none reaches {need:g}. Give larger ones, or use several strings.")
    return min(enough)


@checked
def strings(
    need: NonNegative, string_size: AboveZero, volts: Number, unit_volts: AboveZero
) -> tuple[int, int]:
    """How to connect batteries or modules to meet a need.

    Parameters
    ----------
    need : float
        The size needed, in Ah or W.
    string_size : float
        The size of one string, in the same unit.
    volts : float
        System voltage, in V.
    unit_volts : float
        Voltage of one battery or module, in V.

    Returns
    -------
    (int, int)
        The units in series, and the strings in parallel.

    Raises
    ------
    InputError
        If an argument is out of range, or `volts` is not a multiple of `unit_volts`.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> muceka.strings(359, string_size=150, volts=24, unit_volts=12)
    (2, 3)
    """
    require_at_least("volts", volts, unit_volts, "unit_volts")
    if not math.isclose(volts / unit_volts, in_series := round(volts / unit_volts)):
        raise InputError(f"volts: must be a multiple of unit_volts ({unit_volts:g}), not {volts}.")
    return in_series, units_to_reach(need, string_size)


@checked
def pv_w(case: SkipValidation[Case | str], inputs: InstanceOf[Inputs] | None = None) -> float:
    """The array that the stated rule asks for: a full charge a day in the dullest month.

    Parameters
    ----------
    case : Case or str
        A case, or a name in `CASES`.
    inputs : Inputs, optional
        The thesis's by default.

    Returns
    -------
    float
        The array's rating, in W.

    Raises
    ------
    InputError
        If the case is unknown, or a month has no irradiation.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> round(muceka.pv_w("household-system-2"))  # 1080 Wh / (3.756 h × 0.8)
    359
    """
    case, inputs = _case(case), inputs or Inputs()
    months = np.bincount(month_of_day(_COMMON_YEAR), inputs.irradiation_wh_m2)
    sun_hours = float((months / month_lengths(_COMMON_YEAR)).min()) / 1000
    if not sun_hours:
        raise InputError("irradiation_wh_m2: a month has no sun, so no array is large enough.")
    return 1000 * _charge_kwh(case, inputs) / (sun_hours * inputs.performance_ratio)


@checked
def balance(case: SkipValidation[Case | str], inputs: InstanceOf[Inputs] | None = None) -> Balance:
    """A case's energy over a year. PV yields Wp·G·(1 + k·(Tair − 25)) a day.

    Parameters
    ----------
    case : Case or str
        A case, or a name in `CASES`.
    inputs : Inputs, optional
        The thesis's by default.

    Returns
    -------
    Balance
        The energies, in kWh.

    Raises
    ------
    InputError
        If the case is unknown, or `inputs` has the wrong type.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> year = muceka.balance("household-system-2")
    >>> round(year.pv_kwh), round(year.pv_used_kwh), round(year.excess_kwh)
    (540, 393, 147)
    """
    case, inputs = _case(case), inputs or Inputs()
    warmth = 1 + inputs.temp_coefficient_per_c * (np.array(inputs.temp_c) - 25)
    pv = case.pv_w * np.array(inputs.irradiation_wh_m2) / 1e6 * warmth
    charge = _charge_kwh(case, inputs)
    used = np.minimum(pv, charge)
    generated = (case.direct_kwh + charge - used) * bool(case.generator_hours)
    return Balance(
        pv_kwh=float(pv.sum()),
        pv_used_kwh=float(used.sum()),
        excess_kwh=float((pv - used).sum()),
        daily_excess_kwh=tuple((pv - used).tolist()),
        generator_kwh=float(generated.sum()),
        credited_kwh=365 * (case.direct_kwh + charge),
        served_kwh=min(365 * case.backup_kwh, float((generated + used).sum())),
    )


@checked
def costs(
    case: SkipValidation[Case | str],
    inputs: InstanceOf[Inputs] | None = None,
    *,
    corrected: Flag = False,
) -> Costs:
    """What a case costs and emits.

    Parameters
    ----------
    case : Case or str
        A case, or a name in `CASES`.
    inputs : Inputs, optional
        The thesis's by default.
    corrected : bool
        True pays for each replacement once, divides by the load served, and counts CO₂ per
        litre (errata 2, 3 and 4).

    Returns
    -------
    Costs
        In USD, litres and kg.

    Raises
    ------
    InputError
        If the case is unknown, or an argument has the wrong type.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> found = muceka.costs("household-baseline")
    >>> round(found.annual_cost, 2), round(found.lcoe, 3)
    (381.89, 0.574)
    """
    case, inputs = _case(case), inputs or Inputs()
    year, parts = balance(case, inputs), _parts(case, inputs)
    rate = float(real_rate(inputs.interest, inputs.inflation))
    fuel_l = year.generator_kwh * inputs.fuel_l_per_kwh
    if corrected:
        equipment = sum(part.npc(inputs.years, rate) for part in parts) * crf(rate, inputs.years)
        kwh, co2_kg = year.served_kwh, fuel_l * inputs.co2_kg_per_l
    else:
        equipment = sum(_yearly_as_published(part, rate, inputs.years) for part in parts)
        kwh, co2_kg = year.credited_kwh, year.generator_kwh * inputs.co2_kg_per_kwh
    annual = float(equipment) + fuel_l * inputs.fuel_price
    return Costs(
        initial_cost=sum(float(part.price) for part in parts),
        fuel_l=fuel_l,
        fuel_cost=fuel_l * inputs.fuel_price,
        annual_cost=annual,
        lcoe=float(ratio(annual, kwh)),
        swarm_lcoe=float(ratio(annual, kwh + year.excess_kwh)),
        co2_kg=co2_kg,
    )


@checked
def spare_generator_kwh(case: SkipValidation[Case | str], optimal_kw: AboveZero = 0.8) -> float:
    """What the generator could share: its hours × (its best output − its user's peak load).

    Parameters
    ----------
    case : Case or str
        A case, or a name in `CASES`.
    optimal_kw : float
        The output at which the generator runs best, in kW.

    Returns
    -------
    float
        kWh a day.

    Raises
    ------
    InputError
        If the case is unknown, or `optimal_kw` is not above 0.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> round(muceka.spare_generator_kwh("household-system-2"), 3)  # 2 × (0.8 − 0.556)
    0.488
    """
    case = _case(case)
    return len({*case.generator_hours}) * max(optimal_kw - max(case.load_kw), 0.0)


def _case(case: Case | str) -> Case:
    if isinstance(case, Case):
        return case
    if not isinstance(case, str) or case not in CASES:
        raise InputError(f"case: {case!r} is not a Case or its name. {suggest(str(case), CASES)}")
    return CASES[case]


def _charge_kwh(case: Case, inputs: Inputs) -> float:
    return case.battery_volts * case.battery_ah * inputs.depth_of_discharge / 1000


def _parts(case: Case, inputs: Inputs) -> list[Component]:
    def part(price: float, life: float, reliability: float = inputs.reliability) -> Component:
        return Component({"upkeep": price * (1 - reliability) / life}, price, life)

    generator_price = inputs.generator_price if case.generator_hours else 0.0
    return [
        part(generator_price, inputs.generator_life_years, inputs.generator_reliability),
        part(case.battery_price, inputs.battery_life_years),
        part(case.inverter_price, inputs.inverter_life_years),
        part(case.pv_w * inputs.pv_price_per_w, inputs.pv_life_years),
    ]


def _yearly_as_published(part: Component, rate: float, years: int) -> float:
    """ACC + ARC + AOM. The first already pays for the renewals that the second adds."""
    life = float(part.life_years)
    renewals = replacements(years / life, project_over=True)
    left = renewals + 1 - years / life
    replacement = renewals * _sinking_fund(rate, life) - left * _sinking_fund(rate, years)
    return float(part.price * (crf(rate, life) + replacement) + part.yearly["upkeep"])


def _sinking_fund(rate: float, years: float) -> float:
    """The yearly payment that grows to 1, i / ((1 + i)^n − 1)."""
    return float(crf(rate, years) * discount(rate, years))
