"""Making, changing, saving and refusing scenarios."""

import pickle
import re

import numpy as np
import pandas as pd
import pydantic
import pytest

import dumsor
from dumsor.bundled import data_names, data_path

LOAD = {"load": {"constant_kw": 1}}
NAN = float("nan")


@pytest.fixture
def home():
    return dumsor.load_scenario("accra-household")


def outage(**entry):
    return {"grid.outages": [entry]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pv.kws": 1}, "pv.kws: unknown key. Did you mean pv.kw?"),
        ({"batery.kwh": 1}, "batery: unknown key. Did you mean battery?"),
        ({"genrator": None}, "genrator: unknown key. Did you mean generator?"),
        ({"name": "\udcff"}, "name: must be text"),
        ({"pv.kw": "3"}, "pv.kw: must be a finite number, 0 or more, not '3'"),
        ({"pv.kw": True}, "pv.kw: must be a finite number"),
        ({"pv.kw": -1}, "pv.kw: must be a finite number, 0 or more, not -1"),
        ({"pv.kw": NAN}, "pv.kw: must be a finite number, 0 or more, not nan"),
        ({"pv.kw": float("inf")}, "pv.kw: must be a finite number"),
        ({"pv.life_years": NAN}, "pv.life_years: must be 0.01 or more"),
        ({"pv": 3}, "pv: must be a table"),
        ({"pv.kw.peak": 3}, "pv.kw.peak: pv.kw is a value"),
        ({"battery.min_soc": 20}, "share from 0 to 1, not 20. For 20%, write 0.2"),
        ({"inverter.efficiency": 0}, "inverter.efficiency: must be a share from 0.01 to 1"),
        ({"finance.discount_rate": 12}, "For 12%, write 0.12"),
        ({"finance.years": 2.5}, "finance.years: must be a whole number"),
        ({"generator.owned": "yes"}, "generator.owned: must be true or false"),
        ({"generator.hours": {"from": "18:00"}}, "generator.hours: must be a list"),
        ({"generator.hours": ["18:00-25:00"]}, "generator.hours.0: must start before 24:00"),
        ({"generator.min_load": 0.6, "generator.optimal_load": 0.5}, "generator.min_load (0.6)"),
        ({"dispatch.start_soc": 0.9}, "start_soc (0.9) must not be above dispatch.stop_soc (0.8)"),
        ({"dispatch.stop_soc": 0.05}, "stop_soc (0.05) must not be below battery.min_soc (0.1)"),
        ({"dispatch.rule": "cycle charge"}, "Did you mean cycle-charging?"),
        ({"site.preset": "Acra"}, "site.preset: 'Acra' is unknown. Did you mean accra?"),
        ({"site.timezone": "Accra"}, "site.timezone: must be a time zone"),
        ({"site": {"latitude": 5}}, "site.latitude and site.longitude: give both"),
        ({"load": None}, "load: give one of"),
        ({"load": {"constant_kw": 1, "daily_profile_kw": [1] * 24}}, "give only one"),
        ({"load.daily_profile_kw": [1] * 23}, "load.daily_profile_kw: must have 24 values"),
        ({"load.series_kw": [1] * 100}, "load.series_kw: must have 8760 or 8784 values"),
        ({"load.series_kw": [1] * 8760, "site.year": 2024}, "site.year (2024) has 8784 hours"),
        ({"pv.series_per_kw": [0] * 8759 + [NAN]}, "pv.series_per_kw.8759: must be a finite"),
        ({"grid.outages": {"kind": "daily"}}, "[[grid.outages]]"),
        ({"grid.outages.group": "B"}, "grid.outages is a list of 1"),
        ({"grid.outages.0.group": "D"}, 'grid.outages.0.group: must be "A", "B" or "C"'),
        (outage(kind="ecg-15"), "grid.outages.0.kind: 'ecg-15' is unknown. Did you mean ecg-2015?"),
        (outage(group="A"), "grid.outages.0.kind: missing"),
        (outage(kind="daily"), "grid.outages.0.windows: missing"),
        (outage(kind="daily", windows=["06:00-06:00"]), "ends when it starts"),
        (outage(kind="cycle", off_hours=0, on_hours=0), "at least a minute"),
        (outage(kind="cycle", off_hours=1, on_hours=1, first_off="soon"), "0.first_off: must be"),
        (outage(kind="random", per_month=100, mean_hours=8), "do not fit in a month"),
        ({"format_version": 99}, "format 99, but this dumsor reads up to 1"),
    ],
)
def test_each_fault_gives_one_error_that_names_its_key(home, changes, message):
    with pytest.raises(dumsor.InputError, match=re.escape(message)) as caught:
        home.replace(changes)
    assert len(caught.value.problems) == 1


def test_all_faults_are_listed_together_and_a_bad_series_briefly():
    table = {
        "load": {"series_kw": np.full(8760, NAN)},
        "pv": {"kw": -1, "tilt": 3},
        "generator": {"fuel": "gas", "min_load": 0.9, "optimal_load": 0.5},
        "dispatch": {"start_soc": 0.9, "reserve_soc": 50},
    }
    with pytest.raises(dumsor.InputError) as caught:
        dumsor.Scenario.from_dict(table)
    for key in ("pv.kw", "pv.tilt_deg", "generator.fuel", "min_load", "start_soc", "reserve_soc"):
        assert key in str(caught.value)
    assert "8757 more" in str(caught.value)
    assert len(caught.value.problems) == 10
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_scenario_is_frozen_and_replace_leaves_it_alone(home):
    with pytest.raises(pydantic.ValidationError):
        home.pv.kw = 5
    bigger = home.replace({"pv.kw": 3.0, "grid.outages[0].group": "C", "generator": None})
    assert (bigger.pv.kw, bigger.grid.outages[0].group, bigger.generator) == (3, "C", None)
    assert home == dumsor.load_scenario("accra-household")
    assert len({home, bigger, home.replace({})}) == 2


