"""The fixed dispatch strategies, and the controllers through which the loops call a strategy."""

from collections.abc import Callable
from typing import Any, NamedTuple

from dumsor.dispatch.compiling import inlined
from dumsor.dispatch.physics import (
    charge_limit,
    clamp,
    discharge_limit,
    grid_kw,
    grid_may_charge,
    inverter_limit,
    live_pv,
    sets_for,
    sound_sets,
    usual_reserve,
)
from dumsor.dispatch.simd import blank
from dumsor.dispatch.types import TOLERANCE, Design, Memory, Request, State, Step

BATTERY_FIRST, LOAD_FOLLOWING, CYCLE_CHARGING = 0, 1, 2
OPTIMAL_LOADING, GENERATOR_FIRST, TIME_OF_USE, TIMETABLE = 3, 4, 5, 6
#: `timetable` allows for this much more load than it expects, and this share of the sun.
_MORE_LOAD, _LESS_SUN = 1.1, 0.9
#: Sun that is spilled costs more than a shortfall that the grid makes up, so it leaves room for
#: this.
_MORE_SUN = 1.2
#: A load of this share of the optimal output is worth feeding straight from the generator.
_HEAVY = 0.85
#: Before a cut, the charger is counted on for this share of its rate.
_SURE = 0.9
#: A tapering battery is full to 2% after this many time constants.
_TAIL = 4.0
_DAY_H, _YEAR_H = 24.0, 9000.0
#: The number by which compiled code knows each fixed rule. The numbers have no order.
RULE_CODES = {
    "battery-first": BATTERY_FIRST,
    "load-following": LOAD_FOLLOWING,
    "cycle-charging": CYCLE_CHARGING,
    "optimal-loading": OPTIMAL_LOADING,
    "generator-first": GENERATOR_FIRST,
    "time-of-use": TIME_OF_USE,
    "timetable": TIMETABLE,
}


class Outlook(NamedTuple):
    """What the rules decide on. Each power is a generator output, the idle draw included."""

    pv_short: bool  # PV alone cannot carry the step
    floor_short: bool  # nor can PV and the battery
    battery_short: bool  # nor can they with the operating reserve, staying above `start_soc`
    charging: bool  # the generator is running and the battery is below `stop_soc`
    after_pv_kw: float  # leaves the battery at rest
    after_start_kw: float  # lets it run down to `start_soc`
    after_floor_kw: float  # lets it run down to `min_soc`
    intake_kw: float  # the most that load and battery can take
    optimal_kw: float  # the optimal load, as far as they can take it; more only if need be


@inlined
def alone_limit(design: Design, dc_kw: float) -> float:
    """The most AC power from the DC side while it also bears the idle draw."""
    return inverter_limit(design, max(dc_kw - design.idle_kw, 0.0) if design.idle_kw else dc_kw)


@inlined
def helping_limit(design: Design, dc_kw: float) -> float:
    """The most AC power from the DC side beside a running generator."""
    return 0.0 if design.switches else inverter_limit(design, dc_kw)


@inlined
def generator_for(design: Design, now: Step, charge_kw: float) -> float:
    """The output that serves the demand and leaves the battery charging at this rate.

    A negative rate is a discharge. Where inverter or charger is too small, it is the nearest.
    """
    dc_pv, ac_pv = live_pv(design, now)
    room = charge_kw - dc_pv
    charger_draw = min(room, design.charger_kw) * design.per_charger_efficiency
    crossing = -helping_limit(design, -room) if room < 0.0 else charger_draw
    return max(now.demand_kw - ac_pv + crossing - grid_kw(design, now), 0.0) + design.idle_kw


