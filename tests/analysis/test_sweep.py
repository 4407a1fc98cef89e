"""Sweeps give what single runs give, for any key."""

import numpy as np
import pytest
import xarray as xr

import dumsor
from dumsor.system.model import BATCH_KEYS
from strategies import ALONE

#: A design in which every part is hard at work, so that each key binds.
BUSY = {
    "site": {"preset": "accra"},
    "load": {"daily_profile_kw": [0.4] * 6 + [0.8] * 12 + [2.4] * 4 + [0.1] * 2},
    "grid": {
        "tariff": 0.2,
        "export_price": 0.05,
        "outages": [
            {"kind": "ecg-2015", "bracketed": True},
            {"kind": "random", "per_month": 10, "mean_hours": 2},
            {"kind": "cycle", "off_hours": 1, "on_hours": 50},
            {"kind": "daily", "windows": ["12:00-12:30"]},
        ],
    },
    "pv": {"kw": 3, "price_per_kw": 800},
    "battery": {"kwh": 3, "price_per_kwh": 250},
    "inverter": {"kw": 2, "price_per_kw": 200},
    "generator": {"kw": 2, "price_per_kw": 300, "fuel_price": 1.2},
}
OTHER_VALUES = {
    "site.preset": "tamale",
    "site.latitude": 12,
    "site.longitude": -8,
    "site.timezone": "Africa/Lagos",
    "site.altitude_m": 3000,
    "site.year": 2024,
    "weather.monthly_ghi_kwh_m2_day": [4] * 12,
    "weather.monthly_temp_c": [10] * 12,
    "weather.seed": 1,
    "load.constant_kw": 1,
    "load.daily_profile_kw": [1] * 24,
    "load.series_kw": [1] * 8760,
    "load.essential_fraction": 0.5,
    "grid.tariff": 0.3,
    "grid.export_price": 0.1,
    "grid.co2_kg_per_kwh": 0.9,
    "grid.outages.0.group": "B",
    "grid.outages.0.bracketed": False,
    "grid.outages.0.day_slot_hours": 13,
    "grid.outages.1.per_month": 20,
    "grid.outages.1.mean_hours": 5,
    "grid.outages.1.seed": 7,
    "grid.outages.2.off_hours": 2,
    "grid.outages.2.on_hours": 20,
    "grid.outages.2.first_off": "2025-06-01T00:00",
    "grid.outages.3.windows": ["19:00-20:00"],
    "pv.kw": 1,
    "pv.coupling": "ac",
    "pv.tilt_deg": 40,
    "pv.azimuth_deg": 90,
    "pv.losses": 0.3,
    "pv.temp_coefficient_per_c": -0.005,
    "pv.series_per_kw": [0.2] * 8760,
    "pv.runs_without_battery": True,
    "pv.price_per_kw": 500,
    "pv.upkeep_per_kw_year": 10,
    "pv.life_years": 8,
    "pv.owned": True,
    "battery.kwh": 8,
    "battery.min_soc": 0.5,
    "battery.initial_soc": 0.3,
    "battery.round_trip_efficiency": 0.7,
    "battery.max_charge_c": 0.1,
    "battery.max_discharge_c": 0.1,
    "battery.price_per_kwh": 100,
    "battery.upkeep_per_kwh_year": 5,
    "battery.life_years": 2,
    "battery.life_cycles": 500,
    "battery.owned": True,
    "inverter.kw": 0.5,
    "inverter.efficiency": 0.8,
    "inverter.idle_w": 50,
    "inverter.charger_kw": 0.2,
    "inverter.charger_efficiency": 0.7,
    "inverter.price_per_kw": 100,
    "inverter.life_years": 3,
    "inverter.owned": True,
    "generator.units": 2,
    "generator.failures_per_1000_hours": 50,
    "generator.repair_hours": 200,
    "generator.fee_per_month": 10,
    "dispatch.return_soc": 0.9,
    "dispatch.shed_soc": 0.6,
    "grid.import_limit_kw": 0.4,
    "grid.export_limit_kw": 0.05,
    "generator.kw": 1,
    "generator.fuel": "diesel",
    "generator.idle_l_per_h_per_kw": 0.1,
    "generator.l_per_kwh": 0.3,
    "generator.min_load": 0.7,
    "generator.co2_kg_per_l": 2,
    "generator.optimal_load": 0.5,
    "generator.hours": ["18:00-22:00"],
    "generator.min_run_minutes": 240,
    "generator.start_fuel_l": 0.1,
    "generator.fuel_price": 2,
    "generator.price_per_kw": 100,
    "generator.upkeep_per_kw_hour": 0.05,
    "generator.life_hours": 9000,
    "generator.life_years": 0.5,
    "generator.owned": True,
    "dispatch.rule": "load-following",
    "dispatch.start_soc": 0.6,
    "dispatch.stop_soc": 0.4,
    "dispatch.reserve_soc": 0.4,
    "dispatch.grid_charging": False,
    "dispatch.generator_charging": False,
    "dispatch.operating_reserve": 0.5,
    "pv.controller_kw": 1,
    "pv.embodied_co2_kg_per_kw": 800,
    "battery.preset": "agm",
    "battery.charge_taper_per_h": 0.3,
    "battery.self_discharge_per_month": 0.1,
    "battery.life_halves_per_c": 2,
    "battery.cycles_at_depth": [[0.3, 1200], [0.8, 350]],
    "battery.embodied_co2_kg_per_kwh": 100,
    "inverter.preset": "switching",
    "inverter.efficiency_curve": [[0.1, 0.8], [0.5, 0.92], [1, 0.9]],
    "inverter.blends": False,
    "inverter.embodied_co2_kg_per_kw": 50,
    "generator.preset": "diesel-20kw",
    "generator.kva": 1,
    "generator.derating": True,
    "generator.fuel_curve": [[0.2, 0.5], [0.6, 0.8], [1, 1.4]],
    "generator.fuel_budget_per_month": 20,
    "generator.fuel_l_per_month": 20,
    "generator.embodied_co2_kg_per_kw": 200,
    "finance.fuel_escalation": 0.03,
    "finance.tariff_escalation": 0.03,
    "finance.installation_cost": 100,
    "finance.installation_share": 0.1,
    "finance.duty": 0.1,
    "finance.subsidy": 100,
    "finance.subsidy_share": 0.1,
    "finance.years": 7,
    "finance.discount_rate": 0.2,
    "finance.inflation": 0.05,
    "finance.unserved_cost_per_kwh": 1,
    "battery.amp_hours": 200,
    "battery.temp_c": 45,
    "battery.end_of_life_capacity": 0.6,
    "generator.power_factor": 1,
    "generator.fuel_curve_kw": 1,
    "generator.service_hours": 50,
    "generator.service_cost": 20,
    "load.growth_per_year": 0.05,
    "pv.degradation_per_year": 0.02,
    "pv.owned_kw": 0.5,
    "battery.owned_kwh": 1,
    **{f"{part}.age_years": 0.3 for part in ("pv", "battery", "inverter", "generator")},
}
SERVICE = {"generator.service_hours": 100, "generator.service_cost": 5}
#: What else it takes for a key to bind.
BESIDE = {
    "generator.failures_per_1000_hours": {"generator.repair_hours": 10},
    "generator.repair_hours": {
        "generator.repair_hours": 10,
        "generator.failures_per_1000_hours": 50,
    },
    "generator.fee_per_month": {"generator": {"kw": 1, "price_per_kwh": 0.4}},
    "dispatch.return_soc": {"dispatch.reserve_soc": 0.5},
    "dispatch.shed_soc": {"generator": None, "load": ALONE["load"]},
    "pv.runs_without_battery": {"battery.kwh": 0},
    "battery.amp_hours": {"battery.volts": 24},
    "battery.temp_c": {"battery.life_halves_per_c": 10},
    "generator.derating": {"dispatch.rule": "cycle-charging"},
    "generator.power_factor": {"generator.kva": 2},
    "generator.fuel_curve_kw": {"generator.fuel_curve": [[0.2, 0.5], [1, 1.4]]},
    "generator.service_hours": SERVICE,
    "generator.service_cost": SERVICE,
    **{
        f"{part}.age_years": {f"{part}.owned": True, f"{part}.life_years": 1}
        for part in ("pv", "battery", "inverter", "generator")
    },
}
OVER_THE_YEARS = ("battery.end_of_life_capacity", "load.growth_per_year", "pv.degradation_per_year")


