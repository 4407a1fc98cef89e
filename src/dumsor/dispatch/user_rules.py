"""A user's own dispatch rule: what it sees, what it may ask for, and how it is compiled."""

import inspect
import pickle
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from numbers import Real
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import errors, types
from numba.extending import overload

from dumsor.dispatch.compiling import bound, inlined, wary
from dumsor.dispatch.physics import fuel_on_hand, live_pv, sound_sets, usual_reserve
from dumsor.dispatch.rules import Controller, Row, look_ahead
from dumsor.dispatch.simd import FREE, blank
from dumsor.dispatch.types import TOLERANCE, Calendar, Design, Memory, Request, State, Step
from dumsor.errors import InputError
from dumsor.scenario.dispatch import rule_name

# --- Users' own rules: what one sees, how it answers, and how its answer is made safe.


#: Stands in a request for an output that was negative or not a number.
NONSENSE = -1.0
_NAN = float("nan")
_PLENTY = 1e15
_SLOTS = len(Memory._fields)


class RuleState(NamedTuple):
    """All that a dispatch rule of your own sees at the start of a step.

    A rule that runs in Python gets a `ControllerState`, which also has the past and the timetable.

    Attributes
    ----------
    hour, weekday, day_of_year, month, step_hours
        The local time at the step's start, and its length (h).
    load_kw, pv_kw, net_load_kw, shortfall_kw, intake_kw
        The demand, the PV output, their difference, what the battery cannot cover of that, and what
        the charger could take in (kW).
    soc
        The battery's state of charge, from 0 to 1.
    grid_up, hours_to_change, at_peak
        Whether the grid is up, the hours until its timetable changes that, and whether the price is
        at its highest.
    generator_on, generator_run_hours, generator_allowed, fuel_left_l
        Whether it runs, for how long (h), whether it may, and the month's fuel that is left (L).
    pv_rated_kw, battery_kwh, min_soc, inverter_kw, charger_kw
        The ratings of the array, the battery and the inverter-charger.
    generator_rated_kw, generator_optimal_kw
        The generator's rating and best output (kW). docs/rules.md describes each field in full.
    memory
        Four numbers, which the rule can set with `ask`.
    reserve_soc, import_limit_kw, critical_kw, waiting_kwh, generator_units
        The reserve that is set for this time, the grid's limit (kW), the critical part of the
        demand (kW), what has been put off (kWh), and the number of sets that are not broken.

    Examples
    --------
    >>> def never_before_six(state: dumsor.RuleState):
    ...     return state.shortfall_kw if state.hour >= 6 else 0.0
    >>> site = dumsor.Scenario.from_dict({"load": {"constant_kw": 1}, "generator": {"kw": 2}})
    >>> dumsor.simulate(site, rule=never_before_six).summary["dark_hours"]
    2190.0
    """

    hour: float
    weekday: int
    day_of_year: int
    month: int
    step_hours: float

    load_kw: float
    pv_kw: float
    soc: float
    grid_up: bool
    hours_to_change: float
    at_peak: bool
    generator_on: bool
    generator_run_hours: float
    generator_allowed: bool
    fuel_left_l: float

    net_load_kw: float
    shortfall_kw: float
    intake_kw: float

    pv_rated_kw: float
    battery_kwh: float
    min_soc: float
    inverter_kw: float
    charger_kw: float
    generator_rated_kw: float
    generator_optimal_kw: float

    memory: tuple[float, ...]
    reserve_soc: float = 1.0
    import_limit_kw: float = _PLENTY
    critical_kw: float = 0.0
    waiting_kwh: float = 0.0
    generator_units: float = 1.0


class Answer(NamedTuple):
    """What `ask` returns: one type whatever it was given, so that a rule's returns all agree."""

    generator_kw: float
    reserve_soc: float
    memory: Memory
    slots_given: int


