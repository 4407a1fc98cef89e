"""A batch: designs that share one scenario's time series, and so can run side by side."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple, cast

import numpy as np

from dumsor.dispatch.blocks import LANES, Loop, loop_for
from dumsor.dispatch.design import make_design
from dumsor.economics.lifecycle import Summary, summarise
from dumsor.io.results.labels import SUMMARY
from dumsor.notices import Notice
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import PLANNING_RULES
from dumsor.scenario.search import UNSIMULATED
from dumsor.simulation.calibration import Calibration, calibrate
from dumsor.simulation.lifetime import ProjectYear, lifetime_summary, project_years
from dumsor.simulation.reuse import KnownYears
from dumsor.simulation.runner import Runner
from dumsor.system.checks import input_notices, lifetime_only
from dumsor.system.model import System, resolve
from dumsor.system.part import PerDesign
from dumsor.system.specification import specify
from dumsor.timeseries.site import SiteSeries

#: For some of `BATCH_KEYS`, an array over designs.
Columns = dict[str, np.ndarray]

#: Blocks in a chunk: enough to spread the accounts' fixed cost, few enough to stay in cache.
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 64
_LEAST_CHUNKS = 8
#: A figure in single precision is trusted to this share, which is above any error measured.
MARGIN = 0.02

#: The totals that the loop may leave out, each with the figures that need it.
_READ_BY = {
    "excess_kwh": ("excess_kwh", "excess_fraction"),
    "generator_kwh": ("generator_kwh", "excess_fraction"),
    **dict.fromkeys(
        ("pv_served_kwh", "battery_served_kwh", "bought_charge_kwh"), ("renewable_fraction",)
    ),
    "outside_cuts_kwh": ("backup_lcoe",),
    **{
        name: (name,)
        for name in ("losses_kwh", "generator_starts", "dark_hours", "critical_dark_hours")
    },
}


class Factors(NamedTuple):
    """What a year's irradiance, load and prices are multiplied by."""

    sun: float = 1.0
    load: float = 1.0
    fuel_price: float = 1.0
    tariff: float = 1.0


class Done(NamedTuple):
    """A row for each summary key and a column for each design, and the batch's warnings."""

    figures: np.ndarray
    warnings: tuple[Notice, ...]


class _Ready(NamedTuple):
    runner: Runner
    loop: Loop
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class Batch:
    """A valid scenario, and the keys in which its designs differ. Its series are made on use."""

    scenario: Scenario
    sample: Mapping[str, np.ndarray]  # designs that stand for all, in warnings and in compiling
    count: int = 1  # the designs like these in the whole job
    lifetime: bool = False
    factors: Factors = Factors()  # noqa: RUF009 - a tuple
    calibration: Calibration | None = None  # of the scenario that this one varies; or its own

    figures: tuple[str, ...] = tuple(SUMMARY)  # those that are wanted
    single: bool = False  # in single precision
    alike: int = 1  # so many designs in a row differ only in money

    #: The scenario's tables on which its figures do not depend.
    unread: ClassVar[tuple[str, ...]] = UNSIMULATED

    @property
    def settings(self) -> dict[str, object]:
        """All that makes it, but for its scenario."""
        return {each.name: getattr(self, each.name) for each in fields(self)[1:]}

    def spans(self, count: int) -> Iterator[slice]:
        """So many designs in chunks. The cuts never depend on who runs them, so no bit does."""
        blocks = math.ceil(max(count, self.count) / LANES / _LEAST_CHUNKS)
        blocks = min(max(blocks, _FEWEST_BLOCKS) * self.alike, _MOST_BLOCKS * min(self.alike, 4))
        size = 1 if self.scenario.dispatch.rule in PLANNING_RULES else blocks * LANES
        return (slice(start, min(start + size, count)) for start in range(0, count, size))

    @property
    def ready(self) -> _Ready:
        """Not a `cached_property`, which in Python 3.11 makes all batches wait for each other."""
        if "_ready" not in vars(self):
            vars(self)["_ready"] = self._prepare()
        return cast(_Ready, vars(self)["_ready"])

    def _prepare(self) -> _Ready:
        scenario, factors = self.scenario, self.factors
        series = (self.calibration or calibrate(scenario)).series(scenario)
        series = series.scaled(factors.load, factors.sun, factors.tariff)
        runner, system = Runner(scenario, series), self._resolve(series, self.sample)
        warnings = list(input_notices(scenario, system, series))
        warnings += () if self.lifetime else lifetime_only(scenario)
        if callable(scenario.dispatch.rule):  # one design is enough to show a rule that is broken
            one = resolve(scenario, series)
            warnings += runner.notices(one, runner.record(one))
        unwanted = [name for name, readers in _READ_BY.items() if not {*readers} & {*self.figures}]
        loop = loop_for(
            make_design(system), self.count // self.alike, runner.steps, unwanted, self.single
        )
        runner.known = KnownYears() if self.alike > 1 else None
        return _Ready(runner, loop, tuple(warnings))

    def evaluate(self, columns: Columns) -> Done:
        """Simulate the designs that these columns describe."""
        runner, loop, warnings = self.ready
        system, count = self._resolve(runner.series, columns), length(columns)
        years = list(project_years(runner, system, count, loop)) if self.lifetime else []
        if years:
            summary = lifetime_summary(system, years)
        else:
            summary = summarise(system, runner.figures(system, runner.ends(system, count, loop)))
        rows = self._rows(system, summary, years)
        table = np.empty((len(rows), count))
        for row, values in zip(table, rows, strict=True):
            row[:] = values
        return Done(table, warnings)

    def _rows(self, system: System, summary: Summary, years: list[ProjectYear]) -> list[PerDesign]:
        """The figures that are kept. `years` is empty but in a lifetime run."""
        return list(map(summary.by_key().__getitem__, self.figures))

    def _resolve(self, series: SiteSeries, columns: Mapping[str, np.ndarray]) -> System:
        """With this year's prices. A tariff table is scaled with the series, a flat one here."""
        varied: dict[str, PerDesign] = dict(columns)
        generator, grid = specify(self.scenario).generator, self.scenario.grid
        for key, price, factor in (
            ("generator.fuel_price", generator.fuel_price, self.factors.fuel_price),
            ("grid.tariff", grid and grid.tariff, self.factors.tariff),
        ):
            if isinstance(price, float) and factor != 1:
                varied[key] = varied.get(key, price) * factor
        return resolve(self.scenario, series, varied)


class Chunk(NamedTuple):
    """The unit of work: some designs of one batch."""

    batch: Batch
    columns: Columns


def length(columns: Mapping[str, np.ndarray]) -> int:
    """The number of designs. With no key varied there is one."""
    return len(next(iter(columns.values()))) if columns else 1
