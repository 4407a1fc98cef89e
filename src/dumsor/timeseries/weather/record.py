"""The content of a weather or PV file, in one shape for every format, and its units.

A `WeatherRecord` holds the values as the file wrote them. `in_standard_units` converts them to
W/m², °C and m/s, and refuses values that are physically impossible.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.cells import TableOptions
from dumsor.io.tables.datetimes import median_step, moment_text
from dumsor.io.tables.resampling import are_few, impossible_cells
from dumsor.io.tables.table import Column
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.site import SUN_UNITS, Weather
from dumsor.scenario.towns import position_text

MONTH_S = 2_629_800  # the mean month
#: What services and loggers write for a missing value.
MISSING = (-99, -99.9, -999, -999.9, -9900, -9999, -99999, 9999, 99999, 999999)
#: The variables from which GHI, DNI and DHI can all be derived, best first.
MAIN_IRRADIANCE = ("ghi", "plane", "dni")
IRRADIANCE = ("ghi", "dni", "dhi", "plane", "plane_beam")
#: The years given to dates that belong to no particular year.
COMMON_YEAR, LEAP_YEAR = 2001, 2000
GAP_ADVICE = "If it marks a gap, empty the cell."

_IRRADIANCE_UNIT = re.compile(
    r"([km]?)(whr?|w|j)(c?m-?2|sqm)?(?:per)?(hr?|hour|d|day|mo|month)?(?:-1)?"
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6}
_PERIODS = {"h": HOUR_S, "d": DAY_S}
#: The range of a year's highest hourly and daily mean irradiance, anywhere that people live.
_PEAK_HOURLY_W_M2, _PEAK_DAILY_W_M2 = (550.0, 1450.0), (130.0, 480.0)
#: The limits for one row. Cloud enhancement can raise irradiance for minutes, but not for a day.
_MAX_HOURLY_W_M2, _MAX_DAILY_W_M2 = 2000.0, 560.0
_NIGHT_OFFSET = -50.0  # a pyranometer reads a little below zero in the dark
_WIND_M_S = {"kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "kn": 0.5144, "knots": 0.5144}

Stamp = Literal["start", "middle", "end"]


class Request(NamedTuple):
    """What to read from a file. `options.prefix` is the section that asks: "weather" or "pv"."""

    options: TableOptions
    temp_column: str | int | None = None
    near: tuple[float, float] | None = None  # picks one point of a grid
    one_of_several: bool = False  # so a column that was asked for may be in another file


class Location(NamedTuple):
    latitude: float
    longitude: float
    altitude_m: float | None = None
    utc_offset_hours: float | None = None  # of the local clocks, which the stamps need not follow

    def __str__(self) -> str:
        return position_text(self.latitude, self.longitude)


class Clock(NamedTuple):
    """The zone of the stamps, and which point of its interval each marks. None: not stated."""

    utc_offset_hours: float | None = None
    stamp: Stamp | None = None


class Plane(NamedTuple):
    tilt_deg: float
    azimuth_deg: float  # 0 north, 90 east


class Readings(NamedTuple):
    """One variable as it is written, with NaN in its gaps."""

    values: np.ndarray
    unit: str | None
    name: str
    column: Column | None = None  # to name the row of a wrong value

    @classmethod
    def of(cls, values: object, unit: str | None, name: str) -> "Readings":
        """Numbers that do not come from a table's column."""
        numbers = np.array(values, dtype=float)
        numbers[np.isin(numbers, MISSING) | np.isinf(numbers)] = np.nan
        return cls(numbers, unit, name)

    @classmethod
    def from_column(cls, column: Column, unit: str | None = None) -> "Readings":
        """A table's column. `unit` is used if the heading gives none."""
        name = column.name or f"column {column.index + 1}"
        return cls(column.numbers(MISSING), column.unit or unit, name, column)


