"""`[bills]` and `[today]`: what the site pays now, and how it is before a design changes it."""

import reprlib
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from dumsor.scenario.dispatch import Dispatch
from dumsor.scenario.equipment import Battery, Generator, Inverter
from dumsor.scenario.fields import LARGEST, Section, accepts
from dumsor.scenario.grid import Grid
from dumsor.scenario.pv import Pv

GRID_BILLS = ("grid_kwh_per_month", "grid_cost_per_month")
FUEL_BILLS = ("fuel_l_per_month", "fuel_cost_per_month")


def _monthly(zero_months: bool) -> PlainValidator:
    """A validator of one figure above 0, or of twelve."""
    above_zero = {"type": "number", "exclusiveMinimum": 0, "maximum": LARGEST}
    month = {"type": "number", "minimum": 0, "maximum": LARGEST} if zero_months else above_zero
    twelve = {"type": "array", "items": month, "minItems": 12, "maxItems": 12}

    @accepts({"anyOf": [above_zero, twelve]})
    def validate(value: Any) -> float | tuple[float, ...]:
        listed = isinstance(value, list | tuple)
        months = value if listed else [value] * 12
        numbers = all(type(each) in (int, float) and 0 <= each <= LARGEST for each in months)
        if len(months) != 12 or not numbers:
            raise ValueError(
                "must be one figure above 0, or twelve from January to December, not "
                f"{reprlib.repr(value)}."
            )
        if not (any if zero_months else all)(months):
            raise ValueError("a bill of 0 says nothing about the load. Leave the key out.")
        return tuple(map(float, months)) if listed else float(value)

    return PlainValidator(validate)


GridBill = Annotated[float | tuple[float, ...], _monthly(zero_months=False)]
FuelBill = Annotated[float | tuple[float, ...], _monthly(zero_months=True)]


class Bills(Section):
    """What the site pays today: a usual month's figure, or twelve. See [Bills](bills.md)."""

    exclusive_groups = (GRID_BILLS, FUEL_BILLS)

    grid_kwh_per_month: GridBill | None = Field(
        None,
        title="Units bought",
        description="The energy bought from the grid. The load is scaled to match it.",
    )
    grid_cost_per_month: GridBill | None = Field(
        None,
        title="Electricity bill",
        description="Or the whole bill, with its fixed charge and VAT.",
    )
    fuel_l_per_month: FuelBill | None = Field(
        None,
        title="Fuel bought",
        description="The fuel bought for the owned generator, which is held to it.",
    )
    fuel_cost_per_month: FuelBill | None = Field(
        None, title="Spent on fuel", description="Or the money spent on it."
    )

    @property
    def grid_key(self) -> str | None:
        return next(filter(self.given, GRID_BILLS), None)

    @property
    def fuel_key(self) -> str | None:
        return next(filter(self.given, FUEL_BILLS), None)

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if not (self.grid_key or self.fuel_key):
            yield f"{at}: give one of {', '.join(f'{at}.{k}' for k in GRID_BILLS + FUEL_BILLS)}."


class Today(Section):
    """The site as it is now, where the design changes it. `dumsor size --save` writes this."""

    grid: Grid | None = Field(None, description="Today's `[grid]`, if its tariff is to change.")
    pv: Pv | None = Field(None, description="The owned array, with the keys of `[pv]`.")
    battery: Battery | None = Field(None, description="The owned battery, likewise.")
    inverter: Inverter | None = Field(None, description="The owned inverter, likewise.")
    generator: Generator | None = Field(
        None, description="The owned generator. Its `fuel_price` defaults to `[generator]`'s."
    )
    dispatch: Dispatch | None = Field(
        None, description="Those keys of `[dispatch]` that have other values today."
    )
