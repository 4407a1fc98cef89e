"""The array on the sheet: modules into strings, strings onto controllers, and the row pitch."""

import math
from typing import NamedTuple

import pvlib

from dumsor.errors import InputError
from dumsor.installer.formulas import (
    Group,
    lay_out,
    shade_free_ratio,
    shading_angle,
    string_lengths,
    strings_per_controller,
    units_to_reach,
    units_within,
    volts_at,
)
from dumsor.installer.worksheet import Wiring, Worksheet
from dumsor.notices import assumption, caution, problem
from dumsor.scenario.fields import HOUR_S, window_seconds
from dumsor.scenario.installer import STEEPEST_PER_C, ControllerSheet, ModuleSheet
from dumsor.scenario.pv import PLANE_KEYS, Array
from dumsor.timeseries.pv.model import charging_volts
from dumsor.timeseries.solar import equator_azimuth
from dumsor.timeseries.weather import STILL_AIR_M_S
from dumsor.timeseries.year import locate

#: One year of weather, above all a synthetic one, lacks the extremes of an array's life.
COLD_MARGIN_C, HOT_MARGIN_C = 10.0, 5.0
FULL_SUN_W_M2 = 1000.0
_CONTROLLER = "installer.controller"


class Bound(NamedTuple):
    """A limit, and the key that sets it."""

    key: str
    value: float


class Pairing(NamedTuple):
    """A module at the site's extremes, and the controller that it feeds."""

    module: ModuleSheet
    controller: ControllerSheet
    cold_c: float
    hot_c: float
    cold_voc: float
    cold_vmp: float
    hot_vmp: float
    least_volts: Bound
    most_watts: Bound | None


def arrays_of(sheet: Worksheet) -> dict[int, tuple[Array, float]]:
    """Each array that has a size, by its place, with its part of `pv.kw`."""
    pv, kw = sheet.scenario.pv, sheet.given.pv.kw
    if pv is None or not pv.arrays:
        return {0: (Array(kw=kw), kw)}
    return {at: (one, kw * one.kw / pv.arrays_kw) for at, one in enumerate(pv.arrays) if one.kw}


def wire_array(sheet: Worksheet) -> None:
    module, controller = sheet.datasheets.module, sheet.datasheets.controller
    if module is None or controller is None:
        sheet.skip(
            "the strings",
            caution(
                "strings-unchecked",
                f"Strings are not worked out: that needs installer.module and {_CONTROLLER}.",
            ),
        )
        return
    pair = _pairing(sheet, module, controller)
    lengths = _lengths(pair)
    margin = sheet.datasheets.current_margin
    strings = strings_per_controller(controller.max_isc_amps, module.isc_amps, margin)
    sheet.figures |= {
        "coldest_air_c": pair.cold_c,
        "hottest_cell_c": pair.hot_c,
        "cold_voc_volts": pair.cold_voc,
        "hot_vmp_volts": pair.hot_vmp,
        "min_modules_per_string": lengths.start,
        "max_modules_per_string": lengths.stop - 1,
        "max_strings_per_controller": strings,
    }
    pwm = sheet.scenario.pv is not None and sheet.scenario.pv.controller == "pwm"
    usable = lengths[:1] if pwm else lengths  # behind PWM, more volts give no more power
    most = {n: count for n in usable if (count := _strings_within_power(pair, n, strings))}
    if not most:
        _check_limits(sheet, pair, [Group(1, 1, lengths.start)])  # the least that could be built
        return
    _check_limits(sheet, pair, _lay_out_arrays(sheet, module, most))
    if pwm:
        _compare_pwm_volts(sheet, lengths.start * module.vmp_volts)


def _pairing(sheet: Worksheet, module: ModuleSheet, controller: ControllerSheet) -> Pairing:
    cold_c, hot_c = _temperatures(sheet)
    slope = module.vmp_coefficient_per_c
    if slope is None:
        assert sheet.scenario.pv is not None
        slope = sheet.scenario.pv.temp_coefficient_per_c
        slope = min(max(slope, STEEPEST_PER_C), module.voc_coefficient_per_c)  # Vmp falls faster
        sheet.warnings.append(
            assumption(
                "vmp-coefficient-assumed",
                "installer.module.vmp_coefficient_per_c is not given, so it is taken as "
                f"{slope:g}.",
            )
        )
    return Pairing(
        module,
        controller,
        cold_c,
        hot_c,
        cold_voc=volts_at(module.voc_volts, module.voc_coefficient_per_c, cold_c),
        cold_vmp=volts_at(module.vmp_volts, slope, cold_c),
        hot_vmp=volts_at(module.vmp_volts, slope, hot_c),
        least_volts=_least_volts(sheet, controller),
        most_watts=_most_watts(sheet, controller),
    )


