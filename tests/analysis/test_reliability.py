"""Dark spells, survival and tiers, on cases that can be solved by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case, cut
from dumsor.analysis.reliability import Supply, access_tier
from dumsor.scenario.dispatch import RULES


def daily(*windows):
    return [{"kind": "daily", "windows": list(windows)}]


def test_spells_and_outages_are_exact_to_the_step():
    outages = [cut(10.25, 1 / 3), cut(50.5, 6.25), cut(31 * 24 + 20, 3)]
    found = dumsor.reliability(case(1.0, outages=outages, battery={"kwh": 2.4}))
    assert found.figures["ridden_through_fraction"] == approx(1 / 3)
    assert found.figures["dark_spells"] == 2
    assert found.figures["longest_dark_hours"] == approx(3.85)
    dark = found.darkness["dark_hours"]
    assert dark.sel(month=1).values[3:10] == approx([0, 0.1, 1, 1, 1, 0.75, 0])
    assert dark.sel(month=2, hour=22) == approx(0.6)
    assert dark.sum() == approx(4.45)


def test_two_cuts_in_one_hour_are_two_spells():
    figures = dumsor.reliability(case(1.0, outages=[cut(5, 0.25), cut(5.5, 0.4)])).figures
    assert (figures["dark_spells"], figures["longest_dark_hours"]) == (2, approx(0.4))


def test_hours_with_no_demand_do_not_pass_for_supply():
    load = {"daily_profile_kw": [0] * 8 + [1] * 12 + [0] * 4}
    found = dumsor.reliability(case(load, outages=daily("15:00-09:00")))
    assert found.figures["hours_per_day"] == approx(6)
    assert found.figures["longest_dark_hours"] == approx(6)  # 15 to 20, and 8 to 9
    assert (found.figures["tier"], found.tier_limited_by) == (0, ("hours_per_evening",))


def test_a_battery_lifts_the_tier():
    appraisal = dumsor.appraise(case(1.0, outages=daily("20:00-22:00"), battery={"kwh": 3}))
    before, after = map(dumsor.reliability, (appraisal.baseline, appraisal.result))
    assert (before.figures["tier"], before.tier_limited_by) == (2, ("hours_per_evening",))
    assert (after.figures["tier"], after.tier_limited_by) == (5, ())


def test_off_grid_the_equipment_limits_the_tier_and_nothing_can_be_cut():
    found = dumsor.reliability(case(0.1, generator={"kw": 0.5}))
    assert found.figures["energy_wh_per_day"] == approx(12_000)
    assert (found.figures["tier"], found.tier_limited_by) == (3, ("power_w",))
    assert math.isnan(found.figures["ridden_through_fraction"])
    assert "no outage" in found.reasons["ridden_through_fraction"]
    assert found.survival["chance"].isnull().all()


@pytest.mark.parametrize(
    ("name", "value", "tier"),
    [
        ("power_w", 2.9, 0),
        ("power_w", 800, 4),
        ("energy_wh_per_day", 999, 2),
        ("hours_per_day", 4, 2),
        ("hours_per_day", 22.9, 4),
        ("hours_per_evening", 3.9, 3),
        ("hours_per_evening", 3.99, 5),
        ("disruptions_per_week", 14, 4),
        ("disruptions_per_week", 14.1, 3),
        ("disrupted_hours_per_week", 2, 4),
    ],
)
def test_each_attribute_can_limit_the_tier(name, value, tier):
    supply = Supply(2000, 8200, 23, 4, 3, 1.9)._replace(**{name: value})
    assert access_tier(supply) == (tier, (name,) * (tier < 5))


def test_survival_starts_from_the_real_charge():
    # A cut at 10:00 on the first day leaves 1 kWh of 4 at 13:00, and 1 kW refills it by 16:00.
    tables = {"battery": {"kwh": 4}, "inverter": {"charger_kw": 1}}
    survival = dumsor.reliability(case(1.0, outages=[cut(10, 3)], **tables)).survival
    assert survival["hours_survived"].values[9:18].tolist() == [4, 4, 3, 2, 1, 2, 3, 4, 4]
    assert survival["hours_survived"].values[-1] == 4
    assert survival["chance"].sel(hour=13, cut_hours=[1, 2, 5]).values == approx([1, 364 / 365, 0])
    for variable in survival.data_vars.values():
        assert {"units", "long_name"} <= set(variable.attrs)


def test_survival_keeps_to_the_essential_load_and_the_generators_hours():
    load = {"constant_kw": 2, "essential_fraction": 0.5}
    generator = {"kw": 1, "hours": ["08:00-10:30"]}
    survival = dumsor.reliability(case(load, outages=[], generator=generator)).survival
    assert survival["hours_survived"].values[7:12].tolist() == [0, 2, 1, 0, 0]


@pytest.mark.parametrize("rule", RULES)
def test_a_generator_outlasts_any_cut_under_every_rule(rule):
    scenario = case(1.0, outages=[cut(5, 2)], generator={"kw": 2}, dispatch={"rule": rule})
    found = dumsor.reliability(scenario)
    assert (found.survival["chance"] == 1).all()
    assert any("battery-first" in text for text in found.warnings) == (
        rule in ("optimal", "forecast")
    )


def three_hours_of_fuel(state, hours=3.0):
    ran = state.memory[0] + (0.0 if state.grid_up else state.step_hours)
    return dumsor.ask(state.load_kw if ran <= hours else 0.0, memory=ran)


def test_a_users_rule_meets_the_cut_with_the_memory_it_had():
    tables = {"generator": {"kw": 1}, "dispatch": {"rule": three_hours_of_fuel}}
    survival = dumsor.reliability(case(1.0, outages=[cut(2, 1)], **tables)).survival
    assert survival["hours_survived"].values[:5].tolist() == [3, 3, 3, 2, 2]


@pytest.mark.parametrize("start", [1500, 3011, 4520, 8000])
def test_survival_agrees_with_a_year_that_has_the_cut(start):
    scenario = dumsor.load_scenario("accra-household").replace({"generator": None})
    lasted = dumsor.reliability(scenario).survival["hours_survived"].values[start]
    outages = [*scenario.to_dict()["grid"]["outages"], cut(start, 72)]
    unmet = dumsor.simulate(scenario.replace({"grid.outages": outages})).hourly["unmet_kw"].values
    assert lasted == np.argmax(np.r_[unmet[start : start + 72], 1] > 0)
