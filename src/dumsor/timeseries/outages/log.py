"""Reading an outage log into an `OutageRecord`.

A log has one of three forms: a row for each outage, with its start and its end or duration; a row
for each on/off event; or the grid's state at a regular time step.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dumsor.errors import InputError
from dumsor.io.tables.cells import Kind
from dumsor.io.tables.datetimes import (
    SECONDS_IN,
    Times,
    find_times,
    length_text,
    median_step,
    times_from_date_and_clock,
)
from dumsor.io.tables.resampling import are_years_of_hours
from dumsor.io.tables.table import Column, Table
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.grid import LogOutages
from dumsor.timeseries.outages.columns import (
    ABOUT_GRID,
    DURATION_NAME,
    END_NAME,
    FAILED,
    GENERATOR_ON,
    GRID_LOST,
    NEITHER,
    RESTARTED,
    RESTORED,
    START_NAME,
    STATE_NAME,
    SUPPLY_CAME,
    grid_rows,
    is_voltage,
    listed,
    map_cells,
    matches,
    read_states,
    state_columns,
    words,
)
from dumsor.timeseries.outages.record import (
    OutageRecord,
    count_text,
    dates_text,
    midnight,
    moment,
    site_seconds,
    whole_days,
    zone_of,
)
from dumsor.timeseries.year import Place, join, seconds_in, span, without

_DAY = np.timedelta64(1, "D")
_TIME_NAME = re.compile(r"time|date|stamp|epoch|unix")

#: An outage longer than this gets a warning. So does a period with none, if it is also over
#: `_LONG_RATIO` times the log's mean.
_LONG_S = 30 * DAY_S
_LONG_RATIO = 20


@dataclass(frozen=True)
class TimeColumns:
    """A time in each row: a column of dates, with a column of clock times if they need one."""

    date: Column
    clock: Column | None = None

    @property
    def last(self) -> Column:
        return self.clock or self.date

    def named(self, pattern: re.Pattern[str]) -> bool:
        return matches(pattern, self.last.name)

    def times(self, *, gaps: bool = False) -> Times:
        if self.clock is None:
            return self.date.times(gaps=gaps)
        return times_from_date_and_clock(self.date, self.clock, gaps=gaps)


@dataclass(frozen=True)
class Intervals:
    """The columns that time each row. There is an end, a duration, or both."""

    start: TimeColumns
    end: TimeColumns | None
    duration: Column | None
    supply: bool = False  # the rows are when the grid was on

    @property
    def closing(self) -> Column:
        """The column that says when a row's outage was over."""
        return self.end.last if self.end else self.duration or self.start.last

    @property
    def indexes(self) -> list[int]:
        """The positions of all these columns in their table."""
        stamps = [stamp for stamp in (self.start, self.end) if stamp]
        columns = [self.closing, self.duration, *(one for s in stamps for one in (s.date, s.last))]
        return sorted({column.index for column in columns if column})

    def ends(self, starts: Times, unit: str | None) -> Times:
        """When each row ends; NaT where it does not say."""
        if self.end is None:
            return replace(starts, values=starts.values + _durations(self.closing, unit))
        ends = self.end.times(gaps=True)
        if self.end.date is not self.start.date:
            return ends
        # A time with no date is its next occurrence, unless a duration adds whole days.
        values = ends.values + (ends.values < starts.values) * _DAY
        if self.duration and _unit_is_known(self.duration, unit):
            spare = (starts.values + _durations(self.duration, unit) - values) / _DAY
            values += np.nan_to_num(spare).round().clip(0).astype(int) * _DAY
        return replace(ends, values=values)


class _SameDayTime(TimeColumns):
    """A time of day on the day of a column that has clock times of its own."""

    def times(self, *, gaps: bool = False) -> Times:
        times = self.date.times()
        into_day = times.written - times.written.astype("datetime64[D]")
        return replace(times, values=times.values - into_day + self.last.clock_times(gaps=gaps))


