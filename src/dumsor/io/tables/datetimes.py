"""Dates, times and durations in tables: finding a table's time index, and parsing it.

`find_times` picks the columns that hold the times. They may be text timestamps, Unix times,
spreadsheet serial numbers, or separate columns for year, month, day and time of day.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dumsor.errors import InputError
from dumsor.io.tables.cells import CHUNK_ROWS, GAPS, CellError, DateOrder, Kind, line_ends
from dumsor.io.tables.layout import without_unit
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.spelling import simplify

if TYPE_CHECKING:
    from dumsor.io.tables.table import Column, Table

_UNITS = {
    DAY_S: "d day days",
    3600: "h hr hrs hour hours",
    60: "m min mins minute minutes",
    1: "s sec secs second seconds",
}
SECONDS_IN = {word: seconds for seconds, words in _UNITS.items() for word in words.split()}

_TIME_OF_DAY = re.compile(
    r"(?:18(?:99-12-3[01])[ t])?"  # a spreadsheet's day zero
    r"(\d\d?)(?:[:.h]([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?|h|(?=\s?[ap]))\s?(?:([ap])(?:\.?m\.?)?)?"
)
_TIME_RANGE = re.compile(rf"{_TIME_OF_DAY.pattern}\s?[-–]\s?{_TIME_OF_DAY.pattern}")
_AMOUNT = r"(\d{1,9}(?:\.\d+|,\d\d?)?)\s*([a-z]+)"
_DURATION = re.compile(
    rf"(?P<words>(?:{_AMOUNT}(?![a-z])(?:[,\s]|and)*)*)"
    r"(?:(?P<h>\d{1,6}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?"
)

FIRST_YEAR, LAST_YEAR = 1900, 2200
_SERIAL_OF_1970 = 25_569
_SERIALS = (29_221, 73_051)  # 1980 to 2100
_UNIX_SECONDS = (315_532_800, 4_102_444_800)  # the same years

_MONTH_NAMES = (
    "january janvier janeiro", "february fevrier fevereiro", "march mars marco",
    "april avril abril", "may mai maio", "june juin junho", "july juillet julho",
    "august aout agosto", "september septembre setembro", "october octobre outubro",
    "november novembre novembro", "december decembre dezembro",
)  # fmt: skip
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>9999|99)"
_NAME = r"(?P<name>[^\W\d]{3,9})\.?"
_DAY = r"(?P<day>99?)(?:st|nd|rd|th)?"
_DATES = (
    r"(?P<year>9999)[-/.](?P<month>99?)(?:[-/.](?P<day>99?))?",
    rf"(?P<first>99?)[-/.] ?(?P<second>99?)[-/.] ?{_YEAR}",
    rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}",
    rf"(?P<year>9999)[-/ ]{_NAME}[-/ ]{_DAY}",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
)
_TIMESTAMP_TIME = (
    r"(?:(?:,?\s+|[t_:]| at |(?<=9{8}))(?P<hour>99|9(?=[:.h]|\s?[ap]))"
    r"(?:[:.h]?(?P<minute>99)(?:[:.]?(?P<sec>99)(?:[.,](?P<tenth>9)9*)?)?)?"
    r"\s*(?:(?P<half>[ap])(?:\.?m\.?)?)?"
    r"\s*\(?(?P<zone>z|utc|gmt|[wce]at|sast|[ce]es?t)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?)?\)?)?"
)
_FORMS = [re.compile(_WEEKDAY + date + _TIMESTAMP_TIME) for date in _DATES]
_ZONE_HOURS = {"wat": 1, "cat": 2, "sast": 2, "eat": 3, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_FIELDS = ["year", "month", "day", "first", "second", "hour", "minute", "sec", "tenth"]
_FIELDS += ["zone_hour", "zone_minute"]
_TO_SHAPE = bytes.maketrans(b"012345678", b"9" * 9)
_NOT_A_DATE = "is not a date such as 2025-01-31 18:30 or 31/01/2025 6:30 PM."

# A row's date as written. With `unordered`, "day" and "month" are just its first two numbers.
_PARTS = np.dtype(
    [(name, np.int16) for name in ("year", "month", "day")]
    + [(name, np.int32) for name in ("seconds", "offset")]
    + [(name, np.bool_) for name in ("known", "unordered", "short_year", "zoned")]
)

_PART_NAMES = {
    "year": ("year", "yr", "yyyy", "yy", "annee", "ano", "jahr"),
    "month": ("month", "mo", "mon", "mth", "MM", "mois", "mes", "monat"),
    "day": ("day", "dy", "dd", "day of month", "dom", "jour", "dia", "tag"),
    "day_of_year": ("doy", "day of year", "julian day", "jday", "yday"),
    "hour": ("hour", "hr", "hh", "hour of day", "hour ending", "heure", "hora", "stunde"),
    "minute": ("minute", "mn", "mi", "minuto"),
    "second": ("second", "sec", "ss"),
}
_TIME_NAME = re.compile(
    r"time|date|stamp|epoch|unix|^ts?$|^day$|datum|zeit|fecha|^data$|start|utc|created|changed"
)
_CLOCK_NAMES = ("time", "time of day", "clock", "hhmm", "zeit", "uhrzeit", *_PART_NAMES["hour"])


@dataclass(frozen=True, eq=False)
class Times:
    """A time for each row: in UTC if the file states its offset, and else as it is written."""

    values: NDArray[np.datetime64]
    offsets: NDArray[np.timedelta64] | None = None  # the file's offset from UTC
    columns: tuple[int, ...] = ()  # the index of each column that they were read from

    @property
    def utc(self) -> bool:
        """Whether the file states its offset, so that `values` are in UTC."""
        return self.offsets is not None

    @property
    def written(self) -> NDArray[np.datetime64]:
        """The times on the file's own clock."""
        return self.values if self.offsets is None else self.values + self.offsets


