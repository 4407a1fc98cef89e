"""The standard suite: frozen scenarios and years on which rules are ranked."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from dumsor import notices
from dumsor.analysis.comparison import rule_cases, score
from dumsor.analysis.monte_carlo import other_year, seeds_of
from dumsor.bundled import data_names, data_path, read_data
from dumsor.errors import InputError
from dumsor.io.formatting import to_json
from dumsor.io.results.labels import attributes
from dumsor.notices import assumption
from dumsor.parallel.work import run_tasks, thread_count
from dumsor.scenario import Scenario, load_scenario
from dumsor.scenario.dispatch import Rule
from dumsor.simulation.calibration import site_series

_ASSUMED = assumption(
    "suite-assumed",
    "The suite's weather is synthetic, and most of its loads and prices are assumed.",
)


def _plan(version: int) -> dict[str, Any]:
    if str(version) not in data_names("suites"):
        raise InputError(
            f"version: must be one of {', '.join(data_names('suites'))}, not {version!r}."
        )
    return read_data("suites", str(version))


def load_suite(version: int = 1) -> dict[str, Scenario]:
    """Give the frozen scenarios of the standard suite, to develop or train a rule on.

    Parameters
    ----------
    version : int
        The suite's version.

    Returns
    -------
    dict of str to Scenario
        By name. In `dumsor.gym`, seeds 1 to 5 are their years for development.

    Raises
    ------
    InputError
        If there is no such version.

    Examples
    --------
    >>> len(dumsor.load_suite(1))
    9
    """
    names = _plan(version)["scenarios"]
    return {
        name: load_scenario(data_path("suites", str(version), f"{name}.toml")) for name in names
    }


def compare_suite(
    rules: Iterable[Rule] | None = None,
    workers: int | None = None,
    *,
    version: int | None = None,
    tuned: bool = False,
    ranges: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Run `compare` on each scenario of the standard suite.

    Parameters
    ----------
    rules : list of str or callable, optional
        Names, and controllers of your own. By default, every built-in rule that suits the tariff.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    version : int, optional
        Score on that version's scoring years, for a table to cite. Without it, one year is run,
        which is for development.
    tuned : bool
        Tune each fixed rule for each scenario, on the development years.
    ranges : mapping, optional
        With `tuned`, the values to try for each parameter of your own rules.

    Returns
    -------
    xarray.Dataset
        What `compare` gives, on `scenario` and `rule`, and with a version on `year` too. `mean_gap`
        and `mean_cost_gap` are geometric means over the scenarios, so that each counts alike, and
        `mean_dark_hours` is a plain one. With a version each has its standard error over the years,
        as `..._error`, and rules come in order of `mean_cost_gap`; without, of `mean_gap`.

    Raises
    ------
    InputError
        If a rule or the version is unknown, a rule fails, or two have one name.

    Examples
    --------
    >>> dumsor.compare_suite(["battery-first"]).gap_to_optimal.dims
    ('scenario', 'rule')
    """
    plan, scenarios = _plan(1 if version is None else version), load_suite(version or 1)
    years = plan["scoring_years"] if version else [0]
    listed = rules if rules is None or isinstance(rules, str) else list(rules)
    cases = {
        name: rule_cases(each, listed, tuned, ranges, plan["development_years"], workers)
        for name, each in scenarios.items()
    }
    tables: dict[tuple[str, int], xr.Dataset] = {}

    def run(name: str, year: int) -> None:
        tables[name, year] = score(other_year(scenarios[name], year), cases[name].in_year(year), 1)

    run_tasks(
        [partial(run, name, year) for name in scenarios for year in years], thread_count(workers)
    )
    rows = [[tables[name, year] for year in years] for name in scenarios]
    suite = xr.combine_nested(rows, ["scenario", "year"], combine_attrs="drop").transpose(
        "scenario", "year", "rule"
    )
    suite = suite.assign_coords(scenario=list(scenarios), year=years)
    currency = next(iter(scenarios.values())).finance.currency
    for name, values in suite.items():
        values.attrs = attributes(str(name), currency)
    yearly = {
        "mean_gap": np.expm1(np.log1p(suite.gap_to_optimal.values).mean(axis=0)),
        "mean_cost_gap": np.expm1(np.log1p(suite.cost_gap.values).mean(axis=0)),
        "mean_dark_hours": suite.dark_hours.values.mean(axis=0),
    }
    for name, means in yearly.items():
        suite[name] = ("rule", means.mean(axis=0), attributes(name, ""))
        if version:
            error = means.std(axis=0, ddof=1) / np.sqrt(len(years))
            suite[f"{name}_error"] = ("rule", error, attributes(f"{name}_error", ""))
    own = (
        each
        for table in tables.values()
        for each in notices.from_attrs(table.attrs)
        if each.code.startswith("rule-")
    )
    suite = suite.assign_attrs(
        notices.to_attrs([_ASSUMED, *{each.code: each for each in own}.values()])
    )
    if tuned:
        suite.attrs["settings"] = to_json(
            {name: each.settings for name, each in cases.items()}, None
        )
    if not version:
        return suite.isel(year=0, drop=True).sortby("mean_gap")
    seeds = {
        name: {year: dict(seeds_of(other_year(each, year))) for year in years}
        for name, each in scenarios.items()
    }
    frontiers = {
        name: [
            tables[name, years[0]].attrs[key] for key in ("frontier_unmet_kwh", "frontier_costs")
        ]
        for name in scenarios
    }
    return suite.sortby("mean_cost_gap").assign_attrs(
        suite_version=version,
        development_years=plan["development_years"],
        seeds=to_json(seeds, None),
        inputs_sha256=_fingerprint(
            other_year(each, year) for each in scenarios.values() for year in years
        ),
        first_year_frontiers=to_json(frontiers, None),
    )


def _fingerprint(scenarios: Iterable[Scenario]) -> str:
    """Of the series that the seeds made. Tables with the same one are on the same years."""
    digest = hashlib.sha256()
    for series in map(site_series, scenarios):
        for values in (series.load_kw, series.pv_per_kw, series.timeline.grid_up):
            digest.update(values.astype(float).round(4).tobytes())
    return digest.hexdigest()
