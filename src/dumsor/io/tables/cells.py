"""Raw cells: the grid that holds them, the type of each cell, and number parsing.

Every file format is first read into a `CellGrid`. Numbers may have a decimal point or a decimal
comma, with or without thousands separators. `TableOptions` holds the user's settings for what a
file leaves ambiguous.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from functools import cached_property
from io import BytesIO, StringIO
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DateOrder = Literal["day-first", "month-first"]

# ASCII's unit separator stands between cells. No cell holds one, so none needs quotes.
CELL_SEPARATOR = "\x1f"
_NON_SEPARATORS = bytes(set(range(256)) - set(b"\x1f\n"))
CHUNK_ROWS = 100_000

GAP_WORDS = ["", "NA", "N/A", "#N/A", "NaN", "NaT", "null", "None", "-", "--", "---", "–", "—"]
GAP_WORDS += ["unknown", "unavailable", "<NA>"]
GAPS = frozenset(word.lower() for word in GAP_WORDS)

_MAX_VALUE_LENGTH = 60
_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,'’]\d+|\s\d{3}(?!\d))*\.?|[.,]\d+)(?:[eE][-+]?\d+)?")
_DAY = (
    r"(?:\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|\d{4}-\d\d"
    r"|\d\d?(?:st|nd|rd|th|\.)?[- /]?[^\W\d]{3,9}\.?,?[- /]?\d{2,4}"
    r"|[^\W\d]{3,9}\.?[- /]\d\d?(?:st|nd|rd|th)?,?[- /]\d{2,4}"
    r"|\d{4}[- /][^\W\d]{3,9}[- /]\d\d?)"
)
_CLOCK = r"(?:\d+[:h.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?:\s?[ap](?:\.?m\.?|\b))?|\d\d?\s?[ap]\.?m\.?)"
_ZONE = r"(?: ?\(?[a-z]{1,4})?(?: ?[-+]\d\d?:?\d{0,2})?\)?"
_WEEKDAY, _AT = r"(?:[a-z]{3,9},? )?", r"(?:,?\s+|[T_:]| at )"
CLOCKED_DATE = rf"{_WEEKDAY}{_DAY}{_AT}{_CLOCK}"
_DATE = rf"(?:{CLOCKED_DATE}{_ZONE}|{_WEEKDAY}{_DAY})"
#: A start and an end in one cell. A bare dash before a time of day would be an offset from UTC.
PERIOD = re.compile(rf"({_DATE})(?: ?/ ?| [-–] |--|–| to )({_DATE}|{_CLOCK})", re.IGNORECASE)
_ENERGY = r"(?:(?:k[ _](?=w)|[kmg])?(?:w[- ]?hr?|wp?|vah?|varh?|j))"
#: The units that nothing else is mistaken for.
PLAIN_UNIT = (
    rf"{_ENERGY}(?:[/_ ](?:m\^?[2²]|m-2|kwp?|day|d|hr?))*|[°º]\s?[cfk]?"
    r"|(?:kilo[-_ ]?)?watts?(?:[-_ ]?hours?)?"
    r"|deg(?:rees?)?[ _]?[cfk]?|celsius|kelvin|%|m/s|[hk]?pa|mbar|hz"
)
#: A number with its unit, such as "1.5 kW", or a sum of money.
QUANTITY = re.compile(
    rf"({_NUMBER.pattern})\s?({PLAIN_UNIT}|v|ah)"
    rf"|([$€£₦₵₹]|[a-z]{{1,3}}[₵¢]?(?=\s?\d{{1,3}}(?:,\d{{3}}|k)))\s?({_NUMBER.pattern}k?)",
    re.IGNORECASE,
)
_TIME = re.compile(
    rf"{_DATE}|{PERIOD.pattern}"
    rf"|{_CLOCK}(?:{_ZONE}| ?[-–] ?{_CLOCK})|\d{{8}}[:T_ ]\d{{4,6}}{_ZONE}"
    r"|(?:\d+(?:[.,]\d+)? ?(?:d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)(?:,? )?)+",
    re.IGNORECASE,
)

_THOUSANDS_SEPARATORS = " '’\u00a0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_GAP = f"(?i:{'|'.join(map(re.escape, GAP_WORDS))})"
_GAP_SPELLINGS = {case(word) for word in GAP_WORDS for case in (str, str.lower, str.upper)}
_HALF_SECOND = timedelta(milliseconds=500)
_FLAGS = re.MULTILINE | re.ASCII


@dataclass(frozen=True)
class TableOptions:
    """The user's settings, and the scenario section ("load", "grid.outages.0") they sit in.

    A sheet or column is given by its name, or by its position counted from 1.
    """

    prefix: str = ""
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | int | None = None
    time_column: str | int | None = None
    column: str | int | None = None
    year: int | None = None  # of a log's lines that give none, and of a calendar's repeats

    def key(self, name: str) -> str:
        """The full scenario key of a setting, for a message."""
        return f"{self.prefix}.{name}" if self.prefix else name


@dataclass(frozen=True, eq=False, repr=False)
class CellGrid:
    """UTF-8 rows that each end in a line feed, and the file's own number for each row."""

    data: bytes
    rows: NDArray[np.intp]

    @classmethod
    def of(
        cls, rows: Iterable[Iterable[str]], numbers: NDArray[np.intp] | None = None
    ) -> "CellGrid":
        """From rows of cells, which are numbered from 1 unless `numbers` are given."""
        data = "".join(f"{CELL_SEPARATOR.join(row)}\n" for row in rows).encode(errors="replace")
        return cls(data, np.arange(1, data.count(b"\n") + 1) if numbers is None else numbers)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """Where each row starts in `data`, and where the last one ends."""
        return np.concatenate([[0], line_ends(self.data) + 1])

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """The number of cells in each row, empty ones included."""
        return _line_lengths(self.data.translate(None, _NON_SEPARATORS)) + 1

    @cached_property
    def blank(self) -> NDArray[np.bool_]:
        """Which rows hold nothing."""
        return _line_lengths(self.data.translate(None, b"\x1f \t")) == 0

    def cells(self, position: int) -> list[str]:
        """The trimmed cells of one row, without the empty ones at its end."""
        line = self.data[self.starts[position] : self.starts[position + 1]].decode()
        cells = [cell.strip() for cell in line.split(CELL_SEPARATOR)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def sample_rows(self, count: int) -> list[int]:
        """Up to `count` rows that are not blank, evenly spread from the first to the last."""
        filled = np.flatnonzero(~self.blank)
        return filled[np.linspace(0, len(filled) - 1, min(count, len(filled)), dtype=int)].tolist()

    def position_of(self, byte: int) -> int:
        """The row in which a byte of `data` lies."""
        return self.data.count(b"\n", 0, byte)

    def select(self, keep: NDArray[np.bool_]) -> "CellGrid":
        """The rows for which `keep` is true."""
        runs = self.starts[np.flatnonzero(np.diff(keep, prepend=False, append=False))]
        data = b"".join(self.data[start:end] for start, end in runs.reshape(-1, 2))
        return CellGrid(data, self.rows[keep])

    def column(self, index: int, **parsing: Any) -> Iterator[pd.Series]:
        """One column through pandas' C parser, a piece at a time so that memory stays small."""
        for first in range(0, len(self), CHUNK_ROWS):
            last = min(first + CHUNK_ROWS, len(self))
            # A header wide enough for the column lets rows leave out their last, empty cells.
            header = CELL_SEPARATOR.join(map(str, range(index + 1))).encode() + b"\n"
            yield pd.read_csv(
                BytesIO(header + self.data[self.starts[first] : self.starts[last]]),
                sep=CELL_SEPARATOR,
                usecols=[index],
                index_col=False,
                quoting=3,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                low_memory=False,
                **parsing,
            ).iloc[:, 0]

    def text(self, index: int) -> str:
        """The trimmed cells of one column, each followed by a line feed."""
        pieces = self.column(index, dtype=object, na_filter=False)
        return "".join("\n".join(map(str.strip, piece.to_numpy())) + "\n" for piece in pieces)


class Kind(Enum):
    """The apparent type of a cell. Dates, clock times and durations are all `TIME`."""

    GAP = auto()
    NUMBER = auto()
    TIME = auto()
    TEXT = auto()


VALUES = (Kind.NUMBER, Kind.TIME)


class CellError(Exception):
    """A cell, by its position in its column, and the reason that follows it in the message."""

    def __init__(self, position: int, reason: str) -> None:
        super().__init__(position, reason)
        self.position = int(position)
        self.reason = reason


def kind_of(cell: str) -> Kind:
    """The apparent type of a trimmed cell. This finds the data in a file; it does not check it."""
    if cell.lower() in GAPS:
        return Kind.GAP
    if len(cell) > _MAX_VALUE_LENGTH:
        return Kind.TEXT
    if _NUMBER.fullmatch(cell) and not re.fullmatch(r"\d+\.\d\d?\.\d+", cell):
        return Kind.NUMBER
    if _TIME.fullmatch(cell):
        return Kind.TIME
    return Kind.NUMBER if QUANTITY.fullmatch(cell) else Kind.TEXT


def split_unit(cell: str) -> tuple[str, str]:
    """A cell's number and its unit, or the cell and "" if it has none."""
    found = QUANTITY.fullmatch(cell)
    return (found[1] or found[4], found[2] or found[3]) if found else (cell, "")


def as_text(value: object, decimal: str = ".") -> str:
    """A value that has a type, as text that can be read in only one way."""
    match value:
        case str():
            return " ".join(value.split())
        case float() if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        case float():
            # A fourth decimal keeps 1.234 from looking like a thousand and more.
            text = repr(value)
            return (f"{text}0" if text[-4:-3] == "." else text).replace(".", decimal)
        case datetime():
            return (value + _HALF_SECOND).isoformat(" ", "seconds")
        case time():
            return as_text(datetime.combine(date.min, value) - datetime.min)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        case bool():
            return str(value).upper()
    return "" if value is None else " ".join(str(value).split())


def quoted(cell: str) -> str:
    """A cell in quotes, shortened and printable, for a message."""
    if not cell:
        return "an empty cell"
    shown = cell if len(cell) <= _MAX_VALUE_LENGTH else f"{cell[:_MAX_VALUE_LENGTH]}…"
    return '"' + "".join(char if char.isprintable() else "?" for char in shown) + '"'


def read_numbers(
    grid: CellGrid, index: int, table_mark: str | None, options: TableOptions
) -> NDArray[np.float64]:
    """One column as floats, with NaN for gaps. `table_mark` is what the table as a whole uses."""
    likely = options.decimal or table_mark
    values = _plain_numbers(grid, index, likely) if likely else None
    if values is None:
        values = _formatted_numbers(grid.text(index), table_mark, options)
    if np.isinf(values).any():
        raise CellError(int(np.isinf(values).argmax()), "is not a number that can be used.")
    return values


def is_number(cell: str) -> bool:
    """Whether a cell is a number under one decimal mark or the other."""
    return any(re.fullmatch(pattern, cell) for pattern in _NUMBER_BY_MARK.values())


def decimal_marks_in(text: str) -> list[str]:
    """The decimal marks that some line of `text` needs, in the order in which they appear."""
    if "." not in text and "," not in text:
        return []
    found = {
        mark: proof.start()
        for mark, other in _OTHER_MARK.items()
        if (
            proof := re.search(
                f"^(?={_NUMBER_BY_MARK[mark]}$)(?!{_NUMBER_BY_MARK[other]}$)", text, _FLAGS
            )
        )
    }
    return sorted(found, key=found.__getitem__)


def _plain_numbers(grid: CellGrid, index: int, mark: str) -> NDArray[np.float64] | None:
    """The column, if the C parser can read it all as it stands."""
    pieces = []
    for piece in grid.column(index, decimal=mark, na_values=_GAP_SPELLINGS):
        if piece.dtype.kind not in "if":
            return None
        pieces.append(piece.to_numpy(float))
    return np.concatenate(pieces)


def _formatted_numbers(
    text: str, table_mark: str | None, options: TableOptions
) -> NDArray[np.float64]:
    marks = [options.decimal] if options.decimal else decimal_marks_in(text)
    mark = marks[0] if marks else table_mark
    wrong = re.search(rf"^(?!(?:{_NUMBER_BY_MARK[mark or '.']}|{_GAP})$).*", text, _FLAGS)
    if wrong:
        reason = "is not a number."
        if is_number(wrong[0]):
            source = options.key("decimal") if options.decimal else "the rest of the column"
            reason = f'does not have the decimal mark "{mark}" of {source}.'
        raise CellError(text.count("\n", 0, wrong.start()), reason)
    if mark is None and (ambiguous := re.search("[.,]", text)):
        raise CellError(
            text.count("\n", 0, ambiguous.start()),
            f"could have a decimal mark or a thousands mark. Set {options.key('decimal')} = "
            f'"{ambiguous[0]}" if it marks decimals, or "{_OTHER_MARK[ambiguous[0]]}" if it marks '
            "thousands.",
        )
    for thousands in _OTHER_MARK[mark or "."] + _THOUSANDS_SEPARATORS:
        text = text.replace(thousands, "")
    text = re.sub(rf"\n{_GAP}(?=\n)", "\nNaN", "\n" + text.replace(",", ".").replace("−", "-"))
    return pd.read_csv(StringIO(text), header=None, dtype=float)[0].to_numpy(copy=True)


def line_ends(data: bytes) -> NDArray[np.intp]:
    """The position of every line feed."""
    codes, piece = np.frombuffer(data, np.uint8), 1 << 18  # which stays in the processor's cache
    starts = range(0, max(len(codes), 1), piece)
    return np.concatenate(
        [at + np.flatnonzero(codes[at : at + piece] == ord("\n")) for at in starts]
    )


def _line_lengths(data: bytes) -> NDArray[np.intp]:
    return np.diff(line_ends(data), prepend=-1) - 1


def _number_pattern(mark: str) -> str:
    thousands = f"[{_OTHER_MARK[mark]}{_THOUSANDS_SEPARATORS}]"
    whole = rf"[0-9]+|[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+|[1-9]\d?(?:,\d\d)+{thousands}\d{{3}}"
    return rf"[-+−]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"


_NUMBER_BY_MARK = {mark: _number_pattern(mark) for mark in _OTHER_MARK}