def ask(generator_kw: float = 0.0, reserve_soc: float = _NAN, memory: float | Row = ()) -> Answer:
    """Make a rule's request, where a bare number for the generator does not say enough.

    Parameters
    ----------
    generator_kw : float, default 0
        The output wanted (kW); 0 for none. It counts with no grid, or one at its limit.
    reserve_soc : float, optional
        The state of charge, from 0 to 1, at which to keep the battery while the grid is up. By
        default it is `dispatch.reserve_soc`.
    memory : float or tuple of float, optional
        A number, or up to four, to find in `state.memory` at the next step. Slots that are not
        given keep what they hold.

    Returns
    -------
    Answer
        For the rule to return.

    Raises
    ------
    InputError
        When the rule is run, if `memory` has more than four numbers.

    Examples
    --------
    >>> def full_by_evening(state):
    ...     return dumsor.ask(state.shortfall_kw, reserve_soc=1.0 if state.hour >= 15 else 0.5)
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"), rule=full_by_evening)
    >>> result.scenario.dispatch.rule.__name__
    'full_by_evening'
    """
    given = _as_tuple(memory)
    slots = given + (0.0, 0.0, 0.0, 0.0)  # noqa: RUF005 - numba cannot unpack into a tuple
    # Times 1, since numba has no float() of a bool.
    kept = Memory(1.0 * slots[0], 1.0 * slots[1], 1.0 * slots[2], 1.0 * slots[3])
    return Answer(1.0 * generator_kw, 1.0 * reserve_soc, kept, len(given))


def _as_tuple(memory: float | Row) -> Row:
    return memory if isinstance(memory, tuple) else (memory,)


def _as_answer(returned: float | Answer) -> Answer:
    return returned if isinstance(returned, Answer) else ask(returned)


_INLINE = {"forceinline": True, "fastmath": False}
overload(ask, jit_options=_INLINE, strict=False)(
    lambda generator_kw=0.0, reserve_soc=_NAN, memory=(): ask
)


@overload(_as_tuple, jit_options=_INLINE, strict=False)
def _as_tuple_compiled(memory: Any) -> Callable[..., Any]:
    if not isinstance(memory, types.BaseTuple):
        return lambda memory: (memory,)
    if len(memory) > _SLOTS:
        raise errors.TypingError(f"memory holds at most {_SLOTS} numbers")
    return lambda memory: memory


@overload(_as_answer, jit_options=_INLINE, strict=False)
def _as_answer_compiled(returned: Any) -> Callable[..., Any]:
    if isinstance(returned, types.BaseNamedTuple):
        return lambda returned: returned
    return lambda returned: ask(returned)


@inlined
def _beyond_rounding(kw: float, short: bool) -> float:
    return max(kw, TOLERANCE) if short else 0.0


@inlined
def observe(design: Design, state: State, now: Step, when: Calendar, memory: Memory) -> RuleState:
    ahead = look_ahead(design, state, now)
    dc_pv, ac_pv = live_pv(design, now)
    # numba takes no conditional expression inside so long a call.
    kwh = design.capacity_kwh
    soc, min_soc = (state.stored_kwh / kwh, design.floor_kwh / kwh) if kwh > 0.0 else (1.0, 0.0)
    fuel_left = fuel_on_hand(design, state, now) if design.rationed else _PLENTY
    reserve_soc = usual_reserve(design, now) / kwh if kwh > 0.0 else 1.0
    limit = design.import_limit_kw if design.import_limit_kw else _PLENTY
    return RuleState(
        hour=when.hour,
        weekday=int(when.weekday),
        day_of_year=int(when.day_of_year),
        month=int(when.month),
        step_hours=now.hours,
        load_kw=now.demand_kw,
        pv_kw=dc_pv + ac_pv,
        soc=soc,
        grid_up=now.grid_up > 0.0,
        hours_to_change=when.hours_to_change,
        at_peak=now.at_peak > 0.0,
        generator_on=state.run_hours > 0.0,
        generator_run_hours=state.run_hours,
        generator_allowed=now.generator_share > 0.0,
        fuel_left_l=fuel_left,
        net_load_kw=_beyond_rounding(ahead.after_pv_kw, ahead.pv_short),
        shortfall_kw=_beyond_rounding(ahead.after_floor_kw, ahead.floor_short),
        intake_kw=ahead.intake_kw,
        pv_rated_kw=design.pv_dc_kw + design.pv_ac_kw,
        battery_kwh=kwh,
        min_soc=min_soc,
        inverter_kw=design.inverter_kw,
        charger_kw=design.charger_kw,
        generator_rated_kw=design.generator_kw,
        generator_optimal_kw=design.optimal_kw,
        memory=(memory.first, memory.second, memory.third, memory.fourth),
        reserve_soc=reserve_soc,
        import_limit_kw=limit,
        critical_kw=now.critical_kw,
        waiting_kwh=state.waiting_kwh,
        generator_units=sound_sets(design, state),
    )


