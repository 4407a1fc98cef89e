"""One-at-a-time sensitivity analysis: keys ranked by how far they move a figure."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from dumsor import notices
from dumsor.analysis.monte_carlo import with_fixed_inverter
from dumsor.analysis.sweep import count_of, make_axes
from dumsor.errors import InputError, suggest
from dumsor.io.results.labels import SUMMARY, attributes
from dumsor.parallel.work import Folder, Work
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import rule_name
from dumsor.scenario.tables import plain, walk
from dumsor.simulation.batch import Batch, Chunk, Factors
from dumsor.simulation.calibration import shared_calibration, site_series
from dumsor.simulation.year import under_rule
from dumsor.system.model import resolve
from dumsor.system.specification import PARTS, scaling_fuel_curve, specify

_OF_EACH_PART = ("life_years", "life_cycles", "life_hours", "fuel_price")
_OF_OUTAGES = ("per_month", "share", "mean_hours", "off_hours")
#: What has no single key goes by a name in brackets, and its value is a factor.
_FACTORS = {"load": "(load)", "sun": "(sunshine)", "tariff": "(grid charges)"}


def sensitivity(
    scenario: Scenario,
    figure: str = "annualised_cost",
    values: Mapping[str, Any] | None = None,
    workers: int | None = None,
    lifetime: bool = False,
    *,
    change: float = 0.2,
    client: Any = None,
    keep: Folder | None = None,
) -> xr.Dataset:
    """Change one key at a time, and rank the keys by how far they move a summary figure.

    Parameters
    ----------
    scenario : Scenario
        The base case.
    figure : str, default "annualised_cost"
        The summary key to watch.
    values : dict, optional
        For each dotted key, two or more values in its own unit. By default the load, irradiance,
        outages, sizes, prices, lives and discount rate each go down and up by `change`.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    lifetime : bool, default False
        Simulate every year of each project, as `simulate_lifetime` does.
    change : float, default 0.2
        The share by which each goes down and up, between 0 and 1.
    client : dask.distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to run on in place of threads.
    keep : str or path, optional
        A folder for checkpoints, from which the same call resumes if this one is stopped.

    Returns
    -------
    xarray.Dataset
        On `key`, from the greatest `swing`: the figure's `least` and `most`, and the key's values
        there, `least_at` and `most_at`. `attrs["base"]` is the figure with nothing changed.

    Raises
    ------
    InputError
        If `figure` is no summary key, or a key or a value is not allowed.

    Examples
    --------
    >>> scenario = dumsor.Scenario.from_dict({"load": {"constant_kw": 1}, "grid": {"tariff": 1}})
    >>> ranked = dumsor.sensitivity(scenario, "grid_bill", {"load.constant_kw": [1, 2]})
    >>> ranked.swing.item()
    8760.0
    """
    scenario = under_rule(scenario, None)
    if figure not in SUMMARY:
        raise InputError(f"figure: {figure!r} is no summary key. {suggest(str(figure), SUMMARY)}")
    if not isinstance(change, float) or not 0 < change < 1:
        raise InputError(f"change: must be a share between 0 and 1 (20% is 0.2), not {change!r}.")
    cases = [("", None, scenario, Factors())]
    cases += _nudged(scenario, change) if values is None else _listed(scenario, values)
    if len(cases) == 1:
        raise InputError("values: has no key to change.")
    batches = (
        Batch(each, {}, 1, lifetime, factors, shared_calibration(scenario, [key]))
        for key, _, each, factors in cases
    )
    with Work(workers, client, keep, reuse=True) as work:
        work.progress.expect(len(cases))
        done = [each for _, each in work.run((None, Chunk(batch, {})) for batch in batches)]
    base, *figures = (each.figures[list(SUMMARY).index(figure), 0] for each in done)
    found: dict[str, list[tuple[float, Any]]] = {}
    for (key, value, *_), number in zip(cases[1:], figures, strict=True):
        found.setdefault(key, []).append((number, value))
    facts = {"figure": figure, "base": float(base), **notices.to_attrs(done[0].warnings)}
    facts["scenario"] = scenario.to_toml()
    return _swings(found, attributes(figure, scenario.finance.currency)).assign_attrs(facts)


_Case = tuple[str, Any, Scenario, Factors]


def _listed(scenario: Scenario, values: Mapping[str, Any]) -> Iterator[_Case]:
    count_of(values)
    for key, listed in values.items():
        [axis] = make_axes({key: listed})
        if len(axis.values) < 2:
            raise InputError(f"{key}: needs two values or more, to swing between.")
        for value in map(plain, axis.values):
            label = rule_name(value) if callable(value) else value
            yield key, label, scenario.replace({key: value}), Factors()


def _nudged(scenario: Scenario, change: float) -> Iterator[_Case]:
    series = site_series(scenario)
    scenario = with_fixed_inverter(scenario, series).replace(scaling_fuel_curve(scenario))
    given, system = specify(scenario).by_key(), resolve(scenario, series)
    settled, factors = system.by_key(), (1 - change, 1 + change)
    there = [part for part, cost in system.costs.items() if cost.size > 0]
    numbers: dict[str, Any] = {key: given[key] for part in there for key in PARTS[part]}
    numbers |= {k: settled[k] for p in there for n in _OF_EACH_PART if (k := f"{p}.{n}") in given}
    numbers |= {key: given[key] for key in ("grid.export_price", "finance.discount_rate")}
    for at, section in walk(scenario):
        if at.startswith("grid.outages."):
            numbers |= {f"{at}.{name}": each for name, each in section if name in _OF_OUTAGES}
    applies = {"load": True, "sun": "pv" in there, "tariff": scenario.grid is not None}
    for name, label in _FACTORS.items():
        for factor in factors if applies[name] else ():
            yield label, factor, scenario, Factors(**{name: factor})
    for key, number in numbers.items():
        for factor in factors if number and math.isfinite(number) else ():
            value = float(f"{number * factor:.12g}")
            try:
                yield key, value, _changed(scenario, key, value, factor), Factors()
            except InputError:  # beyond what the key allows, so that side stays as it is
                yield key, float(number), scenario, Factors()


def _changed(scenario: Scenario, key: str, value: float, factor: float) -> Scenario:
    """A life that comes from a curve of cycles by depth is changed along the whole curve."""
    if key == "battery.life_cycles" and (curve := specify(scenario).battery.cycles_at_depth):
        points = [(depth, cycles * factor) for depth, cycles in curve]
        return scenario.replace({"battery.cycles_at_depth": points})
    return scenario.replace({key: value})


def _swings(found: dict[str, list[tuple[float, Any]]], labels: dict[str, str]) -> xr.Dataset:
    """A key that makes the figure undefined somewhere is ranked on the values that do not."""
    rows = []
    for key, pairs in found.items():
        defined = [pair for pair in pairs if not math.isnan(pair[0])] or pairs
        least, most = (pick(defined, key=lambda pair: pair[0]) for pick in (min, max))
        rows.append((key, most[0] - least[0], least[0], most[0], least[1], most[1]))
    rows.sort(key=lambda row: -np.nan_to_num(row[1]))
    keys, swing, least_of, most_of, *values = zip(*rows, strict=True)
    figures = {"swing": swing, "least": least_of, "most": most_of}
    variables = {name: ("key", np.array(column), labels) for name, column in figures.items()}
    for name, column in zip(("least_at", "most_at"), values, strict=True):
        kind = float if all(isinstance(each, int | float) for each in column) else object
        variables[name] = ("key", np.fromiter(column, kind), {"long_name": "The key's value there"})
    return xr.Dataset(variables, {"key": list(keys)})
