"""ERA5 and ERA5-Land, as CSV or NetCDF: UTC, kelvin, and joules in the hour before the stamp."""

from collections.abc import Mapping
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import numpy as np
import xarray as xr

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import find_times
from dumsor.io.tables.table import Table
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.timeseries.weather.formats.generic import table_location
from dumsor.timeseries.weather.record import (
    MONTH_S,
    Clock,
    Readings,
    Request,
    WeatherRecord,
    located,
)

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"\x89HDF")
_UNITS = {"ssrd": "J/m2", "fdir": "J/m2", "t2m": "K", "u10": "m/s", "v10": "m/s"}


def read_era5(table: Table, request: Request) -> WeatherRecord | None:
    columns = {name: column for name in _UNITS if (column := table.find(name))}
    own_columns = request.options.column is not None or request.temp_column is not None
    if own_columns or not columns or not ("ssrd" in columns or table.find("valid_time")):
        return None
    if (times := find_times(table)) is None:
        return None
    found = {name: Readings.from_column(one, _UNITS[name]) for name, one in columns.items()}
    stamps, location = times.values, table_location(table)
    north, east = table.find("latitude", "lat"), table.find("longitude", "lon")
    if north and east:
        latitudes, longitudes = north.numbers(), east.numbers()
        north.require(~np.isnan(latitudes + longitudes), "needs both coordinates.")
        at = _nearest(table.path, latitudes, longitudes, request.near)
        here = np.hypot(latitudes - latitudes[at], longitudes - longitudes[at]) < 1e-3
        location = located(table.path, float(latitudes[at]), float(longitudes[at]))
        if not here.all():
            stamps = stamps[here]
            found = {key: Readings(one.values[here], *one[1:3]) for key, one in found.items()}
    return _as_era5(WeatherRecord(table.path, "ERA5", stamps, found, location, names=table.names))


def read_netcdf(path: Path, raw: bytes, request: Request) -> WeatherRecord:
    engine = "scipy" if raw.startswith(b"CDF") else "h5netcdf"
    try:
        with xr.open_dataset(BytesIO(raw), engine=engine) as dataset:
            return _from_dataset(path, dataset, request)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, IndexError, TypeError) as error:
        raise InputError(f"{path}: this NetCDF file is damaged or is not ERA5: {error}") from None


def _from_dataset(path: Path, dataset: xr.Dataset, request: Request) -> WeatherRecord:
    names = tuple(map(str, dataset.data_vars))
    if not set(names) & set(_UNITS):
        raise InputError(
            f"{path}: this NetCDF file has {', '.join(names)}, but neither of ERA5's ssrd (surface "
            "solar radiation downwards) and t2m. Give weather.file one that has."
        )
    dataset = dataset.rename({old: new for old, new in _aliases(dataset).items() if old != new})
    north, east = xr.broadcast(dataset["latitude"], dataset["longitude"])
    at = _nearest(path, north.values.ravel(), east.values.ravel(), request.near)
    point = dataset.isel(dict(zip(north.dims, np.unravel_index(at, north.shape), strict=True)))
    stamps = point["valid_time"]
    found = {
        # Recent months are on an extra dimension, with NaN in its other entries.
        name: Readings.of(
            point[name].mean(set(point[name].dims) - set(stamps.dims)).values.ravel(),
            point[name].attrs.get("units", unit),
            name,
        )
        for name, unit in _UNITS.items()
        if name in names
    }
    if stamps.dtype.kind != "M":
        raise ValueError("its times are not dates.")
    location = located(path, float(point["latitude"]), float(point["longitude"]))
    times = stamps.values.ravel().astype("datetime64[s]")
    return _as_era5(WeatherRecord(path, "ERA5 NetCDF", times, found, location, names=names))


def _aliases(dataset: xr.Dataset) -> Mapping[str, str]:
    usual = {"time": "valid_time", "lat": "latitude", "lon": "longitude"}
    return {old: new for old, new in usual.items() if old in dataset and new not in dataset}


def _nearest(
    path: Path, latitudes: np.ndarray, longitudes: np.ndarray, near: tuple[float, float] | None
) -> int:
    """The position of the grid's point that lies nearest the site."""
    if near is not None:
        east = ((longitudes - near[1] + 180) % 360 - 180) * np.cos(np.radians(near[0]))
        return int(np.hypot(latitudes - near[0], east).argmin())
    if max(np.ptp(latitudes), np.ptp(longitudes)) > 1e-3:
        raise InputError(
            f"{path}: it holds a grid, from latitude {latitudes.min():g} to {latitudes.max():g} "
            f"and longitude {longitudes.min():g} to {longitudes.max():g}. Give site.latitude and "
            "site.longitude to pick a point."
        )
    return 0


def _as_era5(record: WeatherRecord) -> WeatherRecord:
    found, readings = record.readings, {}
    if "ssrd" in found:
        readings["ghi"] = ghi = _per_row(record, found["ssrd"])
        if "fdir" in found:
            direct = _per_row(record, found["fdir"])
            readings["dhi"] = Readings(np.maximum(ghi.values - direct.values, 0), ghi.unit, "fdir")
    if "t2m" in found:
        in_celsius = not (found["t2m"].values > 150).any()
        readings["temp"] = found["t2m"]._replace(unit=None) if in_celsius else found["t2m"]
    if "u10" in found and "v10" in found:
        readings["wind"] = Readings(
            np.hypot(found["u10"].values, found["v10"].values), "m/s", "u10"
        )
    if HOUR_S < record.step_s < DAY_S:  # a sample of hours: each represents those around it
        middles = record.stamps - HOUR_S // 2
        return replace(record, readings=readings, stamps=middles, clock=Clock(0.0, "middle"))
    return replace(record, readings=readings, clock=Clock(0.0, "end"))


def _per_row(record: WeatherRecord, light: Readings) -> Readings:
    """Give joules their accumulation period. ERA5-Land accumulates them from midnight UTC."""
    if not (light.unit or "").startswith("J") or record.step_s == DAY_S:
        return light
    if record.step_s == MONTH_S:
        return light._replace(unit="J/m2/day")
    order = np.argsort(record.stamps, kind="stable")
    stamps, totals = record.stamps[order], light.values[order]
    first_of_day = (stamps.astype(np.int64) - 1) % DAY_S < record.step_s
    rises = np.diff(totals, prepend=np.nan)
    rises[1:][np.diff(stamps).astype(np.int64) != record.step_s] = np.nan
    # Hourly amounts fall all afternoon. A running total falls only by rounding.
    falls, climbs = ((sign * rises[~first_of_day] > 10_000).sum() for sign in (-1, 1))
    if falls >= 0.02 * climbs:
        return light._replace(unit="J/m2/h")
    amounts = np.empty(len(totals))
    amounts[order] = np.maximum(np.where(first_of_day, totals, rises), 0)
    return light._replace(values=amounts)
