"""The form's fields. Their labels, units, choices and limits are those of the scenario's models."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from dumsor.errors import InputError
from dumsor.scenario import Scenario
from dumsor.scenario.fields import Schema, Section
from dumsor.scenario.grid import Grid
from dumsor.scenario.schema import model_schema
from dumsor.scenario.spelling import typed_number
from dumsor.scenario.tables import sections_in
from dumsor.scenario.toml_files import parse_value
from dumsor.scenario.units import unit_of

_READING = ("column", "time_column", "unit", "date_order", "decimal", "sheet")
#: The keys that the form shows of each kind of outage.
OUTAGES = {
    "nigeria-band": ("band",),
    "ecg-2015": ("group", "bracketed"),
    "cycle": ("off_hours", "on_hours"),
    "random": ("share", "mean_hours"),
    "log": ("file", *_READING, "off", "match"),
}
#: And of an appliance, of a load's file, and of each part that is owned.
APPLIANCE = ("name", "count", "watts", "windows")
LOAD_FILE = ("file", *_READING, "shape")
OWNED = {
    "pv": ("kw", "age_years"),
    "battery": ("kwh", "age_years"),
    "inverter": ("kw", "age_years"),
}
#: And of the other tables.
_TABLES = {
    "site": ("place",),
    "load": ("preset", "essential_fraction", *LOAD_FILE),
    "bills": (
        "grid_cost_per_month",
        "grid_kwh_per_month",
        "fuel_cost_per_month",
        "fuel_l_per_month",
    ),
    "grid": ("tariff", "export_price"),
    "generator": (
        "kva",
        "age_years",
        "fuel",
        "hours",
        "fuel_price",
        "price_per_kw",
        "upkeep_per_kw_hour",
    ),
    "pv": (*OWNED["pv"], "price_per_kw", "upkeep_per_kw_year", "tilt_deg", "azimuth_deg"),
    "battery": (*OWNED["battery"], "preset", "price_per_kwh", "upkeep_per_kwh_year"),
    "inverter": (*OWNED["inverter"], "preset", "price_per_kw"),
    "finance": ("currency", "installation_cost", "years", "discount_rate", "inflation"),
    "size": ("max_capital_cost", "max_dark_hours", "max_pv_kw", "price_list"),
}
KEYS = ("name", *(f"{table}.{key}" for table, keys in _TABLES.items() for key in keys))
#: The fields that take a file.
FILES = ("load.file", "cuts.log.file", "size.price_list")
#: The other loads are those of studies.
_ONLY = {"load.preset": ("home", "shop", "office")}
#: People know how many hours of the day the grid is off, not what share.
_HOURS_A_DAY = "cuts.random.share"
#: A litre or a kWh may cost "1,250" in either sense, so only other prices are taken as thousands.
_SMALL_PRICES = ("grid.tariff", "grid.export_price", "generator.fuel_price")


class Field(NamedTuple):
    """`name` is a dotted key; for an outage it is "cuts.KIND.KEY"."""

    name: str
    label: str
    unit: str  # in which "money" stands for the currency
    hint: str
    default: Any
    choices: tuple[str, ...]
    kind: str  # "number", "flag", "list" or "text"
    scale: float  # what is typed, over the key's value
    limits: tuple[float, float]

    def value(self, text: str) -> Any:
        """What was typed, as the key's value. Its other spellings are left to the scenario."""
        if self.kind == "flag":
            return True
        if self.kind != "number" or text in self.choices:
            return text
        if self.scale != 1:
            return self._share(text)
        if re.fullmatch(r"\d[\d,. ]*", text) and not self.name.endswith(("column", "sheet")):
            try:
                is_large = "money" in self.unit and self.name not in _SMALL_PRICES
                return float(text) if text.isdecimal() else typed_number(text, is_large)
            except ValueError as error:
                raise InputError(f"{self.name}: {error}") from None
        return parse_value(text)

    def _share(self, text: str) -> float:
        low, high = (self.scale * each for each in self.limits)
        try:
            if (
                low
                <= (number := typed_number(re.sub(r"(?i) *(%|h|hrs?|hours?)$", "", text)))
                <= high
            ):
                return round(number / self.scale, 15)
        except ValueError:
            pass
        raise InputError(f"{self.name}: must be from {low:.3g} to {high:.3g}, not {text[:40]}.")

    def text(self, value: Any) -> str | None:
        """The inverse; None for a value that the field cannot hold."""
        if self.kind == "flag":
            return "yes" * value
        if isinstance(value, list) and self.kind == "list" and value:
            return ", ".join(value)
        if isinstance(value, int | float):
            return f"{value * self.scale:.{15 if self.scale == 1 else 14}g}"
        return value if isinstance(value, str) and value in (self.choices or [value]) else None


def field(name: str) -> Field:
    """The rows of a list share their fields, so a row's number is left out of the name."""
    return _field(re.sub(r"\.\d+", "", name))


@cache
def _field(name: str) -> Field:
    model, steps = _model_of(name), name.split(".")
    info, whole = model.model_fields[steps[-1]], _schema()
    schema = whole["definitions"].get(model.__name__, whole)["properties"][steps[-1]]
    forms = list(_forms(schema))
    types = {form["type"] for form in forms if isinstance(form.get("type"), str)}
    kinds = {"boolean": "flag", "number": "number", "integer": "number", "array": "list"}
    unit, scale = unit_of(name, info), 1.0
    if unit.startswith("share"):
        unit, scale = ("hours a day", 24.0) if name == _HOURS_A_DAY else (f"%{unit[5:]}", 100.0)
    return Field(
        name,
        label=str(info.title),
        unit="" if unit in ("path", "true or false", "count", "factor") else unit,
        hint=schema["description"].replace("`", ""),
        default=schema.get("default"),
        choices=tuple(_ONLY.get(name) or (each for form in forms for each in form.get("enum", ()))),
        kind=next((kind for each, kind in kinds.items() if each in types), "text"),
        scale=scale,
        limits=(schema.get("minimum", 0.0), schema.get("maximum", 1.0)),
    )


@cache
def _schema() -> Schema:
    return model_schema(Scenario)


def _forms(schema: Schema) -> Iterator[Schema]:
    yield schema
    for inner in schema.get("anyOf", ()):
        yield from _forms(inner)


def _model_of(name: str) -> type[Section]:
    model: type[Section] = Scenario
    *steps, _ = name.split(".")
    if steps[:1] == ["cuts"]:
        kinds = sections_in(Grid.model_fields["outages"].annotation)
        return next(
            kind for kind in kinds if repr(steps[1]) in str(kind.model_fields["kind"].annotation)
        )
    for step in steps:
        model = next(sections_in(model.model_fields[step].annotation))
    return model
