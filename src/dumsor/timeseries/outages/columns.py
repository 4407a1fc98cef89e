"""Interpreting an outage log's text: column names, rows about the grid, and on/off states.

Loggers and people have many words for a grid failure and for its end. The patterns here list
them, and are matched against text that `words` has normalised.
"""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from dumsor.errors import InputError
from dumsor.io.tables.cells import GAPS, Kind, quoted
from dumsor.io.tables.layout import without_unit
from dumsor.io.tables.table import Column, Table
from dumsor.notices import Notice, assumption, caution
from dumsor.timeseries.outages.record import count_text

_SUPPLY = (
    r"(?:grid|mains|utility|ac(?: ?in(?:put)?)?|line|power|supply|charger|adapter"
    r"|eskom|nepa|ecg|light)"
)
_FAILED = r"(?:lost|loss|fail\w*|down|off|out|cuts?|absent|missing|disconnect\w*|interrupt\w*)"

_FED = r"ol|plug\w* ?in|plugged(?! out)|charging|no longer on \w+"
GRID_LOST = re.compile(
    rf"\b(?:{_SUPPLY} (?:\w+ )?(?:{_FAILED}|fault|not available|unavailable)"
    rf"|(?:no|loss of|off) {_SUPPLY}|(?:outage|blackout|interruption)s?|load ?shed\w*|dumsor"
    r"|on ?(?:ups )?batt\w*|ob|(?:switch\w*|transfer\w*) to batt\w*"
    r"|un ?plug\w*|plug\w* ?out|discharging)\b"
)
FAILED = re.compile(rf"\b(?:{_FAILED}|offline|dark|no ?grid)\b")
RESTORED = re.compile(
    r"\b(?:restor\w*|return\w*|back|recover\w*|resum\w*|ok|normal|up|on ?line|available|present"
    rf"|(?:re)?connected|{_SUPPLY} (?:is )?on|on {_SUPPLY}|{_FED})\b"
)
#: Lines that use these words say nothing of the grid, whatever else they hold.
_NO_NEWS = re.compile(r"\b(?:self ?test|calibrat\w+|communications?|not charging|exhausted)\b")
RESTARTED = re.compile(r"\bstartup\b")
OTHER_ALARM = re.compile(
    r"\b(?:batter\w+|soc|bms|overload\w*|temp\w*|pv|solar|fan|ripple|firmware"
    r"|no data|communications?|self ?test|ve bus|ups|apcupsd|upsmon|driver|network|wi ?fi"
    r"|shut(?:ting)? ?down|logout|log ?off)\b"
)
#: True and false, whether the column is about the supply or about an alarm.
TRUE = re.compile(r"1|true|yes|y|on|active|raised|triggered|alarm|start(?:ed)?|begin")
FALSE = re.compile(r"0|false|no|n|off|inactive|clear(?:ed)?|end(?:ed)?|resolved")
ENDED = re.compile(r"\b(?:clear(?:ed)?|end(?:ed|s)?|over|resolved)\b")

ABOUT_SUPPLY = re.compile(rf"\b(?:{_SUPPLY}|avail\w*|on|up|online|electricity)\b")
ABOUT_GRID = re.compile(r"\b(?:grid|mains|utility|supply|eskom|nepa|ecg|avail\w*|probab\w*)\b")
STATE_NAME = re.compile(r"\b(?:state|status|event|message|description|alarm|type|value)s?\b")
ALARM_NAME = re.compile(r"\b(?:alarm|alert|fault|error|warning)s?\b")
LABEL_NAME = re.compile(rf"{ALARM_NAME.pattern}|\b(?:event|message|description|summary)s?\b")
PLACE_NAME = re.compile(
    r"(?:area|feeder|site|entity|region|suburb|group|block|location|zone|station|town|city)"
    r"(?: name| id)?"
)

