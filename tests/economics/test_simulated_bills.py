"""Tariffs through `simulate` and `sweep`."""

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case, cut, hours, run
from dumsor.bundled import data_names

TWO_BLOCKS = {"blocks": [{"up_to_kwh": 30, "price": 1}, {"price": 2}]}
NOON = np.tile(np.arange(24) == 12, 365).astype(float)
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
EVERYTHING = {
    "preset": "ghana-2025",
    "periods": [{"windows": ["17:30-22:00"], "price": 4, "demand_charge_per_kw": 9}],
    "demand_charge_per_kw": 5,
    "net_metering": True,
    "vat": 0.15,
}


def test_an_hour_from_29_to_32_kwh_costs_5():
    before, after = (run(hours(29, kwh), grid={"tariff": TWO_BLOCKS}) for kwh in (0, 3))
    assert after.summary["grid_bill"] - before.summary["grid_bill"] == approx(5)


def test_blocks_start_afresh_each_month():
    result = run(hours(*[0] * 743, 32, 30), grid={"tariff": TWO_BLOCKS})
    assert result.monthly.grid_bill.values == approx([34, 30, *[0] * 10])
    assert result.summary["grid_bill"] == approx(64)


@pytest.mark.parametrize(
    ("preset", "bills"),
    [
        ("ghana-2015", [8.39, 10.068, 16.78, 185.105, 185.9788, 447.245]),
        ("ghana-2025", [22.0127, 25.98924, 100.82335, 551.2901, 553.670973, 1265.552]),
    ],
)
def test_ghanas_bills_for_an_even_load(preset, bills):
    kwh = np.tile([25, 30, 50, 300, 301, 600], 2)
    load = np.repeat(kwh / (24 * DAYS), 24 * DAYS)
    result = run(load, grid={"tariff": preset}, finance={"currency": "GHS"})
    assert result.monthly.grid_bill.values == approx(2 * bills, rel=1e-9)
    assert any(text.startswith(preset) for text in result.warnings)


def test_a_period_may_start_inside_an_hour():
    tariff = {"price": 1, "periods": [{"windows": ["17:40-18:10"], "price": 5}]}
    assert run(2, grid={"tariff": tariff}).summary["grid_bill"] == approx(365 * 2 * (23.5 + 2.5))


def test_a_month_without_supply_pays_only_the_fixed_charge():
    tariff = {"price": 1, "fixed_per_month": 7, "demand_charge_per_kw": 10}
    result = run(2, outages=[cut(0, 744)], grid={"tariff": tariff})
    assert result.monthly.grid_bill.values[:2] == approx([7, 7 + 20 + 2 * 672])


def test_recharging_after_a_cut_sets_the_peak():
    grid = {"tariff": {"price": 0, "demand_charge_per_kw": 10}}
    parts = {"battery": {"kwh": 10}, "inverter": {"charger_kw": 3}}
    result = run(1, outages=[cut(10, 6)], grid=grid, **parts)
    assert result.monthly.grid_bill.values[:2] == approx([40, 10])


@pytest.mark.parametrize(
    ("terms", "export_price", "bought", "sold", "income"),
    [
        ({}, None, 23, 0, 0),
        ({}, 0.25, 23, 29, 7.25),
        ({"feed_in_price": 0.5}, None, 23, 29, 14.5),
        ({"net_metering": True}, None, 0, 29, 0),
        ({"net_metering": True}, 0.25, 0, 29, 1.5),
    ],
)
def test_what_a_days_surplus_earns(terms, export_price, bought, sold, income):
    grid = {"tariff": {"price": 1} | terms, "export_price": export_price}
    summary = run(1, 30 * NOON, grid=grid).summary
    figures = [summary[key] / 365 for key in ("grid_bill", "grid_export_kwh", "export_income")]
    assert figures == approx([bought, sold, income])


@pytest.mark.parametrize("rule", ["battery-first", "time-of-use", "optimal"])
def test_a_table_with_one_price_is_that_price(rule):
    parts = {"battery": {"kwh": 4}, "dispatch": {"rule": rule, "reserve_soc": 0.5}}
    cuts = [{"kind": "daily", "windows": ["19:00-21:30"]}]
    flat, table = (
        dict(run(1, 3 * NOON, cuts, grid={"tariff": tariff}, **parts).summary)
        for tariff in (0.2, {"price": 0.2})
    )
    assert table == approx(flat, nan_ok=True)


@pytest.mark.parametrize(
    "values",
    [
        {"pv.kw": [0, 9, 20], "battery.kwh": [0, 3], "grid.export_price": [0, 0.1]},
        {"grid.tariff": data_names("tariffs"), "pv.kw": [0, 9]},
        {"grid.tariff.vat": [0, 0.2], "grid.exchange_rate": [5, 10]},
    ],
)
def test_a_sweep_bills_as_simulate_does(values):
    grid = {"tariff": EVERYTHING, "exchange_rate": 10}
    scenario = case(0.5, NOON, [cut(100, 30.5)], grid=grid, battery={"kwh": 2})
    swept = dumsor.sweep(scenario, values)
    for place in np.ndindex(*map(len, values.values())):
        design = {key: values[key][at] for key, at in zip(values, place, strict=True)}
        summary = dumsor.simulate(scenario.replace(design)).summary
        for key in ("grid_bill", "export_income", "npc", "backup_lcoe"):
            assert swept[key].values[place] == approx(summary[key], rel=1e-9, nan_ok=True)


def test_a_sweep_may_mix_numbers_and_tables():
    tariffs = [0.5, TWO_BLOCKS, "ghana-2015"]
    scenario = case(hours(40), grid={"tariff": TWO_BLOCKS}, finance={"currency": "GHS"})
    for tried, bills in ((tariffs, [20, 50, 13.424]), ([1, 2], [40, 80])):
        assert dumsor.sweep(scenario, {"grid.tariff": tried}).grid_bill.values == approx(bills)


def netted(load, sun, **tariff):
    tables = {"grid": {"tariff": tariff | {"net_metering": True}}, "pv": {"coupling": "ac"}}
    summary = run(load, sun, **tables).summary
    return summary["grid_bill"] - summary["export_income"]


def daily(kw, *hours):
    return np.tile(np.isin(np.arange(24), hours), 365) * kw


def test_a_period_with_only_a_demand_charge_shares_the_credit():
    evening = {"windows": ["18:00-22:00"], "demand_charge_per_kw": 1}
    bill = netted(
        daily(2.0, 18, 19, 20, 21), daily(2.0, 10, 11, 12, 13), price=0.2, periods=[evening]
    )
    assert bill == approx(24)


def test_credit_outlasts_a_change_of_price():
    first_half = np.arange(8760) < 181 * 24
    later = {"months": [7, 8, 9, 10, 11, 12], "price": 0.21}
    load, sun = daily(1.0, 20) * ~first_half, daily(2.0, 12) * first_half
    assert netted(load, sun, price=0.2, periods=[later]) == approx(0)


def test_one_price_in_two_periods_bills_as_one():
    peaks = [{"windows": [window], "price": 0.4} for window in ("07:00-10:00", "18:00-20:00")]
    assert netted(daily(1.0, 19), daily(1.0, 9), price=0.1, periods=peaks) == approx(0)
