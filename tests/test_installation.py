"""The compiled code and its cache, in fresh processes on a copy of the package."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dumsor
from dumsor.bundled import data_path

FUEL = """
import json, logging, dumsor
logging.basicConfig(level=logging.INFO)
home = dumsor.load_scenario("accra-household")
print(json.dumps(dumsor.simulate(home).summary["fuel_l"]))
"""
SWEPT_FUEL = FUEL + 'print(dumsor.sweep(home, {"pv.kw": [2]}).fuel_l.item())'


def python(code, **env):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=environment | {name: str(value) for name, value in env.items()},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def copy(tmp_path):
    """A folder that holds the package as a wheel would install it."""
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(dumsor.__file__).parent, tmp_path / "dumsor", ignore=skip)
    shutil.copytree(data_path(), tmp_path / "dumsor" / "data", ignore=skip, dirs_exist_ok=True)
    return tmp_path


@pytest.mark.long
def test_it_runs_uncached_where_no_folder_is_writable(copy):
    # A file where each cache folder would go stops even root.
    (blocked := copy / "dumsor" / "dispatch" / "__pycache__").touch()
    done = python(FUEL, PYTHONPATH=copy, HOME=blocked, XDG_CACHE_HOME=blocked)
    home = dumsor.load_scenario("accra-household")
    assert json.loads(done.stdout) == dumsor.simulate(home).summary["fuel_l"]
    assert not list(copy.rglob("*.nbi"))


@pytest.mark.long
def test_an_edit_to_the_physics_reaches_both_cached_loops(copy):
    first, second = (python(SWEPT_FUEL, PYTHONPATH=copy) for _ in range(2))
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    physics = copy / "dumsor" / "dispatch" / "physics.py"
    physics.write_text(physics.read_text().replace("design.l_per_kwh *", "2 * design.l_per_kwh *"))
    compiled = python(SWEPT_FUEL, PYTHONPATH=copy).stdout.split()
    plain = python(FUEL, PYTHONPATH=copy, NUMBA_DISABLE_JIT=1).stdout.split()
    assert compiled == plain * 2
    assert float(plain[0]) > 1.5 * float(first.stdout.split()[0])


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_forked_processes_and_threads_agree_after_a_warm_up():
    done = python("""
import multiprocessing, dumsor
from concurrent.futures import ThreadPoolExecutor
home = dumsor.load_scenario("accra-household")
def fuel(_):
    swept = dumsor.sweep(home, {"pv.kw": range(200)}, workers=2).fuel_l.sel({"pv.kw": 2}).item()
    return swept, dumsor.simulate(home).summary["fuel_l"]
found = [fuel(0)]
with multiprocessing.get_context("fork").Pool(2) as pool:
    found += pool.map(fuel, range(4))
with ThreadPoolExecutor(2) as threads:
    found += threads.map(fuel, range(4))
print(len(found), len({litres for pair in found for litres in pair}))
""")
    assert done.stdout == "9 1\n"


def test_help_imports_nothing_heavy():
    done = python("""
import sys
from dumsor.cli import invoke
try:
    invoke(["--help"])
except SystemExit:
    print({"numba", "pvlib", "pandas", "xarray"} & set(sys.modules))
""")
    assert done.stdout.endswith("set()\n")
