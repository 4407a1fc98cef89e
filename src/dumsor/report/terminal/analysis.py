"""Risk, rule comparisons, tuning and sweeps, for a terminal and as JSON."""

import json
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, cast

import xarray as xr
from rich.console import Group, RenderableType
from rich.text import Text

from dumsor import notices
from dumsor.analysis.monte_carlo import PERCENTILES, Risk
from dumsor.analysis.tuning import LOADING, RESERVE, RETURN, START, STOP, Tuning
from dumsor.io.formatting import figure, percent, printable, to_json
from dumsor.io.results.labels import SUMMARY
from dumsor.io.results.tabular import as_cell, tidy
from dumsor.report.terminal.text import new_table, notes

# --- Good and bad years, for a terminal and as JSON.


_ROWS = {
    "annualised_cost": "Cost a year, all in, {currency}",
    "lcoe": "Cost per kWh used, {currency}",
    "fuel_l": "Fuel, litres",
    "dark_hours": "Hours in the dark",
    "co2_kg": "CO₂, kg",
}


def risk_screen(found: Risk, source: str) -> RenderableType:
    currency, count = printable(found.scenario.finance.currency), found.years.sizes["year"]
    table = new_table(f"Over {count:,} years", "Good\nP10", "Middling\nP50", "Bad\nP90", "Worst")
    for key, label in _ROWS.items():
        pairs = zip(found.percentiles[key].values, found.errors[key].values, strict=True)
        cells = (
            f"{figure(value)} ± {figure(error)}" if error > 0 else figure(value)
            for value, error in pairs
        )
        table.add_row(
            label.format(currency=currency), *cells, figure(found.years[key].values.max())
        )
    legend = (
        "One year in ten lies below P10, and one in ten above P90. ± is the standard error that "
        "comes from having only so many years. A cost is what it would be if all were like that."
    )
    heading = Text(printable(found.scenario.name or source), style="bold")
    return Group(heading, Text(), table, Text(), legend, *notes(found.warnings))


def risk_json(found: Risk) -> str:
    def by_key(table: xr.Dataset) -> dict[str, dict[str, float]]:
        names = [f"p{percentile}" for percentile in PERCENTILES]
        return {
            str(key): dict(zip(names, row.values.tolist(), strict=True))
            for key, row in table.items()
        }

    return to_json(
        {
            "years": found.years.sizes["year"],
            "percentiles": by_key(found.percentiles),
            "errors": by_key(found.errors),
            "currency": found.scenario.finance.currency,
            **notices.to_fields(found.warnings),
        }
    )


# --- Rules compared, ranked and tuned, for a terminal and as JSON.


_COLUMNS = {
    "fuel_l": "Fuel\nL",
    "generator_hours": "Run\nhours",
    "generator_starts": "Starts",
    "generator_loading": "Mean\nload",
    "battery_cycles": "Batt.\ncycles",
    "running_cost": "Running\ncost",
    "dark_hours": "Dark\nhours",
    "cost_gap": "Cost\ngap",
}
_SETTINGS = {
    START: "Start the generator at a charge of",
    STOP: "Stop the generator at",
    RESERVE: "Keep in reserve while the grid is up",
    RETURN: "Go back to the battery at",
    LOADING: "Load the generator to",
}
_TUNED_FIGURES = {
    "annualised_cost": "Cost a year",
    "fuel_l": "Fuel, litres",
    "dark_hours": "Hours in the dark",
}


def _cell(key: str, value: float) -> str:
    if key == "cost_gap":
        return percent(value, 1)
    if key == "generator_loading":
        return percent(value)
    return f"{value:.1f}" if 0.05 <= abs(value) < 10 else f"{round(value):,}"


