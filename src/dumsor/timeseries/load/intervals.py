"""The time axis of a load record: each row's order, time and duration."""

import re
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from dumsor.errors import InputError
from dumsor.io.tables.cells import Kind
from dumsor.io.tables.datetimes import Times, length_text, median_step
from dumsor.io.tables.resampling import SHORT_GAP_HOURS, are_years_of_hours
from dumsor.io.tables.table import Column, Table
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.load import LoadFile

#: The step that holds at a row is the median of this many steps around it.
_NEAR_STEPS = 9
#: Past this share of rows that repeat a time with another value, the file is not one record.
_MAX_CONFLICT_SHARE = 0.1
_COUNTER_UNITS = {r"h|hrs?|hours?": HOUR_S, r"mins?|minutes?": 60, r"s|secs?|seconds?": 1}
_HEADED_BY_TIME = re.compile(r"(\d\d?)(?::(\d\d)(?::00)?)?")
#: The seconds between undated values, by their number.
_YEAR_COUNTS = {
    hours * per_hour: HOUR_S // per_hour
    for hours in (8760, 8784)
    for per_hour in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
}
_USUAL_COUNTS = {24: HOUR_S, 168: HOUR_S, 365: DAY_S, 366: DAY_S, **_YEAR_COUNTS}
#: A meter that is read by hand may be left this long.
_LONGEST_STEP_S = 40 * DAY_S


class RowCounter(NamedTuple):
    """The substitute for time in a table with no dates."""

    counts: np.ndarray  # from 0
    seconds: int | None = None  # in one count, where the table says so
    columns: tuple[int, ...] = ()


def find_counter(table: Table) -> RowCounter:
    """A first column of clock times or of row numbers, or else the rows' own order."""
    filled = [column for column in table.columns if column.kind != Kind.GAP]
    by_row = np.arange(len(table))
    if len(filled) < 2 or filled[0].kind not in (Kind.TIME, Kind.NUMBER) or len(table) < 2:
        return RowCounter(by_row)
    first = filled[0]
    if first.kind == Kind.TIME:
        clock = first.clock_times().astype("timedelta64[s]").astype(np.int64)
        clock -= clock.min() * (clock.max() == DAY_S)  # times that run to 24:00 are ends
        if len(np.unique(clock)) < len(clock):  # several days
            clock = clock[0] + np.r_[0, (np.diff(clock) % DAY_S).cumsum()]
        return RowCounter(clock, 1, (first.index,))
    counts, seconds = first.numbers(), _counter_unit_s(first)
    steps = np.abs(np.diff(counts))
    step = np.median(np.nan_to_num(steps)) if seconds else 1
    if (counts % 1 > 0).any() or step == 0 or (steps == step).mean() < 0.8:
        return RowCounter(by_row)
    first.require(
        ~np.isnan(counts),
        "stands where the row's number is needed. Mend the row, or delete it if it is a heading.",
    )
    first.require(np.abs(counts - np.median(counts)) <= 2 * len(counts) * step, "is out of step.")
    counts -= counts.min()
    if len(np.unique(counts)) < 0.8 * len(counts):  # it starts again each day
        counts = counts[0] + np.r_[0, (np.diff(counts) % (counts.max() + step)).cumsum()]
    return RowCounter(counts.astype(np.int64), seconds, (first.index,))


def _counter_unit_s(column: Column) -> int | None:
    words = re.findall("[a-z]+", f"{column.name} {column.unit or ''}".lower())
    for pattern, seconds in _COUNTER_UNITS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return None if "half" in words or "quarter" in words else seconds
    return None


