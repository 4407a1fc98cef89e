"""The methods of Quansah, Umoren and Muceka, against an independent recomputation of each."""

import inspect
import math
from dataclasses import fields, replace

import numpy as np
import pytest
from pytest import approx

from dumsor import InputError
from dumsor.studies import muceka, quansah, umoren
from dumsor.studies.muceka import checks as muceka_checks
from dumsor.studies.quansah import checks as quansah_checks
from dumsor.studies.umoren import checks as umoren_checks


def rounds_to(values, expected):
    """Each expected figure is text, so that its digits give its tolerance."""
    for name, text in expected.items():
        assert values[name] == approx(float(text), abs=0.51 / 10 ** len(text.partition(".")[2]))


def test_quansahs_costs():
    gbis, spvs = quansah.grid_charged(), quansah.solar()
    ledgers = (gbis.purchase, spvs.purchase, gbis.life_cycle, spvs.life_cycle)
    totals = [sum(ledger.values()) for ledger in ledgers]
    assert totals == approx([3882.09, 11044.78, 5671.74, 5134.84], abs=0.005)
    assert gbis.life_cycle["energy"] == approx(1969.44, abs=0.005)
    assert gbis.life_cycle_as_published["energy"] == approx(1789.65, abs=0.005)


def test_quansahs_errata():
    as_printed = {
        "As printed: battery size": "14.090",
        "As printed: GBIS LCOE with efficiency rising": "0.709",
        "As printed: GBIS LCOE at 72% efficiency": "0.744",
        "As printed: GBIS LCOE with that battery": "1.18",
        "As printed: GBIS LCOE at tariff 0.18": "0.72",
        "As printed: SPVS LCOE with constant output": "0.329",
        "As printed: rise in grid use": "-20.9",
        "Tariff: mean without the lifeline band": "0.221",
    }
    corrected = {
        "GBIS: LCOE": "0.733",
        "GBIS by outage share: LCOE at 1": "0.493",
        "SPVS: LCOE": "0.427",
        "Solar's saving: at 4.5 sun hours": "13",
        "GBIS: inverter in life-cycle cost": "3.2",
        "GBIS: battery in life-cycle cost": "62.1",
        "GBIS: energy in life-cycle cost": "34.7",
        "GBIS with no grid, battery at 150: battery in life-cycle cost": "33.9",
        "GBIS with no grid, battery at 350: battery in life-cycle cost": "54.5",
        "As printed: rise in grid use": "-17.3",
    }
    rounds_to(quansah_checks.computed(), as_printed)
    rounds_to(quansah_checks.corrected(), corrected)


def test_a_backup_that_is_never_used_has_no_cost_per_kwh():
    assert math.isnan(quansah.grid_charged(quansah.Inputs(outage_share=0)).lcoe)


def test_a_sensitivity_takes_an_array():
    swept = quansah.sensitivity("pv_subsidy_share", np.array([0, 1]))
    assert [spvs.lcoe for _, spvs in swept.values()] == approx([0.3422, 0.2467], abs=5e-5)


def test_umorens_stated_model_and_errata():
    stated = {
        "Stated model: life-cycle cost": "3477733",
        "Stated model: yearly cost": "229948",
        "Stated model: unit cost": "126.0",
        "Stated model: unit cost at the loan's rate": "168.1",
        "Stated model: unit cost with upkeep as printed": "178.7",
    }
    rounds_to(umoren_checks.computed(), stated)
    assert umoren.evaluated(battery_life_years=8.4).unit_cost == approx(195.3, abs=0.05)
    by_days = umoren.evaluated().monthly_unit_cost_by_days
    assert by_days[5:8] == approx([156.4, 154.8, 171.8], abs=0.05)
    assert by_days[:5] + by_days[8:] == approx([135.25] * 9, abs=0.1)


