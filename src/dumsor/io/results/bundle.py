"""A result taken apart for saving: named tables, and facts that JSON can hold.

Every format is written from such a `Bundle`. A value for which JSON has no type becomes
`{"$": its sort, "value": ...}`, and comes back without loss.
"""

import dataclasses
import json
import math
import platform
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel

from dumsor import __version__, notices
from dumsor.errors import InputError
from dumsor.notices import Notice
from dumsor.scenario import Scenario

Tables = dict[str, xr.Dataset]

_SORT = "$"
_REVIVERS: dict[str, Callable[[Any], Any]] = {
    "tuple": tuple,
    "pairs": dict,
    "array": np.array,
    "path": Path,
    "notice": lambda fields: Notice(**fields),
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "scenario": lambda text: Scenario.from_dict(tomllib.loads(text)),
}
#: What HDF5, XML or UTF-8 cannot hold: control characters but tabs and line feeds, and non-text.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def pack(value: Any, tables: Tables | None = None, at: str = "") -> Any:
    """A value for JSON. Any Dataset in it moves to `tables`, named by its place below `at`."""

    def inner(item: Any, name: Any) -> Any:
        return pack(item, tables, f"{at}.{name}".lstrip("."))

    if isinstance(value, xr.Dataset) and tables is not None:
        tables[at] = value
        return _sorted_as("table", at)
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and key != _SORT for key in value):
            return {key: inner(item, key) for key, item in value.items()}
        return _sorted_as("pairs", [[pack(key), inner(item, key)] for key, item in value.items()])
    fields = (
        value._asdict() if _is_named_tuple(type(value)) and tables is not None else fields_of(value)
    )
    if fields is not None and not isinstance(value, Scenario):
        return _sorted_as(type(value).__name__, pack(fields, tables, at))
    if isinstance(value, list | tuple):
        items = [inner(item, place) for place, item in enumerate(value)]
        return items if isinstance(value, list) else _sorted_as("tuple", items)
    return _pack_single(value)


def _pack_single(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _sorted_as("array", pack(value.tolist())) if value.ndim else pack(value.item())
    if isinstance(value, Notice):
        return _sorted_as("notice", {"code": value.code, "level": value.level, "text": str(value)})
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Scenario):
        return _sorted_as("scenario", value.to_toml())
    if isinstance(value, Path):
        return _sorted_as("path", value.as_posix())
    if isinstance(value, date):
        return _sorted_as("datetime" if isinstance(value, datetime) else "date", value.isoformat())
    if callable(value) and hasattr(value, "__name__"):  # a user's rule: a file never holds code
        return value.__name__
    raise InputError(f"A value of the type {type(value).__name__} cannot be saved.")


def _sorted_as(sort: str, value: Any) -> dict[str, Any]:
    return {_SORT: sort, "value": value}


def fields_of(value: Any) -> dict[str, Any] | None:
    """What a dataclass or a model was made from; None for anything else.

    Beside `warnings` there are `notices`, which hold their codes and levels.
    """
    if isinstance(value, BaseModel):
        return {name: item for name, item in value if name in value.model_fields_set}
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        return None
    fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
    return fields | notices.to_fields(fields["warnings"]) if "warnings" in fields else fields


def unpack(packed: Any, tables: Tables | None = None, owner: type | None = None) -> Any:
    """What was packed. Only the classes that `owner`'s annotations lead to are ever made."""
    classes = _classes_in(owner, {})

    def revive(item: Any) -> Any:
        if isinstance(item, list):
            return [revive(each) for each in item]
        if not isinstance(item, dict):
            return item
        if _SORT not in item:
            return {key: revive(each) for key, each in item.items()}
        sort, value = item[_SORT], revive(item["value"])
        if sort == "table" and tables is not None:
            return tables[value]
        if sort in classes and sort not in _REVIVERS:
            return build(classes[sort], value)
        if sort not in _REVIVERS:
            raise InputError(f"it holds a {sort}, which this dumsor does not know. Upgrade dumsor.")
        return _REVIVERS[sort](value)

    return revive(packed)


