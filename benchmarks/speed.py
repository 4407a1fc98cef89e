"""dumsor's speed and memory against its peers and its first release: `python benchmarks/speed.py`.

On a processor with AVX-512, `NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=` limits it to AVX2.
"""

import os
import re
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from io import BytesIO
from pathlib import Path

os.environ["NUMBA_NUM_THREADS"] = "1"  # helionyx's thread count; dumsor does not read it

import numpy as np

import dumsor
from dumsor.system.specification import specify
from measuring import best_seconds, peak_megabytes, python, row

SCENARIO = {
    "pv": {"kw": 1, "price_per_kw": 800, "upkeep_per_kw_year": 10},
    "battery": {"kwh": 1, "price_per_kwh": 250, "max_charge_c": 1, "max_discharge_c": 1},
    "inverter": {"kw": 100, "efficiency": 1},
    "generator": {
        "kw": 1,
        "idle_l_per_h_per_kw": 0.08,
        "l_per_kwh": 0.25,
        "fuel_price": 1.2,
        "price_per_kw": 400,
        "upkeep_per_kw_hour": 0.02,
        "life_hours": 15000,
        "life_years": float("inf"),
    },
    "dispatch": {"rule": "battery-first"},
}
RELEASE = "ca695af"
EXAMPLES = ("accra-household", "band-c-shop", "kumasi-village", "joburg-household")
FEW = ["npc", "lcoe", "dark_hours"]
#: Microgrids.py takes minutes over all 10,000, so it runs every so-manyth design.
MICROGRIDS_STRIDE = 101


def off_grid_home() -> dumsor.Scenario:
    """The Accra household's load and sun, with parts that both peers can model."""
    hourly = dumsor.simulate(dumsor.load_scenario("accra-household").replace({"pv.kw": 1})).hourly
    scenario = dumsor.Scenario.from_dict(SCENARIO | {"load": {"series_kw": hourly.load_kw}})
    return scenario.replace({"pv.series_per_kw": hourly.pv_kw})


def sizes(generators: int = 20, batteries: int = 20) -> dict[str, np.ndarray]:
    return {
        "pv.kw": np.linspace(0.5, 10, 25),
        "battery.kwh": np.linspace(1, 30, batteries),
        "generator.kw": np.linspace(0.5, 3, generators),
    }


def unpack_release(folder: Path) -> None:
    """Its source, its examples and its starter, from this repository's history."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", RELEASE, "src", "data"]
    with tarfile.open(fileobj=BytesIO(subprocess.check_output(command))) as archive:
        archive.extractall(folder, filter="data")
    (folder / "src/dumsor/data").symlink_to(folder / "data")


def sizes_around(scenario: dumsor.Scenario) -> dict[str, np.ndarray]:
    """10,000 designs, with each part from 0.3 to 2 times its own size."""
    own = specify(scenario).by_key()
    return {key: np.linspace(0.3, 2, len(each)) * (own[key] or 1) for key, each in sizes().items()}


def against_peers(home: dumsor.Scenario, release: Path) -> None:
    """helionyx runs the off-grid home throughout, since it has none of the examples' effects."""
    from peers import helionyx_npc, microgrids_npc

    designs = np.stack(np.meshgrid(*sizes().values(), indexing="ij"), axis=-1).reshape(-1, 3)
    sample = designs[::MICROGRIDS_STRIDE]
    empty = home.replace({"battery.initial_soc": 0.2})  # it would spend an opening charge each year
    ours = dumsor.sweep(empty, sizes()).npc.values.ravel()
    np.testing.assert_allclose(microgrids_npc(empty, sample), ours[::MICROGRIDS_STRIDE], rtol=1e-9)
    cases = {"off-grid home": (home, sizes(), 6, 12)}
    for name in EXAMPLES:
        scenario = dumsor.load_scenario(release / f"data/examples/{name}.toml")
        cases[name] = scenario, sizes_around(scenario), 2.5, 6
    for name, (scenario, grid, *targets) in cases.items():
        sweep = partial(dumsor.sweep, scenario, grid, workers=1)
        seconds = best_seconds(
            6,
            exact=sweep,
            single=partial(sweep, precision="single", figures=FEW),
            helionyx=lambda: helionyx_npc(home, designs),
        )
        for how, target in zip(("exact", "single"), targets, strict=True):
            ratio = seconds["helionyx"] / seconds[how]
            work = f"{name}, {how} ({seconds[how] * 100:.0f} µs), against helionyx"
            row(work, f"{ratio:.1f}×", f"≥ {target}×", ratio >= target)
    seconds = best_seconds(
        3,
        ours=lambda: dumsor.sweep(home, sizes(), workers=1),
        theirs=lambda: microgrids_npc(home, sample),
    )
    ratio = seconds["theirs"] * len(designs) / len(sample) / seconds["ours"]
    row("off-grid home, exact, against Microgrids.py", f"{ratio:,.0f}×", "≥ 400×", ratio >= 400)


def prices_against_sizes(release: Path) -> None:
    scenario = dumsor.load_scenario(release / "data/examples/accra-household.toml")
    prices = {
        "generator.fuel_price": np.linspace(0.5, 2, 25),
        "battery.price_per_kwh": np.linspace(100, 400, 20),
        "finance.discount_rate": np.linspace(0.02, 0.25, 20),
    }
    seconds = best_seconds(
        5,
        prices=lambda: dumsor.sweep(scenario, prices, workers=1),
        sizes=lambda: dumsor.sweep(scenario, sizes_around(scenario), workers=1),
    )
    ratio = seconds["sizes"] / seconds["prices"]
    row("10,000 prices and rates against 10,000 sizes", f"{ratio:.1f}×", "≥ 15×", ratio >= 15)


