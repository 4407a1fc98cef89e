"""A result as the text of files that other programs read."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from dumsor import __version__, notices
from dumsor.analysis.appraisal import Appraisal, Outcome
from dumsor.analysis.reliability import Reliability
from dumsor.io.formatting import to_json
from dumsor.simulation.lifetime import Lifetime
from dumsor.simulation.year import Result

SUMMARY_FORMAT_VERSION = 1


def summary_json(result: Result, appraisal: Appraisal) -> str:
    """The figures of what was appraised: this result, or the lifetime that begins with it."""
    outcome = appraisal.result
    document: dict[str, Any] = {
        "summary": outcome.summary,
        **notices.to_fields(outcome.warnings),
        "defaults": result.defaults,
        "bills": result.bills,
        "appraisal": _findings(appraisal),
    }
    if isinstance(outcome, Lifetime):
        years = outcome.yearly.to_dataframe().reset_index().to_dict("records")
        document["lifetime"] = {"first_short_year": outcome.first_short_year, "years": years}
    return to_json(_heading(result) | document)


def appraisal_json(appraisal: Appraisal, after: Reliability, before: Reliability) -> str:
    """What `dumsor appraise --json` prints."""
    result, baseline = appraisal.result, appraisal.baseline
    document = {
        "summary": result.summary,
        **notices.to_fields(result.warnings),
        "appraisal": _findings(appraisal),
        "reliability": _reliability(after),
        "baseline": {"summary": baseline.summary, "reliability": _reliability(before)},
    }
    return to_json(_heading(result) | document)


def _heading(result: Outcome) -> dict[str, Any]:
    return {
        "format_version": SUMMARY_FORMAT_VERSION,
        "dumsor_version": __version__,
        "name": result.scenario.name,
        "currency": result.scenario.finance.currency,
    }


def _findings(found: Appraisal | Reliability) -> dict[str, Any]:
    return {"figures": found.figures, "reasons": found.reasons, **notices.to_fields(found.warnings)}


def _reliability(found: Reliability) -> dict[str, Any]:
    return _findings(found) | {
        "tier_limited_by": found.tier_limited_by,
        "dark_hours": found.darkness["dark_hours"].to_numpy().tolist(),
        "survival_chance": found.survival["chance"].to_numpy().tolist(),
    }


def run_files(result: Result, appraisal: Appraisal, folder: Path) -> dict[str, str]:
    """What `dumsor run --out` writes, by file name."""
    return {
        "scenario.toml": result.scenario.to_toml(folder),
        "summary.json": summary_json(result, appraisal) + "\n",
        "hourly.csv": hourly_csv(result),
    }


def hourly_csv(result: Result) -> str:
    hours = result.hourly.to_dataframe()
    hours.index = np.datetime_as_string(hours.index.to_numpy(), unit="m")
    return hours.to_csv(index_label="time", float_format="%.12g", lineterminator="\n")


def suite_files(suite: xr.Dataset) -> dict[str, str | bytes]:
    """A versioned suite's table, its plot, and every figure with the versions and seeds."""
    from dumsor.io.results.bundle import bundle_dataset, heading
    from dumsor.plot.benchmark import suite_picture
    from dumsor.report.terminal.analysis import suite_rows

    rows = [("Rule", "Cost gap", "Dark hours a year"), ("---", "--:", "--:"), *suite_rows(suite)]
    nested = {"seeds", "settings", "first_year_frontiers"} & suite.attrs.keys()
    facts = suite.attrs | {name: json.loads(suite.attrs[name]) for name in nested}
    figures = suite.to_dataframe().reset_index().to_dict("records")
    return {
        "table.md": "".join(f"| {' | '.join(row)} |\n" for row in rows),
        "frontier.png": suite_picture(suite),
        "results.json": to_json(heading(bundle_dataset(suite)) | facts | {"figures": figures}),
    }
