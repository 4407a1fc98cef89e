"""Inverter slots, grid limits, priority, loads that wait and sets as found, worked by hand."""

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case, cut, first, hours, run
from dumsor import plot

SLOTS = [
    {"from": "00:00", "reserve_soc": 0.2},
    {"from": "16:00", "reserve_soc": 1, "grid_charging": True},
]
WARD = {
    "appliances": [
        {"name": "vaccines", "watts": 100, "critical": True},
        {"name": "the rest", "watts": 900},
    ]
}
FREEZER = {"appliances": [{"name": "cold store", "watts": 100, "can_wait_hours": 4}]}
TWO_SETS = {"kw": 5, "units": 2, "idle_l_per_h_per_kw": 0.1, "l_per_kwh": 0.25}
FAILING = {"kw": 2, "failures_per_1000_hours": 20, "repair_hours": 10}


def daily(*values):
    return np.tile([*values, *[0] * (24 - len(values))], 365)


def slotted(slots=SLOTS):
    return case(
        1,
        outages=[],
        battery={"kwh": 10},
        inverter={"charger_kw": 4},
        dispatch={"schedule": slots, "grid_charging": False},
    )


def test_slots_spend_the_battery_at_night_and_fill_it_by_the_evening():
    result = dumsor.simulate(slotted())
    assert result.summary["battery_discharge_kwh"] == approx(365 * 8)
    assert first(result, "soc", 18)[15:] == approx([0.2, 0.6, 1])


def test_a_slot_starts_on_its_minute_and_the_last_runs_past_midnight():
    slots = [SLOTS[0] | {"from": "03:00"}, SLOTS[1] | {"from": "16:15"}]
    soc = first(dumsor.simulate(slotted(slots)), "soc", 17)
    assert (soc[2], soc[3], soc[16]) == approx((1, 0.9, 0.2 + 0.75 * 0.4))


def test_the_load_stays_on_the_grid_until_the_sun_has_brought_the_battery_to_its_return():
    settings = {"reserve_soc": 0.3, "return_soc": 0.7, "grid_charging": False}
    sun = hours(0, 0, 0, 2, 0, 2, 0, 0)
    battery = {"kwh": 10, "initial_soc": 0.5}
    result = run(1, sun, [], battery=battery, dispatch=settings)
    assert first(result, "soc", 8) == approx([0.4, 0.3, 0.3, 0.5, 0.5, 0.7, 0.6, 0.5])
    assert first(result, "grid_import_kw", 8) == approx([0, 0, 1, 1, 1, 1, 0, 0])


def test_the_battery_makes_up_an_import_limit_and_charging_gives_way():
    result = run(daily(3, 3, 1.5), outages=[], grid={"import_limit_kw": 2}, battery={"kwh": 5})
    assert result.summary["battery_discharge_kwh"] == approx(365 * 2)
    assert result.summary["unmet_kwh"] == 0
    assert first(result, "grid_import_kw", 5) == approx([2, 2, 2, 1.5, 0])


def test_then_the_generator_does_and_without_one_it_is_unmet():
    site = {"outages": [], "grid": {"import_limit_kw": 2}, "battery": {"kwh": 1}}
    assert first(run(hours(3, 3), generator={"kw": 2}, **site), "generator_kw", 3) == [0, 1, 0]
    assert run(hours(3, 3), **site).summary["dark_hours"] == approx(1 / 3)


@pytest.mark.parametrize("coupling", ["dc", "ac"])
def test_what_passes_the_export_limit_is_excess(coupling):
    grid = {"export_price": 0.1, "export_limit_kw": 2}
    summary = run(0, hours(5), [], grid=grid, pv={"coupling": coupling}).summary
    assert (summary["grid_export_kwh"], summary["excess_kwh"]) == approx((2, 3))


def test_the_idle_draw_comes_from_spare_sun_then_the_battery_then_the_grid():
    battery, reserve = {"kwh": 1, "initial_soc": 1}, {"reserve_soc": 0.95}
    result = run(0, hours(1), [], battery=battery, inverter={"idle_w": 50}, dispatch=reserve)
    assert first(result, "grid_import_kw", 3) == approx([0, 0, 0.05])
    assert first(result, "excess_kw", 1) == approx([0.95])


def test_an_island_takes_no_more_ac_coupled_pv_than_its_inverter_can_regulate():
    parts = {"pv": {"coupling": "ac"}, "battery": {"kwh": 0.001}, "inverter": {"kw": 0.01}}
    result = run(hours(3), hours(10), [cut(0, 1)], **parts)
    assert result.summary["unmet_kwh"] == approx(3, abs=0.012)


def test_below_the_shedding_level_only_the_critical_load_stays_on():
    result = run(WARD, battery={"kwh": 10}, dispatch={"shed_soc": 0.5})
    assert first(result, "served_kw", 56) == approx([1] * 5 + [0.1] * 50 + [0])
    assert result.summary["critical_dark_hours"] == approx(8760 - 55)
    assert result.summary["unmet_kwh"] == approx(8760 - 10)


def test_without_that_level_all_go_dark_together():
    assert run(WARD, battery={"kwh": 10}).summary["critical_dark_hours"] == approx(8750)


