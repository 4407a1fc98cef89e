"""Finding the data, the column names and their units among a file's titles and footers.

A row next to the data is left out only when it is clearly something else. A doubtful row stays
in, so that reading it gives an error with its row number.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, zip_longest
from pathlib import Path

from dumsor.errors import InputError
from dumsor.io.tables.cells import PLAIN_UNIT, VALUES, CellGrid, Kind, kind_of

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SHORT_UNIT = r"[cfkvalsmh]|hrs?|hours?|mins?|minutes?|secs?|seconds?|ms|days?"
_UNIT = re.compile(f"{PLAIN_UNIT}|{_SHORT_UNIT}", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(
    rf"(?<![^\W_])(?:{PLAIN_UNIT})(?![^\W_])"
    r"|(?<=[_ ])(?:[cfksh]|hrs?|hours|mins?|minutes|secs?|seconds)$",
    re.IGNORECASE,
)
_TIME_FORMAT = re.compile(r"(?:[ymdhs]{1,4}[-/.: ]+)+[ymdhs]{1,4}|utc|gmt|local", re.IGNORECASE)

#: What loggers write under a name to say how it was sampled, and then a few words for units.
_STATISTIC = re.compile(r"avg|smp|min|max|tot|std|analog|counter|status|", re.IGNORECASE)
_LOGGER_UNIT = re.compile(r"volts?|amps?|(?-i:TS|RN)|mv|mm|meters?/second|unitless", re.IGNORECASE)
_MAX_STACKED_ROWS = 8
_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 2_000
_MAX_METADATA_ROWS = 20
_SUM = (
    r"(?:(?:sub|grand|annual|yearly|monthly|daily)[- ]?)?"
    r"(?:total[se]?|totaal|sum|summe|somme|gesamt|average|avg|mean|moyenne)"
)
TOTAL = rf"(?:{_SUM}|(?:min|max)(?:imum)?|peak|count|rows|records|number of|annual)\b"
_ERROR_VALUE = re.compile(  # what programs and people put where a value should be
    r"#[A-Z/0]+[!?]|#+$|\?+$|(?:err|error|fault|invalid|[-+]?inf)\b(?! ?\w)"
    r"|(?:about|approx\.?|ca\.?|[~<>≈]) ?\d",
    re.IGNORECASE,
)
_HEADER_WORD = re.compile(
    r"time|date|hour|year|load|power|energy|demand|value|start|month|ghi", re.I
)
_REMARK = re.compile(r"[^\W\d]{2}.*[\s:]|^[#*=_-]|^(?:end|eof|notes?|source)\b|©", re.I)


@dataclass(frozen=True)
class Layout:
    """Positions of rows in a grid. The data run from `first` to `last`, both included."""

    top: int  # the first row that is not a title
    header: int | None  # the lowest row of names
    names: tuple[str, ...]  # with those of the rows stacked on it
    units: int | None
    first: int
    last: int
    kinds: tuple[Kind, ...]  # the usual kind of each column


def find_layout(path: Path, grid: CellGrid) -> Layout:
    """Where the names, the units and the data are."""
    kinds = _column_kinds(grid)
    edge = min(len(grid), _MAX_TITLE_ROWS)
    first = next((at for at in range(edge) if _is_data(grid.cells(at), kinds)), None)
    if first is None:
        raise InputError(f"{path}: found no rows of numbers or times in it.")
    header: int | None
    if first + 1 < len(grid) and _is_numbered_header(grid.cells(first), grid.cells(first + 1)):
        header, units = first, None
    else:
        header, units = _find_header(grid, _skip_metadata(grid, first, kinds), kinds)
    if header is not None:
        first = (header if units is None else units) + 1
        while grid.blank[first] or _is_filler(grid.cells(first), kinds):
            first += 1
    while header is None and first > 0 and _resembles_data(grid.cells(first - 1), kinds):
        first -= 1
    top, names, units = (first, [], None) if header is None else _stack(grid, header, units, kinds)
    return Layout(top, header, tuple(names), units, first, _find_last(grid, first, kinds), kinds)


def without_unit(name: str) -> str:
    """A name without its brackets and its unit: "Power (kW)" and "power_kw" are both power."""
    return _UNIT_IN_NAME.sub("", _BRACKETED.sub("", name).strip())


def unit_in(name: str) -> str | None:
    """The unit that a name states, as written: "Power (kW)", "Power [W]", "power_kw"."""
    bracketed = [text.strip() for text in _BRACKETED.findall(name)]
    # A lone letter in brackets is more often a phase, "(A)", or a plane, "G(h)", than a unit.
    clear = [text for text in bracketed if re.fullmatch(PLAIN_UNIT, text, re.IGNORECASE)]
    loose = _UNIT_IN_NAME.findall(_BRACKETED.sub("", name).strip())
    short = [
        text
        for text in bracketed
        if (_UNIT.fullmatch(text) or "/" in text)
        and not _TIME_FORMAT.fullmatch(text)
        and not re.fullmatch(r"\w{1,2}\(\w\)(?:_\w)?", name)
    ]
    found = clear or loose or short
    return found[-1] if found else None


def bare_unit(cell: str) -> str:
    """A cell of a unit row without its brackets."""
    return cell[1:-1].strip() if _BRACKETED.fullmatch(cell) else cell


def is_unit(cell: str) -> bool:
    """Whether a cell is what a row of units holds."""
    return any(
        pattern.fullmatch(cell) for pattern in (_UNIT, _BRACKETED, _TIME_FORMAT, _LOGGER_UNIT)
    )


def _column_kinds(grid: CellGrid) -> tuple[Kind, ...]:
    """What each column holds, judged by the rows of the table that has the most values."""
    tables: dict[tuple[int, bool], list[list[Kind]]] = {}
    for position in grid.sample_rows(_SAMPLE_ROWS):
        row = [kind_of(cell) for cell in grid.cells(position)]
        if any(kind in VALUES for kind in row):
            shape = grid.counts[position], row[0] == Kind.TEXT
            tables.setdefault(shape, []).append(row)
    rows = max(tables.values(), key=_count_values, default=[])
    # A spreadsheet pads titles to the table's width. They are mostly words, or mostly empty.
    most = max((_count_values([row]) for row in rows), default=0)
    rows = [row for row in rows if Kind.TIME in row[:1] or _count_values([row]) > most / 2]
    kinds = []
    for index in range(max(map(len, rows), default=0)):
        seen = Counter(row[index] for row in rows if index < len(row) and row[index] != Kind.GAP)
        kinds.append(max((*VALUES, Kind.TEXT), key=seen.__getitem__) if seen else Kind.GAP)
    return tuple(kinds)


def _count_values(rows: list[list[Kind]]) -> int:
    return sum(kind in VALUES for row in rows for kind in row)


def _find_header(
    grid: CellGrid, first: int, kinds: tuple[Kind, ...]
) -> tuple[int | None, int | None]:
    """The rows of names and of units, looking upward from the first valid row of data."""
    above = [at for at in range(first - 1, -1, -1) if not grid.blank[at]]
    above = [at for at in above if not _is_divider(grid.cells(at))]
    for at, higher in zip(above, [*above[1:], None], strict=False):
        cells, upper = grid.cells(at), [] if higher is None else grid.cells(higher)
        if _is_statistics(cells) and (_is_units(upper) or _is_names(upper, kinds)):
            continue
        if _is_units(cells) and _is_names(upper, kinds):
            return higher, at
        if not _is_names(cells, kinds):
            continue
        # Words directly under the real names are a damaged row, not a second header.
        under_names = higher == at - 1 and _is_names(upper, kinds) and _has_header_words(upper)
        if under_names and not _has_header_words(cells) and not _REMARK.search(upper[0]):
            continue
        return at, None
    return None, None


def _stack(
    grid: CellGrid, header: int, units: int | None, kinds: tuple[Kind, ...]
) -> tuple[int, list[str], int | None]:
    """The top row of the headings, their joined names, and the row of units among them.

    A row above is joined while the names repeat, or if it only labels groups of columns.
    """
    top, names = header, grid.cells(header)
    lead = next(at for at, kind in enumerate(kinds) if kind != Kind.GAP)
    values = [at for at, kind in enumerate(kinds[: len(names)]) if kind == Kind.NUMBER]

    def distinct(cells: list[str]) -> int:
        return len({cells[at] for at in values if not _STATISTIC.fullmatch(cells[at])})

    for at in range(header - 1, max(header - _MAX_STACKED_ROWS, -1), -1):
        upper, is_vague = grid.cells(at), distinct(names) < len(values)
        filled = [cell for cell in upper if cell]
        if not filled or len(upper) > max(len(names), len(kinds)) or _is_divider(upper):
            break
        like_units = sum(map(is_unit, filled))
        if units is None and like_units > len(filled) / 2 and (is_vague or not upper[0]):
            top = units = at
            continue
        padded: list[str] = [*upper, *[""] * (len(names) - len(upper))]
        spread: Iterator[str] = accumulate(padded, lambda left, cell: cell or left)  # merged cells
        joined = [_joined(*pair) for pair in zip_longest(spread, names, fillvalue="")]
        are_labels = all(kind_of(cell) == Kind.TEXT and cell.count(" ") < 3 for cell in filled)
        over_groups = are_labels and not any(upper[: lead + 1]) and top == header
        if (is_vague and distinct(joined) > distinct(names)) or (
            over_groups and (len(set(filled)) > 1 or len(values) == 1)
        ):
            top, names = at, joined
        elif not is_vague:
            break
    return top, names, units


def _joined(upper: str, lower: str) -> str:
    if upper and (_STATISTIC.fullmatch(lower) or lower == upper):
        return upper
    return f"{upper} {lower}".strip()


def _find_last(grid: CellGrid, first: int, kinds: tuple[Kind, ...]) -> int:
    """The last row of data, whether valid or damaged."""
    last = len(grid) - 1
    while last > first and (grid.blank[last] or not _resembles_data(grid.cells(last), kinds)):
        last -= 1
    while last + 1 < len(grid):
        cells = grid.cells(last + 1)
        if not cells or _is_total(cells, kinds) or any(map(_REMARK.search, cells)):
            break
        last += 1
    return last


def _skip_metadata(grid: CellGrid, first: int, kinds: tuple[Kind, ...]) -> int:
    """Skip titles such as `Latitude,5.6`, which look just like data such as `Jan,5.1`."""
    if kinds[0] != Kind.TEXT or any(_looks_like_header(grid, at, kinds) for at in range(first)):
        return first
    for at in range(first + 1, min(first + _MAX_METADATA_ROWS, len(grid) - 1)):
        if _looks_like_header(grid, at, kinds) and _is_data(grid.cells(at + 1), kinds):
            return at + 1
    return first


def _looks_like_header(grid: CellGrid, position: int, kinds: tuple[Kind, ...]) -> bool:
    cells = grid.cells(position)
    return (
        _is_names(cells, kinds) and _has_header_words(cells) and not _matching_kinds(cells, kinds)
    )


def _matching_kinds(cells: list[str], kinds: tuple[Kind, ...]) -> list[Kind]:
    """The kinds of the cells that hold the sort of value that their column does."""
    pairs = zip(cells, kinds, strict=False)
    return [kind for cell, kind in pairs if kind in VALUES and kind_of(cell) == kind]


def _is_data(cells: list[str], kinds: tuple[Kind, ...]) -> bool:
    """Whether a row is data beyond doubt."""
    if _is_numbered_header(cells) or (kinds[:1] == (Kind.TIME,) and cells[:1] == [""]):
        return False  # the latter are serial numbers over the names
    pairs = zip(cells, kinds, strict=False)
    if any(kind in VALUES and kind_of(cell) not in (kind, Kind.GAP) for cell, kind in pairs):
        return False
    return len(_matching_kinds(cells, kinds)) > _count_values([list(kinds)]) / 2 or (
        kinds[:1] == (Kind.TIME,) and len(cells) > 1 and kind_of(cells[0]) == Kind.TIME
    )


def _resembles_data(cells: list[str], kinds: tuple[Kind, ...]) -> bool:
    """Whether a row could be data, if damaged."""
    if not cells or _is_total(cells, kinds) or _is_divider(cells):
        return False
    lead = next(cell for cell in cells if cell)
    if _ERROR_VALUE.match(lead) or all(kind_of(cell) == Kind.GAP for cell in cells):
        return True
    if re.match(r"[-+]?\d", lead) and not re.match(r"\d+ [^\W\d]{4}", lead):
        return True
    if lead.startswith("#") or lead.endswith(":"):
        return False
    return len(_matching_kinds(cells, kinds)) >= _count_values([list(kinds)]) / 2


def _is_total(cells: list[str], kinds: tuple[Kind, ...]) -> bool:
    """Whether a row sums up others. In a column of words, "Peak" or "Total power" may be data."""
    lead = next((at for at, cell in enumerate(cells) if kind_of(cell) != Kind.GAP), None)
    if lead is None or kind_of(cells[lead]) == Kind.TIME:
        return False
    if kinds[lead : lead + 1] != (Kind.TEXT,) and re.match(TOTAL, cells[lead], re.IGNORECASE):
        return True
    timed = Kind.TIME in _matching_kinds(cells, kinds)
    return not timed and any(re.match(rf"{_SUM}\b", cell, re.IGNORECASE) for cell in cells[:3])


def _is_divider(cells: list[str]) -> bool:
    """Whether a row is a line drawn with dashes."""
    return bool(cells) and all(re.fullmatch(r"[-=_+ ]{4,}", cell) for cell in cells)


def _is_statistics(cells: list[str]) -> bool:
    """Whether a row only says how each column but the time was sampled."""
    return cells[:1] == [""] and all(map(_STATISTIC.fullmatch, cells))


def _is_filler(cells: list[str], kinds: tuple[Kind, ...]) -> bool:
    """Whether a row under the names is only a line, or dashes for units, with no time in it."""
    return _is_divider(cells) or (
        Kind.TIME in kinds and (set(cells) <= {"", "-"} or _is_statistics(cells))
    )


def _is_numbered_header(cells: list[str], below: list[str] | None = None) -> bool:
    """Whether a row counts its columns, as `,0,1` from pandas or `2021,2022,2023` do.

    With a first cell, it is told from data by the row `below`, which does not count on from it.
    """
    has_corner = cells[:1] == [""] or (
        len(cells) > 2 and _HEADER_WORD.match(cells[0]) and len(cells[1]) == 4
    )
    numbers = cells[1:] if has_corner else cells
    if not numbers or not (numbers[0].isdecimal() and len(numbers[0]) <= 4):
        return False
    start = int(numbers[0])
    if numbers != [str(start + step) for step in range(len(numbers))]:
        return False
    if not (start <= 1 or 1900 <= start <= 2200):
        return False
    if has_corner:
        return True
    counts_on = below is None or below == cells or below[:1] == [str(start + 1)]
    return not counts_on and len(cells) > (2 if start == 0 else 1)


def _is_names(cells: list[str], kinds: tuple[Kind, ...]) -> bool:
    """Whether a row could name the columns."""
    if _is_numbered_header(cells):
        return True
    filled = [cell for cell in cells if cell]
    used = sum(kind != Kind.GAP for kind in kinds)
    if len(filled) < max(1, used - 1, min(used, 2) - (cells[:1] == [""])) - used // 4:
        return False
    if any(map(_ERROR_VALUE.match, filled)) or _is_divider(cells):
        return False
    values = [cell for cell in filled if kind_of(cell) in VALUES or re.match(r"[-+]?\d\S*$", cell)]
    if not values:
        return any(kind_of(cell) == Kind.TEXT for cell in filled)
    # Years, hours or meter numbers can be names too, after a first name that is a usual one.
    return kind_of(filled[0]) == Kind.TEXT and bool(
        _HEADER_WORD.match(filled[0]) or re.fullmatch(r"day|name", filled[0], re.I)
    )


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if kind_of(cell) != Kind.GAP]
    if any(kind_of(cell) in VALUES or _HEADER_WORD.match(cell) for cell in filled):
        return False
    units = sum(map(is_unit, filled))
    if not units or not cells[0] or re.fullmatch("units?:?", cells[0], re.IGNORECASE):
        return units > 0
    return units >= len(filled) / 2 and (is_unit(cells[0]) or not cells[0].isalpha())


def _has_header_words(cells: list[str]) -> bool:
    return any(_HEADER_WORD.search(cell) or unit_in(cell) for cell in cells)
