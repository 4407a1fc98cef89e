"""Where the data are, and that no damaged row goes unnoticed."""

import numpy as np
import pytest

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import find_times

ROWS = [f"2025-01-01 0{hour}:00,{hour}.5" for hour in range(7)]


def lines(*rows):
    return "\n".join(rows) + "\n"


def read_everything(read, content):
    table = read(content)
    return find_times(table), table.columns[-1].numbers()


def test_lines_around_the_data_and_row_numbers(read):
    table = read(lines("Site: Tema,,", "Lat,5.6", "", "time,kw", ROWS[0], "", ROWS[1], "Total,2"))
    assert table.above == ("Site: Tema", "Lat,5.6")
    assert table.above_cells == (("Site: Tema",), ("Lat", "5.6"))
    assert table.rows.tolist() == [5, 7]
    assert table.below == ("Total,2",)


def test_a_cell_on_two_lines_keeps_later_row_numbers_right(read):
    table = read(lines("time,kw,note", f'{ROWS[0]},"fuse\nblown"', ROWS[1] + ","))
    assert table.rows.tolist() == [2, 4]
    assert table.column("note").text().tolist() == ["fuse blown", ""]


@pytest.mark.parametrize("padding", ["", ",,"])
def test_a_small_table_above_the_main_one(read, padding):
    months = [f"{month},2011{padding}" for month in range(1, 13)]
    data = [f"20110101:{hour:02}00,20.5,0.0,1.0" for hour in range(14)]
    table = read(lines("month,year" + padding, *months, "time,T,G,W", *data, "", "T: air (C)"))
    assert (table.names, len(table), len(table.above)) == (("time", "T", "G", "W"), 14, 13)


def test_titles_with_figures_above_data_without_names(read):
    data = [f"1999,1,1,{hour},60,A7*0,18.5,10.3,59" for hour in range(1, 4)]
    table = read(lines("LOCATION,Tema,-,GHA,x,1,5.6,0.0", "DATA PERIODS,1,1,Data", *data))
    assert (table.rows.tolist(), table.names[0]) == ([3, 4, 5], "")


@pytest.mark.parametrize("header", [",0", "hour,2024", "Unnamed: 0,load"])
def test_names_with_figures(read, header):
    assert read(lines(header, "0,7", "1,8", "2,9")).column(2).numbers().tolist() == [7, 8, 9]


DAMAGE = [
    "2025-01-01 09:00,1.2.3", "2025-01-01 09:00,oops", "2025-01-01 09:00", "2025-01-0",
    "2025-01-01 09:00,1,5", "2025-13-45 09:00,1.5", "oops,1.5", "oops,oops", "#REF!,#REF!",
    "ERROR", ",1.5", '"2025-01-01 09:00,1.5', "2025-01-01 09:00,inf", "bad stamp,1.5",
]  # fmt: skip


@pytest.mark.parametrize("damaged", DAMAGE)
@pytest.mark.parametrize("place", [0, 3, 7])
def test_a_damaged_row_is_an_error_wherever_it_is(read, damaged, place):
    content = lines("time,kw", *ROWS[:place], damaged, *ROWS[place:])
    with pytest.raises(InputError, match=rf"meter\.csv, row {place + 2}\b"):
        read_everything(read, content)


@pytest.mark.parametrize("damaged", ["2025-01-01 09:00,oops", "2025-01-0", "oops,1.5", "#REF!,1"])
def test_a_damaged_first_row_is_no_header(read, damaged):
    with pytest.raises(InputError, match=r"row 1, column \d"):
        read_everything(read, lines(damaged, *ROWS))


@pytest.mark.parametrize("damaged", ["1.2.3", "4x", "oops", "#VALUE!"])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_damage_in_a_bare_column(read, damaged, place):
    values = ["1.5", "2.5", "3.5", "4.5"]
    with pytest.raises(InputError, match=f'row {place + 2}, column "load": "{damaged}" is not a'):
        read_everything(read, lines("load", *values[:place], damaged, *values[place:]))


