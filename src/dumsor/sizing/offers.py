"""A design as an installer would offer it: its parts, money, dark hours and settings."""

from collections.abc import Iterator

import pandas as pd

from dumsor.analysis.appraisal import Appraisal, Outcome, monthly_account
from dumsor.analysis.reliability import ridden_through
from dumsor.analysis.tuning import RESERVE
from dumsor.economics.lifecycle import as_float
from dumsor.io.formatting import percent
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import BY_CLOCK, CHARGING_RULES, FIXED_RULES, rule_name
from dumsor.scenario.installer import Installer
from dumsor.scenario.search import Size
from dumsor.simulation.calibration import site_series
from dumsor.simulation.runner import Runner
from dumsor.sizing.ranking import NOTHING
from dumsor.sizing.search_space import RULE, sold_sizes
from dumsor.system.battery import is_lead_acid
from dumsor.system.model import resolve
from dumsor.system.part import given_or
from dumsor.system.specification import PARTS, Specification, specify

OFFERS = {
    "best": "Best",
    "cheapest_to_buy": "Cheapest to buy",
    "most_reliable": "Most reliable",
}
#: For each part, what follows its size; and the unit in which its pieces are named.
_PART_NAMES = {
    "pv": ("kW of solar panels", 1000, "W"),
    "battery": ("kWh battery", 1, "kWh"),
    "inverter": ("kW inverter", 1, "kW"),
    "generator": ("kW generator", 1, "kW"),
}


def figures_of(appraisal: Appraisal) -> dict[str, float]:
    """What an offer is judged by, from the same simulations as `run` and `appraise` make."""
    names = ("monthly_saving", "all_in_monthly_saving", "payback_years", "dark_hours_avoided")
    return outcome_figures(appraisal.result) | {name: appraisal.figures[name] for name in names}


def outcome_figures(outcome: Outcome) -> dict[str, float]:
    """The same, as far as it needs no baseline."""
    account, scenario = monthly_account(outcome), outcome.scenario
    parts, shown = specify(scenario).parts, ("npc", "fuel_l", "dark_hours", "critical_dark_hours")
    system = resolve(scenario, series := site_series(scenario))
    costs, year = system.costs, Runner(scenario, series).record(system)
    sizes = {keys.size: as_float(costs[name].size) for name, keys in PARTS.items()}
    return {
        **sizes | {"generator.kw": parts["generator"].size},  # of each set
        "capital_cost": outcome.summary["capital_cost"],
        "monthly_cost": account.pop("all_in"),
        **{f"monthly_{name}": cost for name, cost in account.items()},
        **{name: outcome.summary[name] for name in shown},
        "ridden_through_fraction": ridden_through(series, year),
    }


def what_to_buy(design: Scenario, row: pd.Series) -> str:
    """A design's new parts, in whole units. `row` is its row among those that were tried."""
    given, items = specify(design), []
    for name, part in given.parts.items():
        bought = round(row[PARTS[name].size] - (part.owned_part or 0.0), 9)
        if bought > 0 and not part.owned and (name != "inverter" or given.needs_inverter):
            words, scale, unit = _PART_NAMES[name]
            count, piece = sold_sizes(name, given).made_of(bought) or (1, bought)
            text = f"{bought:.4g} {words}"
            if units := row.get(f"{name}.units", 0):
                text += f" ({units:g} × {row[f'{name}.product']})"
            elif count > 1 and _is_from_the_table(design, name):
                text += f" ({count} × {piece * scale:g} {unit})"
            text = (
                f"{given.generator.units} × {text}"
                if name == "generator" and given.generator.units > 1
                else text
            )
            items.append(text + (f" added to your {part.owned_part:g}" if part.owned_part else ""))
    return NOTHING if row["architecture"] == NOTHING else ", ".join(items)


