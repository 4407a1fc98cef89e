"""What the report of one site shows, with its optional sections."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from dumsor import notices, plot
from dumsor.analysis.appraisal import Appraisal, Outcome, appraise
from dumsor.analysis.comparison import compare
from dumsor.analysis.monte_carlo import risk
from dumsor.io.results.labels import SUMMARY, attributes
from dumsor.plot import operation
from dumsor.plot.economics import PART_NAMES
from dumsor.report.html.assumptions import assumptions, credited_to_the_search, without_folders
from dumsor.report.html.page import (
    Picture,
    cautions,
    day_charts,
    picture,
    problems_in,
    render,
    rows_high,
    viewer_data,
)
from dumsor.report.terminal.site import (
    default_baseline_name,
    equipment_words,
    grid_words,
    payback_words,
)
from dumsor.report.terminal.sizing import MONTHLY
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import rule_name
from dumsor.scenario.search import Size
from dumsor.simulation.year import Result
from dumsor.sizing.offers import OFFERS
from dumsor.sizing.result import Sizing
from dumsor.system.settings import real_rate
from dumsor.system.specification import specify
from dumsor.system.today import owned_parts

# --- What the optional sections of a site's report show. Each has a template of the same name.


_AT_RISK = {"annualised_cost": "All-in cost", "fuel_l": "Fuel", "dark_hours": "In the dark"}


def rules_section(result: Result) -> dict[str, Any]:
    table = compare(result.scenario)
    rows = table.to_dataframe().sort_values("dispatch_cost", kind="stable")
    return {
        "heading": "Other ways to run it",
        "chart": picture(partial(plot.rules, table), rows_high(len(rows), legend=True)),
        "rows": rows.to_dict("index"),
        "own": rule_name(result.scenario.dispatch.rule),
        "penalty": table.unserved_cost_per_kwh,
        "warnings": notices.from_attrs(table.attrs),
    }


def offers_section(sizing: Sizing) -> dict[str, Any]:
    """What `offer_cards` of parts.html shows."""
    used = (key for key in MONTHLY if sizing.today[key] or sizing.offers[key].any())
    return {
        "feasible": sizing.feasible,
        "offers": list(_offers(sizing)),
        "today": sizing.today,
        "monthly": {key: MONTHLY[key] for key in used},
    }


def size_section(sizing: Sizing) -> dict[str, Any]:
    rows = sizing.architectures.to_dict("index")
    return offers_section(sizing) | {
        "heading": "What else you could buy",
        "tried": sizing.tried,
        "plan": sizing.scenario.size or Size(),
        "rows": {
            name: row | {"equipment": equipment_words(sizing.designs[name])}
            for name, row in rows.items()
        },
        "asked": sizing.scenario,
        "chart": picture(partial(plot.pareto, sizing), 3.6),
        "warnings": sizing.warnings,
    }


def _offers(sizing: Sizing) -> Iterator[dict[str, Any]]:
    """Each different one, with all the names that it goes by."""
    for _, same in sizing.offers.groupby("rank", sort=False):
        names = [OFFERS[name] for name in same.index]
        title = " and ".join([names[0], *map(str.lower, names[1:])]).replace(
            " and ", ", ", max(len(names) - 2, 0)
        )
        yield same.iloc[0].to_dict() | {"title": title, "name": same.index[0]}


def risk_section(result: Result) -> dict[str, Any]:
    found = risk(result.scenario)
    shown = [key for key in _AT_RISK if key != "fuel_l" or found.years[key].any()]
    varied = [key for key in shown if found.years[key].std() > 1e-6]
    return {
        "heading": "Good and bad years",
        "years": found.years.sizes["year"],
        "rows": {
            key: {
                "name": _AT_RISK[key],
                "unit": found.years[key].units,
                "values": found.percentiles[key].to_series().to_dict(),
                "errors": found.errors[key].to_series().to_dict(),
            }
            for key in shown
        },
        "charts": [picture(partial(plot.risk, found, figure=key)) for key in varied],
        "warnings": found.warnings,
    }


# --- What the report of one site shows.


class Figure(NamedTuple):
    """A line of the table of figures, with a value for the system and any baseline."""

    key: str
    meaning: str
    unit: str
    values: list[float]


def site_page(result: Result, baseline: Scenario | Result | None, sections: dict[str, Any]) -> str:
    """`sections` holds what each optional section shows, with its heading and warnings."""
    scenario, summary = result.scenario, result.summary
    appraisal = appraise(result, baseline) if baseline is not None or _buys(result) else None
    before = appraisal.baseline if appraisal else None
    outcomes: list[Outcome] = [result, before] if before else [result]
    warnings = [*result.warnings, *(appraisal.warnings if appraisal else ())]
    doubts = list(cautions(summary, warnings, before.summary if before else None))
    topics = assumptions(scenario, result.defaults, sections)
    if "size" in sections:
        topics = credited_to_the_search(topics, sections["size"]["asked"])
    for section in sections.values():
        new = [notice for notice in section["warnings"] if notice not in result.warnings]
        section["warnings"] = without_folders(new, [scenario])
        warnings += (notice.reworded(f"{section['heading']}: {notice}") for notice in new)
    searched = sections["size"]["warnings"] if "size" in sections else []
    return render(
        "site.html",
        name=scenario.name or "Power for your site",
        scenario=scenario,
        currency=scenario.finance.currency,
        setting=f"{equipment_words(scenario)}. {grid_words(result)}",
        now=summary,
        before=before.summary if before else None,
        against=_baseline_name(scenario, before if baseline is not None else None),
        baseline_equipment=equipment_words(before.scenario) if before else None,
        appraisal=appraisal,
        interest=real_rate(scenario.finance.discount_rate, scenario.finance.inflation),
        pays=payback_words(appraisal) if appraisal else None,
        owned=[PART_NAMES[part].lower() for part in owned_parts(scenario)],
        subsidy=-result.cashflow.cost.sel(kind="subsidy").sum().item(),
        problems=problems_in(without_folders([*searched, *result.warnings], [scenario])),
        bills=[each for each in result.warnings if each.code == "bills-matched"],
        cautions=doubts,
        charts=dict(_charts(result, appraisal)),
        days=viewer_data(result.hourly),
        figures=list(_figures(outcomes)),
        sections=sections,
        topics=topics,
        baseline_topics=_baseline_topics(result, before) if baseline is not None else [],
        warnings=without_folders(warnings, (each.scenario for each in outcomes)),
    )


def _buys(result: Result) -> bool:
    """Whether anything is paid for, or any part is new though it has no price."""
    if result.summary["capital_cost"] > 0:
        return True
    owned = owned_parts(result.scenario)
    present = [name for name, part in specify(result.scenario).parts.items() if part.size]
    return present != ["inverter"] and any(part not in owned for part in present)


def _baseline_name(scenario: Scenario, given: Outcome | None) -> str:
    if given is None:
        return default_baseline_name(scenario).removeprefix("having ")
    return f"“{given.scenario.name}”" if given.scenario.name else "the baseline"


def _baseline_topics(result: Result, before: Outcome | None) -> list[Any]:
    """The tables in which a baseline of the user's own differs."""
    assert isinstance(before, Result)
    ours = assumptions(result.scenario, result.defaults)
    return [topic for topic in assumptions(before.scenario, before.defaults) if topic not in ours]


