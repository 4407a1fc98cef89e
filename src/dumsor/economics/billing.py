"""Bills under a tariff table: the price in each step, the meter and the monthly bill."""

from typing import NamedTuple

import numpy as np

from dumsor.system.part import PerDesign
from dumsor.timeseries.site import SiteSeries, Timeline
from dumsor.timeseries.tariff import Ladder, TariffYear
from dumsor.timeseries.year import covers


class Meter(NamedTuple):
    """Each register is an array by month, period and design."""

    import_kwh: np.ndarray
    export_kwh: np.ndarray
    peak_kw: np.ndarray  # the highest import


class MonthlyBills(NamedTuple):
    """What a tariff table charges and pays. Each is an array by month and design."""

    grid_bill: np.ndarray
    export_income: np.ndarray


def monthly_bills(tariff: TariffYear, meter: Meter, export_price: PerDesign) -> MonthlyBills:
    """The bill and the income from exports, each by month and design.

    `export_price`, a number or an array over designs, is paid for each kWh sold. Under net
    metering only the credit left at the year's end is sold, in December.
    """
    bought, sold = meter.import_kwh, meter.export_kwh
    if tariff.net_metering:
        bought, sold = _netted(tariff, bought - sold)
    total = bought.sum(axis=1)
    bill = np.full(total.shape, tariff.fixed_per_month)
    for period, ladder in enumerate(tariff.ladders):
        bill += bought[:, period] * _mean_price(ladder, total)
    if lifeline := tariff.lifeline:
        admitted = lifeline.admits(meter.import_kwh.sum(axis=1))
        bill = np.where(admitted, lifeline.fixed_per_month + lifeline.price * total, bill)
    income = (sold * (tariff.feed_in[:, np.newaxis] + export_price)).sum(axis=1)
    return MonthlyBills(bill + _demand_charges(tariff, meter.peak_kw), income)


def _netted(tariff: TariffYear, net_kwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The kWh left to buy and to sell, when a surplus is carried to later months.

    Periods with the same energy prices are netted together, as the first of them.
    """

    def gathered(kwh: np.ndarray, into: np.ndarray) -> np.ndarray:
        sums = np.zeros(kwh.shape)
        for source, target in enumerate(into):
            sums[target] += kwh[source]
        return sums

    bought, sold = np.zeros((2, *net_kwh.shape))
    credit = np.zeros(net_kwh.shape[1:])
    for month, by_period in enumerate(net_kwh):
        credit = gathered(credit, tariff.rollover[month - 1]) if month else credit
        net = gathered(by_period, tariff.pools)
        bought[month], credit = np.maximum(net - credit, 0.0), np.maximum(credit - net, 0.0)
    sold[-1] = credit
    return bought, sold


def _mean_price(ladder: Ladder, kwh: np.ndarray) -> np.ndarray:
    """The mean price of a kWh in months that use this many."""
    price = np.full(kwh.shape, ladder.prices[0])
    for start, rise in zip(ladder.starts[1:], np.diff(ladder.prices), strict=True):
        price += rise * (1 - start / np.maximum(kwh, start))
    return price


def _demand_charges(tariff: TariffYear, peak_kw: np.ndarray) -> np.ndarray:
    by_period = (tariff.period_demand_per_kw[:, np.newaxis] * peak_kw).sum(axis=1)
    return by_period + tariff.demand_per_kw * peak_kw.max(axis=1)


class Billing:
    """The meter has a register for each month and period. Under a flat tariff it has none."""

    def __init__(self, series: SiteSeries) -> None:
        self.series, self.tariff = series, series.tariff
        self.registers = self._registers(series.timeline)

    def _registers(self, timeline: Timeline) -> np.ndarray:
        if self.tariff is None:
            return np.empty(0, np.int64)
        month = self.series.month_of_hour[timeline.hour]
        return (month * self.tariff.periods + self.tariff.period_at(timeline.start_s)).astype(
            np.int64
        )

    def prices(self, timeline: Timeline) -> dict[str, np.ndarray]:
        """What the rules are told of each step."""
        buy = sell = np.zeros(len(timeline.hours))
        if self.tariff is not None:
            registers = self._registers(timeline)
            buy, sell = (table.ravel()[registers] for table in self.series.marginal_prices)
        month, day = self.series.month_of_hour[timeline.hour], timeline.hour // 24
        low, high = _throughout(month, np.minimum, buy), _throughout(month, np.maximum, buy)
        peak = buy >= (low + high) / 2
        cheap = ~peak & (buy == _throughout(day, np.minimum, buy))
        cheap &= ~covers(self.series.outages.published, timeline.start_s)
        elapsed = np.cumsum(cheap * timeline.hours)
        next_peak = np.minimum.accumulate(np.where(peak, elapsed, elapsed[-1] + 1e6)[::-1])[::-1]
        return {
            "import_price": buy,
            "export_price": sell,
            "highest_price": high,
            "at_peak": peak,
            "cheap_hours_left": cheap * (next_peak - elapsed + timeline.hours),
        }

    def read(self, import_kw: np.ndarray, export_kw: np.ndarray | float) -> np.ndarray:
        """One design's meter, as the block loop would leave it, from the flows of each step."""
        meters = np.zeros((3, self.registers.max(initial=-1) + 1))
        if self.tariff is not None:
            hours = self.series.timeline.hours
            np.add.at(meters[0], self.registers, import_kw * hours)
            np.add.at(meters[1], self.registers, export_kw * hours)
            np.maximum.at(meters[2], self.registers, import_kw)
        return meters[..., np.newaxis]

    def bare_grid_bill(self) -> float | None:
        """The year's bill for the same load with no equipment; None under a flat tariff."""
        meters = self.read(self.series.load_kw * self.series.timeline.grid_up, 0.0)
        bills = billed(self.tariff, meters, 0.0)
        return bills.grid_bill.sum() if bills else None


def billed(
    tariff: TariffYear | None, meters: np.ndarray, export_price: PerDesign
) -> MonthlyBills | None:
    """The bills for the registers that a loop left; None under a flat tariff."""
    if tariff is None:
        return None
    whole = np.zeros((3, 12 * tariff.periods, meters.shape[-1]))
    whole[:, : meters.shape[1]] = np.maximum(meters[:, : whole.shape[1]], 0.0)
    return monthly_bills(tariff, Meter(*whole.reshape(3, 12, tariff.periods, -1)), export_price)


def _throughout(period: np.ndarray, extreme: np.ufunc, values: np.ndarray) -> np.ndarray:
    """For each step, the extreme of the values in its period. Periods count up from 0."""
    return extreme.reduceat(values, np.searchsorted(period, np.arange(period[-1] + 1)))[period]
