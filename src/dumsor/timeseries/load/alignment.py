"""Mapping a load record of any length, from any year, onto the simulated year."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from dumsor.disk import edition
from dumsor.errors import InputError
from dumsor.io.tables.datetimes import length_text
from dumsor.io.tables.resampling import HOUR, Hours, fill_gaps, trimmed
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import HOUR_S
from dumsor.scenario.load import Load, LoadFile
from dumsor.timeseries.load import LoadYear
from dumsor.timeseries.load.cumulative import distribute_gap_energy, long_meter_gaps
from dumsor.timeseries.load.record import LoadRecord, read_record
from dumsor.timeseries.year import Place, days_in

_WEEK_H = 168
#: A shift by this many hours keeps the weekday, and the season to a day or two.
_52_WEEKS = 52 * _WEEK_H
_SPIKE_RATIO = 20


def file_year(
    load: Load, place: Place | None, year: int, warnings: list[Notice]
) -> tuple[LoadYear, str]:
    """The year's load, and the unit that the file was read in."""
    assert load.file is not None
    keys = LoadFile.model_construct(**{key: getattr(load, key) for key in LoadFile.model_fields})
    hours, unit, notices = _file_year(load.file, edition(load.file), keys, place, year)
    warnings += notices
    return hours._replace(essential_kw=hours.kw * load.essential_fraction), unit


@lru_cache(maxsize=16)
def _file_year(
    path: Path, _version: tuple[int, int], keys: LoadFile, place: Place | None, year: int
) -> tuple[LoadYear, str, tuple[Notice, ...]]:
    record = read_record(path, keys, place, year)
    if record.unit is None:
        raise InputError(f"{path}: {record.ask_for_unit()}")
    kw, warnings = fit_record(record, path, keys.year, year)
    hours = LoadYear(kw, kw)
    if record.step_s < HOUR_S and not record.cumulative and kw.max() > 0:  # a total's steps jump
        factor = np.nanmax(record.kw) / np.nanmax(record.hours().values)
        hours = LoadYear(kw, kw, record.step_s, max(float(factor), 1.0))
    return hours, record.unit, tuple(warnings)


def fit_record(
    record: LoadRecord, path: Path, chosen: int | None, year: int
) -> tuple[np.ndarray, list[Notice]]:
    """The power in each hour of `year`, and warnings that say how it was derived."""
    if record.is_coarse and record.shape is None:
        raise InputError(
            f"{path}: its rows are {length_text(record.step_s)} apart, which hides the shape of "
            "the "
            'day. Set load.shape to "home", "shop" or "office", or to 24 numbers, to spread them.'
        )
    notes = [*record.notes, *_short_gap_notices(record)]
    hours = record.hours()
    if record.cumulative and not record.is_coarse:
        hours = distribute_gap_energy(hours, long_meter_gaps(record.starts, record.ends), notes)
    hours = trimmed(hours)
    if record.dated:
        hours = _select_year(hours, path, chosen, year, notes)
    else:
        hours = _first_year(hours, notes)
    if len(hours.values) < 24:
        raise InputError(
            f"{path}: it covers {len(hours.values)} h, and load.file needs at least a day."
        )
    warnings = _with_file_name(path, notes + _spike_notices(hours))
    hours = fill_gaps(hours, path.name, warnings, weekly=True)
    kw, mapping_notes = _map_to_year(hours, year, dated=record.dated)
    return kw, warnings + _with_file_name(path, mapping_notes)


def _with_file_name(path: Path, notes: list[Notice]) -> list[Notice]:
    return [note.reworded(f"{path.name}: {note}") for note in notes]


def _short_gap_notices(record: LoadRecord) -> list[Notice]:
    """A notice of the gaps in a record that are too short to leave an hour empty."""
    known = ~np.isnan(record.kw)
    breaks = (record.starts[known][1:] - record.ends[known][:-1]).astype(np.int64)
    small = breaks[(breaks > 0) & (breaks < HOUR_S)]
    if not len(small):
        return []
    return [
        assumption(
            "load-short-gaps-filled",
            f"breaks of under an hour are filled from the readings around them ({len(small):,}, of "
            f"{small.sum() / 60:,.1f} min in all).",
        )
    ]


def _spike_notices(hours: Hours) -> list[Notice]:
    """A notice of an hour so far above the rest that it may be a logger's fault."""
    used = hours.values[hours.values > 0]
    if not len(used) or used.max() < _SPIKE_RATIO * np.quantile(used, 0.99, method="lower"):
        return []
    when = hours.times[np.nanargmax(hours.values)].item()
    return [
        caution(
            "load-spike",
            f"the hour from {when:%Y-%m-%d %H:%M} draws {used.max():,.4g} kW, over "
            f"{_SPIKE_RATIO} times the usual peak. If that is a fault, empty its cells.",
        )
    ]


