"""The `forecast` rule: cost to go from the past and the published timetable alone.

Each midnight it plans two days. Load and PV in an hour may be those of that hour on any of the
last seven days or, since bad hours come in spells, the worst of them throughout.
Cuts that no timetable tells of come and go as a Markov chain, learnt from the
year so far. In each step it then sees the present, as every rule does, and takes the action that
is cheapest with the expected cost to go. It is not told when the step will end.
"""

from typing import NamedTuple

import numpy as np

from dumsor.dispatch.compiling import inlined, kernel
from dumsor.dispatch.dynamic_programming import Problem, back_up, choose, final_values, run_lengths
from dumsor.dispatch.physics import let_wait, opening_state, step
from dumsor.dispatch.simd import blank, read, write
from dumsor.dispatch.types import Request, State, Step

DAYS_REMEMBERED = 7
HOURS_PLANNED = 48
#: The chance that a day is worse than all of those remembered, if none is special.
BAD_SPELL_CHANCE = 1 / (DAYS_REMEMBERED + 1)
#: Before any is seen, a cut is expected every two days and to last four hours.
_PRIOR_HOURS = np.array([48.0, 4.0])
#: The days of evidence at which an hour's own rate counts as much as that of the whole day.
_SHRINK_DAYS = 60.0

_STEP = blank(Step)
#: The fields of a step, after its prices, that no plan reads.
_UNSEEN = (0.0,) * len(Step._fields[Step._fields.index("highest_price") :])


class Timetable(NamedTuple):
    """The year as it is known beforehand, in slots cut at each hour and each published change."""

    start_hour: np.ndarray  # from the start of the year
    hours: np.ndarray
    grid_up: np.ndarray
    generator_allowed: np.ndarray
    import_price: np.ndarray
    export_price: np.ndarray


class Meters(NamedTuple):
    """What a controller has logged. It reads only the entries before the present."""

    load_kw: np.ndarray  # by day and hour
    outage_load_kw: np.ndarray
    pv_per_kw: np.ndarray
    generator_share: np.ndarray  # what the air leaves of its rating


def forecast_schedule(
    problem: Problem, steps: np.ndarray, start_hour: np.ndarray, known: Timetable, meters: Meters
) -> np.ndarray:
    """A row of `Request` fields for each step, each made without sight of those after it."""
    ran = run_lengths(problem.design, known.hours, known.generator_allowed)
    final = final_values(problem, ran.shape[1])
    slot = np.searchsorted(known.start_hour, start_hour, side="right") - 1
    expected_hours = (known.start_hour + known.hours)[slot] - start_hour
    surprised = known.grid_up[slot] & (Step(*steps.T).grid_up == 0)
    cuts = _CutLog(known, np.bincount(slot, surprised, len(known.hours)) > 0)

    state = State(*map(float, opening_state(problem.real)))
    schedule = np.empty((len(steps), len(Request._fields)))
    for day in range(len(meters.load_kw)):
        first, last = np.searchsorted(known.start_hour, [24 * day, 24 * day + HOURS_PLANNED])
        slots = Timetable(*(column[first:last] for column in known))
        seen = Meters(*(log[max(day - DAYS_REMEMBERED, 0) : day] for log in meters))
        if day == 0:  # with no past, it takes the first hour's load to last, with no sun
            seen = Meters(*(np.full((1, 24), log[0, 0]) for log in meters))
            seen.pv_per_kw.fill(0.0)
        chances = cuts.chances_before(first)
        usual, bad = (
            _plan(problem, slots, days, chances, ran[first:], final)
            for days in (seen, _worst(seen))
        )
        ahead = usual + BAD_SPELL_CHANCE * (bad - usual)
        today = slice(*np.searchsorted(start_hour, [24 * day, 24 * day + 24]))
        views = _Views(slot[today] - first, surprised[today], expected_hours[today])
        state = _act(problem, steps[today], views, ran[first:], ahead, state, schedule[today])
    return schedule


def _worst(seen: Meters) -> Meters:
    """One day made of each hour's heaviest load, least sun and thinnest air."""
    loads, supplies = seen[:2], seen[2:]
    return Meters(*(log.max(0)[None] for log in loads), *(log.min(0)[None] for log in supplies))


class _Views(NamedTuple):
    """How each of a day's steps looks from its start."""

    slot: np.ndarray
    surprised: np.ndarray  # the grid is down though the timetable has it up
    hours: np.ndarray  # how long the timetable expects it to last


