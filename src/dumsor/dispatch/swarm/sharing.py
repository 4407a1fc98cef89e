"""One node's step in a swarm: what it wants and can spare, and the step with what it then gets.

A link joins on the load's side of the inverter, so to the physics it is only more demand or less.
Wants are in kW received and offers in kW sent, each at the node's own terminals.
"""

from typing import NamedTuple

from dumsor.dispatch.compiling import inlined
from dumsor.dispatch.physics import (
    Sides,
    clamp,
    cross_inverter,
    discharge_limit,
    inverter_limit,
    is_held,
    live_pv,
    run_generator,
    step,
    weigh_sides,
    with_demand,
)
from dumsor.dispatch.rules import (
    CYCLE_CHARGING,
    GENERATOR_FIRST,
    OPTIMAL_LOADING,
    TIME_OF_USE,
    alone_limit,
    look_ahead,
)
from dumsor.dispatch.types import TOLERANCE, Design, Flows, Request, State, Step

#: More than any link carries.
_NO_RELIEF = 1e300


class Terms(NamedTuple):
    """What an owner shares."""

    link_kw: float
    shares_pv: float
    shares_battery: float
    shares_generator: float
    resells_grid: float
    displaces_grid: float  # it takes the neighbours' surplus even while its grid is up
    sharing_kwh: float  # the battery's level above which it and the generator feed the swarm


class Wants(NamedTuple):
    """In the order in which they are served. Together they fit the link."""

    dark_kw: float  # load that would go unmet, or start the generator
    bought_kw: float  # load that the grid or a running generator would carry
    charge_kw: float


class Offers(NamedTuple):
    """In the order in which they are drawn on. Together they fit the link."""

    pv_kw: float
    grid_kw: float
    battery_kw: float
    generator_kw: float


class Shares(NamedTuple):
    """How much of each want and of each offer is traded, the same for all nodes."""

    dark: float
    bought: float
    charge: float
    pv: float
    grid: float
    battery: float
    generator: float
    sold: float  # of the PV offers, to the grid
    dark_from_pv: float  # the origins of what reaches dark loads
    dark_from_battery: float


class Trade(NamedTuple):
    """What crossed a node's link, as rates."""

    sent_kw: float
    received_kw: float
    sold_kw: float  # sent towards the swarm's own meter, and no part of `sent_kw`
    battery_sent_kw: float
    battery_received_kw: float


@inlined
def outside_power(design: Design, sides: Sides, charge_kw: float) -> float:
    """What the AC side lacks while the battery charges at this rate; negative for a surplus."""
    room = charge_kw - sides.dc_pv
    drawn = min(room, design.charger_kw) * design.per_charger_efficiency
    return sides.ac_need + (-inverter_limit(design, -room) if room < 0.0 else drawn)


@inlined
def relief(design: Design, state: State, now: Step) -> float:
    """The least power from outside with which a generator that its rule runs can stay off.

    One that runs by the clock is there to charge the battery too, so that must be made good.
    """
    dc_pv, ac_pv = live_pv(design, now)
    ahead, need = look_ahead(design, state, now), now.demand_kw - ac_pv
    to_start = discharge_limit(design, state, now, design.floor_kwh + design.start_margin_kwh)
    carried = (alone_limit(design, dc_pv + to_start) + ac_pv) / (1.0 + design.operating_reserve)
    needed, beyond_pv = now.demand_kw - carried, need - alone_limit(design, dc_pv)
    sides = weigh_sides(design, state, now, 0.0, 0.0)
    usable = outside_power(design, sides, sides.can_take)
    usable = usable if design.generator_charging else min(usable, need)
    if design.rule == GENERATOR_FIRST:
        needed = max(min(usable, ahead.optimal_kw), beyond_pv)
    elif ahead.charging & ((design.rule == OPTIMAL_LOADING) | (design.rule == TIME_OF_USE)):
        needed = max(needed, beyond_pv)
    must_charge = ahead.charging & (design.rule == CYCLE_CHARGING)
    stands_by = needed > usable + TOLERANCE  # for its operating reserve, which no flow can meet
    must_run = must_charge | stands_by | is_held(design, state.run_hours)
    return _NO_RELIEF if must_run else max(needed, TOLERANCE)


@inlined
def at_rest(
    design: Design, terms: Terms, state: State, now: Step, reserve_kwh: float, relief_kw: float
) -> tuple[Wants, Offers]:
    """With the generator off. `relief_kw` is what it takes to keep it so."""
    link = terms.link_kw
    sides = weigh_sides(design, state, now, 0.0, reserve_kwh)
    short = max(sides.ac_need - cross_inverter(design, now, sides, False)[0], relief_kw)
    short = min(short, link) if short > TOLERANCE else 0.0
    intake = outside_power(design, sides, sides.can_take)
    room = min(min(intake, link) - short, sides.can_take * design.per_charger_efficiency)
    charge = max(room, 0.0) * design.generator_charging
    if now.grid_up:
        wants = Wants(0.0, short * terms.displaces_grid, charge * terms.displaces_grid)
    else:
        wants = Wants(short, 0.0, charge)

    pv = clamp(-intake, 0.0, link) * terms.shares_pv if short == 0.0 else 0.0
    grid = (link - pv) * now.grid_up * terms.resells_grid
    give = min(sides.can_give, discharge_limit(design, state, now, terms.sharing_kwh))
    battery = 0.0
    if (terms.shares_battery > 0.0) & (give > 0.0) & (short == 0.0):
        battery = clamp(-outside_power(design, sides, -give) - pv, 0.0, link - pv - grid)
    return wants, Offers(pv, grid, battery, 0.0)


