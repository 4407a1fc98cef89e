"""A whole result as NetCDF-4 under the CF conventions, and back."""

import json
import re
import zlib
from collections.abc import Callable, Collection, Hashable, Mapping
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from dumsor.disk import explained
from dumsor.errors import InputError
from dumsor.io.results.bundle import (
    FORMAT_VERSION,
    Bundle,
    as_lines,
    heading,
    pack,
    unpack,
    writable,
)
from dumsor.io.results.labels import UTC_OFFSET, split_units
from dumsor.io.results.tabular import as_cell, each_cell

CONVENTIONS = "CF-1.10"
_TIME_STEPS = {"hours": "h", "seconds": "s", "nanoseconds": "ns"}
#: Attributes that would make a reader change the values, which are stored as they are.
_ENCODING = ("scale_factor", "add_offset", "missing_value", "coordinates", "dtype")


def legal_name(wanted: Any, taken: Collection[str] = ()) -> str:
    """The name with underscores for what CF does not allow, and a number if it is taken."""
    stem = re.sub(r"[^A-Za-z0-9_]", "_", str(wanted))[:200]
    name = stem = stem if stem[:1].isalpha() else f"x{stem}"
    lowered, number = {each.lower() for each in taken}, 1
    while name.lower() in lowered:
        number += 1
        name = f"{stem}_{number}"
    return name


def is_axis(values: np.ndarray) -> bool:
    """Whether CF lets these values be the coordinate variable of their dimension."""
    if values.dtype.kind not in "iufM" or (values != values).any():
        return False
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def attributes(packed: Mapping[str, Any]) -> dict[str, Any]:
    """Packed values as attributes, which hold only text and numbers."""
    cells = {legal_name(name): as_lines(value) for name, value in packed.items()}
    return {
        name: str(cell).lower() if isinstance(cell, bool) or _is_huge(cell) else cell
        for name, cell in cells.items()
        if cell is not None and name not in _ENCODING
    }


def _is_huge(cell: Any) -> bool:
    return isinstance(cell, int) and abs(cell) >= 2**63


def encode(name: Any, variable: xr.Variable) -> tuple[np.ndarray, dict[str, Any], dict[str, Any]]:
    """The values and attributes to store, and the notes with which `decode` undoes this."""
    values = np.asarray(variable.values)
    attrs = {"long_name": writable(str(name))} | attributes(
        {str(key): pack(value) for key, value in variable.attrs.items()}
    )
    notes = {"dtype": values.dtype.str, "attrs": pack(variable.attrs)}
    if "units" in attrs:
        attrs |= _units(str(attrs["units"]), str(attrs["long_name"]))
    if values.dtype.kind in "iuf":
        return values, attrs, notes
    if values.dtype.kind == "b":
        flags = {
            "flag_values": np.arange(2, dtype="i1"),
            "flag_meanings": "false true",
            "dtype": "bool",
        }
        return values.astype(np.int8), attrs | flags, notes
    if values.dtype.kind == "M" and not np.isnat(values).any():
        counts, word, origin = _counted(values)
        notes |= {"origin": origin, "step": _TIME_STEPS[word]}
        return counts, attrs | _time_attributes(f"{word} since {origin} 00:00:00", attrs), notes
    if values.dtype.kind in "UO":
        # Read back from the notes: HDF5 can hang on text that is damaged.
        notes |= {"labels": pack(values.ravel().tolist()), "shape": values.shape}
        return each_cell(values, _text), attrs, notes
    raise InputError(f"{name}: its values, of the type {values.dtype}, cannot be saved.")


def decode(read: Callable[[], np.ndarray], notes: Mapping[str, Any]) -> np.ndarray:
    """The values that `encode` was given. `read` fetches the stored ones, if they are needed."""
    if "labels" in notes:
        values = np.fromiter(unpack(notes["labels"]), object).reshape(notes["shape"])
    elif "origin" in notes:
        values = np.asarray(np.datetime64(notes["origin"]) + read().astype(f"m8[{notes['step']}]"))
    else:
        values = read()
    return values.astype(notes["dtype"], copy=False)


def _text(value: Any) -> str:
    cell = as_cell(value)
    return cell if isinstance(cell, str) else str(cell).lower()


def _units(units: str, meaning: str) -> dict[str, str]:
    currency, physical = split_units(units)
    if not currency:
        return {"units": physical}
    return {"units": physical, "currency": currency, "long_name": f"{meaning} ({units})"}


