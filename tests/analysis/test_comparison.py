"""Rules side by side, on one scenario and on the standard suite."""

import hashlib
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import dumsor
from cases import case, cut
from dumsor.analysis.frontier import least_cost, optimum_at, trace
from dumsor.bundled import data_path
from dumsor.scenario.dispatch import FIXED_RULES, RULES
from strategies import scenarios, seeded


@pytest.fixture(scope="module")
def suite():
    return dumsor.compare_suite()


def test_the_gap_and_the_loading_by_hand():
    # With losses ruled out, the best is to run flat out for one hour in four.
    scenario = case(1, battery={"kwh": 4, "initial_soc": 0}, generator={"kw": 4, "fuel_price": 1})
    table = dumsor.compare(scenario, ["load-following", "cycle-charging"])
    assert table.rule.values.tolist() == ["load-following", "cycle-charging"]
    assert table.gap_to_optimal[0] == approx((0.4 + 0.3) / (0.1 + 0.3) - 1)
    assert table.generator_loading[0] == approx(0.25)
    assert table.fuel_l[0] == approx(8760 * 0.7)


def test_every_rule_by_default_and_each_as_simulate_gives_it():
    shop = dumsor.load_scenario("elele-shop")
    table = dumsor.compare(shop)
    assert table.rule.values.tolist() == [rule for rule in RULES if rule != "time-of-use"]
    for rule in ("battery-first", "forecast", "optimal"):
        summary = dumsor.simulate(shop, rule).summary
        assert {key: table[key].sel(rule=rule) for key in summary} == approx(summary, rel=1e-12)
    assert table.gap_to_optimal.sel(rule="optimal") == 0


@pytest.mark.parametrize("grid", [{}, {"export_price": 1}])
def test_the_gap_is_undefined_where_the_optimum_costs_nothing_or_earns(grid):
    table = dumsor.compare(case(0.1, np.ones(8760), grid=grid), ["battery-first", "optimal"])
    assert table.gap_to_optimal.isnull().all()
    assert table.generator_loading.isnull().all()


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ([], "must be a list"),
        ("optimal", "must be a list"),
        (["optimum"], "Did you mean optimal"),
        (["optimal"] * 2, "two are named"),
    ],
)
def test_wrong_rules_are_refused(rules, message):
    with pytest.raises(dumsor.InputError, match=message):
        dumsor.compare(case(1), rules)


@pytest.mark.long
def test_on_the_suite_no_rule_beats_the_optimum(suite):
    assert suite.sizes["scenario"] >= 8
    assert suite.gap_to_optimal.min(skipna=False) >= -0.005
    assert (np.diff(suite.mean_gap) >= 0).all()


@pytest.mark.long
def test_on_the_suite_forecast_closes_half_the_gap_that_the_best_fixed_rule_leaves(suite):
    for measure in (
        suite.dispatch_cost,
        suite.gap_to_optimal,
    ):  # in money, and scenario for scenario
        fixed = measure.drop_sel(rule=["forecast", "optimal"]).min("rule")
        closed = (fixed - measure.sel(rule="forecast")).sum()
        assert closed >= 0.5 * (fixed - measure.sel(rule="optimal")).sum()


@pytest.mark.long
def test_on_the_suite_no_cost_gap_restates_the_price_of_darkness(suite):
    assert suite.cost_gap.min(skipna=False) >= -1e-9
    assert suite.cost_gap.sel(rule="optimal-loading").max() < 1


def test_version_1_of_the_suite_never_changes():
    files = [data_path("suites", "1.toml"), *sorted(data_path("suites", "1").glob("*.toml"))]
    text = "".join(path.read_text("utf-8") for path in files)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "5f10631b78b76e22"


def last_hours(load, **tables):
    return case(np.r_[np.zeros(8760 - len(load)), load], **tables)


