"""What all studies share: the types of their inputs, and what their checks return."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, wraps
from typing import Annotated, Any, NamedTuple, TypeVar, cast, get_args, get_type_hints

from pydantic import (
    BeforeValidator,
    Field,
    GetCoreSchemaHandler,
    GetPydanticSchema,
    ValidationError,
    WrapValidator,
    validate_call,
)

from dumsor.errors import InputError
from dumsor.scenario.fields import allowed

# Input types, besides `Share`, `Rate`, `Flag` and `Text` of `dumsor.scenario.fields`.
# A scenario's `Amount` and `Positive` have limits for the simulator that the methods do not need.
Item = TypeVar("Item")
Checked = TypeVar("Checked", bound=Callable[..., Any])

_LIMIT_WORDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def bounds(**limits: float) -> GetPydanticSchema:
    """Annotate a `float` or `int` as finite and within pydantic's `gt`, `ge`, `lt` and `le`."""
    words = " and".join(f" {_LIMIT_WORDS[name]} {limit:g}" for name, limit in limits.items())

    def schema(kind: Any, handler: GetCoreSchemaHandler) -> Any:
        rules: dict[str, Any] = {"strict": True, "allow_inf_nan": False, **limits}
        convert = WrapValidator(_to_int if kind is int else _keep_int)
        message = allowed(f"a whole number{words}" if kind is int else f"a number{words}")
        return handler.generate_schema(Annotated[float, Field(**rules), convert, message])

    return GetPydanticSchema(schema)


def _keep_int(value: Any, validate: Callable[[Any], float]) -> float:
    """An int stays an int, so that it prints as it was given."""
    number = validate(value)
    return value if isinstance(value, int) else number


def _to_int(value: Any, validate: Callable[[Any], float]) -> int:
    number = validate(value)
    if not number.is_integer():
        raise ValueError("has a fraction")  # `bounds` words the message
    return int(number)


def _listed(values: Any) -> tuple[Any, ...]:
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise ValueError(f"must be a list, not {values!r}.")
    return tuple(values)


def _tuple_schema(kind: Any, handler: GetCoreSchemaHandler) -> Any:
    items: Any = get_args(kind)[0], ...
    return handler.generate_schema(Annotated[tuple[items], BeforeValidator(_listed)])


Number = Annotated[float, bounds()]
NonNegative = Annotated[float, bounds(ge=0)]
AboveZero = Annotated[float, bounds(gt=0)]
PositiveShare = Annotated[float, bounds(gt=0, le=1)]
SunHours = Annotated[float, bounds(gt=0, le=24)]
AirTemperature = Annotated[float, bounds(ge=-90, le=60)]
Years = Annotated[int, bounds(ge=1, le=100)]
#: Both take a list, an array or an iterator, and hand on a tuple that the caller cannot change.
ListOf = Annotated[Sequence[Item], GetPydanticSchema(_tuple_schema)]
IterableOf = Annotated[Iterable[Item], GetPydanticSchema(_tuple_schema)]


def checked(target: Checked) -> Checked:
    """Validate the arguments of a function or a dataclass against their annotations.

    The first wrong one raises an `InputError` that names it. `help()` shows the plain types.
    """
    if isinstance(target, type):
        constructor = vars(target)["__init__"]
        setattr(target, "__init__", checked(constructor))  # noqa: B010
        return target
    signature = inspect.signature(target)

    @cache
    def validated() -> Callable[..., Any]:
        return validate_call(target)  # built on first use, to keep importing quick

    @wraps(target)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return validated()(*args, **kwargs)
        except ValidationError as error:
            problem = error.errors()[0]
        signature.bind(*args, **kwargs)  # a missing or unknown argument is a TypeError
        raise InputError(_describe(problem, list(signature.parameters)))

    plain = get_type_hints(target)
    shown = [
        each.replace(annotation=plain.get(name, each.empty))
        for name, each in signature.parameters.items()
    ]
    vars(call)["__signature__"] = signature.replace(parameters=shown)
    return cast(Checked, call)


def _describe(problem: Mapping[str, Any], parameters: list[str]) -> str:
    argument, *places = problem["loc"]
    name = parameters[argument] if isinstance(argument, int) else argument
    name += "".join(f"[{place}]" for place in places)
    if problem["type"] == "is_instance_of":
        wanted = problem["ctx"]["class"]
        return f"{name}: must be {wanted}(...) of this study, not {problem['input']!r}."
    return f"{name}: {problem['msg'].removeprefix('Value error, ')}"


def require_at_least(name: str, value: float, least: float, what: str) -> None:
    """Raise an `InputError` if an input is below a limit that other inputs set."""
    if value < least:
        raise InputError(f"{name}: must be at least {least:g} ({what}), not {value!r}.")


#: Computed values by quantity, as named in the study's file in `data/studies/`.
Values = dict[str, float]


def grouped(group: str, values: Values) -> Values:
    return {f"{group}: {name}": value for name, value in values.items()}


class Finding(NamedTuple):
    """A figure from the hourly engine.

    `beside` names the published quantity to show next to it. With a `tolerance` too, the row
    fails if the two differ by more.
    """

    quantity: str
    value: float
    unit: str = ""
    beside: str = ""
    tolerance: float = math.nan
    note: str = ""
