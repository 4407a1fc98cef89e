"""PVGIS and Renewables.ninja, which give PV output and plane-of-array (POA) irradiance."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import pandas as pd

from dumsor.io.tables.resampling import SECOND
from dumsor.io.tables.table import Table
from dumsor.scenario.fields import HOUR_S
from dumsor.timeseries.solar import equator_azimuth
from dumsor.timeseries.weather.formats.generic import generic_record, setting, settings
from dumsor.timeseries.weather.record import (
    Clock,
    Plane,
    Readings,
    Request,
    WeatherRecord,
    located,
    number_in,
)
from dumsor.timeseries.year import standard_offset_hours

_PVGIS_COLUMNS = {
    "G(h)": ("ghi", "W/m2"),
    "Gb(n)": ("dni", "W/m2"),
    "Gd(h)": ("dhi", "W/m2"),
    "G(i)": ("plane", "W/m2"),
    "Gb(i)": ("plane_beam", "W/m2"),
    "Gd(i)": ("plane_diffuse", "W/m2"),
    "Gr(i)": ("plane_reflected", "W/m2"),
    "T2m": ("temp", "C"),
    "WS10m": ("wind", "m/s"),
    "P": ("pv", "W"),
}


def read_pvgis(table: Table, request: Request) -> WeatherRecord | None:
    if column := table.find("H(h)_m"):
        record = generic_record(table, request, "PVGIS monthly")
        return replace(
            record, readings=record.readings | {"ghi": Readings.from_column(column, "kWh/m2")}
        )
    if not table.find("G(h)", "G(i)", "Gb(i)") or not table.find("T2m", "H_sun"):
        return None
    found, record = settings(table), generic_record(table, request, "PVGIS")
    readings = {
        variable: Readings.from_column(column, unit)
        for name, (variable, unit) in _PVGIS_COLUMNS.items()
        if (column := table.find(name))
    }
    # A key may choose another column, but cannot have POA irradiance read as GHI.
    own = {one.name for one in readings.values()}
    readings |= {name: one for name, one in record.readings.items() if one.name not in own}
    record = replace(record, readings=readings, array_kw=setting(found, "nominalpower"))
    slope, aspect = setting(found, "slope"), setting(found, "azimuth")
    record = _as_pvgis(record, slope, aspect, setting(found, "irradiancetimeoffset"))
    # Without its titles it may have been edited, so its clock is found from the daylight.
    return record if record.location else replace(record, clock=Clock())


def read_pvgis_json(path: Path, document: Mapping[str, Any]) -> WeatherRecord:
    inputs, outputs = document["inputs"], document["outputs"]
    frame = pd.DataFrame(outputs.get("tmy_hourly") or outputs["hourly"])
    stamps = pd.to_datetime(frame["time" if "time" in frame else "time(UTC)"], format="%Y%m%d:%H%M")
    where = inputs["location"]
    record = WeatherRecord(
        path,
        "PVGIS",
        stamps.to_numpy().astype("datetime64[s]"),
        {
            variable: Readings.of(frame[name], unit, name)
            for name, (variable, unit) in _PVGIS_COLUMNS.items()
            if name in frame
        },
        located(path, where["latitude"], where["longitude"], where.get("elevation")),
        array_kw=number_in(inputs.get("pv_module", {}).get("peak_power")),
        names=tuple(frame),
    )
    fixed = inputs.get("mounting_system", {}).get("fixed", {})
    slope, aspect = (number_in(fixed.get(key, {}).get("value")) for key in ("slope", "azimuth"))
    return _as_pvgis(record, slope, aspect, where.get("irradiance_time_offset"))


def read_ninja(table: Table, request: Request) -> WeatherRecord | None:
    """Renewables.ninja: hours start at their stamp, in UTC."""
    heading = "\n".join(table.above)
    if "renewables.ninja" not in heading.lower():
        return None

    def param(name: str) -> float | None:
        found = re.search(rf'"{name}"+:\W*?([-\d.]+)', heading, re.IGNORECASE)
        return number_in(found[1]) if found else None

    record = generic_record(table, request, "Renewables.ninja")
    units = {"pv": "kW", "temp": "C", "wind": "m/s", "ghi": "W/m2"}
    readings = {
        name: one._replace(unit=one.unit or units.get(name))
        for name, one in record.readings.items()
    }
    for variable, name in (("plane_beam", "direct"), ("plane_diffuse", "diffuse")):
        if column := table.find(f"irradiance_{name}"):
            readings[variable] = Readings.from_column(column, "kW/m2")
    zone = re.search(r"local_time in ([\w/+-]+)", heading)
    offset = None
    if zone and zone[1] in available_timezones():
        offset = standard_offset_hours(zone[1], record.stamps[-1].item().year)
    location = located(table.path, param("lat"), param("lon"), None, offset)
    tilt, azimuth, plane = param("tilt"), param("azim"), None
    if location and tilt is not None and azimuth is not None and not param("tracking"):
        # Its 180° faces the equator in either hemisphere.
        plane = Plane(tilt, (azimuth - 180 + equator_azimuth(location.latitude)) % 360)
    in_utc = request.options.time_column is None and table.find("time") is not None
    record = replace(
        record,
        readings=readings,
        location=location,
        clock=Clock(0.0 if in_utc else None, "start"),
        array_kw=param("capacity"),
    )
    return _on_plane(record, plane)


def _as_pvgis(
    record: WeatherRecord, slope: float | None, aspect: float | None, offset_h: float | None
) -> WeatherRecord:
    """PVGIS rows are UTC instants. A typical year rounds them to hours and states the offset."""
    typical = "ghi" in record.readings
    record = replace(
        record,
        kind="PVGIS typical year" if typical else "PVGIS hourly",
        stamps=record.stamps + round((offset_h or 0) * HOUR_S) * SECOND,
        clock=Clock(0.0, None if typical and offset_h is None else "middle"),
    )
    if slope is None or aspect is None:
        return _on_plane(record, None)
    return _on_plane(record, Plane(slope, (aspect + 180) % 360))  # its 0° is south


def _on_plane(record: WeatherRecord, plane: Plane | None) -> WeatherRecord:
    """Add up the POA components. On a horizontal plane they give the GHI and DHI."""
    readings = dict(record.readings)
    diffuse, reflected = readings.pop("plane_diffuse", None), readings.pop("plane_reflected", None)
    if diffuse and "plane_beam" in readings:
        parts = [part for part in (readings["plane_beam"], diffuse, reflected) if part]
        total, name = sum(part.values for part in parts), " + ".join(part.name for part in parts)
        readings["plane"] = Readings.of(total, diffuse.unit, name)
    if plane is None or plane.tilt_deg > 0 or "plane" not in readings:
        return replace(record, readings=readings, plane=plane)
    readings.setdefault("ghi", readings.pop("plane"))
    readings.pop("plane_beam", None)
    return replace(record, readings=readings | ({"dhi": diffuse} if diffuse else {}))
