"""The compiled loops over one design's year: with every step kept, and its survival of cuts."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dumsor.dispatch.compiling import bound, inlined, kernel
from dumsor.dispatch.physics import let_wait, start_state, step
from dumsor.dispatch.rules import FIXED, Controller
from dumsor.dispatch.simd import add, blank, read, write
from dumsor.dispatch.types import NO_CUES, Design, Flows, Memory, Request, State, Step, Totals
from dumsor.system.part import PerDesign

_DESIGN, _STATE, _STEP, _REQUEST = blank(Design), blank(State), blank(Step), blank(Request)
_TOTALS, _MEMORY = blank(Totals), blank(Memory)
_decide, _CUE, _PARAMETERS, _ = FIXED  # each compiled copy of a loop has its own


# --- The loop that runs one design and keeps every step.


class DispatchRecord(NamedTuple):
    """A year of one design. Each field but the totals holds an array over the steps."""

    requests: Request[np.ndarray]
    flows: Flows[np.ndarray]
    stored_kwh: np.ndarray  # at each step's end
    waiting_kwh: np.ndarray
    totals: Totals


def record(
    design: Design,
    steps: np.ndarray,
    controller: Controller = FIXED,
    cues: np.ndarray = NO_CUES,
    parameters: Sequence[PerDesign] = (),
) -> DispatchRecord:
    """Run a design through `steps`. That and `cues` have a row for each step."""
    table, totals = empty_record(len(steps))
    numbers = np.array([*design, *parameters], dtype=float)
    _recording_loop(controller)(numbers, steps, cues, table, totals)
    return as_record(table, totals)


def empty_record(steps: int) -> tuple[np.ndarray, np.ndarray]:
    """A table for `keep` to fill, and the totals."""
    return np.empty((len(_REQUEST) + len(_TOTALS) + 2, steps)), np.zeros(len(_TOTALS))


def as_record(table: np.ndarray, totals: np.ndarray) -> DispatchRecord:
    asked = len(_REQUEST)
    return DispatchRecord(
        Request(*table[:asked]), Flows(*table[asked:-2]), table[-2], table[-1], Totals(*totals)
    )


@inlined
def keep(table: np.ndarray, t: int, request: Request, flows: Flows, state: State) -> None:
    count = table.shape[1]
    write(request, table, t, count)
    write(flows, table, t + len(request) * count, count)
    table[-2, t], table[-1, t] = state.stored_kwh, state.waiting_kwh


def _record(
    numbers: np.ndarray, steps: np.ndarray, cues: np.ndarray, table: np.ndarray, sums: np.ndarray
) -> None:
    design, parameters = read(_DESIGN, numbers, 0, 1), read(_PARAMETERS, numbers, len(_DESIGN), 1)
    state, memory = start_state(design), Memory(0.0, 0.0, 0.0, 0.0)
    totals, count = read(_TOTALS, sums, 0, 1), len(steps)
    for t in range(count):
        now, cue = read(_STEP, steps, t * len(_STEP), 1), read(_CUE, cues, t * len(_CUE), 1)
        now = let_wait(design, state, now)
        request, memory = _decide(design, state, now, cue, memory, parameters)
        state, flows = step(design, state, now, request)
        totals = add(totals, flows, now.hours)
        keep(table, t, request, flows, state)
    write(totals, sums, 0, 1)


@lru_cache(maxsize=64)
def _recording_loop(controller: Controller) -> Callable[..., None]:
    return kernel(bound(_record, **controller.constants), controller.name)


# --- How long a design would last if the grid failed at each hour of its year.


LONGEST_CUT_HOURS = 72


class Course(NamedTuple):
    """A year to walk through. `steps` and `cues` have a row for each step."""

    steps: np.ndarray
    cues: np.ndarray
    first_step: np.ndarray  # of each hour, and then the number of steps


def hours_survived(
    design: Design,
    year: Course,
    requests: Request[np.ndarray],
    cut: Course,
    controller: Controller,
    parameters: Sequence[PerDesign],
) -> np.ndarray:
    """For each hour, the whole hours for which all demand is met in a cut that starts then.

    `requests` are what was asked in each step of the real `year`. `cut` is that year with the
    grid down throughout, where `controller` decides; its last hour leads on to its first.
    """
    numbers = np.array([*design, *parameters], dtype=float)
    survived = np.zeros(len(year.first_step) - 1)
    _survival_loop(controller)(numbers, year, np.column_stack(requests), cut, survived)
    return survived


def _survive(
    numbers: np.ndarray, year: Course, requests: np.ndarray, cut: Course, survived: np.ndarray
) -> None:
    design, parameters = read(_DESIGN, numbers, 0, 1), read(_PARAMETERS, numbers, len(_DESIGN), 1)
    state, memory = start_state(design), Memory(0.0, 0.0, 0.0, 0.0)
    for start in range(len(survived)):
        # Try the cut on a copy of the state and of the rule's memory.
        trial, notes, lit, lasted = state, memory, True, 0
        while lit and lasted < LONGEST_CUT_HOURS:
            hour = (start + lasted) % len(survived)
            for t in range(cut.first_step[hour], cut.first_step[hour + 1]):
                now = let_wait(design, trial, read(_STEP, cut.steps, t * len(_STEP), 1))
                cue = read(_CUE, cut.cues, t * len(_CUE), 1)
                request, notes = _decide(design, trial, now, cue, notes, parameters)
                trial, flows = step(design, trial, now, request)
                lit = lit and flows.unmet_kw == 0.0
            lasted += lit
        survived[start] = lasted

        # Go on through the hour as it really was.
        for t in range(year.first_step[start], year.first_step[start + 1]):
            now = let_wait(design, state, read(_STEP, year.steps, t * len(_STEP), 1))
            cue = read(_CUE, year.cues, t * len(_CUE), 1)
            memory = _decide(design, state, now, cue, memory, parameters)[1]
            state = step(design, state, now, read(_REQUEST, requests, t * len(_REQUEST), 1))[0]


@lru_cache(maxsize=64)
def _survival_loop(controller: Controller) -> Callable[..., None]:
    return kernel(bound(_survive, **controller.constants), controller.name)
