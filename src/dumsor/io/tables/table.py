"""`read_table`, which every file reader uses, and the `Table` and `Column` that it returns.

A column is parsed only when it is read: as numbers, times, times of day, durations or text. An
error in a cell names its file, row and column.
"""

import re
import statistics
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dumsor.errors import InputError, suggest
from dumsor.io.tables.cells import (
    GAPS,
    PERIOD,
    PLAIN_UNIT,
    VALUES,
    CellError,
    CellGrid,
    DateOrder,
    Kind,
    TableOptions,
    decimal_marks_in,
    quoted,
    read_numbers,
    split_unit,
)
from dumsor.io.tables.datetimes import (
    SECONDS_IN,
    Times,
    as_seconds,
    in_zone,
    numeric_times,
    read_durations,
    read_times_of_day,
    read_timestamps,
    require,
)
from dumsor.io.tables.formats import (
    DEFAULT_YEAR,
    JSON_START,
    MAX_COLUMNS,
    check_limit,
    is_workbook,
    plain_text,
    read_bytes,
    read_records,
    split_text,
)
from dumsor.io.tables.layout import TOTAL, Layout, bare_unit, find_layout, unit_in, without_unit
from dumsor.scenario.fields import DAY_S
from dumsor.scenario.spelling import simplify

_COMPACT_DATE = re.compile(r"(?:19[89]|20\d)\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d(?:[0-5]\d){0,2})?")
_STATED_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])\s?(?:([-+])(\d\d?)(?:[:]?(\d\d))?)?")
_MAX_DURATION_S = 100 * 366 * DAY_S


