"""The compiled loop that runs many designs at once and keeps only their totals.

A year is a chain of dependent steps, so one design cannot use vector instructions; a block of
designs can. Time is the outer loop and the block's lanes the inner one. A block is one flat array
that holds each field for all its lanes side by side, and fits the first-level cache.
"""

import math
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dumsor.dispatch.compiling import bound, compiled, inlined, kernel, narrowed
from dumsor.dispatch.physics import is_wanted, let_wait, opening_state, step
from dumsor.dispatch.rules import FIXED, Controller, Row
from dumsor.dispatch.simd import FREE, SHARED, add, blank, read, share, write, write_free
from dumsor.dispatch.types import NO_CUES, Design, Memory, Request, State, Step, Totals
from dumsor.system.part import PerDesign

LANES = 64
#: A block that is not full is run in groups of this many lanes, which fill the widest vector.
_GROUP = 16
NO_PINS = blank(Design)
_STATE, _STEP, _TOTALS, _MEMORY = blank(State), blank(Step), blank(Totals), blank(Memory)
_REQUEST = blank(Request)
#: What is known of a block in which no generator is wanted.
_STOPPED, _UNASKED = _STATE._replace(run_hours=0.0), _REQUEST._replace(run=0.0, generator_kw=0.0)
# Each compiled copy of the loop has its own of these.
_decide, _CUE, _PARAMETERS, _ = FIXED
_PINS, _KEPT, _SINGLE, _PARTS = NO_PINS, _TOTALS, False, False

_STATE_AT = len(NO_PINS) * LANES
_TOTALS_AT = _STATE_AT + len(_STATE) * LANES
_MEMORY_AT = _TOTALS_AT + len(_TOTALS) * LANES
_REQUEST_AT = _MEMORY_AT + len(_MEMORY) * LANES
_PARAMETERS_AT = _REQUEST_AT + len(_REQUEST) * LANES
_IMPORT, _EXPORT = (Totals._fields.index(f"grid_{way}_kwh") for way in ("import", "export"))
_PEAK_AT = _STATE_AT + State._fields.index("peak_kw") * LANES
_VECTOR_BYTES = 64
#: In single precision, the totals move to double precision after this many steps.
_SUMMED_STEPS = 128
#: And powers this close, as a share of about the peak load, count as equal.
_SINGLE_TOLERANCE = 4e-6

# --- What a loop is specialised on. A pinned field is compiled in, and the work that it turns off
# drops out. No pin is a rating or an efficiency, so that a cached loop serves many scenarios.

#: The fields of the controls and loads that few sites have, all off.
_COMMON = NO_PINS._replace(
    **dict.fromkeys(("more_sets", "failures_per_h", "import_limit_kw", "export_limit_kw"), 0.0),
    **dict.fromkeys(("scheduled", "return_kwh", "shed_kwh", "has_critical", "waits"), 0.0),
)
#: And those of what even presets seldom turn on.
_USUAL = _COMMON._replace(**dict.fromkeys(("pv_limited", "pv_ac_kw", "operating_reserve"), 0.0))
#: A hybrid inverter and a lithium battery as they come, under a flat tariff with no export.
_HYBRID = _USUAL._replace(
    **dict.fromkeys(("taper_per_h", "switches", "exports", "metered", "start_margin_kwh"), 0.0),
    **dict.fromkeys(("fuel_bends", "min_run_hours", "start_fuel_l"), 0.0),
    **dict.fromkeys(("grid_charging", "generator_charging"), 1.0),
)
#: No rare control, and none of the effects that presets turn on.
PLAIN = _COMMON._replace(
    **dict.fromkeys(("pv_limited", "taper_per_h", "self_discharge_per_h", "depth_weight"), 0.0),
    **dict.fromkeys(("square_loss_per_kw", "switches", "fuel_bends", "rationed", "metered"), 0.0),
)
_OFF_AT_ZERO = (
    *(name for name, pin in PLAIN._asdict().items() if pin == 0),
    *("pv_ac_kw", "idle_kw", "min_run_hours", "start_fuel_l", "start_margin_kwh", "min_kw"),
    *("operating_reserve", "knee_2_kw", "knee_3_kw", "knee_4_kw"),
    *("bend_2_l_per_kwh", "bend_3_l_per_kwh", "bend_4_l_per_kwh"),
)
_CHOICES = (
    *("pv_limited", "switches", "fuel_bends", "rationed", "metered", "exports", "rule"),
    *("grid_charging", "generator_charging", "scheduled", "has_critical", "waits"),
)
#: What all designs have alike unless it is swept. It is read once for a block.
_ALIKE = (
    *("battery_efficiency", "per_battery_efficiency", "taper_per_h", "taper_share_of_hour"),
    *("self_discharge_per_h", "depth_weight", "inverter_efficiency", "per_inverter_efficiency"),
    *("charger_efficiency", "per_charger_efficiency", "min_run_hours", "start_fuel_l"),
)
#: From this many designs on, a loop is compiled for them. Fewer share one of a few.
WORTH_COMPILING = 2000


