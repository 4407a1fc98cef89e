"""Monte Carlo years of weather, outages, load and prices, and a design's risk over them."""

import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from dumsor.errors import InputError
from dumsor.io.results.labels import SUMMARY
from dumsor.notices import Notice, assumption, caution
from dumsor.parallel.work import Folder, Work
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import Rule
from dumsor.scenario.search import RiskYears
from dumsor.scenario.tables import walk
from dumsor.simulation.batch import Batch, Chunk, Factors
from dumsor.simulation.calibration import calibrate, site_series
from dumsor.simulation.saved import Saved
from dumsor.simulation.tables import labelled
from dumsor.simulation.year import under_rule
from dumsor.system.checks import input_notices, lifetime_only
from dumsor.system.inverter import default_kw
from dumsor.system.model import resolve
from dumsor.system.ratings import rating_notices
from dumsor.system.specification import specify
from dumsor.timeseries.site import SiteSeries

#: How much real years' sun differs beyond what their days' own spread explains.
_BEYOND_THE_DAYS = 0.012


class Draw(NamedTuple):
    """One year: the keys that change, and the factors on what they make."""

    changes: Mapping[str, Any] = {}
    factors: Factors = Factors()

    def batch(self, like: Batch) -> Batch:
        """The same designs in this year."""
        scenario = like.scenario.replace(self.changes) if self.changes else like.scenario
        return replace(like, scenario=scenario, factors=self.factors)


class Years(NamedTuple):
    draws: list[Draw]
    warnings: tuple[Notice, ...]


def seeds_of(scenario: Scenario) -> Iterator[tuple[str, int]]:
    """Each seed's key, with its value or else a number that no other has."""
    for count, (at, section) in enumerate(walk(scenario)):
        draws = "seed" in type(section).model_fields and getattr(section, "random", True)
        if draws and not at.startswith(("risk", "today")):
            seed = dict(section)["seed"]
            yield f"{at}.seed", count if seed is None else seed


def other_year(scenario: Scenario, number: int) -> Scenario:
    """The scenario with other weather, outages, appliance use and breakdowns. 0 is its own."""
    seeds = {key: seed + 1000 * number for key, seed in seeds_of(scenario)}
    return scenario.replace(seeds) if number else scenario


def with_fixed_inverter(scenario: Scenario, series: SiteSeries) -> Scenario:
    """An inverter that is sized from the load is bought once, and must not follow another load."""
    if specify(scenario).inverter.kw is not None:
        return scenario
    return scenario.replace({"inverter.kw": default_kw(series)})


def draw_years(scenario: Scenario, series: SiteSeries) -> Years:
    """The Monte Carlo years of `[risk]`.

    Each is seeded from `risk.seed` and its index, so every design sees the same years.
    """
    plan = scenario.risk or RiskYears()
    real = series.weather.whole_years if series.weather else ()
    if plan.real_years:
        return _real_years(scenario, real)
    in_turn = real if len(real) > 1 and not _has_own_output(scenario) else ()
    strays = (
        series.weather is not None and series.weather.from_months and not _has_own_output(scenario)
    )
    atlas = series.weather.atlas if series.weather and strays else None
    sun_spread = plan.sun_spread
    if not plan.given("sun_spread") and (in_turn or strays):
        sun_spread = 0.0 if in_turn else _BEYOND_THE_DAYS
    spreads = Factors(
        math.hypot(sun_spread, atlas.year_error if atlas else 0),
        plan.load_spread,
        plan.fuel_price_spread,
        plan.tariff_spread,
    )
    reseeds_sky = series.weather is not None and series.weather.seeded
    keys = [key for key, _ in seeds_of(scenario) if key != "weather.seed" or reseeds_sky]

    def draw(number: int) -> Draw:
        def chance(name: str) -> np.random.Generator:
            return np.random.default_rng([plan.seed, number, zlib.crc32(name.encode())])

        changes: dict[str, Any] = {key: int(chance(key).integers(2**62)) for key in keys}
        changes |= {"weather.year": in_turn[number % len(in_turn)]} if in_turn else {}
        changes |= {"weather.typical": False} if strays and not in_turn else {}
        if atlas and series.weather:
            months = atlas.other_seasons(series.weather.place.latitude, chance("atlas"))
            changes["weather.monthly_ghi_kwh_m2_day"] = months.round(3).tolist()
        shocks = chance("factors").standard_normal(len(spreads))
        return Draw(changes, Factors(*map(_lognormal, spreads, shocks.tolist())))

    warnings = list(_how_drawn(scenario, plan, in_turn, reseeds_sky, keys, sun_spread))
    if atlas:
        text = (
            "Each year also draws the climate atlas's likely error, in its total and its seasons."
        )
        warnings.append(assumption("atlas-error-drawn", text))
    return Years([draw(number) for number in range(plan.years)], tuple(warnings))


