"""Estimating a system's battery, inverter and slots from its log.

First the log is read for rough values. Then every reserve is tried one step ahead, from the logged
state of charge. That splits the error by day and by time of day, so dynamic programming can find
the days on which something changed, and the slots. Last, least squares refines all the figures on
free-running weeks, with the Jacobian's columns as the lanes of one block.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from dumsor.analysis.replay.course import Course
from dumsor.analysis.tuning import LOADING, START, STOP
from dumsor.dispatch.blocks import LANES, trace
from dumsor.dispatch.design import make_design
from dumsor.dispatch.types import step_columns
from dumsor.errors import InputError
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import BY_CLOCK, FIXED_RULES, rule_name
from dumsor.system.specification import specify
from dumsor.timeseries.inverter_log.channels import InverterLog, runs

#: Each reserve in steps of 5%, without and with grid charging.
_LEVELS, _CHARGES = (each.ravel() for each in np.meshgrid(np.arange(21) / 20, [0.0, 1.0]))
_CAPACITIES = np.geomspace(0.55, 1.8, len(_LEVELS))
_LEAK, _MOST_LEAK = "battery.self_discharge_per_month", 0.98
_MOST_SLOTS, _LEAST_STRETCH_DAYS = 6, 8
#: A change must explain this many days of the load; a slot so many, and this share of the rest.
_CHANGE_DAYS, _SLOT_DAYS, _SLOT_SHARE = 2.0, 0.08, 0.001


class _Figure(NamedTuple):
    low: float
    high: float
    scale: float  # a change that matters; a range wider than twice this is not settled


@dataclass(frozen=True)
class Estimate:
    """A fitted figure, and its 95% range. One that the log cannot settle is little but a guess."""

    value: float
    low: float
    high: float
    settled: bool


@dataclass(frozen=True)
class FittedSlot:
    """An inverter's slot. Its start could be anywhere from `earliest` to `latest`."""

    start: str
    earliest: str
    latest: str
    reserve_soc: Estimate
    grid_charging: bool


@dataclass(frozen=True)
class Stretch:
    """Days over which capacity and settings held, with the figures by dotted key."""

    first_day: str
    last_day: str
    figures: dict[str, Estimate]
    slots: tuple[FittedSlot, ...]

    def applied(self, scenario: Scenario) -> Scenario:
        changes: dict[str, object] = {key: each.value for key, each in self.figures.items()}
        changes["inverter.charger_efficiency"] = changes["inverter.efficiency"]
        if self.slots:
            slots = [
                {
                    "from": slot.start,
                    "reserve_soc": slot.reserve_soc.value,
                    "grid_charging": slot.grid_charging,
                }
                for slot in self.slots
            ]
            flat = {f"dispatch.{key}": slots[0][key] for key in ("reserve_soc", "grid_charging")}
            changes |= {"dispatch.schedule": slots} if len(slots) > 1 else flat
        return scenario.replace(changes)


class _Slot(NamedTuple):
    first: int  # its first step of the day
    choice: int  # among `_LEVELS` and `_CHARGES`
    earliest: int
    latest: int


class _Part(NamedTuple):
    """A stretch before it is refined."""

    first: int
    end: int
    days: np.ndarray  # those of it that are fitted on
    slots: list[_Slot]


def fitted_days(log: InverterLog) -> np.ndarray:
    """Every other week, or in a log of under two weeks every other day."""
    return np.arange(log.days) // (7 if log.days >= 14 else 1) % 2 == 0