def find_times(table: Table, *, year: int | None = None) -> Times | None:
    """The time of each row, or None if the table has no dates.

    They come from the user's `time_column`, or else from the first column of dates, with the
    column of clock times that goes with it, or else from columns of year, month, day and so on.
    `year` stands in where those have a month and a day but no year.
    """
    if table.options.time_column is not None:
        return _with_clock(table, table.column(table.options.time_column, "time_column"))
    dated = [column for column in table.columns if _could_be_dates(table, column)]
    named = [column for column in dated if _TIME_NAME.search(simplify(column.name))]
    if dated:
        return _with_clock(table, (named or dated)[0])
    return _from_named_parts(table, year) or _unusual_dates(table)


def times_from_date_and_clock(date: Column, clock: Column, *, gaps: bool = False) -> Times:
    """Times from a column of dates and a column of clock times or hours."""
    days = date.times(gaps=gaps)
    offset = clock.stated_offset()
    values = days.values + clock.clock_times(gaps=gaps)
    return in_zone(Times(values, days.offsets, (date.index, clock.index)), offset)


def times_from_parts(
    year: Column | int,
    month: Column | None = None,
    day: Column | None = None,
    hour: Column | None = None,
    minute: Column | None = None,
    second: Column | None = None,
) -> Times:
    """Times from a column for each part. Without `month`, `day` is the day of the year.

    Hour 24 is the midnight that ends its day: the caller decides what a timestamp labels.
    """
    parts = (year, month, day, hour, minute, second)
    used = [part for part in parts if part is not None and not isinstance(part, int)]
    ones = np.ones(len(used[0].grid), np.int64)
    years = (
        ones * year if isinstance(year, int) else year.integers(FIRST_YEAR, LAST_YEAR, "whole year")
    )
    if day and not month:
        values = midnights(years, ones, ones) + as_seconds(
            (day.integers(1, 366, "whole day") - 1) * DAY_S
        )
        day.require(values < midnights(years + 1, ones, ones), "is not a day of that year.")
    else:
        days = day.integers(1, 31, "whole day") if day else ones
        values = midnights(years, _months(month) if month else ones, days)
        (day or used[0]).require(~np.isnat(values), "is not a day of that month.")
    if hour:
        values += hour.clock_times()
    if minute:
        values += as_seconds(minute.integers(0, 59, "whole minute") * 60)
    if second:
        values += as_seconds(second.integers(0, 59, "whole second"))
    times = Times(values, columns=tuple(column.index for column in used))
    return in_zone(times, hour.stated_offset() if hour else None)


def in_zone(times: Times, offset: np.timedelta64 | None) -> Times:
    """Times moved to UTC by an offset from a heading, unless they have offsets of their own."""
    if times.utc or offset is None:
        return times
    return Times(times.values - offset, np.full(len(times.values), offset), times.columns)


def _could_be_dates(table: Table, column: Column) -> bool:
    """Numbers are dates only under a name that says so, or as a nameless first column in order."""
    if column.kind != Kind.NUMBER:
        return column.kind == Kind.TIME and column.holds_dates()
    if column.name:
        return bool(_TIME_NAME.search(simplify(column.name))) and column.holds_dates()
    if column.index > 0 or len(table.columns) == 1 or not column.holds_dates():
        return False
    steps = np.diff(column.numbers())
    return bool(max((steps >= 0).sum(), (steps <= 0).sum()) >= 0.9 * len(steps))


