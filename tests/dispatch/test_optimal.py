"""The optimum against hand cases, exhaustive search, a MILP and every other rule."""

import itertools
import os

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

import dumsor
from cases import case, cut, first, hours, run
from dumsor.dispatch import dynamic_programming
from dumsor.dispatch.design import single_design
from dumsor.economics.annual import dispatch_prices
from dumsor.scenario.dispatch import FIXED_RULES
from dumsor.simulation.runner import Runner
from dumsor.system.model import resolve
from dumsor.timeseries.site import make_series
from milp import solve
from strategies import scenarios, seeded

THOROUGH = os.environ.get("DUMSOR_THOROUGH")
OPTIMAL = {"rule": "optimal"}
EMPTY = {"kwh": 10, "initial_soc": 0}


def test_it_makes_the_whole_day_in_one_run_and_not_a_kwh_more():
    generator = {"kw": 8, "fuel_price": 1}
    battery = EMPTY | {"round_trip_efficiency": 0.25}  # too lossy to be worth filling for later
    result = run(hours(1, 0.25, 0.25), battery=battery, generator=generator, dispatch=OPTIMAL)
    assert first(result, "generator_kw", 3) == approx([3, 0, 0])
    assert result.summary["fuel_l"] == approx(0.8 + 3 * 0.3)


def test_it_charges_from_the_grid_just_enough_for_the_cut_and_leaves_room_for_the_sun():
    battery = EMPTY | {"price_per_kwh": 30}
    result = run(
        hours(0, 2, 0, 10),
        hours(0, 0, 10),
        [cut(1, 3)],
        grid={"tariff": 1},
        battery=battery,
        dispatch=OPTIMAL,
    )
    assert result.summary["grid_import_kwh"] == approx(2)
    assert result.summary["unmet_kwh"] == result.summary["excess_kwh"] == 0


def test_it_gains_nothing_by_ending_the_year_empty():
    summary = run(1, grid={"tariff": 1}, battery={"kwh": 10}, dispatch=OPTIMAL).summary
    assert summary["dispatch_cost"] == approx(8760)


