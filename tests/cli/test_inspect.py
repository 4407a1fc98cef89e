import json
import re
import subprocess
import sys
import tomllib

import numpy as np
import pytest

import dumsor
from dumsor.timeseries.inspection import recognise

LOG = "start,end\n2025-03-14 22:00,2025-03-15 00:30\n"
SCHEDULE = "day_of_week,start_time,finsh_time,stage\n1,06:00,08:30,1\n"
HISTORY = "created_at,stage\n2025-01-01 00:00,1\n2025-01-15 00:00,0\n"
HOURS = np.datetime64("2025-01-01T00:00") + 60 * np.arange(8760)


def hourly(header, values):
    rows = zip(HOURS, np.resize(values, len(HOURS)), strict=True)
    return "".join([f"time,{header}\n", *(f"{time},{value}\n" for time, value in rows)])


SUN = [0] * 6 + [100, 300, 500, 700, 800, 850] + [850, 800, 700, 500, 300, 100] + [0] * 6
FILES = {
    "log": (LOG, "grid", "outage_hours", 2.5),
    "states": (hourly("grid", [1, 1, 1, 0]), "grid", "outage_hours", 2190),
    "schedule": (SCHEDULE, "grid", "outage_hours", 52 * 2.5),
    "chances": ("availability\n" + "0\n1\n" * 12, "grid", "outage_hours", 4380),
    "load": (hourly("Power (kW)", [2]), "load", "load_kwh", 17520),
    "load of ones": (hourly("Grid (kW)", [0, 1]), "load", "load_kwh", 4380),
    "weather": (hourly("GHI (W/m2)", SUN), "weather", "ghi_kwh_m2", 6.5 * 365),
}


@pytest.fixture
def inspect(cli, tmp_path):
    def run(text, *args, name="file.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return cli("inspect", tmp_path / name, *args)

    return run


def printed_toml(out):
    return tomllib.loads(out.partition("in your scenario:\n")[2])


def simulate(tables):
    base = {"site": {"preset": "accra"}, "load": {"constant_kw": 1}}
    return dumsor.simulate(dumsor.Scenario.from_dict(base | tables)).summary


@pytest.mark.parametrize(("text", "table", "key", "value"), FILES.values(), ids=FILES)
def test_the_printed_toml_runs(inspect, text, table, key, value):
    tables = printed_toml(inspect(text).out)
    assert table in tables
    assert simulate(tables)[key] == pytest.approx(value, rel=1e-3)


def test_the_screen_has_each_fact(inspect):
    code, out, _ = inspect(LOG)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert {"Period 2025-03-14 to 2025-03-15", "outage_hours 2.5", "[[grid.outages]]"} <= set(lines)
    assert [line.split()[0] for line in lines[1:8]] == [
        *("Kind", "Site", "Period", "Step", "Zone", "Unit", "Gaps")
    ]


def test_json_is_all_that_is_printed(inspect):
    found = json.loads(inspect(LOG, "--json").out)
    assert found["totals"]["outage_hours"] == 2.5
    assert found["site"] is None
    assert tomllib.loads(found["toml"]) == found["scenario"]


def test_json_gives_each_notice_a_code_and_a_level(inspect):
    found = json.loads(inspect(hourly("x", [2, 3]), "--json").out)
    [notice] = found["notices"]
    assert (notice["code"], notice["level"]) == ("load-unit-missing", "problem")
    assert found["warnings"] == found["notes"] == [notice["text"]]


def test_a_log_in_utc_is_inspected_without_asking_for_a_site(inspect):
    found = json.loads(inspect("start,end\n2025-03-14 22:00Z,2025-03-15 00:30Z\n", "--json").out)
    assert [notice["code"] for notice in found["notices"]] == ["outage-log-incomplete"]


@pytest.mark.parametrize("key", ["unit", "load.unit"])
def test_keys_reach_the_reader_and_the_toml(inspect, key):
    out = inspect(hourly("a,b", ["1,500"]), "--set", f"{key}=W", "--set", "column=b").out
    assert simulate(printed_toml(out))["load_kwh"] == pytest.approx(4380)


def test_the_kind_can_be_forced(inspect):
    text = hourly("x", [1, 1, 0])
    assert "load" in printed_toml(inspect(text, "--as", "load").out)
    assert "grid" in printed_toml(inspect(text, "--as", "outages").out)


def test_a_second_file_is_named_from_the_working_folder(inspect, tmp_path, monkeypatch):
    assert "set grid.outages.0.schedule" in " ".join(inspect(HISTORY).out.split())
    (tmp_path / "area.csv").write_text(SCHEDULE)
    monkeypatch.chdir(tmp_path)
    tables = printed_toml(inspect(HISTORY, "--set", "schedule=area.csv").out)
    monkeypatch.chdir(tmp_path.parent)
    assert simulate(tables)["outage_hours"] == 5


@pytest.mark.parametrize(
    ("text", "args", "message"),
    [
        (LOG, ["--as", "outage"], "Did you mean outages?"),
        (LOG, ["--set", "colum=2"], "Did you mean column?"),
        (LOG, ["--set", "unit=kW"], 'must be "s", "min" or "h"'),
        (LOG, ["--set", "battery.kwh=2"], "only keys of"),
        (LOG, ["--set", "load.unit=W", "--as", "pv"], "read as pv"),
        (LOG, ["--set", "kind=daily"], 'must be "log", "eskom" or "availability"'),
        (LOG, ["--set", "column"], "must be KEY=VALUE"),
        (LOG + "2025-03-20 10:00,2025-03-19 10:00\n", [], 'row 3, column "end"'),
        ("", [], "empty"),
        ("Dear sir,\nthe light is off.\n", [], "no rows of numbers"),
    ],
)
def test_bad_input_exits_with_a_message(inspect, text, args, message):
    code, out, err = inspect(text, *args)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("name", ["absent.csv", ""])
def test_what_is_no_file(cli, tmp_path, name):
    code, _, err = cli("inspect", tmp_path / name)
    assert code == 2
    assert str(tmp_path) in err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file name")
def test_a_users_text_stays_text(inspect, tmp_path):
    name = "[red]:smile:\x1b[2J\x9b.csv"
    text = "hour,[bold]grid[/]\n" + "".join(f"{hour},0.5\n" for hour in range(24))
    out = inspect(text, name=name).out
    assert "[red]:smile:" in out.splitlines()[0]
    assert "[bold]grid[/]" in out
    assert not {"\x1b", "\x9b"} & set(out)
    assert printed_toml(out)["grid"]["outages"][0]["file"] == str(tmp_path / name)


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "dumsor", "inspect", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "pandas", "pvlib"}