@dataclass(frozen=True, eq=False)
class WeatherRecord:
    """A file's rows, in the file's order.

    The variables are `ghi`, `dni` and `dhi`; `plane` and `plane_beam`, the total and beam
    plane-of-array (POA) irradiance on `plane`; `temp`, the air temperature; `wind`, the wind speed
    at 10 m; and `pv` and `pv_dc`, the output of an array of `array_kw`.
    """

    path: Path
    kind: str
    stamps: np.ndarray
    readings: dict[str, Readings]
    location: Location | None = None
    clock: Clock = field(default_factory=Clock)
    plane: Plane | None = None
    array_kw: float | None = None
    typical: bool = False  # its dates belong to no one year
    names: tuple[str, ...] = ()  # of all its columns

    @cached_property
    def step_s(self) -> int:
        """The usual time between rows; `MONTH_S` for months."""
        steps = np.diff(np.unique(self.stamps)).astype(np.int64)
        if not len(steps):
            raise InputError(f"{self.path}: it has only one time in it. A year is needed.")
        step = median_step(steps)
        return MONTH_S if 28 * DAY_S <= step <= 31 * DAY_S else step

    @property
    def seconds(self) -> np.ndarray | int:
        """How long each row lasts."""
        if self.step_s != MONTH_S:
            return self.step_s
        months = self.stamps.astype("datetime64[M]")
        return ((months + np.timedelta64(1, "M")).astype("datetime64[s]") - months).astype(np.int64)

    @property
    def covers_most_of_year(self) -> bool:
        return len(self.stamps) * self.step_s > 300 * DAY_S

    @property
    def main_irradiance(self) -> str | None:
        """The best of `MAIN_IRRADIANCE` that the record has, if any."""
        return next((name for name in MAIN_IRRADIANCE if self._is_usable(name)), None)

    @property
    def hour_of_rows(self) -> float | None:
        """The time of day of daily rows, unless it is midnight, as a day's date alone gives."""
        if self.step_s != DAY_S:
            return None
        return float(np.median(self.stamps.astype(np.int64) % DAY_S)) / HOUR_S or None

    @property
    def samples_temperature(self) -> bool:
        """Whether it has the temperature of one hour a day. Beside daily sun, it is the day's."""
        is_mean = "temp" not in self.readings or re.search(
            "(?i)mean|avg|aver|daily", self.readings["temp"].name
        )
        return self.hour_of_rows is not None and not is_mean and not self.main_irradiance

    def possible(
        self,
        variable: str,
        values: np.ndarray,
        limits: tuple[float, float],
        reasons: tuple[str, str],
        warnings: list[Notice],
    ) -> np.ndarray:
        """The values, with a few outside the limits as gaps. More are refused, for `reasons`."""
        low, high = values < limits[0], values > limits[1]
        if not are_few(faulty := low | high):
            self._require(variable, ~high, f"{reasons[1]} {GAP_ADVICE}")
            self._require(variable, ~low, f"{reasons[0]} {GAP_ADVICE}")
            return values
        readings, at = self.readings[variable], int(faulty.argmax())
        first = (
            f"row {readings.column.grid.rows[at]}"
            if readings.column
            else moment_text(self.stamps[at])
        )
        warnings.append(
            impossible_cells(f'{self.path.name}, "{readings.name}"', int(faulty.sum()), first)
        )
        return np.where(faulty, np.nan, values)

    def _require(self, variable: str, valid: np.ndarray, message: str) -> None:
        """Raise for the first value that is not valid, naming its row or else its time."""
        readings = self.readings[variable]
        if readings.column is not None:
            readings.column.require(valid, message)
        elif not valid.all():
            at = int(valid.argmin())
            raise InputError(
                f'{self.path}, time {self.stamps[at]}, "{readings.name}": '
                f"{readings.values[at]:g} {message}"
            )

    def _is_usable(self, name: str) -> bool:
        if name not in self.readings or np.isnan(self.readings[name].values).all():
            return False
        if name == "ghi":
            return True
        return self.step_s < DAY_S and (
            self.plane is not None if name == "plane" else "dhi" in self.readings
        )


