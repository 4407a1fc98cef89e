"""The named tuples that the compiled code takes and returns.

In compiled code every field is a float, so that a tuple is a row of an array; a yes or no is 1 or
0. In Python a generic one may hold arrays, over designs or over steps. Powers are means over the
step and never negative: each direction has its own name. A `per_` field is a reciprocal worked out
beforehand, because the step does not divide.
"""

from typing import Any, Generic, NamedTuple

import numpy as np
from typing_extensions import TypeVar

N = TypeVar("N", default=float, covariant=True)

#: Powers and energies this close count as equal, so that rounding never starts a generator.
TOLERANCE = 1e-10
#: The same for hours and for counts.
NEARLY = 1e-10
#: The cues of a controller that needs none.
NO_CUES = np.empty((0, 0))


class Step(NamedTuple):
    """A stretch of at most an hour in which nothing outside changes. The same for all designs."""

    hours: float
    per_hours: float
    demand_kw: float  # the load; in an outage its essential share
    per_demand_kw: float  # 0 where there is no demand
    pv_per_kw: float
    grid_up: float
    generator_share: float  # of its rating that it can make; 0 outside its hours
    new_month: float  # at a month's start, its share of `monthly_fuel_l`; else 0
    import_price: float  # these two are a tariff table's, and 0 under a flat tariff
    export_price: float
    highest_price: float  # of the month's import prices
    at_peak: float  # the price is in the upper half of the month's range, or flat
    cheap_hours_left: float  # at the day's lowest price, until the next peak; 0 at any other
    dearer_kwh: float  # the load to expect at higher prices, before the lowest comes again
    slot_soc: float  # the reserve and the grid charging of the inverter's slot; -1 for the design's
    slot_charging: float
    critical_kw: float  # a part of the demand
    per_critical_kw: float
    waitable_kw: float  # another part
    wait_room_kwh: float  # how much of that, this step's and earlier ones', is not due by its end
    put_off_kw: float  # what `let_wait` has taken off the demand; negative as it catches up
    luck: float  # a set breaks down if its failures an hour are above this
    # To the next published cut; in a cut, to its end or the next morning, whichever is first.
    hours_ahead: float
    load_ahead_kwh: float  # expected in those hours, up to a day; with the grid up, while sunny
    sun_ahead_kwh: float  # the same for a kW of PV
    attended_hours: float  # until the generator's hours end
    foreseen: float  # the cut is a published one, or there is no grid


def step_columns(steps: np.ndarray) -> Any:
    """A `Step` whose fields are views of the columns of these rows."""
    return Step(*steps.T)


class Calendar(NamedTuple):
    """When a step starts, for rules that go by the clock."""

    hour: float
    weekday: float
    day_of_year: float
    month: float
    hours_to_change: float  # until the published timetable next turns the grid off or on