def build(kind: type, fields: Mapping[str, Any]) -> Any:
    """An object from its fields, less any that a later dumsor added to a dataclass."""
    known = _annotations(kind) if dataclasses.is_dataclass(kind) else fields
    if "warnings" in fields:
        fields = {**fields, "warnings": notices.from_fields(fields)}
    return kind(**{name: value for name, value in fields.items() if name in known})


def _annotations(kind: Any) -> dict[str, Any]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return {field.name: field.type for field in dataclasses.fields(kind)}
    return kind.__annotations__ if _is_named_tuple(kind) else {}


def _is_named_tuple(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")


def _classes_in(annotation: Any, found: dict[str, type]) -> dict[str, type]:
    inner = get_args(annotation)
    if (fields := _annotations(annotation)) and annotation.__name__ not in found:
        found[annotation.__name__] = annotation
        inner = tuple(fields.values())
    for each in inner:
        _classes_in(each, found)
    return found


def readable(packed: Any) -> Any:
    """A packed value as another program would want it: plain lists, tables, text and numbers."""
    if isinstance(packed, list):
        return [readable(item) for item in packed]
    if not isinstance(packed, dict):
        return packed
    if _SORT not in packed:
        return {key: readable(item) for key, item in packed.items()}
    if packed[_SORT] == "scenario":
        return readable(pack(tomllib.loads(packed["value"])))
    value = readable(packed["value"])
    return {str(key): item for key, item in value} if packed[_SORT] == "pairs" else value


def flat(packed: Any) -> str | float | None:
    """A packed value for one cell or attribute: a scenario as TOML, a list or a table as JSON."""
    if isinstance(packed, dict) and packed.get(_SORT) == "scenario":
        return writable(packed["value"])
    value = readable(packed)
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    return writable(value) if isinstance(value, str) else value


def as_lines(packed: Any) -> str | float | None:
    """As `flat`, but a list of sentences, such as warnings, has one to a line."""
    value = readable(packed)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return writable("\n".join(value))
    return flat(packed)


def writable(text: str) -> str:
    """Text with the characters that some format cannot hold spelt out."""
    return _UNWRITABLE.sub(lambda found: ascii(found[0])[1:-1], text)


#: Rises only when an older dumsor would misread a file. More figures or facts do not raise it.
FORMAT_VERSION = 1
#: The kind of a bundle that is one plain Dataset.
DATASET = "Dataset"
_LIBRARIES = ("numpy", "numba", "pandas", "scipy", "pvlib", "xarray", "pydantic", "h5netcdf")


@dataclass(frozen=True)
class Bundle:
    """A result, taken apart.

    Attributes
    ----------
    kind
        The public name of its class.
    title
        What heads the file.
    tables
        Its Datasets by name. One with no dimension is a list of figures.
    facts
        All else, as `pack` leaves it.
    """

    kind: str
    title: str
    tables: Mapping[str, xr.Dataset]
    facts: Mapping[str, Any]

    @property
    def main(self) -> str:
        """The table that a CSV file holds: the first that has rows, but none of an inner result."""
        return min(self.tables, key=lambda name: ("." in name, not self.tables[name].sizes))

    @property
    def most_rows(self) -> int:
        return max(math.prod(table.sizes.values()) for table in self.tables.values())


def bundle_dataset(dataset: xr.Dataset) -> Bundle:
    """A Dataset as the one table `data`, whose attributes are the facts."""
    if any(isinstance(index, pd.MultiIndex) for index in dataset.indexes.values()):
        raise InputError(
            "A stacked Dataset cannot be saved. Call unstack() or reset_index() first."
        )
    facts = {str(name): pack(value) for name, value in dataset.attrs.items()}
    title = str(dataset.attrs.get("title", "A table of dumsor's results"))
    return Bundle(DATASET, title, {"data": dataset.compute()}, facts)


def heading(bundle: Bundle) -> dict[str, Any]:
    """What a file is, and what wrote it."""
    libraries = {name: _version_of(name) for name in _LIBRARIES}
    versions = {"python": platform.python_version()} | libraries
    return {
        "title": bundle.title,
        "dumsor_kind": bundle.kind,
        "format_version": FORMAT_VERSION,
        "dumsor_version": __version__,
        "library_versions": ", ".join(f"{name} {number}" for name, number in versions.items()),
    }


def _version_of(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:  # as in a frozen application
        return "unknown"
