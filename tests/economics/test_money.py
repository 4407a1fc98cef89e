"""Costs, emissions and shares against hand calculation."""

import math

import pytest
from pytest import approx

from cases import cut, hours, run
from dumsor.economics.finance import crf
from dumsor.system.settings import real_rate

NO_INTEREST = {"years": 10, "discount_rate": 0}
#: Burns 100 L a year at 2 a litre, in one running hour.
THIRSTY = {"kw": 1, "idle_l_per_h_per_kw": 0, "l_per_kwh": 100, "fuel_price": 2}


def paid(result, component, kind):
    """The years in which this was paid, with the sums."""
    costs = result.cashflow.cost.sel(component=component, kind=kind).to_series()
    return costs[costs != 0].to_dict()


@pytest.mark.parametrize(
    ("rate", "years", "factor"),
    [(0, 10, 0.1), (1e-14, 10, 0.1), (0.15, 20, 246_759.58 / 1_544_550), (-0.5, 2, 1 / 6)],
)
def test_capital_recovery_factor(rate, years, factor):
    assert crf(rate, years) == approx(factor, rel=1e-7)


def test_a_negative_real_rate_is_accepted_with_a_warning():
    assert real_rate(0.2, 0.3) == approx(-0.0769, abs=5e-5)
    finance = {"years": 1, "discount_rate": 0.2, "inflation": 0.3}
    result = run(hours(1), generator=THIRSTY, finance=finance)
    assert result.summary["npc"] == approx(200 * 1.3 / 1.2)
    assert any("-7.69%" in text for text in result.warnings)


def test_npc_is_purchase_replacement_salvage_and_fuel():
    generator = THIRSTY | {"price_per_kw": 1000, "life_years": 8}
    result = run(hours(1), generator=generator, finance=NO_INTEREST)
    assert result.summary["npc"] == approx(1000 + 1000 - 750 + 2000)
    assert result.summary["annualised_cost"] == result.summary["lcoe"] == approx(325)
    assert paid(result, "generator", "capital") == {0: 1000}
    assert paid(result, "generator", "replacement") == {8: 1000}
    assert paid(result, "generator", "salvage") == {10: -750}
    assert paid(result, "generator", "fuel") == dict.fromkeys(range(1, 11), 200)


@pytest.mark.parametrize(("project", "years"), [(12, [5, 10]), (10, [5])])
def test_a_battery_that_never_cycles_is_replaced_by_the_calendar(project, years):
    battery = {"kwh": 1, "price_per_kwh": 100, "life_years": 5}
    result = run(battery=battery, finance={"years": project})
    assert paid(result, "battery", "replacement") == dict.fromkeys(years, 100)


def test_a_worn_part_is_replaced_and_discounted_at_a_fraction_of_a_year():
    generator = {"kw": 1, "price_per_kw": 100, "life_hours": 1.5 * 8760}
    result = run(1, generator=generator, finance={"years": 2, "discount_rate": 0.1})
    assert result.summary["npc"] == approx(100 + 100 / 1.1**1.5 - 100 * (1 / 1.5) / 1.1**2)
    assert paid(result, "generator", "replacement") == {2: 100}


def test_cycles_wear_a_battery_out():
    battery = {"kwh": 2, "price_per_kwh": 50, "life_cycles": 4 * 365}
    nightly = {"kind": "daily", "windows": ["01:00-03:00"]}
    result = run(1, outages=[nightly], battery=battery, finance=NO_INTEREST)
    assert result.summary["battery_cycles"] == approx(365)
    assert paid(result, "battery", "replacement") == {4: 100, 8: 100}
    assert result.summary["running_cost"] == approx(25)


@pytest.mark.parametrize(("life", "npc"), [(20, 0), (math.inf, 0), (8, 1000 - 750)])
def test_an_owned_set_costs_and_earns_nothing_until_it_is_replaced(life, npc):
    generator = {"kw": 1, "price_per_kw": 1000, "owned": True, "life_years": life}
    summary = run(1, outages=[], generator=generator, finance=NO_INTEREST).summary
    assert summary["capital_cost"] == summary["generator_hours"] == 0
    assert summary["npc"] == approx(npc)


