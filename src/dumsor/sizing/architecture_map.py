"""Which architecture wins where: a search at each point of a grid of inputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from dumsor import notices
from dumsor.analysis.sweep import count_of, make_axes
from dumsor.errors import InputError
from dumsor.io.results.labels import SUMMARY
from dumsor.notices import Notice
from dumsor.parallel.work import Folder, Work, require_room
from dumsor.scenario import Scenario
from dumsor.scenario.tables import plain
from dumsor.simulation.reuse import is_money
from dumsor.simulation.tables import labelled
from dumsor.simulation.year import under_rule
from dumsor.sizing.advice import buyer_notices
from dumsor.sizing.ranking import SIZES, Ranking
from dumsor.sizing.search import Searched, search
from dumsor.sizing.search_space import SAME_SIZE


def architecture_map(
    scenario: Scenario,
    values: Mapping[str, Any],
    workers: int | None = None,
    lifetime: bool = False,
    *,
    client: Any = None,
    keep: Folder | None = None,
) -> xr.Dataset:
    """Run `size` at every combination of some keys' values, such as fuel price and outage share.

    Parameters
    ----------
    scenario : Scenario
        The site, its prices and its `[size]` table.
    values : dict
        For each dotted key, a list or a range of values in that key's unit.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    lifetime : bool, default False
        Simulate every year of each project, as `simulate_lifetime` does.
    client : dask.distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to run on in place of threads.
    keep : str or path, optional
        A folder for checkpoints, from which the same call resumes if this one is stopped.

    Returns
    -------
    xarray.Dataset
        A dimension for each key, and for the best design there: its `architecture`, whether it
        is `feasible`, the size of each part (kW or kWh) and the summary keys.

    Raises
    ------
    InputError
        If a value is not allowed, or a key is one that the search chooses.

    Examples
    --------
    >>> scenario = dumsor.load_scenario("elele-shop").replace({"size.options": {"pv.kw": [1, 2]}})
    >>> dumsor.architecture_map(scenario, {"generator.fuel_price": [100, 900]}).architecture.dims
    ('generator.fuel_price',)
    """
    scenario = under_rule(scenario, None)
    require_room(count_of(values), 4096, "Take fewer values.")
    axes = make_axes(values)
    shape = [len(axis.values) for axis in axes]
    points = [
        scenario.replace({a.key: plain(a.values[at]) for a, at in zip(axes, place, strict=True)})
        for place in np.ndindex(*shape)
    ]
    rows, warnings = [], list[Notice]()
    with Work(workers, client, keep, reuse=all(map(is_money, values))) as work:
        for number, point in enumerate(points):
            work.progress.later = work.progress.done * (len(points) - number - 1) // max(number, 1)
            found = search(point, work, lifetime, offers=False)
            _require_unsearched(values, found)
            ranking = Ranking(found)
            rows.append(ranking.table.iloc[0])
            warnings += buyer_notices(ranking, ranking.scenario(1), found.space.series.warnings)

    def column(name: str) -> np.ndarray:
        return np.array([row[name] for row in rows]).reshape(shape)

    coords, dims = {axis.key: (axis.key, axis.labels) for axis in axes}, tuple(values)
    figures = {key.replace(".", "_size_"): column(key) for key in SIZES}
    figures |= {name: column(name) for name in SUMMARY}
    table = labelled(figures, coords, scenario.finance.currency)
    winners = xr.Dataset({name: (dims, column(name)) for name in ("architecture", "feasible")})
    facts = {**notices.to_attrs(warnings), "scenario": scenario.to_toml()}
    return winners.merge(table).assign_attrs(facts)


def _require_unsearched(values: Mapping[str, Any], found: Searched) -> None:
    chosen = {SAME_SIZE.get(key, key) for key in found.keys}
    if mapped := [key for key in values if SAME_SIZE.get(key, key) in chosen]:
        raise InputError(f"{', '.join(mapped)}: the search chooses this, so it cannot be mapped.")
