"""Rules under a tariff whose price changes through the day."""

import pytest
from pytest import approx

import dumsor
from cases import case, first

PERIODS = [{"windows": ["02:00-04:00"], "price": 0.1}, {"windows": ["05:00-08:00"], "price": 0.5}]


def shifting(**battery):
    return case(
        1,
        grid={"tariff": {"price": 0.2, "periods": PERIODS}},
        battery={"kwh": 4, "initial_soc": 0.5} | battery,
        dispatch={"rule": "time-of-use", "reserve_soc": 0.5},
    )


def test_it_fills_in_the_last_cheap_hour_holds_and_spends_at_the_peak_down_to_the_reserve():
    result = dumsor.simulate(shifting())
    assert first(result, "grid_import_kw", 9) == approx([1, 1, 1, 3, 1, 0, 0, 1, 1])
    assert result.summary["grid_bill"] == approx(365 * (19 * 0.2 + 4 * 0.1 + 0.5))


@pytest.mark.parametrize("battery", [{"round_trip_efficiency": 0.19}, {"price_per_kwh": 1300}])
def test_it_does_not_shift_where_losses_or_wear_outweigh_the_difference(battery):
    assert dumsor.simulate(shifting(**battery)).summary["battery_charge_kwh"] == 0


def test_the_planning_rules_see_the_prices_and_compare_includes_the_rule():
    # The best is 4 kWh bought at 0.1: three for the peak and one in place of 0.2.
    bills = dumsor.compare(shifting(initial_soc=0)).grid_bill
    assert bills.sel(rule="optimal") == approx(365 * (18 * 0.2 + 6 * 0.1), rel=1e-3)
    assert bills.sel(rule="forecast") == approx(bills.sel(rule="optimal").item(), rel=0.01)
    assert bills.sel(rule="time-of-use") < bills.sel(rule="optimal-loading")


def test_an_odd_sunday_does_not_stop_it_on_other_days():
    periods = [period | {"days": ["mon", "tue", "wed", "thu", "fri", "sat"]} for period in PERIODS]
    periods += [
        period | {"days": ["sun"], "price": price}
        for period, price in zip(PERIODS, (0.09, 0.51), strict=True)
    ]
    result = dumsor.simulate(shifting().replace({"grid.tariff.periods": periods}))
    assert result.summary["battery_discharge_kwh"] == approx(365 * 2)


def test_the_sun_gets_to_fill_the_battery_before_the_grid_does():
    tariff = {"price": 0.1, "periods": [{"windows": ["18:00-22:00"], "price": 0.5}]}
    noon = [0] * 12 + [3] + [0] * 11
    result = dumsor.simulate(
        shifting().replace({"grid.tariff": tariff, "pv": {"kw": 1, "series_per_kw": noon * 365}})
    )
    assert result.summary["excess_kwh"] == approx(0, abs=1e-9)


def test_under_a_demand_charge_the_optimum_is_still_no_worse_than_a_fixed_rule():
    table = dumsor.compare(
        shifting().replace({"grid.tariff.demand_charge_per_kw": 50}), ["battery-first"]
    )
    assert table.gap_to_optimal >= 0
    assert "near-optimal" in table.warnings


def by_price(load, tariff, outages=()):
    battery, rule = {"kwh": 3, "initial_soc": 0}, {"rule": "time-of-use", "reserve_soc": 0}
    site = case(
        load, outages=list(outages), grid={"tariff": tariff}, battery=battery, dispatch=rule
    )
    return dumsor.simulate(site).summary["grid_bill"]


def test_it_does_not_wait_for_a_cheap_hour_that_is_cut():
    tariff = {"price": 0.1, "periods": [{"windows": ["06:00-09:00"], "price": 0.5}]}
    load = {"daily_profile_kw": [0] * 6 + [1] * 3 + [0] * 15}
    assert by_price(load, tariff, [{"kind": "daily", "windows": ["05:00-06:00"]}]) == approx(109.5)


def test_it_spends_at_the_dearest_hours_first():
    periods = [
        {"windows": ["00:00-06:00"], "price": 0.04},
        {"windows": ["16:00-19:00"], "price": 0.32},
    ]
    assert by_price(1, {"price": 0.2, "periods": periods}) == approx(1226.4)
