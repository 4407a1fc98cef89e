"""The screens of one scenario: its year, its lifetime, its appraisal and its reliability."""

import calendar
import math
from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from dumsor.analysis.appraisal import Appraisal
from dumsor.analysis.reliability import Reliability
from dumsor.io.formatting import figure, honest_percent, percent, printable
from dumsor.report.terminal.text import buyers_screen, new_table
from dumsor.scenario import Scenario
from dumsor.simulation.lifetime import Lifetime
from dumsor.simulation.year import Result
from dumsor.system.settings import real_rate
from dumsor.system.specification import specify
from dumsor.system.today import owned_parts

# --- An appraisal in a buyer's words: in full, and as two lines under a year's screen.


_SIDE_BY_SIDE = {
    "Hours in the dark a year": "dark_hours",
    "Price to buy": "capital_cost",
    "Fuel a year": "fuel_cost",
    "Grid bill a year": "grid_bill",
    "Sales a year": "export_income",
    "Cost a year, all in": "annualised_cost",
    "CO₂ a year, kg": "co2_kg",
    "CO₂ from making it, kg a year": "embodied_co2_kg",
}
#: Headings, and under each a label for each figure.
_VERDICT = {
    "Does it pay?": {
        "extra_capital_cost": "Extra to pay at the start",
        "monthly_saving": "Saved a month on bills, fuel and upkeep, in year 1",
        "monthly_equipment_cost": "Less the equipment, spread over the years",
        "all_in_monthly_saving": "Saved a month, all in",
        "payback_years": "Payback, years",
        "discounted_payback_years": "Discounted payback, years",
        "npv": "Gain in today's money (NPV)",
        "irr": "Return a year (IRR), real",
        "nominal_irr": "The same with inflation, nominal",
    },
    "The loan": {
        "loan_amount": "Borrowed",
        "loan_monthly_payment": "Payment a month",
        "loan_interest": "Interest in all",
    },
    "What else it buys": {
        "dark_hours_avoided": "Dark hours avoided a year",
        "cost_per_dark_hour_avoided": "Cost of each dark hour avoided",
        "co2_avoided_kg": "CO₂ avoided a year, kg",
        "cost_per_tonne_co2": "Cost of each tonne avoided",
    },
}


def default_baseline_name(scenario: Scenario) -> str:
    if owned_parts(scenario):
        return "what you already own"
    return "the grid alone" if scenario.grid else "having no power"


def verdict(appraisal: Appraisal, against: str) -> Text:
    """The money, and never without the dark hours."""
    figures, scenario = appraisal.figures, appraisal.result.scenario
    hours = figures["dark_hours_avoided"]
    saving, currency = figures["monthly_saving"], scenario.finance.currency
    darkness = f"{figure(abs(hours))} {'fewer' if hours > 0 else 'more'}" if hours else "the same"
    monthly = f"{figure(abs(saving))} {currency} a month"
    money = f"saves {monthly}" if saving >= 0 else f"costs {monthly} more to run"
    pays = payback_words(appraisal)
    lines = [f"Against {against}: {darkness} dark hours a year.", f"It {money}, and {pays}."]
    simple, before = 12 * saving * figures["payback_years"], appraisal.baseline.summary
    if abs(simple - figures["extra_capital_cost"]) > 0.15 * figures["extra_capital_cost"]:
        lines[1] += " That counts replacements too, both bought and spared."
    if not (before["served_kwh"] or before["npc"]):
        cost = figure(appraisal.result.summary["annualised_cost"] / 12)
        lines[1] = (
            f"It costs {cost} {currency} a month, all in. With no bill to save on, it has no "
            "payback."
        )
    elif spread := figures["monthly_equipment_cost"]:
        all_in = figures["all_in_monthly_saving"]
        lines.append(
            f"Spread over {scenario.finance.years} years, the equipment costs "
            f"{figure(abs(spread))} a month {'more' if spread > 0 else 'less'}, so all in you are "
            f"{figure(abs(all_in))} a month {'better' if all_in >= 0 else 'worse'} off."
        )
    if scenario.loan:
        lines.append(
            f"The loan takes {figure(figures['loan_monthly_payment'])} {currency} a month."
        )
    return Text(printable("\n".join(lines)))


def payback_words(appraisal: Appraisal) -> str:
    """What follows "It" in a sentence on the payback."""
    figures, years = appraisal.figures, appraisal.result.scenario.finance.years
    if not math.isnan(figures["payback_years"]):
        return f"pays back in {figures['payback_years']:.1f} years"
    if figures["extra_capital_cost"] > 12 * years * figures["mean_monthly_saving"]:
        return f"does not pay back in {years} years"
    return "has nothing to pay back"


