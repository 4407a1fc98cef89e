"""Dispatch rules side by side, and how far each is from the optimum."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from dumsor import notices
from dumsor.analysis.frontier import Point, least_cost, lower_hull, optimum_at, trace
from dumsor.analysis.monte_carlo import other_year
from dumsor.analysis.sweep import sweep
from dumsor.analysis.tuning import (
    LOADING,
    RESERVE,
    RETURN,
    START,
    STOP,
    settings_of,
    settings_to_try,
)
from dumsor.errors import InputError, suggest
from dumsor.io.formatting import to_json
from dumsor.io.results.labels import SUMMARY, attributes
from dumsor.notices import Notice, caution
from dumsor.parallel.work import run_tasks, thread_count
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import PLANNING_RULES, RULES, Rule, rule_name
from dumsor.simulation.batch import Batch
from dumsor.simulation.calibration import site_series
from dumsor.simulation.year import under_rule
from dumsor.system.model import resolve
from dumsor.system.specification import PARAMETERS
from dumsor.system.today import with_same_load
from dumsor.timeseries.tariff import tariff_year

#: An optimum that costs less than this costs nothing, rounding aside.
_NOTHING = 1e-9
_MUCH_DARKER_HOURS = 24
#: The years on which `compare` tunes, and those on which it then scores.
_TUNING_YEARS, _SCORING_YEARS = (1, 2, 3), (101, 102, 103)


def compare(
    scenario: Scenario,
    rules: Iterable[Rule] | None = None,
    workers: int | None = None,
    *,
    tuned: bool = False,
    ranges: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Run a scenario under several dispatch strategies.

    Parameters
    ----------
    scenario : Scenario
        The site and its equipment.
    rules : list of str or callable, optional
        Names, and controllers of your own. By default, every built-in rule that suits the tariff,
        and the scenario's own if it is a controller.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    tuned : bool
        Tune each fixed rule on three years with other seeds, and give the means of three more.
        The attribute `settings` then has what was chosen, as JSON.
    ranges : mapping, optional
        With `tuned`, the values to try for each parameter of your own rules.

    Returns
    -------
    xarray.Dataset
        On `rule`: every summary key; `generator_loading`, the mean output while it runs as a
        share of its rating; `gap_to_optimal`, `dispatch_cost` over the optimum's, less 1; and
        `cost_gap`, the same against `frontier_cost`, the least with as much unmet energy and no
        price on darkness. A gap is NaN where the best costs nothing or earns. The attributes
        `frontier_unmet_kwh` and `frontier_costs` are the frontier's corners.

    Raises
    ------
    InputError
        If a rule is unknown or fails, two have one name, or the scenario cannot be simulated.

    Examples
    --------
    >>> rules = ["battery-first", "cycle-charging"]
    >>> table = dumsor.compare(dumsor.load_scenario("elele-shop"), rules)
    >>> table.gap_to_optimal.rule.values.tolist()
    ['battery-first', 'cycle-charging']
    """
    scenario = under_rule(scenario, None)
    cases = rule_cases(scenario, rules, tuned, ranges, _TUNING_YEARS, workers)
    if not tuned:
        return score(scenario, cases.cases, workers)
    years = [
        score(other_year(scenario, year), cases.in_year(year), workers) for year in _SCORING_YEARS
    ]
    table = xr.concat(years, "year", combine_attrs="drop_conflicts").mean("year", keep_attrs=True)
    warnings = [each for year in years for each in notices.from_attrs(year.attrs)]
    if all(year.equals(years[0]) for year in years):
        warnings.append(
            caution(
                "tuning-unchecked",
                "No seed changes this year, so rules are scored on the year they were tuned on.",
            )
        )
    return table.assign_attrs(
        notices.to_attrs(warnings),
        scenario=scenario.to_toml(),
        settings=to_json(cases.settings, None),
    )


class Cases(NamedTuple):
    """The scenario under each rule, and the settings that tuning gave it, by the rule's name."""

    cases: dict[str, Scenario]
    settings: dict[str, dict[str, float]]

    def in_year(self, year: int) -> dict[str, Scenario]:
        return {name: other_year(case, year) for name, case in self.cases.items()}


