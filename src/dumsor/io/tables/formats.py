"""Text formats, each read into a grid of cells: delimited tables, logs and JSON records.

`read_bytes` opens a file within the size limits. Text then goes to `plain_text`, and on to
`split_text`, which detects the delimiter, or to `read_records`.
"""

import csv
import json
import re
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from dumsor.disk import as_utf8, explained
from dumsor.errors import InputError
from dumsor.io.tables.cells import (
    CELL_SEPARATOR,
    CLOCKED_DATE,
    VALUES,
    CellGrid,
    TableOptions,
    as_text,
    is_number,
    kind_of,
)
from dumsor.io.tables.datetimes import month_number
from dumsor.scenario.site import Site

# The largest tables that are read. Ten years of one-minute rows are 5.3 million.
MAX_BYTES = 1_000_000_000
MAX_ROWS = 6_000_000
MAX_COLUMNS = 2_000
MAX_ROW_BYTES = 100_000
DEFAULT_YEAR: int = Site.model_fields["year"].default

_SAVE = "Save the table as CSV or xlsx."
_OTHER_FORMATS = {
    b"%PDF": "a PDF. Ask for the same figures as CSV or xlsx.",
    b"\x1f\x8b": "a gzip archive. Unpack it and name the file inside.",
    b"CDF\x01": "a NetCDF file, not a table.",
    b"CDF\x02": "a NetCDF file, not a table.",
    b"\x89HDF": "a NetCDF or HDF file, not a table.",
}
_MARKUP = re.compile(rb"\s*<(?:!doctype|html|head|body|table|meta|\?xml)", re.IGNORECASE)
JSON_START = re.compile(rb'\s*(?:\[\s*)?\{\s*"')
_KNOWN_ZONE = r"(?: ?(?:z|utc|gmt|[wce]at|sast|[ce]es?t)\b)?(?: ?[-+]\d\d:?\d\d)?"
_SYSLOG_STAMP = r"[a-z]{3} [ \d]\d \d\d:\d\d:\d\d"
_LOG_LINE = re.compile(
    rf"\[?(?:({_SYSLOG_STAMP})|({CLOCKED_DATE}{_KNOWN_ZONE}|\d{{8}} \d{{6}}))\]?:?\s+(.*)",
    re.IGNORECASE,
)
_BRACKETED_STAMP = re.compile(
    rf"^\[({CLOCKED_DATE}{_KNOWN_ZONE})\][(:]?".encode(), re.IGNORECASE | re.MULTILINE
)
_CONTROL = bytes([*range(9), *range(14, 32)])

ONE_COLUMN = CELL_SEPARATOR  # as a separator, it never occurs
_SPACES = {"  ": r"[ \t]{2,}|\t", " ": r"[ \t]+(?![ \t]|[AaPp][Mm]?\b)"}
_CANDIDATES = (ONE_COLUMN, "\t", ";", ",", "|", *_SPACES)
_DECLARED = re.compile(rb'"?sep=([,;|\t])"?[,;\t ]*\n', re.IGNORECASE)
_SAMPLE_ROWS = 100
_ROW_END = "\x1e"
_FIRST_UNIX_SECOND = 10**9


def read_bytes(path: Path) -> bytes:
    """The bytes of an ordinary file that is within the size limit."""
    with explained(path, "read"):
        size = path.stat().st_size
        if not path.is_file():
            what = "a folder" if path.is_dir() else "a device or a pipe"
            raise InputError(f"{path}: this is {what}. Name a file.")
        check_limit(path, size, MAX_BYTES, "bytes")
        return path.read_bytes()


def check_limit(path: Path, found: int, limit: int, what: str) -> None:
    """Refuse a file that has more of `what` than the limit."""
    if found > limit:
        raise InputError(
            f"{path}: {found:,} {what} is over the limit of {limit:,}. "
            "Export a shorter period, a longer time step or fewer columns."
        )


def is_zip(raw: bytes) -> bool:
    """Whether the bytes are a zip archive, as every xlsx and ods workbook is."""
    return raw.startswith(b"PK\x03\x04")


def is_workbook(raw: bytes) -> bool:
    return is_zip(raw) or raw.startswith(b"\xd0\xcf\x11\xe0")


def plain_text(path: Path, raw: bytes) -> bytes:
    """UTF-8 lines that each end in a line feed, or an error that says what the file is."""
    for start, what in _OTHER_FORMATS.items():
        if raw.startswith(start):
            raise InputError(f"{path}: this is {what}")
    data = as_utf8(raw).rstrip(b"\x1a")  # DOS programs end a file with this byte
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty.")
    if _MARKUP.match(data[:1000]):
        raise InputError(f"{path}: this is a web page or XML. {_SAVE}")
    if not data.endswith(b"\n"):
        data += b"\n"
    check_limit(path, data.count(b"\n"), MAX_ROWS, "rows")
    _refuse_binary(path, data)
    return data


