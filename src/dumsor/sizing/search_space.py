"""The search space: sets of designs, the sizes that are sold, and each part's range."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from dumsor.analysis.sweep import Axis, checked_member, split_axes
from dumsor.analysis.tuning import RESERVE
from dumsor.bundled import read_data
from dumsor.economics.finance import crf
from dumsor.errors import InputError
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import FIXED_RULES, Rule
from dumsor.scenario.fields import LARGEST
from dumsor.scenario.search import Size
from dumsor.scenario.tables import plain
from dumsor.simulation.batch import Columns, length
from dumsor.simulation.calibration import calibration_under
from dumsor.sizing.constraints import JudgedBatch
from dumsor.system.battery import is_lead_acid
from dumsor.system.inverter import SURGE_FACTOR, default_kw
from dumsor.system.model import resolve
from dumsor.system.part import PerDesign, given_or, reciprocal
from dumsor.system.ratings import (
    Duty,
    backup_kwh,
    duty_of,
    generator_kw_for,
    least_generator_kw,
    steady_kw,
)
from dumsor.system.specification import OWNED_SIZE, PARTS, Specification, specify
from dumsor.system.today import redesigned, with_today_written
from dumsor.timeseries.site import SiteSeries


@dataclass(frozen=True)
class Designs:
    """Designs that share their input series."""

    changes: Mapping[str, Any] = field(default_factory=dict)  # the same for all
    columns: Columns = field(default_factory=dict)
    labels: Columns = field(default_factory=dict)  # what they are called, beyond their keys

    def __len__(self) -> int:
        return length(self.columns | self.labels)

    def __mul__(self, other: "Designs") -> "Designs":
        """Each of these with each of the others."""

        def crossed(ours: Columns, theirs: Columns) -> Columns:
            slow = {key: np.repeat(column, len(other)) for key, column in ours.items()}
            return slow | {key: np.tile(column, len(self)) for key, column in theirs.items()}

        return Designs(
            {**self.changes, **other.changes},
            crossed(self.columns, other.columns),
            crossed(self.labels, other.labels),
        )

    def keys_of(self, place: int) -> dict[str, Any]:
        """What makes the scenario one of these designs."""
        return {**self.changes, **{key: row[place].item() for key, row in self.columns.items()}}

    def batch(self, scenario: Scenario, count: int, lifetime: bool) -> JudgedBatch:
        """Checks the designs. A part's size and price limit no other key, so two stand for all."""
        axes = [Axis(key, column) for key, column in self.columns.items()]
        free = [axis for axis in axes if axis.key.endswith(("kw", "kwh"))]
        tied = [axis for axis in axes if axis not in free]
        samples, base = [], with_today_written(scenario)
        for end in (0, -1):
            ends = [Axis(axis.key, np.array([axis.extremes[end]])) for axis in free]
            member, corners = checked_member(base, self.changes, ends + tied)
            samples.append(corners)
        sample = {key: np.concatenate([each[key] for each in samples]) for key in self.columns}
        calibration = calibration_under(scenario, self.changes)
        return JudgedBatch(member, sample, count, lifetime, calibration=calibration)


#: Alternatives, of which a design takes one.
Choice = Sequence[Designs]


def choices_of(scenario: Scenario, axes: Sequence[Axis]) -> list[Choice]:
    outer, _ = split_axes(scenario, axes)
    return [
        [
            Designs({axis.key: plain(value)}, {}, {axis.key: _as_label(value)})
            for value in axis.values
        ]
        if axis in outer
        else [Designs(columns={axis.key: axis.column})]
        for axis in axes
    ]


def _as_label(value: Any) -> np.ndarray:
    simple = plain(value)
    is_scalar = isinstance(simple, int | float)
    return np.array([simple if is_scalar else str(simple)], dtype=None if is_scalar else object)


def count_in(choices: Sequence[Choice]) -> int:
    return math.prod(sum(map(len, choice)) for choice in choices)


def combinations(choices: Sequence[Choice]) -> Iterator[Designs]:
    return (reduce(Designs.__mul__, picks, Designs()) for picks in itertools.product(*choices))


