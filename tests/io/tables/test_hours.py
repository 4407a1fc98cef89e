"""Readings to whole hours, and the filling of gaps."""

import numpy as np
import pytest

from dumsor.errors import InputError
from dumsor.io.tables.resampling import Hours, describe_gaps, fill_gaps, find_gaps, hourly_means

START = np.datetime64("2025-01-06T00:00:00")
NAN = np.nan


def means(*rows):
    """Each row is (start minute, end minute, rate)."""
    starts, ends, rates = np.array(rows, dtype=float).T
    starts, ends = (START + (minutes * 60).astype("timedelta64[s]") for minutes in (starts, ends))
    return hourly_means(starts, ends, rates)


def filled(values, **options):
    warnings = []
    return fill_gaps(Hours(START, values), "meter.csv", warnings, **options).values, warnings


def test_each_rate_counts_by_its_length():
    assert means((0, 15, 4), (15, 60, 0), (60, 120, 2)).values == pytest.approx([1, 2])


def test_an_interval_is_shared_among_the_hours_it_straddles():
    hours = means((0, 30, 0), (30, 150, 2), (150, 180, 4))
    assert hours.values == pytest.approx([1, 2, 3])


def test_hours_start_on_the_clock():
    hours = means((80, 120, 3), (120, 180, 1))
    assert hours.times.tolist() == [(START + np.timedelta64(n, "h")).item() for n in (1, 2)]
    assert hours.values == pytest.approx([3, 1])


def test_an_hour_needs_half_its_readings():
    hours = means((0, 30, 2), (30, 60, NAN), (60, 89, 5), (180, 240, 1))
    assert hours.values == pytest.approx([2, NAN, NAN, 1], nan_ok=True)


def test_gaps_are_found_and_the_longest_named():
    values = np.ones(40)
    values[[0, 5, 6, 10, 11, 12, 36, 37, 38, 39]] = NAN
    assert describe_gaps(find_gaps(Hours(START, values))) == (
        "4 gaps of 10 h in all (the longest: 2 h from 2025-01-06 05:00, "
        "3 h from 2025-01-06 10:00, 4 h from 2025-01-07 12:00)"
    )


def test_three_hours_are_interpolated():
    values, warnings = filled(np.r_[np.ones(20), NAN, NAN, NAN, 5.0])
    assert values[-5:].tolist() == [1, 2, 3, 4, 5]
    assert warnings == ["meter.csv: 1 gap (3 h from 2025-01-06 20:00) interpolated."]
    assert (warnings[0].code, warnings[0].level) == ("gaps-interpolated", "assumption")


def test_four_hours_come_from_the_nearest_four_days():
    days = np.repeat([100.0, 1, 2, 50, 4, 5, 100], 24)
    days[80:84] = NAN
    values, warnings = filled(days)
    assert values[79:85].tolist() == [50, 3, 3, 3, 3, 50]
    assert warnings == ["meter.csv: 1 gap (4 h from 2025-01-09 08:00) filled from like days."]
    assert (warnings[0].code, warnings[0].level) == ("gaps-filled", "caution")


def test_weekly_like_days_share_the_weekday():
    weeks = np.tile(np.repeat([1.0, 1, 1, 1, 1, 1, 9], 24), 3)
    holed = weeks.copy()
    holed[13 * 24 : 14 * 24] = NAN
    assert filled(holed, weekly=True)[0].tolist() == weeks.tolist()


def test_any_day_will_do_where_the_weekday_comes_once():
    days = np.tile(np.arange(24.0), 5)
    days[48:72] = NAN
    assert filled(days, weekly=True)[0][48:72].tolist() == list(range(24))


def test_more_than_a_quarter_missing_is_refused():
    values = np.ones(400)
    values[100:200] = NAN
    assert filled(values)[0].tolist() == [1] * 400
    values[200:204] = NAN
    with pytest.raises(InputError, match=r"meter\.csv: 26% of its hours .* At most 25%"):
        filled(values)


def test_an_hour_that_no_day_has_is_refused():
    with pytest.raises(InputError, match="no other day has the hours"):
        filled(np.tile(np.r_[np.ones(10), [NAN] * 4, np.ones(10)], 3))
