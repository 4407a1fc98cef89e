"""`[load]`: the demand, as a profile, a file, a list of appliances or a number of homes."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field

from dumsor.bundled import data_names, read_data
from dumsor.errors import suggest
from dumsor.scenario.fields import (
    DAY_S,
    Amount,
    FilePath,
    Flag,
    Rate,
    Section,
    Seed,
    Share,
    TableKeys,
    Text,
    ValueConflict,
    Windows,
    Year,
    YearSeries,
    accepts,
    allowed,
    any_spelling,
    counted,
    named,
    whole,
    window_seconds,
    within,
)

FIRST_YEAR, LAST_YEAR = 2000, 2050

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAYS = tuple(name[:3] for name in _WEEK)
#: The weekdays, from Monday as 0, that each name stands for.
DAYS = {
    **{name: (number,) for number, name in enumerate(WEEKDAYS)},
    **{name: (number,) for number, name in enumerate(_WEEK)},
    "weekdays": (0, 1, 2, 3, 4),
    "weekends": (5, 6),
}


@accepts(lambda text: any_spelling(text | {"enum": list(DAYS)}))
def _day(value: Any) -> str:
    if not isinstance(value, str) or value.lower() not in DAYS:
        raise ValueError(f'must be "mon" to "sun", "weekdays" or "weekends", not {value!r}.')
    return value.lower()


@accepts({"minItems": 1})
def _not_empty(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if not values:
        raise ValueError("must not be an empty list.")
    return values


not_empty = AfterValidator(_not_empty)

Count = Annotated[int, within(0, 10_000), whole, allowed("a whole number from 0 to 10000")]
Day = Annotated[str, BeforeValidator(_day)]
Month = Annotated[int, within(1, 12), whole, allowed("a month's number, from 1 to 12")]
Minutes = Annotated[float, within(0.1, 1440), allowed("minutes, from 0.1 to 1440")]
Surge = Annotated[float, within(1, 20), allowed("a factor from 1 to 20")]


def catalogue_name(name: str) -> str:
    """A name as the bundled tables spell it: "Washing machine" is "washing-machine"."""
    return "-".join(name.lower().replace("_", " ").split())


class Appliance(Section):
    """Appliances of one kind, and when they run."""

    name: Text = Field(
        title="Appliance",
        description="Any name. Without `watts`, it must be a name from the catalogue.",
    )
    watts: Amount | None = Field(
        None, title="Power", description="The power of one appliance while it runs."
    )
    count: Count = Field(1, title="Number", description="The number of appliances.")
    windows: Annotated[Windows, not_empty] = Field(
        ("00:00-24:00",),
        title="When it is on",
        description='When it is on, such as `["18:00-06:00"]`.',
    )
    days: Annotated[tuple[Day, ...], not_empty] | None = Field(
        None,
        description='The days on which its windows start: "mon" to "sun", "weekdays", "weekends".',
    )
    months: Annotated[tuple[Month, ...], not_empty] | None = Field(
        None, description="The months it is used in, from 1 to 12. Default: all."
    )
    duty_cycle: Share | None = Field(
        None, description="The share of its on-time in which it draws power. Default: 1."
    )
    essential: Flag | None = Field(
        None, title="Needed in a cut", description="Whether it is needed during a grid outage."
    )
    critical: Flag = Field(
        False, description="It stays on below `dispatch.shed_soc`, and so is essential."
    )
    can_wait_hours: Annotated[float, within(0, 168), allowed("hours, from 0 to 168")] = Field(
        0.0, description="Its energy may come this much later, from the grid or from spare PV."
    )
    probability: Share = Field(
        1.0, description="The probability that each appliance is used in each window."
    )
    duration_minutes: Minutes | None = Field(
        None,
        description="Its run time, from a random start in the window. Default: the whole window.",
    )
    seed: Seed | None = Field(
        None, description="Random seed of its use. Default: the entry's index in the list, from 0."
    )
    surge: Surge | None = Field(
        None,
        description="Starting power as a multiple of `watts`. Default: by its name.",
    )

    @property
    def random(self) -> bool:
        """Whether its use varies at random from day to day."""
        return self.probability < 1 or self.duration_minutes is not None

    @property
    def from_catalogue(self) -> dict[str, Any]:
        """The keys that the catalogue supplies: none once `watts` is given."""
        entry = {} if self.given("watts") else read_data("appliances").get(self._entry, {})
        return {key: value for key, value in entry.items() if not self.given(key)}

    @property
    def _entry(self) -> str:
        return catalogue_name(self.name)

    def completed(self) -> Self:
        """A copy with the catalogue's keys filled in."""
        return self.model_copy(update=self.from_catalogue)

    def conflicts(self, at: str) -> Iterator[str]:
        if not self.given("watts") and not self.from_catalogue:
            hint = suggest(self._entry, read_data("appliances"))
            yield f"{at}.watts: missing, and the catalogue has no {self.name!r}. {hint}"
        if self.given("seed") and not (self.given("probability") or self.given("duration_minutes")):
            yield f"{at}.seed: does nothing without {at}.probability or {at}.duration_minutes."
        if self.critical and self.essential is False:
            yield f"{at}.critical and {at}.essential: what is critical is needed in an outage."
        if self.critical and self.can_wait_hours:
            yield f"{at}.critical and {at}.can_wait_hours: give only one of these."
        if self.random:
            yield from self.completed()._window_conflicts(at)

    def _window_conflicts(self, at: str) -> Iterator[str]:
        bounds = sorted(map(window_seconds, self.windows))
        shortest = min(end - start for start, end in bounds) / 60
        if (self.duration_minutes or 0) > shortest:
            yield ValueConflict(
                f"{at}.duration_minutes ({self.duration_minutes:g}) must not be longer than the "
                f"shortest of {at}.windows ({shortest:g} minutes).",
                f"{at}.duration_minutes",
                f"{at}.windows",
            )
        tomorrow = (bounds[0][0] + DAY_S, 0)
        if any(end > start for (_, end), (start, _) in pairwise([*bounds, tomorrow])):
            yield f"{at}.windows: must not overlap where use is random."


