"""Charts of how a system runs: its energy balance, its hours and its generator's loading."""

import calendar
import datetime as dt
from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import DateFormatter, DayLocator, HourLocator, MonthLocator, date2num
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dumsor.errors import InputError, suggest
from dumsor.io.formatting import figure
from dumsor.plot import canvas
from dumsor.plot.canvas import COLOURS, INK, MUTED, NEUTRAL
from dumsor.plot.neighbours import as_one
from dumsor.scenario import Scenario
from dumsor.scenario.fields import DAY_S
from dumsor.simulation.year import Result
from dumsor.swarm.simulation import SwarmResult
from dumsor.system.generator import resolve_generator
from dumsor.system.part import given_or
from dumsor.system.specification import specify

#: Each flow's label, colour and variable without the unit. Those above zero, less those below,
#: add up to the load.
_ABOVE_ZERO = (
    ("Solar", "pv", "pv"),
    ("Grid", "grid", "grid_import"),
    ("Generator", "generator", "generator"),
    ("From battery", "battery", "stored_fall"),
    ("Not supplied", "unmet", "unmet"),
    ("Switched off", "shed", "shed"),
)
_BELOW_ZERO = (
    ("To battery", "charging", "stored_rise"),
    ("Sold", "export", "grid_export"),
    ("Losses", "losses", "losses"),
    ("Unused", "excess", "excess"),
)
#: A flow below this fraction of the largest is rounding error.
_ROUNDING = 1e-9


_UNSERVED = ("unmet", "shed")
#: Over a year, the battery only ends with more or less than it began with.
_YEARLY_NAMES = {"stored_fall": "Battery, run down", "stored_rise": "Battery, filled up"}

#: The variables that rank days from the hardest. Each breaks the ties of those before it.
_HARDNESS_KEYS = ("dark_hours", "fuel_l", "outage_hours", "battery_discharge_kw", "load_kw")
#: The state of charge has a band of its own above the power: these shares of the height.
_SOC_BAND, _SOC_GAP = 0.2, 0.07
#: A variable whose name starts so is drawn in this colour.
_HUES = {
    **{name: name for name in ("pv", "generator", "battery", "excess", "losses", "shed", "unmet")},
    **{"grid_export": "export", "grid": "grid", "ghi": "pv", "fuel": "generator"},
    **{"soc": "battery", "dark": "unmet"},
}

#: Bars are centred on each 5% of the rating, since rules hold the output at such round shares.
_STEP = 5
#: Specific fuel consumption has no limit towards zero load, so its axis ends at this loading.
_LEAST_LOAD = 0.1

#: A name, a colour and kWh.
_Bar = tuple[str, str, float]


class Layer(NamedTuple):
    """A flow; negative if it goes elsewhere than to the load. It is stacked from `base`."""

    flow: str
    name: str
    colour: str
    values: np.ndarray
    base: np.ndarray


def layers(table: Mapping[Any, Any], unit: str) -> list[Layer]:
    """The flows that are not zero, from variables in "kw" or "kwh". They add up to the load.

    The battery counts by the change in what it holds, since its own losses are among the losses.
    """
    flows = {
        name.removesuffix(f"_{unit}"): np.asarray(table[name], float)
        for name in table
        if name.endswith(f"_{unit}")
    }
    change = flows["stored_change"]
    flows |= {"stored_rise": np.maximum(change, 0), "stored_fall": np.maximum(-change, 0)}
    least = _ROUNDING * max(np.max(values) for values in flows.values())
    stack = []
    for sign, side in ((1, _ABOVE_ZERO), (-1, _BELOW_ZERO)):
        base = np.zeros_like(change)
        for name, colour, flow in side:
            if np.max(flows[flow]) > least:
                stack.append(Layer(flow, name, COLOURS[colour], sign * flows[flow], base))
                base = base + sign * flows[flow]
    return stack


def reach(stack: list[Layer]) -> tuple[float, float]:
    """The lowest and highest points of a stack, which are never the same."""
    ends = np.concatenate([[0.0], *(np.ravel(layer.base + layer.values) for layer in stack)])
    return float(ends.min()), float(ends.max()) or 1.0


def _is_visible(layer: Layer, stack: list[Layer]) -> bool:
    """Whether a layer is ever thick enough to be seen, and so to need a place in the legend."""
    low, high = reach(stack)
    return bool(np.abs(layer.values).max() > 0.003 * (high - low))


