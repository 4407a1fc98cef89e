"""Results as NetCDF, CSV, xlsx and JSON files, and back from NetCDF.

Whatever is saved becomes a `Bundle` first, so no format knows any kind of result. To add a kind,
see `dumsor.simulation.saved.Saved`.
"""

import hashlib
import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import xarray as xr

import dumsor
from dumsor.disk import explained, protecting, remove_drafts, require_unprotected, write_whole
from dumsor.errors import InputError
from dumsor.io.formatting import to_json
from dumsor.io.results.bundle import DATASET, Bundle, bundle_dataset
from dumsor.scenario.fields import Section
from dumsor.scenario.tables import files_named

PathLike = str | os.PathLike[str]

#: The writer of each format. It is imported on use, as HDF5 and openpyxl load slowly.
_WRITERS = {
    ".nc": "netcdf:write_netcdf",
    ".csv": "tabular:write_csv",
    ".xlsx": "spreadsheet:write_xlsx",
    ".json": "tabular:write_json",
}
#: A worksheet's rows, less the heading.
_SHEET_ROWS = 2**20 - 1


def save(thing: Any, path: PathLike) -> None:
    """Save a result, or the Dataset of a sweep or a comparison.

    Parameters
    ----------
    thing : result or xarray.Dataset
        Any kind of result, such as a `Result` or an `Appraisal`.
    path : str or path
        Its suffix gives the format: .nc, .csv, .xlsx or .json. The file is whole or absent, and
        replaces any other of its name.

    Raises
    ------
    InputError
        If `thing` is neither, the suffix is unknown, or the file cannot be written.

    Examples
    --------
    >>> swept = dumsor.sweep(dumsor.load_scenario("elele-shop"), {"pv.kw": [0, 1]})
    >>> dumsor.save(swept, "sweep.csv")
    """
    if isinstance(thing, xr.Dataset):
        save_dataset(thing, path)
    elif callable(getattr(thing, "save", None)):
        thing.save(path)
    else:
        hint = " Call its to_dataset() first." if isinstance(thing, xr.DataArray) else ""
        raise InputError(
            f"save takes a result or an xarray Dataset, then a path, not {type(thing).__name__}."
            + hint
        )


def save_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    """Save one Dataset, in the format that the path's suffix names."""
    with protecting(_inputs_of(dataset)):
        check_destination(path)  # before a lazy one is computed
    save_bundle(bundle_dataset(dataset), path)


def _inputs_of(dataset: xr.Dataset) -> Iterator[tuple[str, Path]]:
    """The files of its scenario, and those that were swept."""
    with suppress(ValueError):
        yield from files_named(tomllib.loads(str(dataset.attrs.get("scenario", ""))))
    for key, labels in dataset.coords.items():
        if labels.dtype.kind in "OU":
            yield from files_named(labels.values.ravel().tolist(), str(key))


def save_bundle(bundle: Bundle, path: PathLike) -> None:
    file = check_destination(path, rows=bundle.most_rows)
    writer = resolve_name(f"{__package__}.{_WRITERS[file.suffix.lower()]}")
    remove_drafts(file)
    write_whole({file: partial(writer, bundle)})


def check_destination(path: PathLike, scenario: Section | None = None, rows: int = 0) -> Path:
    """Refuse, before any long work, a path where a result cannot be saved.

    With a scenario or a swarm, its input files are refused too; with `rows`, a format that holds
    fewer.
    """
    file = _as_path(path)
    with explained(file, "write"):
        if file.is_dir():
            raise InputError(f"{file}: this is a folder. Name a file, such as {file / 'year.nc'}.")
        if file.suffix.lower() not in _WRITERS:
            raise InputError(f"{file}: the name must end in one of {', '.join(_WRITERS)}.")
        if not file.parent.is_dir():
            raise InputError(f"{file}: there is no folder {file.parent}.")
        if not os.access(file.parent, os.W_OK):
            raise InputError(f"{file}: cannot write it: its folder is read-only.")
    with protecting(files_named(scenario)):
        require_unprotected(file)
    if file.suffix.lower() == ".xlsx" and rows > _SHEET_ROWS:
        raise InputError(
            f"{file}: a worksheet holds {_SHEET_ROWS:,} rows, not {rows:,}. Save as .nc or .csv."
        )
    return file


def load_result(path: PathLike) -> Any:
    """Read back what was saved in a NetCDF file.

    No input file is read and nothing is simulated. A file never runs code, so a rule of your own
    comes back as `dispatch.rule = "custom"`.

    Parameters
    ----------
    path : str or path
        A .nc file that dumsor wrote.

    Returns
    -------
    result or xarray.Dataset
        The kind that was saved. A `Sizing` comes back as the Dataset of its ranked designs.

    Raises
    ------
    InputError
        If the file cannot be read, is not dumsor's, or needs a later dumsor.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("elele-shop"))
    >>> result.save("year.nc")
    >>> dumsor.load_result("year.nc").summary["lcoe"] == result.summary["lcoe"]
    True
    """
    from dumsor.io.results.netcdf import read_netcdf

    file = _as_path(path)
    bundle = read_netcdf(file)
    if bundle.kind == DATASET:
        return bundle.tables[bundle.main]
    kind: Any = getattr(dumsor, bundle.kind) if bundle.kind in dumsor.__all__ else None
    if not hasattr(kind, "_from_bundle"):
        raise InputError(
            f"{file}: it holds a {bundle.kind}, which this dumsor does not know. Upgrade dumsor."
        )
    try:
        return kind._from_bundle(bundle)
    except InputError as error:
        raise InputError(*(f"{file}: {problem}" for problem in error.problems)) from None


def _as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f'path: must be the path of a file, such as "year.nc", not {path!r}.')
    return Path(os.path.expanduser(path))  # noqa: PTH111


#: Lists a digest of each file written, which is how a later run knows what it may replace.
MANIFEST = ".dumsor.json"


def write_folder(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    """Write these files, replacing only those that dumsor wrote and nobody has changed since."""
    files = {name: each.encode() if isinstance(each, str) else each for name, each in texts.items()}
    with explained(folder, "write to"):
        folder.mkdir(parents=True, exist_ok=True)
        known = _read_manifest(folder / MANIFEST)
        present = {name: _digest_of(folder / name) for name in files}
    if foreign := [n for n, digest in present.items() if digest and digest not in known.get(n, ())]:
        raise InputError(
            f"--out {folder}: it holds {', '.join(foreign)}, which dumsor did not write or "
            "someone has changed since. Nothing was written; choose another folder."
        )
    # The manifest goes in first and vouches for old and new, whichever an interruption leaves.
    for name, content in files.items():
        known[name] = sorted({_digest(content), present[name] or _digest(content)})
    manifest = to_json({"format_version": 1, "files": known}).encode()
    write_whole(
        {folder / name: content for name, content in ({MANIFEST: manifest} | files).items()}
    )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str | None:
    if path.is_symlink() or path.is_dir():
        return "not a plain file"
    return _digest(path.read_bytes()) if path.exists() else None


def _read_manifest(path: Path) -> dict[str, list[str]]:
    if not path.exists():
        return {}
    try:
        return {name: list(sums) for name, sums in json.loads(path.read_bytes())["files"].items()}
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"{path}: this is not the list of files that dumsor keeps. Nothing was written; "
            "choose another folder."
        ) from None