def _refuse_binary(path: Path, data: bytes) -> None:
    found = [position for byte in _CONTROL if (position := data.find(byte)) >= 0]
    if found:
        row = data.count(b"\n", 0, min(found)) + 1
        raise InputError(
            f"{path}, row {row}: this is not text, so the file is damaged or is not a table. "
            f"{_SAVE}"
        )


def split_text(path: Path, data: bytes, options: TableOptions) -> tuple[CellGrid, str]:
    """The cells of a text file, and the separator that it uses."""
    declared = _DECLARED.match(data)
    if declared:
        data = data[declared.end() - 1 :]
    lines = CellGrid(data, np.arange(1, data.count(b"\n") + 1))
    longest = int(np.diff(lines.starts).max())
    check_limit(path, longest, MAX_ROW_BYTES, "bytes in one row")
    sample = [" ".join(lines.cells(position)) for position in lines.sample_rows(_SAMPLE_ROWS)]
    if _is_log(sample):
        return _split_log(data, options.year or DEFAULT_YEAR), "\t"
    if sum(bool(_BRACKETED_STAMP.match(line.encode())) for line in sample) > len(sample) / 2:
        data = _BRACKETED_STAMP.sub(rb"\1 ", data)
        lines = CellGrid(data, lines.rows)
    separator = declared[1].decode() if declared else _find_separator(path, lines, options)
    if separator in _SPACES:
        data = re.sub(rb"(?m)^[ \t]+", b"", data)
        data = re.sub(_SPACES[separator].encode(), b"\t", data)
    character = "\t" if separator in _SPACES else separator
    if b'"' in data:
        return _split_quoted(path, data, character), separator
    return CellGrid(
        data.replace(character.encode(), CELL_SEPARATOR.encode()), lines.rows
    ), separator


def _is_log(lines: list[str]) -> bool:
    """Whether, from the first on, most lines are a stamp and then words, as programs write them."""

    def is_message(line: str) -> bool:
        if not (found := _LOG_LINE.fullmatch(line)) or "\t" in line:
            return False
        message = found[3]
        is_wordy = all(kind_of(word) not in VALUES for word in re.split(r"[\s,;|]+", message))
        is_status = re.search(r"\[O[LB]\b", message)  # in NUT's upslog
        return bool(found[1] or is_status or (is_wordy and message[:1] not in ",;|"))

    has_heading = not _LOG_LINE.fullmatch(lines[0]) and not re.match(r"[-#=*]", lines[0])
    return not has_heading and sum(map(is_message, lines)) > len(lines) / 2


def _split_log(data: bytes, year: int) -> CellGrid:
    """Each stamp and its message. The system log gives no year, so it starts in `year`."""
    rows, numbers, month = [], [], 0
    for number, line in enumerate(data.decode().split("\n"), start=1):
        if found := _LOG_LINE.fullmatch(line.strip() + " "):
            yearless, stamp, message = found.groups()
            if yearless:
                name, day, clock = yearless.split()
                before, month = month, month_number(name) or month
                year += month < before - 6
                stamp = f"{day} {name} {year} {clock}"
            rows.append((stamp, as_text(message)))
            numbers.append(number)
    return CellGrid.of(rows, np.array(numbers))


