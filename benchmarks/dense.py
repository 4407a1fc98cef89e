"""The best design on a dense grid, found by brute force. The tests use it too."""

import numpy as np

import dumsor
from dumsor.bundled import read_data
from dumsor.scenario.dispatch import FIXED_RULES

SCENARIOS = (*read_data("suites", "1")["scenarios"], "elele-household")
SIZES = ("pv.kw", "battery.kwh", "generator.kw")


def dense_best(scenario: dumsor.Scenario, points: tuple[int, int, int], reserves: int) -> float:
    """The least NPC within the limits: on a wide grid, and on a finer one round its best.

    The grid rests on the load alone, and has the least inverter that the sheet passes. It has no
    generator under 0.5 kW, since hardly any is sold.
    """
    load = dumsor.simulate(scenario).hourly.load_kw
    day_kwh, peak_kw = 24 * float(load.mean()), float(load.max())
    tops = day_kwh, 5 * day_kwh if day_kwh < 5 else 2 * day_kwh, max(1.5 * peak_kw, 1.0)
    wide = {key: np.linspace(0, *ends) for key, *ends in zip(SIZES, tops, points, strict=True)}
    sheet = dumsor.installer_sheet(scenario.replace({"battery.kwh": 1})).figures
    inverter = {"inverter.kw": [np.fmax(sheet["peak_load_kw"], sheet["starting_load_kw"] / 2)]}
    best = _best_on(scenario, wide | inverter, reserves)
    fine = {
        key: np.linspace(max(best[key] - sizes[1], 0), best[key] + sizes[1], len(sizes))
        for key, sizes in wide.items()
    }
    return min(best["npc"], _best_on(scenario, fine | inverter, reserves)["npc"])


def sold_best(scenario: dumsor.Scenario) -> float:
    """The least NPC among the sizes sold for a home, where the inverter takes the array."""
    sizes = {
        "pv.kw": [0, 0.4, 0.45, 0.55, 0.6, 0.8, 0.9, 1.1, 1.35, 1.65, 1.8, 2.2, 2.25, 2.7, 2.75],
        "battery.kwh": [0, 1.28, 2.56, 5.12, 7.68, 10, 10.24, 15],
    }
    if not scenario.generator.owned:
        sizes["generator.kw"] = [0, 1, 2, 2.8]
    arrays = np.array(sizes["pv.kw"])
    return min(
        _best_on(scenario, sizes | {"inverter.kw": [kw], "pv.kw": arrays[arrays <= 1.5 * kw]}, 10)[
            "npc"
        ]
        for kw in (1, 1.5, 2.4, 3)
    )


def _best_on(scenario: dumsor.Scenario, sizes: dict, reserves: int) -> dict:
    """Listed options are all tried, under the same limits as any search."""
    options = sizes | {"dispatch.rule": FIXED_RULES[:5]}
    if (sets := np.array(sizes.get("generator.kw", ()))).size:
        options["generator.kw"] = np.unique(np.where(sets > 0, np.maximum(sets, 0.5), 0))
    if scenario.grid:
        floor = scenario.battery.completed().min_soc
        options["dispatch.reserve_soc"] = (np.linspace(1, floor, reserves) * 20).round() / 20
    found = dumsor.size(scenario.replace({"size.options": options}))
    return found.ranked.iloc[0].to_dict() | ({} if found.feasible else {"npc": np.inf})
