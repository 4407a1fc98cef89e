"""Imports run one way: a folder uses only those before it."""

import ast
import re
from pathlib import Path

import pytest

import dumsor

ORDER = [
    "errors",
    "disk",
    "bundled",
    "notices",
    "scenario",
    "io",
    "timeseries",
    "system",
    "dispatch",
    "economics",
    "simulation",
    "parallel",
    "analysis",
    "installer",
    "sizing",
    "swarm",
    "studies",
    "plot",
    "report",
    "app",
    "gym",
    "cli",
]
ROOT = Path(dumsor.__file__).parent


def imports(layer):
    for path in [*ROOT.glob(f"{layer}.py"), *ROOT.glob(f"{layer}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_imports_only_from_those_before_it(layer):
    used = {name.split(".")[1] for name in imports(layer) if name.startswith("dumsor.")}
    assert used <= set(ORDER[: ORDER.index(layer) + 1])


def test_every_module_is_in_a_layer():
    found = {path.stem for path in ROOT.iterdir() if not path.name.startswith(("_", "py."))}
    assert found - {"data"} == set(ORDER)


def test_dispatch_knows_no_tables():
    assert not {name.split(".")[0] for name in imports("dispatch")} & {"pandas", "xarray", "pvlib"}


def test_no_model_data_is_untyped_between_a_scenario_and_its_lcoe():
    patterns = ("system/*.py", "dispatch/design.py", "economics/*.py", "simulation/*.py")
    files = {path for pattern in patterns for path in ROOT.glob(pattern)}
    untyped = {path.name for path in files if re.search(r"\bAny\b", path.read_text("utf-8"))}
    assert untyped == {"saved.py"}  # which saves whatever a result holds
