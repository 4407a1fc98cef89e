"""Any table of weather or PV output: its variables by their names, its times and its place."""

import re
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.cells import Kind
from dumsor.io.tables.datetimes import Times, find_times, times_from_parts
from dumsor.io.tables.layout import without_unit
from dumsor.io.tables.resampling import are_years_of_hours
from dumsor.io.tables.table import Column, Table
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.weather.record import (
    COMMON_YEAR,
    LEAP_YEAR,
    MISSING,
    Clock,
    Location,
    Readings,
    Request,
    WeatherRecord,
    is_sun_unit,
    located,
    number_in,
)

_KIND = "plain table"

_RADIATION = "(?:solar)?(?:irradiance|irradiation|radiation|rad|insolation)"
#: Patterns for each variable's name, without case, punctuation and unit. The best come first.
_NAMES = {
    "ghi": (
        "ghi|gh|hhm|allskysfcswdwn|ssrd|swgdn|rsds|globhor|glohorzrad|radiationsurface",
        f"global(?:horizontal|horiz|solar)?(?:{_RADIATION})?(?:ghi)?|shortwave{_RADIATION}(?:sum)?",
        "surfacesolarradiationdownwards(?:hourly|sum)?",
        f"(?:daily|monthly|mean|avg|average)*(?:ghi|{_RADIATION})(?:avg|mean)?|srad|globalstrahlung",
        "(?:sunwm|slrw|slrkw|ghi(?:cmp|rsi|thpyra)?\\d*|pyranometer)(?:avg)?",
    ),
    "dni": (f"dni|gbn|allskysfcswdni|(?:direct|beam)normal(?:{_RADIATION})?|beamirradiance",),
    "dhi": (f"dhi|gdh|dif|allskysfcswdiff|diffhor|diffuse(?:horizontal)?(?:{_RADIATION})?",),
    "temp": (
        "t2m|tempair|tamb|tair|temperature2m(?:mean)?|airtc?(?:avg)?|2mtemperature|drybulb(?:temp|temperature)?",
        "(?:mean|avg|average)?(?:air|ambient|outdoor|outside)?temp(?:erature|eratur|eratura)?"
        "(?:avg|mean)?|tavg|tmean|tdry|tempout",
    ),
    "wind": ("ws10m|windspeed(?:10m)?|wspd|windvel|wind",),
    "pv": (
        "acsystemoutput|electricity",
        "(?:pv|solar)(?:power|energy|output|generation|production|yield)*(?:perkwp?|per)?|pvout",
        "(?:generation|production|yield|output)(?:perkwp?|per)?|capacityfactor|energyproduced",
        "egrid|gridmstotw|pac|(?:production|generation)power|inverteroutput|acpower|gridpower",
    ),
    "pv_dc": ("dcarrayoutput",),
}
_NOT_GLOBAL = re.compile(
    "dni|dhi|dif|direct|beam|poa|plane|tilt|inc|gti|toa|clear|clr|net|long|uv|eff|^g[bdr]?i"
)
_WANTED = {"weather": ("ghi", "dni", "dhi", "temp", "wind"), "pv": ("pv", "pv_dc")}


def is_irradiance(column: Column) -> bool:
    """Whether a column's unit is one of sunlight."""
    return column.kind == Kind.NUMBER and is_sun_unit(column.unit or "")


def variable_named(names: Sequence[str], variable: str) -> list[int]:
    """The indices of the column names that best match a variable."""
    whole = [simplify(name) for name in names]
    # "T2M_MIN" is a minimum, not T2M in minutes.
    bare = [simplify(without_unit(re.sub("(?i)min", "least", name))) for name in names]
    for pattern, forms in product(_NAMES[variable], (whole, bare)):
        if fits := [at for at, form in enumerate(forms) if re.fullmatch(pattern, form)]:
            return fits
    return []


def generic_record(table: Table, request: Request, kind: str = _KIND) -> WeatherRecord:
    """A table's record, using only its own headings and titles."""
    times, typical = _times(table)
    readings = {
        variable: Readings.from_column(column)
        for variable in _WANTED[request.options.prefix]
        if (column := _column(table, variable, request, times if kind == _KIND else None))
    }
    beam = table.find("direct_radiation", "direct horizontal", "bhi")
    if "ghi" not in readings and "dhi" in readings and beam and beam.unit == readings["dhi"].unit:
        total = beam.numbers(MISSING) + readings["dhi"].values
        readings["ghi"] = Readings(total, beam.unit, f"{beam.name} + {readings['dhi'].name}")
    stamps, clock, location = times.values, Clock(), table_location(table)
    if times.columns and table.columns[times.columns[0]].name.endswith("(start)"):
        clock = Clock(stamp="start")
    if times.offsets is not None:
        standard = times.offsets.min()
        stamps, clock = (
            stamps + standard,
            Clock(float(standard / np.timedelta64(1, "h")), clock.stamp),
        )
        if location and standard:
            location = location._replace(utc_offset_hours=clock.utc_offset_hours)
    return WeatherRecord(
        table.path, kind, stamps, readings, location, clock, typical=typical, names=table.names
    )


