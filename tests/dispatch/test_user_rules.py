"""Rules of the user's own."""

import math

import numpy as np
import pytest
from pytest import approx

import cases
import dumsor
from cases import case, cut, first, hours

LIMIT = 0.5
BY_MONTH = list(range(1, 13))


def loading(state, stop_soc=0.8):
    charging = state.generator_on and state.soc < stop_soc - 1e-9 and state.net_load_kw > 0
    if state.shortfall_kw > 0 or charging:
        return max(min(state.generator_optimal_kw, state.intake_kw), state.shortfall_kw)
    return 0


@pytest.fixture(scope="module")
def home():
    return dumsor.load_scenario("accra-household")


def test_a_rule_with_a_built_in_ones_logic_gives_its_figures(home):
    table = dumsor.compare(home, ["optimal-loading", loading]).to_dataframe()
    assert table.loc["loading"].tolist() == approx(table.loc["optimal-loading"].tolist(), rel=1e-12)
    assert dumsor.simulate(home, loading).summary["fuel_l"] == table.fuel_l["loading"]


def test_its_parameters_are_set_and_swept_like_any_key(home):
    ours = dumsor.sweep(home, {"dispatch.parameters.stop_soc": [0.4, 0.95]}, rule=loading)
    built_in = dumsor.sweep(home, {"dispatch.stop_soc": [0.4, 0.95]})
    assert ours.fuel_l.values == approx(built_in.fuel_l.values, rel=1e-12)
    low = home.replace({"dispatch.parameters.stop_soc": 0.4})
    assert dumsor.simulate(low, loading).summary["fuel_l"] == ours.fuel_l[0]
    assert dumsor.simulate(home, loading).defaults["dispatch.parameters.stop_soc"] == 0.8
    with pytest.raises(dumsor.InputError, match=r"parameters\.stop: .*Did you mean stop_soc"):
        dumsor.simulate(home.replace({"dispatch.parameters.stop": 1}), loading)


def test_memory_carries_from_step_to_step_in_each_design():
    def counting(state, every=3.0):
        count = state.memory[0] + 1
        if count >= every:
            return dumsor.ask(state.memory[1], memory=(0, state.memory[1] + 1))
        return dumsor.ask(memory=count)

    scenario = case(generator={"kw": 1e4})
    assert first(dumsor.simulate(scenario, counting), "generator_kw", 9) == [0] * 5 + [1, 0, 0, 2]
    swept = dumsor.sweep(scenario, {"dispatch.parameters.every": [876, 2190]}, rule=counting)
    assert swept.generator_kwh.values.tolist() == [sum(range(10)), sum(range(4))]


def test_it_sees_the_calendar_and_the_published_timetable_alone():
    def show(state, field=0.0):
        seen = [state.hour, state.weekday, state.day_of_year, state.month, state.hours_to_change]
        return dumsor.ask(reserve_soc=seen[int(field)] / 1000)

    surprise = {"kind": "random", "per_month": 4, "mean_hours": 1}
    scenario = case(1000, outages=[cut(900, 2), surprise], battery={"kwh": 1})

    def seen(field):
        result = dumsor.simulate(scenario.replace({"dispatch.parameters.field": field}), show)
        return 1000 * result.hourly.soc.sel(time="2025-02-02T07:00").item()

    assert list(map(seen, range(5))) == approx([7, 6, 33, 2, 900 - 32 * 24 - 7])  # a Sunday


def test_it_sees_load_sun_and_sizes():
    def weighed(state):
        now = state.load_kw + 10 * state.pv_kw + 100 * state.soc + 1000 * state.step_hours
        return now + state.battery_kwh * state.min_soc + state.pv_rated_kw + state.inverter_kw

    battery = {"kwh": 10, "initial_soc": 0.5, "min_soc": 0.2}
    scenario = case(2, hours(0.1), pv={"kw": 3}, battery=battery, generator={"kw": 1e4})
    assert first(dumsor.simulate(scenario, weighed), "generator_kw", 1) == approx([1055 + 105])