def _counted(times: np.ndarray) -> tuple[np.ndarray, str, str]:
    """Times as counts of the longest step that loses nothing, with that step and the first day."""
    origin = times.min().astype("datetime64[D]") if times.size else np.datetime64("1970-01-01")
    since = np.asarray(times - origin)
    for word, step in _TIME_STEPS.items():
        counts = since.astype(f"m8[{step}]")
        if (counts == since).all():
            return counts.astype(np.int64), word, str(origin)
    raise InputError("Times finer than a nanosecond cannot be saved.")


def _time_attributes(units: str, attrs: Mapping[str, Any]) -> dict[str, str]:
    common = {"standard_name": "time", "calendar": "proleptic_gregorian"}
    if UTC_OFFSET not in attrs:
        return common | {"units": units, "comment": "Local time, in a zone that was not given."}
    hours, minutes = divmod(round(abs(attrs[UTC_OFFSET]) * 60), 60)
    return common | {
        "units": f"{units} {'-' if attrs[UTC_OFFSET] < 0 else '+'}{hours:02}:{minutes:02}",
        "long_name": attrs["long_name"].removesuffix(", local standard time"),
        "comment": f"Most readers show these as UTC. Add {UTC_OFFSET} for local standard time.",
    }


class Stored(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: dict[str, Any]


class Layout:
    """The dimensions and variables of a file, and the notes that give each table back.

    Tables share a dimension where they have the same labels along it.
    """

    def __init__(self, reserved: str) -> None:
        self.sizes: dict[str, int] = {}
        self.variables: dict[str, Stored] = {}
        self.notes: dict[str, dict[str, Any]] = {}
        self._taken = {reserved}
        self._axes: list[tuple[xr.DataArray, str, str]] = []

    def add(self, name: str, table: xr.Dataset, prefix: str) -> None:
        """Place a table, with `prefix` before the names of its variables."""
        names = {key: self._claim(f"{prefix}{key}") for key in table.data_vars}
        dims: dict[Hashable, str] = {}
        for dim in table.sizes:
            dims[dim], names[dim] = self._axis(table[dim].reset_coords(drop=True), name)
        names |= {key: self._claim(key, name) for key in table.coords if key not in names}
        notes = []
        for key, variable in table.variables.items():
            values, attrs, note = encode(key, variable)
            on = tuple(dims[dim] for dim in variable.dims)
            labels = [names[each] for each in table[key].coords if names[each] not in on]
            if labels and key in table.data_vars:
                attrs["coordinates"] = " ".join(labels)
            if "origin" in note and UTC_OFFSET in attrs and names[key] not in self.variables:
                self._add_local_time(names[key], Stored(on, values, attrs))
            self.variables.setdefault(names[key], Stored(on, values, attrs))
            place = {"name": key, "dims": variable.dims, "coordinate": key in table.coords}
            notes.append(note | place | {"stored": names[key], "crc32": checksum(values)})
        self.notes[name] = {"attrs": pack(table.attrs), "variables": notes}

    def _axis(self, labels: xr.DataArray, table: str) -> tuple[str, str]:
        """The file's dimension for these labels, and the name of the variable that holds them."""
        for known, dim, name in self._axes:
            alike = known.dtype == labels.dtype or {known.dtype.kind, labels.dtype.kind} <= {*"UO"}
            if alike and known.identical(labels):
                return dim, name
        dim = name = self._claim(labels.name, table)
        if not is_axis(labels.values):
            dim = self._claim(f"{name}_index")
        self.sizes[dim] = labels.size
        self._axes.append((labels, dim, name))
        return dim, name

    def _add_local_time(self, name: str, time: Stored) -> None:
        """What the site's clock read, for readers that turn a time with a zone into UTC."""
        attrs = {
            "long_name": f"{time.attrs['long_name']}, local standard time",
            "units": time.attrs["units"].rpartition(" ")[0],
            "calendar": time.attrs["calendar"],
        }
        self.variables[self._claim(f"local_{name}")] = time._replace(attrs=attrs)

    def _claim(self, wanted: Hashable, table: str | None = None) -> str:
        """A name of its own: the one wanted, or else that after its table's."""
        crowded = table and legal_name(wanted) in self._taken
        name = legal_name(f"{table}_{wanted}" if crowded else wanted, self._taken)
        self._taken.add(name)
        return name


def checksum(values: np.ndarray) -> int | None:
    """The same for the same numbers, on any machine. Text needs none: the notes hold it."""
    if values.dtype == object:
        return None
    return zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)


