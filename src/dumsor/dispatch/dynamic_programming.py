"""Cost to go: dynamic programming over stored energy and generator state.

A table of cost to go has a row for each generator state and a column for each level of stored
energy, and is read between levels by a straight line. Row 0 is "off"; row n is "has run for n
steps", and the last row stands for all runs long enough to be stopped.

An action is whether the generator runs, and a level for the battery to aim at. Its cost and its
result always come from the ordinary `step`, so a plan obeys whatever the physics does.
"""

import math
from typing import NamedTuple

import numpy as np

from dumsor.dispatch.compiling import compiled, inlined, kernel
from dumsor.dispatch.physics import (
    can_run,
    charge_limit,
    discharge_limit,
    is_held,
    let_wait,
    opening_state,
    state_at,
    step,
    taper_share,
)
from dumsor.dispatch.rules import generator_for
from dumsor.dispatch.simd import blank, read, write
from dumsor.dispatch.types import TOLERANCE, Design, Flows, Prices, Request, State, Step
from dumsor.system.part import PerDesign

_NEVER = 1e300  # the cost of what cannot be done


class Problem(NamedTuple):
    """A design, its prices, and the levels of stored energy at which cost to go is kept."""

    real: Design
    design: Design  # the same, less the effects that a table of cost to go cannot hold
    prices: Prices
    bottom_kwh: float
    spacing_kwh: float
    levels: int
    below_floor: int  # levels that matter only to a battery which starts below its floor


class Options(NamedTuple):
    """What one step can do from each level, with the generator either running or not."""

    cost: np.ndarray  # a row for each aim: to rest, to empty and to fill
    end_kwh: np.ndarray
    up_cost: np.ndarray  # of rising exactly so many levels, and of falling so many
    down_cost: np.ndarray
    room_per_rise: float  # the room that a tapering battery needs, for each level that it rises


def pose(design: Design, given: Prices[PerDesign], levels: int) -> Problem:
    """Spread about this many levels evenly, with one at the floor and one at the top."""
    real, prices = design, Prices(*map(float, given))
    design = real._replace(
        self_discharge_per_h=0.0, rationed=0.0, metered=0.0, failures_per_h=0.0, waits=0.0
    )
    usable = design.capacity_kwh - design.floor_kwh
    short = max(design.floor_kwh - design.initial_kwh, 0.0)
    if usable <= TOLERANCE:
        return Problem(
            real, design, prices, design.capacity_kwh - short, max(short, TOLERANCE), 2, 1
        )
    above = max(round((levels - 1) * usable / (usable + short)), 1)
    spacing = max(usable / above, short / levels)
    below = math.ceil(short / spacing)
    bottom = design.floor_kwh - below * spacing
    return Problem(real, design, prices, bottom, spacing, below + above + 1, below)


def final_values(problem: Problem, states: int) -> np.ndarray:
    """Cost to go when nothing is left to do: less the worth of what is stored."""
    stored = problem.bottom_kwh + problem.spacing_kwh * np.arange(problem.levels)
    return np.tile(-problem.prices.stored_kwh * stored, (states, 1))


def run_lengths(design: Design, hours: np.ndarray, can_start: np.ndarray) -> np.ndarray:
    """For each step's start, and the end, how long a generator in each state has been running."""
    clock = np.concatenate([[0.0], np.cumsum(hours)])
    starts = np.flatnonzero(can_start & (design.generator_kw > 0))
    released = np.searchsorted(clock, clock[starts] + design.min_run_hours - TOLERANCE)
    stops = np.append(np.flatnonzero(~can_start), len(hours))
    longest = np.minimum(released, stops[np.searchsorted(stops, starts)]) - starts
    ages = np.arange(max(longest.max(initial=0), 1) + 1)
    return clock[:, None] - clock[np.maximum(np.arange(len(clock))[:, None] - ages, 0)]


@inlined
def level_kwh(problem: Problem, level: int) -> float:
    return problem.bottom_kwh + problem.spacing_kwh * level


