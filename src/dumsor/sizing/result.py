"""`size`, and its result: the offers, the best of each architecture, and all that was tried."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

import pandas as pd

from dumsor import notices
from dumsor.analysis.appraisal import Appraisal, Outcome, appraise, unchecked_fuel
from dumsor.analysis.monte_carlo import with_fixed_inverter
from dumsor.io.results.labels import SUMMARY
from dumsor.notices import Notice
from dumsor.parallel.work import Folder, Work
from dumsor.scenario import Scenario
from dumsor.simulation.lifetime import simulate_lifetime
from dumsor.simulation.year import simulate, under_rule
from dumsor.sizing.advice import buyer_notices, settings_alone
from dumsor.sizing.constraints import Evaluator
from dumsor.sizing.offers import figures_of, outcome_figures, what_to_buy, what_to_set
from dumsor.sizing.ranking import NOTHING, Ranking, as_dataset, pareto_fronts
from dumsor.sizing.search import search
from dumsor.sizing.search_space import Designs
from dumsor.system.specification import specify
from dumsor.system.today import today_notices, today_of

#: The appraisal's notices that bear on the choice.
_OF_THE_APPRAISAL = ("darker-than-baseline", "payback-relapse")


@dataclass(frozen=True, eq=False)
class Sizing:
    """The outcome of a search. Under `size.share_of_years`, each figure is a mean over the years.

    Attributes
    ----------
    scenario : Scenario
        What was asked.
    best : Scenario
        The scenario with the best design; where none meets the limits, with the closest.
    feasible : bool
        Whether `best` meets them.
    ranked : pandas.DataFrame
        The designs that were run exactly, from the best: their keys (sizes in kW and kWh),
        `architecture`, `feasible`, `works` and the summary keys. That is all that were tried,
        unless a search of ten years or more screened some out.
    warnings : tuple of Notice
        What to know before buying.

    Examples
    --------
    >>> scenario = dumsor.load_scenario("elele-shop").replace({"size.options": {"pv.kw": [1, 2]}})
    >>> found = dumsor.size(scenario)
    >>> found.summary["npc"] == float(found.ranked["npc"].iloc[0])
    True
    """

    scenario: Scenario = field(repr=False)
    best: Scenario = field(repr=False)
    feasible: bool
    ranked: pd.DataFrame = field(repr=False)
    warnings: tuple[Notice, ...]
    _ranking: Ranking = field(repr=False)
    _appraisals: "_Appraisals" = field(repr=False)

    @property
    def summary(self) -> dict[str, float]:
        """The summary keys of the best design."""
        return {name: float(self.ranked[name].iloc[0]) for name in SUMMARY}

    @cached_property
    def designs(self) -> dict[str, Scenario]:
        """The best of each architecture, from the best. "buy nothing" is always there."""
        designs = {name: self._ranking.scenario(at) for name, at in self._ranking.leaders().items()}
        return designs if NOTHING in designs else designs | {NOTHING: today_of(self.scenario)}

    @property
    def tried(self) -> int:
        """The number of designs that were tried, with those that screening dropped."""
        return len(self.ranked) + self._ranking.found.dropped

    @cached_property
    def pareto(self) -> pd.DataFrame:
        """The rows of `ranked` that no other beats on both cost and dark hours, or cost and CO₂.

        `against_dark_hours` and `against_co2` say on which front each lies. Staying dark emits
        nothing, so the second is drawn among the designs that meet the limits, if any do.
        """
        return pareto_fronts(self.ranked)

    @cached_property
    def offers(self) -> pd.DataFrame:
        """The rows "best", "cheapest_to_buy" and "most_reliable", which may be one design.

        Each has its `parts` and `settings` in words, its sizes, `feasible`, `capital_cost`,
        `monthly_cost`, `payback_years`, `dark_hours` and `ridden_through_fraction`. The figures
        are those that `appraise` gives for its scenario in `offered`; docs/sizing.md lists them.
        """
        rows = {rank: self._offer(rank) for rank in set(self._ranking.offers.values())}
        table = pd.DataFrame([rows[rank] for rank in self._ranking.offers.values()])
        return table.set_axis(pd.Index(self._ranking.offers, name="offer"))

    def _offer(self, rank: int) -> dict[str, object]:
        row, appraisal = self.ranked.loc[rank], self._appraisals.of(rank)
        design = appraisal.result.scenario
        return {
            "parts": what_to_buy(design, row),
            "settings": " ".join(what_to_set(design, row)),
            "rank": rank,
            **row.loc[:"works"],
            **figures_of(appraisal),
        }

    @property
    def offered(self) -> dict[str, Scenario]:
        """The scenario of each of `offers`."""
        ranks = self._ranking.offers.items()
        return {name: self._appraisals.of(rank).result.scenario for name, rank in ranks}

    @cached_property
    def today(self) -> dict[str, float]:
        """The money and dark hours of the site as it is, under the names of `offers`."""
        return outcome_figures(self._appraisals.today)

    @cached_property
    def architectures(self) -> pd.DataFrame:
        """A row for each of `designs`, with `monthly_cost`, all in, and `payback_years`."""
        ranks = self._ranking.leaders()
        rows = self.ranked.loc[list(ranks.values())].set_index("architecture")
        paybacks = [self._payback(rank, ranks.get(NOTHING)) for rank in ranks.values()]
        if NOTHING not in ranks:
            rows, paybacks = pd.concat([rows, self._buying_nothing()]), [*paybacks, math.nan]
        return rows.assign(monthly_cost=rows["annualised_cost"] / 12, payback_years=paybacks)

    def _payback(self, rank: int, nothing: int | None) -> float:
        """A design that was passed over has none if settings alone would save as much."""
        figures = self._appraisals.of(rank).figures
        if nothing and nothing < rank and rank not in self._ranking.offers.values():
            free = self._appraisals.of(nothing).figures["monthly_saving"]
            if free > 0 and free >= figures["monthly_saving"]:
                return math.nan
        return figures["payback_years"]

    def _buying_nothing(self) -> pd.DataFrame:
        """Its row, in the same years, where the options leave it out."""
        found, today = self._ranking.found, self.designs[NOTHING]
        if found.space.plan.share_of_years is not None:
            today = with_fixed_inverter(today, found.space.series)
        with Work(None) as work:
            evaluator = Evaluator(found.space.plan, found.evaluator.draws, work)
            tried = evaluator.run([(Designs(), Designs().batch(today, 1, found.space.lifetime))])
        return Ranking(found._replace(tried=tried)).table.set_index("architecture")

    def save(self, path: str | PathLike[str]) -> None:
        """Write `ranked` to a file. It loads back as a Dataset on `rank`.

        Parameters
        ----------
        path : str or path
            Its suffix gives the format: .nc, .csv, .xlsx or .json.

        Raises
        ------
        InputError
            If the suffix is unknown, the file cannot be written, or the scenario reads it.
        """
        from dumsor.io.results.files import check_destination, save_dataset

        check_destination(path, self.scenario)
        table = as_dataset(self.ranked, self.scenario.finance.currency)
        facts = {**notices.to_attrs(self.warnings), "scenario": self.best.to_toml()}
        save_dataset(table.assign_attrs(facts), path)


def size(
    scenario: Scenario,
    workers: int | None = None,
    lifetime: bool = False,
    *,
    client: Any = None,
    keep: Folder | None = None,
) -> Sizing:
    """Find the PV, battery, inverter, generator and settings that meet the limits at least cost.

    Each part that has a price is sized, in whole units that are sold, and what is owned may be
    added to. Only systems that can carry the load's peaks compete. The `[size]` table holds the
    limits, and may list the sizes to try or name a shop's price list.

    Parameters
    ----------
    scenario : Scenario
        The site, with prices in `finance.currency`.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    lifetime : bool, default False
        Simulate every year of each project, as `simulate_lifetime` does.
    client : dask.distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to run on in place of threads.
    keep : str or path, optional
        A folder for checkpoints, from which the same call resumes if this one is stopped.

    Returns
    -------
    Sizing
        The best design as a scenario, three offers, the best of each architecture, and all that
        were tried. If none meets the limits, `feasible` is false and the best is the closest.

    Raises
    ------
    InputError
        If there is nothing to choose among, or a key or a file cannot be used.

    Examples
    --------
    Of three generators, the smallest that carries a load of 1 kW:

    >>> scenario = dumsor.Scenario.from_dict({
    ...     "load": {"constant_kw": 1},
    ...     "generator": {"price_per_kw": 300, "fuel_price": 1},
    ...     "size": {"options": {"generator.kw": [0.5, 2, 5]}},
    ... })
    >>> dumsor.size(scenario).best.generator.kw
    2.0
    """
    return size_on(Work(workers, client, keep), under_rule(scenario, None), lifetime)


def size_on(work: Work, scenario: Scenario, lifetime: bool = False) -> Sizing:
    """`size`, as a job whose progress the caller can watch."""
    with work:
        found = search(scenario, work, lifetime)
    ranking = Ranking(found)
    appraisals, ranks = _Appraisals(ranking), ranking.leaders()
    best, won = ranking.scenario(1), appraisals.of(1)
    warnings = (*buyer_notices(ranking, best, won.result.warnings), *today_notices(scenario))
    warnings += tuple(unchecked_fuel(won.result, won.baseline))
    warnings += tuple(each for each in won.warnings if each.code in _OF_THE_APPRAISAL)
    if NOTHING in ranks and specify(ranking.scenario(ranks[NOTHING])).battery.kwh:
        warnings += tuple(settings_alone(appraisals.of(ranks[NOTHING]), won))
    feasible = bool(ranking.table["feasible"].iloc[0])
    return Sizing(scenario, best, feasible, ranking.table, warnings, ranking, appraisals)


class _Appraisals:
    """Designs set against today, each worked out on first use."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking, self._made = ranking, dict[int, Appraisal]()

    @cached_property
    def today(self) -> Outcome:
        return self._outcome(today_of(self._ranking.found.asked))

    def of(self, rank: int) -> Appraisal:
        if rank not in self._made:
            outcome = self._outcome(self._ranking.scenario(rank))
            # Listed options may change the site itself, and its today with it.
            today = None if self._ranking.found.space.plan.options else self.today
            self._made[rank] = appraise(outcome, today)
        return self._made[rank]

    def _outcome(self, scenario: Scenario) -> Outcome:
        return (
            simulate_lifetime(scenario)
            if self._ranking.found.space.lifetime
            else simulate(scenario)
        )
