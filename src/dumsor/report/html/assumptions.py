"""Every key that a result rests on, with its value and its source."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from dumsor.bundled import data_path, read_data
from dumsor.notices import Notice, most_serious_first
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import rule_name
from dumsor.scenario.equipment import Part
from dumsor.scenario.fields import Section
from dumsor.scenario.grid import BandOutages, EcgOutages
from dumsor.scenario.load import catalogue_name
from dumsor.scenario.search import RiskYears, Size
from dumsor.scenario.tables import plain, walk
from dumsor.scenario.tariff import Tariff
from dumsor.system.specification import PARTS

# --- The sources of bundled figures, which are the comments in their files.


_HEADER = re.compile(r'\["?([^]"]+)"?]\s*(?:# (.*))?')
_KEY = re.compile(r"([\w-]+) = .*\s# (.*)")


class Remarks(NamedTuple):
    """What a file says of its figures as a whole, and beside single keys."""

    text: str
    by_key: dict[str, str]


def remarks(*parts: str, table: str | None = None) -> Remarks:
    """The comments of a bundled TOML file; with `table`, those at its head and on that table."""
    source = data_path(*parts).with_suffix(".toml").read_text(encoding="utf-8")
    said, by_key, current = list[str](), dict[str, str](), None
    for block in source.split("\n\n"):
        lines = block.splitlines()
        header = next(filter(None, map(_HEADER.fullmatch, lines)), None)
        current = header[1] if header else current
        if table is None or current in (None, table):
            said += [line[1:].strip() for line in lines if line.startswith("#")]
            said += [f"This one: {header[2]}."] if header and header[2] else []
            by_key |= {key[1]: key[2] for key in map(_KEY.fullmatch, lines) if key}
    return Remarks(" ".join(filter(None, said)).replace("`", ""), by_key)


# --- The values that a scenario takes from bundled data, and where that data came from.


#: The scenario's keys for those figures of a site that it does not keep under `[site]`.
_SITE_KEYS = {"grid_co2_kg_per_kwh": "grid.co2_kg_per_kwh", "tilt_deg": "pv.tilt_deg"}
_PLACE = ("latitude", "longitude", "timezone", "altitude_m")
_CLIMATE = ("monthly_ghi_kwh_m2_day", "monthly_temp_c")


class Preset(NamedTuple):
    """Bundled figures that serve one of the scenario's tables."""

    table: str
    name: str
    note: str
    #: By dotted key: the value, and what its file says beside it.
    values: dict[str, tuple[Any, str | None]]


def presets(scenario: Scenario, defaults: dict[str, Any]) -> Iterator[Preset]:
    """Where two have a key, the later one's value is used."""
    yield from _site(scenario, defaults)
    yield from _load(scenario)
    yield from _grid(scenario)
    yield from _panels(scenario)
    yield from _fuel(scenario, defaults)
    for at, part in walk(scenario):
        if at in PARTS and isinstance(part, Part) and (name := dict(part)["preset"]):
            taken = {k: v for k, v in part.from_preset().items() if f"{at}.{k}" in defaults}
            yield _preset(at, f"preset {name}", remarks("equipment", at, table=name), taken)


def _preset(at: str, name: str, said: Remarks, values: dict[str, Any]) -> Preset:
    noted = {f"{at}.{key}": (value, said.by_key.get(key)) for key, value in values.items()}
    return Preset(at.partition(".")[0], name, said.text, noted)


def _site(scenario: Scenario, defaults: dict[str, Any]) -> Iterator[Preset]:
    if not (name := scenario.site.preset):
        return
    entry, said = read_data("sites", name), remarks("sites", name)
    keys = {key: f"site.{key}" for key in _PLACE}
    keys |= {key: to for key, to in _SITE_KEYS.items() if defaults.get(to) == entry.get(key)}
    if not (scenario.weather.file or scenario.weather.source):
        keys |= {key: f"weather.{key}" for key in _CLIMATE}
    beside = dict.fromkeys((*_CLIMATE, *_SITE_KEYS), "see the note under Site") | said.by_key
    values = {to: (entry[key], beside.get(key)) for key, to in keys.items() if key in entry}
    yield Preset("site", f"preset {name}", said.text, values)


def _load(scenario: Scenario) -> Iterator[Preset]:
    load = scenario.load
    if load.preset:
        said = remarks("loads", load.preset)._replace(by_key={})
        yield _preset("load", f"preset {load.preset}", said, read_data("loads", load.preset))
    if load.homes:
        yield Preset("load", "homes", remarks("homes").text, {})
    said = remarks("appliances")
    for place, appliance in enumerate(load.appliances or ()):
        if taken := appliance.from_catalogue:
            mark = said.by_key.get(catalogue_name(appliance.name))
            noted = said._replace(by_key={"watts": mark} if mark else {})
            yield _preset(f"load.appliances.{place}", "appliance catalogue", noted, taken)