def _new_year(year: int) -> np.datetime64:
    return np.datetime64(f"{year}-01-01", "s")


def _year_of(moment: np.datetime64) -> int:
    return int(moment.astype("datetime64[Y]").astype(int)) + 1970


def _period(hours: Hours) -> str:
    first, last = hours.times[[0, -1]].astype("datetime64[D]")
    return f"{first} to {last}"


def _calendar_year(hours: Hours, year: int) -> Hours:
    first = int((_new_year(year) - hours.start) // HOUR)
    return trimmed(hours.part(first, first + 24 * days_in(year)))


def _first_year(hours: Hours, notes: list[Notice]) -> Hours:
    kept = _calendar_year(hours, _year_of(hours.start))
    if extra := len(hours.values) - len(kept.values):
        notes.append(
            caution(
                "load-record-truncated",
                f"the last {extra:,} h run past the end of the year, and are left out.",
            )
        )
    return kept


def _select_year(
    hours: Hours, path: Path, chosen: int | None, year: int, notes: list[Notice]
) -> Hours:
    """The chosen year; else the simulated one or the latest, if whole; else the last 365 days."""
    count = len(hours.values)
    if chosen is not None and count:
        kept = _calendar_year(hours, chosen)
        if not len(kept.values):
            raise InputError(
                f"load.year: {path} has nothing in {chosen}; it runs {_period(hours)}."
            )
        return kept
    if count <= 24 * 365:
        return hours
    years = range(_year_of(hours.times[-1]), _year_of(hours.start) - 1, -1)
    parts = ((one, _calendar_year(hours, one)) for one in (year, *years))
    whole = (part for one, part in parts if len(part.values) > 24 * (days_in(one) - 1))
    last_days = hours if count <= 24 * 366 else trimmed(hours.part(count - 24 * 365, count))
    kept = next(whole, last_days)
    if len(kept.values) < count:
        notes.append(
            assumption(
                "load-year-chosen",
                f"it runs {_period(hours)}, of which {_period(kept)} is used; load.year chooses a "
                "year.",
            )
        )
    return kept


def _map_to_year(hours: Hours, year: int, *, dated: bool) -> tuple[np.ndarray, list[Notice]]:
    """Move a record by whole weeks onto the year, and repeat its weeks over what is left."""
    values, count, wanted = hours.values, len(hours.values), 24 * days_in(year)
    overlaps = _year_of(hours.start) <= year <= _year_of(hours.times[-1])
    source_year = year if overlaps else _year_of(hours.times[count // 2])
    shift = _WEEK_H * round((_new_year(year) - _new_year(source_year)) / HOUR / _WEEK_H)
    source = np.arange(wanted) + (_new_year(year) - hours.start) // HOUR - shift
    moved = shift != 0 or source[0] > 0 or source[-1] < count - 1
    source = np.where((source >= 0) & (source < count), source, source % _52_WEEKS)
    kw = values[_repeated(source, count)]
    notes = []
    is_profile = (
        not dated and count <= _WEEK_H
    )  # a typical day or week, which is meant to be repeated
    if moved and not is_profile:
        notes.append(
            assumption(
                "load-dates-shifted",
                f"it runs {_period(hours)}. Days outside site.year ({year}) are moved into it by "
                "whole weeks, so that each keeps its weekday and its season.",
            )
        )
    if len(np.unique(source[source < count])) < count and kw.any():
        factor = values.mean() / kw.mean()
        kw = kw * factor
        kept = "total" if count == wanted else "mean daily energy"
        notes.append(
            assumption(
                "load-energy-rescaled",
                f"the two years' weekdays do not match one for one, so the load is multiplied by "
                f"{factor:.6g} to keep its {kept}.",
            )
        )
    elif count < wanted:
        text = (
            f"it covers {count / 24:.4g} of the year's {wanted // 24} days. The other "
            f"{1 - count / wanted:.1%} ({kw.sum() - values.sum():,.0f} kWh) is invented by "
            "repeating it by weekday and hour."
        )
        notes.append(
            assumption("load-profile-repeated", text)
            if is_profile
            else caution("load-record-repeated", text)
        )
    return kw, notes


def _repeated(source: np.ndarray, count: int) -> np.ndarray:
    """Wrap hours past a record's end back into it, on the same weekday if it has one."""
    period = np.where(source % _WEEK_H < count, _WEEK_H, 24)
    turn, phase = np.divmod(source, period)
    turns = -((phase - count) // period)
    return phase + period * (turn % turns)
