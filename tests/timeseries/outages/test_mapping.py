"""A record that is not just the scenario's year."""

import numpy as np
import pytest

import dumsor


def daily(first, last, hours=1):
    """Rows for a cut at 18:00 on each of these days."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    return [f"{day} 18:00,{hours}h" for day in days]


@pytest.fixture
def log(outages, write):
    def find(rows, site_year=2025, **keys):
        file = write("start,duration", *rows)
        return outages("log", {"year": site_year}, file=file, **keys)

    return find


def test_the_scenarios_own_year_needs_no_mapping(log):
    found = log(daily("2024-06-01", "2026-02-01"))
    assert found.hours == 365
    assert "covers" not in found.said


def test_another_year_keeps_its_dates(log):
    found = log(["2024-01-05 10:00,1h", "2024-02-29 10:00,1h", "2024-03-01 10:00,1h"])
    assert found.cuts == [("01-05 10:00", "01-05 11:00"), ("03-01 10:00", "03-01 11:00")]
    assert "from the same dates of 2024, less 29 February" in found.said


def test_a_leap_day_takes_the_day_before(log):
    found = log(daily("2023-01-01", "2023-12-31"), site_year=2024)
    assert found.hours == 366
    assert ("02-29 18:00", "02-29 19:00") in found.cuts


def test_a_year_from_july_to_june_fills_the_calendar(log):
    rows = daily("2023-07-01", "2023-12-31", 2) + daily("2024-01-01", "2024-06-30")
    found = log(rows)
    assert found.hours == 181 + 2 * 184
    assert "181 days from the same dates of 2024" in found.said
    assert "184 days from the same dates of 2023" in found.said
    assert log(rows, fill=False).hours == 181


def test_a_long_log_gives_the_nearest_year_or_the_chosen_one(log):
    rows = daily("2021-01-01", "2021-12-31", 3) + daily("2022-01-01", "2022-12-31")
    assert log(rows).hours == 365
    assert log(rows, site_year=2019).hours == 3 * 365
    assert log(rows, year=2021).hours == 3 * 365
    with pytest.raises(dumsor.InputError, match=r"0\.year: .* nothing of 2020.*2021-01-01 to"):
        log(rows, year=2020)


@pytest.mark.parametrize("first", ["2025-04-01", "2019-04-01", "2024-12-20"])
def test_a_short_log_is_repeated(log, first):
    found = log(daily(first, np.datetime64(first) + 29))
    assert found.hours == 365
    assert {start[-5:] for start, _ in found.cuts} == {"18:00"}
    assert "335 days (92% of it) made by repeating the record" in found.said


def test_repeating_keeps_the_logs_own_rate(log):
    rows = daily("2025-01-01", "2025-03-14")[::2]  # 37 cuts in 73 days, a fifth of the year
    assert log(rows).hours == 5 * 37


def test_repeating_can_be_refused(log):
    found = log(daily("2025-04-01", "2025-04-30"), fill=False)
    assert found.hours == 30
    assert "335 days (92% of it) not covered, and counted as a perfect grid" in found.said


def test_a_slight_log_is_not_repeated_unasked_and_says_so(log):
    rows = daily("2025-04-01", "2025-04-02")
    found = log(rows)
    assert found.hours == 2
    assert "363 days (99% of it) not covered" in found.said
    assert "set grid.outages.0.fill = true" in found.said
    assert log(rows, fill=True).hours == 365


def test_ends_no_longer_than_the_logs_own_quiet_spells_stay_quiet(log):
    found = log(daily("2025-01-15", "2025-12-15")[::30])
    assert found.hours == 12
    assert "34 days (9% of it) not covered" in found.said


def test_a_long_silence_inside_a_log_is_reported(log):
    found = log(daily("2025-01-01", "2025-03-31") + daily("2025-10-01", "2025-12-31"))
    assert "no outage from 2025-03-31 to 2025-10-01" in found.said


@pytest.mark.parametrize(
    ("first", "last", "levels"),
    [
        ("2025-01-01", "2025-12-31", {}),
        ("2023-01-01", "2023-12-31", {"outage-log-other-year": "assumption"}),
        ("2025-04-01", "2025-04-30", {"outage-log-repeated": "caution"}),
        ("2025-04-01", "2025-04-02", {"outage-log-incomplete": "caution"}),
    ],
)
def test_the_code_says_how_the_year_was_made(log, first, last, levels):
    assert log(daily(first, last)).levels == {"outage-timezone-assumed": "assumption", **levels}