def _grid(scenario: Scenario) -> Iterator[Preset]:
    if scenario.grid is None:
        return
    tariff = scenario.grid.tariff
    if isinstance(tariff, Tariff) and (name := tariff.preset):
        whole = tariff.completed()
        taken = {key: plain(getattr(whole, key)) for key in read_data("tariffs", name)["tariff"]}
        taken["currency"] = tariff.priced_in
        yield _preset("grid.tariff", f"preset {name}", remarks("tariffs", name), taken)
    for outages in scenario.grid.outages:
        if isinstance(outages, EcgOutages):
            source = read_data("studies", "sources")["ecg_2015_schedule.csv"]
            yield Preset("grid", outages.kind, source, {})
        elif isinstance(outages, BandOutages):
            yield Preset("grid", outages.kind, remarks("nigeria_bands").text, {})


def _fuel(scenario: Scenario, defaults: dict[str, Any]) -> Iterator[Preset]:
    if scenario.generator:
        fuel = scenario.generator.completed().fuel
        said, entry = remarks("fuels", table=fuel), read_data("fuels")[fuel]
        taken = {k: v for k, v in entry.items() if defaults.get(f"generator.{k}") == v}
        note = said.text if {"l_per_kwh", "idle_l_per_h_per_kw"} & set(taken) else ""
        yield _preset("generator", f"default for {fuel}", said._replace(text=note), taken)


def _panels(scenario: Scenario) -> Iterator[Preset]:
    pv = scenario.pv
    if pv and pv.soiling:
        taken = {"monthly_soiling": read_data("soiling")[pv.soiling]}
        yield _preset("pv", f"preset {pv.soiling}", remarks("soiling"), taken)
    if pv and pv.controller == "pwm":
        yield Preset("pv", "pwm", remarks("equipment", "panel").text, {})


# --- Every key that a result rests on, with its value and where that came from.


GIVEN, PRESET, DERIVED, DEFAULT = "given", "preset", "derived", "default"
_HEADINGS = {
    "site": "Site",
    "weather": "Weather",
    "load": "Load",
    "bills": "Bills today",
    "grid": "Grid",
    "pv": "Solar panels",
    "battery": "Battery",
    "inverter": "Inverter",
    "generator": "Generator",
    "dispatch": "How it is run",
    "finance": "Money",
    "loan": "Loan",
    "today": "As it is today",
}
#: Tables that count only where the report has their section.
_OPTIONAL = {"size": "The search for sizes", "risk": "Good and bad years"}
#: Keys whose value is worked out from another, where the scenario has that one.
_WORKED_OUT = {
    "battery.kwh": "amp_hours",
    "battery.life_cycles": "cycles_at_depth",
    "inverter.efficiency": "efficiency_curve",
    "inverter.idle_w": "efficiency_curve",
    "inverter.kw": "kva",
    "generator.kw": "kva",
    "generator.idle_l_per_h_per_kw": "fuel_curve",
    "generator.l_per_kwh": "fuel_curve",
}
_LONGEST_LIST = 24


class Assumption(NamedTuple):
    """A dotted key, its value in words, its source in a word, and any more on that source."""

    key: str
    value: str
    source: str
    remark: str | None


class Topic(NamedTuple):
    """One of the scenario's tables, and what its presets say of their sources."""

    table: str
    heading: str
    #: By the entry that they are under, such as "outages.0"; those of the table itself by "".
    rows: dict[str, list[Assumption]]
    notes: dict[str, str]


def assumptions(
    scenario: Scenario, defaults: dict[str, Any], sections: Collection[str] = ()
) -> list[Topic]:
    """In each table: what was given, then what came from a preset, then the defaults."""
    found = given_in(scenario)
    used = list(presets(scenario, defaults))
    for preset in reversed(used):
        for key, (value, remark) in preset.values.items():
            source = DEFAULT if preset.name.startswith(DEFAULT) else PRESET
            for inner, each in flatten(value, key):
                found.setdefault(inner, Assumption(inner, in_words(each), source, remark))
    for key, value in (defaults | _list_defaults(scenario) | _search_defaults(scenario)).items():
        origin = _WORKED_OUT.get(key)
        derived = origin and f"{key.partition('.')[0]}.{origin}" in found
        origins = (DERIVED, f"from {origin}") if derived else (DEFAULT, None)
        found.setdefault(key, Assumption(key, in_words(value), *origins))
    if "size" in sections and scenario.size and scenario.size.share_of_years:
        sections = {*sections, "risk"}
    headings = _HEADINGS | {name: _OPTIONAL[name] for name in _OPTIONAL if name in sections}
    topics = (
        Topic(
            table,
            heading,
            rows_of(table, found),
            {each.name: each.note for each in used if each.table == table and each.note},
        )
        for table, heading in headings.items()
    )
    return [topic for topic in topics if topic.rows]


