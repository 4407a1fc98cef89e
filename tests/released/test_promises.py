"""What was released keeps working, and files stored with it keep opening.

The files beside this one stand for users' own. A failure here is never mended by changing them.
"""

import dataclasses
import inspect
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import typer.main

import dumsor
from dumsor.cli import app
from dumsor.scenario.fields import paths_as_text
from dumsor.scenario.tables import plain, require_known

HERE = Path(__file__).parent


def read(name):
    return tomllib.loads((HERE / name).read_text("utf-8"))


INTERFACE = read("interface.toml")


def released(table):
    return [(name, words.split()) for name, words in INTERFACE[table].items()]


def test_functions_take_their_arguments_in_the_same_places_and_need_no_more():
    for name, arguments in released("arguments"):
        assert name in dumsor.__all__
        now = list(inspect.signature(getattr(dumsor, name)).parameters.values())
        kept, added = now[: len(arguments)], now[len(arguments) :]
        assert [each.name for each in kept if each.kind is each.POSITIONAL_OR_KEYWORD] == arguments
        assert all(each.default is not each.empty for each in added), name


def test_classes_keep_their_attributes():
    for name, attributes in released("attributes"):
        assert name in dumsor.__all__
        kind = getattr(dumsor, name)
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        assert set(attributes) <= {*dir(kind), *(field.name for field in fields)}, name


def test_commands_keep_their_flags(cli):
    commands = typer.main.get_command(app).commands
    for name, flags in released("commands"):
        assert set(flags) <= {flag for each in commands[name].params for flag in each.opts}, name
    assert cli("--version").out.startswith("dumsor ")


def test_every_scenario_key_is_still_known():
    keys = [f"{at}.{key}".lstrip(".") for at, names in released("keys") for key in names]
    assert "grid.tariff.periods.blocks.up_to_kwh" in keys
    for key in keys:
        require_known(dumsor.Scenario, key)


def test_examples_keep_their_names():
    assert all(dumsor.load_scenario(name).name for name in INTERFACE["examples"].split())


def test_a_scenario_in_format_1_opens_with_every_key_and_runs(cli, tmp_path):
    written = read("scenario-1.toml")
    assert dumsor.load_scenario(HERE / "scenario-1.toml").to_dict() == written
    run = cli("run", HERE / "scenario-1.toml", "--json", "--out", tmp_path)
    document = json.loads(run.out)
    assert {"format_version", "dumsor_version", "name", "currency"} <= set(document)
    assert {"summary", "warnings", "defaults", "appraisal"} <= set(document)
    assert set(INTERFACE["summary"].split()) <= set(document["summary"])
    assert document["summary"]["load_kwh"] == pytest.approx(written["load"]["annual_kwh"])
    files = {path.name for path in tmp_path.iterdir()}
    assert files == {"scenario.toml", "summary.json", "hourly.csv", ".dumsor.json"}


def test_a_scenario_without_a_version_opens_as_format_1():
    scenario = dumsor.load_scenario(HERE / "scenario-unversioned.toml")
    written = read("scenario-unversioned.toml")
    assert paths_as_text(plain(scenario), HERE) == written | {"format_version": 1}


def test_a_result_in_format_1_loads_whole():
    """1 kW all through 2024, cut from 18:00 to 22:00, with a lossless 3 kWh battery."""
    result = dumsor.load_result(HERE / "result-1.nc")
    assert isinstance(result, dumsor.Result)
    assert (result.scenario.name, result.scenario.battery.kwh) == ("Café Ɔdɔ $5_$6", 3)
    assert list(result.summary) == INTERFACE["summary"].split()
    bill = 0.2 * 23 * 366
    expected = {"load_kwh": 24 * 366, "unmet_kwh": 366, "grid_bill": bill, "capital_cost": 300}
    assert {name: result.summary[name] for name in expected} == pytest.approx(expected)

    evening = result.hourly.sel(time=slice("2024-02-29T18", "2024-02-29T22"))
    assert evening.soc.values == pytest.approx([2 / 3, 1 / 3, 0, 0, 1])
    assert evening.unmet_kw.values == pytest.approx([0, 0, 0, 1, 0])
    assert result.hourly.time.attrs["utc_offset_hours"] == 1
    assert result.monthly.unmet_kwh.values[:3] == pytest.approx([31, 29, 31])
    assert result.monthly.unmet_kwh.attrs["units"] == "kWh"
    assert result.cashflow.cost.sel(year=0, component="battery").sum() == 300
    assert result.cashflow.cost.sel(component="grid").sum() == pytest.approx(5 * bill)
    assert result.cashflow.cost.attrs["units"] == "GHS"
    assert result.warnings[0] == "No price is given for inverter.price_per_kw: counted as 0."
    assert result.defaults["dispatch.rule"] == "optimal-loading"


def test_a_sweep_in_format_1_loads_whole():
    swept = dumsor.load_result(HERE / "sweep-1.nc")
    assert swept["battery.kwh"].values.tolist() == [3, 0, 1]
    assert swept["grid.outages.0.windows"].values.tolist() == [["18:00-22:00"], ["18:00-20:00"]]
    unmet = swept.unmet_kwh.sel({"dispatch.generator_charging": False})
    assert unmet.values == pytest.approx(366 * np.array([[1, 0], [4, 2], [3, 1]]))
    assert tomllib.loads(swept.attrs["scenario"])["finance"]["currency"] == "GHS"
