"""All the problems of an invalid table at once. Each names its key and says what is allowed."""

import re
import reprlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import ValidationError

from dumsor.errors import InputError, suggest
from dumsor.scenario.fields import Section, ValueConflict
from dumsor.scenario.spelling import respelled
from dumsor.scenario.tables import Table, sections_in

#: Wrong values named in one list before the rest are only counted.
_MOST_PER_LIST = 3


def validated(
    root: type[Section],
    table: Table,
    make: Callable[..., None],
    describe: Callable[[Table, ValidationError], list[str]],
) -> None:
    """Call `make` with a table's keys; or, if it refuses them, with the keys respelled."""
    try:
        return make(**table)
    except ValidationError:
        table, reasons = respelled(root, table)
    problems = [f"{key}: {reason}" for key, reason in reasons.items()]
    try:
        make(**table)
    except ValidationError as error:
        known = tuple(key + mark for key in reasons for mark in ":.")
        problems += (each for each in describe(table, error) if not each.startswith(known))
    if problems:
        raise InputError(*problems)
    return None


def list_problems(root: type[Section], table: Table, error: ValidationError) -> list[str]:
    """A sentence for each invalid key that pydantic found, then for conflicts among the rest."""
    wrong = [_locate(root, fault["loc"])[0] for fault in error.errors()]
    conflicts: list[str] = []
    _check_partial(root, table, "", wrong, conflicts)
    return [f"{key}: {reason}" for key, reason in invalid_keys(root, error)] + [
        str(conflict)
        for conflict in conflicts
        if not isinstance(conflict, ValueConflict) or set(conflict.keys).isdisjoint(wrong)
    ]


def invalid_keys(root: type[Section], error: ValidationError) -> Iterator[tuple[str, str]]:
    """Each dotted key that pydantic refused, with the reason."""
    per_list: Counter[str] = Counter()
    for fault in error.errors():
        key, owners = _locate(root, fault["loc"])
        holder, _, last = key.rpartition(".")
        per_list[holder] += last.isdecimal()
        if not last.isdecimal() or per_list[holder] <= _MOST_PER_LIST:
            yield _describe(fault, key, owners)
    for key, count in per_list.items():
        if count > _MOST_PER_LIST:
            yield key, f"{count - _MOST_PER_LIST} more of its values are wrong."


def _kinds(sections: Sequence[type[Section]]) -> dict[str, type[Section]]:
    return {get_args(kind.model_fields["kind"].annotation)[0]: kind for kind in sections}


def _locate(root: type[Section], steps: Sequence[int | str]) -> tuple[str, list[type[Section]]]:
    """The dotted key of an error, and the models of the table that it is or that holds it."""
    names, owners = [], [root]
    for step in steps:
        if len(owners) > 1 and isinstance(step, str):  # pydantic puts the kind in the path
            owners = [_kinds(owners)[step]]
            continue
        names.append(str(step))
        if isinstance(step, str) and step in owners[0].model_fields:
            owners = list(sections_in(owners[0].model_fields[step].annotation)) or owners
    return ".".join(names), owners


def _describe(fault: Mapping[str, Any], key: str, owners: list[type[Section]]) -> tuple[str, str]:
    holder, _, last = key.rpartition(".")
    got = reprlib.repr(fault["input"])
    match fault["type"]:
        case "value_error":
            reason = str(fault["ctx"]["error"])
            is_quoted = re.fullmatch(r"'-?[\d.]+'", got) and "number" in reason
            return key, f"{reason} Write it without quotes." if is_quoted else reason
        case "extra_forbidden":
            return key, f"unknown key. {suggest(last, owners[0].model_fields, holder)}"
        case "missing":
            return key, f"missing. {owners[0].model_fields[last].description}"
        case "union_tag_invalid":
            kind = fault["ctx"]["tag"]
            return f"{key}.kind", f"{kind!r} is unknown. {suggest(kind, _kinds(owners))}"
        case "union_tag_not_found":
            return f"{key}.kind", f"missing. {suggest('', _kinds(owners))}"
        case "model_type" | "model_attributes_type":
            return key, f"must be a table of keys, not {got}."
        case "tuple_type" if isinstance(fault["input"], dict):
            return key, f"must be a list. In TOML, head each of its tables [[{key}]]."
        case "tuple_type":
            return key, f"must be a list in square brackets, not {got}."
    return key, f"{fault['msg']}, not {got}."


def _check_partial(
    model: type[Section], table: Table, at: str, wrong: list[str], conflicts: list[str]
) -> Section | None:
    """Build a table with defaults in place of its invalid values, and collect its conflicts."""
    values = {}
    for name, field in model.model_fields.items():
        key = f"{at}.{name}".lstrip(".")
        kinds = list(sections_in(field.annotation))
        if name not in table or key in wrong:
            if field.is_required():
                return None
        elif kinds and isinstance(table[name], dict | list):  # a tariff may be a plain value
            partials = tuple(_check_partials(kinds, table[name], key, wrong, conflicts))
            values[name] = partials if isinstance(table[name], list) else next(iter(partials), None)
        elif not any(other.startswith(f"{key}.") for other in wrong):
            values[name] = table[name]
    partial = model.model_construct(set(table), **values)
    conflicts += partial.conflicts(at)
    return partial


def _check_partials(
    kinds: list[type[Section]], value: Any, at: str, wrong: list[str], conflicts: list[str]
) -> Iterator[Section]:
    if at in wrong:
        return
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _check_partials(kinds, item, f"{at}.{index}", wrong, conflicts)
    else:
        model = kinds[0] if len(kinds) == 1 else _kinds(kinds)[value["kind"]]
        if (partial := _check_partial(model, value, at, wrong, conflicts)) is not None:
            yield partial
