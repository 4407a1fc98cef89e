"""No command destroys an input or someone's writing, and a power cut stops none for good."""

import os
import subprocess
import sys

import pytest

import dumsor

SITE = '# My own notes\n[load]\nfile = "a.csv"\nunit = "kW"\n[grid]\ntariff = 0.2\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("1\n" * 24)
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "sweep site.toml --vary load.file=a.csv,b.csv --out b.csv",
        "sweep site.toml --vary grid.tariff=0.1,0.2 --out a.csv",
        "run site.toml --set load.file=b.csv --save b.csv",
        "run site.toml --set load.file=b.csv --save a.csv",
    ],
)
def test_no_command_writes_over_an_input(folder, cli, command):
    done = cli(*command.split())
    assert done.code == 2
    assert "load.file reads this file" in done.err
    assert {(folder / name).read_text() for name in ("a.csv", "b.csv")} == {"1\n" * 24}


def test_nor_does_save(folder):
    site = dumsor.load_scenario("site.toml")
    swept = dumsor.sweep(site, {"load.file": ["a.csv", "b.csv"]})
    swings = dumsor.sensitivity(site, values={"grid.tariff": [0.1, 0.2]})
    for thing, name in (
        (site, "a.csv"),
        (dumsor.simulate(site), "a.csv"),
        (swept, "b.csv"),
        (swings, "a.csv"),
    ):
        with pytest.raises(dumsor.InputError, match="reads this file"):
            thing.save(name) if thing is site else dumsor.save(thing, name)
        assert (folder / name).read_text() == "1\n" * 24


def test_each_written_scenario_is_kept_before_it_is_replaced(folder, cli):
    other, texts = folder / "other.toml", ("# first\n" + SITE, "# second\n" + SITE)
    for text, backup in zip(texts, ("other.toml.bak", "other.toml.bak2"), strict=True):
        other.write_text(text)
        done = cli("size", "elele-shop", "--set", "size.options.pv.kw=[1, 2]", "--save", other)
        assert done.code == 0
        assert backup in done.err
    assert tuple(path.read_text() for path in sorted(folder.glob("*.bak*"))) == texts


def test_a_saved_scenario_is_kept_only_once_it_is_edited(folder):
    site, saved = dumsor.load_scenario("site.toml"), folder / "saved.toml"
    for tariff in (0.3, 0.4):
        site.replace({"grid.tariff": tariff}).save(saved)
    assert not list(folder.glob("*.bak*"))
    saved.write_text(edited := saved.read_text().replace("0.4", "0.5"))
    site.save(saved)
    assert (folder / "saved.toml.bak").read_text() == edited


@pytest.mark.skipif(os.name == "nt", reason="needs links and modes")
def test_saving_keeps_permissions_and_writes_through_a_link(folder):
    site, target = dumsor.load_scenario("site.toml"), folder / "private.toml"
    site.save(target)
    target.chmod(0o600)
    (folder / "link.toml").symlink_to(target)
    site.replace({"grid.tariff": 0.5}).save("link.toml")
    assert (folder / "link.toml").is_symlink()
    assert dumsor.load_scenario(target).grid.tariff == 0.5
    assert target.stat().st_mode & 0o777 == 0o600


def test_a_run_removes_the_part_that_a_killed_one_left(folder, cli):
    (folder / ".out.nc.0123abcd.part").write_text("half")
    assert cli("sweep", "site.toml", "--vary", "grid.tariff=0.1,0.2", "--out", "out.nc").code == 0
    assert not list(folder.rglob("*.part"))


def test_thousands_marks_in_a_list_are_queried(folder, cli):
    done = cli("sweep", "site.toml", "--vary", "generator.fuel_price=1,200,1,500")
    assert done.code == 2
    assert "1200,1500" in done.err
    assert cli("sweep", "site.toml", "--vary", "grid.tariff=50,100,200").code == 0


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=False
    )


@pytest.mark.long
def test_a_damaged_compiled_cache_is_a_miss(folder):
    (folder / "small.py").write_text(
        "from dumsor.dispatch.compiling import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
    )

    def run():
        return python("import small; print(small.twice(21))", NUMBA_CACHE_DIR="cache").stdout

    assert run() == "42\n"
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 100)):
        [file] = (folder / "cache").rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert run() == "42\n"
        assert file.stat().st_size > kept


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_a_sweep_past_the_memory_limit_of_its_process_is_refused(folder):
    done = python(
        "import resource, numpy, psutil, dumsor\n"
        "site, values = dumsor.load_scenario('site.toml'), numpy.linspace(0, 1, 1500)\n"
        "sweep = dumsor.sweep\n"
        "most = psutil.Process().memory_info().vms + 400_000_000\n"
        "resource.setrlimit(resource.RLIMIT_AS, (most, most))\n"
        "sweep(site, {'grid.tariff': values, 'grid.export_price': values})"
    )
    assert "InputError" in done.stderr
    assert "MemoryError" not in done.stderr
