"""A swarm's accounts: each node's figures, who pays whom, and the prices at which nobody loses."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dumsor.dispatch.swarm.loop import Books
from dumsor.dispatch.swarm.sharing import Trade
from dumsor.dispatch.types import Flows, State, Totals
from dumsor.economics.annual import annual_figures, ratio, solar_discharge_share
from dumsor.economics.billing import billed
from dumsor.economics.lifecycle import Component, summarise
from dumsor.io.results.labels import ALONE, SUMMARY
from dumsor.notices import Notice, caution
from dumsor.scenario.swarm import Links
from dumsor.simulation.tables import Columns, hourly_columns
from dumsor.swarm.members import Members, Twins
from dumsor.system.part import PerDesign

_TRADED = ("swarm_sent_kwh", "swarm_received_kwh", "swarm_paid", "swarm_earned", "swarm_payment")
#: What a node reports, and what else the swarm's summary is made from.
NODE_KEYS = (*SUMMARY, *_TRADED)
_WORKING = ("backup_cost", "backed_up_kwh", "battery_kwh")


def node_figures(members: Members, books: Books, links: Links | None) -> Columns:
    """Each figure over the nodes in the file's order. With no `links`, they stand alone."""
    solar_share = _solar_share_of_batteries(members, books) if links else 0.0
    parts = [_figures(each, books, at, links, solar_share) for each, at in members.spans()]
    return {
        name: np.concatenate(
            [
                np.broadcast_to(part[name], len(each.names))
                for part, each in zip(parts, members.twins, strict=True)
            ]
        )
        + 0.0
        for name in (*NODE_KEYS, *_WORKING)
    }


def _solar_share_of_batteries(members: Members, books: Books) -> float:
    """Of all that batteries sent to neighbours."""
    sent, solar = books.trades[:, Trade._fields.index("battery_sent_kw")], 0.0
    for each, at in members.spans() if sent.any() else ():
        solar += sent[at] @ solar_discharge_share(each.system, Totals(*books.totals[at].T))
    return float(ratio(solar, sent.sum(), 0.0))


def _figures(
    twins: Twins, books: Books, at: np.ndarray, links: Links | None, solar_share: float
) -> dict[str, PerDesign]:
    totals, trade = Totals(*books.totals[at].T), Trade(*books.trades[at].T)  # both in kWh
    from_batteries = solar_share * trade.battery_received_kw
    totals = totals._replace(pv_served_kwh=totals.pv_served_kwh + from_batteries)
    system, stored = twins.system, State(*books.states[at].T).stored_kwh
    monthly = billed(twins.tariff, books.meters[at].T, system.grid.export_price)
    year = annual_figures(system, twins.site, totals, stored, monthly, trade.received_kw)
    if links is None:
        summary, traded = summarise(system, year), (0.0,) * len(_TRADED)
    else:
        paid = links.price_per_kwh * trade.received_kw
        earned = links.price_per_kwh * links.link_efficiency * trade.sent_kw
        exported = links.link_efficiency * trade.sold_kw
        income = (links.export_price or 0.0) * exported
        year = replace(
            year,
            grid_export_kwh=year.grid_export_kwh + exported,
            losses_kwh=year.losses_kwh + (trade.sold_kw - exported),
            export_income=year.export_income + income,
            running_cost=year.running_cost + (paid - earned - income),
            dispatch_cost=year.dispatch_cost + (paid - earned - income),
        )
        link = Component({"energy": paid - earned}, links.link_price, links.link_life_years)
        summary = summarise(system, year, link)
        traded = trade.sent_kw, trade.received_kw, paid, earned, paid - earned
    working = summary.project.backup_cost, year.backed_up_kwh, system.battery.kwh
    return summary.by_key() | dict(zip(_TRADED + _WORKING, traded + working, strict=True))


def node_hours(members: Members, books: Books, links: Links) -> Columns:
    """Each hourly variable that all nodes have, by node in the file's order and by hour."""
    table: Columns = {}
    shape, row = (len(members.names), len(books.record)), 0
    for twins, places in members.spans():
        assert twins.series is not None
        for place in places:
            *sums, stored = np.ascontiguousarray(books.record[:, place].T)
            flows, trade = Flows(*sums[: len(Flows._fields)]), Trade(*sums[len(Flows._fields) :])
            columns = hourly_columns(twins.system, twins.series, flows, stored)
            columns["grid_export_kw"] += links.link_efficiency * trade.sold_kw
            columns["losses_kw"] += (1 - links.link_efficiency) * trade.sold_kw
            columns["swarm_sent_kw"] = np.asarray(trade.sent_kw)
            columns["swarm_received_kw"] = np.asarray(trade.received_kw)
            table = table or {name: np.empty(shape) for name in columns}
            table = {name: values for name, values in table.items() if name in columns}
            for name, values in table.items():
                values[row] = columns[name]
            row += 1
    return table


#: Money or energy this small a share of what it is set against is only rounding.
_ROUNDING = 1e-9
_MEANS = ("outage_hours", "outage_count", "dark_hours", "ghi_kwh_m2")


