"""The forms of a log. Each of FORMS tells of the same two cuts."""

import os

import numpy as np
import pytest

import dumsor
from cases import case
from dumsor.timeseries.outages.inspection import inspect_file

CUTS = [("03-14 22:00", "03-15 00:30"), ("03-20 14:00", "03-20 14:20")]
A, B = "2025-03-14 22:00", "2025-03-15 00:30"
C, D = "2025-03-20 14:00", "2025-03-20 14:20"


def events(header, off, on, row="{},{}"):
    return [header, *map(row.format, (A, B, C, D), (off, on, off, on))]


FORMS = {
    "start and end": ["start,end", f"{A},{B}", f"{C},{D}"],
    "no header": [f"{A},{B}", f"{C},{D}"],
    "end first": ["Restored at,Lost at", f"{B},{A}", f"{D},{C}"],
    "off and on": ["Power off,Power on", f"{A},{B}", f"{C},{D}"],
    "unknown names": ["Aus,Ein", f"{A},{B}", f"{C},{D}"],
    "camel case": ["id,outageStart,outageEnd", f"1,{A},{B}", f"2,{C},{D}"],
    "causes": ["start,end,description", f"{A},{B},storm", f"{C},{D},power cut"],
    "unix": ["start,end", "1741989600,1741998600", "1742479200,1742480400"],
    "one date": ["Date;Time off;Time on", "14/03/2025;22:00;00:30", "20/03/2025;14:00;14:20"],
    "am and pm": ["Date,From,To", "3/14/2025,10:00 PM,12:30 AM", "3/20/2025,2:00 PM,2:20 PM"],
    "hhmm": ["Date,Start,End", "2025-03-14,2200,0030", "2025-03-20,1400,1420"],
    "two dates": [
        "Start date,Start time,End date,End time",
        "2025-03-14,22:00,2025-03-15,00:30",
        "2025-03-20,14:00,2025-03-20,14:20",
    ],
    "dates first": [
        "Start date,End date,Start time,End time",
        "2025-03-14,2025-03-15,22:00,00:30",
        "2025-03-20,2025-03-20,14:00,14:20",
    ],
    "bare end": ["start,end", f"{A},00:30", f"{C},14:20"],
    "words": ["Timestamp,Duration", f"{C},20m", f'{A},"2h, 30m"'],
    "words with no header": [f"{A},2h 30m", f"{C},20m"],
    "clock duration": ["Date,Time,Duration", "2025-03-14,22:00,2:30", "2025-03-20,14:00,0:20"],
    "minutes": ["start,duration_min", f"{A},150", f"{C},20"],
    "minutes off": ["start,Minutes off", f"{A},150", f"{C},20"],
    "seconds": ["time,outage_seconds", f"{A},9000", f"{C},1200"],
    "end and duration": ["start,end,Duration (h)", f"{A},{B},2.5", f"{C},{D},0.3"],
    "all alarms": [
        "Device,Description,Started at,Cleared after",
        f'Multi,Grid alarm: Grid lost,{A},"2h, 30m"',
        "Multi,Low battery: Alarm,2025-03-16 01:00,5h",
        f"Multi,Grid alarm: Grid lost,{C},20m",
    ],
    "spells": ["from,to,grid", f"{A},{B},off", f"{B},{C},on", f"{C},{D},off"],
    "spells as numbers": ["from,to,state", f"{A},{B},0", f"{B},{C},1", f"{C},{D},0"],
    "a flag that is no state": ["start,end,planned", f"{A},{B},yes", f"{C},{D},no"],
    "remarks": ["time,state,note", f"{A},off,power cut", f"{B},on,", f"{C},off,rain", f"{D},on,"],
    "available": events("time,grid", "Unavailable", "Available"),
    "off, on": events("time,state", "OFF", "ON"),
    "down, up": events("time,event", "down", "up"),
    "0, 1": events("time,grid", 0, 1),
    "1, 0": events("time,outage", 1, 0),
    "false, true": events("time,grid_available", "False", "True"),
    "phrases": events("time,message", "Grid lost", "Grid restored"),
    "snake case": events("time,event", "power_off", "power_on"),
    "outage ends": events("time,event", "Outage started", "Outage ended"),
    "ups": events("time,status", "ONBATT", "ONLINE"),
    "ups phrases": events("time,event", "Power failure.", "Power is back. UPS running on mains."),
    "alarm": events("Time,Alarm,Status", "Active", "Cleared", "{},Grid lost,{}"),
    "a sensor": events("entity_id,state,last_changed", "off", "on", "binary_sensor.grid,{1},{0}"),
    "its opposite": events("entity_id,state,last_changed", "on", "off", "sensor.outage,{1},{0}"),
    "newest first": ["time,state", f"{D},on", f"{C},off", f"{B},on", f"{A},off"],
    "said twice": [*events("time,state", "off", "on"), f"{A},off", "2025-03-14 23:00,off"],
    "among other events": [
        *events("time,event", "Mains failure", "Mains restored"),
        "2025-03-14 23:00,Battery low",
        "2025-03-14 23:10,Battery voltage back to normal",
    ],
}


