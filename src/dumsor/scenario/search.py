"""`[size]` and `[risk]`: the search space and constraints, and the Monte Carlo years."""

import math
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator

from dumsor.errors import InputError, suggest
from dumsor.scenario.fields import (
    LARGEST,
    Amount,
    Efficiency,
    FilePath,
    Flag,
    FrozenTable,
    NameOrPosition,
    Schema,
    Section,
    Seed,
    Share,
    Text,
    accepts,
    allowed,
    whole,
    within,
)
from dumsor.scenario.spelling import dotted_key
from dumsor.scenario.tables import dotted_items, require_known, split_key

#: The tables that no simulation reads.
UNSIMULATED = ("size", "risk", "installer", "log")
_NOT_DESIGN_KEYS = (*UNSIMULATED, "bills", "today", "format_version", "name")
_FILES = ("file", "schedule", "stage_history")

_RANGE_KEYS = ("from", "to", "step")


@dataclass(frozen=True)
class Range:
    """From `start` in steps, as far as `stop` and including it. Its values are made on demand."""

    start: float
    stop: float
    step: float

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> "Range":
        """Raises ValueError with what is wrong with the table."""
        for key, value in table.items():
            if key not in _RANGE_KEYS:
                raise ValueError(f"{key} is unknown. {suggest(key, _RANGE_KEYS)}")
            if type(value) not in (int, float) or not abs(value) <= LARGEST:
                raise ValueError(f"{key} must be a finite number, not {reprlib.repr(value)}.")
        if missing := [key for key in _RANGE_KEYS if key not in table]:
            raise ValueError(f"the range lacks {' and '.join(missing)}.")
        start, stop, step = (table[key] for key in _RANGE_KEYS)
        if step <= 0:
            raise ValueError(f"step must be above 0, not {step:g}.")
        if stop < start:
            raise ValueError(f"the range is empty: to ({stop:g}) is below from ({start:g}).")
        return cls(start, stop, step)

    @property
    def count(self) -> int:
        start, stop, step = (Decimal(repr(each)) for each in (self.start, self.stop, self.step))
        return math.floor((stop - start) / step + Decimal("1e-9")) + 1

    def values(self) -> np.ndarray:
        """Rounded as they would be typed: three steps of 1.2 make 3.6."""
        values = self.start + self.step * np.arange(self.count)
        exponents = (Decimal(repr(each)).as_tuple().exponent for each in (self.start, self.step))
        places = -min(map(int, exponents))
        return values.round(places) if 0 < places < 15 else values


def is_range(value: Any) -> bool:
    return isinstance(value, Mapping) and not set(_RANGE_KEYS).isdisjoint(value)


def _options_form(_: Schema, depth: int = 5) -> Schema:
    """Lists and ranges, in as many tables within tables as a dotted key can make."""
    numbers = {key: {"type": "number"} for key in _RANGE_KEYS}
    steps = {"properties": numbers, "required": list(_RANGE_KEYS), "additionalProperties": False}
    forms = [{"type": "array", "minItems": 1}, {"type": "object"} | steps]
    deeper = [_options_form(_, depth - 1)] if depth else []
    return {"type": "object", "additionalProperties": {"anyOf": forms + deeper}}


def _check_values(values: Any) -> None:
    if is_range(values):
        Range.of(values)
    elif not isinstance(values, list):
        wanted = "a list, or a range such as {from = 0, to = 5, step = 0.5}"
        raise ValueError(f"must be {wanted}, not {reprlib.repr(values)}.")
    elif not values:
        raise ValueError("has no values to try.")
    elif None in values:
        raise ValueError("cannot hold None. For a part that is left out, give size 0.")
    elif any(map(callable, values)):
        raise ValueError("cannot hold a function. Give your own rule as dispatch.rule.")


@accepts(_options_form)
def _options(table: Any) -> FrozenTable:
    if not isinstance(table, Mapping):
        raise ValueError(
            f'must be a table such as {{"pv.kw" = [0, 1]}}, not {reprlib.repr(table)}.'
        )
    options, problems = {}, []
    for typed, values in dotted_items(table, lambda _, inner: is_range(inner)):
        key = dotted_key(typed)
        try:
            if key in options:
                raise ValueError("is given twice.")
            options[key] = values
            _check_values(values)
        except ValueError as error:
            problems.append(f"{key}: {error}")
    if problems:
        raise ValueError(" ".join(problems))
    return FrozenTable(options)


OptionsKey = Annotated[Mapping[str, Any], PlainValidator(_options)]


YearCount = Annotated[int, within(2, 100_000), whole, allowed("a whole number from 2 to 100000")]


