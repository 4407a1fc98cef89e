"""What `dumsor inspect` says of a weather file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import moment_text
from dumsor.io.tables.formats import is_zip
from dumsor.io.tables.resampling import Hours, describe_gaps, fill_gaps, find_gaps, trimmed
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.site import Site, SunTableKeys
from dumsor.timeseries.inspection import (
    CERTAIN,
    HINTED,
    LIKELY,
    NAMED,
    NO_EVIDENCE,
    Clues,
    Evidence,
    Inspection,
)
from dumsor.timeseries.timezones import table_options
from dumsor.timeseries.weather.alignment import describe_clock, resolve_clock, resolve_place
from dumsor.timeseries.weather.formats import generic, read_record
from dumsor.timeseries.weather.formats.era5 import NETCDF_MARKS
from dumsor.timeseries.weather.record import (
    MONTH_S,
    Request,
    WeatherRecord,
    in_standard_units,
    irradiance_unit,
    is_sun_unit,
)
from dumsor.timeseries.weather.recorded import TOO_SHORT_ADVICE, no_irradiance, too_short
from dumsor.timeseries.weather.resampling import Years, check_step, describe_step, whole_hours
from dumsor.timeseries.year import locate

_SERVICES = re.compile(
    rb"\A\W*location\W.*\n\W*design conditions|nasa/power|allsky_sfc|renewables\.ninja|nsrdb"
    rb"|\bG[b]?\([hi]\)|radiation_db|\bssrd\b|valid_time\W.*\bt2m\b|\bETRN\b"
    rb'|"parameter"\s*:\s*\{',
    re.IGNORECASE,
)
_YEAR_CODES = ("weather-year-chosen", "solar-year-unused")


def is_from_service(head: bytes) -> bool:
    is_packed = is_zip(head) and re.search(rb"\.(?:nc|epw)", head[:200])
    return bool(head.startswith(NETCDF_MARKS) or is_packed or _SERVICES.search(head))


def weigh(clues: Clues) -> Evidence:
    """Irradiance, by its name or its unit, makes weather; more so with the air's temperature."""
    if is_from_service(clues.titles):
        return Evidence(CERTAIN, "it is laid out as a service's download")
    names = [one.name for one in clues.values]
    named = [
        clues.values[at] for name in ("ghi", "dni") for at in generic.variable_named(names, name)
    ]
    has_air = bool(generic.variable_named(names, "temp"))
    for column in (*named, *filter(generic.is_irradiance, clues.values)):
        return Evidence(LIKELY + has_air, f"column {column.label} is irradiance")
    if is_sun_unit(str(clues.keys.get("unit"))):
        return Evidence(NAMED, "its unit is one of irradiance")
    if has_air:
        return Evidence(LIKELY if len(names) == 1 else HINTED // 2, "it has the air's temperature")
    unnamed = [one for one in clues.values if not one.name and clues.follows_the_sun(one)]
    return Evidence(HINTED, "its values follow the sun") if unnamed else NO_EVIDENCE


def inspect_file(path: Path, keys: Mapping[str, Any]) -> Inspection:
    """What a weather file holds. `keys["site"]` picks the point of a grid."""
    table = {"file": path, **keys}
    tables = {name: table.pop(name) for name in ("site",) if name in table} | {"weather": table}
    scenario = Scenario.from_dict({"load": {"constant_kw": 0}, **tables})
    weather, place = scenario.weather, locate(scenario.site, [])
    near = (place.latitude, place.longitude) if place else None
    record = read_record(
        path, Request(table_options(weather, "weather"), weather.temp_column, near)
    )
    check_step(record)
    notes: list[Notice] = []
    values = in_standard_units(record, weather, notes)
    main = record.main_irradiance or "temp"
    if main not in values:
        raise InputError(no_irradiance(record))
    found, hours = describe(record, values, main, weather, "weather", notes)
    years = Years.of(hours, path.name, record.typical)
    choice = years.choose(
        weather.year, scenario.site.year, "weather", notes if record.main_irradiance else []
    )
    if not record.main_irradiance:
        notes.append(caution("irradiance-missing", no_irradiance(record)))
    elif not years.is_fillable(choice):
        notes.append(
            caution("solar-file-too-short", f"{too_short(years, choice)} {TOO_SHORT_ADVICE}")
        )
    if record.step_s == MONTH_S:  # a simulation averages its years instead of choosing one
        notes = [note for note in notes if note.code not in _YEAR_CODES]
    if record.step_s >= DAY_S and record.main_irradiance:
        text = "Its hours will be synthetic, with the totals of its rows."
        notes.append(assumption("synthetic-weather", text))
    if record.location is None and place is None:
        text = "It does not say where it is: give site.latitude and site.longitude."
        notes.append(caution("weather-location-missing", text))
    return replace(
        found,
        scenario=tables,
        unit=irradiance_unit(record, weather.unit, [])
        if record.main_irradiance
        else record.readings[main].unit,
        totals=_totals(record, values)
        | as_filled(
            record, values[main], hours, f"{main}_kwh_m2" if record.main_irradiance else ""
        ),
        notes=tuple(notes),
    )


def describe(
    record: WeatherRecord,
    values: Mapping[str, np.ndarray],
    main: str,
    keys: SunTableKeys,
    at: str,
    notes: list[Notice],
) -> tuple[Inspection, Hours]:
    """The findings that weather and PV files share, and the hours of the `main` variable."""
    place, middles, zone = resolve_place(Site(), [record], []), record.stamps, None
    if record.step_s < DAY_S:
        light = None if main == "temp" else values[main]
        clock, middles = resolve_clock(record, light, keys, at, place, notes)
        zone = describe_clock(clock)
    hours = whole_hours(record, middles, {main: values[main]}, notes)[main]
    # A change of zone can leave part of an hour at either end.
    gaps = [
        gap for gap in find_gaps(hours) if gap.hours > 1 or gap.start not in hours.times[[0, -1]]
    ]
    first, last = (
        moment_text(stamp) if record.step_s < DAY_S else np.datetime_as_string(stamp, "D")
        for stamp in (record.stamps.min(), record.stamps.max())
    )
    found = Inspection(
        record.kind,
        {},
        site=str(record.location) if record.location else None,
        period="a typical year" if record.typical else f"{first} to {last}",
        step=describe_step(record.step_s),
        zone=zone,
        gaps=describe_gaps(gaps) if gaps else None,
    )
    return found, hours


def by_year(record: WeatherRecord, values: np.ndarray, name: str) -> dict[str, float]:
    """Energy from each row's mean power (W to kWh), in total and for each year."""
    amounts = np.nan_to_num(values) * record.seconds / HOUR_S / 1000
    once = np.unique(record.stamps, return_index=True)[1]
    years, amounts = record.stamps[once].astype("datetime64[Y]"), amounts[once]
    totals = {name: float(amounts.sum())}
    labels, counts = np.unique(years, return_counts=True)
    held = labels[counts * record.step_s > DAY_S]
    if len(held) > 1 and not record.typical:
        totals |= {f"{name}_{year}": float(amounts[years == year].sum()) for year in held}
    return totals


def as_filled(
    record: WeatherRecord, values: np.ndarray, hours: Hours, name: str
) -> dict[str, float]:
    """The totals of `by_year` once the gaps are filled, as in a run, if that changes them."""
    if not name or record.step_s == MONTH_S:
        return {}
    try:
        hours = trimmed(hours)
        added = fill_gaps(hours, "", []).values - np.nan_to_num(hours.values)
    except InputError:  # too much is missing, which a note says
        return {}
    totals, years = by_year(record, values, name), hours.times.astype("datetime64[Y]")
    recorded = {f"recorded_{name}": totals[name]}
    for key in totals:
        totals[key] += float(added[key == name or years == np.datetime64(key[-4:])].sum()) / 1000
    return totals | recorded if added.any() else {}


def _totals(record: WeatherRecord, values: Mapping[str, np.ndarray]) -> dict[str, float]:
    totals = {"rows": float(len(record.stamps))}
    for name in (
        ("ghi", "plane", "plane_beam") if record.main_irradiance != "dni" else ("dni", "dhi")
    ):
        if name in values:
            totals |= by_year(record, values[name], f"{name}_kwh_m2")
    if record.step_s == MONTH_S and "ghi" in values:
        days = by_year(record, np.where(np.isnan(values["ghi"]), 0, 1000 / 24), "ghi_kwh_m2")
        totals |= {
            name.replace("m2", "m2_day"): totals.pop(name) / count
            for name, count in days.items()
            if count
        }
    if "temp" in values:
        totals["mean_temp_c"] = float(np.nanmean(values["temp"]))
    return totals
