"""Each effect of real equipment against hand calculation, and every preset against the contract."""

import math
import re

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case, cut, first, hours, run
from dumsor.bundled import read_data
from dumsor.scenario.dispatch import RULES
from soundness import assert_sound

PRESETS = [
    (part, name)
    for part in ("battery", "inverter", "generator")
    for name in read_data("equipment", part)
]
NO_INTEREST = {"years": 12, "discount_rate": 0}


def with_keys(scenario, changes):
    return dumsor.simulate(scenario.replace(changes))


def replaced_in(result, part):
    costs = result.cashflow.cost.sel(component=part, kind="replacement")
    return costs.year[costs > 0].values.tolist()


@pytest.mark.parametrize(("part", "name"), PRESETS)
def test_every_preset_keeps_the_contract_under_every_rule(part, name):
    scenario = dumsor.load_scenario("kumasi-shop").replace(
        {
            part: {"preset": name, "kwh" if part == "battery" else "kw": 3.0},
            "grid.outages": [{"kind": "random", "per_month": 40, "mean_hours": 9}],
            "grid.export_price": 0.05,
            "dispatch.reserve_soc": 0.7,
            "dispatch.soc_levels": 41,
        }
    )
    for rule in RULES:
        assert_sound(scenario.replace({"dispatch.rule": rule}))
    swept = dumsor.sweep(scenario, {"pv.kw": [1, 2]}).isel({"pv.kw": 1})
    assert {key: swept[key] for key in swept} == approx(
        dumsor.simulate(scenario).summary, rel=1e-12
    )


def test_a_key_beside_a_preset_overrides_it_and_the_rest_are_listed_as_defaults():
    table = {
        "preset": "lead-acid",
        "amp_hours": 200,
        "volts": 24,
        "min_soc": 0.25,
        "life_cycles": 9,
    }
    result = with_keys(case(1), {"battery": table | {"self_discharge_per_month": 0}})
    assert result.summary["stored_change_kwh"] == approx(-4.8 * 0.75)
    assert result.defaults["battery.round_trip_efficiency"] == 0.8
    assert "battery.cycles_at_depth" not in result.defaults


def test_the_taper_fills_the_room_exponentially_however_the_hour_is_cut():
    battery = {"kwh": 10, "initial_soc": 0, "charge_taper_per_h": 0.5}
    assert first(run(outages=[], battery=battery), "soc", 2) == approx(1 - np.exp([-0.5, -1]))
    interrupted = run(outages=[cut(0.25, 0.5)], battery=battery)
    assert first(interrupted, "soc", 1) == approx([1 - math.exp(-0.25)])


def test_lead_acid_needs_12_to_16_hours_to_fill():
    battery = {"preset": "lead-acid", "kwh": 10, "initial_soc": 0.5}
    soc = with_keys(case(outages=[]), {"battery": battery}).hourly.soc.values
    assert 12 <= np.argmax(soc >= 0.99) + 1 <= 16


def test_a_generator_stops_for_a_battery_that_never_gets_quite_full():
    battery = {"kwh": 1, "initial_soc": 0, "charge_taper_per_h": 1}
    dispatch = {"rule": "cycle-charging", "stop_soc": 1}
    result = run(hours(1), battery=battery, generator={"kw": 4}, dispatch=dispatch)
    assert result.summary["generator_hours"] == 5  # exp(-5) < 1% < exp(-4)


def test_self_discharge_is_a_loss_and_stops_at_the_floor():
    result = run(battery={"kwh": 10, "min_soc": 0.5, "self_discharge_per_month": 0.1})
    assert result.hourly.soc[729] == approx(0.9, abs=1e-5)
    assert result.summary["losses_kwh"] == approx(5)


@pytest.mark.parametrize(
    ("temp_c", "years"), [(15, [8]), (25, [8]), (35, [4, 8]), (45, [2, 4, 6, 8, 10])]
)
def test_heat_halves_the_calendar_life(temp_c, years):
    battery = {"kwh": 1, "price_per_kwh": 1, "life_years": 8, "life_halves_per_c": 10}
    assert (
        replaced_in(run(battery=battery | {"temp_c": temp_c}, finance=NO_INTEREST), "battery")
        == years
    )


def test_by_default_it_ages_in_the_sites_air():
    battery = {"kwh": 1, "price_per_kwh": 1, "life_years": 100, "life_halves_per_c": 10}
    result = run(battery=battery, site={"preset": "tamale"}, finance=NO_INTEREST)
    faster = (2 ** (np.maximum(result.hourly.temp_c - 25, 0) / 10)).mean()
    assert result.summary["npc"] == approx(12 / 100 * faster)