def without_one_year(warnings: Iterable[Notice]) -> list[Notice]:
    """Less the notice that says which year of weather was taken, since many are."""
    return [notice for notice in warnings if notice.code != "weather-year-chosen"]


def _lognormal(spread: float, shock: float) -> float:
    """A factor with a mean of 1 and this standard deviation, which is never negative."""
    variance = math.log1p(spread**2)
    return math.exp(math.sqrt(variance) * shock - variance / 2)


def _has_own_output(scenario: Scenario) -> bool:
    return scenario.pv is not None and any(map(scenario.pv.given, scenario.pv.alternatives))


def _real_years(scenario: Scenario, real: tuple[int, ...]) -> Years:
    if len(real) < 2:
        raise InputError(
            "risk.real_years: needs a weather.file of two or more whole years; it has "
            f"{len(real)}. "
            'Or download ten, with weather.source = "nasa-power" and weather.years = 10.'
        )
    if _has_own_output(scenario):
        raise InputError("risk.real_years: the PV's output is given, so no weather changes it.")
    note = assumption(
        "only-weather-varies",
        "Only the weather differs between these years: outages, load and prices are the same.",
    )
    return Years([Draw({"weather.year": year}) for year in real], (note,))


def _how_drawn(
    scenario: Scenario,
    plan: RiskYears,
    in_turn: tuple[int, ...],
    new_sky: bool,
    keys: list[str],
    sun_spread: float,
) -> Iterator[Notice]:
    applies = {
        "sun_spread": scenario.pv and not in_turn,
        "load_spread": True,
        "fuel_price_spread": scenario.generator,
        "tariff_spread": scenario.grid,
    }
    assumed = [key for key in applies if applies[key] and not plan.given(key)]
    if assumed:
        used = dict(plan) | {"sun_spread": sun_spread}
        listed = ", ".join(f"risk.{key} = {used[key]:g}" for key in assumed)
        yield assumption("spreads-assumed", f"How much years differ is assumed: {listed}.")
    if in_turn:
        yield assumption(
            "real-years-in-turn",
            f"The {len(in_turn)} real years, {in_turn[0]} to {in_turn[-1]}, take turns.",
        )
    elif scenario.pv and (_has_own_output(scenario) or not new_sky):
        yield assumption(
            "same-weather-each-year",
            "Every year has the same dull and bright days, scaled by risk.sun_spread.",
        )
    if scenario.generator and "generator.seed" not in keys:
        yield assumption(
            "generator-never-fails",
            "The generator is taken never to fail. For breakdowns, give "
            "generator.failures_per_1000_hours and generator.repair_hours.",
        )
    if scenario.grid and scenario.grid.outages and not any(k.startswith("grid.") for k in keys):
        yield (
            caution(
                "same-outages-each-year",
                "Every year has the same outages, so a worse grid is no part of this risk. For "
                "cuts "
                'that differ, add [[grid.outages]] with kind = "random".',
            )
        )


