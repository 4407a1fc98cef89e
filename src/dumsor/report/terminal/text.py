"""Numbers, tables and users' words, made fit for a terminal."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from dumsor.io.formatting import printable
from dumsor.notices import Notice, most_serious_first

_LABELS = {
    "problem": ("Problem:", "bold red"),
    "caution": ("Note:", "yellow"),
    "assumption": ("Note:", "dim"),
}

#: Assumptions that a buyer should always see. The others are folded away, if there are more than so
#: many.
NEVER_FOLDED, _FEW = ("bills-matched", "inverter-duty", "peak-allowance"), 2


def plain_console() -> Console:
    """A console that prints text as it is, with no markup or emoji codes read into it."""
    return Console(markup=False, emoji=False, highlight=False)


def new_table(first: str, *headings: str, tight: bool = False) -> Table:
    """A column of labels, and then columns of figures, which wrap rather than lose a digit."""
    padding = (0, 0) if tight else (0, 1)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
    table.add_column(first, overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def notes(warnings: Iterable[Notice]) -> Iterator[RenderableType]:
    """Warnings as a list with hanging indents, after a blank line. Problems come first."""
    table = Table.grid(padding=(0, 1))
    for warning in most_serious_first(warnings):
        table.add_row(Text(*_LABELS[warning.level]), Text(printable(warning)))
    if table.row_count:
        table.columns[0].no_wrap = True
        table.columns[1].overflow = "fold"
        yield from (Text(), table)


def buyers_screen(
    title: str, body: Iterable[RenderableType], warnings: Iterable[Notice], every_note: bool
) -> RenderableType:
    """Problems come before the answer and cautions after it, with the assumptions folded away."""
    listed = list(dict.fromkeys(warnings))
    problems = [each for each in listed if each.level == "problem"]
    minor = [
        each for each in listed if each.level == "assumption" and each.code not in NEVER_FOLDED
    ]
    folded = minor if len(minor) > _FEW and not every_note else []
    rest = [each for each in listed if each not in problems + folded]
    if folded:
        rest.append(Notice(f"Add --notes to see {len(folded)} assumptions.", level="assumption"))
    above = [*notes(problems), Text()] if problems else []
    return Group(Text(printable(title), style="bold"), *above, *body, *notes(rest))
