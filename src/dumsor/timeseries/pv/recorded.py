"""PV output from a file, per kW of its array. It already includes losses, so none are added."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from dumsor.disk import edition
from dumsor.errors import InputError
from dumsor.io.tables.resampling import SECOND
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import HOUR_S
from dumsor.scenario.pv import PV_UNITS, Pv
from dumsor.scenario.site import Site, SunTableKeys
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.timezones import table_options
from dumsor.timeseries.weather.alignment import hours_west, resolve_clock, resolve_place, site_zone
from dumsor.timeseries.weather.formats import read_record
from dumsor.timeseries.weather.record import Request, WeatherRecord
from dumsor.timeseries.weather.recorded import too_short
from dumsor.timeseries.weather.resampling import Years, describe_step, whole_hours
from dumsor.timeseries.year import Place

TOO_SHORT_ADVICE = "Give pv.file a whole year, or leave it out and model the array from [weather]."
_PER_KW = "kW/kWp"
_UNIT = re.compile(r"([km]?)w(?:atts?)?(h?)r?(kwp?)?")
_KW = {"": 1e-3, "k": 1.0, "m": 1e3}
#: The range of the output per kW in an array's best hours.
_PEAK_PER_KW = (0.3, 1.3)
#: The limits for one row. Standby consumption can make it slightly negative.
_MAX_PER_KW, _MIN_PER_KW = 1.6, -0.05
_READING_KEYS = {*SunTableKeys.model_fields, *Pv.file_keys, "file", "coupling"}


def given_output(site: Site, pv: Pv, place: Place | None, warnings: list[Notice]) -> np.ndarray:
    """Output per kW in each hour of the site's year. `place` is the weather's, if there is one."""
    assert pv.file is not None
    keys = Pv.model_construct(**{key: getattr(pv, key) for key in _READING_KEYS})
    per_kw, notes = _cached_output(site, keys, place, pv.file, edition(pv.file))
    warnings += [note for note in notes if note not in warnings]
    return per_kw


def given_place(site: Site, pv: Pv, warnings: list[Notice]) -> Place | None:
    """The place and clock for the output in a scenario that has no weather."""
    assert pv.file is not None
    return resolve_place(site, [read_output(pv.file, pv)[0]], warnings)


def read_output(path: Path, pv: Pv) -> tuple[WeatherRecord, str]:
    """The file's record, and the variable to use: DC output for a DC-coupled array, if any."""
    record = read_record(path, Request(table_options(pv, "pv")))
    variable = "pv_dc" if pv.coupling == "dc" and "pv_dc" in record.readings else "pv"
    if variable not in record.readings or np.isnan(record.readings[variable].values).all():
        raise InputError(
            f"{path}: found no PV output in it. Name its column in pv.column or, if it holds "
            "irradiance, give it as weather.file."
        )
    if record.step_s > HOUR_S:
        raise InputError(
            f"{path}: its rows are {describe_step(record.step_s)} apart. pv.file needs rows of an "
            "hour or less."
        )
    return record, variable


def stated_unit(record: WeatherRecord, variable: str, pv: Pv) -> str | None:
    readings = record.readings[variable]
    if pv.unit is None and re.search("perkw|capacityfactor", simplify(readings.name)):
        return _PER_KW
    return pv.unit or readings.unit


def kw_per_unit(record: WeatherRecord, unit: str) -> float:
    match = _UNIT.fullmatch(simplify(unit))
    if not match:
        raise InputError(
            f'{record.path}: "{unit}" is not a unit of PV output. Set pv.unit to one of '
            f"{', '.join(PV_UNITS)}."
        )
    return _KW[match[1]] * (HOUR_S / record.step_s if match[2] else 1)


def array_kw(record: WeatherRecord, unit: str | None, pv: Pv) -> float | None:
    """The rated kW of the array that produced the file's values, if it is known."""
    return 1.0 if unit and re.search(r"/\s*kw", unit.lower()) else pv.file_kw or record.array_kw


def no_array_size(record: WeatherRecord) -> str:
    return (
        f"{record.path.name} does not state the size of its array. Set pv.file_kw to its rating "
        f'in kW or, if it is output per kW, pv.unit to "{_PER_KW}".'
    )


def output_per_kw(
    record: WeatherRecord, variable: str, pv: Pv, warnings: list[Notice]
) -> tuple[np.ndarray, str]:
    """Each row's mean output per kW, and the unit that it was read in."""
    readings, unit = record.readings[variable], stated_unit(record, variable, pv)
    if (size := array_kw(record, unit, pv)) is None:
        raise InputError(f"pv.file_kw: {no_array_size(record)}")
    what, (low, high) = f'{record.path.name}, "{readings.name}"', _PEAK_PER_KW
    best = float(np.nanquantile(readings.values, 0.99, method="lower")) / size
    usual = PV_UNITS[: 3 if record.step_s == HOUR_S else 6]
    likely = [one for one in usual if low <= best * kw_per_unit(record, one) <= high]
    hint = f" The unit is likely {' or '.join(likely)}." if likely else ""
    if unit is None:
        if len(likely) != 1:
            raise InputError(
                f"pv.unit: {what} has no unit.{hint} Set pv.unit, and check pv.file_kw."
            )
        unit = likely[0]
        text = f"{what} has no unit, and its size fits {unit}. If not, set pv.unit."
        warnings.append(assumption("pv-unit-inferred", text))
    best *= kw_per_unit(record, unit)
    finding = (
        f"{what}: read as {unit}, an array of {size:g} kW gives {best * size:,.4g} kW in its best "
        f"hours.{hint} Check pv.unit and pv.file_kw."
    )
    if best > high or (best < low / 20 and likely):
        raise InputError(finding)
    if best < low and record.covers_most_of_year:
        warnings.append(caution("pv-output-low", finding))
    per_kw = readings.values * kw_per_unit(record, unit) / size
    reasons = ("is negative output.", f"{unit} is more than {size:g} kW can give.")
    per_kw = record.possible(variable, per_kw, (_MIN_PER_KW, _MAX_PER_KW), reasons, warnings)
    return np.maximum(per_kw, 0.0), unit


@lru_cache(maxsize=8)
def _cached_output(
    site: Site, pv: Pv, place: Place | None, path: Path, _edition: tuple[int, int]
) -> tuple[np.ndarray, list[Notice]]:
    warnings: list[Notice] = []
    record, variable = read_output(path, pv)
    per_kw, _ = output_per_kw(record, variable, pv, warnings)
    if variable == "pv_dc":
        text = (
            f'{path.name}: its DC output is used, since pv.coupling is "dc" and the inverter\'s '
            "loss is taken in the simulation."
        )
        warnings.append(assumption("pv-dc-output-used", text))
    place = resolve_place(site, [record], warnings, place)
    timing = resolve_clock(record, per_kw, pv, "pv", place, warnings, local_zone=site_zone(site))
    middles = timing.middles + hours_west(record, place) * HOUR_S * SECOND
    hours = whole_hours(record, middles, {variable: per_kw}, warnings)[variable]
    years = Years.of(hours, path.name, record.typical)
    choice = years.choose(pv.year, site.year, "pv", warnings)
    if not years.is_fillable(choice):
        raise InputError(f"pv.file: {too_short(years, choice)} {TOO_SHORT_ADVICE}")
    values, factor = years.take_total(choice, site.year, "output", warnings)
    return values * factor, warnings