def gains(linked: Columns, alone: Columns, links: Links) -> Columns:
    """Against staying alone. No flow depends on the price, so a gain is a straight line in it."""
    cash = _less(alone["annualised_cost"], linked["annualised_cost"])
    gain = cash + links.light_worth_per_kwh * _less(alone["unmet_kwh"], linked["unmet_kwh"])
    sold = _net_kwh_sold(linked, links)
    break_even = links.price_per_kwh - gain / np.where(sold == 0, np.nan, sold)
    figures = {f"alone_{key}": alone[key] for key in ALONE}
    return figures | {"cash_gain": cash, "gain": gain, "break_even_price": break_even}


def _less(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    apart = np.abs(these - those) > _ROUNDING * np.maximum(np.abs(these), np.abs(those))
    return np.where(apart, these - those, 0.0)


def _net_kwh_sold(nodes: Columns, links: Links) -> np.ndarray:
    return _less(nodes["swarm_sent_kwh"] * links.link_efficiency, nodes["swarm_received_kwh"])


def fair_prices(nodes: Columns, links: Links) -> tuple[float, float]:
    """Sellers set the lowest and buyers the highest. Both are NaN where there is no such price."""
    sold, break_even = _net_kwh_sold(nodes, links), nodes["break_even_price"]
    lowest = float(break_even[sold > 0].max(initial=0.0))
    highest = float(break_even[sold < 0].min(initial=np.inf))
    if lowest > highest + _ROUNDING * (1 + abs(highest)) or (nodes["gain"][sold == 0] < 0).any():
        return math.nan, math.nan
    return lowest, max(highest, lowest)


def who_pays_whom(net_payments: np.ndarray) -> np.ndarray:
    """A row for each payer. Power is pooled, so each pays all who are owed in proportion."""
    owes, owed = np.maximum(net_payments, 0.0), np.maximum(-net_payments, 0.0)
    return np.outer(owes, ratio(owed, owed.sum(), 0.0))


def swarm_summary(nodes: Columns, alone: Columns, links: Links) -> dict[str, float]:
    """The swarm as one system. Its own payments cancel, and its links' losses are its own."""
    whole, before = _as_one(nodes), _as_one(alone)
    sent, received = (math.fsum(nodes[f"swarm_{way}_kwh"]) for way in ("sent", "received"))
    lowest, highest = fair_prices(nodes, links)
    used = before["excess_kwh"] - whole["excess_kwh"]
    return whole | {
        "losses_kwh": whole["losses_kwh"] + sent - received,
        "nodes": float(len(nodes["gain"])),
        "swarm_sent_kwh": sent,
        "swarm_received_kwh": received,
        "link_losses_kwh": sent - received,
        "swarm_paid": math.fsum(nodes["swarm_paid"]),
        "surplus_used_fraction": float(ratio(used, np.float64(before["excess_kwh"]))),
        **{f"alone_{key}": before[key] for key in ALONE},
        **{key: math.fsum(nodes[key]) for key in ("cash_gain", "gain")},
        "lowest_fair_price": lowest,
        "highest_fair_price": highest,
    }


def _as_one(nodes: Columns) -> dict[str, float]:
    total: dict[str, PerDesign] = {
        name: np.float64(math.fsum(values)) for name, values in nodes.items()
    }
    for name in _MEANS:
        known = nodes[name][~np.isnan(nodes[name])]
        total[name] = ratio(math.fsum(known), np.float64(len(known)))
    solar = math.fsum(np.nan_to_num(nodes["renewable_fraction"]) * nodes["served_kwh"])
    throughput = total["battery_charge_kwh"] + total["battery_discharge_kwh"]
    total |= {
        "battery_cycles": ratio(throughput, 2 * total["battery_kwh"], 0.0),
        "renewable_fraction": ratio(solar, total["served_kwh"]),
        "excess_fraction": ratio(total["excess_kwh"], total["pv_kwh"] + total["generator_kwh"], 0),
        "lcoe": ratio(total["annualised_cost"], total["served_kwh"]),
        "backup_lcoe": ratio(total["backup_cost"], total["backed_up_kwh"]),
    }
    return {name: float(total[name]) for name in SUMMARY}


def settlement_warnings(nodes: Columns, links: Links, linked: bool) -> Iterator[Notice]:
    if not linked:
        why = "swarm.link_kw is 0" if links.link_kw == 0 else "There is only one node"
        yield caution("swarm-unlinked", f"{why}, so nothing is traded and no link is paid for.")
        return
    if not nodes["swarm_sent_kwh"].any():
        yield caution(
            "nothing-traded",
            "No power is traded: nothing that a node shares is spare while another wants it.",
        )
    brighter = nodes["alone_dark_hours"] - nodes["dark_hours"] >= 1
    if not links.given("light_worth_per_kwh") and (count := np.sum(brighter & (nodes["gain"] < 0))):
        yield (
            caution(
                "light-not-valued",
                f"Of the nodes that lose money, {count:,} {'has' if count == 1 else 'have'} fewer "
                "dark hours. Gains give no credit for that unless swarm.light_worth_per_kwh is "
                "set.",
            )
        )
    if count := np.sum(nodes["dark_hours"] - nodes["alone_dark_hours"] >= 1):
        yield (
            caution(
                "darker-than-alone",
                f"{count:,} of the nodes {'is' if count == 1 else 'are'} darker than alone, for "
                "want of energy that was shared earlier, or that a generator would have stored.",
            )
        )
