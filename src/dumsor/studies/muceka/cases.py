"""The inputs and the eight cases of Muceka (2017)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from types import MappingProxyType
from typing import Annotated

import numpy as np

from dumsor.bundled import data_path, read_data
from dumsor.errors import InputError
from dumsor.scenario.fields import Rate, Share, counted
from dumsor.studies.common import (
    AboveZero,
    AirTemperature,
    ListOf,
    NonNegative,
    PositiveShare,
    Years,
    bounds,
    checked,
)

_Life = Annotated[float, bounds(ge=0.01, le=100)]
_Irradiation = Annotated[float, bounds(ge=0, le=24_000)]
_Hour = Annotated[int, bounds(ge=0, le=23)]
_DAILY = counted(365, of="one for each day")


@cache
def _elele_days(column: str) -> tuple[float, ...]:
    days = np.genfromtxt(data_path("sites", "elele_daily.csv"), delimiter=",", names=True)
    return tuple(days[column].tolist())


@checked
@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What the thesis's cases share. Money is in US dollars, and shares are from 0 to 1.

    Parameters
    ----------
    interest : float
        Nominal yearly interest rate.
    inflation : float
        Yearly inflation.
    years : int
        Project life, in years.
    generator_life_years : float
        Generator life, in years.
    battery_life_years : float
        Battery life, in years.
    pv_life_years : float
        PV life, in years.
    inverter_life_years : float
        Inverter life, in years.
    generator_reliability : float
        Maintenance over the generator's life costs its price × (1 − this share).
    reliability : float
        The same for the other components.
    generator_price : float
        USD.
    pv_price_per_w : float
        USD per W. Inferred from the results.
    fuel_price : float
        USD per litre.
    fuel_l_per_kwh : float
        Specific fuel consumption, in L/kWh. Inferred from the results.
    co2_kg_per_kwh : float
        kg of CO₂ per kWh: a factor for the fuel's heat, applied to electricity (erratum 4).
    co2_kg_per_l : float
        kg of CO₂ per litre of petrol, for the correction. It is not in the thesis.
    depth_of_discharge : float
        Usable share of the battery. Inferred from the results.
    inverter_efficiency : float
        Used in sizing the battery. Inferred from the results.
    autonomy_days : float
        Days of load that the battery holds. Inferred from the results.
    performance_ratio : float
        Used in sizing the array, but not in its yield.
    temp_coefficient_per_c : float
        Change of PV power per °C, as a share; 0 or negative.
    irradiation_wh_m2 : sequence of float
        Irradiation on the array in Wh/m², for 365 days from 1 January. Elele's by default.
    temp_c : sequence of float
        Mean air temperature on those days, in °C.

    Raises
    ------
    InputError
        If an argument is out of range, or the irradiation seems to be in kWh/m².

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> dear = muceka.Inputs(fuel_price=1)
    >>> round(muceka.costs("household-baseline", dear).fuel_cost)  # 665.76 kWh × 1.14 L/kWh
    759
    """

    interest: Rate = 0.14
    inflation: Rate = 0.161
    years: Years = 20
    generator_life_years: _Life = 10
    battery_life_years: _Life = 8
    pv_life_years: _Life = 20
    inverter_life_years: _Life = 20
    generator_reliability: Share = 0.60
    reliability: Share = 0.95
    generator_price: NonNegative = 137.25
    pv_price_per_w: NonNegative = 1.18977
    fuel_price: NonNegative = 0.46
    fuel_l_per_kwh: NonNegative = 1.14
    co2_kg_per_kwh: NonNegative = 0.27
    co2_kg_per_l: NonNegative = 2.31
    depth_of_discharge: PositiveShare = 0.6
    inverter_efficiency: PositiveShare = 0.9
    autonomy_days: AboveZero = 1
    performance_ratio: PositiveShare = 0.8
    temp_coefficient_per_c: Annotated[float, bounds(ge=-0.02, le=0)] = -0.0036
    irradiation_wh_m2: Annotated[ListOf[_Irradiation], _DAILY] = field(
        default_factory=partial(_elele_days, "irradiation_wh_m2"), repr=False
    )
    temp_c: Annotated[ListOf[AirTemperature], _DAILY] = field(
        default_factory=partial(_elele_days, "temp_c"), repr=False
    )

    def __post_init__(self) -> None:
        if 0 < max(self.irradiation_wh_m2) <= 24:
            raise InputError("irradiation_wh_m2: these look like kWh/m². Multiply them by 1000.")


