"""What to buy and how to wire it, for a terminal and as JSON."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd
from rich.console import Group, RenderableType
from rich.text import Text

from dumsor import notices
from dumsor.installer.sheet import InstallerSheet
from dumsor.installer.worksheet import SECTIONS
from dumsor.io.formatting import figure, honest_percent, percent, printable, to_json
from dumsor.report.terminal.text import buyers_screen, new_table, notes
from dumsor.scenario.search import Size
from dumsor.sizing.constraints import constraints_of, goals_of
from dumsor.sizing.offers import OFFERS, settings_of
from dumsor.sizing.result import Sizing

# --- What to buy, for a terminal and as JSON.


_COLUMNS = {
    "pv.kw": "PV\nkW",
    "battery.kwh": "Batt.\nkWh",
    "generator.kw": "Gen.\nkW",
    "capital_cost": "Price\nto buy",
    "monthly_cost": "Cost a\nmonth",
    "payback_years": "Payback\nyears",
    "dark_hours": "Dark\nhours",
}

_SIZES = {
    "pv.kw": "Solar panels, kW",
    "battery.kwh": "Battery, kWh",
    "inverter.kw": "Inverter, kW",
    "generator.kw": "Generator, kW",
}
#: One account of a month's money. A row of zeros is left out.
MONTHLY = {
    "monthly_fuel": "Fuel",
    "monthly_grid": "Grid bill, less sales",
    "monthly_maintenance": "Maintenance",
    "monthly_equipment": "Equipment, spread",
}
#: The rows of `ranked` that the JSON holds. `--out` has them all.
_IN_JSON = 20


def sizing_screen(found: Sizing, source: str, every_note: bool) -> RenderableType:
    """What to buy, the three offers beside today, and the best of each architecture."""
    best, *others = (Text(printable(words)) for words in offer_words(found))
    body = (best, Text(), _offers_table(found), Text(), *others, Text(), *_architectures(found))
    return buyers_screen(found.scenario.name or source, body, found.warnings, every_note)


def offer_words(found: Sizing) -> Iterator[str]:
    """Each offer's parts and settings."""
    first: dict[int, str] = {}
    for name, offer in found.offers.to_dict("index").items():
        label = lead = OFFERS[str(name)]
        if not offer["feasible"]:
            lead = "Nothing meets the limits. Closest" if name == "best" else f"{label} *"
            if (
                name == "cheapest_to_buy"
                and offer["capital_cost"] > found.offers["capital_cost"].min()
            ):
                lead = "Cheapest that works, over the budget"
        words = f"{offer['parts']}. {offer['settings']}".strip()
        if first.setdefault(offer["rank"], label) != label:
            words = f"the same as the {first[offer['rank']].lower()}."
        yield f"{lead}: {words}"


def _offers_table(found: Sizing) -> RenderableType:
    offers, today = found.offers.to_dict("index"), found.today
    names = (
        OFFERS[str(name)].replace(" ", "\n", 1) + " *" * (not row["feasible"])
        for name, row in offers.items()
    )
    table = new_table(f"Money in {printable(found.scenario.finance.currency)}", "Today", *names)
    columns = [today, *offers.values()]

    def add(
        label: str, key: str, written: Callable[[float], str] = figure, style: str = ""
    ) -> None:
        table.add_row(label, *(written(each.get(key, math.nan)) for each in columns), style=style)

    for rows, indent in ((_SIZES, ""), ({"capital_cost": "Price to buy"}, ""), (MONTHLY, "  ")):
        if indent:
            add("Cost a month, all in", "monthly_cost", style="bold")
        for key, label in rows.items():
            if key == "capital_cost" or any(each[key] for each in columns):
                add(indent + label, key, "{:.4g}".format if key in _SIZES else figure)
    add("Payback, years", "payback_years", _years)
    add("Dark hours a year", "dark_hours", style="bold")
    if found.scenario.load.has_critical:
        add("  For critical appliances", "critical_dark_hours")
    if not math.isnan(today["ridden_through_fraction"]):
        add("Cuts ridden through", "ridden_through_fraction", honest_percent)
    return table


def _years(years: float) -> str:
    return "-" if math.isnan(years) else f"{years:.1f}"