RULE = "dispatch.rule"
#: Keys that give a part's size in another unit, with the key that they stand for.
SAME_SIZE = {
    "battery.amp_hours": "battery.kwh",
    "generator.kva": "generator.kw",
    "inverter.kva": "inverter.kw",
}
#: Inverters take their settings in steps of 5%.
NOTCH = 0.05
#: The array's range reaches this many times the load's energy, and the battery's so many days.
_PV_TIMES_LOAD, _BATTERY_DAYS = 2.5, 2.0
#: Where exports would pay for any array, it is held to this many times the load's energy.
EXPORTING_TIMES_LOAD = 1.5
#: The least size of a part that is bought at all, as a share of its range.
_LEAST = 0.02
#: Among sizes that are sold, the least array makes this share of the essential load's energy.
_LEAST_ARRAY = 0.15
#: Assumed: the smallest petrol sets in the shops make a little more than this.
SMALLEST_SET_KW = 0.5
#: Assumed: new lead-acid batteries may join a bank that is no older than this.
_MIXES_UP_TO_YEARS = 1
_DIGITS, _ROUNDING = 3, 1e-9


class Sold(NamedTuple):
    """The sizes in which a part is sold: whole numbers of one kind of unit."""

    units: np.ndarray  # kW, or kWh
    most: np.ndarray  # of each unit

    def at_least(self, size: PerDesign) -> np.ndarray:
        """The least that is sold and reaches each size, or else the largest."""
        counts = np.maximum(np.ceil(np.divide.outer(size, self.units) - _ROUNDING), 1)
        least = np.where(counts <= self.most, counts * self.units, np.inf).min(axis=-1)
        return np.minimum(least, (self.units * self.most).max()).round(9)

    def at_most(self, size: PerDesign) -> np.ndarray:
        """The most that is sold within each size; 0 if nothing is."""
        counts = np.floor(np.divide.outer(size, self.units) + _ROUNDING).clip(0, self.most)
        return (counts * self.units).max(axis=-1).round(9)

    def made_of(self, size: float) -> tuple[int, float] | None:
        """The fewest units that make a size, and their own size; None if it is not sold."""
        counts = size / self.units
        whole = (np.abs(counts - counts.round()) < 1e-6) & (counts.round() <= self.most)
        unit = float(self.units[whole].max(initial=0.0))
        return (round(size / unit), unit) if unit and size else None


def sold_sizes(part: str, given: Specification) -> Sold:
    kind = "lead-acid" if part == "battery" and is_lead_acid(given.battery) else part
    return Sold(*np.array(read_data("equipment", "sizes")[kind]["sizes"], float).T)


class Span(NamedTuple):
    """The sizes at which a part is first tried, and the steps in which it is bought."""

    least: float
    top: float
    sold: Sold | None = None  # None: any size
    owned: float = 0.0  # what is bought is added to this
    most: float = math.inf

    def from_(self, least: float) -> "Span":
        """The same, starting at the first size that reaches this one, if there is room."""
        first = float(self.at_least(min(least, self.most)))
        first = first if first <= self.most + _ROUNDING else float(self.at_most(self.most))
        top = max(min(max(self.top, 2 * first), self.most), 1.001 * first)
        return self._replace(least=first, top=top)

    def at_least(self, size: PerDesign) -> np.ndarray:
        added = np.maximum(size - self.owned, _ROUNDING)
        return (
            self.owned + (self.sold.at_least(added) if self.sold else _rounded_up(added))
        ).round(9)

    def at_most(self, size: PerDesign) -> np.ndarray:
        return np.round(self.owned + self.sold.at_most(size - self.owned) if self.sold else size, 9)

    def nearest(self, size: np.ndarray) -> np.ndarray:
        """What can be bought, within the range's bounds."""
        low, high = self.at_most(size), self.at_least(size)
        near = np.where(size - low < high - size, low, high) if self.sold else high
        most = min(self.most, LARGEST / 1e6)
        return np.maximum(
            near if near.max() <= most else near.clip(max=self.at_most(most)), self.least
        )

    def around(self, size: float, steps: int) -> list[float]:
        """This size, and so many that are sold on each side of it."""
        sizes = [size]
        for _ in range(steps):
            lower, higher = self.at_most(sizes[0] - 1e-6), self.at_least(sizes[-1] + 1e-6)
            sizes = [max(float(lower), self.least), *sizes, float(higher)]
        return sizes


def _rounded_up(sizes: np.ndarray) -> np.ndarray:
    """To three digits, as a person would write them."""
    places = _DIGITS - 1 - np.floor(np.log10(sizes))
    up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    return np.ceil(sizes * up / down - _ROUNDING) * down / up


