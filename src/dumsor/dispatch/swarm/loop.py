"""The loop that runs a swarm.

In each step all nodes say what they want and can spare, enough generators start, the power is
shared out, and each node takes its step.
"""

from typing import NamedTuple

import numpy as np

from dumsor.dispatch.compiling import inlined, kernel
from dumsor.dispatch.physics import opening_state, run_generator
from dumsor.dispatch.rules import fixed_rule
from dumsor.dispatch.simd import Row, add, blank, read, write
from dumsor.dispatch.swarm.sharing import (
    Offers,
    Terms,
    Trade,
    Wants,
    at_rest,
    relief,
    running,
    share_out,
    trading_step,
)
from dumsor.dispatch.types import Design, Flows, Request, State, Step, Totals
from dumsor.scenario.fields import DAY_S, HOUR_S

# --- What the swarm's loop reads and fills, and its rows as named tuples.


DESIGN, TERMS, STATE, STEP = blank(Design), blank(Terms), blank(State), blank(Step)
REQUEST, WANTS, OFFERS = blank(Request), blank(Wants), blank(Offers)
TOTALS, TRADE = blank(Totals), blank(Trade)
_AHEAD = Step._fields.index("hours_ahead")
_AFTER_AHEAD = _AHEAD + 1
#: The numbers that are kept of a node's hour.
RECORDED = len(Flows._fields) + len(Trade._fields) + 1


class Clock(NamedTuple):
    """Arrays over the swarm's steps, which are cut wherever any node's are."""

    start_s: np.ndarray
    hours: np.ndarray
    slot: np.ndarray  # where in the record the step is added; its hour, as a rule


class Feeders(NamedTuple):
    """Each different pattern of outages, prices and generator hours, one after the other."""

    steps: np.ndarray  # `Step` rows on the pattern's own timeline; demand and sun are not read
    ends_s: np.ndarray  # when each row ends
    registers: np.ndarray  # the meter's register in each row
    first_rows: np.ndarray


class Nodes(NamedTuple):
    """Arrays with a row for each node, and the hourly series that they point to."""

    designs: np.ndarray
    terms: np.ndarray
    feeder: np.ndarray
    columns: np.ndarray  # of `series`: its load, its demand in an outage, and its PV per kW
    series: np.ndarray  # by hour, then by column
    merit: np.ndarray  # 0 for the generators that make a kWh cheapest, 1 for the next, and so on


class Books(NamedTuple):
    """What the loop fills. `record` has no slots where hours are not kept."""

    states: np.ndarray
    totals: np.ndarray  # `Totals`
    trades: np.ndarray  # `Trade`, summed over time
    meters: np.ndarray  # by node and register: import, export and peak import
    record: np.ndarray  # by slot and node: `Flows` and `Trade` summed over time, and stored kWh


class Turn(NamedTuple):
    """What each node has made of this step so far."""

    steps: np.ndarray
    requests: np.ndarray
    wants: np.ndarray
    offers: np.ndarray
    waiting: np.ndarray  # its generator starts unless the swarm carries it


@inlined
def row(template: Row, table: np.ndarray, place: int) -> Row:
    return read(template, table, place * len(template), 1)


@inlined
def put(values: tuple[float, ...], table: np.ndarray, place: int) -> None:
    write(values, table, place * len(values), 1)


# --- Which of a swarm's generators run in a step, and so what each node wants and can spare.


#: A want this far above the supply starts no generator.
_ROUNDING_KW = 1e-12
_HOURS_RUN, _OVER_A_YEAR_H = Totals._fields.index("generator_hours"), 10_000


