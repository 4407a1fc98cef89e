"""The parts of any report: its charts, its day viewer and the filled-in template."""

import hashlib
import io
import math
import threading
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from importlib import resources
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dumsor import __version__
from dumsor.io.formatting import figure, honest_percent, percent, printable
from dumsor.notices import Notice
from dumsor.plot import operation
from dumsor.plot.canvas import COLOURS, INK, MUTED
from dumsor.plot.operation import hardest, week
from dumsor.simulation.year import Result
from dumsor.swarm.simulation import SwarmResult

# --- Charts as images inside the page, drawn at a phone's width so that their text stays legible.


#: Inches, of which a page has 96 pixels each: a phone's width or half a page's, and a whole one.
NARROW, WIDE = 3.4, 7.4
_PIXELS_PER_INCH = 96
#: For what has too many points to draw one by one.
_DOTS_PER_INCH = 200
#: The text is left to the browser, which has the letters of every language.
_SETTINGS = {"font.size": 11, "svg.fonttype": "none", "svg.hashsalt": "dumsor"}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
#: matplotlib's settings belong to the whole process, so one chart at a time may borrow them.
_DRAWING = threading.Lock()


class Picture(NamedTuple):
    """An SVG image as a data address, its size in pixels, and the title that was taken off it."""

    address: str
    width: int
    height: int
    title: str


def picture(draw: Callable[..., Axes], height: float = 3.2, width: float = NARROW) -> Picture:
    """What `draw(ax=...)` makes, which looks the same whatever the user's own settings are."""
    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)  # type: ignore[arg-type]
        figure = Figure((width, height), layout="constrained")
        ax = draw(ax=figure.add_subplot())
        title = str(ax.get_label())
        ax.set_title("")
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", dpi=_DOTS_PER_INCH, metadata=_NO_METADATA)
    address = f"data:image/svg+xml;base64,{b64encode(svg.getvalue()).decode()}"
    return Picture(
        address, round(width * _PIXELS_PER_INCH), round(height * _PIXELS_PER_INCH), title
    )


def rows_high(count: float, legend: bool = False) -> float:
    """The height of a chart with so many rows of bars."""
    return 0.65 + 0.38 * max(count, 1) + 0.5 * legend


# --- The year's hours: the hardest of them as pictures, and all as the day viewer takes them.


#: Powers are whole numbers of this many steps from the chart's bottom to its top.
_STEPS = 1000
#: The other totals of a day, each shown if the year has any.
_TOTALS = {
    "load_kw": ("Load", "kWh"),
    "outage_hours": ("Grid off", "h"),
    "dark_hours": ("In the dark", "h"),
    "critical_dark_hours": ("Critical load off", "h"),
    "fuel_l": ("Fuel", "L"),
}


def week_charts(result: Result | SwarmResult) -> dict[str, Picture]:
    return {
        "week": picture(partial(week, result), 3.9),
        "wide_week": picture(partial(week, result), 3.5, WIDE),
    }


def day_charts(result: Result | SwarmResult) -> dict[str, Picture]:
    return week_charts(result) | {"day": picture(partial(week, result, days=1), 3.7)}


def viewer_data(hourly: xr.Dataset) -> dict[str, Any]:
    """Hours are rounded to what can be drawn. A day's totals are from the exact figures."""
    stack = operation.layers(hourly, "kw")
    low, high = operation.reach(stack)
    step_kw = (high - low) / _STEPS
    return {
        "first": str(hourly.time.values[0])[:10],
        "hardest": hardest(hourly, 1),
        "low": low,
        "high": high,
        "stepKw": step_kw,
        "colours": {"ink": INK, "muted": MUTED, **COLOURS},
        "layers": [
            {
                "name": layer.name,
                "colour": layer.colour,
                "hours": _whole(layer.values / step_kw),
                "days": _by_day(np.abs(layer.values)),
            }
            for layer in stack
        ],
        "load": _whole(hourly.load_kw.values / step_kw),
        "outage": _whole(100 * hourly.outage_hours.values),
        "soc": _whole(100 * hourly.soc.values) if "soc" in hourly and hourly.soc.any() else None,
        "totals": [
            {"variable": key, "name": name, "unit": unit, "days": _by_day(hourly[key].values)}
            for key, (name, unit) in _TOTALS.items()
            if (key in hourly and hourly[key].any()) or key == "dark_hours"
        ],
    }


def _whole(values: np.ndarray) -> list[int]:
    return np.rint(values).astype(int).tolist()


def _by_day(values: np.ndarray) -> list[str]:
    return [figure(total) for total in values.reshape(-1, 24).sum(axis=1)]


# --- What must be read beside a report's answer, or the answer would mislead.


Summary = Mapping[str, float]

#: With more of its demand unmet than this, a system's low cost needs a word of caution.
_MUCH_UNMET = 0.05


class Caution(NamedTuple):
    lead: str
    more: str


def cautions(
    now: Summary, warnings: Iterable[Notice], before: Summary | None = None
) -> Iterator[Caution]:
    """For a site or a swarm. `before` is the baseline's summary."""
    demand = now["served_kwh"] + now["unmet_kwh"]
    if now["unmet_kwh"] > _MUCH_UNMET * demand:
        yield Caution(
            f"{percent(now['unmet_kwh'] / demand)} of the power that is wanted is not supplied.",
            "Darkness has no price in these costs, so going without looks cheap.",
        )
    elif before and now["dark_hours"] - before["dark_hours"] >= 1:
        yield Caution(
            "It is darker than the baseline.", "Part of any saving comes from going without."
        )
    if before and not math.isclose(now["load_kwh"], before["load_kwh"], rel_tol=0.001):
        yield Caution(
            "The baseline has another load.",
            f"It is {figure(before['load_kwh'])} kWh a year, against {figure(now['load_kwh'])}.",
        )
    for notice in warnings:
        if notice.code == "price-missing":
            yield Caution("A price is missing.", notice)


def problems_in(warnings: Iterable[Notice]) -> list[Notice]:
    """Those that must stand above the answer."""
    return [notice for notice in warnings if notice.level == "problem"]


# --- A template filled in, with the style and script inside it and a policy that allows no other.


_PACKAGE = "dumsor.report.html"


def render(template: str, **context: Any) -> str:
    style, script = asset("page.css"), asset("days.js")
    policy = (
        "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; "
        f"style-src '{_digest(style)}'; script-src '{_digest(script)}'"
    )
    page = environment().get_template(template)
    return page.render(style=style, script=script, policy=policy, version=__version__, **context)


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) in (str, Notice) else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters |= {"figure": figure, "percent": percent, "honest_percent": honest_percent}
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return made


def asset(name: str, package: str = _PACKAGE) -> Markup:
    return Markup(resources.files(package).joinpath("templates", name).read_text("utf-8"))


def _digest(text: str) -> str:
    return f"sha256-{b64encode(hashlib.sha256(text.encode()).digest()).decode()}"
