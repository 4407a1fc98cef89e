"""The form as a scenario, and a scenario as the form.

A form is a flat table of text: a field's name to what was typed. The browser sends only the fields
that apply. The keys that the form does not show travel with it as TOML, in the field "kept".
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from dumsor.app.fields import APPLIANCE, FILES, KEYS, LOAD_FILE, OUTAGES, OWNED, field
from dumsor.errors import InputError
from dumsor.scenario import Scenario
from dumsor.scenario.fields import HOUR_S, paths_from, window_seconds
from dumsor.scenario.load import DAYS, WEEKDAYS, Load
from dumsor.scenario.spelling import dotted_key
from dumsor.scenario.tables import Table, assign, plain, sections_in
from dumsor.scenario.toml_files import parse_toml
from dumsor.scenario.towns import find_town

Form = Mapping[str, str]

MOST_APPLIANCES = 200
_GRID_BILL = "bills.grid_cost_per_month", "bills.grid_kwh_per_month"
_WEEK_HOURS = 7 * 24
_POSITION = ("preset", "latitude", "longitude", "timezone", "altitude_m")
_ROW = re.compile(r"load\.appliances\.(\d{1,9})\.")
#: Only these may be listed in `size.options`: no file and no download can hide among them.
_OPTIONS = re.compile(r"(pv|battery|inverter|generator|dispatch|finance)\.(?!file)\w+")
#: For the keys that notices often name, and the form does not show.
_OTHER_WORDS = {
    "load.appliances": "“My appliances”",
    "inverter.surge_kw": "The inverter’s surge",
    "battery.max_discharge_c": "The battery’s output",
    "size.backup_hours": "The reserve for cuts",
}
_KEY = re.compile(r"\b[a-z]+(?:\.\w+)+")


# --- From the form to a scenario.


def scenario_of(form: Form, folder: Path) -> Scenario:
    """It can read no file but those uploaded to `folder`, and download nothing unless ticked."""
    idle = {"load.preset", "load.file"} - {f"load.{form.get('load')}"}
    form = {name: text.strip() for name, text in form.items() if text.strip() and name not in idle}
    table, problems = _kept(form), list(_unanswered(form))
    keys = _switches(form, table) | _typed(form, KEYS, problems)
    keys = _with_the_bills_price(keys)
    if form.get("cuts") in (*OUTAGES, "daily", "steady"):
        keys["grid.outages"] = _outages(form, problems)
    if form.get("load") == "appliances":
        keys["load.appliances"] = list(_appliances(form, problems))
    for key in keys:
        for rival in _rivals(key):
            assign(table, rival, None)
    for key, value in keys.items():
        assign(table, key, value)
    for part in OWNED:  # a kind alone is no part
        if "size.price_list" not in form and table.get(part) == {
            "preset": form.get(f"{part}.preset")
        }:
            del table[part]
    try:
        with paths_from(folder):
            scenario = Scenario.from_dict(table)
    except InputError as error:
        said = {field_of(each, form) for each in problems}
        said |= {"load"} if any(name.startswith(("load", "bills")) for name in said) else set()
        others = (each for each in error.problems if field_of(each, form) not in said)
        raise InputError(*problems, *others) from None
    if problems := problems + list(_unsafe(scenario, form, folder)):
        raise InputError(*problems)
    return scenario


def _kept(form: Form) -> Table:
    """Without the tables and the keys that the form's switches rule out."""
    table = parse_toml(form.get("kept", ""), "kept")
    gone = ["grid"] * (form.get("cuts") == "off-grid")
    gone += ["generator"] * (form.get("generator") == "none")
    if form.get("load") != "kept":
        gone += (f"load.{key}" for key in Load.alternatives)
    if form.get("load") in ("preset", "appliances"):
        gone += (
            f"load.{key}" for key in ("cumulative", "stamp", "step_minutes", "year", "timezone")
        )
    for key in gone:
        assign(table, key, None)
    return table