def settings(table: Table) -> dict[str, str]:
    """The settings above a table, as "Name: value", "Name,value" or a row of names over values."""
    found: dict[str, str] = {}
    for names, values in pairwise(table.above_cells):
        if len(names) > 2 and not any(re.fullmatch(r"[-+\d.,]+", name) for name in names):
            found |= dict(zip(names, values, strict=False))
    for cells in table.above_cells:
        line = "\t".join(cells).lstrip("# ")
        if pair := re.fullmatch(r"([^:=\t]+)[:=\t]\s*([^\t]+)\t*", line):
            found.setdefault(pair[1], pair[2])
        for cell in cells:
            if pair := re.fullmatch(r"#?([^:=]+)[:=]\s*(.+)", cell):
                found.setdefault(pair[1], pair[2])
    return {simplify(name): value for name, value in found.items()}


def setting(found: dict[str, str], pattern: str) -> float | None:
    """The number of the first setting whose simplified name fits a pattern."""
    return next((number_in(text) for name, text in found.items() if re.match(pattern, name)), None)


def table_location(table: Table) -> Location | None:
    """The place in a table's titles, or in its columns of latitude and longitude."""
    found = settings(table)
    return located(
        table.path,
        _degrees(table, found, ("latitude", "lat"), "s"),
        _degrees(table, found, ("longitude", "lon", "long", "lng"), "w"),
        setting(found, "elev|altitude"),
    )


def _degrees(
    table: Table, found: dict[str, str], names: tuple[str, ...], negative: str
) -> float | None:
    """A coordinate, whose sign may be a letter in its name, "Lat (deg S)", or after its value."""
    for name, text in found.items():
        match = re.fullmatch(
            rf"(?:{'|'.join(names)})(?:dd|(?:decimal)?deg(?:rees)?)?(?:positive)?([nsew]?)(?:(?:orth|outh|ast|est)\w*)?",
            name,
        )
        if match and (degrees := number_in(text)) is not None:
            lettered = match[1] == negative or text.strip().lower().endswith(negative)
            return -abs(degrees) if lettered else degrees
    column = table.find(*names)
    if column is None or column.kind != Kind.NUMBER:
        return None
    return float(np.nanmedian(column.numbers()))


def _column(table: Table, variable: str, request: Request, times: Times | None) -> Column | None:
    """A variable's column. Given its `times`, a table's one column of values needs no name."""
    options = request.options
    if variable == "pv_dc" and options.column is not None:
        return None
    key, asked = {
        "ghi": ("column", options.column),
        "pv": ("column", options.column),
        "temp": ("temp_column", request.temp_column),
    }.get(variable, (None, None))
    if asked is not None and (not request.one_of_several or table.find(str(asked))):
        return table.column(asked, key)
    found = [table.columns[at] for at in variable_named(table.names, variable)]
    if len(found) > 1 and key:
        raise InputError(
            f"{table.path}: cannot tell which column to use. Set {options.key(key)} to one of "
            f"{table.choices(found)}."
        )
    if found or times is None:
        return found[0] if found else None
    if variable == "ghi" and len(by_unit := list(filter(is_irradiance, table.columns))) == 1:
        return None if _NOT_GLOBAL.search(simplify(by_unit[0].name)) else by_unit[0]
    if variable == "pv":
        return table.value_column(besides=times.columns)
    free = [one for one in table.columns if one.index not in times.columns]
    nameless = variable == "ghi" and len(free) == 1 and not free[0].name
    return free[0] if nameless else None


def _times(table: Table) -> tuple[Times, bool]:
    """Each row's time, and whether the year was assumed. Rows without dates must fill a year."""
    year = LEAP_YEAR if len(table) % 366 == 0 else COMMON_YEAR
    if times := find_times(table, year=year):
        written = " ".join(table.columns[at].cell(0) for at in times.columns)
        in_parts = len(times.columns) > 1 and str(year) not in written
        return times, in_parts and times.values[0].item().year == year
    if len(table) == 12:
        if month := table.find("month", "mo", "mois", "mes", "monat"):
            return times_from_parts(year, month), True
        return Times((np.datetime64(f"{year}-01") + np.arange(12)).astype("datetime64[s]")), True
    count = len(table) - (len(table) == 8761)
    per_day, rest = divmod(count, 366 if year == LEAP_YEAR else 365)
    if rest or DAY_S % per_day:
        raise InputError(
            f"{table.path}: it has no dates, and its {len(table):,} rows are not a year of months, "
            f"days, hours or minutes. If it has a column of times, set "
            f"{table.options.key('time_column')}."
        )
    start = np.datetime64(f"{year}-01-01", "s")
    numbers = (one.numbers(MISSING) for one in table.columns if one.kind == Kind.NUMBER)
    if (
        per_day > 24
        and per_day % 24 == 0
        and any(are_years_of_hours(one, per_day // 24) for one in numbers)
    ):
        years, hours = np.divmod(np.arange(len(table)), 8760)
        firsts = (np.datetime64(f"{COMMON_YEAR}") + years).astype("datetime64[s]")
        hours += 24 * ((years % 4 == 3) & (hours >= 59 * 24))  # they have no 29 February
        return Times(firsts + hours * HOUR_S), False
    return Times(start + np.arange(len(table)) * (DAY_S // per_day)), True