def _charts(result: Result, appraisal: Appraisal | None) -> Iterator[tuple[str, Picture]]:
    """Those that have something to show."""
    summary = result.summary
    yield from day_charts(result).items()
    layers = operation.layers(summary, "kwh")
    yield "energy", picture(partial(plot.energy, result), max(rows_high(len(layers) + 2), 2.4))
    yield "monthly", picture(partial(plot.monthly, result), 3.6)
    for variable in ("dark_hours", "soc"):
        if result.hourly[variable].max() > 0.001:
            yield variable, picture(partial(plot.heatmap, result, variable), 2.7)
    if summary["generator_hours"]:
        yield "generator", picture(partial(plot.generator, result), 2.9)
    yield from money_charts(result, appraisal)


def money_charts(result: Result, appraisal: Appraisal | None) -> Iterator[tuple[str, Picture]]:
    if parts := int(result.cashflow.cost.any(["year", "kind"]).sum()):
        yield "costs", picture(partial(plot.costs, result), rows_high(parts, legend=True))
    if appraisal and parts:
        yield "cash", picture(partial(plot.cash, appraisal))


def _figures(outcomes: list[Outcome]) -> Iterator[Figure]:
    """Those that are not zero or undefined throughout. `dispatch_cost` is nobody's bill."""
    for key in (key for key in SUMMARY if key != "dispatch_cost"):
        values = [each.summary[key] for each in outcomes]
        if key in ("dark_hours", "capital_cost") or any(abs(value) >= 0.0005 for value in values):
            said = attributes(key, outcomes[0].scenario.finance.currency)
            unit = {"1": "", "kWh/m2": "kWh/m²"}.get(said["units"], said["units"])
            yield Figure(key, said["long_name"], unit, values)