START_NAME = re.compile(
    rf"\b(?:start\w*|beg[aiu]n\w*|from|occur\w*|raised|debut|went|took|{_FAILED})\b"
)
END_NAME = re.compile(
    r"\b(?:end\w*|fin|fini?sh\w*|to|until|till|stop\w*|restor\w*|clear\w*|recover\w*|resolv\w*"
    r"|return\w*|back|up|came|brought)\b"
    r"|^(?:time |date )?(?:power |grid |light )?on(?: at| time| date)?$"
)
SUPPLY_CAME = re.compile(rf"\b(?:came|brought|{_SUPPLY} (?:on|start\w*|from))\b|^(?:time )?on$")
GENERATOR_ON = re.compile(r"\bgen\w* (?:on|start\w*)\b")
DURATION_NAME = re.compile(
    r"\b(?:dur\w*|length|lasted|elapsed|down ?time|cleared after)\b"
    r"|^(?:outage |off )?(?:hours|hrs|minutes|mins|seconds|secs)(?: off| out| down)?$"
)

_MAX_LISTED = 5

_MISSING = (-999, -9999, 9999)
#: The state of a row that says neither off nor on, and so changes nothing.
NEITHER = -1.0
_ZERO_OR_ONE = re.compile(r"[01](?:[.,]0*)?(?:[eE][-+]?0+)?")
#: Under half the lowest mains voltage in use, and over what a dead line picks up.
_MIN_VOLTS = 50


def grid_rows(table: Table, match: str | None, warnings: list[Notice]) -> Table:
    """The rows that hold `match` or, without it, all but the equipment's other alarms."""
    texts = [column for column in table.columns if column.kind == Kind.TEXT]
    if match is not None:
        return table.select(_matching(table, match)) if match.strip() else table
    key = table.options.key("match")
    for column in texts:
        if PLACE_NAME.fullmatch(words(column.name)):
            places = [place for place in pd.unique(column.text()) if place]
            if len(places) > 1:
                raise InputError(
                    f"{table.path}, column {column.label}: the log mixes several. Set {key} to "
                    f'one of {listed(places)}, or to "" for all.'
                )
    labels = [column for column in texts if matches(LABEL_NAME, column.name)]
    if not labels:
        return table
    column = max(labels, key=lambda one: map_cells(one, _is_grid_event).sum())
    keep = _about_grid(column)
    if keep.all():
        return table
    others = listed(pd.unique(column.text()[~keep]))
    if not keep.any():
        raise InputError(
            f"{table.path}, column {column.label}: none of {others} is known as a loss of the "
            f"grid. Set {key} to the text of the rows that are."
        )
    warnings.append(
        assumption(
            "outage-rows-ignored",
            f"{table.path.name}: left out {count_text((~keep).sum(), 'row')} not about the grid's "
            f"loss ({others}). To choose the rows yourself, set {key}.",
        )
    )
    return table.select(keep)


def _matching(table: Table, match: str) -> np.ndarray:
    """Rows with a cell that is this text or, if there are none, that has it inside."""
    wanted = match.strip().casefold()
    columns = [column for column in table.columns if column.kind != Kind.TIME]
    for fits in (lambda cell: cell.casefold() == wanted, lambda cell: wanted in cell.casefold()):
        keep = np.any([map_cells(column, fits) for column in columns], axis=0)
        if keep.any():
            return np.asarray(keep)
    raise InputError(f"{table.options.key('match')}: no row of {table.path} has {quoted(match)}.")


def _about_grid(column: Column) -> np.ndarray:
    """Among alarms, only those known to be the grid's; among remarks, all but other alarms."""
    known = map_cells(column, _is_grid_event)
    if known.any() and (matches(ALARM_NAME, column.name) or column.name == "Summary"):
        return known | map_cells(column, _is_all_clear)
    return known | ~map_cells(
        column, lambda cell: matches(OTHER_ALARM, cell) and not matches(RESTARTED, cell)
    )


def _is_grid_event(cell: str) -> bool:
    """Whether a cell reports the grid's loss or its return."""
    return _news(words(cell)) is not None


def _news(text: str) -> float | None:
    """1 for words that name the grid's loss, 0 for those that name its return, or else None."""
    if _NO_NEWS.search(text):
        return None
    if re.search(
        rf"\b(?:{_FED}|on line|{_SUPPLY} (?:\w+ )?(?:restored|returned|back))\b", text
    ) and not re.search(r"\b(?:not|ob)\b|^battery", text):
        return 0.0
    returned = RESTORED.search(text) and not re.search(r"\bnot\b", text)
    if GRID_LOST.search(text):
        is_over = returned and not OTHER_ALARM.search(text)
        return 0.0 if is_over or ENDED.search(text) else 1.0
    return 0.0 if returned and ABOUT_SUPPLY.search(text) and not OTHER_ALARM.search(text) else None


