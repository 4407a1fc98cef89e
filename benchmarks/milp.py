"""The dispatch problem as a mixed-integer program for HiGHS, written apart from the kernel.

It is a relaxation in two ways that no cheap schedule uses: power may cross the inverter both ways
in a step, and load may go unmet while the battery could serve it. It has no idle draw.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from dumsor.dispatch.types import TOLERANCE, Design, Prices, Step

_NAMES = (
    *("on", "start", "generator", "bought", "sold", "unmet", "stored"),
    *("charge", "discharge", "inverted", "rectified", "dc_spill", "ac_spill"),
)


def solve(design: Design, prices: Prices, steps: np.ndarray, **options: Any) -> float:
    """The least `dispatch_cost` that HiGHS finds; infinite if it finds no schedule in time."""
    if design.idle_kw or not (design.grid_charging and design.generator_charging):
        raise ValueError("The program has no idle draw, and lets grid and generator charge.")
    now, count = Step(*steps.T), len(steps)
    same, before = sparse.eye_array(count), sparse.eye_array(count, k=-1)
    hours = sparse.diags_array(now.hours)

    def rows(low: Any, high: Any, **terms: Any) -> LinearConstraint:
        blocks = (terms.get(name, 0.0) for name in _NAMES)
        matrix = sparse.hstack([b if sparse.issparse(b) else b * same for b in blocks]).tocsr()
        matrix.eliminate_zeros()
        return LinearConstraint(matrix, low, high)

    def column(**values: Any) -> np.ndarray:
        return np.concatenate([np.broadcast_to(values.get(name, 0.0), count) for name in _NAMES])

    sun = now.pv_per_kw * np.maximum(now.grid_up, design.pv_islands)
    ac_pv = np.minimum(design.pv_ac_kw * sun, np.where(now.grid_up, np.inf, design.island_ac_kw))
    dc_pv, ac_need = design.pv_dc_kw * sun, now.demand_kw - ac_pv
    able = (1 - now.grid_up) * now.generator_share * (design.generator_kw > 0)
    first, last = np.eye(1, count)[0], np.eye(1, count, count - 1)[0]
    opening, each_way = design.initial_kwh * first, design.battery_efficiency
    ac_side = {"generator": 1, "bought": 1, "unmet": 1, "inverted": 1, "sold": -1, "ac_spill": -1}
    dc_side = {"charge": 1, "discharge": -1, "rectified": -1, "dc_spill": 1}
    battery = {"stored": same - before, "charge": -each_way * hours, "discharge": hours / each_way}
    constraints = [
        rows(ac_need, ac_need, **ac_side, rectified=-1 / design.charger_efficiency),
        rows(dc_pv, dc_pv, **dc_side, inverted=1 / design.inverter_efficiency),
        rows(opening, opening, **battery),
        rows(-np.inf, 0, generator=1, on=-design.generator_kw),
        rows(0, np.inf, generator=1, on=-design.min_kw),
        rows(0, np.inf, start=1, on=before - same),
        rows(0, np.inf, on=1, start=-_still_held(now.hours, able, design.min_run_hours)),
    ]
    upper = column(
        on=able,
        start=1,
        generator=design.generator_kw,
        bought=np.where(now.grid_up, np.inf, 0),
        sold=np.where(now.grid_up * design.exports, np.inf, 0),
        unmet=now.demand_kw * (1 - now.grid_up),
        stored=design.capacity_kwh,
        charge=design.charge_kw,
        discharge=design.discharge_kw,
        inverted=design.inverter_kw,
        rectified=design.charger_kw,
        dc_spill=dc_pv,
        ac_spill=np.inf,
    )
    cost = column(
        on=now.hours * (prices.generator_hour + prices.fuel_l * design.idle_l_per_h),
        start=prices.fuel_l * design.start_fuel_l,
        generator=now.hours * prices.fuel_l * design.l_per_kwh,
        bought=now.hours * prices.import_kwh,
        sold=-now.hours * prices.export_kwh,
        unmet=now.hours * prices.unmet_kwh,
        stored=-prices.stored_kwh * last,
        charge=now.hours * prices.throughput_kwh,
        discharge=now.hours * prices.throughput_kwh,
    )
    bounds = Bounds(column(stored=design.floor_kwh), upper)
    found = milp(
        cost, constraints=constraints, integrality=column(on=1), bounds=bounds, options=options
    )
    if "time_limit" not in options and not found.success:
        raise RuntimeError(found.message)
    return np.inf if found.x is None else found.fun + prices.stored_kwh * design.initial_kwh


def _still_held(hours: np.ndarray, able: np.ndarray, min_run_hours: float) -> sparse.sparray:
    """Entry (t, s) is 1 where a start in step s holds the generator on in step t."""
    held = sparse.lil_array((len(hours), len(hours)))
    for start in np.flatnonzero(able):
        step, ran = start, 0.0
        while (
            step < len(hours) and able[step] and (step == start or ran < min_run_hours - TOLERANCE)
        ):
            held[step, start] = 1
            step, ran = step + 1, ran + hours[step]
    return held
