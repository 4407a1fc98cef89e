"""Every year of a project, and the money that changes over it."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import dumsor
from cases import case, hours, run

NO_INTEREST = {"years": 4, "discount_rate": 0}
NIGHTLY = [{"kind": "daily", "windows": ["01:00-03:00"]}]


@pytest.mark.parametrize("rule", ["optimal-loading", "optimal"])
def test_with_nothing_ageing_it_equals_one_year_repeated(rule):
    scenario = dumsor.load_scenario("joburg-household").replace(
        {
            "battery": {"kwh": 2.5, "price_per_kwh": 250, "life_cycles": 300},
            "generator.owned": True,
            "finance": {"years": 5, "fuel_escalation": 0.04, "tariff_escalation": -0.02},
            "finance.installation_cost": 50,
            "pv.degradation_per_year": None,
        }
    )
    life, year = dumsor.simulate_lifetime(scenario, rule), dumsor.simulate(scenario, rule)
    assert life.summary == approx(year.summary, rel=1e-9)
    xr.testing.assert_allclose(life.cashflow, year.cashflow, atol=1e-7)
    assert life.first_short_year is None


def test_a_growing_load_outgrows_the_battery():
    load = {"constant_kw": 1, "growth_per_year": 0.1}
    scenario = case(load, outages=NIGHTLY, battery={"kwh": 2.42}, finance={"years": 5})
    life = dumsor.simulate_lifetime(scenario, max_unmet_fraction=0)
    assert life.yearly.load_kwh.values == approx(8760 * 1.1 ** np.arange(5))
    assert life.yearly.unmet_kwh.sel(year=4) == approx(365 * (2 * 1.331 - 2.42))
    assert life.first_short_year == 4
    assert any("From year 4" in text for text in life.warnings)
    assert dumsor.simulate_lifetime(scenario).first_short_year == 5  # 0.76% in year 4, then 1.4%
    assert any("--lifetime" in text for text in dumsor.simulate(scenario).warnings)


def test_pv_degrades_until_it_is_replaced():
    pv = {"degradation_per_year": 0.1, "life_years": 3}
    life = dumsor.simulate_lifetime(case(1, hours(100), [], pv=pv, finance=NO_INTEREST))
    assert life.yearly.pv_kwh.values == approx([100, 90, 81, 100])


def test_a_battery_fades_with_its_wear_and_is_new_again_when_replaced():
    battery = {"kwh": 2, "price_per_kwh": 50, "life_years": 2, "end_of_life_capacity": 0.6}
    life = dumsor.simulate_lifetime(case(1, outages=NIGHTLY, battery=battery, finance=NO_INTEREST))
    assert life.yearly.battery_left.values == approx([0.9, 0.7, 0.9, 0.7])
    assert life.yearly.unmet_kwh.values == approx(365 * np.array([0.2, 0.6, 0.2, 0.6]))
    assert life.summary["npc"] == approx(200)


def test_harder_use_brings_replacement_forward_and_lcoe_discounts_the_energy_too():
    # 365, 730 and 1,460 cycles of a life of 1,460: it is worn out a quarter into year 3.
    battery = {"kwh": 8, "price_per_kwh": 100, "life_cycles": 365}
    load = {"constant_kw": 1, "growth_per_year": 1}
    finance = {"years": 3, "discount_rate": 0.1}
    life = dumsor.simulate_lifetime(case(load, outages=NIGHTLY, battery=battery, finance=finance))
    npc = 800 + 800 / 1.1**2.25 - 800 * 0.25 / 1.1**3
    assert life.summary["npc"] == approx(npc) == life.cashflow.present_value.sum()
    assert life.summary["lcoe"] == approx(npc / (8760 * (1 / 1.1 + 2 / 1.1**2 + 4 / 1.1**3)))


def test_lifetimes_of_different_lengths_share_a_sweep():
    home = dumsor.load_scenario("accra-household").replace({"load.growth_per_year": 0.03})
    swept = dumsor.sweep(home, {"finance.years": [3, 7], "battery.kwh": [0, 5]}, lifetime=True)
    for point in ({"finance.years": 3, "battery.kwh": 5}, {"finance.years": 7, "battery.kwh": 0}):
        alone = dumsor.simulate_lifetime(home.replace(point)).summary
        assert {key: swept[key].sel(point) for key in swept} == approx(alone, rel=1e-9)


def test_fuel_and_tariff_rise_each_at_its_own_rate():
    finance = {"years": 3, "discount_rate": 0, "fuel_escalation": 0.5, "tariff_escalation": 0.1}
    generator = {"kw": 1, "fuel_price": 2.5}
    result = run(
        hours(1, 1), outages=NIGHTLY, grid={"tariff": 1}, generator=generator, finance=finance
    )
    costs = result.cashflow.cost.sum("component")
    assert costs.sel(kind="fuel").values == approx([0, 1, 1.5, 2.25])
    assert costs.sel(kind="energy").values == approx([0, 1, 1.1, 1.21])
    assert result.summary["backup_lcoe"] == approx(4.75 / 3)


def test_a_budget_buys_less_fuel_as_its_price_rises():
    generator = {"kw": 1, "fuel_price": 2.5, "fuel_budget_per_month": 100}
    finance = {"years": 3, "discount_rate": 0, "fuel_escalation": 1}
    life = dumsor.simulate_lifetime(case(1, generator=generator, finance=finance))
    assert life.yearly.generator_hours.values.tolist() == [1200, 600, 300]
    assert life.summary["npc"] == approx(3 * 1200)


def test_duty_is_paid_on_replacements_but_installation_and_subsidy_only_once():
    battery = {"kwh": 1, "price_per_kwh": 1000, "life_years": 2}
    finance = NO_INTEREST | {"duty": 0.2, "installation_cost": 80, "installation_share": 0.1}
    finance |= {"subsidy": 50, "subsidy_share": 0.25}
    summary = run(battery=battery, finance=finance).summary
    assert summary["capital_cost"] == approx((1200 + 80 + 120) * 0.75 - 50)
    assert summary["npc"] == approx(1000 + 1200)
    owned = run(battery=battery | {"owned": True}, inverter={"owned": True}, finance=finance)
    assert owned.summary["capital_cost"] == 0


def test_embodied_co2_is_spread_over_each_parts_life():
    battery = {"kwh": 4, "life_years": 5, "embodied_co2_kg_per_kwh": 100}
    summary = run(0, hours(), battery=battery, pv={"embodied_co2_kg_per_kw": 500}).summary
    assert summary["embodied_co2_kg"] == approx(400 / 5 + 500 / 25)
    assert summary["co2_kg"] == 0
