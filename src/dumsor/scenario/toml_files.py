"""TOML text: its limits, the cause and the cure of a syntax error, and saving without loss."""

import hashlib
import logging
import os
import re
import tomllib
from collections.abc import Callable, Iterator
from itertools import accumulate, count
from pathlib import Path
from typing import Any

from dumsor.disk import (
    edition,
    explained,
    protecting,
    read_unicode,
    require_unprotected,
    write_whole,
)
from dumsor.errors import InputError
from dumsor.scenario.fields import Section
from dumsor.scenario.tables import DEEPEST, Table, files_named

#: Ten times a scenario with two hourly series, or a swarm of a thousand nodes.
MOST_BYTES = 5_000_000
_QUOTED = re.compile(
    r'"""(?:[^\\]|\\.)*?"""|'
    r"'''.*?'''|"
    r'"(?:[^"\\\n]|\\.)*+"?|'
    r"'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[\w\- \t]*+){{{DEEPEST}}}")
_VALUE = r"((?:=|\[|,)\s*)"
#: What people type, how it is mended, and the cause. The first that makes a line valid is shown.
_MENDS: tuple[tuple[str, str | Callable[[re.Match[str]], str], str], ...] = (
    ("[“”„″]", '"', "it has curly quotes, as a word processor writes them"),
    ("[‘’]", "'", "it has curly quotes, as a word processor writes them"),
    ("[\u00a0\u2000-\u200b\u202f\u3000]", " ", "it has a no-break space, which looks like a space"),
    (r"^(?=```)", "# ", "the fence around a block of code is no part of it"),
    (r"[−–](?=\d)", "-", "it has a dash in place of a minus sign"),
    (r"\\+", "/", "in double quotes a backslash is special, so write a path with /"),
    (
        r"(?<![\[\d,])(=\s*-?\d+),(\d\d?|\d{4,})\b(?!,\d)",
        r"\1.\2",
        "decimals follow a point, not a comma",
    ),
    (r"(=\s*-?0),(?=\d)", r"\1.", "decimals follow a point, not a comma"),
    (r"(?<=\d)[, ](?=\d{3}\b|\d\d,\d{3}\b)", "", "a number takes no commas or spaces"),
    (
        rf"(?i){_VALUE}(true|false)\b",
        lambda it: it[1] + it[2].lower(),
        "true and false are in small letters",
    ),
    (
        r"(?i)(=\s*)(yes|no)\b(?!\s*\w)",
        lambda it: it[1] + str(it[2].lower() == "yes").lower(),
        "write true or false",
    ),
    (rf"{_VALUE}(-?)\.(?=\d)", r"\g<1>\g<2>0.", "a number needs a 0 before its point"),
    (rf"{_VALUE}(-?)0+(?=\d+\s*(?:[],}}#.]|$))", r"\1\2", "a number does not start with 0"),
    (r"^(\s*[\w.]+)\s*:\s*", r"\1 = ", "a key is followed by =, not a colon"),
    (
        r"^(\s*[A-Za-z]\w*(?: \w+)+)(?=\s*=)",
        lambda it: it[1].replace(" ", "_"),
        "a key has no spaces",
    ),
    (r"(^|\s)(?://|;)", r"\1#", "a comment starts with #"),
    (
        r'^([^"]*(?:"[^"]*"[^"]*)*"[^"#]*?)(\s*[]}]*,?\s*(?:#.*)?)$',
        r'\1"\2',
        "a closing quote is missing",
    ),
    (rf'{_VALUE}([^\s"\[{{][^"=]*")(?=[^"]*$)', r'\1"\2', "an opening quote is missing"),
    (r"^(\s*\[\[[\w.]+)]?\s*$", r"\1]]", "a closing bracket is missing"),
    (r"^([^]#]*\[[^]#]*?)(\s*(?:#.*)?)$", r"\1]\2", "a closing bracket is missing"),
    (
        r'^([^=]*=\s*)((?:"[^"]*"|[\d.]+)(?:\s*,\s*(?:"[^"]*"|[\d.]+))+)',
        r"\1[\2]",
        "a list needs square brackets",
    ),
    (r"^([^=]*=\s*)([^\s\"'\[{#][^\"#]*?)(\s*(?:#.*)?)$", r'\1"\2"\3', "text needs quotes"),
    (
        rf"{_VALUE}(?![\d.]+\s*[],}}]|true\b|false\b)([^\s\"'\[\]{{}}=,#][^\"\[\]{{}}=,#]*?)(?=\s*[],}}])",
        r'\1"\2"',
        "text needs quotes",
    ),
)
_STAMP = "# Saved by dumsor, which replaces this file without a backup until it is edited: {}\n"
log = logging.getLogger("dumsor")