@inlined
def look_ahead(design: Design, state: State, now: Step) -> Outlook:
    dc_pv, ac_pv = live_pv(design, now)
    need, idle = now.demand_kw - ac_pv - grid_kw(design, now), design.idle_kw
    alone = now.demand_kw - ac_pv if design.switches else need  # what the inverter would carry
    to_floor = discharge_limit(design, state, now, design.floor_kwh)
    to_start = discharge_limit(design, state, now, design.floor_kwh + design.start_margin_kwh)
    margin = now.demand_kw * design.operating_reserve

    after_pv = max(need - helping_limit(design, dc_pv), 0.0) + idle
    after_floor = max(need - helping_limit(design, dc_pv + to_floor), 0.0) + idle
    intake = generator_for(design, now, charge_limit(design, state, now, design.capacity_kwh))
    intake = intake if design.generator_charging else after_pv
    after_start = max(need - helping_limit(design, dc_pv + to_start), 0.0) + idle
    sets = sets_for(design, state, now, after_start)
    if design.more_sets:  # no further set starts only to charge
        intake = min(intake, sets * design.generator_kw * now.generator_share)
    return Outlook(
        pv_short=alone > alone_limit(design, dc_pv) + TOLERANCE,
        floor_short=alone > alone_limit(design, dc_pv + to_floor) + TOLERANCE,
        battery_short=alone + margin > alone_limit(design, dc_pv + to_start) + TOLERANCE,
        charging=(state.run_hours > 0.0) & (state.stored_kwh < design.stop_kwh - TOLERANCE),
        after_pv_kw=after_pv,
        after_start_kw=after_start,
        after_floor_kw=after_floor,
        intake_kw=intake,
        optimal_kw=max(min(sets * design.optimal_kw, intake), after_floor),
    )


@inlined
def fill_rate(design: Design, now: Step) -> float:
    """The kWh an hour that the grid can be counted on to store."""
    kw = min(design.charge_kw, design.charger_kw)
    if design.import_limit_kw > 0.0:
        kw = clamp(0.5 * (design.import_limit_kw - now.demand_kw), 0.0, kw)
    return kw * design.battery_efficiency


@inlined
def full_by_the_cut(design: Design, now: Step) -> float:
    """The least level from which the grid can still fill the battery before a published cut."""
    tail = _TAIL / design.taper_per_h if design.taper_per_h > 0.0 else 0.0
    later = max(_SURE * fill_rate(design, now), TOLERANCE) * max(
        now.hours_ahead - now.hours - tail, 0.0
    )
    return design.capacity_kwh - later if now.hours_ahead < _DAY_H else 0.0


@inlined
def by_price(design: Design, state: State, now: Step) -> float:
    """The level to keep: spend at the dearest hours first, fill while cheap if that pays, or hold.

    It fills as late as it can, so that the sun has its chance first.
    """
    if design.metered == 0.0:  # a flat tariff has no hour to wait for
        return max(usual_reserve(design, now), full_by_the_cut(design, now))
    shifted = now.import_price * design.bought_per_shifted_kwh + design.wear_per_shifted_kwh
    pays = (now.cheap_hours_left > 0.0) & (shifted < now.highest_price)
    later = fill_rate(design, now) * (now.cheap_hours_left - now.hours)
    later = 0.0 if design.taper_per_h > 0.0 else later
    level = max(state.stored_kwh, design.capacity_kwh - later if pays else 0.0)
    reserve = usual_reserve(design, now)
    if now.at_peak:
        dearer = now.dearer_kwh * design.per_inverter_efficiency * design.per_battery_efficiency
        level = min(state.stored_kwh, max(reserve, design.floor_kwh) + dearer) if dearer else 0.0
    return max(level, reserve, full_by_the_cut(design, now))


@inlined
def by_timetable(design: Design, state: State, now: Step) -> float:
    """The level to keep: spend what the spare sun will put back, and be full when a cut starts."""
    least = usual_reserve(design, now) if design.scheduled else design.spent_to_kwh
    if now.hours_ahead > _YEAR_H:  # no cut is published
        return usual_reserve(design, now)
    trust = _MORE_SUN if grid_may_charge(design, now) else _LESS_SUN
    sun = trust * (design.pv_dc_kw + design.pv_ac_kw) * now.sun_ahead_kwh
    spare = max(sun - now.load_ahead_kwh * design.per_inverter_efficiency, 0.0)
    level = min(state.stored_kwh, design.capacity_kwh - spare * design.battery_efficiency)
    return max(level, least, full_by_the_cut(design, now))


