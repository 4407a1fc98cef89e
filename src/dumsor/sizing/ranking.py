"""The designs that were tried as one table, from the best; its leaders and its Pareto fronts."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dumsor.io.results.labels import attributes
from dumsor.scenario import Scenario
from dumsor.sizing.constraints import SHOWN, Evaluated, by_name, front, goals_of
from dumsor.sizing.search import Searched
from dumsor.system.inverter import default_kw
from dumsor.system.part import given_or, owned_share
from dumsor.system.specification import OWNED_SIZE, PARTS, specify
from dumsor.system.today import redesigned

NOTHING = "buy nothing"
SIZES = tuple(size for size, _ in PARTS.values())
_NAMES = {"pv": "PV", "battery": "battery", "generator": "generator"}
#: By the parts that are there, as bits in that order.
_ARCHITECTURES = [
    " + ".join(name for bit, name in enumerate(_NAMES.values()) if code >> bit & 1) or NOTHING
    for code in range(2 ** len(_NAMES))
]


#: A part is a token if no more than this many times the least that is tried of it is bought.
_TOKEN = {"pv": 2.0, "battery": 1.3, "generator": 1.3}


class Ranking:
    """`table` has a row for each design, on `rank` from 1. To save memory, it sorts in place."""

    def __init__(self, found: Searched) -> None:
        self.found, plan = found, found.space.plan
        self._scenarios: dict[int, Scenario] = {}
        self.goals, inverter_kw = goals_of(plan), default_kw(found.space.series)
        keys = pd.concat([_described(each, inverter_kw) for each in found.tried], ignore_index=True)
        tables = [each.table for each in found.tried]
        figures = np.hstack(tables) if len(tables) > 1 else tables[0]
        self.places = self.goals["best"].order(by_name(figures))
        if not found.is_listed:  # a search may meet the scenario's own design
            self.places = self.places[~keys.iloc[self.places].duplicated().to_numpy()]
        for row in figures:
            row[: len(self.places)] = row[self.places]
        figures = figures[:, : len(self.places)]
        self.figures = by_name(figures)
        self.table = pd.DataFrame(figures[: len(SHOWN)].T, columns=SHOWN, copy=False)
        if plan.share_of_years is not None:
            self.table["years_met"] = self.figures["years_met"]
        self.table.insert(0, "works", self.figures["rating_miss"] == 0)
        self.table.insert(0, "feasible", self.goals["best"].shortfall(self.figures) == 0)
        for name in reversed(keys.columns):
            self.table.insert(0, name, keys[name].array.take(self.places))
        self.table.index = pd.RangeIndex(1, len(self.places) + 1, name="rank")

    @cached_property
    def offers(self) -> dict[str, int]:
        """The rank of the design that is first by each goal."""
        return {name: int(goal.order(self.figures)[0]) + 1 for name, goal in self.goals.items()}

    def scenario(self, rank: int) -> Scenario:
        """With the same today as the scenario that was asked about."""
        if rank not in self._scenarios:
            self._scenarios[rank] = self.with_keys(self.keys_of(rank))
        return self._scenarios[rank]

    def keys_of(self, rank: int) -> dict[str, Any]:
        """Those that the search set for a design."""
        place = int(self.places[rank - 1])
        for each in self.found.tried:
            if place < len(each.designs):
                break
            place -= len(each.designs)
        return each.designs.keys_of(place)

    def with_keys(self, keys: dict[str, Any]) -> Scenario:
        """The design of any such keys."""
        keys = dict(keys)
        for name, part in specify(self.found.asked).parts.items():
            if keys.get(f"{name}.owned") is False and part.owned_size != 0:
                keys[f"{name}.age_years"] = None
            elif name in OWNED_SIZE and part.owned and keys.get(PARTS[name].size) == part.size:
                keys[f"{name}.owned"] = True
        return redesigned(self.found.space.scenario, keys)

    def leaders(self) -> dict[str, int]:
        """The rank of the best of each architecture, but for those that no installer would offer.

        Those are designs that do not work, and designs that are a better one with a token part.
        """
        table = self.table
        always = (table.index == 1) | (table["architecture"] == NOTHING)
        names = table["architecture"][table["works"] | always].drop_duplicates()
        ranks: dict[str, int] = {}
        for rank, name in zip(names.index, names, strict=True):
            if name == NOTHING or not any(self._adds_a_token(rank, to) for to in ranks.values()):
                ranks[name] = int(rank)
        return ranks

    def _adds_a_token(self, rank: int, better: int) -> bool:
        """Whether a design buys a better one's parts, and of any other only about the least."""
        space = self.found.space
        if space.plan.options:
            return False
        for name, times in _TOKEN.items():
            owned, span = space.given.parts[name].owned_size or 0.0, space.spans.get(name)
            ours, theirs = (self.table.at[at, PARTS[name].size] - owned for at in (rank, better))
            sold = [each.size for each in self.found.products if each.part == name]
            token = max(times * (span.least - span.owned) if span else 0.0, min(sold, default=0.0))
            if (theirs and not ours) or (not theirs and ours > token + 1e-9):
                return False
        return True


def _described(tried: Evaluated, default_inverter_kw: float) -> pd.DataFrame:
    """Each design's architecture and keys, with the size of every part whether varied or not."""
    designs, given = tried.designs, tried.given.varied(tried.designs.columns)
    sizes = {name: given_or(part.size, default_inverter_kw) for name, part in given.parts.items()}
    sizes["inverter"] = sizes["inverter"] * given.needs_inverter
    has = {name: np.asarray(size) > 0 for name, size in sizes.items()}
    has["inverter"] = has["inverter"] & (given.inverter.price_per_kw > 0)  # else it is a given
    code = sum(has[part] * 2**bit for bit, part in enumerate(_NAMES))
    buys = sum(
        has[name] & (owned_share(part.owned, sizes[name], part.owned_part) < 1)
        for name, part in given.parts.items()
    )
    names = np.array(_ARCHITECTURES, dtype=object)[np.where(buys, code, 0)]
    columns = {"architecture": names} | dict(zip(SIZES, sizes.values(), strict=True))
    columns |= designs.labels | designs.columns
    return pd.DataFrame({key: _shared(each, len(designs)) for key, each in columns.items()})


def _shared(values: Any, count: int) -> np.ndarray:
    """A column of this length, in which equal words are one object."""
    column = np.broadcast_to(values, count)
    if column.dtype.kind != "U":
        return column
    words, places = np.unique(column, return_inverse=True)
    return words.astype(object)[places]


def pareto_fronts(ranked: pd.DataFrame) -> pd.DataFrame:
    within = ranked[ranked["feasible"]] if ranked["feasible"].any() else ranked
    dark, carbon = _front(ranked, "dark_hours"), _front(within, "co2_kg")
    rows = ranked.loc[dark.union(carbon)].sort_values("npc", kind="stable")
    return rows.assign(
        against_dark_hours=rows.index.isin(dark), against_co2=rows.index.isin(carbon)
    )


def _front(rows: pd.DataFrame, figure: str) -> pd.Index:
    return rows.index[front(rows["npc"].to_numpy(), rows[figure].to_numpy())]


def as_dataset(ranked: pd.DataFrame, currency: str) -> xr.Dataset:
    """With the unit of each figure."""

    def variable(name: str) -> tuple[str, np.ndarray, dict[str, str]]:
        labels = attributes(name, currency) if name in (*SHOWN, "years_met") else {}
        return "rank", ranked[name].to_numpy(), labels

    return xr.Dataset({name: variable(name) for name in ranked}, {"rank": ranked.index.to_numpy()})
