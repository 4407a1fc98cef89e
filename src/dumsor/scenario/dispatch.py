"""`[dispatch]`: the dispatch strategy and its settings."""

import reprlib
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from types import FunctionType
from typing import Annotated, Any

from pydantic import Field, PlainValidator, create_model

from dumsor.errors import suggest
from dumsor.scenario.fields import (
    LARGEST,
    Clock,
    Flag,
    FrozenTable,
    Section,
    Share,
    accepts,
    allowed,
    out_of_order,
    whole,
    within,
)

FIXED_RULES = (
    "battery-first",
    "load-following",
    "cycle-charging",
    "optimal-loading",
    "generator-first",
    "time-of-use",
    "timetable",
)
#: The rules that charge the battery from the generator until `stop_soc`.
CHARGING_RULES = ("cycle-charging", "optimal-loading", "time-of-use", "timetable")
#: The rules that set the reserve themselves, by the hour's price or by the published cuts.
BY_CLOCK = ("time-of-use", "timetable")
PLANNING_RULES = ("forecast", "optimal")
RULES = (*FIXED_RULES, *PLANNING_RULES)
#: What a saved scenario says in place of a user's function, since a file never runs code.
CUSTOM = "custom"

Rule = str | Callable[..., Any]


class ControllerObject:
    """Any callable but a plain function. It goes by its identity, as a function does."""

    def __init__(self, controller: Callable[..., Any]) -> None:
        self.controller, inner = controller, getattr(controller, "func", controller)
        self.__name__: str = getattr(inner, "__name__", type(inner).__name__)
        self.__module__ = getattr(inner, "__module__", None) or __name__

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.controller(*args, **keywords)

    def __eq__(self, other: object) -> bool:
        return getattr(other, "controller", other) is self.controller

    def __hash__(self) -> int:
        return id(self.controller)

    def __repr__(self) -> str:
        return repr(self.controller)


def rule_name(rule: Rule) -> str:
    return rule if isinstance(rule, str) else _rule(rule).__name__  # type: ignore[union-attr]


@accepts({"type": "string", "enum": [*RULES, CUSTOM]})
def _rule(value: Any) -> Rule:
    if isinstance(getattr(value, "py_func", value), FunctionType | ControllerObject):
        return value
    if isinstance(value, str) and value in (*RULES, CUSTOM):
        return value
    if isinstance(value, str) and ".py" in value:
        raise ValueError(f"a scenario never runs code. Give it as --rule {value} instead.")
    if callable(value):
        return ControllerObject(value)
    raise ValueError(f"{reprlib.repr(value)} is unknown. {suggest(str(value), RULES)}")


@accepts({"type": "object", "additionalProperties": {"type": ["number", "boolean"]}})
def _numbers(table: Any) -> FrozenTable:
    if not isinstance(table, Mapping):
        raise ValueError(f"must be a table of numbers, not {reprlib.repr(table)}.")
    for name, value in table.items():
        if not isinstance(value, int | float) or not abs(value) <= LARGEST:
            raise ValueError(f"{name} must be a finite number, not {reprlib.repr(value)}.")
    return FrozenTable({name: float(value) for name, value in table.items()})


Levels = Annotated[int, within(2, 10_001), whole, allowed("a whole number from 2 to 10001")]

RuleKey = Annotated[Rule, PlainValidator(_rule)]
NumbersKey = Annotated[Mapping[str, float], PlainValidator(_numbers)]


# "from" is a word of Python's, so no class can declare it.
_STARTS: dict[str, Any] = {
    "from": (Clock, Field(description='When it starts, such as "16:00". It lasts until the next.'))
}


class Slot(create_model("Timed", __base__=Section, **_STARTS)):  # type: ignore[misc]
    """A slot of the inverter's daily schedule. The last one runs on past midnight."""

    reserve_soc: Share | None = Field(
        None, description="The reserve in it. Default: `dispatch.reserve_soc`."
    )
    grid_charging: Flag | None = Field(
        None, description="The grid may charge up to that. Default: `dispatch.grid_charging`."
    )

    @property
    def start(self) -> str:
        return str(getattr(self, "from"))

    @property
    def start_s(self) -> int:
        return 3600 * int(self.start[:2]) + 60 * int(self.start[3:])


class Dispatch(Section):
    """The dispatch strategy: when the generator runs and the battery charges."""

    rule: RuleKey = Field(
        "optimal-loading",
        description="One of the [dispatch rules](rules.md). In Python it may be any callable.",
    )
    start_soc: Share | None = Field(
        None,
        description="The generator starts to keep the state of charge above this. Default: "
        "`shed_soc`, or `battery.min_soc`.",
    )
    stop_soc: Share = Field(
        0.8, description="A generator that charges the battery stops at this state of charge."
    )
    reserve_soc: Share = Field(
        1.0, description="The state of charge that is kept for outages while the grid is on."
    )
    return_soc: Share | None = Field(
        None, description="Once down to its reserve, the battery rests until it is back up to this."
    )
    shed_soc: Share | None = Field(
        None,
        description="Below this, with no grid or generator, only `critical` appliances stay on.",
    )
    schedule: tuple[Slot, ...] = Field((), description="The inverter's slots, in order of time.")
    grid_charging: Flag = Field(True, description="The grid may charge the battery.")
    generator_charging: Flag = Field(True, description="The generator may charge the battery.")
    operating_reserve: Share = Field(
        0.0, description="The margin above the demand that PV and battery must be able to supply."
    )
    soc_levels: Levels = Field(
        401,
        description="The number of states of charge that `optimal` plans on. `forecast` uses a "
        "quarter.",
    )
    parameters: NumbersKey | None = Field(
        None, description="A table of values for the parameters of a rule of your own."
    )

    def conflicts(self, at: str) -> Iterator[str]:
        stops = self.given("stop_soc") or self.rule in CHARGING_RULES
        if stops and self.start_soc and self.start_soc > self.stop_soc:
            yield out_of_order(at, ("start_soc", self.start_soc), ("stop_soc", self.stop_soc))
        slots = [slot for slot in self.schedule if isinstance(slot, Slot)]  # the valid ones
        reserves = [slot.reserve_soc for slot in slots if slot.reserve_soc is not None]
        least = min([self.reserve_soc] * (len(reserves) < max(len(self.schedule), 1)) + reserves)
        if self.return_soc is not None and self.return_soc < least:
            yield out_of_order(at, ("reserve_soc", least), ("return_soc", self.return_soc))
        for place, (before, slot) in enumerate(pairwise(slots), 1):
            if slot.start <= before.start:
                yield (
                    f"{at}.schedule.{place}.from: {slot.start} must be later than the slot before "
                    f"it, at {before.start}. List them in order from midnight."
                )