@inlined
def to_last(design: Design, state: State, now: Step, ahead: Outlook) -> tuple[bool, float]:
    """In a cut: whether to run, and for how much, so that the battery just lasts until relief."""
    sun = _LESS_SUN * (design.pv_dc_kw + design.pv_ac_kw) * now.sun_ahead_kwh
    unattended = now.attended_hours < now.hours_ahead  # a shortfall could then not be made up
    load = (
        _MORE_LOAD if unattended else 1.0
    ) * now.load_ahead_kwh + design.idle_kw * now.hours_ahead
    per_kwh = design.per_inverter_efficiency * design.per_battery_efficiency
    usable = state.stored_kwh - design.floor_kwh - design.start_margin_kwh
    lacking = (load - sun) * per_kwh - usable  # in the battery, with no more from the generator
    made_later = (
        design.optimal_kw * (now.attended_hours - now.hours) / design.bought_per_shifted_kwh
    )
    closes = unattended & (lacking * design.battery_efficiency > made_later)
    has_room = state.stored_kwh < design.stop_kwh - TOLERANCE
    goes_on = ahead.charging & ahead.pv_short & (lacking > 0.0)
    enough = lacking * design.bought_per_shifted_kwh * design.battery_efficiency * now.per_hours
    kw = ahead.optimal_kw if closes else clamp(enough, ahead.after_start_kw, ahead.optimal_kw)
    # What must be made anyway is best made while the load is heavy, and spared the round trip.
    is_heavy = ahead.after_pv_kw >= _HEAVY * design.optimal_kw
    direct = (now.foreseen > 0.0) & is_heavy & (enough > ahead.after_pv_kw)
    kw = max(kw, ahead.after_pv_kw) if direct else kw
    return ahead.battery_short | goes_on | direct | (closes & has_room), kw


@inlined
def fixed_rule(design: Design, state: State, now: Step) -> Request:
    """What the design's rule asks of this step."""
    ahead = look_ahead(design, state, now)
    if design.rule == BATTERY_FIRST:
        run, kw = ahead.battery_short, ahead.after_start_kw
    elif design.rule == LOAD_FOLLOWING:
        run, kw = ahead.battery_short, ahead.after_pv_kw
    elif design.rule == CYCLE_CHARGING:
        run, kw = ahead.battery_short | ahead.charging, ahead.intake_kw
    elif design.rule == GENERATOR_FIRST:
        run, kw = ahead.pv_short, ahead.optimal_kw
    elif design.rule == TIMETABLE:
        run, kw = to_last(design, state, now, ahead)
    else:  # OPTIMAL_LOADING, and TIME_OF_USE while the grid is down
        run, kw = ahead.battery_short | (ahead.charging & ahead.pv_short), ahead.optimal_kw
    if grid_kw(design, now) > 0.0:  # beside the grid, it only makes up what the battery cannot
        run, kw = ahead.floor_short, ahead.after_floor_kw
    if design.switches:  # never hand the load to a set too small for it while the battery copes
        run &= ahead.floor_short | (
            ahead.after_pv_kw
            <= sound_sets(design, state) * design.generator_kw * now.generator_share
        )
    reserve = usual_reserve(design, now)
    if design.rule == TIME_OF_USE:
        reserve = by_price(design, state, now)
    elif design.rule == TIMETABLE:
        reserve = by_timetable(design, state, now)
    return Request(1.0 if run else 0.0, kw, reserve)


# --- What the loops ask for a request in each step: a fixed rule, a schedule or a user's rule.


Row = tuple[float, ...]


class Controller(NamedTuple):
    """`decide` takes a design, its state, the step, the step's cue, its memory and parameters."""

    decide: Callable[..., tuple[Request, Memory]]
    cue: Row = ()  # a template of what it is told of each step, beyond the `Step`
    parameters: Row = ()  # a template of its own numbers, which each design may set
    name: str | None = None  # names its loops' cache on disk; None for code that is not ours

    @property
    def constants(self) -> dict[str, Any]:
        """The names by which a loop's source knows its controller."""
        return {"_decide": self.decide, "_CUE": self.cue, "_PARAMETERS": self.parameters}


@inlined
def _by_rule(
    design: Design, state: State, now: Step, cue: Row, memory: Memory, parameters: Row
) -> tuple[Request, Memory]:
    return fixed_rule(design, state, now), memory


@inlined
def _by_schedule(
    design: Design, state: State, now: Step, cue: Request, memory: Memory, parameters: Row
) -> tuple[Request, Memory]:
    return cue, memory


FIXED = Controller(_by_rule, name="fixed")
REPLAY = Controller(_by_schedule, cue=blank(Request), name="replay")