def _temperatures(sheet: Worksheet) -> tuple[float, float]:
    """The cells at the coldest dawn, when they are as cold as the air; and at their hottest."""
    cold, hot = sheet.datasheets.coldest_air_c, sheet.datasheets.hottest_cell_c
    if cold is not None and hot is not None:
        return cold, hot
    if sheet.series.weather is None:
        raise InputError(
            "installer.coldest_air_c and installer.hottest_cell_c: give both, since the scenario "
            "has no weather to take them from."
        )
    air = sheet.series.weather.temp_c
    if cold is None:
        cold = air.min() - COLD_MARGIN_C
        sheet.warnings.append(
            caution(
                "coldest-air-assumed",
                f"installer.coldest_air_c is taken as {cold:.1f} °C, {COLD_MARGIN_C:g} below the "
                "weather's lowest. A colder dawn can destroy a controller: give the site's record.",
            )
        )
    if hot is None:
        hot = pvlib.temperature.faiman(FULL_SUN_W_M2, air.max() + HOT_MARGIN_C, STILL_AIR_M_S)
        sheet.warnings.append(
            assumption(
                "hottest-cell-assumed",
                f"installer.hottest_cell_c is taken as {hot:.1f} °C: an open rack in full sun, in "
                f"air {HOT_MARGIN_C:g} above the weather's highest. Modules close to a roof run "
                "hotter.",
            )
        )
    sheet.warnings += sheet.series.weather.warnings
    return float(cold), float(hot)


def _bank_charging_volts(sheet: Worksheet) -> float | None:
    """None where the controller charges no bank of a known voltage."""
    charges = sheet.given.pv.coupling == "dc" and sheet.given.battery.kwh > 0
    volts = sheet.given.battery.volts
    return charging_volts(volts) if charges and volts else None


def _least_volts(sheet: Worksheet, controller: ControllerSheet) -> Bound:
    own, bank = controller.min_mpp_volts, _bank_charging_volts(sheet)
    if bank is not None and own is None:
        sheet.warnings.append(
            assumption(
                "least-volts-assumed",
                f"{_CONTROLLER}.min_mpp_volts is not given, so a string need only reach the "
                f"{bank:g} V at which the bank charges. Many controllers need a few volts more.",
            )
        )
    if bank is not None and bank > (own or 0):
        return Bound("battery.volts", bank)
    if own is None:
        raise InputError(
            f"{_CONTROLLER}.min_mpp_volts: missing, and the array charges no bank with a "
            "battery.volts to take it from."
        )
    return Bound(f"{_CONTROLLER}.min_mpp_volts", own)


def _most_watts(sheet: Worksheet, controller: ControllerSheet) -> Bound | None:
    if controller.max_array_watts is not None:
        return Bound(f"{_CONTROLLER}.max_array_watts", controller.max_array_watts)
    if controller.charge_amps is None:
        sheet.skip(
            "the controllers' power",
            caution(
                "controller-power-unchecked",
                f"A controller's power is not checked: give {_CONTROLLER}.max_array_watts or "
                f"{_CONTROLLER}.charge_amps.",
            ),
        )
        return None
    if (bank := _bank_charging_volts(sheet)) is None:
        raise InputError(
            f"{_CONTROLLER}.charge_amps: the array charges no bank with a battery.volts. Give "
            f"that, or {_CONTROLLER}.max_array_watts."
        )
    return Bound(f"{_CONTROLLER}.charge_amps", controller.charge_amps * bank)


def _lengths(pair: Pairing) -> range:
    controller = pair.controller
    safe = string_lengths(pair.hot_vmp, pair.cold_voc, pair.least_volts.value, controller.max_volts)
    if controller.max_mpp_volts is None:
        return safe
    tracked = units_within(controller.max_mpp_volts, pair.cold_vmp)
    return range(safe.start, min(safe.stop, tracked + 1))


def _strings_within_power(pair: Pairing, length: int, strings: int) -> int:
    if pair.most_watts is None:
        return strings
    return min(strings, units_within(pair.most_watts.value, length * pair.module.watts))


def _lay_out_arrays(sheet: Worksheet, module: ModuleSheet, most: dict[int, int]) -> list[Group]:
    """Arrays on different planes share no controller."""
    groups = []
    for place, (_, kw) in arrays_of(sheet).items():
        for group in lay_out(max(units_to_reach(1000 * kw, module.watts), 1), most):
            groups.append(group)
            sheet.wiring.append(Wiring(place, *group))
    modules = sum(group.modules for group in groups)
    sheet.figures |= {
        "modules": modules,
        "array_kw": modules * module.watts / 1000,
        "controllers": sum(group.controllers for group in groups),
    }
    sheet.compare("pv.kw", sheet.given.pv.kw, sheet.figures["array_kw"])
    return groups