class _CutLog:
    """How often unannounced cuts have begun and ended, by hour of the day."""

    def __init__(self, known: Timetable, cut: np.ndarray) -> None:
        """`cut` says whether the grid failed at any moment of each slot."""
        self.known, self.cut, self.counted = known, cut, 1
        self.exposure, self.changes = np.zeros(48), np.zeros(48)

    def chances_before(self, slot: int) -> np.ndarray:
        """Rows for "up" and "cut": the chance of a change in each hour, on the evidence so far."""
        new = np.arange(self.counted, slot)
        new = new[self.known.grid_up[new] & self.known.grid_up[new - 1]]
        cell = 24 * self.cut[new - 1] + self.known.start_hour[new].astype(int) % 24
        self.exposure += np.bincount(cell, self.known.hours[new], 48)
        self.changes += np.bincount(cell, self.cut[new] != self.cut[new - 1], 48)
        self.counted = max(slot, 1)
        exposure, changes = self.exposure.reshape(2, 24), self.changes.reshape(2, 24)
        overall = (changes.sum(axis=1) + 1) / (exposure.sum(axis=1) + _PRIOR_HOURS)
        return (changes + _SHRINK_DAYS * overall[:, None]) / (exposure + _SHRINK_DAYS)


@inlined
def _imagine(slots: Timetable, slot: int, seen: Meters, day: int, grid_up: bool) -> Step:
    """A slot to come, with the load and sun of its hour on a past day."""
    hour, hours = int(slots.start_hour[slot]) % 24, slots.hours[slot]
    demand = seen.load_kw[day, hour] if grid_up else seen.outage_load_kw[day, hour]
    sun, share = seen.pv_per_kw[day, hour], seen.generator_share[day, hour]
    share *= slots.generator_allowed[slot]
    known = hours, 1 / hours, demand, 0.0, sun, 1.0 * grid_up, share, 0.0
    prices = slots.import_price[slot], slots.export_price[slot]
    return Step(*(known + prices + _UNSEEN))


@kernel
def _plan(
    problem: Problem,
    slots: Timetable,
    seen: Meters,
    chances: np.ndarray,
    ran: np.ndarray,
    final: np.ndarray,
) -> np.ndarray:
    """The expected cost to go from each slot's end, if it had no unannounced cut and if it had."""
    count, days = len(slots.hours), len(seen.load_kw)
    ahead = np.empty((count, 2, final.shape[0], final.shape[1]))
    up = cut = final
    for slot in range(count - 1, -1, -1):
        following = min(slot + 1, count - 1)
        hour, hours = int(slots.start_hour[following]) % 24, slots.hours[following]
        _blend(up, cut, min(chances[0, hour] * hours, 1.0), ahead[slot, 0])
        _blend(cut, up, min(chances[1, hour] * hours, 1.0), ahead[slot, 1])
        up = cut = np.zeros(final.shape)
        if slots.grid_up[slot]:
            cut = np.zeros(final.shape)
        for day in range(days):
            now = _imagine(slots, slot, seen, day, slots.grid_up[slot])
            back_up(problem, now, ran[slot], ahead[slot, 0], 1 / days, up)
            if slots.grid_up[slot]:
                now = _imagine(slots, slot, seen, day, False)
                back_up(problem, now, ran[slot], ahead[slot, 1], 1 / days, cut)
    return ahead


@inlined
def _blend(stay: np.ndarray, change: np.ndarray, chance: float, out: np.ndarray) -> None:
    for age in range(out.shape[0]):
        for level in range(out.shape[1]):
            out[age, level] = stay[age, level] + chance * (change[age, level] - stay[age, level])


@kernel
def _act(
    problem: Problem,
    steps: np.ndarray,
    views: _Views,
    ran: np.ndarray,
    ahead: np.ndarray,
    state: State,
    schedule: np.ndarray,
) -> State:
    for t in range(len(steps)):
        now, slot, hours = read(_STEP, steps, t * len(_STEP), 1), views.slot[t], views.hours[t]
        now = let_wait(problem.real, state, now)
        seen = Step(hours, 1 / hours, *now[2:])
        request = choose(
            problem, state, seen, ran[slot + 1], ahead[slot, 1 if views.surprised[t] else 0]
        )
        write(request, schedule, t * len(request), 1)
        state, _ = step(problem.real, state, now, request)
    return state