@inlined
def value_at(problem: Problem, values: np.ndarray, stored_kwh: float) -> float:
    place = (stored_kwh - problem.bottom_kwh) / problem.spacing_kwh
    level = min(max(int(place), 0), problem.levels - 2)
    return values[level] + (place - level) * (values[level + 1] - values[level])


@inlined
def aim(design: Design, stored_kwh: float, now: Step, run: float, target_kwh: float) -> Request:
    """The request that takes the battery as near to a level as grid or generator can."""
    state, target = state_at(design, stored_kwh, 0.0), min(target_kwh, design.capacity_kwh)
    rise = charge_limit(design, state, now, target)
    fall = discharge_limit(design, state, now, max(target, design.floor_kwh))
    return Request(run, generator_for(design, now, rise - fall), target)


@inlined
def outcome(
    problem: Problem, stored_kwh: float, now: Step, run: float, target_kwh: float
) -> tuple[float, float]:
    """An action's cost, leaving out any start, and the energy stored after it."""
    request = aim(problem.design, stored_kwh, now, run, target_kwh)
    state, flows = step(problem.design, state_at(problem.design, stored_kwh, run), now, request)
    return step_cost(problem.design, problem.prices, now, flows), state.stored_kwh


@inlined
def step_cost(design: Design, prices: Prices, now: Step, flows: Flows) -> float:
    """What a step adds to `dispatch_cost`, at marginal prices and but for the energy stored."""
    throughput = flows.battery_charge_kw + flows.battery_discharge_kw
    wearing = flows.weighted_throughput_kw if design.depth_weight else throughput
    rate = (
        prices.fuel_l * flows.fuel_l_per_h
        + prices.generator_hour * flows.generator_on
        + (prices.import_kwh + now.import_price) * flows.grid_import_kw
        - (prices.export_kwh + now.export_price) * flows.grid_export_kw
        + prices.throughput_kwh * wearing
        + prices.unmet_kwh * flows.unmet_kw
    )
    return rate * now.hours


@compiled
def outcomes(problem: Problem, now: Step, run: float, trials: np.ndarray) -> None:
    """Turn each column of `trials` from a start and a target into a cost and an end."""
    starts, targets = trials[0], trials[1]
    for i in range(len(starts)):
        starts[i], targets[i] = outcome(problem, starts[i], now, run, targets[i])


@inlined
def has_choice(now: Step, run: float) -> bool:
    """With neither grid nor generator, the battery just does what it must."""
    return run > 0.0 or now.grid_up > 0.0


@compiled
def survey(problem: Problem, now: Step, run: float) -> Options:
    """A step's options. But for `_depth_cost`, a move of whole levels costs the same from any
    level, so it is tried once."""
    design, count, spacing = problem.design, problem.levels, problem.spacing_kwh
    aims, ups, downs = 1, 0, 0
    if has_choice(now, run):
        aims, most = 3, float(count - 1 - problem.below_floor)
        ups = int(min(design.charge_kw * design.battery_efficiency * now.hours / spacing, most))
        downs = int(
            min(design.discharge_kw * design.per_battery_efficiency * now.hours / spacing, most)
        )
    first_move, floor, top = aims * count, design.floor_kwh, design.capacity_kwh
    trials = np.empty((2, first_move + ups + downs))
    for kind in range(aims):
        for level in range(count):
            start = min(level_kwh(problem, level), top)
            trials[0, kind * count + level] = start
            trials[1, kind * count + level] = start if kind == 0 else floor if kind == 1 else top
    for move in range(ups + downs):
        trials[0, first_move + move] = floor if move < ups else top
        trials[1, first_move + move] = _move_target(problem, move, ups)
    outcomes(problem, now, run, trials)

    moves = trials[0, first_move:]
    for move in range(ups + downs):
        if abs(trials[1, first_move + move] - _move_target(problem, move, ups)) > 1e-6 * spacing:
            moves[move] = _NEVER
        else:
            rising, target = move < ups, _move_target(problem, move, ups)
            moves[move] -= _depth_cost(problem, target, rising)
            moves[move] += _depth_cost(problem, floor if rising else top, rising)
    room = 1 / taper_share(design, now) if design.taper_per_h > 0.0 else 1.0
    return Options(trials[0, :first_move], trials[1, :first_move], moves[:ups], moves[ups:], room)


