"""The household load, supply costs and tariff table of Mannoh (2017)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, InstanceOf, SkipValidation

from dumsor.economics.finance import crf
from dumsor.notices import Notice
from dumsor.scenario import Scenario
from dumsor.scenario.fields import Flag, Rate, Share, Text, counted
from dumsor.studies.common import (
    AboveZero,
    IterableOf,
    ListOf,
    NonNegative,
    Number,
    PositiveShare,
    bounds,
    checked,
)
from dumsor.system.settings import real_rate
from dumsor.timeseries.load import appliances as homes_model
from dumsor.timeseries.load import load_year
from dumsor.timeseries.year import hour_starts

#: The tariffs and sell-back prices that the thesis tried, in $/kWh.
PRICES = ((0.17, 0), (0.2, 0.2), (0.3, 0.2), (0.3, 0.15), (0.3, 0.1), (0.3, 0.05), (0.3, 0))

_Year = Annotated[int, bounds()]
_PricePair = Annotated[ListOf[NonNegative], counted(2, of="a tariff and a sell-back price")]


@checked
def ownership(country: SkipValidation[str] = "ghana", year: _Year = 2015) -> dict[str, float]:
    """Appliances per urban household: the thesis's in 2015 and 2020, and a curve in other years.

    Parameters
    ----------
    country : str
        "ghana", "kenya", "namibia", "nigeria" or "congo".
    year : int
        Calendar year.

    Returns
    -------
    dict of str to float
        The mean number owned, by appliance.

    Raises
    ------
    InputError
        If the country is unknown, or the year is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> round(mannoh.ownership("nigeria", 2020)["air-conditioner"], 2)
    0.32
    """
    homes = _homes(country=country, year=year, count=1).load.homes
    assert homes is not None
    return homes_model.ownership(homes.country, year)


@checked
def household_load(
    country: SkipValidation[str] = "ghana",
    year: _Year = 2015,
    homes: SkipValidation[int] = 25,
    *,
    seed: SkipValidation[int] = 0,
    appliances: SkipValidation[Sequence[Mapping[str, Any]] | None] = None,
) -> pd.Series:
    """The random hourly load of some homes, as `[load.homes]` gives it in a scenario.

    Parameters
    ----------
    country : str
        A country of `ownership`.
    year : int
        Calendar year.
    homes : int
        Number of homes.
    seed : int
        Seed of the random draw.
    appliances : sequence of dict, optional
        Your own, with the keys of `[[load.homes.appliances]]`. The thesis gives no watts,
        durations or switch-on probabilities, so the defaults are assumed.

    Returns
    -------
    pandas.Series
        Mean kW in each hour of the year. `attrs["warnings"]` says what the homes own.

    Raises
    ------
    InputError
        If an argument is not valid as a key of `[load.homes]`.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> load = mannoh.household_load("kenya", 2020, homes=2)
    >>> load.name, len(load)  # a leap year
    ('load_kw', 8784)
    """
    scenario = _homes(country=country, year=year, count=homes, seed=seed, appliances=appliances)
    warnings: list[Notice] = []
    kw = load_year(scenario, None, warnings).kw
    load = pd.Series(kw, hour_starts(scenario.site.year), name="load_kw")
    load.attrs["warnings"] = tuple(warnings)
    return load


def _homes(**keys: Any) -> Scenario:
    """The scenario validates these keys."""
    return Scenario(load={"homes": keys}).replace({"site.year": keys["year"]})


@checked
@dataclass(frozen=True, kw_only=True)
class Supply:
    """A source of electricity, in any one currency. The thesis publishes no figures for its own.

    Parameters
    ----------
    name : str
        Its label in a ranking.
    capital_per_kw : float
        CAPEX per kW.
    life_years : float
        Its life, in years.
    capacity_factor : float
        Mean output, as a share of the rating.
    fixed_om_per_kw_year : float
        Fixed O&M cost per kW and year.
    variable_om_per_kwh : float
        Variable O&M cost per kWh.
    fuel_price : float
        Price of any unit of fuel.
    heat_rate : float
        Units of that fuel per kWh.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> pv = mannoh.Supply(name="PV", capital_per_kw=4380, life_years=20, capacity_factor=0.25)
    >>> round(pv.lcoe(0), 3)  # 4380 / 20 / 2190
    0.1
    """

    name: Text
    capital_per_kw: NonNegative
    life_years: Annotated[float, bounds(gt=0, le=200)]
    capacity_factor: PositiveShare
    fixed_om_per_kw_year: NonNegative = 0
    variable_om_per_kwh: NonNegative = 0
    fuel_price: NonNegative = 0
    heat_rate: NonNegative = 0

    @checked
    def lcoe(self, rate: Annotated[float, bounds(gt=-1)]) -> float:
        """The levelised cost of energy.

        Parameters
        ----------
        rate : float
            Real yearly discount rate, as a share.

        Returns
        -------
        float
            The cost of a kWh.

        Raises
        ------
        InputError
            If an argument has the wrong type or is out of range.

        Examples
        --------
        >>> from dumsor.studies import mannoh
        >>> wind = mannoh.Supply(name="Wind", capital_per_kw=438, life_years=1, capacity_factor=0.5)
        >>> round(wind.lcoe(0.1), 3)  # 438 × 1.1 / 4380
        0.11
        """
        yearly = self.capital_per_kw * float(crf(rate, self.life_years)) + self.fixed_om_per_kw_year
        running = self.fuel_price * self.heat_rate + self.variable_om_per_kwh
        return yearly / (8760 * self.capacity_factor) + running


_Options = Annotated[
    IterableOf[InstanceOf[Supply]],
    BeforeValidator(lambda options: [options] if isinstance(options, Supply) else options),
]


@checked
def rank_supply(
    options: _Options, *, nominal_rate: Rate, inflation: Rate = 0, corrected: Flag = False
) -> pd.Series:
    """Rank sources of electricity by LCOE.

    Parameters
    ----------
    options : iterable of Supply
        The sources.
    nominal_rate : float
        Nominal yearly discount rate, as a share.
    inflation : float
        Yearly inflation, as a share.
    corrected : bool
        The thesis takes the real rate as nominal minus inflation. True divides that by
        1 + inflation, as the rest of dumsor does.

    Returns
    -------
    pandas.Series
        The cost of a kWh by name, from the cheapest up.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> pv = mannoh.Supply(name="PV", capital_per_kw=4380, life_years=20, capacity_factor=0.25)
    >>> wind = mannoh.Supply(name="Wind", capital_per_kw=4380, life_years=20, capacity_factor=0.5)
    >>> mannoh.rank_supply([pv, wind], nominal_rate=0).round(2).to_dict()
    {'Wind': 0.05, 'PV': 0.1}
    """
    rate = real_rate(nominal_rate, inflation) if corrected else nominal_rate - inflation
    costs = [option.lcoe(float(rate)) for option in options]
    names = [option.name for option in options]
    return pd.Series(costs, names, float, name="lcoe").sort_values(kind="stable")


@checked
def tariff_table(prices: IterableOf[_PricePair] = PRICES) -> pd.DataFrame:
    """The thesis's factor f = (tariff − sellback)·tariff.

    Parameters
    ----------
    prices : iterable of (float, float)
        Pairs of a tariff and a sell-back price, in USD/kWh. The thesis's seven by default.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with the columns `tariff`, `sellback` and `f`.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> mannoh.tariff_table([(0.3, 0.1), (0.3, 0)]).f.round(2).tolist()
    [0.06, 0.09]
    """
    table = pd.DataFrame(list(prices), columns=["tariff", "sellback"], dtype=float)
    return table.assign(f=(table.tariff - table.sellback) * table.tariff)


@checked
def coe_after_rise(
    *, coe: Number = 0.08, renewable_fraction: Share = 0.71, tariff_rise: Number = 0.1
) -> float:
    """A design's cost of energy after the tariff rises. Only the energy it buys costs more.

    The defaults are the second row of the thesis's table, and the step to its third.

    Parameters
    ----------
    coe : float
        Cost of energy before the rise, in USD/kWh.
    renewable_fraction : float
        Share of the energy that is not bought.
    tariff_rise : float
        The rise, in USD/kWh.

    Returns
    -------
    float
        Cost of energy, in USD/kWh.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> round(mannoh.coe_after_rise(), 2)
    0.11
    """
    return coe + tariff_rise * (1 - renewable_fraction)


@checked
def shortfall(model_kwh: NonNegative = 287, survey_kwh: AboveZero = 317) -> float:
    """How far a model's household consumption is below a survey's.

    Parameters
    ----------
    model_kwh : float
        The model's kWh a month.
    survey_kwh : float
        The survey's kWh a month.

    Returns
    -------
    float
        The gap, as a share of the survey's value.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> round(mannoh.shortfall(), 3)  # 30 / 317
    0.095
    """
    return 1 - model_kwh / survey_kwh
