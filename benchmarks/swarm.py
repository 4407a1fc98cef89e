"""A swarm's time and memory as it grows: `python benchmarks/swarm.py`."""

import sys

import dumsor
from dumsor.dispatch.design import single_design
from dumsor.dispatch.loops import record
from dumsor.dispatch.swarm.loop import run_swarm
from dumsor.simulation.runner import Runner
from dumsor.swarm.members import Members
from dumsor.system.model import resolve
from dumsor.timeseries.site import make_series
from measuring import best_seconds, peak_megabytes, python, row

COUNTS = (10, 100, 1000)
APPLIANCES = [
    {"name": "fridge", "watts": 150, "duty_cycle": 0.4},
    {"name": "lamps", "watts": 10, "count": 6, "windows": ["18:00-23:00"], "probability": 0.8},
    {"name": "iron", "watts": 1000, "windows": ["06:00-22:00"], "duration_minutes": 45},
]
KINDS = {
    "hybrid": {},
    "solar": {"generator": None, "grid.outages.0.group": "B"},
    "petrol": {"pv": None, "battery": None},
    "battery": {"pv": None, "generator": None, "grid.outages.0.group": "C"},
    "bare": {"pv": None, "battery": None, "generator": None},
}


def street(count: int) -> dumsor.Swarm:
    """Five kinds of home on three feeders, each with a random load of its own, sharing all."""
    home = dumsor.load_scenario("accra-household").replace({"load.appliances": APPLIANCES})
    shared = {"count": count // len(KINDS), "share_battery": True, "share_generator": True}
    nodes = [
        {"name": name, "scenario": home.replace(keys), **shared} for name, keys in KINDS.items()
    ]
    return dumsor.Swarm.from_dict({"swarm": {"link_kw": 1, "price_per_kwh": 0.3}, "node": nodes})


def against_the_recording_loop() -> None:
    homes, alone = [node.scenario for node in street(10).node], []
    for home in homes:
        series = make_series(home)
        alone.append((single_design(resolve(home, series)), Runner(home, series).steps))

    def recording() -> None:
        for design, steps in alone * 20:
            record(design, steps)

    work = {"recording": recording}
    for count in COUNTS:
        members = Members(street(count), keep_series=False)
        year = members.nodes, members.feeders, members.clock, 0.95, False, 0
        work[str(count)] = lambda year=year: run_swarm(*year)
    times = best_seconds(7, **work)
    each = times["recording"] / (20 * len(alone))
    row("The recording loop, for one node", f"{each * 1e6:.0f} µs")
    for count in COUNTS:
        ratio = times[str(count)] / count / each
        row(f"The swarm's loop, for each of {count:,} nodes", f"{ratio:.2f}×", "3×", ratio <= 3)


def whole_runs() -> None:
    swarms = {count: street(count) for count in COUNTS}
    work = {str(n): lambda s=s: dumsor.simulate_swarm(s, hourly=False) for n, s in swarms.items()}
    homes = [node.scenario for node in swarms[10].node]
    times = best_seconds(3, alone=lambda: [dumsor.simulate(home) for home in homes], **work)
    for count in COUNTS:
        ratio = times[str(count)] / count / (times["alone"] / len(homes))
        row(f"simulate_swarm against simulate, for each of {count:,} nodes", f"{ratio:.2f}×")
    row("simulate_swarm of 1,000 nodes", f"{times['1000']:.1f} s")
    peak = float(python(__file__, "memory").stdout)
    row("Its peak memory, with no hours kept", f"{peak:.0f} MB", "under 1 GB", peak < 1000)


if __name__ == "__main__":
    if sys.argv[1:] == ["memory"]:
        dumsor.simulate_swarm(street(1000), hourly=False)
        print(peak_megabytes())
    else:
        against_the_recording_loop()
        whole_runs()
