"""A swarm and its path, for a terminal, as JSON and as files."""

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from rich.console import Group, RenderableType
from rich.text import Text

from dumsor import __version__, notices
from dumsor.errors import InputError
from dumsor.io.formatting import figure, percent, printable, to_json
from dumsor.io.results import tabular
from dumsor.io.results.bundle import bundle_dataset
from dumsor.parallel.work import fits, gigabytes
from dumsor.report.export import SUMMARY_FORMAT_VERSION
from dumsor.report.terminal.text import new_table, notes
from dumsor.swarm.path import SwarmPath
from dumsor.swarm.simulation import OfASwarm, SwarmResult

_NODE_COLUMNS = {
    "swarm_sent_kwh": "Sent\nkWh",
    "swarm_received_kwh": "Got\nkWh",
    "swarm_payment": "Pays\nnet",
    "alone_annualised_cost": "Cost\nalone",
    "annualised_cost": "Cost\nlinked",
    "gain": "Gain",
    "alone_dark_hours": "Dark h\nalone",
    "dark_hours": "Dark h\nlinked",
}
_STEP_COLUMNS = {
    "investment": "Price\nto buy",
    "yearly_saving": "Saves\na year",
    "saving_so_far": "Saved\nso far",
    "years_to_next": "Years\nto next",
    "lcoe": "Cost\na kWh",
    "dark_hours": "Dark\nhours",
}
#: With more nodes than this, copies are shown by their mean.
_MOST_ROWS = 20
#: The memory that writing a table as text takes, for each byte of its numbers.
_TEXT_PER_BYTE = 4


def swarm_screen(result: SwarmResult, source: str) -> RenderableType:
    table = new_table("Node", *_NODE_COLUMNS.values(), tight=True)
    for name, rows in _rows(result):
        table.add_row(printable(name), *(figure(float(rows[key].mean())) for key in _NODE_COLUMNS))
    legend = (
        f"A year's figures, with money in {printable(result._currency)}. Costs are all in; those "
        "when linked include the link and the payments."
    )
    lead = Text(printable(" ".join(swarm_sentences(result))))
    heading = Text(printable(result.swarm.name or source), style="bold")
    return Group(heading, lead, Text(), table, Text(), legend, *notes(result.warnings))


def _rows(result: SwarmResult) -> Iterator[tuple[str, xr.Dataset]]:
    for node in result.swarm.node:
        if result.summary["nodes"] <= _MOST_ROWS or node.count == 1:
            yield from ((name, result.nodes.sel(node=[name])) for name in node.names)
        else:
            yield f"{node.name} (mean of {node.count:,})", result.nodes.sel(node=node.names)


def swarm_sentences(result: SwarmResult) -> Iterator[str]:
    """What is traded, who gains, and at which prices nobody would lose."""
    summary, money, gain = result.summary, result._currency, result.nodes["gain"].values
    change = summary["cash_gain"]
    yield (
        f"Neighbours receive {figure(summary['swarm_received_kwh'])} kWh a year, and together pay "
        f"{figure(abs(change))} {money} {'more' if change < 0 else 'less'} than alone."
    )
    if not math.isnan(used := summary["surplus_used_fraction"]):
        yield f"Of the energy that they would waste alone, {percent(max(used, 0.0))} finds a use."
    yield (
        f"At {result.swarm.swarm.price_per_kwh:g} {money} a kWh, {np.sum(gain > 0):,} of "
        f"{len(gain):,} gain and {np.sum(gain < 0):,} lose."
    )
    if result.price_range is None:
        yield "There is no price at which nobody loses."
    elif math.isinf(result.price_range[1]):
        yield "Nobody loses at any price."
    else:
        lowest, highest = map(figure, result.price_range)
        yield f"Nobody loses at a price from {lowest} to {highest}."


def path_screen(path: SwarmPath, source: str) -> RenderableType:
    table = new_table("Step", *_STEP_COLUMNS.values(), tight=True)
    for row in _records(path.steps):
        table.add_row(f"{row['step']} {row['action']}", *(figure(row[k]) for k in _STEP_COLUMNS))
    legend = (
        f"Money is in {printable(path._currency)}, for the whole swarm. Savings are in fuel, "
        "bills, upkeep and replacements. Years to next: until the saving so far has paid for the "
        "next step; a dash if it never does. Dark hours are a node's mean."
    )
    heading = Text(printable(path.swarm.name or source), style="bold")
    return Group(heading, Text(), table, Text(), legend, *notes(path.warnings))


def _records(table: xr.Dataset) -> list[dict[Any, Any]]:
    return table.to_dataframe().reset_index().to_dict("records")


def _heading(found: OfASwarm) -> dict[str, Any]:
    return {
        "format_version": SUMMARY_FORMAT_VERSION,
        "dumsor_version": __version__,
        "name": found.swarm.name,
        "currency": found._currency,
    }


def swarm_json(result: SwarmResult) -> str:
    body = {"summary": result.summary, "nodes": _records(result.nodes)}
    return to_json(
        _heading(result)
        | body
        | {"price_range": result.price_range, **notices.to_fields(result.warnings)}
    )


def path_json(path: SwarmPath) -> str:
    return to_json(
        _heading(path) | {"steps": _records(path.steps), **notices.to_fields(path.warnings)}
    )


def swarm_files(result: SwarmResult, folder: Path) -> dict[str, str]:
    """What `dumsor swarm --out` writes, by file name."""
    if result.hourly is not None and not fits(needed := _TEXT_PER_BYTE * result.hourly.nbytes):
        raise InputError(
            f"Writing hourly.csv would take about {gigabytes(needed)} of memory, which is not "
            "free. Leave it out with --no-hours, or use --save FILE.nc in place of --out."
        )
    files = {"swarm.toml": result.swarm.to_toml(folder), "summary.json": swarm_json(result) + "\n"}
    for name, table in (("nodes.csv", result.nodes), ("hourly.csv", result.hourly)):
        if table is not None:
            tabular.write_csv(bundle_dataset(table), stream := io.BytesIO())
            files[name] = stream.getvalue().decode()
    return files
