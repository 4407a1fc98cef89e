"""Payback, IRR, NPV, loans and CO₂, by hand and against numpy-financial."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import dumsor
from cases import case
from dumsor.economics.finance import internal_rate, monthly_payment, payback

SUNNY_HALF = np.tile([0.0] * 6 + [1.0] * 12 + [0.0] * 6, 365)
NIGHTLY = [{"kind": "daily", "windows": ["18:00-22:00"]}]


@pytest.fixture(scope="module")
def npf():
    return pytest.importorskip("numpy_financial")


def solar(price=3000, life=10, finance=None, **tables):
    """PV that meets half of a 1 kW load: 4,380 kWh, and so 876, saved a year for ten years."""
    return case(
        1.0,
        SUNNY_HALF,
        [],
        grid={"tariff": 0.2, "co2_kg_per_kwh": 0.5},
        pv={"price_per_kw": price, "life_years": life},
        finance={"years": 10, "discount_rate": 0.1, **(finance or {})},
        **tables,
    )


def test_a_plain_purchase_by_hand():
    figures = dumsor.appraise(solar()).figures
    assert figures["extra_capital_cost"] == approx(3000)
    assert figures["monthly_saving"] == figures["mean_monthly_saving"] == approx(73)
    assert figures["payback_years"] == approx(3000 / 876)
    # Four years at 10% are worth 3.169865 of one, and the fifth 0.620921.
    assert figures["discounted_payback_years"] == approx(4 + (3000 / 876 - 3.169865) / 0.620921)
    assert figures["co2_avoided_kg"] == approx(2190)
    assert figures["cost_per_tonne_co2"] == approx((3000 * 0.1627454 - 876) / 2.19)


@pytest.mark.parametrize("inflation", [0, 0.05, 0.16])
def test_npv_and_irr_equal_numpy_financial(npf, inflation):
    figures = dumsor.appraise(solar(2000, 4, {"inflation": inflation})).figures
    real = np.array([-2000, 876, 876, 876, -1124, 876, 876, 876, -1124, 876, 1876])
    nominal = real * (1 + inflation) ** np.arange(11)
    assert figures["npv"] == approx(npf.npv(0.1, nominal), rel=1e-10)
    assert figures["irr"] == approx(npf.irr(real), rel=1e-10)
    assert figures["nominal_irr"] == approx(npf.irr(nominal), rel=1e-10)


@given(st.floats(1, 1e6), st.lists(st.floats(1, 1e5), min_size=1, max_size=40))
def test_the_irr_of_any_ordinary_purchase_equals_numpy_financial(npf, outlay, savings):
    flows = np.array([-outlay, *savings])
    assert internal_rate(flows) == approx(npf.irr(flows), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("rate", [0, 0.01, 0.25, 1.5])
@pytest.mark.parametrize("months", [1, 18, 240])
def test_loan_payments_equal_numpy_financial(npf, rate, months):
    assert monthly_payment(5000, rate, months) == approx(-npf.pmt(rate / 12, months, 5000), 1e-10)


@pytest.mark.parametrize("borrowed", [{"share": 0.8}, {"amount": 2400}])
def test_a_loan_stands_beside_the_saving_and_changes_no_return(npf, borrowed):
    figures = dumsor.appraise(solar(loan={**borrowed, "rate": 0.25, "years": 1.5})).figures
    payment = -npf.pmt(0.25 / 12, 18, 2400)
    assert figures["loan_monthly_payment"] == approx(payment)
    assert figures["loan_interest"] == approx(18 * payment - 2400)
    assert figures["npv"] == approx(npf.npv(0.1, [-3000] + [876] * 10))


@pytest.mark.parametrize(
    ("loan", "message"),
    [
        ({"share": 1, "years": 11}, r"loan.years \(11\) must not be above finance.years \(10\)"),
        ({"share": 1, "amount": 5, "years": 2}, "loan.share and loan.amount: give only one"),
        ({"years": 2}, "loan.share or loan.amount"),
        ({"share": 1}, "loan.years: missing"),
        ({"share": 1, "years": "two"}, "loan.years: must be years"),
        ({"share": 1, "years": 1.3}, "loan.years: must come to whole months"),
        ({"share": 1, "years": 2, "rate": 25}, "loan.rate: .* 0.25"),
    ],
)
def test_a_senseless_loan_is_refused_by_key(loan, message):
    with pytest.raises(dumsor.InputError, match=message):
        solar(loan={"rate": 0.2, **loan})


def test_a_loan_is_saved_and_one_above_the_price_is_noted(tmp_path):
    scenario = solar(loan={"share": 1, "rate": 0, "years": 2}).replace({"loan.amount": 4800})
    scenario.save(tmp_path / "loan.toml")
    assert dumsor.load_scenario(tmp_path / "loan.toml") == scenario
    appraisal = dumsor.appraise(scenario)
    assert appraisal.figures["loan_monthly_payment"] == approx(200)
    assert any("loan.amount" in text for text in appraisal.warnings)


def test_payback_waits_for_a_replacement_to_be_recovered():
    # The balance by year: -2000 -1124 -248 628 -496 380 1256 2132 1008 1884 2760.
    appraisal = dumsor.appraise(solar(2000, 4))
    assert appraisal.figures["payback_years"] == approx(4 + 496 / 876)
    assert appraisal.figures["monthly_saving"] == approx(73)
    assert appraisal.figures["mean_monthly_saving"] == approx(4760 / 120)
    assert any("behind again in year 4" in text for text in appraisal.warnings)


def test_salvage_counts_in_the_npv_but_pays_nothing_back():
    figures = dumsor.appraise(solar(10_000, 20, {"discount_rate": 0})).figures
    assert figures["npv"] == approx(8760 - 5000)
    assert math.isnan(figures["payback_years"])


def test_installation_and_subsidy_fall_on_the_purchase_alone():
    owned = {"kwh": 1, "owned": True}
    terms = {"installation_cost": 500, "subsidy": 200}
    scenario = solar(finance=terms, battery=owned).replace({"inverter": None})
    assert dumsor.appraise(scenario).figures["extra_capital_cost"] == approx(3300)


@pytest.mark.parametrize(
    ("measure", "flows", "reason"),
    [
        (payback, [-100, 30, 30], "have not repaid it"),
        (payback, [-100, 150, -80], "falls behind in year 2"),
        (payback, [-100, -5, -5], "never pays"),
        (payback, [0, 5, 5], "nothing to pay back"),
        (internal_rate, [0, 0, 0], "Nothing more is laid out"),
        (internal_rate, [100, -60, -60], "Nothing more is laid out"),
        (internal_rate, [-100, -5, 0], "in no year"),
        (internal_rate, [-100, 100, -100], "At no rate"),
        (internal_rate, [-100, 230, -132], "10.0% and 20.0%"),
    ],
)
def test_a_figure_that_does_not_exist_has_a_reason(measure, flows, reason):
    assert reason in measure(np.array(flows, float)).reason


def test_a_last_small_cost_does_not_hide_the_irr():
    assert internal_rate(np.array([-100.0, 160, -15])) == approx(0.5)  # the other root is -0.9


def test_a_baseline_in_the_dark_is_cheap_and_said_to_be_so():
    generator = {"kw": 1, "price_per_kw": 300, "fuel_price": 1}
    appraisal = dumsor.appraise(case(1.0, outages=NIGHTLY, generator=generator))
    figures = appraisal.figures
    assert figures["dark_hours_avoided"] == approx(1460)
    assert figures["monthly_saving"] == approx(-1460 * 0.4 / 12)
    assert set(appraisal.reasons) == {key for key, value in figures.items() if math.isnan(value)}
    assert {"payback_years", "irr", "cost_per_tonne_co2"} <= set(appraisal.reasons)
    assert "dark for 1,460 hours" in appraisal.warnings[0]


def test_the_baseline_keeps_what_is_owned():
    generator = {"kw": 1, "fuel_price": 1, "owned": True}
    battery = {"kwh": 5, "price_per_kwh": 100}
    tables = {"grid": {"tariff": 0.1}, "generator": generator, "battery": battery}
    appraisal = dumsor.appraise(case(1.0, outages=NIGHTLY, **tables))
    assert appraisal.baseline.summary["fuel_l"] == approx(584)
    assert appraisal.figures["dark_hours_avoided"] == 0
    assert appraisal.figures["payback_years"] == approx(500 / (584 - 146))


def test_an_owned_battery_gets_no_inverter_for_nothing():
    appraisal = dumsor.appraise(case(1.0, outages=NIGHTLY, battery={"kwh": 5, "owned": True}))
    assert appraisal.figures["dark_hours_avoided"] == approx(1460)
    assert "inverter.owned" in appraisal.warnings[0]


def test_embodied_co2_counts_against_what_is_avoided():
    scenario = solar().replace({"pv.embodied_co2_kg_per_kw": 1000})
    assert dumsor.appraise(scenario).figures["co2_avoided_kg"] == approx(2190 - 100)


@pytest.mark.parametrize("made", [lambda scenario: scenario, dumsor.simulate])
def test_another_baseline_is_counted_on_the_same_terms(made):
    appraisal = dumsor.appraise(made(solar()), made(solar(2000, finance={"years": 5})))
    assert appraisal.figures["npv"] == approx(-1000)
    assert "finance.years = 10" in appraisal.warnings[0]


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(dumsor.InputError, match=r"finance\.currency"):
        dumsor.appraise(solar(), solar(finance={"currency": "GHS"}))
    with pytest.raises(dumsor.InputError, match="baseline: must be a Scenario"):
        dumsor.appraise(solar(), "elele-shop")


def test_a_whole_life_is_set_against_the_baselines_whole_life():
    life = dumsor.simulate_lifetime(solar().replace({"pv.degradation_per_year": 0.1}))
    appraisal = dumsor.appraise(life)
    assert type(appraisal.baseline) is type(life)
    assert appraisal.figures["monthly_saving"] == approx(73)
    assert appraisal.figures["payback_years"] == approx(3 + (3000 / 876 - 2.71) / 0.729)
    with pytest.raises(dumsor.InputError, match="cannot be set against"):
        dumsor.appraise(life, dumsor.simulate(solar()))
