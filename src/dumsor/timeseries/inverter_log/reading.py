"""Finding a log's channels in a file or a DataFrame, and putting them on one step."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from dumsor.errors import InputError, suggest
from dumsor.io.tables.cells import Kind, quoted
from dumsor.io.tables.datetimes import Times, find_times, length_text, median_step
from dumsor.io.tables.layout import unit_in, without_unit
from dumsor.io.tables.table import read_table
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S, TableKeys
from dumsor.scenario.inverter_log import Log
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.inverter_log.channels import (
    LEAST_DAYS,
    NOT_IN_KW,
    SIGNED,
    InverterLog,
    interpreted,
)
from dumsor.timeseries.load.record import NO_READING, UNITS, stated_unit
from dumsor.timeseries.timezones import site_times, table_options
from dumsor.timeseries.year import Place

_STEPS_S = np.array([60, 120, 180, 240, 300, 360, 600, 720, 900, 1200, 1800, 3600])
#: Each channel's usual names, without case or spaces. The first that fits a column takes it.
_NAMES = {
    "soc": r"soc|stateofcharge|batt\w*(?:level|percent|capacity)|energyremaining",
    "grid_status": r"(?:grid|mains|utility|acin)\w*(?:volt|stat|avail|conn|alarm|freq|up$|ok$)"
    r"|^v(?:grid|ac\d?$)",
    "fuel": r"fuel|diesel|petrol|litres",
    "discharge": r"discharg|frombatt|batt\w*out",
    "charge": r"charg|tobatt|batt\w*in(?:put)?$",
    "battery": r"batt|storage|powerwall|^pbat",
    "grid_import": r"import|purchas|buy|bought|touser|fromgrid|grid\w*(?:consum|in(?:put)?$)",
    "grid_export": r"export|feedin|sell|sold|togrid|grid\w*out",
    "generator": r"generator|genset|^gen(?:power|output)?$",
    "pv": r"pv|solar|yield|produc|generation",
    "load": r"load|consum|demand|usage|home|house|acout",
    "grid": r"grid|mains|utility|meter",
}
_NOT_POWER = re.compile(
    r"volt|current|temp|freq|factor|reactive|apparent|health|price|cost|irrad|mode"
)
_OFF = re.compile(r"(?i)off|down|lost|fail|outage|island|disconn|absent|false|^no|^0$")


class _Channel(NamedTuple):
    name: str
    unit: str | None
    is_text: bool
    read: Callable[[], np.ndarray]


def read_log(
    source: str | Path | pd.DataFrame, keys: Log, place: Place | None, has_grid: bool
) -> InverterLog:
    """The log in a file or a DataFrame. `has_grid` is whether the scenario has one."""
    notes: list[Notice] = []
    is_frame = isinstance(source, pd.DataFrame)
    name = Path("The log" if isinstance(source, pd.DataFrame) else source)
    times, columns = _frame(source, keys) if isinstance(source, pd.DataFrame) else _file(name, keys)
    chosen = _choose(columns, keys, name, notes)
    seconds = site_times(times, keys, place, name, notes).astype("datetime64[s]").astype(np.int64)
    rows_s = median_step(np.diff(np.unique(seconds))) if np.ptp(seconds) else 0
    rows_s = (
        max(rows_s, 300)
        if any(each and each.name.startswith("sensor.") for each in columns)
        else rows_s
    )
    span_s = int(np.ptp(seconds)) + rows_s
    if span_s < LEAST_DAYS * DAY_S - HOUR_S:
        raise InputError(f"{name}: it covers {length_text(span_s)}, and a replay needs a week.")
    if rows_s > 1.05 * HOUR_S:
        raise InputError(
            f"{name}: its rows are {length_text(rows_s)} apart. A replay needs an hour or less."
        )
    step_s = int(_STEPS_S[np.searchsorted(_STEPS_S, 0.95 * rows_s)])
    first = seconds.min() // DAY_S * DAY_S
    phase = (
        np.median((seconds + step_s // 4) % step_s) - step_s // 4
        if rows_s > 0.9 * step_s
        else step_s / 2
    )
    at = ((seconds - first - phase + step_s / 2) // step_s).astype(int).clip(0)
    count = -(-(at.max() + 1) * step_s // DAY_S) * DAY_S // step_s

    def stepped(values: np.ndarray) -> np.ndarray:
        has = ~np.isnan(values)
        rows = np.bincount(at[has], minlength=count)
        return np.bincount(at[has], values[has], count) / np.where(rows, rows, np.nan)

    unit = _unit_if_unstated(chosen, keys, notes)
    found: dict[str, np.ndarray] = {}
    for channel, own in chosen.items():
        if channel in NOT_IN_KW:
            found[channel] = stepped(_plain(channel, own[0])) * (
                step_s / rows_s if channel == "fuel" else 1
            )
        else:
            found[channel] = sum(
                _in_kw(each, keys.unit or each.unit or unit, stepped, rows_s, step_s)
                for each in own
            ) + np.zeros(count)
    load = chosen["load"][0]
    load_keys = {key: value for key, value in keys if value and key in TableKeys.model_fields}
    load_keys |= {"file": name, "column": load.name, "unit": keys.unit or load.unit or unit}
    is_plain = (
        not is_frame
        and not load.name.startswith("sensor.")
        and len(chosen["load"]) == 1
        and np.nanmean(found["load"]) > 0
    )
    return interpreted(
        found,
        np.datetime64(int(first), "s"),
        step_s,
        has_grid,
        name,
        load_keys if is_plain else None,
        notes,
    )


def _file(path: Path, keys: Log) -> tuple[Times, list[_Channel | None]]:
    table = read_table(path, table_options(keys, "log"))
    times = find_times(table)
    if times is None:
        raise InputError(f"{path}: found no dates in it. Name their column in log.time_column.")
    if sensor := table.find("entity_id"):  # Home Assistant: a row for each change of each sensor
        names, states = sensor.text(), table.column("state").text()
        return times, [
            _sensor(name, states, names == name, times.values) for name in dict.fromkeys(names)
        ]
    return times, [
        None
        if one.index in times.columns or one.kind not in (Kind.NUMBER, Kind.TEXT)
        else _Channel(
            one.name,
            stated_unit(one) or one.unit,
            one.kind == Kind.TEXT,
            one.text if one.kind == Kind.TEXT else partial(one.numbers, NO_READING),
        )
        for one in table.columns
    ]


def _sensor(name: str, states: np.ndarray, own: np.ndarray, times: np.ndarray) -> _Channel:
    """A state holds until that sensor's next."""
    changes = pd.Series(states[own], times[own]).groupby(level=0).last()
    held = changes.reindex(times, method="ffill")
    numbers = pd.to_numeric(held, errors="coerce")
    is_text = bool(numbers.isna().mean() > 0.5)
    return _Channel(name, None, is_text, (held if is_text else numbers).to_numpy)