class Fit:
    """Fits on `fitted_days`. Only the dates of changes are found from all days."""

    def __init__(self, course: Course) -> None:
        log, scenario = course.log, course.scenario
        if log.battery is None or not log.battery.any():
            raise InputError(
                "fit: the log has no battery power, so there is nothing to fit. If it has, name "
                "its column in log.battery."
            )
        if scenario.dispatch.rule not in FIXED_RULES or scenario.dispatch.rule in BY_CLOCK:
            raise InputError(
                "dispatch.rule: a fit finds the inverter's own reserve and slots, so it cannot "
                f"follow {rule_name(scenario.dispatch.rule)}."
            )
        self.course, self.log, self.battery = course, log, log.battery
        self.used = np.repeat(fitted_days(log), log.per_day) & log.known
        self.per_hour, self.day_kwh = log.per_day // 24, 24 * log.load[self.used].mean()
        self.soc = self._counted_soc() if log.soc is None else log.soc
        floor = min(
            specify(scenario).battery.min_soc,
            np.floor(20 * np.quantile(self.soc[self.used], 0.001)) / 20,
        )
        self.rough = self._rough(self.used)
        cleared = dict.fromkeys(("dispatch.schedule", "dispatch.return_soc", "battery.owned_kwh"))
        start = self.rough | {"inverter.charger_efficiency": self.rough["inverter.efficiency"]}
        self.habits = self._generator_habits()
        start |= {key: each.value for key, each in self.habits.items()}
        self.scenario = scenario.replace(cleared | start | {"battery.min_soc": float(floor)})
        grid = np.zeros(len(log.known)) if log.grid is None else log.grid
        self.measured = log.hours * np.column_stack(
            [grid, -grid, -self.battery, self.battery]
        ).clip(0)

    def stretches(self) -> list[tuple[int, Stretch]]:
        """Each with its first step. Those with one capacity share all figures but their slots."""
        log, by_reserve, penalty = self.log, self._one_step_errors(), _CHANGE_DAYS * self.day_kwh
        hourly = by_reserve.reshape(log.days, 24, self.per_hour, -1).sum(axis=2)
        grid_up = step_columns(self.course.steps).grid_up.reshape(log.days, -1)
        is_used, found = self.used.reshape(log.days, -1).any(axis=1), []
        for start, stop in pairwise(_changes(self._capacity_errors(), is_used, penalty)):
            parts = []
            for first, end in pairwise(
                start + _changes(hourly[start:stop], is_used[start:stop], penalty)
            ):
                days = first + np.flatnonzero(is_used[first:end])
                day_kwh = log.hours * log.load.reshape(log.days, -1)[days].sum() / len(days)
                slots = _slots(
                    by_reserve[days].sum(axis=0), day_kwh * (_SLOT_DAYS + _SLOT_SHARE * len(days))
                )
                parts.append(_Part(first, end, days, slots if grid_up[days].any() else []))
            rows = self.used & np.isin(np.arange(len(self.used)) // log.per_day, range(start, stop))
            rough = self._rough(rows, self.rough)
            refined = self._refined(parts, rough, _MOST_LEAK)
            # If no leak is seen, the other figures must not lean on one.
            if not refined[0][1].figures[_LEAK].low:
                leak = replace(refined[0][1].figures[_LEAK], value=0.0, settled=True)
                refined = [
                    (first, replace(each, figures=each.figures | {_LEAK: leak}))
                    for first, each in self._refined(parts, rough, 1e-3)
                ]
            found += refined
        return found

    # --- Rough values, read straight off the log.

    def _counted_soc(self) -> np.ndarray:
        """With no SOC logged: the energy counted down from the last time that it was full."""
        given = specify(self.course.scenario).battery
        charge, discharge = (-self.battery).clip(0), self.battery.clip(0)
        each_way = np.sqrt(min(0.99 * discharge.sum() / charge.sum(), 1.0))
        level = np.r_[0, (charge * each_way - discharge / each_way)[:-1].cumsum() * self.log.hours]
        depth = np.maximum.accumulate(level) - level
        return 1 - depth / max(
            given.kwh, np.quantile(depth, 0.999) / (1 - given.min_soc), depth.max()
        )

    def _generator_habits(self) -> dict[str, Estimate]:
        """The charge at which it starts and stops, and its loading: medians, and their spread."""
        log, given = self.log, specify(self.course.scenario).generator
        if log.generator is None or log.soc is None or not given.kw:
            return {}
        on = log.generator > 0.05 * given.kw
        starts, stops = runs(on)[:-1].T
        kept = self.used[starts] & self.used[stops - 1] & (log.soc[stops] > log.soc[starts] + 0.05)
        if kept.sum() < 3:
            return {}
        loading = (log.generator[on & self.used] / given.kw).clip(given.min_load or 0, 1)
        samples = {START: log.soc[starts[kept]], STOP: log.soc[stops[kept]], LOADING: loading}
        ranges = {
            key: np.quantile(each, [0.5, 0.1, 0.9]).round(2).tolist()
            for key, each in samples.items()
        }
        return {
            key: Estimate(mid, low, high, high - low < 0.15)
            for key, (mid, low, high) in ranges.items()
        }

    def _hours(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In each hour that these steps fill: charge, discharge (kWh) and the rise in SOC."""
        whole = np.r_[rows[: -self.per_hour].reshape(-1, self.per_hour).all(axis=1), False]
        charge, discharge = (
            self.log.hours * (sign * self.battery).clip(0).reshape(-1, self.per_hour).sum(axis=1)
            for sign in (-1, 1)
        )
        return (
            charge * whole,
            discharge * whole,
            np.diff(self.soc[:: self.per_hour], append=0) * whole,
        )

    def _rough(
        self, rows: np.ndarray, otherwise: dict[str, float] | None = None
    ) -> dict[str, float]:
        log, battery = self.log, self.battery
        charge, discharge, rise = (each.reshape(-1, 4).sum(axis=1) for each in self._hours(rows))
        if charge.sum() + discharge.sum() < 0.5 * self.day_kwh or np.ptp(self.soc[rows]) < 0.1:
            if otherwise:
                return otherwise
            raise InputError(
                "fit: the battery hardly moves in this log, so nothing can be learnt of it."
            )
        gain, loss = lsq_linear(np.column_stack([charge, -discharge]), rise, (1e-6, np.inf)).x
        kwh, round_trip = 1 / np.sqrt(gain * loss), np.clip(gain / loss, 0.6, 0.995)
        idle_kw, loses = 0.0, 0.04
        if log.grid is not None:
            made = log.pv + battery + log.grid + (0.0 if log.generator is None else log.generator)
            terms = np.column_stack([np.ones(len(made)), np.abs(log.load - log.grid)])
            idle_kw, loses = lsq_linear(terms[rows], (made - log.load)[rows], (0, [np.inf, 0.3])).x
        fastest = (
            np.quantile(-battery[rows & (battery < 0)], 0.995) if (battery[rows] < 0).any() else kwh
        )
        return {
            "battery.kwh": float(kwh),
            "battery.round_trip_efficiency": float(round_trip),
            _LEAK: 0.01,
            "battery.max_charge_c": float(fastest / kwh),
            "battery.max_discharge_c": float(
                max(specify(self.course.scenario).battery.max_discharge_c, battery.max() / kwh)
            ),
            "inverter.efficiency": float(min(1 / (1 + loses), 0.999)),
            "inverter.idle_w": float(1000 * idle_kw),
            "inverter.charger_kw": float(fastest),
        }

    # --- Errors by day and time of day, from which changes and slots are found.

    def _one_step_errors(self) -> np.ndarray:
        """On days, steps of the day and reserves: the error in the battery's energy (kWh)."""
        log, design = self.log, make_design(self.course.system(self.scenario))
        settings = np.tile([_LEVELS, _CHARGES], (log.per_day, 1, 1))
        errors = np.empty((len(log.known), len(_LEVELS)), np.float32)
        for first in range(0, len(errors), 7 * log.per_day):
            week = slice(first, first + 7 * log.per_day)
            readings = trace(design, settings, self.course.steps[week], self.soc[week], 1)
            errors[week] = np.abs(
                readings[:, 4] - readings[:, 3] - log.hours * self.battery[week, None]
            )
        return errors.reshape(log.days, log.per_day, -1)

    def _capacity_errors(self) -> np.ndarray:
        """On days, an axis of one, and capacities: the energy that the SOC does not account for."""
        charge, discharge, rise = (
            each.reshape(-1, 6, 4, 1).sum(axis=2) for each in self._hours(self.log.known)
        )
        each_way = np.sqrt(self.rough["battery.round_trip_efficiency"])
        misses = (charge * each_way - discharge / each_way) / _CAPACITIES - rise * self.rough[
            "battery.kwh"
        ]
        return np.abs(misses).sum(axis=1, keepdims=True) * (self.log.soc is not None)

    # --- Least squares.

    def _refined(
        self, parts: list[_Part], rough: dict[str, float], most_leak: float
    ) -> list[tuple[int, Stretch]]:
        slots = [slot for part in parts for slot in part.slots]
        kwh, fastest, mean_w = (
            rough["battery.kwh"],
            rough["inverter.charger_kw"],
            1000 * self.day_kwh / 24,
        )
        free = {
            "battery.kwh": _Figure(0.5 * kwh, 2 * kwh, 0.1 * kwh),
            "battery.round_trip_efficiency": _Figure(0.5, 1.0, 0.03),
            _LEAK: _Figure(0.0, most_leak, 0.3),
            "battery.max_charge_c": _Figure(
                0.3 * fastest / kwh, 2 * fastest / kwh, 0.15 * fastest / kwh
            ),
            "inverter.efficiency": _Figure(0.6, 1.0, 0.03),
            "inverter.idle_w": _Figure(0.0, mean_w + rough["inverter.idle_w"], 0.04 * mean_w),
            "inverter.charger_kw": _Figure(0.02 * fastest, 2 * fastest, 0.15 * fastest),
        }
        low, high, scale = np.array([*free.values(), *[_Figure(0.0, 1.0, 0.05)] * len(slots)]).T
        start = np.array([*(rough[key] for key in free), *(_LEVELS[slot.choice] for slot in slots)])
        start = start.clip(low + 1e-3 * scale, high - 1e-3 * scale)
        nudges = 0.1 * np.diag(scale)
        places = list(pairwise(np.cumsum([len(free), *(len(part.slots) for part in parts)])))

        def misfits(points: np.ndarray) -> np.ndarray:
            """A column for each point. Its last rows hold what the log says nothing of in place."""
            varied = dict(zip(free, points.T, strict=False))
            errors = (
                self._free_running_errors(part, varied, points[:, first:end].T)
                for part, (first, end) in zip(parts, places, strict=True)
            )
            return np.concatenate([*errors, 0.02 * ((points - start) / scale).T])

        def jacobian(point: np.ndarray) -> np.ndarray:
            above, below = np.minimum(point + nudges, high), np.maximum(point - nudges, low)
            points = np.concatenate([above, below])
            blocks = np.split(points, range(LANES, len(points), LANES))
            up, down = np.hsplit(np.hstack([misfits(block) for block in blocks]), 2)
            return (up - down) / np.diag(above - below)

        best = least_squares(
            lambda point: misfits(point[None])[:, 0],
            start,
            jacobian,
            (low, high),
            x_scale=scale,
            loss="soft_l1",
            ftol=1e-3,
            xtol=1e-4,
            max_nfev=25,
        )
        spread = (
            2
            * _standard_errors(
                jacobian(best.x) * scale, best.fun, sum(len(part.days) for part in parts)
            )
            * scale
        )
        estimates = [
            Estimate(
                _rounded(value),
                _rounded(max(value - by, least)),
                _rounded(min(value + by, most)),
                bool(by < size),
            )
            for value, by, least, most, size in zip(best.x, spread, low, high, scale, strict=True)
        ]
        figures = dict(zip(free, estimates, strict=False)) | self.habits
        limit, kwh = figures["battery.max_charge_c"], figures["battery.kwh"].value
        solar = -self.battery[self.used & (self.log.pv > -self.battery) & (self.battery < 0)]
        at_the_limit = np.count_nonzero(solar > 0.95 * limit.value * kwh)
        if at_the_limit <= 0.02 * len(solar):  # it never binds
            own = max(limit.value, specify(self.course.scenario).battery.max_charge_c)
            figures["battery.max_charge_c"] = Estimate(own, limit.low, np.inf, False)
        return [
            (part.first * self.log.per_day, self._stretch(part, figures, estimates[first:end]))
            for part, (first, end) in zip(parts, places, strict=True)
        ]

    def _stretch(
        self, part: _Part, figures: dict[str, Estimate], levels: list[Estimate]
    ) -> Stretch:
        slots = tuple(
            FittedSlot(
                self._clock(slot.first),
                self._clock(slot.earliest),
                self._clock(slot.latest),
                replace(level, value=round(level.value, 2)),
                bool(_CHARGES[slot.choice]),
            )
            for slot, level in zip(part.slots, levels, strict=True)
        )
        dates = self.log.times[:: self.log.per_day].astype("datetime64[D]")
        return Stretch(str(dates[part.first]), str(dates[part.end - 1]), figures, slots)

    def _clock(self, step: int) -> str:
        return "{:02}:{:02}".format(*divmod(step % self.log.per_day * self.log.step_s // 60, 60))

    def _free_running_errors(
        self, part: _Part, varied: dict[str, np.ndarray], levels: np.ndarray
    ) -> np.ndarray:
        """By day: each hour's errors in SOC and energy, and the day's in energy.

        Each week starts from the logged charge; with a generator, each hour that it rests. An error
        of 1 is a large one.
        """
        log, days, slots, count = self.log, part.days, part.slots, len(varied["battery.kwh"])
        varied = varied | {"inverter.charger_efficiency": varied["inverter.efficiency"]}
        design = make_design(self.course.system(self.scenario, varied))
        settings = np.zeros((log.per_day, 2, count))
        if slots:
            which = (
                np.searchsorted([slot.first for slot in slots], np.arange(log.per_day), "right") - 1
            )
            settings[:, 0], settings[:, 1] = (
                levels[which],
                _CHARGES[[[slot.choice] for slot in slots]][which],
            )
        rows = (days[:, None] * log.per_day + np.arange(log.per_day)).ravel()
        restarts = (np.diff(rows, prepend=-2) > 1) | np.isin(rows, self.course.resumes)
        counted = np.ones((len(days) * 24, 1))
        # A generator's start that is a little late never recovers.
        if log.generator is not None and self.habits:
            restarts |= rows % self.per_hour == 0
            running = log.generator[rows] > 0.02 * log.generator.max()
            counted[running.reshape(-1, self.per_hour).any(axis=1)] = 0
        readings = trace(
            design,
            settings,
            self.course.steps[rows],
            np.where(restarts, self.soc[rows], -1.0),
            self.per_hour,
        )
        ends = rows[self.per_hour - 1 :: self.per_hour]
        is_scored = log.known[ends] * (1.0 if log.soc is not None else 0.1)
        soc = (
            readings[:, 0] - self.soc[np.minimum(ends + 1, len(self.soc) - 1), None]
        ) * is_scored[:, None]
        energy = readings[:, 1:] - self.measured[rows].reshape(-1, self.per_hour, 4, 1).sum(axis=1)
        energy[:, :2] *= log.grid is not None
        soc, energy = soc * counted, energy * counted[..., None]
        energy = energy.reshape(len(days), 24, 4, count) / self.day_kwh
        parts = (
            soc.reshape(len(days), -1, count) / 0.1,
            energy.reshape(len(days), -1, count) * 24,
            energy.sum(axis=1) * 50,
        )
        return np.concatenate(parts, axis=1).reshape(-1, count)


def _rounded(value: float) -> float:
    return float(f"{round(value, 4):.3g}")


def _standard_errors(jacobian: np.ndarray, errors: np.ndarray, days: int) -> np.ndarray:
    """A sandwich estimate that takes only days as independent; no less than the usual one."""
    weights = 1 / np.sqrt(1 + errors**2)  # as the robust loss has them
    inverse, count = np.linalg.inv(jacobian.T @ (jacobian * weights[:, None])), jacobian.shape[1]
    scores = (jacobian * (errors * weights)[:, None])[:-count].reshape(days, -1, count).sum(axis=1)
    sandwich = inverse @ scores.T @ scores @ inverse * days / max(days - 1, 1)
    return np.sqrt(
        np.maximum(np.diag(sandwich), np.diag(inverse) * max(np.mean(errors**2 * weights), 1e-3))
    )


def _changes(errors: np.ndarray, is_used: np.ndarray, penalty: float) -> np.ndarray:
    """The days that bound the stretches, by optimal partitioning (Jackson et al., 2005).

    `errors` is on days, things to be set and their values. In a stretch each takes its best value.
    A stretch has at least three days that are used in the fit.
    """
    so_far = np.concatenate([np.zeros_like(errors[:1]), errors.cumsum(axis=0)]).astype(np.float32)
    days, used = len(errors), np.r_[0, is_used.cumsum()]
    least, before = np.r_[0.0, np.full(days, np.inf)], np.zeros(days + 1, int)
    for end in range(_LEAST_STRETCH_DAYS, days + 1):
        if count := np.count_nonzero(used[: end - _LEAST_STRETCH_DAYS + 1] <= used[end] - 3):
            costs = least[:count] + (so_far[end] - so_far[:count]).min(axis=2).sum(axis=1) + penalty
            least[end], before[end] = costs.min(), costs.argmin()
    found = [days]
    while found[0]:
        found.insert(0, int(before[found[0]]))
    return np.array(found)


def _slots(errors: np.ndarray, penalty: float) -> list[_Slot]:
    """The daily slots with the least error, by Viterbi's method, each at the cost of a penalty.

    `errors` is on the steps of a day and the reserves. Three days are walked, and the middle one
    kept, so that a slot may run past midnight.
    """
    count = len(errors)
    costs, came_from = np.zeros(errors.shape[1]), []
    for row in np.tile(errors, (3, 1)):
        came_from.append(
            np.where(costs > costs.min() + penalty, costs.argmin(), np.arange(len(costs)))
        )
        costs = np.minimum(costs, costs.min() + penalty) + row
    path = [costs.argmin()]
    for earlier in came_from[:count:-1]:
        path.append(earlier[path[-1]])
    day = np.array(path[::-1][:count])
    firsts = np.flatnonzero(day != np.roll(day, 1))
    if len(firsts) > _MOST_SLOTS:
        return _slots(errors, 1.3 * penalty)
    if not len(firsts):
        return [_Slot(0, int(errors.sum(axis=0).argmin()), 0, 0)]
    slots = []
    for place, first in enumerate(firsts):
        # The times to which the start could move for a small part of what the slot had to explain.
        earlier, later = (
            firsts[place - 1] - count * (place == 0),
            np.r_[firsts, firsts[0] + count][place + 1],
        )
        between = np.arange(earlier + 1, later)
        moved = np.r_[
            0,
            (
                errors[between % count, day[first - 1]] - errors[between % count, day[first]]
            ).cumsum(),
        ]
        near = earlier + 1 + np.flatnonzero(moved <= moved.min() + 0.1 * penalty)
        slots.append(_Slot(int(first), int(day[first]), int(near[0]), int(near[-1])))
    return slots