def _is_all_clear(cell: str) -> bool:
    text = words(cell)
    return bool(RESTORED.fullmatch(text) or FALSE.fullmatch(text))


def state_columns(table: Table, besides: Iterable[int]) -> list[Column]:
    """The columns that look like states, by a sample of their cells."""
    taken = set(besides)
    free = [one for one in table.columns if one.index not in taken and _holds_states(one)]
    changing = [one for one in free if len(np.unique(_sample(one))) > 1] or free
    named = [one for one in changing if names_the_grid(one.name)]
    return named or [one for one in changing if matches(STATE_NAME, one.name)] or changing


def read_states(
    table: Table, column: Column, off: str | None, on: str | None, warnings: list[Notice]
) -> np.ndarray:
    """A column of states: 1 where the grid is off, 0 where it is on, NaN if unknown, or NEITHER."""
    key = table.options.key("off")
    if off is None and {words(cell) for cell in _sample(column)} == {"available"}:
        off = "unavailable"  # elsewhere the word marks a gap
    if off is not None or on is not None:
        return _stated_states(table, column, off, on, warnings)
    if is_voltage(column) and np.nanmax(volts := column.numbers(_MISSING), initial=0) > 1:
        column.require(~(volts < 0), "is not a voltage.")
        warnings.append(
            assumption(
                "outage-voltage-threshold",
                f"{table.path.name}: below {_MIN_VOLTS} V the grid is taken as off.",
            )
        )
        return np.where(np.isnan(volts), np.nan, volts < _MIN_VOLTS)
    true_is_off = _true_is_off(table, column)
    if column.kind == Kind.NUMBER:
        values = column.numbers(_MISSING)
        values[(values != 0) & (values != 1) & ~np.isnan(values)] = NEITHER
        states = np.where(values == NEITHER, values, values if true_is_off else 1 - values)
    else:
        states = map_cells(column, lambda cell: _state(cell, bool(true_is_off)))
    if column.kind == Kind.NUMBER or not ((states == 0).any() and (states == 1).any()):
        column.require(
            states != NEITHER,
            f"is neither on nor off. Mend it, or set {key} to what the column holds in an outage, "
            f"and {table.options.key('on')} to what it holds when the grid is back.",
        )
    shown = column.cell(int((states == 1).argmax())) if (states == 1).any() else ""
    plain = words(shown) == "off" or not _is_flag(shown)
    if true_is_off or (true_is_off is None and not plain):
        warnings.append(
            caution(
                "outage-off-value-assumed",
                f"{table.path.name}: {quoted(shown or '1')} in column {column.label} is taken to "
                f"mean that the grid is off. If not, set {key}.",
            )
        )
    return states


def _stated_states(
    table: Table, column: Column, off: str | None, on: str | None, warnings: list[Notice]
) -> np.ndarray:
    """States by the user's values. Of the two, one that is left out is found by its words."""
    states = np.where(_is_gap(column), np.nan, NEITHER)
    for name, state, value in (("on", 0.0, on), ("off", 1.0, off)):
        if value is not None:
            states[same := _equal_to(column, value)] = state
            if not same.any():
                key = table.options.key(name)
                text = f"{key}: no cell of column {column.label} is {quoted(value)}."
                warnings.append(caution("outage-off-value-not-found", text))
    if off is not None and on is not None:
        column.require((states != NEITHER) | (states >= 0).any(), "is neither off nor on.")
        return states
    rest, other = states == NEITHER, float(off is None)
    if column.kind != Kind.NUMBER and len(kinds := pd.unique(column.text()[rest])) > 1:
        said = rest & map_cells(
            column, lambda cell: not _is_flag(cell) and _state(cell, False) == other
        )
        flags = rest & map_cells(column, _is_flag)
        if (said | flags).any():
            return np.where(said | flags, other, states)
        if (np.diff(states) == 0).mean() < 0.8:  # events, where a series stays in each state
            raise InputError(
                f"{table.path}, column {column.label}: which of {listed(kinds)} means that the "
                f"grid is {'off' if other else 'back'}? Set "
                f"{table.options.key('off' if other else 'on')}."
            )
    return np.where(rest, other, states)


