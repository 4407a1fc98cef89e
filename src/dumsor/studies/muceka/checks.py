"""Muceka (2017): its published values by its own method, and its hourly rerun."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

from dumsor.scenario import Scenario, load_scenario
from dumsor.simulation.year import Result, simulate
from dumsor.studies import muceka
from dumsor.studies.common import Finding, Values, grouped
from dumsor.studies.muceka import CASES, Case, Inputs

USERS = ("household", "shop")
#: How the name of each case ends, and what the thesis calls it.
SYSTEMS = {"baseline": "baseline", "system-1": "I", "system-2": "II", "system-3": "III"}
TITLES = {
    f"{user}-{system}": f"{user.title()} {title}"
    for user in USERS
    for system, title in SYSTEMS.items()
}
_THESIS = Inputs()
_SHOP_L_PER_KWH = 5.5 / (8 * 0.5)  # a tank that lasts 8 hours at half of 1 kW


def computed(inputs: Inputs = _THESIS) -> Values:
    values = _money(inputs, corrected=False)
    for name, title in TITLES.items():
        values |= grouped(title, _case(CASES[name], inputs))
    for user in USERS:
        values |= grouped(f"{user.title()} II in detail", _energies(user, inputs))
    own = muceka.costs("shop-baseline", replace(inputs, fuel_l_per_kwh=_SHOP_L_PER_KWH))
    return values | {"Shop baseline on its own generator's data: fuel cost": own.fuel_cost}


def corrected(inputs: Inputs = _THESIS) -> Values:
    return _money(inputs, corrected=True)


def _case(case: Case, inputs: Inputs) -> Values:
    costs = muceka.costs(case, inputs)
    values = {
        "energy": muceka.balance(case, inputs).credited_kwh,
        "fuel cost": costs.fuel_cost,
        "initial cost": costs.initial_cost,
    }
    if case.battery_ah:
        night_wh = 1000 * (case.backup_kwh - case.direct_kwh)
        need = muceka.battery_ah(night_wh, volts=case.battery_volts, inputs=inputs)
        values["battery"] = muceka.next_size(need)
    if case.pv_w:
        values["array"] = muceka.pv_w(case, inputs)
    return values


def _energies(user: str, inputs: Inputs) -> Values:
    year = muceka.balance(f"{user}-system-2", inputs)
    baseline = muceka.balance(f"{user}-baseline", inputs)
    surplus_days = [kwh for kwh in year.daily_excess_kwh if kwh]
    return {
        "PV yield": year.pv_kwh,
        "PV used": year.pv_used_kwh,
        "excess": year.excess_kwh,
        "excess share": 100 * year.excess_kwh / year.pv_kwh,
        "mean excess on days with any": 1000 * fmean(surplus_days or [0]),
        "largest daily excess": max(year.daily_excess_kwh),
        "generator energy": year.generator_kwh,
        "solar share": 100 * year.pv_used_kwh / year.credited_kwh,
        "fuel saving": _saving(year.generator_kwh, baseline.generator_kwh),
        "spare generator energy": muceka.spare_generator_kwh(f"{user}-system-2"),
    }


def _money(inputs: Inputs, *, corrected: bool) -> Values:
    """The quantities that errata 2, 3 and 4 change."""
    costs = {name: muceka.costs(name, inputs, corrected=corrected) for name in CASES}
    values: Values = {}
    for name, title in TITLES.items():
        values |= grouped(title, {"annual cost": costs[name].annual_cost, "LCoE": costs[name].lcoe})
    for user in USERS:
        before, after = costs[f"{user}-baseline"], costs[f"{user}-system-2"]
        avoided_kg = before.co2_kg - after.co2_kg
        values |= grouped(
            f"{user.title()} II in detail",
            {
                "LCoE saving": _saving(after.lcoe, before.lcoe),
                "annual cost saving": _saving(after.annual_cost, before.annual_cost),
                "swarm LCoE": after.swarm_lcoe,
                "swarm saving": _saving(after.swarm_lcoe, before.lcoe),
                "CO₂ avoided a year": avoided_kg,
                "CO₂ avoided in 20 years": avoided_kg * inputs.years / 1000,
            },
        )
    return values


def _saving(after: float, before: float) -> float:
    return 100 * (1 - after / before)


_FOREVER = float("inf")
#: Takes wear by use and heat out, and leaves each part the life in years that the thesis gives it.
_CALENDAR_LIVES = {
    "generator": {"life_hours": _FOREVER},
    "battery": {"life_cycles": _FOREVER, "temp_c": 25},
}
_DEAR_MONEY = {"finance.discount_rate": 0.1, "finance.inflation": 0}
_PAID_ONCE = "Replacements are paid once, so compare with the corrected value (erratum 2)."
_WEAR = "Running hours, cycles and heat shorten the thesis's lives, at assumed rates."
_REAL_RATE = "The thesis's real rate is negative, which favours equipment over fuel (erratum 5)."


def example(user: str, system: str) -> Scenario:
    """System II is the example that bears the user's name alone."""
    return load_scenario(f"elele-{user}-{system}".removesuffix("-system-2"))


