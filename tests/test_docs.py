"""The manual says what the product does. Each page is followed from the top, in an empty folder.

| Block | What is done with it |
|---|---|
| `python` | Run, with the names of the page's earlier blocks |
| `console`, `sh` | Each `dumsor` command must succeed. Others must be among `NOT_RUN` |
| `toml` | Checked as a scenario or a swarm; a fragment is laid over a small one |
| `text` | Must be among what the page has printed |

A block is first saved as a file if the words before it end in "`name.ext`:", or if its first line
is "# name.ext". It goes on that file's end if that sentence starts with "Add".
"""

import re
import runpy
import shlex
import tomllib
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import dumsor

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

#: Installing, the tests themselves, the benchmarks, what needs a cluster, and the server.
NOT_RUN = re.compile(r"\b(pip|pytest|dask) |-m venv|benchmarks/\w+\.py|--scheduler|dumsor app")
SMALL_SCENARIO = {"site": {"preset": "accra"}, "load": {"constant_kw": 1}}
SMALL_SWARM = {"swarm": {"link_kw": 1}, "node": [{"name": "shop", "scenario": "elele-shop"}]}

HOURS = pd.date_range("2025-01-01", periods=8760, freq="h", name="Time")
SUN = np.maximum(np.sin((HOURS.hour - 5.5) * np.pi / 12), 0).round(3)
#: Stand-ins for the reader's own files.
OWN_FILES = {
    "meter.csv": pd.DataFrame({"Reading": 300 + 200 * SUN}, HOURS)[: 14 * 24],
    "cuts.csv": pd.DataFrame({"Minutes off": 90}, HOURS[::200]),
    "sun.csv": pd.DataFrame({"GHI": 700 * SUN, "Temperature": 25 + 5 * SUN}, HOURS),
    "array.csv": pd.DataFrame({"PV output (kW)": 1.2 * SUN}, HOURS),
}


class Block(NamedTuple):
    lead: str
    language: str
    text: str

    @property
    def file(self):
        name = r"([\w-]+\.(?:toml|csv|py))"
        found = re.search(rf"`{name}`:\Z", self.lead) or re.match(rf"# {name}\n", self.text)
        return found and Path(found[1])


def blocks(page):
    pieces = re.split(r"^ *```(.*)\n", page.read_text("utf-8"), flags=re.MULTILINE)
    for before, language, text in zip(pieces[::4], pieces[1::4], pieces[2::4], strict=False):
        yield Block(re.split(r"\n\n|\.\s", before.strip())[-1], language, text)


def commands(block):
    for line in block.text.replace("\\\n", "").splitlines():
        for command in line.removeprefix("$ ").split(" && "):
            if not NOT_RUN.search(command):
                program, *args = shlex.split(command, comments=True)
                assert Path(program).name == "dumsor", f"cannot run: {command}"
                yield args


def check_toml(text):
    table = tomllib.loads(text)
    if table.keys() & {"swarm", "node", "path"}:
        links = SMALL_SWARM["swarm"] | table.get("swarm", {})
        dumsor.Swarm.from_dict(SMALL_SWARM | table | {"swarm": links})
    else:
        dumsor.Scenario.from_dict(SMALL_SCENARIO | table)


def words(text):
    return " ".join(re.sub("─+", "─", text).split())


@pytest.fixture
def empty_folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name, table in OWN_FILES.items():
        if name in page.read_text("utf-8"):
            table.to_csv(name)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", [p for p in PAGES if any(blocks(p))], ids=lambda page: page.name)
def test_every_command_and_snippet_runs(page, empty_folder, cli, capsys):
    names, printed = {}, ""
    for block in blocks(page):
        if block.file:
            with block.file.open(
                "a" if block.lead.startswith("Add") else "w", encoding="utf-8"
            ) as file:
                file.write(block.text)
        match block.language:
            case "python":
                exec(compile(block.text, page.name, "exec"), names)
                printed += capsys.readouterr().out
            case "console" | "sh":
                for args in commands(block):
                    done = cli(*args)
                    assert done.code == 0, f"dumsor {shlex.join(args)}\n{done.err}"
                    printed += done.out
            case "toml":
                check_toml(block.file.read_text("utf-8") if block.file else block.text)
            case "text":
                assert words(block.text) in words(printed), printed
            case other:
                assert block.file, f"a block marked {other!r} is neither run nor saved"


def test_the_generated_pages_are_up_to_date():
    for name, text in runpy.run_path(str(ROOT / "docs" / "reference.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run python docs/reference.py"


def test_every_public_name_and_command_is_listed(cli):
    listed = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = re.findall(r"^  (\w+)", cli("--help").out.split("Commands:")[1], re.MULTILINE)
    wanted = [*dumsor.__all__, *(f"dumsor {name}" for name in names)]
    assert [name for name in wanted if not re.search(rf"`{name}\b", listed)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]
