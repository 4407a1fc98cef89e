"""Grid outages over the year, to the second: from timetables, random models or files.

Outages are spans: rows of a start and an end, in seconds from the start of the year.
"""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from dumsor.bundled import read_data
from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.scenario.grid import (
    MONTH_HOURS,
    BandOutages,
    CycleOutages,
    DailyOutages,
    EcgOutages,
    ListedOutages,
    Outages,
    RandomOutages,
)
from dumsor.timeseries.year import (
    NO_SPANS,
    Place,
    daily_windows,
    days_in,
    merge,
    repeat,
    seconds_into,
    year_seconds,
)

_ECG_FIRST_SLOT = datetime(2015, 2, 6, 6)
_ECG_ORDER = "BAC"
_ECG_SLOT_S = 12 * HOUR_S


class OutageYear(NamedTuple):
    """Merged spans: all the year's outages, and those that a timetable announces in advance."""

    spans: np.ndarray
    published: np.ndarray


def outage_year(scenario: Scenario, place: Place | None, warnings: list[Notice]) -> OutageYear:
    year, found, published = scenario.site.year, [], []
    for index, entry in enumerate(scenario.grid.outages if scenario.grid else ()):
        spans = _entry_outages(entry, index, year, place, warnings)
        found.append(merge([spans], year))
        if entry.published:
            published.append(spans)
        if not len(found[-1]):
            warnings.append(
                caution(
                    "no-outage", f"grid.outages.{index} ({entry.kind}) causes no outage in {year}."
                )
            )
    return OutageYear(merge(found, year), merge(published, year))


def _entry_outages(
    entry: Outages, index: int, year: int, place: Place | None, warnings: list[Notice]
) -> np.ndarray:
    match entry:
        case EcgOutages():
            return ecg_rotation(entry, year)
        case DailyOutages():
            return daily_windows(entry.windows, year, entry.days, entry.months)
        case CycleOutages():
            return cycle(entry, year)
        case ListedOutages():
            return listed(entry, year)
        case RandomOutages():
            return random_outages(entry, year, entry.seed_at(index))
        case BandOutages():
            return band_outages(entry.band, year, entry.seed_at(index))
    from dumsor.timeseries.outages.files import outages_from_files  # the readers are slow to import

    return outages_from_files(entry, index, year, place, warnings)


def ecg_rotation(entry: EcgOutages, year: int) -> np.ndarray:
    """Slot k cuts group "BAC"[k mod 3] and brackets the next. Even slots are by day."""
    anchor, spans = seconds_into(year, _ECG_FIRST_SLOT), []
    slots = 6  # after three days, the groups and the days and nights line up again
    for slot in range(slots):
        firm, bracketed = _ECG_ORDER[slot % 3], _ECG_ORDER[(slot + 1) % 3]
        if entry.group == firm or (entry.bracketed and entry.group == bracketed):
            length = entry.day_slot_hours * HOUR_S if slot % 2 == 0 else _ECG_SLOT_S
            spans.append(repeat(anchor + slot * _ECG_SLOT_S, length, slots * _ECG_SLOT_S, year))
    return np.concatenate(spans)


def cycle(entry: CycleOutages, year: int) -> np.ndarray:
    first = seconds_into(year, entry.first_off) if entry.first_off else 0.0
    period = (entry.off_hours + entry.on_hours) * HOUR_S
    spans = repeat(first, entry.off_hours * HOUR_S, period, year)
    return spans[spans[:, 0] >= first]


def listed(entry: ListedOutages, year: int) -> np.ndarray:
    starts = np.array([seconds_into(year, start) for start in entry.starts])
    lengths = 60 * np.array(entry.minutes)
    if entry.repeat_days is None:
        return np.column_stack([starts, starts + lengths])
    cuts = zip(starts, lengths, strict=True)
    return np.concatenate([repeat(*cut, entry.repeat_days * DAY_S, year) for cut in cuts])


def random_outages(entry: RandomOutages, year: int, seed: int) -> np.ndarray:
    """Alternating outages and supply periods, so that no outages overlap and both means hold."""
    if entry.cuts_a_month < 1e-9:
        return NO_SPANS
    cycle_hours = MONTH_HOURS / entry.cuts_a_month
    means = np.array([cycle_hours - entry.mean_hours, entry.mean_hours]) * HOUR_S
    generator = np.random.default_rng(seed)
    starts_off = generator.random() < entry.mean_hours / cycle_hours
    lengths = np.empty((0, 2))
    while lengths[1:].sum() < year_seconds(year):
        lengths = np.concatenate([lengths, generator.exponential(means, (1024, 2))])
    if starts_off:
        lengths[0, 0] = 0.0
    return lengths.cumsum().reshape(-1, 2)


def band_outages(band: str, year: int, seed: int) -> np.ndarray:
    """Exponential outages and supply periods, each scaled to add up to its share of the year."""
    figures = read_data("nigeria_bands")
    supplied = figures["supply_hours_per_day"][band] / 24
    count = round(12 * figures["cuts_per_month"])
    generator = np.random.default_rng(seed)
    lengths = generator.exponential(size=(count, 2))
    lengths *= np.array([supplied, 1 - supplied]) * year_seconds(year) / lengths.sum(axis=0)
    # Shift the year circularly, or it would always start with supply and end in an outage.
    spans = lengths.cumsum().reshape(-1, 2) - generator.uniform(0, year_seconds(year))
    return np.concatenate([spans, spans + year_seconds(year)])


def hourly_outages(probabilities: np.ndarray, year: int, seed: int) -> np.ndarray:
    """Each hour is on or off as a whole, by its own draw against that hour's availability."""
    draws = np.random.default_rng(seed).random((days_in(year), 24))
    off = np.flatnonzero(draws >= probabilities)
    return np.column_stack([off, off + 1]) * HOUR_S