def _frame(frame: pd.DataFrame, keys: Log) -> tuple[Times, list[_Channel | None]]:
    clock = keys.time_column or next(
        (name for name in frame if re.search("(?i)time|date", str(name))), None
    )
    if not isinstance(frame.index, pd.DatetimeIndex) and clock not in frame:
        raise InputError('log: the DataFrame needs an index of times, or a column "time".')
    try:
        index = (
            frame.index
            if isinstance(frame.index, pd.DatetimeIndex)
            else pd.DatetimeIndex(frame[clock])
        )
    except (ValueError, TypeError) as error:
        raise InputError(f"log: column {clock!r} does not hold times: {error}") from None
    if index.hasnans or not len(index):
        raise InputError("log: the DataFrame has no rows, or a row with no time.")
    written, values = (
        each.to_numpy("datetime64[s]")
        for each in (index.tz_localize(None), index.tz_convert(None) if index.tz else index)
    )

    def channel(name: str, cells: pd.Series) -> _Channel:
        is_text, unit = not pd.api.types.is_numeric_dtype(cells), unit_in(name)
        unit = next((each for each in UNITS if each.lower() == str(unit).lower()), unit)
        return _Channel(
            name,
            unit,
            is_text,
            lambda: cells.to_numpy(object) if is_text else cells.to_numpy(float, na_value=np.nan),
        )

    columns = [
        None if name == clock else channel(str(name), cells) for name, cells in frame.items()
    ]
    return Times(values, written - values if index.tz else None), columns


