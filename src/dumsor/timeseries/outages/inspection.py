"""What `dumsor inspect` says of a file of outages."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.cells import Kind, TableOptions
from dumsor.io.tables.datetimes import length_text
from dumsor.io.tables.table import Column, Table, read_table
from dumsor.notices import Notice, caution, problem
from dumsor.scenario import Scenario
from dumsor.scenario.fields import DAY_S, HOUR_S, TableKeys
from dumsor.scenario.site import Site
from dumsor.timeseries.inspection import (
    CERTAIN,
    HINTED,
    LIKELY,
    NAMED,
    NO_EVIDENCE,
    Clues,
    Evidence,
    Inspection,
)
from dumsor.timeseries.outages.columns import (
    GRID_LOST,
    is_voltage,
    matches,
    names_the_grid,
    state_columns,
    words,
)
from dumsor.timeseries.outages.eskom import is_schedule, read_history, read_schedule
from dumsor.timeseries.outages.files import (
    INDEPENDENT_HOURS,
    chosen_profile,
    eskom_outages,
    profile_columns,
    read_probabilities,
)
from dumsor.timeseries.outages.log import Intervals, find_intervals, read_log
from dumsor.timeseries.outages.record import (
    OutageRecord,
    dates_text,
    gaps_text,
    map_to_year,
    midnight,
    whole_year,
)
from dumsor.timeseries.timezones import table_options
from dumsor.timeseries.year import overlap, seconds_in

_AT = "grid.outages.0"
_FILE_KEYS = ("schedule", "stage_history")
_YEAR = Site.model_fields["year"].default
_COUNTER = re.compile(r"\b(?:id|no|stage)\b")
_METERED = re.compile(r"\b(?:[km]?wh?|[km]?vah?|watts?|energy|load(?! ?shed)|demand|consum\w+)\b")


def inspect_file(path: Path, keys: Mapping[str, Any]) -> Inspection:
    """A log, a schedule, a stage history or hourly probabilities."""
    table = read_table(path, _options(keys))
    kind = keys.get("kind") or _kind_of(table)
    # A second file is named from the working folder, but the scenario may lie elsewhere.
    keys = {key: _absolute(value) if key in _FILE_KEYS else value for key, value in keys.items()}
    match kind:
        case "log":
            return _inspect_log(table, keys)
        case "eskom":
            return (_inspect_schedule if is_schedule(table) else _inspect_history)(table, keys)
        case "availability":
            return _inspect_availability(table, keys)
    raise InputError(f'{_AT}.kind: for a file, must be "log", "eskom" or "availability".')


def _kind_of(table: Table) -> str:
    if is_schedule(table) or _is_history(table):
        return "eskom"
    return "availability" if _is_one_day(table) else "log"


def weigh(clues: Clues) -> Evidence:
    """How far a table looks like one of outages. Beside a meter's readings, states count little."""
    with suppress(InputError):  # its times are damaged, and so is a reader's view of them
        return _evidence(clues.table)
    return Evidence(HINTED, "it has several columns of times")


def _evidence(table: Table) -> Evidence:
    if is_schedule(table) or _is_history(table):
        return Evidence(CERTAIN, "it lists stages of load shedding")
    states, metered = state_columns(table, ()), _is_metered(table)
    of_grid = [
        one for one in (*states, *filter(is_voltage, table.columns)) if names_the_grid(one.name)
    ]
    if metered:
        return (
            Evidence(HINTED, f"{of_grid[0].label} shows the grid's state")
            if of_grid
            else NO_EVIDENCE
        )
    if _is_one_day(table) and (columns := profile_columns(table)):
        named = any(map(names_the_grid, (*table.names, table.path.stem))) or table.find("name")
        if named and all(map(_could_be_probabilities, columns)):
            return Evidence(CERTAIN, "it has the grid's chances for 24 hours")
    if of_grid or any(matches(GRID_LOST, name) for name in table.names):
        return Evidence(NAMED, "a column is named for the grid's state")
    return _evidence_of_layout(table, states)