@pytest.mark.parametrize("seed", range(6))
def test_the_frontier_is_that_of_exhaustive_search(seed):
    # Six hours with 2 kWh stored. Each is on at 1 to 4 kW, or off; an hour on costs 0.4 + 0.3 a
    # kWh.
    load = np.random.default_rng(seed).integers(1, 5, 6)
    years = set()
    for outputs in itertools.product(range(5), repeat=6):
        stored, unmet = 2, 0
        for kw, made in zip(load, outputs, strict=True):
            unmet, stored = unmet + max(kw - made - stored, 0), min(max(stored + made - kw, 0), 2)
        years.add((unmet, sum(0.4 + 0.3 * made for made in outputs if made) - 0.4 * (stored - 2)))
    site = last_hours(load, battery={"kwh": 2}, generator={"kw": 4, "fuel_price": 1})
    plan, price = optimum_at(site.replace({"dispatch.soc_levels": 41}))
    wanted = np.arange(load.sum() - 1.0)
    found = least_cost(trace(plan, plan(price, False), wanted), wanted)
    # The hull, from its definition: the cheapest mix of two years that leaves so much unmet.
    for unmet, cost in zip(wanted, found, strict=True):
        best = {u: min(c for v, c in years if v == u) for u, _ in years}
        mixes = (
            np.interp(unmet, (a, b), (best[a], best[b]))
            for a in best
            for b in best
            if a <= unmet and a <= b
        )
        assert cost == approx(min(mixes), rel=0.005, abs=1e-9)


@settings(seeded, max_examples=12)
@given(scenarios(), st.sampled_from([0, 0.3, 2]))
def test_no_rule_lies_below_an_optimums_tangent(scenario, price):
    scenario = scenario.replace(
        {"dispatch.soc_levels": 201, "finance.unserved_cost_per_kwh": price}
    )
    best = optimum_at(scenario)[0](price, False)
    least = best.cost + price * best.unmet_kwh
    costs = dumsor.sweep(scenario, {"dispatch.rule": FIXED_RULES}).dispatch_cost
    level_a_day = 365 * (scenario.battery.kwh if scenario.battery else 0) / 200 * max(price, 0.5)
    assert costs.min() >= least - max(0.005 * abs(least), level_a_day) - 1e-6


@pytest.mark.parametrize("name", ["elele-shop", "tamale-household"])
def test_the_price_of_darkness_does_not_move_a_cost_gap(name):
    scenario = dumsor.load_scenario(name)
    usual = dumsor.compare(scenario, FIXED_RULES)
    dearer = scenario.replace({"finance.unserved_cost_per_kwh": 100 * usual.unserved_cost_per_kwh})
    assert dumsor.compare(dearer, FIXED_RULES).cost_gap.values == approx(
        usual.cost_gap.values, abs=0.01
    )


def test_a_rule_that_is_only_dark_has_no_cost_gap():
    def off(state):
        return 0.0

    table = dumsor.compare(
        case(1, grid={"tariff": 1, "outages": [cut(0, 10)]}, generator={"kw": 1, "fuel_price": 1}),
        [off],
    )
    assert table.cost_gap.item() == approx(0, abs=1e-9)
    assert table.gap_to_optimal.item() > 0.02


def test_tuning_finds_the_settings_that_are_best_by_hand():
    # Running flat out is best: 0.4 a kWh, against 0.5 at the half load that the scenario gives.
    generator = {"kw": 4, "fuel_price": 1, "optimal_load": 0.5}
    table = dumsor.compare(
        case(1, battery={"kwh": 12}, generator=generator), ["optimal-loading"], tuned=True
    )
    assert json.loads(table.settings)["optimal-loading"]["generator.optimal_load"] == 1
    assert table.fuel_l.item() == approx(0.4 * 8760, rel=0.01)
    assert "tuning-unchecked" in table.warning_codes


def test_a_range_that_no_rule_takes_is_refused():
    with pytest.raises(dumsor.InputError, match="no rule here takes level"):
        dumsor.compare(case(1), ["battery-first"], tuned=True, ranges={"level": [1]})
