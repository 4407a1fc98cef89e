"""A replay, for a terminal and as JSON."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict

from rich.console import RenderableType
from rich.text import Text

from dumsor import notices
from dumsor.analysis.replay.fitting import Estimate, Stretch
from dumsor.analysis.replay.result import Replay
from dumsor.io.formatting import figure, percent, printable, to_json
from dumsor.report.terminal.text import buyers_screen, new_table

_ROWS = {
    "grid_import_kwh": "Import, kWh",
    "grid_export_kwh": "Export, kWh",
    "battery_charge_kwh": "Charge, kWh",
    "battery_discharge_kwh": "Discharge, kWh",
    "generator_kwh": "Generator, kWh",
    "fuel_l": "Fuel, litres",
}
_FITTED = {
    "battery.kwh": "Capacity from 0 to 100%, kWh",
    "battery.round_trip_efficiency": "Round trip",
    "battery.self_discharge_per_month": "Standby loss, share a month",
    "battery.max_charge_c": "Charge limit, kW per kWh",
    "inverter.efficiency": "Inverter's efficiency",
    "inverter.idle_w": "Idle draw, W",
    "inverter.charger_kw": "Charger, kW",
    "dispatch.start_soc": "The generator starts at",
    "dispatch.stop_soc": "and stops at",
    "generator.optimal_load": "and is loaded to",
}


def replay_screen(checked: Replay, title: str, every_note: bool) -> RenderableType:
    scored = checked.steps.scored
    days = len(set(scored.time.values[scored.values].astype("datetime64[D]").tolist()))
    heading = f"On {days:,} days" + " that the fit did not use" * bool(checked.stretches)
    others = {"Error with\nhourly means": checked.hourly_means}
    others |= {"Error with\nno fit": checked.unfitted} if checked.unfitted else {}
    table = new_table("", "Measured", "Simulated", "Error", *others)
    for key, label in _ROWS.items():
        measured, simulated = checked.measured[key], checked.simulated[key]
        if max(simulated, measured) > 1e-3 * checked.measured["load_kwh"]:
            errors = (_error(each[key], measured) for each in (checked.simulated, *others.values()))
            table.add_row(label, figure(measured), figure(simulated), *errors)
    if not math.isnan(checked.soc_rmse):
        points = (
            figure(100 * each.get("soc_rmse", math.nan))
            for each in (checked.summary, *others.values())
        )
        table.add_row("SOC, points RMS", "", "", *points)
    body: list[RenderableType] = [f"{heading}:", Text(), table]
    for place, stretch in enumerate(checked.stretches):
        is_new = not place or stretch.figures != checked.stretches[place - 1].figures
        body += [Text(), _stretch_table(stretch, is_new, checked)]
    shown = [
        each
        for each in checked.warnings
        if each.code.startswith("log-") and each.level == "assumption"
    ]
    rest = [each for each in checked.warnings if each not in shown]
    return buyers_screen(title, [*body, Text(), *map(printable, shown)], rest, every_note)


def _error(simulated: float, measured: float) -> str:
    return f"{simulated / measured - 1:+.1%}" if measured > 0 else "-"


def _stretch_table(stretch: Stretch, with_figures: bool, checked: Replay) -> RenderableType:
    table = new_table(f"From {stretch.first_day} to {stretch.last_day}", "Fitted", "95% range", "")
    for key, estimate in stretch.figures.items() if with_figures else ():
        table.add_row(_FITTED[key], *_cells(estimate, figure))
        if key == "battery.kwh" and checked.scenario.battery:
            usable = 1 - checked.scenario.battery.min_soc
            table.add_row(
                f"  Usable, down to {percent(1 - usable)}", figure(usable * estimate.value)
            )
    for slot in stretch.slots:
        unsure = f" ({slot.earliest}-{slot.latest})" * (slot.earliest != slot.latest)
        when = f" from {slot.start}{unsure}" * (len(stretch.slots) > 1)
        table.add_row(
            f"Reserve{when}" + ", grid charging" * slot.grid_charging,
            *_cells(slot.reserve_soc, percent),
        )
    return table


def _cells(estimate: Estimate, written: Callable[[float], str]) -> Iterator[str]:
    yield written(estimate.value)
    yield written(estimate.low) + (
        f" to {written(estimate.high)}" if estimate.high < math.inf else " or more"
    )
    yield "" if estimate.settled else "not settled"


def replay_json(checked: Replay) -> str:
    names = ("measured", "simulated", "soc_rmse", "hourly_means", "unfitted")
    return to_json(
        {
            **{name: getattr(checked, name) for name in names},
            "stretches": [asdict(stretch) for stretch in checked.stretches],
            "monthly": checked.monthly.to_dataframe().reset_index().to_dict("records"),
            **notices.to_fields(checked.warnings),
        }
    )
