"""`[site]` and `[weather]`: the location, the year, and the source of the weather."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from dumsor.bundled import data_names, read_data
from dumsor.scenario.fields import (
    FilePath,
    Flag,
    NameOrPosition,
    Schema,
    Section,
    Seed,
    TableKeys,
    Text,
    Year,
    Zone,
    accepts,
    allowed,
    counted,
    named,
    within,
)

if TYPE_CHECKING:
    from dumsor.scenario.towns import Town

Latitude = Annotated[float, within(-90, 90), allowed("degrees north, from -90 to 90")]
Longitude = Annotated[float, within(-180, 180), allowed("degrees east, from -180 to 180")]
Altitude = Annotated[float, within(-500, 9000), allowed("metres, from -500 to 9000")]
DailyIrradiation = Annotated[float, within(0, 12), allowed("kWh/m² a day, from 0 to 12")]
Celsius = Annotated[float, within(-60, 60), allowed("°C, from -60 to 60")]
_MONTHLY = counted(12, of="January to December")
#: Amounts with no period are for the interval of a row.
SUN_UNITS = (
    "W/m2",
    "kW/m2",
    "kWh/m2/day",
    "Wh/m2",
    "kWh/m2",
    "MJ/m2/day",
    "J/m2",
    "J/m2/h",
    "kJ/m2",
    "MJ/m2",
    "J/cm2",
)


@accepts(lambda files: {"anyOf": [files["items"], files | {"minItems": 1}]})
def _one_or_more(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return [value]
    if not value:
        raise ValueError("must name at least one file.")
    return value


def _with_exponents(units: Schema) -> Schema:
    spellings = (unit.replace("2", two) for two in ("2", "²", "^2") for unit in units["enum"])
    return units | {"enum": list(spellings)}


@accepts(_with_exponents)
def _ascii_exponent(value: Any) -> Any:
    return value.replace("²", "2").replace("^2", "2") if isinstance(value, str) else value


def _known_town(text: str) -> str:
    from dumsor.scenario.towns import find_town  # which needs numpy

    find_town(text)
    return text


class Site(Section):
    """The location of the system, and the year to simulate."""

    exclusive_groups = (("place", "preset"),)

    place: Annotated[Text, AfterValidator(_known_town)] | None = Field(
        None,
        title="Town",
        description='A town, such as "Lagos" or "Lagos, Nigeria". It gives the keys below, the '
        "climate and the CO₂ of the grid.",
    )
    preset: Annotated[str, named(lambda: data_names("sites"))] | None = Field(
        None, description="A bundled site, with its climate. The keys below override it."
    )
    latitude: Latitude | None = Field(None, description="Latitude; north is positive.")
    longitude: Longitude | None = Field(None, description="Longitude; east is positive.")
    timezone: Zone | None = Field(
        None, description="IANA time zone. Its standard time is used. Default: the nearest town's."
    )
    altitude_m: Altitude | None = Field(
        None, description="Height above sea level. Default: from a map."
    )
    year: Year = Field(2025, description="The calendar year to simulate.")

    @property
    def town(self) -> "Town | None":
        """The town that `place` names."""
        from dumsor.scenario.towns import find_town

        return find_town(self.place) if self.place else None

    def from_preset(self, key: str, otherwise: Any = None) -> Any:
        """A figure of the preset's file or of the town, or `otherwise` where there is none."""
        if town := self.town:
            return (town.country | town._asdict()).get(key, otherwise)
        return read_data("sites", self.preset).get(key, otherwise) if self.preset else otherwise

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if not self.given("preset") and self.given("latitude") != self.given("longitude"):
            yield f"{at}.latitude and {at}.longitude: give both, or {at}.place alone."


class SunTableKeys(TableKeys):
    """Keys for reading a file of irradiance or PV output."""

    #: This section's keys that mean nothing without its `file`.
    file_keys: ClassVar[tuple[str, ...]] = ()

    year: Year | None = Field(
        None,
        description="The year to use from a longer file. Default: `site.year`, or the whole year "
        "nearest the file's mean.",
    )
    stamp: (
        Annotated[Literal["start", "middle", "end"], allowed('"start", "middle" or "end"')] | None
    ) = Field(
        None,
        description='Whether a timestamp marks the "start", "middle" or "end" of its interval. '
        "Default: found from the daylight.",
    )

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        keys = (*TableKeys.model_fields, "stamp", *self.file_keys)
        if not self.given("file"):
            yield from (f"{at}.{key}: needs {at}.file." for key in keys if self.given(key))


class Weather(SunTableKeys):
    """Irradiance and air temperature. Default: the preset's climate, or the atlas's."""

    alternatives = ("file", "source")
    file_keys = ("unit", "temp_column", "temp_unit")

    file: Annotated[tuple[FilePath, ...], BeforeValidator(_one_or_more)] | None = Field(
        None, description="A weather file, or a list of files with different variables or years."
    )
    source: Annotated[Literal["nasa-power", "pvgis"], allowed('"nasa-power" or "pvgis"')] | None = (
        Field(None, description='Download the weather of the site: "nasa-power" or "pvgis".')
    )
    years: (
        Annotated[int, Field(strict=True, ge=1, le=20), allowed("a whole number from 1 to 20")]
        | None
    ) = Field(
        None,
        description="Download this many of the latest years, for `risk` and `size.share_of_years`.",
    )
    unit: Annotated[str, named(lambda: SUN_UNITS), BeforeValidator(_ascii_exponent)] | None = Field(
        None, description='The unit of the file\'s irradiance, such as "W/m2" or "kWh/m2/day".'
    )
    temp_column: NameOrPosition | None = Field(
        None, description="The file's column of air temperature."
    )
    temp_unit: Annotated[Literal["C", "F", "K"], allowed('"C", "F" or "K"')] | None = Field(
        None, description='The unit of that column: "C", "F" or "K".'
    )
    monthly_ghi_kwh_m2_day: Annotated[tuple[DailyIrradiation, ...], _MONTHLY] | None = Field(
        None,
        description="Twelve monthly means of daily global horizontal irradiation (GHI). They also "
        "fill the gaps of a short file.",
    )
    monthly_temp_c: Annotated[tuple[Celsius, ...], _MONTHLY] | None = Field(
        None, description="Twelve monthly means of air temperature. Default: the site's."
    )
    seed: Seed = Field(
        0, description="Random seed of the synthetic hours. Every seed keeps the same means."
    )
    typical: Flag = Field(
        True,
        description="If false, the synthetic months stray from their means, as a real year's do.",
    )

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if self.given("years") and not self.given("source"):
            yield f"{at}.years: needs {at}.source."
        if self.given("year") and not (self.given("file") or self.given("source")):
            yield f"{at}.year: needs {at}.file or {at}.source. The year simulated is site.year."
