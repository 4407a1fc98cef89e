"""Charts for a decision: costs, cash flow, risk, Pareto fronts, rules and architectures."""

import math
import tomllib
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dumsor.analysis.appraisal import Appraisal, Outcome, appraise
from dumsor.analysis.monte_carlo import Risk
from dumsor.errors import InputError, suggest
from dumsor.io import formatting
from dumsor.io.formatting import figure, percent, printable
from dumsor.plot import canvas
from dumsor.plot.canvas import COLOURS, INK, MUTED, NEUTRAL
from dumsor.sizing.ranking import NOTHING
from dumsor.sizing.result import Sizing

PART_NAMES = {
    "pv": "Solar panels",
    "battery": "Battery",
    "inverter": "Inverter",
    "generator": "Generator",
    "grid": "Grid",
    "project": "Installation and subsidy",
}
#: Each group of costs: its kinds, and how strongly it takes its part's colour.
_COST_GROUPS = {
    "Purchase": (["capital"], 1.0),
    "Replacements": (["replacement"], 0.6),
    "Running": (["fuel", "energy", "upkeep"], 0.27),
    "Money back": (["export", "subsidy", "salvage"], 0.0),
}
_MADE_BY = "dumsor.simulate or dumsor.simulate_lifetime"


#: The short name of the figures that are most asked for, and the colour of their band.
_RISK_LABELS = {
    "annualised_cost": ("All-in cost a year", NEUTRAL),
    "dark_hours": ("Dark hours a year", COLOURS["unmet"]),
    "fuel_l": ("Fuel a year", COLOURS["generator"]),
}

#: For each objective: the column that marks its front, its name and its unit.
_OBJECTIVES = {
    "dark_hours": ("against_dark_hours", "dark hours", "Dark hours (h a year{})"),
    "co2_kg": ("against_co2", "CO₂", "CO₂ (kg a year{})"),
}
#: Above this many dark hours, a linear scale would hide the useful designs.
_LOG_SCALE_HOURS = 200
#: The cost axis spans at least this share of its lower limit, so that a small gap looks small.
_LEAST_SPAN = 0.3
_OTHERS_COLOUR = "#D5D9DE"

#: Each part has its own third of a cell: the variable of its size, its name and its colour.
_SLOTS = (
    ("pv_size_kw", "Solar", "pv"),
    ("battery_size_kwh", "Battery", "battery"),
    ("generator_size_kw", "Generator", "generator"),
)
_NEEDED = {"architecture", "feasible", "npc", *(size for size, *_ in _SLOTS)}
_CELL = 0.78
#: The unit of a key that ends so. Most others carry theirs in their name.
_UNITS = {
    "fuel_price": "{}/L",
    "tariff": "{}/kWh",
    "export_price": "{}/kWh",
    "price_per_kwh": "{}/kWh",
    "price_per_kw": "{}/kW",
    "_cost": "{}",
    "per_month": "a month",
    "_kwh": "kWh",
    "_kw": "kW",
    "_hours": "h",
    **dict.fromkeys(("share", "_fraction", "_rate", "inflation", "_soc"), "0 to 1"),
}


