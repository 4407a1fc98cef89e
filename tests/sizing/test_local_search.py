"""The search with no listed options."""

import numpy as np
import pytest

import dumsor
from cases import case, cut
from dense import SCENARIOS, dense_best, sold_best

MONEY = {"years": 10, "discount_rate": 0}
BATTERY = {"price_per_kwh": 100, "life_years": 10, "life_cycles": 1e9}
ANY_SIZE = {"continuous": True}
NOON = np.tile(np.arange(24) == 12, 365) * 1.0


@pytest.mark.parametrize("name", SCENARIOS)
def test_it_is_within_half_a_percent_of_a_dense_grid(name):
    scenario = dumsor.load_scenario(name).replace({"size": ANY_SIZE})
    best = dumsor.size(scenario, workers=1).best
    summary = dumsor.simulate(best).summary
    assert summary["unmet_kwh"] <= 0.01 * (summary["load_kwh"] - summary["shed_kwh"])
    assert summary["npc"] <= 1.005 * dense_best(scenario, (11, 11, 5), 3) < np.inf


@pytest.mark.parametrize("name", ["lagos-shop", "tamale-household"])
def test_among_sold_sizes_it_is_within_half_a_percent_of_them_all(name):
    scenario = dumsor.load_scenario(name)
    assert dumsor.size(scenario).summary["npc"] <= 1.005 * sold_best(scenario)


def test_it_finds_the_battery_that_just_bridges_the_cut():
    scenario = case(
        1.0, outages=[cut(100, 8)], battery=BATTERY, size=ANY_SIZE | {"max_dark_hours": 0}
    )
    found = dumsor.size(scenario)
    assert 8 <= found.best.battery.kwh <= 8 * 1.005
    assert list(found.designs) == ["battery", "buy nothing"]
    assert "With no generator.price_per_kw, no generator is tried." in found.warnings


def test_a_range_is_widened_when_the_best_is_on_its_edge():
    # The range ends at two days of load, and the cut lasts ten.
    scenario = case(
        1.0, outages=[cut(100, 240)], battery=BATTERY, size=ANY_SIZE | {"max_dark_hours": 0}
    )
    assert 240 <= dumsor.size(scenario).best.battery.kwh <= 240 * 1.005


@pytest.mark.parametrize(
    ("roof", "kw"), [({}, 36), ({"max_pv_kw": 6}, 5.85), ({"max_pv_kw": 0.3}, 0.3)]
)
def test_the_roof_holds_an_array_that_exports_would_pay_for(roof, kw):
    """24 kW make as much as the load takes. Within 6 kW, 13 panels of 450 W are the most."""
    grid, panels = {"tariff": 1, "export_price": 1}, {"price_per_kw": 1, "coupling": "ac"}
    found = dumsor.size(case(1.0, NOON, [], pv=panels, grid=grid, size=roof))
    assert found.best.pv.kw == kw
    assert ("roof-assumed" in {each.code for each in found.warnings}) == (not roof)


def test_an_inverter_beyond_every_widening_is_warned_of():
    parts = {"pv": {"kw": 99, "owned": True}, "inverter": {"kw": 2, "price_per_kw": 1}}
    grid = {"tariff": 1, "export_price": 1}
    found = dumsor.size(case(1.0, NOON, [cut(9, 1)], grid=grid, battery=BATTERY, **parts))
    assert any("best inverter.kw" in text and "on the edge" in text for text in found.warnings)


def test_an_inverter_with_no_battery_need_not_carry_the_peak():
    # The sun shines only when 1 kW is wanted, and never at the peak of 5.
    parts = {"pv": {"price_per_kw": 100}, "inverter": {"price_per_kw": 100}}
    scenario = case(5 - 4 * NOON, NOON, [cut(9, 1)], grid={"tariff": 1}, **parts)
    assert dumsor.size(scenario).best.inverter.kw == pytest.approx(1, rel=0.02)


def test_on_a_perfect_cheap_grid_it_buys_nothing():
    parts = {"battery": BATTERY | {"kwh": 5}, "generator": {"kw": 1, "price_per_kw": 100}}
    found = dumsor.size(case(1.0, outages=[], grid={"tariff": 0.1}, finance=MONEY, **parts))
    assert (found.ranked.architecture.iloc[0], found.best.generator.kw) == ("buy nothing", 0)
    assert found.ranked.npc.iloc[0] == pytest.approx(8760)


def test_it_lowers_the_reserve_to_use_the_sun():
    panels = {"kw": 24, "owned": True}
    scenario = case(1.0, NOON, [], pv=panels, battery=BATTERY, grid={"tariff": 1}, finance=MONEY)
    best = dumsor.size(scenario.replace({"size": ANY_SIZE})).best
    assert (best.pv.kw, best.dispatch.reserve_soc) == (24, 0)
    assert best.battery.kwh == pytest.approx(23, rel=0.005)


def test_with_nothing_priced_there_is_nothing_to_size():
    with pytest.raises(dumsor.InputError, match=r"battery\.price_per_kwh"):
        dumsor.size(case(1.0, battery={"kwh": 1}))