@pytest.mark.parametrize(("depth", "cycles"), [(0.25, 3650), (0.8, 730)])
def test_a_daily_cycle_lasts_as_the_datasheet_says_at_its_depth(depth, cycles):
    battery = {"kwh": 10, "price_per_kwh": 10, "life_years": 99}
    battery["cycles_at_depth"] = [[0.25, 3650], [0.8, 730]]
    nightly = {"kind": "daily", "windows": ["01:00-03:00"]}
    result = run(5 * depth, outages=[nightly], battery=battery, finance=NO_INTEREST)
    assert result.summary["running_cost"] == approx(100 * 365 / cycles)
    assert result.summary["npc"] == approx(100 * 12 * 365 / cycles)


@pytest.mark.parametrize(
    ("preset", "kw", "litres"),
    [
        ("petrol-1kw-two-stroke", 0.15, 0.280 + 0.15 * 0.481),
        ("petrol-1kva", 0.75, 0.857),
        ("petrol-1.8kw-inverter", 0.45, 0.44),
        ("petrol-1.8kw-inverter", 1.8, 1.12),
        ("diesel-2.7kw", 0.1, 0.151 + 0.236 * 0.675),
        *(("diesel-20kw", *point) for point in ((5, 2.7), (10, 3.4), (12.5, 4.15), (20, 6.1))),
        ("diesel-40kw", 30, 12.1),
        ("diesel-50kw", 25, 0.033 * 50 + 0.273 * 25),
    ],
)
def test_a_preset_burns_what_its_source_says(preset, kw, litres):
    assert with_keys(case(hours(kw)), {"generator.preset": preset}).summary["fuel_l"] == approx(
        litres
    )


def test_half_a_fuel_line_beside_a_presets_curve_keeps_the_other_half():
    generator = {"preset": "petrol-1kva", "l_per_kwh": 1}  # its points meet no load at 0.35 L/h
    assert with_keys(case(hours(0.5)), {"generator": generator}).summary["fuel_l"] == approx(0.85)


def test_a_curve_scales_with_the_rating_and_never_burns_less_than_nothing():
    curve = {"kw": 40, "fuel_curve": [[1, 6], [0.5, 1]], "fuel_curve_kw": 20}
    result = with_keys(case(hours(10, 30)), {"generator": curve})
    assert first(result, "fuel_l", 2) == approx([2 * 0.5, 2 * 3.5])


@pytest.mark.parametrize(
    ("keys", "kw"),
    [({}, 4), ({"generator.power_factor": 0.9}, 4.5), ({"generator.preset": "petrol-1kva"}, 5)],
)
def test_kva_times_the_power_factor_is_the_rating(keys, kw):
    assert with_keys(case(9), {"generator.kva": 5} | keys).hourly.generator_kw.max() == kw


def test_thin_hot_air_derates_the_generator():
    site = {"latitude": 0, "longitude": 0, "altitude_m": 1700, "timezone": "UTC"}
    weather = {"monthly_ghi_kwh_m2_day": [5] * 12, "monthly_temp_c": [30] * 12}
    hourly = run(20, site=site, weather=weather, generator={"kw": 10, "derating": True}).hourly
    k = 0.825 * (298 / (hourly.temp_c.values + 273)) ** 0.75  # 82.5 kPa in the standard atmosphere
    assert hourly.generator_kw.values == approx(10 * (1.175 * k - 0.175), rel=1e-3)


def test_altitude_derates_it_with_no_other_word_of_the_site():
    result = run(20, site={"altitude_m": 1700}, generator={"kw": 10, "derating": True})
    assert result.hourly.generator_kw[0] == approx(10 * (1.175 * 0.825 - 0.175), rel=1e-3)


def test_services_are_paid_by_the_running_hour():
    result = run(1, generator={"kw": 1, "service_hours": 120, "service_cost": 6})
    assert result.summary["running_cost"] == approx(73 * 6) == result.summary["annualised_cost"]


@pytest.mark.parametrize("limit", [{"fuel_l_per_month": 4.1}, {"fuel_budget_per_month": 8.2}])
@pytest.mark.parametrize("rule", ["battery-first", "optimal"])
def test_the_months_fuel_runs_out_and_comes_again(limit, rule):
    result = run(1, generator={"kw": 1, "fuel_price": 2} | limit, dispatch={"rule": rule})
    assert result.monthly.generator_hours.values.tolist() == [10] * 12
    assert result.hourly.generator_kw.sel(time="2025-02-01").values[:11].tolist() == [1] * 10 + [0]
    assert any("near-optimal" in text for text in result.warnings) == (rule == "optimal")


#: Losses of 2% of the rating, 7% of the output and 8% of its square.
CURVE = [[0.1, 0.1 / 0.1278], [0.5, 0.5 / 0.575], [1, 1 / 1.17]]


def test_a_curve_that_the_loss_model_cannot_follow_is_warned_of():
    inverter = {"kw": 2, "efficiency_curve": [[0.1, 0.9], [0.5, 0.7], [1, 0.9]]}
    result = with_keys(case(1, battery={"kwh": 1}), {"inverter": inverter})
    assert any("inverter.efficiency_curve" in text for text in result.warnings)


