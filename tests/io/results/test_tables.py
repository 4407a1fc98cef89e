"""CSV, xlsx and JSON: tidy, with units, and with text that stays text."""

import codecs
import csv
import dataclasses
import json
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import dumsor


def strict_json(path):
    return json.loads(path.read_bytes(), parse_constant=pytest.fail)


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_a_results_csv_holds_every_hour_exactly(result, tmp_path):
    result.save(tmp_path / "year.CSV")
    table = pd.read_csv(tmp_path / "year.CSV", dtype=str)
    assert list(table) == ["time", *result.hourly.data_vars]
    assert (pd.to_datetime(table.time).to_numpy() == result.hourly.time.values).all()
    for name, variable in result.hourly.items():
        assert list(map(float, table[name])) == variable.values.tolist()
    assert (tmp_path / "year.CSV").read_bytes().startswith(b"time,")


def test_a_csv_has_a_row_for_each_point_with_labels_of_any_kind(tmp_path):
    mixed = np.fromiter([-1, None, ["a", "b"], True], object)
    cost = np.array([[-1.5, np.nan], [np.inf, -np.inf], [1e-7, 3], [4, 5]])
    table = xr.Dataset(
        {"@cost": (("a.b", "on"), cost, {"units": "USD"}), "count": ("on", [7, 8])},
        {"on": [True, False], "a.b": mixed},
    )
    dumsor.save(table, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().splitlines()[:8] == [
        "a.b,on,'@cost,count,currency",
        "-1,true,-1.5,7,USD",
        "-1,false,,8,USD",
        ",true,inf,7,USD",
        ",false,-inf,8,USD",
        '"[""a"", ""b""]",true,1e-7,7,USD',
        '"[""a"", ""b""]",false,3.0,8,USD',
        "true,true,4.0,7,USD",
    ]


def test_names_stay_text_in_csv(by_name, names, tmp_path):
    dumsor.save(by_name, tmp_path / "names.csv")
    assert (tmp_path / "names.csv").read_bytes().startswith(codecs.BOM_UTF8)
    header, *rows = csv_rows(tmp_path / "names.csv")
    assert header == ["name", "finance.inflation", *by_name.data_vars, "currency", "lcoe_units"]
    assert [row[0] for row in rows[::2]] == ["'" * (name[0] in "=-") + name for name in names]
    assert rows[0][1:] == ["-0.02", "8760.0", "0.0", "", "'=A1", "'=A1/kWh"]


def test_names_stay_text_in_xlsx(by_name, names, tmp_path):
    dumsor.save(by_name.assign_attrs(title="=1+1", note="bell\a"), tmp_path / "names.xlsx")
    book = openpyxl.load_workbook(tmp_path / "names.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    _, *rows = book["data"].values
    assert [row[0] for row in rows[::2]] == names
    assert rows[0][1:] == (-0.02, 8760, 0, None)
    assert ("data", "lcoe", "=A1/kWh", "Annualised cost per kWh served") in book["units"].values
    assert {("title", "=1+1"), ("note", r"bell\x07")} <= set(book["about"].values)


def test_names_stay_text_in_json(by_name, names, tmp_path):
    dumsor.save(by_name, tmp_path / "names.json")
    table = strict_json(tmp_path / "names.json")["data"]
    assert table["name"][::2] == names
    assert table["finance.inflation"] == [-0.02, 0.1] * len(names)
    assert table["lcoe"] == [None] * 2 * len(names)


def test_a_results_workbook_holds_all_of_it(result, tmp_path):
    one_day = dataclasses.replace(result, hourly=result.hourly.isel(time=slice(24)))
    one_day.save(tmp_path / "day.xlsx")
    sheets = pd.read_excel(tmp_path / "day.xlsx", sheet_name=None)
    assert list(sheets) == ["summary", "hourly", "monthly", "cashflow", "units", "about"]
    unmet = sheets["summary"].set_index("name").loc["unmet_kwh"]
    assert unmet.tolist() == [365, "kWh", "Demand not met"]
    assert sheets["hourly"].set_index("time").unmet_kw.idxmax() == datetime(2025, 1, 1, 21)
    assert sheets["cashflow"].query("year == 0 and component == 'battery'").cost.sum() == 300
    about = sheets["about"].groupby("key").value.agg(list)
    assert about["warnings"] == list(result.warnings)
    assert about["defaults: dispatch.rule"] == ["optimal-loading"]
    assert about["format_version"] == [1]
    assert "[battery]" in about["scenario"]


def test_a_results_json_holds_all_of_it(result, tmp_path):
    result.save(tmp_path / "year.json")
    document = strict_json(tmp_path / "year.json")
    assert (document["format_version"], document["dumsor_kind"]) == (1, "Result")
    assert document["summary"] == {k: None if v != v else v for k, v in result.summary.items()}
    assert document["hourly"]["soc"] == result.hourly.soc.values.tolist()
    assert document["hourly"]["time"][-1] == "2025-12-31T23:00"
    assert pd.DataFrame(document["cashflow"]).query("year == 0").cost.sum() == 300
    assert document["variables"]["summary"]["lcoe"]["units"] == "GHS/kWh"
    assert dumsor.Scenario.from_dict(document["scenario"]) == result.scenario
    assert (document["warnings"], document["defaults"]) == (list(result.warnings), result.defaults)


@pytest.mark.parametrize(
    ("part", "rows"), [({"name": 0, "finance.inflation": 0}, 1), ({"name": []}, 0)]
)
def test_a_table_may_have_one_row_or_none(by_name, tmp_path, part, rows):
    for suffix in ("csv", "json", "xlsx"):
        dumsor.save(by_name.isel(part), tmp_path / f"part.{suffix}")
    assert len(csv_rows(tmp_path / "part.csv")) == 1 + rows
    assert np.size(strict_json(tmp_path / "part.json")["data"]["unmet_kwh"]) == rows