def test_a_total_among_the_data_is_refused(read):
    with pytest.raises(InputError, match=r'row 4, column "time": "Subtotal" starts a row of tot'):
        read(lines("time,kw", *ROWS[:2], "Subtotal,2", *ROWS[2:]))


def test_a_total_under_named_rows_is_a_footer(read):
    table = read(lines("month,kwh", "Jan,10", "Feb,20", "Total,30"))
    assert table.column("kwh").numbers().tolist() == [10, 20]


def test_rows_named_like_totals_are_data_when_all_are(read):
    table = read(lines("sensor,time,kw", *(f"Total power,{row}" for row in ROWS)))
    assert len(table) == 7


def test_a_blank_row_in_a_bare_column_keeps_its_place(read):
    np.testing.assert_equal(read("1\n2\n\n4\n5\n\n").column(1).numbers(), [1, 2, np.nan, 4, 5])
    assert read("1\n\n2\n\n3\n").column(1).numbers().tolist() == [1, 2, 3]


def test_gaps_at_either_end_are_data(read):
    table = read(lines("time,kw", "2024-12-31 23:00,", ROWS[0], "2025-01-01 01:00,NA"))
    np.testing.assert_equal(table.column("kw").numbers(), [np.nan, 0.5, np.nan])


def test_a_row_may_leave_out_a_last_note(read):
    table = read(lines("time,kw,note", ROWS[0], ROWS[1] + ",ok", ROWS[2]))
    assert table.column("note").text().tolist() == ["", "ok", ""]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Power (kW)", "kW"),
        ("Power [W]", "W"),
        ("power_kw", "kw"),
        ("Active energy Wh (A)", "Wh"),
        ("GHI (W/m^2)", "W/m^2"),
        ("duration_min", "min"),
        ("kWh", "kWh"),
        ("G(h)", None),
        ("Date (MM/DD/YYYY)", None),
        ("flow", None),
    ],
)
def test_unit_in_a_name(read, name, unit):
    assert read(lines(f"time,{name}", *ROWS)).column(2).unit == unit


def test_choosing_a_column(read):
    content = lines("time,Import (kW),Import (kWh),Volts", *(row + ",2,230" for row in ROWS))
    with pytest.raises(InputError, match=r'Set load\.column to one of "Import \(kW\)", '):
        read(content).value_column()
    with pytest.raises(InputError, match=r'"import" could be column 2 .* and 3'):
        read(content, column="import").value_column()
    with pytest.raises(InputError, match=r'load\.column: .* no column "volt"\. Did you mean Volts'):
        read(content, column="volt").value_column()
    assert read(content, column=" IMPORT  (kwh)").value_column().index == 2
    assert read(content).value_column("amps", "volts").index == 3
    assert read(lines("time,x", *ROWS)).value_column().name == "x"


def test_settings_above_named_rows_are_titles(read):
    table = read(lines("Latitude,5.6", "Longitude,-0.2", "month,ghi", "Jan,5.1", "Feb,5.2"))
    assert (table.names, table.rows.tolist()) == (("month", "ghi"), [4, 5])


def test_names_that_are_units_are_still_names(read):
    assert read(lines("Site,Tema", "ts,kW", *ROWS)).names == ("ts", "kW")


def test_a_tariff_period_called_peak_is_no_total(read):
    assert len(read(lines("period,kwh", "Night,1", "Day,2", "Peak,3"))) == 3


def test_a_title_with_more_figures_than_a_row_of_data(read):
    data = [f"1999,1,1,{hour},,,,,," for hour in range(1, 25)]
    table = read(lines("DESIGN,1,2,3,4,5,6,7,8,9", "DATA PERIODS,1,,,,,,,,", *data))
    assert (len(table), len(table.columns)) == (24, 4)