def money_screen(appraisal: Appraisal) -> RenderableType:
    parts = (_side_by_side(appraisal), Text(), _returns(appraisal), Text())
    return Group(*parts, *map(Text, _explanations(appraisal)))


def _side_by_side(appraisal: Appraisal) -> RenderableType:
    currency = printable(appraisal.result.scenario.finance.currency)
    table = new_table(f"Money in {currency}", "This system", "Baseline")
    for label, key in _SIDE_BY_SIDE.items():
        values = [each.summary[key] for each in (appraisal.result, appraisal.baseline)]
        if any(values) or key == "dark_hours":
            table.add_row(label, *map(figure, values))
    return table


def _returns(appraisal: Appraisal) -> RenderableType:
    table = new_table("Against the baseline", "")
    for heading, labels in _shown(appraisal).items():
        table.add_row(heading, style="bold")
        for key, label in labels.items():
            value = appraisal.figures[key]
            table.add_row(f"  {label}", percent(value, 1) if "irr" in key else figure(value))
    return table


def _shown(appraisal: Appraisal) -> dict[str, dict[str, str]]:
    borrows = appraisal.result.scenario.loan is not None
    return {heading: rows for heading, rows in _VERDICT.items() if borrows or heading != "The loan"}


def _explanations(appraisal: Appraisal) -> Iterator[str]:
    scenario, figures = appraisal.result.scenario, appraisal.figures
    for labels in _shown(appraisal).values():
        for key, label in labels.items():
            if key in appraisal.reasons and key != "nominal_irr":
                yield f"{label}: none. {appraisal.reasons[key]}"
    if figures["cost_per_dark_hour_avoided"] < 0 or figures["cost_per_tonne_co2"] < 0:
        yield "A cost below zero is money saved as well."
    finance = scenario.finance
    real = real_rate(finance.discount_rate, finance.inflation)
    yield (
        f"Money is in today's prices over {finance.years} years, discounted at {real:.1%} real "
        f"({finance.discount_rate:.1%} nominal, with {finance.inflation:.1%} inflation). NPV and "
        "IRR count what the equipment is still worth at the end; payback does not."
    )
    if loan := scenario.loan:
        left = figures["monthly_saving"] - figures["loan_monthly_payment"]
        yield (
            f"The loan runs {round(12 * loan.years)} months at {loan.rate:.1%} nominal. After its "
            f"payment you are {figure(abs(left))} a month {'better' if left >= 0 else 'worse'} off "
            "in year 1. Payback, NPV and IRR are for paying cash."
        )


# --- How dependable a supply is, for a terminal.


_ROWS = {
    "dark_spells": "Dark spells a year",
    "longest_dark_hours": "Longest dark spell, hours",
    "hours_per_day": "Hours of supply a day",
    "hours_per_evening": "Hours of supply an evening, of 4",
    "disruptions_per_week": "Breaks in supply a week",
    "tier": "Tier of access, 0 to 5 (Multi-Tier Framework)",
}
_ATTRIBUTES = {
    "power_w": "the power it can give",
    "energy_wh_per_day": "the energy it can give a day",
    "hours_per_day": "hours of supply a day",
    "hours_per_evening": "hours of supply an evening",
    "disruptions_per_week": "the number of breaks",
    "disrupted_hours_per_week": "the length of the breaks",
}
_CUT_HOURS = (1, 2, 4, 8, 12, 24, 48, 72)
#: Hours of the day are shown in blocks of so many.
_BLOCK = 3


def reliability_screen(after: Reliability, before: Reliability) -> RenderableType:
    parts = [_reliability_table(after, before), *_limits(after, before)]
    if after.figures["dark_spells"]:
        parts += [Text(), Text("When this system is dark, hours", style="bold"), _darkness(after)]
    if after.survival["chance"].notnull().all():
        title = "Its chance of lasting through a cut, or that much more of one"
        parts += [Text(), Text(title, style="bold"), _survival(after)]
    return Group(*parts)


def _reliability_table(*both: Reliability) -> RenderableType:
    table = new_table("Keeping the lights on", "This system", "Baseline")
    ridden = "ridden_through_fraction"
    if any(ridden not in each.reasons for each in both):
        table.add_row(
            "Outages ridden through", *(honest_percent(each.figures[ridden]) for each in both)
        )
    for key, label in _ROWS.items():
        table.add_row(label, *(figure(each.figures[key]) for each in both))
    return table


