"""One step of one system. A rule only asks; every limit is enforced here.

PV and battery sit on the DC side; load, grid, generator and AC-coupled PV on the AC side. The
inverter carries power to AC and its charger carries it back, one way in a step.

Everything is `min`, `max` and choices between values that are already known, so that a block of
designs can take the step together in vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np

from dumsor.dispatch.compiling import inlined
from dumsor.dispatch.types import NEARLY, TOLERANCE, Design, Flows, Request, State, Step
from dumsor.system.part import PerDesign

_PLENTY, _NEAR_KWH = 1e15, 1e-9
_PER_POWERS = tuple(1 / power for power in range(11, 1, -1))
_PUT_OFF = Step._fields.index("put_off_kw")
_AFTER_PUT_OFF = _PUT_OFF + 1

# --- What each part can do in a step, taken alone.
#
# An effect that is off has 0 in its field of the design. Where that holds for a whole block, the
# compiler drops its branch.


@inlined
def clamp(value: float, low: float, high: float) -> float:
    return max(min(value, high), low)


@inlined
def live_pv(design: Design, now: Step) -> tuple[float, float]:
    """PV power on the DC and the AC side; none where it shuts down for want of a grid."""
    if now.pv_per_kw == 0.0:
        return 0.0, 0.0
    per_kw = now.pv_per_kw if now.grid_up else now.pv_per_kw * design.pv_islands
    dc, ac = design.pv_dc_kw * per_kw, design.pv_ac_kw * per_kw
    if (design.pv_ac_kw > 0.0) & (now.grid_up == 0.0):
        ac = min(ac, design.island_ac_kw)
    if design.pv_limited:
        return min(dc, design.pv_limit_kw), min(ac, design.pv_limit_kw)
    return dc, ac


@inlined
def unused_pv(design: Design, now: Step) -> float:
    """What the array could make but its controller or its island clips, or it shuts down on."""
    if now.pv_per_kw == 0.0 or (now.grid_up > 0.0 and design.pv_limited == 0.0):
        return 0.0
    made = (design.pv_dc_kw + design.pv_ac_kw) * now.pv_per_kw
    if (design.pv_limited > 0.0) | (design.pv_ac_kw > 0.0):
        dc, ac = live_pv(design, now)
        return max(made - (dc + ac), 0.0)
    return made * (1.0 - design.pv_islands)


@inlined
def taper_share(design: Design, now: Step) -> float:
    """The share of its room that a tapering battery can fill in this step: 1 - exp(-α·t).

    A current of at most α for each amp-hour of room is the "maximum charge rate" of HOMER's
    manual, under "How HOMER Calculates the Maximum Battery Charge Power".
    """
    if now.hours == 1.0:
        return design.taper_share_of_hour
    # expm1 by its series and eight doublings: a call would keep the loop from vectorising.
    x = -min(design.taper_per_h * now.hours, 40.0) / 256.0
    rise = 1.0
    for per_power in _PER_POWERS:
        rise = 1.0 + rise * x * per_power
    rise *= x
    for _ in range(8):
        rise *= 2.0 + rise
    return -rise


@inlined
def charge_limit(design: Design, state: State, now: Step, ceiling_kwh: float) -> float:
    """The most that the battery can take through this step without passing a level."""
    room = ceiling_kwh - state.stored_kwh
    if design.taper_per_h > 0.0:
        room = min(room, taper_share(design, now) * (design.capacity_kwh - state.stored_kwh))
    return clamp(room * design.per_battery_efficiency * now.per_hours, 0.0, design.charge_kw)


@inlined
def discharge_limit(design: Design, state: State, now: Step, floor_kwh: float) -> float:
    """The most that the battery can give through this step without passing a level."""
    usable = (state.stored_kwh - floor_kwh) * design.battery_efficiency
    return clamp(usable * now.per_hours, 0.0, design.discharge_kw)


@inlined
def self_discharge(design: Design, now: Step, stored_kwh: float) -> float:
    """The power that leaks from a battery which would end the step so. It stops at the floor."""
    if design.self_discharge_per_h == 0.0:
        return 0.0
    above_floor = (stored_kwh - design.floor_kwh) * now.per_hours
    return clamp(above_floor, 0.0, stored_kwh * design.self_discharge_per_h)


@inlined
def weighted_throughput(design: Design, before_kwh: float, after_kwh: float, kw: float) -> float:
    """Throughput weighted by the depth at which it passes; see `system.battery.cycle_wear`."""
    if design.depth_weight == 0.0:
        return 0.0
    twice_mean_depth = 2.0 - (before_kwh + after_kwh) * design.per_capacity_kwh
    return kw * (1.0 + design.depth_weight * (twice_mean_depth - 1.0))


@inlined
def inverter_input(design: Design, ac_kw: float) -> float:
    """The DC power that makes this AC power; see `system.inverter.inverter_losses`."""
    if design.square_loss_per_kw > 0.0:
        return ac_kw * (design.per_inverter_efficiency + design.square_loss_per_kw * ac_kw)
    return ac_kw * design.per_inverter_efficiency


@inlined
def inverter_limit(design: Design, dc_kw: float) -> float:
    """The most AC power that this much DC power can become."""
    ac_kw = dc_kw * design.inverter_efficiency
    if design.square_loss_per_kw > 0.0:
        half, square = 0.5 * design.per_inverter_efficiency, design.square_loss_per_kw
        ac_kw = (math.sqrt(half * half + square * max(dc_kw, 0.0)) - half) * design.per_square_loss
    return min(ac_kw, design.inverter_kw)


@inlined
def grid_kw(design: Design, now: Step) -> float:
    """What a grid with an import limit can give; 0 in an outage, and with no limit."""
    return design.import_limit_kw if now.grid_up else 0.0


@inlined
def can_run(design: Design, now: Step) -> bool:
    """Only with no grid, or with a demand above its limit."""
    limit = grid_kw(design, now)
    lacks = (now.grid_up == 0.0) | ((limit > 0.0) & (now.demand_kw + design.idle_kw > limit))
    return lacks & (now.generator_share > 0.0) & (design.generator_kw > 0.0)


@inlined
def sound_sets(design: Design, state: State) -> float:
    """The sets that are not waiting to be mended."""
    if design.failures_per_h == 0.0:
        return 1.0 + design.more_sets
    return 1.0 + design.more_sets - np.ceil(state.repairs_h / design.repair_hours - NEARLY)


@inlined
def sets_for(design: Design, state: State, now: Step, kw: float) -> float:
    """The fewest sets that can make this much, as far as there are any."""
    if design.more_sets == 0.0:
        return 1.0
    needed = np.ceil(kw * design.per_generator_kw / max(now.generator_share, 0.01) - NEARLY)
    return clamp(needed, 1.0, sound_sets(design, state))


@inlined
def usual_reserve(design: Design, now: Step) -> float:
    """The level that the inverter is set to keep: its slot's, or else the flat one."""
    is_set = (design.scheduled > 0.0) & (now.slot_soc >= 0.0)
    return design.capacity_kwh * now.slot_soc if is_set else design.reserve_kwh


