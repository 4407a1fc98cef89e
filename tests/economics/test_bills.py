"""Bills from a meter's registers, against hand calculation."""

import numpy as np
import pytest
from pytest import approx

from cases import case
from dumsor.bundled import data_names
from dumsor.economics.billing import Meter, monthly_bills
from dumsor.timeseries.tariff import tariff_year

TWO_BLOCKS = {"blocks": [{"up_to_kwh": 30, "price": 1}, {"price": 2}]}
EVENING = {"windows": ["18:00-22:00"]}
HOUR = 3600


def laid(tariff, currency="GHS", year=2025, warnings=None, **grid):
    tables = {"finance": {"currency": currency}, "site": {"year": year}}
    scenario = case(grid={"tariff": tariff, **grid}, **tables)
    return tariff_year(scenario, [] if warnings is None else warnings)


def billed(tariff, bought, sold=0.0, peak=0.0, export_price=0.0):
    """One design's bills and income. Registers are by period, or by month and period."""
    shape = (12, tariff.periods)
    meter = Meter(*(np.broadcast_to(each, shape)[..., None] for each in (bought, sold, peak)))
    return [money[:, 0] for money in monthly_bills(tariff, meter, export_price)]


def bill(tariff, bought, **registers):
    return billed(tariff, bought, **registers)[0][0]


def test_a_use_that_crosses_a_block_pays_both_prices():
    tariff = laid(TWO_BLOCKS)
    assert bill(tariff, 32) - bill(tariff, 29) == approx(5)


@pytest.mark.parametrize(
    ("kwh", "in_2015", "in_2025"),
    [
        (0, 0, 2.13),
        (25, 8.39, 22.0127),  # 25 × 0.3356; 2.13 + 25 × 0.795308
        (50, 16.78, 100.82335),  # 10.73 + 50 × 1.801867
        (300, 185.105, 551.2901),  # 16.78 + 250 × 0.6733; 10.73 + 300 × 1.801867
        (301, 185.9788, 553.670973),  # + 0.8738; + 2.380873
        (600, 447.245, 1265.552),  # 185.105 + 300 × 0.8738; 551.2901 + 300 × 2.380873
        (700, 544.335, 1503.6393),  # + 100 × 0.9709; + 100 × 2.380873
    ],
)
def test_ghanas_bills(kwh, in_2015, in_2025):
    assert bill(laid("ghana-2015"), kwh) == approx(in_2015, rel=1e-12)
    assert bill(laid("ghana-2025"), kwh) == approx(in_2025, rel=1e-12)


@pytest.mark.parametrize(
    ("band", "naira"),
    [("a", 22521.25), ("b", 6810.125), ("c", 5567.425), ("d", 3649.625), ("e", 3649.625)],
)
def test_nigerias_bills_for_100_kwh_include_vat(band, naira):
    assert bill(laid(f"nigeria-band-{band}", "NGN"), 100) == approx(naira, rel=1e-12)


@pytest.mark.parametrize("rounding", [-1e-9, 0, 1e-9])
def test_limits_survive_rounding(rounding):
    tariff = laid("ghana-2025")
    assert bill(tariff, 30 + rounding) == approx(25.98924)  # 2.13 + 30 × 0.795308
    buy, _ = tariff.marginal_prices(np.tile([30, 300], 6) + rounding)
    assert buy[:2, 0] == approx([0.795308, 1.801867])


def test_a_watt_hour_too_many_loses_the_whole_lifeline():
    assert bill(laid("ghana-2025"), 30.001) == approx(10.73 + 30.001 * 1.801867)


def test_a_lifeline_replaces_every_periods_price_and_keeps_the_other_charges():
    charges = {"fixed_per_month": 7, "demand_charge_per_kw": 10}
    lifeline = {"up_to_kwh": 30, "price": 0.5}
    tariff = laid(
        {"price": 1, "periods": [EVENING | {"price": 3}], "lifeline": lifeline, **charges}
    )
    assert bill(tariff, [10, 20], peak=0.2) == approx(15 + 7 + 2)
    assert bill(tariff, [11, 20], peak=0.2) == approx(33 + 20 + 7 + 2)


def test_vat_is_on_every_charge_and_not_on_income():
    charges = {"fixed_per_month": 5, "demand_charge_per_kw": 10, "vat": 0.2, "feed_in_price": 0.5}
    tariff = laid({"price": 1, "periods": [EVENING | {"demand_charge_per_kw": 4}], **charges})
    bills, income = billed(tariff, [40, 60], sold=[0, 30], peak=[2, 3])
    assert bills == approx(1.2 * (100 + 5 + 10 * 3 + 4 * 2))
    assert income == approx(15)


def test_periods_share_the_blocks_by_their_kwh():
    # The month's 60 kWh average 1.5 on the blocks.
    tariff = laid(TWO_BLOCKS | {"periods": [EVENING | {"price": 5}]})
    assert bill(tariff, [20, 40]) == approx(20 * 5 + 40 * 1.5)


def test_net_metering_carries_credit_forward_and_sells_the_rest_in_december():
    tariff = laid(TWO_BLOCKS | {"net_metering": True, "fixed_per_month": 3})
    sold = np.array([0, 120, *[0] * 8, 70, 60])[:, None]
    bills, income = billed(tariff, 50, sold=sold, export_price=0.1)
    assert bills - 3 == approx([70, 0, 0, 30, *[70] * 6, 0, 0])
    assert income == approx([0] * 11 + [3])