@inlined
def running(
    design: Design, terms: Terms, state: State, now: Step, generator_kw: float
) -> tuple[Wants, Offers]:
    """With the generator making this much."""
    link, ahead = terms.link_kw, look_ahead(design, state, now)
    # No link feeds the idle draw, even if the set is too small for it.
    short = clamp(ahead.after_floor_kw - max(generator_kw, design.idle_kw), 0.0, link)
    short = short if short > TOLERANCE else 0.0
    carried = min(generator_kw, ahead.after_pv_kw) - design.idle_kw
    spared = clamp(min(carried, generator_kw - design.min_kw), 0.0, link - short)

    pv = 0.0
    if (terms.shares_pv > 0.0) & (design.switches == 0.0) & (now.pv_per_kw > 0.0):
        sides = weigh_sides(design, state, now, generator_kw, 0.0)
        pv = clamp(-outside_power(design, sides, sides.can_take) - generator_kw, 0.0, link)
    spare = 0.0
    if terms.shares_generator:
        best = run_generator(design, state, now, Request(1.0, design.optimal_kw, 0.0))
        charged = state.stored_kwh >= terms.sharing_kwh - TOLERANCE
        own = min(generator_kw, ahead.after_pv_kw if charged else ahead.intake_kw)
        spare = clamp(best.kw - own, 0.0, link - pv)
    return Wants(short, spared, 0.0), Offers(pv, 0.0, 0.0, spare)


@inlined
def share_of(part: float, whole: float) -> float:
    return part / whole if part < whole else 1.0 if whole > 0.0 else 0.0


@inlined
def share_out(wants: Wants, offers: Offers, efficiency: float, sells: bool) -> Shares:
    """From the sums over all nodes. Any source lights a dark load; only sunshine does more."""
    needed = wants.dark_kw / efficiency
    pv = min(offers.pv_kw, needed)
    grid = min(offers.grid_kw, needed - pv)
    battery = min(offers.battery_kw, needed - pv - grid)
    generator = min(offers.generator_kw, needed - pv - grid - battery)
    lit = pv + grid + battery + generator
    bought = min(offers.pv_kw - pv, wants.bought_kw / efficiency)
    charge = min(offers.pv_kw - pv - bought, wants.charge_kw / efficiency)
    taken = share_of(pv + bought + charge, offers.pv_kw)
    return Shares(
        share_of(lit, needed),
        share_of(bought * efficiency, wants.bought_kw),
        share_of(charge * efficiency, wants.charge_kw),
        taken,
        share_of(grid, offers.grid_kw),
        share_of(battery, offers.battery_kw),
        share_of(generator, offers.generator_kw),
        1.0 - taken if sells else 0.0,
        share_of(pv, lit),
        share_of(battery, lit),
    )


@inlined
def raised_by(design: Design, state: State, now: Step, kw: float, spare_kw: float) -> float:
    """The output that also feeds the neighbours. What the minimum load would dump goes first."""
    if spare_kw == 0.0:
        return kw
    used = min(kw, look_ahead(design, state, now).intake_kw)
    return max(kw, min(used + spare_kw, design.optimal_kw))


@inlined
def trading_step(
    design: Design,
    state: State,
    now: Step,
    asked: Request,
    wants: Wants,
    offers: Offers,
    shares: Shares,
) -> tuple[State, Flows, Trade]:
    """The node's step, with its shares of what it wanted and offered."""
    lit, spared = wants.dark_kw * shares.dark, wants.bought_kw * shares.bought
    solar_in = lit * shares.dark_from_pv + spared + wants.charge_kw * shares.charge
    received = solar_in + lit * (1.0 - shares.dark_from_pv)
    solar_out, stored_out = offers.pv_kw * shares.pv, offers.battery_kw * shares.battery
    spare = offers.generator_kw * shares.generator
    sent = solar_out + stored_out + spare + offers.grid_kw * shares.grid
    can_export = (design.switches == 0.0) | (design.pv_ac_kw > 0.0)
    has_own_meter = (now.grid_up > 0.0) & (design.exports > 0.0) & can_export
    sold = 0.0 if has_own_meter else offers.pv_kw * shares.sold

    kw = raised_by(design, state, now, asked.generator_kw, spare) - spared
    # Darkness stays a share of the node's own demand.
    linked = with_demand(now, now.demand_kw + sent + sold - received, now.per_demand_kw, 0.0)
    state, flows = step(design, state, linked, Request(asked.run, kw, asked.reserve_kwh))
    trade = Trade(sent, received, sold, stored_out, lit * shares.dark_from_battery)
    return (
        state,
        retraced(design, now, flows, solar_out + sold, stored_out, solar_in, linked),
        trade,
    )


@inlined
def retraced(
    design: Design,
    now: Step,
    flows: Flows,
    solar_out: float,
    stored_out: float,
    solar_in: float,
    linked: Step,
) -> Flows:
    """Flows whose sources are those of the node's own load and battery, for its renewable share."""
    stored_in = min(max(-linked.demand_kw, 0.0), solar_in)
    from_battery = flows.battery_served_kw - stored_out
    from_pv = max(flows.pv_served_kw - solar_out + min(from_battery, 0.0), 0.0)
    bought = max(flows.bought_charge_kw - stored_in * design.charger_efficiency, 0.0)
    # Some of what is resold as the grid's may really have come from its own PV or battery.
    from_pv = min(from_pv + solar_in - stored_in, now.demand_kw)
    sources = from_pv, clamp(from_battery, 0.0, now.demand_kw - from_pv), bought
    return Flows(*(flows[:8] + sources + flows[11:]))
