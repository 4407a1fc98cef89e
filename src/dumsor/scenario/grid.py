"""`[grid]` and `[[grid.outages]]`: the grid connection, and the ways in which it fails."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from dumsor.scenario.fields import (
    Amount,
    FilePath,
    Flag,
    Moment,
    Positive,
    Section,
    Seed,
    Share,
    TableKeys,
    Text,
    ValueConflict,
    Windows,
    Year,
    accepts,
    allowed,
    counted,
    whole,
    within,
)
from dumsor.scenario.load import Day, Month, Step, not_empty
from dumsor.scenario.tariff import Tariff, TariffKey, same_currency

MONTH_HOURS = 730
TOP_STAGE = 16
MOST_CUTS_A_MONTH = 10_000

CutsAMonth = Annotated[float, within(0, MOST_CUTS_A_MONTH), allowed("a number from 0 to 10000")]
ShareOff = Annotated[float, within(0, 0.999), allowed("a share from 0 to 0.999 (30% is 0.3)")]
Hours = Annotated[float, within(0, 1e9), allowed("a number of hours, 0 or more")]
Stage = Annotated[int, within(0, TOP_STAGE), whole, allowed(f"a stage from 0 to {TOP_STAGE}")]


@accepts({"type": ["string", "number", "boolean"]})
def _as_cell_text(value: Any) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError(f'must be what a cell holds, such as 0 or "Grid lost", not {value!r}.')
    return value if isinstance(value, str) else str(value).lower()


Cell = Annotated[str, BeforeValidator(_as_cell_text)]


class OutageEntry(Section):
    """One way in which the grid fails."""

    @property
    def published(self) -> bool:
        """Whether a timetable announces these outages, so that a rule may plan for them."""
        return True


class EcgOutages(OutageEntry):
    """The Electricity Company of Ghana's load shedding of February 2015, repeated all year."""

    kind: Literal["ecg-2015"]
    group: Annotated[Literal["A", "B", "C"], allowed('"A", "B" or "C"')] = Field(
        "A", title="Group", description="The feeder's group: 12 h off, 24 h on."
    )
    bracketed: Flag = Field(
        False,
        title="The reserve slots are cut too",
        description="Also cut the reserve slots: 24 h off, 12 h on.",
    )
    day_slot_hours: Annotated[Literal[12, 13], whole, allowed("12 or 13")] = Field(
        12, description="13 ends the day slot at 19:00, as the timetable prints it."
    )


class DailyOutages(OutageEntry):
    """Outages at the same hours, every day or on some days."""

    kind: Literal["daily"]
    windows: Windows = Field(description='When the grid is off, such as `["18:00-06:00"]`.')
    days: Annotated[tuple[Day, ...], not_empty] | None = Field(
        None,
        description='The days on which its windows start, such as `["mon", "thu"]`. Default: all.',
    )
    months: Annotated[tuple[Month, ...], not_empty] | None = Field(
        None, description="The months in which they do, from 1 to 12. Default: all."
    )


class CycleOutages(OutageEntry):
    """A repeating cycle of hours off and hours on."""

    kind: Literal["cycle"]
    off_hours: Hours = Field(title="Off for", description="The duration of each outage.")
    on_hours: Hours = Field(title="Then on for", description="The time between outages.")
    first_off: Moment | None = Field(
        None, description="The start of the first outage. Default: the start of the year."
    )

    def conflicts(self, at: str) -> Iterator[str]:
        if (self.off_hours + self.on_hours) * 60 < 1:
            yield f"{at}.off_hours and {at}.on_hours: must add up to at least a minute."


class ListedOutages(OutageEntry):
    """Unannounced cuts that are listed one by one, as `replay` finds them in a log."""

    kind: Literal["listed"]
    starts: Annotated[tuple[Moment, ...], not_empty] = Field(description="When each began.")
    minutes: tuple[Positive, ...] = Field(description="How long each lasted.")
    repeat_days: Annotated[int, within(1), whole, allowed("a whole number from 1")] | None = Field(
        None, description="The list comes round again after so many days, before and after."
    )

    @property
    def published(self) -> bool:
        return False

    def conflicts(self, at: str) -> Iterator[str]:
        if len(self.starts) != len(self.minutes):
            yield f"{at}.starts and {at}.minutes: must be lists of the same length."