def _unanswered(form: Form) -> Iterator[str]:
    """What a scenario may leave out, but a buyer must not. An opened one needs less."""
    load, generator, is_new = form.get("load"), form.get("generator"), "kept" not in form
    on_grid, by_list = form.get("cuts") != "off-grid", form.get("prices") == "list"
    by_bill = is_new and load == "preset" and "bills.grid_kwh_per_month" not in form
    burns, priced = is_new and generator in ("owned", "new"), is_new and not by_list
    has_tariff = "tariff" in form or all(name in form for name in _GRID_BILL)
    size = "give the size of yours."
    for name, is_needed, advice in (
        ("site.place", is_new, "name your town, or the nearest one."),
        ("cuts", True, "choose one."),
        ("cuts.random.share", form.get("cuts") == "random", "give the hours of a usual day."),
        ("cuts.log.file", form.get("cuts") == "log", "choose a file."),
        ("load", True, "choose one."),
        ("load.appliances.0.name", load == "appliances", "name an appliance."),
        ("load.file", load == "file", "choose a file."),
        ("bills.grid_cost_per_month", by_bill and on_grid, "give a month's bill, or its units."),
        ("generator.kva", is_new and generator == "owned", size),
        ("generator.fuel_price", burns, "give the price of a litre."),
        ("generator.price_per_kw", burns, "give a price, since a generator wears out."),
        *((f"{part}.{OWNED[part][0]}", f"{part}.owned" in form, size) for part in OWNED),
        (
            "grid.tariff",
            is_new and on_grid and not has_tariff,
            "give it, or choose a tariff.",
        ),
        ("pv.price_per_kw", priced, "give a price, or 0 to leave panels out."),
        ("battery.price_per_kwh", priced, "give a price, or 0 to leave batteries out."),
        ("inverter.price_per_kw", priced, "give a price, since panels and batteries need one."),
        ("size.price_list", by_list, "choose a file."),
    ):
        if is_needed and name not in form:
            is_empty = name.startswith("load.appliances") and not _rows_in(form)
            yield "load.appliances: add at least one." if is_empty else f"{name}: {advice}"
    if by_bill and not on_grid:
        yield "load: with no grid there is no bill, so list the appliances or give a meter's file."


def _switches(form: Form, kept: Table) -> dict[str, Any]:
    """The keys that follow from what was ticked or chosen."""
    keys: dict[str, Any] = {f"{part}.owned": True for part in OWNED if f"{part}.owned" in form}
    if form.get("generator") == "owned":
        keys["generator.owned"] = True
    for part, (size, _) in OWNED.items():  # a size that was kept would come for nothing
        if form.get(f"{part}.price_per_{size}") == "0" and f"{part}.owned" not in form:
            keys[f"{part}.{size}"] = None
    if form.get("tariff", "kept") != "kept":
        keys["grid.tariff"] = form["tariff"]
    if "download" in form and "source" not in str(kept.get("weather")):
        keys["weather.source"] = "nasa-power"
    if "site.place" in form:
        keys |= {f"site.{key}": None for key in _POSITION}
        with suppress(ValueError):  # which the scenario will name
            keys["finance.currency"] = find_town(form["site.place"]).country["currency"]
    return keys


def _with_the_bills_price(keys: dict[str, Any]) -> dict[str, Any]:
    """A bill with its units gives the price of a kWh, if nothing else does."""
    cost, kwh = (keys.get(name) for name in _GRID_BILL)
    if "grid.tariff" in keys or not (isinstance(cost, float) and isinstance(kwh, float) and kwh):
        return keys
    return keys | {"grid.tariff": round(cost / kwh, 6), _GRID_BILL[0]: None}


def _typed(form: Form, names: Any, problems: list[str]) -> dict[str, Any]:
    keys = {}
    for name in filter(form.__contains__, names):
        try:
            keys[name] = field(name).value(form[name])
        except InputError as error:
            problems += (f"{name}:{each.partition(':')[2]}" for each in error.problems)
    return keys


def reading_keys(form: Form, name: str) -> dict[str, Any]:
    """The keys that say how to read the file of the field `name`."""
    table, problems = name.removesuffix("file"), list[str]()
    others = {"load.": LOAD_FILE, "cuts.log.": OUTAGES["log"]}.get(table, ())[1:]
    filled = {key: text.strip() for key, text in form.items() if text.strip()}
    keys = _typed(filled, (table + key for key in others), problems)
    if problems:
        raise InputError(*problems)
    return {key.removeprefix(table): value for key, value in keys.items()}


def _rivals(key: str) -> Iterator[str]:
    """The keys that may not be given beside this one."""
    table, _, name = key.partition(".")
    for model in sections_in(Scenario.model_fields[table].annotation):
        for group in (group for group in model.exclusive() if name in group):
            yield from (f"{table}.{each}" for each in group)


def _outages(form: Form, problems: list[str]) -> list[Table]:
    if (kind := form["cuts"]) in OUTAGES:
        keys = _typed(form, (f"cuts.{kind}.{key}" for key in OUTAGES[kind]), problems)
        return [{"kind": kind} | {name.rpartition(".")[2]: each for name, each in keys.items()}]
    if kind == "steady":
        return []
    week, days = form.get("cuts.week", ""), dict[tuple[str, ...], list[str]]()
    for number, day in enumerate(WEEKDAYS):
        runs = re.finditer("1+", week[24 * number : 24 * number + 24])
        if windows := tuple(f"{run.start():02}:00-{run.end():02}:00" for run in runs):
            days.setdefault(windows, []).append(day)
    if not days:
        problems.append("cuts.week: mark the hours in which the grid is off.")
    return [
        {"kind": "daily", "windows": windows, "days": names if len(names) < len(WEEKDAYS) else None}
        for windows, names in days.items()
    ]


