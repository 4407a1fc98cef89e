"""Workbooks (xlsx, xls and ods), read by calamine into a grid of cells."""

import re
from io import BytesIO
from itertools import islice
from pathlib import Path
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from dumsor.errors import InputError, suggest
from dumsor.io.tables.cells import VALUES, CellGrid, TableOptions, as_text, kind_of
from dumsor.io.tables.formats import check_limit, is_zip

MAX_UNPACKED_BYTES = 500_000_000
#: calamine holds the whole rectangle around a sheet's values, at 32 bytes for each cell.
MAX_CELLS = 20_000_000
_FILLED_CELL = rb' r="([A-Z]+)\d+"[^>/]*>'
_LAST_FILLED_ROW = re.compile(rb'.* r="[A-Z]+(\d+)"[^>/]*>', re.DOTALL)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})"')


def read_sheet(path: Path, raw: bytes, options: TableOptions) -> CellGrid:
    """The sheet that the user names, or else the only one with numbers in it."""
    try:
        if is_zip(raw):
            _check_archive(path, raw)
        sheet = _choose_sheet(path, CalamineWorkbook.from_filelike(BytesIO(raw)), options)
        if sheet.end is not None:
            _check_extent(path, sheet.end[0] + 1, sheet.end[1] + 1)
        rows, mark = sheet.to_python(skip_empty_area=False), options.decimal or "."
    except (InputError, KeyboardInterrupt):
        raise
    except PasswordError:
        raise InputError(f"{path}: it is locked with a password. Save it without one.") from None
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{path}: this workbook or archive is damaged ({error}). Save or download it again."
        ) from error
    return CellGrid.of([as_text(cell, mark) for cell in row] for row in rows)


def _check_archive(path: Path, raw: bytes) -> None:
    with ZipFile(BytesIO(raw)) as archive:
        names = archive.namelist()
        unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(path, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        if "xl/workbook.xml" in names:
            for name in (name for name in names if re.fullmatch(r"xl/.*\.xml", name)):
                _check_extent(path, *_xlsx_extent(archive.read(name)))
        elif "mimetype" in names and b"spreadsheet" in archive.read("mimetype"):
            _check_extent(path, *_ods_extent(archive.read("content.xml")))
        else:
            raise InputError(
                f"{path}: this is a zip archive or a document, not an xlsx or ods workbook. "
                "Unpack it and name the file inside, or save the table as CSV or xlsx."
            )


def _check_extent(path: Path, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{path}: its values reach row {rows:,} and column {columns:,}, which is over the "
            f"limit of {MAX_CELLS:,} cells. Delete any stray cell far from the table, or save as "
            "CSV."
        )


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    """The last row and the last column that hold a value."""
    if not (columns := set(re.findall(_FILLED_CELL, xml))):
        return 0, 0
    letters, last = max(columns, key=lambda name: (len(name), name)), _LAST_FILLED_ROW.match(xml)
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    return int(last[1]) if last else 0, width


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """The same over all sheets, where one tag may stand for a million rows or cells."""
    row = column = rows = columns = 0
    for tag, attributes in (found.groups() for found in _ODS_TAG.finditer(xml)):
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
        if tag == b"table":
            row = 0
        elif tag == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns


def _choose_sheet(path: Path, book: CalamineWorkbook, options: TableOptions) -> CalamineSheet:
    key, wanted, names = options.key("sheet"), options.sheet, book.sheet_names
    if wanted is None:
        shown = [
            one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible
        ]
        tables = [sheet for sheet in map(book.get_sheet_by_name, shown) if _has_data(sheet)]
        if len(tables) > 1:
            titles = ", ".join(f'"{sheet.name}"' for sheet in tables)
            raise InputError(f"{path}: several sheets hold figures. Set {key} to one of {titles}.")
        return tables[0] if tables else book.get_sheet_by_index(0)
    for name in names:
        if name.strip().casefold() == str(wanted).strip().casefold():
            return book.get_sheet_by_name(name)
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return book.get_sheet_by_index(int(wanted) - 1)
    raise InputError(f'{key}: {path} has no sheet "{wanted}". {suggest(str(wanted), names)}')


def _has_data(sheet: CalamineSheet) -> bool:
    rows = islice(sheet.iter_rows(), 200) if sheet.end else ()
    return sum(any(kind_of(as_text(cell)) in VALUES for cell in row) for row in rows) > 1
