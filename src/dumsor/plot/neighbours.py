"""The chart of each swarm node's gain, and a swarm's hourly flows as one system."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from dumsor.errors import InputError
from dumsor.io.formatting import figure
from dumsor.plot import canvas
from dumsor.plot.canvas import INK, NEUTRAL
from dumsor.swarm.simulation import SwarmResult

#: With more nodes than this, there is no room for their names.
MOST_NAMED = 20
_SUMMED = ("_kw", "fuel_l", "generator_hours", "generator_starts")


def swarm(result: SwarmResult, ax: Axes | None = None) -> Axes:
    """Plot each node's yearly gain from joining the swarm, in the swarm's currency.

    With up to 20 nodes, each bar has the node's name and the change in its dark hours.

    Parameters
    ----------
    result : SwarmResult
        From `dumsor.simulate_swarm`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is not a `SwarmResult`.

    Examples
    --------
    >>> result = dumsor.simulate_swarm(dumsor.load_swarm("bangladesh-pilot"), hourly=False)
    >>> dumsor.plot.swarm(result).get_label()
    'Who gains by joining'
    """
    canvas.require(result, SwarmResult, "dumsor.simulate_swarm")
    nodes = result.nodes.sortby(-result.nodes.gain)
    gains, places = nodes.gain.values, range(nodes.sizes["node"])
    named = len(gains) <= MOST_NAMED
    size = canvas.size_for(len(gains) if named else 6, legend=True)
    ax = canvas.prepare(ax, result.swarm.name, "Who gains by joining", size)
    unit = f"Gain against staying alone ({nodes.gain.units} a year)"
    if named:
        ax.barh(places, gains, canvas.BAR, color=np.where(gains < 0, INK, NEUTRAL).tolist())
        darker = (nodes.dark_hours - nodes.alone_dark_hours).values.round()
        for place, name in enumerate(nodes.node.values):
            standing = f"{_signed(gains[place])}, dark {_signed(darker[place])} h"
            canvas.caption(ax, place, str(name), standing)
        canvas.finish_bars(ax, places, unit)
    else:
        for side, colour in ((np.maximum(gains, 0), NEUTRAL), (np.minimum(gains, 0), INK)):
            ax.stairs(side, fill=True, color=colour)
        canvas.numeric_axis(ax.xaxis, "Nodes, from the greatest gain (count)")
        canvas.numeric_axis(ax.yaxis, f"Gain ({nodes.gain.units} a year)")
    sides = (("Gain", gains > 0, NEUTRAL), ("Lose", gains < 0, INK))
    canvas.legend(
        ax,
        [
            Patch(color=colour, label=f"{name}: {which.sum():,} of {len(gains):,}")
            for name, which, colour in sides
            if which.any()
        ],
    )
    return ax


def _signed(value: float) -> str:
    return ("+" if value > 0 else "−" if value < 0 else "±") + figure(abs(value))


def as_one(result: SwarmResult) -> xr.Dataset:
    """The swarm's hourly variables as those of one system.

    Powers and fuel are sums over the nodes, and the losses include those of the links. The rest are
    means. There is no `soc`, since a mean would count the nodes that have no battery.
    """
    if result.hourly is None:
        raise InputError("This swarm's hours were not kept. Simulate it with hourly=True.")
    whole = xr.Dataset(
        {
            name: (each.sum if str(name).endswith(_SUMMED) else each.mean)("node", keep_attrs=True)
            for name, each in result.hourly.drop_vars("soc").items()
        }
    )
    whole.losses_kw.values += whole.swarm_sent_kw.values - whole.swarm_received_kw.values
    return whole
