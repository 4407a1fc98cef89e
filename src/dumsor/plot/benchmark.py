"""Dispatch rules against the frontier of cost and darkness."""

import json
from io import BytesIO
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dumsor.errors import InputError
from dumsor.plot import canvas
from dumsor.plot.canvas import COLOURS, INK

_HUES = [
    COLOURS[name] for name in ("grid", "pv", "battery", "generator", "inverter", "export", "shed")
]


def frontier(comparison: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Plot each rule's cost and unmet energy in a year, and the least cost that is possible.

    Parameters
    ----------
    comparison : xarray.Dataset
        From `dumsor.compare`, without `tuned`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        Cost (money a year, darkness unpriced) against unmet energy (kWh).

    Raises
    ------
    InputError
        If `comparison` is not the comparison of one scenario's year.

    Examples
    --------
    >>> shop = dumsor.load_scenario("elele-shop")
    >>> dumsor.plot.frontier(dumsor.compare(shop, ["battery-first"])).get_xlabel()
    'Unmet energy (kWh a year)'
    """
    if not isinstance(comparison, xr.Dataset) or "cost_gap" not in comparison:
        raise canvas.wrong_subject(comparison, "dumsor.compare")
    if comparison.cost_gap.dims != ("rule",) or "frontier_costs" not in comparison.attrs:
        raise InputError("This chart is of one scenario's year, from dumsor.compare without tuned.")
    ax = canvas.prepare(ax, None, "Rules against the frontier")
    canvas.legend(
        ax, _draw(ax, comparison, comparison.frontier_unmet_kwh, comparison.frontier_costs)
    )
    return ax


def _draw(ax: Axes, table: xr.Dataset, unmet_kwh: list[float], costs: list[float]) -> list[Artist]:
    reach = 1.15 * max(table.unmet_kwh.max().item(), 0.001 * table.load_kwh.max().item())
    along = np.union1d(np.clip(unmet_kwh, None, reach), [reach])
    entries: list[Artist] = [
        *ax.plot(along, np.interp(along, unmet_kwh, costs), color=INK, lw=1, label="Best possible")
    ]
    cost = table.running_cost - (
        table.running_cost - table.frontier_cost * (1 + table.cost_gap)
    ).fillna(0)
    for rule, colour, marker in zip(table.rule.values, cycle(_HUES), cycle("osD^vP")):
        place = table.unmet_kwh.sel(rule=rule), cost.sel(rule=rule)
        entries += ax.plot(*place, marker, color=colour, label=rule, clip_on=False)
    canvas.numeric_axis(ax.xaxis, "Unmet energy (kWh a year)", 4)
    canvas.numeric_axis(ax.yaxis, f"Cost ({table.running_cost.units} a year)")
    return entries


def suite_picture(suite: xr.Dataset) -> bytes:
    """A PNG with a panel for each scenario's first scoring year."""
    page, picture = Figure((11, 10), layout="constrained"), BytesIO()
    frontiers = json.loads(suite.first_year_frontiers)
    for place, (name, corners) in enumerate(frontiers.items(), 1):
        ax = canvas.prepare(page.add_subplot(-(-len(frontiers) // 3), 3, place), None, name)
        entries = _draw(ax, suite.sel(scenario=name).isel(year=0), *corners)
    legend = page.legend(
        entries,
        [str(each.get_label()) for each in entries],
        loc="outside lower center",
        ncols=5,
        frameon=False,
    )
    for text in legend.get_texts():
        text.set(**canvas.LITERAL)
    page.savefig(picture, format="png")
    return picture.getvalue()