def comparison_screen(table: xr.Dataset, title: str) -> RenderableType:
    """The rules from the cheapest `dispatch_cost` down."""
    rows = new_table("Rule", *_COLUMNS.values(), tight=True)
    rows.columns[0].no_wrap = True
    for rule, row in table.to_dataframe().sort_values("dispatch_cost", kind="stable").iterrows():
        rows.add_row(printable(str(rule)), *(_cell(key, row[key]) for key in _COLUMNS))
    legend = (
        f"A year's figures; costs in {printable(table.running_cost.units)}. The cost gap is how "
        "much dearer a rule is than the best possible with as much unmet energy, so read it with "
        "the dark hours. Rules are ranked with each unmet kWh charged at "
        f"{figure(table.unserved_cost_per_kwh)}."
    )
    heading = Text(printable(title), style="bold")
    tuned = [
        printable(
            f"{rule}: "
            + ", ".join(f"{key.rpartition('.')[2]} {value:g}" for key, value in own.items())
        )
        for rule, own in json.loads(table.attrs.get("settings", "{}")).items()
    ]
    tuned[:0] = [
        "",
        "These are means of years that were not tuned on, with these settings:",
    ] * bool(tuned)
    return Group(
        heading, Text(), rows, Text(), legend, *tuned, *notes(notices.from_attrs(table.attrs))
    )


def suite_rows(suite: xr.Dataset) -> Iterator[tuple[str, str, str]]:
    """Each rule's name, mean cost gap and mean dark hours, with their standard errors if any."""
    for rule in suite.rule.values:
        row = suite.sel(rule=rule)
        gap, dark = percent(row.mean_cost_gap.item(), 1), f"{row.mean_dark_hours.item():,.1f}"
        if "year" in suite.dims:
            gap += f" ± {100 * row.mean_cost_gap_error.item():.1f}"
            dark += f" ± {row.mean_dark_hours_error.item():.1f}"
        yield printable(rule), gap, dark


def suite_screen(suite: xr.Dataset) -> RenderableType:
    """A row for each rule, the best first: its means, and then its gap in each scenario."""
    suite = suite.drop_sel(rule="optimal", errors="ignore")
    means = new_table("Rule", "Cost gap", "Dark hours", "Rank")
    numbers = [str(place + 1) for place in range(suite.scenario.size)]
    gaps = new_table("Cost gap, %", *numbers, tight=True)
    means.columns[0].no_wrap = gaps.columns[0].no_wrap = True
    by_scenario = suite.cost_gap.mean(set(suite.cost_gap.dims) - {"rule", "scenario"}).transpose(
        "rule", "scenario"
    )
    for place, (row, own) in enumerate(zip(suite_rows(suite), by_scenario.values, strict=True), 1):
        means.add_row(*row, str(place))
        gaps.add_row(row[0], *(f"{100 * gap:.0f}" for gap in own))
    legend = "\n".join(
        f"{number} {name}" for number, name in zip(numbers, suite.scenario.values, strict=True)
    )
    title = "One year for development, ranked with darkness priced. Cite --suite-version 1."
    if "year" in suite.dims:
        title = f"Suite {suite.suite_version}: means of {suite.year.size} years ± standard errors."
    return Group(
        title, Text(), means, Text(), gaps, Text(), legend, *notes(notices.from_attrs(suite.attrs))
    )


def comparison_json(table: xr.Dataset) -> str:
    return to_json(
        {
            "rules": _by_rule(table),
            **_settings_of(table),
            **notices.to_fields(notices.from_attrs(table.attrs)),
        }
    )


def suite_json(suite: xr.Dataset) -> str:
    names = [str(name) for name in suite if str(name).startswith("mean_")]
    figures = suite.drop_vars(names).mean({"year"} & set(suite.dims))
    return to_json(
        {
            "ranking": suite[names].to_dataframe().reset_index().to_dict("records"),
            "scenarios": {
                name: _by_rule(figures.sel(scenario=name, drop=True))
                for name in suite.scenario.values
            },
            **_settings_of(suite),
            **notices.to_fields(notices.from_attrs(suite.attrs)),
        }
    )


def _settings_of(table: xr.Dataset) -> dict[str, Any]:
    return {"settings": json.loads(table.attrs["settings"])} if "settings" in table.attrs else {}


