"""What must hold in every step, whatever the parts and the rule."""

import numpy as np

from dumsor.simulation.runner import Runner
from dumsor.system.model import resolve
from dumsor.timeseries.site import make_series

SLACK = 1e-9


def assert_sound(scenario):
    """Both balances close, no flow is negative and no limit is passed, in any step."""
    series = make_series(scenario)
    system = resolve(scenario, series)
    year = Runner(scenario, series).record(system)
    flows, line = year.flows, series.timeline
    pv, kwh = series.pv_per_kw * system.pv.kw, system.battery.kwh
    stored = np.r_[kwh * system.battery.initial_soc, year.stored_kwh]
    demand = series.demand_kw - np.diff(year.waiting_kwh, prepend=0) / line.hours
    served = demand - flows.unmet_kw
    assert (year.waiting_kwh <= series.waiting[1] + SLACK).all()
    made = pv + flows.generator_kw + flows.grid_import_kw
    used = served + flows.grid_export_kw + flows.excess_kw + flows.losses_kw
    assert np.abs((made - used) * line.hours - np.diff(stored)).max() < SLACK
    assert min(flow.min() for flow in flows[:-1]) >= 0  # the last is a difference
    assert served.min() > -SLACK

    assert stored.max() <= kwh + SLACK
    assert (stored[1:] >= np.minimum(stored[:-1], kwh * system.battery.min_soc) - SLACK).all()
    assert flows.battery_charge_kw.max() <= kwh * system.battery.max_charge_c + SLACK
    assert flows.battery_discharge_kw.max() <= kwh * system.battery.max_discharge_c + SLACK
    assert not (flows.battery_charge_kw * flows.battery_discharge_kw).any()
    assert not (flows.grid_import_kw * flows.grid_export_kw).any()

    dc_pv = pv * (system.pv.coupling == "dc")
    from_dc = served + flows.grid_export_kw - (made - dc_pv)
    assert from_dc.max() <= system.inverter.kw + SLACK
    assert (flows.battery_charge_kw - dc_pv).max() <= system.inverter.charger_kw + SLACK

    sets, rating = flows.generator_on, system.generator.kw
    on, most = sets > 0, rating * series.generator_share[line.hour]
    limit = system.grid.import_limit_kw or np.inf
    lacking = ~line.grid_up | (demand + system.inverter.idle_w / 1000 > limit - SLACK)
    assert sets.max() <= system.generator.units
    assert not (on & ~(lacking & line.generator_allowed)).any()
    assert (flows.generator_kw <= most * sets + SLACK).all()
    least = np.minimum(rating * system.generator.min_load, most)
    assert (flows.generator_kw >= least * sets - SLACK).all()
    assert not (flows.grid_import_kw + flows.grid_export_kw)[~line.grid_up].any()
    assert flows.grid_import_kw.max() <= limit
    assert flows.grid_export_kw.max() <= (system.grid.export_limit_kw or np.inf)
    assert not flows.unmet_kw[~lacking].any()
    assert (flows.unmet_kw * (flows.bought_charge_kw > SLACK))[line.grid_up].max(initial=0) == 0
    assert max(flows.dark.max(), flows.critical_dark.max()) <= 1 + 1e-6
    if system.generator.failures_per_1000_hours:  # a breakdown outranks the minimum run
        return
    if system.generator.monthly_fuel_l is not None:  # the ration outranks the minimum run
        burnt = np.bincount(series.month_of_hour[line.hour], flows.fuel_l_per_h * line.hours)
        assert burnt.max() <= system.generator.monthly_fuel_l + SLACK
        return
    clock = np.r_[0, line.hours.cumsum()]
    starts, stops = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2).T
    by_choice = np.r_[~line.grid_up & line.generator_allowed, False][stops]
    ran = (clock[stops] - clock[starts])[by_choice]
    assert (ran >= system.generator.min_run_minutes / 60 - 1e-6).all()
