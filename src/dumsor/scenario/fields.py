"""The base class of scenario tables, and the types of their keys: numbers, times and paths.

Each type refuses a wrong value with a message that says what is allowed. A validator that accepts
more or less than its Python type is marked with `accepts`, for the JSON Schema.
"""

import copy
import os
import re
import reprlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WrapValidator,
)

from dumsor.errors import suggest

#: Far above any real size or price, yet small enough that no product of them overflows.
LARGEST = 1e15
#: The least that a number which is divided by may be.
SMALLEST = 1e-6

HOUR_S = 3600
DAY_S = 24 * HOUR_S

Schema = dict[str, Any]
Validator = TypeVar("Validator", bound=Callable[..., Any])

_ATTRIBUTE = "json_schema"


class FrozenTable(Mapping[str, Any]):
    """A hashable, read-only table of free keys, so that a scenario that holds it stays frozen."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._table = copy.deepcopy(dict(table))

    def __getitem__(self, key: str) -> Any:
        return copy.deepcopy(self._table[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._table)

    def __len__(self) -> int:
        return len(self._table)

    def __hash__(self) -> int:
        return hash(frozenset(self._table))

    def __repr__(self) -> str:
        return repr(self._table)


class ValueConflict(str):
    """The sentence of a conflict that depends on some keys' values, with those dotted keys.

    To report all problems at once, conflicts are looked for with defaults in place of invalid
    values. A conflict is not reported if one of its `keys` is invalid, since the user never gave
    the value that it compares. Any other conflict is a plain `str`, and is always reported.
    """

    keys: tuple[str, ...]

    def __new__(cls, text: str, *keys: str) -> Self:
        conflict = super().__new__(cls, text)
        conflict.keys = keys
        return conflict


def out_of_order(at: str, low: tuple[str, float], high: tuple[str, float]) -> ValueConflict:
    """The conflict of a key that is above its upper limit. Each is a name in `at` and a value."""
    keys = f"{at}.{low[0]}", f"{at}.{high[0]}"
    return ValueConflict(
        f"{keys[0]} ({low[1]:g}) must not be above {keys[1]} ({high[1]:g}).", *keys
    )


class Section(BaseModel):
    """A table of a scenario."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    #: Mutually exclusive keys: at most one may be given.
    alternatives: ClassVar[tuple[str, ...]] = ()
    #: Further groups of mutually exclusive keys.
    exclusive_groups: ClassVar[tuple[tuple[str, ...], ...]] = ()

    @classmethod
    def exclusive(cls) -> tuple[tuple[str, ...], ...]:
        return cls.alternatives, *cls.exclusive_groups

    def given(self, key: str) -> bool:
        """Whether the user set this key, rather than leaving its default."""
        return key in self.model_fields_set

    def completed(self) -> Self:
        """A copy with the keys filled in that follow from a preset or from other keys."""
        return self

    def conflicts(self, at: str) -> Iterator[str]:
        """Contradictions between this table's keys. `at` is the table's own dotted key.

        Keys with invalid values still count as `given` here, but hold their default. So a
        conflict that quotes a key's value must be a `ValueConflict` that names the key.
        """
        for group in self.exclusive():
            given = [f"{at}.{key}" for key in group if self.given(key)]
            if len(given) > 1:
                yield f"{' and '.join(given)}: give only one of these."

    def _missing_partners(self, at: str, *pairs: tuple[str, str]) -> Iterator[str]:
        """A conflict for each pair whose first key is given without its second."""
        for key, other in pairs:
            if self.given(key) and not self.given(other):
                yield f"{at}.{key}: needs {at}.{other} too."


def accepts(form: Schema | Callable[[Schema], Schema]) -> Callable[[Validator], Validator]:
    """Mark a validator with keywords that narrow its type's schema, or a function to rewrite it."""

    def mark(validator: Validator) -> Validator:
        setattr(validator, _ATTRIBUTE, form)
        return validator

    return mark


def accepted_by(validator: Callable[..., Any], schema: Schema) -> Schema:
    """The schema of a validator's input, given the `schema` of its output."""
    form = getattr(validator, _ATTRIBUTE, {})
    return form(schema) if callable(form) else schema | form