def _split_line(line: str, separator: str) -> list[str]:
    if separator in _SPACES:
        return [cell.strip('"') for cell in re.split(_SPACES[separator], line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _find_separator(path: Path, lines: CellGrid, options: TableOptions) -> str:
    """The separator that leaves the most characters in cells that are numbers or times."""
    sample = ["".join(lines.cells(position))[:2000] for position in lines.sample_rows(_SAMPLE_ROWS)]
    sample = [line for line in sample if line]

    def score(separator: str) -> int:
        cells = (cell for line in sample for cell in _split_line(line, separator))
        return sum(len(cell) for cell in cells if kind_of(cell) in VALUES)

    scores = {separator: score(separator) for separator in _CANDIDATES}
    # Spaces also separate the words of titles and notes, so they must win by a wide margin.
    best = max(scores, key=lambda one: scores[one] / (2 if one in _SPACES else 1))
    if best in (ONE_COLUMN, ",") and scores[ONE_COLUMN] > scores[","] / 2:
        return "," if _commas_separate(path, lines, sample, options) else ONE_COLUMN
    return best


def _commas_separate(path: Path, lines: CellGrid, sample: list[str], options: TableOptions) -> bool:
    """Whether rows such as `1,5` are two cells and not one number."""
    rows = [line for line in sample if re.match(r"[-+\d]", line)]
    split = [line for line in rows if len(_split_line(line, ",")) > 1]
    if not split or len(split) < 0.9 * len(rows):
        return False
    if sum(not is_number(line) for line in split) > len(split) / 2:
        return True
    if options.decimal:
        return options.decimal == "."
    head = ["".join(lines.cells(position)) for position in range(min(len(lines), _SAMPLE_ROWS))]
    first = next((at for at, line in enumerate(head) if re.match(r"[-+\d]", line)), 0)
    if _is_counter([line.split(",")[0] for line in head[first:] if re.match(r"\d+,", line)]):
        return True
    if above := [line for line in head[:first] if line]:
        return len(_split_line(above[-1], ",")) > 1
    raise InputError(
        f'{path}: "{split[0]}" could be one number with a decimal comma, or two columns. '
        f'Set {options.key("decimal")} = "," for one number or "." for two columns.'
    )


def _is_counter(cells: list[str]) -> bool:
    """Whether a first column is a row counter or Unix time."""
    values = [int(cell[:18]) for cell in cells]
    counter = values[:1] in ([0], [1]) and set(np.diff(values)) == {1}
    return counter or min(values, default=0) >= _FIRST_UNIX_SECOND


def _split_quoted(path: Path, data: bytes, separator: str) -> CellGrid:
    """Split by the rules of CSV, under which a quoted cell may hold separators and line ends."""
    reader = csv.reader(
        map(bytes.decode, BytesIO(data)), delimiter=separator, skipinitialspace=True
    )
    pieces: list[bytes] = []
    try:
        while rows := list(islice(map(CELL_SEPARATOR.join, reader), 10_000)):
            pieces.append((_ROW_END.join(rows) + _ROW_END).encode())
    except csv.Error:
        lines = enumerate(BytesIO(data), start=1)
        raise _unclosed_quote_error(
            path, next((n for n, line in lines if line.count(b'"') % 2), 1)
        ) from None
    joined = b"".join(pieces)
    del pieces
    codes = np.frombuffer(joined, np.uint8)
    ends, breaks = np.flatnonzero(codes == ord(_ROW_END)), np.flatnonzero(codes == ord("\n"))
    numbers = np.arange(1, len(ends) + 1)
    if len(breaks):
        numbers[1:] += np.searchsorted(breaks, ends[:-1])
        # A cell's further lines are words. If they are numbers, a quote was left open.
        unclosed = re.search(rb"\n(?:\d+[-/.:,;\t\n]|[^\n\x1e\x1f]*[,;\t]\d)", joined)
        if unclosed:
            raise _unclosed_quote_error(path, numbers[np.searchsorted(ends, unclosed.start())])
    return CellGrid(joined.translate(bytes.maketrans(b"\n\x1e", b" \n")), numbers)


def _unclosed_quote_error(path: Path, row: int) -> InputError:
    return InputError(f'{path}, row {row}: a quotation mark (") is opened and never closed.')


def read_records(path: Path, data: bytes) -> CellGrid:
    """JSON's longest list of records, or its lists of equal length. Rows count the records."""
    text = data.decode()
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = json.loads(f"[{','.join(filter(str.strip, text.splitlines(True)))}]")
        records = [
            dict(_flat(record)) for record in max(_record_lists(document), key=len, default=[])
        ]
    except json.JSONDecodeError as error:
        place = f"row {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {place}: the JSON is damaged or cut short.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the JSON is nested too deep, or has a huge number.") from None
    names = list(dict.fromkeys(name for record in records for name in record))
    if not names:
        raise InputError(f"{path}: this JSON holds no list of records. {_SAVE}")
    check_limit(path, len(names), MAX_COLUMNS, "columns")
    rows = ([as_text(record.get(name)) for name in names] for record in records)
    return CellGrid.of([map(as_text, names), *rows], np.arange(len(records) + 1))


def _record_lists(node: Any) -> Iterator[list[dict[str, Any]]]:
    if isinstance(node, list) and all(isinstance(item, dict) for item in node):
        yield node
    for item in node[:_SAMPLE_ROWS] if isinstance(node, list) else ():
        yield from _record_lists(item)
    if isinstance(node, dict):
        lists = {
            name: item
            for name, item in node.items()
            if isinstance(item, list) and item and not isinstance(item[0], dict | list)
        }
        if len({len(item) for item in lists.values()}) == 1:
            yield [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        for name, item in node.items():
            for records in _record_lists(item):
                units = node.get(f"{name}_units")  # as Open-Meteo gives them
                yield _with_units(records, units) if isinstance(units, dict) else records


def _with_units(records: list[dict[str, Any]], units: dict[str, Any]) -> list[dict[str, Any]]:
    names = {name: f"{name} ({unit})" for name, unit in units.items()}
    return [{names.get(name, name): value for name, value in one.items()} for one in records]


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
