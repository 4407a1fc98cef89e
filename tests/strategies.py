"""Random scenarios for property tests."""

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st

import dumsor
from dumsor.scenario.dispatch import FIXED_RULES

#: A failure is shown as it was found, since shrinking one takes minutes.
seeded = settings(derandomize=True, deadline=None, database=None, phases=[Phase.generate])


def between(low, high):
    """Round numbers, at which limits meet exactly, as well as ragged ones."""
    return st.sampled_from([low, high, (low + high) / 2]) | st.floats(
        low, high, allow_subnormal=False
    ).map(lambda value: round(value, 6))


def table(required=(), **optional):
    return st.fixed_dictionaries(dict(required), optional=optional)


OUTAGES = st.sampled_from(
    [
        {"kind": "ecg-2015", "group": "B", "bracketed": True},
        {"kind": "daily", "windows": ["17:20-21:05:30"]},
        {"kind": "cycle", "off_hours": 3.3, "on_hours": 7.1},
        {"kind": "random", "per_month": 60, "mean_hours": 1.5},
    ]
)
PARTS = {
    "grid": table(
        {"tariff": between(0, 0.5), "outages": st.lists(OUTAGES, max_size=2)},
        export_price=between(0, 0.2),
    ),
    "pv": table(
        {"kw": between(0, 8), "price_per_kw": between(0, 900)},
        coupling=st.sampled_from(["dc", "ac"]),
        runs_without_battery=st.booleans(),
    ),
    "battery": table(
        {"kwh": between(0, 20), "price_per_kwh": between(0, 400)},
        min_soc=between(0, 0.5),
        initial_soc=between(0, 1),
        round_trip_efficiency=between(0.6, 1),
        max_charge_c=between(0, 2),
        max_discharge_c=between(0, 2),
    ),
    "inverter": table(
        kw=between(0, 5),
        efficiency=between(0.7, 1),
        idle_w=between(0, 100),
        charger_kw=between(0, 4),
        charger_efficiency=between(0.7, 1),
    ),
    "generator": table(
        {"kw": between(0, 6), "fuel_price": between(0.2, 2), "price_per_kw": between(0, 600)},
        fuel=st.sampled_from(["petrol", "diesel"]),
        min_load=between(0, 0.6),
        optimal_load=between(0.6, 1),
        hours=st.sampled_from([["06:15-22:40"], ["18:00-02:00", "09:00-10:00"]]),
        min_run_minutes=between(0, 180),
        start_fuel_l=between(0, 0.2),
    ),
}
DISPATCH = table(
    {"rule": st.sampled_from(FIXED_RULES)},
    start_soc=between(0, 0.5),
    stop_soc=between(0.5, 1),
    reserve_soc=between(0, 1),
    grid_charging=st.booleans(),
    generator_charging=st.booleans(),
    operating_reserve=between(0, 0.5),
)


EFFECTS = {
    "grid.tariff": {
        "price": 0.1,
        "periods": [{"windows": ["17:30-21:00"], "price": 0.5}],
        "demand_charge_per_kw": 2,
    },
    "pv.controller_kw": 1.5,
    "battery.charge_taper_per_h": 0.4,
    "battery.self_discharge_per_month": 0.2,
    "battery.cycles_at_depth": [[0.3, 1200], [0.8, 350]],
    "inverter.efficiency_curve": [[0.1, 0.8], [0.5, 0.92], [1, 0.88]],
    "inverter.blends": False,
    "generator.fuel_curve": [[0.25, 0.5], [0.5, 0.6], [0.75, 1.0], [1, 1.2]],
    "generator.derating": True,
    "generator.fuel_l_per_month": 60,
    "dispatch.return_soc": 1,
    "dispatch.schedule": [
        {"from": "05:10", "reserve_soc": 0.2, "grid_charging": False},
        {"from": "15:45", "reserve_soc": 0.9, "grid_charging": True},
        {"from": "22:00"},
    ],
}
#: Those that a swarm refuses.
ALONE = {
    "generator.units": 3,
    "generator.failures_per_1000_hours": 30,
    "grid.import_limit_kw": 1.7,
    "grid.export_limit_kw": 0.6,
    "load": {
        "appliances": [
            {"name": "vaccines", "watts": 200, "duty_cycle": 0.6, "critical": True},
            {"name": "freezer", "watts": 300, "can_wait_hours": 2.5},
            {"name": "pump", "watts": 900, "windows": ["17:00-19:30"], "can_wait_hours": 14},
            {"name": "oven", "watts": 1800, "probability": 0.5, "windows": ["16:00-23:00"]},
            {"name": "iron", "watts": 700, "windows": ["06:00-07:00"], "essential": False},
        ]
    },
}


@st.composite
def scenarios(draw, effects=False, in_swarm=False):
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    load = random.uniform(0, 3, 8760) * (random.random(8760) > 0.1)
    keys = {name: draw(part) for name, part in PARTS.items() if draw(st.integers(0, 4)) < 4}
    scenario = dumsor.Scenario.from_dict(
        keys
        | {
            "site": {"preset": "accra"},
            "load": {"series_kw": load, "essential_fraction": draw(between(0, 1))},
            "dispatch": draw(DISPATCH),
        }
    )
    known = EFFECTS if in_swarm else EFFECTS | ALONE
    if in_swarm and scenario.dispatch.rule == "timetable":
        scenario = scenario.replace({"dispatch.rule": "optimal-loading"})
    fitting = [key for key in known if effects and getattr(scenario, key.split(".")[0])]
    chosen = {key: known[key] for key in fitting if draw(st.booleans())}
    if "generator.failures_per_1000_hours" in chosen:
        chosen["generator.repair_hours"] = 20
    if "load" in chosen:
        chosen["dispatch.shed_soc"] = draw(st.sampled_from([None, 0.45]))
    return scenario.replace(chosen)