@pytest.mark.parametrize("lines", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_cuts(outages, write, lines):
    found = outages("log", file=write(*lines))
    assert found.cuts == CUTS
    assert not found.published


@pytest.mark.parametrize("lines", FORMS.values(), ids=FORMS)
def test_each_form_is_recognised(write, lines):
    assert inspect_file(write(*lines), {}).totals["outage_hours"] == pytest.approx(2.5 + 1 / 3)


@pytest.mark.parametrize(
    ("lines", "asks", "keys"),
    [
        (["start,duration", f"{A},150", f"{C},20"], "unit", {"unit": "min"}),
        (["start,lost", f"{A},150", f"{C},20"], "off", {"unit": "min"}),
        (events("time,code", 2, 0), "off", {"off": 2}),
        (events("time,state", "aus", "ein"), "off", {"off": "AUS"}),
        (events("time,a,b", "0,1", "1,0"), "column", {"column": "a"}),
        (
            ["area_name,start,finsh", f"x-1,{A},{B}", f"x-10,{B},{C}", f"x-1,{C},{D}"],
            "match",
            {"match": "x-1"},
        ),
    ],
)
def test_what_is_left_open_names_its_key(outages, write, lines, asks, keys):
    with pytest.raises(dumsor.InputError, match=rf"grid\.outages\.0\.{asks}"):
        outages("log", file=write(*lines))
    assert outages("log", file=write(*lines), **keys).cuts == CUTS


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["start,end", f"{A},{B}", f"{D},{C}"], 'row 3, column "end".*before'),
        (["start,end", f"{A},", f"{C},{D}"], 'row 2, column "end".*needed'),
        (["start,Duration (h)", f"{A},1", f"{C},-1"], "row 3.*no duration"),
        (["start,Duration", f"{A},1h", f"{B},soon", f"{C},2h"], "row 3.*not a duration"),
        ([*events("time,grid", 0, 1), "2025-03-21 00:00,0.5"], "row 6.*neither on nor off"),
        (["time,stage", f"{A},1", f"{B},0"], 'kind to "eskom"'),
        (["start", A, C], "no column of ends, durations or on/off states"),
        (["grid", "0", "1", "1"], "no dates.*time_column"),
        (["start,end,alarm", f"{A},{B},Low battery", f"{C},{D},Overload"], "match"),
        (["start,end", f"{A}Z,{B}", f"{C}Z,{D}"], "both state a time zone"),
    ],
)
def test_bad_rows_are_named(outages, write, lines, message):
    with pytest.raises(dumsor.InputError, match=rf"log\.csv.*{message}"):
        outages("log", file=write(*lines))


def test_cuts_are_timed_to_the_second(write):
    log = write("start,duration", "2025-01-01 00:00:07,35s", "2025-12-31 23:59:00,20m")
    summary = dumsor.simulate(case(1.0, outages=[{"kind": "log", "file": log}])).summary
    assert summary["outage_count"] == 2
    assert summary["unmet_kwh"] == pytest.approx((35 + 60) / 3600)


def test_overlapping_rows_are_one_cut(outages, write):
    found = outages(
        "log", file=write("Date,From,To", *["2025-05-01,14:00,16:30"] * 2, "2025-05-01,16:00,18:30")
    )
    assert found.cuts == [("05-01 14:00", "05-01 18:30")]
    assert "3 rows make 1 outage" in found.said


def test_a_duration_tells_of_days_between_two_clock_times(outages, write):
    log = write("Date,From,To,Hours", "2025-05-01,14:00,16:30,26.5", "2025-05-09,23:00,01:00,2")
    assert outages("log", file=log).hours == 28.5


@pytest.mark.parametrize(
    "lines", [["start,end", f"{A},{B}", f"{C},"], events("time,state", "off", "on")[:-1]]
)
def test_an_outage_still_running_is_reported(outages, write, lines):
    found = outages("log", file=write(*lines))
    assert found.cuts == CUTS[:1]
    assert "the last outage has no end" in found.said


def test_an_unnamed_zero_is_an_assumption(outages, write):
    assert (
        '"0" in column "x" is taken to mean'
        in outages("log", file=write(*events("t,x", 0, 1))).said
    )
    assert "taken to mean" not in outages("log", file=write(*events("t,grid", 0, 1))).said