def _by_rule(table: xr.Dataset) -> dict[Any, Any]:
    return table.to_dataframe().to_dict("index")


def tuning_screen(tuning: Tuning, title: str) -> RenderableType:
    scenario = tuning.scenario
    settings = new_table(f"Settings for {scenario.dispatch.rule}", "Now", "Best", "Key")
    for key, best in tuning.settings.items():
        settings.add_row(_SETTINGS[key], f"{100 * tuning.current[key]:g}%", f"{100 * best:g}%", key)
    figures = new_table(f"Money in {printable(scenario.finance.currency)}", "Now", "Best", "Saved")
    for year, before, after in (
        ("In the year tuned on", tuning.before, tuning.after),
        ("In another year, not tuned on", tuning.unseen_before, tuning.unseen_after),
    ):
        if before and after:
            figures.add_row(year, style="bold")
            critical = {"critical_dark_hours": "  For critical appliances"}
            for key, label in (
                _TUNED_FIGURES | (critical if scenario.load.has_critical else {})
            ).items():
                now, best = before.summary[key], after.summary[key]
                figures.add_row(
                    f"  {label}", *(_cell(key, value) for value in (now, best, now - best))
                )
    heading = Text(printable(title), style="bold")
    shown: list[RenderableType] = [settings, Text()] if tuning.settings else []
    return Group(heading, Text(), *shown, *_to_key_in(tuning), figures, *notes(tuning.warnings))


def _to_key_in(tuning: Tuning) -> Iterator[RenderableType]:
    """The settings as the menus of common inverters ask for them."""
    if RETURN in tuning.settings:
        yield (
            f"On a Voltronic (Axpert), choose SBU in program 01. Go back to the grid at "
            f"{percent(tuning.settings[RESERVE])} in program 12, and back to the battery at "
            f"{percent(tuning.settings[RETURN])} in program 13. "
            "Both are in volts unless the battery talks to the inverter.\n"
        )
    elif tuning.slots:
        table = new_table("Deye or Sunsynk, Time of Use", "From", "To", "Battery", "Grid charge")
        starts = [str(slot["from"]) for slot in tuning.slots]
        for place, slot in enumerate(tuning.slots):
            level = percent(cast(float, slot["reserve_soc"]))
            times = starts[place], starts[(place + 1) % len(starts)]
            table.add_row(
                f"Slot {place + 1}", *times, level, "on" if slot["grid_charging"] else "off"
            )
        yield table
        yield "" if tuning.scenario.dispatch.schedule else "--slots searches each slot apart.\n"


def tuning_json(tuning: Tuning) -> str:
    years = ("before", "after", "unseen_before", "unseen_after")
    return to_json(
        {
            "rule": tuning.scenario.dispatch.rule,
            "settings": tuning.settings,
            "current": tuning.current,
            "slots": tuning.slots,
            "saving": tuning.saving,
            "unseen_saving": tuning.unseen_saving,
            **{name: (result := getattr(tuning, name)) and result.summary for name in years},
            **notices.to_fields(tuning.warnings),
        }
    )


# --- Sweeps, sensitivities and maps of winners, for a terminal and as JSON.


_USUAL = ("annualised_cost", "lcoe", "fuel_l", "dark_hours")
_MOST_ROWS, _BAR_WIDTH = 40, 10
_NOT_PRINTED = ("scenario", "warning_codes", "warning_levels")


def _rows(table: xr.Dataset) -> Iterator[dict[str, Any]]:
    """Tidy rows, made as they are asked for."""
    layout = tidy(table)
    names = [column.name for column in layout.columns]
    for batch in layout.batches([column.values for column in layout.columns]):
        for row in zip(*(array.tolist() for array in batch), strict=True):
            yield dict(zip(names, row, strict=True))


def _label(value: Any) -> str:
    cell = as_cell(value)
    if isinstance(cell, float):
        return f"{cell:g}"
    return "none" if cell is None else printable(str(cell))


