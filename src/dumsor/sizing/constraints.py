"""The constraints of `[size]`, and the evaluation of designs against them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from dumsor.analysis.monte_carlo import Draw
from dumsor.economics.annual import Annual, ratio, unmet_fraction
from dumsor.economics.lifecycle import Summary
from dumsor.io.results.labels import SUMMARY
from dumsor.parallel.work import Work, fits
from dumsor.scenario.search import Size
from dumsor.simulation.batch import Batch, Chunk, Columns
from dumsor.simulation.lifetime import ProjectYear
from dumsor.system.model import System
from dumsor.system.part import PerDesign
from dumsor.system.ratings import Duty, Rating, duty_of, ratings, search_ratings
from dumsor.system.specification import Specification, specify

if TYPE_CHECKING:
    from dumsor.sizing.search_space import Designs

#: A figure this close to its limit meets it.
_ROUNDING = 1e-9
#: The keys of `[size]` that each year must meet, and what a miss is measured against at the least.
_YEARLY = {
    "max_unmet_fraction": 0.001,
    "max_dark_fraction": 0.001,
    "max_dark_hours": 1.0,
    "max_critical_dark_hours": 1.0,
    "max_generator_hours": 1.0,
    "min_renewable_fraction": 0.001,
}
#: The closest design is sought within the budget, and then among those that work.
_BUDGET_WEIGHT, _RATING_WEIGHT = 1e7, 1e4

_WORST = tuple(f"worst_{key.partition('_')[2]}" for key in _YEARLY)
#: The figures that a user sees; and all, with those that only the search needs.
SHOWN = (*SUMMARY, "unmet_fraction", "dark_fraction")
FIGURES = (*SHOWN, *_WORST, "rating_miss", "years_met", "shortfall")
#: About what one year's series take.
_BYTES_A_YEAR = 3e6


class Constraint(NamedTuple):
    key: str
    figure: str
    bound: float
    unit: float

    @property
    def sign(self) -> int:
        return 1 if self.key.startswith("max") else -1

    def miss(self, figures: Mapping[str, Any]) -> Any:
        """How far beyond the bound, as a share of it; 0 within."""
        beyond = self.sign * (figures[self.figure] - self.bound) / max(self.bound, self.unit)
        return np.where(beyond > _ROUNDING, beyond, 0.0)

    def complaint(self, figures: Mapping[str, Any]) -> str:
        name, side = self.key.partition("_")[2], "above" if self.sign > 0 else "below"
        value = figures[self.figure]
        when = "" if np.isclose(value, np.nan_to_num(figures[name])) else " in its worst year"
        return f"its {name} is {value:,.4g}{when}, {side} size.{self.key} = {self.bound:g}"


def constraints_of(plan: Size) -> Iterator[Constraint]:
    """Those that hold in each year."""
    for (key, unit), figure in zip(_YEARLY.items(), _WORST, strict=True):
        if (bound := plan.bound(key)) is not None:
            yield Constraint(key, figure, bound, unit)


def shortfall(limits: Iterable[Constraint], figures: Mapping[str, Any]) -> Any:
    """All the misses of each design added up. It is 0 for one that works and meets the limits."""
    return sum(each.miss(figures) for each in limits) + _hard(
        figures["rating_miss"], _RATING_WEIGHT
    )


def _hard(miss: Any, weight: float) -> Any:
    return (miss > 0) * (1 + miss) * weight


class Goal(NamedTuple):
    """What is minimised, among the designs that meet the limits and this budget."""

    minimise: str
    budget: Constraint | None

    def shortfall(self, figures: Mapping[str, Any]) -> Any:
        over = _hard(self.budget.miss(figures), _BUDGET_WEIGHT) if self.budget else 0.0
        return figures["shortfall"] + over

    def order(self, figures: Columns) -> np.ndarray:
        """The places of designs from the best: by shortfall, then by what is minimised.

        Ties go to the cheaper, then the less dark, and then the one that came first.
        """
        keys = self.shortfall(figures), *(figures[k] for k in (self.minimise, "npc", "dark_hours"))
        return np.lexsort([past_rounding(key) for key in reversed(keys)])


def goals_of(plan: Size) -> dict[str, Goal]:
    """By offer. The cheapest is sought beyond the budget too, to say what would be needed."""
    most = plan.max_capital_cost
    budget = None if most is None else Constraint("max_capital_cost", "capital_cost", most, 1.0)
    return {
        "best": Goal(plan.minimise, budget),
        "cheapest_to_buy": Goal("capital_cost", None),
        "most_reliable": Goal("worst_dark_hours", budget),
    }


@dataclass(frozen=True, eq=False)
class JudgedBatch(Batch):
    """A batch that also gives each design's worst year, and its worst miss of a rating."""

    duty: Duty | None = None  # that of the scenario's own year, if this is a drawn one

    unread: ClassVar[tuple[str, ...]] = ("risk",)

    @cached_property
    def own_duty(self) -> Duty:
        return self.duty or duty_of(self.scenario, self.ready.runner.series)

    def _rows(self, system: System, summary: Summary, years: list[ProjectYear]) -> list[PerDesign]:
        mean = _limited(summary.year)
        if years:
            each = [np.where(year.counts, _limited(year.figures), np.nan) for year in years]
        else:
            each = [mean, *self._later_years(system, summary.year)]
        worst = [*np.fmax.reduce(each)[:-1], np.fmin.reduce(each)[-1]]
        misses = (rating.miss for rating in limits_of(system, self.own_duty, years))
        return [
            *super()._rows(system, summary, years),
            *mean[:2],
            *worst,
            reduce(np.maximum, misses),
        ]

    def _later_years(self, system: System, year: Annual) -> Iterator[np.ndarray]:
        """The limited figures of designs that lived on their opening charge; NaN for the others.

        The second year starts where the first ended. If the charge still falls, it runs out.
        """
        runner, loop, _ = self.ready
        count = np.size(year.dark_hours)
        places = np.arange(count)
        for is_second in (True, False):
            if not len(falling := np.flatnonzero(year.opening_kwh)):
                return
            system, places = system.design(falling), places[falling]
            battery, start = system.battery, system.battery.min_soc
            if is_second:
                start = battery.initial_soc + np.take(year.stored_change_kwh, falling) / battery.kwh
            system = replace(system, battery=replace(battery, initial_soc=start))
            year = runner.figures(system, runner.ends(system, len(places), loop))
            table = np.full((len(_WORST), count), np.nan)
            table[:, places] = _limited(year)
            yield table