def any_spelling(schema: Schema) -> Schema:
    """A choice of names in any case, and with spaces or underscores for hyphens."""

    def pattern(name: str) -> str:
        return "".join(r"[-_\s]+" if char == "-" else f"[{char}{char.upper()}]" for char in name)

    names = "|".join(map(pattern, schema["enum"]))
    return {"anyOf": [schema, {"type": "string", "pattern": rf"^\s*({names})\s*$"}]}


def allowed(text: str, hint: Callable[[Any], str] = lambda _: "") -> WrapValidator:
    """Replace whatever pydantic would say of a wrong value with "must be `text`"."""

    def check(value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f"must be {text}, not {reprlib.repr(value)}.{hint(value)}") from None

    return WrapValidator(check)


def within(low: float, high: float = LARGEST) -> Any:
    """Bounds on a number. Text and booleans are refused, not converted."""
    return Field(ge=low, le=high, strict=True)


def counted(*lengths: int, of: str) -> AfterValidator:
    """Require a list to have one of these lengths."""

    @accepts({"anyOf": [{"minItems": length, "maxItems": length} for length in lengths]})
    def check(values: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(values) not in lengths:
            wanted = " or ".join(map(str, lengths))
            raise ValueError(f"must have {wanted} values ({of}), not {len(values)}.")
        return values

    return AfterValidator(check)


def named(choices: Callable[[], Collection[str]]) -> BeforeValidator:
    """Require one of some names, and offer the nearest to a wrong one."""

    @accepts(lambda text: text | {"enum": list(choices())})
    def check(value: Any) -> Any:
        if not isinstance(value, str) or value not in choices():
            raise ValueError(f"{reprlib.repr(value)} is unknown. {suggest(str(value), choices())}")
        return value

    return BeforeValidator(check)


def _percent_hint(value: Any) -> str:
    if type(value) in (int, float) and 1 < abs(value) <= 100:
        return f" For {value:g}%, write {value / 100:g}."
    return ""


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


class Checked(tuple[float, ...]):
    """A long series that is already validated, so that `replace` need not check it again."""


def _check_once(values: Any, validate: Callable[[Any], Any]) -> Checked:
    return values if isinstance(values, Checked) else Checked(validate(values))


whole = BeforeValidator(_whole)

Amount = Annotated[float, within(0), allowed("a finite number, 0 or more")]
Positive = Annotated[float, within(SMALLEST), allowed("a finite number above 0")]
Life = Annotated[float, within(0.01, float("inf")), allowed("0.01 or more (inf: no limit)")]
Share = Annotated[float, within(0, 1), allowed("a share from 0 to 1", _percent_hint)]
Efficiency = Annotated[float, within(0.01, 1), allowed("a share from 0.01 to 1", _percent_hint)]
Rate = Annotated[float, within(-0.5, 1), allowed("a yearly share from -0.5 to 1", _percent_hint)]
Seed = Annotated[int, within(0, 2**63), whole, allowed("a whole number, 0 or more")]
Year = Annotated[int, within(1900, 2200), whole, allowed("a year from 1900 to 2200")]
Flag = Annotated[bool, Field(strict=True), allowed("true or false")]
Text = Annotated[str, Field(strict=True, min_length=0), allowed("text in quotes")]
YearSeries = Annotated[
    tuple[Amount, ...],
    WrapValidator(_check_once),
    counted(8760, 8784, of="one for each hour of the year"),
]


_TIME = r"\s*(\d{1,2}):([0-5]\d)(?::([0-5]\d))?\s*"
_NOT_MOMENTS = ["number", "boolean", "array", "object"]
_WINDOW = re.compile(f"{_TIME}[-–]{_TIME}")
WINDOW_FORM = {"pattern": f"^{_WINDOW.pattern}$"}


def window_seconds(window: str) -> tuple[int, int]:
    """Start and end of "18:00-06:00" in seconds from midnight; the end may be the next day's."""
    match = _WINDOW.fullmatch(window)
    if not match:
        raise ValueError(f'must be a window of the day such as "18:00-06:00", not {window!r}.')
    numbers = [int(group or 0) for group in match.groups()]
    start, end = (h * HOUR_S + m * 60 + s for h, m, s in (numbers[:3], numbers[3:]))
    if start >= DAY_S or end > DAY_S:
        raise ValueError(f"must start before 24:00 and end by 24:00, not {window!r}.")
    if start == end:
        raise ValueError(f'{window!r} ends when it starts. The whole day is "00:00-24:00".')
    return start, end if end > start else end + DAY_S


CLOCK_FORM = {"pattern": r"^([01]?\d|2[0-3]):[0-5]\d$"}


@accepts(CLOCK_FORM)
def _clock(text: str) -> str:
    if not re.fullmatch(CLOCK_FORM["pattern"], text):
        raise ValueError(f'must be a time of day such as "16:00", not {text!r}.')
    return text.zfill(5)


@accepts(WINDOW_FORM)
def _window(window: str) -> str:
    window_seconds(window)
    return window


# TOML's own dates are text to an editor, and of no JSON type to a script.
@accepts(lambda _: {"pattern": r"^\s*\d{4}-?[\dW]", "not": {"type": _NOT_MOMENTS}})
def _local_moment(value: Any) -> datetime:
    moment = value
    if isinstance(value, str):
        try:
            moment = datetime.fromisoformat(value.strip())
        except ValueError:
            moment = None
    elif type(value) is date:
        moment = datetime.combine(value, time())
    if not isinstance(moment, datetime) or moment.tzinfo is not None:
        raise ValueError(f'must be a local time such as "2025-01-01T06:00", not {value!r}.')
    return moment


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'must be a time zone such as "Africa/Accra", not {name!r}.') from None
    return name


