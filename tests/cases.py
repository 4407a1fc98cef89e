"""Small scenarios that can be solved by hand. Parts are lossless unless a test says otherwise."""

import numpy as np

import dumsor

HOURS = 8760
LOSSLESS = {
    "battery": {
        "min_soc": 0,
        "round_trip_efficiency": 1,
        "max_charge_c": 100,
        "max_discharge_c": 100,
    },
    "inverter": {"kw": 100, "efficiency": 1},
    "generator": {"idle_l_per_h_per_kw": 0.1, "l_per_kwh": 0.3, "min_load": 0},
}


def hours(*first, then=0.0):
    """A year's series that starts with these values."""
    return np.concatenate([first, np.full(HOURS - len(first), then)])


def cut(start_hour, length_hours):
    """One outage, counted from the start of 2025."""
    first = np.datetime64("2025-01-01T00:00:00") + np.timedelta64(round(start_hour * 3600), "s")
    return {"kind": "cycle", "first_off": str(first), "off_hours": length_hours, "on_hours": 1e6}


def case(load=0.0, sun=None, outages=None, **tables):
    """`load` is a constant, a series or a table; `outages` None means no grid unless given."""
    if not isinstance(load, dict):
        load = {"constant_kw" if np.isscalar(load) else "series_kw": load}
    table = {"load": load, "inverter": {}, **tables}
    if sun is not None:
        table["pv"] = {"kw": 1, "series_per_kw": sun, **table.get("pv", {})}
    if outages is not None:
        table["grid"] = {"outages": outages, **table.get("grid", {})}
    for part, ideal in LOSSLESS.items():
        if table.get(part) is not None:
            table[part] = ideal | table[part]
    return dumsor.Scenario.from_dict(table)


def run(*args, **tables):
    return dumsor.simulate(case(*args, **tables))


def first(result, name, count):
    """The first hours of an hourly variable."""
    return result.hourly[name].values[:count].tolist()


def random_site(seed):
    """A home or a shop with prices, whose parts are still to be sized."""
    chance = np.random.default_rng(seed)

    def pick(*choices):
        return choices[chance.integers(len(choices))]

    names = chance.choice(
        ["fridge", "freezer", "fan", "television", "water-pump", "iron"], 3, False
    )
    listed = [{"name": str(name), "count": pick(1, 1, 2)} for name in (*names, "led-bulb")]
    outages = pick(
        {"kind": "daily", "windows": [f"{pick(5, 12, 18):02}:00-23:00"]},
        {"kind": "random", "per_month": pick(5, 25), "mean_hours": pick(2, 6), "seed": seed},
        {"kind": "ecg-2015", "group": pick("A", "B", "C")},
        {"kind": "cycle", "off_hours": pick(4, 10), "on_hours": pick(2, 8)},
    )
    generator = {"fuel_price": chance.uniform(0.7, 1.6), "price_per_kw": 250}
    owned = generator | {"owned": True, "kw": pick(1, 2.5, 5), "hours": pick(None, ["07:00-22:00"])}
    battery = {"preset": pick("lifepo4", "tubular"), "price_per_kwh": chance.uniform(120, 350)}
    is_listed = pick(True, False)
    return dumsor.Scenario(
        site={"preset": pick("accra", "tamale", "johannesburg")},
        load={"appliances": listed} if is_listed else {"preset": pick("home", "shop")},
        bills=None if is_listed else {"grid_kwh_per_month": chance.uniform(40, 500)},
        grid={"tariff": chance.uniform(0.05, 0.35), "outages": [outages]},
        pv={"price_per_kw": chance.uniform(300, 1000), "coupling": pick("dc", "dc", "ac")},
        battery=battery | pick({}, {}, {"owned_kwh": 2.4, "age_years": 1}),
        inverter={"preset": pick("all-in-one", "low-idle", "switching"), "price_per_kw": 180},
        generator=pick(None, None, generator, owned),
        finance={"installation_cost": pick(0, 200)},
    )