@pytest.mark.parametrize(("share", "efficiency"), CURVE)
def test_the_inverter_has_its_curves_efficiency_at_each_point(share, efficiency):
    scenario = case(2 * share, outages=[cut(0, 1)], battery={"kwh": 10})
    result = with_keys(scenario, {"inverter": {"kw": 2, "efficiency_curve": CURVE}})
    assert first(result, "battery_discharge_kw", 1) == approx([2 * share / efficiency])


def test_what_is_left_in_the_battery_passes_through_the_curve_too():
    scenario = case(2, battery={"kwh": 1.15})
    result = with_keys(scenario, {"inverter": {"kw": 2, "efficiency_curve": CURVE}})
    assert result.summary["served_kwh"] == approx(1)


@pytest.mark.parametrize("keys", [{}, {"efficiency": 0.9}])
def test_an_all_in_one_idles_at_55_watts(keys):
    scenario = case(outages=[], battery={"kwh": 1})
    result = with_keys(scenario, {"inverter": {"kw": 3.5, "preset": "all-in-one"} | keys})
    assert first(result, "grid_import_kw", 1) == approx([0.055], rel=0.01)


@pytest.mark.parametrize(("blends", "bought"), [(True, [0.4, 0]), (False, [1, 0])])
def test_a_switching_inverter_takes_the_whole_load_off_the_grid_or_none(blends, bought):
    result = run(1, hours(0.6, 1.2), [], battery={"kwh": 1}, inverter={"blends": blends})
    assert first(result, "grid_import_kw", 2) == approx(bought)


@pytest.mark.parametrize(("blends", "output", "unmet"), [(True, 1.5, 0), (False, 1.8, 0.2)])
def test_nor_can_it_help_a_running_generator(blends, output, unmet):
    tables = {"battery": {"kwh": 0.5}, "generator": {"kw": 1.8}, "inverter": {"blends": blends}}
    summary = run(hours(2), dispatch={"rule": "battery-first"}, **tables).summary
    assert (summary["generator_kwh"], summary["unmet_kwh"]) == approx((output, unmet))


def test_so_it_does_not_start_one_too_small_while_the_battery_copes():
    tables = {"battery": {"kwh": 2}, "generator": {"kw": 1}, "inverter": {"blends": False}}
    summary = run(hours(1.5), dispatch={"rule": "generator-first"}, **tables).summary
    assert summary["generator_hours"] == summary["unmet_kwh"] == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"battery.cycles_at_depth": [[0.5, 1000], [0.8, 900]]}, "battery.cycles_at_depth misses"),
        ({"pv.controller_kw": 0.5}, "50% of the PV output is clipped"),
        ({"inverter.blends": False, "grid.export_price": 1}, "cannot export"),
    ],
)
def test_what_would_surprise_is_warned_of(changes, words):
    result = with_keys(case(1, hours(1), [], battery={"kwh": 1}), changes)
    assert any(words in text for text in result.warnings)
    assert not any("keeps the battery full" in text for text in result.warnings)


@pytest.mark.parametrize("coupling", ["dc", "ac"])
def test_what_the_controller_clips_is_excess(coupling):
    summary = run(5, hours(3), [], pv={"controller_kw": 2, "coupling": coupling}).summary
    assert (summary["pv_kwh"], summary["excess_kwh"]) == (3, 1)


def test_ac_coupled_pv_needs_an_inverter_to_form_its_grid():
    tables = {"pv": {"coupling": "ac"}, "battery": {"kwh": 1}, "inverter": {"kw": 0}}
    assert run(hours(1), hours(1), **tables).summary["unmet_kwh"] == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"generator.fuel_curve": [[0.5, 3], [1, 2]]}, "generator.fuel_curve: must not fall"),
        ({"generator.fuel_curve": [[50, 3], [100, 5]]}, "each a share from 0 to 1"),
        ({"generator.fuel_curve": [[0.5, 3], [0.5, 4]]}, "two points at the same share"),
        ({"generator": {"kw": 1, "kva": 1}}, "generator.kw and generator.kva: give only one"),
        ({"generator.preset": "diesel-20"}, "Did you mean diesel-20kw?"),
        ({"generator.fuel_budget_per_month": 9}, "needs generator.fuel_price"),
        ({"generator.service_hours": 100}, "needs generator.service_cost"),
        ({"battery.amp_hours": 100}, "battery.amp_hours: needs battery.volts"),
        ({"battery.cycles_at_depth": [[0.3, 100], [0.8, 900]]}, "more cycles at a greater depth"),
        ({"inverter.efficiency_curve": [[0.1, 80], [0.5, 92], [1, 90]]}, "93% is 0.93"),
    ],
)
def test_nonsense_is_refused_by_key(changes, message):
    with pytest.raises(dumsor.InputError, match=re.escape(message)):
        case(1).replace(changes)
