"""NetCDF files give back what was saved, and make sense to other programs."""

import dataclasses
import re
import shutil
import tomllib
from datetime import datetime

import h5py
import numpy as np
import pytest
import xarray as xr

import dumsor
from cases import HOURS, case
from dumsor.scenario.equipment import Battery
from dumsor.simulation.saved import Saved


def assert_same(loaded, original):
    assert type(loaded) is type(original)
    if isinstance(original, xr.Dataset):
        xr.testing.assert_identical(loaded, original)
        assert list(loaded.data_vars) == list(original.data_vars)
        assert all(loaded[name].dtype == original[name].dtype for name in original.variables)
    elif dataclasses.is_dataclass(original):
        assert_same(vars(loaded), vars(original))
    elif isinstance(original, dict):
        assert list(loaded) == list(original)
        for key, value in original.items():
            assert_same(loaded[key], value)
    else:
        assert loaded == original or (loaded != loaded and original != original)


@pytest.fixture
def again(tmp_path):
    def save_and_load(thing):
        dumsor.save(thing, tmp_path / "thing.nc")
        return dumsor.load_result(tmp_path / "thing.nc")

    return save_and_load


def test_a_result_comes_back_identical(result, saved):
    assert_same(dumsor.load_result(str(saved)), result)


def test_it_needs_no_input_file_and_keeps_long_series_curves_and_odd_text(tmp_path):
    meter = tmp_path / "meter.csv"
    meter.write_text("load_kw\n" + "0.5\n" * HOURS)
    sun = np.random.default_rng(1).random(HOURS)
    odd = {"name": "a\0b\r\n", "battery": {"kwh": 2, "preset": "tubular", "life_years": np.inf}}
    result = dumsor.simulate(case({"file": meter}, sun, **odd))
    assert np.isnan(result.summary["backup_lcoe"])
    result.save(tmp_path / "year.nc")
    meter.unlink()
    (tmp_path / "elsewhere").mkdir()
    moved = (tmp_path / "year.nc").rename(tmp_path / "elsewhere" / "year.nc")
    assert_same(dumsor.load_result(moved), result)


def test_a_rule_of_the_users_comes_back_as_custom_and_is_named(result, again, tmp_path):
    def never(now, floor=0.5):
        return 0.0

    own = result.scenario.replace({"dispatch.rule": never, "dispatch.parameters.floor": 0.3})
    loaded = again(dataclasses.replace(result, scenario=own))
    assert_same(
        loaded, dataclasses.replace(result, scenario=own.replace({"dispatch.rule": "custom"}))
    )
    with h5py.File(tmp_path / "thing.nc") as file:
        assert file.attrs["custom_rule"] == "never"


def test_a_lifetime_comes_back_though_its_tables_have_different_years(evenings, again):
    life = dumsor.simulate_lifetime(evenings)
    assert (life.yearly.year.size, life.cashflow.year.size, life.first_short_year) == (3, 4, 1)
    assert_same(again(life), life)


def test_a_risk_comes_back(evenings, again):
    risk = dumsor.risk(evenings, years=2, workers=1)
    assert_same(again(risk), risk)


def test_a_sweep_comes_back_whatever_its_labels(evenings, again):
    values = {
        "battery.kwh": [2, 0, 1],
        "dispatch.grid_charging": [True, False],
        "generator.hours": [None, ["18:00-22:00"]],  # legalised, the name of a figure
        "grid.tariff": [0.1, {"price": 0.3, "vat": 0.1}],
    }
    swept = dumsor.sweep(evenings, values, workers=1)
    assert_same(again(swept), swept)


def test_so_does_any_part_of_one(by_name, again):
    labels = np.fromiter([datetime(2025, 1, 2), (1, 2), {"$": 1}, "a\0\udc80"], object)
    odd = xr.Dataset({"x": ("a b", [np.inf, 1, 2, 3]), "X": ("bare", [True])}, {"a b": labels})
    for part in (by_name, by_name.isel(name=1), by_name.isel(name=[]), by_name.mean(), odd):
        assert_same(again(part), part)


def test_a_comparison_comes_back_with_the_scenario_as_it_was_given(evenings, again):
    coarse = evenings.replace({"dispatch.soc_levels": 4})
    table = dumsor.compare(coarse, ["cycle-charging", "battery-first"], workers=1)
    assert_same(again(table[["npc", "gap_to_optimal"]]), table[["npc", "gap_to_optimal"]])
    assert dumsor.Scenario.from_dict(tomllib.loads(table.attrs["scenario"])) == coarse


@dataclasses.dataclass(frozen=True)
class Member:
    scenario: dumsor.Scenario
    spare: Battery | None


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Street(Saved):
    summary: dict[str, float]
    hourly: xr.Dataset
    nodes: xr.Dataset
    members: dict[str, Member]
    extras: dict[int, xr.Dataset]


