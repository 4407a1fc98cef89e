"""Scenarios as nested dicts: conversion, and access by dotted key."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from dumsor.errors import InputError, suggest
from dumsor.scenario.fields import Checked, Section

Table = dict[str, Any]

OPTIONS = "size.options."
#: The most tables and lists inside each other, and so the most parts of a dotted key.
DEEPEST = 32
#: The keys that name a file to be read.
_FILE_KEYS = ("file", "schedule", "stage_history", "price_list")


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and Python scalars, without the keys that hold None."""
    if depth > DEEPEST:
        raise InputError(f"The tables or lists are nested more than {DEEPEST} deep.")
    if type(value) in (float, int, str, bool):
        return value
    if isinstance(value, Section):
        fields = type(value).model_fields
        return {key: plain(getattr(value, key)) for key in fields if value.given(key)}
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range) and not isinstance(value, Checked):
        return [plain(item, depth + 1) for item in value]
    if hasattr(value, "__array__"):  # numpy, pandas and xarray values
        array = value.__array__()
        return (array.astype("datetime64[s]") if array.dtype.kind == "M" else array).tolist()
    return value


def split_key(key: str) -> list[str]:
    """The steps of "grid.outages.0.group", which may also be written "grid.outages[0].group"."""
    if str(key).startswith(OPTIONS):  # whose own keys are dotted
        return [*OPTIONS.split(".")[:2], key.removeprefix(OPTIONS).strip("\"'")]
    steps = re.sub(r"\[(\d+)]", r".\1", str(key)).split(".")
    if len(steps) > DEEPEST:
        raise InputError(f"{key[:40]}...: a key may have at most {DEEPEST} dotted parts.")
    return steps


def dotted_items(
    table: Mapping[str, Any], is_value: Callable[[str, Mapping[str, Any]], bool], at: str = ""
) -> Iterator[tuple[str, Any]]:
    """Each value under its dotted key, since TOML reads an unquoted pv.kw as nested tables.

    A table is kept whole if it is empty, or if `is_value(key, table)` is true.
    """
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not is_value(str(key), value):
            yield from dotted_items(value, is_value, f"{at}{key}.")
        else:
            yield f"{at}{key}", value


def sections_in(annotation: Any) -> Iterator[type[Section]]:
    """The kinds of table that a key with this type may hold."""
    if get_origin(annotation) in (Annotated, Union, UnionType, tuple):
        for inner in get_args(annotation):
            yield from sections_in(inner)
    elif isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation


def require_known(root: type[Section], key: str) -> None:
    """Refuse a dotted key that no table has. Validation never sees a key that is removed."""
    owners, steps = [root], split_key(key)
    for depth, step in enumerate(steps):
        if owners and not step.isdecimal():
            fields = [
                (name, field) for owner in owners for name, field in owner.model_fields.items()
            ]
            if step not in dict(fields):
                hint = suggest(step, dict(fields), ".".join(steps[:depth]))
                raise InputError(f"{key}: unknown key. {hint}")
            kinds = (field.annotation for name, field in fields if name == step)
            owners = [section for kind in kinds for section in sections_in(kind)]


def assign(table: Table, key: str, value: Any) -> None:
    """Set a dotted key, making the tables on the way. None removes the key."""
    *path, last = steps = split_key(key)
    holder: Any = table
    for depth, step in enumerate(steps):
        here = ".".join(steps[:depth])
        if isinstance(holder, list):
            if not step.isdecimal() or int(step) >= len(holder):
                raise InputError(
                    f"{key}: {here} is a list of {len(holder)}; name an entry by its place, "
                    f"counting from 0, as in {here}.0."
                )
        elif not isinstance(holder, dict):
            raise InputError(f"{key}: {here} is a value, not a table with keys.")
        if depth == len(path):
            break
        if isinstance(holder, list):
            holder = holder[int(step)]
        elif value is None and holder.get(step) is None:
            return  # nothing to remove, and an empty table would be a part
        else:
            holder = holder.setdefault(step, [] if steps[depth + 1].isdecimal() else {})
    if isinstance(holder, dict):
        holder[last] = plain(value)
    elif value is None:
        del holder[int(last)]
    else:
        holder[int(last)] = plain(value)


def walk(section: Section, at: str = "") -> Iterator[tuple[str, Section]]:
    """This table and every table below it, each with its dotted key."""
    yield at, section
    for key, value in vars(section).items():
        if value is None or type(value) is float:  # most are, and the tests below are slow
            continue
        if isinstance(value, Section):
            yield from walk(value, f"{at}.{key}".lstrip("."))
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            for index, item in enumerate(value):
                yield from walk(item, f"{at}.{key}.{index}".lstrip("."))


def files_named(value: Any, key: str = "") -> Iterator[tuple[str, Path]]:
    """Each file that a scenario, a swarm, a table or one key's values name, with its dotted key."""
    if isinstance(value, Section | Mapping):
        for name, item in dict(value).items():
            yield from files_named(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list | tuple) and not isinstance(value, Checked):
        for item in value:
            yield from files_named(item, key)
    elif isinstance(value, Path | str) and key.lower().rpartition(".")[2] in _FILE_KEYS:
        yield key, Path(os.path.expanduser(value))  # noqa: PTH111