def _unusual_dates(table: Table) -> Times | None:
    """Read what is named and dated like times, so that an unknown form is an error, not None."""
    for column in table.columns:
        named = column.kind == Kind.TEXT and _TIME_NAME.search(simplify(column.name))
        if named and re.search(r"\d{4}|\d[-/.]\d+[-/.]\d", column.cell(0)):
            return _with_clock(table, column)
    return None


def _with_clock(table: Table, date: Column) -> Times:
    """A column's dates and, if they have no time of day, the clock times from another column."""
    times = date.times()
    if (times.written != times.written.astype("datetime64[D]")).any():
        return times
    clocks = [column for column in table.columns if column is not date and _is_clock(column, date)]
    if not clocks:
        return times
    clock = min(clocks, key=lambda column: (column.index < date.index, column.index))
    times = times_from_date_and_clock(date, clock)
    minute = table.find(*_PART_NAMES["minute"]) if clock.kind == Kind.NUMBER else None
    if minute is None:
        return times
    values = times.values + as_seconds(minute.integers(0, 59, "whole minute") * 60)
    return Times(values, times.offsets, (*times.columns, minute.index))


def _is_clock(column: Column, date: Column) -> bool:
    name = re.sub("utc|gmt|local", "", simplify(without_unit(column.name)))
    if name in map(simplify, _CLOCK_NAMES):
        return not column.holds_dates()
    beside = not name and column.index == date.index + 1
    timed = beside or bool(re.search("^start|^from|^begin|^time|^interval|^period", name))
    return timed and column.kind == Kind.TIME and not column.holds_dates()


def _from_named_parts(table: Table, year: int | None) -> Times | None:
    parts = {part: table.find(*names) for part, names in _PART_NAMES.items()}
    month, day = parts["month"], parts["day"]
    if not (month and day) and parts["day_of_year"]:
        month, day = None, parts["day_of_year"]
    elif not month or not (day or parts["year"]) or (parts["hour"] and not day):
        return None
    years = parts["year"] or year
    if years is None:
        raise InputError(f'{table.path}: the dates have no year. Add a column "Year".')
    hour = parts["hour"] or table.find(*_CLOCK_NAMES)
    minute = parts["minute"] or table.find("min", "mm")
    if not hour or hour.kind != Kind.NUMBER:
        return times_from_parts(years, month, day, hour)
    # "Min" is the minute only next to the hour; elsewhere it is a minimum.
    minute = minute if minute and (parts["minute"] or minute.index == hour.index + 1) else None
    return times_from_parts(years, month, day, hour, minute, parts["second"])


def _months(column: Column) -> NDArray[np.int64]:
    if column.kind == Kind.NUMBER:
        return column.integers(1, 12, "whole month")
    names, codes = np.unique(column.text(), return_inverse=True)
    months = np.array([month_number(name) or 0 for name in names])[codes]
    column.require(months > 0, "is not a month.")
    return months


def read_timestamps(text: str, order: DateOrder | None, order_key: str) -> Times:
    """The timestamp on each line of `text`; NaT for gaps.

    With every digit replaced by 9, millions of timestamps have only a few shapes, such as
    "9/99/9999 9:99 PM". Each shape is matched once to locate its fields, and the fields of all its
    rows are then read together.
    """
    for space in "\u00a0\u202f":
        text = text.replace(space, " ")
    data = text.encode("ascii" if text.isascii() else "cp1252", "replace")  # a byte for each one
    starts = np.concatenate([[0], line_ends(data) + 1])
    parts = np.zeros(len(starts) - 1, _PARTS)
    for shape, rows in _shapes(data, starts):
        if shape not in GAPS:
            parts[rows] = _read_shape(shape, rows, np.frombuffer(data, np.uint8), starts[rows])
    del data, starts
    _resolve_date_order(parts, order, order_key)
    days = midnights(parts["year"], parts["month"], parts["day"])
    require(~np.isnat(days) | ~parts["known"], "is not a day of the calendar.")
    _refuse_year_first(parts[parts["short_year"] & parts["unordered"]], parts["short_year"])
    values = days + (parts["seconds"] - parts["offset"]).astype("timedelta64[s]")
    if not parts["zoned"].any():
        return Times(values)
    require(parts["zoned"] | ~parts["known"], "has no offset from UTC, though other rows do.")
    return Times(values, parts["offset"].astype("timedelta64[s]"))