def _evidence_of_layout(table: Table, states: list[Column]) -> Evidence:
    """Where no column is named for the grid, any numbers beside the times speak against a log."""
    intervals = find_intervals(table)
    others = [
        one
        for one in table.columns
        if one.kind == Kind.NUMBER
        and not one.holds_dates()
        and one not in states
        and one.index not in (intervals.indexes if intervals else ())
        and not (_COUNTER.search(words(one.name)) or (one.index == 0 and len(table.columns) > 1))
    ]
    if matches(GRID_LOST, table.path.stem):
        return Evidence(LIKELY if others else NAMED, "the file is named for outages")
    if intervals is not None and not _are_end_to_end(intervals):
        if intervals.duration is not None or not others:
            return Evidence(NAMED, "each row has a start, and an end or a duration")
        return Evidence(HINTED, "each row has a start and an end")
    if changing := [one for one in states if len(set(one.text())) > 1]:
        is_text = changing[0].kind == Kind.TEXT
        return Evidence(
            HINTED - (not is_text) if others else LIKELY,
            f"column {changing[0].label} says on and off",
        )
    if others:
        return NO_EVIDENCE
    if intervals is not None:
        return Evidence(LIKELY, "each row has a start and an end")
    has_words = any(one.kind == Kind.TEXT for one in table.columns)
    return Evidence(1, "it has times and words") if has_words else NO_EVIDENCE


def _are_end_to_end(intervals: Intervals) -> bool:
    """Whether the rows cover all the time, as a meter's do and cuts do not."""
    starts = intervals.start.times().values.astype(np.int64)
    steps = np.diff(np.unique(starts))
    if len(steps) < 3:
        return False
    if intervals.end is None:
        return bool(
            np.mean(steps == np.median(steps)) > 0.9
            and starts.min() % HOUR_S == 0
            and (np.median(steps) <= HOUR_S or starts.min() % DAY_S == 0)
        )
    lengths = intervals.end.times(gaps=True).values.astype(np.int64) - starts
    return bool(np.median(lengths) >= 0.9 * np.median(steps))


def _absolute(path: Any) -> Path:
    return _entry({"kind": "log", "file": path}).file


def _options(keys: Mapping[str, Any]) -> TableOptions:
    shared = {key: value for key, value in keys.items() if key in TableKeys.model_fields}
    entry = _entry({"kind": "log", "file": "any", "year": keys.get("year"), **shared})
    return replace(table_options(entry, _AT), year=entry.year)


def _entry(keys: dict[str, Any]) -> Any:
    """The entry that these keys make, checked as in a scenario."""
    grid = Scenario.from_dict({"load": {"constant_kw": 0}, **_tables(keys)}).grid
    return grid and grid.outages[0]


def _tables(keys: dict[str, Any]) -> dict[str, Any]:
    return {"grid": {"outages": [keys]}}


def _is_metered(table: Table) -> bool:
    return any(
        one.kind == Kind.NUMBER and matches(_METERED, f"{one.name} {one.unit or ''}")
        for one in table.columns
    )


def _is_history(table: Table) -> bool:
    """Times and stages. With a name for each row's area, they are that area's outages instead."""
    if not table.find("stage") or _is_metered(table):
        return False
    return len(table.columns) <= 3 or find_intervals(table) is None


def _is_one_day(table: Table) -> bool:
    if len(table) != 24:
        return False
    columns = profile_columns(table)
    return not any(column.holds_dates() for column in table.columns if column not in columns)


def _could_be_probabilities(column: Column) -> bool:
    try:
        return column.unit == "%" or not any(column.numbers() > 1)
    except InputError:
        return True  # a damaged cell, which reading it will name


def _inspect_log(table: Table, keys: dict[str, Any]) -> Inspection:
    keys = {"kind": "log", "file": table.path, **keys}
    entry, notes = _entry(keys), list[Notice]()
    record = read_log(table, entry, None, notes)
    notes = [note for note in notes if note.code != "times-as-written"]  # there is no site yet
    map_to_year(record, entry, _YEAR, _AT, notes)
    lengths = np.diff(record.outages if record.rows is None else record.rows).ravel()
    totals = {"outages": len(lengths), "outage_hours": seconds_in(record.outages) / HOUR_S}
    if len(lengths):
        totals |= {
            "median_outage_s": np.median(lengths),
            "longest_outage_hours": lengths.max() / HOUR_S,
            "outages_from_5_min": (lengths >= 300).sum(),
            "outages_from_1_hour": (lengths >= HOUR_S).sum(),
        }
    return _record_inspection(f"outages: a log of {record.form}", record, keys, totals, notes)


