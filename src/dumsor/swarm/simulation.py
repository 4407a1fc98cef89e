"""Neighbours who share power: a year of their trade, and whether joining pays."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import xarray as xr

from dumsor.dispatch.swarm.loop import RECORDED, run_swarm
from dumsor.errors import InputError
from dumsor.notices import Notice
from dumsor.parallel.work import fits, gigabytes
from dumsor.scenario.swarm import Swarm
from dumsor.simulation.saved import Saved
from dumsor.simulation.tables import labelled, time_coordinate
from dumsor.swarm.members import Members
from dumsor.swarm.settlement import (
    NODE_KEYS,
    gains,
    node_figures,
    node_hours,
    settlement_warnings,
    swarm_summary,
    who_pays_whom,
)
from dumsor.timeseries.year import days_in, utc_offset_hours

#: The kernel's record of a node's hour, the variables made from it, and its input series.
_BYTES_AN_HOUR = 8 * (2 * RECORDED + 10)


class OfASwarm(Saved):
    """A result whose title and currency are those of its field `swarm`."""

    swarm: Swarm

    @property
    def _title(self) -> str | None:
        return self.swarm.name

    @property
    def _currency(self) -> str:
        return self.swarm.node[0].scenario.finance.currency


@dataclass(frozen=True, eq=False, repr=False)
class SwarmResult(OfASwarm):
    """A simulated year of peer-to-peer sharing.

    Attributes
    ----------
    swarm : Swarm
        What was asked.
    summary : dict of str to float
        The summary keys of all nodes as one system, with the trade (kWh), the gain (money a year)
        and the fair prices (money/kWh). Dark hours and outages are means over the nodes.
    nodes : xarray.Dataset
        On `node`: each summary key, with the link and the payments in its costs; the trade; the
        node's figures when alone; and its gain.
    hourly : xarray.Dataset or None
        A `Result`'s hourly variables and the trade (kW), on `node` and `time`; None if not kept.
    warnings : tuple of Notice
        What to know before trusting the figures.

    Examples
    --------
    >>> result = dumsor.simulate_swarm(dumsor.load_swarm("elele-swarm"), hourly=False)
    >>> result.payments.dims
    ('payer', 'payee')
    """

    swarm: Swarm
    summary: dict[str, float]
    nodes: xr.Dataset
    hourly: xr.Dataset | None
    warnings: tuple[Notice, ...]

    @property
    def price_range(self) -> tuple[float, float] | None:
        """The lowest and the highest price per kWh at which no node loses, if there is any."""
        prices = self.summary["lowest_fair_price"], self.summary["highest_fair_price"]
        return None if math.isnan(prices[0]) else prices

    @property
    def payments(self) -> xr.DataArray:
        """What each `payer` owes each `payee` for the year, with sales set against purchases."""
        names, owed = self.nodes["node"].values, who_pays_whom(self.nodes["swarm_payment"].values)
        coords = {"payer": names, "payee": names}
        return labelled({"swarm_paid": owed}, coords, self._currency)["swarm_paid"]


def simulate_swarm(swarm: Swarm, hourly: bool = True) -> SwarmResult:
    """Simulate a year of neighbours who share power, and the same year with each alone.

    Parameters
    ----------
    swarm : Swarm
        The nodes, each with its scenario, and the links between them.
    hourly : bool, default True
        Keep each node's hours. Without them a large swarm takes far less memory.

    Returns
    -------
    SwarmResult
        Energy traded (kWh), payments, and what each node gains by joining.

    Raises
    ------
    InputError
        If a node cannot be simulated, the nodes' time zones differ, or the hours would not fit in
        memory.

    Examples
    --------
    >>> summary = dumsor.simulate_swarm(dumsor.load_swarm("elele-swarm"), hourly=False).summary
    >>> summary["swarm_received_kwh"] < summary["swarm_sent_kwh"]
    True
    """
    check_swarm(swarm)
    links, first = swarm.swarm, swarm.node[0].scenario
    slots = _hours_kept(swarm) if hourly else 0
    members = Members(swarm, keep_series=hourly)
    # Alone on the same steps, so that no gain comes from neighbours' outages cutting them finer.
    unlinked = members.nodes._replace(terms=np.zeros_like(members.nodes.terms))
    year = members.feeders, members.clock, links.link_efficiency, links.export_price is not None
    with ThreadPoolExecutor(1) as pool:
        apart = pool.submit(run_swarm, unlinked, *year, 0)
        books = run_swarm(members.nodes, *year, slots)
    alone = node_figures(members, apart.result(), None)
    figures = node_figures(members, books, links) if members.linked else alone
    against_alone = gains(figures, alone, links)
    figures = figures | against_alone

    currency, coords = first.finance.currency, {"node": members.names}
    reported = {name: figures[name] for name in (*NODE_KEYS, *against_alone)}
    hours = None
    if hourly:
        sites = (node.scenario.site for node in swarm.node)
        time = time_coordinate(min(sites, key=lambda site: utc_offset_hours(site) is None))
        hours = labelled(node_hours(members, books, links), coords | {"time": time}, currency)
    warnings = (*settlement_warnings(figures, links, members.linked), *members.warnings)
    summary = swarm_summary(figures, alone, links)
    return SwarmResult(swarm, summary, labelled(reported, coords, currency), hours, warnings)


def check_swarm(swarm: object) -> None:
    if not isinstance(swarm, Swarm):
        raise InputError(
            f"swarm: must be a Swarm, not {type(swarm).__name__}. Make one with "
            "dumsor.load_swarm or dumsor.Swarm.from_dict."
        )


def _hours_kept(swarm: Swarm) -> int:
    count, hours = sum(n.count for n in swarm.node), 24 * days_in(swarm.node[0].scenario.site.year)
    if not fits(needed := count * hours * _BYTES_AN_HOUR):
        raise InputError(
            f"The hours of {count:,} nodes would take about {gigabytes(needed)} of memory, which "
            "is not free. Leave them out with hourly=False, or --no-hours."
        )
    return hours
