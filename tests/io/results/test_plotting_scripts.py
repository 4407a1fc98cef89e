"""The manual's plotting scripts, on the files that their own docstrings make."""

import ast
import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("name", ["week", "quansah", "owerri"])
def test_a_script_redraws_saved_results(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = DOCS / f"plot_{name}.py"
    told = ast.get_docstring(ast.parse(script.read_text("utf-8")))
    commands = re.findall(r"^dumsor (.*)", told, re.MULTILINE)
    assert {cli(*shlex.split(command)).code for command in commands} == {0}
    figure = runpy.run_path(str(script))["figure"]
    plt.close(figure)
    assert all(ax.has_data() for ax in figure.axes)
    assert Path(re.search(r"\w+\.png", told)[0]).exists()
