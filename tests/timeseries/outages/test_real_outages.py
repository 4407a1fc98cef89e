"""Totals of real files, against those worked out for them with pandas."""

import pytest

from dumsor.timeseries.outages.inspection import inspect_file

HISTORY = "outages/eskom_stage_history_eskomsepush.csv"
CITY_POWER = "outages/schedule_johannesburg_city_power_1.csv"


def totals(path):
    return inspect_file(path, {}).totals


def test_an_alarm_log(real):
    found = totals(real / "outages/victron_vrm_grid_lost_alarm_log.csv")
    assert list(found.values()) == pytest.approx([413, 360.96, 149, 13.94, 154, 87], rel=1e-3)


def test_its_two_years_add_up(real, outages):
    log = real / "outages/victron_vrm_grid_lost_alarm_log.csv"
    years = [outages("log", {"year": year}, file=log, fill=False) for year in (2023, 2024)]
    assert sum(year.hours for year in years) == pytest.approx(360.96, rel=1e-3)


def test_a_stage_history(real):
    found = [totals(real / HISTORY)[f"shedding_hours_{year}"] for year in (2022, 2023, 2024)]
    assert found == pytest.approx([3775.6, 6907.5, 1639.4], rel=1e-3)


def test_a_monthly_schedule(real):
    january = [53.5, 107, 163, 216.5, 260.5, 306.5, 348.5, 391.5]
    assert list(totals(real / CITY_POWER).values()) == january


@pytest.mark.parametrize(("site", "keys"), [({"year": 2023}, {}), ({}, {"year": 2023})])
def test_a_schedule_with_its_history(real, outages, site, keys):
    found = outages("eskom", site, schedule=real / CITY_POWER, stage_history=real / HISTORY, **keys)
    assert found.hours == pytest.approx(1765.3, rel=1e-3)
    assert len(found.cuts) == 760


@pytest.mark.parametrize(
    ("name", "slots"),
    [("weekly_free_state_mangaung_group_1", 112), ("cycle_nelson_mandela_bay_group_1", 312)],
)
def test_schedules_of_slots_that_each_last_two_and_a_half_hours(real, name, slots):
    assert sum(totals(real / f"outages/schedule_{name}.csv").values()) == 2.5 * slots


def test_clover(real):
    found = totals(real / "outages/clover_grid_times_hourly_probability.csv")
    assert list(found.values()) == pytest.approx([0, 24, 10, 7.92, 9.34])
