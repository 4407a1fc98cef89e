"""The optimum, the forecast rule and users' rules, measured: `python benchmarks/rules.py`."""

import sys
from functools import partial

import numpy as np

import dumsor
from dumsor.analysis.comparison import usual_rules
from dumsor.dispatch.design import single_design
from dumsor.economics.annual import dispatch_prices
from dumsor.simulation.runner import Runner
from dumsor.system.model import resolve
from dumsor.timeseries.site import make_series
from measuring import best_seconds, peak_megabytes, python, row
from milp import solve
from peers import microgrids_npc
from speed import off_grid_home, sizes

HIGHS_LIMIT_S = 120
FINE_LEVELS = 3201


def village() -> dumsor.Scenario:
    """The off-grid village with the plain parts that the MILP can model."""
    plain = {"battery.preset": None, "inverter.preset": None, "generator.preset": None}
    return dumsor.load_scenario("kumasi-village").replace(plain | {"generator.fuel": "diesel"})


def grid_error() -> None:
    errors = []
    for scenario in dumsor.load_suite().values():
        fine = scenario.replace({"dispatch.soc_levels": FINE_LEVELS})
        usual, least = (
            dumsor.simulate(each, "optimal").summary["dispatch_cost"] for each in (scenario, fine)
        )
        errors.append(usual / least - 1)
    row(f"The optimum over that on {FINE_LEVELS} levels, at most", f"{max(errors):.2%}")


class Trivial:
    def __call__(self, state: dumsor.RuleState) -> float:
        return state.shortfall_kw


def in_python() -> None:
    home = off_grid_home()
    seconds = best_seconds(
        5,
        ours=lambda: dumsor.simulate(home, Trivial()),
        theirs=lambda: microgrids_npc(home, np.array([[2.0, 5.0, 2.0]])),
    )
    ratio = seconds["ours"] / seconds["theirs"]
    row("A Python controller's year over Microgrids.py's", f"{ratio:.1f}×", "< 10×", ratio < 10)


def frontier() -> None:
    """Without it, a comparison is each rule's year on the same threads."""
    for name in ("accra-household", "tamale-household", "elele-shop"):
        scenario = dumsor.load_scenario(name)
        seconds = best_seconds(
            3,
            frontier=partial(dumsor.compare, scenario),
            rules=partial(dumsor.sweep, scenario, {"dispatch.rule": usual_rules(scenario)}),
        )
        ratio = seconds["frontier"] / seconds["rules"]
        row(f"compare over its rules alone, {name}", f"{ratio:.2f}×", "< 2×", ratio < 2)


def against_highs() -> None:
    """HiGHS gets 20 times our time, and then its full limit, to come within 5% of our cost."""
    scenario = village()
    least = dumsor.simulate(scenario, "optimal").summary["dispatch_cost"]
    seconds = best_seconds(3, ours=lambda: dumsor.simulate(scenario, "optimal"))["ours"]
    row("The optimum of a village year", f"{seconds:.2f} s")
    series = make_series(scenario)
    system = resolve(scenario, series)
    problem = single_design(system), dispatch_prices(system), Runner(scenario, series).steps
    soon, late = (solve(*problem, time_limit=s) / least - 1 for s in (20 * seconds, HIGHS_LIMIT_S))
    row("  HiGHS above it after 20 times as long", f"{soon:+.1%}", "> 5%", soon > 0.05)
    row(f"  HiGHS above it after {HIGHS_LIMIT_S} s", f"{late:+.1%}")


def memory() -> None:
    """Runs in a process of its own."""
    dumsor.simulate(village(), "optimal")
    peak = peak_megabytes()
    row("  peak memory of the whole process", f"{peak:.0f} MB", "< 500 MB", peak < 500)


def loading(state: dumsor.RuleState, stop_soc: float = 0.8) -> float:
    """The logic of `optimal-loading`."""
    charging = state.generator_on and state.soc < stop_soc - 1e-9 and state.net_load_kw > 0
    if state.shortfall_kw > 0 or charging:
        return max(min(state.generator_optimal_kw, state.intake_kw), state.shortfall_kw)
    return 0.0


def own_rule() -> None:
    home = off_grid_home()
    seconds = best_seconds(
        7,
        own=lambda: dumsor.sweep(home, sizes(), 1, loading),
        built_in=lambda: dumsor.sweep(home, sizes(), 1, "optimal-loading"),
    )
    ratio = seconds["own"] / seconds["built_in"]
    row(
        "A user's rule against the built-in one, 10,000 designs",
        f"{ratio:.2f}×",
        "≤ 2×",
        ratio <= 2,
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["memory"]:
        memory()
    else:
        in_python()
        frontier()
        grid_error()
        against_highs()
        print(python(__file__, "memory").stdout, end="")
        own_rule()
