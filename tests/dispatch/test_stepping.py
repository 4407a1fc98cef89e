"""Controllers that run in Python, and the Gymnasium environment on the same stepping."""

import math
import re
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pytest import approx

import dumsor
import dumsor.gym
from cases import case, cut, first
from soundness import assert_sound

TARIFF = {"blocks": [{"up_to_kwh": 100, "price": 0.1}, {"price": 0.3}], "fixed_per_month": 2}


def thrifty(state):
    wanted = state.shortfall_kw > 0 or (state.generator_on and state.soc < 0.6)
    return dumsor.ask(state.intake_kw * wanted, 1.0 if state.hours_to_change < 6 else 0.5)


class Thrifty:
    def __call__(self, state):
        return thrifty(state)


class Counting:
    def __init__(self):
        self.steps = 0

    def __call__(self, state, every=1000):
        self.steps += 1
        return dumsor.ask(1.0) if self.steps % every == 0 else 0


class Resetting(Counting):
    def reset(self):
        self.steps = 0


def test_a_function_an_object_and_an_agent_give_the_same_year():
    home = dumsor.load_scenario("accra-household").replace({"grid.tariff": TARIFF})
    compiled, in_python = (dumsor.simulate(home, rule) for rule in (thrifty, Thrifty()))
    assert in_python.summary == approx(compiled.summary, rel=1e-9, abs=1e-9)
    codes = [[each.code for each in result.warnings] for result in (compiled, in_python)]
    assert ["rule-in-python" in each for each in codes] == [False, True]
    env = gymnasium.make("dumsor/Dispatch-v0", scenario=home)
    seen, _ = env.reset(seed=0)
    total, over = 0.0, False
    while not over:
        now = dict(zip(dumsor.gym.OBSERVED, seen, strict=True))
        wanted = now["shortfall_kw"] > 0 or (now["generator_on"] and now["soc"] < 0.6)
        action = [min(now["intake_kw"] * wanted / 1.8, 1), 1 if now["hours_to_change"] < 6 else 0.5]
        seen, reward, over, _, info = env.step(np.array(action))
        total += reward
    assert info["summary"] == approx(compiled.summary, rel=1e-9, abs=1e-9)
    assert total == approx(-compiled.summary["dispatch_cost"], rel=1e-9)


def test_each_reward_is_its_own_steps_cost():
    env = dumsor.gym.DispatchEnv(
        case(1, generator={"kw": 2, "fuel_price": 2}, finance={"unserved_cost_per_kwh": 7})
    )
    env.reset(seed=0)
    assert [env.step([share, 1])[1] for share in (0.5, 0)] == approx([-2 * (0.2 + 0.3), -7])


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")
def test_gymnasium_accepts_the_environment_and_each_seed_has_its_year():
    env = gymnasium.make("dumsor/Dispatch-v0", scenario="joburg-household").unwrapped
    check_env(env, skip_render_check=True)
    years = [(env.reset(seed=seed), env.scenario)[1] for seed in (1, 2, 1)]
    assert years[0] == years[2] != years[1]


@pytest.mark.parametrize(
    "make",
    [
        Counting,
        Resetting,
        lambda: Counting,
        lambda: Resetting().__call__,
        lambda: partial(Counting()),
    ],
)
def test_a_controller_starts_each_year_afresh(make):
    site, rule = case(generator={"kw": 1}), make()
    assert dumsor.simulate(site, rule).summary["generator_hours"] == 8
    swept = dumsor.sweep(site, {"dispatch.parameters.every": [1000, 8000, 1000.0001]}, rule=rule)
    assert swept.generator_hours.values.tolist() == [8, 1, 0]
    assert dumsor.compare(site, [rule]).generator_hours.item() == 8


def test_it_may_ask_for_the_past_and_the_timetable_but_not_the_future():
    seen = {}

    def spy(state):
        if (state.day_of_year, state.hour) == (1, 3):
            seen.update(load=state.past_load_kw, sun=state.past_pv_kw, up=state.published_up[:4])
        return 0

    surprise = {"kind": "random", "share": 0.5, "mean_hours": 1}
    dumsor.simulate(case(np.arange(8760.0), np.full(8760, 0.5), [cut(4.5, 1.5), surprise]), spy)
    assert {name: values.tolist() for name, values in seen.items()} == {
        "load": [0, 1, 2],
        "sun": [0.5] * 3,
        "up": [1, 0.5, 0, 1],
    }
    assert seen["load"].base is None


@pytest.mark.parametrize("value", [math.nan, -5.0, 1e9, math.inf])
def test_no_answer_breaks_a_balance(value):
    home = dumsor.load_scenario("accra-household")
    assert_sound(home.replace({"dispatch.rule": partial(lambda state: dumsor.ask(value, value))}))
    assert first(
        dumsor.simulate(case(1, generator={"kw": 2}), partial(lambda _: value)), "generator_kw", 1
    ) == [2 * (value > 0)]


def test_an_error_is_reported_with_its_line_and_its_hour():
    class Fragile:
        def __call__(self, state):
            return 1 / (state.day_of_year != 3)

    line = Fragile.__call__.__code__.co_firstlineno + 1
    with pytest.raises(
        dumsor.InputError,
        match=re.escape(f"line {line}: Fragile raised ZeroDivisionError in hour 48 "),
    ):
        dumsor.simulate(case(1), Fragile())


def test_a_result_under_an_object_is_saved_appraised_and_resumed(tmp_path):
    result = dumsor.simulate(dumsor.load_scenario("elele-shop"), Thrifty())
    result.save(tmp_path / "year.nc")
    assert dumsor.load_result(tmp_path / "year.nc").summary == approx(result.summary, nan_ok=True)
    assert dumsor.reliability(result).figures["longest_dark_hours"] > 0
    kept = dumsor.sweep(result.scenario, {}, keep=tmp_path / "chunks")
    assert kept.fuel_l.item() == result.summary["fuel_l"]