@wary
def make_safe(design: Design, now: Step, answer: Answer, memory: Memory) -> tuple[Request, Memory]:
    """A request of finite numbers, whatever was asked. Every comparison fails for NaN.

    What is out of range stays just so, for a warning to find; the physics clamps it.
    """
    kw, soc, given = answer.generator_kw, answer.reserve_soc, answer.slots_given
    kw = min(kw, (1.0 + design.more_sets) * design.generator_kw) if kw >= 0.0 else NONSENSE
    reserve = (
        design.capacity_kwh * max(min(soc, 2.0), -1.0) if soc == soc else usual_reserve(design, now)
    )
    return Request(1.0 if kw > 0.0 else 0.0, kw, reserve), Memory(
        answer.memory.first if given > 0 else memory.first,
        answer.memory.second if given > 1 else memory.second,
        answer.memory.third if given > 2 else memory.third,
        answer.memory.fourth if given > 3 else memory.fourth,
    )


_rule: Any = None  # each compiled copy of `_by_user` has its own


def _by_user(
    design: Design, state: State, now: Step, cue: Calendar, memory: Memory, parameters: Row
) -> tuple[Request, Memory]:
    returned = _rule(observe(design, state, now, cue, memory), *parameters)
    return make_safe(design, now, _as_answer(returned), memory)


def controller_for(compiled_rule: Callable[..., Any], parameter_count: int) -> Controller:
    decide = inlined(bound(_by_user, _rule=compiled_rule))
    return Controller(decide, cue=blank(Calendar), parameters=(FREE,) * parameter_count)


# --- A user's plain Python function to a compiled controller, where numba can compile it.


#: Their functions are never a user's helpers, and are too large to look through.
_LIBRARIES = {"scipy", "pandas", "xarray", "sklearn", "torch", "jax", "cvxpy"}
_STATE_TYPE = r"RuleState\(.*?\)\)"


class UserRule(NamedTuple):
    controller: Controller | None  # None if it must run in Python
    defaults: dict[str, float]  # its parameters, in order
    why_not: str = ""


def compile_rule(rule: Callable[..., Any]) -> UserRule:
    """Compile a rule, or reuse that work if nothing that it reads has changed since."""
    function: Any = getattr(rule, "py_func", rule)
    defaults = rule_parameters(function)
    if not isinstance(function, FunctionType):
        return UserRule(None, defaults, "it is an object")
    if function.__kwdefaults__ or len(inspect.signature(function).parameters) > 1 + len(defaults):
        return UserRule(None, defaults, "it takes more than numbers")
    found = _controller(function, len(defaults), tuple(frozen_values(function, set())))
    return UserRule(None, defaults, found) if isinstance(found, str) else UserRule(found, defaults)


def rule_parameters(rule: Callable[..., Any]) -> dict[str, float]:
    """The arguments after the state whose defaults are numbers, with those defaults."""
    own: Any = getattr(rule, "controller", rule)
    try:
        signature = inspect.signature(own.__call__ if isinstance(own, type) else own)
        arguments = list(signature.parameters.values())[isinstance(own, type) :]
        signature.replace(parameters=arguments).bind(None)
    except (TypeError, ValueError):
        raise InputError(
            f"dispatch.rule: {rule_name(rule)} must take the state, and then only arguments with "
            "defaults, as in: def my_rule(state, start_soc=0.3)."
        ) from None
    return {
        each.name: float(each.default) for each in arguments[1:] if isinstance(each.default, Real)
    }