@checked
@dataclass(frozen=True, kw_only=True)
class Case:
    """A user's day and equipment. Hours are numbered by their start, 0 to 23.

    The thesis numbers them by their end. Its eight cases are in `CASES`.

    Parameters
    ----------
    load_kw : sequence of float
        Load in each of 24 hours, in kW.
    grid_hours : sequence of int
        Hours in which the grid serves the load.
    generator_hours : sequence of int
        Hours in which the generator runs. With none, there is no generator.
    battery_volts : float
        Voltage of the bank, in V.
    battery_ah : float
        Capacity of the bank, in Ah.
    battery_price : float
        USD for the whole bank.
    inverter_price : float
        USD for the inverter.
    pv_w : float
        Array rating, in W.

    Raises
    ------
    InputError
        If an argument is out of range, or an hour has both grid and generator.

    Examples
    --------
    >>> from dumsor.studies import muceka
    >>> case = muceka.Case(load_kw=[0.5] * 24, grid_hours=range(8, 16), generator_hours=[18, 19])
    >>> case.backup_kwh, case.direct_kwh
    (8.0, 1.0)
    """

    load_kw: Annotated[ListOf[NonNegative], counted(24, of="one for each hour")]
    grid_hours: ListOf[_Hour] = ()
    generator_hours: ListOf[_Hour] = ()
    battery_volts: AboveZero = 12
    battery_ah: NonNegative = 0
    battery_price: NonNegative = 0
    inverter_price: NonNegative = 0
    pv_w: NonNegative = 0

    def __post_init__(self) -> None:
        if both := sorted({*self.grid_hours} & {*self.generator_hours}):
            raise InputError(f"generator_hours: hour {both[0]} is one of grid_hours too.")

    @property
    def backup_kwh(self) -> float:
        """The day's load outside the grid's hours."""
        return sum(kw for hour, kw in enumerate(self.load_kw) if hour not in self.grid_hours)

    @property
    def direct_kwh(self) -> float:
        """The day's load in the generator's hours, Ld."""
        return sum(kw for hour, kw in enumerate(self.load_kw) if hour in self.generator_hours)


def _user(name: str, grid_hours: range) -> partial[Case]:
    load_kw = read_data("loads", f"elele-{name}")["daily_profile_kw"]
    return partial(Case, load_kw=load_kw, grid_hours=grid_hours)


_household, _shop = _user("household", range(8, 16)), _user("shop", range(9, 15))
# Published: the 200 Ah battery and the 850 VA inverter. Other prices and all hours are inferred.
_BATTERY_PRICES = {100: 169.93, 120: 212.42, 150: 241.83, 200: 336.11}  # 12 V, by Ah
_INVERTER_PRICES = {300: 81.70, 500: 114.38, 850: 196.08}  # by VA


def _system(user: Case, volts: int, ah: int, inverter_va: int, pv_w: int = 0) -> Case:
    return replace(
        user,
        battery_volts=volts,
        battery_ah=ah,
        battery_price=volts / 12 * _BATTERY_PRICES[ah],
        inverter_price=_INVERTER_PRICES[inverter_va],
        pv_w=pv_w,
    )


#: A generator alone (baseline), with a battery (1), with battery and PV (2); and no generator (3).
CASES: Mapping[str, Case] = MappingProxyType(
    {
        "household-baseline": _household(generator_hours=range(18, 22)),
        "household-system-1": _system(_household(generator_hours=range(18, 21)), 12, 100, 500),
        "household-system-2": _system(_household(generator_hours=range(18, 20)), 12, 150, 850, 300),
        "household-system-3": _system(_household(), 24, 200, 850, 900),
        "shop-baseline": _shop(generator_hours=range(15, 21)),
        "shop-system-1": _system(_shop(generator_hours=range(15, 18)), 12, 120, 300),
        "shop-system-2": _system(_shop(generator_hours=range(16, 18)), 12, 200, 500, 405),
        "shop-system-3": _system(_shop(), 24, 150, 850, 600),
    }
)