def number_in(text: object) -> float | None:
    """The first number in a heading's text, with either decimal mark."""
    found = re.search(r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)", str(text).replace("−", "-"))
    return float(found[0].replace(",", ".")) if found else None


def located(
    path: Path,
    latitude: float | None,
    longitude: float | None,
    altitude_m: float | None = None,
    utc_offset_hours: float | None = None,
) -> Location | None:
    """A file's stated place, if it states one. Longitudes may run to 360."""
    if latitude is None or longitude is None:
        return None
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise InputError(
            f"{path}: its latitude {latitude:g} and longitude {longitude:g} are out of range."
        )
    if utc_offset_hours is not None and abs(utc_offset_hours) > 14:
        raise InputError(f"{path}: its time zone, {utc_offset_hours:g}, is not hours from UTC.")
    if altitude_m is not None and not -500 <= altitude_m <= 9000:
        altitude_m = None
    east = longitude - 360 if longitude > 180 else longitude
    return Location(round(latitude, 6), round(east, 6), altitude_m, utc_offset_hours)


def is_sun_unit(unit: str) -> bool:
    """Whether a unit is of power or energy for each square metre."""
    match = _IRRADIANCE_UNIT.fullmatch(_simplify_unit(unit))
    return bool(match and match[3])


def _watts_per_unit(unit: str, seconds: np.ndarray | int) -> np.ndarray | float | None:
    """The factor from `unit` to mean W/m², for rows of this length. None for an unknown unit."""
    match = _IRRADIANCE_UNIT.fullmatch(_simplify_unit(unit).replace("w-h", "wh"))
    if not match:
        return None
    prefix, base, area, period = match.groups("")
    scale = _PREFIXES[prefix] * (1e4 if area.startswith("c") else 1)
    if base == "w":
        return scale
    return scale * (1 if base == "j" else HOUR_S) / _PERIODS.get(period[:1], seconds)


def in_standard_units(
    record: WeatherRecord, keys: Weather, warnings: list[Notice]
) -> dict[str, np.ndarray]:
    """The record's weather. An irradiance component with no unit takes that of the main one."""
    found = {}
    if main := record.main_irradiance:
        unit = irradiance_unit(record, keys.unit, warnings)
        for name in filter(record.readings.__contains__, IRRADIANCE):
            own = record.readings[name].unit
            same = own in (None, record.readings[main].unit)
            found[name] = _irradiance_w_m2(record, name, unit if same else str(own), warnings)
    if "temp" in record.readings:
        found["temp"] = _celsius(record, keys.temp_unit, warnings)
    if wind := record.readings.get("wind"):
        speed = wind.values * _WIND_M_S.get(_simplify_unit(wind.unit or ""), 1.0)
        found["wind"] = np.where((speed >= 0) & (speed < 99), speed, np.nan)
    return {name: values for name, values in found.items() if not np.isnan(values).all()}