def test_running_and_dispatch_cost_and_co2():
    # Hour 0 exports 2 kWh. In the cut the battery gives 1, the set 2 x 0.5, and 2 are unmet.
    result = run(
        hours(0, 2, 2, 4),
        hours(2),
        [cut(1, 2)],
        grid={"tariff": 0.25, "export_price": 0.1, "co2_kg_per_kwh": 0.5},
        battery={"kwh": 1, "price_per_kwh": 300, "life_cycles": 1000},
        generator={
            "kw": 0.5,
            "fuel": "diesel",
            "fuel_price": 2,
            "price_per_kw": 400,
            "life_hours": 2000,
            "upkeep_per_kw_hour": 0.1,
        },
        dispatch={"grid_charging": False},
        finance={"unserved_cost_per_kwh": 7},
    )
    litres = 2 * 0.05 + 0.3
    running = 2 * litres + 4 * 0.25 - 2 * 0.1 + 2 * 0.05 + 2 * 200 / 2000 + 0.5 * 300 / 1000
    assert result.summary["running_cost"] == approx(running)
    assert result.summary["dispatch_cost"] == approx(running + 2 * 7 + 1 * 0.25)
    assert result.summary["co2_kg"] == approx(2.68 * litres + 4 * 0.5)


def test_backup_lcoe_is_the_cost_above_the_bare_grid_per_kwh_served_in_outages():
    generator = {"kw": 1, "fuel_price": 2}
    on_grid = run(1, outages=[cut(0, 10)], grid={"tariff": 0.2}, generator=generator)
    assert on_grid.summary["backup_lcoe"] == approx(2 * 0.4)
    assert math.isnan(run(1, generator=generator).summary["backup_lcoe"])


@pytest.mark.parametrize("coupling", ["dc", "ac"])
def test_renewable_fraction_leaves_out_grid_energy_that_passed_through_the_battery(coupling):
    # The grid fills the battery, which serves 2 kWh; PV serves 1 kWh and then refills it.
    result = run(
        hours(0, 2, 1),
        hours(0, 0, 3),
        [cut(1, 2)],
        pv={"coupling": coupling},
        battery={"kwh": 2, "initial_soc": 0},
    )
    assert result.summary["renewable_fraction"] == approx(1 / 3)


def test_renewable_fraction_counts_sun_that_passed_through_the_battery():
    battery = {"kwh": 10, "initial_soc": 0, "round_trip_efficiency": 0.64}
    alone = run(hours(0, 0.64), hours(1), battery=battery)
    assert alone.summary["renewable_fraction"] == approx(1)
    helped = run(
        hours(0, 2),
        hours(1),
        battery=battery,
        generator={"kw": 2},
        dispatch={"rule": "battery-first"},
    )
    assert helped.summary["renewable_fraction"] == approx(0.32)


def test_a_missing_price_counts_as_nothing_and_is_named():
    result = run(1, outages=[], battery={"kwh": 1}, generator={"kw": 0, "price_per_kw": 5})
    (warning,) = (text for text in result.warnings if "No price" in text)
    assert "grid.tariff, battery.price_per_kwh, inverter.price_per_kw" in warning
    assert "generator" not in warning
    assert result.summary["npc"] == 0


@pytest.mark.parametrize("grid_charging", [True, False])
def test_sun_spilled_behind_a_full_battery_points_to_the_key(grid_charging):
    result = run(
        0.1, hours(then=1), [], battery={"kwh": 5}, dispatch={"grid_charging": grid_charging}
    )
    assert any("dispatch.grid_charging" in text for text in result.warnings) == grid_charging


def test_the_defaults_that_a_result_rests_on_are_listed():
    defaults = run(1, generator={"kw": 1, "fuel": "diesel"}).defaults
    assert defaults["generator.co2_kg_per_l"] == 2.68
    assert defaults["dispatch.rule"] == "optimal-loading"
    assert not {"generator.kw", "battery.min_soc", "grid.tariff"} & set(defaults)


def test_every_variable_has_its_unit_and_meaning():
    result = run(1, finance={"currency": "GHS"})
    for table in (result.hourly, result.monthly, result.cashflow):
        assert all(set(variable.attrs) == {"units", "long_name"} for variable in table.values())
    assert result.monthly.grid_bill.units == "GHS"
    assert result.monthly.load_kwh.sel(month=2) == 28 * 24