@accepts(any_spelling)
def _spelt_as_listed(value: Any) -> Any:
    return catalogue_name(value) if isinstance(value, str) else value


Country = Annotated[
    str, named(lambda: read_data("homes")["ownership"]), BeforeValidator(_spelt_as_listed)
]
HomesYear = Annotated[
    int, within(FIRST_YEAR, LAST_YEAR), whole, allowed(f"a year from {FIRST_YEAR} to {LAST_YEAR}")
]
HomesCount = Annotated[int, within(1, 1000), whole, allowed("a whole number from 1 to 1000")]
PerHome = Annotated[float, within(0, 20), allowed("units for each home, from 0 to 20")]
RunMinutes = Annotated[float, within(1, 60), allowed("minutes, from 1 to 60")]
HourlyShares = Annotated[tuple[Share, ...], counted(24, of="one for each hour")]


class HomeAppliance(Section):
    """Your own figures for one of the homes' appliances, or for an extra one."""

    name: Text = Field(
        description="One of the [six built-in appliances](load.md#homes). Any other name needs "
        "every key."
    )
    per_home: PerHome | None = Field(None, description="The mean number that a home owns.")
    watts: Amount | None = Field(None, description="The power of one appliance while it runs.")
    duration_minutes: RunMinutes | None = Field(None, description="How long it runs once started.")
    switch_on: HourlyShares | None = Field(
        None, description="24 probabilities that it starts, one for each hour from 00:00."
    )

    def conflicts(self, at: str) -> Iterator[str]:
        known, name = read_data("homes")["appliances"], catalogue_name(self.name)
        missing = [f"{at}.{key}" for key in type(self).model_fields if not self.given(key)]
        if missing and name not in known:
            yield (
                f"{', '.join(missing)}: missing, and the homes have no {self.name!r} to take "
                f"figures from. {suggest(name, known)}"
            )


class Homes(Section):
    """Urban homes with the appliances that are typical of their country, used at random."""

    country: Country = Field(
        description='"ghana", "kenya", "namibia", "nigeria" or "republic-of-congo".'
    )
    count: HomesCount = Field(description="The number of homes.")
    year: HomesYear | None = Field(
        None, description="The year of the appliance ownership rates. Default: `site.year`."
    )
    seed: Seed = Field(0, description="Random seed of the appliances' use.")
    appliances: tuple[HomeAppliance, ...] | None = None

    def conflicts(self, at: str) -> Iterator[str]:
        entries = self.appliances if isinstance(self.appliances, tuple) else ()
        names = Counter(catalogue_name(one.name) for one in entries)
        for name in (name for name, times in names.items() if times > 1):
            yield f"{at}.appliances: names {name!r} more than once."