#: The real files that cannot serve by themselves, each with the key that its note must name.
NEEDS = {
    "home_assistant_cumulative_kwh.csv": "load.unit",
    "lesotho_minigrid_mak_hourly.xlsx": "load.unit",
    "uganda_agoro_minigrid_hourly.csv": "load.unit",
    "eskom_stage_history_eskomsepush.csv": "grid.outages.0.schedule",
    "era5_ghana_accra_t2m_hourly.csv": "weather.file",
    "nasa_power_daily_tunisia_gabes.csv": "weather.file",
    "nasa_power_hourly_ukraine_33days.csv": "weather.file",
    "pvgis_hourly_italy_components_short.csv": "weather.file",
    "pvgis_hourly_italy_pv_short.json": "pv.file",
}


@pytest.mark.parametrize(
    ("folder", "tables"),
    [("homer", "load"), ("load", "load"), ("outages", "grid"), ("weather", "weather|pv")],
)
def test_each_real_file_runs_or_names_what_it_needs(cli, real, folder, tables):
    paths = sorted((real / folder).iterdir())
    assert paths
    for path in paths:
        found = json.loads(cli("inspect", path, "--json").out)
        scenario = tomllib.loads(found["toml"])
        assert any(re.fullmatch(tables, table) for table in scenario), path.name
        if path.name in NEEDS:
            assert NEEDS[path.name] in " ".join(found["notes"])
        else:
            whole = dumsor.Scenario.from_dict({"load": {"constant_kw": 1}} | scenario)
            assert dumsor.simulate(whole).summary["load_kwh"] > 0


def test_a_damaged_probability_is_named_and_not_taken_for_a_load(tmp_path):
    path = tmp_path / "grid_times.csv"
    rows = [f"{hour},{'#DIV/0!' if hour == 3 else 0.5},1" for hour in range(24)]
    path.write_text("\n".join(["Name,town,all", *rows]))
    with pytest.raises(dumsor.InputError, match='row 5, column "town"'):
        recognise(path, {})