def _inspect_history(table: Table, keys: dict[str, Any]) -> Inspection:
    given = "schedule" in keys
    keys = {"kind": "eskom", "schedule": "your-area.csv", "stage_history": table.path, **keys}
    entry, notes = _entry(keys), list[Notice]()
    record = read_history(table, entry, None, notes).record
    totals = {
        f"shedding_hours_{year}": seconds_in(overlap(record.outages, whole_year(year))) / HOUR_S
        for year in record.years
    }
    if given:
        totals |= _shedding_totals(entry, notes)
    else:
        notes.append(
            problem(
                "outage-schedule-missing",
                f"Stages alone cause no outage: set {_AT}.schedule to your area's schedule.",
            )
        )
    if entry.year is None and len(record.years) > 1:
        notes.append(
            caution(
                "outage-year-not-chosen",
                f"The years differ: choose one with site.year or {_AT}.year.",
            )
        )
    return _record_inspection(
        "outages: a history of load-shedding stages", record, keys, totals, notes
    )


def _shedding_totals(entry: Any, notes: list[Notice]) -> dict[str, float]:
    """The outages that a schedule and its stages cause in a year."""
    year = entry.year or _YEAR
    outages = eskom_outages(entry, year, None, _AT, notes)
    return {f"outage_hours_{year}": seconds_in(outages) / HOUR_S, f"outages_{year}": len(outages)}


def _record_inspection(
    kind: str,
    record: OutageRecord,
    keys: dict[str, Any],
    totals: dict[str, Any],
    notes: list[Notice],
) -> Inspection:
    no_gaps = "none" if record.step_s else None
    return Inspection(
        kind,
        _tables(keys),
        period=dates_text(record.start, record.end) if record.zone else "a year, with no dates",
        step=length_text(record.step_s) if record.step_s else "timed to the second",
        zone=record.zone,
        totals={name: float(value) for name, value in totals.items()},
        gaps=gaps_text(record.gaps) if len(record.gaps) else no_gaps,
        notes=tuple(dict.fromkeys(notes)),
    )


def _inspect_schedule(table: Table, keys: dict[str, Any]) -> Inspection:
    notes: list[Notice] = []
    schedule = read_schedule(table, notes)
    if schedule.cycle_days is None:
        period, start, days = "31 days, by day of the month", midnight(2001), 31
    else:
        start, days = schedule.first_day * DAY_S, schedule.cycle_days
        period = f"{days} days from {dates_text(start, start + 1)}, repeated"
        if days == 7 and not table.find("start_of_cycle"):
            period = "7 days, by day of the week; Monday is 1"
    totals = {}
    for stage in schedule.listed:
        outages = schedule.outages(stage, start, start + days * DAY_S)
        totals[f"outage_hours_stage_{stage}"] = seconds_in(outages) / HOUR_S
    keys = {"kind": "eskom", "schedule": table.path, **keys}
    if "stage" in keys or "stage_history" in keys:
        totals |= _shedding_totals(_entry(keys), notes)
    else:
        keys["stage"] = schedule.listed[len(schedule.listed) // 4]
        _entry(keys)
        notes.append(
            caution(
                "outage-stage-not-chosen",
                f"Stage {keys['stage']} is only an example: choose {_AT}.stage, or give a file of "
                f"past stages as {_AT}.stage_history.",
            )
        )
    return Inspection(
        "outages: a load-shedding schedule",
        _tables(keys),
        period=period,
        step="timed to the second",
        zone="the site's clock",
        totals=totals,
        notes=tuple(dict.fromkeys(notes)),
    )


def _inspect_availability(table: Table, keys: dict[str, Any]) -> Inspection:
    keys = {"kind": "availability", "file": table.path, **keys}
    _entry(keys)
    notes = [INDEPENDENT_HOURS.reworded(INDEPENDENT_HOURS[0].upper() + INDEPENDENT_HOURS[1:])]
    columns = profile_columns(table)
    if "column" in keys or len(columns) < 2:
        columns = [chosen_profile(table)]
    else:
        keys["column"] = columns[-1].name or columns[-1].index + 1
        notes.insert(
            0,
            caution(
                "outage-column-not-chosen",
                f"Column {columns[-1].label} is only an example: choose {_AT}.column.",
            ),
        )
    totals = {}
    for column in columns:
        name = column.name or column.index + 1
        totals[f"supply_hours_day_{name}"] = float(read_probabilities(table, column).sum())
    return Inspection(
        "outages: hourly probabilities of supply",
        _tables(keys),
        totals=totals,
        period="one day, repeated",
        step="1 h",
        zone="the site's clock",
        unit="chance that the grid is on",
        gaps="none",
        notes=tuple(notes),
    )