def _screen(table: xr.Dataset, title: str, *body: RenderableType) -> RenderableType:
    heading = Text(printable(title), style="bold")
    return Group(heading, Text(), *body, *notes(notices.from_attrs(table.attrs)))


def print_json(table: xr.Dataset, figures: Sequence[str] | None) -> None:
    """`rows` and `warnings`, a row at a time, so that a long sweep needs no more memory."""
    facts = {key: value for key, value in table.attrs.items() if key not in _NOT_PRINTED}
    head = to_json(facts | notices.to_fields(notices.from_attrs(table.attrs)))
    print(head.removesuffix("\n}") + ',\n  "rows": [', end="")
    unwanted = [name for name in SUMMARY if figures and name not in figures]
    for number, row in enumerate(_rows(table.drop_vars(unwanted))):
        print(",\n" if number else "\n", textwrap.indent(to_json(row), "    "), sep="", end="")
    print("\n  ]\n}")


def sweep_screen(
    table: xr.Dataset, title: str, figures: Sequence[str] | None, saved: bool
) -> RenderableType:
    shown, keys = list(dict.fromkeys(figures or _USUAL)), [str(key) for key in table.npc.dims]
    headings = (f"{name}\n{table[name].attrs['units'].removesuffix('1')}" for name in shown)
    rows = new_table(*map(printable, (*keys, *headings)), tight=True)
    for _, row in zip(range(_MOST_ROWS), _rows(table[shown]), strict=False):
        rows.add_row(*(_label(row[key]) for key in keys), *(figure(row[name]) for name in shown))
    if (more := table.npc.size - _MOST_ROWS) <= 0:
        return _screen(table, title, rows)
    hint = "" if saved else " --out FILE saves them all."
    return _screen(table, title, rows, Text(), f"There are {more:,} more rows.{hint}")


def sensitivity_screen(table: xr.Dataset, title: str) -> RenderableType:
    name, units = table.attrs["figure"], table.swing.attrs["units"].removesuffix("1")
    rows = new_table("Key", "Least", "at", "Most", "at", "Swing", "", tight=True)
    rows.columns[-1].justify, widest = "left", table.swing.values[0]
    for row in _rows(table):
        share = row["swing"] / widest if widest > 0 else 0.0
        ends = ((figure(row[end]), _label(row[f"{end}_at"])) for end in ("least", "most"))
        bar = "#" * (0 if math.isnan(share) else round(_BAR_WIDTH * share))
        rows.add_row(printable(row["key"]), *sum(ends, ()), figure(row["swing"]), bar)
    base = printable(f"{name} is {figure(table.attrs['base'])} {units}".rstrip())
    factors = any(key.startswith("(") for key in table.key.values)
    legend = f"With nothing changed, {base}. Each key is changed alone."
    legend += " A name in brackets is multiplied by the value shown." * factors
    return _screen(table, title, rows, Text(), legend)


def map_screen(table: xr.Dataset, title: str, figures: Sequence[str] | None) -> RenderableType:
    """The last key across and the others down. Each kind of system goes by its initials."""
    *down, across = (str(key) for key in table.npc.dims)
    shown = list(dict.fromkeys(figures or ()))
    labels = [_label(value) for value in table[across].values.tolist()]
    rows = new_table(printable("\n".join([f"{across}:", *down])), *labels, tight=True)
    points = list(_rows(table))
    for start in range(0, len(points), len(labels)):
        line = points[start : start + len(labels)]
        cells = ("\n".join([_winner(at), *(figure(at[name]) for name in shown)]) for at in line)
        rows.add_row(", ".join(_label(line[0][key]) for key in down), *cells)
    legend = "The kind of system that wins: PV, B for battery, G for generator."
    legend += f" Below it: {', '.join(shown)}." * bool(shown)
    legend += " * Misses the limits." * (not table.feasible.all())
    return _screen(table, title, rows, Text(), legend)


def _winner(point: dict[str, Any]) -> str:
    name = point["architecture"].replace("battery", "B").replace("generator", "G")
    return name.replace(" + ", "+").replace("buy ", "") + "*" * (not point["feasible"])
