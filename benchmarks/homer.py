"""Two HOMER Pro exports, replayed from their own PV and load: `python benchmarks/homer.py`.

The exports are not part of the repository. DUMSOR_REAL names the folder that holds `homer/`.
Every parameter is inferred from their columns; none is fitted to the results.
"""

import os
from pathlib import Path
from typing import Any

import dumsor
from dumsor.io.tables.table import read_table

_NO_POWER_LIMIT = {"max_charge_c": 100, "max_discharge_c": 100}
GENERATOR_CASE: dict[str, Any] = {
    "battery": {"kwh": 14.86, "round_trip_efficiency": 0.918**2, "min_soc": 0.532}
    | _NO_POWER_LIMIT,
    "inverter": {"kw": 0.901, "efficiency": 0.95, "charger_kw": 0.991},
    "generator": {
        "kw": 2.7,
        "min_load": 0.25,
        "idle_l_per_h_per_kw": 0.150915 / 2.7,
        "l_per_kwh": 0.235976,
    },
    "dispatch": {"rule": "cycle-charging", "stop_soc": 0.8},
}
DC_CASE: dict[str, Any] = {
    "battery": {"kwh": 26.0208, "round_trip_efficiency": 0.8944**2, "min_soc": 0.4}
    | _NO_POWER_LIMIT,
    "inverter": {"kw": 100, "efficiency": 1},  # the load is DC, so there is none
}
#: Each export, its parts, and the totals of its own columns.
CASES = {
    "generator": (
        "homer_pv_leadacid_genset.csv",
        GENERATOR_CASE,
        {
            "fuel_l": 538.25,
            "generator_kwh": 1655.51,
            "generator_hours": 978,
            "generator_starts": 448,
            "excess_kwh": 411.85,
            "unmet_kwh": 0,
            "battery_charge_kwh": 1976.04,
            "battery_discharge_kwh": 1657.50,
        },
    ),
    "dc": (
        "homer_pv_leadacid_dc.csv",
        DC_CASE,
        {
            "excess_kwh": 1643.08,
            "unmet_kwh": 138.12,
            "battery_charge_kwh": 2561.97,
            "battery_discharge_kwh": 2054.83,
        },
    ),
}


#: The lead-acid preset's taper and self-discharge, and a milder taper of 1 A per Ah of room.
LEAD_ACID = {
    "taper 0.3": {"battery.charge_taper_per_h": 0.3, "battery.self_discharge_per_month": 0.05},
    "taper 1": {"battery.charge_taper_per_h": 1},
}


def replay(real: Path, name: str) -> tuple[dumsor.Result, dict[str, float]]:
    """dumsor's year, and HOMER's totals."""
    file, parts, theirs = CASES[name]
    path = real / "homer" / file
    sun = read_table(path).column("Sunerg Solar Power Output").numbers()
    table = {"site": {"year": 2007}, "load": {"file": path}, "pv": {"kw": 1, "series_per_kw": sun}}
    return dumsor.simulate(dumsor.Scenario.from_dict(table | parts)), theirs


if __name__ == "__main__":
    for case in CASES:
        result, homer = replay(Path(os.environ["DUMSOR_REAL"]), case)
        runs = {"ideal": result}
        runs |= {
            name: dumsor.simulate(result.scenario.replace(keys)) for name, keys in LEAD_ACID.items()
        }
        print(f"| {case} case | HOMER | {' | '.join(runs)} |")
        for key, theirs in homer.items():
            figures = (run.summary[key] for run in runs.values())
            cells = (
                f"{ours:,.0f}" + (f" ({ours / theirs - 1:+.1%})" if theirs else "")
                for ours in figures
            )
            print(f"| `{key}` | {theirs:,.0f} | {' | '.join(cells)} |")
