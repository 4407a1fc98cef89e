"""The default search: a local search for each mix of parts and each rule, side by side.

Costs jump between mixes and between rules, so no one search could cover them all.

A round tries points spread through a box round the best design so far. Some move only a few keys.
Others step along the lines that join the best few designs, which is how a search follows the narrow
ridge where a limit is only just met. The box shrinks as the best settles, and a range is widened
when the best lies on its edge. Sizes are spaced by their square roots, so that small ones get as
much care as large. Among the sizes that are sold, each point goes to the nearest, and the search
ends by stepping to the best of its neighbours until none is better.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from dumsor.analysis.tuning import RESERVE
from dumsor.scenario.dispatch import BY_CLOCK, Rule
from dumsor.simulation.batch import Columns
from dumsor.sizing.constraints import FIGURES, Evaluated, Evaluator, Goal, by_name
from dumsor.sizing.screening import confirm
from dumsor.sizing.search_space import NOTCH, RULE, Designs, SearchSpace, Span
from dumsor.system.specification import PARTS, Specification

#: A range is widened to at most this many times its top.
WIDEST = 16.0
#: One that is too short for the limits is widened again only if that cut the miss to this share.
_WORTH_WIDENING = 0.9
_FINEST_REACH, _FINEST_AMONG_SOLD, _SHRINK, _LINGER = 0.003, 0.03, 0.6, 0.85
#: Points in a round, by the number of keys that a search varies. The first round takes more.
_POINTS, _FIRST_ROUND = (1, 12, 32, 64, 96, 128), 3
_LEADERS, _MOST_ROUNDS = 8, 60
#: Panels come in finer steps than the other parts, so more of their neighbours are tried.
_NEIGHBOURS = {"pv.kw": 3}
#: What is added to the reserve of each, as a share of its range: a notch, or much more.
_RESERVE_STEPS = (-0.06, 0, 0.06, 0.2, 0.45)


class LocalSearch:
    """A place has a number for each varied key, which runs from 0 to 1 over its first range."""

    def __init__(self, fixed: dict[str, float | str], spans: dict[str, Span], mix: str) -> None:
        self.fixed, self.spans, self.mix = fixed, spans, mix
        self.in_steps = all(span.sold for key, span in spans.items() if key != RESERVE)
        self.chance = np.random.default_rng(0)
        self.centre, self.edge = np.full(len(spans), 0.5), np.ones(len(spans))
        self.history: list[tuple[np.ndarray, np.ndarray]] = []
        self.start(0.5)
        self.effort = _FIRST_ROUND if spans else 1

    def start(self, reach: float) -> None:
        """Forget the leaders, and look this far to each side of the centre."""
        self.reach, self.shortfall_before, self.settled = reach, np.inf, False
        self.leaders, self.figures = np.empty((0, len(self.spans))), np.empty((len(FIGURES), 0))

    def turn_to(self, goal: Goal, reach: float) -> None:
        """Go on from the best place so far by another goal."""
        places, figures = zip(*self.history, strict=True)
        self.start(reach)
        self._lead_with(np.vstack(places), np.hstack(figures), goal)

    @property
    def best(self) -> Columns:
        return by_name(self.figures[:, 0])

    @property
    def _rounds_left(self) -> float:
        finest = _FINEST_AMONG_SOLD if self.in_steps else _FINEST_REACH
        return float(np.log(finest / max(self.reach, finest)) / np.log(_SHRINK))

    @property
    def points_left(self) -> float:
        """A guess, for the progress bar. It is 0 when the search is over."""
        stepping = self.in_steps and not self.settled
        return (self._rounds_left + stepping) * _POINTS[len(self.spans)] * bool(self.spans)

    def places(self) -> np.ndarray:
        """A row for each point. One beyond a bound lands on it, where many optima lie."""
        if self.spans and not self._rounds_left:
            return self._neighbours()
        count, keys = _POINTS[len(self.spans)] * self.effort, len(self.spans)
        strata = self.chance.permuted(np.tile(np.arange(count), (keys, 1)), axis=1).T
        steps = 1.1 * self.reach * (2 * (strata + self.chance.random(strata.shape)) / count - 1)
        if len(self.leaders) > 1 and keys > 1:
            few, along = steps[: count // 3], steps[count // 3 : 2 * count // 3]
            few *= self.chance.random(few.shape) < 0.5
            weights = self.chance.standard_normal((len(along), len(self.leaders)))
            along[:] = 0.5 * weights @ (self.leaders - self.centre)
        return (self.centre + steps).clip(0, self.edge)

    def _neighbours(self) -> np.ndarray:
        """The next sizes in up to two parts, each with about as many kWh in reserve as now."""
        now = {key: row.item() for key, row in self.columns(self.centre[np.newaxis]).items()}
        keys = [key for key in self.spans if key != RESERVE]
        near = [self.spans[key].around(now[key], _NEIGHBOURS.get(key, 1)) for key in keys]
        sizes = np.array(sorted(set(itertools.product(*near))))
        sizes = sizes[(sizes != [now[key] for key in keys]).sum(axis=1) <= 2]
        least, top = (np.array([self.spans[key][end] for key in keys]) for end in (0, 1))
        places = np.sqrt(((sizes - least) / (top - least)).clip(0, WIDEST))
        if RESERVE not in self.spans:
            return places
        kwh = dict(zip(keys, sizes.T, strict=True)).get("battery.kwh")
        share = self.centre[-1] * (np.ones(len(sizes)) if kwh is None else now["battery.kwh"] / kwh)
        rows = [np.column_stack([places, (share + step).clip(0, 1)]) for step in _RESERVE_STEPS]
        return np.vstack([*rows, *(np.r_[self.centre[:-1], at] for at in np.linspace(0, 1, 21))])

    def columns(self, places: np.ndarray) -> Columns:
        columns = {key: np.full(len(places), value) for key, value in self.fixed.items()}
        for (key, span), place in zip(self.spans.items(), places.T, strict=True):
            if key == RESERVE:
                notches = np.round((span.least + (span.top - span.least) * place) / NOTCH)
                columns[key] = np.maximum(np.round(notches * NOTCH, 2), span.least)
            else:
                columns[key] = span.nearest(span.least + (span.top - span.least) * place**2)
        return columns

    def learn(self, places: np.ndarray, figures: np.ndarray, goal: Goal) -> None:
        """Move to the best place. The box keeps most of its size while that travels far."""
        self.history.append((places, figures))
        before = self.centre
        self._lead_with(np.vstack([self.leaders, places]), np.hstack([self.figures, figures]), goal)
        if self.spans and not self._rounds_left:
            self.settled = np.array_equal(before, self.centre)
            return
        far = np.any(np.abs(self.centre - before) > 0.7 * self.reach)
        self.reach *= _LINGER if far else _SHRINK
        self._widen(float(goal.shortfall(self.best)))

    def _lead_with(self, places: np.ndarray, figures: np.ndarray, goal: Goal) -> None:
        order = goal.order(by_name(figures))
        is_new = np.r_[True, np.diff(by_name(figures)["npc"][order]) != 0]
        kept = order[is_new][:_LEADERS]
        self.leaders, self.figures = places[kept], figures[:, kept]
        self.centre, self.effort = self.leaders[0], 1
        self.edge = np.maximum(self.edge, self.centre)

    def _widen(self, missed: float) -> None:
        """Double each range on whose edge the best lies, unless the limits stay out of reach."""
        at_edge = self.edge**2 < WIDEST - 1e-9
        ends = self.columns(np.array([self.centre / 0.98, self.edge, np.sqrt(2) * self.edge]))
        for at, key in enumerate(self.spans):
            at_edge[at] &= key != RESERVE and ends[key][0] >= ends[key][1] < ends[key][2]
        if at_edge.any() and missed <= _WORTH_WIDENING * self.shortfall_before:
            self.edge = np.where(at_edge, self.edge * np.sqrt(2), self.edge).clip(0, WIDEST**0.5)
            self.reach = max(self.reach, 0.3 * float(self.edge[at_edge].max()))
            self.shortfall_before = missed or np.inf


def plan_searches(space: SearchSpace, rules: Sequence[Rule]) -> list[LocalSearch]:
    """One for each mix of the parts that are searched, under each rule that makes a difference."""
    given, has_grid, searches = space.given, space.scenario.grid is not None, []
    sized = [*space.searched, *(["inverter"] if _follows_the_array(space) else [])]
    for choice in itertools.product((False, True), repeat=len(space.searched)):
        bought = dict(zip(space.searched, choice, strict=True))
        has = {name: bought.get(name) or bool(size) for name, size in space.kept.items()}
        if _has_an_idle_part(bought, has, given, has_grid):
            continue
        varied = {PARTS[name].size: space.span_in(name, has) for name in bought if bought[name]}
        fixed: dict[str, float | str] = {PARTS[name].size: space.kept[name] for name in sized}
        mix = " ".join(name for name in has if has[name] and name != "inverter")
        mix = mix if any(choice) else ""
        for rule in _distinct(rules, has["battery"], has["generator"]):
            settings: dict[str, float | str] = {} if callable(rule) else {RULE: rule}
            reserve = {}
            if has_grid:
                settings[RESERVE] = 1.0 if has["battery"] else given.dispatch.reserve_soc
                # Room in the battery is of use only for the sun, or for a cheaper hour.
                if has["battery"] and (has["pv"] or rule == "time-of-use" or callable(rule)):
                    reserve[RESERVE] = Span(given.battery.min_soc, 1.0)
            searches.append(LocalSearch(fixed | settings, varied | reserve, mix))
    return searches


def _follows_the_array(space: SearchSpace) -> bool:
    """Whether an inverter that costs nothing is to grow with AC-coupled PV."""
    inverter = space.given.parts["inverter"]
    return space.given.pv.coupling == "ac" and not (inverter.price or inverter.owned)


def _has_an_idle_part(
    bought: dict[str, bool], has: dict[str, bool], given: Specification, has_grid: bool
) -> bool:
    """An inverter or a DC side without the other; off the grid, parts that would never work."""
    on_dc = has["battery"] or (has["pv"] and given.pv.coupling == "dc")
    if "inverter" in bought and (not has["inverter"] if on_dc else bought["inverter"]):
        return any(bought.values())
    idle = {
        "battery": not (has["pv"] or has["generator"]),
        "pv": not (has["battery"] or given.pv.runs_without_battery),
    }
    return not has_grid and any(bought.get(part) and idle[part] for part in idle)


def _distinct(rules: Sequence[Rule], battery: bool, generator: bool) -> Sequence[Rule]:
    """Rules differ in how they share work between generator and battery, or battery and grid."""
    if battery and generator:
        return rules
    by_clock = [rule for rule in rules if rule in BY_CLOCK and battery]
    return by_clock + [rule for rule in rules if rule not in by_clock][:1]


class MultiStart:
    """Each round runs the new points of all searches together, which fills the kernel's blocks."""

    def __init__(self, space: SearchSpace, searches: list[LocalSearch], screens: bool) -> None:
        self.space, self.searches = space, searches
        ends = [np.outer([0, 1], np.ones(len(search.spans))) for search in searches]
        self.exact = self._designs(searches, ends).batch(space.scenario, 1, space.lifetime)
        self.batch = replace(self.exact, single=True) if screens else self.exact
        self.tried: list[Evaluated] = []
        self._known: dict[tuple[object, ...], np.ndarray] = {}

    def run(self, evaluator: Evaluator, goal: Goal, live: list[LocalSearch], by_mix: bool) -> None:
        """Go on with these searches until the best is found: of each mix, or of all."""
        evaluator.hold(self.batch)
        for _ in range(_MOST_ROUNDS):
            evaluator.work.progress.expect(
                round(sum(each.points_left for each in live)) * len(evaluator.draws)
            )
            places = [search.places() for search in live]
            figures = self._figures(self._designs(live, places), evaluator)
            tables = np.split(figures, np.cumsum([len(each) for each in places])[:-1], axis=1)
            for search, each, table in zip(live, places, tables, strict=True):
                search.learn(each, table, goal)
            leaders = self._leaders(goal)
            first = next(iter(leaders.values()))
            live = [s for s in live if _has_hope(s, leaders[s.mix] if by_mix else first, goal)]
            if not live:
                return

    def start_again(self, goal: Goal, reach: float) -> None:
        """Keep the leading search of each mix, to go on from its best in other years."""
        self.searches = list(self._leaders(goal).values())
        self.tried, self._known = [], {}
        for search in self.searches:
            search.history.clear()
            search.start(reach)

    def turn_to(self, goal: Goal, reach: float) -> list[LocalSearch]:
        """The leading search of each mix by another goal, if it may come out first."""
        for search in self.searches:
            search.turn_to(goal, reach)
        leaders = list(self._leaders(goal).values())
        return [each for each in leaders if _has_hope(each, leaders[0], goal)]

    def confirmed(self, evaluator: Evaluator, goals: Iterable[Goal]) -> list[Evaluated]:
        """The designs with exact figures. After screening, they are those that may be offered."""
        if self.batch is self.exact:
            return self.tried
        parts = [each.designs.columns for each in self.tried]
        columns = {key: np.concatenate([each[key] for each in parts]) for key in parts[0]}
        table = np.hstack([each.table for each in self.tried])

        def some(places: np.ndarray) -> Designs:
            return Designs(columns={key: row[places] for key, row in columns.items()})

        sizes = [key for key in columns if key.endswith((".kw", ".kwh"))]
        mixes = sum((columns[key] > columns[key].min()) << bit for bit, key in enumerate(sizes))
        evaluator.hold(self.exact)
        is_exact = confirm(
            table,
            np.broadcast_to(mixes, table.shape[1]),
            goals,
            lambda places: evaluator.run([(some(places), self.exact)])[0].table,
        )
        return [Evaluated(some(is_exact), self.tried[0].given, table[:, is_exact])]

    def _designs(self, searches: list[LocalSearch], places: list[np.ndarray]) -> Designs:
        parts = [search.columns(each) for search, each in zip(searches, places, strict=True)]
        columns = {key: np.concatenate([each[key] for each in parts]) for key in parts[0]}
        return Designs(columns=self.space.completed(columns))

    def _figures(self, designs: Designs, evaluator: Evaluator) -> np.ndarray:
        """A column for each design. None is simulated twice."""
        names = list(zip(*(row.tolist() for row in designs.columns.values()), strict=True))
        if new := {name: at for at, name in enumerate(names) if name not in self._known}:
            columns = {key: row[list(new.values())] for key, row in designs.columns.items()}
            self.tried += evaluator.run([(Designs(columns=columns), self.batch)])
            self._known.update(zip(new, self.tried[-1].table.T, strict=True))
        return np.array([self._known[name] for name in names]).T

    def _leaders(self, goal: Goal) -> dict[str, LocalSearch]:
        """By mix, from the best."""
        bests = np.column_stack([search.figures[:, 0] for search in self.searches])
        leaders: dict[str, LocalSearch] = {}
        for at in goal.order(by_name(bests)):
            leaders.setdefault(self.searches[at].mix, self.searches[at])
        return leaders


def _has_hope(search: LocalSearch, leader: LocalSearch, goal: Goal) -> bool:
    """A search is given up when it trails its leader by more than its box could make up."""
    ours, theirs = (goal.shortfall(each.best) for each in (search, leader))
    lost = ours > theirs and search.reach < 0.05
    if not theirs:
        judged = (
            "npc" if search.best[goal.minimise] == leader.best[goal.minimise] else goal.minimise
        )
        ours, theirs = search.best[judged], leader.best[judged]
    reach = max(search.reach, _FINEST_AMONG_SOLD * search.in_steps)
    return search.points_left > 0 and not lost and not ours - theirs > 1.5 * reach * abs(theirs)
