"""Results as tidy tables, and their text formats: CSV and JSON."""

import codecs
import json
import math
import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pydantic_core
import xarray as xr

from dumsor.io.formatting import to_json
from dumsor.io.results.bundle import Bundle, flat, heading, pack, readable
from dumsor.io.results.labels import split_units

#: Rows converted at a time, which bounds the memory that a long table takes.
_BATCH = 4096


class Column(NamedTuple):
    """`values` has an axis for each of the table's dimensions, of length 1 if it lacks that one."""

    name: str
    values: np.ndarray
    units: str
    meaning: str


class Tidy(NamedTuple):
    shape: tuple[int, ...]
    columns: list[Column]

    @property
    def rows(self) -> int:
        return math.prod(self.shape)

    def batches(self, arrays: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
        """Arrays shaped like the columns' values, a stretch of rows at a time."""
        whole = [np.broadcast_to(array, self.shape) for array in arrays]
        for start in range(0, self.rows, _BATCH):
            places = np.unravel_index(np.arange(start, min(start + _BATCH, self.rows)), self.shape)
            yield [array[places] for array in whole]


def tidy(table: xr.Dataset) -> Tidy:
    """The dimensions come first, and the last of them varies fastest."""
    widest = max(table.data_vars.values(), key=lambda each: each.ndim, default=None)
    dims = list(dict.fromkeys([*(() if widest is None else widest.dims), *table.sizes]))

    def column(name: Any) -> Column:
        variable = table[name].variable
        values = np.atleast_1d(variable.set_dims(dims).values)
        units, meaning = (str(variable.attrs.get(key, "")) for key in ("units", "long_name"))
        return Column(str(name), values, units, meaning)

    names = dict.fromkeys([*dims, *table.coords, *table.data_vars])
    return Tidy(tuple(table.sizes[dim] for dim in dims) or (1,), [column(name) for name in names])


def each_cell(values: np.ndarray, convert: Callable[[Any], Any]) -> np.ndarray:
    """Every value converted, in an array of objects of the same shape."""
    cells = map(convert, values.ravel().tolist())
    return np.fromiter(cells, object, values.size).reshape(values.shape)


def as_cell(value: Any) -> str | float | None:
    """Text, a number or nothing, whatever a label is."""
    return flat(pack(value))


def times_as_text(values: np.ndarray) -> np.ndarray:
    """Times as 2025-01-01T06:00, with seconds only if some have them. Other values stay."""
    if values.dtype.kind != "M":
        return values
    in_minutes = (values.astype("datetime64[m]") == values).all()
    return np.datetime_as_string(values, unit="m" if in_minutes else None)


_LIKE_A_FORMULA = re.compile(r"\s*[=+\-@]|\t")
_NEEDS_QUOTES = re.compile(r'[",;\t\n]')


def write_csv(bundle: Bundle, stream: BinaryIO) -> None:
    table = tidy(bundle.tables[bundle.main])
    columns = [*table.columns, *_money_columns(table.columns)]
    header = b",".join(_cell(column.name) for column in columns)
    arrays = [_prepared(column.values) for column in columns]
    texts = (text for array in arrays if array.dtype == object for text in array.flat)
    if not (header.isascii() and all(text.isascii() for text in texts)):
        stream.write(codecs.BOM_UTF8)  # without it, Excel garbles "Café"
    stream.write(header + b"\n")
    for batch in table.batches(arrays):
        runs = groupby(batch, key=lambda array: array.dtype)
        pieces = [piece for _, run in runs for piece in _pieces(list(run))]
        stream.write(b"\n".join(map(b",".join, zip(*pieces, strict=True))) + b"\n")


def _money_columns(columns: list[Column]) -> Iterator[Column]:
    """The units that names cannot carry: the currency, and that of each price."""
    money = {each.name: each.units for each in columns if split_units(each.units).currency}
    shared = split_units(next(iter(money.values()), "")).currency
    added = {"currency": shared} if shared else {}
    added |= {f"{name}_units": units for name, units in money.items() if units != shared}
    taken = {column.name for column in columns}
    for name, text in added.items():
        if name not in taken:
            yield Column(name, np.array([text]), "", "")


def _prepared(values: np.ndarray) -> np.ndarray:
    """Numbers as they are, and all else as the bytes of its cells."""
    return values if values.dtype.kind in "iuf" else each_cell(times_as_text(values), _cell)


def _pieces(arrays: list[np.ndarray]) -> list[list[bytes]]:
    """Neighbouring columns of one type as the text of their rows.

    A JSON encoder prints the shortest digits that read back exactly, many times faster than
    Python or pandas does.
    """
    if arrays[0].dtype == object:
        return [array.tolist() for array in arrays]
    rows = pydantic_core.to_json(np.column_stack(arrays).tolist(), inf_nan_mode="constants")[2:-2]
    return [rows.replace(b"NaN", b"").replace(b"Infinity", b"inf").split(b"],[")]


def _cell(value: Any) -> bytes:
    """Text that a spreadsheet would run gets an apostrophe before it. Numbers never do."""
    cell = as_cell(value)
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return b""
    if not isinstance(cell, str):
        return str(cell).lower().encode()
    if _LIKE_A_FORMULA.match(cell):
        cell = f"'{cell}"
    if _NEEDS_QUOTES.search(cell):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell.encode()


def write_json(bundle: Bundle, stream: BinaryIO) -> None:
    tables = {name: tidy(table) for name, table in bundle.tables.items()}
    labels = {
        name: {
            each.name: {"units": each.units, "long_name": each.meaning} for each in table.columns
        }
        for name, table in tables.items()
    }
    own = heading(bundle) | {"variables": labels}
    facts = {name: readable(fact) for name, fact in bundle.facts.items() if name not in tables}
    stream.write(to_json(heading(bundle) | facts | own).removesuffix("\n}").encode())
    for name, table in tables.items():
        stream.write(f",\n  {json.dumps(name)}: {{".encode())
        for place, column in enumerate(table.columns):
            stream.write(f"{',' if place else ''}\n    {json.dumps(column.name)}: ".encode())
            stream.writelines(_column(table, column, listed=bool(bundle.tables[name].sizes)))
        stream.write(b"\n  }")
    stream.write(b"\n}\n")


def _column(table: Tidy, column: Column, listed: bool) -> Iterator[bytes]:
    """The column's values in pieces, as a list or else as the one figure."""
    numeric = column.values.dtype.kind in "biuf"
    values = column.values if numeric else each_cell(times_as_text(column.values), _label)
    yield b"[" * listed
    for place, (batch,) in enumerate(table.batches([values])):
        yield b"," * bool(place)
        yield _numbers(batch) if numeric else b",".join(batch.tolist())
    yield b"]" * listed


def _numbers(values: np.ndarray) -> bytes:
    return pydantic_core.to_json(values.tolist(), inf_nan_mode="null")[1:-1]


def _label(value: Any) -> bytes:
    return to_json(readable(pack(value)), indent=None).encode()