Zone = Annotated[Text, AfterValidator(_zone)]
Windows = tuple[Annotated[Text, AfterValidator(_window)], ...]
Clock = Annotated[Text, AfterValidator(_clock)]
Moment = Annotated[datetime, BeforeValidator(_local_moment)]


_folder: ContextVar[Path] = ContextVar("folder")


@contextmanager
def paths_from(folder: Path) -> Iterator[None]:
    """Take relative paths from this folder, rather than from the working one."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


@accepts(lambda _: {"type": "string", "pattern": r"\S"})
def absolute(value: Any) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f'must be the path of a file, such as "meter.csv", not {value!r}.')
    if isinstance(value, str) and re.search("[\b\t\n\f\r]", value) and not os.path.exists(value):  # noqa: PTH110
        mended = repr(value)[1:-1].replace("\\x08", "/b").replace("\\x0c", "/f").replace("\\", "/")
        raise ValueError(
            f'in double quotes a backslash is special, so write the path as "{mended}".'
        )
    return Path(os.path.abspath(_folder.get(Path()) / os.path.expanduser(value)))  # noqa: PTH100, PTH111


def paths_as_text(value: Any, folder: Path | None) -> Any:
    """A table with its paths as text: relative to `folder` if one is given and can reach them."""
    if isinstance(value, dict):
        return {key: paths_as_text(item, folder) for key, item in value.items()}
    if isinstance(value, Checked):
        return list(value)
    if isinstance(value, list | tuple):
        return [paths_as_text(item, folder) for item in value]
    if not isinstance(value, Path):
        return value
    if folder is not None:
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(value, folder)).as_posix()
    return value.as_posix()


@accepts({"minimum": 1})
def _name_or_position(value: Any) -> Any:
    if isinstance(value, str) or (type(value) is int and value >= 1):
        return value
    raise ValueError(f"must be a name in quotes, or a position counted from 1, not {value!r}.")


#: Held as an absolute path, so that a scenario means the same from any working folder.
FilePath = Annotated[Path, BeforeValidator(absolute)]
NameOrPosition = Annotated[str | int, BeforeValidator(_name_or_position)]


class TableKeys(Section):
    """Keys that say how to read a table's file, where that cannot be detected."""

    column: NameOrPosition | None = Field(
        None,
        title="Column of values",
        description="The file's column of values: a name, or a position from 1.",
    )
    time_column: NameOrPosition | None = Field(
        None, title="Column of times", description="The file's column of times."
    )
    sheet: NameOrPosition | None = Field(
        None, title="Sheet", description="The sheet to read, if the file is a workbook."
    )
    date_order: (
        Annotated[Literal["day-first", "month-first"], allowed('"day-first" or "month-first"')]
        | None
    ) = Field(
        None,
        title="Order of dates",
        description='The order of the file\'s dates: "day-first" or "month-first".',
    )
    decimal: Annotated[Literal[".", ","], allowed('"." or ","')] | None = Field(
        None, title="Decimal mark", description='The file\'s decimal mark: "." or ",".'
    )
    timezone: Zone | None = Field(
        None, description='The time zone of times that state none, such as "UTC" or "Africa/Lagos".'
    )
