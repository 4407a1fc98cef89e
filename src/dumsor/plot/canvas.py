"""What the charts share: colours, axes, labels and legends. No matplotlib setting is changed.

In charts of horizontal bars, the text stands above each bar, so that long labels fit a narrow page.
"""

import textwrap
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from dumsor.errors import InputError
from dumsor.io.formatting import printable

#: One colour for each source or flow, in every chart and in the report. The hues are Okabe and
#: Ito's (2008), which readers with colour blindness can tell apart. A tint shows the opposite
#: direction of a flow, such as a battery that is charging.
COLOURS: Mapping[str, str] = MappingProxyType(
    {
        "pv": "#E69F00",
        "grid": "#0072B2",
        "generator": "#D55E00",
        "battery": "#009E73",
        "inverter": "#CC79A7",
        "charging": "#99D8C7",
        "export": "#56B4E9",
        "excess": "#F0E442",
        "losses": "#B0B0B0",
        "shed": "#807A96",
        "unmet": "#38344A",
        "outage": "#E6E6E6",
    }
)
#: For lines and text, for secondary marks, and for bars that belong to no source.
INK, MUTED, NEUTRAL = "#111111", "#666666", "#8C96A3"


#: For text from the user, in which "$" and "_" must not be read as mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: A letter's mean width, as a share of the font's size.
_LETTER = 0.58
_POINTS_PER_INCH = 72


#: A bar's thickness. Rows are 1 apart, and count down from 0.
BAR = 0.36
_TRACK = "#F3F3F3"


def require(subject: object, kind: Any, made_by: str) -> None:
    """Raise InputError unless `subject` is of this kind. `made_by` names what returns one."""
    if not isinstance(subject, kind):
        raise wrong_subject(subject, made_by)


def wrong_subject(subject: object, made_by: str) -> InputError:
    return InputError(
        f"This chart is drawn from what {made_by} returns, not from this {type(subject).__name__}."
    )


def prepare(
    ax: Axes | None, name: str | None, title: str, size: tuple[float, float] = (6.4, 4.4)
) -> Axes:
    """The axes to draw on: the caller's, or those of a new figure of this size.

    They are titled with the scenario's `name` too, and labelled with the `title` alone.
    """
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax: must be one matplotlib Axes, not {type(ax).__name__}.")
    most = letters_across(ax, "medium")
    lines = (line for text in (name or "", title) for line in wrap(text, most))
    ax.set_title("\n".join(lines), fontsize="medium", **LITERAL)
    ax.set_label(title)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize="small")
    ax.set_axisbelow(True)
    return ax


def wrap(text: str, letters: int, lines: int = 3) -> list[str]:
    return textwrap.wrap(printable(text), max(letters, 8), max_lines=lines, placeholder="…")


def points(size: str) -> float:
    """A named font size, such as "small", under the user's settings."""
    return FontProperties(size=size).get_size_in_points()


def extent(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes, in points."""
    per_dot = _POINTS_PER_INCH / ax.figure.dpi
    return ax.bbox.width * per_dot, ax.bbox.height * per_dot


def letters_across(ax: Axes, size: str = "small") -> int:
    return int(extent(ax)[0] / (_LETTER * points(size)))


def label(axis: Axis, text: str, **style: Any) -> None:
    axis.set_label_text(printable(text), fontsize="small", **LITERAL, **style)


def numeric_axis(axis: Axis, text: str, ticks: int = 5) -> None:
    """Label an axis of numbers, and write its ticks with no exponent or offset."""
    label(axis, text)
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value)))


def tick_text(value: float) -> str:
    """A tick's value, in millions or billions where it would take too many digits."""
    for size, suffix in ((1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return tick_text(value / size) + suffix
    return f"{round(value, 9) + 0.0:,.6g}".replace("-", "−")


def legend(ax: Axes, entries: Sequence[Artist]) -> None:
    """A legend under the axes, in as many columns as fit."""
    if not entries:
        return
    names, size = [str(entry.get_label()) for entry in entries], points("small")
    columns = max(1, int(1.2 * letters_across(ax) / (max(map(len, names)) + 3)))
    rows = -(-len(names) // columns)
    drop = 3.8 * size
    under = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-drop, units="points")
    box = ax.legend(
        entries,
        names,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under,
        ncols=-(-len(names) // rows),
        fontsize="small",
        frameon=False,
        borderaxespad=0,
        borderpad=0,
        handlelength=1.3,
        handletextpad=0.5,
        columnspacing=1.1,
    )
    for text in box.get_texts():
        text.set(**LITERAL)
    _make_room(ax, drop + (1.55 * rows + 0.5) * size)


def _make_room(ax: Axes, below: float) -> None:
    """Where no layout engine would, widen the figure's margin or gaps to so many points."""
    figure, place = ax.get_figure(root=True), ax.get_subplotspec()
    if figure is None or place is None or figure.get_layout_engine() is not None:
        return
    margins, height = figure.subplotpars, _POINTS_PER_INCH * figure.get_figheight()
    if place.is_last_row():
        figure.subplots_adjust(bottom=max(margins.bottom, min(below / height, margins.top / 2)))
    else:
        count, gap = place.get_gridspec().nrows, (below + 3 * points("medium")) / height
        each = (margins.top - margins.bottom - (count - 1) * gap) / count
        figure.subplots_adjust(hspace=max(margins.hspace, gap / max(each, gap / 2)))


def second_axis(ax: Axes) -> Axes:
    """Axes over these, with a scale of their own on the right."""
    twin = ax.twinx()
    assert isinstance(twin, Axes)
    twin.spines[["top", "left", "bottom"]].set_visible(False)
    twin.tick_params(labelsize="small")
    twin.grid(False)
    return twin


def empty_chart(ax: Axes, reason: str) -> Axes:
    """Say why there is nothing to draw."""
    text = "\n".join(wrap(reason, letters_across(ax, "medium")))
    ax.text(0.5, 0.5, text, ha="center", va="center", color=MUTED, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def size_for(rows: float, legend: bool = False) -> tuple[float, float]:
    """The inches that a figure of so many rows needs."""
    return 6.4, 1.1 + 0.42 * max(rows, 2) + 0.4 * legend


def caption(ax: Axes, row: float, name: str, value: str = "", weight: str = "normal") -> None:
    """A row's name on the left and its figure on the right."""
    room = int(1.2 * letters_across(ax)) - len(value) - 1
    for x, side, text in ((0, "left", "".join(wrap(name, room, 1))), (1, "right", value)):
        ax.annotate(
            text,
            (x, row - BAR / 2),
            xycoords=ax.get_yaxis_transform(),
            xytext=(4 * (1 - x), 1.5),
            textcoords="offset points",
            ha=side,
            va="bottom",
            fontsize="small",
            fontweight=weight,
            **LITERAL,
        )


def finish_bars(ax: Axes, rows: Sequence[float], unit: str) -> None:
    """Fit the axes round these rows, give each a track, and mark zero if bars run both ways."""
    for row in rows:
        ax.axhspan(row - BAR / 2, row + BAR / 2, color=_TRACK, lw=0, zorder=0)
    ax.set_ylim(max(rows) + 0.45, -0.75)
    ax.set_yticks([])
    numeric_axis(ax.xaxis, unit, ticks=4)
    if ax.get_xlim()[0] < 0:
        ax.spines["left"].set_visible(False)
        ax.vlines([0] * len(rows), np.subtract(rows, BAR / 2), np.add(rows, BAR / 2), INK, lw=1)
