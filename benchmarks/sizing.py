"""The search against DIRECT and a dense grid, and many years: `python benchmarks/sizing.py`."""

import sys
import time

import numpy as np
from scipy.optimize import direct

import dumsor
from dense import SCENARIOS, dense_best
from measuring import best_seconds, peak_megabytes, python, row
from speed import off_grid_home, sizes

MOST_UNMET = 0.01
#: kW of PV, kWh and kW of generator. Microgrids.py divides by the last two, so none is quite 0.
BOUNDS = [(0.0, 12.0), (1e-3, 50.0), (1e-3, 2.4)]


def against_direct(home: dumsor.Scenario) -> None:
    """Both under battery-first with the same prices; DIRECT with scipy's default settings."""
    import microgrids

    from peers import as_microgrid

    load, sun = np.array(home.load.series_kw), np.array(home.pv.series_per_kw)
    feasible = []

    def penalised_npc(design: np.ndarray) -> float:
        year, costs = microgrids.simulate(as_microgrid(home, load, sun, tuple(design)))
        over = max(year.shed_rate - MOST_UNMET, 0.0)
        feasible.append(np.inf if over else costs.npc)
        return costs.npc * (1 + 100 * over)

    def ours() -> dumsor.Sizing:
        plan = {"continuous": True, "max_unmet_fraction": MOST_UNMET}
        return dumsor.size(home.replace({"size": plan}), workers=1)

    ranked = ours().ranked
    npc = ranked.npc[ranked["dispatch.rule"] == "battery-first"].iloc[0]
    start = time.perf_counter()
    direct(penalised_npc, BOUNDS)
    theirs, seconds = time.perf_counter() - start, best_seconds(5, ours=ours)["ours"]
    best = min(feasible)
    row(f"DIRECT over Microgrids.py, {len(feasible):,} designs", f"{theirs:.1f} s")
    row(f"size, {len(ranked):,} designs under five rules", f"{seconds:.2f} s")
    row("  sooner by", f"{theirs / seconds:.0f}×", "20×", theirs >= 20 * seconds)
    found = ranked.npc.iloc[0]
    row("  its NPC, against DIRECT's", f"{found / best - 1:+.2%}", "at most 0%", found <= best)
    row("  its best under battery-first, against DIRECT's", f"{npc / best - 1:+.2%}")
    near = np.argmax(np.minimum.accumulate(feasible) <= 1.005 * best) + 1
    row("  DIRECT is within 0.5% of its own best after", f"{theirs * near / len(feasible):.1f} s")


def in_many_years(home: dumsor.Scenario, generators: int) -> dumsor.Scenario:
    """500 designs for each generator, in 100 years of their own weather, load and prices."""
    sunny = home.replace({"site.preset": "accra", "pv.series_per_kw": None})
    return sunny.replace({"size": {"options": sizes(generators), "share_of_years": 0.9}})


def many_years(home: dumsor.Scenario) -> None:
    scenario = in_many_years(home, 2)
    for workers in (1, 2):
        times = best_seconds(
            3,
            years=lambda n=workers: dumsor.size(scenario, n),
            plain=lambda n=workers: dumsor.sweep(scenario, sizes(200), n),
        )
        ratio = times["years"] / times["plain"]
        work = f"1,000 designs × 100 years against 100,000; threads: {workers}"
        row(work, f"{ratio:.2f}×", "under 2×", ratio < 2)


def memory() -> None:
    for what, small in (("years", 2), ("search", 200), ("sweep", 200)):
        (low, kept), (high, more) = (
            map(float, python(__file__, what, str(count)).stdout.split())
            for count in (small, 10 * small)
        )
        work = f"{what}: {500 * small:,} to {5000 * small:,} designs, results +{more - kept:.0f} MB"
        row(work, f"{high - low:+.0f} MB")


def peak_and_results(what: str, generators: int) -> None:
    home = off_grid_home()
    if what == "sweep":
        size = dumsor.sweep(home, sizes(generators)).nbytes
    else:
        listed = home.replace({"size.options": sizes(generators)})
        found = dumsor.size(in_many_years(home, generators) if what == "years" else listed)
        size = found.ranked.memory_usage().sum()
    print(peak_megabytes(), size / 1e6)


def against_dense_grids() -> None:
    for name in SCENARIOS:
        scenario = dumsor.load_scenario(name).replace({"size.continuous": True})
        above = dumsor.size(scenario).ranked.npc.iloc[0] / dense_best(scenario, (25, 25, 9), 3) - 1
        row(f"{name}: NPC against a dense grid's", f"{above:+.2%}", "+0.5%", above <= 0.005)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        peak_and_results(sys.argv[1], int(sys.argv[2]))
    else:
        against_direct(off_grid_home())
        many_years(off_grid_home())
        memory()
        against_dense_grids()
