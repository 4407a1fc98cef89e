"""An installer's formulas: sizes by rule of thumb, strings, banks and row spacing.

The rules for sizes, strings and banks are those of Borweh, Frimpong and Mensah (2018) and of
Muceka (2017). Rows stand on level ground.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pvlib

#: The cell temperature at which a module is rated.
RATED_CELL_C = 25.0
#: A quotient this close to a whole number is that number.
_SLACK = 1e-9


class Group(NamedTuple):
    """Some controllers that are wired alike."""

    controllers: int
    strings: int  # on each
    modules_per_string: int

    @property
    def modules(self) -> int:
        return self.controllers * self.strings * self.modules_per_string


def array_kw(daily_kwh: float, sun_hours: float, efficiency: float) -> float:
    """The array that delivers a day's energy. `efficiency` is the product of all on the way."""
    return daily_kwh / (efficiency * sun_hours)


def bank_kwh(daily_kwh: float, days: float, depth: float, efficiency: float) -> float:
    """The nominal capacity that delivers so many days' energy within a depth of discharge."""
    return daily_kwh * days / (efficiency * depth)


def units_to_reach(wanted: float, each: float) -> int:
    """The fewest units that add up to `wanted` or more."""
    return math.ceil(wanted / each - _SLACK)


def units_within(limit: float, each: float) -> int:
    """The most units that add up to `limit` or less."""
    return math.floor(limit / each + _SLACK)


def volts_at(rated_volts: float, coefficient_per_c: float, cell_c: float) -> float:
    """A module's voltage at a cell temperature. The coefficient is a negative share."""
    return rated_volts * (1 + coefficient_per_c * (cell_c - RATED_CELL_C))


def string_lengths(hot_vmp: float, cold_voc: float, least_volts: float, most_volts: float) -> range:
    """The numbers of modules in series that stay in a controller's window; empty if none does."""
    shortest = max(units_to_reach(least_volts, hot_vmp), 1)
    return range(shortest, units_within(most_volts, cold_voc) + 1)


def strings_per_controller(most_amps: float, isc_amps: float, margin: float) -> int:
    """The most strings in parallel whose short-circuit current, with a margin, it can take."""
    return units_within(most_amps, margin * isc_amps)


def lay_out(modules: int, most_strings: Mapping[int, int]) -> tuple[Group, ...]:
    """At least so many modules on the fewest controllers, and then with the fewest to spare.

    `most_strings` gives, for each allowed length of string, how many a controller takes. The
    strings of one controller are equal. All controllers but the last are alike.
    """

    def on_one(count: int) -> Group:
        choices = (Group(1, units_to_reach(count, length), length) for length in most_strings)
        fitting = (one for one in choices if one.strings <= most_strings[one.modules_per_string])
        return min(fitting, key=lambda one: (one.modules, one.strings))

    def completed(alike: Group) -> tuple[Group, ...]:
        last = on_one(modules - alike.modules)
        if last[1:] == alike[1:]:
            return (alike._replace(controllers=alike.controllers + 1),)
        return alike, last

    def outlay(groups: tuple[Group, ...]) -> tuple[int, ...]:
        return (
            sum(group.modules for group in groups),
            len(groups),
            sum(group.controllers * group.strings for group in groups),
            groups[-1].modules,
        )

    largest = max(length * strings for length, strings in most_strings.items())
    if not (before_last := (modules - 1) // largest):
        return (on_one(modules),)
    starts = (
        Group(before_last, strings, length)
        for length, most in most_strings.items()
        for strings in range(most, 0, -1)
    )
    return min(
        (completed(each) for each in starts if modules - each.modules <= largest), key=outlay
    )


#: The sun's declination at the solstices.
TROPIC_DEG = 23.44
_PAST_NOON_RAD = 1e-4  # 1.4 seconds


def solar_position(latitude: float, declination_deg: Any, solar_hour: Any) -> tuple[Any, Any]:
    """The sun's altitude and azimuth (0 north, 90 east) in degrees. It is highest at hour 12."""
    hour_angle = np.radians(15.0 * (np.asarray(solar_hour) - 12))
    # At exactly noon pvlib's formulas put the sun in the south wherever it is, and fail overhead.
    hour_angle = np.where(np.abs(hour_angle) < _PAST_NOON_RAD, _PAST_NOON_RAD, hour_angle)
    where = np.radians(latitude), hour_angle, np.radians(declination_deg)
    zenith = pvlib.solarposition.solar_zenith_analytical(*where)
    azimuth = pvlib.solarposition.solar_azimuth_analytical(*where, zenith)
    return 90 - np.degrees(zenith), np.degrees(azimuth)


def profile_angle(altitude_deg: Any, off_azimuth_deg: Any) -> Any:
    """The sun's height as seen along a row, in degrees: atan(tan α / cos Δγ).

    Δγ is its azimuth less the one that the rows face. Past 90 it is behind them.
    """
    rise, run = np.tan(np.radians(altitude_deg)), np.cos(np.radians(off_azimuth_deg))
    return np.degrees(np.arctan2(rise, run))


def pitch_ratio(tilt_deg: float, profile_deg: Any) -> Any:
    """Pitch over slant length at which a row's shadow just reaches the foot of the next."""
    tilt = math.radians(tilt_deg)
    return math.cos(tilt) + math.sin(tilt) / np.tan(np.radians(profile_deg))


def shading_angle(tilt_deg: float, ratio: float) -> float:
    """The profile angle below which rows of this pitch over slant length shade each other."""
    tilt = math.radians(tilt_deg)
    return math.degrees(math.atan2(math.sin(tilt), ratio - math.cos(tilt)))


def shade_free_ratio(
    latitude: float, tilt_deg: float, azimuth_deg: float, first_hour: float, last_hour: float
) -> float:
    """The least pitch over slant length with no shade between two solar hours on any day.

    It is infinite if on some day the sun is not up for all of that time.
    """
    declination = np.linspace(-TROPIC_DEG, TROPIC_DEG, 49)[:, np.newaxis]
    hours = np.linspace(first_hour, last_hour, 121)
    altitude, azimuth = solar_position(latitude, declination, hours)
    if altitude.min() <= 0:
        return math.inf
    lowest = profile_angle(altitude, azimuth - azimuth_deg).min()
    return float(pitch_ratio(tilt_deg, min(lowest, 90.0)))  # rows cannot overlap
