"""The JSON Schema takes what dumsor takes, and refuses what it refuses."""

import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

import dumsor
from dumsor.bundled import data_path
from dumsor.scenario.schema import scenario_schema

SCHEMA = scenario_schema()
VALIDATOR = Draft7Validator(SCHEMA)
FILES = [
    data_path("template.toml"),
    *data_path("examples").glob("*.toml"),
    *(Path(__file__).parents[1] / "released").glob("scenario-*.toml"),
]
RIGHT = """
grid.tariff = 0.2
grid = {tariff = "ghana-2025", exchange_rate = 12}
grid.tariff = {price = 0.2, periods = [{price = 1, days = ["Mon", "WEEKENDS"]}]}
grid.outages = [{kind = "cycle", off_hours = 1, on_hours = 2, first_off = 2025-01-01}]
grid.outages = [{kind = "cycle", off_hours = 1, on_hours = 2, first_off = "2025-01-01 06:00"}]
grid.outages = [{kind = "log", file = "a.csv", off = 0}]
grid.outages = [{kind = "log", file = "a.csv", off = false}]
grid.outages = [{kind = "ecg-2015", day_slot_hours = 13.0}]
weather = {file = "a.csv", unit = "W/m²", column = 2}
weather = {file = ["a.csv", "b.csv"], unit = "kWh/m^2/day", column = "GHI"}
site.year = 2024.0
battery = {preset = "lifepo4", life_years = inf}
generator = {hours = ["6:00 – 22:00:30"], fuel_curve = [[1, 2], [0.25, 0.9]]}
dispatch = {rule = "custom", parameters = {floor = 0.5}}
load = {homes = {country = "Republic of Congo", count = 3}}
size.options = {"pv.kw" = [0, 1], battery.kwh = {from = 0, to = 5, step = 1}}
"""
WRONG = """
pv.kww = 1
batery.kwh = 1
pv.kw = -1
pv.kw = "2"
battery.min_soc = 20
battery.preset = "sodium"
battery = {kwh = 1, amp_hours = 100, volts = 12}
format_version = 2
site.preset = "acra"
grid.tariff = "ghana"
grid.tariff = {prize = 0.2}
grid.tariff = {price = 0.2, periods = [{price = 1, days = ["someday"]}]}
grid.outages = [{kind = "daily", window = ["18:00-06:00"]}]
grid.outages = [{kind = "daily", windows = ["evenings"]}]
grid.outages = [{kind = "weekly"}]
grid.outages = [{kind = "cycle", off_hours = 1, on_hours = 2, first_off = 6}]
weather.file = []
weather = {file = "a.csv", column = 0}
weather.monthly_temp_c = [25]
generator.fuel_curve = [[25, 0.9], [100, 2]]
dispatch.rule = "cheapest"
dispatch.parameters.floor = "low"
load = {constant_kw = 1, preset = "tier-1"}
load = {appliances = []}
size.options.pv.kw = {from = 0, to = 5, stpe = 1}
"""


def scenario_with(line):
    return {"load": {"constant_kw": 1}} | tomllib.loads(line)


def test_the_command_prints_a_valid_schema(cli):
    printed = json.loads(cli("schema").out)
    Draft7Validator.check_schema(printed)
    assert printed == SCHEMA


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_every_example_and_the_template_validate(path):
    VALIDATOR.validate(tomllib.loads(path.read_text("utf-8")))


@pytest.mark.parametrize("line", RIGHT.strip().splitlines())
def test_it_takes_every_form_that_dumsor_takes(line):
    dumsor.Scenario.from_dict(scenario_with(line))
    VALIDATOR.validate(scenario_with(line))


@pytest.mark.parametrize("line", WRONG.strip().splitlines())
def test_it_refuses_what_dumsor_refuses(line):
    with pytest.raises(dumsor.InputError):
        dumsor.Scenario.from_dict(scenario_with(line))
    assert not VALIDATOR.is_valid(scenario_with(line))


def test_every_key_has_a_form_and_every_table_is_closed():
    for name, table in {"top": SCHEMA, **SCHEMA["definitions"]}.items():
        assert table["additionalProperties"] is False
        assert table["description"]
        for key, form in table["properties"].items():
            told = form.keys() & {"type", "anyOf", "allOf", "$ref", "not"}
            assert told, f"{name}.{key}: mark its validator with fields.accepts"
            assert "](" not in form.get("description", "")
            if "default" in form:
                assert VALIDATOR.evolve(schema=form).is_valid(form["default"])


def test_a_table_is_described_by_the_summary_of_its_docstring_alone():
    assert SCHEMA["description"] == dumsor.Scenario.__doc__.splitlines()[0]


def test_a_key_has_its_choices_default_and_description():
    coupling = SCHEMA["definitions"]["Pv"]["properties"]["coupling"]
    assert (coupling["enum"], coupling["default"]) == (["dc", "ac"], "dc")
    assert coupling["description"]


def test_only_a_life_may_be_null_which_is_how_an_editor_reads_inf():
    assert VALIDATOR.is_valid({"load": {}, "battery": {"life_years": None}})
    assert not VALIDATOR.is_valid({"load": {}, "battery": {"volts": None}})
