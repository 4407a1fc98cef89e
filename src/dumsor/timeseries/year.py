"""The simulated year: its calendar, its place and clock, and spans of time in it.

The year is a calendar year in local standard time, without summer time. Spans are the rows of an
integer array. Each row is (start, end), in whole seconds from the start of the year.
"""

import calendar
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pvlib

from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, window_seconds
from dumsor.scenario.load import DAYS
from dumsor.scenario.site import Site
from dumsor.scenario.towns import nearest_town

PLACE_ADVICE = "Give site.place, or site.latitude and site.longitude."
#: Further from any town than this, a point keeps the clock of its longitude.
_FAR_FROM_TOWNS_KM = 500
NO_SPANS = np.empty((0, 2), dtype=np.int64)


def days_in(year: int) -> int:
    return 365 + calendar.isleap(year)


def month_lengths(year: int) -> np.ndarray:
    """The number of days in each month."""
    return np.array([calendar.monthrange(year, month)[1] for month in range(1, 13)])


def month_of_day(year: int) -> np.ndarray:
    """The month that each day of the year lies in, counted from 0."""
    return np.repeat(np.arange(12), month_lengths(year))


def hour_starts(year: int) -> pd.DatetimeIndex:
    """The start of each hour of the year, with no zone attached."""
    return pd.date_range(f"{year}-01-01", periods=24 * days_in(year), freq="h", unit="ns")


def standard_offset_hours(zone: str, year: int) -> float:
    """A zone's offset from UTC when it is not on summer time."""
    offsets = (datetime(year, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7))
    return min(offset or timedelta() for offset in offsets) / timedelta(hours=1)


@dataclass(frozen=True)
class Place:
    """A point on Earth, and the UTC offset of its standard time."""

    latitude: float
    longitude: float
    altitude_m: float
    utc_offset_hours: float

    @property
    def zone(self) -> timezone:
        return timezone(timedelta(hours=self.utc_offset_hours))


def utc_offset_hours(site: Site) -> float | None:
    """The offset of the site's clock; None if it has neither a place nor a time zone."""
    if place := locate(site, []):
        return place.utc_offset_hours
    return standard_offset_hours(site.timezone, site.year) if site.timezone else None


def locate(site: Site, warnings: list[Notice]) -> Place | None:
    """The site's place, from its keys and its town or preset; None if it has none of them."""
    latitude, longitude, zone, altitude = (
        getattr(site, key) if site.given(key) else site.from_preset(key)
        for key in ("latitude", "longitude", "timezone", "altitude_m")
    )
    if latitude is None or longitude is None:
        return None
    if town := site.town:
        text = f"site.place is taken as {town}, at {town.altitude_m:,} m, on {town.timezone} time."
        warnings.append(assumption("place-found", text))
    if altitude is None:
        altitude = float(pvlib.location.lookup_altitude(latitude, longitude))
    if zone is None:
        town, km = nearest_town(latitude, longitude)
        offset, source = float(round(longitude / 15)), "from the longitude"
        if km < _FAR_FROM_TOWNS_KM:
            offset, source = standard_offset_hours(town.timezone, site.year), f"as in {town.label}"
        text = f"site.timezone is not given, so the clock is taken as UTC{offset:+g}, {source}."
        warnings.append(assumption("timezone-assumed", text))
    else:
        offset = standard_offset_hours(zone, site.year)
        if abs((offset - longitude / 15 + 12) % 24 - 12) > 3:
            text = (
                f"site.timezone ({zone}) is over 3 hours from the sun at site.longitude "
                f"({longitude:g}). East is positive."
            )
            warnings.append(caution("timezone-far-from-longitude", text))
    return Place(latitude, longitude, altitude, offset)


def year_seconds(year: int) -> int:
    return days_in(year) * DAY_S


def seconds_into(year: int, moment: datetime) -> float:
    """Seconds from the start of the year to a moment; negative before the year."""
    return (moment - datetime(year, 1, 1)).total_seconds()


def merge(spans: Iterable[np.ndarray], year: int) -> np.ndarray:
    """All these spans inside the year, in order, joined where they touch or overlap."""
    return join(np.concatenate([NO_SPANS, *spans]).clip(0, year_seconds(year)))


def join(*spans: np.ndarray) -> np.ndarray:
    """Spans in order, joined where they touch or overlap. They may lie outside the year."""
    rows = np.concatenate([NO_SPANS, *spans]).round().astype(np.int64)
    rows = rows[rows[:, 1] > rows[:, 0]]
    if not len(rows):
        return NO_SPANS
    starts, ends = rows[np.argsort(rows[:, 0])].T
    reach = np.maximum.accumulate(ends)
    apart = starts[1:] > reach[:-1]
    return np.column_stack([starts[np.r_[True, apart]], reach[np.r_[apart, True]]])


def repeat(start: float, length: float, period: float, year: int) -> np.ndarray:
    """A span and all its repeats, before and after, that may reach into the year."""
    first = np.floor(-(start + length) / period)
    last = np.ceil((year_seconds(year) - start) / period)
    turns = np.arange(first, last + 1)
    # An end is counted back from the next start, so that rounding leaves no gap between them.
    return start + np.column_stack([turns * period, (turns + 1) * period - (period - length)])


def daily_windows(
    windows: Iterable[str], year: int, days: Iterable[str] | None, months: Sequence[int] | None
) -> np.ndarray:
    """Windows such as "18:00-06:00" that start on these days, including the day before the year."""
    numbers = np.arange(-1, days_in(year))
    dates = np.datetime64(f"{year}-01-01") + numbers
    weekdays = {number for name in days or DAYS for number in DAYS[name]}
    used = np.is_busday(dates, weekmask=[number in weekdays for number in range(7)])
    used &= np.isin(dates.astype("datetime64[M]").astype(int) % 12 + 1, months or range(1, 13))
    bounds = np.array([window_seconds(window) for window in windows], np.int64).reshape(-1, 2)
    return (numbers[used, None, None] * DAY_S + bounds).reshape(-1, 2)


def every_day(windows: Iterable[str], year: int) -> np.ndarray:
    """The same on all days, merged."""
    return merge([daily_windows(windows, year, None, None)], year)


def covers(spans: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Whether each moment lies in one of these merged spans. An end is not in its span."""
    return np.searchsorted(spans.ravel(), moments, side="right") % 2 == 1


def span(start: int, end: int) -> np.ndarray:
    return np.array([[start, end]], dtype=np.int64)


def seconds_in(spans: np.ndarray) -> int:
    """The total length of some merged spans."""
    return int(np.diff(spans).sum())


def overlap(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """What two sets of merged spans have in common."""
    edges = np.union1d(spans, others)
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return pieces[covers(spans, edges[:-1]) & covers(others, edges[:-1])]


def without(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """What is left of some merged spans when others are taken out."""
    far = np.iinfo(np.int64).max
    return overlap(spans, np.r_[-far, others.ravel(), far].reshape(-1, 2))
