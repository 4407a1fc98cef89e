"""The metered systems in `DUMSOR_REAL`, replayed and timed: `python benchmarks/meters.py`.

With the argument `made-up` it writes the bundled log instead.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import dumsor
from dumsor.bundled import data_path
from measuring import best_seconds, row

KEYS = ("grid_import_kwh", "grid_export_kwh", "battery_charge_kwh", "battery_discharge_kwh")
_SUNSYNK = {
    "grid": {},
    "pv": {"kw": 5},
    "battery": {"preset": "lifepo4", "kwh": 10},
    "inverter": {"preset": "all-in-one", "kw": 5},
    "dispatch": {"reserve_soc": 0.5},
}
#: What each owner could say of the system without its log.
HOMES = {
    "seattle_5min.csv": {
        "grid": {"export_price": 0.1},
        "pv": {"kw": 11, "coupling": "ac"},
        "battery": {"kwh": 40},
        "dispatch": {"reserve_soc": 0.2},
    },
    "gauteng_summer_5min.csv": _SUNSYNK,
    "gauteng_shedding_5min.csv": _SUNSYNK,
}
ESPINO = {
    "pv": {"kw": 60},
    "battery": {"preset": "tubular", "kwh": 464, "min_soc": 0.5, "initial_soc": 0.69},
    "generator": {"kw": 58, "fuel": "diesel"},
    "dispatch": {"rule": "cycle-charging", "stop_soc": 0.8},
}
ESPINO_KWH = 20_784


def site(tables: dict) -> dumsor.Scenario:
    return dumsor.Scenario.from_dict({"load": {"constant_kw": 1}} | tables)


def made_up(
    system: dumsor.Scenario, days: int, seed: int = 0, noise_kw: float = 0.01
) -> pd.DataFrame:
    """A five-minute log of this system under a random load and sky, with noise and gaps."""
    random, count = np.random.default_rng(seed), 288 * days
    times = pd.date_range("2025-03-03", periods=count, freq="5min", name="time")
    hour = np.arange(count) % 288 / 12
    bursts = (random.random(count // 4) < 0.08).repeat(4) * random.uniform(
        0.3, 1.1, count // 4
    ).repeat(4)
    load = 0.22 + 0.3 * np.exp(-(((hour - 19.5) / 2) ** 2)) + bursts
    sky = random.uniform(0.15, 1, days).repeat(288) * random.uniform(0.7, 1, count // 3).repeat(3)
    pv = 0.8 * system.pv.kw * np.sin((hour - 6) * np.pi / 12).clip(0) * sky
    volts = 230.0 * (random.random(count // 24) > 0.04).repeat(24)
    inputs = pd.DataFrame({"load_kw": load, "pv_kw": pv, "grid_voltage": volts}, times)
    made = dumsor.replay(system, inputs).steps.sel(side="simulated", drop=True).to_dataframe()
    log = inputs.assign(
        battery_kw=made.battery_discharge_kw - made.battery_charge_kw,
        grid_kw=made.grid_import_kw - made.grid_export_kw,
    )
    powers = ["load_kw", "pv_kw", "battery_kw", "grid_kw"]
    log[powers] += random.normal(0, noise_kw, (count, 4)) * (log[powers] != 0)
    log = log.assign(soc=made.soc.round(2)).round(3)
    return log[(random.random(count) > 0.005) & (random.random(count // 48) > 0.02).repeat(48)]


#: The system behind the bundled log.
MADE_UP = {
    "grid": {"export_price": 0},
    "pv": {"kw": 2},
    "battery": {"kwh": 5, "min_soc": 0.1, "round_trip_efficiency": 0.92, "max_charge_c": 0.2},
    "inverter": {"kw": 3, "efficiency": 0.95, "idle_w": 40},
    "dispatch": {
        "schedule": [
            {"from": "16:30", "reserve_soc": 0.9, "grid_charging": True},
            {"from": "21:00", "reserve_soc": 0.35, "grid_charging": False},
        ]
    },
}


def main(folder: Path) -> None:
    print("| Log | | Import | Export | Charge | Discharge | SOC, points |")
    for name, tables in HOMES.items():
        checked = dumsor.replay(site(tables), folder / name, fit=True)
        for label, figures in (
            ("fitted", checked.summary),
            ("unfitted", checked.unfitted),
            ("hourly", checked.hourly_means),
        ):
            errors = (f"{figures[key] / checked.measured[key] - 1:+.1%}" for key in KEYS)
            print(
                f"| {name} | {label} | {' | '.join(errors)} | "
                f"{100 * figures.get('soc_rmse', np.nan):.1f} |"
            )
    espino = dumsor.replay(site(ESPINO), folder / "espino_hourly.csv").simulated
    litres = pd.read_csv(folder / "espino_diesel_daily.csv").diesel_l.sum()
    print(
        f"El Espino: energy {espino['generator_kwh'] / ESPINO_KWH - 1:+.1%}, fuel "
        f"{espino['fuel_l'] / litres - 1:+.1%}"
    )
    name, starter = next(iter(HOMES)), dumsor.load_scenario(data_path("template.toml"))
    seconds = best_seconds(
        3,
        fit=lambda: dumsor.replay(site(HOMES[name]), folder / name, fit=True),
        size=lambda: dumsor.size(starter),
    )
    ratio = seconds["fit"] / seconds["size"]
    row(
        "The fit of a five-minute year, over a `size` of the starter",
        f"{ratio:.1f}×",
        "< 10×",
        ratio < 10,
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["made-up"]:
        heading = (
            "# Made up by benchmarks/meters.py with dumsor itself. It is no real site's log.\n"
        )
        data_path("logs", "made-up-log.csv").write_text(
            heading + made_up(site(MADE_UP), 21).to_csv()
        )
    else:
        main(Path(os.environ["DUMSOR_REAL"]) / "metered")