def rule_cases(
    scenario: Scenario,
    rules: Iterable[Rule] | None,
    tuned: bool,
    ranges: Mapping[str, Any] | None,
    years: Sequence[int],
    workers: int | None,
) -> Cases:
    """If `tuned`, each rule has the settings of the least `dispatch_cost` in these years."""
    cases, settings = _cases(scenario, rules), dict[str, dict[str, float]]()
    known = {name for case in cases.values() for name in _parameters(case.dispatch.rule)}
    for name in ranges or ():
        if not tuned:
            raise InputError("ranges: are for tuning, so they need tuned=True (--tuned).")
        if name not in known:
            raise InputError(f"ranges: no rule here takes {name}. {suggest(name, known)}".rstrip())

    def tune(name: str) -> None:
        if best := _best_settings(cases[name], ranges or {}, years):
            settings[name], cases[name] = best, with_same_load(cases[name], best)

    run_tasks([partial(tune, name) for name in cases if tuned], thread_count(workers))
    return Cases(cases, {name: settings[name] for name in cases if name in settings})


def _best_settings(
    case: Scenario, ranges: Mapping[str, Any], years: Sequence[int]
) -> dict[str, float]:
    """A user's ranges in full. A fixed rule's settings in pairs, in turn, until none gains."""
    rule, system = case.dispatch.rule, resolve(case, site_series(case))
    if rule in PLANNING_RULES:
        return {}
    if callable(rule):
        options = {PARAMETERS + name: ranges[name] for name in _parameters(rule) if name in ranges}
        if not options:
            return {}
        costs = sum(sweep(other_year(case, year), options, 1).dispatch_cost for year in years)
        assert isinstance(costs, xr.DataArray)
        return {
            key: float(value)
            for key, value in zip(options, np.atleast_1d(costs.to_series().idxmin()), strict=True)
        }
    options = settings_to_try(system, case.dispatch.given("stop_soc"))
    options.pop(RETURN, None)
    best = {key: value for key, value in settings_of(system).items() if key in options}
    batches = [Batch(other_year(case, year), {}) for year in years]
    pairs = [
        keys
        for pair in ((START, STOP), (RESERVE, LOADING))
        if (keys := [key for key in pair if key in options])
    ]
    for keys in pairs * 2 if len(pairs) > 1 else pairs:
        grid = [
            best,
            *(
                best | dict(zip(keys, values, strict=True))
                for values in product(*(options[key] for key in keys))
            ),
        ]
        tried = [each for each in grid if each.get(START, 0) <= each.get(STOP, 1)]
        columns = {key: np.array([each[key] for each in tried]) for key in best}
        total = np.sum(
            [
                batch.evaluate(columns).figures[list(SUMMARY).index("dispatch_cost")]
                for batch in batches
            ],
            axis=0,
        )
        best = {key: float(value) for key, value in tried[int(total.argmin())].items()}
    return best