def test_net_metering_keeps_periods_apart():
    table = {"price": 1, "periods": [EVENING | {"price": 3}], "feed_in_price": 0.25}
    bills, income = billed(laid(table | {"net_metering": True}), [10, 20], sold=[0, 50])
    assert bills == approx(30)
    assert income.sum() == approx(12 * 30 * 0.25)


def test_exports_do_not_earn_the_lifeline():
    tariff = laid({"preset": "ghana-2025", "net_metering": True})
    assert bill(tariff, 100, sold=80) == approx(10.73 + 20 * 1.801867)
    assert bill(tariff, 25, sold=5) == approx(2.13 + 20 * 0.795308)


def test_the_exchange_rate_divides_every_price_and_is_shown():
    warnings = []
    table = {"preset": "ghana-2025", "feed_in_price": 1, "demand_charge_per_kw": 20}
    tariff = laid(table, "USD", warnings=warnings, exchange_rate=10)
    bills, income = billed(tariff, 300, sold=50, peak=1)
    assert (bills[0], income[0]) == approx((55.12901 + 2, 5))
    assert bill(tariff, 25) == approx(2.20127)
    assert "10 GHS to 1 USD: a kWh at 1.802 GHS costs 0.1802 USD" in warnings[-1]


def test_keys_beside_a_preset_replace_its_own():
    assert bill(laid({"preset": "ghana-2025", "price": 2}), 400) == approx(810.73)
    assert bill(laid({"preset": "nigeria-band-a", "vat": 0}, "NGN"), 2) == approx(419)
    assert bill(laid({"preset": "nigeria-band-a", **TWO_BLOCKS}, "NGN"), 40) == approx(53.75)


@pytest.mark.parametrize("name", data_names("tariffs"))
def test_every_preset_is_dated_and_charges_more_for_more(name):
    warnings = []
    tariff = laid(name, "USD", warnings=warnings, exchange_rate=2)
    kwh = np.broadcast_to(np.arange(1000.0), (12, 1, 1000))
    bills, income = monthly_bills(tariff, Meter(kwh, 0 * kwh, 0 * kwh), 0.0)
    assert (np.diff(bills) > 0).all()
    assert not income.any()
    assert not tariff.exports
    assert "second-hand" in warnings[0]
    assert " 20" in warnings[0]


def test_designs_are_billed_apart():
    period = EVENING | {"price": 3, "demand_charge_per_kw": 2}
    tariff = laid({"preset": "ghana-2025", "periods": [period], "net_metering": True})
    random = np.random.default_rng(0)
    registers, prices = 200 * random.random((3, 12, 2, 40)) ** 3, random.random(40)
    together = np.array(monthly_bills(tariff, Meter(*registers), prices))
    for design, price in enumerate(prices):
        alone = billed(tariff, *registers[..., design], export_price=price)
        assert together[..., design] == approx(np.array(alone), rel=1e-12)


def test_a_flat_price_or_no_grid_needs_no_table():
    assert laid(0.2) is None
    assert tariff_year(case(), []) is None


def test_days_and_months_are_those_of_the_moment_itself():
    night = {"windows": ["22:30-06:00"], "days": ["fri"], "months": [2], "price": 3}
    tariff = laid({"price": 1, "periods": [night]}, year=2024)
    friday = 32 * 24  # 2 February
    assert tariff.switches[:4].tolist() == [(friday + hour) * HOUR for hour in (0, 6, 22.5, 24)]
    assert len(tariff.switches) == 4 * 4
    assert tariff.period_at(tariff.switches[0] + np.array([-1, 0])).tolist() == [1, 0]


def test_periods_that_fill_the_year_leave_no_other():
    periods = [{"months": [1, 2], "price": 1}, {"months": list(range(3, 13)), "price": 2}]
    tariff = laid({"periods": periods}, year=2024)
    assert (tariff.periods, tariff.switches.tolist()) == (2, [60 * 24 * HOUR])


def test_marginal_prices_follow_each_months_block():
    peak = EVENING | {"price": 5, "feed_in_price": 4}
    tariff = laid(TWO_BLOCKS | {"periods": [peak], "feed_in_price": 0.5, "vat": 0.1})
    buy, sell = tariff.marginal_prices(np.tile([10, 40], 6))
    assert buy == approx(np.tile([[5.5, 1.1], [5.5, 2.2]], (6, 1)))
    assert sell == approx(np.tile([4, 0.5], (12, 1)))


def test_under_net_metering_a_kwh_sold_is_worth_one_bought():
    _, sell = laid(TWO_BLOCKS | {"net_metering": True}).marginal_prices(np.full(12, 40))
    assert sell == approx(2)


@pytest.mark.parametrize(
    ("keys", "linear", "exports"),
    [
        ({"fixed_per_month": 1, "vat": 0.1, "periods": [EVENING | {"price": 2}]}, True, False),
        ({"feed_in_price": 0}, True, True),
        ({"net_metering": True}, False, True),
        ({"demand_charge_per_kw": 1}, False, False),
        ({"periods": [EVENING | {"demand_charge_per_kw": 1}]}, False, False),
        ({"periods": [EVENING | TWO_BLOCKS]}, False, False),
        ({"lifeline": {"up_to_kwh": 30, "price": 0}}, False, False),
    ],
)
def test_what_makes_a_tariff_linear_and_lets_it_export(keys, linear, exports):
    tariff = laid({"price": 1} | keys)
    assert (tariff.linear, tariff.exports) == (linear, exports)
