import pytest

import dumsor

SLOTS = "start_time,finsh_time,stage"
MONTHLY = [
    f"date_of_month,{SLOTS}",
    "1,04:00,06:30,1",
    "1,04:00,06:30,2",
    "1,06:00,08:30,2",
    "31,22:00,00:30,2",
]
CYCLE = f"day_of_cycle,period_of_cycle,start_of_cycle,{SLOTS}"


@pytest.fixture
def eskom(outages, write):
    def find(schedule=MONTHLY, history=None, site=None, **keys):
        if history:
            keys["stage_history"] = write(*history, name="stages.csv")
        return outages("eskom", site, schedule=write(*schedule, name="area.csv"), **keys)

    return find


def test_a_monthly_schedule_at_a_fixed_stage(eskom):
    assert eskom(stage=0).hours == 0
    assert eskom(stage=1).hours == 12 * 2.5
    found = eskom(stage=2)
    assert found.hours == 12 * 4.5 + 7 * 2.5  # seven months have a 31st
    assert found.cuts[:2] == [("01-01 00:00", "01-01 00:30"), ("01-01 04:00", "01-01 08:30")]
    assert found.published == len(found.cuts)


@pytest.mark.parametrize("monday", ["1", "Monday"])
def test_a_weekly_schedule_counts_from_monday(eskom, monday):
    found = eskom([f"day_of_week,{SLOTS}", f"{monday},22:00,24:00,1"], stage=1)
    assert found.cuts[0] == ("01-06 22:00", "01-07 00:00")
    assert found.hours == 52 * 2


@pytest.mark.parametrize("start", ["2024-12-30", "2025-01-18"])
def test_a_cycle_runs_both_ways_from_its_start(eskom, start):
    found = eskom([CYCLE, f"4,19,{start},08:00,10:30,1"], stage=1)
    assert [start for start, _ in found.cuts[:2]] == ["01-02 08:00", "01-21 08:00"]
    assert len(found.cuts) == 20


HISTORY = ["time,stage", "2025-02-01 07:00,0", "2025-02-01 05:00,2", "2025-01-01 05:00,1"]
SHED = [("01-01 05:00", "01-01 06:30"), ("02-01 04:00", "02-01 07:00")]


@pytest.mark.parametrize(
    "history",
    [
        HISTORY,
        ["created_at,stage", "1735700400,1", "1738378800,2", "1738386000,0"],
        [line.replace(",", ",Stage ") for line in HISTORY[1:]],
        ["time,stage", "2025-01-01T03:00Z,1", "2025-02-01T03:00Z,2", "2025-02-01T05:00Z,0"],
        [
            "start,finsh,stage",
            "2025-01-01 05:00,2025-02-01 05:00,1",
            "2025-02-01 05:00,2025-02-01 07:00,2",
        ],
    ],
)
def test_a_stage_holds_until_the_next(eskom, history):
    found = eskom(history=history)
    assert found.cuts == SHED
    assert not found.published
    assert "not covered" in found.said


def test_a_history_of_another_year_keeps_its_cuts(eskom):
    found = eskom(history=HISTORY, site={"year": 2030})
    assert found.cuts == SHED
    assert "same dates of 2025" in found.said


def test_the_last_stage_holds_to_the_end_of_its_year(eskom):
    found = eskom(history=["time,stage", "2025-01-01 00:00,2"])
    assert found.cuts == eskom(stage=2).cuts
    assert "ends at stage 2" in found.said


def test_a_spell_of_shedding_is_repeated_only_on_request(eskom):
    nightly = [f"day_of_week,{SLOTS}", *(f"{day},20:00,22:00,1" for day in range(1, 8))]
    january = ["time,stage", "2025-01-01 00:00,1", "2025-02-01 00:00,0"]
    assert eskom(nightly, january).hours == 2 * 31
    assert eskom(nightly, january, fill=True).hours == 2 * 365


def test_a_stage_that_the_schedule_lacks(eskom):
    with pytest.raises(dumsor.InputError, match=r"0\.stage: .* no stage 6\. It has 1, 2"):
        eskom(stage=6)
    found = eskom(history=["time,stage", "2025-01-01 00:00,6"])
    assert found.cuts == eskom(stage=2).cuts
    assert "count as stage 2" in found.said


def test_stages_that_share_no_slot_are_doubted(eskom):
    assert "no two stages share a slot" in eskom([*MONTHLY[:2], MONTHLY[3]], stage=2).said


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ([*MONTHLY, "32,04:00,06:30,1"], 'row 6, column "date_of_month"'),
        ([*MONTHLY, "3,04:00,04:00,1"], 'row 6, column "finsh_time"'),
        ([*MONTHLY, "3,04:00,26:00,1"], 'row 6, column "finsh_time"'),
        ([*MONTHLY, "3,04:00,06:00,1.5"], 'row 6, column "stage"'),
        ([f"day_of_week,{SLOTS}", "0,04:00,06:30,1"], "row 2.*Monday is 1"),
        ([CYCLE, "20,19,2023-09-15,08:00,10:30,1"], "row 2.*from 1 to 19"),
        ([CYCLE, *(f"1,{n},2023-09-15,08:00,10:30,1" for n in (19, 20))], "row 3.*one cycle"),
        (HISTORY, 'no column "date_of_month"'),
    ],
)
def test_bad_schedules_are_named(eskom, schedule, message):
    with pytest.raises(dumsor.InputError, match=rf"area\.csv.*{message}"):
        eskom(schedule, stage=1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give grid.outages.0.stage, or"),
        ({"stage": 1, "history": HISTORY}, "only one of these"),
        ({"stage": 1, "year": 2023}, "year: has no use without"),
        ({"stage": "four"}, "must be a stage from 0 to 16"),
    ],
)
def test_contradictions(eskom, keys, message):
    with pytest.raises(dumsor.InputError, match=message):
        eskom(**keys)


def test_the_other_name_for_the_day_of_a_cycle(eskom):
    heading = CYCLE.replace("day_of_cycle", "day_of_20_day_cycle")
    found = eskom([heading, "2,20,2025-01-01,04:00,06:30,1"], stage=1)
    assert [start for start, _ in found.cuts[:2]] == ["01-02 04:00", "01-22 04:00"]


def test_a_history_that_stops_early_points_to_its_other_years(eskom):
    found = eskom(history=["time,stage", "2023-01-01 00:00,2", "2025-03-01 00:00,0"])
    assert "counted as a perfect grid" in found.said
    assert "too optimistic" in found.said
    assert "set grid.outages.0.year" in found.said