def _rows_in(form: Form) -> list[int]:
    return sorted({int(found[1]) for name in form if (found := _ROW.match(name))})


def _appliances(form: Form, problems: list[str]) -> Iterator[Table]:
    rows = _rows_in(form)
    if max(rows, default=0) >= MOST_APPLIANCES:
        raise InputError(f"load.appliances: the form takes at most {MOST_APPLIANCES} kinds.")
    for row in (f"load.appliances.{number}" for number in rows):
        keys = _typed(form, (f"{row}.{key}" for key in APPLIANCE), problems)
        try:
            more = dict(json.loads(form.get(f"{row}.more", "{}")))
        except (ValueError, TypeError, RecursionError):
            raise InputError(
                f"{row}.name: this row is damaged. Remove it, and add it again."
            ) from None
        if f"{row}.essential" not in form:
            more["essential"] = False
        yield more | {name.rpartition(".")[2]: value for name, value in keys.items()}


def _unsafe(scenario: Scenario, form: Form, folder: Path) -> Iterator[str]:
    for key, path in _paths(plain(scenario)):
        if path.parent != folder or not path.is_file():
            yield f"{key}: {path.name} has not been uploaded. Choose the file."
    if scenario.weather and scenario.weather.source and "download" not in form:
        yield "download: this scenario downloads its weather. Tick this to allow that."
    for key in (scenario.size and scenario.size.options) or ():
        if not _OPTIONS.fullmatch(dotted_key(key)):
            yield f"kept: size.options here takes only sizes, prices and settings, not {key}."


def _paths(value: Any, key: str = "") -> Iterator[tuple[str, Path]]:
    if isinstance(value, Path):
        yield key, value
    elif isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _paths(item, f"{key}.{name}".lstrip("."))


# --- A problem, beside its field and in the form's words.


def field_of(problem: str, form: Form) -> str:
    """The name of the first field that a problem names; "kept" or "" if the form has none."""
    lead = problem.partition(":")[0]
    if lead in ("cuts", "load", "download", "kept", "cuts.week", "load.appliances"):
        return lead
    for name in FILES:
        if form.get(name) and form[name] in lead:
            return name
    is_hidden = _KEY.fullmatch(lead) and not _as_field(lead, form) and form.get("kept", "").strip()
    if is_hidden or lead.startswith("kept"):
        return "kept"
    return next(filter(None, (_as_field(key, form) for key in _KEY.findall(problem))), "")


def _as_field(key: str, form: Form) -> str:
    kind = form.get("cuts", "")
    key = re.sub(r"^grid\.outages\.0", f"cuts.{kind}", key)
    key = re.sub(r"^(generator\.hours|load\.appliances\.\d+\.windows)\.\d+$", r"\1", key)
    key = {
        "generator.kw": "generator.kva",
        "inverter.kva": "inverter.kw",
        "battery.amp_hours": "battery.kwh",
    }.get(key, key)
    if row := re.fullmatch(r"(load\.appliances\.\d+)(?:\.(\w+))?", key):
        return key if row[2] in APPLIANCE else f"{row[1]}.name"
    shown = (*KEYS, *(f"cuts.{kind}.{each}" for each in OUTAGES.get(kind, ())))
    return key if key in shown else ""


def in_words(text: str, form: Form, own: str = "") -> str:
    """With the form's labels for keys, and without the field's `own` at the start."""

    def label(key: re.Match[str]) -> str:
        name = _as_field(key[0], form)
        return f"“{field(name).label}”" if name else _OTHER_WORDS.get(key[0], key[0])

    lead, _, rest = text.partition(": ")
    if own and own in (lead, _as_field(lead, form)):
        text = rest[0].upper() + rest[1:] if re.match(r"[a-z]+[.,]?(\s|$)", rest) else rest
    text = text.replace('add weather.source = "nasa-power"', "see “More settings”")
    return text if own == "kept" else _KEY.sub(label, text)


# --- From a scenario to the form.


