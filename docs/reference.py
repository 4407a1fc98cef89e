"""Write the reference pages from the code: `python docs/reference.py`."""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import get_args, get_origin

import tomli_w
from pydantic.fields import FieldInfo

import dumsor
from dumsor.io.results import labels
from dumsor.notices import LEVELS
from dumsor.scenario import Scenario
from dumsor.scenario.fields import Section
from dumsor.scenario.swarm import Swarm
from dumsor.scenario.tables import sections_in
from dumsor.scenario.units import unit_of

SCENARIO_INTRODUCTION = """\
# Scenario keys

A scenario is a TOML file, or a dict of the same structure; `dumsor init` writes one to edit. To
leave out a part, omit its table or give it size 0. Shares run from 0 to 1, money is in
`finance.currency`, and paths are relative to the scenario file. A missing price counts as 0, and a
warning names it. `dumsor run --defaults` lists the defaults that a result used; where no source is
named, they are assumptions typical of small systems.

This page is written from the models by `python docs/reference.py`.
"""
FIGURES_INTRODUCTION = """\
# Figures

The keys of `result.summary`, which are also the variables of a sweep. Flows and costs are for one
year unless they say otherwise; [the model](model.md) defines them. An undefined figure is NaN in
Python and `null` in JSON. This page is written by `python docs/reference.py`.
"""
SWARM_FIGURES = """
## Swarms

A [swarm](swarm.md) adds these to its `summary`, `nodes` or `hourly`, and to its path's `steps`.
"""
NOTICES_INTRODUCTION = """\
# Notices

Each sentence in a result's `warnings` has a `code` and a `level`. A program should test the code,
since the words may change. A *problem* means that the answer should not be acted on. A *caution*
may change a decision. An *assumption* says what was taken in place of a missing input. A sentence
from a file that was saved without codes is the caution `uncoded`.

This page is written by `python docs/reference.py`.

| Level | Raised in | Codes |
|---|---|---|
"""


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default is None or field.default == ():
        return ""
    text = tomli_w.dumps({"_": field.default}).removeprefix("_ = ")
    return f"`{''.join(map(str.strip, text.splitlines())).replace(',]', ']')}`"


def describe(model: type[Section], heading: str, at: str, level: str = "##") -> Iterator[str]:
    fields = dict(model.model_fields)
    if kind := fields.pop("kind", None):
        heading += f' with `kind = "{get_args(kind.annotation)[0]}"`'
    below = {name: list(sections_in(field.annotation)) for name, field in fields.items()}
    yield f"\n{heading}\n\n{(model.__doc__ or '').splitlines()[0]}\n\n"
    yield "| Key | Unit | Default | Meaning |\n|---|---|---|---|\n"
    inherited_last = sorted(fields, key=lambda name: name not in model.__annotations__)
    for name in inherited_last:
        field = fields[name]
        if not below[name] or field.description:
            unit = unit_of(f"{at}.{name}", field)
            yield f"| `{name}` | {unit} | {default_of(field)} | {field.description} |\n"
    for name, models in below.items():
        key, annotation = f"{at}.{name}".lstrip("."), fields[name].annotation
        listed = "tuple[" in str(annotation) or get_origin(annotation) is tuple
        for inner in models:
            if inner is not Scenario and at != "today":  # whose tables are like those above
                header = f"[[{key}]]" if listed else f"[{key}]"
                yield from describe(inner, f"{level} `{header}`", key, level)


def tabulate(figures: Mapping[str, tuple[str, str]]) -> str:
    rows = (
        f"| `{key}` | {unit.format(currency='money')} | {meaning} |\n"
        for key, (unit, meaning) in figures.items()
    )
    return "\n| Key | Unit | Meaning |\n|---|---|---|\n" + "".join(rows)


def notice_calls() -> Iterator[tuple[str, str, str]]:
    """The level, the code and the folder of each call that makes a notice."""
    root = Path(dumsor.__file__).parent
    for path in root.rglob("*.py"):
        folder = "/".join(path.relative_to(root).parent.parts[:2])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and (level := getattr(node.func, "id", "")) in LEVELS:
                yield level, ast.literal_eval(node.args[0]), folder


def notice_rows() -> Iterator[str]:
    codes = defaultdict[tuple[int, str], set[str]](set)
    for level, code, folder in notice_calls():
        codes[LEVELS.index(level), folder].add(f"`{code}`")
    for (level, folder), listed in sorted(codes.items()):
        yield f"| {LEVELS[level]} | {folder} | {', '.join(sorted(listed))} |\n"


def pages() -> dict[str, str]:
    scenario = describe(Scenario, "## At the top", "")
    swarm = describe(Swarm, "## Swarm files", "", level="###")
    figures = FIGURES_INTRODUCTION, tabulate(labels.SUMMARY), SWARM_FIGURES, tabulate(labels._SWARM)
    return {
        "scenario.md": "".join([SCENARIO_INTRODUCTION, *scenario, *swarm]),
        "figures.md": "".join(figures),
        "notices.md": "".join([NOTICES_INTRODUCTION, *notice_rows()]),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8")
