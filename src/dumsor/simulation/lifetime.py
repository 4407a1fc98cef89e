"""Every year of a project in turn, as the load grows and parts wear out and are replaced."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import xarray as xr

from dumsor.dispatch.blocks import Loop
from dumsor.economics.annual import Annual, ratio, unmet_fraction
from dumsor.economics.finance import crf, discount, worth_between
from dumsor.economics.lifecycle import (
    Component,
    Spending,
    Summary,
    as_float,
    capital_cost,
    components,
    embodied_co2_kg,
    levelised,
)
from dumsor.errors import InputError
from dumsor.io.results.labels import SUMMARY
from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import Rule
from dumsor.simulation.calibration import site_series
from dumsor.simulation.runner import Runner
from dumsor.simulation.saved import Saved
from dumsor.simulation.tables import cashflow_of, labelled
from dumsor.simulation.year import operation_notices, under_rule
from dumsor.system.checks import input_notices
from dumsor.system.model import System, resolve
from dumsor.system.part import FlagPerDesign, PartCost, PerDesign, reciprocal
from dumsor.system.ratings import rating_notices


@dataclass(frozen=True, eq=False, repr=False)
class Lifetime(Saved):
    """A project with each of its years simulated.

    Attributes
    ----------
    scenario : Scenario
        What was simulated.
    summary : dict of str to float
        The keys of a `Result`'s. Costs over the project are levelised; flows and bills are
        yearly means, at the first year's prices.
    yearly : xarray.Dataset
        Each year's figures on `year`, with the shares `pv_left`, `battery_left` and
        `unmet_fraction`.
    cashflow : xarray.Dataset
        `cost` and `present_value` (money) on `year`, `component` and `kind`.
    first_short_year : int or None
        The first year, from 1, in which too much of the demand is unmet; None if there is none.
    warnings : tuple of Notice
        What to know before trusting the figures.

    Examples
    --------
    >>> life = dumsor.simulate_lifetime(dumsor.load_scenario("elele-shop"))
    >>> life.yearly.sizes["year"], life.first_short_year
    (20, 2)
    """

    scenario: Scenario
    summary: dict[str, float]
    yearly: xr.Dataset
    cashflow: xr.Dataset
    first_short_year: int | None
    warnings: tuple[Notice, ...]


def simulate_lifetime(
    scenario: Scenario, rule: Rule | None = None, max_unmet_fraction: float = 0.01
) -> Lifetime:
    """Simulate each year with its load growth, PV degradation, battery fade and replacements.

    Every year has the same weather and outages.

    Parameters
    ----------
    scenario : Scenario
        The site and its equipment. The project lasts `finance.years`.
    rule : str or function, optional
        A dispatch strategy in place of `dispatch.rule`.
    max_unmet_fraction : float, default 0.01
        A year falls short if more than this share of its demand is unmet (LPSP), from 0 to 1.

    Returns
    -------
    Lifetime

    Raises
    ------
    InputError
        If a key, an input file or `max_unmet_fraction` cannot be used.

    Examples
    --------
    >>> growing = {"load": {"constant_kw": 1, "growth_per_year": 0.1}, "grid": {}}
    >>> life = dumsor.simulate_lifetime(dumsor.Scenario.from_dict(growing))
    >>> life.yearly.load_kwh.values[:3].round().tolist()
    [8760.0, 9636.0, 10600.0]
    """
    scenario = under_rule(scenario, rule)
    if not isinstance(max_unmet_fraction, int | float) or not 0 <= max_unmet_fraction <= 1:
        raise InputError(f"max_unmet_fraction: must be from 0 to 1, not {max_unmet_fraction!r}.")
    series = site_series(scenario)
    system = resolve(scenario, series)
    years = list(project_years(Runner(scenario, series), system, 1))
    yearly = _yearly_table(system, years)
    short = yearly.year.values[yearly.unmet_fraction.values > max_unmet_fraction + 1e-12]
    warnings = [*rating_notices(scenario, system, series), *input_notices(scenario, system, series)]
    warnings += operation_notices(system, series, replace(years[0].figures, opening_kwh=0.0))
    if len(short):
        warnings.append(
            caution(
                "load-outgrows-system",
                f"From year {short[0]} it does not meet its load: over "
                f"{100 * max_unmet_fraction:g}% goes unmet in {len(short)} of the {len(years)} "
                "years.",
            )
        )
    return Lifetime(
        scenario=scenario,
        summary=lifetime_summary(system, years).to_dict(),
        yearly=yearly,
        cashflow=_cashflow_table(system, years),
        first_short_year=int(short[0]) if len(short) else None,
        warnings=tuple(warnings),
    )


class ProjectYear(NamedTuple):
    """One year of a project. Each figure may be an array over designs."""

    number: int  # from 1
    counts: FlagPerDesign  # false for a design whose project has ended
    figures: Annual
    pv_left: PerDesign  # share of the array's first output
    battery_left: PerDesign  # share of the nominal capacity
    ledger: dict[str, Component]
    used: dict[str, PerDesign]  # the lives of each component that were used up before it
    growth: float  # its load over the first year's

    def spending(self, project_years: PerDesign, rate: PerDesign) -> Spending:
        """The present value of what it costs, by component and kind."""
        return {
            name: component.spent_in(self.number, self.used[name], project_years, rate)
            for name, component in self.ledger.items()
        }


def project_years(
    first: Runner, system: System, count: int, loop: Loop | None = None
) -> Iterator[ProjectYear]:
    """Simulate each year of the `count` designs of a batch. `first` runs their first year.

    The array is as old as at the year's start. The battery has its mean capacity over the year,
    judged by the wear of the year before or, in the first, of a trial with a new battery. What a
    year takes from the battery's opening charge is missing at the start of the next.
    """
    pv, battery, finance = system.pv, system.battery, system.finance
    yearly_growth, opening_soc = 1 + first.scenario.load.growth_per_year, battery.initial_soc

    def run(age: int, pv_left: PerDesign, battery_left: PerDesign) -> Annual:
        growth = yearly_growth**age
        runner = first if growth == 1 else Runner(first.scenario, first.series.scaled(load=growth))
        aged = replace(
            system,
            pv=replace(pv, kw=pv.kw * pv_left),
            battery=replace(battery, kwh=battery.kwh * battery_left, initial_soc=opening_soc),
            generator=replace(
                system.generator, fuel_price_index=(1 + finance.fuel_escalation) ** age
            ),
        )
        year = runner.figures(aged, runner.ends(aged, count, loop))
        return replace(year, battery_cycles=year.battery_cycles * battery_left)

    fades = np.any(battery.end_of_life_capacity < 1)
    ledger = components(system, run(0, 1.0, 1.0)) if fades else {}
    used: dict[str, PerDesign] = {}
    for age in range(int(np.max(finance.years))):
        pv_left: PerDesign = 1.0
        battery_left: PerDesign = 1.0
        if np.any(pv.degradation_per_year):
            ages = (
                age % pv.life_years,
                (age + np.minimum(pv.age_years, pv.life_years)) % pv.life_years,
            )
            pv_left = _mixed(pv.cost, *((1 - pv.degradation_per_year) ** each for each in ages))
        if fades:
            lives, a_year = used.get("battery", 0.0), 1 / ledger["battery"].life_years
            worn = (_mean_wear(each, a_year) for each in (lives, lives + battery.cost.aged))
            battery_left = 1 - (1 - battery.end_of_life_capacity) * _mixed(battery.cost, *worn)
        figures = run(age, pv_left, battery_left)
        opening_soc = opening_soc - figures.opening_kwh * reciprocal(battery.kwh * battery_left)
        ledger = components(system, replace(figures, opening_kwh=0.0))
        used = used or dict.fromkeys(ledger, 0.0)
        yield ProjectYear(
            age + 1,
            age < finance.years,
            figures,
            pv_left,
            battery_left,
            ledger,
            used,
            yearly_growth**age,
        )
        used = {name: used[name] + 1 / part.life_years for name, part in ledger.items()}


def lifetime_summary(system: System, years: list[ProjectYear]) -> Summary:
    """The figures of the whole project: costs levelised, and flows as yearly means."""
    finance = system.finance
    rate, length, recovery = finance.real_rate, finance.years, crf(finance.real_rate, finance.years)

    def total(value_of: Callable[[ProjectYear], PerDesign]) -> PerDesign:
        return sum(np.where(year.counts, value_of(year), 0.0) for year in years)

    def spent(year: ProjectYear) -> PerDesign:
        return sum(sum(kinds.values()) for kinds in year.spending(length, rate).values())

    def bare_bill(year: ProjectYear) -> PerDesign:
        factor = worth_between(rate, year.number - 1, year.number, finance.tariff_escalation)
        return year.figures.bare_grid_bill * factor

    means = {f.name: total(attrgetter(f"figures.{f.name}")) / length for f in fields(Annual)}
    mean = Annual(**means)
    solar = total(lambda y: np.nan_to_num(y.figures.renewable_fraction) * y.figures.served_kwh)
    mean = replace(
        mean,
        renewable_fraction=ratio(solar / length, mean.served_kwh),
        excess_fraction=ratio(mean.excess_kwh, mean.pv_kwh + mean.generator_kwh, 0.0),
    )
    capital = capital_cost(years[0].ledger.values())
    project = levelised(
        npc=capital + total(spent),
        bare_grid_npc=total(bare_bill),
        recovery=recovery,
        served_kwh=recovery * total(lambda y: y.figures.served_kwh * discount(rate, y.number)),
        backed_up_kwh=recovery
        * total(lambda y: y.figures.backed_up_kwh * discount(rate, y.number)),
        capital_cost=capital,
        embodied_co2_kg=total(lambda y: embodied_co2_kg(y.ledger.values())) / length,
    )
    return Summary(mean, project)


def _mixed(cost: PartCost, new: PerDesign, owned: PerDesign) -> PerDesign:
    """The mean over what is bought and what is owned."""
    return new + cost.owned_share * (owned - new)


def _mean_wear(used: PerDesign, lives_a_year: PerDesign) -> PerDesign:
    """The mean over a year of the share of its life that the unit in use has behind it."""

    def integral(lives: PerDesign) -> PerDesign:
        return (np.floor(lives) + (lives % 1) ** 2) / 2

    return ratio(integral(used + lives_a_year) - integral(used), lives_a_year, 0.0)


def _yearly_table(system: System, years: list[ProjectYear]) -> xr.Dataset:
    rows = [
        vars(year.figures) | {"pv_left": year.pv_left, "battery_left": year.battery_left}
        for year in years
    ]
    names = [name for name in (*SUMMARY, "pv_left", "battery_left") if name in rows[0]]
    columns = {name: np.array([as_float(row[name]) for row in rows]) for name in names}
    columns["unmet_fraction"] = unmet_fraction(
        columns["unmet_kwh"], columns["load_kwh"], columns["shed_kwh"]
    )
    return labelled(columns, {"year": np.arange(1, len(years) + 1)}, system.finance.currency)


def _cashflow_table(system: System, years: list[ProjectYear]) -> xr.Dataset:
    purchase = {name: component.at_start() for name, component in years[0].ledger.items()}

    def later(rate: PerDesign) -> Spending:
        each = [year.spending(len(years), rate) for year in years]
        return {
            name: {kind: np.hstack([year[name][kind] for year in each]) for kind in kinds}
            for name, kinds in each[0].items()
        }

    return cashflow_of(system.finance, purchase, later)
