"""The page, the pieces that replace parts of it, and the files to take away."""

import io
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader
from matplotlib.axes import Axes
from rich.console import Console

from dumsor import __version__
from dumsor.analysis.appraisal import Appraisal
from dumsor.app.fields import APPLIANCE, LOAD_FILE, OUTAGES, OWNED, field
from dumsor.app.form import Form, in_words
from dumsor.app.uploads import MOST_BYTES
from dumsor.bundled import read_data
from dumsor.installer.sheet import installer_sheet
from dumsor.io.formatting import printable
from dumsor.notices import LEVELS, Notice
from dumsor.report.export import hourly_csv
from dumsor.report.html import page
from dumsor.report.html.assumptions import without_folders
from dumsor.report.html.site import money_charts, offers_section, site_page, size_section
from dumsor.report.terminal.site import default_baseline_name, equipment_words
from dumsor.report.terminal.sizing import MONTHLY, sheet_screen
from dumsor.report.terminal.text import NEVER_FOLDED
from dumsor.scenario import Scenario
from dumsor.scenario.load import WEEKDAYS
from dumsor.scenario.search import Size
from dumsor.simulation.year import Result
from dumsor.sizing.offers import OFFERS, figures_of, outcome_figures, settings_of
from dumsor.sizing.price_list import read_price_list
from dumsor.sizing.what_if import Choice, WhatIf
from dumsor.timeseries.inspection import recognise
from dumsor.timeseries.load import load_year

_PACKAGE = "dumsor.app"
EXAMPLES = {
    "lagos-shop": "A shop in Lagos",
    "kumasi-home": "A home in Kumasi",
    "clinic": "A clinic",
}
PARTS = {
    "pv": "Solar panels",
    "battery": "Battery",
    "inverter": "Inverter",
    "generator": "Generator",
}
#: By a notice's code. A note is to be read, but without alarm.
_PLACES = dict.fromkeys((*NEVER_FOLDED, "weather-from-atlas"), "note") | {
    "no-feasible-design": "missed"
}
#: The name of each file to take away, and its type.
DOWNLOADS = {
    "report.html": "text/html",
    "installer-sheet.txt": "text/plain",
    "hourly.csv": "text/csv",
    "scenario.toml": "application/toml",
}


@cache
def _environment() -> Environment:
    shared = page.environment()
    assert shared.loader is not None
    return shared.overlay(loader=ChoiceLoader([PackageLoader(_PACKAGE), shared.loader]))


def _render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def style() -> str:
    return "\n".join([page.asset("page.css"), page.asset("app.css", _PACKAGE)])


def script() -> str:
    own = (page.asset(name, _PACKAGE) for name in ("form.js", "answer.js"))
    return "\n".join([page.asset("days.js"), *own])


def form_page() -> str:
    return _render(
        "app.html",
        field=field,
        shown={"outages": OUTAGES, "appliance": APPLIANCE, "file": LOAD_FILE, "owned": OWNED},
        examples=EXAMPLES,
        week=WEEKDAYS,
        catalogue=read_data("appliances"),
        tariffs={
            name: read_data("tariffs", name)["currency"] for name in field("grid.tariff").choices
        },
        most_bytes=MOST_BYTES,
        version=__version__,
    )


def _notices(notices: Iterable[Notice], scenario: Scenario, form: Form) -> dict[str, list[str]]:
    """In the form's words, by level or by a place of their own on the page."""
    levels: dict[str, list[str]] = {name: [] for name in (*LEVELS, *_PLACES.values())}
    for each in without_folders(notices, [scenario]):
        place = _PLACES.get(each.code, each.level)
        is_hushed = place == "note" and each.level == "problem"
        levels[each.level if is_hushed else place].append(in_words(each, form))
    return levels


def answer_piece(answer: WhatIf, form: Form) -> str:
    """The offers, and the controls under them."""
    sizing = answer.sizing
    return _render(
        "answer.html",
        found=offers_section(sizing),
        scenario=sizing.scenario,
        currency=sizing.scenario.finance.currency,
        tried=sizing.tried,
        notices=_notices(sizing.warnings, sizing.scenario, form),
        scales={name: [each.label for each in scale] for name, scale in answer.scales.items()},
        parts=PARTS,
        titles=OFFERS | ({} if sizing.feasible else {"best": "The closest"}),
        cheapest=sizing.offers.loc["cheapest_to_buy"].to_dict(),
        over_budget=not sizing.feasible and answer.cheapest_works,
        choices={name: choice._asdict() for name, choice in answer.offers.items()},
    )


