"""Which designs a scenario asks to have tried: those it lists, or those that a search finds."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dumsor.analysis.monte_carlo import Draw, draw_years, with_fixed_inverter
from dumsor.analysis.sweep import count_of, make_axes
from dumsor.analysis.tuning import RESERVE
from dumsor.errors import InputError, suggest
from dumsor.io.results.labels import SUMMARY
from dumsor.notices import Notice, assumption, caution
from dumsor.parallel.work import Work, require_room
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import BY_CLOCK, PLANNING_RULES
from dumsor.scenario.search import Size
from dumsor.simulation.calibration import site_series
from dumsor.sizing.constraints import FIGURES, Evaluated, Evaluator, goals_of
from dumsor.sizing.local_search import MultiStart, plan_searches
from dumsor.sizing.price_list import Product, product_choices, read_price_list
from dumsor.sizing.search_space import (
    NOTCH,
    RULE,
    SAME_SIZE,
    Choice,
    Designs,
    SearchSpace,
    Span,
    choices_of,
    combinations,
    count_in,
    rules_to_try,
    sold_sizes,
)
from dumsor.system.inverter import default_kw
from dumsor.system.part import given_or
from dumsor.system.specification import OWNED_SIZE, PARTS, scaling_fuel_curve, specify

#: The figures, the copy that is ranked, and about as much again for keys and working.
_BYTES_A_DESIGN = 3 * 8 * len(FIGURES)
_FEWER = (
    "Take longer steps in size.options, or leave them out and let the search choose. To run them "
    "all in chunks that go to disk, use dumsor sweep SCENARIO --vary KEY=VALUES --out results.csv."
)
_OF_THE_YEARS = ("site", "weather", "load", "grid.outages")
#: The box in which a design that suits one year, or one goal, is fitted to many or to another.
_REACH_FOR_MANY_YEARS, _REACH_FOR_ANOTHER_GOAL = 0.15, 0.25

#: With fewer years for each design, screening saves less time than its loop takes to compile.
SCREENED_FROM_YEARS = 10


class Searched(NamedTuple):
    """What was tried, and all that it takes to describe it."""

    asked: Scenario
    space: SearchSpace
    evaluator: Evaluator
    tried: list[Evaluated]
    products: list[Product]
    notes: list[Notice]
    dropped: int = 0  # the designs that were screened, and are not among `tried`

    @property
    def is_listed(self) -> bool:
        return bool(self.space.plan.options or self.products)

    @property
    def keys(self) -> set[str]:
        """Those that the search sets, whatever the scenario says."""
        designs = [each.designs for each in self.tried]
        return {key for each in designs for key in (*each.changes, *each.columns)}


def search(scenario: Scenario, work: Work, lifetime: bool, offers: bool = True) -> Searched:
    """With `offers`, the cheapest and the most reliable designs are sought as well as the best."""
    asked, plan = scenario, scenario.size or Size()
    if plan.minimise not in SUMMARY:
        hint = suggest(plan.minimise, SUMMARY)
        raise InputError(f"size.minimise: {plan.minimise!r} is no summary key. {hint}")
    require_room(count_of(plan.options or {}), _BYTES_A_DESIGN, _FEWER)
    notes: list[Notice] = []
    products = read_price_list(plan, scenario, notes) if plan.price_list else []
    if scenario.pv is None and any(product.part == "pv" for product in products):
        scenario = scenario.replace({"pv.kw": 0})
    space = SearchSpace(scenario, site_series(scenario), lifetime)
    space, draws = _with_an_inverter(space, products, notes), [Draw()]
    if plan.share_of_years is not None:
        _require_the_same_years(plan)
        draws, warnings = draw_years(scenario, space.series)
        notes += warnings
    found = Searched(asked, space, Evaluator(plan, draws, work), [], products, notes)
    return _try_listed(found) if found.is_listed else _try_ranges(found, offers)


def _with_an_inverter(
    space: SearchSpace, products: list[Product], notes: list[Notice]
) -> SearchSpace:
    """One that the search does not choose must still carry the load.

    If its rating is not given, or is too low and may be changed, it is the least that does.
    """
    plan, scenario, inverter = space.plan, space.scenario, space.given.inverter
    if scenario.installer and scenario.installer.inverter and not plan.options:
        space = space.with_keys(
            {"installer.inverter": None, "inverter.surge_kw": inverter.surge_kw}
        )
    if any(product.part == "inverter" for product in products) or {
        "inverter.kw",
        "inverter.kva",
    } & set(plan.options or ()):
        return space
    is_listed = bool(plan.options or products)
    if inverter.price_per_kw and not is_listed and not (inverter.owned and inverter.kw is None):
        return space
    kw, needed = float(given_or(inverter.kw, default_kw(space.series))), space.inverter_kw
    is_chosen = not (plan.options or inverter.owned)
    if inverter.kw is not None and not is_chosen:
        return space
    is_for_sale = inverter.kw is None or (
        scenario.inverter and scenario.inverter.given("price_per_kw")
    )
    if kw < needed or (is_chosen and is_for_sale and not plan.continuous):
        sold = None if plan.continuous else sold_sizes("inverter", space.given)
        kw = float(Span(0.0, 0.0, sold).at_least(np.maximum(kw, needed)))
    elif inverter.kw is not None or not (plan.share_of_years or space.given.pv.coupling == "ac"):
        return space
    changes = {"inverter.kw": kw}
    if inverter.surge_kw is not None and space.surge_factor:
        changes["inverter.surge_kw"] = round(kw * space.surge_factor, 9)
    if inverter.owned:
        text = f"inverter.kw is not given, so the one you own is taken as {kw:.3g} kW. Check that."
        notes.append(caution("owned-inverter-assumed", text))
    return space.with_keys(changes)


def _require_the_same_years(plan: Size) -> None:
    keys = (key for key in plan.options or () if key == "grid" or key.startswith(_OF_THE_YEARS))
    if listed := ", ".join(keys):
        raise InputError(
            f"size.options: {listed} would change the years, and under size.share_of_years every "
            "design meets the same ones."
        )


def _try_listed(found: Searched) -> Searched:
    space, evaluator = found.space, found.evaluator
    options = dict(space.plan.options or _settings(found))
    sold = {key for each in found.products for key in (each.part, *PARTS[each.part], *each.keys)}
    if twice := [key for key in options if SAME_SIZE.get(key, key) in sold]:
        raise InputError(f"size.options: {', '.join(twice)} is already set by size.price_list.")
    choices: list[Choice] = list(product_choices(found.products, space))
    choices += choices_of(space.scenario, make_axes(_without_less_than_owned(options, space)))
    require_room(count := count_in(choices), _BYTES_A_DESIGN, _FEWER)
    count *= len(evaluator.draws)
    evaluator.work.progress.expect(count)
    jobs = (
        (one, one.batch(space.scenario, count, space.lifetime)) for one in combinations(choices)
    )
    return found._replace(tried=evaluator.run(jobs))


def _without_less_than_owned(options: dict[str, Any], space: SearchSpace) -> dict[str, Any]:
    """A size below the part that is owned means that nothing is added to it."""
    for name in OWNED_SIZE:
        key, owned = PARTS[name].size, space.given.parts[name].owned_part
        if owned and key in options:
            [axis] = make_axes({key: options[key]})
            if axis.values.dtype.kind in "iuf" and axis.values.min() >= 0:
                options = options | {key: np.unique(np.maximum(axis.values, owned))}
    return options


def _settings(found: Searched) -> Iterator[tuple[str, list[float] | list[str]]]:
    """Beside a price list: each rule, and on a grid a few reserves."""
    scenario, given = found.space.scenario, found.space.given
    parts = {name for name, part in given.parts.items() if part.size} | {
        p.part for p in found.products
    }
    if "battery" not in parts:
        return
    rules = [rule for rule in rules_to_try(scenario, found.space.series) if isinstance(rule, str)]
    if rules and ("generator" in parts or set(BY_CLOCK) & set(rules)):
        yield RULE, rules
    if scenario.grid:
        yield RESERVE, _reserves(found, given.dispatch.reserve_soc)
    found.notes.extend(_planning_note(scenario) if rules else ())


def _reserves(found: Searched, own: float) -> list[float]:
    """Each battery's floor, and quarters up to full. Below a floor, the first wins a tie."""
    batteries = [each.changes for each in found.products if each.part == "battery"] or [{}]
    floors = {specify(found.space.scenario.replace(each)).battery.min_soc for each in batteries}
    quarters = (np.round(np.linspace(min(floors), 1, 5)[1:] / NOTCH) * NOTCH).round(2).tolist()
    return list(dict.fromkeys([own, *sorted({*quarters, *floors}, reverse=True)]))