def test_a_battery_that_starts_below_its_floor_is_charged_in_time():
    battery = {"kwh": 10, "min_soc": 0.5, "initial_soc": 0.03, "max_charge_c": 0.1}
    generator = {"kw": 1, "fuel_price": 1, "hours": ["00:00-12:00"]}
    load = hours(*[0] * 12, 2)
    result = run(load, battery=battery, generator=generator, dispatch=OPTIMAL)
    assert result.summary["unmet_kwh"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("rule", ["optimal", "forecast"])
def test_it_does_not_win_by_leaving_a_light_load_dark(rule):
    scenario = case(0.03).replace({"generator": {"kw": 2.5, "fuel_price": 1.2}})
    assert dumsor.simulate(scenario, rule).summary["dark_hours"] == 0


def test_where_darkness_is_priced_too_low_a_comparison_says_so():
    scenario = case(1, generator={"kw": 1, "fuel_price": 1}, finance={"unserved_cost_per_kwh": 0.1})
    assert "dark for 8,760 hours" in dumsor.compare(scenario, ["battery-first"]).warnings


def test_it_cycles_near_the_top_where_depth_wears_the_battery():
    # The best is an hour flat out in four, as ever, but only between 70% and full.
    battery = {"kwh": 10, "price_per_kwh": 100, "cycles_at_depth": [[0.1, 1e5], [1, 1e3]]}
    scenario = case(1, battery=battery, generator={"kw": 4, "fuel_price": 1})
    table = dumsor.compare(
        scenario.replace({"dispatch.start_soc": 0.7, "dispatch.stop_soc": 1}), ["cycle-charging"]
    )
    assert table.gap_to_optimal == approx(0, abs=1e-3)


def exhaustive(load, sun, kwh, stored, rating, least, min_run, start_fuel):
    """The least cost of all whole-kW schedules for a lossless off-grid system; fuel costs 1."""
    best, worth = np.inf, 0.1 + 0.3
    for outputs in itertools.product([None, *range(least, rating + 1)], repeat=len(load)):
        level, cost, ran = stored, 0.0, 0
        for output, demand, pv in zip(outputs, load, sun, strict=True):
            if output is None and 0 < ran < min_run:
                break
            if output is not None:
                cost += 0.1 * rating + 0.3 * output + start_fuel * (ran == 0)
            ran = 0 if output is None else ran + 1
            level += (output or 0) + pv - demand
            cost += 5 * max(-level, 0)
            level = min(max(level, 0), kwh)
        else:
            best = min(best, cost - worth * (level - stored))
    return best


@pytest.mark.parametrize("seed", range(25 if THOROUGH else 12))
def test_it_equals_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    load, sun = random.integers(0, 5, 6), random.integers(0, 4, 6) * (random.random(6) < 0.4)
    kwh = int(random.choice([2, 4, 5]))
    stored, least, min_run = (int(random.integers(*span)) for span in ((0, kwh), (0, 3), (1, 4)))
    start_fuel = float(random.choice([0, 0.25]))
    scenario = case(
        np.r_[np.zeros(8754), load],
        np.r_[np.zeros(8754), sun],
        [cut(8754, 6)],
        grid={"tariff": 0.4},
        battery={"kwh": kwh, "initial_soc": stored / kwh},
        generator={
            "kw": 4,
            "fuel_price": 1,
            "min_load": least / 4,
            "min_run_minutes": 60 * min_run,
            "start_fuel_l": start_fuel,
        },
        dispatch=OPTIMAL | {"grid_charging": False},
        finance={"unserved_cost_per_kwh": 5},
    )
    least_cost = exhaustive(load.tolist(), sun.tolist(), kwh, stored, 4, least, min_run, start_fuel)
    assert dumsor.simulate(scenario).summary["dispatch_cost"] == approx(least_cost, abs=1e-9)


@pytest.mark.parametrize("seed", range(30 if THOROUGH else 12))
def test_it_lies_within_1_percent_of_a_milp_on_48_hours(seed):
    random = np.random.default_rng(seed)
    draw, pick = random.uniform, random.choice
    daylight = np.maximum(np.sin((np.arange(8760) % 24 - 5.5) * np.pi / 12), 0)
    cuts = [cut(draw(0, 10), draw(5, 15)), cut(draw(24, 30), draw(5, 15))]
    scenario = case(
        draw(0.3, 3, 8760),
        daylight * draw(0.3, 1, 8760),
        **({"outages": cuts, "grid": {"tariff": 0.2, "export_price": 0.05}} if seed % 2 else {}),
        pv={"kw": draw(0, 5), "coupling": pick(["dc", "ac"])},
        battery={
            "kwh": draw(3, 15),
            "min_soc": 0.2,
            "initial_soc": draw(0.2, 1),
            "round_trip_efficiency": draw(0.75, 0.95),
            "max_charge_c": draw(0.1, 0.6),
            "max_discharge_c": draw(0.2, 1),
            "price_per_kwh": 250,
        },
        inverter={"kw": draw(1.5, 4), "efficiency": 0.93, "charger_kw": draw(0.8, 3)},
        generator={
            "kw": draw(3, 5),
            "fuel_price": 1.2,
            "price_per_kw": 300,
            "min_load": pick([0, 0.3]),
            "min_run_minutes": pick([0, 90, 180]),
            "start_fuel_l": pick([0, 0.1]),
            "hours": ["05:30-23:00"] if seed % 3 == 0 else None,
        },
        dispatch=OPTIMAL,
    )
    series = make_series(scenario)
    system, runner = resolve(scenario, series), Runner(scenario, series)
    runner.steps = runner.steps[series.timeline.hour < 48]
    year, design, prices = runner.record(system), single_design(system), dispatch_prices(system)
    totals = year.totals
    ours = (
        1.2 * totals.fuel_l
        + prices.generator_hour * totals.generator_hours
        + prices.import_kwh * totals.grid_import_kwh
        - prices.export_kwh * totals.grid_export_kwh
        + prices.throughput_kwh * (totals.battery_charge_kwh + totals.battery_discharge_kwh)
        + prices.unmet_kwh * totals.unmet_kwh
        - prices.stored_kwh * (year.stored_kwh[-1] - design.initial_kwh)
    )
    best = solve(design, prices, runner.steps, mip_rel_gap=1e-6)
    assert best * (1 - 1e-5) <= ours <= best * 1.01


def margin(scenario, least):
    """0.5% or, near zero cost, the worth of one level of charge a day."""
    system = resolve(scenario, make_series(scenario))
    level_kwh = system.battery.kwh * (1 - system.battery.min_soc) / 400
    return max(0.005 * abs(least), 365 * level_kwh * dispatch_prices(system).stored_kwh, 1e-6)


def assert_unbeaten(scenario, rules):
    costs = dumsor.sweep(scenario, {"dispatch.rule": rules}, workers=1).dispatch_cost
    least = dumsor.simulate(scenario, "optimal").summary["dispatch_cost"]
    assert costs.min() >= least - margin(scenario, least)


@pytest.mark.long
@settings(seeded, max_examples=200 if THOROUGH else 60)
@given(scenarios())
def test_no_fixed_rule_beats_it_on_random_scenarios(scenario):
    assert_unbeaten(scenario, FIXED_RULES)


@pytest.mark.long
@settings(seeded, max_examples=200 if THOROUGH else 10)
@given(scenarios())
def test_nor_does_forecast(scenario):
    assert_unbeaten(scenario, ["forecast"])


def test_a_year_too_large_for_one_table_gets_the_same_schedule(monkeypatch):
    scenario = dumsor.load_scenario("kumasi-shop").replace({"generator.min_run_minutes": 150})
    whole = dumsor.simulate(scenario, "optimal")
    monkeypatch.setattr(dynamic_programming, "TABLE_BYTES", 10_000_000)
    assert dumsor.simulate(scenario, "optimal").hourly.equals(whole.hourly)


def test_more_levels_come_nearer_and_can_be_swept():
    home = dumsor.load_scenario("accra-household")
    costs = dumsor.sweep(home, {"dispatch.soc_levels": [3, 401]}, rule="optimal").dispatch_cost
    assert costs[0] > costs[1] == dumsor.simulate(home, "optimal").summary["dispatch_cost"]


def test_a_minimum_run_of_days_is_refused():
    with pytest.raises(dumsor.InputError, match=r"generator\.min_run_minutes"):
        run(1, generator={"kw": 1, "min_run_minutes": 5000}, dispatch=OPTIMAL)
