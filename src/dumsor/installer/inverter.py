"""The battery bank on the sheet, and the parts' ratings against the load's peaks."""

from dataclasses import replace

from dumsor.errors import InputError
from dumsor.installer.formulas import units_to_reach
from dumsor.installer.worksheet import Worksheet
from dumsor.notices import assumption, caution, problem
from dumsor.system.inverter import INVERTER_MARGIN, SURGE_FACTOR
from dumsor.system.ratings import carries_load, duty_of, ratings, string_kwh
from dumsor.timeseries.load.peaks import Peaks

#: Lithium's "12 V" is 12.8 V, so nominal voltages this far apart are one system voltage.
_SAME_VOLTS = 0.07


def wire_bank(sheet: Worksheet) -> None:
    unit, volts = sheet.datasheets.battery, sheet.given.battery.volts
    if unit is None:
        sheet.skip(
            "the battery bank's wiring",
            caution("bank-unchecked", "The bank is not worked out: that needs installer.battery."),
        )
        return
    if volts is None:
        raise InputError("battery.volts: missing. installer.battery needs the bank's voltage.")
    in_series = max(round(volts / unit.volts), 1)
    if abs(in_series * unit.volts - volts) > _SAME_VOLTS * volts:
        sheet.problems.append(
            problem(
                "bank-volts-unreachable",
                f"installer.battery.volts: no number of {unit.volts:g} V batteries in series makes "
                f"battery.volts, {volts:g} V. The nearest is {in_series * unit.volts:g} V.",
            )
        )
        return
    string = string_kwh(sheet.scenario)
    in_parallel = max(units_to_reach(sheet.given.battery.kwh, string), 1)
    sheet.figures |= {
        "batteries": in_series * in_parallel,
        "batteries_in_series": in_series,
        "batteries_in_parallel": in_parallel,
        "bank_volts": in_series * unit.volts,
        "bank_amp_hours": in_parallel * unit.amp_hours,
        "bank_kwh": in_parallel * string,
    }
    sheet.compare("battery.kwh", sheet.given.battery.kwh, sheet.figures["bank_kwh"])
    for key, quantity, count, advice in (
        ("max_in_series", "Batteries in series", in_series, "Take batteries of a higher voltage."),
        ("max_in_parallel", "Battery strings in parallel", in_parallel, "Take larger batteries."),
    ):
        if (most := getattr(unit, key)) is not None:
            sheet.check(f"installer.battery.{key}", quantity, count, most, advice=advice)


def check_ratings(sheet: Worksheet) -> None:
    system, duty = sheet.system, duty_of(sheet.scenario, sheet.series)
    built = replace(system.battery, kwh=sheet.figures.get("bank_kwh", system.battery.kwh))
    if carries_load(system):
        _describe_inverter(sheet, duty.peaks)
    elif system.pv.ac_coupled and (system.pv.runs_without_battery or not system.grid.connected):
        text = "An AC-coupled array's own inverter is not checked against the load."
        sheet.skip("the array's own inverter", caution("pv-inverter-unchecked", text))
    elif system.pv.kw > 0:
        text = "The inverter never carries the load alone, so it is not checked."
        sheet.warnings.append(assumption("inverter-never-alone", text))
    for one in ratings(replace(system, battery=built), duty):
        if one.applies:
            sheet.check(
                one.key, one.quantity, float(one.value), float(one.limit), one.unit, one.advice
            )


def _describe_inverter(sheet: Worksheet, peaks: Peaks) -> None:
    inverter, load = sheet.system.inverter, sheet.scenario.load
    sheet.warnings += peaks.notices
    if not inverter.is_rated:
        text = (
            f"inverter.kw is not given, so it is the simulation's {INVERTER_MARGIN:g} × the "
            "highest hourly mean."
        )
        if peaks.hidden_kw:
            sheet.unchecked.append("the peaks within an hour")
            text += f" One that is bought should carry {peaks.running_kw:.3g} kW."
        sheet.warnings.append(assumption("inverter-size-assumed", text))
        peaks = peaks.known()
    sheet.figures |= {"inverter_kw": float(inverter.kw), "peak_load_kw": peaks.running_kw}
    if volts := sheet.figures.get("bank_volts", sheet.given.battery.volts):
        sheet.figures["battery_amps"] = float(1000 * inverter.input_kw(inverter.kw) / volts)
    if load.growth_per_year > 0:
        text = "The peak load is the first year's, before load.growth_per_year."
        sheet.warnings.append(caution("peak-before-growth", text))
    if peaks.motor is None:
        text = (
            "No motor is known, so no surge is checked. Give installer.motor_watts, or an "
            "appliance's `surge`."
        )
        sheet.skip("a motor's start", caution("no-motor-known", text))
        return
    sheet.figures["starting_load_kw"] = max(peaks.starting_kw, peaks.running_kw)
    if sheet.given.inverter.surge_kw is None:
        text = f"inverter.surge_kw is not given, so it is taken as {SURGE_FACTOR:g} × inverter.kw."
        sheet.warnings.append(assumption("inverter-surge-assumed", text))
