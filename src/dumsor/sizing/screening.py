"""Screening: a long search runs in single precision, and then confirms what may be offered."""

import itertools
from collections.abc import Callable, Iterable

import numpy as np

from dumsor.simulation.batch import MARGIN, Columns
from dumsor.sizing.constraints import Goal, by_name, front


def confirm(
    table: np.ndarray,
    mixes: np.ndarray,
    goals: Iterable[Goal],
    exactly: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Put exact figures in the columns of the contenders, until no other contends; return them.

    `table` has a column for each design, and `mixes` its mix of parts. `exactly` takes places.
    """
    goals, is_exact = list(goals), np.zeros(table.shape[1], bool)
    figures, contends = by_name(table), is_exact.copy()
    within = np.flatnonzero(goals[0].shortfall(figures) == 0)
    contends[front(figures["npc"], figures["dark_hours"])] = True
    contends[within[front(figures["npc"][within], figures["co2_kg"][within])]] = True
    while True:
        for mix, goal in itertools.product(np.unique(mixes), goals):
            contends[mixes == mix] |= _may_lead(goal, by_name(table[:, mixes == mix]))
        if not len(new := np.flatnonzero(contends & ~is_exact)):
            return is_exact
        table[:, new], is_exact[new] = exactly(new), True


def _may_lead(goal: Goal, figures: Columns) -> np.ndarray:
    """Whether each design is within the margin of the first, at the limits and in its figure."""
    first = goal.order(figures)[0]

    def is_near(values: np.ndarray) -> np.ndarray:
        return ~(values > values[first] + MARGIN * abs(values[first]))

    missed, judged = goal.shortfall(figures), figures[goal.minimise]
    hard = missed - figures["shortfall"] + figures["rating_miss"]  # no dispatch changes these
    at_the_limits = figures["shortfall"] <= figures["shortfall"][first] + MARGIN
    as_good = is_near(judged) & ((judged != judged[first]) | is_near(figures["npc"]))
    return is_near(hard) & at_the_limits & (as_good | (missed[first] > 0))