def _try_ranges(found: Searched, offers: bool) -> Searched:
    space, evaluator = found.space, found.evaluator
    found.notes.extend(_unsearched(space))
    if "generator" in space.searched:
        space = space.with_keys(scaling_fuel_curve(space.scenario))
    rules = rules_to_try(space.scenario, space.series)
    changes: dict[str, object] = {RULE: rules[0]}
    for name, part in space.given.parts.items():
        if part.owned and name in space.searched and space.adds_to(name):
            changes[OWNED_SIZE[name]] = part.size
        elif part.owned_part and name in space.searched and not space.adds_to(name):
            changes |= {PARTS[name].size: part.owned_part, f"{name}.owned": True}
        elif part.price and not part.owned and name not in space.searched:
            changes[PARTS[name].size] = space.kept[name]
    space = space.with_keys(changes)

    best, *others = goals_of(space.plan).values()
    years = len(evaluator.draws) * (space.scenario.finance.years if space.lifetime else 1)
    rounds = MultiStart(space, plan_searches(space, rules), screens=years >= SCREENED_FROM_YEARS)
    many_years = space.plan.share_of_years is not None
    first = Evaluator(space.plan, [Draw()], evaluator.work) if many_years else evaluator
    rounds.run(first, best, rounds.searches, by_mix=True)
    if many_years:
        rounds.start_again(best, _REACH_FOR_MANY_YEARS)
        rounds.run(evaluator, best, rounds.searches, by_mix=True)
    for goal in others if offers else ():
        if live := rounds.turn_to(goal, _REACH_FOR_ANOTHER_GOAL):
            rounds.run(evaluator, goal, live, by_mix=False)
    tried = rounds.confirmed(evaluator, (best, *others))
    dropped = sum(len(each.designs) for each in rounds.tried) - sum(len(e.designs) for e in tried)
    if space.plan.continuous:
        tried = evaluator.run([(_as_it_is(space, tried[0].designs), rounds.exact)]) + tried
    return found._replace(space=space, tried=tried, dropped=dropped)