def test_a_new_way_to_give_the_load_drops_the_old(home):
    assert home.replace({"load.constant_kw": 1}).load.daily_profile_kw is None


@pytest.mark.parametrize("make", [list, np.array, pd.Series, lambda v: np.array(v, np.int32)])
def test_arrays_are_copied_in(make):
    values = make([1] * 24)
    scenario = dumsor.Scenario.from_dict({"load": {"daily_profile_kw": values}})
    values[0] = 9
    assert scenario.load.daily_profile_kw == (1,) * 24


@pytest.mark.parametrize("name", data_names("examples"))
def test_an_example_saves_and_loads_the_same(name, tmp_path):
    scenario = dumsor.load_scenario(name)
    scenario.save(tmp_path / "copy.toml")
    assert dumsor.load_scenario(tmp_path / "copy.toml") == scenario


def test_odd_values_survive_saving_and_pickling(home, tmp_path):
    scenario = home.replace(
        {
            "name": 'Café "Ɔdɔ"\n\\',
            "load.series_kw": np.random.default_rng(0).random(8760),
            "pv.life_years": float("inf"),
        }
        | outage(kind="cycle", off_hours=1, on_hours=2, first_off="2025-01-01T06:00")
    )
    scenario.save(tmp_path / "odd.toml")
    assert dumsor.load_scenario(tmp_path / "odd.toml") == scenario
    assert dumsor.Scenario.from_dict(scenario.to_dict()) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_a_scenario_without_a_version_is_version_1_and_is_saved_with_it():
    assert dumsor.Scenario.from_dict(LOAD).to_toml().startswith("format_version = 1\n")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_reads_the_same_however_it_was_saved(home, tmp_path, encoding, line_end):
    text = data_path("examples", "accra-household.toml").read_text()
    (tmp_path / "home.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert dumsor.load_scenario(tmp_path / "home.toml") == home


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[load]\nconstant_kw = 1,5\n", r"bad.toml, line 2: not valid TOML.*constant_kw = 1.5"),
        (b"[load]\nconstant_kw = [1,\n", "bad.toml, line 2: not valid TOML"),
        ('\nname = "Café"'.encode("cp1252"), "bad.toml, line 2: this is not UTF-8"),
        (b"", "bad.toml: load: give one of"),
    ],
)
def test_a_broken_file_is_named_with_its_line(tmp_path, content, message):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(dumsor.InputError, match=message):
        dumsor.load_scenario(tmp_path / "bad.toml")


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(
        dumsor.InputError, match=r"elele-shp: no such file.*Did you mean elele-shop"
    ):
        dumsor.load_scenario("elele-shp")
    with pytest.raises(dumsor.InputError, match="cannot read it"):
        dumsor.load_scenario(tmp_path)


@pytest.mark.parametrize(
    ("name", "load_kwh", "grid_kwh"),
    [("elele-shop", 3.019, 1.195), ("elele-household", 3.554, 1.470)],
)
def test_the_elele_examples_have_the_published_loads(name, load_kwh, grid_kwh):
    bare = dumsor.load_scenario(name).replace({"pv": None, "battery": None, "generator": None})
    summary = dumsor.simulate(bare).summary
    assert summary["load_kwh"] == pytest.approx(365 * load_kwh)
    assert summary["grid_import_kwh"] == pytest.approx(365 * grid_kwh)


def test_the_accra_example_has_the_published_load(home):
    summary = dumsor.simulate(home).summary
    assert summary["load_kwh"] == pytest.approx(7200)
    assert summary["outage_hours"] == pytest.approx(8760 / 3, abs=8)


def test_removing_a_key_of_a_missing_table_adds_no_table():
    off_grid = dumsor.Scenario.from_dict(LOAD)
    assert off_grid.replace({"grid.export_price": None}) == off_grid


@pytest.mark.parametrize(
    ("changes", "invalid"),
    [
        ({"dispatch.start_soc": 0.9, "dispatch.stop_soc": 95}, "dispatch.stop_soc"),
        ({"dispatch.stop_soc": 0.15, "battery.min_soc": 10}, "battery.min_soc"),
        ({"generator.min_load": 0.9, "generator.optimal_load": 95}, "generator.optimal_load"),
        ({"loan": {"share": 1, "rate": 0, "years": 25}, "finance.years": "30"}, "finance.years"),
        ({"load.series_kw": [1] * 8784, "site.year": "2024"}, "site.year"),
        ({"pv.mpp_volts": 18, "pv.controller": "PMW"}, "pv.controller"),
        ({"grid.tariff": "ghana", "grid.exchange_rate": 12}, "grid.tariff"),
        ({"grid.tariff": "ghana-2025", "finance.currency": 1}, "finance.currency"),
    ],
)
def test_an_invalid_value_is_not_also_reported_as_a_conflict(home, changes, invalid):
    with pytest.raises(dumsor.InputError) as caught:
        home.replace(changes)
    (problem,) = caught.value.problems
    assert problem.startswith(f"{invalid}: must be")


def test_an_unknown_key_hides_no_conflict_of_a_key_with_the_same_ending(home):
    with pytest.raises(dumsor.InputError, match=r"(?s)stop_soc: unknown key.*must not be above"):
        home.replace({"stop_soc": 0.95, "dispatch.start_soc": 0.9})