def monthly(result: Result, ax: Axes | None = None) -> Axes:
    """Plot each month's energy balance in kWh, as stacked bars.

    Sources and unmet load are above zero. Battery charging, exports, losses and curtailment are
    below it. Their difference is the load.

    Parameters
    ----------
    result : Result
        From `dumsor.simulate`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is not a `Result`.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> dumsor.plot.monthly(result).get_ylabel()
    'Energy (kWh a month)'
    """
    canvas.require(result, Result, "dumsor.simulate")
    ax = canvas.prepare(ax, result.scenario.name, "Energy by month")
    months = result.monthly.month.values
    stack, entries = layers(result.monthly, "kwh"), list[Artist]()
    for layer in stack:
        bars = ax.bar(months, layer.values, 0.8, layer.base, color=layer.colour, label=layer.name)
        bars[0].set_label(layer.name)
        entries += [bars[0]] if _is_visible(layer, stack) else []
    load = result.monthly.load_kwh.values
    entries += ax.plot(months, load, "o", ms=4.5, mfc="white", mec=INK, label="Load")
    ax.axhline(0, color=MUTED, lw=0.6)
    low, high = reach(stack)
    ax.set_ylim(1.05 * low, 1.05 * high)
    letters = 3 if canvas.letters_across(ax) > 55 else 1
    ax.set_xticks(months, [calendar.month_abbr[month][:letters] for month in months])
    canvas.label(ax.xaxis, f"Month of {result.scenario.site.year}")
    canvas.numeric_axis(ax.yaxis, "Energy (kWh a month)")
    canvas.legend(ax, entries)
    return ax


