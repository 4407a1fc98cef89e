"""The best settings for a fixed rule."""

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case


def test_the_reserve_is_what_the_evening_cut_needs_and_no_more():
    # 3 kWh a night: any more, and the grid fills room that the next day's sun would have.
    scenario = case(
        {"daily_profile_kw": [0] * 16 + [10, 0, 0, 1, 1, 1, 0, 0]},
        np.tile([0] * 12 + [20] + [0] * 11, 365),
        [{"kind": "daily", "windows": ["19:00-22:00"]}],
        grid={"tariff": 1},
        battery={"kwh": 10},
        dispatch={"grid_charging": False},
    )
    tuning = dumsor.tune(scenario)
    assert tuning.settings == {"dispatch.reserve_soc": 0.3}
    assert tuning.saving == approx(365 * 7)
    assert tuning.after.summary["dark_hours"] == approx(0, abs=1e-9)
    assert np.isnan(tuning.unseen_saving)
    assert any("could not be checked" in text for text in tuning.warnings)


def test_no_other_setting_is_cheaper_and_the_other_year_has_other_weather_and_cuts():
    scenario = dumsor.load_scenario("joburg-household")
    tuning = dumsor.tune(scenario, "cycle-charging")
    assert set(tuning.settings) == {
        "dispatch.start_soc",
        "dispatch.stop_soc",
        "dispatch.reserve_soc",
    }
    before, after = tuning.before.summary, tuning.after.summary
    assert after["dark_hours"] <= before["dark_hours"] + 1e-9
    values = {
        "dispatch.start_soc": [0.2, 0.3, 0.4],
        "dispatch.stop_soc": [0.4, 0.6, 0.8, 1],
        "dispatch.reserve_soc": [0.2, 0.4, 0.6, 0.8, 1],
    }
    tried = dumsor.sweep(scenario, values, rule="cycle-charging")
    allowed = tried.annualised_cost.where(tried.dark_hours <= before["dark_hours"])
    assert after["annualised_cost"] <= allowed.min() < before["annualised_cost"]
    for key in ("pv_kwh", "outage_hours", "load_kwh"):
        assert tuning.unseen_after.summary[key] == tuning.unseen_before.summary[key] != before[key]
    assert dumsor.simulate(tuning.scenario).summary == after


def test_with_nothing_to_tune_it_says_so():
    tuning = dumsor.tune(case(1, generator={"kw": 2}))
    assert (tuning.settings, tuning.saving) == ({}, 0)
    assert any("no setting to tune" in text for text in tuning.warnings)


def test_only_a_fixed_rule_can_be_tuned():
    with pytest.raises(dumsor.InputError, match="only a fixed rule"):
        dumsor.tune(case(1), "optimal")


def test_spending_the_opening_charge_is_no_saving():
    tuning = dumsor.tune(case(0.1, grid={"tariff": 0.2}, battery={"kwh": 10, "price_per_kwh": 250}))
    assert (tuning.settings, tuning.saving) == ({"dispatch.reserve_soc": 1}, 0)


def test_slots_leave_room_for_the_sun_and_still_fill_the_battery_for_the_evening_cut(cli, tmp_path):
    # A flat reserve that leaves room for the 3 kWh of sun lets the afternoon spend them.
    scenario = case(
        {"daily_profile_kw": [0] * 15 + [5, 0, 0, 5, 5, 0, 0, 0, 0]},
        np.tile([0] * 12 + [3] + [0] * 11, 365),
        [{"kind": "daily", "windows": ["18:00-20:00"]}],
        grid={"tariff": 1},
        battery={"kwh": 10},
    )
    assert dumsor.tune(scenario).saving == 0
    tuning = dumsor.tune(scenario, slots=True)
    assert tuning.after.summary["dark_hours"] == approx(0, abs=1e-9)
    assert tuning.saving == approx(365 * 3, abs=20)  # but for the year's two ends
    assert len(tuning.slots) == 6
    keyed_in = scenario.replace({"dispatch.schedule": tuning.slots})
    assert dumsor.simulate(keyed_in).summary == approx(tuning.after.summary, nan_ok=True)
    keyed_in.save(tmp_path / "slots.toml")
    assert "Slot 6" in cli("tune", tmp_path / "slots.toml").out


def test_an_inverter_that_cannot_blend_gets_its_two_levels(cli):
    scenario = dumsor.load_scenario("accra-household").replace({"inverter.blends": False})
    tuning = dumsor.tune(scenario)
    assert tuning.settings["dispatch.return_soc"] >= tuning.settings["dispatch.reserve_soc"]
    again = dumsor.simulate(scenario.replace(tuning.settings))
    assert again.summary == approx(tuning.after.summary, nan_ok=True)
    assert "program 13" in cli("tune", "accra-household", "--set", "inverter.blends=false").out
