"""What the report of a swarm shows."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dumsor import plot
from dumsor.plot.neighbours import MOST_NAMED, as_one
from dumsor.report.html.assumptions import (
    DEFAULT,
    GIVEN,
    Assumption,
    Topic,
    all_rows,
    assumptions,
    beyond,
    in_words,
    without_folders,
)
from dumsor.report.html.page import (
    cautions,
    day_charts,
    picture,
    problems_in,
    render,
    rows_high,
    viewer_data,
)
from dumsor.scenario.fields import Section
from dumsor.scenario.swarm import Swarm
from dumsor.simulation.year import simulate
from dumsor.swarm.simulation import SwarmResult

#: With more nodes than this, the copies of each are listed together, by their means.
_MOST_LISTED = 60
#: Past this many rows of assumptions, further nodes go without, to keep the file small.
_MOST_ASSUMPTIONS = 3000
_COLUMNS = ("gain", "swarm_payment", "dark_hours", "alone_dark_hours")


class Neighbour(NamedTuple):
    """A node's assumptions: all of them, or those in which it is not `like` an earlier node."""

    name: str
    like: str | None
    topics: list[Topic]


def swarm_page(result: SwarmResult) -> str:
    swarm, nodes, count = result.swarm, result.nodes, result.nodes.sizes["node"]
    scenarios = [node.scenario for node in swarm.node]
    height = rows_high(count, legend=True) if count <= MOST_NAMED else 3.0
    charts = {"gains": picture(partial(plot.swarm, result), height)}
    kept, neighbours = result.hourly is not None, list(_as_many_as_fit(_neighbours(swarm)))
    return render(
        "swarm.html",
        name=swarm.name or "Neighbours who share power",
        setting=f"A swarm of {count:,} neighbour{'s' * (count > 1)}.",
        currency=scenarios[0].finance.currency,
        links=swarm.swarm if swarm.swarm.link_kw > 0 and count > 1 else None,
        now=result.summary,
        winners=int((nodes.gain > 0).sum()),
        losers=int((nodes.gain < 0).sum()),
        darker=int((nodes.dark_hours - nodes.alone_dark_hours >= 1).sum()),
        prices=result.price_range,
        charts=charts | (day_charts(result) if kept else {}),
        days=viewer_data(as_one(result)) if kept else None,
        rows=dict(_rows(result)),
        topics=[_own_keys(swarm.swarm, "swarm", "The links")],
        neighbours=neighbours,
        unlisted=len(swarm.node) - len(neighbours),
        problems=problems_in(without_folders(result.warnings, scenarios)),
        cautions=list(cautions(result.summary, result.warnings)),
        warnings=without_folders(result.warnings, scenarios),
    )


def _rows(result: SwarmResult) -> Iterator[tuple[str, dict[str, Any]]]:
    table = result.nodes[list(_COLUMNS)].to_dataframe()
    if len(table) <= _MOST_LISTED:
        yield from table.to_dict("index").items()
        return
    for node in result.swarm.node:
        name = f"{node.name} (the mean of {node.count:,})" if node.count > 1 else node.name
        yield name, dict(zip(_COLUMNS, np.mean(table.loc[node.names].values, axis=0), strict=True))


def _own_keys(section: Section, table: str, heading: str) -> Topic:
    rows = [
        Assumption(
            f"{table}.{key}", in_words(value), GIVEN if section.given(key) else DEFAULT, None
        )
        for key, value in section
        if value is not None and key not in ("name", "scenario")
    ]
    return Topic(table, heading, {"": rows}, {})


def _neighbours(swarm: Swarm) -> Iterator[Neighbour]:
    """A node with just the keys of an earlier one lists only the values that differ."""
    patterns: dict[frozenset[str], tuple[str, set[Assumption]]] = {}
    for node in swarm.node:
        defaults = simulate(node.scenario).defaults
        topics = [_own_keys(node, "node", "Sharing"), *assumptions(node.scenario, defaults)]
        listed = all_rows(topics)
        like, theirs = patterns.setdefault(frozenset(r.key for r in listed), (node.name, listed))
        if theirs is listed:
            yield Neighbour(node.name, None, topics)
        else:
            yield Neighbour(node.name, like, list(beyond(topics, theirs)))


def _as_many_as_fit(neighbours: Iterator[Neighbour]) -> Iterator[Neighbour]:
    listed = 0
    for neighbour in neighbours:
        yield neighbour
        listed += sum(len(rows) for topic in neighbour.topics for rows in topic.rows.values())
        if listed > _MOST_ASSUMPTIONS:
            return
