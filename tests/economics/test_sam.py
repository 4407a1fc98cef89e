"""Simulated bills against Utilityrate5, the utility-rate model of NREL's SAM."""

import numpy as np
import pytest
from pytest import approx

from cases import HOURS, run

utility_rate = pytest.importorskip("PySAM.Utilityrate5")

YEAR = 2018  # SAM's year starts on a Monday
NET_METERING, NET_BILLING = 0, 2
ENDLESS = 1e38

_hour, _random = np.arange(HOURS), np.random.default_rng(5)
_season = np.cos(2 * np.pi * _hour / HOURS)
LOAD = _random.gamma(2, 0.3, HOURS) * (1 + 0.7 * _season)
SUN = np.sin(np.pi * (_hour % 24 - 5.5) / 12).clip(0) * _random.random(HOURS) * (1 - 0.4 * _season)


def ladder(*prices):
    ends = [*(50, 300, 600)[: len(prices) - 1], None]
    return {"blocks": [{"up_to_kwh": e, "price": p} for e, p in zip(ends, prices, strict=True)]}


def periods(peak, midday):
    evenings = {"windows": ["17:00-22:00"], "days": ["weekdays"]}
    return {"periods": [evenings | peak, {"windows": ["10:00-14:00"]} | midday]}


def by_the_clock(seasonal):
    """SAM's periods by month and hour, on weekdays and at weekends; 1 is all other hours."""
    weekend = np.ones((12, 24), int)
    weekend[slice(5, 8) if seasonal else slice(None), 10:14] = 3
    weekday = weekend.copy()
    weekday[:, 17:22] = 2
    return weekday.tolist(), weekend.tolist()


def sam_bills(tariff, pv_kw):
    """SAM's bills for each month, less income, under the same terms."""
    tables = [tariff, *tariff.get("periods", ())]
    seasonal = any("months" in table for table in tables)
    weekday, weekend = by_the_clock(seasonal) if len(tables) > 1 else [[[1] * 24] * 12] * 2
    sell = tariff.get("feed_in_price", 0)
    energy = [
        [n, k, row.get("up_to_kwh") or ENDLESS, 0, row["price"], table.get("feed_in_price", sell)]
        for n, table in enumerate(tables, 1)
        for k, row in enumerate(table.get("blocks", [table]), 1)
    ]
    # Periods with one energy price are one period of SAM's energy schedule.
    prices = [table.get("blocks", table.get("price")) for table in tables]
    by_price = np.array([0, *(prices.index(each) + 1 for each in prices)])
    energy = [row for row in energy if by_price[row[0]] == row[0]]
    # SAM always exports, so under a tariff that allows none it gets only the output that is used.
    netted = tariff.get("net_metering")
    output = pv_kw * SUN if sell or netted else np.minimum(pv_kw * SUN, LOAD)
    whole_month, *by_period = (table.get("demand_charge_per_kw", 0) for table in tables)
    model = utility_rate.new()
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": output.tolist(), "degradation": [0]})
    model.Load.load = LOAD.tolist()
    model.ElectricityRates.assign(
        {
            "en_electricity_rates": 1,
            "ur_metering_option": NET_BILLING if sell and not netted else NET_METERING,
            "ur_nm_yearend_sell_rate": sell,
            "ur_monthly_fixed_charge": tariff.get("fixed_per_month", 0),
            "ur_ec_tou_mat": energy,
            "ur_ec_sched_weekday": by_price[weekday].tolist(),
            "ur_ec_sched_weekend": by_price[weekend].tolist(),
            "ur_dc_enable": 1,
            "ur_dc_flat_mat": [[month, 1, ENDLESS, whole_month] for month in range(12)],
            "ur_dc_tou_mat": [[n, 1, ENDLESS, kw] for n, kw in enumerate([0, *by_period], 1)],
            "ur_dc_sched_weekday": weekday,
            "ur_dc_sched_weekend": weekend,
        }
    )
    model.execute()
    return np.array(model.Outputs.year1_monthly_utility_bill_w_sys)


def our_bills(tariff, pv_kw):
    pv = {"kw": pv_kw, "coupling": "ac"}
    result = run(LOAD, SUN, grid={"tariff": tariff}, pv=pv, site={"year": YEAR})
    return (result.monthly.grid_bill - result.monthly.export_income).values


BLOCKS = ladder(0.09, 0.18, 0.23, 0.26) | {"fixed_per_month": 4}
TIMED = {"price": 0.15} | periods({"price": 0.4}, {"price": 0.08})
TIMED_BLOCKS = BLOCKS | periods(ladder(0.3, 0.4, 0.5, 0.7), ladder(0.05, 0.06, 0.1, 0.2))
# With several periods SAM pays out only the surplus of all together; see docs/validation.md.
NETTED = {"net_metering": True}
TARIFFS = {
    "blocks": BLOCKS,
    "time of use": TIMED,
    "seasons": TIMED | periods({"price": 0.4}, {"price": 0.08, "months": [6, 7, 8]}),
    "blocks by time of use": TIMED_BLOCKS,
    "demand": TIMED
    | {"demand_charge_per_kw": 5}
    | periods({"price": 0.4, "demand_charge_per_kw": 9}, {"price": 0.08}),
    "feed-in": TIMED
    | {"feed_in_price": 0.05}
    | periods({"price": 0.4, "feed_in_price": 0.2}, {"price": 0.08}),
    "feed-in with blocks": BLOCKS | {"feed_in_price": 0.05},
    "net metering with blocks": BLOCKS | NETTED | {"feed_in_price": 0.03},
    "net metering by time of use": TIMED | NETTED,
    "net metering with both": TIMED_BLOCKS | NETTED,
    "net metering by season": TIMED
    | NETTED
    | periods({"price": 0.4}, {"price": 0.08, "months": [6, 7, 8]}),
    "net metering with a period for demand": {"price": 0.2}
    | NETTED
    | periods({"price": 0.2, "demand_charge_per_kw": 1}, {"price": 0.2}),
}


@pytest.mark.parametrize("pv_kw", [0, 2, 5])
@pytest.mark.parametrize("name", TARIFFS)
def test_each_months_bill_is_within_a_thousandth_of_sams(name, pv_kw):
    assert our_bills(TARIFFS[name], pv_kw) == approx(sam_bills(TARIFFS[name], pv_kw), rel=1e-3)