@pytest.mark.parametrize("asked", range(6))
def test_no_request_breaks_a_balance_or_a_limit(home, asked):
    scenario = home.replace({"dispatch.parameters.which": asked})
    result = dumsor.simulate(scenario, wild)
    h = result.hourly
    used = h.served_kw + h.excess_kw + h.losses_kw + h.stored_change_kw
    assert abs(h.pv_kw + h.generator_kw + h.grid_import_kw - used).max() < 1e-9
    assert h.drop_vars("stored_change_kw").to_dataarray().min(skipna=False) >= 0
    assert h.generator_kw.max() == (1.8 if asked > 3 else 0)
    assert h.soc.min() >= 0.1 - 1e-9
    assert any("not a number" in text for text in result.warnings) == (asked <= 3)
    assert dumsor.sweep(scenario, {}, rule=wild).dispatch_cost == result.summary["dispatch_cost"]


def wild(state, which=0.0):
    nothing = state.load_kw - state.load_kw
    value = (math.nan, nothing / nothing, -5.0, -math.inf, 1e9, math.inf)[int(which)]
    return dumsor.ask(value, value, value)


def halved(value):
    return value * LIMIT


def test_it_may_call_its_own_functions_and_an_edited_constant_is_noticed(monkeypatch):
    def helped(state):
        return halved(state.generator_rated_kw)

    scenario = case(generator={"kw": 4})
    assert first(dumsor.simulate(scenario, helped), "generator_kw", 1) == [2]
    monkeypatch.setitem(globals(), "LIMIT", 0.25)
    assert first(dumsor.simulate(scenario, helped), "generator_kw", 1) == [1]


def test_a_list_and_a_modules_constant_may_be_read_and_edited(monkeypatch):
    def by_month(state):
        return BY_MONTH[state.month - 1] * cases.HOURS / 8760

    scenario = case(generator={"kw": 99})
    assert dumsor.simulate(scenario, by_month).hourly.generator_kw[-1] == 12
    monkeypatch.setattr(cases, "HOURS", 4380)
    assert dumsor.simulate(scenario, by_month).hourly.generator_kw[-1] == 6


def test_a_comparison_warns_of_a_rule_that_asks_for_nonsense(home):
    warnings = dumsor.compare(home.replace({"dispatch.parameters.which": 2}), [wild]).warnings
    assert "negative output" in warnings
    assert "reserve_soc outside 0 to 1" in warnings


def misspelt(state):
    return state.load


def undefined(state):
    return nowhere(state)  # noqa: F821


def silent(state):
    if state.soc < 0.3:
        return 1.0
    return None


def worded(state):
    return "on"


def unset(state, level):
    return level


def forgetful(state):
    return dumsor.ask(memory=(1, 2, 3, 4, 5))


PROFILE = np.ones(3)


def overreaching(state):
    return PROFILE[int(state.hour)]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (misspelt, rf"line {misspelt.__code__.co_firstlineno + 1}: .*Did you mean load_kw"),
        (undefined, "'nowhere' is not defined"),
        (silent, "it returned None"),
        (worded, "it returned 'on'"),
        (unset, "arguments with defaults"),
        (forgetful, "at most 4 numbers"),
        (overreaching, r"line \d+: overreaching raised IndexError in hour 3 of the year"),
        (lambda: 0, "must take the state"),
    ],
)
def test_a_rule_that_cannot_run_gets_a_short_message(home, rule, message):
    with pytest.raises(dumsor.InputError, match=message) as caught:
        dumsor.simulate(home, rule)
    assert len(str(caught.value)) < 700


def test_a_saved_scenario_names_no_code_and_will_not_run_without_it(home, tmp_path):
    dumsor.simulate(home, loading).scenario.save(tmp_path / "mine.toml")
    saved = dumsor.load_scenario(tmp_path / "mine.toml")
    with pytest.raises(dumsor.InputError, match="--rule"):
        dumsor.simulate(saved)
    assert dumsor.simulate(saved, loading).summary == dumsor.simulate(home, loading).summary
