"""The yearly energy balance and life-cycle cost of Quansah et al. (2016)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Annotated

import numpy as np
from pydantic import InstanceOf

from dumsor.economics.finance import discount
from dumsor.errors import InputError
from dumsor.scenario.fields import Flag, Share, named
from dumsor.studies.common import (
    AboveZero,
    IterableOf,
    NonNegative,
    Number,
    PositiveShare,
    SunHours,
    Years,
    bounds,
    checked,
    require_at_least,
)

_YearlyShare = Annotated[float, bounds(ge=-0.5, lt=1)]


@checked
@dataclass(frozen=True, kw_only=True)
class Inputs:
    """The paper's inputs, as its results use them. Money is in US dollars, shares from 0 to 1.

    Parameters
    ----------
    demand_kwh : float
        Yearly demand E, in kWh.
    outage_share : float
        Share of the time without grid, τ.
    backed_up_share : float
        Share of the load that is backed up, χ.
    battery_efficiency : float
        Efficiency of the new battery, ηb.
    inverter_efficiency : float
        Efficiency of the new inverter, ηi.
    battery_decay : float
        Share of its efficiency that the battery loses each year, αb.
    inverter_decay : float
        The same for the inverter, αi.
    depth_of_discharge : float
        Usable share of the battery's capacity.
    autonomy_days : float
        Days of backed-up load that the battery holds. It sizes the array too.
    battery_kwh : float, optional
        Battery capacity in kWh, in place of the size that `autonomy_days` gives.
    inverter_margin : float
        Inverter rating divided by the mean backed-up load.
    years : int
        Project life in years, which is also the battery's life.
    inverter_life_years : float
        Inverter life in years; at least `years`.
    pv_life_years : float
        PV life in years; at least `years`.
    battery_price_per_kwh : float
        USD per kWh of capacity.
    inverter_price_per_kw : float
        USD per kW.
    pv_price_per_kw : float
        USD per kW of modules.
    pv_subsidy_share : float
        Subsidy on the modules. It lowers their salvage value as well as their price.
    tariff : float
        USD per kWh from the grid. Inferred from the results: Table 2 lists 0.18.
    discount_rate : float
        Yearly discount rate.
    sun_hours : float
        Peak sun hours a day. A change resizes the array.
    pv_derating : float
        Share of its rated output that the array gives.
    discount_salvage : bool
        True discounts the salvage value, which corrects erratum 6.

    Raises
    ------
    InputError
        If an argument is out of range, or a negative decay lifts the efficiency above 1.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> round(quansah.grid_charged(quansah.Inputs(outage_share=1)).lcoe, 2)
    0.49
    """

    demand_kwh: AboveZero = 7200
    outage_share: Share = 0.5
    backed_up_share: PositiveShare = 0.5
    battery_efficiency: PositiveShare = 0.85
    inverter_efficiency: PositiveShare = 0.90
    battery_decay: _YearlyShare = 0.01
    inverter_decay: _YearlyShare = 0.01
    depth_of_discharge: PositiveShare = 0.7
    autonomy_days: AboveZero = 1
    battery_kwh: AboveZero | None = None
    inverter_margin: AboveZero = 1.25
    years: Years = 5
    inverter_life_years: Number = 10
    pv_life_years: Number = 25
    battery_price_per_kwh: NonNegative = 250
    inverter_price_per_kw: NonNegative = 700
    pv_price_per_kw: NonNegative = 2000
    pv_subsidy_share: Share = 0
    tariff: NonNegative = 0.186
    discount_rate: _YearlyShare = 0.05
    sun_hours: SunHours = 4.5
    pv_derating: PositiveShare = 0.8
    discount_salvage: Flag = False

    def __post_init__(self) -> None:
        require_at_least("inverter_life_years", self.inverter_life_years, self.years, "years")
        require_at_least("pv_life_years", self.pv_life_years, self.years, "years")
        if max(efficiency(self)) > 1:
            raise InputError("battery_decay and inverter_decay: they lift the efficiency above 1.")


_InputName = Annotated[str, named(lambda: [field.name for field in fields(Inputs)])]


@dataclass(frozen=True)
class Backup:
    """A backup system over the project's life. Each tuple has a value for every year.

    Attributes
    ----------
    battery_kwh : float
        Battery capacity, in kWh.
    inverter_kw : float
        Inverter rating, in kW.
    pv_kw : float
        Array rating, in kW.
    direct_kwh : float
        kWh a year that the load takes from the grid.
    output_kwh : tuple of float
        kWh that the load takes from the backup.
    charging_kwh : tuple of float
        kWh that the backup takes from the grid.
    purchase : dict of str to float
        CAPEX by component, in USD.
    life_cycle : dict of str to float
        Present cost less salvage by component, in USD.
    life_cycle_as_published : dict of str to float
        The same with the inverter's salvage also deducted from the charging bill (erratum 5).
    lcoe : float
        Life-cycle cost over discounted output, in USD/kWh. NaN with no output.
    backup_weight : float
        The backup's share of the energy served.
    cost_of_load : float
        The tariff and `lcoe`, weighted by that share, in USD/kWh.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> backup = quansah.grid_charged()
    >>> backup.direct_kwh, backup.output_kwh[0], round(backup.charging_kwh[0])
    (3600.0, 1800.0, 2353)
    """

    battery_kwh: float
    inverter_kw: float
    pv_kw: float
    direct_kwh: float
    output_kwh: tuple[float, ...]
    charging_kwh: tuple[float, ...]
    purchase: dict[str, float]
    life_cycle: dict[str, float]
    life_cycle_as_published: dict[str, float]
    lcoe: float
    backup_weight: float
    cost_of_load: float


@checked
def efficiency(inputs: InstanceOf[Inputs] | None = None) -> tuple[float, ...]:
    """Efficiency from charger to load in each year: η(t) = ηb·ηi·((1 − αb)(1 − αi))^(t − 1).

    Parameters
    ----------
    inputs : Inputs, optional
        The paper's by default.

    Returns
    -------
    tuple of float
        A share for each year of the project.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> [round(eta, 3) for eta in quansah.efficiency()[::4]]
    [0.765, 0.706]
    """
    inputs = inputs or Inputs()
    kept = (1 - inputs.battery_decay) * (1 - inputs.inverter_decay)
    new = inputs.battery_efficiency * inputs.inverter_efficiency
    return tuple(new * kept**age for age in range(inputs.years))


@checked
def total_loss(inputs: InstanceOf[Inputs] | None = None, network_loss: Share = 0.216) -> float:
    """The mean loss between the power station and a load that runs on the battery.

    Parameters
    ----------
    inputs : Inputs, optional
        The paper's by default.
    network_loss : float
        Share lost in transmission and distribution.

    Returns
    -------
    float
        The share lost, from 0 to 1.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> round(quansah.total_loss(), 2)
    0.42
    """
    return 1 - (1 - network_loss) * float(np.mean(efficiency(inputs)))


@checked
def grid_charged(inputs: InstanceOf[Inputs] | None = None) -> Backup:
    """The grid-charged backup (GBIS). It gives E·τ·χ a year, and buys that divided by η(t).

    Parameters
    ----------
    inputs : Inputs, optional
        The paper's by default.

    Returns
    -------
    Backup
        Its sizes, energies and costs.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> gbis = quansah.grid_charged()
    >>> round(gbis.lcoe, 2), round(gbis.cost_of_load, 2)
    (0.73, 0.37)
    """
    inputs = inputs or Inputs()
    output = inputs.demand_kwh * inputs.outage_share * inputs.backed_up_share
    direct = inputs.demand_kwh * (1 - inputs.outage_share)
    charging = tuple(output / eta for eta in efficiency(inputs))
    purchase, life_cycle = _equipment_costs(inputs)
    life_cycle["energy"] = inputs.tariff * _present_value(inputs, charging)
    salvage = purchase["inverter"] - life_cycle["inverter"]
    a_year = sum(life_cycle.values()) / _present_value(inputs, [1] * len(charging))
    return Backup(
        battery_kwh=_battery_kwh(inputs),
        inverter_kw=_inverter_kw(inputs),
        pv_kw=0.0,
        direct_kwh=direct,
        output_kwh=(output,) * len(charging),
        charging_kwh=charging,
        purchase=purchase,
        life_cycle=life_cycle,
        life_cycle_as_published=life_cycle | {"energy": life_cycle["energy"] - salvage},
        lcoe=a_year / output if output else math.nan,
        backup_weight=output / (output + direct),
        # (1 − γ)·g + γ·LCOE, in a form that holds with no outages too
        cost_of_load=(inputs.tariff * direct + a_year) / (output + direct),
    )


@checked
def grid_use_rise(inputs: InstanceOf[Inputs] | None = None, *, corrected: Flag = False) -> float:
    """How much more a GBIS home buys in its first year than it would with no outages.

    Parameters
    ----------
    inputs : Inputs, optional
        The paper's by default.
    corrected : bool
        Equation 16 divides by the energy bought. True divides by the demand (erratum 8).

    Returns
    -------
    float
        A share. It is negative if the home buys less.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> round(quansah.grid_use_rise(corrected=True), 3)  # (3600 + 2353) / 7200 − 1
    -0.173
    """
    inputs = inputs or Inputs()
    backup = grid_charged(inputs)
    bought = backup.direct_kwh + backup.charging_kwh[0]
    return (bought - inputs.demand_kwh) / (inputs.demand_kwh if corrected else bought)


@checked
def solar(inputs: InstanceOf[Inputs] | None = None) -> Backup:
    """The solar backup (SPVS). The new array gives the share χ of the load, with no curtailment.

    Parameters
    ----------
    inputs : Inputs, optional
        The paper's by default.

    Returns
    -------
    Backup
        Its sizes, energies and costs.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> spvs = quansah.solar()
    >>> round(spvs.pv_kw, 2), round(spvs.lcoe, 2)
    (3.58, 0.34)
    """
    inputs = inputs or Inputs()
    etas, weight = efficiency(inputs), inputs.backed_up_share
    daily_kwh_per_kw = inputs.sun_hours * inputs.pv_derating
    pv_kw = _autonomy_kwh(inputs) / (daily_kwh_per_kw * etas[0])
    output = tuple(pv_kw * daily_kwh_per_kw * 365 * eta for eta in etas)
    purchase, life_cycle = _equipment_costs(inputs)
    purchase["pv"] = pv_kw * inputs.pv_price_per_kw * (1 - inputs.pv_subsidy_share)
    life_cycle["pv"] = _less_salvage(inputs, purchase["pv"], inputs.pv_life_years)
    lcoe = sum(life_cycle.values()) / _present_value(inputs, output)
    return Backup(
        battery_kwh=_battery_kwh(inputs),
        inverter_kw=_inverter_kw(inputs),
        pv_kw=pv_kw,
        direct_kwh=inputs.demand_kwh * (1 - weight),
        output_kwh=output,
        charging_kwh=(0.0,) * len(output),
        purchase=purchase,
        life_cycle=life_cycle,
        life_cycle_as_published=dict(life_cycle),
        lcoe=lcoe,
        backup_weight=weight,
        cost_of_load=(1 - weight) * inputs.tariff + weight * lcoe,
    )


@checked
def sensitivity(
    name: _InputName, values: IterableOf[Number], inputs: InstanceOf[Inputs] | None = None
) -> dict[float, tuple[Backup, Backup]]:
    """Both backups at each value of one input.

    Parameters
    ----------
    name : str
        A field of `Inputs`, such as "tariff".
    values : iterable of float
        Its values, in its own unit.
    inputs : Inputs, optional
        The other inputs. The paper's by default.

    Returns
    -------
    dict of float to (Backup, Backup)
        The grid-charged and the solar backup, by value.

    Raises
    ------
    InputError
        If `name` is unknown, or a value is out of its range.

    Examples
    --------
    >>> from dumsor.studies import quansah
    >>> both = quansah.sensitivity("battery_price_per_kwh", [150, 350])
    >>> {price: round(spvs.lcoe, 2) for price, (gbis, spvs) in both.items()}
    {150: 0.25, 350: 0.44}
    """
    inputs = inputs or Inputs()
    varied = {
        value: replace(inputs, **{name: value})  # type: ignore[arg-type]
        for value in values
    }
    return {value: (grid_charged(each), solar(each)) for value, each in varied.items()}


def _autonomy_kwh(inputs: Inputs) -> float:
    return inputs.demand_kwh / 365 * inputs.backed_up_share * inputs.autonomy_days


def _battery_kwh(inputs: Inputs) -> float:
    return inputs.battery_kwh or _autonomy_kwh(inputs) / inputs.depth_of_discharge


def _inverter_kw(inputs: Inputs) -> float:
    return inputs.inverter_margin * inputs.backed_up_share * inputs.demand_kwh / 8760


def _equipment_costs(inputs: Inputs) -> tuple[dict[str, float], dict[str, float]]:
    """The price of battery and inverter, and the same net of salvage."""
    inverter = _inverter_kw(inputs) * inputs.inverter_price_per_kw
    purchase = {
        "battery": _battery_kwh(inputs) * inputs.battery_price_per_kwh,
        "inverter": inverter,
    }
    used_up = _less_salvage(inputs, inverter, inputs.inverter_life_years)
    return purchase, purchase | {"inverter": used_up}


def _less_salvage(inputs: Inputs, price: float, life_years: float) -> float:
    factor = float(discount(inputs.discount_rate, inputs.years)) if inputs.discount_salvage else 1
    return price * (1 - factor * (1 - inputs.years / life_years))


def _present_value(inputs: Inputs, yearly: Iterable[float]) -> float:
    """The present value of amounts at the end of each year."""
    return float(sum(x * discount(inputs.discount_rate, t) for t, x in enumerate(yearly, 1)))