def _limited(year: Annual) -> np.ndarray:
    """A row for the figure of each of the yearly limits."""
    unmet = unmet_fraction(year.unmet_kwh, year.load_kwh, year.shed_kwh)
    dark = ratio(year.dark_hours, year.gridless_hours, 0.0)
    renewable = np.nan_to_num(year.renewable_fraction)
    return np.array(
        [unmet, dark, year.dark_hours, year.critical_dark_hours, year.generator_hours, renewable]
    )


def limits_of(system: System, duty: Duty, years: Sequence[ProjectYear]) -> Iterator[Rating]:
    """The ratings that a search holds: when new, and in each year of a lifetime run."""
    yield from (*ratings(system, duty), *search_ratings(system, duty))
    for year in years:
        faded = replace(system.battery, kwh=system.battery.kwh * year.battery_left)
        for each in limits_of(replace(system, battery=faded), duty.grown(year.growth), ()):
            quantity = f"{each.quantity} in year {year.number}"
            yield each._replace(quantity=quantity, applies=each.applies & year.counts)


class Evaluated(NamedTuple):
    """Designs, with a row for each of `FIGURES`: its mean over the years."""

    designs: "Designs"
    given: Specification  # what they share
    table: np.ndarray


class Evaluator:
    """The years that every design meets, and the limits that it is held to."""

    def __init__(self, plan: Size, draws: Sequence[Draw], work: Work) -> None:
        self.plan, self.draws, self.work = plan, draws, work
        self._held: dict[Batch, list[Batch]] = {}

    def hold(self, batch: JudgedBatch) -> None:
        """Keep this batch's series of every year, for a search that comes back to them."""
        if batch not in self._held and fits(2 * _BYTES_A_YEAR * len(self.draws)):
            self._held = {batch: [self._in_year(draw, batch) for draw in self.draws]}

    def _in_year(self, draw: Draw, like: JudgedBatch) -> Batch:
        """Parts are rated for the load that was given, whatever a drawn year makes of it."""
        return draw.batch(like if draw == Draw() else replace(like, duty=like.own_duty))

    def run(self, jobs: Iterable[tuple["Designs", JudgedBatch]]) -> list[Evaluated]:
        """Only sums are kept, so that memory does not grow with the years."""
        jobs, limits = list(jobs), list(constraints_of(self.plan))
        tried = [
            Evaluated(designs, specify(like.scenario), np.zeros((len(FIGURES), len(designs))))
            for designs, like in jobs
        ]

        def chunks() -> Iterator[tuple[np.ndarray, Chunk]]:
            """A year at a time, so that batches which differ in little share its weather."""
            for year, draw in enumerate(self.draws):
                for (designs, like), (*_, table) in zip(jobs, tried, strict=True):
                    held = self._held.get(like)
                    batch = held[year] if held else self._in_year(draw, like)
                    for span in batch.spans(len(designs)):
                        columns = {key: row[span] for key, row in designs.columns.items()}
                        yield table[:, span], Chunk(batch, columns)

        for sums, done in self.work.run(chunks()):
            missed = shortfall(limits, dict(zip(FIGURES, done.figures, strict=False)))
            sums += np.vstack([done.figures, missed == 0, missed])

        needed = math.ceil(len(self.draws) * (self.plan.share_of_years or 1.0) - 1e-9)
        for *_, sums in tried:
            sums[-1] *= sums[-2] < needed
            sums /= len(self.draws)
        return tried


def by_name(table: np.ndarray) -> Columns:
    return dict(zip(FIGURES, table, strict=True))


def past_rounding(values: np.ndarray) -> np.ndarray:
    """Cut to about twelve digits, and to nine decimals, so that rounding breaks no tie."""
    fraction, exponent = np.frexp(np.round(values, 9))
    return np.ldexp(np.round(fraction * 2.0**40), exponent - 40)


def front(cost: np.ndarray, harm: np.ndarray) -> np.ndarray:
    """The places of the designs that no other beats on both."""
    cost, harm = past_rounding(cost), past_rounding(harm)
    order = np.lexsort([harm, cost])
    least_before = np.minimum.accumulate(np.r_[np.inf, harm[order]])[:-1]
    return order[harm[order] < least_before]
