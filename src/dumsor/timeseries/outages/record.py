"""A dated record of outages: filling its gaps, and mapping it onto the simulated year.

Times in a record are seconds from 1970 in the site's standard time. `map_to_year` returns seconds
from the start of the simulated year, with a notice that says where each part came from.
"""

import calendar
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import Times, length_text
from dumsor.io.tables.resampling import MOST_MISSING, SHORT_GAP_HOURS
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S, TableKeys
from dumsor.scenario.grid import RecordedOutages
from dumsor.timeseries.timezones import site_times
from dumsor.timeseries.year import (
    NO_SPANS,
    Place,
    covers,
    join,
    overlap,
    seconds_in,
    span,
    without,
    year_seconds,
)

_EPOCH = datetime(1970, 1, 1)

#: A record represents other days only if it has this many days and, unless a series, outages.
_MIN_DAYS, _MIN_OUTAGES = 7, 10


@dataclass(frozen=True)
class OutageRecord:
    """The outages of a file, and the period that it covers."""

    path: Path
    form: str  # in words, for `dumsor inspect`
    outages: np.ndarray  # merged spans
    start: int
    end: int
    zone: str | None  # None if it has no dates, and so applies to any year
    #: The step of a series. Other records list only changes, and do not say when they began.
    step_s: int | None = None
    gaps: np.ndarray = field(default_factory=lambda: NO_SPANS)
    #: Whether, by default, its days may be repeated over the dates that it lacks.
    typical: bool = True
    rows: np.ndarray | None = None  # a list's own spans, before any were merged

    @property
    def period(self) -> np.ndarray:
        return span(self.start, self.end)

    @property
    def years(self) -> range:
        return range(moment(self.start).year, moment(self.end - 1).year + 1)


def map_to_year(
    record: OutageRecord, entry: RecordedOutages, year: int, at: str, warnings: list[Notice]
) -> np.ndarray:
    """A record's outages as spans of `year`. Each keeps its time and, if it can, its date."""
    record = fill_gaps(record, warnings)
    found, missing, phrases, as_recorded = [], whole_year(year), [], False
    for source in _source_years(record, entry, year, at):
        before = seconds_in(missing)
        outages, missing = _same_dates(record, source, year, missing)
        found.append(outages)
        if taken := before - seconds_in(missing):
            phrases.append(f"{length_text(taken)} {_origin(record, source, year)}")
            as_recorded = source == year and taken == year_seconds(year)
    advice, uncovered = "", NO_SPANS
    if len(missing):
        outages, uncovered, added, advice = _fill_missing_dates(record, entry, year, missing, at)
        found.append(outages)
        phrases += added
    spans = join(*found) - midnight(year)
    if record.zone is not None and not as_recorded:
        text = (
            f"{record.path.name} covers {dates_text(record.start, record.end)}. "
            f"The year {year} has {'; '.join(phrases)}: {seconds_in(spans) / HOUR_S:,.1f} h "
            f"in {count_text(len(spans), 'outage')}.{advice}"
        )
        if len(uncovered):
            warnings.append(caution("outage-log-incomplete", text))
        elif len(missing):
            warnings.append(caution("outage-log-repeated", text))
        else:
            warnings.append(assumption("outage-log-other-year", text))
    return spans


def _source_years(record: OutageRecord, entry: RecordedOutages, year: int, at: str) -> list[int]:
    """The years of a record that may give their dates, the most fitting first."""
    if entry.year is not None and entry.year not in record.years:
        raise InputError(
            f"{at}.year: {record.path} has nothing of {entry.year}. "
            f"It covers {dates_text(record.start, record.end)}."
        )
    wanted = entry.year or year
    years = sorted(record.years, key=lambda other: (abs(other - wanted), -other))
    by_default = _is_representative(record) or wanted not in years
    return years if (by_default if entry.fill is None else entry.fill) else years[:1]


