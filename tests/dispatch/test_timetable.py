"""The rule that goes by a published timetable of cuts."""

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case, first, run
from dumsor.scenario.dispatch import FIXED_RULES

EVENING = [{"kind": "daily", "windows": ["18:00-24:00"]}]
RULE = {"rule": "timetable"}


def test_the_generator_makes_only_what_the_battery_lacks_until_the_grid_returns():
    # 6 kWh in a cut, 4.5 of them in the battery. The default rule goes on to its stop_soc.
    site = case(1, outages=EVENING, battery={"kwh": 4.5}, generator={"kw": 5})
    assert dumsor.simulate(site, "timetable").summary["generator_kwh"] == approx(365 * 1.5)
    assert dumsor.simulate(site).summary["generator_kwh"] > 365 * 3


def test_it_makes_room_for_the_sun_and_is_full_when_a_cut_starts():
    noon = np.tile([0] * 12 + [4] + [0] * 11, 365)
    result = run(1, noon, EVENING, grid={"tariff": 0.3}, battery={"kwh": 10}, dispatch=RULE)
    days = result.hourly.isel(time=slice(24, None))
    assert days.excess_kw.sum() == approx(0, abs=1e-9)
    assert days.soc.values[17::24] == approx(1)


def test_with_no_timetable_it_keeps_the_reserve_and_says_so():
    cuts = [{"kind": "random", "per_month": 4, "mean_hours": 2}]
    result = run(1, outages=cuts, battery={"kwh": 10}, dispatch=RULE | {"reserve_soc": 0.6})
    assert first(result, "soc", 5) == approx([0.9, 0.8, 0.7, 0.6, 0.6])
    assert "timetable-missing" in [each.code for each in result.warnings]


@pytest.mark.parametrize(
    "name",
    ["accra-household", "accra-gbis", "accra-spvs", "kumasi-shop", "kumasi-home", "beirut-flat"],
)
def test_no_other_fixed_rule_is_cheaper_where_cuts_are_published(name):
    swept = dumsor.sweep(dumsor.load_scenario(name), {"dispatch.rule": FIXED_RULES})
    table = swept[["dispatch_cost", "dark_hours"]].to_dataframe()
    ours, others = table.loc["timetable"], table.drop("timetable")
    best = others.loc[others.dispatch_cost.idxmin()]
    assert ours.dispatch_cost <= best.dispatch_cost + 1e-6
    assert ours.dark_hours <= best.dark_hours + 1e-6


@pytest.mark.parametrize("rule", ["timetable", "time-of-use"])
@pytest.mark.parametrize("hour", [5, 24 * 3 + 19, 24 * 40 + 11])
def test_no_decision_depends_on_a_later_hour(rule, hour):
    random = np.random.default_rng(0)
    load, sun = random.uniform(0, 2, (2, 8760))
    periods = [
        {"windows": ["06:00-09:00"], "price": 0.5},
        {"windows": ["12:00-14:00"], "price": 0.4},
    ]

    def past(later):
        factor = np.where(np.arange(8760) > hour, later, 1)
        result = run(
            load * factor,
            sun / factor / 2,
            EVENING,
            grid={"tariff": {"price": 0.1, "periods": periods}},
            battery={"kwh": 4},
            generator={"kw": 2},
            dispatch={"rule": rule, "reserve_soc": 0.1},
        )
        return [first(result, name, hour + 1) for name in ("soc", "generator_kw", "grid_import_kw")]

    assert past(1) == past(3)