@dataclass(frozen=True, eq=False)
class Column:
    """A column. Each way to read it gives a new array with one item for each row of data."""

    name: str  # "" where the file gives none
    unit: str | None  # as written in a row of units, or else in the name
    kind: Kind  # what most of its cells look like
    index: int  # counted from 0
    path: Path = field(repr=False)
    options: TableOptions = field(repr=False)
    grid: CellGrid = field(repr=False)
    decimal: str | None = field(repr=False)  # the mark that the table as a whole uses
    own_name: str = field(default="", repr=False)  # without the headings stacked above it
    #: The column that gives each row's unit: this one, as in "1.5 kW", or the next.
    units_in: int | None = field(default=None, repr=False)

    @property
    def label(self) -> str:
        """The column as a message names it: its name in quotes, or its position from 1."""
        return quoted(self.name) if self.name else str(self.index + 1)

    def cell(self, position: int) -> str:
        """The text in one row of data, counted from 0."""
        return "".join(self.grid.cells(position)[self.index : self.index + 1])

    def error(self, position: int, reason: str) -> InputError:
        """An error that gives file, row, column and cell, and then "is negative." or the like."""
        place = f"{self.path}, row {self.grid.rows[position]}, column {self.label}"
        return InputError(f"{place}: {quoted(self.cell(position))} {reason}")

    def require(self, valid: NDArray[np.bool_], reason: str) -> None:
        """Raise `error` for the first row that is not valid."""
        with self._locating_errors():
            require(valid, reason)

    def text(self) -> NDArray[np.object_]:
        """The trimmed cells."""
        return np.array(self.grid.text(self.index).split("\n")[:-1], dtype=object)

    def numbers(self, missing: Iterable[float] = ()) -> NDArray[np.float64]:
        """Floats, with NaN for gaps and for the `missing` values, such as -999."""
        with self._locating_errors():
            grid, index, units = self.grid, self.index, None
            if self.units_in == index:
                codes, distinct = pd.factorize(self.text())
                numbers, units = np.array([split_unit(cell) for cell in distinct], object)[codes].T
                grid, index = CellGrid.of(zip(numbers)), 0
            elif self.units_in is not None:
                units = replace(self, index=self.units_in).text()
            values = read_numbers(grid, index, self.decimal, self.options)
        values[np.isin(values, list(missing))] = np.nan
        return values if units is None else values * self._unit_factors(values, units)

    def _unit_factors(
        self, values: NDArray[np.float64], units: NDArray[Any]
    ) -> NDArray[np.float64]:
        """What brings each row to the column's unit, as portals switch from W to kW and back."""
        codes, distinct = pd.factorize(units)
        scale, base = _prefixed(self.unit or "")
        known = [_prefixed(unit) for unit in distinct]
        factors = np.array([size / scale if name == base else np.nan for size, name in known])[
            codes
        ]
        needs_none = np.isnan(values) | (values == 0)
        self.require(~np.isnan(factors) | needs_none, f"is not in {self.unit}, as other rows are.")
        return np.nan_to_num(factors, nan=1.0)

    def integers(self, low: int, high: int, what: str) -> NDArray[np.int64]:
        """Whole numbers from `low` to `high`. An error for any other cell calls them `what`."""
        values = self.numbers()
        valid = (values >= low) & (values <= high) & (values == np.round(values))
        self.require(valid, f"is not a {what} from {low} to {high}.")
        return values.astype(np.int64)

    def times(self, *, gaps: bool = False) -> Times:
        """Dates, with their times if any. A gap is NaT if `gaps` allows it, or else an error."""
        with self._locating_errors():
            times = numeric_times(self.numbers()) if self._is_numeric_time() else self._text_times()
        if times is None:
            raise self.error(0, "is a plain number, not a date.")
        if not gaps:
            self.require(~np.isnat(times.values), "stands where a date is needed.")
        return in_zone(replace(times, columns=(self.index,)), self.stated_offset())

    def holds_dates(self) -> bool:
        """Whether the cells look like dates, and not like clock times or a row counter."""
        if self.kind == Kind.NUMBER:
            with suppress(CellError):
                return not self._is_numeric_time() or numeric_times(self.numbers()) is not None
            return True  # dates with a fault, which `times` will name
        dated = r"\d[-/.] ?\d\d?[-/.] ?\d|\d{4}|\d\W?[^\W\d]{3,9}\W{1,2}\d\d(?![:\d]| ?[ms])"
        return self.kind == Kind.TIME and self._mostly(re.compile(rf"(?!1899-).*(?:{dated}).*"))

    def clock_times(self, *, gaps: bool = False) -> NDArray[np.timedelta64]:
        """Time after midnight, up to 24:00. Numbers are whole hours, HHMM, or shares of a day."""
        numeric = self.kind == Kind.NUMBER and not re.fullmatch(r"0\d\.\d\d", self.cell(0))
        with self._locating_errors():
            seconds = self._numeric_times_of_day() if numeric else read_times_of_day(self.text())
        if not gaps:
            self.require(~np.isnan(seconds), "stands where a time of day is needed.")
        return as_seconds(seconds)

    def durations(self, unit: str | None = None) -> NDArray[np.timedelta64]:
        """Time spans, with NaT for gaps. Plain numbers are in `unit`, or else the column's own."""
        if self.kind != Kind.NUMBER:
            with self._locating_errors():
                if re.search(r"(?<![h:])\bmm?:ss", f"{self.name} {self.unit}".lower()):
                    return as_seconds(read_durations(self.text()) / 60)
                return as_seconds(read_durations(self.text()))
        per_unit = SECONDS_IN.get((unit or self.unit or self.name).lower())
        if per_unit is None:
            raise self.error(0, 'has no unit. Name the column "Duration (min)" or "Duration (h)".')
        values = self.numbers()
        self.require(~((values < 0) | (values > _MAX_DURATION_S / per_unit)), "is no duration.")
        return as_seconds(values * per_unit)

    def stated_offset(self) -> np.timedelta64 | None:
        """The offset from UTC that the heading states, as in "Time (UTC)" or "Date, GMT+02:00"."""
        zone = _STATED_ZONE.search(f"{self.name} {self.unit}".lower().replace("−", "-"))
        if not zone:
            return None
        seconds = int(zone[2] or 0) * 3600 + int(zone[3] or 0) * 60
        return np.timedelta64(-seconds if zone[1] == "-" else seconds, "s")

    @contextmanager
    def _locating_errors(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self.error(error.position, error.reason) from None

    def _mostly(self, pattern: re.Pattern[str], share: float = 0.5) -> bool:
        """Whether most of a sample of the cells that are long enough for a date match."""
        cells = [cell for at in self.grid.sample_rows(200) if len(cell := self.cell(at)) > 4]
        return sum(bool(pattern.fullmatch(cell)) for cell in cells) > share * len(cells)

    def _is_numeric_time(self) -> bool:
        return self.kind == Kind.NUMBER and not self._mostly(_COMPACT_DATE, share=0.9)

    def _text_times(self) -> Times:
        order = self.options.date_order or self._stated_order()
        key = self.options.key("date_order")
        if order and not self.options.date_order:
            key = f"the heading (unless you set {key})"
        return read_timestamps(self.grid.text(self.index), order, key)

    def _stated_order(self) -> DateOrder | None:
        heading = f"{self.name} {self.unit}".lower()
        if re.search(r"\bdd?[-/.]mm?[-/.]yy", heading):
            return "day-first"
        return "month-first" if re.search(r"\bmm?[-/.]dd?[-/.]yy", heading) else None

    def _numeric_times_of_day(self) -> NDArray[np.float64]:
        values = self.numbers()
        known = values[~np.isnan(values)]
        reason = "is not a time of day such as 18:30."
        if (known % 1).any():
            require(~((values < 0) | (values > 1)), reason)
            return values * DAY_S
        if np.count_nonzero(known >= 100) >= len(known) / 2:
            require(~((values < 0) | (values > 2400) | (values % 100 > 59)), reason)
            return values // 100 * 3600 + values % 100 * 60
        require(~((values < 0) | (values > 24)), reason)
        return values * 3600


@dataclass(frozen=True, eq=False)
class Table:
    """The main block of data in a file, and the lines around it that are not blank."""

    path: Path
    options: TableOptions
    columns: tuple[Column, ...]
    rows: NDArray[np.intp] = field(repr=False)  # the file's own number for each row of data
    above: tuple[str, ...]  # the lines above the header
    above_cells: tuple[tuple[str, ...], ...] = field(repr=False)  # the same lines, split
    below: tuple[str, ...]  # the lines below the data: totals, legends, notes

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, keep: NDArray[np.bool_]) -> "Table":
        """The rows for which `keep` is true."""
        grid = self.columns[0].grid.select(keep)
        columns = tuple(replace(column, grid=grid) for column in self.columns)
        return replace(self, columns=columns, rows=grid.rows)

    def choices(self, columns: Iterable[Column]) -> str:
        """The columns as a key must name them: by position, where a name would not do."""
        return ", ".join(
            f"{one.index + 1} (headed {one.label})"
            if one.name.isdecimal() or (one.name and self.names.count(one.name) > 1)
            else one.label
            for one in columns
        )

    def years_across(self, besides: Iterable[int] = ()) -> list[Column]:
        """The columns of values, if they are headed by numbers in turn, as years are."""
        taken = set(besides)
        free = [one for one in self.columns if one.index not in taken and one.kind == Kind.NUMBER]
        numbers = [int(one.name) for one in free if one.name.isdecimal()]
        return free if len(numbers) == len(free) > 1 and set(np.diff(numbers)) == {1} else []

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each column; "" where the file gives none."""
        return tuple(column.name for column in self.columns)

    def find(self, *names: str) -> Column | None:
        """The column with the first of `names` that the table has, or None.

        Case, spaces and punctuation do not matter, and a name may leave out the unit.
        """
        for name in names:
            found = self._named(name)
            if len(found) > 1:
                places = " and ".join(f"{one.index + 1} ({one.label})" for one in found)
                raise InputError(
                    f'{self.path}: "{name}" could be column {places}. '
                    "Give its full name or its number, or rename the others."
                )
            if found:
                return found[0]
        return None

    def column(self, wanted: str | int, key: str | None = None) -> Column:
        """A column by name, or by position from 1. `key` is the setting that asked for it."""
        found = self.find(wanted) if isinstance(wanted, str) else None
        if found:
            return found
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        if found := self.find(str(wanted)):
            return found
        hint = suggest(str(wanted), [one.name or one.label for one in self.columns])
        prefix = f"{self.options.key(key)}: " if key else ""
        raise InputError(f'{prefix}{self.path} has no column "{wanted}". {hint}')

    def value_column(self, *usual_names: str, besides: Iterable[int] = ()) -> Column:
        """The column that the user chose, or one with a usual name, or the only one of numbers.

        `besides` holds the indexes of columns that are already used, such as `Times.columns`.
        """
        taken = set(besides)
        free = [one for one in self.columns if one.index not in taken and one.kind != Kind.GAP]
        choices = [one for one in free if one.kind == Kind.NUMBER] or free
        if self.options.column is not None:
            chosen = self.column(self.options.column, "column")
            if chosen.index in taken and str(self.options.column) in self.names[chosen.index + 1 :]:
                raise InputError(
                    f"{self.options.key('column')}: a number is a position, and column "
                    f"{chosen.index + 1} of {self.path} times its rows. Give "
                    f"{self.choices(choices)}."
                )
            return chosen
        if found := self.find(*usual_names):
            return found
        if len(choices) == 1:
            return choices[0]
        if not choices:
            raise InputError(f"{self.path}: found no column of values in it.")
        raise InputError(
            f"{self.path}: cannot tell which column to use. Set {self.options.key('column')} "
            f"to one of {self.choices(choices)}."
        )

    def _named(self, name: str) -> list[Column]:
        simple = simplify(name)
        return (
            [one for one in self.columns if name and one.name == name.strip()]
            or [one for one in self.columns if simple and simplify(one.name) == simple]
            or [
                one for one in self.columns if simple and simplify(without_unit(one.name)) == simple
            ]
            or [one for one in self.columns if simple and simplify(one.own_name) == simple]
        )


def read_table(path: str | Path, options: TableOptions | None = None) -> Table:
    """Find the table in a file. Cells are parsed when their column is read."""
    path, options = Path(path), options or TableOptions()
    grid, separator, head = _open(path, options)
    check_limit(path, int(grid.counts.max(initial=0)), MAX_COLUMNS, "columns")
    layout = find_layout(path, grid)
    keep = _data_rows(grid, layout)
    body = grid.select(keep)
    decimal = _decimal_mark(body, separator)
    columns = tuple(
        Column(name, unit, kind, index, path, options, body, decimal, own_name)
        for index, (name, own_name, unit, kind) in enumerate(_headings(grid, layout))
    )
    _check_widths(columns, body, grid.counts[keep])
    _check_labels(columns[0], body)
    above = np.flatnonzero(~grid.blank[: layout.top]).tolist()
    below = (layout.last + 1 + np.flatnonzero(~grid.blank[layout.last + 1 :])).tolist()
    titles, footers = (
        tuple(_line(grid, at, separator, head) for at in rows) for rows in (above, below)
    )
    sample = [body.cells(at) for at in body.sample_rows(200)]
    columns = tuple(_with_unit(one, sample, (*titles, *footers)) for one in columns)
    above_cells = tuple(tuple(grid.cells(at)) for at in above)
    return Table(
        path, options, _split_periods(columns, sample), body.rows, titles, above_cells, footers
    )


def _open(path: Path, options: TableOptions) -> tuple[CellGrid, str | None, list[bytes]]:
    """The cells of a file and, if it is delimited text, its separator and first lines."""
    data = read_bytes(path)
    if is_workbook(data):
        from dumsor.io.tables.workbooks import read_sheet

        return read_sheet(path, data, options), None, []
    data = plain_text(path, data)
    if JSON_START.match(data[:1000]):
        return read_records(path, data), None, []
    if data[:100].lstrip().upper().startswith(b"BEGIN:VCALENDAR"):
        from dumsor.io.tables.calendars import read_events

        return read_events(path, data, options.year or DEFAULT_YEAR), None, []
    return *split_text(path, data, options), list(islice(BytesIO(data), 200))


def _cells_at(sample: list[list[str]], index: int) -> list[str]:
    return [row[index] for row in sample if index < len(row) and row[index].lower() not in GAPS]


def _with_unit(column: Column, sample: list[list[str]], legend: tuple[str, ...]) -> Column:
    """A column of numbers with the unit that its cells, the next column or a legend give."""
    if column.kind != Kind.NUMBER:
        return column
    if inside := [
        unit for cell in _cells_at(sample, column.index) if (unit := split_unit(cell)[1])
    ]:
        return replace(column, unit=statistics.mode(inside), units_in=column.index)
    if column.unit is not None:
        return column
    beside = _cells_at(sample, column.index + 1)
    if beside and all(re.fullmatch(PLAIN_UNIT, cell, re.IGNORECASE) for cell in beside):
        return replace(column, unit=statistics.mode(beside), units_in=column.index + 1)
    entry = re.compile(rf"[#\s\d.]*{re.escape(column.name)}[.:] .*\(((?i:{PLAIN_UNIT}))\)\.?")
    found = next(filter(None, map(entry.fullmatch, legend)), None) if column.name else None
    return replace(column, unit=found[1]) if found else column


def _prefixed(unit: str) -> tuple[float, str]:
    """The size of a unit's prefix, and the unit without it."""
    found = re.fullmatch(r"([kKM])((?i:w|va|j).*)", unit)
    return (1e6 if found[1] == "M" else 1e3, found[2].lower()) if found else (1.0, unit.lower())