@inlined
def grid_may_charge(design: Design, now: Step) -> bool:
    is_set = (design.scheduled > 0.0) & (now.slot_charging >= 0.0)
    return (now.slot_charging if is_set else design.grid_charging) > 0.0


@inlined
def is_held(design: Design, run_hours: float) -> bool:
    """Whether a generator that has run this long is still within its minimum run."""
    least = design.min_run_hours
    return (least > 0.0) & (run_hours > 0.0) & (run_hours < least - NEARLY)


@inlined
def fuel_rate(design: Design, kw: float, sets: float) -> float:
    """Litres an hour at this output: a line, which bends at a datasheet's points."""
    litres = sets * design.idle_l_per_h + design.l_per_kwh * kw
    if design.fuel_bends:
        litres += design.bend_1_l_per_kwh * max(kw - sets * design.knee_1_kw, 0.0)
        litres += design.bend_2_l_per_kwh * max(kw - sets * design.knee_2_kw, 0.0)
        litres += design.bend_3_l_per_kwh * max(kw - sets * design.knee_3_kw, 0.0)
        litres += design.bend_4_l_per_kwh * max(kw - sets * design.knee_4_kw, 0.0)
    return litres


@inlined
def fuel_on_hand(design: Design, state: State, now: Step) -> float:
    """What is left of the month's ration. Nothing is carried over."""
    return design.monthly_fuel_l * now.new_month if now.new_month else state.fuel_left_l