@inlined
def declare(nodes: Nodes, books: Books, turn: Turn, node: int, now: Step) -> None:
    """A generator that the link could spare is not started yet."""
    design, terms = row(DESIGN, nodes.designs, node), row(TERMS, nodes.terms, node)
    state = row(STATE, books.states, node)
    asked = fixed_rule(design, state, now)
    generator = run_generator(design, state, now, asked)
    needed = relief(design, state, now) if generator.on else 0.0
    runs = needed > terms.link_kw
    if runs:
        wants, offers = running(design, terms, state, now, generator.kw)
    else:
        wants, offers = at_rest(design, terms, state, now, asked.reserve_kwh, needed)
    turn.waiting[node] = generator.on and not runs
    put(now, turn.steps, node)
    # Asked for less, a set that its ration has stopped would be held on by its minimum run.
    kw = generator.kw if generator.on else asked.generator_kw
    put(Request(1.0 if runs else 0.0, kw, asked.reserve_kwh), turn.requests, node)
    put(wants, turn.wants, node)
    put(offers, turn.offers, node)


@inlined
def _start(nodes: Nodes, books: Books, turn: Turn, node: int) -> tuple[Wants, Offers]:
    design, terms = row(DESIGN, nodes.designs, node), row(TERMS, nodes.terms, node)
    state, now = row(STATE, books.states, node), row(STEP, turn.steps, node)
    asked = row(REQUEST, turn.requests, node)
    wants, offers = running(design, terms, state, now, asked.generator_kw)
    turn.waiting[node] = False
    put(Request(1.0, asked.generator_kw, asked.reserve_kwh), turn.requests, node)
    put(wants, turn.wants, node)
    put(offers, turn.offers, node)
    return wants, offers


@inlined
def _in_all(turn: Turn) -> tuple[Wants, Offers, int]:
    wants, offers, waiting = Wants(0.0, 0.0, 0.0), Offers(0.0, 0.0, 0.0, 0.0), 0
    for node in range(len(turn.waiting)):
        wants = add(wants, row(WANTS, turn.wants, node), 1.0)
        offers = add(offers, row(OFFERS, turn.offers, node), 1.0)
        waiting += turn.waiting[node]
    return wants, offers, waiting


@inlined
def start_enough(
    nodes: Nodes, books: Books, turn: Turn, order: np.ndarray, efficiency: float
) -> tuple[Wants, Offers]:
    """Start generators until the swarm can carry the rest: the shared ones first, and of each
    sort those that are running already. Gives the wants and offers of all nodes together."""
    wants, offers, waiting = _in_all(turn)
    if not waiting:
        return wants, offers
    dark = wants.dark_kw
    supply = offers.pv_kw + offers.grid_kw + offers.battery_kw + offers.generator_kw
    for sort in range(4):
        for place in range(len(order) if waiting else 0):
            node = order[place]
            if not turn.waiting[node]:
                continue
            if supply > 0.0 and dark <= supply * efficiency + _ROUNDING_KW:
                waiting = 0
                break
            is_shared = row(TERMS, nodes.terms, node).shares_generator > 0.0
            was_running = row(STATE, books.states, node).run_hours > 0.0
            if sort == 2 * (not is_shared) + (not was_running):
                dark -= row(WANTS, turn.wants, node).dark_kw
                own_wants, own_offers = _start(nodes, books, turn, node)
                dark += own_wants.dark_kw
                supply += own_offers.pv_kw + own_offers.generator_kw
                waiting -= 1
    wants, offers, _ = _in_all(turn)
    return wants, offers


@inlined
def starting_order(nodes: Nodes, books: Books) -> np.ndarray:
    """By merit. Equals take turns: the one that has run least comes first."""
    return np.argsort(nodes.merit * _OVER_A_YEAR_H + books.totals[:, _HOURS_RUN], kind="mergesort")


# --- The loop that runs a swarm.


def run_swarm(
    nodes: Nodes, feeders: Feeders, clock: Clock, efficiency: float, sells: bool, slots: int
) -> Books:
    count = len(nodes.designs)
    opening = np.broadcast_arrays(*opening_state(Design(*nodes.designs.T)))
    books = Books(
        np.column_stack(opening),
        np.zeros((count, len(TOTALS))),
        np.zeros((count, len(TRADE))),
        np.zeros((count, feeders.registers.max() + 1, 3)),
        np.zeros((slots, count, RECORDED)),
    )
    rows = (np.zeros((count, len(kind))) for kind in (STEP, REQUEST, WANTS, OFFERS))
    turn = Turn._make([*rows, np.zeros(count, np.bool_)])
    _swarm_loop(nodes, feeders, clock, efficiency, sells, books, turn)
    return books


