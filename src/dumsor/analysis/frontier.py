"""The least running cost for each amount of unmet energy.

Dynamic programming at a price of darkness gives one point of the lower convex hull. The next price
is the slope of a chord (Aneja and Nair's dichotomic search). Every point is a year that can be
run, so a chord lies above the true frontier, and a gap to it is never too large.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dumsor.scenario import Scenario
from dumsor.simulation.calibration import site_series
from dumsor.simulation.runner import Runner
from dumsor.system.model import resolve
from dumsor.system.today import with_same_load

#: A chord is split while it may be this share too high where a rule lies, up to so many times.
_CLOSE, _MOST_SPLITS = 0.004, 6
#: The points between the ends are planned on this share of `dispatch.soc_levels`.
_COARSE = 0.25
_DEARER = 1000.0


class Point(NamedTuple):
    """A year. Its cost is `dispatch_cost` with no price on darkness."""

    unmet_kwh: float
    cost: float
    price: float = np.nan  # at which it is the optimum, if it is one

    @classmethod
    def of(cls, unmet_kwh: float, dispatch_cost: float, price: float) -> "Point":
        return cls(unmet_kwh, dispatch_cost - price * unmet_kwh, price)


def optimum_at(scenario: Scenario) -> tuple[Callable[[float, bool], Point], float]:
    """What plans a year at a price of darkness, coarsely or not; and the default price."""
    plain = with_same_load(
        scenario, {"dispatch.rule": "optimal", "finance.unserved_cost_per_kwh": None}
    )
    series = site_series(plain)
    runner, system = Runner(plain, series), resolve(plain, series)

    def plan(price: float, coarse: bool) -> Point:
        levels = (
            1 + max(int(_COARSE * system.dispatch.soc_levels), 1)
            if coarse
            else system.dispatch.soc_levels
        )
        own = replace(
            system,
            finance=replace(system.finance, unserved_cost_per_kwh=price),
            dispatch=replace(system.dispatch, soc_levels=levels),
        )
        year = runner.figures(own, runner.ends_of(runner.record(own)))
        return Point.of(float(year.unmet_kwh), float(year.dispatch_cost), price)

    return plan, float(system.finance.unserved_cost_per_kwh)


def trace(
    plan: Callable[[float, bool], Point], first: Point, unmet_kwh: Iterable[float]
) -> list[Point]:
    """Optima on both sides of these amounts, and close to them. `first` is at the default price."""
    wanted, points = np.array([first.unmet_kwh, *unmet_kwh]), [first]
    if (_doubt(points, wanted) > _CLOSE).any() and wanted.max() > first.unmet_kwh:
        points.append(plan(0.0, True))
    if wanted.min() < first.unmet_kwh - 1e-9:
        points.append(plan(_DEARER * first.price, False))
    for _ in range(_MOST_SPLITS):
        corners, doubt = lower_hull(points), _doubt(points, wanted)
        at = int(np.searchsorted([each.unmet_kwh for each in corners], wanted[doubt.argmax()]))
        if doubt.max() <= _CLOSE or not 0 < at < len(corners):
            break
        left, right = corners[at - 1], corners[at]
        slope = (left.cost - right.cost) / (right.unmet_kwh - left.unmet_kwh)
        if any(np.isclose(slope, each.price) for each in points):
            wanted = np.where(wanted == wanted[doubt.argmax()], left.unmet_kwh, wanted)
        else:
            points.append(plan(slope, True))
    return points


def _doubt(points: list[Point], unmet_kwh: np.ndarray) -> np.ndarray:
    """How far each chord may be above the frontier, which lies above every optimum's tangent."""
    chord = least_cost(points, unmet_kwh)
    tangents = [each.cost - each.price * (unmet_kwh - each.unmet_kwh) for each in points]
    return (chord - np.max(tangents, axis=0)) / np.maximum(np.abs(chord), 1e-9)


def lower_hull(points: Iterable[Point]) -> list[Point]:
    """The corners of the frontier, from the least unmet energy to the least cost."""
    corners: list[Point] = []
    for point in sorted(points, key=lambda each: (round(each.unmet_kwh, 9), each.cost)):
        if corners and point.cost >= corners[-1].cost:
            continue
        while len(corners) > 1 and _slope(corners[-2], corners[-1]) >= _slope(corners[-1], point):
            corners.pop()
        corners.append(point)
    return corners


def _slope(left: Point, right: Point) -> float:
    return (right.cost - left.cost) / (right.unmet_kwh - left.unmet_kwh)


def least_cost(points: Iterable[Point], unmet_kwh: np.ndarray) -> np.ndarray:
    corners = np.array(lower_hull(points))
    return np.interp(unmet_kwh, corners[:, 0], corners[:, 1])
