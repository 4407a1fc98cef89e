"""A year taken one step at a time from Python, for controllers that numba cannot compile."""

import copy
import reprlib
import threading
import traceback
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dumsor.dispatch.compiling import kernel
from dumsor.dispatch.dynamic_programming import step_cost
from dumsor.dispatch.loops import DispatchRecord, as_record, empty_record, keep
from dumsor.dispatch.physics import let_wait, opening_state, step
from dumsor.dispatch.simd import add, blank, read, write
from dumsor.dispatch.types import Calendar, Design, Memory, Prices, State, Step, Totals
from dumsor.dispatch.user_rules import Answer, RuleState, ask, make_safe, observe
from dumsor.errors import InputError, suggest
from dumsor.scenario.dispatch import rule_name

_DESIGN, _PRICES, _STATE, _MEMORY = blank(Design), blank(Prices), blank(State), blank(Memory)
_STEP, _CALENDAR, _TOTALS = blank(Step), blank(Calendar), blank(Totals)
#: An object that resets itself is used by one year at a time.
_ONE_AT_A_TIME = threading.RLock()


class Hours(NamedTuple):
    """A year by hour. Of the first two, a controller is given only the hours that are over."""

    load_kw: np.ndarray
    pv_kw: np.ndarray
    published_up: np.ndarray
    import_price: np.ndarray


class Economy(NamedTuple):
    """What a controller's owner knows of its costs. Money is in the scenario's currency."""

    generator_per_hour: float  # fuel at no load, upkeep and wear
    generator_per_kwh: float
    wear_per_kwh: float  # for each kWh into or out of the battery
    unmet_per_kwh: float
    stored_per_kwh: float  # at the year's end
    charging_efficiency: float  # from AC into the store
    discharging_efficiency: float


class ControllerState(RuleState):
    """A `RuleState`, with what only a controller in Python can ask for.

    Attributes
    ----------
    past_load_kw, past_pv_kw : ndarray
        The mean (kW) of each whole hour of the year so far.
    published_up, import_prices : ndarray
        For this hour and each later one of the year: the share of it in which the published
        timetable has the grid up, and the marginal price of a kWh.
    economy : named tuple
        `generator_per_hour`, `generator_per_kwh`, `wear_per_kwh`, `unmet_per_kwh` and
        `stored_per_kwh` (money), and `charging_efficiency` and `discharging_efficiency`.

    Examples
    --------
    >>> def as_yesterday(state: dumsor.ControllerState):
    ...     return state.past_load_kw[-24] if len(state.past_load_kw) >= 24 else 0
    >>> site = dumsor.Scenario.from_dict({"load": {"constant_kw": 1}, "generator": {"kw": 2}})
    >>> dumsor.simulate(site, rule=as_yesterday).summary["dark_hours"]
    24.0
    """

    _hours: Hours
    economy: Economy

    @property
    def _now(self) -> int:
        return 24 * (self.day_of_year - 1) + int(self.hour)

    @property
    def past_load_kw(self) -> np.ndarray:
        return self._hours.load_kw[: self._now].copy()

    @property
    def past_pv_kw(self) -> np.ndarray:
        return self._hours.pv_kw[: self._now].copy()

    @property
    def published_up(self) -> np.ndarray:
        return self._hours.published_up[self._now :].copy()

    @property
    def import_prices(self) -> np.ndarray:
        return self._hours.import_price[self._now :].copy()


class Stepper:
    """`state` is what a controller sees, and `advance` carries out its answer."""

    def __init__(
        self, design: Design, prices: Prices, steps: np.ndarray, cues: np.ndarray, hours: Hours
    ) -> None:
        self._hours, self._count, self._taken = hours, len(steps), 0
        self._economy = Economy(
            prices.generator_hour + prices.fuel_l * design.idle_l_per_h,
            prices.fuel_l * design.l_per_kwh,
            prices.throughput_kwh,
            prices.unmet_kwh,
            prices.stored_kwh,
            design.charger_efficiency * design.battery_efficiency,
            design.inverter_efficiency * design.battery_efficiency,
        )
        self._table, self._totals = empty_record(len(steps))
        carried = np.array([*opening_state(design), *np.zeros(len(_MEMORY))])
        self._arrays = np.array([*design, *prices]), steps, cues, carried, self._table, self._totals
        self._take(-1, ask())

    @property
    def is_over(self) -> bool:
        return self._taken == self._count

    @property
    def record(self) -> DispatchRecord:
        return as_record(self._table, self._totals)

    def advance(self, answer: Answer) -> float:
        """What the step adds to `dispatch_cost` at marginal prices."""
        self._taken += 1
        return self._take(self._taken - 1, answer)

    def _take(self, t: int, answer: Answer) -> float:
        kw, soc, memory, given = answer
        cost, seen = _advance(*self._arrays, t, float(kw), float(soc), *memory, given)
        self.state = state = tuple.__new__(ControllerState, seen)
        state._hours, state.economy = self._hours, self._economy
        return cost


