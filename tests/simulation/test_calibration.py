"""The load and the fuel that a site's bills imply."""

import json

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case

EIGHT_HOURS_ON = [{"kind": "daily", "windows": ["08:00-24:00"]}]
BLOCKS = {
    "blocks": [{"up_to_kwh": 50, "price": 0.1}, {"price": 0.3}],
    "fixed_per_month": 5,
    "vat": 0.2,
}
OUTAGES = {
    "daily": {"kind": "daily", "windows": ["17:30-23:00"]},
    "cycle": {"kind": "cycle", "off_hours": 10, "on_hours": 2},
    "random": {"kind": "random", "per_month": 20, "mean_hours": 5},
    "ecg": {"kind": "ecg-2015", "group": "B"},
    "band": {"kind": "nigeria-band", "band": "D"},
}
TARIFFS = {
    "flat": 0.2,
    "blocks": BLOCKS,
    "time of use": {"price": 0.1, "periods": [{"windows": ["06:00-22:00"], "price": 0.3}]},
    "demand": {"price": 0.1, "demand_charge_per_kw": 8},
}


def codes(result):
    return {each.code for each in result.warnings}


def test_a_bill_covers_only_the_hours_with_supply():
    site = case(1.0, outages=EIGHT_HOURS_ON, bills={"grid_kwh_per_month": 100})
    summary = dumsor.simulate(site).summary
    assert (summary["grid_import_kwh"], summary["load_kwh"]) == approx((1200, 3600))


def test_a_bill_in_money_goes_through_the_whole_tariff():
    """(5 + 50 × 0.1 + 50 × 0.3) × 1.2 = 30 for 100 kWh."""
    site = case(
        1.0, outages=EIGHT_HOURS_ON, grid={"tariff": BLOCKS}, bills={"grid_cost_per_month": 30}
    )
    summary = dumsor.simulate(site).summary
    assert (summary["grid_bill"], summary["grid_import_kwh"]) == approx((360, 1200))


def test_twelve_bills_are_each_matched():
    months = list(range(100, 220, 10))
    site = case(1.0, outages=EIGHT_HOURS_ON, bills={"grid_kwh_per_month": months})
    assert dumsor.simulate(site).monthly.grid_import_kwh.values == approx(months)


@pytest.mark.parametrize("tariff", TARIFFS)
@pytest.mark.parametrize("outages", OUTAGES)
def test_today_pays_its_bills_whatever_is_bought(outages, tariff):
    site = dumsor.Scenario(
        bills={"grid_cost_per_month": 40, "fuel_cost_per_month": 30},
        grid={"tariff": TARIFFS[tariff], "outages": [OUTAGES[outages]]},
        generator={"kw": 3, "owned": True, "fuel_price": 1.5},
        battery={"kwh": 3, "owned_kwh": 0.5, "price_per_kwh": 200},
    )
    today = dumsor.appraise(site).baseline.summary
    assert (today["grid_bill"], today["fuel_cost"]) == approx((480, 360), rel=0.01)


def test_nobody_saves_on_fuel_that_was_never_bought():
    """It would burn 0.4 L in each of 16 hours a day. 60 L a month light 1,800 hours a year."""
    parts = {
        "generator": {"kw": 1, "owned": True, "fuel_price": 2},
        "battery": {"kwh": 16, "price_per_kwh": 1},
    }
    found = dumsor.appraise(
        case(1.0, outages=EIGHT_HOURS_ON, bills={"fuel_l_per_month": 60}, **parts)
    )
    assert found.figures["monthly_saving"] == approx(120, rel=0.01)
    assert found.figures["dark_hours_avoided"] == approx(16 * 365 - 1800, rel=0.01)
    assert "fuel-held-to-bills" in codes(found.result)
    assert "fuel-not-stated" in codes(dumsor.appraise(case(1.0, outages=EIGHT_HOURS_ON, **parts)))


def test_more_fuel_than_could_be_burnt_is_said_to_disagree(cli, tmp_path):
    generator = {"kw": 1, "owned": True}
    site = case(1.0, outages=EIGHT_HOURS_ON, bills={"fuel_l_per_month": 500}, generator=generator)
    site.save(tmp_path / "s.toml")
    printed = json.loads(cli("run", tmp_path / "s.toml", "--json").out)
    both = {"stated": 500, "simulated": 0.4 * 16 * 365 / 12}
    assert printed["bills"]["fuel_l_per_month"] == approx(both)
    assert "bills-disagree" in {each["code"] for each in printed["notices"]}


def test_a_meter_behind_an_owned_array_is_not_netted_twice():
    """1 kW all day, of which the array covers three hours."""
    sun = np.tile(np.isin(np.arange(24), (11, 12, 13)), 365) * 1.0
    load = {"series_kw": 1 - sun, "net_of_pv": True}
    summary = dumsor.simulate(case(load, sun, [], pv={"owned": True, "coupling": "ac"})).summary
    assert (summary["grid_import_kwh"], summary["load_kwh"]) == approx((7665, 8760))


def test_a_sweep_keeps_the_demand_that_the_bills_gave():
    site = case(1.0, outages=EIGHT_HOURS_ON, grid={"tariff": 1}, bills={"grid_cost_per_month": 100})
    assert dumsor.sweep(site, {"grid.tariff": [1, 2]}).grid_bill.values == approx([1200, 2400])


def test_demand_on_a_failing_grid_points_to_the_bills():
    load = {"constant_kw": 1, "annual_kwh": 1200}
    result = dumsor.simulate(case(load, outages=EIGHT_HOURS_ON))
    assert result.summary["load_kwh"] == approx(1200)
    assert any("[bills]" in each for each in result.warnings)
    assert not any("[bills]" in each for each in dumsor.simulate(case(load, outages=[])).warnings)


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"bills": {"grid_kwh_per_month": 0}, "outages": []}, "bills.grid_kwh_per_month"),
        ({"bills": {"grid_cost_per_month": 9}}, "bills.grid_cost_per_month: there is no .grid"),
        ({"bills": {"fuel_l_per_month": 9}, "generator": {"kw": 1}}, "bills.fuel_l_per_month"),
        (
            {"bills": {"grid_cost_per_month": 5}, "grid": {"tariff": BLOCKS}},
            "bills.grid_cost_per_month.*fixed",
        ),
        (
            {"bills": {"grid_cost_per_month": 5}, "outages": []},
            "bills.grid_cost_per_month.*no price",
        ),
        (
            {"bills": {"grid_kwh_per_month": [1, 2]}, "outages": []},
            "bills.grid_kwh_per_month.*twelve",
        ),
    ],
)
def test_a_bill_that_says_nothing_is_refused_by_key(tables, key):
    with pytest.raises(dumsor.InputError, match=key):
        dumsor.simulate(case(1.0, **tables))