def irradiance_unit(record: WeatherRecord, given: str | None, warnings: list[Notice]) -> str:
    """The unit of the main irradiance: the key's, the file's or the usual one, if values fit it."""
    readings = record.readings[str(record.main_irradiance)]
    what = f'{record.path}, "{readings.name}"'
    daily = record.step_s >= DAY_S
    unit = given or readings.unit or ("kWh/m2/day" if daily else "W/m2")
    if _watts_per_unit(unit, 1) is None:
        raise InputError(
            f'{what}: "{unit}" is not a unit of irradiance. Set weather.unit to one of '
            f"{', '.join(SUN_UNITS)}."
        )

    def peak_w_m2(candidate: str) -> float:
        watts = readings.values * _watts_per_unit(candidate, record.seconds)
        return float(np.nanquantile(watts, 0.99, method="lower"))

    low, high = _PEAK_DAILY_W_M2 if daily else _PEAK_HOURLY_W_M2
    peak = peak_w_m2(unit)
    usual = [one for one in SUN_UNITS if daily or one.count("/") == 1]
    likely = [f'"{one}"' for one in usual if low <= peak_w_m2(one) <= high]
    size = f"{peak * 24 / 1000:,.4g} kWh/m² in a day" if daily else f"{peak:,.4g} W/m²"
    finding = f"{what}: read as {unit}, its irradiance reaches {size}."
    advice = f" The unit is likely {' or '.join(likely)}: set" if likely else " Check"
    stated, whole_year = given or readings.unit, record.covers_most_of_year
    too_low = peak < low * (0.05 if not whole_year else 0.4 if stated else 0.8)
    is_noon_peak = peak > high and _watts_per_unit(unit, 1) == _watts_per_unit(unit, 2)
    if record.hour_of_rows and not given and (is_noon_peak or peak < low / 2):
        raise InputError(
            f"{what}: it seems to hold one hour of each day, which is no daily mean. Give a file "
            "with all the hours, or with each day's total."
        )
    if peak > high or (too_low and likely and not given):
        raise InputError(f"{finding} That is not possible.{advice} weather.unit.")
    if peak < low and whole_year:
        warnings.append(
            caution("irradiance-low", f"{finding} That is very little.{advice} weather.unit.")
        )
    elif not stated:
        text = (
            f'{record.path.name}: "{readings.name}" has no unit, and its size fits {unit}. '
            "If that is wrong, set weather.unit."
        )
        warnings.append(assumption("irradiance-unit-inferred", text))
    return unit


def _simplify_unit(unit: str) -> str:
    return re.sub(r"[\s/^*_.·°]", "", unicodedata.normalize("NFKC", unit.replace("º", "")).lower())


def _irradiance_w_m2(
    record: WeatherRecord, name: str, unit: str, warnings: list[Notice]
) -> np.ndarray:
    readings, scale = record.readings[name], _watts_per_unit(unit, record.seconds)
    if scale is None:
        raise InputError(f'{record.path}, "{readings.name}": "{unit}" is not a unit of irradiance.')
    watts = readings.values * scale
    most = _MAX_DAILY_W_M2 if record.step_s >= DAY_S and name == "ghi" else _MAX_HOURLY_W_M2
    reasons = ("is negative irradiance.", f"{unit} is more than the sun can give.")
    return np.maximum(record.possible(name, watts, (_NIGHT_OFFSET, most), reasons, warnings), 0.0)


def _celsius(record: WeatherRecord, given: str | None, warnings: list[Notice]) -> np.ndarray:
    readings = record.readings["temp"]
    values = np.where(np.isin(readings.values, (99.9, 999, 999.9)), np.nan, readings.values)
    if np.isnan(values).all():
        return values
    usual = float(np.nanmedian(values))
    likely = "K" if usual > 150 else "F" if usual > 40 else "C"
    stated = re.sub("^deg(?:rees?)?", "", _simplify_unit(given or readings.unit or ""))[:1].upper()
    unit = stated if stated in ("C", "F", "K") else "K" if likely == "K" else "C"
    celsius = {"C": values, "K": values - 273.15, "F": (values - 32) / 1.8}[unit]
    if not -60 < np.nanmedian(celsius) <= 40:
        raise InputError(
            f'{record.path}, "{readings.name}": air is not usually at {usual:g} {unit}. The unit '
            f'is likely "{likely}": set weather.temp_unit.'
        )
    if unit != stated:
        text = (
            f'{record.path.name}: "{readings.name}" has no unit, and its size fits '
            f"{'kelvin' if unit == 'K' else '°C'}. If that is wrong, set weather.temp_unit."
        )
        warnings.append(assumption("temperature-unit-inferred", text))
    if record.samples_temperature:
        text = (
            f"{record.path.name} has the temperature of one hour a day, which is no daily mean. "
            "The other hours follow the usual daily swing from it."
        )
        warnings.append(caution("temperature-one-hour-a-day", text))
    reason = "is not a possible air temperature."
    return record.possible("temp", celsius, (-90, 65), (reason, reason), warnings)
