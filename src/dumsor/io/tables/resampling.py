"""Resampling readings to hourly means, and filling the gaps in them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import moment_text
from dumsor.notices import Notice, assumption, caution

SECOND = np.timedelta64(1, "s")
HOUR = np.timedelta64(3600, "s")
#: Gaps up to this many hours are interpolated linearly.
SHORT_GAP_HOURS = 3
#: A longer gap takes, hour by hour, the mean of this many nearest similar days.
SIMILAR_DAYS = 4
#: A record with a greater share of its hours missing is refused.
MOST_MISSING = 0.25
#: An hour whose readings cover less of it than this is a gap.
_MIN_COVERAGE = 0.5
_MAX_GAPS_LISTED = 3
#: Impossible readings in up to this share of the rows are faults. More mean a wrong unit or column.
FEW = 0.01


@dataclass(frozen=True)
class Hours:
    """A value for each of a run of whole hours; NaN in a gap."""

    start: np.datetime64
    values: np.ndarray

    @property
    def times(self) -> np.ndarray:
        """The start of each hour."""
        return self.start + np.arange(len(self.values)) * HOUR

    def part(self, first: int, end: int) -> "Hours":
        first = max(first, 0)
        return Hours(self.start + first * HOUR, self.values[first : max(end, 0)])


class Gap(NamedTuple):
    start: np.datetime64
    hours: int


def are_few(faulty: np.ndarray) -> bool:
    return 0 < int(faulty.sum()) <= FEW * faulty.size


def impossible_cells(what: str, count: int, first: str) -> Notice:
    cells = (
        "1 impossible cell is taken as a gap"
        if count == 1
        else f"{count:,} impossible cells are taken as gaps"
    )
    return caution("impossible-cells", f"{what}: {cells}, from {first}.")


def are_years_of_hours(values: np.ndarray, per_hour: int) -> bool | None:
    """Whether undated values rise and fall every 24 rows, or every day of shorter steps.

    None if they do neither clearly.
    """
    deviations = np.nan_to_num(values - np.nanmean(values))
    phases = -2j * np.pi * np.arange(len(values)) / 24
    as_hours, as_steps = (
        abs(np.mean(deviations * np.exp(phases / rows))) for rows in (1, per_hour)
    )
    least = 0.02 * abs(np.nanmean(values))
    if max(as_hours, as_steps) <= max(3 * min(as_hours, as_steps), least):
        return None
    return bool(as_hours > as_steps)


def hourly_means(starts: np.ndarray, ends: np.ndarray, rates: np.ndarray) -> Hours:
    """The mean, in each clock hour, of rates that each hold from a start to an end.

    The intervals are in order and do not overlap. They may be of any length, straddle hours and
    leave gaps, and a NaN rate is a gap. Energy is kept wherever the hours are covered in full.
    """
    first = starts[0].astype("datetime64[h]").astype("datetime64[s]")
    begin, end = ((times - first) / HOUR for times in (starts, ends))
    edges = np.arange(np.ceil(end[-1]) + 1)
    latest = np.maximum(np.searchsorted(begin, edges, side="right") - 1, 0)
    into = np.clip(edges, begin[latest], end[latest]) - begin[latest]

    def by_hour(rate: np.ndarray) -> np.ndarray:
        before = np.concatenate([[0.0], np.cumsum(rate * (end - begin))])
        return np.diff(before[latest] + rate[latest] * into)

    known = ~np.isnan(rates)
    amount, coverage = by_hour(np.where(known, rates, 0.0)), by_hour(known.astype(float))
    enough = coverage >= _MIN_COVERAGE - 1e-9
    return Hours(first, np.divide(amount, coverage, np.full(len(coverage), np.nan), where=enough))


def trimmed(hours: Hours) -> Hours:
    """From the first hour that has a value to the last."""
    known = np.flatnonzero(~np.isnan(hours.values))
    return hours.part(known[0], known[-1] + 1) if len(known) else hours.part(0, 0)


def find_gaps(hours: Hours) -> list[Gap]:
    changes = np.flatnonzero(np.diff(np.isnan(hours.values), prepend=False, append=False))
    return [Gap(hours.start + a * HOUR, int(b - a)) for a, b in changes.reshape(-1, 2)]


def describe_gaps(gaps: list[Gap]) -> str:
    """Their number and total length, and when the longest begin."""
    longest = sorted(gaps, key=lambda gap: -gap.hours)[:_MAX_GAPS_LISTED]
    named = ", ".join(f"{gap.hours:,} h from {moment_text(gap.start)}" for gap in sorted(longest))
    if len(gaps) == 1:
        return f"1 gap ({named})"
    total, some = sum(gap.hours for gap in gaps), "the longest: " * (len(gaps) > len(longest))
    return f"{len(gaps):,} gaps of {total:,} h in all ({some}{named})"


def fill_gaps(hours: Hours, what: str, warnings: list[Notice], *, weekly: bool = False) -> Hours:
    """The same hours with no gap left, and a warning that says what was filled and how.

    `what` names the file and the quantity. Similar days are the nearest ones or, with
    `weekly`, the nearest on the same weekday.
    """
    missing = np.isnan(hours.values)
    if not missing.any():
        return hours
    gaps = find_gaps(hours)
    if missing.mean() > MOST_MISSING:
        raise InputError(
            f"{what}: {missing.mean():.0%} of its hours are missing, in {describe_gaps(gaps)}. "
            f"At most {MOST_MISSING:.0%} can be filled in."
        )
    lengths = np.array([gap.hours for gap in gaps])
    short = np.flatnonzero(missing)[np.repeat(lengths <= SHORT_GAP_HOURS, lengths)]
    values = hours.values.copy()
    values[short] = np.interp(short, np.flatnonzero(~missing), values[~missing])
    values = fill_from_similar_days(values, weekly=weekly)
    if np.isnan(values).any():
        raise InputError(f"{what}: no other day has the hours to fill {describe_gaps(gaps)}.")
    if short_gaps := [gap for gap in gaps if gap.hours <= SHORT_GAP_HOURS]:
        warnings.append(
            assumption("gaps-interpolated", f"{what}: {describe_gaps(short_gaps)} interpolated.")
        )
    if long_gaps := [gap for gap in gaps if gap.hours > SHORT_GAP_HOURS]:
        warnings.append(
            caution("gaps-filled", f"{what}: {describe_gaps(long_gaps)} filled from like days.")
        )
    return Hours(hours.start, values)


def fill_from_similar_days(values: np.ndarray, *, weekly: bool = False) -> np.ndarray:
    """Hourly values with each NaN replaced by the mean of that hour on nearby similar days."""
    filled = values.copy()
    for period in (168, 24) if weekly else (24,):  # any day will do where no such weekday is known
        for phase in np.unique(np.flatnonzero(np.isnan(filled)) % period):
            source, target = values[phase::period], filled[phase::period]
            known, wanted = np.flatnonzero(~np.isnan(source)), np.flatnonzero(np.isnan(target))
            if count := min(SIMILAR_DAYS, len(known)):
                first = (np.searchsorted(known, wanted) - count // 2).clip(0, len(known) - count)
                target[wanted] = source[known[first[:, np.newaxis] + np.arange(count)]].mean(axis=1)
    return filled
