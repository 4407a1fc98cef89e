"""xlsx, xls and ods hold the same table, and no workbook takes more than its cells need."""

import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

import dumsor
from dumsor.io.tables.datetimes import find_times
from dumsor.io.tables.table import read_table

ROWS = [(datetime(2025, 3, 1) + timedelta(hours=hour), 1.234 + hour) for hour in range(30)]


def save(path):
    if path.suffix != ".xls":
        return pd.DataFrame(ROWS, columns=["Time", "Load (kW)"]).to_excel(str(path), index=False)
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm")
    sheet = book.add_sheet("Meter")
    for row, (time, kw) in enumerate([("Time", "Load (kW)"), *ROWS]):
        sheet.write(row, 0, time, dated)
        sheet.write(row, 1, kw)
    return book.save(path)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_kind_of_workbook(tmp_path, suffix):
    save(path := tmp_path / f"meter.{suffix}")
    table = read_table(path)
    assert find_times(table).values.tolist() == [time for time, _ in ROWS]
    assert table.column("Load").numbers() == pytest.approx([kw for _, kw in ROWS])
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(dumsor.InputError, match="damaged"):
        read_table(path)


def test_cells_that_are_only_formatted_are_not_read():
    path = Path(__file__).parents[2] / "timeseries/exports/formatted_to_the_last_column.xlsx"
    assert read_table(path).names == ("time", "power_w", "note")


def test_a_far_cell_is_refused_before_it_takes_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["CA1000000"] = 1, 2
    book.save(tmp_path / "far.xlsx")
    save(tmp_path / "near.ods")
    with (
        zipfile.ZipFile(tmp_path / "near.ods") as near,
        zipfile.ZipFile(tmp_path / "far.ods", "w") as far,
    ):
        for name in near.namelist():
            many = b'<table:table-row table:number-rows-repeated="90000000"'
            far.writestr(name, near.read(name).replace(b"<table:table-row", many, 1))
    for name in ("far.xlsx", "far.ods"):
        with pytest.raises(dumsor.InputError, match="stray cell"):
            read_table(tmp_path / name)