class Loop(NamedTuple):
    """How the block loop is compiled. Only `single` changes any figure that is kept."""

    pins: Design = NO_PINS
    kept: Totals = _TOTALS  # FREE for each total that is wanted
    single: bool = False  # in float32, if the rule is a fixed one
    for_parts: bool = False  # lean on steps of any length, rather than leanest on whole hours


def loop_for(
    designs: Design[PerDesign],
    count: int,
    steps: np.ndarray,
    unwanted: Collection[str] = (),
    single: bool = False,
) -> Loop:
    """For so many designs like these, of which some totals are not wanted."""
    if count < WORTH_COMPILING:
        ladder = PLAIN, _HYBRID, _USUAL, _COMMON, NO_PINS
        pins = next(each for each in ladder if borne_out(each, designs) == each)
        alike = _alike(pins, designs)
        is_alike = all(getattr(alike, name) != FREE for name in _ALIKE)
        return Loop(alike if is_alike else pins, single=single, for_parts=True)
    choices = {name: float(np.ravel(getattr(designs, name))[0]) for name in _CHOICES}
    off = borne_out(NO_PINS._replace(**dict.fromkeys(_OFF_AT_ZERO, 0.0) | choices), designs)
    kept = _TOTALS._replace(**dict.fromkeys(unwanted, 0.0))
    return Loop(_alike(off, designs), kept, single, bool(np.mean(steps[:, 0] < 1) > 0.03))


def _alike(pins: Design, designs: Design[PerDesign]) -> Design:
    free = (name for name in _ALIKE if getattr(pins, name) == FREE)
    return borne_out(pins._replace(**dict.fromkeys(free, SHARED)), designs)


def borne_out(pins: Design, designs: Design[PerDesign]) -> Design:
    """The pins that hold for all these designs; the other fields FREE."""

    def holds(pin: float, field: PerDesign) -> bool:
        if not isinstance(field, np.ndarray):
            return pin in (SHARED, field)
        return bool((field == (field.flat[0] if pin == SHARED else pin)).all())

    pairs = zip(pins, designs, strict=True)
    return Design(*(pin if pin != FREE and holds(pin, field) else FREE for pin, field in pairs))


# --- The loop.


class Ends(NamedTuple):
    """How designs end their year. Each array's last axis is over the designs."""

    totals: Totals[PerDesign]
    stored_kwh: PerDesign
    meters: np.ndarray  # import, export and peak import, in each of the meter's registers