def _sample(column: Column) -> list[str]:
    positions = {*range(min(len(column.grid), 20)), *column.grid.sample_rows(200)}
    return [cell for at in positions if (cell := column.cell(at)).lower() not in GAPS]


def _holds_states(column: Column) -> bool:
    cells = _sample(column)
    if column.kind == Kind.NUMBER:
        return sum(bool(_ZERO_OR_ONE.fullmatch(cell)) for cell in cells) > 0.9 * len(cells)
    known = sum(_state(cell, False) != NEITHER for cell in cells)
    news = {_news(words(cell)) for cell in cells}
    return column.kind == Kind.TEXT and (known > len(cells) / 2 or news >= {0, 1})


def _is_flag(cell: str) -> bool:
    text = words(cell)
    return bool(TRUE.fullmatch(text) or FALSE.fullmatch(text) or cell[:1].isdigit())


def _true_is_off(table: Table, column: Column) -> bool | None:
    """Whether 1 or "on" means an outage, judged by the column's subject; None if unknown."""
    texts = [set(_sample(one)) for one in table.columns if one.kind == Kind.TEXT and one != column]
    subjects = [column.name, *(cells.pop() for cells in texts if len(cells) == 1)]
    if not any(map(_is_flag, _sample(column))):
        return False
    for subject in map(words, subjects):
        if "on off" in subject or "up down" in subject:
            return False
        if GRID_LOST.search(subject) or ALARM_NAME.search(subject):
            return True
        if FAILED.search(subject):
            return True
        if ABOUT_SUPPLY.search(subject):
            return False
    return True if any(ENDED.search(words(one)) for one in _sample(column)) else None


def _state(cell: str, true_is_off: bool) -> float:
    text = words(cell)
    if cell.lower() in GAPS:
        return np.nan
    if TRUE.fullmatch(text) or FALSE.fullmatch(text):
        return float(bool(TRUE.fullmatch(text)) == true_is_off)
    if (news := _news(text)) is not None:
        return news
    if OTHER_ALARM.search(text) or _NO_NEWS.search(text):
        return NEITHER
    if text.startswith("not ") or " not " in text:
        return 1.0 if RESTORED.search(text) else NEITHER
    if RESTORED.search(text) or (FAILED.search(text) and ENDED.search(text)):
        return 0.0
    return 1.0 if FAILED.search(text) else NEITHER


def _is_gap(column: Column) -> np.ndarray:
    if column.kind == Kind.NUMBER:
        return np.isnan(column.numbers(_MISSING))
    return map_cells(column, lambda cell: cell.lower() in GAPS)


def _equal_to(column: Column, value: str) -> np.ndarray:
    """The rows that are this value or, if there are none, that have its words inside."""
    if column.kind == Kind.NUMBER and value.lstrip("-").replace(".", "", 1).isdecimal():
        return np.asarray(column.numbers(_MISSING) == float(value))
    same = map_cells(column, lambda cell: cell.casefold() == value.strip().casefold())
    return (
        same
        if same.any()
        else map_cells(column, lambda cell: f" {words(value)} " in f" {words(cell)} ")
    )


def words(text: str) -> str:
    """Lower-case words with single spaces between: "gridLost_alarm" is "grid lost alarm"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold().replace("é", "e")))


def matches(pattern: re.Pattern[str], name: str) -> bool:
    """Whether a name, with or without its unit, matches the pattern."""
    return any(pattern.search(words(text)) for text in (name, without_unit(name)))


def map_cells(column: Column, function: Callable[[str], object]) -> np.ndarray:
    """`function` of each row's cell. It is called once for each distinct cell."""
    codes, distinct = pd.factorize(column.text())
    return np.array([function(cell) for cell in distinct])[codes]


def listed(cells: Iterable[str]) -> str:
    names = list(cells)
    more = f" and {len(names) - _MAX_LISTED:,} more" * (len(names) > _MAX_LISTED)
    return ", ".join(map(quoted, names[:_MAX_LISTED])) + more


def names_the_grid(name: str) -> bool:
    return matches(GRID_LOST, name) or matches(ABOUT_GRID, name)


def is_voltage(column: Column) -> bool:
    return column.kind == Kind.NUMBER and (
        (column.unit or "").lower() == "v" or "volt" in column.name.lower()
    )