def _shapes(data: bytes, starts: NDArray[np.intp]) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """Each shape with the rows that have it, for one run of rows after another."""
    for first in range(0, len(starts) - 1, CHUNK_ROWS):
        last = min(first + CHUNK_ROWS, len(starts) - 1)
        lines = data[starts[first] : starts[last] - 1].translate(_TO_SHAPE).split(b"\n")
        codes, shapes = pd.factorize(np.array(lines, dtype=object))
        by_shape = first + np.argsort(codes, kind="stable")
        groups = np.split(by_shape, np.cumsum(np.bincount(codes))[:-1])
        for shape, rows in zip(shapes, groups, strict=True):
            yield shape.decode("cp1252").lower(), rows


def _read_shape(
    shape: str, rows: NDArray[np.intp], codes: NDArray[np.uint8], starts: NDArray[np.intp]
) -> NDArray[np.void]:
    match = next(filter(None, (form.fullmatch(shape[:80]) for form in _FORMS)), None)
    if match is None:
        raise CellError(rows[0], _NOT_A_DATE)
    found = {name: text for name, text in match.groupdict().items() if text}
    fields = {name: np.zeros(len(rows), np.int32) for name in _FIELDS}
    for name in fields.keys() & found.keys():
        for place in range(*match.span(name)):
            fields[name] = fields[name] * 10 + (codes[starts + place] - ord("0"))

    parts = np.zeros(len(rows), _PARTS)
    parts["known"] = True
    parts["unordered"] = "first" in found
    parts["short_year"] = short = len(found["year"]) == 2
    parts["year"] = fields["year"] + (np.where(fields["year"] < 70, 2000, 1900) if short else 0)
    parts["month"] = fields["month"] + fields["second"] + (month_number(found.get("name", "")) or 0)
    parts["day"] = fields["day"] + fields["first"] if found.keys() & {"day", "first"} else 1
    parts["seconds"] = _seconds(fields, found.get("half"), rows)
    parts["zoned"] = "zone" in found or "sign" in found
    offset = fields["zone_hour"] * 3600 + fields["zone_minute"] * 60
    if (impossible := (offset > 14 * 3600) | (fields["zone_minute"] > 59)).any():
        raise CellError(rows[impossible.argmax()], "has an offset from UTC that no place has.")
    named = _ZONE_HOURS.get(found.get("zone", ""), 0) * 3600
    parts["offset"] = {"+": offset, "-": -offset}.get(found.get("sign", ""), named)
    return parts


def _seconds(
    fields: dict[str, NDArray[np.int32]], am_pm: str | None, rows: NDArray[np.intp]
) -> NDArray[np.int32]:
    """Seconds after midnight. `am_pm` is the "a" of AM or the "p" of PM."""
    hour = fields["hour"] % 12 + (12 if am_pm == "p" else 0) if am_pm else fields["hour"]
    seconds = hour * 3600 + fields["minute"] * 60 + fields["sec"] + (fields["tenth"] >= 5)
    wrong = (seconds > DAY_S) | (fields["minute"] > 59) | (fields["sec"] > 59)
    if am_pm:
        wrong |= fields["hour"] > 12
    if wrong.any():
        raise CellError(rows[wrong.argmax()], "has a time that is not on the clock.")
    return seconds


def _resolve_date_order(parts: NDArray[np.void], order: DateOrder | None, key: str) -> None:
    """Put day and month in their places, as the user or else the whole column has them."""
    unordered, first, second = parts["unordered"], parts["day"].copy(), parts["month"].copy()
    day_first, month_first = unordered & (first > 12), unordered & (second > 12)
    source = f"{key} says" if order else "other rows are"
    if order is None and (day_first | month_first).any():
        order = "day-first" if day_first.sum() >= month_first.sum() else "month-first"
    if order is None:
        require(
            ~unordered | (first == second),
            "could have the day or the month first, and no other row tells. "
            f'Set {key} = "day-first" or "month-first".',
        )
        return
    conflicting = month_first if order == "day-first" else day_first
    require(~conflicting, f"is not a {order} date, as {source}.")
    if order == "month-first":
        parts["day"][unordered], parts["month"][unordered] = second[unordered], first[unordered]


def _refuse_year_first(short: NDArray[np.void], where: NDArray[np.bool_]) -> None:
    """Refuse dates such as 24-01-31, which would pass for the same day of many years."""
    if len(np.unique(short["year"])) > 2 * len(np.unique(short["day"])):
        raise CellError(
            int(where.argmax()),
            "seems to start with a two-digit year. Save the dates with four-digit years.",
        )


def month_number(name: str) -> int | None:
    """The month that an English, French or Portuguese name, or its start, stands for."""
    start = simplify(name)
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if len(start) >= 3 and any(full.startswith(start) for full in names.split())
    ]
    return months[0] if len(months) == 1 else None


