"""A whole result as a workbook: a sheet for each table, their units, and all else about it."""

import logging
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from dumsor.io.results.bundle import Bundle, as_lines, flat, heading, readable
from dumsor.io.results.tabular import Tidy, as_cell, each_cell, tidy

Rows = Iterable[Sequence[Any]]

_LONGEST_TEXT = 32_767
_LONGEST_TITLE = 31
_MANY_CELLS = 2_000_000
#: Widths in characters, where a column's heading says too little of what lies below it.
_WIDTHS = {"time": 19, "key": 34, "name": 24, "value": 22, "units": 12, "meaning": 64, "table": 12}


def write_xlsx(bundle: Bundle, stream: BinaryIO) -> None:
    tables = {name: tidy(table) for name, table in bundle.tables.items()}
    if (cells := sum(each.rows * len(each.columns) for each in tables.values())) > _MANY_CELLS:
        logging.getLogger("dumsor").info(f"Writing {cells:,} cells; .nc and .csv are far quicker.")
    book = Workbook(write_only=True)
    try:
        _fill(book, bundle, tables)
        book.save(stream)
    finally:
        for sheet in book.worksheets:  # one left open by a full disk would complain at exit
            with suppress(Exception):
                sheet.close()


def _fill(book: Workbook, bundle: Bundle, tables: dict[str, Tidy]) -> None:
    for name, table in tables.items():
        if bundle.tables[name].sizes:
            _add_sheet(book, name, [each.name for each in table.columns], _rows(table))
        else:
            figures = zip(table.columns, next(_rows(table), ()), strict=True)
            rows = ([each.name, value, each.units, each.meaning] for each, value in figures)
            _add_sheet(book, name, ["name", "value", "units", "meaning"], rows)
    units = (
        [name, each.name, each.units, each.meaning]
        for name, table in tables.items()
        for each in table.columns
    )
    _add_sheet(book, "units", ["table", "name", "units", "meaning"], units)
    _add_sheet(book, "about", ["key", "value"], _about(bundle))


def _about(bundle: Bundle) -> Iterator[Sequence[Any]]:
    """The facts: a row for each line of a text, and for each entry of a table of values."""
    yield from heading(bundle).items()
    for name, fact in bundle.facts.items():
        text = as_lines(fact)
        if name in bundle.tables or text is None:
            continue
        if isinstance(fact, dict) and fact == readable(fact):
            yield from ((f"{name}: {key}", flat(value)) for key, value in fact.items())
        elif isinstance(text, str):
            yield from ((name, line) for line in text.split("\n") if line)
        else:
            yield name, text


def _rows(table: Tidy) -> Iterator[Sequence[Any]]:
    for batch in table.batches([_prepared(column.values) for column in table.columns]):
        yield from zip(*(array.tolist() for array in batch), strict=True)


def _prepared(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "M":
        return values.astype("datetime64[us]")
    return values if values.dtype.kind in "biuf" else each_cell(values, as_cell)


def _add_sheet(book: Workbook, name: str, headings: list[str], rows: Rows) -> None:
    sheet = book.create_sheet(re.sub(r"[^\w .-]", "_", name)[-_LONGEST_TITLE:])
    sheet.freeze_panes = "A2"
    for place, text in enumerate(headings, 1):
        width = _WIDTHS.get(text, max(len(text) + 3, 12))
        sheet.column_dimensions[get_column_letter(place)].width = width
    cells = [_cell(sheet, text) for text in headings]
    for cell in filter(None, cells):
        cell.font = Font(bold=True)
    sheet.append(cells)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Any:
    """Text is marked as text, or "=1+1" would be a formula and "#N/A" an error."""
    if isinstance(value, float) and not math.isfinite(value):
        value = "" if math.isnan(value) else str(value)
    if not isinstance(value, str):
        return value
    if not (text := str(flat(value))):
        return None
    cell = WriteOnlyCell(sheet, text if len(text) < _LONGEST_TEXT else f"{text[:1000]}…")
    cell.data_type, cell.quotePrefix = "s", text[0] in "=+-@"
    return cell