def costs(result: Outcome, ax: Axes | None = None) -> Axes:
    """Plot each part's net present cost, in the scenario's currency. The parts add up to `npc`.

    "Running" is fuel, grid bills and maintenance (O&M). "Money back", to the left of zero, is
    export income, subsidy and salvage value.

    Parameters
    ----------
    result : Result or Lifetime
        From `dumsor.simulate` or `dumsor.simulate_lifetime`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is of another type.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> dumsor.plot.costs(result).get_xlabel()
    'Net present cost (USD)'
    """
    canvas.require(result, Outcome, _MADE_BY)
    finance, present_value = result.scenario.finance, result.cashflow.present_value.sum("year")
    parts = [
        part for part in present_value.component.values if present_value.sel(component=part).any()
    ]
    title = f"Cost by part over {finance.years} years"
    ax = canvas.prepare(ax, result.scenario.name, title, canvas.size_for(len(parts), legend=True))
    if not parts:
        return canvas.empty_chart(ax, "Nothing has a price.")
    drawn = set()
    for row, part in enumerate(parts):
        by_kind, spent = present_value.sel(component=part), 0.0
        for group, (kinds, _) in _COST_GROUPS.items():
            if cost := by_kind.sel(kind=kinds).sum().item():
                style = _bar_style(group, COLOURS.get(part, NEUTRAL))
                ax.barh(row, cost, canvas.BAR, spent if cost > 0 else 0, **style)
                spent += max(cost, 0)
                drawn.add(group)
        canvas.caption(ax, row, PART_NAMES.get(part, part), figure(by_kind.sum().item()))
    canvas.finish_bars(ax, range(len(parts)), f"Net present cost ({finance.currency})")
    canvas.legend(ax, [Patch(**_bar_style(group, INK)) for group in _COST_GROUPS if group in drawn])
    return ax


def _bar_style(group: str, colour: str) -> dict[str, Any]:
    tint = 1 - _COST_GROUPS[group][1] * (1 - np.array(to_rgb(colour)))
    return {"facecolor": tuple(tint), "edgecolor": colour, "lw": 0.7, "label": group}


def cash(result: Outcome | Appraisal, ax: Axes | None = None) -> Axes:
    """Plot the cumulative cost of the system and of its baseline, in the scenario's currency.

    Costs are not discounted, and leave out salvage value. The lines cross for the last time at the
    simple payback.

    Parameters
    ----------
    result : Result, Lifetime or Appraisal
        From `dumsor.simulate` or `dumsor.simulate_lifetime`. For a baseline other than the
        default, pass the result of `dumsor.appraise`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is of another type.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> dumsor.plot.cash(result).get_ylabel()
    'Spent so far (USD)'
    """
    canvas.require(result, Outcome | Appraisal, f"dumsor.appraise, {_MADE_BY}")
    appraisal = result if isinstance(result, Appraisal) else appraise(result)
    scenario = appraisal.result.scenario
    ax = canvas.prepare(ax, scenario.name, "Money spent, at today's prices")
    entries = []
    for name, outcome, colour, dashes in (
        ("This system", appraisal.result, INK, "-"),
        ("Baseline", appraisal.baseline, NEUTRAL, "--"),
    ):
        spent = _cumulative_cost(outcome)
        name += f": dark {figure(outcome.summary['dark_hours'])} h a year"
        entries += ax.plot(spent, color=colour, ls=dashes, lw=1.8, label=name)
    if not math.isnan(years := appraisal.figures["payback_years"]):
        level = np.interp(years, np.arange(len(spent)), spent)
        name = f"Paid back after {years:.1f} years"
        entries += ax.plot(years, level, "o", mfc="white", mec=INK, mew=1.5, label=name)
    ax.set_xlim(0, scenario.finance.years)
    ax.set_ylim(bottom=min(0, ax.dataLim.y0) - 0.03 * (ax.dataLim.height or 1))
    ax.grid(axis="y", color=COLOURS["outage"])
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    canvas.label(ax.xaxis, "Time since the purchase (years)")
    canvas.numeric_axis(ax.yaxis, f"Spent so far ({scenario.finance.currency})")
    canvas.legend(ax, entries)
    return ax


def _cumulative_cost(outcome: Outcome) -> np.ndarray:
    """Undiscounted cost up to each year. Salvage is left out, as it is from the payback."""
    paid = outcome.cashflow.cost.drop_sel(kind="salvage").sum(["component", "kind"])
    return paid.values.cumsum()


