from datetime import datetime, timedelta

import pytest

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import find_times

EVENING, MIDNIGHT = datetime(2025, 1, 13, 18, 30), datetime(2025, 1, 14)


def table_of(*cells, name="time"):
    return f"{name};kw\n" + "".join(f"{cell};1.5\n" for cell in cells)


@pytest.mark.parametrize(
    "cells",
    [
        ("2025-01-13 18:30", "2025-01-14"),
        ("2025-01-13T18:29:59.999", "2025-01-13T24:00:00"),
        ("2025/1/13 18:30", "2025/1/14 0:00"),
        ("13/01/2025 18:30", "13/01/2025 24:00"),
        ("13.01.25 18:30:00", "14.01.25 00:00:00"),
        ("1/13/2025 6:30:00 PM", "1/14/2025 12:00:00 AM"),
        ("1/13/25, 6:30\u202fpm", "1/14/25, 12 a.m."),
        ("13-Jan-25 18:30", "14-JAN-25 00:00"),
        ("Monday, January 13, 2025 6:30 PM", "Tue Jan 14th 2025"),
        ("13 janv. 2025 18h30", "14 janvier 2025 00h00"),
        ("20250113:1830", "20250114:0000"),
        ("202501131830", "202501140000"),
        ("45670.7708333", "45671"),  # 1 January 2025 is day 45658
    ],
)
def test_times_as_written(read, cells):
    times = find_times(read(table_of(*cells)))
    assert (times.values.tolist(), times.utc) == ([EVENING, MIDNIGHT], False)


@pytest.mark.parametrize(
    ("name", "cells", "hours_ahead"),
    [
        ("time", ("2025-01-13T18:30Z", "2025-01-14 00:00 UTC"), [0, 0]),
        ("time", ("2025-01-13T20:30+02:00", "2025-01-13T20:30:00-0330"), [2, -3.5]),
        ("time", ("1736793000", "1736812800"), [0, 0]),  # 2025 began at 1735689600
        ("time", ("1736793000000", "1736812800000"), [0, 0]),
        ("time(UTC)", ("2025-01-13 18:30", "2025-01-14 00:00"), [0, 0]),
        ("Date, GMT+01:00", ("2025-01-13 19:30", "2025-01-14 01:00"), [1, 1]),
    ],
)
def test_stated_offsets_give_utc(read, name, cells, hours_ahead):
    times = find_times(read(table_of(*cells, name=name)))
    assert times.values.tolist() == [EVENING, MIDNIGHT]
    assert times.offsets.tolist() == [timedelta(hours=hours) for hours in hours_ahead]


@pytest.mark.parametrize(
    "content",
    [
        "Date,Time,kw\n13/01/2025,6:30 PM,1\n13/01/2025,24:00,1\n",
        "Time,Date,kw\n18:30,2025-01-13,1\n0:00,2025-01-14,1\n",
        "Date,Start time,End time,kw\n2025-01-13,18:30,19:00,1\n2025-01-14,00:00,00:30,1\n",
        "date,time,kw\n20250113,1830,1\n20250113,2400,1\n",
        "2025-01-13 18:30 1.5\n2025-01-14 00:00 1.5\n",
        "date,hour,minute,kw\n2025-01-13,18,30,1\n2025-01-14,0,0,1\n",
        "Year,Month,Day,Hour,Minute,kw\n2025,1,13,18,30,1\n2025,1,13,24,0,1\n",
        "YEAR,MO,DY,HR,MN,kw\n2025,Jan,13,18,30,1\n2025,Jan,14,0,0,1\n",
        "YYYY,MM,DD,hh,mm,kw\n2025,1,13,18,30,1\n2025,1,14,0,0,1\n",
        "year,doy,time,kw\n2025,13,18:30,1\n2025,14,00:00,1\n",
        "Month,Day,Hour,Min,kw\n1,13,18,30,1\n1,14,0,0,1\n",
    ],
)
def test_times_in_several_columns(read, content):
    assert find_times(read(content), year=2025).values.tolist() == [EVENING, MIDNIGHT]


def test_one_row_settles_the_order_of_all(read):
    assert find_times(read(table_of("1/2/2025", "13/2/2025"))).values[0] == datetime(2025, 2, 1)
    assert find_times(read(table_of("1/2/2025", "1/13/2025"))).values[0] == datetime(2025, 1, 2)


