"""Read a weather or PV file into a record. The format is recognised from the content."""

import json
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from io import BytesIO
from pathlib import Path

import numpy as np

from dumsor.disk import as_utf8, edition, explained
from dumsor.errors import InputError
from dumsor.io.tables.formats import is_workbook, is_zip, read_bytes
from dumsor.io.tables.table import Table, read_table
from dumsor.scenario.fields import DAY_S
from dumsor.timeseries.weather.formats.epw import (
    read_epw,
    read_homer,
    read_nsrdb,
    read_pvwatts,
    read_tmy3,
)
from dumsor.timeseries.weather.formats.era5 import NETCDF_MARKS, read_era5, read_netcdf
from dumsor.timeseries.weather.formats.generic import generic_record
from dumsor.timeseries.weather.formats.nasa_power import read_power, read_power_json
from dumsor.timeseries.weather.formats.pvgis import read_ninja, read_pvgis, read_pvgis_json
from dumsor.timeseries.weather.record import COMMON_YEAR, LEAP_YEAR, Request, WeatherRecord

_TABLE_READERS = (
    read_epw,
    read_power,
    read_ninja,
    read_pvgis,
    read_tmy3,
    read_nsrdb,
    read_pvwatts,
    read_homer,
    read_era5,
)


_SERVICE_JSON = re.compile(rb'"(?:inputs|outputs|geometry|parameter|messages)"\s*:')


def read_record(path: Path, request: Request) -> WeatherRecord:
    return _read(path, request, edition(path))


def head_of(path: Path) -> bytes:
    """A file's first lines in UTF-8, or its first bytes if it is NetCDF or a zip archive."""
    if not path.is_file():
        read_bytes(path)  # raises an error that says what the path is
    with explained(path, "read"), path.open("rb") as stream:
        head = stream.read(32_768)
    return head if is_workbook(head) or head.startswith(NETCDF_MARKS) else as_utf8(head).lstrip()


def in_one_year(record: WeatherRecord) -> WeatherRecord:
    """Put the dates of a typical year, whose months come from different years, in one year."""
    stamps = record.stamps
    days = len(stamps) * record.step_s / DAY_S
    if not 270 < days < 368 or np.ptp(stamps) < np.timedelta64(380, "D"):
        return record
    months = stamps.astype("datetime64[M]")
    month, into = months.astype(np.int64) % 12, stamps - months
    leap_day = (month == 1) & (into >= np.timedelta64(28 * 24 + 2, "h"))
    january = np.datetime64(f"{LEAP_YEAR if leap_day.any() else COMMON_YEAR}-01")
    moved = (january + month).astype("datetime64[s]") + into
    if len(np.unique(moved)) < 0.99 * len(stamps):
        return record
    return replace(record, stamps=moved, typical=True)


@lru_cache(maxsize=8)
def _read(path: Path, request: Request, _edition: tuple[int, int]) -> WeatherRecord:
    head = head_of(path)
    if head.startswith(NETCDF_MARKS):
        return read_netcdf(path, read_bytes(path), request)
    if head.startswith(b"{") and _SERVICE_JSON.search(head):
        return in_one_year(_from_json(path))
    if is_zip(head):
        _refuse_archive(path, request)
    return in_one_year(_from_table(read_table(path, request.options), request))


def _from_table(table: Table, request: Request) -> WeatherRecord:
    for reader in _TABLE_READERS:
        if record := reader(table, request):
            return record
    return generic_record(table, request)


def _from_json(path: Path) -> WeatherRecord:
    try:
        document = json.loads(as_utf8(read_bytes(path)))
        reader = read_pvgis_json if "outputs" in document else read_power_json
        return reader(path, document)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, row {error.lineno}, column {error.colno}: the JSON is damaged or cut short."
        ) from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(
            f"{path}: this JSON is not PVGIS's hourly data or typical year, nor a point from "
            "NASA POWER."
        ) from None


def _refuse_archive(path: Path, request: Request) -> None:
    """ERA5 and EPW files come zipped, and ERA5's archive may even be named `.nc`."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(BytesIO(read_bytes(path))) as archive:
        if inside := [one for one in archive.namelist() if one.endswith((".nc", ".csv", ".epw"))]:
            raise InputError(
                f"{path}: this is a zip archive. Unpack it, and give {request.options.key('file')} "
                f"what is inside: {', '.join(inside[:5])}."
            )
