"""What was understood of a file, for a person or for a program."""

from dataclasses import asdict
from pathlib import Path

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from dumsor.io.formatting import printable, to_json
from dumsor.notices import to_fields
from dumsor.scenario.fields import paths_as_text
from dumsor.timeseries.inspection import Inspection, scenario_lines

INSPECTION_FORMAT_VERSION = 1
_FACTS = ("kind", "site", "period", "step", "zone", "unit", "gaps")


def inspection_screen(path: Path, found: Inspection) -> RenderableType:
    facts = [(name.capitalize(), getattr(found, name) or "-") for name in _FACTS]
    totals = [(name, _exact(value)) for name, value in found.totals.items()]
    notes = [("Note:", _without_name(note, path)) for note in found.notes]
    parts: list[RenderableType] = [Text(printable(path.name), style="bold"), _grid(facts)]
    if totals:
        parts += [Text("\nTotals", style="bold"), _grid(totals, figures=True)]
    if notes:
        parts += [Text(), _grid(notes, style="yellow")]
    return Group(*parts)


def inspection_json(path: Path, found: Inspection) -> str:
    head = {"format_version": INSPECTION_FORMAT_VERSION, "file": path}
    document = paths_as_text(head | asdict(found), None)
    return to_json(document | to_fields(found.notes) | {"toml": scenario_lines(found)})


def _without_name(note: str, path: Path) -> str:
    """A note as it reads under the file's own name."""
    for name in (str(path), path.name):
        if note.startswith(f"{name}: "):
            note = note.removeprefix(f"{name}: ")
        elif note.startswith(f"{name} "):
            note = f"It{note.removeprefix(name)}"
    first_word = note.partition(" ")[0]  # a key keeps its case
    return note[0].upper() + note[1:] if first_word.isalpha() else note


def _grid(rows: list[tuple[str, str]], style: str = "", figures: bool = False) -> Table:
    grid = Table.grid(padding=(0, 1 if style else 2))
    grid.add_column(style=style, overflow="fold", no_wrap=not figures)
    grid.add_column(justify="right" if figures else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    return grid


def _exact(value: float) -> str:
    """Enough digits to check a total against a bill or a spreadsheet."""
    digits = 1 if abs(value) >= 10_000 else 2 if abs(value) >= 100 else 3 if abs(value) >= 1 else 4
    return f"{value:,.{digits}f}".rstrip("0").rstrip(".")
