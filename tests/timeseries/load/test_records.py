"""Meter files: power, energy in each step and running totals, with their usual faults."""

import os

import numpy as np
import pandas as pd
import pytest

from dumsor import InputError
from dumsor.timeseries.load.inspection import inspect_file

DAY = [(hour * 7 % 10 + 1) / 4 for hour in range(24)]
DAYS = DAY * 5
READINGS = 1000 + np.cumsum([0, *DAYS])
ENERGY, REGISTER = "Time,Energy (kWh)", "Time,Meter (kWh)"


def start(year, count=120):
    return pytest.approx(year.kw.tolist()[:count])


@pytest.mark.parametrize(("value", "header"), [(1, "Time,Power (kW)"), (250, "Time,Energy (Wh)")])
def test_four_quarter_hours_make_a_kwh(load, meter, value, header):
    assert inspect_file(meter([value] * 4, header, step="15min"), {}).totals["load_kwh"] == 1
    assert load(file=meter([value] * 96, header, step="15min")).kw.to_numpy() == pytest.approx(1)


@pytest.mark.parametrize("seconds", [1, 10, 60, 420, 1800, 3600])
def test_any_step_from_a_second_to_an_hour(load, meter, seconds):
    file = meter([2 * seconds] * (90_000 // seconds), "Time,Wh", step=f"{seconds}s")
    assert load(file=file).kw.to_numpy() == pytest.approx(7.2)


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_a_step_that_changes_midway(load, meter, stamp):
    minutes = np.r_[0:1440:10, 1440:2880, 2880:4321:30]
    times = pd.Timestamp("2025-01-01") + pd.to_timedelta(minutes, "min")
    file = meter(
        np.diff(minutes) * 10, "Time,Wh", times=times[1:] if stamp == "end" else times[:-1]
    )
    assert load(file=file, stamp=stamp).kw.to_numpy() == pytest.approx(0.6)


def test_stamps_at_the_end_of_their_interval(load, meter):
    for file in (
        meter(DAYS, start="2025-01-01 01:00"),
        meter(DAYS[:-1], "IntervalEnd,kW", start="2025-01-01 01:00"),
    ):
        assert start(load(file=file), 100) == DAYS[:100]
    unsure = meter(DAYS[:-1], start="2025-01-01 01:00")
    assert "taken as the start of its interval; set load.stamp" in load(file=unsure).said
    assert start(load(file=unsure, stamp="end"), 100) == DAYS[:100]


def test_utc_moves_to_the_sites_clock(load, meter):
    site = {"preset": "johannesburg"}
    assert start(load(site, file=meter(DAYS, "Time (UTC),kW", "2024-12-31 22:00"))) == DAYS
    assert start(load(site, file=meter(DAYS, start="2024-12-31 22:00"), timezone="UTC")) == DAYS


def test_summer_time_is_undone(load, meter):
    clock = pd.date_range("2025-10-24", periods=120, freq="h", tz="UTC").tz_convert("Europe/London")
    file = meter(DAYS, times=clock.tz_localize(None))
    kw = load({"preset": "accra"}, file=file, timezone="Europe/London").kw
    assert kw["2025-10-24":"2025-10-28"].tolist() == pytest.approx(DAYS)
    assert "If the clocks went back, set load.timezone" in load(file=file).said


def test_disorder_and_duplicates(load, meter):
    rows = np.r_[60:120, 0:70]
    times = pd.date_range("2025-01-01", periods=120, freq="h")[rows]
    year = load(file=meter(np.array(DAYS)[rows], ENERGY, times=times))
    assert start(year) == DAYS
    assert "put in order" in year.said
    assert "count once (10)" in year.said


def test_two_meters_in_one_column_are_refused(load, meter):
    times = pd.date_range("2025-01-01", periods=48, freq="h").repeat(2)
    with pytest.raises(InputError, match=r'row 3, column "Power \(kW\)": "2" is a second value'):
        load(file=meter([1, 2] * 48, times=times))


@pytest.mark.parametrize("mark", ["-999", "9999", "", "unavailable"])
def test_marks_of_no_reading_are_gaps(load, meter, mark):
    year = load(file=meter([*DAY, 1, mark, 3, *DAYS]))
    assert year.kw.tolist()[24:27] == pytest.approx([1, 2, 3])
    assert "1 gap (1 h from 2025-01-02 01:00) interpolated" in year.said


def test_missing_rows_are_gaps_and_not_long_steps(load, meter):
    rows = np.r_[0:30, 40:120]
    times = pd.date_range("2025-01-01", periods=120, freq="h")[rows]
    year = load(file=meter(np.array(DAYS)[rows], ENERGY, times=times))
    assert start(year) == DAYS
    assert "1 gap (10 h from 2025-01-02 06:00) filled from like days" in year.said


def test_a_row_missing_within_an_hour_is_reported(load, meter):
    times = pd.date_range("2025-01-01", periods=192, freq="15min").delete(50)
    year = load(file=meter([0.25] * 191, ENERGY, times=times))
    assert year.kw.to_numpy() == pytest.approx(1)
    assert "(1, of 15.0 min in all)" in year.said


def test_a_running_total(load, meter):
    year = load(file=meter(READINGS, REGISTER))
    assert start(year) == DAYS
    assert "read as a running total" in year.said


@pytest.mark.parametrize(
    ("rows", "change", "told"),
    [
        (slice(50, None), -READINGS[49], "the count starts again (1, from 2025-01-03 02:00)"),
        (slice(50, None), -500, "1 gap (1 h from 2025-01-03 01:00)"),
        (slice(50, None), 90_000, "the meter reading jumps"),
        (slice(50, 51), -READINGS[50], "outlying readings are ignored (1,"),
        (slice(50, 51), 5000, "outlying readings are ignored (1,"),
    ],
    ids=["cleared", "replaced", "replaced by a higher", "a stray zero", "a stray spike"],
)
def test_a_running_total_survives_its_faults(load, meter, rows, change, told):
    readings = READINGS.copy()
    readings[rows] += change
    year = load(file=meter(readings, REGISTER))
    assert np.delete(year.kw.to_numpy()[:120], [49, 50]) == pytest.approx(np.delete(DAYS, [49, 50]))
    assert year.kw.max() == pytest.approx(max(DAY))
    assert told in year.said


def test_a_small_step_back_adds_no_energy(meter):
    file = meter([100, 101, 102, 103, 102.5, 102.75, 104, 105], REGISTER)
    assert inspect_file(file, {}).totals["load_kwh"] == pytest.approx(5)


def test_a_total_that_is_cleared_each_day_needs_the_key(load, meter):
    file = meter([0, *np.tile(np.cumsum(DAY), 5)], ENERGY)
    with pytest.raises(InputError, match=r"falls 4 times\. Set load\.cumulative"):
        load(file=file)
    assert start(load(file=file, cumulative=True)) == DAYS


def test_a_silent_meter_keeps_its_energy_and_takes_the_shape_of_like_days(load, meter):
    readings = np.r_[READINGS[:49], READINGS[72:] + sum(DAY)]
    times = pd.date_range("2025-01-01", periods=121, freq="h").delete(range(49, 72))
    year = load(file=meter(readings, REGISTER, times=times))
    assert start(year) == DAY * 2 + [2 * kw for kw in DAY] + DAY * 2
    assert "20.0% of its hours have no reading" in year.said


def test_a_log_of_changes_holds_each_value(load, write):
    states = {"01T00:00": 100, "01T06:30": 500, "01T06:45": 300, "01T07:00": 0, "01T07:01": 0}
    states |= {"01T07:02": 0, "02T00:00": 100}
    lines = ["entity_id,state,last_changed"]
    lines += [f"sensor.home,{watts},2025-01-{time}:00.000Z" for time, watts in states.items()]
    assert start(load(file=write(lines), unit="W"), 24) == [0.1] * 6 + [0.25] + [0] * 17
    with pytest.raises(InputError, match=r'row 9, column "entity_id": .* is a second sensor'):
        load(file=write([*lines, "sensor.pv,5,2025-01-01T09:10:00.000Z"]), unit="W")


@pytest.mark.parametrize(
    "header",
    [
        "Time,Voltage (V),Power (kW)",
        "Time,Returned energy kWh,Active energy kWh",
        "Time,AC Primary Load Served (kW),AC Primary Load (kW)",
        "Time,Heater (kW),Total load (kW)",
    ],
)
def test_the_load_is_found_among_other_columns(load, meter, header):
    assert start(load(file=meter([f"230,{kw}" for kw in DAYS], header))) == DAYS


@pytest.mark.parametrize(
    ("heading", "kw"),
    [
        ("K W", 2),
        ("Meter (K Wh)", 4),
        ("use_kw", 2),
        ("Use (kW h)", 4),
        ("Kilowatt-hours", 4),
        ("Watts", 0.002),
        ("Use (watt-hours)", 0.004),
    ],
)
def test_spellings_of_a_unit(load, meter, heading, kw):
    file = meter([2] * 48, f"Time,{heading}", step="30min")
    assert load(file=file).kw.to_numpy() == pytest.approx(kw)


def test_two_likely_columns_need_the_key(load, meter):
    file = meter([f"5,{kw}" for kw in DAYS], "Time,Power L1 (kW),Power L2 (kW)")
    with pytest.raises(InputError, match=r'Set load\.column to one of "Power L1'):
        load(file=file)
    assert start(load(file=file, column="Power L2")) == DAYS


@pytest.mark.parametrize("headings", [[f"{h}:00" for h in range(24)], range(1, 25)])
def test_a_row_for_each_day_and_a_column_for_each_time(load, meter, headings):
    header = ",".join(["Date", *map(str, headings)])
    file = meter([",".join(map(str, DAY))] * 5, header, step="D")
    assert start(load(file=file, unit="kWh")) == DAYS


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (DAYS, {"header": "Time,Load"}, r'"Load" has no unit.*Set load\.unit to "kW" or "W"'),
        (DAYS, {"header": "Time,Load (kVA)"}, r"Set load\.unit"),
        (READINGS, {"header": "Time,Value"}, r'running total.*Set load\.unit to "kWh" or "Wh"'),
        (READINGS, {}, r'cannot be in kW\. Set load\.unit = "kWh"'),
        (DAYS, {"header": "Time,Solar (kW)"}, r"not named like a load.*load\.column"),
        (DAYS, {"step": "D"}, r"24 h apart.*load\.shape"),
        (DAY[:14], {}, "covers 14 h, and load.file needs at least a day"),
        ([1], {}, "one reading is not a record"),
        ([-999] * 30, {}, "holds no readings"),
        ([*DAY, -5, *DAY], {}, r'row 26, column "Power \(kW\)": "-5" is negative'),
        ([*DAY, "1e300", *DAY], {}, "row 26, .* too large"),
        ([*DAY, "off", *DAY], {}, r'meter\.csv, row 26, column "Power \(kW\)": "off"'),
        (DAY + [""] * 48 + DAY, {}, "50% of its hours are missing"),
    ],
)
def test_a_file_that_cannot_serve_says_why(load, meter, values, options, message):
    with pytest.raises(InputError, match=message):
        load(file=meter(values, **options))


