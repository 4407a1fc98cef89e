"""What if: an offer with other sizes, at another fuel price, or under more or fewer cuts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dumsor.analysis.appraisal import Appraisal, Outcome, appraise
from dumsor.io.formatting import figure
from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.simulation.batch import Batch
from dumsor.simulation.calibration import calibrate
from dumsor.simulation.year import simulate
from dumsor.sizing.result import Sizing
from dumsor.sizing.search_space import Span, sold_sizes
from dumsor.system.model import resolve
from dumsor.system.ratings import search_ratings
from dumsor.system.specification import OWNED_SIZE, PARTS
from dumsor.system.today import today_of

#: Sizes are offered up to this many times the largest in an offer, in steps of at least this.
_FURTHEST, _LEAST_STEP = 3.0, 1.04
_FUEL_FACTORS = np.arange(5, 31) / 10
_MOST_CUT_HOURS = 22
#: Assumed where the site has no cuts to go by.
_CUT_HOURS = 4.0
#: The figure that each bill follows.
_BILLED = {
    "grid_kwh_per_month": "grid_import_kwh",
    "grid_cost_per_month": "grid_bill",
    "fuel_l_per_month": "fuel_l",
    "fuel_cost_per_month": "fuel_cost",
}

Keys = dict[str, Any]


class Notch(NamedTuple):
    """One position of a stepper or a slider."""

    label: str
    keys: Keys


class Choice(NamedTuple):
    """The offer whose settings are taken, and a place on each of the scales."""

    offer: str
    pv: int
    battery: int
    inverter: int
    generator: int
    fuel: int
    cuts: int


class WhatIf:
    """The choices around a search's offers, each as a scenario that gives its figures."""

    def __init__(self, sizing: Sizing) -> None:
        self.sizing, self._ranking = sizing, sizing._ranking
        self._space = self._ranking.found.space
        self.today = sizing._appraisals.today
        self._last_site: dict[tuple[int, int], tuple[Keys, Outcome]] = {}
        self.scales = {"fuel": self._fuel_prices(), "cuts": self._hours_of_cuts()}
        self._now = [[not each.keys for each in one].index(True) for one in self.scales.values()]
        sizes = {name: dict(sorted(self._sizes(name))) for name in PARTS}
        self.scales |= {name: list(each.values()) for name, each in sizes.items()}
        self.offers = {
            offer: Choice(
                offer,
                *(list(sizes[name]).index(self._of(rank, name)) for name in PARTS),
                *self._now,
            )
            for offer, rank in self._ranking.offers.items()
        }

    @property
    def cheapest_works(self) -> bool:
        """Whether the cheapest offer meets every limit, but perhaps the budget."""
        return not self._ranking.figures["shortfall"][self._ranking.offers["cheapest_to_buy"] - 1]

    def appraise(self, choice: Choice) -> Appraisal:
        """Against today at the same fuel price and under the same cuts."""
        rank = self._ranking.offers[choice.offer]
        if choice == self.offers[choice.offer]:
            return self.sizing._appraisals.of(rank)
        keys = self._ranking.keys_of(rank)
        for name in PARTS:
            if (place := getattr(choice, name)) != getattr(self.offers[choice.offer], name):
                keys = {key: value for key, value in keys.items() if not key.startswith(name)}
                keys |= self.scales[name][place].keys
        sliders = choice.fuel, choice.cuts
        changes, today = self._last_site.get(sliders) or self._changed_site(*sliders)
        self._last_site, design = {sliders: (changes, today)}, self._ranking.with_keys(keys)
        return appraise(_changed(design, changes), None if self._space.plan.options else today)

    def beyond_the_limits(self, result: Outcome) -> Iterator[Notice]:
        """What a search would have refused a design for, but for what its own notices say."""
        design, space, summary = result.scenario, self._space, result.summary
        for rating in search_ratings(resolve(design, space.series), space.duty):
            if rating.miss:
                yield caution("beyond-a-limit", rating.complaint)
        for key in ("capital_cost", "dark_hours"):
            if (most := getattr(space.plan, f"max_{key}")) is not None and summary[key] > most:
                text = f"size.max_{key}: {figure(summary[key])} is above your {figure(most)}."
                yield caution("beyond-a-limit", text)

    def _of(self, rank: int, part: str) -> tuple[float, str]:
        """The size of a part in a design that was tried, and its product."""
        table = self._ranking.table
        product = table.at[rank, f"{part}.product"] if f"{part}.product" in table else ""
        units = f"{table.at[rank, f'{part}.units']:g} × " if product else ""
        return float(table.at[rank, PARTS[part].size]), units + str(product or "")

    def _sizes(self, part: str) -> Iterator[tuple[tuple[float, str], Notch]]:
        """Those that were listed, or else those that are sold, if the part has a price."""
        table, (key, _), given = self._ranking.table, PARTS[part], self._space.given.parts[part]
        ranks = list(self._ranking.offers.values())
        if self._ranking.found.is_listed:
            ranks += list(
                table.drop_duplicates(table.columns.intersection([key, f"{part}.product"])).index
            )
        found = {}
        for rank in reversed(ranks):
            keys = self._ranking.keys_of(rank).items()
            found[self._of(rank, part)] = {
                key: value for key, value in keys if key.startswith(part)
            }
        if given.price and not self._ranking.found.is_listed:
            for size in self._sold(part, max(size for size, _ in found)):
                found.setdefault((size, ""), self._keys_for(part, size))
        for (size, product), chosen in found.items():
            label = f"{size:.4g} {'kWh' if part == 'battery' else 'kW'}" if size else "None"
            detail = "yours" if size == given.owned_size and not product else product
            detail = detail or self._units(part, size)
            yield (size, product), Notch(label + f" ({detail})" * bool(size and detail), chosen)

    def _units(self, part: str, size: float) -> str:
        """Panels and batteries as they are bought, unless the sizes are the user's own."""
        given = self._space.given
        owned = (given.parts[part].owned_size or 0.0) * self._space.adds_to(part)
        made = sold_sizes(part, given).made_of(round(size - owned, 9))
        if not made or part not in OWNED_SIZE or self._ranking.found.is_listed:
            return ""
        unit = f"{1000 * made[1]:g} W" if part == "pv" else f"{made[1]:g} kWh"
        return f"{'yours + ' * bool(owned)}{made[0]} × {unit}" if owned or made[0] > 1 else ""

    def _sold(self, part: str, offered: float) -> Iterator[float]:
        owned = self._space.given.parts[part].owned_size or 0.0
        span = Span(
            0.0, 0.0, sold_sizes(part, self._space.given), owned * self._space.adds_to(part)
        )
        top = max(_FURTHEST * offered, self._space.spans.get(part, span).top, owned)
        yield from (span.owned, owned)
        size, larger = 0.0, float(span.at_least(top / 100))
        while size < top and size < larger:
            yield (size := larger)
            larger = float(span.at_least(size * _LEAST_STEP))

    def _keys_for(self, part: str, size: float) -> Keys:
        given, space = self._space.given.parts[part], self._space
        keys: Keys = {PARTS[part].size: size}
        if given.owned_size and size > given.owned_size and space.adds_to(part):
            keys[OWNED_SIZE[part]] = given.owned_size
        elif given.owned_size:
            keys[f"{part}.owned"] = size == given.owned_size
        if part == "inverter" and space.given.inverter.surge_kw and space.surge_factor:
            keys["inverter.surge_kw"] = round(size * space.surge_factor, 9)
        return keys

    def _fuel_prices(self) -> list[Notch]:
        price = self._space.given.generator.fuel_price
        if not price or self._space.given.generator.is_subscription:
            return [Notch("", {})]
        prices = (float(f"{each:.6g}") for each in _FUEL_FACTORS * price)
        return [
            Notch(figure(each), {} if factor == 1 else {"generator.fuel_price": each})
            for factor, each in zip(_FUEL_FACTORS, prices, strict=True)
        ]

    def _hours_of_cuts(self) -> list[Notch]:
        """Other hours a day are random cuts, of the mean length of the site's own."""
        if self._space.scenario.grid is None:
            return [Notch("", {})]
        spans = self._space.series.outages.spans
        hours = np.diff(spans).ravel() / 3600
        now = 24 * float(hours.sum()) / len(self._space.series.load.kw)
        cuts = {
            "kind": "random",
            "mean_hours": round(float(hours.mean()), 2) if now else _CUT_HOURS,
        }
        others = (each for each in range(1, _MOST_CUT_HOURS + 1) if abs(each - now) > 0.3)
        keys = {float(each): {"grid.outages": [cuts | {"share": each / 24}]} for each in others}
        return [Notch(f"{each:.3g}", keys.get(each, {})) for each in sorted({*keys, now})]

    def _changed_site(self, fuel: int, cuts: int) -> tuple[Keys, Outcome]:
        """The keys that change, with the bills that the same demand would run up; and today."""
        changes = self.scales["fuel"][fuel].keys | self.scales["cuts"][cuts].keys
        if not changes:
            return {}, self.today
        today = today_of(self.sizing.scenario)
        changes |= _bills_after(today, changes)
        return changes, simulate(_changed(today, changes))


def _changed(scenario: Scenario, changes: Keys) -> Scenario:
    """A change to the site is a change to its today as well."""
    given = {key: value for key, value in changes.items() if getattr(scenario, key.split(".")[0])}
    if today := scenario.today:
        on_today = (key for key in changes if getattr(today, key.split(".")[0], None))
        given |= {f"today.{key}": changes[key] for key in on_today}
    return scenario.replace(given) if given else scenario


def _bills_after(today: Scenario, changes: Keys) -> Keys:
    """Each bill goes with its figure, so that the same share of the fuel needed is bought."""
    if today.bills is None:
        return {}
    demand, names = replace(calibrate(today), fuel_l=None), tuple(_BILLED.values())
    before, after = (
        Batch(each, {}, calibration=demand, figures=names).evaluate({}).figures[:, 0]
        for each in (today, _changed(today, changes))
    )
    return {
        f"bills.{key}": np.round(np.multiply(stated, new / old), 6).tolist()
        for key, old, new in zip(_BILLED, before, after, strict=True)
        if (stated := getattr(today.bills, key)) is not None and old > 0 and new > 0
    }
