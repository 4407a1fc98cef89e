"""A scenario's system on a log's own steps."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from dumsor.dispatch.types import Flows, step_columns
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.fields import HOUR_S
from dumsor.simulation.runner import Runner
from dumsor.system.model import System, resolve
from dumsor.system.part import reciprocal
from dumsor.system.specification import specify
from dumsor.timeseries.inverter_log.channels import InverterLog, runs
from dumsor.timeseries.site import generator_spans, make_series, slots_of
from dumsor.timeseries.year import covers, days_in

#: After a gap this long, the battery starts again from the logged charge.
_LONG_GAP_S = 3600


def with_logged_parts(
    scenario: Scenario, log: InverterLog, fit: bool, notes: list[Notice]
) -> Scenario:
    """The scenario with the grid, the exports and the array that its log shows it to have."""
    given, changes = specify(scenario), dict[str, object]()
    small = 0.01 * log.load.sum()
    if log.generator is not None and log.generator.sum() > small and not given.generator.kw:
        raise InputError(
            "generator.kw: the log shows a generator, so the scenario needs its rating."
        )
    if log.battery is not None and log.battery.any() and not (given.battery.kwh or fit):
        raise InputError(
            "battery.kwh: the log shows a battery. Give its capacity, or let --fit find it."
        )
    if log.grid is not None and not scenario.grid and log.grid.clip(0).sum() > small:
        changes["grid"] = {}
    exports = given.grid.export_price is not None or getattr(
        given.grid.tariff, "net_metering", False
    )
    if log.grid is not None and -log.grid.clip(None, 0).sum() > 2 * small and not exports:
        changes["grid.export_price"] = 0.0
    if log.pv.any() and not given.pv.kw:
        changes["pv.kw"] = round(float(log.pv.max()), 2)
    if given.inverter.kw is None and (given.battery.kwh or fit or log.pv.any()):
        changes["inverter.kw"] = round(float(max(log.load.max(), log.pv.max())) + 0.05, 1)
    if changes:
        taken = ", ".join(
            f"{key} = {value}" if value != {} else "a grid" for key, value in changes.items()
        )
        notes.append(
            assumption("log-parts-assumed", f"From the log, the site is taken to have {taken}.")
        )
    if given.pv.kw and "pv" not in changes and not log.pv.any():
        notes.append(
            caution(
                "log-no-pv",
                "The log shows no PV, so it is replayed without. If it has some, set log.pv.",
            )
        )
    return scenario.replace(changes)


@dataclass(frozen=True, eq=False)
class Course:
    """The log as steps. Prices, outlook and calendar come from the scenario's ordinary year."""

    scenario: Scenario
    log: InverterLog

    @cached_property
    def _years(self) -> list[tuple[Runner, np.ndarray, np.ndarray]]:
        """For each calendar year: its runner, the log's steps in it, and their seconds into it."""
        log, found = self.log, []
        years = log.times.astype("datetime64[Y]")
        for year in np.unique(years):
            rows = np.flatnonzero(years == year)
            seconds, number = (log.times[rows] - year).astype(np.int64), year.item().year
            load, pv = (
                _hourly(kw[rows], log.known[rows], seconds, number) for kw in (log.load, log.pv)
            )
            changes: dict[str, object] = {"site.year": number, "load": {"series_kw": load}}
            changes |= dict.fromkeys(("bills", "today", "dispatch.shed_soc", "size"))
            if kw := specify(self.scenario).pv.kw:
                changes["pv.series_per_kw"] = pv / kw
            scenario = self.scenario.replace(changes)
            found.append((Runner(scenario, make_series(scenario)), rows, seconds))
        return found

    @property
    def runner(self) -> Runner:
        return self._years[0][0]

    def system(self, scenario: Scenario, varied: dict[str, np.ndarray] | None = None) -> System:
        """The parts and settings of a scenario that differs from this one only in those."""
        system = resolve(scenario.replace({"dispatch.shed_soc": None}), self.runner.series, varied)
        return replace(system, pv=replace(system.pv, kw=system.pv.kw * self.log.pv.any()))

    @cached_property
    def _steps_and_cues(self) -> tuple[np.ndarray, np.ndarray]:
        log, tables, cues = self.log, [], []
        for runner, _, seconds in self._years:
            line, series = runner.series.timeline, runner.series
            at = np.searchsorted(line.start_s, seconds, "right") - 1
            late = (seconds - line.start_s[at]) / HOUR_S
            table = runner.steps[at]
            now = step_columns(table)
            for hours in (now.hours_ahead, now.attended_hours, now.cheap_hours_left):
                hours -= np.minimum(late, hours)
            now.new_month[np.diff(at, prepend=-1) == 0] = 0
            allowed = covers(generator_spans(runner.scenario), seconds)
            now.generator_share[:] = allowed * series.generator_share[line.hour[at]]
            tables.append(table)
            cues.append(runner.cues[at] if len(runner.cues) else runner.cues)
            if len(runner.cues):
                cues[-1][:, 0] += late
        steps = np.concatenate(tables)
        now = step_columns(steps)
        now.hours[:], now.per_hours[:] = log.hours * log.known, 1 / log.hours
        now.demand_kw[:], now.per_demand_kw[:] = log.load, reciprocal(log.load)
        now.pv_per_kw[:] = log.pv / (specify(self.scenario).pv.kw or 1.0)
        now.luck[:] = np.inf
        if log.cut is not None and self.scenario.grid:
            now.grid_up[:] = ~log.cut
        elif log.generator is not None and log.grid is not None:
            now.grid_up[(log.generator > 0.02 * log.generator.max()) & (log.grid == 0)] = 0
        return steps, np.concatenate(cues)

    @property
    def steps(self) -> np.ndarray:
        """A gap is a step of no length."""
        return self._steps_and_cues[0]

    @cached_property
    def resumes(self) -> np.ndarray:
        """The steps that follow a long gap, and the first."""
        gaps = runs(~self.log.known)
        long = gaps[np.diff(gaps).ravel() * self.log.step_s >= _LONG_GAP_S, 1]
        return np.union1d(long[long < len(self.steps)], [self.log.known.argmax()])

    def by_hour(self) -> np.ndarray:
        """The steps with each hour's mean load and PV."""
        steps, per_hour = self.steps.copy(), HOUR_S // self.log.step_s
        now, counts = step_columns(steps), self.log.known.reshape(-1, per_hour).sum(axis=1).clip(1)
        for column in (now.demand_kw, now.pv_per_kw):
            column[:] = (column.reshape(-1, per_hour).sum(axis=1) / counts).repeat(per_hour)
        now.per_demand_kw[:] = reciprocal(now.demand_kw)
        return steps

    def run(
        self, stretches: list[tuple[int, Scenario]], steps: np.ndarray
    ) -> tuple[Flows[np.ndarray], np.ndarray]:
        """The flows in each step, and the SOC at its start. Each scenario holds from a step on."""
        log, runner, steps = self.log, self.runner, steps.copy()
        flows, soc = np.zeros((len(Flows._fields), len(steps))), np.full(len(steps), np.nan)
        firsts = np.union1d(self.resumes, [first for first, _ in stretches])
        systems = [self.system(scenario) for _, scenario in stretches]
        level = float(systems[0].battery.initial_soc)
        for first, end in pairwise([*firsts, len(steps)]):
            rows = first + np.flatnonzero(log.known[first:end])
            if not len(rows):
                continue
            which = sum(first >= start for start, _ in stretches) - 1
            if log.soc is not None and first in self.resumes:
                level = log.soc[first]
            system, own = systems[which], steps[rows]
            now = step_columns(own)
            now.slot_soc[:], now.slot_charging[:] = slots_of(stretches[which][1], rows * log.step_s)
            now.new_month[0] = now.new_month[0] or 1.0
            system = replace(system, battery=replace(system.battery, initial_soc=level))
            cues = self._steps_and_cues[1]
            done = runner.record_on(system, own, cues[rows] if len(cues) else cues)
            levels = np.r_[level, done.stored_kwh / (system.battery.kwh or np.inf)]
            flows[:, rows], soc[rows], level = done.flows, levels[:-1], levels[-1]
        return Flows(*flows), soc


def _hourly(kw: np.ndarray, known: np.ndarray, seconds: np.ndarray, year: int) -> np.ndarray:
    """A year of hours: the log's where it has them, and elsewhere its mean day."""
    hour, count = seconds // HOUR_S, 24 * days_in(year)
    sums, rows = np.bincount(hour, kw, count), np.bincount(hour, known, count)
    day = sums.reshape(-1, 24).sum(axis=0) / rows.reshape(-1, 24).sum(axis=0).clip(1)
    return np.where(rows > 0, sums / rows.clip(1), np.resize(day, count))