def _check_limits(sheet: Worksheet, pair: Pairing, groups: list[Group]) -> None:
    """Each limit of the controller, against the group that comes nearest to it."""
    controller, module, margin = pair.controller, pair.module, sheet.datasheets.current_margin
    lengths = [group.modules_per_string for group in groups]
    shortest, longest = min(lengths), max(lengths)
    strings = max(group.strings for group in groups)
    modules = max(group.strings * group.modules_per_string for group in groups)
    no_shorter = (
        f"A string of {shortest - 1} gives only {(shortest - 1) * pair.hot_vmp:.1f} V at "
        f"{pair.hot_c:.1f} °C, below the {pair.least_volts.value:g} V that "
        f"{pair.least_volts.key} calls for."
        if shortest > 1
        else "That is a single module."
    )
    cold = f"of {longest} in series at {pair.cold_c:.1f} °C"
    for key, quantity, volts, most_volts in (
        ("max_volts", "Voc", pair.cold_voc, controller.max_volts),
        ("max_mpp_volts", "Vmp", pair.cold_vmp, controller.max_mpp_volts),
    ):
        if most_volts is not None:
            reached = longest * volts
            sheet.check(
                f"{_CONTROLLER}.{key}", f"{quantity} {cold}", reached, most_volts, "V", no_shorter
            )
    hot = f"Vmp of {shortest} in series at {pair.hot_c:.1f} °C"
    key, least = pair.least_volts
    sheet.check(key, hot, shortest * pair.hot_vmp, least, "V", is_floor=True)
    sheet.check(
        f"{_CONTROLLER}.max_isc_amps",
        f"{margin:g} × Isc of {strings} in parallel",
        margin * strings * module.isc_amps,
        controller.max_isc_amps,
        "A",
        "That is a single string.",
    )
    if pair.most_watts is not None:
        key, most = pair.most_watts
        quantity = f"Power of {modules} on one controller"
        sheet.check(key, quantity, modules * module.watts, most, "W", no_shorter)


def _compare_pwm_volts(sheet: Worksheet, string_volts: float) -> None:
    assert sheet.scenario.pv is not None
    if not math.isclose(sheet.scenario.pv.mpp_volts or 0, string_volts, rel_tol=0.02):
        sheet.warnings.append(
            caution(
                "pwm-volts-differ",
                f"Behind PWM the yield depends on the string: simulate with pv.mpp_volts = "
                f"{string_volts:g}.",
            )
        )


def space_rows(sheet: Worksheet) -> None:
    rows, weather = sheet.datasheets.rows, sheet.series.weather
    if rows is None:
        sheet.skip(
            "the rows' shading",
            caution(
                "row-pitch-unchecked", "The row pitch is not worked out: that needs installer.rows."
            ),
        )
        return
    place = weather.place if weather else locate(sheet.scenario.site, [])
    if place is None:
        raise InputError(
            "installer.rows: the sun needs a place. Give site.place, or site.latitude and "
            "site.longitude."
        )
    first, last = (seconds / HOUR_S for seconds in window_seconds(rows.shade_free))
    planes = _planes(sheet, place.latitude)
    ratio, tilt, azimuth = max(
        (shade_free_ratio(place.latitude, *plane, first, last), *plane) for plane in planes
    )
    if math.isinf(ratio):
        sheet.problems.append(
            problem(
                "no-shade-free-pitch",
                f"installer.rows.shade_free: at latitude {place.latitude:g} the midwinter sun is "
                f"not up for all of {rows.shade_free}, so no pitch is free of shade. Give fewer "
                "hours.",
            )
        )
        return
    sheet.figures |= {
        "row_pitch_m": ratio * rows.slant_m,
        "row_gap_m": max(ratio - math.cos(math.radians(tilt)), 0.0) * rows.slant_m,
        "shading_angle_deg": shading_angle(tilt, ratio),
    }
    sheet.warnings.append(
        assumption(
            "row-pitch-basis",
            f"The pitch keeps rows at a tilt of {tilt:g}° and an azimuth of {azimuth:g}° free of "
            f"shade for {rows.shade_free} solar time, on level ground."
            + (" The other arrays need no more." if len(planes) > 1 else ""),
        )
    )


def _planes(sheet: Worksheet, latitude: float) -> set[tuple[float, float]]:
    """The tilt and azimuth of each array, as the simulation has them."""
    pv, output = sheet.scenario.pv, sheet.series.pv
    assert pv is not None
    usual = {"azimuth_deg": equator_azimuth(latitude), **(output.model if output else {})}
    usual |= {key: getattr(pv, key) for key in PLANE_KEYS if pv.given(key)}
    planes = set()
    for array, _ in arrays_of(sheet).values():
        plane = usual | {key: getattr(array, key) for key in PLANE_KEYS if array.given(key)}
        if "tilt_deg" not in plane:
            raise InputError("pv.tilt_deg: missing. With a given output, installer.rows needs it.")
        planes.add((plane["tilt_deg"], plane["azimuth_deg"]))
    return planes