class SeededOutages(OutageEntry):
    """Outages that are drawn at random."""

    seed: Seed | None = Field(
        None,
        description="Random seed of the outages. Default: the entry's index in the list, from 0.",
    )

    @property
    def published(self) -> bool:
        return False

    def seed_at(self, index: int) -> int:
        """The seed of this entry, given its index in the list."""
        return index if self.seed is None else self.seed


class RandomOutages(SeededOutages):
    """Unplanned outages. Their durations and the times between them are exponential."""

    alternatives = ("per_month", "share")

    kind: Literal["random"]
    per_month: CutsAMonth | None = Field(None, description="The mean number of outages a month.")
    share: ShareOff | None = Field(
        None,
        title="Time without the grid",
        description="Or the grid's unavailability: the mean share of the time that it is off.",
    )
    mean_hours: Positive = Field(
        title="A usual cut lasts", description="The mean duration of an outage."
    )

    @property
    def cuts_a_month(self) -> float:
        return (self.per_month or 0.0) + (self.share or 0.0) * MONTH_HOURS / self.mean_hours

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if not any(map(self.given, self.alternatives)):
            yield f"{at}.per_month: missing. Give the mean number of cuts a month, or {at}.share."
        if self.share and self.cuts_a_month > MOST_CUTS_A_MONTH:
            yield f"{at}.share and {at}.mean_hours: make over {MOST_CUTS_A_MONTH} cuts a month."
        if (self.per_month or 0) * self.mean_hours >= MONTH_HOURS:
            yield (
                f"{at}.per_month and {at}.mean_hours: {self.per_month:g} cuts of "
                f"{self.mean_hours:g} h do not fit in a month; keep below {MONTH_HOURS} h in all."
            )


class BandOutages(SeededOutages):
    """A Nigerian feeder that gets just the hours of its service band, at unannounced times."""

    kind: Literal["nigeria-band"]
    band: Annotated[Literal["A", "B", "C", "D", "E"], allowed('a letter from "A" to "E"')] = Field(
        title="Band", description='"A" to "E": 20, 16, 12, 8 or 4 hours of supply a day.'
    )


class AvailabilityOutages(TableKeys, SeededOutages):
    """Grid availability by hour of the day, as in CLOVER. Each hour is drawn independently."""

    alternatives = ("file", "probabilities")

    kind: Literal["availability"]
    file: FilePath | None = Field(None, description="A table of 24 rows, such as grid_times.csv.")
    probabilities: Annotated[tuple[Share, ...], counted(24, of="from midnight")] | None = Field(
        None, description="The probability that the grid is on in each hour, from midnight."
    )

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if self.given("timezone"):
            yield f"{at}.timezone: has no use here, as the hours are the site's own."
        elif self.given("probabilities"):
            yield from _unused_keys(self, at, TableKeys.model_fields, "file")
        if not self.given("file") and not self.given("probabilities"):
            yield f"{at}: give {at}.file, or 24 numbers as {at}.probabilities."


class RecordedOutages(TableKeys, OutageEntry):
    """Outages from a dated record, mapped onto the scenario's year."""

    year: Year | None = Field(
        None, description="The year of the record to use. Default: the nearest to `site.year`."
    )
    fill: Flag | None = Field(
        None,
        description="True fills the days that the record lacks from the rest of it; false gives "
        "them no outages. Default: true if the record is long enough to be "
        "representative.",
    )


class LogOutages(RecordedOutages):
    """An outage log: starts with ends or durations, on/off events, or a 0/1 series."""

    kind: Literal["log"]
    file: FilePath = Field(
        title="Log of cuts", description="The log, as a table or an iCalendar file."
    )
    unit: Annotated[Literal["s", "min", "h"], allowed('"s", "min" or "h"')] | None = Field(
        None,
        title="Unit of durations",
        description='"s", "min" or "h", for durations that are plain numbers.',
    )
    off: Cell | None = Field(
        None,
        title="Value that means off",
        description="The value in the status column while the grid is off, such as 0.",
    )
    on: Cell | None = Field(
        None, description="The same for its return. Other values change nothing."
    )
    step_minutes: Step | None = Field(
        None, description="The time step of rows that have no dates. Default: an hour."
    )
    match: Text | None = Field(
        None,
        title="Only rows with",
        description='Use only the rows that hold this text; "" uses them all.',
    )

    @property
    def published(self) -> bool:
        return self.file.suffix.lower() == ".ics"  # a calendar announces its cuts