def _split_periods(columns: tuple[Column, ...], sample: list[list[str]]) -> tuple[Column, ...]:
    """Cells such as "start/end" keep their starts. Their ends make a column after the last."""
    for period in (one for one in columns if one.kind == Kind.TIME):
        cells, at, width = _cells_at(sample, period.index), period.index, len(columns)
        if sum(bool(PERIOD.fullmatch(cell)) for cell in cells) <= len(cells) / 2:
            continue
        rows = [
            (period.grid.cells(row) + [""] * width)[: width + 1] for row in range(len(period.grid))
        ]
        for row in rows:
            row[width:] = [""]
            if found := PERIOD.fullmatch(row[at]):
                row[at], row[width] = found.groups()
        start = replace(period, name=f"{period.name} (start)".strip(), own_name=period.name)
        end = replace(period, name="End", own_name="", unit=period.name, index=width)
        grid = CellGrid.of(rows, period.grid.rows)
        return tuple(replace(start if one is period else one, grid=grid) for one in (*columns, end))
    return columns


def _line(grid: CellGrid, position: int, separator: str | None, head: list[bytes]) -> str:
    """A title or footer as written, without the quotes and padding that a spreadsheet adds."""
    cells, row = grid.cells(position), grid.rows[position]
    if len(cells) > 1 and row <= len(head):
        return head[row - 1].decode().strip().rstrip(",;\t ")
    return (separator or ",").join(cells)