def clock_columns(table: Table) -> tuple[list[Column], np.ndarray]:
    """Columns headed by the times of a whole day, such as 00:00 to 23:30 or 1 to 24, if any."""
    headings = [(column, _HEADED_BY_TIME.fullmatch(column.name)) for column in table.columns]
    found = [(column, time) for column, time in headings if time]
    clock = np.array([int(time[1]) * HOUR_S + int(time[2] or 0) * 60 for _, time in found], int)
    if len(found) < 24 or (np.diff(clock) % DAY_S != DAY_S // len(found)).any():
        return [], clock
    clock = clock[0] + np.arange(len(found)) * (DAY_S // len(found))  # the last may read 00:00
    return [column for column, _ in found], clock.astype("timedelta64[s]")


def step_from_count(count: int) -> int | None:
    """The seconds between so many rows. A year may have one more, for its last midnight."""
    years_of_hours = (
        HOUR_S if count % 8760 in range(0, 6 * (count // 8760) + 25, 24) and count > 8784 else None
    )
    return _USUAL_COUNTS.get(count) or _YEAR_COUNTS.get(count - 1) or years_of_hours


def step_of_years(values: np.ndarray, step: int) -> int:
    """An hour, if what would fill one year in shorter steps has the daily cycle of many years."""
    per_hour = HOUR_S // step
    return HOUR_S if per_hour > 1 and are_years_of_hours(values, per_hour) else step


def drop_unused_steps(
    seconds: np.ndarray, values: np.ndarray, notes: list[Notice]
) -> tuple[np.ndarray, np.ndarray]:
    """Drop regularly empty rows, as with hourly totals in a table of 15-minute rows."""
    filled = ~np.isnan(values)
    steps = np.diff(seconds[filled])
    if filled.all() or len(steps) < 23:
        return seconds, values
    step = median_step(steps)
    if step < 2 * median_step(np.diff(seconds)) or (steps == step).mean() < 0.9:
        return seconds, values
    notes.append(
        assumption(
            "load-step-inferred",
            f"its column has a value every {length_text(step)}, which is taken as its step.",
        )
    )
    return seconds[filled], values[filled]


def drop_empty_rows(values: np.ndarray, column: Column, notes: list[Notice]) -> np.ndarray:
    """Drop a single column's empty rows, if that makes it a day, a week or a year."""
    if len(values) in _USUAL_COUNTS or not np.isnan(values).any():
        return values
    empty = np.isnan(column.numbers())
    if (~empty).sum() not in _USUAL_COUNTS or not empty.any():
        return values
    row = column.grid.rows[empty.argmax()]
    notes.append(
        assumption(
            "load-empty-rows-skipped",
            f"empty rows are passed over ({empty.sum():,}, from row {row}).",
        )
    )
    return values[~empty]


def in_order(
    seconds: np.ndarray, values: np.ndarray, column: Column, notes: list[Notice]
) -> tuple[np.ndarray, np.ndarray]:
    """One value for each time, earliest first. Rows that share a time give their mean."""
    if (np.diff(seconds) > 0).all():
        return seconds, values
    if (np.diff(seconds) < 0).any():
        notes.append(assumption("load-rows-sorted", "its rows are put in order of time."))
    order = np.argsort(seconds, kind="stable")
    seconds, values = seconds[order], values[order]
    firsts = np.flatnonzero(np.r_[True, np.diff(seconds) > 0])
    if len(firsts) == len(seconds):
        return seconds, values
    notes.append(
        assumption(
            "load-duplicate-times",
            f"rows that repeat a time count once ({len(seconds) - len(firsts):,}).",
        )
    )
    conflict = np.fmax.reduceat(values, firsts) > np.fmin.reduceat(values, firsts)
    if conflict.any():
        second = int(order[firsts[conflict.argmax()] + 1]) // (len(order) // len(column.grid))
        if conflict.mean() > _MAX_CONFLICT_SHARE:
            raise column.error(
                second,
                f"is a second value for one time, as {conflict.mean():.0%} of the times have. Keep "
                "one meter's rows, or set load.time_column to a column with the time of day.",
            )
        notes.append(
            caution(
                "load-conflicting-values",
                f"times with differing values take their mean ({conflict.sum():,}, from row "
                f"{column.grid.rows[second]}). If the clocks went back, set load.timezone.",
            )
        )
    known = np.add.reduceat(~np.isnan(values), firsts, dtype=float)
    sums = np.add.reduceat(np.nan_to_num(values), firsts)
    return seconds[firsts], sums / np.where(known > 0, known, np.nan)


def timestamps_are_ends(
    table: Table, times: Times, step: int, keys: LoadFile, notes: list[Notice]
) -> bool:
    """Whether times label interval ends: by the key, the heading, or the first and last time."""
    if keys.stamp:
        return keys.stamp == "end"
    heading = " ".join(table.columns[index].name for index in times.columns)
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()))
    if words & {"start", "starting", "begin", "beginning", "from"}:
        return False
    written = times.written.astype("datetime64[s]").astype(np.int64)
    first, last = written.min() % DAY_S, written.max() % DAY_S
    if words & {"end", "ending", "to", "until"} or (first, last) == (step, 0):
        notes.append(
            assumption(
                "load-stamp-assumed",
                "each time is taken as the end of its interval; set load.stamp if it is not.",
            )
        )
        return True
    if first != 0 and step >= 15 * 60:
        notes.append(
            assumption(
                "load-stamp-assumed",
                "each time is taken as the start of its interval; set load.stamp if it is not.",
            )
        )
    return False


def row_durations(seconds: np.ndarray, *, ends: bool, on_change: bool) -> np.ndarray:
    """The seconds for which each row holds: up to its neighbour, unless rows are missing there.

    The step is judged near each row, since meters keep their older data at a coarser one.
    `on_change` is for a log that writes a row only when the value changes.
    """
    steps = np.diff(seconds)
    usual = np.minimum(median_filter(steps, _NEAR_STEPS, mode="mirror"), HOUR_S)
    if not on_change:
        regular = (np.abs(steps - usual) <= 0.2 * usual).mean() >= 0.6
        longest = 1.5 * usual if regular else SHORT_GAP_HOURS * HOUR_S
        steps = np.where(steps <= longest, steps, usual)
    return np.r_[usual[0], steps] if ends else np.r_[steps, usual[-1]]


def usual_step(seconds: np.ndarray, table: Table) -> int:
    """The median time between rows."""
    if len(seconds) < 2:
        raise InputError(f"{table.path}: one reading is not a record. At least a day is needed.")
    return median_step(np.diff(seconds))


def require_usable_step(step: int, cumulative: bool, table: Table) -> None:
    """Rows must show the shape of the day, or else be totals that a shape can spread."""
    if (
        step > 1.05 * HOUR_S
        and step != DAY_S
        and not (cumulative and 0.9 * DAY_S < step < _LONGEST_STEP_S)
    ):
        raise InputError(
            f"{table.path}: its rows are {length_text(step)} apart, which hides the shape of the "
            "day. Export steps of an hour or less, or daily totals. Or give the totals as "
            "load.monthly_kwh with load.preset, load.appliances or load.daily_profile_kw."
        )