def test_umorens_life_cycle_at_a_real_rate_of_zero():
    costs = umoren.life_cycle(inflation=0.1, discount_rate=0.1)
    assert costs.present_cost == approx(560_000 * (1.1 + 25 * 0.02) + 5 * 800_000 + 50_000)
    assert costs.yearly_cost == approx(costs.present_cost / 25)


def test_umorens_area_and_a_month_with_nothing():
    assert umoren.pv_area_m2(5, 0.2) == approx(5 / (5 * 0.2 * 0.77 * 0.875))
    months = umoren.evaluated(umoren.Inputs(delivered_kwh=np.r_[0, [100] * 11])).monthly_unit_cost
    assert months[:2] == approx([math.nan, 246_759.58 / 1200], nan_ok=True)


def test_mucekas_corrected_costs():
    costs = [muceka.costs(name, corrected=True) for name in muceka.CASES]
    assert [each.annual_cost for each in costs] == approx(
        [367.01, 481.23, 284.52, 135.98, 317.63, 419.65, 225.22, 97.77], abs=0.005
    )
    assert [each.lcoe for each in costs] == approx(
        [0.551, 0.633, 0.374, 0.179, 0.556, 0.630, 0.338, 0.147], abs=0.0005
    )
    assert [(each.fuel_l, each.co2_kg) for each in costs[::4]] == [
        approx((759, 1753), abs=0.5),
        approx((652, 1505), abs=0.5),
    ]
    avoided = {
        "Household II in detail: CO₂ avoided a year": "681",
        "Shop II in detail: CO₂ avoided a year": "797",
    }
    rounds_to(muceka_checks.corrected(), avoided)


def test_at_a_real_rate_of_ten_percent_system_2_is_dearer():
    inputs = muceka.Inputs(interest=0.1, inflation=0)
    costs = [muceka.costs(name, inputs).annual_cost for name in list(muceka.CASES)[::2]]
    assert costs == approx([385.56, 403.28, 336.18, 369.87], abs=0.005)


def test_mucekas_sizing():
    stored = [case for case in muceka.CASES.values() if case.battery_ah]
    needs = [
        muceka.battery_ah(1000 * (case.backup_kwh - case.direct_kwh), volts=case.battery_volts)
        for case in stored
    ]
    assert needs == approx([79.6, 150.0, 160.8, 114.4, 168.4, 140.7], abs=0.05)
    arrays = [muceka.pv_w(case) for case in stored if case.pv_w]
    assert arrays == approx([359, 958, 479, 719], abs=0.5)
    assert muceka.battery_ah(0, day_wh=648) == approx(10)
    assert muceka.strings(359, string_size=150, volts=24, unit_volts=12) == (2, 3)


def test_mucekas_days_and_the_shops_own_fuel_use():
    assert sum(muceka.Inputs().irradiation_wh_m2) == approx(1_809_039.79, abs=0.005)
    days = [muceka.balance(f"{user}-system-2").daily_excess_kwh for user in ("household", "shop")]
    assert np.count_nonzero(days, axis=1).tolist() == [342, 345]
    own = {"Shop baseline on its own generator's data: fuel cost": "361.53"}
    rounds_to(muceka_checks.computed(), own)


def test_a_load_that_is_never_supplied_is_not_counted_as_served():
    case = muceka.Case(load_kw=[0.1] * 24, battery_ah=100, pv_w=100)
    inputs = muceka.Inputs(irradiation_wh_m2=[5000] * 365, temp_c=[25] * 365)
    year = muceka.balance(case, inputs)
    assert (year.credited_kwh, year.served_kwh) == approx((365 * 0.72, 365 * 0.5))


def changed(inputs, name):
    value = getattr(inputs, name)
    if name in ("years", "loan_years"):
        return replace(inputs, **{name: value - 1})
    special = {
        "autonomy_days": 0.5,
        "battery_kwh": 9,
        "pv_subsidy_share": 0.5,
        "discount_salvage": True,
    }
    return replace(inputs, **{name: special.get(name) or np.multiply(value, 0.999).tolist()})


