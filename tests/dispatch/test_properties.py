"""What holds in every step of every scenario."""

import numpy as np
import pytest
from hypothesis import given, settings

import dumsor
from soundness import SLACK, assert_sound
from strategies import scenarios, seeded


@settings(seeded, max_examples=300)
@given(scenarios() | scenarios(effects=True))
def test_every_step_balances_within_every_limit(scenario):
    assert_sound(scenario)


@pytest.mark.parametrize("rule", ["optimal", "forecast"])
@settings(seeded, max_examples=15)
@given(scenarios() | scenarios(effects=True))
def test_so_does_every_step_of_a_plan(rule, scenario):
    assert_sound(scenario.replace({"dispatch.rule": rule, "dispatch.soc_levels": 41}))


@settings(seeded, max_examples=60)
@given(scenarios() | scenarios(effects=True))
def test_hours_balance_and_add_up_to_months_and_the_year(scenario):
    result = dumsor.simulate(scenario)
    h, summary = result.hourly, result.summary
    put_off = np.diff(h.waiting_kwh, prepend=0) if "waiting_kwh" in h else 0
    assert abs(h.load_kw - h.served_kw - h.shed_kw - h.unmet_kw - put_off).max() < SLACK
    used = h.served_kw + h.grid_export_kw + h.excess_kw + h.losses_kw + h.stored_change_kw
    assert abs(h.pv_kw + h.generator_kw + h.grid_import_kw - used).max() < SLACK
    for name, months in result.monthly.drop_vars("unit_cost").items():
        np.testing.assert_allclose(months.sum(), summary[name], rtol=SLACK, atol=1e-7, err_msg=name)
    np.testing.assert_allclose(result.cashflow.present_value.sum(), summary["npc"], atol=1e-7)
    assert not summary["renewable_fraction"] * summary["served_kwh"] > summary["pv_kwh"] + SLACK


@settings(seeded, max_examples=60)
@given(scenarios() | scenarios(effects=True))
def test_sweep_equals_simulate(scenario):
    swept = dumsor.sweep(scenario, {"battery.kwh": [0, 3.7], "generator.kw": [0, 1.9]})
    for kwh, kw in ((0, 1.9), (3.7, 0), (3.7, 1.9)):
        point = {"battery.kwh": kwh, "generator.kw": kw}
        for name, value in dumsor.simulate(scenario.replace(point)).summary.items():
            np.testing.assert_allclose(
                swept[name].sel(point), value, rtol=1e-12, atol=1e-12, err_msg=name
            )