def score(scenario: Scenario, given: Mapping[str, Scenario], workers: int | None) -> xr.Dataset:
    """One year of each rule, against the optimum and the frontier."""
    cases = {"optimal": _under(scenario, "optimal"), **given}
    system = resolve(scenario, site_series(scenario))
    price, rows, optima = (
        float(system.finance.unserved_cost_per_kwh),
        dict[str, xr.Dataset](),
        list[Point](),
    )
    plan, usual_price = optimum_at(cases["optimal"])

    def point(name: str) -> Point:
        return Point.of(rows[name].unmet_kwh.item(), rows[name].dispatch_cost.item(), price)

    def run(name: str) -> None:
        rows[name] = sweep(cases[name], {}, workers=1)

    def run_the_rest() -> None:
        """The frontier is traced while `forecast` plans, and so is refined only for the others."""
        for name in (others := [name for name in cases if name != "forecast"]):
            run(name)
        first = point("optimal") if price == usual_price else plan(usual_price, False)
        optima.extend(
            trace(plan, first, (point(name).unmet_kwh for name in others if name != "optimal"))
        )

    run_tasks(
        [run_the_rest, *[partial(run, "forecast")] * ("forecast" in cases)], thread_count(workers)
    )
    table = xr.concat([rows[name] for name in given], "rule").assign_coords(rule=list(given))
    corners = lower_hull([*optima, *map(point, cases)])
    best, least = least_cost(corners, table.unmet_kwh.values), rows["optimal"].dispatch_cost.item()
    rated_kwh = table.generator_hours * system.generator.kw
    extras = {
        "generator_loading": table.generator_kwh / rated_kwh.where(rated_kwh > 0),
        "gap_to_optimal": table.dispatch_cost / (least if least > _NOTHING else np.nan) - 1,
        "frontier_cost": best,
        "cost_gap": (table.dispatch_cost - price * table.unmet_kwh)
        / np.where(best > _NOTHING, best, np.nan)
        - 1,
    }
    for name, values in extras.items():
        table[name] = ("rule", np.asarray(values), attributes(name, scenario.finance.currency))
    of_rules = (notice for name in cases for notice in notices.from_attrs(rows[name].attrs))
    return table.assign_attrs(
        notices.to_attrs([*of_rules, *_darkness(table, rows["optimal"])]),
        scenario=scenario.to_toml(),  # as it was given, not as the first rule had it
        unserved_cost_per_kwh=price,
        frontier_unmet_kwh=[each.unmet_kwh for each in corners],
        frontier_costs=[each.cost for each in corners],
    )


def usual_rules(scenario: Scenario | None) -> list[Rule]:
    """The built-in rules, less `time-of-use` where the price is the same at all hours."""
    tariff = scenario and tariff_year(scenario, [])
    return [rule for rule in RULES if rule != "time-of-use" or (tariff and tariff.periods > 1)]


def _darkness(table: xr.Dataset, optimum: xr.Dataset) -> Iterator[Notice]:
    if optimum.dark_hours > table.dark_hours.min() + _MUCH_DARKER_HOURS:
        yield (
            caution(
                "optimum-darker",
                f"The optimum is dark for {optimum.dark_hours.item():,.0f} hours, more than "
                "another rule, since that is cheaper. Raise finance.unserved_cost_per_kwh to "
                "prevent it.",
            )
        )


def _cases(scenario: Scenario, rules: Iterable[Rule] | None) -> dict[str, Scenario]:
    """The scenario under each rule, by the rule's name."""
    if rules is None:
        own = scenario.dispatch.rule
        rules = [*usual_rules(scenario), *([own] if callable(own) else [])]
    if isinstance(rules, str) or not isinstance(rules, Iterable) or not (rules := list(rules)):
        raise InputError('rules: must be a list of rules, such as ["battery-first", my_rule].')
    cases: dict[str, Scenario] = {}
    for rule in rules:
        case, name = _under(scenario, rule), rule_name(rule)
        if name in cases or (callable(rule) and name in RULES):
            raise InputError(f"rules: two are named {name}. Give each a name of its own.")
        cases[name] = case
    taken = {name for case in cases.values() for name in case.dispatch.parameters or ()}
    unused = [name for name in scenario.dispatch.parameters or () if name not in taken]
    if unused and (own_rules := [rule for rule in rules if callable(rule)]):
        known = [name for rule in own_rules for name in _parameters(rule)]
        raise InputError(
            f"dispatch.parameters.{unused[0]}: no rule here takes it. {suggest(unused[0], known)}"
        )
    return cases


def _under(scenario: Scenario, rule: Rule) -> Scenario:
    """The scenario under a rule, with only those of its parameters that the rule takes."""
    given = scenario.dispatch.parameters or {}
    case = with_same_load(scenario, {"dispatch.rule": rule})
    kept = {name: given[name] for name in _parameters(rule) if name in given}
    return case.replace({"dispatch.parameters": kept or None})


def _parameters(rule: Rule) -> Iterable[str]:
    from dumsor.dispatch.user_rules import rule_parameters

    return rule_parameters(rule) if callable(rule) else ()
