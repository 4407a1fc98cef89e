"""A swarm's nodes as the kernel takes them. What several have in common is held once."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dumsor.analysis.monte_carlo import seeds_of, with_fixed_inverter
from dumsor.dispatch.design import single_design
from dumsor.dispatch.swarm.loop import Clock, Feeders, Nodes
from dumsor.dispatch.swarm.sharing import Terms
from dumsor.dispatch.types import Design, Step
from dumsor.economics.annual import SiteTotals
from dumsor.errors import InputError
from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.scenario.fields import HOUR_S
from dumsor.scenario.swarm import Links, Node, Swarm
from dumsor.simulation.calibration import calibrate
from dumsor.simulation.runner import Runner
from dumsor.system.checks import input_notices, lifetime_only, missing_price, pv_shutdown
from dumsor.system.model import System, resolve
from dumsor.timeseries.site import SiteSeries
from dumsor.timeseries.tariff import TariffYear
from dumsor.timeseries.year import utc_offset_hours

_PRICES, _MOST_NAMED = ("price_per_kwh", "link_price"), 3


class NodeNotices:
    """Notices on the inputs, each given once with the nodes that it is about.

    They are gathered node by node, so that no node's series need be kept.
    """

    def __init__(self, swarm: Swarm) -> None:
        self._swarm = swarm
        self._warned = defaultdict[Notice, list[str]](list)
        self._drawn = defaultdict[tuple[str, int], list[str]](list)

    def look_at(self, node: Node, system: System, series: SiteSeries) -> None:
        for notice in (
            *input_notices(node.scenario, system, series),
            *pv_shutdown(system, series),
            *lifetime_only(node.scenario),
            *_nothing_to_share(node, system),
        ):
            self._warned[notice].append(node.name)

    def note_draw(self, node: Node, seed_key: str, load: int) -> None:
        """A node's load is random. `load` is the same number for loads that are equal."""
        self._drawn[seed_key, load].append(node.name)

    def gathered(self, linked: bool) -> Iterator[Notice]:
        if linked:
            yield from _about_the_links(self._swarm)
            yield from self._same_draws()
        for notice, names in self._warned.items():
            yield (
                notice
                if len(names) == len(self._swarm.node)
                else notice.reworded(f"{listed(names)}: {notice}")
            )

    def _same_draws(self) -> Iterator[Notice]:
        for (key, _), names in self._drawn.items():
            if len(names) > 1:
                yield (
                    caution(
                        "same-random-load",
                        f"{listed(names)}: their random loads are the same draw, so they switch on "
                        f"and off together. Set each its own seeds, such as {key}.",
                    )
                )


def listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def _about_the_links(swarm: Swarm) -> Iterator[Notice]:
    if missing := [f"swarm.{key}" for key in _PRICES if not swarm.swarm.given(key)]:
        yield missing_price(", ".join(missing))
    if swarm.swarm.export_price is not None and not any(n.scenario.grid for n in swarm.node):
        yield caution(
            "swarm-without-grid", "No node has a grid, so nothing is sold at swarm.export_price."
        )


def _nothing_to_share(node: Node, system: System) -> Iterator[Notice]:
    for key, part, is_there in (
        ("share_battery", "battery", system.battery.kwh > 0),
        ("share_generator", "generator", system.generator.kw > 0),
        ("resell_grid", "grid", node.scenario.grid is not None),
    ):
        if getattr(node, key) and not is_there:
            yield caution("nothing-to-share", f"{key} does nothing, as there is no {part}.")


#: The fields of a step that each node has for itself, or that no rule of a swarm reads.
_NODES_OWN = [
    Step._fields.index(name)
    for name in ("demand_kw", "per_demand_kw", "pv_per_kw", "load_ahead_kwh", "sun_ahead_kwh")
]
_DEARER = Step._fields.index("dearer_kwh")


class Twins(NamedTuple):
    """Nodes that are the same in every input, so that their accounts can be done together."""

    node: Node
    names: list[str]
    system: System
    site: SiteTotals
    tariff: TariffYear | None
    series: SiteSeries | None  # only where hours are kept
    feeder: int
    columns: list[int]


class _Shelf:
    """Holds each different thing once, and says where."""

    def __init__(self) -> None:
        self.things: list[tuple[np.ndarray, ...]] = []
        self._places: dict[bytes, int] = {}

    def place(self, *arrays: np.ndarray) -> int:
        digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
        if digest not in self._places:
            self._places[digest] = len(self.things)
            self.things.append(arrays)
        return self._places[digest]