def _same_dates(
    record: OutageRecord, source: int, year: int, missing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The outages that one year of a record gives to the missing spans, and the spans left."""
    found = []
    for dates, shift in _date_shifts(source, year):
        outages, _ = copy_outages(missing, overlap(record.period, dates), record.outages, [shift])
        found.append(outages)
        missing = without(missing, overlap(record.period, dates) + shift)
    return join(*found), missing


def _date_shifts(source: int, year: int) -> Iterator[tuple[np.ndarray, int]]:
    """Parts of one year, each with the shift that brings it to the same dates of another."""
    march, new_march = midnight(source, 3), midnight(year, 3)
    yield span(midnight(source), midnight(source, 2, 28) + DAY_S), midnight(year) - midnight(source)
    yield span(march, midnight(source + 1)), new_march - march
    if calendar.isleap(year):  # 29 February takes the last day of the other February
        yield span(march - DAY_S, march), new_march - march


def _origin(record: OutageRecord, source: int, year: int) -> str:
    if source == year:
        return "as recorded"
    leap_day = calendar.isleap(source) and record.start < midnight(source, 3) <= record.end
    dropped = ", less 29 February" if leap_day and not calendar.isleap(year) else ""
    return f"from the same dates of {source}{dropped}"


def _fill_missing_dates(
    record: OutageRecord, entry: RecordedOutages, year: int, missing: np.ndarray, at: str
) -> tuple[np.ndarray, np.ndarray, list[str], str]:
    """Outages for the dates that the record lacks.

    Also returns the spans that stay uncovered, phrases that say what was done, and advice.
    """

    def share(seconds: int) -> str:
        return f"{length_text(seconds)} ({seconds / year_seconds(year):.0%} of it)"

    reason = _reason_not_to_fill(record, entry, missing)
    outages, left, phrases = join(), missing, []
    if reason is None:
        cycle = max((record.end - record.start) // DAY_S, 1) * DAY_S
        # Count repeats from the record's position in the year, so that it continues unbroken.
        origin = midnight(year) - midnight(record.years[0])
        shifts = [origin + shift for shift in (0, *nearest_first(cycle, 2 * year_seconds(year)))]
        outages, left = copy_outages(missing, record.period, record.outages, shifts)
        phrases.append(
            f"{share(seconds_in(missing) - seconds_in(left))} made by repeating the record"
        )
    if len(left):
        phrases.append(f"{share(seconds_in(left))} not covered, and counted as a perfect grid")
    if entry.fill is not None:
        return outages, left, phrases, ""
    if reason is None:
        advice = f" If the grid never failed on the other days, set {at}.fill = false."
        return outages, left, phrases, advice
    another = f" To replay another year, set {at}.year." * (len(record.years) > 1)
    advice = f"To repeat it over the other days, set {at}.fill = true.{another}"
    risk = "If the grid failed then too, the result is too optimistic."
    return outages, left, phrases, f" {reason} {risk} {advice}"


def _reason_not_to_fill(
    record: OutageRecord, entry: RecordedOutages, missing: np.ndarray
) -> str | None:
    """Why the missing dates are to have no outages; None if they are to be filled."""
    if entry.fill is not None:
        return None if entry.fill else ""
    if not record.typical:
        return "A period of load shedding says little of other times."
    if not _is_representative(record):
        return "The record is too short, or has too few outages, to represent a year."
    quiet = np.diff(without(record.period, record.outages)).max(initial=0)
    if record.step_s is None and np.diff(missing).max() <= quiet:
        return "The record itself has periods as long with no outage."
    return None


def _is_representative(record: OutageRecord) -> bool:
    """Whether a record has enough data to represent days that it does not cover."""
    enough = record.step_s is not None or len(record.outages) >= _MIN_OUTAGES
    return record.typical and enough and record.end - record.start >= _MIN_DAYS * DAY_S


def fill_gaps(record: OutageRecord, warnings: list[Notice]) -> OutageRecord:
    """Fill a short gap with the state on its nearer side, and a long one from a similar day."""
    if not len(record.gaps):
        return record
    is_short = np.diff(record.gaps).ravel() <= SHORT_GAP_HOURS * HOUR_S
    short, long = record.gaps[is_short], record.gaps[~is_short]
    length, name = record.end - record.start, record.path.name
    if seconds_in(long) > MOST_MISSING * length:
        raise InputError(
            f"{record.path}: {seconds_in(long) / length:.0%} of its time is missing, in "
            f"{gaps_text(long)}. At most {MOST_MISSING:.0%} can be filled in."
        )
    starts, ends = short.T
    at_edges = [starts == record.start, ends == record.end]  # these have only one side
    middles = np.select(at_edges, [starts, ends], (starts + ends) // 2)
    outages = join(
        record.outages,
        np.column_stack([starts, middles])[covers(record.outages, starts - 1)],
        np.column_stack([middles, ends])[covers(record.outages, ends)],
    )
    shifts = [*nearest_first(7 * DAY_S, length), *nearest_first(DAY_S, length)]
    copied, left = copy_outages(long, without(record.period, long), outages, shifts)
    if len(left):
        raise InputError(f"{record.path}: no other day has the hours to fill {gaps_text(left)}.")
    if len(short):
        warnings.append(
            assumption(
                "outage-short-gaps-filled",
                f"{name}: {gaps_text(short)} given the state on either side.",
            )
        )
    if len(long):
        warnings.append(
            caution("outage-gaps-filled", f"{name}: {gaps_text(long)} filled from like days.")
        )
    warnings.append(
        caution(
            "outage-logger-gaps",
            f"{name}: if its logger stops when the grid does, those gaps hide outages.",
        )
    )
    return replace(record, outages=join(outages, copied), gaps=NO_SPANS)


def copy_outages(
    wanted: np.ndarray, known: np.ndarray, outages: np.ndarray, shifts: Iterable[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Outages for the `wanted` spans, copied from `known` spans by the first shift that fits.

    Also gives what no shift could fill.
    """
    found = []
    for shift in shifts:
        if not len(wanted):
            break
        filled = overlap(wanted, known + shift)
        if len(filled):
            found.append(overlap(filled, outages + shift))
            wanted = without(wanted, filled)
    return join(*found), wanted


def nearest_first(step: int, reach: int) -> Iterator[int]:
    """Whole steps forward and back in turn, as far as `reach`."""
    for shift in range(step, reach + step, step):
        yield from (shift, -shift)


def moment(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def midnight(year: int, month: int = 1, day: int = 1) -> int:
    """The second at which a day begins."""
    return (datetime(year, month, day) - _EPOCH).days * DAY_S


def whole_year(year: int) -> np.ndarray:
    return span(midnight(year), midnight(year + 1))


def whole_days(first: int, last: int) -> tuple[int, int]:
    """The midnights before and after a period."""
    start = first // DAY_S * DAY_S
    return int(start), int(max(-(-last // DAY_S) * DAY_S, start + DAY_S))


def site_seconds(
    times: Times, keys: TableKeys, place: Place | None, path: Path, warnings: list[Notice]
) -> np.ndarray:
    values = site_times(times, keys, place, path, warnings)
    return values.astype("datetime64[s]").astype(np.int64)


def zone_of(times: Times, keys: TableKeys, path: Path, at: str, warnings: list[Notice]) -> str:
    """The clock of some times in words, with a warning if it has to be assumed."""
    if times.offsets is not None:
        if keys.timezone:
            warnings.append(
                caution(
                    "outage-key-unused",
                    f"{path.name} states its own zone, so {at}.timezone is not used.",
                )
            )
        offsets = np.unique(times.offsets) / np.timedelta64(1, "h")
        return " and ".join(f"UTC{hours:+g}" if hours else "UTC" for hours in offsets)
    if keys.timezone is None:
        warnings.append(
            assumption(
                "outage-timezone-assumed",
                f"{path.name} states no time zone, so its times are taken as the site's. "
                f"If they are not, set {at}.timezone.",
            )
        )
    return keys.timezone or "not stated"


def dates_text(start: int, end: int) -> str:
    """The first and last day of a period."""
    first, last = moment(start).date(), moment(end - 1).date()
    return str(first) if first == last else f"{first} to {last}"


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def gaps_text(gaps: np.ndarray) -> str:
    start, end = gaps[np.diff(gaps).argmax()]
    longest = f"{length_text(end - start)} from {moment(start):%Y-%m-%d %H:%M}"
    if len(gaps) == 1:
        return f"1 gap ({longest})"
    total = length_text(seconds_in(gaps))
    return f"{count_text(len(gaps), 'gap')} of {total} in all (the longest: {longest})"