_WARM_SIZE = """
import sys, timeit, dumsor
starter = dumsor.load_scenario(sys.argv[1])
print(min(timeit.repeat(lambda: dumsor.size(starter, 1), "import gc; gc.enable()", number=1)))
"""


def against_the_release(release: Path) -> None:
    """Whole processes on the release's starter: the first with nothing compiled, then warm."""
    starter = str(release / "data/template.toml")
    paths = {"now": {}, "then": {"PYTHONPATH": str(release / "src")}}

    def command(version: str, name: str, kept: bool) -> None:
        with tempfile.TemporaryDirectory() as empty:
            cache = {"NUMBA_CACHE_DIR": str(release / "cache") if kept else empty}
            one = ("--workers", "1") if name in ("size", "risk") else ()
            python("-m", "dumsor", name, starter, *one, env=paths[version] | cache)

    for name in ("run", "size", "risk", "compare"):
        for kept in (False, True):
            seconds = best_seconds(
                3 if kept or name == "size" else 1,
                **{each: partial(command, each, name, kept) for each in paths},
            )
            ratio, held = seconds["then"] / seconds["now"], name == "size" and not kept
            work = f"{'warm' if kept else 'first'} dumsor {name} ({seconds['now']:.1f} s)"
            row(f"{work}, speed against {RELEASE}", f"{ratio:.2f}×", "≥ 1×" * held, ratio >= 1)
    warm = dict.fromkeys(paths, np.inf)
    for version in 3 * list(paths):
        seconds = float(python("-c", _WARM_SIZE, starter, env=paths[version]).stdout)
        warm[version] = min(warm[version], seconds)
    ratio = warm["then"] / warm["now"]
    work = f"size in a running process ({warm['now']:.2f} s), against {RELEASE}"
    row(work, f"{ratio:.2f}×", "≥ 3×", ratio >= 3)


def town_against_preset() -> None:
    """Whole warm processes: the gazetteer and the atlas, against a bundled site's own climate."""
    example = dumsor.load_scenario("accra-household")
    sites = {"preset": {"preset": "accra"}, "town": {"place": "Accra, Ghana"}}
    with tempfile.TemporaryDirectory() as folder:
        runs = {}
        for name, site in sites.items():
            path = Path(folder, f"{name}.toml")
            example.replace({"site": site}).save(path)
            runs[name] = partial(python, "-m", "dumsor", "run", str(path))
        seconds = best_seconds(7, **runs)
    ratio = seconds["town"] / seconds["preset"]
    row("warm dumsor run, a town against a bundled site", f"{ratio:.2f}×", "< 1.1×", ratio < 1.1)


def two_threads(home: dumsor.Scenario) -> None:
    seconds = best_seconds(
        5,
        one=lambda: dumsor.sweep(home, sizes(200), workers=1),
        two=lambda: dumsor.sweep(home, sizes(200), workers=2),
    )
    ratio = seconds["one"] / seconds["two"]
    row("100,000 designs, two threads against one", f"{ratio:.2f}×", "≥ 1.7×", ratio >= 1.7)


def million(figures: list[str] | None, most: int) -> None:
    """Runs in a process of its own, so that the peak of memory is the sweep's."""
    dumsor.sweep(off_grid_home(), sizes(200, 200), workers=1, figures=figures)
    work, peak = f"1,000,000 designs, {len(figures or ()) or 'all'} figures", peak_megabytes()
    row(f"{work}, peak memory", f"{peak:.0f} MB", f"< {most:,} MB", peak < most)


def vector_share() -> None:
    """Runs with an empty cache, because numba keeps no assembly of what it loads."""
    from dumsor.dispatch.blocks import PLAIN, Loop, block_loop, run_blocks
    from dumsor.dispatch.rules import FIXED
    from dumsor.dispatch.types import Design, Step

    nothing = Design(*np.zeros(len(Design._fields)))
    run_blocks(nothing, 1, np.ones((1, len(Step._fields))), np.empty(0, int), Loop(PLAIN))
    loop = block_loop(Loop(PLAIN), FIXED, 0.0)
    assembly = loop.inspect_asm(loop.signatures[0])
    kinds = re.findall(r"\bv?(?:add|sub|mul|min|max)([ps])d\b", assembly)
    if not kinds:
        row("The block loop's assembly", "not x86")
        return
    share = kinds.count("p") / len(kinds)
    widest = next(name for name in ("zmm", "ymm", "xmm") if name in assembly)
    row(
        "The block loop's arithmetic in vector instructions",
        f"{share:.0%}, {widest}",
        "> 90%",
        share > 0.9,
    )


def main() -> None:
    alone = {
        "few": partial(million, FEW, 350),
        "all": partial(million, None, 1000),
        "vectors": vector_share,
    }
    if len(sys.argv) > 1:
        alone[sys.argv[1]]()
        return
    home = off_grid_home()
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(release := Path(folder))
        against_peers(home, release)
        prices_against_sizes(release)
        two_threads(home)
        dumsor.sweep(home, sizes(), figures=FEW)  # so that no compiler's memory is counted
        for name in alone:
            cache = {"NUMBA_CACHE_DIR": str(release / "empty")} if name == "vectors" else {}
            print(python(__file__, name, env=cache).stdout, end="", flush=True)
        against_the_release(release)
    town_against_preset()


if __name__ == "__main__":
    main()