class EskomOutages(RecordedOutages):
    """South African load shedding: an area's schedule, at one stage or a history of stages."""

    alternatives = ("stage", "stage_history")

    kind: Literal["eskom"]
    schedule: FilePath = Field(description="The area's slots, by day and stage.")
    stage: Stage | None = Field(None, description="The stage, all year. 0 is no load shedding.")
    stage_history: FilePath | None = Field(
        None, description="A table of times and stages; each holds until the next."
    )

    @property
    def published(self) -> bool:
        return self.stage_history is None  # stages change at short notice

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if self.given("stage_history"):
            return
        if not self.given("stage"):
            yield f"{at}: give {at}.stage, or a file as {at}.stage_history."
        keys = ("column", "time_column", "timezone", "year", "fill")
        yield from _unused_keys(self, at, keys, "stage_history")


def _unused_keys(entry: Section, at: str, keys: Iterable[str], file_key: str) -> Iterator[str]:
    for key in filter(entry.given, keys):
        yield f"{at}.{key}: has no use without {at}.{file_key}."


Outages = Annotated[
    EcgOutages
    | DailyOutages
    | CycleOutages
    | ListedOutages
    | RandomOutages
    | BandOutages
    | AvailabilityOutages
    | LogOutages
    | EskomOutages,
    Field(discriminator="kind"),
]


class Grid(Section):
    """The grid connection. Without this table the site is off-grid."""

    tariff: TariffKey = Field(
        0.0,
        title="Price of grid power",
        description="Price of an imported kWh, or a [preset's](tariffs.md) name, or a table.",
    )
    exchange_rate: Positive | None = Field(
        None,
        description="Units of the tariff's currency per unit of `finance.currency`: 1500 for a "
        "tariff in naira, a scenario in dollars and ₦1,500 to the dollar.",
    )
    export_price: Amount | None = Field(
        None,
        title="Paid for exports",
        description="Price of an exported kWh; under net metering, of a credit left at the year's "
        "end. Nothing is exported unless this key or the tariff allows it.",
    )
    import_limit_kw: Positive | None = Field(
        None,
        description="The most that may be drawn. The battery, then the generator, give the rest.",
    )
    export_limit_kw: Amount | None = Field(None, description="The most that may be sent.")
    co2_kg_per_kwh: Amount | None = Field(
        None,
        description="Emission factor of imports. Default: that of the site's country, or 0.45.",
    )
    outages: tuple[Outages, ...] = Field(
        (), description="Any number of the tables below. The grid is off when any of them says so."
    )

    def conflicts(self, at: str) -> Iterator[str]:
        if self.given("export_price") and isinstance(self.tariff, Tariff) and self.tariff.feeds_in:
            yield f"{at}.export_price and the tariff's feed_in_price: give only one of these."

    def currency_conflicts(self, ours: str) -> Iterator[str]:
        """A missing or needless exchange rate. `ours` is `finance.currency`."""
        tariff = Tariff(preset=self.tariff) if isinstance(self.tariff, str) else self.tariff
        theirs = tariff.priced_in if isinstance(tariff, Tariff) else None
        foreign = theirs is not None and not same_currency(ours, theirs)
        if foreign and not self.given("exchange_rate"):
            yield ValueConflict(
                f"grid.exchange_rate: missing, as grid.tariff is in {theirs} and finance.currency "
                f"({ours}) is not. Give the number of {theirs} that make 1 {ours}, or set "
                f'finance.currency = "{theirs}" and give every price in it.',
                "finance.currency",
            )
        elif not foreign and self.given("exchange_rate") and not self._currency_is_wrong():
            yield ValueConflict(
                f"grid.exchange_rate: has no use, as grid.tariff (with its charges) is already in "
                f"finance.currency ({ours}). For prices in another, give a tariff table with "
                "grid.tariff.currency.",
                "grid.tariff",
                "finance.currency",
            )

    def _currency_is_wrong(self) -> bool:
        """Whether a key that names the tariff's currency is refused, so that none is known."""
        tariff = self.tariff
        if not isinstance(tariff, Tariff):
            return False
        return tariff.priced_in is None and (tariff.given("preset") or tariff.given("currency"))
