"""Text and HTML views of scenarios and results, for a prompt or a notebook."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any

from dumsor.scenario.fields import Section, paths_as_text
from dumsor.scenario.tables import plain

#: A list longer than this is shown as its length.
_LONGEST_LIST = 24


def html_table(headings: Sequence[str], rows: Iterable[Sequence[str]], figures: int = -1) -> str:
    """Plain text in a table. The column at the place `figures` is aligned to the right."""

    def row(tag: str, cells: Sequence[str]) -> str:
        sides = ("right" if place == figures else "left" for place in range(len(cells)))
        inner = (
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return f"<table><thead>{row('th', headings)}</thead><tbody>{body}</tbody></table>"


def html_list(lines: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return items and f"<ul>{items}</ul>"


def html_folded(caption: str, html: str) -> str:
    return f"<details><summary>{escape(caption)}</summary>{html}</details>"


def html_card(title: str, *html: str) -> str:
    """The classes keep Jupyter from reading what lies between two dollar signs as mathematics."""
    heading = f"<p><strong>{escape(title)}</strong></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{"".join(html)}</div>'


def scenario_table(scenario: Section) -> str:
    """The keys that were given, a row for each table."""
    rows = (
        (at, ", ".join(f"{key} = {_shown(value)}" for key, value in keys.items()))
        for at, keys in _tables(_given(scenario), "")
        if at
    )
    return html_table(("Table", "Keys given"), rows)


def scenario_line(scenario: Section) -> str:
    """The name, the site, each part's size and which other tables there are."""
    words = []
    for name, value in _given(scenario).items():
        if not isinstance(value, dict):
            words.append(f"{name}={_shown(value)}")
        elif key := next((key for key in ("kw", "kwh", "preset", "rule") if key in value), None):
            words.append(f"{name}.{key}={_shown(value[key])}")
        else:
            words.append(name)
    return f"<Scenario {', '.join(words)}>"


def _given(scenario: Section) -> dict[str, Any]:
    table = paths_as_text(plain(scenario), None)
    return {key: value for key, value in table.items() if key != "format_version"}


def _tables(table: dict[str, Any], at: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """This table's own keys, and then those of each table below it."""
    below = {}
    own = {}
    for key, value in table.items():
        if isinstance(value, dict):
            below[key] = value
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            below |= {f"{key}.{place}": item for place, item in enumerate(value)}
        else:
            own[key] = value
    if own or not below:
        yield at, own
    for key, inner in below.items():
        yield from _tables(inner, f"{at}.{key}".lstrip("."))


def _shown(value: Any) -> str:
    if isinstance(value, list):
        short = len(value) <= _LONGEST_LIST
        return f"[{', '.join(map(_shown, value))}]" if short else f"[{len(value):,} values]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, str):
        return repr(value)
    return getattr(value, "__name__", None) or str(value)