def read_log(
    table: Table, entry: LogOutages, place: Place | None, warnings: list[Notice]
) -> OutageRecord:
    table = grid_rows(table, entry.match, warnings)
    intervals = find_intervals(table, entry.unit)
    stages = intervals is None and entry.column is None and table.find("stage")
    if stages or table.find("day_of_cycle"):
        raise InputError(
            f"{table.path}: this is a load-shedding schedule or its stages, not a log. "
            f'Set {table.options.key("kind")} to "eskom".'
        )
    if intervals is not None:
        record = _from_intervals(table, intervals, entry, place, warnings)
    elif entry.unit is not None:
        raise InputError(f"{table.options.key('unit')}: {table.path} has no column of durations.")
    else:
        record = _from_states(table, entry, place, warnings)
    _check_plausibility(record, warnings)
    return record


def _from_intervals(
    table: Table, columns: Intervals, entry: LogOutages, place: Place | None, warnings: list[Notice]
) -> OutageRecord:
    path, closing = table.path, columns.closing
    starts = columns.start.times()
    ends = columns.ends(starts, entry.unit)
    if ends.utc != starts.utc:
        raise closing.error(0, "and its start must both state a time zone, or neither.")
    open_ended = np.isnat(ends.values)
    closing.require(
        ~open_ended | (starts.values == starts.values.max()),
        "stands where the outage's end or duration is needed. Mend or delete the row.",
    )
    ends = replace(ends, values=np.where(open_ended, starts.values, ends.values))
    first = site_seconds(starts, entry, place, path, warnings)
    if columns.end is None:  # a duration is the same on any clock
        last = first + (ends.values - starts.values) // np.timedelta64(1, "s")
    else:
        last = site_seconds(ends, entry, place, path, [])
    closing.require(last >= first, "is before the outage's start.")
    if open_ended.any():
        _warn_of_no_end(path, first.max(), warnings)
    if (starts.written == starts.written.astype("datetime64[D]")).all():
        warnings.append(
            caution(
                "outage-time-of-day-missing",
                f"{path.name} gives no time of day, so each outage starts at midnight.",
            )
        )
    rows = np.column_stack([first, last])
    if columns.supply:
        text = (
            f"{path.name}: its rows are taken as the times with supply, and all others as outages."
        )
        warnings.append(assumption("outage-log-of-supply", text))
        rows = without(span(*whole_days(first.min(), last.max())), join(rows))
    else:
        rows = rows[_rows_off(table, columns, rows, entry, warnings) & ~open_ended]
    outages = join(rows)
    if len(outages) < len(rows):
        warnings.append(
            assumption(
                "outage-rows-merged",
                f"{path.name}: its {count_text(len(rows), 'row')} make "
                f"{count_text(len(outages), 'outage')}, as some overlap, touch or have no length.",
            )
        )
    form = f"starts and {'ends' if columns.end else 'durations'}"
    zone = zone_of(starts, entry, path, table.options.prefix, warnings)
    return OutageRecord(path, form, outages, *whole_days(first.min(), last.max()), zone, rows=rows)


def _rows_off(
    table: Table, columns: Intervals, rows: np.ndarray, entry: LogOutages, warnings: list[Notice]
) -> np.ndarray:
    """Which rows are outages: all of them, unless a column of states marks some as supply."""
    taken = columns.indexes
    chosen = entry.column is not None and table.column(entry.column).index not in taken
    if chosen or entry.off is not None or entry.on is not None:
        return (
            read_states(table, _state_column(table, taken, warnings), entry.off, entry.on, warnings)
            == 1
        )
    unbroken = np.isin(rows[:, 1], rows[:, 0]).mean() >= 0.5
    for column in state_columns(table, taken):
        cells = set(map(words, np.unique(column.text())))
        about_grid = matches(ABOUT_GRID, column.name) or any(map(RESTORED.search, cells))
        if cells == {"on", "off"} or (len(cells) == 2 and (unbroken or about_grid)):
            off = read_states(table, column, None, None, warnings) == 1
            if off.any() and not off.all():
                warnings.append(
                    assumption(
                        "outage-state-column-assumed",
                        f"{table.path.name}: by column {column.label}, the grid is on in "
                        f"{count_text((~off).sum(), 'row')} and off in the rest.",
                    )
                )
                return off
    return np.ones(len(table), bool)