@kernel
def _advance(
    numbers: np.ndarray,
    steps: np.ndarray,
    cues: np.ndarray,
    carried: np.ndarray,
    table: np.ndarray,
    sums: np.ndarray,
    t: int,
    kw: float,
    soc: float,
    first: float,
    second: float,
    third: float,
    fourth: float,
    given: int,
) -> tuple[float, tuple[Any, ...]]:
    """Take step `t`, unless it is -1, and look at the next."""
    design, prices = read(_DESIGN, numbers, 0, 1), read(_PRICES, numbers, len(_DESIGN), 1)
    state, memory, cost = read(_STATE, carried, 0, 1), read(_MEMORY, carried, len(_STATE), 1), 0.0
    if t >= 0:
        now, before = (
            let_wait(design, state, read(_STEP, steps, t * len(_STEP), 1)),
            state.stored_kwh,
        )
        request, memory = make_safe(
            design, now, Answer(kw, soc, Memory(first, second, third, fourth), given), memory
        )
        state, flows = step(design, state, now, request)
        keep(table, t, request, flows, state)
        write(add(read(_TOTALS, sums, 0, 1), flows, now.hours), sums, 0, 1)
        write(state, carried, 0, 1)
        write(memory, carried, len(_STATE), 1)
        cost = step_cost(design, prices, now, flows) - prices.stored_kwh * (
            state.stored_kwh - before
        )
    t = min(t + 1, len(steps) - 1)
    now = let_wait(design, state, read(_STEP, steps, t * len(_STEP), 1))
    return cost, observe(design, state, now, read(_CALENDAR, cues, t * len(_CALENDAR), 1), memory)[
        :
    ]


def run_controller(
    rule: Callable[..., Any], parameters: Mapping[str, float], stepper: Stepper
) -> DispatchRecord:
    """A year under a controller, from its first state."""
    with _ONE_AT_A_TIME:
        try:
            decide = _fresh(getattr(rule, "controller", getattr(rule, "py_func", rule)))
            while not stepper.is_over:
                stepper.advance(_as_answer(decide(stepper.state, **parameters)))
        except Exception as error:
            if isinstance(error, MemoryError):
                raise
            raise InputError(_report(rule, error, stepper.state)) from error
    return stepper.record


def _fresh(controller: Any) -> Callable[..., Any]:
    """A class is made anew, an object with `reset` is reset, and any other is copied."""
    if isinstance(controller, type):
        controller = controller()
    if reset := getattr(getattr(controller, "__self__", controller), "reset", None):
        reset()
        return controller
    return copy.deepcopy(controller)


def _as_answer(returned: Any) -> Answer:
    if isinstance(returned, Answer):
        if returned.slots_given > len(_MEMORY):
            raise ValueError(f"memory holds at most {len(_MEMORY)} numbers")
        return returned
    if (
        type(returned) is float
        or isinstance(returned, Real)
        or getattr(returned, "shape", None) == ()
    ):
        return Answer(returned, np.nan, _MEMORY, 0)
    raise TypeError(
        f"it returned {reprlib.repr(returned)}, and must return a number of kW or dumsor.ask(...)"
    )


def _report(rule: Callable[..., Any], error: Exception, state: ControllerState) -> str:
    """The user's own innermost line, and the time."""
    frames = [
        each for each in traceback.extract_tb(error.__traceback__) if each.filename != __file__
    ]
    own = [each for each in frames if each.filename == frames[0].filename]
    where = f"{own[-1].filename}, line {own[-1].lineno}" if own else "dispatch.rule"
    hint = ""
    if isinstance(error, AttributeError) and isinstance(error.obj, RuleState):
        hint = " " + suggest(str(error.name), [name for name in dir(state) if name[0] != "_"])
    clock = "{:02}:{:02}".format(*divmod(round(60 * state.hour), 60))
    return (
        f"{where}: {rule_name(rule)} raised {type(error).__name__} in hour {state._now:,} of the "
        f"year (day {state.day_of_year}, {clock}): {str(error)[:300].rstrip('.')}.{hint}"
    )
