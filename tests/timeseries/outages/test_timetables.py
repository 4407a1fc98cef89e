"""The ECG rotation, daily windows, cycles and random cuts."""

import csv
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from cases import cut, first, run

SCHEDULE = Path(__file__).parents[3] / "data" / "studies" / "ecg_2015_schedule.csv"


def down(year=2015, **entry):
    """The share of each hour with the grid down."""
    return 1 - run(outages=[entry], site={"year": year}).hourly.grid_up.to_series()


@pytest.mark.parametrize("bracketed", [False, True])
@pytest.mark.parametrize("group", "ABC")
def test_the_rotation_equals_the_published_timetable_slot_for_slot(group, bracketed):
    slots = list(csv.DictReader(SCHEDULE.read_text().splitlines()))
    listed = [group in (row["group"], bracketed and row["bracketed_group"]) for row in slots]
    hours = down(kind="ecg-2015", group=group, bracketed=bracketed)["2015-02-06 06:00":]
    assert len(slots) == 58
    assert hours.iloc[: 58 * 12].tolist() == np.repeat(listed, 12).tolist()


@pytest.mark.parametrize(
    ("bracketed", "published"), [(False, [237, 250, 238]), (True, [477, 478, 466])]
)
def test_the_13_hour_day_slot(bracketed, published):
    entry = {"kind": "ecg-2015", "bracketed": bracketed, "day_slot_hours": 13}
    timetable = slice("2015-02-06 06:00", "2015-03-07 05:00")
    found = [down(group=group, **entry)[timetable].sum() for group in "ABC"]
    # The day slot before the timetable ends at 19:00 on 5 February and does not reach into it.
    assert found == published


@pytest.mark.parametrize(("year", "day"), [(2014, "2014-02-05"), (2025, "2025-02-07")])
def test_the_rotation_continues_both_ways(year, day):
    # 366 days before and 3,654 days after the anchor: whole numbers of three-day turns.
    assert down(year, kind="ecg-2015", group="B")[day].tolist() == [0] * 6 + [1] * 12 + [0] * 6


def test_a_window_across_midnight_is_one_event():
    result = run(outages=[{"kind": "daily", "windows": ["22:00-00:30"]}])
    assert result.summary["outage_hours"] == 365 * 2.5
    assert result.summary["outage_count"] == 366  # the year opens in the last of the year before
    assert run(outages=[cut(22, 2.5)]).summary["outage_count"] == 1


def test_cuts_that_overlap_or_touch_are_one():
    windows = [{"kind": "daily", "windows": [text]} for text in ("14:00-16:30", "16:00-18:30")]
    summary = run(outages=windows).summary
    assert (summary["outage_count"], summary["outage_hours"]) == (365, 365 * 4.5)
    assert run(outages=[cut(1, 1), cut(2, 1)]).summary["outage_count"] == 1
    unbroken = {"kind": "cycle", "off_hours": 0.7001, "on_hours": 0}
    assert run(outages=[unbroken]).summary["outage_count"] == 1


def test_cuts_in_the_first_and_last_hour_both_count():
    summary = run(1, outages=[cut(0, 1), cut(8759, 5)]).summary
    assert (summary["outage_count"], summary["unmet_kwh"]) == (2, 2)


def test_the_length_of_cuts_matters_not_just_their_sum():
    def unmet(*cuts, kwh=2):
        return run(1, outages=cuts, battery={"kwh": kwh}).summary["unmet_kwh"]

    assert unmet(cut(0, 8)) == approx(6)
    assert unmet(*(cut(3 * turn, 1) for turn in range(8))) == 0
    assert unmet(cut(5.5, 1 / 3), kwh=0) == approx(1 / 3)


def test_cuts_are_timed_to_the_second():
    result = run(outages=[{"kind": "daily", "windows": ["00:59:59-01:00:02"]}])
    assert first(result, "grid_up", 2) == approx([1 - 1 / 3600, 1 - 2 / 3600], abs=1e-12)


def test_a_cycle_begins_at_its_first_cut_even_years_before():
    cycle = {"kind": "cycle", "off_hours": 12, "on_hours": 36}
    assert down(2025, first_off="2025-03-01", **cycle).idxmax().isoformat() == "2025-03-01T00:00:00"
    earlier = down(2025, first_off="2023-12-31T18:00", **cycle)  # 366 days before 31 December
    assert earlier.iloc[:7].tolist() == [1] * 6 + [0]


def test_a_cycle_that_begins_after_the_year_is_warned_of():
    assert any("grid.outages.0" in text for text in run(outages=[cut(9000, 1)]).warnings)


def test_random_cuts_keep_their_number_and_length_even_when_they_fill_half_the_time():
    entry = {"kind": "random", "per_month": 60, "mean_hours": 6}
    years = [run(outages=[entry | {"seed": seed}]).summary for seed in range(10)]
    # 7,200 cuts: the standard error of both means is about 1%.
    assert np.mean([year["outage_count"] for year in years]) == approx(720, rel=0.04)
    assert np.mean([year["outage_hours"] for year in years]) == approx(720 * 6, rel=0.04)
    assert len({year["outage_hours"] for year in years}) == 10


def test_two_unseeded_random_entries_are_independent():
    entry = {"kind": "random", "per_month": 10, "mean_hours": 1}
    assert run(outages=[entry, entry]).summary["outage_count"] > 1.5 * 120
