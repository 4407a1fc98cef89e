"""The screen of `dumsor reproduce`."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import get_args

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from dumsor.report.terminal.text import new_table
from dumsor.studies.reproduction import Status, StudyRow, read_paper

_STYLES = {"exact": "green", "approximate": "yellow", "failed": "bold red"}


def studies_screen(rows: Sequence[StudyRow]) -> Group:
    parts: list[RenderableType] = []
    for study, own in groupby(rows, key=lambda row: row.study):
        parts += _study(study, list(own))
    counts = Counter(row.status for row in rows)
    tally = ", ".join(f"{counts[status]} {status}" for status in get_args(Status))
    return Group(*parts, Text(f"{len(rows)} rows: {tally}.\n{_matches(rows)}", style="bold"))


def _matches(rows: Sequence[StudyRow]) -> str:
    counts = Counter(row.basis for row in rows)
    return (
        f"Matches: {counts['published']} from published inputs, and {counts['inferred']} that "
        "rest on an input solved back from the paper's results (*)."
    )


def _study(study: str, rows: list[StudyRow]) -> Iterator[RenderableType]:
    paper = read_paper(study)
    yield from (Text(f"{study}: {paper.title}", style="bold"), Text(paper.source), Text())
    own = [row for row in rows if row.quantity in paper.values]
    yield from _section("By its own method", own)
    if inferred := [row.inferred_inputs for row in own if row.basis == "inferred"]:
        names = ", ".join(dict.fromkeys(", ".join(inferred).split(", ")))
        yield from (Text(f"* Rests on an input solved back from the results: {names}."), Text())
    yield from _section("Hour by hour", [row for row in rows if row.quantity not in paper.values])


def _section(heading: str, rows: list[StudyRow]) -> Iterator[RenderableType]:
    """A table of rows under their groups, and then its notes, each of them once."""
    notes = list(dict.fromkeys(row.note for row in rows if row.note))
    table = new_table(heading, "Published", "Computed", "Status", tight=True)
    for column in table.columns[1:3]:  # on a narrow screen the label and the status give way
        column.no_wrap = True
    for group, members in groupby(rows, key=lambda row: _split(row.quantity)[0]):
        if group:
            table.add_row(Text(group, style="bold"))
        for row in members:
            _add_row(table, row, f"[{notes.index(row.note) + 1}]" if row.note else "")
    yield from (table, Text())
    if notes:
        footnotes = Table.grid(padding=(0, 1))
        footnotes.add_column(justify="right", no_wrap=True)
        for number, note in enumerate(notes, start=1):
            footnotes.add_row(f"[{number}]", note)
        yield from (footnotes, Text())


def _add_row(table: Table, row: StudyRow, mark: str) -> None:
    group, name = _split(row.quantity)
    indent = 2 if group else 0
    table.add_row(
        Padding.indent(Text(f"{name}{', ' if row.unit else ''}{row.unit}{mark}"), indent),
        "-" if math.isnan(row.published) else f"{row.published:,.10g}",
        _computed(row.computed),
        Text(
            row.status + ("*" if row.basis == "inferred" else ""), style=_STYLES.get(row.status, "")
        ),
    )
    if not math.isnan(row.corrected):
        table.add_row(Padding.indent(Text("corrected"), indent + 2), "", _computed(row.corrected))


def _split(quantity: str) -> tuple[str, str]:
    group, colon, name = quantity.partition(": ")
    return (group, name) if colon else ("", quantity)


def _computed(value: float) -> str:
    """Enough digits to see how the value rounds to a published one."""
    if not math.isfinite(value):
        return "-"
    if round(value, 6) == round(value):
        return f"{round(value):,}"
    return f"{value:,.{2 if abs(value) >= 10 else 3 if abs(value) >= 1 else 4}f}"
