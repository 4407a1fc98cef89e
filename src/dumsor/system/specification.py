"""A scenario's design as the user specified it: presets applied, and nothing yet derived.

It needs no time series, so it serves wherever only sizes, prices or ownership are asked for. It
is also where dotted keys, such as a sweep's, meet the typed model.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import Dispatch
from dumsor.scenario.equipment import Battery, Generator, Inverter
from dumsor.scenario.finance import Finance
from dumsor.scenario.grid import Grid
from dumsor.scenario.pv import Pv
from dumsor.system.generator import has_fixed_fuel_curve
from dumsor.system.part import FlagPerDesign

PARAMETERS = "dispatch.parameters."


class PartKeys(NamedTuple):
    """The dotted keys of a part's size and of its price per unit of size."""

    size: str
    price: str


PARTS = {
    "pv": PartKeys("pv.kw", "pv.price_per_kw"),
    "battery": PartKeys("battery.kwh", "battery.price_per_kwh"),
    "inverter": PartKeys("inverter.kw", "inverter.price_per_kw"),
    "generator": PartKeys("generator.kw", "generator.price_per_kw"),
}

#: The parts that can be added to, each with the key of the size that is owned.
OWNED_SIZE = {"pv": "pv.owned_kw", "battery": "battery.owned_kwh"}


class GivenPart(NamedTuple):
    """What every part has. An inverter's size is None where it is left to the default."""

    size: float | None
    price: float
    owned: bool  # all of it
    owned_part: float | None = None

    @property
    def owned_size(self) -> float | None:
        return self.size if self.owned else self.owned_part or 0.0


@dataclass(frozen=True)
class Specification:
    """The scenario's tables of the design. A missing one has its defaults, and so size 0."""

    grid: Grid
    pv: Pv
    battery: Battery
    inverter: Inverter
    generator: Generator
    dispatch: Dispatch
    finance: Finance

    @property
    def parts(self) -> dict[str, GivenPart]:
        pv, battery, inverter, generator = self.pv, self.battery, self.inverter, self.generator
        return {
            "pv": GivenPart(pv.kw, pv.price_per_kw, pv.owned, pv.owned_kw),
            "battery": GivenPart(
                battery.kwh, battery.price_per_kwh, battery.owned, battery.owned_kwh
            ),
            "inverter": GivenPart(inverter.kw, inverter.price_per_kw, inverter.owned),
            "generator": GivenPart(generator.kw, generator.price_per_kw, generator.owned),
        }

    @property
    def needs_inverter(self) -> FlagPerDesign:
        """Whether anything is on the DC side. If not, an inverter is neither bought nor run."""
        return (self.battery.kwh > 0) | ((self.pv.kw > 0) & (self.pv.coupling == "dc"))

    def by_key(self) -> dict[str, object]:
        """Every value under its dotted key."""
        tables = vars(self).items()
        return {f"{table}.{name}": value for table, section in tables for name, value in section}

    def varied(self, values: Mapping[str, object]) -> Self:
        """A copy with other values under some dotted keys: arrays over designs, as a rule.

        They are not validated here, so the caller must have checked their extremes.
        """
        changes: dict[str, dict[str, object]] = {}
        parameters: dict[str, object] = dict(self.dispatch.parameters or {})
        for key, value in values.items():
            table, _, name = key.partition(".")
            if key.startswith(PARAMETERS):
                parameters[key.removeprefix(PARAMETERS)] = value
                name, value = "parameters", parameters
            changes.setdefault(table, {})[name] = value
        tables = {name: getattr(self, name).model_copy(update=changes[name]) for name in changes}
        return replace(self, **tables)


def specify(scenario: Scenario) -> Specification:
    """A scenario's design tables, each completed from its preset."""
    pv = scenario.pv.completed() if scenario.pv else Pv()
    battery = scenario.battery.completed() if scenario.battery else Battery()
    inverter = scenario.inverter.completed() if scenario.inverter else Inverter()
    implied: dict[str, object] = {}
    owns_dc_pv = pv.coupling == "dc" and (pv.owned_kw or (pv.owned and pv.kw))
    owns_dc_side = owns_dc_pv or battery.owned_kwh or (battery.owned and battery.kwh)
    if owns_dc_side and scenario.inverter is None:
        implied["owned"] = True  # what is owned must run through one
    if scenario.installer and scenario.installer.inverter:
        implied["surge_kw"] = scenario.installer.inverter.surge_kw
    return Specification(
        grid=scenario.grid or Grid(),
        pv=pv,
        battery=battery,
        inverter=inverter.model_copy(update=implied),
        generator=scenario.generator.completed() if scenario.generator else Generator(),
        dispatch=scenario.dispatch,
        finance=scenario.finance,
    )


def scaling_fuel_curve(scenario: Scenario) -> dict[str, float]:
    """The key, if one is needed, by which a larger generator than the scenario's burns more."""
    generator = specify(scenario).generator
    is_fixed = has_fixed_fuel_curve(generator) and generator.kw
    return {"generator.fuel_curve_kw": generator.kw} if is_fixed else {}