@pytest.fixture(scope="module")
def busy():
    return dumsor.Scenario.from_dict(BUSY)


def assert_equal_figures(swept, result):
    found = {name: value.item() for name, value in swept.items()}
    assert found == pytest.approx(result.summary, rel=1e-12, nan_ok=True)


def test_the_table_above_holds_every_key_of_a_design():
    assert set(BATCH_KEYS) - set(OTHER_VALUES) == {"dispatch.soc_levels", "inverter.surge_kw"}


@pytest.mark.parametrize("key", OTHER_VALUES)
def test_every_key_moves_some_figure_and_can_be_swept(busy, key):
    base, lifetime = busy.replace(BESIDE.get(key, {})), key in OVER_THE_YEARS
    simulate = dumsor.simulate_lifetime if lifetime else dumsor.simulate
    changed = simulate(base.replace({key: OTHER_VALUES[key]}))
    assert changed.summary != pytest.approx(simulate(base).summary, rel=1e-9, nan_ok=True)
    swept = dumsor.sweep(base, {key: [OTHER_VALUES[key]]}, lifetime=lifetime)
    assert_equal_figures(swept.isel({key: 0}), changed)


def test_keys_of_every_sort_mix_and_keep_their_order(busy):
    values = {
        "pv.kw": range(3),
        "grid.outages.0.group": ["C", "A"],
        "dispatch.rule": ["cycle-charging", "battery-first"],
        "grid.export_price": [None, 0.1],
        "generator.fuel": np.array(["petrol", "diesel"]),
        "generator.hours": [["06:00-12:00"], ["18:00-22:00", "05:00-06:00"]],
    }
    swept = dumsor.sweep(busy, values)
    assert swept.lcoe.dims == tuple(values)
    assert swept.lcoe.units == "USD/kWh"
    assert "synthetic" in swept.attrs["warnings"]
    for place in np.random.default_rng(0).integers(0, swept.lcoe.shape, (8, len(values))):
        at = dict(zip(values, place, strict=True))
        point = {key: values[key][index] for key, index in at.items()}
        assert_equal_figures(swept.isel(at), dumsor.simulate(busy.replace(point)))