def _state_column(table: Table, besides: list[int], warnings: list[Notice]) -> Column:
    if table.options.column is None:
        if years := table.years_across(besides):
            chosen = next((one for one in years if one.name == str(table.options.year)), years[0])
            text = (
                f"{table.path.name}: its columns are taken as years side by side, and "
                f"{chosen.label} is used. For another, set {table.options.key('column')} to its "
                "position."
            )
            warnings.append(caution("outage-column-not-chosen", text))
            return chosen
        found = state_columns(table, besides) or list(filter(is_voltage, table.columns))
        if len(found) == 1:
            return found[0]
    if len(table.columns) == len(besides):
        raise InputError(
            f"{table.path}: found times, but no column of ends, durations or on/off states. "
            f"If it has one, name it with {table.options.key('column')}."
        )
    return table.value_column("state", "status", "event", besides=besides)


def _from_states(
    table: Table, entry: LogOutages, place: Place | None, warnings: list[Notice]
) -> OutageRecord:
    path, times = table.path, find_times(table)
    column = _state_column(table, list(times.columns) if times else [], warnings)
    states = read_states(table, column, entry.off, entry.on, warnings)
    if times is None:
        (seconds, states), zone = _undated_year(table, states, entry, warnings), None
    else:
        seconds = site_seconds(times, entry, place, path, warnings)
        zone = zone_of(times, entry, path, table.options.prefix, warnings)
    step = _series_step(*in_order(seconds[states != NEITHER], states[states != NEITHER]))
    seconds, off = in_order(seconds, _carried_on(column, seconds, states, warnings))
    ends = np.r_[seconds[1:], seconds[-1] + (step or 0)]
    if step is None:
        form, (start, end) = "on/off events", whole_days(seconds[0], seconds[-1])
        held = ends
        if off[-1] == 1:
            _warn_of_no_end(path, seconds[-1], warnings)
    else:
        form, start, end = "states at a steady step", int(seconds[0]), int(ends[-1])
        held = np.where(ends - seconds > 1.5 * step, seconds + step, ends)
    rows = np.column_stack([seconds, held])
    gaps = join(rows[np.isnan(off)], np.column_stack([held, ends]))
    return OutageRecord(path, form, join(rows[off == 1]), start, end, zone, step, gaps)


def _carried_on(
    column: Column, seconds: np.ndarray, states: np.ndarray, warnings: list[Notice]
) -> np.ndarray:
    """Each row that says neither off nor on keeps the state before it.

    A computer that a cut shut down cannot log the grid's return, so its restart stands for that.
    """
    if not (neither := states == NEITHER).any():
        return states
    text = (
        f"{column.path.name}: no state is changed by {count_text(neither.sum(), 'line')} that say "
        f"neither off nor on ({listed(pd.unique(column.text()[neither[: len(column.grid)]]))}). "
        f"If one does, set {column.options.key('off')} and {column.options.key('on')}."
    )
    warnings.append(assumption("outage-lines-neutral", text))
    rows = np.arange(len(states))[:: -1 if seconds[0] > seconds[-1] else 1]
    order = rows[np.argsort(seconds[rows], kind="stable")]
    said = pd.Series(np.where(neither, np.nan, np.nan_to_num(states, nan=2))[order])
    restarts = np.resize(map_cells(column, lambda cell: matches(RESTARTED, cell)), len(states))
    said[(restarts & neither)[order] & (said.bfill() != 0)] = 0
    states[order] = said.ffill().fillna(0).replace(2, np.nan)
    return states


def _undated_year(
    table: Table, states: np.ndarray, entry: LogOutages, warnings: list[Notice]
) -> tuple[np.ndarray, np.ndarray]:
    """A year of times and states from whole days with no dates: repeated, or the first of many."""
    count, step = len(states), round((entry.step_minutes or 60) * 60)
    per_hour, rest = divmod(count, 8784 if count % 8784 == 0 else 8760)
    in_steps = per_hour > 1 and not rest and HOUR_S % per_hour == 0 and not entry.step_minutes
    if in_steps and are_years_of_hours(states, per_hour) is False:
        step = HOUR_S // per_hour
    days, rest = divmod(count * step, DAY_S)
    if rest or DAY_S % step:
        raise InputError(
            f"{table.path}: found no dates, and its {count_text(count, 'row')} are not whole days "
            f"of {length_text(step)} steps, such as the 8,760 or 8,784 hours of a year. Set "
            f"{table.options.key('step_minutes')} or, if it has dates, name their column with "
            f"{table.options.key('time_column')}."
        )
    year = 2004 if days == 366 else 2001
    use = " Its days are repeated." * (days < 365) + " Its first year is used." * (days > 366)
    text = (
        f"{table.path.name} has no dates: its rows are taken as {length_text(step)} apart "
        f"({table.options.key('step_minutes')}), from 1 January.{use}"
    )
    warnings.append(assumption("outage-log-undated", text))
    seconds = np.arange(midnight(year), midnight(year + 1), step)
    return seconds, np.resize(states, len(seconds))


