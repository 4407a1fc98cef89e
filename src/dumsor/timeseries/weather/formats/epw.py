"""The formats of building and solar simulation: EPW, TMY3, NSRDB, PVWatts and HOMER."""

import re
from dataclasses import replace

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import FIRST_YEAR, LAST_YEAR, as_seconds, times_from_parts
from dumsor.io.tables.resampling import SECOND
from dumsor.io.tables.table import Table
from dumsor.scenario.fields import HOUR_S
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.weather.formats.generic import generic_record, setting, settings
from dumsor.timeseries.weather.record import (
    COMMON_YEAR,
    LEAP_YEAR,
    MISSING,
    Clock,
    Readings,
    Request,
    WeatherRecord,
    located,
    number_in,
)

#: Each variable's column, unit and mark for a missing value.
_EPW_FIELDS = {
    "temp": (6, "C", 99.9),
    "ghi": (13, "W/m2", 9999),
    "dni": (14, "W/m2", 9999),
    "dhi": (15, "W/m2", 9999),
    "wind": (21, "m/s", 999),
}


def read_epw(table: Table, request: Request) -> WeatherRecord | None:
    """EnergyPlus weather: hours 1 to 24 end at their stamp, in the zone of the first line."""
    head = next((row for row in table.above_cells if simplify(row[0]) == "location"), ())
    if len(head) < 10 or any(table.names) or len(table.columns) < 22:
        return None
    latitude, longitude, zone, altitude = map(number_in, head[-4:])
    years, month, day, hour = table.columns[:4]
    dated = ((years.numbers() >= FIRST_YEAR) & (years.numbers() <= LAST_YEAR)).all()
    leap_day = ((month.numbers() == 2) & (day.numbers() == 29)).any()
    year = years if dated else LEAP_YEAR if leap_day else COMMON_YEAR
    stamps, clock = times_from_parts(year, month, day, hour).values, Clock(zone, "end")
    if (per_hour := round(len(stamps) / len(np.unique(stamps)))) > 1:
        to_come = per_hour - 1 - np.arange(len(stamps)) % per_hour
        stamps = stamps - as_seconds(to_come * HOUR_S / per_hour)
    # PVGIS states the local zone, but its rows are UTC instants, at this offset into the hour.
    if offset := re.search(r"Irradiance Time Offset \(h\):(.*)", "\n".join(table.above), re.I):
        stamps = stamps + round((number_in(offset[1]) or 0) * HOUR_S) * SECOND
        clock = Clock(0.0, "middle")
    readings = {
        name: Readings(table.columns[at].numbers([*MISSING, gap]), unit, name, table.columns[at])
        for name, (at, unit, gap) in _EPW_FIELDS.items()
    }
    location = located(table.path, latitude, longitude, altitude, zone)
    kind = "EPW from PVGIS" if offset else "EPW"
    return WeatherRecord(table.path, kind, stamps, readings, location, clock, typical=not dated)


def read_tmy3(table: Table, request: Request) -> WeatherRecord | None:
    """NREL's TMY3: hours end at their stamp, in local standard time."""
    head = table.above_cells[-1] if table.above_cells else ()
    if len(head) < 7 or not table.find("ETRN"):
        return None
    zone, latitude, longitude, altitude = map(number_in, head[-4:])
    return replace(
        generic_record(table, request, "TMY3"),
        location=located(table.path, latitude, longitude, altitude, zone),
        clock=Clock(zone, "end"),
    )


def read_nsrdb(table: Table, request: Request) -> WeatherRecord | None:
    """NSRDB, whose rows are instants, and SAM's CSV, which has the same two rows of settings."""
    found = settings(table)
    zone = setting(found, "timezone$|tz$")
    if zone is None or "source" not in found or not table.find("Hour"):
        return None
    instants = "nsrdb" in found["source"].lower() and table.find("Minute") is not None
    record = generic_record(table, request, "NSRDB" if instants else "SAM CSV")
    units = {"temp": found.get("temperatureunits", "C"), "wind": "m/s"}
    location, local = record.location, setting(found, "localtimezone")
    return replace(
        record,
        readings={
            name: one._replace(unit=one.unit or units.get(name, "W/m2"))
            for name, one in record.readings.items()
        },
        location=location and located(table.path, *location[:3], zone if local is None else local),
        clock=Clock(zone, "middle" if instants else None),
    )


def read_pvwatts(table: Table, request: Request) -> WeatherRecord | None:
    """PVWatts' hourly results: a typical year in a local standard time that it does not name."""
    if not table.find("AC System Output"):
        return None
    if not table.find("Hour"):
        raise InputError(f"{table.path}: these are PVWatts' monthly results. Save the hourly ones.")
    return replace(
        generic_record(table, request, "PVWatts"),
        clock=Clock(None, "start"),
        array_kw=setting(settings(table), "dcsystemsize"),
    )


def read_homer(table: Table, request: Request) -> WeatherRecord | None:
    """HOMER's hourly results. An array's columns begin with the name of its panel."""
    names = [simplify(name) for name in table.names]
    if "globalsolar" not in names or not any(name.endswith("poweroutput") for name in names):
        return None
    if request.options.prefix == "pv" and request.options.column is None:
        panels = [name.removesuffix("incidentsolar") for name in names if "incidentsolar" in name]
        outputs = [
            at for at, name in enumerate(names) if name.removesuffix("poweroutput") in panels
        ]
        if len(outputs) == 1:
            request = request._replace(options=replace(request.options, column=outputs[0] + 1))
    return replace(
        generic_record(table, request, "HOMER hourly export"),
        clock=Clock(None, "start"),
        typical=True,
    )