# --- One step of one system. A rule only asks; every limit is enforced here.


class Running(NamedTuple):
    """What the generator does in a step."""

    on: bool
    kw: float
    fuel_l_per_h: float
    starts_per_h: float
    sets: float


class Sides(NamedTuple):
    """Where each side of the inverter stands before any power crosses it, in kW."""

    ac_pv: float
    ac_need: float  # demand and this side's idle draw, less AC-coupled PV and the generator
    dc_pv: float  # less the idle draw taken on this side; negative if the battery bears that
    can_give: float  # the battery's limits for this step
    can_take: float
    must_take: float  # what brings it up to its reserve
    idle: float  # the idle draw, as far as anything bears it


@inlined
def state_at(design: Design, stored_kwh: float, run_hours: float) -> State:
    """A state with a whole month's fuel on hand."""
    return State(
        stored_kwh, run_hours, design.monthly_fuel_l, 0.0, 0.0, 0.0, 1.0 + design.more_sets, 0.0
    )


@inlined
def start_state(design: Design) -> State:
    return state_at(design, design.initial_kwh, 0.0)


def opening_state(design: Design[PerDesign]) -> tuple[PerDesign, ...]:
    """The fields of `start_state`, for callers in Python, whose designs may hold arrays."""
    return design.initial_kwh, 0.0, design.monthly_fuel_l, 0.0, 0.0, 0.0, 0.0, 0.0


@inlined
def let_wait(design: Design, state: State, now: Step) -> Step:
    """The step with the demand that is to be met in it. Rules and `step` see only that.

    What can wait is drawn when it is due, or from the grid or spare PV, over at least an hour.
    """
    if design.waits == 0.0:
        return now
    dc_pv, ac_pv = live_pv(design, now)
    firm = now.demand_kw - now.waitable_kw
    spare = ac_pv + inverter_limit(design, max(dc_pv - design.idle_kw, 0.0)) - firm
    if now.grid_up:
        spare = (
            spare + design.import_limit_kw - design.idle_kw if design.import_limit_kw else _PLENTY
        )
    due = now.waitable_kw + (state.waiting_kwh - now.wait_room_kwh) * now.per_hours
    drawn = max(
        clamp(spare, 0.0, now.waitable_kw + state.waiting_kwh), due if due > TOLERANCE else 0.0
    )
    return with_demand(
        now,
        max(firm, 0.0) + drawn,
        1.0 / max(now.demand_kw, firm + drawn, TOLERANCE),
        now.waitable_kw - drawn,
    )


@inlined
def with_demand(now: Step, demand_kw: float, per_demand_kw: float, put_off_kw: float) -> Step:
    head = (now.hours, now.per_hours, demand_kw, per_demand_kw)
    return Step(*(head + now[4:_PUT_OFF] + (put_off_kw,) + now[_AFTER_PUT_OFF:]))


@inlined
def is_wanted(design: Design, state: State, now: Step, request: Request) -> bool:
    """Whether the generator may run, and is asked to or held to its minimum run."""
    return can_run(design, now) & ((request.run > 0.0) | is_held(design, state.run_hours))