def energy(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the year's energy in kWh: its sources, its uses, and the load that was not served.

    Parameters
    ----------
    result : Result
        From `dumsor.simulate`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is not a `Result`.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> dumsor.plot.energy(result).get_xlabel()
    'Energy (kWh a year)'
    """
    canvas.require(result, Result, "dumsor.simulate")
    groups = {heading: bars for heading, bars in _energy_groups(result).items() if bars}
    count = sum(len(bars) + 0.7 for bars in groups.values())
    title = "Where the energy comes from and goes"
    ax = canvas.prepare(ax, result.scenario.name, title, canvas.size_for(count))
    if not groups:
        return canvas.empty_chart(ax, "No energy is made or wanted.")
    row, places = 0.0, []
    for heading, bars in groups.items():
        canvas.caption(ax, row, heading, figure(sum(kwh for *_, kwh in bars)), "bold")
        for place, (name, colour, kwh) in enumerate(bars):
            places.append(at := row + 0.6 + place)
            ax.barh(at, kwh, canvas.BAR, color=colour, label=name)
            canvas.caption(ax, at, name, figure(kwh))
        row = at + 1.25
    canvas.finish_bars(ax, places, "Energy (kWh a year)")
    return ax


def _energy_groups(result: Result) -> dict[str, list[_Bar]]:
    sources, without = list[_Bar](), list[_Bar]()
    uses = [("Appliances", NEUTRAL, result.summary["served_kwh"])]
    for layer in layers(result.summary, "kwh"):
        group = without if layer.flow in _UNSERVED else sources if layer.values > 0 else uses
        name = _YEARLY_NAMES.get(layer.flow, layer.name)
        group.append((name, layer.colour, abs(float(layer.values))))
    groups = {"Came from": sources, "Went to": uses, "Load that went without": without}
    return {name: [bar for bar in bars if round(bar[2], 3)] for name, bars in groups.items()}


def week(
    result: Result | SwarmResult,
    ax: Axes | None = None,
    *,
    start: str | dt.date | None = None,
    days: int = 7,
) -> Axes:
    """Plot hourly dispatch in kW, with outages shaded and the state of charge in % above.

    Parameters
    ----------
    result : Result or SwarmResult
        From `dumsor.simulate`, or `dumsor.simulate_swarm`. A swarm is drawn as one system.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.
    start : str or datetime.date, optional
        The first day, such as "2025-06-01". By default, the days with the most dark hours are
        drawn. Ties go to the most fuel, then outage hours, battery discharge and load.
    days : int, default 7
        The number of days to draw; fewer if the year ends first.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is of another type or has no hourly values, or if `start` or `days` is
        outside the year.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> ax = dumsor.plot.week(result, start="2025-06-01", days=3)
    >>> ax.get_label()
    '1 to 3 June 2025'
    >>> ax.figure.savefig("june.png")
    """
    name, hourly = _name_and_hourly(result)
    first = first_day_of(hourly, start, days)
    hours = hourly.isel(time=slice(24 * first, 24 * (first + days)))
    period = "week" if days == 7 else "day" if days == 1 else f"{days} days"
    title = (
        _date_range_text(hours)
        if start is not None
        else f"The hardest {period}: {_date_range_text(hours)}"
    )
    ax = canvas.prepare(ax, name, title, (9, 4.6))
    edges = _hour_edges(hours)
    entries = [
        *_draw_power(ax, edges, hours),
        *_shade_outages(ax, edges, hours.outage_hours.values),
    ]
    time_axis(ax, edges)
    if isinstance(result, Result):
        entries += _draw_grid_limits(ax, result.scenario)
    if isinstance(result, Result) and hourly.soc.any():
        twin = _draw_soc(ax, edges, _soc_at_edges(result, first, len(edges)))
        entries += _draw_levels(twin, edges, result.scenario)
    canvas.legend(ax, entries)
    return ax


def _name_and_hourly(result: Result | SwarmResult) -> tuple[str | None, xr.Dataset]:
    """The name and the hours of a site, or of a swarm as one system."""
    canvas.require(result, Result | SwarmResult, "dumsor.simulate")
    if isinstance(result, SwarmResult):
        return result.swarm.name, as_one(result)
    return result.scenario.name, result.hourly


def hardest(hourly: xr.Dataset, days: int) -> int:
    """The day of the year, from 0, on which the hardest run of so many days starts."""

    def totals(name: str) -> np.ndarray:
        daily = hourly[name].values.reshape(-1, 24).sum(axis=1)
        return np.convolve(daily, np.ones(days), "valid").round(6)

    return int(np.lexsort([-totals(name) for name in reversed(_HARDNESS_KEYS)])[0])


def _date_range_text(hours: xr.Dataset) -> str:
    first, last = map(pd.Timestamp, hours.time.values[[0, -1]])
    end = f"{last.day} {last:%B %Y}"
    if first.date() == last.date():
        return end
    return f"{first.day}{'' if first.month == last.month else f' {first:%B}'} to {end}"


def first_day_of(hourly: xr.Dataset, start: str | dt.date | None, days: int) -> int:
    dates = hourly.time.values[::24].astype("datetime64[D]")
    if not isinstance(days, int | np.integer) or not 1 <= days <= len(dates):
        raise InputError(f"days: must be a whole number from 1 to {len(dates)}, not {days!r}.")
    if start is None:
        return hardest(hourly, days)
    found = np.flatnonzero(dates.astype(str) == str(start)[:10])
    if not len(found):
        raise InputError(f'start: must be a day from "{dates[0]}" to "{dates[-1]}", not {start!r}.')
    return int(found[0])


def _hour_edges(hours: xr.Dataset) -> np.ndarray:
    starts = hours.time.values
    return date2num(np.append(starts, starts[-1] + np.timedelta64(1, "h")))


def _draw_power(ax: Axes, edges: np.ndarray, hours: xr.Dataset) -> list[Artist]:
    stack, entries = layers(hours, "kw"), list[Artist]()
    for layer in stack:
        base, top = (np.append(each, each[-1]) for each in (layer.base, layer.base + layer.values))
        area = ax.fill_between(
            edges, base, top, step="post", color=layer.colour, lw=0, label=layer.name
        )
        entries += [area] if _is_visible(layer, stack) else []
    load = np.append(hours.load_kw, hours.load_kw[-1])
    entries += ax.step(edges, load, where="post", color=INK, lw=0.8, label="Load")
    ax.axhline(0, color=MUTED, lw=0.6)
    low, high = reach(stack)
    ax.set_ylim(1.04 * low, 1.04 * high)
    canvas.numeric_axis(ax.yaxis, "Power (kW)")
    return entries


def _shade_outages(ax: Axes, edges: np.ndarray, shares: np.ndarray) -> list[Artist]:
    """An hour that is cut only in part is shaded more lightly."""
    at = 0
    for share, run in groupby(shares.round(2).clip(0, 1)):
        start, at = at, at + len(list(run))
        if share:
            shade = COLOURS["outage"], 0.4 + 0.6 * share
            ax.axvspan(edges[start], edges[at], color=shade, lw=0, zorder=0)
    return [Patch(color=COLOURS["outage"], label="Grid off")] if shares.round(2).any() else []


def time_axis(ax: Axes, edges: np.ndarray) -> None:
    days, room = len(edges) // 24, canvas.letters_across(ax)
    ax.xaxis_date(dt.UTC)  # the hours have no zone, and must not be moved to matplotlib's
    ax.set_xlim(edges[0], edges[-1])
    if days <= 2:
        ax.xaxis.set_major_locator(HourLocator(range(0, 24, 6 * days), tz=dt.UTC))
        ax.xaxis.set_major_formatter(DateFormatter("%H:%M", dt.UTC))
        canvas.label(ax.xaxis, "Time of day")
        return
    step = -(-4 * days // room) if days == 7 else -(-8 * days // room)
    ax.set_xticks(edges[: -1 : 24 * step])
    ax.xaxis.set_minor_locator(DayLocator(tz=dt.UTC))
    form = "%d %b" if days != 7 else "%a %d" if room > 60 else "%a"
    ax.xaxis.set_major_formatter(DateFormatter(form, dt.UTC))
    for tick in ax.get_xticklabels():
        tick.set_horizontalalignment("left")
    canvas.label(ax.xaxis, "Day, from midnight")


def _soc_at_edges(result: Result, first_day: int, count: int) -> np.ndarray:
    battery = result.scenario.battery
    opening = battery.completed().initial_soc if battery else 0.0
    return np.append(opening, result.hourly.soc)[24 * first_day :][:count]


def _draw_soc(ax: Axes, edges: np.ndarray, soc: np.ndarray) -> Axes:
    low, high = ax.get_ylim()
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.set_ylim(low, low + (high - low) / (1 - _SOC_BAND - _SOC_GAP))
    twin = canvas.second_axis(ax)
    twin.plot(edges, 100 * soc, color=COLOURS["battery"], lw=1.3, label="Battery charge")
    twin.hlines([0, 100], edges[0], edges[-1], MUTED, lw=0.4, zorder=1)
    twin.set_ylim(104 - 104 / _SOC_BAND, 104)
    twin.set_yticks([0, 100])
    twin.spines["right"].set_visible(False)
    twin.yaxis.tick_left()
    twin.yaxis.set_label_position("left")
    canvas.label(twin.yaxis, "SOC (%)", y=1 - _SOC_BAND / 2)
    ax.yaxis.label.set_y((1 - _SOC_BAND - _SOC_GAP) / 2)
    return twin


def _draw_grid_limits(ax: Axes, scenario: Scenario) -> list[Artist]:
    grid, (low, high) = scenario.grid, ax.get_ylim()
    limits = (grid.import_limit_kw or 0, -(grid.export_limit_kw or 0)) if grid else ()
    shown = (kw for kw in limits if kw and low < kw < high)
    lines = [ax.axhline(kw, color=INK, lw=0.6, ls="--", label="Grid limit") for kw in shown]
    return [*lines[:1]]


def _draw_levels(twin: Axes, edges: np.ndarray, scenario: Scenario) -> list[Artist]:
    """The inverter's slots, and the levels at which it returns to the battery and sheds load."""
    dispatch, entries = scenario.dispatch, list[Artist]()
    if dispatch.schedule:
        starts = [slot.start_s / DAY_S for slot in dispatch.schedule]
        times = np.add.outer(np.arange(-1, len(edges) // 24 + 1), starts).ravel() + edges[0]
        levels = [
            100 * given_or(slot.reserve_soc, dispatch.reserve_soc) for slot in dispatch.schedule
        ]
        when, level = times.clip(edges[0], edges[-1]), np.resize(np.array(levels), len(times))
        entries += twin.step(when, level, where="post", color=MUTED, lw=0.7, label="Reserve")
    for soc, style, label in (
        (dispatch.return_soc, "-.", "Back to battery"),
        (dispatch.shed_soc, ":", "Critical load only"),
    ):
        if soc is not None:
            entries.append(twin.axhline(100 * soc, color=MUTED, lw=0.7, ls=style, label=label))
    return entries


def heatmap(
    result: Result | SwarmResult, variable: str = "dark_hours", ax: Axes | None = None
) -> Axes:
    """Plot an hourly variable by hour of the day and day of the year.

    Parameters
    ----------
    result : Result or SwarmResult
        From `dumsor.simulate`, or `dumsor.simulate_swarm`. A swarm is drawn as one system.
    variable : str, default "dark_hours"
        A variable of `result.hourly`. The colour bar gives its unit.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is of another type or has no hourly values, or if `variable` is unknown.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> dumsor.plot.heatmap(result, "soc").get_xlabel()
    'Day of 2025'
    """
    name, year = _name_and_hourly(result)
    if isinstance(variable, Axes) and ax is None:
        variable, ax = "dark_hours", variable
    if not isinstance(variable, str) or variable not in year.data_vars:
        hint = suggest(str(variable), map(str, year.data_vars))
        raise InputError(f"variable: {variable!r} is not among the hourly variables. {hint}")
    hourly = year[variable]
    ax = canvas.prepare(ax, name, hourly.long_name, (7.5, 3.8))
    scale, unit, most = _scale_of(variable, hourly.units)
    values, edges = scale * hourly.values.reshape(-1, 24).T, _hour_edges(year)
    shades, low, high = _colour_map(variable, values, most)
    image = ax.imshow(
        values,
        shades,
        vmin=low,
        vmax=high,
        extent=(edges[0], edges[-1], 0, 24),
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    bar = ax.figure.colorbar(image, ax=ax, pad=0.03)
    bar.ax.tick_params(labelsize="small")
    canvas.numeric_axis(bar.ax.yaxis, unit)
    ax.spines[:].set_visible(True)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[6]))
    canvas.label(ax.yaxis, "Hour of the day (h)")
    _month_axis(ax, int(year.time.dt.year[0]))
    return ax


def _scale_of(variable: str, units: str) -> tuple[float, str, float | None]:
    """The factor and unit in which a variable is shown, and the most that it can be."""
    if variable in ("dark_hours", "outage_hours"):
        return 60, "Minutes of the hour", 60
    if variable in ("soc", "grid_up"):
        return 100, "Charge (%)" if variable == "soc" else "Share of the hour (%)", 100
    return 1, {"1": "Count", "h": "Hours run", "degC": "°C", "W/m2": "W/m²"}.get(units, units), None


def _colour_map(
    variable: str, values: np.ndarray, most: float | None
) -> tuple[LinearSegmentedColormap, float, float]:
    """From white to the colour of the variable's source, and the values at those two ends."""
    low, high = 0.0, most or np.abs(values).max() or 1.0
    hue = next((COLOURS[hue] for name, hue in _HUES.items() if variable.startswith(name)), INK)
    stops = ["white", hue]
    if variable == "stored_change_kw":
        stops, low = [COLOURS["battery"], "white", INK], -high
    elif variable == "temp_c":
        low, high = values.min(), values.max()
    return LinearSegmentedColormap.from_list(variable, stops), low, high


def _month_axis(ax: Axes, year: int) -> None:
    every = 1 if canvas.letters_across(ax) > 60 else 3
    ax.xaxis_date(dt.UTC)
    ax.xaxis.set_major_locator(MonthLocator(range(1, 13, every), tz=dt.UTC))
    ax.xaxis.set_minor_locator(MonthLocator(tz=dt.UTC))
    month, end = DateFormatter("%b", dt.UTC), ax.get_xlim()[1]
    ax.xaxis.set_major_formatter(FuncFormatter(lambda day, _: month(day) if day < end else ""))
    canvas.label(ax.xaxis, f"Day of {year}")


def generator(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the generator's running hours by loading in %, and its fuel consumption in L/kWh.

    Parameters
    ----------
    result : Result
        From `dumsor.simulate`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is not a `Result`.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> dumsor.plot.generator(result).get_label()
    'Generator loading and fuel use'
    """
    canvas.require(result, Result, "dumsor.simulate")
    ax = canvas.prepare(ax, result.scenario.name, "Generator loading and fuel use")
    genset = resolve_generator(specify(result.scenario).generator)
    running = result.hourly.generator_hours.values
    if not running.any():
        reason = "The generator never runs." if genset.kw else "There is no generator."
        return canvas.empty_chart(ax, reason)
    output, running = result.hourly.generator_kw.values[running > 0], running[running > 0]
    steps = np.rint(100 / _STEP * output / running / genset.kw).astype(int)
    hours = np.bincount(steps, running)
    bars = ax.bar(_STEP * np.arange(len(hours)), hours, 0.85 * _STEP, color=COLOURS["generator"])
    bars[0].set_label("Running time")
    ax.set_xlim(-_STEP, 100 + _STEP)
    canvas.numeric_axis(ax.xaxis, "Loading (% of its rating)", ticks=6)
    canvas.numeric_axis(ax.yaxis, "Running time (h a year)")

    twin, loads = canvas.second_axis(ax), np.linspace(0.01, 1, 100)
    curve = twin.plot(100 * loads, genset.litres_per_kw(loads) / loads, c=INK, label="Fuel curve")
    most = max(float(genset.litres_per_kw(load)) / load for load in (_LEAST_LOAD, 1))
    twin.set_ylim(0, 1.1 * most or 1)
    canvas.numeric_axis(twin.yaxis, "Fuel (L/kWh)")
    canvas.legend(ax, [bars[0], *curve])
    return ax
