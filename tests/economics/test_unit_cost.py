"""What a kWh costs in each month."""

import numpy as np
from pytest import approx

import dumsor
from cases import hours, run

#: 8,760 a year, or 1 for each hour.
GENERATOR = {"kw": 1, "price_per_kw": 8760, "life_years": 1, "life_hours": float("inf")}
ONE_YEAR = {"years": 1, "discount_rate": 0}


def test_february_is_no_dearer_than_any_other_month():
    result = run(1, generator=GENERATOR, finance=ONE_YEAR | {"currency": "NGN"})
    assert result.monthly.unit_cost.values == approx([1] * 12)
    assert result.monthly.unit_cost.units == "NGN/kWh"


def test_a_month_bears_its_own_fuel_and_an_idle_one_has_no_cost_per_kwh():
    load = hours(*[1] * 744, *[0.5] * 672)
    result = run(load, generator=GENERATOR | {"fuel_price": 2}, finance=ONE_YEAR)
    january, february, *rest = result.monthly.unit_cost.values
    assert january == approx(1 + 2 * 0.4)
    assert february == approx((1 + 2 * 0.25) / 0.5)
    assert np.isnan(rest).all()


def test_a_rising_bill_stays_with_the_month_that_runs_it_up():
    finance = {"years": 2, "discount_rate": 0, "tariff_escalation": 0.5}
    result = run(hours(*[3] * 744, then=1), outages=[], grid={"tariff": 2}, finance=finance)
    assert result.monthly.unit_cost.values == approx([2.5] * 12)


def test_the_months_weighted_by_energy_give_the_lcoe():
    home = dumsor.load_scenario("accra-household")
    changes = {"site.year": 2024, "grid.export_price": 0.1, "finance.fuel_escalation": 0.03}
    result = dumsor.simulate(home.replace(changes))
    mean = np.average(result.monthly.unit_cost, weights=result.monthly.served_kwh)
    assert mean == approx(result.summary["lcoe"])