@inlined
def run_generator(design: Design, state: State, now: Step, request: Request) -> Running:
    """It runs for whole steps, and so not at all in one that its fuel would not last."""
    on = is_wanted(design, state, now, request)
    sets = sets_for(design, state, now, request.generator_kw)
    most = sets * design.generator_kw * now.generator_share
    kw = min(max(request.generator_kw, sets * design.min_kw), most)
    joining = max(sets - state.sets_on, 0.0) if design.more_sets else 0.0
    starts = now.per_hours * (sets if state.run_hours == 0.0 else joining)
    litres = fuel_rate(design, kw, sets) + starts * design.start_fuel_l
    if design.rationed:
        on &= litres * now.hours <= fuel_on_hand(design, state, now) + TOLERANCE
    on &= sound_sets(design, state) > 0.0
    return Running(True, kw, litres, starts, sets) if on else Running(False, 0.0, 0.0, 0.0, 0.0)


@inlined
def generator_at_hand(design: Design, state: State, now: Step) -> bool:
    """Whether it would run if it were asked for the demand."""
    return run_generator(design, state, now, Request(1.0, now.demand_kw, 0.0)).on


@inlined
def weigh_sides(
    design: Design, state: State, now: Step, generator_kw: float, reserve_kwh: float
) -> Sides:
    """The battery gives freely down to a level, and below it only what nothing else can."""
    dc_pv, ac_pv = live_pv(design, now)
    can_take = charge_limit(design, state, now, design.capacity_kwh)
    to_floor = discharge_limit(design, state, now, design.floor_kwh)
    need = now.demand_kw - ac_pv - generator_kw
    if now.grid_up:
        resting = (design.return_kwh > 0.0) & (state.resting > 0.0)
        keep = max(reserve_kwh, design.return_kwh) if resting else reserve_kwh
        keep = clamp(keep, design.floor_kwh, design.capacity_kwh)
        can_give = discharge_limit(design, state, now, keep)
        must_take = charge_limit(design, state, now, keep)
        idle = design.idle_kw
        if design.import_limit_kw > 0.0:
            idle = min(idle, design.import_limit_kw)
            over = need + idle - design.import_limit_kw
            inverting = _input_for(design, need if design.switches else over) + idle
            room = dc_pv - (inverting if over > 0.0 else over * design.charger_efficiency)
            can_give, must_take = max(can_give, min(-room, to_floor)), clamp(room, 0.0, must_take)
        dc_idle = 0.0
        if idle > 0.0:
            dc_idle = clamp(dc_pv + can_give - must_take, 0.0, clamp(idle + need, 0.0, idle))
        return Sides(
            ac_pv, need + (idle - dc_idle), dc_pv - dc_idle, can_give, can_take, must_take, idle
        )
    can_give = to_floor
    if design.shed_kwh > 0.0:
        critical = _input_for(design, now.critical_kw - ac_pv) + design.idle_kw - dc_pv
        above = discharge_limit(design, state, now, max(design.shed_kwh, design.floor_kwh))
        sheds = not generator_at_hand(design, state, now)
        can_give = (
            max(above, min(critical, to_floor)) if sheds & (generator_kw == 0.0) else to_floor
        )
    ac_idle = dc_idle = 0.0
    if design.idle_kw > 0.0:
        ac_idle = min(design.idle_kw, generator_kw)
        dc_idle = min(design.idle_kw - ac_idle, dc_pv + can_give)
    need = now.demand_kw - ac_pv - (generator_kw - ac_idle)
    return Sides(ac_pv, need, dc_pv - dc_idle, can_give, can_take, 0.0, ac_idle + dc_idle)


@inlined
def _input_for(design: Design, ac_kw: float) -> float:
    return inverter_input(design, clamp(ac_kw, 0.0, design.inverter_kw))