def _limits(after: Reliability, before: Reliability) -> Iterator[RenderableType]:
    for whose, each in (("This system's", after), ("The baseline's", before)):
        if each.tier_limited_by:
            limits = "; ".join(_ATTRIBUTES[name] for name in each.tier_limited_by)
            yield Text(f"{whose} tier is limited by {limits}.")


def _darkness(reliability: Reliability) -> RenderableType:
    starts = range(0, 24, _BLOCK)
    table = new_table("Month", *(f"{at:02}-{at + _BLOCK:02}" for at in starts), "All", tight=True)
    blocks = reliability.darkness["dark_hours"].to_numpy().reshape(12, -1, _BLOCK).sum(axis=2)
    rows = (*blocks, blocks.sum(axis=0))
    for name, row in zip((*calendar.month_abbr[1:], "Year"), rows, strict=True):
        table.add_row(name, *(f"{hours:,.1f}" if hours else "0" for hours in (*row, row.sum())))
    return table


def _survival(reliability: Reliability) -> RenderableType:
    table = new_table("From", *(f"{hours} h" for hours in _CUT_HOURS))
    chance = reliability.survival["chance"].sel(cut_hours=list(_CUT_HOURS)).to_numpy()
    for hour in range(0, 24, _BLOCK):
        table.add_row(f"{hour:02}:00", *map(honest_percent, chance[hour]))
    table.add_row("Any hour", *map(honest_percent, chance.mean(axis=0)), style="bold")
    return table


# --- A project year by year, for a terminal.


_HEADINGS = ("Load\nkWh", "PV\nkWh", "Battery\nleft", "Fuel\nL", "Dark\nhours", "Unmet", "Paid")


def lifetime_screen(
    life: Lifetime, appraisal: Appraisal | None, title: str, every_note: bool
) -> RenderableType:
    cost, summary = life.cashflow.cost, life.summary
    paid = cost.drop_sel(kind="salvage").sum(["component", "kind"]).values
    renewed = cost.sel(kind="replacement").to_pandas() > 0
    table = new_table("Year", *_HEADINGS, "Replaced", tight=True)
    table.add_row("Start", *[""] * (len(_HEADINGS) - 1), figure(paid[0]))
    for number, year in life.yearly.to_dataframe().iterrows():
        table.add_row(
            str(number),
            *map(figure, (year.load_kwh, year.pv_kwh)),
            percent(year.battery_left) if year.battery_discharge_kwh else "-",
            *map(figure, (year.fuel_l, round(year.dark_hours))),
            percent(year.unmet_fraction, 1),
            figure(paid[number]),
            ", ".join(renewed.columns[renewed.loc[number]]),
        )
    short, currency = life.first_short_year, printable(life.scenario.finance.currency)
    outcome = (
        f"It stops meeting its load in year {short}." if short else "It always meets its load."
    )
    money = (
        f"All in, it costs {figure(summary['annualised_cost'])} {currency} a year, or "
        f"{figure(summary['lcoe'])} for each kWh used. Money is in today's prices."
    )
    pays = [verdict(appraisal, default_baseline_name(life.scenario))] if appraisal else []
    said = appraisal.warnings if appraisal else ()
    body: list[RenderableType] = [Text(), table, Text(), Text(outcome, style="bold"), money, *pays]
    return buyers_screen(life.scenario.name or title, body, (*said, *life.warnings), every_note)


# --- The screens of one scenario: how its year went beside the bare grid, and whether it pays.


_SIZES = {
    "pv": "kW of solar panels",
    "battery": "kWh battery",
    "generator": "kW generator",
}
#: Groups of rows: a label and the summary key behind it. A row of zeros is left out.
_SOURCES = {
    "Solar panels": "pv_kwh",
    "Generator": "generator_kwh",
    "Grid": "grid_import_kwh",
}
_USES = {
    "Your appliances": "served_kwh",
    "Sold to the grid": "grid_export_kwh",
    "Lost in battery and inverter": "losses_kwh",
    "Spare, with no use for it": "excess_kwh",
    "Battery, year's end less start": "stored_change_kwh",
}
_SHORTFALL = {
    "Wanted but not supplied, kWh": "unmet_kwh",
    "Switched off in outages, kWh": "shed_kwh",
}
_FUEL = {"Fuel, litres": "fuel_l", "Generator hours": "generator_hours"}
_BILLS = {
    "Fuel a year": "fuel_cost",
    "Grid bill a year": "grid_bill",
    "Sales a year": "export_income",
}