def test_an_order_that_nothing_settles_needs_the_key(read):
    cells = ("01/01/2025", "01/02/2025")
    with pytest.raises(InputError, match=r'row 3, column "time": .* Set load\.date_order = '):
        find_times(read(table_of(*cells)))
    by_key = find_times(read(table_of(*cells), date_order="day-first"))
    by_name = find_times(read(table_of(*cells, name="Date (MM/DD/YYYY)")))
    assert (by_key.values[1], by_name.values[1]) == (datetime(2025, 2, 1), datetime(2025, 1, 2))


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        (("13/01/2025", "01/14/2025"), "is not a day-first date"),
        (("2025-02-28", "2025-02-29"), "is not a day of the calendar"),
        (("2025-02-28 10:00", "2025-02-28 24:30"), "not on the clock"),
        (("2025-02-28 10:00", "2025-02-28 13:00 PM"), "not on the clock"),
        (("2025-02-28 10:00Z", "2025-02-28 11:00"), "has no offset"),
        (("2025-02-28 10:00", "2025-02-28 1"), "is not a date"),
        (("2025-02-28", "", "2025-03-01"), "an empty cell stands where a date is needed"),
        (("1736793000", "17367", "1736812800"), "is not a Unix time"),
    ],
)
def test_wrong_times(read, cells, complaint):
    with pytest.raises(InputError, match=f'row 3, column "time": .*{complaint}'):
        find_times(read(table_of(*cells)))


def test_a_two_digit_year_in_front_is_not_taken_for_a_day(read):
    with pytest.raises(InputError, match="four-digit years"):
        find_times(read(table_of("25-01-01", "25-01-02", "25-01-03")))


def test_day_366_needs_a_leap_year(read):
    with pytest.raises(InputError, match='row 3, column "DOY": "366" is not a day of that year'):
        find_times(read("YEAR,DOY,T\n2024,366,1\n2025,366,1\n"))


@pytest.mark.parametrize("cells", [range(8760), range(0, 86_400, 60), ("18:00", "19:00")])
def test_counters_and_clock_times_are_not_dates(read, cells):
    assert find_times(read(table_of(*cells, name="datetime"))) is None


def test_the_user_chooses_the_time_column(read):
    content = "start,end\n2025-01-13 18:30,2025-01-14 00:00\n"
    assert find_times(read(content)).values.tolist() == [EVENING]
    assert find_times(read(content, time_column="End")).values.tolist() == [MIDNIGHT]


def test_gaps_where_the_caller_allows_them(read):
    table = read("start,end\n2025-01-12 10:00,2025-01-13 18:30\n2025-01-14 00:00,\n")
    assert table.column("end").times(gaps=True).values.tolist() == [EVENING, None]


def test_clock_times(read):
    table = read(table_of("0:30", "12:15 AM", "12:00 PM", "6pm", "18h30", "24:00:00"))
    minutes = [30, 15, 720, 1080, 1110, 1440]
    assert table.column(1).clock_times().tolist() == [timedelta(minutes=m) for m in minutes]


@pytest.mark.parametrize(
    ("name", "cell", "seconds"),
    [
        ("duration", "2h, 4m, 45s", 7485),
        ("duration", "01:30:00", 5400),
        ("duration", "36:00", 129_600),
        ("duration", "1 day 2:00", 93_600),
        ("duration", "0 days 00:02:29", 149),
        ("duration", "1.5 hours", 5400),
        ("duration", "1 hour and 5 minutes", 3900),
        ("duration", "PT1H30M", 5400),
        ("duration (mm:ss)", "02:29", 149),
        ("Duration (min)", "90", 5400),
        ("duration_h", "0.25", 900),
        ("hours", "2", 7200),
    ],
)
def test_durations(read, name, cell, seconds):
    table = read(f"start;{name}\n2025-01-13 18:30;{cell}\n")
    assert table.column(2).durations().tolist() == [timedelta(seconds=seconds)]


def test_a_duration_needs_a_unit(read):
    column = read("start;duration\n2025-01-13 18:30;90\n").column(2)
    with pytest.raises(InputError, match='"90" has no unit'):
        column.durations()
    assert column.durations("s").tolist() == [timedelta(seconds=90)]
    with pytest.raises(InputError, match='row 3, column "time": "2 moons" is not a duration'):
        read(table_of("2h", "2 moons", "3h")).column(1).durations()


def test_clock_times_with_a_point_are_not_shares_of_a_day(read):
    table = read(table_of("00.15", "00.30"))
    assert table.column(1).clock_times().tolist() == [timedelta(minutes=m) for m in (15, 30)]


def test_dates_in_an_unknown_form_are_an_error(read):
    with pytest.raises(InputError, match=r'row 2, column "time": "2025-W03-1" is not a date'):
        find_times(read(table_of("2025-W03-1", "2025-W03-2")))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("time (UTC+2)", ("45670.75", "45671")),
        ("time", ("2025-01-13 17:00 CET", "2025-01-14 00:00 CEST")),
    ],
)
def test_the_zone_of_serials_and_of_european_clocks(read, name, cells):
    times = find_times(read(table_of(*cells, name=name)))
    assert times.utc
    assert times.values.tolist() == [datetime(2025, 1, 13, 16), datetime(2025, 1, 13, 22)]


@pytest.mark.parametrize("stretch", ["18:30-19:00", "18:30 - 19:00", "6:30 PM – 7:00 PM"])
def test_a_stretch_of_the_day_is_timed_by_its_start(read, stretch):
    table = read(f"Date,Time,kWh\n2025-01-13,{stretch},1.5\n2025-01-14,00:00-00:30,2.5\n")
    assert find_times(table).values.tolist() == [EVENING, MIDNIGHT]