@inlined
def cross_inverter(design: Design, now: Step, sides: Sides, on: bool) -> tuple[float, float]:
    """The inverter's AC output towards the demand, and the charger's DC output. One is 0."""
    available = inverter_limit(design, sides.dc_pv + sides.can_give - sides.must_take)
    inverted = max(min(sides.ac_need, available), 0.0)
    if design.switches:
        bypassed = ((sides.ac_need > available + TOLERANCE) | on) if now.grid_up else on
        inverted = 0.0 if bypassed else inverted

    surplus = -sides.ac_need if design.generator_charging else min(-sides.ac_need, sides.ac_pv)
    wanted = min(surplus * design.charger_efficiency, sides.can_take - sides.dc_pv)
    if now.grid_up:
        source = (
            design.charger_kw
            if grid_may_charge(design, now)
            else (sides.ac_pv * design.charger_efficiency)
        )
        wanted = max(wanted, min(sides.must_take - sides.dc_pv - sides.can_give, source))
    return inverted, clamp(wanted, 0.0, design.charger_kw)


@inlined
def trade(
    design: Design, ac_short: float, dc_left: float, inverted: float, on: bool
) -> tuple[float, float, float, float]:
    """With the grid up: import, export, excess, and the inverter's loss on what it exports."""
    sent = drawn = 0.0
    exports = (design.exports > 0.0) & (not on)  # a generator's power is never sold
    if exports & (design.switches == 0.0) & (dc_left > 0.0):
        for_load = inverter_input(design, inverted)
        sent = max(inverter_limit(design, for_load + dc_left) - inverted, 0.0)
        if design.export_limit_kw > 0.0:
            sent = clamp(design.export_limit_kw + ac_short, 0.0, sent)
        drawn = max(inverter_input(design, inverted + sent) - for_load, sent)
    meter = ac_short - sent
    ac_left = max(-meter, 0.0)
    export = ac_left if exports else 0.0
    if design.export_limit_kw > 0.0:
        export = min(export, design.export_limit_kw)
    return max(meter, 0.0), export, max(dc_left - drawn, 0.0) + (ac_left - export), drawn - sent


@inlined
def trace_sources(
    design: Design, now: Step, sides: Sides, inverted: float, rectified: float
) -> tuple[float, float, float]:
    """Demand met by PV, demand met by the battery, and charge from grid or generator."""
    if now.pv_per_kw == 0.0:
        return 0.0, inverted, rectified
    through_inverter = clamp(inverter_limit(design, sides.dc_pv), 0.0, inverted)
    direct = solar_charge = 0.0
    if sides.ac_pv > 0.0:
        solar_charge = min(sides.ac_pv * design.charger_efficiency, rectified)
        ac_pv_left = sides.ac_pv - solar_charge * design.per_charger_efficiency
        direct = max(min(ac_pv_left, sides.ac_need + sides.ac_pv, now.demand_kw - inverted), 0.0)
    return through_inverter + direct, inverted - through_inverter, rectified - solar_charge


@inlined
def carry_over(design: Design, state: State, now: Step, stored_kwh: float, flows: Flows) -> State:
    run_hours = state.run_hours + now.hours if flows.generator_on else 0.0
    fuel_left, peak = state.fuel_left_l, state.peak_kw
    if design.rationed:
        fuel_left = fuel_on_hand(design, state, now) - flows.fuel_l_per_h * now.hours
    if design.metered:
        peak = max(peak, flows.grid_import_kw)
    resting, waiting, sets, repairs = state[4:]
    if design.return_kwh > 0.0:
        is_down = stored_kwh <= max(usual_reserve(design, now), design.floor_kwh) + _NEAR_KWH
        rests = (is_down | (resting > 0.0)) & (stored_kwh < design.return_kwh - _NEAR_KWH)
        resting = 1.0 if rests else 0.0
    if design.waits:
        waiting = max(waiting + now.put_off_kw * now.hours, 0.0)
    if design.more_sets:
        sets = flows.generator_on
    if design.failures_per_h > 0.0:
        fails = flows.generator_on * design.failures_per_h > now.luck
        repairs = max(repairs - now.hours, 0.0) + (design.repair_hours if fails else 0.0)
    return State(stored_kwh, run_hours, fuel_left, peak, resting, waiting, sets, repairs)