@pytest.mark.parametrize("changes", [{}, {"pv.coupling": "ac", "inverter.idle_w": 30}])
def test_a_large_sweep_gives_the_bits_of_a_single_run_on_any_number_of_threads(busy, changes):
    scenario = busy.replace(changes)
    values = {"pv.kw": np.linspace(0, 6, 71), "battery.kwh": np.linspace(0, 12, 73)}
    swept = dumsor.sweep(scenario, values, workers=1)
    xr.testing.assert_identical(swept, dumsor.sweep(scenario, values, workers=3))
    assert np.unique(swept.outage_hours).size == 1
    for pv, battery in ((0, 0), (70, 0), (33, 41), (70, 72)):
        point = swept.isel({"pv.kw": pv, "battery.kwh": battery})
        single = dumsor.simulate(scenario.replace({key: point[key] for key in values})).summary
        for name in ("fuel_l", "unmet_kwh", "excess_kwh", "losses_kwh", "grid_import_kwh"):
            assert point[name] == single[name]


def test_a_part_that_the_scenario_lacks_can_be_swept_in(busy):
    bare = busy.replace({"battery": None})
    swept = dumsor.sweep(bare, {"battery.kwh": [0, 4]})
    assert_equal_figures(swept.sel({"battery.kwh": 0}), dumsor.simulate(bare))
    assert "battery.price_per_kwh" in swept.attrs["warnings"]


def test_no_keys_give_the_scenario_itself(busy):
    assert_equal_figures(dumsor.sweep(busy, {}), dumsor.simulate(busy))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"pv.kws": [1]}, "Did you mean pv.kw"),
        ({"pv.kw": []}, "pv.kw: has no values"),
        ({"pv.kw": 3}, "pv.kw: must be a list"),
        ({"dispatch.rule": "battery-first"}, "dispatch.rule: must be a list"),
        ({"pv.kw": [1, -1, 2]}, "pv.kw: must be a finite number"),
        ({"pv.kw": np.array([1, np.nan, 2])}, "pv.kw: must be a finite number"),
        ({"pv.kw": [1, True]}, "pv.kw: must be a finite number"),
        ({"finance.years": [5, 7.5, 10]}, "finance.years: must be a whole number"),
        ({"dispatch.rule": ["battery-first", "best"]}, "'best' is unknown"),
        ({"dispatch.start_soc": [0.2, 0.6], "dispatch.stop_soc": [0.9, 0.5]}, "must not be above"),
        ({"pv": [None], "pv.kw": [1]}, "overlap"),
    ],
)
def test_a_wrong_value_anywhere_is_refused_by_key(busy, values, message):
    with pytest.raises(dumsor.InputError, match=message):
        dumsor.sweep(busy, values)


def test_a_wrong_number_of_workers_is_refused(busy):
    with pytest.raises(dumsor.InputError, match="workers"):
        dumsor.sweep(busy, {"pv.kw": [1]}, workers=0)