Unit = Annotated[
    Literal["W", "kW", "MW", "Wh", "kWh", "MWh"], allowed('"W", "kW", "MW", "Wh", "kWh" or "MWh"')
]
Stamp = Annotated[Literal["start", "end"], allowed('"start" or "end"')]
Step = Annotated[float, within(0.016, 60), allowed("minutes, from 0.0167 (a second) to 60")]


class LoadFile(TableKeys):
    """Keys for reading a file of measured load."""

    file: FilePath | None = Field(
        None, title="Meter's file", description="A meter's export, or a column of values."
    )
    unit: Unit | None = Field(
        None,
        title="Unit of the values",
        description='The unit of the file\'s values: power ("W", "kW", "MW") or energy ("Wh", '
        '"kWh", "MWh").',
    )
    cumulative: Flag | None = Field(
        None,
        description="Whether the values are a meter's running total. Default: detected from them.",
    )
    stamp: Stamp | None = Field(
        None, description='Whether a row\'s time is the "start" or the "end" of its interval.'
    )
    step_minutes: Step | None = Field(
        None,
        description="The time step of rows that have no dates. Default: from the number of rows.",
    )
    year: Year | None = Field(
        None,
        description="The year to use from a longer file, or the year in which undated rows start.",
    )
    shape: (
        Annotated[
            Literal["home", "shop", "office"]
            | Annotated[tuple[Amount, ...], counted(24, of="one for each hour")],
            allowed('"home", "shop", "office" or 24 numbers'),
        ]
        | None
    ) = Field(
        None,
        title="Spread daily totals as in",
        description="How a file's daily totals are spread over the hours: as in a typical "
        '"home", "shop" or "office", or in proportion to 24 numbers.',
    )
    net_of_pv: Flag = Field(
        False, description="The record was metered after the owned array, whose output is added."
    )


class Load(LoadFile):
    """The electrical demand. Give it in one way, or leave it to a grid bill in `[bills]`."""

    alternatives = (
        "constant_kw",
        "daily_profile_kw",
        "series_kw",
        "file",
        "preset",
        "appliances",
        "homes",
    )

    constant_kw: Amount | None = Field(None, description="The same power in every hour.")
    daily_profile_kw: Annotated[tuple[Amount, ...], counted(24, of="one for each hour")] | None = (
        Field(None, description="Mean power in each of the day's 24 hours, from 00:00.")
    )
    series_kw: YearSeries | None = Field(None, description="Mean power in each hour of the year.")
    preset: Annotated[str, named(lambda: data_names("loads"))] | None = Field(
        None,
        title="Kind of building",
        description='A bundled load, such as "home", "shop", "office" or "tier-3".',
    )
    appliances: Annotated[tuple[Appliance, ...], not_empty] | None = Field(
        None, description="A list of appliances."
    )
    homes: Homes | None = Field(None, description="A number of urban homes in a country.")
    annual_kwh: Amount | None = Field(
        None, description="Scales the load to this yearly demand, outages included."
    )
    monthly_kwh: Annotated[tuple[Amount, ...], counted(12, of="January to December")] | None = (
        Field(None, description="Or to each month's. For what was bought, see `[bills]`.")
    )
    growth_per_year: Rate = Field(
        0.0, description="Yearly growth of the demand, in a lifetime run."
    )
    essential_fraction: Share = Field(
        1.0,
        title="Share kept on in a cut",
        description="The share of the demand that is needed during a grid outage. Appliances with "
        "`essential` follow that key instead.",
    )

    @property
    def has_critical(self) -> bool:
        return any(appliance.critical for appliance in self.appliances or ())

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        for key in filter(self.given, ("preset", "appliances", "homes") if self.net_of_pv else ()):
            yield f"{at}.net_of_pv: is for a meter's record, and {at}.{key} is the whole demand."
        if self.given("annual_kwh") and self.given("monthly_kwh"):
            yield f"{at}.annual_kwh and {at}.monthly_kwh: give only one of these."
