"""`dumsor inspect`: weighing the evidence for each kind of file, and reporting what was read.

Each area has a module `inspection`, with `weigh` for its evidence and `inspect_file` for its facts.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w

from dumsor.errors import InputError, suggest
from dumsor.io.tables.cells import Kind
from dumsor.io.tables.datetimes import Times, find_times
from dumsor.io.tables.table import Column, Table, read_table
from dumsor.notices import Notice, assumption
from dumsor.scenario import Scenario
from dumsor.scenario.fields import HOUR_S, Section, TableKeys, paths_as_text
from dumsor.scenario.grid import AvailabilityOutages, EskomOutages, LogOutages
from dumsor.scenario.load import Load
from dumsor.scenario.pv import Pv
from dumsor.scenario.site import Weather
from dumsor.scenario.spelling import dotted_key
from dumsor.scenario.tables import split_key
from dumsor.timeseries.timezones import table_options
from dumsor.timeseries.weather.formats import head_of
from dumsor.timeseries.weather.record import MISSING

#: The areas with their tables.
_AREAS: dict[str, tuple[type[Section], ...]] = {
    "pv": (Pv,),
    "weather": (Weather,),
    "outages": (LogOutages, EskomOutages, AvailabilityOutages),
    "load": (Load,),
}


_NOUNS = {"pv": "PV output", "weather": "weather", "outages": "outages", "load": "a load"}
#: The weights of evidence: a service's own layout, a column's name, a unit or a shape, and less.
CERTAIN, NAMED, LIKELY, HINTED = 14, 9, 6, 4
#: A kind wins if it leads by this much.
_MARGIN = 2
_ROWS_WEIGHED = 30_000


class Evidence(NamedTuple):
    weight: int
    reason: str


NO_EVIDENCE = Evidence(0, "")


@dataclass(frozen=True)
class Clues:
    """The first rows of a file's table, and the keys that the user gave for it."""

    table: Table
    keys: Mapping[str, Any]

    @property
    def titles(self) -> bytes:
        """The lines down to the names, which a workbook's own bytes hide."""
        return "\n".join([*self.table.above, ",".join(self.table.names)]).encode()

    @cached_property
    def times(self) -> Times | None:
        with suppress(InputError):  # which the reader will name
            return find_times(self.table, year=2000)
        return None

    @cached_property
    def values(self) -> list[Column]:
        """The user's column, or else all that hold numbers and neither count nor time the rows."""
        if (wanted := self.table.options.column) is not None:
            return [self.table.column(wanted, "column")]
        taken = self.times.columns if self.times else ()
        numbers = [one for one in self.table.columns if one.kind == Kind.NUMBER]
        free = [one for one in numbers if one.index not in taken]
        return [one for one in free if not self._counts(one)] or free

    def numbers(self, column: Column) -> np.ndarray:
        """None are known of a column that has a damaged cell."""
        with suppress(InputError):
            return column.numbers(MISSING)
        return np.full(len(self.table), np.nan)

    def follows_the_sun(self, column: Column) -> bool | None:
        """Whether its mean day is a night and one rounded hump; None if there is no telling."""
        values = self.numbers(column)
        if self.times is not None:
            hours = self.times.values.astype(np.int64) // HOUR_S % 24
        elif len(values) % 24 == 0:
            hours = np.arange(len(values)) % 24
        else:
            return None
        day = pd.Series(values).groupby(hours).mean().dropna().to_numpy()
        if len(day) < 10 or day.max() <= 0:
            return None
        lit = np.roll(day, 12 * len(day) // 24 - day.argmax()) / day.max()
        hump = lit[lit > 0.02]
        has_night = len(hump) <= 18 and (len(day) < 24 or len(hump) >= 6)
        is_one = np.ptp(np.flatnonzero(lit > 0.02)) < len(hump)
        return bool(has_night and is_one and max(hump[0], hump[-1]) < 0.5)

    def _counts(self, column: Column) -> bool:
        steps = np.diff(self.numbers(column))
        return column.unit is None and len(steps) > 1 and bool(np.mean(steps == 1) > 0.9)


@dataclass(frozen=True)
class Inspection:
    """The findings that `dumsor inspect` prints. None is what the file does not say."""

    kind: str
    #: The scenario tables that use the file, such as {"load": {"file": Path(...), "unit": "W"}}.
    scenario: dict[str, Any]
    site: str | None = None
    period: str | None = None
    step: str | None = None
    zone: str | None = None
    unit: str | None = None
    #: Figures of the file as it is, before any gap is filled, each named with its unit.
    totals: dict[str, float] = field(default_factory=dict)
    gaps: str | None = None
    notes: tuple[Notice, ...] = ()


def recognise(path: Path, keys: Mapping[str, Any], area: str | None = None) -> Inspection:
    """Inspect a file with the reader of `area`, or else as the kind that the evidence points to.

    A key may be bare ("unit") or dotted ("load.unit"); a dotted one also names the area.
    """
    if area is not None and area not in _AREAS:
        raise InputError(f"--as {area}: unknown kind of file. {suggest(area, _AREAS)}")
    bare, site = {}, {}
    for key, value in keys.items():
        *tables, name = split_key(dotted_key(key))
        if tables == ["site"] or (not tables and name in ("latitude", "longitude")):
            site[name] = value
            continue
        area = _area_of(key, tables, area) if tables else area
        if value is not None:
            bare[name] = value
    if area is not None:
        return _inspect(path, area, bare, site)
    ranked = sorted(_weigh(path, bare).items(), key=lambda item: -item[1].weight)
    (area, best), others = ranked[0], [item for item in ranked[1:] if item[1].weight]
    if not best.weight:
        raise InputError(
            f"{path}: it has no column of power, energy, irradiance, ends of outages, or on and "
            f"off. If one is under another name, set column to it, and add {_options(_AREAS)}."
        )
    if close := [item for item in others if best.weight - item[1].weight < _MARGIN]:
        readings = (_reading(path, *item, bare, site) for item in (ranked[0], *close))
        question = f"{path}: it could be read in more than one way. Choose with --as."
        raise InputError("\n\n".join([question, *map(str.rstrip, readings)]))
    try:
        found = _inspect(path, area, bare, site)
    except InputError as error:
        guess = f"It was taken for {_NOUNS[area]}, since {best.reason}."
        *first, last = error.problems
        way_out = f"If it is not, add {_options(_AREAS.keys() - {area})}."
        raise InputError(*first, f"{last}\n{guess} {way_out}") from None
    also = [
        assumption(
            "file-holds-more",
            f"It may also hold {_NOUNS[other]}, since {why.reason}: see --as {other}.",
        )
        for other, why in others
        if why.weight > HINTED - (other == "outages")
    ]
    return replace(found, notes=(*found.notes, *also))


def _options(areas: Iterable[str]) -> str:
    *most, last = sorted(areas)
    return f"--as {', '.join(most)} or {last}"


def _reader(area: str) -> ModuleType:
    return import_module(f"dumsor.timeseries.{area}.inspection")


def _keys_of(area: str) -> list[str]:
    return [key for table in _AREAS[area] for key in table.model_fields if key != "file"]


def _inspect(path: Path, area: str, keys: dict[str, Any], site: dict[str, Any]) -> Inspection:
    known = _keys_of(area)
    if unknown := [key for key in keys if key not in known]:
        raise InputError(
            f"--set {unknown[0]}: not a key for this file, which is read as {area}. "
            f"{suggest(unknown[0], dict.fromkeys(known))}"
        )
    if site and area != "weather":
        raise InputError(f"--set site.{next(iter(site))}: only a weather file is read with a site.")
    found: Inspection = _reader(area).inspect_file(path, keys | ({"site": site} if site else {}))
    return found


def _weigh(path: Path, keys: dict[str, Any]) -> dict[str, Evidence]:
    """The evidence for each area. A key that only one area has speaks for it."""
    for area in ("pv", "weather"):
        if _reader(area).is_from_service(head_of(path)):
            return {area: Evidence(CERTAIN, "it is laid out as a service's download")}
    layout = {key: keys[key] for key in TableKeys.model_fields if key in keys}
    load = Scenario.from_dict({"load": {"file": path, **layout}}).load
    table = read_table(path, table_options(load, ""))
    clues = Clues(table.select(np.arange(len(table)) < _ROWS_WEIGHED), keys)
    found: dict[str, Evidence] = {area: _reader(area).weigh(clues) for area in _AREAS}
    for key in keys:
        if len(areas := [area for area in _AREAS if key in _keys_of(area)]) == 1:
            own = found[areas[0]]
            found[areas[0]] = Evidence(own.weight + NAMED, own.reason or f"{key} is set")
    return found


def _reading(
    path: Path, area: str, evidence: Evidence, keys: dict[str, Any], site: dict[str, Any]
) -> str:
    """One way to read a file, with its lines for a scenario."""
    heading = f"--as {area}, since {evidence.reason}"
    try:
        found = _inspect(path, area, keys, site)
    except InputError as error:
        return f"{heading}. Then: {error}"
    totals = [f"{name} {value:,.6g}" for name, value in found.totals.items() if name != "rows"]
    return f"{heading} ({', '.join(totals[:3])}):\n{scenario_lines(found)}"


def _area_of(key: str, tables: list[str], chosen: str | None) -> str:
    area = "outages" if tables[:2] == ["grid", "outages"] else tables[0]
    if area not in _AREAS:
        raise InputError(f"--set {key}: only keys of {', '.join(_AREAS)} say how to read a file.")
    if chosen not in (None, area):
        raise InputError(f"--set {key}: this is a key of {area}, but the file is read as {chosen}.")
    return area


def scenario_lines(found: Inspection) -> str:
    """TOML to paste into a scenario. Its paths are absolute, so it works from any folder."""
    text = "\n".join(_tables(paths_as_text(found.scenario, None), ""))
    return re.sub("[\x80-\x9f]", lambda control: f"\\u{ord(control[0]):04x}", text)


def _tables(table: Mapping[str, Any], at: str, header: str = "[{}]") -> Iterator[str]:
    """A list of tables gets [[headers]], so that it adds to a list that the scenario has."""
    inner = {key: value for key, value in table.items() if _holds_tables(value)}
    if values := {key: value for key, value in table.items() if key not in inner}:
        yield (f"{header.format(at)}\n" if at else "") + tomli_w.dumps(values)
    for key, value in inner.items():
        here = f"{at}.{key}".lstrip(".")
        if isinstance(value, dict):
            yield from _tables(value, here)
        else:
            for entry in value:
                yield from _tables(entry, here, "[[{}]]")


def _holds_tables(value: Any) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, dict)