@dataclass(frozen=True)
class SearchSpace:
    """A site's needs, and the sizes of each part that could meet them."""

    scenario: Scenario
    series: SiteSeries
    lifetime: bool

    @cached_property
    def plan(self) -> Size:
        return self.scenario.size or Size()

    @cached_property
    def given(self) -> Specification:
        return specify(self.scenario)

    @cached_property
    def duty(self) -> Duty:
        """In the year with the most load."""
        growth = max(1 + self.scenario.load.growth_per_year, 1.0) if self.lifetime else 1.0
        return duty_of(self.scenario, self.series).grown(growth ** (self.given.finance.years - 1))

    def adds_to(self, name: str) -> bool:
        """Whether what is bought joins what is owned. Old lead-acid would wear new cells out."""
        battery = self.given.battery
        is_old = is_lead_acid(battery) and battery.age_years > _MIXES_UP_TO_YEARS
        return name == "pv" or (name == "battery" and not is_old)

    @cached_property
    def surge_factor(self) -> float | None:
        """An inverter's surge over its rating; None if the surge is given for any rating."""
        inverter = self.given.inverter
        if inverter.surge_kw is None:
            return SURGE_FACTOR
        return max(inverter.surge_kw / inverter.kw, 1.0) if inverter.kw else None

    @property
    def inverter_kw(self) -> float:
        """The least rating that carries the load and starts its motors."""
        peaks = self.duty.peaks
        return max(peaks.running_kw, peaks.starting_kw / (self.surge_factor or math.inf))

    @cached_property
    def _covering_kw(self) -> float:
        """The array that makes as much energy as the load takes; 0 with no sun."""
        sun_kwh = float(self.series.pv_per_kw @ self.series.timeline.hours)
        return float(self.series.load.kw.sum()) / sun_kwh if sun_kwh else 0.0

    @cached_property
    def default_roof_kw(self) -> float | None:
        """A limit on the array where none is given, if its exports alone would pay for it."""
        system, series = resolve(self.scenario, self.series), self.series
        if self.plan.max_pv_kw is not None or not system.grid.exports:
            return None
        line, price = series.timeline, system.grid.sale_price
        if series.tariff and not series.tariff.net_metering:
            price = np.maximum(price, series.marginal_prices[1].max())
        price = np.maximum(price, system.grid.export_price)
        pv, rate = system.pv, system.finance.real_rate
        income = price * (series.pv_per_kw * line.grid_up) @ line.hours
        subsidised = pv.price_per_kw * (1 - system.finance.subsidy_share)
        pays = (
            income > subsidised * crf(rate, np.minimum(pv.life_years, 100)) + pv.upkeep_per_kw_year
        )
        return EXPORTING_TIMES_LOAD * self._covering_kw if pays else None

    @cached_property
    def spans(self) -> dict[str, Span]:
        """For each part, whether or not it is priced. One that can do nothing here is left out."""
        series, line, peaks = self.series, self.series.timeline, self.duty.peaks
        alone_kw = series.demand_kw * ~line.grid_up
        # Between two spells of supply; with a grid that never fails, half a day's use may be
        # shifted.
        longest_cut_kwh = np.bincount(np.cumsum(line.grid_up), alone_kw * line.hours).max()
        day_kwh, peak_alone = 24 * float(series.load.kw.mean()), float(alone_kw.max())
        stored = min(max(1.5 * longest_cut_kwh, day_kwh / 2), _BATTERY_DAYS * day_kwh)
        tops = {
            "pv": _PV_TIMES_LOAD * self._covering_kw,
            "battery": float(stored) / usable_share(self.given),
            "inverter": 2 * default_kw(series),
            "generator": 1.5 * peak_alone,
        }
        essential = series.load.essential_kw.sum() / max(series.load.kw.sum(), 1e-12)
        least = {
            "pv": 0.0 if self.plan.continuous else _LEAST_ARRAY * essential * self._covering_kw,
            "battery": steady_kw(peaks) / max(self.given.battery.max_discharge_c, 0.01),
            "inverter": self.inverter_kw,
            "generator": min(SMALLEST_SET_KW, peak_alone / 4)
            if self.plan.continuous
            else peak_alone / 2,
        }
        roof = self.plan.max_pv_kw if self.default_roof_kw is None else self.default_roof_kw
        most = {"pv": math.inf if roof is None else roof, "battery": self.duty.most_bank_kwh}
        spans = {}
        for name, top in tops.items():
            owned = (self.given.parts[name].owned_size or 0.0) * self.adds_to(name)
            sold = None if self.plan.continuous else sold_sizes(name, self.given)
            span = Span(0.0, max(top, owned + top / 2), sold, owned, most.get(name, math.inf))
            if top > 0 and span.at_most(min(span.most, owned + 1e6)) > owned:
                spans[name] = span.from_(max(owned + _LEAST * top, least.get(name, 0.0)))
        return spans

    @cached_property
    def searched(self) -> dict[str, Span]:
        """The parts that have a price. An owned inverter or generator may give way to a larger."""
        spans, alone_kw = {}, generator_kw_for(self.duty.peaks.known(), self.duty)
        for name, span in self.spans.items():
            part = self.given.parts[name]
            if not part.price:
                continue
            if name in OWNED_SIZE or not part.owned:
                spans[name] = span
            elif part.size is not None and (name == "inverter" or part.size < alone_kw):
                spans[name] = span.from_(max(span.least, 1.01 * part.size))
        return spans

    @cached_property
    def kept(self) -> dict[str, float]:
        """Each part's size in a design that buys none of it."""
        parts = self.given.parts.items()
        return {name: (part.owned_size if part.price else part.size) or 0.0 for name, part in parts}

    def span_in(self, name: str, has: Mapping[str, bool]) -> Span:
        """A part's range, in a design that has these parts."""
        span, pv = self.searched[name], self.given.pv
        alone = has["battery"] or pv.runs_without_battery or self.scenario.grid is None
        if name == "inverter" and not alone:  # it may be as small as its array
            return span.from_(max(_LEAST * span.top, 1.01 * self.kept[name]))
        if name == "generator" and not (has["battery"] and self.given.inverter.blends):
            kw = (
                least_generator_kw(self.duty)
                if self.plan.continuous
                else generator_kw_for(self.duty.peaks, self.duty)
            )
            return span.from_(max(span.least, kw))
        return span

    def completed(self, chosen: Columns) -> Columns:
        """Designs with the keys that follow from their sizes, and mended where that is plain."""
        columns, given = dict(chosen), self.given
        if (kw := columns.get("inverter.kw")) is not None:
            needed = self._kw_for_the_array(given.varied(columns))
            grows = (kw < needed) & ((kw != self.kept["inverter"]) | (not given.inverter.owned))
            if grows.any():
                kw = columns["inverter.kw"] = np.where(
                    grows, self.spans["inverter"].at_least(needed), kw
                )
            if given.inverter.surge_kw is not None and self.surge_factor:
                columns["inverter.surge_kw"] = (kw * self.surge_factor).round(9)
        for name in self.searched:
            if given.parts[name].owned and not self.adds_to(name):
                columns[f"{name}.owned"] = columns[PARTS[name].size] == self.kept[name]
        if RESERVE in columns:
            system = resolve(self.scenario, self.series, columns)
            needed = backup_kwh(system, self.duty) * reciprocal(system.battery.kwh)
            least = np.ceil((system.battery.min_soc + needed) / NOTCH - _ROUNDING) * NOTCH
            columns[RESERVE] = np.maximum(
                columns[RESERVE], np.minimum(least, 1).round(2) * (needed > 0)
            )
        return columns

    def _kw_for_the_array(self, designs: Specification) -> PerDesign:
        """The inverter that forms the grid of AC-coupled PV, or whose own controller takes it."""
        pv, preset = designs.pv, designs.inverter.preset
        if pv.coupling == "ac":
            return np.minimum(pv.kw, given_or(pv.controller_kw, np.inf)) * (designs.battery.kwh > 0)
        if not preset or self.plan.continuous or pv.controller_kw or self.given.pv.owned_kw:
            return 0.0
        return pv.kw / read_data("equipment", "inverter")[preset].get("solar_input", math.inf)

    def with_keys(self, changes: Mapping[str, Any]) -> "SearchSpace":
        """The same site and the same today, with other keys of the design."""
        return replace(self, scenario=redesigned(self.scenario, changes)) if changes else self


def usable_share(given: Specification) -> float:
    """Of a battery, as far as its range allows for it."""
    return max(1 - given.battery.min_soc, 0.1)


def rules_to_try(scenario: Scenario, series: SiteSeries) -> list[Rule]:
    """The scenario's own first, so that it wins a tie. A user's rule is tried alone."""
    own = scenario.dispatch.rule
    if callable(own):
        return [own]
    prices_vary = series.tariff is not None and series.tariff.periods > 1
    rules = [rule for rule in FIXED_RULES if rule != "time-of-use" or prices_vary or rule == own]
    if not len(series.outages.published) and own != "timetable":
        rules.remove("timetable")
    allowed = (rule for rule in rules if _allows(scenario, rule))
    return sorted(allowed, key=lambda rule: rule != own)


def _allows(scenario: Scenario, rule: str) -> bool:
    """A `start_soc` above `stop_soc` rules out those that charge."""
    try:
        scenario.replace({RULE: rule})
    except InputError:
        return False
    return True