def numeric_times(values: NDArray[np.float64]) -> Times | None:
    """Unix times or spreadsheet serials; None for other numbers, such as a row counter."""
    known = values[~np.isnan(values)]
    if not len(known):
        return None
    low, typical = np.quantile(known, [0.05, 0.5], method="higher")
    if low >= _SERIALS[0] and typical < _SERIALS[1]:
        _require_within(values, _SERIALS, "a spreadsheet date")
        return Times(np.datetime64(0, "s") + as_seconds((values - _SERIAL_OF_1970) * DAY_S))
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= typical / per_second < _UNIX_SECONDS[1]:
            _require_within(values / per_second, _UNIX_SECONDS, "a Unix time")
            times = np.datetime64(0, "s") + as_seconds(values / per_second)
            return Times(times, np.zeros(len(times), "timedelta64[s]"))
    return None


def _require_within(values: NDArray[np.float64], span: tuple[int, int], what: str) -> None:
    outside = (values < span[0]) | (values >= span[1])
    require(~outside, f"is not {what} like the rest of the column.")


def read_times_of_day(cells: NDArray[np.object_]) -> NDArray[np.float64]:
    """Seconds after midnight, from 0 to a whole day for 24:00; NaN for gaps."""
    return _parse_distinct(
        cells, _parse_time_of_day, "is not a time of day such as 18:30 or 6:30 PM."
    )


def read_durations(cells: NDArray[np.object_]) -> NDArray[np.float64]:
    """Seconds; NaN for gaps. Two numbers, as in 1:30, are hours and minutes."""
    return _parse_distinct(cells, _parse_duration, 'is not a duration such as "2h 5m" or 02:05:00.')


def _parse_distinct(
    cells: NDArray[np.object_], parse: Callable[[str], float | None], reason: str
) -> NDArray[np.float64]:
    codes, distinct = pd.factorize(cells)
    seconds = np.full(len(distinct), np.nan)
    for code, cell in enumerate(map(str.lower, distinct)):
        if cell not in GAPS:
            if (value := parse(cell)) is None:
                raise CellError(int((codes == code).argmax()), reason)
            seconds[code] = value
    return seconds[codes]


def _parse_time_of_day(cell: str) -> float | None:
    """A time of day, or the start of a range such as 18:00-19:00."""
    match = _TIME_OF_DAY.fullmatch(cell) or _TIME_RANGE.fullmatch(cell)
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if am_pm := match[4]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if am_pm == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    return seconds if seconds <= DAY_S else None


def _parse_duration(cell: str) -> float | None:
    match = _DURATION.fullmatch(re.sub(r"^pt?(?=\d)|(?<=d)t(?=\d)", "", cell))  # ISO's PT1H30M
    if not match:
        return None
    amounts = re.findall(_AMOUNT, match["words"])
    amounts += [(match[unit], unit) for unit in "hms" if match[unit]]
    if any(unit not in SECONDS_IN for _, unit in amounts):
        return None
    return sum(float(amount.replace(",", ".")) * SECONDS_IN[unit] for amount, unit in amounts)


def midnights(year: NDArray[Any], month: NDArray[Any], day: NDArray[Any]) -> NDArray[np.datetime64]:
    """The start of each day, or NaT where the calendar has no such day."""
    months = ((year.astype(np.int64) - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    days[~real | (days.astype("datetime64[M]") != months)] = np.datetime64("NaT", "D")
    return days.astype("datetime64[s]")


def as_seconds(seconds: NDArray[Any]) -> NDArray[np.timedelta64]:
    """Numbers of seconds as time spans, rounded to the second; NaN becomes NaT."""
    return np.round(seconds).astype("timedelta64[s]")


def require(valid: NDArray[np.bool_], reason: str) -> None:
    """Raise for the first row that is not valid."""
    if not valid.all():
        raise CellError(int(valid.argmin()), reason)


def median_step(steps: np.ndarray) -> int:
    """The median of the seconds between rows: one of the steps, never a mean of two."""
    return int(np.quantile(steps, 0.5, method="lower"))


def length_text(seconds: float) -> str:
    """A length of time in the unit that suits it."""
    for unit, size, least in (("days", DAY_S, 2), ("h", HOUR_S, 1), ("min", 60, 1)):
        if seconds >= least * size:
            return f"{round(seconds / size, 1):,g} {unit}"
    return f"{seconds:g} s"


def moment_text(moment: np.datetime64) -> str:
    """Such as "2025-01-31 18:30"."""
    return np.datetime_as_string(moment, "m").replace("T", " ")