def _choose(
    columns: list[_Channel | None], keys: Log, name: Path, notes: list[Notice]
) -> dict[str, list[_Channel]]:
    """Each channel's columns: one, or those of its strings or phases, which are added up."""
    usable = [each for each in columns if each]
    chosen = {
        channel: [_given(columns, channel, wanted, name)]
        for channel, wanted in keys
        if channel in _NAMES and wanted is not None
    }
    fitting: dict[str, list[_Channel]] = {}
    for each in usable:
        if not any(each in own for own in chosen.values()) and (channel := _channel_of(each)):
            fitting.setdefault(channel, []).append(each)
    for channel, own in fitting.items():
        if channel not in chosen:
            chosen[channel] = _narrowed(channel, own, name)
    for signed, pair in SIGNED.items():  # what is given, or is in power, outranks the other form
        if signed in chosen and any(each in chosen for each in pair):
            is_weak = getattr(keys, signed) is None and (
                any(getattr(keys, each) for each in pair)
                or str(chosen[signed][0].unit).endswith("h")
            )
            for dropped in (signed,) if is_weak else pair:
                chosen.pop(dropped, None)
    if "load" not in chosen:
        raise InputError(
            f"{name}: found no load in it, and a replay needs one. Set log.load to one of "
            f"{', '.join(quoted(each.name) for each in usable)}."
        )
    taken = "; ".join(
        f"{channel} {' + '.join(quoted(each.name) for each in own)}"
        for channel, own in chosen.items()
    )
    notes.append(
        assumption("log-columns", f"{name.name} is read as: {taken}. [log] chooses others.")
    )
    return chosen


def _given(columns: list[_Channel | None], channel: str, wanted: str | int, name: Path) -> _Channel:
    usable = [each for each in columns if each]
    by_place = columns[wanted - 1 : wanted] if isinstance(wanted, int) else []
    by_name = (
        each
        for form in (str, without_unit)
        for each in usable
        if simplify(str(wanted)) == simplify(form(each.name))
    )
    given = next(filter(None, [*by_place, *by_name]), None)
    if given is None or (given.is_text and channel != "grid_status"):
        hint = suggest(str(wanted), [each.name for each in usable])
        raise InputError(f'log.{channel}: {name} has no column of values "{wanted}". {hint}')
    return given


def _channel_of(column: _Channel) -> str | None:
    words = simplify(without_unit(column.name))
    if column.unit == "V" and re.search("grid|mains|utility", words):
        return "grid_status"
    if column.unit == "%" and "batt" in words and "health" not in words:
        return "soc"
    channel = next((key for key, pattern in _NAMES.items() if re.search(pattern, words)), None)
    if channel in NOT_IN_KW:
        return channel if channel == "grid_status" or not column.is_text else None
    is_power = column.unit in (*UNITS, None) and not _NOT_POWER.search(words)
    return channel if is_power and not column.is_text else None


def _narrowed(channel: str, own: list[_Channel], name: Path) -> list[_Channel]:
    own = [each for each in own if not str(each.unit).endswith("h")] or own  # power, before energy
    if channel in NOT_IN_KW:
        return own[:1]
    own = [each for each in own if "total" in each.name.lower()] or own
    own = [each for each in own if not re.search(r"\d", without_unit(each.name))] or own
    if (len(own) > 1 and len({re.sub(r"\d", "#", each.name) for each in own}) > 1) or len(
        {each.name for each in own}
    ) < len(own):
        names = ", ".join(quoted(each.name) for each in own)
        raise InputError(
            f"{name}: cannot tell which column to use. Set log.{channel} to one of {names}."
        )
    return own


def _unit_if_unstated(chosen: dict[str, list[_Channel]], keys: Log, notes: list[Notice]) -> str:
    powers = [each for channel, own in chosen.items() if channel not in NOT_IN_KW for each in own]
    unit = next((each.unit for each in powers if each.unit in UNITS), None)
    unit = unit or ("W" if np.nanmean(np.abs(chosen["load"][0].read())) > 100 else "kW")
    if not keys.unit and any(each.unit not in UNITS for each in powers):
        notes.append(
            caution(
                "log-unit-assumed",
                f"Columns with no unit are taken to be in {unit}. If they are not, set log.unit.",
            )
        )
    return unit


def _in_kw(
    column: _Channel,
    unit: str,
    stepped: Callable[[np.ndarray], np.ndarray],
    rows_s: int,
    step_s: int,
) -> np.ndarray:
    values = stepped(column.read()) * UNITS.get(unit, 1.0)
    if not unit.endswith("h"):
        return values
    changes = np.diff(values, append=np.nan)
    if (changes > 0).sum() > 5 * (changes < 0).sum():  # a running total, perhaps reset each day
        return np.where(changes < 0, np.nan, changes) * HOUR_S / step_s
    return values * HOUR_S / rows_s


def _plain(channel: str, column: _Channel) -> np.ndarray:
    values = column.read()
    if column.is_text:
        codes, words = pd.factorize(values)
        return np.array(
            [*(not _OFF.search(str(word)) if word != "" else np.nan for word in words), np.nan],
            float,
        )[codes]
    if channel == "soc":
        values = values / (100 if np.nanquantile(values, 0.99) > 1.5 else 1)
        return np.where((values >= 0) & (values <= 1.02), np.minimum(values, 1.0), np.nan)
    return values