def form_of(scenario: Scenario) -> dict[str, str]:
    """Files go by their names alone, and have to be uploaded."""
    table = plain(scenario)
    for key, path in list(_paths(table)):
        assign(table, key, path.name)
    table.pop("format_version", None)
    form = _cuts_of(table) | _load_of(table) | _parts_of(table)
    if isinstance(tariff := table.get("grid", {}).get("tariff"), dict):
        form["tariff"] = (
            table["grid"].pop("tariff")["preset"] if [*tariff] == ["preset"] else "kept"
        )
    site = table.get("site", {})
    position = [str(site[key]).title() for key in ("place", *_POSITION) if key in site]
    form["position"] = ", ".join(position) if site.keys() & _POSITION else ""
    for name in KEYS:
        at, _, key = name.rpartition(".")
        if not _stays_kept(name, (part := table.get(at, {}) if at else table).get(key), form):
            form |= _taken(part, key, name)
    form.setdefault("finance.currency", scenario.finance.currency)
    form["prices"] = "list" if "size.price_list" in form else "each"
    left = {key: value for key, value in table.items() if value != {} or key in (*OWNED, "grid")}
    return form | {"kept": tomli_w.dumps({"format_version": scenario.format_version} | left)}


def _stays_kept(name: str, value: object, form: Form) -> bool:
    """A town that other keys correct, the size of what is only on offer, and a gift's price."""
    part, _, key = name.partition(".")
    is_owned = form.get(part) == "owned" or f"{part}.owned" in form
    return (
        (name == "site.place" and bool(form["position"]))
        or (key in ("kw", "kva", "kwh", "age_years") and not is_owned)
        or (key.startswith("price_per") and value == 0)
    )


def _taken(table: Table, key: str, name: str) -> dict[str, str]:
    """Move a key into its field, if that can hold its value."""
    if key not in table or (text := field(name).text(table[key])) is None:
        return {}
    del table[key]
    return {name: text}


def _cuts_of(table: Table) -> dict[str, str]:
    if "grid" not in table:
        return {"cuts": "off-grid"}
    entries = table["grid"].pop("outages", [])
    if not entries:
        return {"cuts": "steady"}
    if week := _week_of(entries):
        return {"cuts": "daily", "cuts.week": week}
    entry = dict(entries[0])
    form = {"cuts": (kind := entry.pop("kind"))}
    for key in OUTAGES.get(kind, ()):
        form |= _taken(entry, key, f"cuts.{kind}.{key}")
    if entry or len(entries) > 1:
        table["grid"]["outages"] = entries
        return {"cuts": "kept"}
    return form


def _week_of(entries: list[Table]) -> str:
    """A digit for each hour from Monday, 1 in a cut; empty if those cannot say it all."""
    off = set[int]()
    for entry in entries:
        if entry["kind"] != "daily" or "months" in entry:
            return ""
        for start, end in map(window_seconds, entry["windows"]):
            if start % HOUR_S or end % HOUR_S:
                return ""
            days = (day for name in entry.get("days") or WEEKDAYS for day in DAYS[name])
            hours = range(start // HOUR_S, end // HOUR_S)
            off |= {(24 * day + hour) % _WEEK_HOURS for day in days for hour in hours}
    return "".join("01"[hour in off] for hour in range(_WEEK_HOURS)) * bool(off)


def _load_of(table: Table) -> dict[str, str]:
    load = table["load"]
    if not 0 < len(load.get("appliances", ())) <= MOST_APPLIANCES:
        is_typical = load.get("preset") in field("load.preset").choices
        return {"load": "preset" if is_typical else "file" if "file" in load else "kept"}
    form = {"load": "appliances"}
    for number, entry in enumerate(load.pop("appliances")):
        row = f"load.appliances.{number}"
        for key in APPLIANCE:
            form |= _taken(entry, key, f"{row}.{key}")
        is_off = entry.get("essential") is False and entry.pop("essential") is False
        form |= {f"{row}.essential": "" if is_off else "yes", f"{row}.more": json.dumps(entry)}
    return form


def _parts_of(table: Table) -> dict[str, str]:
    form = {f"{part}.preset": "" for part in ("battery", "inverter")}
    for name, (size, _) in OWNED.items():
        part = table.get(name, {})
        if f"owned_{size}" in part and (part.get(f"price_per_{size}") or size not in part):
            part |= {size: part.pop(f"owned_{size}"), "owned": True}  # the search adds to it anew
        if part.get("owned") and size in part:
            form[f"{name}.owned"] = "yes" * part.pop("owned")
    generator = table.get("generator")
    form["generator"] = "none" if generator is None else "new"
    if generator and generator.pop("owned", False):
        form["generator"] = "owned"
        if "kw" in generator:
            form["generator.kva"] = f"{generator.pop('kw'):.15g} kW"
    return form