def read_toml(path: Path) -> Table:
    """A TOML file's tables. A syntax error is an InputError that names its cause if it can."""
    if (size := edition(path)[0]) > MOST_BYTES:
        raise InputError(
            f"{path}: {size:,} bytes is over the limit of {MOST_BYTES:,} for a scenario. Put a "
            "long series in a file of its own; `dumsor inspect` shows how to use one."
        )
    text = read_unicode(path)
    try:
        return parse_toml(text, str(path))
    except InputError:
        if path.suffix.lower() in (".csv", ".epw"):
            raise InputError(
                f"{path}: this is data, not a scenario. `dumsor inspect` shows how to use it."
            ) from None
        raise


def parse_toml(text: str, name: str) -> Table:
    """The same for text, which an error calls `name`."""
    _require_shallow(text, name)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{name}, {_diagnosis(text, error)}") from None


def parse_value(text: str) -> Any:
    """A value as TOML reads it, or a number like .5; all else, such as a bare word, is text."""
    if re.fullmatch(r"[-+]?\.\d+", text):
        return float(text)
    _require_shallow(text, f"{text[:40]}...")
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text


def _require_shallow(text: str, name: str) -> None:
    """Deep nesting would overflow the parser's stack, and a long dotted key take it minutes."""
    bare = _QUOTED.sub("x", text)
    depths = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", bare))
    if max(depths, default=0) > DEEPEST:
        raise InputError(f"{name}: its tables or lists are nested more than {DEEPEST} deep.")
    if _LONG_KEY.search(bare):
        raise InputError(f"{name}: a key may have at most {DEEPEST} dotted parts.")


def _line_of(error: ValueError, text: str) -> int:
    place = re.search(r"at line (\d+)", str(error))
    return int(place[1]) if place else text.rstrip().count("\n") + 1


def _diagnosis(text: str, error: ValueError) -> str:
    lines, number = text.split("\n"), _line_of(error, text)
    line = lines[number - 1].strip()
    said = f"line {number}: not valid TOML"
    if str(error).startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        advice = (
            f"Join the two, or head each entry of a list [{line}]."
            if line.startswith("[")
            else "Keep one."
        )
        return f"{said}: {line[:80]!r} gives again what an earlier line gave. {advice}"
    # A bracket or a comma that is missing shows only on the next line.
    earlier = [at for at in range(number - 1) if lines[at].partition("#")[0].strip()][-1:]
    for at in (number - 1, *earlier):
        for mended, causes in _mends(lines[at]):
            if _gets_past(lines, at, mended, number):
                return (
                    f"line {at + 1}: not valid TOML: {'; '.join(causes)}. Write: {mended.strip()}"
                )
    usual = 'lines look like kw = 2.5 or fuel = "petrol"'
    return f"{said}: {error}. The line reads {line[:80]!r}; {usual}."


def _mends(line: str) -> Iterator[tuple[str, list[str]]]:
    """The line with one fault mended, and then with two."""

    def once(text: str, causes: list[str]) -> list[tuple[str, list[str]]]:
        tried = ((re.sub(pattern, new, text), [*causes, cause]) for pattern, new, cause in _MENDS)
        return [(mended, list(dict.fromkeys(why))) for mended, why in tried if mended != text]

    if len(line) <= 500:
        yield from (first := once(line, []))
        yield from (each for mended, causes in first for each in once(mended, causes))
        yield re.sub(r"\s*(#[^\"]*)?$", r", \1", line, count=1), ["a comma is missing at its end"]


def _gets_past(lines: list[str], at: int, mended: str, number: int) -> bool:
    """Whether the text is valid beyond the line of its first error, once one line is mended."""
    text = "\n".join([*lines[:at], mended, *lines[at + 1 :]])
    try:
        tomllib.loads(text)
    except ValueError as error:
        stays_open = "Unclosed" in str(error) or "end of document" in str(error)
        return _line_of(error, text) > number and not stays_open
    return True


def save_toml(thing: Section, path: Path, to_toml: Callable[[Path], str]) -> None:
    """Write a scenario or a swarm. A file that someone wrote or edited is first kept beside it."""
    text = to_toml(path.parent)
    with protecting(files_named(thing)), explained(path, "write"):
        require_unprotected(path)
        if path.is_file() and not _is_as_saved(old := path.read_bytes()) and old != text.encode():
            log.warning(
                "%s was written or edited by hand, so it is kept as %s.", path, _backup(path, old)
            )
        write_whole({path: (text + _stamp(text.encode())).encode()})


def _stamp(content: bytes) -> str:
    return _STAMP.format(hashlib.sha256(content).hexdigest()[:12])


def _is_as_saved(content: bytes) -> bool:
    text, mark, digest = content.replace(b"\r\n", b"\n").rpartition(_STAMP[:17].encode())
    return not content.strip() or mark + digest == _stamp(text).encode()


def _backup(path: Path, content: bytes) -> Path:
    """The first name that is free, unless an earlier backup has the same text."""
    names = (
        path.with_name(f"{path.name}.bak{number if number > 1 else ''}") for number in count(1)
    )
    free = next(
        n for n in names if not os.path.lexists(n) or (n.is_file() and n.read_bytes() == content)
    )
    write_whole({free: content}, like=path)
    return free
