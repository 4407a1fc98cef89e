"""Where a result may be saved, and that a failure harms nothing."""

import errno
import json
import os

import numpy as np
import pytest
import xarray as xr

import dumsor
from cases import case
from dumsor.io.results.files import check_destination


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("year.xls", "must end in one of .nc, .csv, .xlsx, .json"),
        ("year", "must end in one of"),
        ("nowhere/year.nc", "there is no folder"),
        (".", "this is a folder"),
        ("x" * 300 + ".nc", "cannot write it"),
    ],
    ids=["suffix", "no suffix", "no folder", "folder", "too long"],
)
def test_a_wrong_path_is_refused(result, tmp_path, name, message):
    with pytest.raises(dumsor.InputError, match=message):
        result.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_wrong_arguments_are_refused(result, by_name, tmp_path):
    for thing, path, message in (
        (tmp_path / "a.nc", result, "a result or an xarray Dataset, then a path"),
        (by_name.lcoe, tmp_path / "a.nc", "to_dataset"),
        (by_name.stack(design=list(by_name.sizes)), tmp_path / "a.csv", "unstack"),
        (by_name.assign_attrs(odd=object()), tmp_path / "a.nc", "type object cannot be saved"),
        (result, None, "must be the path of a file"),
        (xr.Dataset({"x": ("row", np.zeros(2**20))}), tmp_path / "a.xlsx", "holds 1,048,575 rows"),
    ):
        with pytest.raises(dumsor.InputError, match=message):
            dumsor.save(thing, path)
    assert not list(tmp_path.iterdir())


def test_an_input_file_is_never_replaced(evenings, tmp_path):
    (tmp_path / "meter.csv").write_text("1\n")
    with pytest.raises(dumsor.InputError, match=r"load\.file reads this file"):
        check_destination(
            tmp_path / "meter.csv", evenings.replace({"load.file": tmp_path / "meter.csv"})
        )


def test_nor_is_that_of_a_swarms_node(tmp_path):
    (meter := tmp_path / "meter.csv").write_text(text := "kW\n" + "1\n" * 8760)
    node = {"name": "a", "scenario": case({"file": meter})}
    swarm = dumsor.Swarm.from_dict({"swarm": {"link_kw": 1}, "node": [node]})
    with pytest.raises(dumsor.InputError, match=r"load\.file reads this file"):
        dumsor.simulate_swarm(swarm, hourly=False).save(meter)
    assert meter.read_text() == text


@pytest.mark.parametrize("suffix", ["nc", "csv", "xlsx", "json"])
def test_a_full_disk_leaves_the_old_file(by_name, tmp_path, monkeypatch, suffix):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    old = tmp_path / f"old.{suffix}"
    old.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(dumsor.InputError, match="No space left"):
        dumsor.save(by_name, old)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.fixture
def file(evenings, tmp_path):
    evenings.replace({"dispatch.soc_levels": 4}).save(tmp_path / "evenings.toml")
    return tmp_path / "evenings.toml"


def test_run_saves_the_year_or_the_lifetime(cli, file, tmp_path):
    printed = json.loads(cli("run", file, "--json", "--save", tmp_path / "year.json").out)
    assert json.loads((tmp_path / "year.json").read_text())["summary"] == printed["summary"]
    assert cli("run", file, "--lifetime", "--save", tmp_path / "life.csv").code == 0
    years = [line.split(",")[0] for line in (tmp_path / "life.csv").read_text().splitlines()]
    assert years == ["year", "1", "2", "3"]


def test_compare_saves_its_table(cli, file, tmp_path):
    run = cli("compare", file, "--rule", "battery-first", "--save", tmp_path / "rules.csv")
    assert "Saved as" in run.err
    assert (tmp_path / "rules.csv").read_text().splitlines()[1].startswith("battery-first,8760")


@pytest.mark.parametrize("command", ["run", "compare"])
def test_commands_refuse_a_wrong_path_before_they_read_any_input(cli, file, tmp_path, command):
    run = cli(command, file, "--set", "load.file=missing.csv", "--save", tmp_path / "year.txt")
    assert (run.code, run.out) == (2, "")
    assert "year.txt: the name must end in" in run.err
