"""The site as it is today: the one baseline for bills, paybacks and dark hours avoided.

Today has the parts that are owned and the scenario's settings. Where a design changes those, the
scenario's `[today]` table keeps them as they were.
"""

from collections.abc import Iterator, Mapping

from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.scenario.tables import plain
from dumsor.system.specification import OWNED_SIZE, PARTS, specify

#: What comes with the purchase, and so is no part of going without it.
_WITH_PURCHASE = (
    "loan",
    "finance.installation_cost",
    "finance.installation_share",
    "finance.subsidy",
    "finance.subsidy_share",
)
_FUEL_LIMITS = ("generator.fuel_budget_per_month", "generator.fuel_l_per_month")


def owned_parts(scenario: Scenario) -> list[str]:
    """The tables of the parts that are there, and of which all or some is owned."""
    owned = [name for name, part in specify(scenario).parts.items() if part.owned_size != 0]
    return [] if owned == ["inverter"] else owned  # by itself it does nothing


def today_of(scenario: Scenario) -> Scenario:
    """The scenario without what is still to be bought, under today's settings."""
    scenario = _as_it_was(scenario)
    owned, parts = owned_parts(scenario), specify(scenario).parts
    bought = [part for part in PARTS if part not in owned]
    changes: dict[str, object] = dict.fromkeys((*bought, *_WITH_PURCHASE))
    if not owned:
        return scenario.replace(changes | {"dispatch": None})
    for name in OWNED_SIZE:
        if size := parts[name].owned_part:
            changes |= {PARTS[name].size: size, f"{name}.owned": True}
    if "battery" in bought and scenario.battery and scenario.battery.volts:
        changes["battery"] = {"kwh": 0, "volts": scenario.battery.volts}  # for a PWM controller
    if scenario.bills and scenario.bills.fuel_key:
        changes |= dict.fromkeys(_FUEL_LIMITS)
    # With no table at all, today would be given an inverter for nothing.
    return scenario.replace(changes | ({"inverter": {"kw": 0}} if _stranded(scenario) else {}))


def today_notices(scenario: Scenario) -> Iterator[Notice]:
    if _stranded(_as_it_was(scenario)):
        yield caution(
            "baseline-without-inverter",
            "The baseline has no inverter, so the PV or battery that is owned does nothing in it. "
            "If the inverter is owned too, set inverter.owned = true.",
        )


def _as_it_was(scenario: Scenario) -> Scenario:
    """With the tables of `[today]` in place of its own."""
    if scenario.today is None:
        return scenario
    tables = plain(scenario.today)
    settings = {f"dispatch.{key}": value for key, value in tables.pop("dispatch", {}).items()}
    for name in tables.keys() & PARTS.keys():
        if not any(key.startswith("owned_") for key in tables[name]):
            tables[name]["owned"] = True
    if "generator" in tables and scenario.generator and scenario.generator.given("fuel_price"):
        tables["generator"].setdefault("fuel_price", scenario.generator.fuel_price)
    return scenario.replace({"today": None} | tables | settings)


def _stranded(scenario: Scenario) -> bool:
    """Whether what is owned on the DC side depends on an inverter that is not."""
    owned = owned_parts(scenario)
    on_dc = "battery" in owned or ("pv" in owned and specify(scenario).pv.coupling == "dc")
    return on_dc and "inverter" not in owned


def with_today_written(scenario: Scenario) -> Scenario:
    """With all that is owned in `[today]`, so that no change to a part can change today."""
    today = today_of(scenario)
    tables = {f"today.{name}": plain(getattr(today, name)) or {} for name in owned_parts(today)}
    return scenario.replace(tables) if tables else scenario


def redesigned(scenario: Scenario, changes: Mapping[str, object]) -> Scenario:
    """The scenario with other parts or settings, and the same today.

    `[today]` gets only what is needed for that, so that a later edit of a price reaches both.
    """
    today = today_of(scenario)
    was, design = specify(today), with_today_written(scenario).replace(changes)
    kept = plain(design.today) or {}
    if plain(design.grid) != plain(scenario.grid) and today.grid and design.grid:
        kept["grid"] = plain(today.grid)
    if owned_parts(today):
        settings = dict(was.dispatch) | {
            "start_soc": was.dispatch.start_soc or was.dispatch.shed_soc or was.battery.min_soc
        }
        other = (key for key, value in design.dispatch if value != getattr(was.dispatch, key))
        kept["dispatch"] = {key: plain(settings[key]) for key in other}
    kept = {name: table for name, table in kept.items() if table or name in PARTS}
    now = _without_bills(design).replace({"today": None})
    for name in owned_parts(today):
        if _owned_keys(today_of(now), name) == _owned_keys(today, name):
            del kept[name]
    if "generator" in kept and was.generator.fuel_price == specify(design).generator.fuel_price:
        kept["generator"].pop("fuel_price", None)
    return design.replace({"today": kept or None})


def _without_bills(scenario: Scenario) -> Scenario:
    """Its equipment, valid whatever is owned."""
    return scenario.replace({"bills": None, "load": {"constant_kw": 0}, "dispatch.shed_soc": None})


def _owned_keys(today: Scenario, part: str) -> dict[str, object]:
    keys = specify(today).by_key().items()
    ignored = ("battery.amp_hours", *_FUEL_LIMITS)
    return {key: value for key, value in keys if key.startswith(part) and key not in ignored}


def is_calibrated(scenario: Scenario) -> bool:
    """Whether its load or fuel is found by simulating today."""
    return scenario.bills is not None or scenario.load.net_of_pv


def with_same_load(scenario: Scenario, changes: Mapping[str, object]) -> Scenario:
    """Other parts or settings, which must not change what the bills say about the load."""
    return redesigned(scenario, changes) if is_calibrated(scenario) else scenario.replace(changes)


def bare_site(scenario: Scenario) -> Scenario:
    """The same load and grid with no equipment."""
    return with_same_load(scenario, dict.fromkeys((*PARTS, "dispatch", *_WITH_PURCHASE)))