def _as_it_is(space: SearchSpace, like: Designs) -> Designs:
    """The scenario's own design, which competes where any size may."""
    keys = specify(with_fixed_inverter(space.scenario, space.series)).by_key()
    return Designs(columns={key: np.array([keys[key]]) for key in like.columns})


def _unsearched(space: SearchSpace) -> Iterator[Notice]:
    parts = space.given.parts
    if not any(part.price for name, part in parts.items() if name != "inverter"):
        raise InputError(
            "size: there is nothing to choose among. Give a price to a part (pv.price_per_kw, "
            "battery.price_per_kwh or generator.price_per_kw), or give size.options or "
            "size.price_list."
        )
    for name in ("pv", "battery", "generator"):
        (size, price), part = PARTS[name], parts[name]
        if part.price and not part.owned and name not in space.spans:
            why = {
                "pv": "no sun is given, no load, or no room under size.max_pv_kw",
                "generator": "it would never be needed",
            }
            yield assumption(
                "part-not-needed", f"No {name} is tried: {why.get(name, 'there is no load')}."
            )
        elif not part.price and not part.owned:
            stays = f"{size} stays at {part.size:g}" if part.size else f"no {name} is tried"
            if getattr(space.scenario, name):
                yield caution("part-not-priced", f"With no {price}, {stays}.")
            else:
                yield assumption("part-not-tried", f"With no {price}, {stays}.")
    yield from _planning_note(space.scenario)


def _planning_note(scenario: Scenario) -> Iterator[Notice]:
    if (rule := scenario.dispatch.rule) in PLANNING_RULES:
        yield assumption(
            "planning-rule-not-searched",
            f"The search tries the fixed rules, not {rule}. List it in size.options to have it.",
        )
