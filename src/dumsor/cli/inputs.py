"""Commands that help to write a scenario: `examples`, `init`, `inspect` and `schema`."""

import json
import os
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from dumsor.bundled import data_names, data_path, read_data
from dumsor.cli.options import AsJson, parse_setting
from dumsor.disk import explained, write_whole
from dumsor.errors import InputError, suggest

# --- `dumsor examples`.


def examples(as_json: AsJson = False) -> None:
    """List the bundled scenarios and swarms.

    The JSON has only the scenarios.
    """
    titles = {name: read_data("examples", name)["name"] for name in data_names("examples")}
    if as_json:
        print(json.dumps([{"name": name, "title": title} for name, title in titles.items()]))
        return
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:{width}}  {title}")
    print("\nRun one with `dumsor run NAME`, or copy it with `dumsor init --example NAME`.")
    print("These are swarms, for `dumsor swarm NAME`:\n")
    for name in data_names("swarms"):
        print(f"{name:{width}}  {read_data('swarms', name)['name']}")


# --- `dumsor init`.


def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from a bundled example.")
    ] = None,
    place: Annotated[
        str | None, typer.Option(metavar="TOWN", help="Put the starter in a town, in its currency.")
    ] = None,
) -> None:
    """Write a commented scenario to edit."""
    folders = {name: folder for folder in ("examples", "swarms") for name in data_names(folder)}
    if example is not None and example not in folders:
        raise InputError(f"--example: {example!r} is unknown. {suggest(example, folders)}")
    source = (
        data_path(folders[example], f"{example}.toml") if example else data_path("template.toml")
    )
    if place is not None and example is not None:
        raise InputError("--place and --example: give only one. In an example, set site.place.")
    text = source.read_text(encoding="utf-8")
    text = text if place is None else _in_town(text, place)
    with explained(path, "write"):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path}: it exists already and was left alone. Give another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
    write_whole({path: text.encode()})
    command = "swarm" if example in data_names("swarms") else "run" if example else "size"
    todo = "Edit it" if place is None else "Fill in its prices and its cuts"
    print(f"Wrote {path}. {todo}, then: dumsor {command} {path}")


def _in_town(template: str, place: str) -> str:
    """The starter with a town and its currency. Its prices are unknown, so are switched off."""
    from dumsor.scenario.towns import find_town

    try:
        town = find_town(place)
    except ValueError as error:
        raise InputError(f"--place: {error}") from None
    print(f"The site is {town}.")
    currency = town.country["currency"]
    money = r"^(tariff|fuel_price|price_per_\w+|upkeep_\w+) = [\d.]+(?:  # (per \w+))?.*"
    changes: dict[str, Any] = {
        r"^preset = .accra.*": f"place = {json.dumps(town.label, ensure_ascii=False)}",
        r"^currency = .*": f'currency = "{currency}"',
        r"^fuel_cost_per_month.*": "fuel_l_per_month = 130  # delete it if you have no generator",
        money: lambda line: f"# {line[1]} =   # FILL IN: {currency} {line[2] or ''}".rstrip(),
        r'^kind = "ecg-2015".*\ngroup.*': 'kind = "daily"\nwindows = ["18:00-22:00"]  # FILL IN',
    }
    for old, new in changes.items():
        template = re.sub(old, new, template, flags=re.MULTILINE)
    return template


# --- `dumsor inspect`.


def inspect(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A file of weather, PV output, load or outages.")
    ],
    area: Annotated[
        str | None,
        typer.Option(
            "--as",
            metavar="KIND",
            help="Read it as weather, pv, load or outages, whatever it holds.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Say what the file leaves open, as in unit=W or column=2. May be repeated.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how to use a file of weather, PV output, load or outages."""
    from dumsor.report.terminal.inspection import inspection_json, inspection_screen
    from dumsor.report.terminal.text import plain_console, printable
    from dumsor.timeseries.inspection import recognise, scenario_lines

    path = Path(os.path.abspath(os.path.expanduser(file)))  # noqa: PTH100, PTH111
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{file}: `inspect` is for files of weather, PV output, load or outages. To check a "
            "scenario, use `dumsor run`."
        )
    found = recognise(path, dict(map(parse_setting, settings or ())), area)
    if as_json:
        print(inspection_json(path, found))
        return
    plain_console().print(inspection_screen(path, found))
    print("\nTo use it, put this in your scenario:\n")
    print(printable(scenario_lines(found)), end="")


# --- `dumsor schema`.


def schema() -> None:
    """Print a JSON Schema of scenario files, for editors."""
    from dumsor.io.formatting import to_json
    from dumsor.scenario.schema import scenario_schema

    print(to_json(scenario_schema()))