class Size(Section):
    """The objective, constraints and search space of `dumsor size`. See [Sizing](sizing.md)."""

    minimise: Text = Field("npc", description="The objective: any of the [figures](figures.md).")
    max_unmet_fraction: Share = Field(
        0.01,
        description="The highest loss of power supply probability (LPSP): unmet energy / demand. "
        "1 lifts the limit, and `max_dark_fraction`, if given, replaces its default.",
    )
    max_dark_fraction: Share = Field(
        0.01,
        description="The most dark hours, as a share of the hours without a grid. The default "
        "holds unless `max_dark_hours` or `max_unmet_fraction` is given.",
    )
    max_dark_hours: Amount | None = Field(
        None,
        title="Most dark hours a year",
        description="The most dark hours (loss-of-load hours, weighted by demand) in a year.",
    )
    max_critical_dark_hours: Amount | None = Field(
        None, description="The same for the appliances that are `critical`."
    )
    backup_hours: Annotated[float, within(0, 168), allowed("hours, from 0 to 168")] = Field(
        2.0,
        description="The hours of essential load that a battery keeps in reserve, where cuts "
        "happen and no generator may run.",
    )
    max_pv_kw: Amount | None = Field(
        None,
        title="Most panels that fit",
        description="The largest array that fits. Default: no limit, unless exports would pay for "
        "any array; then one that makes 1.5 × the load.",
    )
    max_capital_cost: Amount | None = Field(
        None, title="Budget", description="The budget for the purchase (CAPEX)."
    )
    max_generator_hours: Amount | None = Field(
        None, description="The most hours that the generator may run in a year."
    )
    min_renewable_fraction: Share | None = Field(
        None, description="The lowest renewable fraction of the load served."
    )
    share_of_years: Efficiency | None = Field(
        None,
        description="The constraints must hold in this share of the Monte Carlo years of `[risk]`.",
    )
    continuous: Flag = Field(False, description="Try any size, not only those that are sold.")
    options: OptionsKey | None = Field(
        None,
        description="The search space: for each dotted key, a list or `{from = 0, to = 10, step = "
        "1.2}`. Default: the sizes that are sold.",
    )
    price_list: FilePath | None = Field(
        None,
        title="Shop's list",
        description="A shop's products, to be bought in whole units at their own prices.",
    )
    sheet: NameOrPosition | None = Field(
        None, description="The price list's sheet, if it is a workbook."
    )
    decimal: Annotated[Literal[".", ","], allowed('"." or ","')] | None = Field(
        None, description="The price list's decimal mark."
    )

    def conflicts(self, at: str) -> Iterator[str]:
        yield from self._missing_partners(at, ("sheet", "price_list"), ("decimal", "price_list"))

    def bound(self, key: str) -> float | None:
        """The limit that holds under a key. A user's own reliability limit replaces defaults."""
        replaced_by = {
            "max_dark_fraction": ("max_dark_hours", "max_unmet_fraction"),
            "max_unmet_fraction": ("max_dark_fraction",),
        }
        replaced = not self.given(key) and any(map(self.given, replaced_by.get(key, ())))
        return None if replaced else getattr(self, key)

    def unknown_options(self, root: type[Section]) -> Iterator[str]:
        for key in self.options if isinstance(self.options, Mapping) else ():
            steps = split_key(key)
            if steps[0] in _NOT_DESIGN_KEYS or steps[-1] in _FILES:
                yield f"size.options: {key} is no choice of design."
                continue
            try:
                require_known(root, key)
            except InputError as error:
                yield f"size.options: {error}"


class RiskYears(Section):
    """The Monte Carlo years of `dumsor risk`. See [Risk](risk.md)."""

    years: YearCount = Field(100, description="The number of Monte Carlo years.")
    seed: Seed = Field(0, description="Random seed of the years.")
    real_years: Flag = Field(
        False, description="Run each whole year of the weather file once, and draw nothing."
    )
    sun_spread: Share = Field(
        0.03,
        description="Relative standard deviation of a year's irradiation. Years from monthly "
        "means vary by themselves and default to 0.012; real years to 0.",
    )
    load_spread: Share = Field(0.1, description="Relative standard deviation of a year's load.")
    fuel_price_spread: Share = Field(
        0.15, description="Relative standard deviation of a year's fuel price."
    )
    tariff_spread: Share = Field(
        0.1, description="Relative standard deviation of a year's grid charges."
    )

    def conflicts(self, at: str) -> Iterator[str]:
        drawn = (key for key in type(self).model_fields if key != "real_years" and self.given(key))
        for key in drawn if self.real_years else ():
            yield f"{at}.{key}: does nothing beside {at}.real_years, which draws nothing."