@lru_cache(maxsize=32)
def _controller(
    function: FunctionType, parameter_count: int, constants: object
) -> Controller | str:
    """A compiled controller, or why there is none."""
    compiled: Any = _with_helpers(function, ())
    if not numba.config.DISABLE_JIT:
        fields: dict[str, Any] = {"memory": (0.0,) * len(Memory._fields)}
        kinds = RuleState.__annotations__.items()
        state = RuleState(*(fields.get(name) or kind() for name, kind in kinds))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", errors.NumbaWarning)
                compiled.compile((numba.typeof(state), *[types.float64] * parameter_count))
        except Exception as error:  # numba's are of many classes, some of them Python's own
            return _explain(function, error)
        returned = compiled.nopython_signatures[0].return_type
        is_answer = getattr(returned, "instance_class", None) is Answer
        if not is_answer and not isinstance(returned, types.Float | types.Integer):
            return f"it returns {returned}"
    return controller_for(compiled, parameter_count)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _outside_values(function: FunctionType) -> dict[str, Any]:
    """The globals and enclosing variables that a function may read."""
    found = inspect.getclosurevars(function).nonlocals
    names = (name for name in _names(function.__code__) if name in function.__globals__)
    return {name: function.__globals__[name] for name in names} | dict(found)


def _is_helper(value: Any) -> bool:
    """Whether this is a plain function of the user's, rather than one that numba knows."""
    known = {"dumsor", "numba", "numpy", *sys.stdlib_module_names}
    is_function = isinstance(value, FunctionType)
    return is_function and (value.__module__ or "").partition(".")[0] not in known | _LIBRARIES


def frozen_values(function: FunctionType, seen: set[FunctionType]) -> Iterator[object]:
    """All that numba freezes into a rule, so that an edit in a notebook is never missed."""
    seen.add(function)
    yield function.__code__, repr(function.__defaults__)
    names, waiting = set(_names(function.__code__)), list(_outside_values(function).items())
    modules = set()
    for name, value in waiting:
        if _is_helper(value) and value not in seen:
            yield from frozen_values(value, seen)
        elif isinstance(value, ModuleType) and value not in modules:
            modules.add(value)
            waiting += [item for item in vars(value).items() if item[0] in names]
        elif isinstance(value, Real | np.generic | str | tuple | list | np.ndarray):
            yield name, pickle.dumps(value) if isinstance(value, np.ndarray) else repr(value)
        else:
            yield name, id(value)


def _with_helpers(function: FunctionType, callers: tuple[FunctionType, ...]) -> Callable[..., Any]:
    """The function compiled, with the plain functions that it calls and its lists as arrays."""
    path, usable = (*callers, function), dict[str, Any]()
    for name, value in _outside_values(function).items():
        if _is_helper(value) and value not in path:
            usable[name] = _with_helpers(value, path)
        elif isinstance(value, list) and all(isinstance(item, Real) for item in value):
            usable[name] = np.array(value)
    copy = bound(function, **usable)
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    closure = tuple(CellType(usable[name]) if name in usable else cell for name, cell in cells)
    return wary(FunctionType(copy.__code__, copy.__globals__, None, copy.__defaults__, closure))


def _explain(function: FunctionType, error: Exception) -> str:
    """The gist of numba's report, and the user's own line."""
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if name := re.search(r"Untyped global name '(\w+)'|Unknown attribute '(\w+)'", report):
        gist = f"it uses {name[1] or name[2]}"
    elif re.search("unify (return type|.*Answer)", report):
        gist = "it returns a number in one place and something else in another"
    else:
        lines = (line.strip() for line in report.splitlines() if not line.startswith("Failed in"))
        gist = re.sub(_STATE_TYPE, "state", next(filter(None, lines), repr(error)))[:120].rstrip(
            ".:"
        )
    line = re.search(
        rf'File ".*{re.escape(function.__code__.co_filename[-12:])}", line (\d+)', report
    )
    return f"{gist}, in line {line[1]}" if line else gist