@inlined
def _advance(feeders: Feeders, rows: np.ndarray, start_s: int) -> bool:
    """Move each feeder to the row that holds this moment, and say whether any grid is up."""
    any_grid = False
    for feeder in range(len(rows)):
        rows[feeder] += feeders.ends_s[rows[feeder]] <= start_s
        any_grid |= row(STEP, feeders.steps, rows[feeder]).grid_up > 0.0
    return any_grid


@inlined
def _step_of(nodes: Nodes, node: int, own: Step, hours: float, hour: int, gone: float) -> Step:
    """A part of the feeder's own step, which began `gone` hours before."""
    demand = nodes.series[hour, nodes.columns[node, 0 if own.grid_up else 1]]
    per_demand, sun = (
        1.0 / demand if demand > 1e-300 else 0.0,
        nodes.series[hour, nodes.columns[node, 2]],
    )
    new_month, cheap = own.new_month if gone < 1e-9 else 0.0, max(own.cheap_hours_left - gone, 0.0)
    head = (
        hours,
        1.0 / hours,
        demand,
        per_demand,
        sun,
        own.grid_up,
        own.generator_share,
        new_month,
    )
    ahead = (own.hours_ahead - gone,)
    return Step(*(head + own[8:12] + (cheap,) + own[13:_AHEAD] + ahead + own[_AFTER_AHEAD:]))


@inlined
def _book(
    books: Books, node: int, register: int, slot: int, hours: float, flows: Flows, trade: Trade
) -> None:
    put(add(row(TOTALS, books.totals, node), flows, hours), books.totals, node)
    put(add(row(TRADE, books.trades, node), trade, hours), books.trades, node)
    if register >= 0:
        books.meters[node, register, 0] += flows.grid_import_kw * hours
        books.meters[node, register, 1] += flows.grid_export_kw * hours
        books.meters[node, register, 2] = max(books.meters[node, register, 2], flows.grid_import_kw)
    if len(books.record):
        at = (slot * len(books.totals) + node) * RECORDED
        write(add(read(TOTALS, books.record, at, 1), flows, hours), books.record, at, 1)
        at += len(flows)
        write(add(read(TRADE, books.record, at, 1), trade, hours), books.record, at, 1)
        books.record[slot, node, -1] = row(STATE, books.states, node).stored_kwh


@kernel
def _swarm_loop(
    nodes: Nodes,
    feeders: Feeders,
    clock: Clock,
    efficiency: float,
    sells: bool,
    books: Books,
    turn: Turn,
) -> None:
    rows, order = feeders.first_rows.copy(), np.arange(len(nodes.merit))
    for t in range(len(clock.hours)):
        start_s, hours = clock.start_s[t], clock.hours[t]
        any_grid = _advance(feeders, rows, start_s)
        if start_s % DAY_S == 0:
            order = starting_order(nodes, books)
        for node in range(len(order)):
            at = rows[nodes.feeder[node]]
            own = row(STEP, feeders.steps, at)
            gone = own.hours - (feeders.ends_s[at] - start_s) / HOUR_S
            declare(
                nodes, books, turn, node, _step_of(nodes, node, own, hours, start_s // HOUR_S, gone)
            )
        wants, offers = start_enough(nodes, books, turn, order, efficiency)
        shares = share_out(wants, offers, efficiency, sells and any_grid)
        for node in range(len(order)):
            state, flows, trade = trading_step(
                row(DESIGN, nodes.designs, node),
                row(STATE, books.states, node),
                row(STEP, turn.steps, node),
                row(REQUEST, turn.requests, node),
                row(WANTS, turn.wants, node),
                row(OFFERS, turn.offers, node),
                shares,
            )
            put(state, books.states, node)
            register = feeders.registers[rows[nodes.feeder[node]]]
            _book(books, node, register, clock.slot[t], hours, flows, trade)