def test_size_holds_the_critical_load_to_its_limit():
    # Ten hours of the vaccines need 1 kWh below the shedding level, which is half of the battery.
    scenario = case(
        WARD,
        outages=[{"kind": "daily", "windows": ["10:00-20:00"]}],
        battery={"price_per_kwh": 100},
        dispatch={"shed_soc": 0.5},
        size={"max_critical_dark_hours": 0, "max_dark_fraction": 1, "backup_hours": 0},
    )
    found = dumsor.size(scenario.replace({"size.options": {"battery.kwh": [1, 1.5, 2, 4]}}))
    assert found.offers.loc["best", "battery.kwh"] == 2


@pytest.mark.parametrize(("length", "unmet"), [(3, 0), (6, 0.2), (4.5, 0.05)])
def test_a_freezer_waits_out_a_short_cut(length, unmet):
    summary = run(FREEZER, outages=[cut(10, length)]).summary
    assert summary["unmet_kwh"] == approx(unmet, abs=1e-9)
    assert summary["grid_import_kwh"] == approx(876 - unmet)


def test_a_load_that_can_wait_takes_spare_sun_and_spares_the_battery():
    result = run(FREEZER, hours(0, 0, 1), [cut(0, 6)], battery={"kwh": 1})
    assert first(result, "served_kw", 7) == approx([0, 0, 0.3, 0, 0, 0, 0.4])
    assert result.summary["battery_discharge_kwh"] == 0


def test_the_fewest_sets_run():
    result = run(hours(3, 7, 3), generator=TWO_SETS)
    assert first(result, "fuel_l", 3) == approx([1.25, 2.75, 1.25])
    assert result.summary["generator_hours"] == 4
    assert result.summary["generator_starts"] == 2


def test_a_subscription_costs_its_energy_and_its_fee_and_nothing_else():
    street = {"kw": 1.1, "price_per_kwh": 0.4, "fee_per_month": 10}
    load = {"daily_profile_kw": [1] * 20 + [0] * 4}
    result = dumsor.simulate(dumsor.Scenario.from_dict({"load": load, "generator": street}))
    assert result.summary["annualised_cost"] == approx(3040)
    assert (result.summary["capital_cost"], result.summary["fuel_l"]) == (0, 0)


def test_risk_and_a_lifetime_run_keep_a_subscriptions_price():
    site = dumsor.Scenario.from_dict(
        {
            "load": {"constant_kw": 1},
            "generator": {"kw": 5, "price_per_kwh": 0.4, "fee_per_month": 10},
        }
    )
    years = dumsor.risk(site, years=3).years
    paid = 0.4 * years.generator_kwh * years.fuel_price_factor + 120
    assert years.fuel_cost.values == approx(paid.values)
    assert dumsor.simulate_lifetime(site).summary["annualised_cost"] == approx(0.4 * 8760 + 120)


def test_breakdowns_cost_the_share_of_time_that_theory_gives_and_risk_draws_them_anew():
    # 50 hours of running for each 10 of repair.
    years = dumsor.risk(case(1, generator=FAILING), years=20).years
    assert years.dark_hours.mean().item() == approx(8760 / 6, rel=0.05)
    assert len(set(years.dark_hours.values)) > 5


def test_a_second_set_stands_in_for_a_broken_one():
    dark = dumsor.sweep(case(1, generator=FAILING), {"generator.units": [1, 2]}).dark_hours.values
    assert dark[1] < dark[0] / 4


def test_risk_says_when_it_takes_the_generator_never_to_fail():
    def codes(generator):
        return [each.code for each in dumsor.risk(case(1, generator=generator), years=2).warnings]

    assert "generator-never-fails" in codes({"kw": 2})
    assert "generator-never-fails" not in codes(FAILING)


def test_a_rule_of_ones_own_sees_the_slot():
    def own(now):
        return dumsor.ask(reserve_soc=now.reserve_soc + 0.1 * (now.reserve_soc < 1))

    summary = dumsor.simulate(slotted(), own).summary
    assert summary["battery_discharge_kwh"] == approx(365 * 7)


def test_the_week_shows_the_slots_and_the_limits():
    scenario = slotted().replace(
        {"load": WARD, "grid.import_limit_kw": 3, "dispatch.shed_soc": 0.1}
    )
    figure = plot.week(dumsor.simulate(scenario)).figure
    lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    assert set(lines["Reserve"].get_ydata()) == {20, 100}
    assert (lines["Grid limit"].get_ydata()[0], lines["Critical load only"].get_ydata()[0]) == (
        3,
        10,
    )


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"dispatch.schedule": SLOTS[::-1]}, "dispatch.schedule.1.from"),
        ({"dispatch.schedule": SLOTS[:1] * 2}, "dispatch.schedule.1.from"),
        ({"dispatch.reserve_soc": 0.5, "dispatch.return_soc": 0.4}, "dispatch.return_soc"),
        ({"generator": {"price_per_kwh": 0.4, "price_per_kw": 90}}, "generator.price_per_kw:"),
        ({"generator.failures_per_1000_hours": 2}, "generator.repair_hours"),
    ],
)
def test_what_cannot_be_is_refused_by_key(changes, key):
    with pytest.raises(dumsor.InputError, match=key):
        case(1).replace(changes)