@inlined
def critical_darkness(design: Design, now: Step, unmet_kw: float) -> float:
    """With `shed_soc` the other loads go first. Without it, all go dark together."""
    if (design.has_critical == 0.0) | (now.critical_kw == 0.0):
        return 0.0
    if design.shed_kwh == 0.0:
        return unmet_kw * now.per_demand_kw
    lost = unmet_kw - (now.demand_kw - now.critical_kw)
    return lost * now.per_critical_kw if lost > TOLERANCE else 0.0


@inlined
def step(design: Design, state: State, now: Step, request: Request) -> tuple[State, Flows]:
    """Carry out as much of a request as the parts allow."""
    generator = run_generator(design, state, now, request)
    sides = weigh_sides(design, state, now, generator.kw, request.reserve_kwh)
    inverted, rectified = cross_inverter(design, now, sides, generator.on)
    dc_drawn = inverter_input(design, inverted)
    ac_drawn = rectified * design.per_charger_efficiency

    # The battery settles the DC side.
    dc_net = sides.dc_pv + rectified - dc_drawn
    charge = clamp(dc_net, 0.0, sides.can_take)
    discharge = clamp(-dc_net, 0.0, sides.can_give)
    dc_left = max(dc_net - sides.can_take, 0.0) if now.pv_per_kw else 0.0
    gain = charge * design.battery_efficiency - discharge * design.per_battery_efficiency
    leak = self_discharge(design, now, state.stored_kwh + gain * now.hours)
    stored = state.stored_kwh + (gain - leak) * now.hours
    losses = (dc_drawn - inverted) + (ac_drawn - rectified) + (charge - discharge - gain) + leak

    # The grid settles the AC side. Without it, what is short is unmet and what is left is excess.
    ac_short = sides.ac_need - inverted + ac_drawn
    if now.grid_up:
        bought, sold, excess, export_loss = trade(design, ac_short, dc_left, inverted, generator.on)
        losses += export_loss + sides.idle
        unmet = 0.0
        if design.import_limit_kw > 0.0:
            over = bought - design.import_limit_kw
            bought, unmet = min(bought, design.import_limit_kw), over if over > TOLERANCE else 0.0
    else:
        excess = dc_left + max(-ac_short, 0.0)
        losses += sides.idle
        unmet = ac_short if ac_short > TOLERANCE else 0.0
        bought = sold = 0.0

    pv_served, battery_served, bought_charge = trace_sources(
        design, now, sides, inverted, rectified
    )
    put_off = now.put_off_kw if design.waits else 0.0
    outside_cuts = -unmet if now.grid_up else put_off
    flows = Flows(
        unmet_kw=unmet,
        excess_kw=excess + unused_pv(design, now),
        generator_kw=generator.kw,
        grid_import_kw=bought,
        grid_export_kw=sold,
        battery_charge_kw=charge,
        battery_discharge_kw=discharge,
        losses_kw=losses,
        pv_served_kw=pv_served,
        battery_served_kw=battery_served,
        bought_charge_kw=bought_charge,
        weighted_throughput_kw=weighted_throughput(
            design, state.stored_kwh, stored, charge + discharge
        ),
        fuel_l_per_h=generator.fuel_l_per_h,
        generator_on=generator.sets,
        starts_per_h=generator.starts_per_h,
        dark=unmet * now.per_demand_kw,
        critical_dark=critical_darkness(design, now, unmet),
        outside_cuts_kw=outside_cuts,
    )
    return carry_over(design, state, now, stored, flows), flows