def risk(result: Risk, ax: Axes | None = None, *, figure: str = "annualised_cost") -> Axes:
    """Plot a summary figure's Monte Carlo years in rising order, with the band from P10 to P90.

    Each percentile's error bar is ± one standard error.

    Parameters
    ----------
    result : Risk
        From `dumsor.risk`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.
    figure : str, default "annualised_cost"
        The summary key to draw, in its own unit.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is not a `Risk`, or `figure` is not a summary key.

    Examples
    --------
    >>> years = dumsor.risk(dumsor.load_scenario("accra-household"), years=5)
    >>> dumsor.plot.risk(years, figure="fuel_l").get_ylabel()
    'Fuel a year (L)'
    """
    canvas.require(result, Risk, "dumsor.risk")
    if figure not in tuple(result.percentiles):
        hint = suggest(str(figure), map(str, result.percentiles))
        raise InputError(f"figure: {figure!r} is no summary key. {hint}")
    years, marks = result.years[figure], result.percentiles[figure]
    name, colour = _RISK_LABELS.get(figure, (figure, NEUTRAL))
    title = f"{name if figure in _RISK_LABELS else years.long_name}: good and bad years"
    ax = canvas.prepare(ax, result.scenario.name, title)
    if marks.isnull().any():
        return canvas.empty_chart(ax, "It is undefined in some years.")
    low, middle, high = map(formatting.figure, marks.values)
    band = ax.axhspan(
        *marks.values[[0, -1]], color=(colour, 0.25), lw=0, label=f"P10 to P90: {low} to {high}"
    )
    median = ax.axhline(marks.values[1], color=colour, ls="--", label=f"P50: {middle}")
    shares = np.linspace(0, 100, years.size)
    curve = ax.plot(
        shares, np.sort(years.values), color=INK, lw=1.3, label=f"{years.size:,} years, in order"
    )
    ax.errorbar(marks.percentile, marks, result.errors[figure], fmt="o", c=INK, ms=4, capsize=3)
    ax.set_xlim(0, 100)
    least, most = min(0, years.min().item()), max(0, years.max().item())
    ax.set_ylim(least - 0.03 * (most - least or 1), 1.08 * most or 1)
    canvas.label(ax.xaxis, "Years with less than this (%)")
    ax.set_xticks(marks.percentile.values)
    plain = "0 to 1" if figure.endswith("_fraction") else "count"
    canvas.numeric_axis(ax.yaxis, f"{name} ({plain if years.units == '1' else years.units})")
    canvas.legend(ax, [*curve, band, median])
    return ax


def pareto(sizing: Sizing, ax: Axes | None = None, *, against: str = "dark_hours") -> Axes:
    """Plot the Pareto front of net present cost against dark hours or CO₂.

    Parameters
    ----------
    sizing : Sizing
        From `dumsor.size`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.
    against : {"dark_hours", "co2_kg"}, default "dark_hours"
        The second objective: dark hours a year, or kg of CO₂ a year.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `sizing` is not a `Sizing`, or `against` is unknown.

    Examples
    --------
    >>> home = dumsor.load_scenario("accra-household")
    >>> sizing = dumsor.size(home.replace({"size.options": {"pv.kw": [0, 2, 4]}}))
    >>> dumsor.plot.pareto(sizing, against="co2_kg").get_xlabel()
    'CO₂ (kg a year)'
    """
    canvas.require(sizing, Sizing, "dumsor.size")
    if against not in tuple(_OBJECTIVES):
        raise InputError(f"against: {against!r} is unknown. {suggest(str(against), _OBJECTIVES)}")
    on_front, objective, unit = _OBJECTIVES[against]
    ax = canvas.prepare(ax, sizing.scenario.name, f"Cost against {objective}")
    front = sizing.pareto[sizing.pareto[on_front]].sort_values(against)
    best, nothing = sizing.ranked.iloc[:1], sizing.architectures.loc[[NOTHING]]

    def mark(rows: pd.DataFrame, name: str, marker: str, size: float, **style: object) -> None:
        if len(rows):
            ax.plot(rows[against], rows.npc, marker, ms=size, label=name, **style)  # type: ignore[arg-type]

    ax.step(front[against], front.npc, where="post", color=MUTED, lw=1)
    mark(front[front.feasible], "Within limits", "o", 4, color=INK)
    mark(front[~front.feasible], "Beyond limits", "o", 4, mfc="white", mec=NEUTRAL)
    mark(nothing, "Buy nothing", "s", 7, mfc=NEUTRAL, mec=INK)
    mark(best, "Best" if sizing.feasible else "Closest", "*", 15, mfc="white", mec=INK)
    log_scale = against == "dark_hours" and ax.dataLim.x1 > _LOG_SCALE_HOURS
    canvas.numeric_axis(ax.xaxis, unit.format(", log scale" if log_scale else ""), ticks=4)
    canvas.numeric_axis(ax.yaxis, f"Net present cost ({sizing.scenario.finance.currency})")
    if log_scale:
        ax.set_xscale("symlog", linthresh=1, linscale=0.5)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda hours, _: canvas.tick_text(hours)))
    ax.margins(0.07)
    low, high = ax.get_ylim()
    short = max(_LEAST_SPAN * abs(low) - (high - low), 0)
    # Fixed now, since the others may lie far outside.
    ax.set(xlim=ax.get_xlim(), ylim=(low - 0.1 * short, high + 0.9 * short))
    mark(sizing.ranked, "Others tried", ".", 3, color=_OTHERS_COLOUR, zorder=1, rasterized=True)
    canvas.legend(ax, ax.get_legend_handles_labels()[0])
    return ax


