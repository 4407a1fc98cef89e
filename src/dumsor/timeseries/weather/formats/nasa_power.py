"""NASA POWER: hourly, daily, monthly and climatology files, as CSV or JSON."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import month_number
from dumsor.io.tables.table import Column, Table
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.weather.formats.generic import generic_record
from dumsor.timeseries.weather.record import (
    COMMON_YEAR,
    MISSING,
    Clock,
    Location,
    Readings,
    Request,
    WeatherRecord,
    located,
    number_in,
)

_KIND = "NASA POWER"
PARAMETERS = {
    "ALLSKY_SFC_SW_DWN": "ghi",
    "ALLSKY_SFC_SW_DNI": "dni",
    "ALLSKY_SFC_SW_DIFF": "dhi",
    "T2M": "temp",
    "WS10M": "wind",
}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def read_power(table: Table, request: Request) -> WeatherRecord | None:
    heading = "\n".join(table.above)
    if not re.search("NASA/POWER|-BEGIN HEADER-", heading, re.IGNORECASE):
        return None
    if _is_region(table):
        raise InputError(f"{table.path}: this is NASA POWER for a region. Download a single point.")
    units = {
        simplify(name): unit
        for name, unit in re.findall(r"(?m)^\W*(\w+)\s.*\(([^()]*)\)\W*$", heading)
    }
    parameter = table.find("PARAMETER")
    record = _by_month(table, parameter) if parameter else generic_record(table, request, _KIND)
    latitude, longitude, altitude = (
        number_in(found[1]) if (found := re.search(pattern, heading, re.IGNORECASE)) else None
        for pattern in (r"latitude\s+(\S+)", r"longitude\s+(\S+)", r"=\s*(\S+) meters")
    )
    location = located(table.path, latitude, longitude, altitude)
    standard = re.search(r"\bin (LST|UTC)\b", heading, re.IGNORECASE)
    return replace(
        record,
        readings={
            name: one._replace(unit=units.get(simplify(one.name), one.unit))
            for name, one in record.readings.items()
        },
        location=location,
        clock=_clock(standard[1] if standard else "", location),
    )


def read_power_json(path: Path, document: Mapping[str, Any]) -> WeatherRecord:
    frame = pd.DataFrame(document["properties"]["parameter"])
    frame = frame[[not re.fullmatch(r"ANN|\d{4}13", key) for key in frame.index]]  # yearly means
    typical = not frame.index[0].isdecimal()
    keys = [f"{COMMON_YEAR}{month_number(key):02}" if typical else key for key in frame.index]
    stamps = pd.to_datetime(keys, format="%Y%m%d%H"[: len(keys[0]) - 2])
    longitude, latitude, *altitude = document["geometry"]["coordinates"]
    location = located(path, latitude, longitude, *altitude)
    readings = {
        variable: Readings.of(frame[name], document["parameters"][name]["units"], name)
        for name, variable in PARAMETERS.items()
        if name in frame
    }
    return WeatherRecord(
        path,
        _KIND,
        stamps.to_numpy().astype("datetime64[s]"),
        readings,
        location,
        _clock(document["header"].get("time_standard", ""), location),
        typical=typical,
        names=tuple(frame),
    )


def _is_region(table: Table) -> bool:
    """Whether the coordinates vary. Older files of one point also have these columns."""
    columns = filter(None, (table.find("LAT"), table.find("LON")))
    return any(np.ptp(column.numbers()) > 0 for column in columns)


def _clock(standard: str, location: Location | None) -> Clock:
    """NASA POWER's local solar time (LST) is that of a 15° band of longitude, not civil time."""
    if standard.upper() == "LST" and location:
        return Clock(float(round(location.longitude / 15)), "start")
    return Clock(0.0 if standard.upper() == "UTC" else None, "start")


def _by_month(table: Table, parameter: Column) -> WeatherRecord:
    """A row for each parameter and year, and a column for each month."""
    values = np.column_stack([table.column(month).numbers(MISSING) for month in _MONTHS])
    names = np.array([name.upper() for name in parameter.text()])
    years = np.full(len(table), COMMON_YEAR)
    if year := table.find("YEAR"):
        year.require((year.numbers() >= 1900) & (year.numbers() <= 2200), "is not a year.")
        years = year.numbers().astype(int)
    first, count = years.min(), years.max() - years.min() + 1
    readings = {}
    for name, variable in PARAMETERS.items():
        if (rows := names == name).any():
            months = np.full((count, 12), np.nan)
            months[years[rows] - first] = values[rows]
            readings[variable] = Readings(months.ravel(), None, name)
    stamps = (np.datetime64(f"{first}-01") + np.arange(12 * count)).astype("datetime64[s]")
    listed = tuple(dict.fromkeys(names.tolist()))
    return WeatherRecord(table.path, _KIND, stamps, readings, typical=year is None, names=listed)