def test_days_with_no_times_are_reported(outages, write):
    found = outages("log", file=write("Date,Hours off", "2025-05-01,6", "2025-05-02,3"))
    assert found.hours == 9
    assert "each outage starts at midnight" in found.said


def test_an_outage_of_months_is_doubted(outages, write):
    found = outages("log", file=write("start,Duration (h)", f"{A},1200", "2025-12-01 00:00,1"))
    assert "one outage lasts 50 days" in found.said


def test_a_stated_or_given_zone_moves_to_the_sites_clock(outages, write):
    site, moved = {"preset": "johannesburg"}, [("03-15 00:00", "03-15 02:30")]
    assert outages("log", site, file=write("start,end", f"{A}Z,{B}Z")).cuts == moved
    plain = write("start,end", f"{A},{B}", name="plain.csv")
    assert outages("log", site, file=plain, timezone="UTC").cuts == moved
    assert "set grid.outages.0.timezone" in outages("log", site, file=plain).said


def test_a_cut_across_the_change_of_clocks_has_its_true_length(outages, write):
    site = {"latitude": 40.4, "longitude": -3.7, "timezone": "Europe/Madrid"}
    ends = write("start,end", "2025-03-30 01:00,2025-03-30 04:00")
    lasts = write("start,duration", "2025-03-30 01:00,2h", name="lasts.csv")
    for log in (ends, lasts):
        found = outages("log", site, file=log, timezone="Europe/Madrid")
        assert found.cuts == [("03-30 01:00", "03-30 03:00")]


def series(values, minutes=60, header="time,grid"):
    times = np.datetime64("2025-01-01T00:00") + minutes * np.arange(len(values))
    return [header, *(f"{t},{v}" for t, v in zip(times, values, strict=True) if v is not None)]


def test_a_reading_holds_for_one_step(outages, write):
    found = outages("log", file=write(*series([0, 1, 1, 0, 0, 1, 0], minutes=15)))
    assert [end for _, end in found.cuts] == ["01-01 00:15", "01-01 01:15", "01-01 01:45"]
    assert found.hours == 1


def test_a_voltage_is_a_state(outages, write):
    log = write(*series([231, 190, 0, 3.5, 228], header="time,Voltage (V)"))
    assert outages("log", file=log).cuts == [("01-01 02:00", "01-01 04:00")]


@pytest.mark.parametrize("year", [2024, 2025])
def test_a_bare_column_is_the_hours_of_a_year(outages, write, year):
    found = outages("log", {"year": year}, file=write("0", *"1" * 8758, "0"))
    assert found.cuts == [("01-01 00:00", "01-01 01:00"), ("12-31 23:00", "01-01 00:00")]


@pytest.mark.parametrize("gap", [None, "", -999])
def test_gaps_in_a_series_are_filled_and_reported(outages, write, gap):
    values = ([1] * 18 + [0] * 4 + [1] * 2) * 365
    values[17:19] = [gap] * 2  # the cut began somewhere in these two hours
    values[240:288] = [gap] * 48
    found = outages("log", file=write(*series(values)))
    assert found.hours == 4 * 365
    assert "1 gap (2 h from 2025-01-01 17:00) given the state on either side" in found.said
    assert "1 gap (2 days from 2025-01-11 00:00) filled from like days" in found.said


def test_a_gap_at_either_end_takes_the_one_state_beside_it(outages, write):
    assert outages("log", file=write(*series(["", 0, 1, 1, 0, ""]))).hours == 4


def test_a_series_with_too_much_missing_is_refused(outages, write):
    with pytest.raises(dumsor.InputError, match=r"30% of its time is missing.*At most 25%"):
        outages("log", file=write(*series([1] * 100 + [None] * 72 + [0] * 68)))


def test_an_edited_file_is_read_again(outages, write):
    log = write("start,duration", f"{A},1h")
    assert outages("log", file=log).hours == 1
    before = log.stat().st_mtime_ns
    os.utime(write("start,duration", f"{A},2h"), ns=(before, before + 10**9))
    assert outages("log", file=log).hours == 2


def test_a_missing_file_is_named(outages, tmp_path):
    with pytest.raises(dumsor.InputError, match=r"absent\.csv"):
        outages("log", file=tmp_path / "absent.csv")


def test_a_saved_scenario_finds_its_log(write, tmp_path):
    entry = {"kind": "log", "file": write(*events("time,grid", 0, 1)), "off": 0, "fill": False}
    scenario = case(1.0, outages=[entry])
    scenario.save(tmp_path / "mine.toml")
    assert 'file = "log.csv"' in (tmp_path / "mine.toml").read_text()
    assert dumsor.load_scenario(tmp_path / "mine.toml") == scenario