def _series_step(seconds: np.ndarray, off: np.ndarray) -> int | None:
    """The step of readings at regular times; None for rows written when the state changed."""
    steps = np.diff(seconds)
    if len(steps) < 2:
        return None
    step = median_step(steps)
    regular, unchanged = np.mean(abs(steps - step) <= step / 10), np.mean(np.diff(off) == 0)
    # Blips are regular too, but far apart, and a handful of events may be by chance.
    is_dense = step * len(steps) >= 0.1 * steps.sum() and (len(steps) > 8 or regular > 0.6)
    is_series = (regular == 1 and step <= HOUR_S) or (
        regular >= 0.5 and unchanged >= 0.25 and is_dense
    )
    return step if is_series else None


def in_order(seconds: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows by time. Of those with one time, the one written last in time holds."""
    if seconds[0] > seconds[-1]:  # newest first
        seconds, values = seconds[::-1], values[::-1]
    order = np.argsort(seconds, kind="stable")
    last = order[np.r_[np.diff(seconds[order]) > 0, True]]
    return seconds[last], values[last]


def _warn_of_no_end(path: Path, start: int, warnings: list[Notice]) -> None:
    warnings.append(
        caution(
            "outage-end-missing",
            f"{path.name}: the last outage has no end, so it counts only up to "
            f"{moment(start):%Y-%m-%d %H:%M}.",
        )
    )


def _check_plausibility(record: OutageRecord, warnings: list[Notice]) -> None:
    name, length = record.path.name, record.end - record.start
    if length >= DAY_S and seconds_in(record.outages) > 0.95 * length:
        warnings.append(
            caution(
                "outage-nearly-always",
                f"{name}: the grid is off nearly all the time. Is it a log of outages?",
            )
        )
    for start, end in record.outages[np.diff(record.outages).ravel() > _LONG_S][:1]:
        warnings.append(
            caution(
                "outage-very-long",
                f"{name}: one outage lasts {length_text(end - start)} ({dates_text(start, end)}). "
                "Look for a wrong date, a lost row, or minutes that were read as hours.",
            )
        )
    quiet = without(record.period, record.outages)
    if record.step_s is None and len(quiet) > 1:
        lengths = np.diff(quiet).ravel()
        usual = (lengths.sum() - lengths.max()) / (len(lengths) - 1)
        if lengths.max() > max(_LONG_S, _LONG_RATIO * usual):
            warnings.append(
                caution(
                    "outage-log-empty-period",
                    f"{name} has no outage from {dates_text(*quiet[lengths.argmax()])}, which "
                    "counts as a perfect grid. If nothing was logged then, the result is too "
                    "optimistic.",
                )
            )


def find_intervals(table: Table, unit: str | None = None) -> Intervals | None:
    """The columns of a list of outages; None if the rows have neither ends nor durations."""
    options = table.options
    chosen = None if options.column is None else table.column(options.column, "column")
    durations = [one for one in table.columns if _is_duration(one) or (unit and one is chosen)]
    stamps = _time_columns([one for one in table.columns if one not in durations], chosen)
    if chosen is None and options.time_column is None and (periods := _running_periods(stamps)):
        return periods
    ends = [stamp for stamp in stamps if stamp.last is chosen] or [
        stamp for stamp in stamps if stamp.named(END_NAME)
    ]
    starts = [stamp for stamp in stamps if stamp not in ends]
    starts.sort(key=lambda stamp: not stamp.named(START_NAME))
    if options.time_column is not None:
        given = table.column(options.time_column, "time_column")
        starts = [one for one in stamps if given in (one.date, one.clock)] or [TimeColumns(given)]
        ends = [stamp for stamp in ends if stamp != starts[0]]
    if not starts:
        return None
    if chosen in durations:
        return Intervals(starts[0], None, chosen)
    if not ends and not durations:
        others = [one for one in table.columns if one.kind in (Kind.NUMBER, Kind.TEXT)]
        if len(starts) == 2 and not any(matches(STATE_NAME, one.name) for one in others):
            ends = starts[1:] if not others or not starts[1].last.name else []
        elif unit:
            durations = [table.value_column(besides=[starts[0].date.index, starts[0].last.index])]
    if not ends and not durations:
        return None
    return Intervals(starts[0], next(iter(ends), None), next(iter(durations), None))


def _running_periods(stamps: list[TimeColumns]) -> Intervals | None:
    """Two columns that time the generator, or else the supply: when it came and next went."""
    if len(stamps) != 2:
        return None
    first, second = stamps
    if first.named(GENERATOR_ON):
        return Intervals(first, second, None)
    if not first.named(SUPPLY_CAME) or first.named(GRID_LOST):
        return None
    in_turn = first.times(gaps=True).values < second.times(gaps=True).values
    return Intervals(first, second, None, supply=True) if in_turn.mean() > 0.5 else None


def _time_columns(columns: list[Column], chosen: Column | None) -> list[TimeColumns]:
    """From left to right: each column of dates, paired with each clock time that follows it."""
    timed = [column for column in columns if _may_be_time(column) or column is chosen]
    dates = [column for column in timed if column.holds_dates()]
    stamps = [TimeColumns(date) for date in dates]
    for clock in timed:
        if dates and clock not in dates and (clock.kind == Kind.TIME or _is_start_or_end(clock)):
            date = _date_for(clock, dates)
            if not _has_clock(date):
                stamps = [
                    *(one for one in stamps if one != TimeColumns(date)),
                    TimeColumns(date, clock),
                ]
            elif matches(END_NAME, clock.name) or clock is chosen:
                stamps.append(_SameDayTime(date, clock))
    return sorted(stamps, key=lambda stamp: stamp.last.index)


def _date_for(clock: Column, dates: list[Column]) -> Column:
    """The column of dates that is named like a clock's, or else the nearest to its left."""
    ending = matches(END_NAME, clock.name)
    alike = [date for date in dates if matches(END_NAME, date.name) == ending] or dates
    return min(alike, key=lambda date: (date.index > clock.index, abs(clock.index - date.index)))


def _has_clock(date: Column) -> bool:
    written = date.times(gaps=True).written
    return bool((written > written.astype("datetime64[D]")).any())


def _is_start_or_end(column: Column) -> bool:
    """Whether a column's whole name is that of a start or an end, as "Time off" or "To" is."""
    bare = " ".join(_TIME_NAME.sub("", words(column.name)).replace("hour", "").split())
    return bare in ("start", "from", "end", "to", "finish", "until")


def _may_be_time(column: Column) -> bool:
    if column.kind != Kind.NUMBER:
        return column.kind == Kind.TIME
    names = (_TIME_NAME, START_NAME, END_NAME)
    return not column.name or any(matches(pattern, column.name) for pattern in names)


def _is_duration(column: Column) -> bool:
    if column.kind == Kind.TEXT:
        return matches(DURATION_NAME, column.name) and bool(re.search(r"\d", column.cell(0)))
    if column.kind == Kind.GAP:
        return False
    if matches(DURATION_NAME, column.name):
        return not column.holds_dates()
    if column.kind == Kind.NUMBER:
        return (column.unit or "").lower() in SECONDS_IN and (
            matches(GRID_LOST, column.name) or matches(FAILED, column.name)
        )
    return bool(re.match(r"\d+(?:[.,]\d+)? ?[dhms][a-z]*\b", column.cell(0))) and not (
        column.holds_dates()
    )


def _unit_in_name(column: Column) -> str | None:
    found = [word for word in words(column.name).split() if word in SECONDS_IN]
    return column.unit if (column.unit or "").lower() in SECONDS_IN else next(iter(found), None)


def _unit_is_known(column: Column, unit: str | None) -> bool:
    return column.kind != Kind.NUMBER or bool(unit or _unit_in_name(column))


def _durations(column: Column, unit: str | None) -> np.ndarray:
    if not _unit_is_known(column, unit):
        key = column.options.key("unit")
        raise column.error(0, f'is a duration with no unit. Set {key} to "s", "min" or "h".')
    return column.durations(unit or _unit_in_name(column))
