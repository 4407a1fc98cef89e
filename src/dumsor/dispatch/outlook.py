"""What a fixed rule can expect of the day ahead, from the last week and the published timetable.

An hour to come is expected to be like that hour on the last seven days. Nothing looks more than a
day ahead, so all of those days are past.
"""

import numpy as np

from dumsor.scenario.fields import HOUR_S
from dumsor.timeseries.site import SiteSeries
from dumsor.timeseries.year import covers

_DAYS_REMEMBERED, _HORIZON_H = 7, 24.0
#: More hours than any year has.
NEVER_H = 1e5
#: The output of a kW of PV from which the morning's sun counts as having come.
_SUNNY = 0.15


def expected(hourly: np.ndarray) -> np.ndarray:
    """Each hour's mean over the week before. The first day takes the year's first hour."""
    days = hourly.reshape(-1, 24)
    sums, count = days.cumsum(axis=0), np.minimum(np.arange(1, len(days) + 1), _DAYS_REMEMBERED)
    sums[_DAYS_REMEMBERED:] -= sums[:-_DAYS_REMEMBERED].copy()
    return np.r_[np.full(24, hourly[0]), (sums / count[:, np.newaxis])[:-1].ravel()].clip(0)


def outlook(series: SiteSeries, attended: np.ndarray, has_grid: bool) -> dict[str, np.ndarray]:
    """The fields of `Step` for the `timetable` rule. `attended` are the generator's spans."""
    line, published = series.timeline, series.outages.published
    now = line.start_s / HOUR_S
    load = expected(series.load.kw)
    in_cut = expected(series.load.essential_kw) if has_grid else load
    sun = expected(series.pv.per_kw) if series.pv else np.zeros_like(load)
    sunny = sun > _SUNNY

    def until(moments: np.ndarray) -> np.ndarray:
        return np.r_[moments, NEVER_H][np.searchsorted(moments, now, "right")] - now

    to_morning = np.minimum(until(np.flatnonzero(sunny[1:] & ~sunny[:-1]) + 1.0), _HORIZON_H)
    to_return = np.where(covers(published, line.start_s), until(published[:, 1] / HOUR_S), NEVER_H)
    ahead = np.where(
        line.grid_up, until(published[:, 0] / HOUR_S), np.minimum(to_return, to_morning)
    )

    def energy(hourly: np.ndarray) -> np.ndarray:
        so_far, end = np.r_[0, hourly.cumsum()], now + np.minimum(ahead, _HORIZON_H)
        return np.interp(end, np.arange(len(so_far)), so_far) - np.interp(
            now, np.arange(len(so_far)), so_far
        )

    return {
        "hours_ahead": ahead,
        "load_ahead_kwh": np.where(line.grid_up, energy(load * sunny), energy(in_cut)),
        "sun_ahead_kwh": energy(sun * sunny),
        "foreseen": (to_return < NEVER_H) | (not has_grid),
        "attended_hours": until(attended[:, 1] / HOUR_S),
    }


def dearer_kwh(series: SiteSeries, price: np.ndarray, is_cheap: np.ndarray) -> np.ndarray:
    """For each step, the load to expect at higher prices before the battery can next be filled."""
    line, found = series.timeline, np.zeros(len(price))
    kwh = expected(series.load.kw)[line.hour] * line.hours
    cheap, steps = np.r_[np.flatnonzero(is_cheap), len(price)], np.arange(len(price))
    tomorrow = np.searchsorted(line.start_s, (line.hour + int(_HORIZON_H)) * HOUR_S)
    ends = np.minimum(cheap[np.searchsorted(cheap, steps, "right")], tomorrow)
    for level in np.unique(price)[:-1]:
        so_far, here = np.r_[0, (kwh * (price > level)).cumsum()], price == level
        found[here] = so_far[ends[here]] - so_far[steps[here] + 1]
    return found