def hourly() -> Iterator[Finding]:
    for user in USERS:
        yield _on_its_own_terms(user)
    for user in USERS:
        years = {system: _figures(example(user, system)) for system in SYSTEMS}
        for system, year in years.items():
            title = TITLES[f"{user}-{system}"]
            yield from _hourly_case(title, year)
            if system != "baseline":
                yield from _savings(title, year, years["baseline"])


def _on_its_own_terms(user: str) -> Finding:
    flat = {
        "generator.preset": None,
        "generator.kw": 1,
        "generator.idle_l_per_h_per_kw": 0,
        "generator.l_per_kwh": Inputs().fuel_l_per_kwh,
    }
    return Finding(
        f"On the thesis's assumptions: {user}'s baseline fuel cost",
        simulate(example(user, "baseline").replace(flat)).summary["fuel_cost"],
        "USD",
        beside=f"{user.title()} baseline: fuel cost",
        tolerance=0.01,
        note="The same litres per kWh at any load. It must agree to a cent.",
    )


def _figures(scenario: Scenario) -> dict[str, float]:
    lives: dict[str, Any] = {
        f"{part}.{key}": value
        for part, keys in _CALENDAR_LIVES.items()
        for key, value in keys.items()
        if getattr(scenario, part)
    }
    result = simulate(scenario)
    return result.summary | {
        "cost": _backup_cost(result),
        "cost_at_10": _backup_cost(simulate(scenario.replace(_DEAR_MONEY))),
        "unworn_cost": _backup_cost(simulate(scenario.replace(lives))),
    }


def _backup_cost(result: Result) -> float:
    """The yearly cost above that of the grid alone, which the thesis leaves out."""
    in_outages = float((result.hourly.served_kw * (1 - result.hourly.grid_up)).sum())
    return result.summary["backup_lcoe"] * in_outages


def _hourly_case(title: str, year: dict[str, float]) -> Iterator[Finding]:
    group, annual = f"{title}, hourly", f"{title}: annual cost"
    yield Finding(f"{group}: fuel cost", year["fuel_cost"], "USD", f"{title}: fuel cost")
    yield Finding(f"{group}: annual cost", year["unworn_cost"], "USD", annual, note=_PAID_ONCE)
    yield Finding(f"{group}: annual cost with wear", year["cost"], "USD", note=_WEAR)
    yield Finding(f"{group}: load not met", year["unmet_kwh"], "kWh")


def _savings(title: str, year: dict[str, float], baseline: dict[str, float]) -> Iterator[Finding]:
    group = f"{title}, hourly"

    def published(quantity: str) -> str:
        return f"{title} in detail: {quantity}" if title.endswith(" II") else ""

    def saving(label: str, name: str, beside: str = "", note: str = "") -> Finding:
        percent = 100 * (1 - year[name] / baseline[name])
        return Finding(f"{group}: {label}", percent, "%", beside, note=note)

    avoided_kg = baseline["co2_kg"] - year["co2_kg"]
    yield Finding(f"{group}: fuel saved", baseline["fuel_l"] - year["fuel_l"], "L")
    yield saving("fuel saving", "fuel_l", published("fuel saving"))
    yield Finding(f"{group}: CO₂ avoided", avoided_kg, "kg", published("CO₂ avoided a year"))
    yield saving("cost saving", "unworn_cost", published("annual cost saving"), _PAID_ONCE)
    yield saving("cost saving with wear", "cost", note=_WEAR)
    yield saving("the same at a real rate of 10%", "cost_at_10", note=_REAL_RATE)
