"""A log beside its replay."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from dumsor.analysis.replay.result import SIDES, Replay
from dumsor.disk import write_whole
from dumsor.errors import InputError, suggest
from dumsor.plot import canvas
from dumsor.plot.canvas import COLOURS, INK, NEUTRAL
from dumsor.plot.operation import time_axis

_SOURCES = {
    "grid": ("grid_import_kw", "grid_export_kw"),
    "battery": ("battery_discharge_kw", "battery_charge_kw"),
    "generator": ("generator_kw", None),
}


def replay(
    checked: Replay, start: str | dt.date | None = None, days: int = 3, ax: Axes | None = None
) -> Axes:
    """Draw measured and simulated power (kW) and state of charge (%) over some days.

    Parameters
    ----------
    checked : Replay
        From `dumsor.replay`.
    start : str or date, optional
        The first day. By default, the first that is scored.
    days : int
        The number of days.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Axes
        Measured power is shaded, and simulated power is a line.

    Raises
    ------
    InputError
        If the days are not in the log.

    Examples
    --------
    >>> checked = dumsor.replay(dumsor.load_scenario("joburg-household"), "made-up-log")
    >>> ax = dumsor.plot.replay(checked, "2025-03-10", days=2)
    """
    canvas.require(checked, Replay, "dumsor.replay")
    dates = checked.steps.time.values.astype("datetime64[D]")
    first = str(dates[checked.steps.scored.values.argmax()] if start is None else start)[:10]
    if first not in np.unique(dates).astype(str):
        raise InputError(f'start: must be a day from "{dates[0]}" to "{dates[-1]}", not {start!r}.')
    if not isinstance(days, int) or days < 1:
        raise InputError(f"days: must be a whole number from 1, not {days!r}.")
    day = np.datetime64(first)
    shown = checked.steps.isel(time=(dates >= day) & (dates < day + days))
    times, entries = date2num(shown.time.values), list[Artist]()
    ax = canvas.prepare(
        ax, checked.scenario.name, f"Measured and simulated, from {first}", (9, 4.6)
    )
    for name, (out, back) in _SOURCES.items():
        measured, simulated = (shown[out] - (shown[back] if back else 0)).values
        if np.nansum(np.abs(measured)) or np.nansum(np.abs(simulated)):
            colour, label = COLOURS[name], name.capitalize()
            entries.append(
                ax.fill_between(
                    times,
                    measured,
                    step="post",
                    color=colour,
                    alpha=0.35,
                    lw=0,
                    label=f"{label}, measured",
                )
            )
            entries += ax.step(
                times, simulated, where="post", color=colour, lw=0.8, label=f"{label}, simulated"
            )
    canvas.numeric_axis(ax.yaxis, "Power to the load (kW)")
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + 1.6 * (high - low))
    twin = canvas.second_axis(ax)
    for side, soc, colour, width in zip(
        SIDES, shown.soc.values, (NEUTRAL, INK), (2.5, 0.8), strict=True
    ):
        entries += twin.plot(times, 100 * soc, color=colour, lw=width, label=f"SOC, {side}")
    twin.set(ylim=(-190, 104), yticks=[0, 50, 100])
    canvas.label(twin.yaxis, "SOC (%)", y=0.82)
    time_axis(ax, date2num(pd.date_range(first, dates[dates < day + days][-1] + 1, freq="h")))
    canvas.legend(ax, entries)
    return ax


def replay_months(checked: Replay, figure: str = "grid_import_kwh", ax: Axes | None = None) -> Axes:
    """Draw a figure by month, as measured and as simulated, over the days that are scored.

    Parameters
    ----------
    checked : Replay
        From `dumsor.replay`.
    figure : str
        A key of `checked.measured`.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Axes
        A pair of bars (kWh or L) for each month.

    Raises
    ------
    InputError
        If there is no such figure.

    Examples
    --------
    >>> checked = dumsor.replay(dumsor.load_scenario("joburg-household"), "made-up-log")
    >>> ax = dumsor.plot.replay_months(checked, "battery_charge_kwh")
    """
    canvas.require(checked, Replay, "dumsor.replay")
    if figure not in checked.monthly:
        raise InputError(
            f"figure: {figure!r} is unknown. {suggest(figure, list(checked.measured))}"
        )
    months = checked.monthly[figure]
    ax, places = (
        canvas.prepare(
            ax,
            checked.scenario.name,
            f"{months.long_name}, on the {months.days_scored.sum().item():.0f} days that are "
            "scored",
        ),
        np.arange(months.month.size),
    )
    entries: list[Artist] = []
    for side, shift, colour in zip(SIDES, (-0.2, 0.2), (NEUTRAL, COLOURS["grid"]), strict=True):
        entries.append(ax.bar(places + shift, months.sel(side=side), 0.38, color=colour)[0])
        entries[-1].set_label(side.capitalize())
    every = -(-len(places) // 8)
    ax.set_xticks(places[::every], months.month.values[::every])
    canvas.numeric_axis(ax.yaxis, months.units)
    canvas.legend(ax, entries)
    return ax


def save_charts(checked: Replay, path: Path, start: str | None, days: int) -> None:
    """One picture of some days, over the months of what supplies the site."""
    page = Figure((9, 9), layout="constrained")
    above, below = page.subplots(2)
    replay(checked, start, days, above)
    replay_months(
        checked, max(("grid_import_kwh", "generator_kwh"), key=checked.simulated.__getitem__), below
    )
    write_whole({path: lambda file: page.savefig(file, format=path.suffix[1:].lower())})