def _simulated(appraisal: Appraisal) -> Result:
    assert isinstance(appraisal.result, Result)
    return appraisal.result


def choice_piece(answer: WhatIf, choice: Choice) -> str:
    """The figures of one position of the steppers and sliders."""
    appraisal = answer.appraise(choice)
    result, baseline = _simulated(appraisal), appraisal.baseline
    is_today = baseline is answer.today
    ours, today = (
        figures_of(appraisal),
        answer.sizing.today if is_today else outcome_figures(baseline),
    )
    new = (
        each
        for each in result.warnings
        if each.level == "problem" or each not in answer.sizing.warnings
    )
    return _render(
        "choice.html",
        offer=ours,
        today=today,
        monthly={key: label for key, label in MONTHLY.items() if ours[key] or today[key]},
        currency=result.scenario.finance.currency,
        settings=" ".join(settings_of(result.scenario)),
        cannot_carry=any(each.code == "limit-exceeded" for each in result.warnings),
        notices=_notices([*new, *answer.beyond_the_limits(result)], result.scenario, {}),
        doubts=list(page.cautions(result.summary, (), baseline.summary)),
    )


def charts_piece(answer: WhatIf, choice: Choice) -> str:
    """Its hardest week, its days and its money."""
    result = _simulated(appraisal := answer.appraise(choice))
    return _render(
        "charts.html",
        charts=page.week_charts(result) | dict(money_charts(result, appraisal)),
        days=page.viewer_data(result.hourly),
        equipment=equipment_words(result.scenario),
        npc=result.summary["npc"],
        currency=result.scenario.finance.currency,
        against=default_baseline_name(result.scenario).removeprefix("having "),
    )


def download(answer: WhatIf, choice: Choice, name: str, folder: Path) -> str:
    """One of `DOWNLOADS`. The best offer's report is that of `dumsor report --size`."""
    result = _simulated(answer.appraise(choice))
    if name == "report.html":
        is_best = choice == answer.offers["best"]
        return site_page(result, None, {"size": size_section(answer.sizing)} if is_best else {})
    if name == "installer-sheet.txt":
        console = Console(
            file=(text := io.StringIO()), width=80, markup=False, emoji=False, color_system=None
        )
        console.print(sheet_screen(installer_sheet(result.scenario), "The system"))
        parts = (
            f"{words}: {answer.scales[part][getattr(choice, part)].label}"
            for part, words in PARTS.items()
        )
        return "\n".join([*map(printable, parts), "", text.getvalue()])
    return hourly_csv(result) if name == "hourly.csv" else result.scenario.to_toml(folder)


def file_piece(name: str, path: Path, keys: dict[str, Any], currency: str) -> str:
    """How a file for the field `name` is understood, under these keys of its table."""
    if name == "size.price_list":
        notes: list[Notice] = []
        site = Scenario(load={"constant_kw": 1}, finance={"currency": currency})
        products = read_price_list(Size(price_list=path), site, notes)
        return _render(
            "file.html",
            name=path.name,
            products=products,
            found=None,
            notes=notes,
            currency=currency,
        )
    found, chart = recognise(path, keys, "load" if name == "load.file" else "outages"), None
    if name == "load.file":
        kw = load_year(Scenario(load={"file": path} | keys), None, []).kw
        chart = page.picture(partial(_mean_day, kw.reshape(-1, 24).mean(axis=0)), 1.9)
    return _render(
        "file.html", name=path.name, products=None, found=found, notes=found.notes, chart=chart
    )


def _mean_day(kw: Any, ax: Axes) -> Axes:
    ax.stairs(kw, fill=True)
    ax.set(xticks=range(0, 25, 6), xlim=(0, 24), xlabel="Hour of the day", ylabel="Load (kW)")
    ax.set_label("The average day")
    return ax