@inlined
def _move_target(problem: Problem, move: int, ups: int) -> float:
    """Moves rise 1, 2, ... `ups` levels from the floor, and then fall 1, 2, ... from the top."""
    if move < ups:
        return problem.design.floor_kwh + (move + 1) * problem.spacing_kwh
    return problem.design.capacity_kwh - (move - ups + 1) * problem.spacing_kwh


@inlined
def _depth_cost(problem: Problem, stored_kwh: float, rising: bool) -> float:
    """The wear of a move that depends on depth is this at its end, less this at its start."""
    design = problem.design
    at_terminals = design.per_battery_efficiency if rising else -design.battery_efficiency
    weight = design.depth_weight * stored_kwh * stored_kwh * design.per_capacity_kwh
    return -problem.prices.throughput_kwh * at_terminals * weight


@inlined
def _lower(values: np.ndarray, cost: float, ahead: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = min(values[i], cost + ahead[i])


@compiled
def _add_moves(
    problem: Problem, options: Options, rising: bool, ahead: np.ndarray, values: np.ndarray
) -> None:
    """Lower `values` wherever a move of whole levels, up or else down, is cheaper."""
    count, low = problem.levels, problem.below_floor
    ends, best = np.empty(count), np.empty(count)
    for level in range(count):
        ends[level] = ahead[level] + _depth_cost(problem, level_kwh(problem, level), rising)
        best[level] = _NEVER
    for move, cost in enumerate(options.up_cost if rising else options.down_cost):
        if cost < _NEVER and rising:
            room = min(math.ceil((move + 1) * options.room_per_rise - 1e-9), count)
            _lower(best[low : count - room], cost, ends[low + move + 1 :])
        elif cost < _NEVER:
            _lower(best[low + move + 1 :], cost, ends[low:])
    for level in range(count):
        moved = best[level] - _depth_cost(problem, level_kwh(problem, level), rising)
        values[level] = min(values[level], moved)


@compiled
def cheapest(problem: Problem, options: Options, ahead: np.ndarray) -> np.ndarray:
    """For each level, the least of an option's cost plus the cost to go from where it ends."""
    values = np.empty(problem.levels)
    values[:] = _NEVER
    for first in range(0, len(options.cost), problem.levels):
        for level in range(problem.levels):
            to_go = value_at(problem, ahead, options.end_kwh[first + level])
            values[level] = min(values[level], options.cost[first + level] + to_go)
    for rising in (True, False):
        if len(options.up_cost if rising else options.down_cost):
            _add_moves(problem, options, rising, ahead, values)
    return values


@compiled
def back_up(
    problem: Problem, now: Step, ran: np.ndarray, ahead: np.ndarray, weight: float, out: np.ndarray
) -> None:
    """Add to `out` a share of the cost to go from a step's start, given that from its end.

    `ran` is how long a generator in each state has been running.
    """
    design, last = problem.design, len(ahead) - 1
    off = on = cheapest(problem, survey(problem, now, 0.0), ahead[0])
    able = can_run(design, now)
    options = (
        survey(problem, now, 1.0) if able else Options(off[:0], off[:0], off[:0], off[:0], 1.0)
    )
    for age in range(last + 1):
        if able and age < last:
            on = cheapest(problem, options, ahead[age + 1])
        start = problem.prices.fuel_l * design.start_fuel_l if age == 0 else 0.0
        held = able and is_held(design, ran[age])
        for level in range(problem.levels):
            best = on[level] if held else min(off[level], on[level] + start)
            out[age, level] += weight * best


@compiled
def _best_target(
    problem: Problem, stored_kwh: float, now: Step, run: float, ahead: np.ndarray
) -> tuple[float, float]:
    """The least cost with the cost to go, and the aim that gives it. In a tie the battery rests."""
    count = 1 + problem.levels if has_choice(now, run) else 1
    trials = np.empty((2, count))
    for i in range(count):
        trials[0, i], trials[1, i] = stored_kwh, level_kwh(problem, i - 1) if i else stored_kwh
    outcomes(problem, now, run, trials)
    least, target = _NEVER, stored_kwh
    for i in range(count):
        total = trials[0, i] + value_at(problem, ahead, trials[1, i])
        if _clearly_less(total, least):
            least, target = total, level_kwh(problem, i - 1) if i else stored_kwh
    return least, target


@inlined
def _clearly_less(cost: float, other: float) -> bool:
    return cost < other - 1e-13 * (abs(other) + 1.0)


@compiled
def choose(
    problem: Problem, state: State, now: Step, ran: np.ndarray, ahead: np.ndarray
) -> Request:
    """The best request from a real state. `ran` and `ahead` are those of the step's end."""
    design, stored = problem.design, state.stored_kwh
    off, target = _best_target(problem, stored, now, 0.0, ahead[0])
    if can_run(design, now):
        age = 1
        while age < len(ran) - 1 and ran[age] < state.run_hours + now.hours - 1e-6:
            age += 1
        on, target_if_on = _best_target(problem, stored, now, 1.0, ahead[age])
        if state.run_hours == 0.0:
            on += problem.prices.fuel_l * design.start_fuel_l
        if is_held(design, state.run_hours) or _clearly_less(on, off):
            return aim(design, stored, now, 1.0, target_if_on)
    return Request(0.0, 0.0, target)


# --- The `optimal` rule: the cheapest schedule for a year that is known beforehand.


#: The most that the tables of cost to go may take. Past it, they are worked out twice.
TABLE_BYTES = 200_000_000

_STEP = blank(Step)


def optimal_schedule(problem: Problem, steps: np.ndarray) -> np.ndarray:
    """A row of `Request` fields for each step."""
    columns = Step(*steps.T)
    limit = problem.design.import_limit_kw or np.inf
    lacks = (columns.grid_up == 0) | (columns.demand_kw + problem.design.idle_kw > limit)
    can_start = np.logical_and(lacks, columns.generator_share)
    ran = run_lengths(problem.design, steps[:, 0], can_start)
    final = final_values(problem, ran.shape[1])
    length = min(max(TABLE_BYTES // final.nbytes, 100), len(steps))
    table = np.empty((length + 1, *final.shape))

    # Go back through the year in stretches that fit, keeping only the values at their ends.
    starts, ends = range(0, len(steps), length), [final]
    for start in reversed(starts[1:]):
        _go_back(problem, steps[start : start + length], ran[start:], ends[-1], table)
        ends.append(table[0].copy())

    state = State(*map(float, opening_state(problem.real)))
    schedule = np.empty((len(steps), len(Request._fields)))
    for start in starts:
        stretch = steps[start : start + length]
        _go_back(problem, stretch, ran[start:], ends.pop(), table)
        state = _follow(problem, stretch, ran[start:], table, state, schedule[start:])
    return schedule


@kernel
def _go_back(
    problem: Problem, steps: np.ndarray, ran: np.ndarray, final: np.ndarray, table: np.ndarray
) -> None:
    """Fill `table` with the cost to go from each step's start."""
    for age in range(len(final)):
        for level in range(problem.levels):
            table[len(steps), age, level] = final[age, level]
    for t in range(len(steps) - 1, -1, -1):
        table[t].fill(0.0)
        back_up(problem, read(_STEP, steps, t * len(_STEP), 1), ran[t], table[t + 1], 1.0, table[t])


@kernel
def _follow(
    problem: Problem,
    steps: np.ndarray,
    ran: np.ndarray,
    table: np.ndarray,
    state: State,
    schedule: np.ndarray,
) -> State:
    for t in range(len(steps)):
        now = let_wait(problem.real, state, read(_STEP, steps, t * len(_STEP), 1))
        request = choose(problem, state, now, ran[t + 1], table[t + 1])
        write(request, schedule, t * len(request), 1)
        state, _ = step(problem.real, state, now, request)
    return state
