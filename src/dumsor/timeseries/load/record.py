"""Reading a load file as intervals of constant power.

`read_record` finds the load's column and unit. It converts power, energy per step or a cumulative
meter reading (a running total) to the mean kW of each interval.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dumsor.bundled import read_data
from dumsor.errors import InputError
from dumsor.io.tables.cells import Kind
from dumsor.io.tables.datetimes import FIRST_YEAR, Times, find_times, length_text
from dumsor.io.tables.layout import without_unit
from dumsor.io.tables.resampling import (
    FEW,
    Hours,
    are_few,
    hourly_means,
    impossible_cells,
)
from dumsor.io.tables.table import Column, Table, read_table
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.load import LoadFile
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.load import intervals
from dumsor.timeseries.load.cumulative import (
    energy_between,
    is_balance,
    looks_cumulative,
    used_from_balance,
)
from dumsor.timeseries.timezones import site_times, table_options
from dumsor.timeseries.year import Place

#: Each unit in kW, or in kWh.
UNITS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}
UNITS |= {"mW": 1e-6, "mWh": 1e-6}
#: What loggers write where they have no reading.
NO_READING = (-999, -999.9, -9999, -99999, 9999, 99999, 999999)
#: Negative values that add up to more than this share of the positive ones are not noise.
_MAX_NEGATIVE_SHARE = 0.01
_MAX_VALUE = 1e13
#: The largest numbers of 16 and 32 bits, which a failed reading leaves, at any decimal place.
_OVERFLOWS = [
    top / scale
    for top in (2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1)
    for scale in (1, 10, 100, 1000)
]

_NOT_LOAD = re.compile(
    r"return|export|feed.?in|reactive|apparent|served|unmet|solar|\bpv|generat|produc|batter|"
    r"yield|fuel|diesel|petrol|humid|volt|current|frequen|factor|temp|price|cost|^(?:year|month|day|weekday|hour|minute)\b(?!.*wh)|"
    r"\bmax(?:imum)?\b|\bminimum|^min\b|^peak (?:demand|load|power)",
    re.IGNORECASE,
)
#: Usual names of a load, the most certain first. "Primary load" is HOMER's.
NAMED_LOAD = "load(?!shed)|demand|consum|usage|import|home|house"
_WHOLE_LOAD = "^(?:total|home|house)?(?:load|demand|consumption|usage)(?:power|energy|today)?$"
_LOAD_NAMES = ("primaryload", _WHOLE_LOAD, NAMED_LOAD, "power|energy|^total")

#: A year that starts on a Monday, as HOMER's and a week of values do.
MONDAY_YEAR = 2007
_MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class LoadRecord:
    """Intervals in order, on the site's clock, each with its mean power; NaN where it has none."""

    starts: np.ndarray
    ends: np.ndarray
    kw: np.ndarray
    #: None if nothing says. The values are then read as kW, or a running total as kWh.
    unit: str | None
    cumulative: bool
    step_s: int
    rows: int
    column: str
    dated: bool
    utc: bool
    notes: tuple[Notice, ...]
    #: For totals of a day or longer: each hour's power over the day's mean.
    shape: tuple[float, ...] | None = None

    @property
    def is_coarse(self) -> bool:
        return self.step_s > 2 * HOUR_S

    @property
    def seconds(self) -> np.ndarray:
        return (self.ends - self.starts).astype(np.int64)

    def hours(self) -> Hours:
        means = hourly_means(self.starts, self.ends, self.kw)
        if self.shape is not None:
            spread = (
                means.values * np.array(self.shape)[means.times.astype(np.int64) // HOUR_S % 24]
            )
            means = Hours(means.start, spread * np.nansum(means.values) / (np.nansum(spread) or 1))
        exports = np.any(self.kw < 0)  # or else a mean below 0 is rounding
        return means if exports else Hours(means.start, np.maximum(means.values, 0.0))

    def ask_for_unit(self) -> str:
        """The message to give when `unit` is None."""
        if self.cumulative:
            return (
                f"column {self.column} is a running total with no unit that dumsor knows. "
                'Set load.unit to "kWh" or "Wh".'
            )
        return (
            f"column {self.column} has no unit that dumsor knows; its mean is "
            f'{np.nanmean(self.kw):,.4g}. Set load.unit to "kW" or "W" for power, or to "kWh" or '
            '"Wh" for the energy in each step.'
        )


class _Rows(NamedTuple):
    """The values in the file's order, each with its time on the site's clock."""

    column: Column
    seconds: np.ndarray
    values: np.ndarray
    times: Times | None = None  # as the file has them
    usual_unit: str | None = None  # in this kind of file


def read_record(path: Path, keys: LoadFile, place: Place | None, year: int) -> LoadRecord:
    """Read a load file. Rows with no year of their own start in `keys.year`, or else `year`."""
    notes: list[Notice] = []
    table = read_table(path, table_options(keys, "load"))
    times = find_times(table, year=keys.year or year)
    rows = (
        _dated_rows(table, times, keys, place, notes)
        if times
        else _undated_rows(table, keys, year, notes)
    )
    column = rows.column
    unit = _unit(column, keys, rows.usual_unit, notes)
    seconds, values = intervals.in_order(rows.seconds, rows.values, column, notes)
    seconds, values = intervals.drop_unused_steps(seconds, values, notes)
    step = intervals.usual_step(seconds, table)
    if keys.cumulative is not False and (unit or "h").endswith("h") and is_balance(values, column):
        notes.append(
            assumption(
                "load-balance-assumed",
                "its values fall, so they are read as a prepaid meter's units left.",
            )
        )
        seconds, values = used_from_balance(seconds, values)
        keys = keys.model_copy(update={"cumulative": True})
    cumulative = _is_cumulative(values, column, unit, keys, notes)
    intervals.require_usable_step(step, cumulative, table)
    if cumulative:
        edges, values = energy_between(seconds, values, notes)
        starts, ends = edges[:-1], edges[1:]
    elif step == DAY_S:
        written = np.unique(rows.times.written).astype(np.int64) if rows.times else seconds
        starts = (written if len(written) == len(seconds) else seconds) // DAY_S * DAY_S
        starts -= DAY_S * (keys.stamp == "end" and not (written % DAY_S).any())
        ends = starts + DAY_S
        column.require(np.r_[True, np.diff(starts) > 0], "is a second total for one day.")
    else:
        starts, ends = _intervals(table, rows.times, seconds, step, keys, notes)
    if np.isnan(values).all():
        raise InputError(f"{path}: column {column.label} has too few readings to give a load.")
    if cumulative or (unit or "").endswith("h"):
        values = values * (HOUR_S / (ends - starts))
    return LoadRecord(
        starts.view("datetime64[s]"),
        ends.view("datetime64[s]"),
        values * UNITS[unit or "kW"],
        unit,
        cumulative,
        step,
        rows=len(table),
        column=column.label,
        dated=times is not None,
        utc=times is not None and times.utc,
        shape=_shape(keys, step, notes),
        notes=tuple(notes),
    )


def _shape(keys: LoadFile, step: int, notes: list[Notice]) -> tuple[float, ...] | None:
    if keys.shape is None:
        return None
    if step <= 2 * HOUR_S:
        notes.append(caution("load-key-unused", "load.shape is not used: the rows show the shape."))
        return None
    day = (
        read_data("loads", keys.shape)["daily_profile_kw"]
        if isinstance(keys.shape, str)
        else keys.shape
    )
    if not any(day):
        raise InputError("load.shape: at least one hour must be above 0.")
    return tuple(np.divide(day, np.mean(day)))


def without_file_name(path: Path, notices: list[Notice]) -> list[Notice]:
    """The notices without the file's name at their start, which is how a record keeps them."""
    return [notice.reworded(notice.removeprefix(f"{path.name}: ")) for notice in notices]


def _dated_rows(
    table: Table, times: Times, keys: LoadFile, place: Place | None, notes: list[Notice]
) -> _Rows:
    """One column of values; or, with a row for each day, one for each time of day."""
    if keys.step_minutes is not None:
        notes.append(
            caution("load-key-unused", "load.step_minutes is not used, since the rows have dates.")
        )
    columns, clock = intervals.clock_columns(table)
    if columns and keys.column is None:
        notes.append(
            assumption(
                "load-row-per-day", "each row is read as a day, with a column for each time of day."
            )
        )
        offsets = None if times.offsets is None else times.offsets.repeat(len(clock))
        times = Times((times.values[:, np.newaxis] + clock).ravel(), offsets, times.columns)
    else:
        columns = [load_column(table, times.columns, notes)]
    zone_notes: list[Notice] = []
    local = site_times(times, keys, place, table.path, zone_notes).astype("datetime64[s]")
    notes += without_file_name(table.path, zone_notes)
    return _Rows(columns[0], local.view(np.int64), load_values(columns, keys, notes), times)


def _undated_rows(table: Table, keys: LoadFile, year: int, notes: list[Notice]) -> _Rows:
    """Values from 1 January on, spaced by the key, their counter or their number."""
    counter = intervals.find_counter(table)
    years = {int(one.name): one for one in table.years_across(counter.columns)}
    if keys.column is None and min(years, default=0) >= FIRST_YEAR:
        year = keys.year if keys.year in years else year if year in years else max(years)
        column, text = years[year], f"of its years side by side, {year} is used; load.year chooses."
        notes.append(assumption("load-year-chosen", text))
    else:
        column = load_column(table, counter.columns, notes)
    counts, values = counter.counts, load_values([column], keys, notes)
    if not counter.columns and keys.step_minutes is None:
        values = intervals.drop_empty_rows(values, column, notes)
        counts = counts[: len(values)]
    count = int(counts.max()) + 1
    ramp = table.names == ("", "0") and bool(counter.columns) and count % _MINUTES_A_DAY == 0
    homer = table.path.suffix.lower() == ".dmd"
    step = counter.seconds or (60 if ramp else intervals.step_from_count(count))
    if keys.step_minutes is not None:
        step = round(keys.step_minutes * 60)
        counts = np.arange(len(table)) if counter.seconds else counts
    if step is None:
        raise InputError(
            f"{table.path}: it has no dates, and {count:,} values are not a day (24), a week (168) "
            "or a year (8,760 or 8,784, or a multiple). Set load.step_minutes to the time between "
            "rows, or load.time_column to the column of dates."
        )
    if not (counter.seconds or ramp or keys.step_minutes):
        step = intervals.step_of_years(values, step)
    seconds = counts * step
    apart = intervals.usual_step(np.unique(seconds), table)
    week = np.ptp(seconds) + apart == 168 * HOUR_S
    start = np.datetime64(f"{keys.year or (MONDAY_YEAR if week or homer else year)}-01-01", "s")
    notes.append(
        assumption(
            "load-undated",
            f"it has no dates, so its rows are taken as {length_text(apart)} apart "
            f"(load.step_minutes), from {start.item():%A} 1 January (load.year).",
        )
    )
    if unused := [f"load.{key}" for key in ("stamp", "timezone") if getattr(keys, key)]:
        notes.append(
            caution(
                "load-key-unused", f"{', '.join(unused)}: not used, since the rows have no dates."
            )
        )
    usual_unit = "W" if ramp else "kW" if homer else None
    return _Rows(column, start.astype(np.int64) + seconds, values, usual_unit=usual_unit)


def _unit(column: Column, keys: LoadFile, usual: str | None, notes: list[Notice]) -> str | None:
    stated = stated_unit(column)
    if keys.unit and column.unit and keys.unit != stated:
        notes.append(
            caution(
                "load-unit-overridden",
                f'load.unit ("{keys.unit}") overrides the heading\'s {column.unit}.',
            )
        )
    if usual and not keys.unit and not stated:
        maker = "RAMP" if usual == "W" else "HOMER"
        notes.append(
            assumption(
                "load-unit-assumed",
                f"it looks like {maker}'s, so it is read in {usual}; set load.unit if it is not.",
            )
        )
    return keys.unit or stated or usual


def _is_cumulative(
    values: np.ndarray, column: Column, unit: str | None, keys: LoadFile, notes: list[Notice]
) -> bool:
    if unit and not unit.endswith("h"):
        changes = np.diff(values)
        climbs = np.count_nonzero(changes > 0) > 100 and not (changes < 0).any()
        if keys.cumulative or (climbs and keys.cumulative is None):
            raise InputError(
                f"{column.path}: column {column.label} is a running total, which cannot be in "
                f'{unit}. Set load.unit = "{unit}h", or load.cumulative = false if it is a power.'
            )
        return False
    cumulative = keys.cumulative
    if cumulative is None and (cumulative := looks_cumulative(values, column)):
        notes.append(
            assumption(
                "load-cumulative-assumed",
                "its values are read as a running total; set load.cumulative if they are not.",
            )
        )
    if cumulative and keys.stamp:
        notes.append(
            caution(
                "load-key-unused", "load.stamp is not used: a running total is read at an instant."
            )
        )
    return bool(cumulative)


def _intervals(
    table: Table,
    times: Times | None,
    seconds: np.ndarray,
    step: int,
    keys: LoadFile,
    notes: list[Notice],
) -> tuple[np.ndarray, np.ndarray]:
    on_change = table.find("last_changed") is not None  # Home Assistant's history
    ends = times is not None and intervals.timestamps_are_ends(table, times, step, keys, notes)
    lengths = intervals.row_durations(seconds, ends=ends, on_change=on_change)
    return (seconds - lengths, seconds) if ends else (seconds, seconds + lengths)


def load_column(table: Table, besides: Collection[int], notes: list[Notice]) -> Column:
    """The user's column, or the only one that could be a load."""
    _refuse_mixed_sensors(table)
    numbers = [one for one in table.columns if one.kind == Kind.NUMBER and one.index not in besides]
    if table.options.column is not None or not numbers:
        return table.value_column(besides=besides)
    if len(numbers) == 1 and not _names_other_quantity(numbers[0]):
        return numbers[0]
    possible = [one for one in numbers if could_be_load(one)]
    by_name = (
        [one for one in possible if re.search(pattern, simplify(without_unit(one.name)))]
        for pattern in _LOAD_NAMES
    )
    choices = _finest(next(filter(None, by_name), possible))
    if len(numbers) == 1:
        raise InputError(
            f"{table.path}: its one column of values, {numbers[0].label}, is not named like a "
            "load. If it is one, name it in load.column."
        )
    if len(choices) != 1:
        raise InputError(
            f"{table.path}: cannot tell which column is the load. Set load.column to one of "
            f"{table.choices(possible or numbers)}."
        )
    notes.append(
        assumption(
            "load-column-assumed",
            f"column {choices[0].label} is taken as the load; load.column chooses another.",
        )
    )
    return choices[0]


def _finest(columns: list[Column]) -> list[Column]:
    """One column, where all have one name and total, and differ only in their step."""
    if len(columns) < 2 or len({(one.name, one.unit) for one in columns}) > 1:
        return columns
    values = np.array([one.numbers(NO_READING) for one in columns])
    counts, totals = (~np.isnan(values)).sum(axis=1), np.nansum(values, axis=1)
    alike = np.allclose(totals, totals[0], rtol=0.02) and len(set(counts)) == len(counts)
    return [columns[counts.argmax()]] if alike else columns


def could_be_load(column: Column) -> bool:
    other_unit = column.unit is not None and stated_unit(column) is None
    return not other_unit and not _names_other_quantity(column)


def _names_other_quantity(column: Column) -> bool:
    return bool(_NOT_LOAD.search(column.name.replace("_", " ")))


def _refuse_mixed_sensors(table: Table) -> None:
    """Home Assistant lists every sensor on show in one download."""
    if sensor := table.find("entity_id"):
        names = sensor.text()
        sensor.require(names == names[0], "is a second sensor. Download the load's sensor alone.")


def stated_unit(column: Column) -> str | None:
    """The unit of power or energy that a column's heading gives, as `load.unit` spells it."""
    if column.unit in ("mw", "mwh", "mW", "mWh") and np.nanmedian(column.numbers()) > 1000:
        return f"mW{column.unit[2:]}"  # no site draws a gigawatt
    if column.unit is None or column.unit.startswith("mW"):  # milliwatts, or a careless MW?
        return None
    text = re.sub(r"[-_ ]", "", column.unit.lower()).replace("kilo", "k")
    text = re.sub("hours?|hr", "h", re.sub("watts?", "w", text))
    return next((unit for unit in UNITS if unit.lower() == text), None)


def load_values(columns: Sequence[Column], keys: LoadFile, notes: list[Notice]) -> np.ndarray:
    """The columns' numbers, row by row; NaN for no reading. Only a net meter's are negative."""
    values = np.column_stack([column.numbers(missing=NO_READING) for column in columns])
    if np.isnan(values).all():
        raise InputError(f"{columns[0].path}: column {columns[0].label} holds no readings.")
    if are_few(faulty := _impossible(values)):
        row, at = np.argwhere(faulty)[0]
        first = f"row {columns[0].grid.rows[row]}"
        notes.append(impossible_cells(f"column {columns[at].label}", int(faulty.sum()), first))
        values[faulty] = np.nan
    negative = (values < 0) & (not keys.net_of_pv)
    noise = -values[negative].sum() <= _MAX_NEGATIVE_SHARE * values.sum(where=values > 0)
    for column, own in zip(columns, values.T, strict=True):
        column.require(~(np.abs(own) > _MAX_VALUE), "is too large to be a load.")
        column.require(
            noise | ~(own < 0),
            "is negative, as in a meter that nets off exports. Set load.column to a column of "
            "consumption alone, or load.net_of_pv = true.",
        )
    if negative.any():
        row = columns[0].grid.rows[negative.any(axis=1).argmax()]
        notes.append(
            caution(
                "load-negative-values",
                f"negative values count as 0 ({negative.sum():,}, from row {row}).",
            )
        )
        values[negative] = 0.0
    return values.ravel()


def _impossible(values: np.ndarray) -> np.ndarray:
    """Readings that no appliance explains: far beyond all the usual ones, either way."""
    sample = np.abs(values[:: max(len(values) // 50_000, 1)])
    usual = (
        np.quantile(sample[sample > 0], 1 - FEW, method="lower") if (sample > 0).any() else np.inf
    )
    faulty = (values > 20 * usual) | (values < -20 * usual)
    odd = values[faulty]
    faulty[faulty] = (odd < 0) | (odd > 10_000 * usual) | np.isin(odd, _OVERFLOWS)
    return faulty
