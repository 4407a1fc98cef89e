"""A swarm: its nodes, each with a scenario, and the links between them."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import Field, InstanceOf, ValidationError

from dumsor.bundled import data_names, data_path
from dumsor.errors import InputError, suggest
from dumsor.scenario.dispatch import FIXED_RULES, rule_name
from dumsor.scenario.fields import (
    Amount,
    Efficiency,
    Flag,
    Life,
    Section,
    Share,
    Text,
    absolute,
    allowed,
    paths_as_text,
    paths_from,
    whole,
    within,
)
from dumsor.scenario.model import Scenario, find_file, load_scenario
from dumsor.scenario.tables import (
    Table,
    assign,
    dotted_items,
    plain,
    require_known,
    split_key,
    walk,
)
from dumsor.scenario.tariff import same_currency
from dumsor.scenario.toml_files import read_toml, save_toml
from dumsor.scenario.validation import invalid_keys, validated

FORMAT_VERSION = 1


Count = Annotated[int, within(1, 100_000), whole, allowed("a whole number from 1 to 100000")]
Growth = Annotated[float, within(0, 10), allowed("a share from 0 to 10 (50% more is 0.5)")]


class Node(Section):
    """A member of the swarm, or several identical ones."""

    name: Text = Field(description="The node's name. Copies are called name-1, name-2 and so on.")
    scenario: InstanceOf[Scenario] = Field(
        description="An example's name, a path or a table. `set` changes its keys for this node."
    )
    count: Count = Field(1, description="The number of copies. Each has its own random load.")
    share_pv: Flag = Field(True, description="It offers its surplus PV output.")
    share_battery: Flag = Field(False, description="It offers the energy stored above `share_soc`.")
    share_generator: Flag = Field(
        False,
        description="While its generator runs, it offers the spare capacity up to `optimal_load`.",
    )
    share_soc: Share = Field(
        0.7, description="Its own battery has priority up to this state of charge."
    )
    resell_grid: Flag = Field(False, description="It offers grid power to nodes that have none.")

    @property
    def names(self) -> list[str]:
        copies = range(1, self.count + 1)
        return [self.name] if self.count == 1 else [f"{self.name}-{copy}" for copy in copies]

    def conflicts(self, at: str) -> Iterator[str]:
        if self.given("share_soc") and not (self.share_battery or self.share_generator):
            yield (
                f'node "{self.name}": share_soc: does nothing without share_battery or '
                "share_generator."
            )


class Links(Section):
    """The links, the same for every node, and the terms of trade."""

    link_kw: Amount = Field(description="The most power that a node can send or receive.")
    link_efficiency: Efficiency = Field(0.95, description="Efficiency from sender to receiver.")
    link_price: Amount = Field(
        0.0, description="What each node pays for its connection box and cable."
    )
    link_life_years: Life = Field(10.0, description="Years until the box and cable are replaced.")
    price_per_kwh: Amount = Field(0.0, description="Paid on each kWh received.")
    displace_grid: Flag = Field(
        True, description="A node takes the neighbours' PV surplus even while its grid is on."
    )
    export_price: Amount | None = Field(
        None, description="Surplus that no neighbour takes is sold to the grid at this price."
    )
    light_worth_per_kwh: Amount = Field(
        0.0,
        description="Value of lost load: what a kWh that would have been unmet adds to a node's "
        "gain.",
    )


_SWARM_RULES = [rule for rule in FIXED_RULES if rule != "timetable"]
_ALONE = (
    "import_limit_kw",
    "export_limit_kw",
    "shed_soc",
    "critical",
    "can_wait_hours",
    "units",
    "failures_per_1000_hours",
)


class PathSettings(Section):
    """Settings for the later steps of the seven-step path, `dumsor.swarm_path`."""

    more_members: Growth = Field(0.5, description="Step 5 adds this share to each `count`.")
    more_capacity: Growth = Field(
        0.5, description="Step 5 adds this share to each PV array and battery that was bought."
    )
    export_price: Amount | None = Field(
        None, description="What the grid pays in step 7. Default: `swarm.export_price`."
    )


class Swarm(Section):
    """Neighbours who share power peer to peer. Each node is a scenario, with its `set` applied.

    A swarm is validated when it is made, and cannot be changed: `replace` makes a changed copy.
    docs/scenario.md lists every key with its unit and default.

    Parameters
    ----------
    swarm : dict
        The links and the terms of trade. `link_kw`, each link's limit in kW, is required.
    node : list of dict
        The members. Each has a `name` and a `scenario`: a `Scenario`, a dict, a path or an
        example's name. It may also have `count`, the keys that say what it shares, and `set`,
        a dict of changes to its scenario.
    path : dict, optional
        The settings of `swarm_path`.
    name : str, optional
        A title for the output.
    format_version : int, default 1
        The version of the file format.

    Raises
    ------
    InputError
        If a key or a scenario is invalid, if names repeat, if the nodes differ in year or
        currency, or if a node uses a planning rule or a rule of your own.

    Examples
    --------
    >>> shops = {"name": "shop", "scenario": "elele-shop", "count": 3}
    >>> dumsor.Swarm(swarm={"link_kw": 0.5}, node=[shops])
    <Swarm of 3 × 'shop'; link_kw=0.5>
    """

    format_version: Count = Field(FORMAT_VERSION, description="The version of this file format.")
    name: Text | None = Field(None, description="Titles the output.")
    swarm: Links
    node: tuple[Node, ...]
    path: PathSettings = Field(default_factory=PathSettings)

    def __init__(self, /, **keys: Any) -> None:
        version = keys.get("format_version", 1)
        if type(version) is int and version > FORMAT_VERSION:
            raise InputError(
                f"format_version: this swarm is in format {version}, but this dumsor reads up to "
                f"{FORMAT_VERSION}. Upgrade dumsor."
            )
        table = {"swarm": {}} | plain(keys | {"node": None}) | {"format_version": version}
        table["node"] = _with_scenarios(keys.get("node"))
        validated(type(self), table, super().__init__, _problems)
        if conflicts := list(self.conflicts("")):
            raise InputError(*conflicts)

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> Self:
        """Make a swarm from nested dicts with the structure of its TOML file.

        Parameters
        ----------
        table : mapping
            The tables and keys, as for `Swarm`. A node's scenario may be a `Scenario`.

        Returns
        -------
        Swarm
            The validated swarm.

        Raises
        ------
        InputError
            If the swarm is invalid, as for `Swarm`.

        Examples
        --------
        >>> shop = {"name": "shop", "scenario": "elele-shop", "set": {"pv.kw": 1.0}}
        >>> swarm = dumsor.Swarm.from_dict({"swarm": {"link_kw": 0.5}, "node": [shop]})
        >>> swarm.node[0].scenario.pv.kw
        1.0
        """
        if not isinstance(table, Mapping):
            raise InputError(f"A swarm must be a table of keys, not {type(table).__name__}.")
        return cls(**{str(key): value for key, value in table.items()})

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Make a copy with some keys changed.

        Parameters
        ----------
        changes : mapping
            New values by dotted key, each in its key's unit. A node is named by its name or its
            index from 0, and its scenario's keys follow `set`: "swarm.link_kw", "node.shop.count",
            "node.0.set.pv.kw". None removes a key or a node.

        Returns
        -------
        Swarm
            The changed copy, validated again.

        Raises
        ------
        InputError
            If there is no such key or node, or the changed swarm is invalid.

        Examples
        --------
        >>> street = dumsor.load_swarm("elele-swarm")
        >>> changed = street.replace({"swarm.link_kw": 0.3, "node.0.set.pv.kw": 1.0})
        >>> changed.swarm.link_kw, changed.node[0].scenario.pv.kw
        (0.3, 1.0)
        """
        if not isinstance(changes, Mapping):
            raise InputError('replace takes keys with their values, such as {"swarm.link_kw": 1}.')
        table, sets, removed = plain(self), dict[str, Table](), set[int]()
        for key, value in changes.items():
            match steps := split_key(self._with_node_index(str(key))):
                case ["node", place] if value is None:
                    removed.add(int(place))  # last, so that the other nodes keep their places
                case ["node", place, "set"] if isinstance(value, Mapping):
                    _add_to_set(table, sets, place, value)
                case ["node", place, "set" | "scenario", *inner] if inner:
                    _add_to_set(table, sets, place, {".".join(inner): value})
                case _:
                    if value is None:
                        require_known(type(self), ".".join(steps))
                    assign(table, ".".join(steps), value)
        for gone in sorted(removed, reverse=True):
            assign(table, f"node.{gone}", None)
        return self.from_dict(table)

    def _with_node_index(self, key: str) -> str:
        for place, node in sorted(enumerate(self.node), key=lambda pair: -len(pair[1].name)):
            if f"{key}.".startswith(named := f"node.{node.name}."):
                return f"node.{place}{key[len(named) - 1 :]}"
        steps = split_key(key)
        places = map(str, range(len(self.node)))
        if steps[0] == "node" and steps[1:] and steps[1] not in places:
            hint = suggest(steps[1], [node.name for node in self.node])
            raise InputError(f"{key}: there is no such node. {hint}")
        return key

    def to_toml(self, folder: str | os.PathLike[str] | None = None) -> str:
        """The text of a swarm file.

        Parameters
        ----------
        folder : str or path, optional
            The folder of the file. Paths are written relative to it; without it, absolute.

        Returns
        -------
        str
            TOML with the keys that were given, and each node's scenario in full.

        Examples
        --------
        >>> print(dumsor.load_swarm("elele-swarm").to_toml())
        format_version = 1
        ...
        [swarm]
        link_kw = 0.8
        ...
        """
        return tomli_w.dumps(paths_as_text(plain(self), None if folder is None else Path(folder)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML file that `load_swarm` reads back as this swarm.

        Parameters
        ----------
        path : str or path
            The file to write. An existing one is replaced, as by `Scenario.save`.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> street = dumsor.load_swarm("elele-swarm")
        >>> street.save("street.toml")
        >>> dumsor.load_swarm("street.toml") == street
        True
        """
        save_toml(self, Path(path).expanduser(), self.to_toml)

    def conflicts(self, at: str) -> Iterator[str]:
        """Conflicts between nodes. Validation calls this, so a swarm that exists has none."""
        names = Counter(name for node in self.node for name in {node.name, *node.names})
        for name, count in names.items():
            if count > 1 or not name.strip():
                yield f'node "{name}": each node needs a name that no other node or copy has.'
        first = self.node[0]
        for place, node in enumerate(self.node):
            yield from node.conflicts(f"node.{place}")
            yield from _mismatches(node, first)
            for key in _not_in_a_swarm(node.scenario):
                yield f'node "{node.name}": {key} is not modelled in a swarm. Leave it out.'
            if (rule := node.scenario.dispatch.rule) not in _SWARM_RULES:
                yield (
                    f'node "{node.name}": dispatch.rule is {rule_name(rule)}, which knows nothing '
                    f"of neighbours. In a swarm it must be one of {', '.join(_SWARM_RULES)}."
                )

    def __repr__(self) -> str:
        nodes = ", ".join(f"{node.count} × {node.name!r}" for node in self.node)
        return f"<Swarm of {nodes}; link_kw={self.swarm.link_kw:g}>"

    __str__ = __repr__


def load_swarm(source: str | os.PathLike[str]) -> Swarm:
    """Read a swarm from a TOML file, or a bundled example.

    Parameters
    ----------
    source : str or path
        A file's path, or a name that `dumsor examples` lists. If both exist, the file is read.
        Paths inside a file are relative to its folder.

    Returns
    -------
    Swarm
        The validated swarm.

    Raises
    ------
    InputError
        If the file is missing, is not TOML, holds a scenario or has invalid keys.

    Examples
    --------
    >>> pilot = dumsor.load_swarm("bangladesh-pilot")
    >>> [node.name for node in pilot.node]
    ['small', 'large', 'no panel', 'buffer']
    """
    path = find_file(source, "swarms")
    table = read_toml(path)
    try:
        if "node" not in table and "load" in table:
            raise InputError("this is a scenario, not a swarm. A swarm lists them under [[node]].")
        with paths_from(path.parent):
            return Swarm.from_dict(table)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _with_scenarios(nodes: Any) -> list[Any]:
    """The nodes' tables, each with its scenario loaded and its `set` applied."""
    if not isinstance(nodes, list | tuple) or not nodes:
        raise InputError("node: a swarm needs one or more tables, each headed [[node]].")
    tables, problems = [], list[str]()
    for place, node in enumerate(nodes):
        if isinstance(node, Mapping):
            node = {key: value for key, value in node.items() if value is not None}
            source, changes = node.pop("scenario", None), node.pop("set", {})
            try:
                node = plain(node) | {"scenario": _apply_set(_load_node_scenario(source), changes)}
            except InputError as error:
                label = f'"{node["name"]}"' if "name" in node else place
                problems += (f"node {label}: {problem}" for problem in error.problems)
        tables.append(node)
    if problems:
        raise InputError(*problems)
    return tables


def _load_node_scenario(source: Any) -> Scenario:
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return Scenario.from_dict(source)
    if not isinstance(source, str | Path) or not str(source).strip() or "\0" in str(source):
        found = "missing" if source is None else f"cannot be {source!r}"
        raise InputError(f"scenario: {found}. Give an example's name, a path or a table.")
    path = absolute(source)
    if source in data_names("examples") and not os.path.isfile(path):  # noqa: PTH113
        path = data_path("examples", f"{source}.toml")
    return load_scenario(path)


def _apply_set(scenario: Scenario, changes: Any) -> Scenario:
    if not isinstance(changes, Mapping):
        raise InputError(f'set: must be a table such as {{"pv.kw" = 0.6}}, not {changes!r}.')
    pairs = [
        (key, None if isinstance(value, str) and value == "none" else value)  # TOML has no null
        for key, value in dotted_items(changes, lambda key, _: "." in key)
    ]
    if twice := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise InputError(f"set: {', '.join(twice)} is given twice.")
    return scenario.replace(dict(pairs)) if pairs else scenario


def _not_in_a_swarm(scenario: Scenario) -> Iterator[str]:
    for at, section in walk(scenario):
        fields = type(section).model_fields
        used = (
            key for key in _ALONE if key in fields and getattr(section, key) != fields[key].default
        )
        yield from (f"{at}.{key}" for key in used)


def _mismatches(node: Node, first: Node) -> Iterator[str]:
    """A conflict for each key that all nodes must share, but that differs between these two."""
    ours, theirs = node.scenario, first.scenario
    money = ours.finance.currency, theirs.finance.currency
    for key, values, same in (
        ("site.year", (ours.site.year, theirs.site.year), ours.site.year == theirs.site.year),
        ("finance.currency", money, same_currency(*money)),
    ):
        if not same:
            yield (
                f'node "{node.name}": {key} is {values[0]}, but that of "{first.name}" is '
                f"{values[1]}. All nodes need the same."
            )


def _with_node_name(key: str, nodes: list[Any]) -> str:
    """A dotted key as messages write it: node.2.count becomes `node "shop": count`."""
    match key.split(".", 2):
        case ["node", place, inner] if place.isdecimal():
            node = nodes[int(place)]
            name = node.get("name") if isinstance(node, dict) else getattr(node, "name", None)
            if name is not None:
                return f'node "{name}": {inner}'
    return key


def _add_to_set(table: Table, sets: dict[str, Table], place: str, more: Mapping[str, Any]) -> None:
    words = {key: "none" if value is None else value for key, value in more.items()}
    sets[place] = sets.get(place, {}) | words
    assign(table, f"node.{place}.set", sets[place])


def _problems(table: Table, error: ValidationError) -> list[str]:
    found = invalid_keys(Swarm, error)
    return [f"{_with_node_name(key, table['node'])}: {reason}" for key, reason in found]