@pytest.mark.parametrize(
    ("inputs", "checks"),
    [
        (quansah.Inputs(), quansah_checks),
        (umoren.Inputs(), umoren_checks),
        (muceka.Inputs(), muceka_checks),
    ],
)
def test_every_input_moves_some_result_and_refuses_nonsense(inputs, checks):
    before = checks.computed(inputs), checks.corrected(inputs)
    for field in fields(inputs):
        other = changed(inputs, field.name)
        assert (checks.computed(other), checks.corrected(other)) != before, field.name
        for wrong in (math.nan, "5", -1000):
            with pytest.raises(InputError, match=f"^{field.name}"):
                replace(inputs, **{field.name: wrong})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quansah.Inputs(outage_share=50), "outage_share: .* from 0 to 1, not 50"),
        (lambda: quansah.Inputs(years=12), "inverter_life_years: .* at least 12"),
        (lambda: quansah.Inputs(battery_decay=-0.2), "lift the efficiency above 1"),
        (lambda: quansah.solar(umoren.Inputs()), "inputs: must be"),
        (lambda: quansah.sensitivity("tarif", [1]), "Did you mean tariff"),
        (lambda: quansah.sensitivity("tariff", 1), "values: must be a list"),
        (lambda: umoren.Inputs(delivered_kwh=[1] * 11), "must have 12 values .*, not 11"),
        (lambda: umoren.Inputs(delivered_kwh=[1800] + [0] * 11), "more than the load"),
        (lambda: umoren.life_cycle(inflation=5, discount_rate=0.1), "inflation"),
        (lambda: muceka.costs("shop"), "shop-baseline"),
        (lambda: muceka.Inputs(irradiation_wh_m2=[5] * 365), "look like kWh"),
        (lambda: muceka.Case(load_kw=[1] * 24, generator_hours=[24]), r"generator_hours\[0\]"),
        (lambda: muceka.Case(load_kw=[1] * 24, grid_hours=[3], generator_hours=[3]), "hour 3"),
        (lambda: muceka.next_size(201), "none reaches 201"),
        (lambda: muceka.strings(100, 100, volts=18, unit_volts=12), "multiple"),
    ],
)
def test_a_wrong_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("years", [4, 4.0, np.int64(4), np.float32(4)])
def test_any_kind_of_number_is_accepted(years):
    inputs = quansah.Inputs(years=years, demand_kwh=np.int32(7200), outage_share=np.float32(0.5))
    assert quansah.grid_charged(inputs).output_kwh == (1800,) * 4


def test_a_list_may_be_any_iterable_and_is_copied():
    load = [1] * 24
    case = muceka.Case(load_kw=load, grid_hours={3}, generator_hours=iter(np.arange(2.0)))
    load[0] = 5
    assert case == muceka.Case(load_kw=np.ones(24), grid_hours=[3], generator_hours=range(2))


@pytest.mark.parametrize("wrong", [2.5, True, math.inf, None])
def test_a_whole_number_is_nothing_else(wrong):
    with pytest.raises(InputError, match=r"^years: must be a whole number at least 1 and at most"):
        quansah.Inputs(years=wrong)


def test_a_wrong_argument_given_by_position_is_named():
    with pytest.raises(InputError, match=r"^volts: must be a number above 0, not -12\.$"):
        muceka.battery_ah(100, 0, -12)


def test_a_missing_or_unknown_argument_is_a_type_error():
    with pytest.raises(TypeError, match="tarif"):
        quansah.Inputs(tarif=1)
    with pytest.raises(TypeError, match="discount_rate"):
        umoren.life_cycle(inflation=0)


def test_help_shows_plain_types():
    assert "network_loss: float = 0.216" in str(inspect.signature(quansah.total_loss))
    assert "Annotated" not in str(inspect.signature(muceka.Case))