def test_a_little_negative_noise_counts_as_zero(load, meter):
    year = load(file=meter([-0.01, *DAYS]))
    assert year.kw.iloc[0] == 0
    assert "negative values count as 0 (1, from row 2)" in year.said


def test_an_implausible_size_names_the_likely_unit(load, meter):
    assert 'If it is in W, not kW, set load.unit = "W"' in load(file=meter([400] * 24)).said
    assert 'set load.unit = "kWh"' in load(file=meter([0.4] * 24, "Time,Wh")).said
    assert "2025-01-06 00:00 draws 655 kW" in load(file=meter([*DAYS, 655, *DAYS])).said
    mended = load(file=meter([400] * 24), unit="W")
    assert mended.kw.to_numpy() == pytest.approx(0.4)
    assert "overrides the heading's kW" in mended.said


def test_a_key_with_nothing_to_act_on_is_reported(load, meter):
    assert "load.unit: not used, since there is no load.file" in load(constant_kw=1, unit="W").said
    assert "load.step_minutes is not used" in load(file=meter(DAYS), step_minutes=5).said


def test_an_edited_file_is_read_again(load, meter):
    file = meter([1] * 24)
    assert load(file=file).kw.sum() == 8760
    file.write_text(file.read_text().replace(",1\n", ",2\n"))
    os.utime(file, (1e9, 1e9))
    assert load(file=file).kw.sum() == 2 * 8760
    file.unlink()
    with pytest.raises(InputError, match=r"meter\.csv"):
        load(file=file)


def test_inspection_describes_a_file_that_lacks_its_unit(meter):
    file = meter([100] * 20 + [""] * 2 + [300] * 74, "Time,Load", step="30min")
    found = inspect_file(file, {})
    assert (found.period, found.step, found.unit, found.gaps) == (
        "2025-01-01 00:00 to 2025-01-03 00:00 (2 days)",
        "30 min",
        None,
        "1 gap (1 h from 2025-01-01 10:00)",
    )
    assert "Set load.unit" in found.notes[0]
    found = inspect_file(file, {"unit": "W"})
    assert found.totals == pytest.approx(
        {"rows": 96, "load_kwh": 12.3, "peak_kw": 0.3, "recorded_kwh": 12.1}
    )
    assert found.scenario == {"load": {"file": file, "unit": "W"}}
