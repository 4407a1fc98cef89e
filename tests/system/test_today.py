"""What is owned, how old it is, and the one baseline that it makes."""

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case

NIGHTLY = [{"kind": "daily", "windows": ["18:00-22:00"]}]
BANK = {"price_per_kwh": 100, "life_years": 5, "life_cycles": 1e9}


def replaced_in(scenario):
    costs = dumsor.simulate(scenario).cashflow.cost.sel(component="battery", kind="replacement")
    return {int(year): cost for year, cost in costs.to_series().items() if cost}


@pytest.mark.parametrize("inverter", [None, {"kw": 2}])
def test_buying_nothing_needs_no_installation(inverter):
    tables = {"battery": {"kwh": 5, "owned": True}, "finance": {"installation_cost": 500}}
    owner = case(1.0, outages=NIGHTLY, inverter=inverter, **tables)
    assert dumsor.simulate(owner).summary["capital_cost"] == 0
    assert dumsor.simulate(owner.replace({"battery.owned": False})).summary["capital_cost"] == 500


def test_only_what_is_added_to_a_bank_is_bought():
    bank = case(1.0, outages=NIGHTLY, battery=BANK | {"kwh": 8, "owned_kwh": 2}, inverter=None)
    found = dumsor.appraise(bank)
    assert found.result.summary["capital_cost"] == approx(600)
    assert found.baseline.scenario.battery.kwh == 2


def test_an_old_part_is_replaced_sooner():
    bank = BANK | {"kwh": 8, "owned_kwh": 2, "age_years": 4}
    scenario = case(1.0, outages=NIGHTLY, battery=bank, finance={"years": 7})
    assert replaced_in(scenario) == approx({1: 200, 5: 600, 6: 200})


def test_the_opening_charge_is_sold_once():
    """80 kWh at 1, for a battery of 500."""
    bank = {"kwh": 100, "price_per_kwh": 5, "life_years": 10}
    tables = {"dispatch": {"reserve_soc": 0.2}, "finance": {"years": 10, "discount_rate": 0}}
    scenario = case(1.0, outages=[], grid={"tariff": 1}, battery=bank, **tables)
    for simulate in (dumsor.simulate, dumsor.simulate_lifetime):
        figures = dumsor.appraise(simulate(scenario)).figures
        assert figures["npv"] == approx(-420)
        assert np.isnan(figures["payback_years"])


def test_a_winner_keeps_todays_settings_for_its_baseline(tmp_path):
    parts = {"battery": BANK | {"kwh": 4, "owned": True}, "inverter": {"owned": True}}
    sun = np.tile(np.arange(24) == 12, 365) * 1.0
    site = case(1.0, sun, NIGHTLY, grid={"tariff": 1}, pv={"price_per_kw": 10}, **parts)
    dumsor.size(site).best.save(tmp_path / "best.toml")
    found = dumsor.appraise(dumsor.load_scenario(tmp_path / "best.toml"))
    assert found.result.scenario.dispatch.reserve_soc < 1
    assert found.baseline.summary == approx(dumsor.appraise(site).baseline.summary, nan_ok=True)
    assert found.baseline.summary["dark_hours"] == 0


def test_dollars_in_a_naira_file_are_a_problem():
    shop = dumsor.load_scenario("lagos-shop")
    assert not [each for each in dumsor.simulate(shop).warnings if each.level == "problem"]
    [said] = (
        w
        for w in dumsor.simulate(shop.replace({"battery.price_per_kwh": 250})).warnings
        if w.level == "problem"
    )
    assert "battery.price_per_kwh" in said


def test_risk_names_the_keys_that_it_does_not_use():
    growing = case({"constant_kw": 1, "growth_per_year": 0.1}, outages=[])
    assert "lifetime-keys-unused" in {each.code for each in dumsor.risk(growing, years=2).warnings}