def _is_from_the_table(design: Scenario, part: str) -> bool:
    """Where there is a datasheet, it is the installer's sheet that counts the units."""
    plan, sheets = design.size or Size(), design.installer or Installer()
    datasheet = {"pv": sheets.module, "battery": sheets.battery}.get(part)
    return not (plan.options or plan.continuous or datasheet)


def settings_of(design: Scenario) -> Iterator[str]:
    """Sentences on how to wire the load and set the inverter."""
    given, rule = specify(design), rule_name(design.dispatch.rule)
    if given.battery.kwh:
        # With no generator, only the rules that look at prices differ from the rest.
        if given.generator.kw or rule not in FIXED_RULES or rule in BY_CLOCK:
            yield f"Run it with the rule {rule}."
        if design.grid and rule in FIXED_RULES:
            yield _beside_the_grid(given)
        if given.generator.kw and rule in FIXED_RULES:
            yield _beside_the_generator(given)
        if design.grid and is_lead_acid(given.battery) and given.dispatch.reserve_soc < 1:
            yield "Charge it fully once a week."
    if design.dispatch.shed_soc and given.battery.kwh:
        yield f"Below {percent(design.dispatch.shed_soc)} charge, keep only critical circuits on."
    marked = any(each.essential is not None for each in design.load.appliances or ())
    sheds = design.grid and (marked or design.load.essential_fraction < 1)
    if sheds and (given.battery.kwh or given.generator.kw):
        yield "Put only the essential circuits on the backup."


def what_to_set(design: Scenario, row: pd.Series) -> Iterator[str]:
    """The same for a design that a search chose, with any other key that it varied."""
    yield from settings_of(design)
    shown = {RULE, RESERVE, *(key for keys in PARTS.values() for key in keys)}
    options = design.size.options if design.size else None
    if others := [key for key in options or () if key not in shown]:
        yield f"Set {', '.join(f'{key} = {row[key]}' for key in others)}."


def _beside_the_grid(given: Specification) -> str:
    dispatch = given.dispatch
    level = percent(max(dispatch.reserve_soc, given.battery.min_soc))
    charging = (
        f"Let the grid charge it up to {level}."
        if dispatch.grid_charging
        else "Switch grid charging off."
    )
    if dispatch.schedule:
        slots = (
            f"{percent(float(given_or(slot.reserve_soc, dispatch.reserve_soc)))} from {slot.start}"
            for slot in dispatch.schedule
        )
        return f"Keep the inverter's slots: {', '.join(slots)}."
    if dispatch.rule == "timetable" and given.pv.kw:
        kept = f", down to {level}" * (dispatch.reserve_soc < 1)
        return (
            "Set the inverter to fill the battery before each cut of the timetable, and to use it "
            f"after one if the sun will refill it{kept}."
        )
    if dispatch.reserve_soc >= 1:
        return f"Set the inverter to keep the battery for cuts. {charging}"
    if dispatch.rule == "time-of-use":
        filled = "charge in the cheap hours, and " * dispatch.grid_charging
        return f"Set the inverter to {filled}use the battery down to {level} in the dear hours."
    if dispatch.reserve_soc <= given.battery.min_soc:
        charging = "Switch grid charging off."
    return (
        f"Set the inverter to use the battery down to {level}, then switch to the grid. {charging}"
    )


def _beside_the_generator(given: Specification) -> str:
    dispatch = given.dispatch
    if dispatch.rule == "generator-first":
        return "With no grid, run the generator whenever it may run and the sun is not enough."
    start = percent(max(dispatch.start_soc or dispatch.shed_soc or 0.0, given.battery.min_soc))
    if dispatch.rule == "timetable" and dispatch.generator_charging:
        return (
            f"Start the generator at {start} charge, and stop it once the battery will last until "
            "the grid or the sun is back."
        )
    if dispatch.rule in CHARGING_RULES and dispatch.generator_charging:
        return (
            f"Start the generator at {start} charge, and stop it at {percent(dispatch.stop_soc)}."
        )
    return f"Start the generator at {start} charge, for the load only: not to charge the battery."