def rules(comparison: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Plot each dispatch rule's yearly `dispatch_cost`, its optimality gap and its dark hours.

    Parameters
    ----------
    comparison : xarray.Dataset
        From `dumsor.compare`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `comparison` is not the comparison of one scenario.

    Examples
    --------
    >>> home = dumsor.load_scenario("accra-household")
    >>> comparison = dumsor.compare(home, ["load-following", "optimal-loading"])
    >>> dumsor.plot.rules(comparison).get_xlabel()
    'Dispatch cost (USD a year)'
    """
    if not isinstance(comparison, xr.Dataset) or "gap_to_optimal" not in comparison:
        raise canvas.wrong_subject(comparison, "dumsor.compare")
    if comparison.dispatch_cost.dims != ("rule",):
        raise InputError("This chart is of one scenario's rules. Pick it with .sel(scenario=...).")
    table = comparison.to_dataframe().sort_values("dispatch_cost", kind="stable")
    ax = canvas.prepare(ax, None, "Rules against the optimum", canvas.size_for(len(table), True))
    places = range(len(table))
    price = comparison.attrs.get("unserved_cost_per_kwh", 0.0)
    penalty = price * table.unmet_kwh
    running = table.dispatch_cost - penalty
    ax.barh(places, running, canvas.BAR, color=NEUTRAL)
    ax.barh(places, penalty, canvas.BAR, running, color=COLOURS["unmet"])
    entries: list[Artist] = [Patch(color=NEUTRAL, label="Running cost")]
    if penalty.max() > 0.003 * table.dispatch_cost.abs().max():
        entries.append(Patch(color=COLOURS["unmet"], label="Penalty for darkness"))
    for place, (rule, row) in enumerate(table.iterrows()):
        canvas.caption(ax, place, str(rule), _gap_text(row.gap_to_optimal, row.dark_hours))
    optimum = table.dispatch_cost / (1 + table.gap_to_optimal)
    if optimum.notna().all():
        entries += ax.plot(optimum, places, "D", ms=5, mfc="white", mec=INK, label="The optimum")
    canvas.finish_bars(ax, places, f"Dispatch cost ({comparison.dispatch_cost.units} a year)")
    canvas.legend(ax, entries)
    return ax


def _gap_text(gap: float, dark_hours: float) -> str:
    dark = f"dark {figure(dark_hours)} h"
    sign = "+" if gap >= 0.0005 else ""
    return dark if math.isnan(gap) else f"{sign}{percent(gap, 1)}, {dark}"


def architectures(winners: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Plot which parts the best design has, over the values of one or two keys.

    Parameters
    ----------
    winners : xarray.Dataset
        From `dumsor.architecture_map`. Select a value of any further keys with `sel`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `winners` is not an architecture map over one or two keys.

    Examples
    --------
    >>> home = dumsor.load_scenario("accra-household")
    >>> home = home.replace({"size.options": {"pv.kw": [0, 2]}})
    >>> winners = dumsor.architecture_map(home, {"generator.fuel_price": [0.5, 2.0]})
    >>> dumsor.plot.architectures(winners).get_xlabel()
    'generator.fuel_price (USD/L)'
    """
    if not isinstance(winners, xr.Dataset) or not set(winners) >= _NEEDED:
        raise canvas.wrong_subject(winners, "dumsor.architecture_map")
    keys = winners.architecture.dims
    if len(keys) not in (1, 2) or "rank" in keys:
        raise InputError(
            f"This map is over one or two keys, not {', '.join(map(str, keys)) or 'none'}. Pick a "
            "value for any others with .sel()."
        )
    name = tomllib.loads(winners.attrs.get("scenario", "")).get("name")
    ax = canvas.prepare(ax, name, "The parts of the best design")
    names = winners.architecture.values.astype(str).reshape(winners.sizes[keys[0]], -1)
    entries = _draw_cells(ax, winners, names.shape)
    _draw_borders(ax, names)
    if (short := np.argwhere(~winners.feasible.values.astype(bool).reshape(names.shape))).size:
        entries += ax.plot(*short.T, "X", mfc=INK, mec="white", ms=9, label="Limits not met")
    ax.set(xlim=(-0.5, names.shape[0] - 0.5), ylim=(-0.5, names.shape[1] - 0.5), yticks=[])
    for axis, key in zip((ax.xaxis, ax.yaxis), keys, strict=False):
        _key_axis(ax, axis, winners[key], winners.npc.units)
    canvas.legend(ax, entries)
    return ax


def _draw_cells(ax: Axes, winners: xr.Dataset, shape: tuple[int, ...]) -> list[Artist]:
    """Colour each part whose size is above 0. The name "buy nothing" hides the owned parts."""
    entries = list[Artist]()
    for slot, (size, name, colour) in enumerate(_SLOTS):
        has = winners[size].values.reshape(shape) > 0
        for cells, fill in ((has, COLOURS[colour]), (~has, COLOURS["outage"])):
            x, y = np.nonzero(cells)
            ax.bar(x + (slot - 1) * _CELL / 3, _CELL, _CELL / 3, y - _CELL / 2, color=fill)
        entries += [Patch(color=COLOURS[colour], label=name)] if has.any() else []
    return [*entries, Patch(color=COLOURS["outage"], label="None")]


def _draw_borders(ax: Axes, names: np.ndarray) -> None:
    """A line wherever the winner changes."""
    x, y = np.nonzero(names[1:] != names[:-1])
    ax.vlines(x + 0.5, y - 0.5, y + 0.5, INK, capstyle="projecting")
    x, y = np.nonzero(names[:, 1:] != names[:, :-1])
    ax.hlines(y + 0.5, x - 0.5, x + 0.5, INK, capstyle="projecting")


def _key_axis(ax: Axes, axis: Axis, values: xr.DataArray, currency: str) -> None:
    numeric = values.dtype.kind in "iuf"
    texts = [canvas.tick_text(v) if numeric else printable(str(v)) for v in values.values]
    across = canvas.letters_across(ax) // (max(map(len, texts)) + 1)
    every = -(-len(texts) // max(across if axis is ax.xaxis else 12, 1))
    axis.set_ticks(range(0, len(texts), every), texts[::every], **canvas.LITERAL)
    key = str(values.name)
    unit = next((unit for end, unit in _UNITS.items() if numeric and key.endswith(end)), None)
    canvas.label(axis, f"{key} ({unit.format(currency)})" if unit else key)