def _data_rows(grid: CellGrid, layout: Layout) -> NDArray[np.bool_]:
    inside = np.zeros(len(grid), bool)
    inside[layout.first : layout.last + 1] = True
    # In a single column a blank row is a missing value: to drop it would shift all later ones.
    single_column = layout.kinds[-1] == Kind.NUMBER and set(layout.kinds[:-1]) <= {Kind.GAP}
    double_spaced = grid.blank[layout.first + 1 : layout.last : 2].all()
    return inside if single_column and not double_spaced else inside & ~grid.blank


def _decimal_mark(body: CellGrid, separator: str | None) -> str | None:
    """The decimal mark that rows from all over the table point to, if they point to one."""
    if separator is None:
        return None  # a workbook's true numbers say nothing about those typed in as text
    sample = "\n".join(cell for at in body.sample_rows(200) for cell in body.cells(at))
    marks = decimal_marks_in(sample)
    if not marks and separator == "," and not re.search(r"\d,\d{3}", sample):
        return "."
    return marks[0] if len(marks) == 1 else None


def _headings(grid: CellGrid, layout: Layout) -> list[tuple[str, str, str | None, Kind]]:
    """The name, the lowest heading, the unit and the kind of each column."""
    names = list(layout.names)
    lowest = [] if layout.header is None else grid.cells(layout.header)
    units = [] if layout.units is None else grid.cells(layout.units)
    width = len(layout.kinds)
    if layout.header is not None:
        width = max(len(names), min(width, grid.counts[layout.header]))
    kinds = [*layout.kinds, *[Kind.GAP] * width]
    names = [" ".join(name.split()) for name in names] + [""] * width
    units = [bare_unit(unit).strip("-") for unit in units] + [""] * width
    lowest += [""] * width
    return [
        (names[at], lowest[at], units[at] or unit_in(names[at]), kinds[at]) for at in range(width)
    ]


