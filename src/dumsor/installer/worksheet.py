"""A sheet while it is being filled in."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dumsor.notices import Notice, caution, problem
from dumsor.scenario import Scenario
from dumsor.scenario.installer import Installer
from dumsor.system.model import System
from dumsor.system.ratings import exceeded
from dumsor.system.specification import Specification
from dumsor.timeseries.site import SiteSeries

#: Headings, and under each the names of its figures with their meanings.
SECTIONS = {
    "Array": {
        "modules": "Modules",
        "array_kw": "Their rating, kW",
        "controllers": "Controllers",
        "coldest_air_c": "Coldest air, °C",
        "cold_voc_volts": "A module's Voc then, V",
        "hottest_cell_c": "Hottest cell, °C",
        "hot_vmp_volts": "A module's Vmp then, V",
        "min_modules_per_string": "Fewest modules in a string",
        "max_modules_per_string": "Most modules in a string",
        "max_strings_per_controller": "Most strings on a controller, by current",
    },
    "Rows": {
        "row_pitch_m": "Pitch, front edge to front edge, m",
        "row_gap_m": "Clear gap between rows, m",
        "shading_angle_deg": "Shade starts below a profile angle of, °",
    },
    "Battery bank": {
        "batteries": "Batteries",
        "batteries_in_series": "In series",
        "batteries_in_parallel": "Strings in parallel",
        "bank_volts": "Voltage, V",
        "bank_amp_hours": "Capacity, Ah",
        "bank_kwh": "Capacity, kWh",
    },
    "Inverter": {
        "inverter_kw": "Rating, kW",
        "peak_load_kw": "Peak load, kW",
        "starting_load_kw": "The same as a motor starts, kW",
        "battery_amps": "Current from the bank at its rating, A",
    },
}
_UNITS = {
    "kW": "kW",
    "kWh": "kWh",
    "V": "V",
    "A": "A",
    "Ah": "Ah",
    "m": "m",
    "°C": "degC",
    "°": "degree",
}


def _unit_and_meaning(label: str) -> tuple[str, str]:
    meaning, _, unit = label.rpartition(", ")
    return (_UNITS[unit], meaning) if unit in _UNITS else ("1", label)


FIGURES = {
    name: _unit_and_meaning(label) for each in SECTIONS.values() for name, label in each.items()
}
#: Whole units that come to this much more than the design are worth simulating again.
_MUCH_MORE = 1.05


class Wiring(NamedTuple):
    """Some controllers that are wired alike. `array` is a place in `pv.arrays`, or else 0."""

    array: int
    controllers: int
    strings_per_controller: int
    modules_per_string: int


class Limit(NamedTuple):
    """What the design reaches, beside the limit that a scenario key sets to it."""

    key: str
    quantity: str
    value: float
    limit: float
    unit: str
    holds: bool


@dataclass
class Worksheet:
    scenario: Scenario
    datasheets: Installer
    series: SiteSeries
    given: Specification
    system: System
    figures: dict[str, float] = field(default_factory=dict)
    wiring: list[Wiring] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    problems: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    def check(
        self,
        key: str,
        quantity: str,
        value: float,
        limit: float,
        unit: str = "",
        advice: str = "",
        is_floor: bool = False,
    ) -> None:
        """Record a limit, which is a ceiling unless it `is_floor`; and a problem if it fails."""
        value, limit = float(value), float(limit)
        holds = (limit - value if is_floor else value - limit) <= 1e-9 * limit
        self.limits.append(Limit(key, quantity, value, limit, unit, holds))
        if not holds:
            text = exceeded(key, quantity, value, limit, unit, advice)
            self.problems.append(problem("limit-exceeded", text))

    def skip(self, limits: str, why: Notice) -> None:
        """Record that some limits could not be checked."""
        self.unchecked.append(limits)
        self.warnings.append(why)

    def compare(self, key: str, simulated: float, built: float) -> None:
        """Warn where whole units come to much more than the size that was simulated."""
        if built > _MUCH_MORE * simulated:
            self.warnings.append(
                caution(
                    "whole-units-larger",
                    f"In whole units {key} is {built:.4g}, not {simulated:.4g}. Simulate that "
                    "size for its cost.",
                )
            )