def run_blocks(
    designs: Design[PerDesign],
    count: int,
    steps: np.ndarray,
    registers: np.ndarray,
    loop: Loop,
    controller: Controller = FIXED,
    cues: np.ndarray = NO_CUES,
    parameters: Sequence[PerDesign] = (),
) -> Ends:
    """Run `count` designs. `registers` has the meter's register for each step, or is empty.

    Each field of `designs`, and each parameter, is an array over them or a number that they
    share. A pin that they do not bear out is ignored.
    """
    loop = loop._replace(
        pins=borne_out(loop.pins, designs), single=loop.single and controller is FIXED
    )
    kind, tolerance = np.float32 if loop.single else np.float64, 0.0
    if loop.single:  # the peak to the nearest power of 16, so that few loops are compiled
        peak_kw = max(steps[:, Step._fields.index("demand_kw")].max(), 1e-3)
        tolerance = _SINGLE_TOLERANCE * 16.0 ** round(np.log2(peak_kw) / 4)
    blocks = _packed(designs, count, parameters, kind)
    sums = np.zeros((len(blocks), len(_TOTALS), LANES))
    meters = np.zeros((len(blocks), registers.max(initial=-1) + 1, 3, LANES))
    block_loop(loop, controller, tolerance)(
        blocks, count, steps.astype(kind, copy=False), cues, registers, sums, meters
    )

    def by_design(array: np.ndarray) -> np.ndarray:
        return np.moveaxis(array, 0, -2).reshape(*array.shape[1:-1], len(blocks) * LANES)[
            ..., :count
        ]

    stored = by_design(blocks[:, _STATE_AT // LANES]).astype(float)
    return Ends(Totals(*by_design(sums)), stored, by_design(meters).swapaxes(0, 1))


def _packed(
    designs: Design[PerDesign],
    count: int,
    parameters: Sequence[PerDesign] = (),
    kind: type = np.float64,
) -> np.ndarray:
    """Blocks that hold the designs in their opening state. Spare lanes repeat the first.

    They are aligned, so that no vector straddles two cache lines.
    """
    shape = -(-count // LANES), _PARAMETERS_AT // LANES + len(parameters), LANES
    memory: np.ndarray = np.zeros(math.prod(shape) + _VECTOR_BYTES, kind)
    start = -memory.ctypes.data % _VECTOR_BYTES // memory.itemsize
    blocks, padded = (
        memory[start : start + math.prod(shape)].reshape(shape),
        np.empty(shape[0] * LANES),
    )
    starts = enumerate([*designs, *opening_state(designs)])
    for place, field in (*starts, *enumerate(parameters, _PARAMETERS_AT // LANES)):
        padded[:count] = field
        padded[count:] = padded[0]
        blocks[:, place] = padded.reshape(-1, LANES)
    return blocks


def _step_lanes(blocks: np.ndarray, start: int, end: int, now: Step, cue: Row) -> None:
    """All lanes decide, and then all step, with no work on generators if none is wanted."""
    pins, wanted = share(_PINS, blocks, start, LANES), False
    for lane in range(start, end):
        design = read(pins, blocks, lane, LANES)
        state = read(_STATE, blocks, _STATE_AT + lane, LANES)
        memory = read(_MEMORY, blocks, _MEMORY_AT + lane, LANES)
        parameters = read(_PARAMETERS, blocks, _PARAMETERS_AT + lane, LANES)
        own = let_wait(design, state, now)
        request, memory = _decide(design, state, own, cue, memory, parameters)
        wanted |= is_wanted(design, state, own, request)
        write(memory, blocks, _MEMORY_AT + lane, LANES)
        # What the step will not read is not stored, and so not worked out either.
        if now.grid_up:
            write(request[2:], blocks, _REQUEST_AT + 2 * LANES + lane, LANES)
        if now.grid_up == 0.0 or pins.import_limit_kw != 0.0:
            write(request[:2], blocks, _REQUEST_AT + lane, LANES)
    if wanted:
        _carry_out(blocks, start, end, now, pins, _STATE, _REQUEST, _KEPT)
    else:
        _carry_out(blocks, start, end, now, pins, _STOPPED, _UNASKED, _KEPT)


@inlined
def _carry_out(
    blocks: np.ndarray,
    start: int,
    end: int,
    now: Step,
    pins: Design,
    states: State,
    requests: Request,
    kept: Totals,
) -> None:
    for lane in range(start, end):
        design = read(pins, blocks, lane, LANES)
        state = read(states, blocks, _STATE_AT + lane, LANES)
        request = read(requests, blocks, _REQUEST_AT + lane, LANES)
        totals = read(_TOTALS, blocks, _TOTALS_AT + lane, LANES)
        state, flows = step(design, state, let_wait(design, state, now), request)
        write(state, blocks, _STATE_AT + lane, LANES)
        write_free(kept, add(totals, flows, now.hours), blocks, _TOTALS_AT + lane, LANES)


@compiled
def _bank(block: np.ndarray, sums: np.ndarray) -> None:
    """Move a block's totals into sums of double precision."""
    for place in range(len(sums)):
        for lane in range(LANES):
            sums[place, lane] += block[_TOTALS_AT // LANES + place, lane]
            block[_TOTALS_AT // LANES + place, lane] = 0.0


@compiled
def _change_register(
    block: np.ndarray, sums: np.ndarray, closed: np.ndarray, opened: np.ndarray, more: bool
) -> None:
    """Add the running totals to one register, and take them off the next to be counted from."""
    for lane in range(LANES):
        bought = sums[_IMPORT, lane] + block[_TOTALS_AT // LANES + _IMPORT, lane]
        sold = sums[_EXPORT, lane] + block[_TOTALS_AT // LANES + _EXPORT, lane]
        closed[0, lane] += bought
        closed[1, lane] += sold
        closed[2, lane] = max(closed[2, lane], block[_PEAK_AT // LANES, lane])
        block[_PEAK_AT // LANES, lane] = 0.0
        if more:
            opened[0, lane] -= bought
            opened[1, lane] -= sold


def _kinds_of_step(length: Step) -> dict[str, Step]:
    up, down = length._replace(grid_up=1.0), length._replace(grid_up=0.0)
    nights = {
        "_GRID_NIGHT": up._replace(pv_per_kw=0.0),
        "_ISLAND_NIGHT": down._replace(pv_per_kw=0.0),
    }
    return {"_GRID_DAY": up, "_ISLAND_DAY": down, **nights}


_GRID_DAY, _ISLAND_DAY, _GRID_NIGHT, _ISLAND_NIGHT = _kinds_of_step(_STEP).values()


def _run(
    blocks: np.ndarray,
    count: int,
    steps: np.ndarray,
    cues: np.ndarray,
    registers: np.ndarray,
    sums: np.ndarray,
    meters: np.ndarray,
) -> None:
    for block in range(len(blocks)):
        start = block * blocks.shape[1] * LANES
        # Written so, the compiler sees that the lanes in use make whole vectors.
        end = start + _GROUP * (1 + (min(count - block * LANES, LANES) - 1 & LANES - 1) // _GROUP)
        for t in range(len(steps)):
            # Each kind of step gets its own copy of the lanes' loop, with what is known of it as
            # constants: at night, for one, all the work on PV drops out.
            at, cue = t * len(_STEP), read(_CUE, cues, t * len(_CUE), 1)
            now = read(_STEP, steps, at, 1)
            if not _PARTS and now.hours != 1.0:
                _step_lanes(blocks, start, end, now, cue)
            elif now.grid_up and now.pv_per_kw:
                _step_lanes(blocks, start, end, read(_GRID_DAY, steps, at, 1), cue)
            elif now.grid_up:
                _step_lanes(blocks, start, end, read(_GRID_NIGHT, steps, at, 1), cue)
            elif now.pv_per_kw:
                _step_lanes(blocks, start, end, read(_ISLAND_DAY, steps, at, 1), cue)
            else:
                _step_lanes(blocks, start, end, read(_ISLAND_NIGHT, steps, at, 1), cue)
            more = t + 1 < len(steps)
            if len(registers):
                this, following = registers[t], registers[t + more]
                if this != following or not more:
                    _change_register(
                        blocks[block],
                        sums[block],
                        meters[block, this],
                        meters[block, following],
                        more,
                    )
            if not more or (_SINGLE and t % _SUMMED_STEPS == 0):
                _bank(blocks[block], sums[block])


@lru_cache(maxsize=64)
def block_loop(loop: Loop, controller: Controller, tolerance: float = 0.0) -> Callable[..., None]:
    """The compiled loop over blocks and steps. `tolerance` is for single precision."""
    lanes = bound(_step_lanes, _PINS=loop.pins, _KEPT=loop.kept, **controller.constants)
    kinds = _kinds_of_step(_STEP if loop.for_parts else _STEP._replace(hours=1.0, per_hours=1.0))
    whole = bound(
        _run,
        _SINGLE=loop.single,
        _PARTS=loop.for_parts,
        _step_lanes=inlined(lanes),
        **kinds,
        **controller.constants,
    )
    if loop.single:
        whole = narrowed(whole, {"TOLERANCE": tolerance, "_NEAR_KWH": tolerance, "NEARLY": 1e-5})
    return kernel(whole, controller.name and f"{controller.name} {loop} {tolerance}")


# --- One block beside a meter's log, each design with daily settings of its own.

#: What `trace` keeps.
TRACED = ("grid_import_kwh", "grid_export_kwh", "battery_charge_kwh", "battery_discharge_kwh")
_TRACED_AT = tuple(_TOTALS_AT // LANES + Totals._fields.index(name) for name in TRACED)
_STORED, _CAPACITY = _STATE_AT // LANES, Design._fields.index("capacity_kwh")
_RESERVE, _CHARGING = Design._fields.index("reserve_kwh"), Design._fields.index("grid_charging")


def trace(
    designs: Design[PerDesign], settings: np.ndarray, steps: np.ndarray, soc: np.ndarray, every: int
) -> np.ndarray:
    """Run up to `LANES` designs from a midnight, and read them after `every` so many steps.

    `settings` has, for each step of a day, the reserve SOC and the grid charging of each design.
    Where `soc` is not negative, a step starts from it. The result is on readings, on the SOC and
    then the `TRACED` energies since the last reading, and on designs.
    """
    count = settings.shape[-1]
    lanes = np.ascontiguousarray(settings[..., np.minimum(np.arange(LANES), count - 1)], float)
    readings = np.empty((len(steps) // every, 1 + len(TRACED), LANES))
    loop = _tracing_loop(borne_out(_COMMON, designs))
    loop(_packed(designs, count), lanes, steps, soc, every, readings)
    return readings[..., :count]


def _trace(
    blocks: np.ndarray,
    settings: np.ndarray,
    steps: np.ndarray,
    soc: np.ndarray,
    every: int,
    readings: np.ndarray,
) -> None:
    block = blocks[0]
    for t in range(len(steps)):
        now = settings[t % len(settings)]
        for lane in range(LANES):
            block[_RESERVE, lane] = now[0, lane] * block[_CAPACITY, lane]
            block[_CHARGING, lane] = now[1, lane]
            if soc[t] >= 0.0:
                block[_STORED, lane] = soc[t] * block[_CAPACITY, lane]
        if steps[t, 0] > 0.0:  # a gap has no length
            _step_lanes(blocks, 0, LANES, read(_STEP, steps, t * len(_STEP), 1), ())
        if (t + 1) % every == 0:
            for lane in range(LANES):
                readings[t // every, 0, lane] = block[_STORED, lane] / block[_CAPACITY, lane]
            for place, field in enumerate(_TRACED_AT):
                for lane in range(LANES):
                    readings[t // every, 1 + place, lane] = block[field, lane]
                    block[field, lane] = 0.0


@lru_cache(maxsize=8)
def _tracing_loop(pins: Design) -> Callable[..., None]:
    lanes = inlined(bound(_step_lanes, _PINS=pins, **FIXED.constants))
    return kernel(bound(_trace, _step_lanes=lanes), f"trace {pins}")