def test_a_new_kind_needs_only_its_fields(result, again, monkeypatch, tmp_path):
    nodes = {"node": ["=shop", "home"]}
    street = Street(
        summary={"fuel_l": 1.5, "homes": 2},
        hourly=result.hourly[["soc"]].expand_dims(nodes),
        nodes=xr.Dataset({"soc": ("node", [1.0, 2.0])}, nodes),
        members={"home": Member(result.scenario, Battery(kwh=2))},
        extras={7: result.monthly[["fuel_l"]]},
    )
    with pytest.raises(dumsor.InputError, match="holds a Street, which this dumsor does not know"):
        again(street)
    monkeypatch.setattr(dumsor, "Street", Street, raising=False)
    monkeypatch.setattr(dumsor, "__all__", ["Street"])
    assert_same(dumsor.load_result(tmp_path / "thing.nc"), street)
    with xr.open_dataset(tmp_path / "thing.nc") as plain:
        assert plain.soc.dims[0] == plain.nodes_soc.dims[0]


@pytest.fixture(scope="module")
def plain(saved):
    return xr.load_dataset(saved)


def test_plain_xarray_sees_all_of_it(plain, result):
    assert plain.summary_unmet_kwh.item() == pytest.approx(365)
    assert plain.unmet_kw.values[18:23] == pytest.approx([0, 0, 0, 1, 0])
    assert plain.monthly_unmet_kwh.sel(month=2).item() == pytest.approx(28)
    assert (
        plain.cashflow_cost.sel(year=0).set_xindex("component").sel(component="battery").sum()
        == 300
    )
    assert plain.attrs["title"] == "Café Ɔdɔ $5_$6"
    assert plain.attrs["warnings"].splitlines() == list(result.warnings)
    assert tomllib.loads(plain.attrs["scenario"])["battery"]["kwh"] == 3
    assert '"dispatch.rule": "optimal-loading"' in plain.attrs["defaults"]
    assert (plain.attrs["format_version"], plain.attrs["dumsor_version"]) == (1, dumsor.__version__)
    assert f"numpy {np.__version__}," in plain.attrs["library_versions"]


def test_time_states_its_zone(plain):
    assert plain.time.values[0] == np.datetime64("2024-12-31T18:15")  # Nepal is at UTC+5:45
    assert plain.local_time.values[0] == np.datetime64("2025-01-01T00:00")


def test_a_zone_to_the_west_and_no_zone_at_all(result, tmp_path):
    for attrs, first in (({"utc_offset_hours": -3.5}, "03:30"), ({}, "00:00")):
        hours = xr.Dataset(coords={"time": ("time", result.hourly.time.values[:2], attrs)})
        dumsor.save(hours, tmp_path / "hours.nc")
        assert xr.load_dataset(tmp_path / "hours.nc").time[0] == np.datetime64(
            f"2025-01-01T{first}"
        )


def test_names_units_and_coordinates_follow_cf(plain, by_name, names, tmp_path):
    dumsor.save(by_name, tmp_path / "names.nc")
    swept = xr.load_dataset(tmp_path / "names.nc")
    assert swept["name"].values.tolist() == names
    udunits = {"1", "h", "L", "kg", "kW", "kW h", "kW h/m2", "1/(kW h)"}
    for file in (plain, swept):
        assert file.attrs["Conventions"] == "CF-1.10"
        for name, variable in file.variables.items():
            assert re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)
            assert variable.attrs["long_name"]
            assert variable.attrs.get("units", "1") in udunits
        for index in file.indexes.values():
            assert index.dtype.kind in "ifM"
            assert index.is_monotonic_increasing
    assert (plain.summary_lcoe.units, plain.summary_lcoe.currency) == ("1/(kW h)", "GHS")


def refusal(path):
    with pytest.raises(dumsor.InputError, match=re.escape(str(path))) as error:
        dumsor.load_result(path)
    return str(error.value)


@pytest.mark.parametrize("kept", [0, 5, 100, 5000, -50_000, -1])
def test_a_truncated_file_is_refused(saved, tmp_path, kept):
    (tmp_path / "cut.nc").write_bytes(saved.read_bytes()[:kept])
    assert "cut short" in refusal(tmp_path / "cut.nc")


def test_a_changed_figure_and_a_newer_format_are_refused(saved, tmp_path):
    copy = shutil.copy(saved, tmp_path)
    with h5py.File(copy, "r+") as file:
        file["summary_npc"][...] = 1
    assert "changed since dumsor saved it" in refusal(copy)
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 2
    assert "in format 2, but this dumsor reads up to 1. Upgrade" in refusal(copy)


def test_other_files_are_refused(plain, by_name, tmp_path):
    for engine in ("scipy", "h5netcdf"):
        xr.Dataset({"t2m": ("x", [1.0])}).to_netcdf(tmp_path / "foreign.nc", engine=engine)
        assert "not a NetCDF file that dumsor saved" in refusal(tmp_path / "foreign.nc")
    dumsor.save(by_name, tmp_path / "table.csv")
    assert "Only a result saved as .nc" in refusal(tmp_path / "table.csv")
    plain[["summary_npc"]].to_netcdf(tmp_path / "copy.nc")
    assert "another program wrote this copy" in refusal(tmp_path / "copy.nc")
    assert "cannot read it" in refusal(tmp_path / "missing.nc")
    assert "cannot read it" in refusal(tmp_path)
