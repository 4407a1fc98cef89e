"""Outages from files: logs, load-shedding schedules and availability tables.

An availability table gives the probability of supply in each hour of the day, as CLOVER's
grid_times.csv does. Results are cached, so a file is read again only when it has changed.
"""

import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from dumsor.disk import edition
from dumsor.errors import InputError
from dumsor.io.tables.cells import Kind
from dumsor.io.tables.resampling import HOUR
from dumsor.io.tables.table import Column, Table, read_table
from dumsor.notices import Notice, caution
from dumsor.scenario.fields import TableKeys
from dumsor.scenario.grid import AvailabilityOutages, EskomOutages, LogOutages
from dumsor.timeseries.outages import hourly_outages
from dumsor.timeseries.outages.columns import GRID_LOST, matches
from dumsor.timeseries.outages.eskom import Schedule, read_history, read_schedule, shedding_outages
from dumsor.timeseries.outages.log import read_log
from dumsor.timeseries.outages.record import map_to_year, midnight
from dumsor.timeseries.timezones import table_options
from dumsor.timeseries.year import NO_SPANS, Place

Entry = AvailabilityOutages | EskomOutages | LogOutages

INDEPENDENT_HOURS = caution(
    "outage-hours-independent",
    "each hour is drawn by itself, as in CLOVER. Real cuts last longer and come less often, "
    "which is harder on a small battery.",
)


def outages_from_files(
    entry: Entry, index: int, year: int, place: Place | None, warnings: list[Notice]
) -> np.ndarray:
    versions = tuple(edition(value) for _, value in entry if isinstance(value, Path))
    spans, notes = _read_cached(entry, index, year, place, versions)
    warnings += notes
    return spans


@lru_cache(maxsize=16)
def _read_cached(
    entry: Entry, index: int, year: int, place: Place | None, _versions: object
) -> tuple[np.ndarray, tuple[Notice, ...]]:
    at = f"grid.outages.{index}"
    warnings: list[Notice] = []
    match entry:
        case LogOutages():
            record = read_log(
                _table(entry.file, entry, at, entry.year or year), entry, place, warnings
            )
            spans = map_to_year(record, entry, year, at, warnings)
        case EskomOutages():
            spans = eskom_outages(entry, year, place, at, warnings)
        case AvailabilityOutages():
            spans = hourly_outages(_probabilities(entry, at, warnings), year, entry.seed_at(index))
    return spans, tuple(warnings)


def _table(path: Path, keys: TableKeys, at: str, year: int | None = None) -> Table:
    return read_table(path, replace(table_options(keys, at), year=year))


def eskom_outages(
    entry: EskomOutages, year: int, place: Place | None, at: str, warnings: list[Notice]
) -> np.ndarray:
    schedule = read_schedule(_table(entry.schedule, entry, at), warnings)
    if entry.stage_history is None:
        return _at_stage(schedule, entry.stage or 0, year, at)
    history = read_history(_table(entry.stage_history, entry, at), entry, place, warnings)
    record = replace(history.record, outages=shedding_outages(schedule, history, warnings))
    return map_to_year(record, entry, year, at, warnings)


def _at_stage(schedule: Schedule, stage: int, year: int, at: str) -> np.ndarray:
    if not stage:
        return NO_SPANS
    if stage not in schedule.listed:
        raise InputError(
            f"{at}.stage: {schedule.path} has no stage {stage}. "
            f"It has {', '.join(map(str, schedule.listed))}."
        )
    return schedule.outages(stage, midnight(year), midnight(year + 1)) - midnight(year)


def _probabilities(entry: AvailabilityOutages, at: str, warnings: list[Notice]) -> np.ndarray:
    if entry.file is None:
        probabilities = np.array(entry.probabilities)
    else:
        table = _table(entry.file, entry, at)
        probabilities = read_probabilities(table, chosen_profile(table))
    if (probabilities % 1).any():
        warnings.append(INDEPENDENT_HOURS.reworded(f"{at}: {INDEPENDENT_HOURS}"))
    return probabilities


def read_probabilities(table: Table, column: Column) -> np.ndarray:
    """The probability of supply in each hour, from midnight."""
    if len(table) != 24:
        raise InputError(
            f"{table.path}: it has {len(table):,} rows, not one for each of the 24 hours. "
            'For a record of real outages, use kind = "log".'
        )
    if matches(GRID_LOST, column.name) or matches(re.compile("^off$"), column.name):
        raise InputError(
            f"{table.path}, column {column.label}: the name tells of outages, but the chance that "
            "the grid is on is needed. Give 1 minus each value, or rename the column."
        )
    values = column.numbers() / (100 if column.unit == "%" else 1)
    column.require(
        (values >= 0) & (values <= 1),
        'is not a probability from 0 to 1. For percentages, end the column\'s name with "(%)".',
    )
    return values[_hour_order(table)]


def hour_column(table: Table) -> Column | None:
    """The column that says which hour each row is, if there is one."""
    if table.options.time_column is not None:
        return table.column(table.options.time_column, "time_column")
    if named := table.find("hour", "time", "name"):  # CLOVER heads its hours "Name"
        return named
    first = table.columns[0]
    if first.kind == Kind.TIME or (first.kind == Kind.NUMBER and len(table.columns) > 1):
        counts = first.kind == Kind.TIME or np.nanmax(first.numbers(), initial=0) > 1
        if counts and first.unit != "%":
            return first
    return None


def profile_columns(table: Table) -> list[Column]:
    hours = hour_column(table)
    return [one for one in table.columns if one.kind == Kind.NUMBER and one is not hours]


def chosen_profile(table: Table) -> Column:
    hours = hour_column(table)
    return table.value_column(besides=[hours.index] if hours else [])


def _hour_order(table: Table) -> np.ndarray:
    """The rows from midnight on. Hours 1 to 24 are those that end then."""
    column = hour_column(table)
    if column is None:
        return np.arange(24)
    hours = column.clock_times() / HOUR
    hours -= hours.max() == 24 and hours.min() == 1
    order = np.argsort(hours, kind="stable")
    valid = hours % 1 == 0
    valid[order[1:]] &= np.diff(hours[order]) > 0
    column.require(valid & (hours < 24), "breaks the hours 0 to 23, which must each come once.")
    return order