PERCENTILES = (10, 50, 90)
#: With fewer years than this, P10 and P90 rest on one or two of them.
_FEW_YEARS = 20


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Saved):
    """A design's figures over Monte Carlo years.

    A year's cost is what the project would cost if all its years were like that one.

    Attributes
    ----------
    scenario : Scenario
        What was asked.
    years : xarray.Dataset
        Each summary key on `year`, with the factors that were drawn.
    percentiles : xarray.Dataset
        Each summary key on `percentile`: 10, 50 and 90. Nine years in ten lie below P90.
    errors : xarray.Dataset
        The standard error of each, which comes from having only so many years.
    warnings : tuple of Notice
        What to know before trusting the figures.

    Examples
    --------
    >>> found = dumsor.risk(dumsor.load_scenario("elele-shop"), years=3)
    >>> found.percentiles.percentile.values.tolist()
    [10, 50, 90]
    """

    scenario: Scenario
    years: xr.Dataset
    percentiles: xr.Dataset
    errors: xr.Dataset
    warnings: tuple[Notice, ...]

    @property
    def summary(self) -> dict[str, float]:
        """The median (P50) of each summary key."""
        medians = self.percentiles.sel(percentile=50)
        return {str(name): figure.item() for name, figure in medians.items()}


def risk(
    scenario: Scenario,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    rule: Rule | None = None,
    *,
    client: Any = None,
    keep: Folder | None = None,
) -> Risk:
    """Run a design through Monte Carlo years of weather, outages, load and prices.

    Parameters
    ----------
    scenario : Scenario
        The design. Its `[risk]` table says how much years differ.
    years : int, optional
        How many years to draw, in place of `risk.years`.
    seed : int, optional
        In place of `risk.seed`.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    rule : str or function, optional
        A dispatch strategy in place of `dispatch.rule`.
    client : dask.distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to run on in place of threads.
    keep : str or path, optional
        A folder for checkpoints, from which the same call resumes if this one is stopped.

    Returns
    -------
    Risk
        Each year's figures, and their P10, P50 and P90.

    Raises
    ------
    InputError
        If a key or an input file cannot be used.

    Examples
    --------
    >>> found = dumsor.risk(dumsor.load_scenario("elele-shop"), years=5, seed=1)
    >>> low, median, high = found.percentiles.annualised_cost.values
    >>> bool(low < median < high)
    True
    """
    scenario = under_rule(scenario, rule)
    asked = {"risk.years": years, "risk.seed": seed}
    scenario = scenario.replace({key: value for key, value in asked.items() if value is not None})
    work, series = Work(workers, client, keep), site_series(scenario)
    draws, notes = draw_years(scenario, series)
    design = Batch(with_fixed_inverter(scenario, series), {}, calibration=calibrate(scenario))
    with work:
        work.progress.expect(len(draws))
        chunks = ((None, Chunk(draw.batch(design), {})) for draw in draws)
        table = np.hstack([done.figures for _, done in work.run(chunks)])

    currency, real = scenario.finance.currency, bool(scenario.risk and scenario.risk.real_years)
    label = [draw.changes["weather.year"] for draw in draws] if real else range(1, len(draws) + 1)
    each = labelled(_by_key(table) | _drawn(draws), {"year": np.array(label)}, currency)
    percentiles, errors = (
        labelled(_by_key(rows), {"percentile": list(PERCENTILES)}, currency)
        for rows in percentiles_and_errors(table)
    )
    system = resolve(scenario, series)
    warnings = [
        *notes,
        *rating_notices(scenario, system, series),
        *without_one_year(input_notices(scenario, system, series)),
        *lifetime_only(scenario),
    ]
    if len(draws) < _FEW_YEARS:
        warnings.insert(
            0, caution("few-years", f"{len(draws)} years are too few to place P10 and P90 well.")
        )
    return Risk(scenario, each, percentiles, errors, tuple(warnings))


def percentiles_and_errors(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row of samples. A figure that is undefined in any year has neither.

    The count of samples below a quantile p is binomial, so its share has a standard deviation of
    √(p(1 − p)/n). That, times the slope of the sorted samples there, is the quantile's error.
    """
    share = np.array(PERCENTILES) / 100
    deviation = np.sqrt(share * (1 - share) / table.shape[1])
    low, high = np.maximum(share - 2 * deviation, 0), np.minimum(share + 2 * deviation, 1)
    below, middle, above = (np.quantile(table, at, axis=1).T for at in (low, share, high))
    return middle, (above - below) / (high - low) * deviation


def _by_key(rows: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(SUMMARY, rows, strict=True))


def _drawn(draws: list[Draw]) -> dict[str, np.ndarray]:
    factors = np.transpose([draw.factors for draw in draws])
    return {f"{name}_factor": row for name, row in zip(Factors._fields, factors, strict=True)}