class Members:
    """The kernel has the nodes in the order of their names, so the file's order changes no bit."""

    def __init__(self, swarm: Swarm, keep_series: bool) -> None:
        self._feeders, self._hourly = _Shelf(), _Shelf()
        self._zone: tuple[str, float] | None = None
        self._notices = NodeNotices(swarm)
        self.twins: list[Twins] = []
        for node in swarm.node:
            try:
                self.twins += self._twins_of(node, keep_series)
            except InputError as error:
                problems = (f'node "{node.name}": {problem}' for problem in error.problems)
                raise InputError(*problems) from None
        self.names = [name for each in self.twins for name in each.names]
        self._order = sorted(range(len(self.names)), key=self.names.__getitem__)
        #: For each node in the file's order, its place in the kernel's.
        self.places = np.argsort(self._order)
        self.linked = swarm.swarm.link_kw > 0 and len(self.names) > 1
        self.warnings = list(self._notices.gathered(self.linked))
        self.nodes, self.feeders = self._nodes(swarm.swarm), self._joined_feeders()
        edges = np.union1d(self.feeders.ends_s, [0])
        self.clock = Clock(edges[:-1], np.diff(edges) / HOUR_S, edges[:-1] // HOUR_S)

    def spans(self) -> Iterator[tuple[Twins, np.ndarray]]:
        """Each set of twins, with their places in the kernel's order."""
        ends = np.cumsum([len(each.names) for each in self.twins])
        return zip(self.twins, np.split(self.places, ends[:-1]), strict=True)

    def _twins_of(self, node: Node, keep_series: bool) -> Iterator[Twins]:
        scenario, calibration = node.scenario, calibrate(node.scenario)
        first = calibration.series(scenario)
        self._check_zone(node, first)
        seeds = [(key, seed) for key, seed in seeds_of(scenario) if key.startswith("load.")]
        names = node.names[:1] if seeds else node.names
        twins = self._made(node, names, scenario, first, keep_series)
        self._notices.look_at(node, twins.system, first)
        if seeds and first.load.kw.any():
            self._notices.note_draw(node, seeds[0][0], twins.columns[0])
        yield twins
        scenario = with_fixed_inverter(scenario, first)
        for name in node.names[1:] if seeds else ():
            copy = scenario.replace({key: _seed_for(name, key, seed) for key, seed in seeds})
            yield self._made(node, [name], copy, calibration.series(copy), keep_series)

    def _made(
        self,
        node: Node,
        names: list[str],
        scenario: Scenario,
        series: SiteSeries,
        keep_series: bool,
    ) -> Twins:
        runner, line, load = Runner(scenario, series), series.timeline, series.load
        steps, registers = runner.steps, runner.billing.registers
        steps[:, _NODES_OWN] = 0.0
        steps[:, _DEARER] *= scenario.dispatch.rule == "time-of-use"
        ends_s = np.append(line.start_s[1:], len(load.kw) * HOUR_S)
        registers = registers if len(registers) else np.full(len(steps), -1)
        feeder = self._feeders.place(steps, ends_s, registers)
        sun = series.pv.per_kw if series.pv else np.zeros_like(load.kw)
        hourly = load.kw, load.essential_kw if scenario.grid else load.kw, sun
        columns = [self._hourly.place(np.asarray(values, float)) for values in hourly]
        system, kept = resolve(scenario, series), series if keep_series else None
        return Twins(node, names, system, runner.site_totals, series.tariff, kept, feeder, columns)

    def _check_zone(self, node: Node, series: SiteSeries) -> None:
        """A node with no place and no zone keeps the others' clock."""
        weather = series.weather
        offset = weather.place.utc_offset_hours if weather else utc_offset_hours(node.scenario.site)
        if offset is not None:
            name, theirs = self._zone = self._zone or (node.name, offset)
            if offset != theirs:
                raise InputError(
                    f'its time zone is UTC{offset:+g}, but that of "{name}" is UTC{theirs:+g}. '
                    "All nodes need the same site.timezone."
                )

    def _nodes(self, links: Links) -> Nodes:
        def by_node(rows: list, kind: type = float) -> np.ndarray:
            counts = [len(each.names) for each in self.twins]
            return np.array(rows, dtype=kind).repeat(counts, axis=0)[self._order]

        designs = [single_design(each.system) for each in self.twins]
        link_kw = links.link_kw * self.linked
        terms = [
            _terms(t.node, d, links, link_kw) for t, d in zip(self.twins, designs, strict=True)
        ]
        costs = by_node([each.system.generator.cost_per_kwh for each in self.twins])
        return Nodes(
            designs=by_node(designs),
            terms=by_node(terms),
            feeder=by_node([each.feeder for each in self.twins], np.int64),
            columns=by_node([each.columns for each in self.twins], np.int64),
            series=np.column_stack([values for (values,) in self._hourly.things]),
            merit=np.unique(costs, return_inverse=True)[1].astype(float),
        )

    def _joined_feeders(self) -> Feeders:
        lengths = [len(steps) for steps, *_ in self._feeders.things]
        steps, ends_s, registers = map(np.concatenate, zip(*self._feeders.things, strict=True))
        del self._feeders, self._hourly
        return Feeders(steps, ends_s, registers, np.cumsum([0, *lengths[:-1]]))


def _terms(node: Node, design: Design, links: Links, link_kw: float) -> Terms:
    """A battery is never shared down to where its owner's generator would start."""
    level = max(node.share_soc * design.capacity_kwh, design.floor_kwh + design.start_margin_kwh)
    shares = node.share_pv, node.share_battery, node.share_generator, node.resell_grid
    return Terms(link_kw, *shares, links.displace_grid, level)


def _seed_for(name: str, key: str, seed: int) -> int:
    return int(np.random.default_rng([seed, zlib.crc32(f"{name} {key}".encode())]).integers(2**62))
