"""`[grid.tariff]`: block rates, time-of-use periods, fixed and demand charges, and exports."""

import calendar
import reprlib
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from dumsor.bundled import data_names, read_data
from dumsor.errors import suggest
from dumsor.scenario.fields import (
    DAY_S,
    LARGEST,
    Amount,
    Flag,
    Positive,
    Section,
    Share,
    Text,
    Windows,
    named,
    window_seconds,
)
from dumsor.scenario.load import DAYS, Day, Month, not_empty


def preset_names() -> tuple[str, ...]:
    return data_names("tariffs")


PresetName = Annotated[str, named(preset_names)]


class Block(Section):
    """One block of the month's imported kWh, and its price. Blocks restart each month."""

    up_to_kwh: Positive | None = Field(
        None,
        description="The block's upper limit, counted from the month's first kWh. The last has "
        "none.",
    )
    price: Amount = Field(description="Price of a kWh inside this block.")


def _in_order(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    *ends, last = (block.up_to_kwh or 0.0 for block in blocks)
    if 0 in ends:
        raise ValueError(f"entry {ends.index(0)} needs up_to_kwh. Only the last block has no end.")
    for place, (before, end) in enumerate(pairwise([*ends, last or float("inf")]), 1):
        if end <= before:
            raise ValueError(
                f"up_to_kwh must rise from block to block, but entry {place} has {end:g} after "
                f"{before:g}. Each is counted from the month's first kWh."
            )
    if last:
        raise ValueError(f"kWh above {last:g} have no price. End with a block without up_to_kwh.")
    return blocks


Blocks = Annotated[tuple[Block, ...], not_empty, AfterValidator(_in_order)]


class Lifeline(Section):
    """A lifeline rate for months of low use. A month above its limit pays the normal rates."""

    up_to_kwh: Positive = Field(
        description="The most that a month may import at the lifeline rate."
    )
    price: Amount = Field(description="Price of every kWh in such a month.")
    fixed_per_month: Amount | None = Field(
        None, description="The fixed charge in such a month. Default: the tariff's."
    )


class Slot(NamedTuple):
    """A time of day on one day of the week in one month."""

    month: int  # from 1
    weekday: int  # from Monday as 0
    second: int

    def __str__(self) -> str:
        hour, minute = divmod(self.second // 60, 60)
        day, month = calendar.day_name[self.weekday], calendar.month_name[self.month]
        return f"from {hour:02}:{minute:02} on {day}s in {month}"


class Rates(Section):
    """A table that can price a kWh."""

    alternatives = ("price", "blocks")

    price: Amount | None = Field(None, description="Price of an imported kWh.")
    blocks: Blocks | None = Field(
        None, description="Block rates: prices that change with the month's imports."
    )
    feed_in_price: Amount | None = Field(
        None,
        description="Price of an exported kWh; under net metering, of a credit left at the year's "
        "end.",
    )

    @property
    def ladder(self) -> tuple[Block, ...]:
        """The blocks. A single price is one block without an end. Empty with neither key."""
        return self.blocks or (() if self.price is None else (Block(price=self.price),))


class Period(Rates):
    """A time-of-use period. Keys that it leaves out are taken from the tariff."""

    windows: Annotated[Windows, not_empty] = Field(
        ("00:00-24:00",), description='Its times of day, such as `["18:00-22:00"]`.'
    )
    days: Annotated[tuple[Day, ...], not_empty] | None = Field(
        None, description='"mon" to "sun", "weekdays", "weekends", each from 00:00. Default: all.'
    )
    months: Annotated[tuple[Month, ...], not_empty] | None = Field(
        None, description="The months in which it applies, from 1 to 12. Default: all."
    )
    demand_charge_per_kw: Amount | None = Field(
        None,
        description="Monthly charge on the peak import in this period. It adds to the tariff's.",
    )

    def holds(self, slot: Slot) -> bool:
        return (
            (self.months is None or slot.month in self.months)
            and (self.days is None or any(slot.weekday in DAYS[day] for day in self.days))
            and any(
                (slot.second - start) % DAY_S < end - start
                for start, end in map(window_seconds, self.windows)
            )
        )


def day_edges(periods: Sequence[Period]) -> list[int]:
    """The seconds of a day at which the period may change, from 0."""
    windows = (window_seconds(window) for period in periods for window in period.windows)
    return sorted({0, *(edge % DAY_S for window in windows for edge in window)})


def timetable(periods: Sequence[Period]) -> Iterator[tuple[Slot, list[int]]]:
    """Each month, weekday and edge of the day in turn, with the periods that hold from then."""
    for slot in map(Slot._make, product(range(1, 13), range(7), day_edges(periods))):
        yield slot, [place for place, period in enumerate(periods) if period.holds(slot)]


def _no_overlap(periods: tuple[Period, ...]) -> tuple[Period, ...]:
    for slot, places in timetable(periods):
        if len(places) > 1:
            raise ValueError(
                f"entries {places[0]} and {places[1]} overlap {slot}. "
                "Narrow the windows, days or months of one."
            )
    return periods


class Tariff(Rates):
    """In place of `tariff = 0.2` or `tariff = "ghana-2025"`: see [tariffs](tariffs.md)."""

    preset: PresetName | None = Field(
        None, description="A published tariff to start from. Keys given here replace its own."
    )
    currency: Text | None = Field(
        None,
        description="The currency of this table's prices. Default: the preset's, or the "
        "scenario's.",
    )
    lifeline: Lifeline | None = Field(None, description="A lifeline rate for months of low use.")
    periods: Annotated[tuple[Period, ...], AfterValidator(_no_overlap)] = Field(
        (), description="Time-of-use periods."
    )
    fixed_per_month: Amount | None = Field(
        None, description="The fixed charge, paid each month whatever is used."
    )
    demand_charge_per_kw: Amount | None = Field(
        None, description="Monthly charge on the month's peak import."
    )
    vat: Share | None = Field(
        None, description="Value-added tax on every charge, but not on export income."
    )
    net_metering: Flag | None = Field(
        None,
        description="An exported kWh offsets one imported in the same period, that month or later.",
    )

    @property
    def feeds_in(self) -> bool:
        """Whether the tariff sets its own price for exports."""
        return any(table.feed_in_price is not None for table in (self, *self.periods))

    @property
    def priced_in(self) -> str | None:
        """The currency of its prices; None for the scenario's."""
        return read_data("tariffs", self.preset)["currency"] if self.preset else self.currency

    def completed(self) -> Self:
        if self.preset is None:
            return self
        published = self.model_validate(read_data("tariffs", self.preset)["tariff"])
        own = {key: getattr(self, key) for key in self.model_fields_set}
        if self.ladder:
            own = dict.fromkeys(self.alternatives) | own
        return published.model_copy(update=own)

    @model_validator(mode="after")
    def _prices_every_hour(self) -> Self:
        whole = self.completed()
        if not whole.ladder and not whole.periods:
            raise ValueError("has no price for a kWh. Give it price, blocks, periods or preset.")
        if not whole.periods:
            return self
        feeds_in = whole.feeds_in
        for slot, places in timetable(whole.periods):
            tables: list[Rates] = [whole, *(whole.periods[place] for place in places)]
            if not any(table.price is not None or table.blocks for table in tables):
                raise ValueError(
                    f"has no price {slot}. Add a period with a price for that time, or give "
                    "grid.tariff.price for all the hours that have none."
                )
            if feeds_in and all(table.feed_in_price is None for table in tables):
                raise ValueError(
                    f"has no feed-in price {slot}. Give grid.tariff.feed_in_price for all the "
                    "hours that have none; 0 if they are not paid."
                )
        return self

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if self.preset and self.currency and not same_currency(self.currency, self.priced_in):
            yield (
                f"{at}.currency: {self.preset} is priced in {self.priced_in}, and so are the keys "
                "beside it. Leave this key out; grid.exchange_rate converts the whole table."
            )


def same_currency(one: str, other: str | None) -> bool:
    return other is not None and one.strip().casefold() == other.strip().casefold()


def _number_name_or_table(value: Any) -> float | Tariff:
    if isinstance(value, dict):
        return Tariff.model_validate(value)
    if isinstance(value, str) and value in preset_names():
        return Tariff(preset=value)
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= LARGEST:
        return float(value)
    hint = f" {suggest(value, preset_names())}" if isinstance(value, str) else ""
    raise ValueError(
        "must be a finite number, 0 or more, a preset's name or a table, "
        f"not {reprlib.repr(value)}.{hint}"
    )


#: A name stands for the table that holds only that preset, so that its keys can be set one by one.
TariffKey = Annotated[
    float | Tariff,
    PlainValidator(_number_name_or_table, json_schema_input_type=Amount | PresetName | Tariff),
]