def credited_to_the_search(topics: list[Topic], asked: Scenario) -> list[Topic]:
    """A winner's topics, where each key that the user did not give so is marked as derived."""
    given = set(given_in(asked).values())

    def credited(row: Assumption) -> Assumption:
        chosen = row.source == GIVEN and row not in given
        return row._replace(source=DERIVED, remark="by the search") if chosen else row

    return [
        topic._replace(rows={at: list(map(credited, rows)) for at, rows in topic.rows.items()})
        for topic in topics
    ]


def all_rows(topics: Iterable[Topic]) -> set[Assumption]:
    return {row for topic in topics for rows in topic.rows.values() for row in rows}


def beyond(topics: Iterable[Topic], known: set[Assumption]) -> Iterator[Topic]:
    """Each topic's rows that are not known, with its notes if a preset is among their sources."""
    for topic in topics:
        new = {at: [row for row in rows if row not in known] for at, rows in topic.rows.items()}
        rest = topic._replace(rows={at: rows for at, rows in new.items() if rows})
        if rest.rows:
            cited = any(row.source == PRESET for row in all_rows([rest]))
            yield rest if cited else rest._replace(notes={})


def _list_defaults(scenario: Scenario) -> dict[str, Any]:
    """Those that a result leaves out, such as that an appliance is on all day."""
    return {
        f"{at}.{key}": plain(value)
        for at, section in walk(scenario)
        for key, value in section
        if isinstance(value, tuple) and value and not section.given(key)
    }


def _search_defaults(scenario: Scenario) -> dict[str, Any]:
    """Those of `[size]` and `[risk]`, on which a single simulation does not rest."""
    plan, years = scenario.size or Size(), scenario.risk or RiskYears()
    tables = {
        "size": dict(plan)
        | {key: plan.bound(key) for key in ("max_unmet_fraction", "max_dark_fraction")},
        "risk": {} if years.real_years else dict(years),
    }
    return {key: value for key, value in flatten(tables) if isinstance(value, str | int | float)}


def given_in(section: Section) -> dict[str, Assumption]:
    given = flatten(plain(section))
    return {key: Assumption(key, in_words(value), GIVEN, None) for key, value in given}


def rows_of(table: str, found: Mapping[str, Assumption]) -> dict[str, list[Assumption]]:
    """A table's own keys, and then those of each entry in it, such as an appliance."""
    entries: dict[str, list[Assumption]] = {"": []}
    for key, row in found.items():
        if key.startswith(f"{table}."):
            entries.setdefault(".".join(key.split(".")[1:-1]), []).append(row)
    tops = [entry.partition(".")[0] for entry in entries]  # a tariff's blocks stay with it
    together = sorted(entries, key=lambda entry: tops.index(entry.partition(".")[0]))
    return {entry: entries[entry] for entry in together if entries[entry]}


def flatten(value: Any, at: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted keys."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from flatten(item, f"{at}.{key}".lstrip("."))
    elif value is not None:
        yield at, value


def in_words(value: Any) -> str:
    """A file goes by its name alone: where its owner keeps it is not for the reader."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{float(f'{value:.6g}'):,g}"
    if isinstance(value, Path):
        return value.name
    if isinstance(value, list | tuple | np.ndarray):
        return _list_in_words(list(value))
    return rule_name(value) if callable(value) else str(value)


def _list_in_words(items: list[Any]) -> str:
    if len(items) > _LONGEST_LIST and isinstance(items[0], int | float):
        least, mean, most = map(in_words, (min(items), fmean(items), max(items)))
        return f"{len(items):,} values from {least} to {most}, with a mean of {mean}"
    words = (f"({in_words(i)})" if isinstance(i, list | tuple) else in_words(i) for i in items)
    return ", ".join(words) or "none"


def without_folders(warnings: Iterable[Notice], scenarios: Iterable[Scenario]) -> list[Notice]:
    """Each warning once, problems first, with the scenarios' files by their names alone."""
    values = (value for scenario in scenarios for _, value in flatten(plain(scenario)))
    items = (item for value in values for item in (value if isinstance(value, list) else [value]))
    texts = most_serious_first(warnings)
    for path in {item for item in items if isinstance(item, Path)}:
        texts = [text.reworded(text.replace(str(path), path.name)) for text in texts]
    return list(dict.fromkeys(texts))
