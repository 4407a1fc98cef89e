"""Cumulative meter readings: running totals and prepaid balances, their faults and their gaps."""

import re

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import moment_text
from dumsor.io.tables.resampling import (
    HOUR,
    SHORT_GAP_HOURS,
    Gap,
    Hours,
    describe_gaps,
    fill_from_similar_days,
)
from dumsor.io.tables.table import Column
from dumsor.notices import Notice, assumption, caution

_CUMULATIVE_NAME = re.compile(
    r"cumul|register|counter|odometer|running|meter.?reading", re.IGNORECASE
)


def looks_cumulative(values: np.ndarray, column: Column) -> bool:
    """Whether values in order of time only climb, but for resets. If in doubt, ask for the key."""
    known = values[~np.isnan(values)]
    changes = np.diff(known)
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if _CUMULATIVE_NAME.search(column.name) and rises > 2 * falls:
        return True
    if rises < max(3, 5 * falls):
        return False
    far_from_zero = np.median(known) > 100 * np.median(changes[changes > 0])
    if falls <= max(1, 0.01 * rises) or far_from_zero:
        return True
    raise InputError(
        f"{column.path}: column {column.label} mostly climbs, but falls {falls:,} times. Set "
        "load.cumulative to true if it is a running total that is reset, or else to false."
    )


def is_balance(values: np.ndarray, column: Column) -> bool:
    """Whether readings fall in small steps all the time, and rise only at a top-up."""
    changes = np.diff(values[:100_000])
    falls, rises = int((changes < 0).sum()), int((changes > 0).sum())
    is_named = re.search("(?i)remain|balance|credit|left", column.name)
    return falls > 2 * rises if is_named else falls > 30 * (rises + 1)


def used_from_balance(seconds: np.ndarray, left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A running total. Over a top-up, use goes on at the mean rate."""
    seconds, left = seconds[~np.isnan(left)], left[~np.isnan(left)]
    used, lengths = -np.diff(left), np.diff(seconds)
    rate = used[used >= 0].sum() / lengths[used >= 0].sum()
    return seconds, np.r_[0.0, np.where(used < 0, rate * lengths, used).cumsum()]


def energy_between(
    seconds: np.ndarray, readings: np.ndarray, notes: list[Notice]
) -> tuple[np.ndarray, np.ndarray]:
    """The times of the valid readings, and the energy from each to the next; NaN if unknown."""
    known = ~np.isnan(readings)
    seconds, readings = seconds[known], readings[known]
    changes = np.diff(readings)
    usual = float(np.median(changes[changes > 0])) if (changes > 0).any() else 0.0
    outlier = _outliers(readings, usual)
    if outlier.any():
        notes.append(
            assumption(
                "load-meter-outliers",
                f"outlying readings are ignored ({_count_and_first(seconds, outlier)}).",
            )
        )
    seconds, readings = seconds[~outlier], readings[~outlier]
    changes, lengths, after = np.diff(readings), np.diff(seconds), readings[1:]
    reset = (changes < -3 * usual) | (after < 0.9 * readings[:-1])
    if (steps_back := (changes < 0) & ~reset).any():
        notes.append(
            assumption(
                "load-meter-steps-back",
                f"small steps back are evened out ({_count_and_first(seconds[1:], steps_back)}).",
            )
        )
    if reset.any():
        notes.append(
            assumption(
                "load-meter-reset",
                f"the count starts again ({_count_and_first(seconds[1:], reset)}).",
            )
        )
    if (unknown := _jumps(changes, lengths)).any():
        notes.append(
            caution(
                "load-meter-jump",
                "the meter reading jumps, which is taken as a gap "
                f"({_count_and_first(seconds[1:], unknown)}).",
            )
        )
    # A meter that was reset has counted from 0. One that was replaced may start anywhere.
    fastest = (changes / lengths)[~unknown].max(initial=0)
    unknown |= reset & (after > 2 * fastest * lengths)
    changes = np.where(unknown, 0.0, np.where(reset, after, changes))
    if steps_back.any():
        changes = np.diff(np.maximum.accumulate(np.r_[0.0, changes.cumsum()]))
    return seconds, np.where(unknown, np.nan, changes)


def _jumps(changes: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """A rise over all others together, at 1,000 times their rate: the meter was replaced."""
    rises, rates = changes > 0, changes / lengths
    if not rises.any():
        return rises
    return (changes > changes[rises].sum() / 2) & (rates > 1000 * np.median(rates[rises]))


def _outliers(readings: np.ndarray, usual_rise: float) -> np.ndarray:
    """Readings, such as a 0 while the meter is offline, after which the total continues."""
    new = np.diff(readings, prepend=np.nan) != 0
    levels = readings[new]
    before, level, after = levels[:-2], levels[1:-1], levels[2:]
    continues = (before <= after) & (after < 1.5 * before) & (before > 10 * usual_rise)
    outlier = np.r_[False, continues & ((level < before) | (level > after)), False]
    return outlier[new.cumsum() - 1]


def _count_and_first(seconds: np.ndarray, chosen: np.ndarray) -> str:
    first = moment_text(np.datetime64(int(seconds[chosen.argmax()]), "s"))
    return f"{chosen.sum():,}, from {first}"


def long_meter_gaps(starts: np.ndarray, ends: np.ndarray) -> list[Gap]:
    """The whole hours within each interval that is too long to spread its energy evenly."""
    long = ends - starts > SHORT_GAP_HOURS * HOUR
    firsts = (starts[long] + HOUR - np.timedelta64(1, "s")).astype("datetime64[h]")
    counts = (ends[long].astype("datetime64[h]") - firsts).astype(int)
    return [Gap(*gap) for gap in zip(firsts.astype("datetime64[s]"), counts.tolist(), strict=True)]


def distribute_gap_energy(hours: Hours, gaps: list[Gap], notes: list[Notice]) -> Hours:
    """Distribute each gap's known energy with the shape of similar days, or else evenly."""
    if not gaps:
        return hours
    firsts = [(gap.start - hours.start) // HOUR for gap in gaps]
    parts = [slice(first, first + gap.hours) for first, gap in zip(firsts, gaps, strict=True)]
    values, measured = hours.values.copy(), hours.values.copy()
    for part in parts:
        measured[part] = np.nan
    shape = fill_from_similar_days(measured, weekly=True)
    for part in parts:
        if shape[part].sum() > 0:
            values[part] = shape[part] * values[part].sum() / shape[part].sum()
    share = sum(gap.hours for gap in gaps) / len(values)
    notes.append(
        caution(
            "load-meter-gaps",
            f"{share:.1%} of its hours have no reading, in {describe_gaps(gaps)}. Their "
            "energy is known, and is shared out as on like days, or evenly where there are none.",
        )
    )
    return Hours(hours.start, values)