def _check_widths(columns: tuple[Column, ...], body: CellGrid, counts: NDArray[np.intp]) -> None:
    """Refuse a row that stops before its last value, or runs past the last column."""
    needed = max((one.index + 1 for one in columns if one.kind in VALUES), default=1)
    path, width = columns[0].path, len(columns)
    if (counts < needed).any():
        position = int((counts < needed).argmax())
        raise InputError(
            f"{path}, row {body.rows[position]}, column {columns[counts[position]].label}: the row "
            f"{quoted(' '.join(body.cells(position)))} ends before this column. Mend or delete it."
        )
    overrun = rb"(?m)^(?:[^\x1f\n]*+\x1f){%d}[\x1f \t]*+[^\n]" % width
    if counts.max() > width and (extra := re.search(overrun, body.data)):
        row = body.rows[body.position_of(extra.start())]
        raise InputError(
            f"{path}, row {row}, column {width + 1}: the row has more cells than the table's "
            f"{width} columns. Look for a stray separator, or a comma inside a number."
        )


def _check_labels(lead: Column, body: CellGrid) -> None:
    """Refuse a row of totals that cannot be told from the data by its place or its label."""
    if lead.kind not in VALUES:
        return
    total = re.search(rf"\n[\x1f ]*+(?=[^\d\n])(?i:{TOTAL})".encode(), body.data)
    if total:
        position = body.position_of(total.end())
        raise lead.error(position, "starts a row of totals among the data. Delete that row.")
    if len(body) > 2 and not lead.cell(len(body) - 1) and lead.cell(0) and lead.cell(len(body) - 2):
        raise lead.error(len(body) - 1, "starts the last row. If that is a total, delete it.")
