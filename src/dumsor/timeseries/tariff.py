"""A tariff table laid over the year, with its prices as the customer pays them."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dumsor.bundled import read_data
from dumsor.notices import Notice, assumption
from dumsor.scenario import Scenario
from dumsor.scenario.fields import DAY_S
from dumsor.scenario.tariff import Block, Period, Tariff, day_edges, timetable
from dumsor.timeseries.year import days_in, month_of_day

#: A month's total is a sum of many steps. This much over a limit is rounding, not use.
ROUNDING_KWH = 1e-6


class Ladder(NamedTuple):
    """Monthly blocks: the kWh at which each starts, from 0, and its price."""

    starts: np.ndarray
    prices: np.ndarray

    def price_at(self, kwh: np.ndarray) -> np.ndarray:
        """The price of the last kWh of months that use this many."""
        return self.prices[np.searchsorted(self.starts[1:], kwh - ROUNDING_KWH)]


class LifelineClass(NamedTuple):
    up_to_kwh: float
    price: float
    fixed_per_month: float

    def admits(self, kwh: np.ndarray) -> np.ndarray:
        return kwh <= self.up_to_kwh + ROUNDING_KWH


@dataclass(frozen=True)
class TariffYear:
    """Money is in the scenario's currency, and charges include VAT."""

    switches: np.ndarray  # seconds from the year's start at which the period changes
    sequence: np.ndarray  # the period at the year's start, and after each switch
    ladders: tuple[Ladder, ...]  # for each period
    feed_in: np.ndarray  # for each period
    period_demand_per_kw: np.ndarray  # for each period
    demand_per_kw: float
    fixed_per_month: float
    lifeline: LifelineClass | None
    net_metering: bool
    exports: bool  # whether the tariff itself allows export
    pools: np.ndarray  # for each period, the first that has its energy prices
    rollover: np.ndarray  # by month but the last, and pool: the pool that its credit passes to

    @property
    def periods(self) -> int:
        return len(self.ladders)

    @property
    def linear(self) -> bool:
        """Whether the marginal prices are the whole truth, apart from the fixed charge."""
        blocks = any(len(ladder.prices) > 1 for ladder in self.ladders)
        demand = self.demand_per_kw > 0 or self.period_demand_per_kw.any()
        return not (blocks or demand or self.lifeline or self.net_metering)

    def dearer(self, factor: float) -> "TariffYear":
        """With every charge multiplied. What exports earn stays as it is."""
        line = self.lifeline
        return replace(
            self,
            ladders=tuple(Ladder(starts, prices * factor) for starts, prices in self.ladders),
            period_demand_per_kw=self.period_demand_per_kw * factor,
            demand_per_kw=self.demand_per_kw * factor,
            fixed_per_month=self.fixed_per_month * factor,
            lifeline=line
            and LifelineClass(line.up_to_kwh, line.price * factor, line.fixed_per_month * factor),
        )

    def period_at(self, seconds: np.ndarray) -> np.ndarray:
        return self.sequence[np.searchsorted(self.switches, seconds, side="right")]

    def marginal_prices(self, monthly_kwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What a kWh costs and earns, by month and period, at about these monthly imports.

        Under net metering a kWh sold is worth the one that it cancels.
        """
        kwh = np.asarray(monthly_kwh, dtype=float)
        buy = np.column_stack([ladder.price_at(kwh) for ladder in self.ladders])
        if self.lifeline:
            buy[self.lifeline.admits(kwh)] = self.lifeline.price
        return buy, buy.copy() if self.net_metering else np.tile(self.feed_in, (len(kwh), 1))


def tariff_year(scenario: Scenario, warnings: list[Notice]) -> TariffYear | None:
    """None with no grid, or with one price for every kWh."""
    grid = scenario.grid
    if grid is None or not isinstance(grid.tariff, Tariff):
        return None
    tariff = grid.tariff.completed()
    earned = 1 / (grid.exchange_rate or 1.0)
    paid = earned * (1 + (tariff.vat or 0.0))
    weeks, edges = _weeks(tariff.periods), day_edges(tariff.periods)
    switches, places = _changes(weeks, edges, scenario.site.year)
    used, sequence = np.unique(places, return_inverse=True)
    periods = [(*tariff.periods, Period())[place] for place in used]
    feed_in = [_first(period.feed_in_price, tariff.feed_in_price) for period in periods]
    ladders = tuple(_ladder(period.ladder or tariff.ladder, paid) for period in periods)
    terms = [
        (*each.starts, *each.prices, price) for each, price in zip(ladders, feed_in, strict=True)
    ]
    pools = np.array([terms.index(each) for each in terms])
    year = TariffYear(
        switches=switches,
        sequence=sequence,
        ladders=ladders,
        feed_in=earned * np.array(feed_in),
        period_demand_per_kw=paid * np.array([_first(p.demand_charge_per_kw) for p in periods]),
        demand_per_kw=paid * _first(tariff.demand_charge_per_kw),
        fixed_per_month=paid * _first(tariff.fixed_per_month),
        lifeline=_lifeline(tariff, paid),
        net_metering=bool(tariff.net_metering),
        exports=bool(tariff.net_metering) or tariff.feeds_in,
        pools=pools,
        rollover=_rollover(pools[np.searchsorted(used, weeks)], edges, len(pools)),
    )
    if tariff.preset:
        text = f"{tariff.preset}: {read_data('tariffs', tariff.preset)['caution']}"
        warnings.append(assumption("tariff-preset", text))
    if grid.exchange_rate:
        ours, theirs, price = scenario.finance.currency, tariff.priced_in, year.ladders[0].prices[0]
        warnings.append(
            assumption(
                "tariff-converted",
                f"All of grid.tariff is converted at {grid.exchange_rate:g} {theirs} to 1 {ours}: "
                f"a kWh at {price / earned:.4g} {theirs} costs {price:.4g} {ours}.",
            )
        )
    return year


def _first(*amounts: float | None) -> float:
    """The first of these that is given, or 0."""
    return next((amount for amount in amounts if amount is not None), 0.0)


def _ladder(blocks: Sequence[Block], scale: float) -> Ladder:
    starts = np.array([0.0, *(block.up_to_kwh for block in blocks[:-1])])
    return Ladder(starts, scale * np.array([block.price for block in blocks]))


def _lifeline(tariff: Tariff, scale: float) -> LifelineClass | None:
    if (lifeline := tariff.lifeline) is None:
        return None
    fixed = _first(lifeline.fixed_per_month, tariff.fixed_per_month)
    return LifelineClass(lifeline.up_to_kwh, scale * lifeline.price, scale * fixed)


def _weeks(periods: Sequence[Period]) -> np.ndarray:
    """The period's place in the list by month, weekday and part of the day; one past it if none."""
    table = np.array([(*places, len(periods))[0] for _, places in timetable(periods)])
    return table.reshape(12, 7, -1)


def _changes(weeks: np.ndarray, edges: Sequence[int], year: int) -> tuple[np.ndarray, np.ndarray]:
    """When the period changes, and each spell's place in the list."""
    days = np.arange(days_in(year))
    weekdays = (calendar.weekday(year, 1, 1) + days) % 7
    places = weeks[month_of_day(year), weekdays].ravel()
    starts = np.add.outer(days * DAY_S, edges).ravel().astype(np.int64)
    changed = np.flatnonzero(np.diff(places)) + 1
    return starts[changed], places[np.r_[0, changed]]


def _rollover(weeks: np.ndarray, edges: Sequence[int], count: int) -> np.ndarray:
    """As in SAM, credit passes to the prices that hold at the same time of a weekday next month.

    That time is the first of 00:00, 06:00, 12:00 and 18:00 at which it could be earned. Where it
    is none of them, SAM drops the credit; here it is the first such time of the week.
    """
    parts = np.searchsorted(edges, np.arange(0, DAY_S, DAY_S // 4), "right") - 1
    times = np.hstack([weeks[:, 0, parts], weeks.reshape(12, -1)])
    passes_to = np.tile(np.arange(count), (11, 1))
    for month, (now, then) in enumerate(pairwise(times)):
        pools, first = np.unique(now, return_index=True)
        passes_to[month, pools] = then[first]
    return passes_to