def _architectures(found: Sizing) -> Iterator[RenderableType]:
    rows, plan = found.architectures, found.scenario.size or Size()
    table = new_table("Best of each kind", *_COLUMNS.values(), tight=True)
    for name, row in rows.iterrows():
        written: dict[str, Callable[[float], str]] = {"payback_years": _years} | dict.fromkeys(
            _SIZES, "{:.4g}".format
        )
        cells = (written.get(key, figure)(row[key]) for key in _COLUMNS)
        table.add_row(f"{name}{'' if row['feasible'] else ' *'}", *cells)
    limits = [*constraints_of(plan), *filter(None, [goals_of(plan)["best"].budget])]
    legend = f"{found.tried:,} designs were tried for the least {plan.minimise} with " + ", ".join(
        f"{limit.key} = {limit.bound:,.10g}" for limit in limits
    )
    if plan.share_of_years is not None:
        legend += f", in {percent(plan.share_of_years)} of years. This table has their means"
    legend += (
        ". Payback is against today. Equipment is the purchase and its replacements, spread over "
        f"{found.scenario.finance.years} years with interest."
    )
    all_feasible = rows["feasible"].all() and found.offers["feasible"].all()
    yield from (table, Text(), legend + " * Misses the limits." * (not all_feasible))


def sizing_json(found: Sizing) -> str:
    def rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
        return table.reset_index().to_dict("records")

    return to_json(
        {
            "feasible": found.feasible,
            "best": rows(found.ranked.head(1))[0],
            "offers": rows(found.offers),
            "today": found.today,
            "architectures": rows(found.architectures),
            "pareto": rows(found.pareto),
            "ranked": rows(found.ranked.head(_IN_JSON)),
            "designs_tried": found.tried,
            "currency": found.scenario.finance.currency,
            **notices.to_fields(found.warnings),
        }
    )


# --- The installer's sheet, for a terminal and as JSON.


def sheet_json(sheet: InstallerSheet) -> str:
    return to_json(
        {
            "feasible": sheet.feasible,
            "figures": sheet.figures,
            "wiring": [group._asdict() for group in sheet.wiring],
            "limits": [limit._asdict() for limit in sheet.limits],
            "unchecked": sheet.unchecked,
            "problems": sheet.problems,
            "warnings": sheet.warnings,
            "notices": notices.to_fields(sheet.problems + sheet.warnings)["notices"],
        }
    )


def sheet_screen(sheet: InstallerSheet, source: str) -> RenderableType:
    title = Text(printable(sheet.scenario.name or source), style="bold")
    tables: list[RenderableType] = []
    for table in _tables(sheet):
        tables += [Text(), table]
    settings = " ".join(settings_of(sheet.scenario))
    tables += [Text(), Text(printable(settings))] if settings else []
    return Group(title, *tables, Text(), *_verdict(sheet), *notes(sheet.warnings))


def _tables(sheet: InstallerSheet) -> Iterator[RenderableType]:
    figures = new_table("Installer's sheet", "")
    for heading, labels in SECTIONS.items():
        if known := [name for name in labels if not math.isnan(sheet.figures[name])]:
            figures.add_row(heading, style="bold")
            for name in known:
                figures.add_row(f"  {labels[name]}", figure(sheet.figures[name]))
    wiring = new_table("Wiring", "Controllers", "Strings on each", "Modules in a string")
    several = sheet.scenario.pv is not None and sheet.scenario.pv.arrays
    for array, *counts in sheet.wiring:
        wiring.add_row(f"pv.arrays.{array}" if several else "", *map(figure, counts))
    limits = new_table("Limits", "Design", "Limit", "")
    for one in sheet.limits:
        label = Text(printable(f"{one.quantity}, {one.unit}" if one.unit else one.quantity))
        verdict = Text("holds") if one.holds else Text("FAILS", style="bold red")
        limits.add_row(label, figure(one.value), figure(one.limit), verdict)
    return (table for table in (figures, wiring, limits) if table.row_count)


def _verdict(sheet: InstallerSheet) -> Iterator[Text]:
    if sheet.feasible and not sheet.limits:
        yield Text("No limit was checked.")
    elif sheet.feasible:
        yield Text("No limit above fails." if sheet.unchecked else "Every limit above holds.")
    if sheet.unchecked:
        yield Text.assemble(("Not checked: ", "yellow"), f"{'; '.join(sheet.unchecked)}.")
    for problem in sheet.problems:
        yield Text.assemble(("Fails: ", "bold red"), printable(problem))