_GROUP, _RECORD = "dumsor", "record"
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: Compressing fewer bytes than this adds more than it saves.
_WORTH_COMPRESSING = 4096
#: Up to this many bytes are compressed as one piece, and hard. More are compressed quickly.
_LARGEST_CHUNK = 2**20
_COMPRESSED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def write_netcdf(bundle: Bundle, stream: BinaryIO) -> None:
    layout = Layout(reserved=_GROUP)
    for name in sorted(bundle.tables, key=lambda name: name != bundle.main):
        layout.add(name, bundle.tables[name], "" if name == bundle.main else f"{name}_")
    tables = {name: layout.notes[name] for name in bundle.tables}
    record = {"kind": bundle.kind, "title": bundle.title, "facts": bundle.facts, "tables": tables}
    encoded = np.frombuffer(json.dumps(record).encode(), np.uint8)
    memory = BytesIO()  # HDF5 crashes if it meets a full disk itself
    with h5netcdf.File(memory, "w") as file:
        file.attrs.update(_global_attributes(bundle))
        file.dimensions = layout.sizes
        for name, stored in layout.variables.items():
            _add_variable(file, name, stored)
        group = file.create_group(_GROUP)
        group.dimensions = {"byte": encoded.size}
        about = {"long_name": "What dumsor.load_result reads, as JSON"}
        _add_variable(group, _RECORD, Stored(("byte",), encoded, about), fletcher32=True)
    stream.write(memory.getbuffer())


def _global_attributes(bundle: Bundle) -> dict[str, Any]:
    own = {"Conventions": CONVENTIONS} | heading(bundle)
    own |= {"source": f"dumsor {own['dumsor_version']}", "history": "Simulated and saved by dumsor"}
    facts = {name: fact for name, fact in bundle.facts.items() if name not in bundle.tables}
    return attributes(own) | attributes(facts) | attributes(own)


def _add_variable(group: Any, name: str, stored: Stored, **options: Any) -> None:
    dims, values, attrs = stored
    is_text = values.dtype == object
    if values.nbytes > _WORTH_COMPRESSING and not is_text:
        options |= _COMPRESSED
        if values.nbytes <= _LARGEST_CHUNK:
            options |= {"chunks": values.shape, "compression_opts": 6}
    if values.dtype.kind == "f" and dims != (name,):
        options["fillvalue"] = np.nan
    dtype = h5py.string_dtype() if is_text else values.dtype
    variable = group.create_variable(name, dims, dtype, **options)
    variable.attrs.update(attrs)
    if values.size:
        variable[...] = values


def read_netcdf(path: Path) -> Bundle:
    """The bundle in a file, or an InputError that says what else the file is."""
    with explained(path, "read"), path.open("rb") as stream:
        start = stream.read(len(_SIGNATURE))
        if not _SIGNATURE.startswith(start):
            raise _foreign(path)
        try:
            with h5py.File(stream, "r") as file:
                _check_origin(path, file)
                return _read_bundle(file)
        except InputError:
            raise
        except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError):
            raise InputError(
                f"{path}: this file is cut short, damaged, or changed since dumsor saved it. "
                "Copy it or save it again."
            ) from None


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{path}: this is not a NetCDF file that dumsor saved. Only a result saved as .nc can be "
        "loaded."
    )


def _check_origin(path: Path, file: h5py.File) -> None:
    if "dumsor_version" not in file.attrs:
        raise _foreign(path)
    version = int(np.asarray(file.attrs["format_version"]).item())
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: this result is in format {version}, but this dumsor reads up to "
            f"{FORMAT_VERSION}. Upgrade dumsor."
        )
    if _GROUP not in file:
        raise InputError(
            f"{path}: another program wrote this copy of a result, and left out what dumsor needs. "
            "Load the original, or open this one with xarray.open_dataset."
        )


def _read_bundle(file: h5py.File) -> Bundle:
    record = json.loads(file[_GROUP][_RECORD][...].tobytes())
    tables = {name: _read_table(file, notes) for name, notes in record["tables"].items()}
    return Bundle(record["kind"], record["title"], tables, record["facts"])


def _read_table(file: h5py.File, notes: Mapping[str, Any]) -> xr.Dataset:
    variables = {}
    for note in notes["variables"]:
        values = decode(partial(_read_numbers, file, note), note)
        variables[note["name"]] = (note["dims"], values, unpack(note["attrs"]))
    coordinates = [note["name"] for note in notes["variables"] if note["coordinate"]]
    return xr.Dataset(variables, attrs=unpack(notes["attrs"])).set_coords(coordinates)


def _read_numbers(file: h5py.File, note: Mapping[str, Any]) -> np.ndarray:
    values = np.asarray(file[note["stored"]][...])
    if checksum(values) != note["crc32"]:
        raise ValueError(f"{note['stored']} has changed")
    return values