def year_screen(
    result: Result, bare: Result | None, appraisal: Appraisal | None, title: str, every_note: bool
) -> RenderableType:
    """`bare` is the same load with no equipment, to stand beside it where today does not."""
    columns = {"This system": result} | ({"Grid alone": bare} if bare else {})
    if appraisal and not bare and isinstance(appraisal.baseline, Result):
        columns["Today"] = appraisal.baseline
    table = new_table(f"The year {result.scenario.site.year}", *columns)
    for label, key, style in _rows(list(columns.values())):
        cells = [figure(each.summary[key]) for each in columns.values()] if key else []
        table.add_row(Text(label), *cells, style=style)
    pays = (Text(), verdict(appraisal, default_baseline_name(result.scenario))) if appraisal else ()
    said, given = appraisal.warnings if appraisal else (), specify(result.scenario)
    inverter = (
        f" The inverter is {given.inverter.kw:g} kW."
        if given.inverter.kw and given.needs_inverter
        else ""
    )
    body: tuple[RenderableType, ...] = (
        Text(f"{equipment_words(result.scenario)}.{inverter}\n{grid_words(result)}"),
        Text(),
        table,
        *pays,
    )
    return buyers_screen(result.scenario.name or title, body, (*said, *result.warnings), every_note)


def appraisal_screen(
    appraisal: Appraisal,
    after: Reliability,
    before: Reliability,
    title: str,
    baseline: str | None,
    every_note: bool,
) -> RenderableType:
    """`baseline` names the scenario that the user gave as one, if any."""
    ours, theirs = appraisal.result.scenario, appraisal.baseline.scenario
    against = default_baseline_name(ours) if baseline is None else theirs.name or baseline
    body = (
        Text(f"This system: {equipment_words(ours)}.\nBaseline: {equipment_words(theirs)}.\n"),
        verdict(appraisal, against),
        Text(),
        money_screen(appraisal),
        Text(),
        reliability_screen(after, before),
    )
    warnings = (*appraisal.warnings, *after.warnings, *appraisal.result.warnings)
    return buyers_screen(ours.name or title, body, warnings, every_note)


def _rows(results: Sequence[Result]) -> Iterator[tuple[str, str | None, str]]:
    def where_present(rows: dict[str, str], indent: str = "") -> Iterator[tuple[str, str, str]]:
        for label, key in rows.items():
            if any(abs(result.summary[key]) >= 0.0005 for result in results):
                yield indent + label, key, ""

    yield "Energy came from, kWh", None, "bold"
    yield from where_present(_SOURCES, "  ")
    yield "and went to", None, "bold"
    yield from where_present(_USES, "  ")
    yield "Hours in the dark", "dark_hours", "bold"
    if results[0].scenario.load.has_critical:
        yield "  For the critical appliances", "critical_dark_hours", ""
    yield from where_present(_SHORTFALL, "  ")
    yield from where_present(_FUEL)
    yield "CO₂, kg", "co2_kg", ""
    finance = results[0].scenario.finance
    yield f"Money, {printable(finance.currency)}", None, "bold"
    yield "  Price to buy", "capital_cost", ""
    yield from where_present(_BILLS, "  ")
    yield f"  Cost a year, all in, over {finance.years} years", "annualised_cost", "bold"
    yield "  Cost per kWh used (LCOE)", "lcoe", "bold"
    if results[0].summary["outage_hours"]:
        yield "  Extra cost per kWh used in outages", "backup_lcoe", ""


def equipment_words(scenario: Scenario) -> str:
    given = specify(scenario)
    sizes = {name: f"{part.size:g}" for name, part in given.parts.items() if part.size}
    if given.generator.units > 1 and "generator" in sizes:
        sizes["generator"] = f"{given.generator.units} × {sizes['generator']}"
    parts = [f"{sizes[part]} {words}" for part, words in _SIZES.items() if part in sizes]
    return ", ".join(parts) or "No equipment"


def grid_words(result: Result) -> str:
    if result.scenario.grid is None:
        return "There is no grid."
    if not result.summary["outage_count"]:
        return "The grid never fails."
    hours = result.summary["outage_hours"]
    share = hours / result.hourly.sizes["time"]
    return f"The grid is off for {figure(hours)} hours, {share:.0%} of the year."