class Design(NamedTuple, Generic[N]):
    """One system's ratings and settings. A missing part has size 0, and an effect that is off 0."""

    pv_dc_kw: N
    pv_ac_kw: N
    pv_islands: N  # whether PV works with no live grid
    pv_limited: N
    pv_limit_kw: N
    island_ac_kw: N  # the most AC-coupled PV that the inverter can regulate with no grid

    capacity_kwh: N
    per_capacity_kwh: N
    floor_kwh: N
    initial_kwh: N
    charge_kw: N
    discharge_kw: N
    battery_efficiency: N  # each way
    per_battery_efficiency: N
    taper_per_h: N
    taper_share_of_hour: N
    self_discharge_per_h: N
    depth_weight: N

    inverter_kw: N
    inverter_efficiency: N
    per_inverter_efficiency: N
    square_loss_per_kw: N
    per_square_loss: N
    switches: N  # it cannot blend the battery with grid or generator
    charger_kw: N
    charger_efficiency: N
    per_charger_efficiency: N
    idle_kw: N

    generator_kw: N  # these powers and litres are each set's
    per_generator_kw: N
    more_sets: N  # beyond the first
    failures_per_h: N
    repair_hours: N
    min_kw: N
    optimal_kw: N
    min_run_hours: N
    idle_l_per_h: N
    l_per_kwh: N
    start_fuel_l: N
    fuel_bends: N
    knee_1_kw: N
    knee_2_kw: N
    knee_3_kw: N
    knee_4_kw: N
    bend_1_l_per_kwh: N
    bend_2_l_per_kwh: N
    bend_3_l_per_kwh: N
    bend_4_l_per_kwh: N
    rationed: N
    monthly_fuel_l: N

    rule: N  # its code in `rules.RULE_CODES`
    start_margin_kwh: N  # how far above the floor the generator takes over
    stop_kwh: N
    reserve_kwh: N
    scheduled: N
    return_kwh: N
    shed_kwh: N
    has_critical: N
    waits: N  # some of the load can
    spent_to_kwh: N  # the level down to which `timetable` makes room for the sun
    operating_reserve: N
    grid_charging: N
    generator_charging: N
    exports: N
    export_limit_kw: N
    import_limit_kw: N
    metered: N  # the bill needs more than the year's totals
    bought_per_shifted_kwh: N  # what it takes to move a kWh through the battery
    wear_per_shifted_kwh: N


class State(NamedTuple):
    """What one step hands to the next."""

    stored_kwh: float
    run_hours: float  # since the generator started; 0 while it is off
    fuel_left_l: float  # of the month's ration
    peak_kw: float  # the greatest import since the meter was last read
    resting: float  # the battery has been down to its reserve, and is not yet back at `return_soc`
    waiting_kwh: float  # demand that has been put off
    sets_on: float
    repairs_h: float  # until every set is mended


class Memory(NamedTuple):
    """What a user's rule hands to itself at the next step."""

    first: float
    second: float
    third: float
    fourth: float


class Prices(NamedTuple, Generic[N]):
    """What one unit of each of these adds to `dispatch_cost`, or for income takes from it."""

    fuel_l: N
    generator_hour: N  # maintenance and wear
    import_kwh: N
    export_kwh: N
    throughput_kwh: N  # the battery's wear, for each kWh in and each kWh out
    unmet_kwh: N
    stored_kwh: N  # at the year's end


class Request(NamedTuple, Generic[N]):
    """What a rule asks for."""

    run: N  # whether the generator should run
    generator_kw: N  # what it should make if it does, as its minimum run may force it to
    reserve_kwh: N  # the level at which to keep the battery while the grid is up


class Flows(NamedTuple, Generic[N]):
    """What happened in a step, as rates. Times the step's hours, they add up to totals."""

    unmet_kw: N
    excess_kw: N
    generator_kw: N
    grid_import_kw: N
    grid_export_kw: N
    battery_charge_kw: N
    battery_discharge_kw: N
    losses_kw: N
    pv_served_kw: N  # demand met straight from PV
    battery_served_kw: N  # demand met from the battery
    bought_charge_kw: N  # the part of the charge that came from grid or generator
    weighted_throughput_kw: N  # 0 unless wear depends on depth
    fuel_l_per_h: N
    generator_on: N  # the number of sets
    starts_per_h: N
    dark: N  # unmet over demand
    critical_dark: N
    outside_cuts_kw: N  # demand put off in an outage, less what is unmet with the grid up


class Totals(NamedTuple, Generic[N]):
    """`Flows` summed over time, field for field."""

    unmet_kwh: N
    excess_kwh: N
    generator_kwh: N
    grid_import_kwh: N
    grid_export_kwh: N
    battery_charge_kwh: N
    battery_discharge_kwh: N
    losses_kwh: N
    pv_served_kwh: N
    battery_served_kwh: N
    bought_charge_kwh: N
    weighted_throughput_kwh: N
    fuel_l: N
    generator_hours: N
    generator_starts: N
    dark_hours: N
    critical_dark_hours: N
    outside_cuts_kwh: N
