"""From a `System` to the compiled code's `Design`, and from a timeline to its `Step` rows."""

import numpy as np

from dumsor.dispatch.rules import RULE_CODES
from dumsor.dispatch.types import Design, Step
from dumsor.system.model import System
from dumsor.system.part import FlagPerDesign, PerDesign, given_or, reciprocal

_MONTH_HOURS = 730
#: A battery that tapers or leaks never gets quite full, so a generator stops charging it here.
_NEARLY_FULL = 0.99


def make_design(system: System) -> Design[PerDesign]:
    """A system's ratings and settings in kW and kWh, as arrays where its values are.

    What only one rule reads is 0 under the others, so that no price changes their design.
    """
    pv, battery, inverter = system.pv, system.battery, system.inverter
    generator, dispatch, grid = system.generator, system.dispatch, system.grid
    kwh, each_way = battery.kwh, np.sqrt(battery.round_trip_efficiency)
    taper = given_or(battery.charge_taper_per_h, 0.0)
    square_loss, has_inverter = inverter.square_loss * reciprocal(inverter.kw), inverter.kw > 0
    knee_1, knee_2, knee_3, knee_4 = (generator.kw * knee for knee in generator.fuel_knees)
    bend_1, bend_2, bend_3, bend_4 = generator.fuel_bends
    converted = inverter.efficiency * inverter.charger_efficiency
    return Design(
        pv_dc_kw=pv.kw * pv.dc_coupled,
        pv_ac_kw=pv.kw * pv.ac_coupled,
        pv_islands=_number(system.pv_islands),
        pv_limited=pv.controller_kw is not None,
        pv_limit_kw=given_or(pv.controller_kw, 0.0),
        island_ac_kw=np.where(pv.runs_without_battery, pv.kw, inverter.kw)[()],
        capacity_kwh=kwh,
        per_capacity_kwh=reciprocal(kwh),
        floor_kwh=kwh * battery.min_soc,
        initial_kwh=battery.initial_kwh,
        charge_kw=kwh * battery.max_charge_c,
        discharge_kw=kwh * battery.max_discharge_c,
        battery_efficiency=each_way,
        per_battery_efficiency=1 / each_way,
        taper_per_h=taper,
        taper_share_of_hour=-np.expm1(-taper),
        self_discharge_per_h=-np.log1p(-battery.self_discharge_per_month) / _MONTH_HOURS,
        depth_weight=battery.depth_weight,
        inverter_kw=inverter.kw,
        inverter_efficiency=inverter.efficiency,
        per_inverter_efficiency=1 / inverter.efficiency,
        square_loss_per_kw=square_loss,
        per_square_loss=reciprocal(square_loss),
        switches=1.0 - _number(inverter.blends),
        charger_kw=inverter.charger_kw * has_inverter,
        charger_efficiency=inverter.charger_efficiency,
        per_charger_efficiency=1 / inverter.charger_efficiency,
        idle_kw=inverter.idle_w / 1000 * has_inverter,
        generator_kw=generator.kw,
        per_generator_kw=reciprocal(generator.kw),
        more_sets=generator.units - 1.0,
        failures_per_h=generator.failures_per_1000_hours / 1000,
        repair_hours=given_or(generator.repair_hours, 0.0),
        min_kw=generator.kw * generator.min_load,
        optimal_kw=generator.kw * generator.optimal_load,
        min_run_hours=generator.min_run_minutes / 60,
        idle_l_per_h=generator.kw * generator.idle_l_per_h_per_kw,
        l_per_kwh=generator.l_per_kwh,
        start_fuel_l=generator.start_fuel_l,
        fuel_bends=any(generator.fuel_knees),
        knee_1_kw=knee_1,
        knee_2_kw=knee_2,
        knee_3_kw=knee_3,
        knee_4_kw=knee_4,
        bend_1_l_per_kwh=bend_1,
        bend_2_l_per_kwh=bend_2,
        bend_3_l_per_kwh=bend_3,
        bend_4_l_per_kwh=bend_4,
        rationed=generator.monthly_fuel_l is not None,
        monthly_fuel_l=given_or(generator.monthly_fuel_l, 0.0),
        rule=sum(code * _number(dispatch.follows(name)) for name, code in RULE_CODES.items()),
        start_margin_kwh=kwh * np.maximum(dispatch.start_soc - battery.min_soc, 0.0),
        stop_kwh=_stop_kwh(system),
        reserve_kwh=kwh * dispatch.reserve_soc,
        scheduled=dispatch.is_scheduled,
        return_kwh=kwh * np.minimum(given_or(dispatch.return_soc, 0.0), _fullest_soc(system)),
        shed_kwh=kwh * given_or(dispatch.shed_soc, 0.0),
        has_critical=system.needs.critical,
        waits=system.needs.waiting,
        spent_to_kwh=kwh * _spent_to_soc(system) * dispatch.follows("timetable"),
        operating_reserve=dispatch.operating_reserve,
        grid_charging=_number(dispatch.grid_charging),
        generator_charging=_number(dispatch.generator_charging),
        exports=_number(grid.exports & (given_or(grid.export_limit_kw, 1.0) > 0)),
        export_limit_kw=given_or(grid.export_limit_kw, 0.0),
        import_limit_kw=given_or(grid.import_limit_kw, 0.0),
        metered=system.grid.metered,
        bought_per_shifted_kwh=1 / (converted * battery.round_trip_efficiency),
        wear_per_shifted_kwh=battery.wear_per_kwh * dispatch.follows("time-of-use"),
    )


def single_design(system: System) -> Design:
    """`make_design` for a system that is one design, in plain floats."""
    return Design(*map(float, make_design(system)))


def _number(flag: FlagPerDesign) -> PerDesign:
    return np.asarray(flag, np.float64)[()]


def _stop_kwh(system: System) -> PerDesign:
    """The charge at which a charging generator stops; 0 if it cannot charge the battery."""
    battery, inverter, stop = system.battery, system.inverter, system.dispatch.stop_soc
    has_charger = inverter.kw * inverter.charger_kw * battery.max_charge_c > 0
    charges = system.dispatch.generator_charging & has_charger
    return battery.kwh * np.minimum(stop, _fullest_soc(system)) * charges


def _fullest_soc(system: System) -> PerDesign:
    battery = system.battery
    never_full = (battery.charge_taper_per_h is not None) | (battery.self_discharge_per_month > 0)
    return np.where(never_full, _NEARLY_FULL, 1.0)[()]


def _spent_to_soc(system: System) -> PerDesign:
    """A reserve of 1 asks for a full battery at each cut, and so for none between announced ones.

    Nothing is spent if a stored kWh of sun saves less than its export would earn and its wear cost.
    """
    grid, battery, reserve = system.grid, system.battery, system.dispatch.reserve_soc
    saved = grid.typical_price * system.inverter.efficiency * battery.round_trip_efficiency
    pays = saved - grid.sale_price * grid.exports > battery.wear_per_kwh
    return np.where((reserve >= 1) & grid.is_announced & pays, battery.min_soc, reserve)[()]


def make_steps(**fields: np.ndarray) -> np.ndarray:
    """An array with a row for each step, from an array for each `Step` field but the `per_`s."""
    demand = fields["demand_kw"]
    fields["per_hours"] = 1 / fields["hours"]
    fields["per_demand_kw"] = np.asarray(reciprocal(demand))
    fields["per_critical_kw"] = np.asarray(reciprocal(fields["critical_kw"]))
    fields["put_off_kw"] = np.zeros(len(demand))
    return np.column_stack([fields[name] for name in Step._fields])
