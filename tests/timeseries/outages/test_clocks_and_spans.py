"""What the readers share: times on the site's clock, and sums with spans."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dumsor.io.tables.datetimes import Times
from dumsor.scenario.fields import TableKeys
from dumsor.timeseries.timezones import site_times, wall_clock_to_utc
from dumsor.timeseries.year import Place, covers, join, overlap, without

LAGOS = Place(6.5, 3.4, 0, 1)


def times(day, *clocks):
    return np.array([f"{day}T{clock}" for clock in clocks], "datetime64[s]")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("wall", "utc"),
    [
        (
            ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00"),
            ("2025-10-25T23:30", 30, 6),
        ),
        (("00:00", "01:00", "01:00", "02:00"), ("2025-10-25T23:00", 60, 4)),
    ],
)
def test_the_hour_that_clocks_show_twice(wall, utc, order):
    first, minutes, count = utc
    steady = np.datetime64(first) + minutes * np.arange(count)
    found = wall_clock_to_utc(times("2025-10-26", *wall)[::order], "Europe/London")
    assert (found == steady[::order]).all()


def test_a_time_that_clocks_skip():
    found = wall_clock_to_utc(times("2025-03-30", "00:30", "01:30", "03:00"), "Europe/London")
    assert (found == times("2025-03-30", "00:30", "01:30", "02:00")).all()


def test_times_reach_the_sites_clock():
    noon, warnings = times("2025-07-01", "12:00"), []

    def clock(stamps, place=LAGOS, **keys):
        return str(site_times(stamps, TableKeys(**keys), place, Path("a.csv"), warnings)[0])[11:16]

    stated = Times(noon, np.array([7200], "timedelta64[s]"))
    assert clock(Times(noon)) == "12:00"
    assert clock(Times(noon), timezone="Europe/Berlin") == "11:00"
    assert clock(stated) == "13:00"
    assert not warnings
    assert clock(stated, place=None) == "14:00"
    assert "no [site]" in warnings[0]


SPANS = st.lists(st.tuples(st.integers(-20, 20), st.integers(-20, 20)), max_size=6).map(
    lambda rows: join(np.array(rows).reshape(-1, 2))
)


@given(SPANS, SPANS)
def test_sums_with_spans_agree_with_sums_second_by_second(one, other):
    seconds = np.arange(-21, 21)
    first, second = covers(one, seconds), covers(other, seconds)
    for found, wanted in (
        (join(one, other), first | second),
        (overlap(one, other), first & second),
        (without(one, other), first & ~second),
    ):
        assert (covers(found, seconds) == wanted).all()
        assert (np.diff(found.ravel()) > 0).all()
