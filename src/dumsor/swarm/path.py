"""The seven steps by which Muceka (2017) would have a swarm grow out of its own savings."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from dumsor.economics.finance import crf
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.swarm import Node, Swarm
from dumsor.simulation.tables import labelled
from dumsor.swarm.members import Members, listed
from dumsor.swarm.simulation import OfASwarm, SwarmResult, check_swarm, simulate_swarm
from dumsor.system.checks import missing_price
from dumsor.system.settings import real_rate
from dumsor.system.specification import PARTS, specify
from dumsor.system.today import with_same_load

STEPS = (
    "Each alone, as now",
    "Link the generators",
    "Add batteries",
    "Run on the batteries first",
    "Add PV",
    "Add members and capacity",
    "Displace grid purchases",
    "Sell to the grid",
)
LINK, BATTERIES, BATTERIES_FIRST, PV, GROW, DISPLACE, SELL = range(1, len(STEPS))
_REPORTED = ("nodes", "annualised_cost", "lcoe", "fuel_l", "dark_hours", "co2_kg")


@dataclass(frozen=True, eq=False, repr=False)
class SwarmPath(OfASwarm):
    """A swarm built up in steps.

    Attributes
    ----------
    swarm : Swarm
        What was asked: the nodes with the equipment that they have after step 4.
    steps : xarray.Dataset
        On `step`, from 0 for the start: `investment`, `yearly_saving` and `saving_so_far` (money);
        `years_to_next`, which is NaN if the saving never pays for it; and the main figures.
    swarms : tuple of Swarm
        The swarm of each step.
    warnings : tuple of Notice
        What to know before trusting the figures.

    Examples
    --------
    >>> path = dumsor.swarm_path(dumsor.load_swarm("elele-swarm"))
    >>> path.swarms[1].name
    'Link the generators'
    """

    swarm: Swarm
    steps: xr.Dataset
    swarms: tuple[Swarm, ...]
    warnings: tuple[Notice, ...]

    @property
    def summary(self) -> dict[str, float]:
        """The `investment` and `yearly_saving` of all steps, and the main figures at the end."""
        sums = {name: self.steps[name].sum().item() for name in ("investment", "yearly_saving")}
        return sums | {name: self.steps[name].values[-1].item() for name in _REPORTED}


def swarm_path(swarm: Swarm) -> SwarmPath:
    """Build a swarm up from its generators in seven steps, each to be paid by those before.

    Parameters
    ----------
    swarm : Swarm
        The nodes with the equipment that they are to have. Its `[path]` table sets the growth.

    Returns
    -------
    SwarmPath
        Each step's investment, its yearly saving, and the years until the next is paid for.

    Raises
    ------
    InputError
        If a node cannot be simulated.

    Examples
    --------
    >>> dumsor.swarm_path(dumsor.load_swarm("elele-swarm")).steps.step.values.tolist()
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    check_swarm(swarm)
    swarms = [_at_step(swarm, step, step >= GROW) for step in range(len(STEPS))]
    results = [simulate_swarm(each, hourly=False) for each in swarms]
    all_alone = simulate_swarm(_at_step(swarm, 0, True), hourly=False)
    starts = [results[0]] * GROW + [all_alone] * (len(STEPS) - GROW)

    def above_the_start(figure: Callable[[SwarmResult], float]) -> np.ndarray:
        return np.array([figure(a) - figure(b) for a, b in zip(results, starts, strict=True)])

    so_far = -above_the_start(_after_purchase) + 0.0
    investment = np.diff(above_the_start(lambda each: each.summary["capital_cost"]), prepend=0.0)
    waits = [_years(*pair) for pair in zip(investment[1:], so_far, strict=False)]
    figures = {
        "investment": investment,
        "yearly_saving": np.diff(so_far, prepend=0.0),
        "saving_so_far": so_far,
        "years_to_next": np.array([*waits, math.nan]),
    } | {name: np.array([each.summary[name] for each in results]) for name in _REPORTED}
    steps = labelled(figures, {"step": np.arange(len(STEPS))}, results[0]._currency)
    steps = steps.assign_coords(action=("step", list(STEPS)))
    warnings = (
        *_changed_rules(swarm, results[PV]),
        *_notices(swarm, steps),
        *Members(swarm, keep_series=False).warnings,
    )
    return SwarmPath(swarm, steps, tuple(swarms), warnings)


def _years(investment: float, saving: float) -> float:
    if investment <= 1e-9:
        return 0.0
    return investment / saving if saving > 0 else math.nan


def _after_purchase(result: SwarmResult) -> float:
    """A year's share of all that is paid after the start: fuel, bills, upkeep and replacements."""
    terms = [node.scenario.finance for node in result.swarm.node for _ in range(node.count)]
    recovery = [crf(real_rate(each.discount_rate, each.inflation), each.years) for each in terms]
    return float((result.nodes["npc"] - result.nodes["capital_cost"]).values @ np.array(recovery))


def _export_price(swarm: Swarm) -> float | None:
    return swarm.swarm.export_price if swarm.path.export_price is None else swarm.path.export_price


def _at_step(swarm: Swarm, step: int, grown: bool) -> Swarm:
    links = {key: value for key, value in swarm.swarm if swarm.swarm.given(key)}
    links["link_kw"] *= step >= LINK
    links["displace_grid"] = step >= DISPLACE
    links["export_price"] = (_export_price(swarm) or 0.0) if step >= SELL else None
    nodes = [_node_at(node, swarm, step, grown) for node in swarm.node]
    try:
        return Swarm.from_dict({"name": STEPS[step], "swarm": links, "node": nodes})
    except InputError as error:
        raise InputError(*(f"once step {GROW} adds copies, {p}" for p in error.problems)) from None


def _node_at(node: Node, swarm: Swarm, step: int, grown: bool) -> dict[str, Any]:
    growth = 1 + swarm.path.more_capacity * (step >= GROW)
    return {key: value for key, value in node if node.given(key)} | {
        "scenario": _scenario_at(node.scenario, step, growth),
        "count": math.floor(node.count * (1 + swarm.path.more_members * grown) + 0.5),
        "share_generator": True,
        "share_battery": step >= BATTERIES_FIRST,
    }


def _scenario_at(scenario: Scenario, step: int, growth: float) -> Scenario:
    """Generators are there from the start, and so is whatever else is owned."""
    parts, changes = specify(scenario).parts, dict[str, Any]()
    for name, bought_in in (("battery", BATTERIES), ("pv", PV)):
        if (size := parts[name].size) and not parts[name].owned:
            owned = parts[name].owned_part or 0.0
            changes[PARTS[name].size] = owned + (size - owned) * growth * (step >= bought_in)
    if scenario.generator:
        changes["generator.owned"] = True
        changes["dispatch.rule"] = _rule_at(scenario, step, "battery.kwh" in changes)
    return with_same_load(scenario, changes)


def _rule_at(scenario: Scenario, step: int, buys_battery: bool) -> Any:
    """A battery that is there from the start is run as its owner runs it."""
    own, dispatch = scenario.dispatch.rule, scenario.dispatch
    if step == BATTERIES and buys_battery:
        return "generator-first"
    if step < BATTERIES_FIRST or own != "generator-first":
        return own
    return "optimal-loading" if (dispatch.start_soc or 0) <= dispatch.stop_soc else "battery-first"


def _changed_rules(swarm: Swarm, equipped: SwarmResult) -> Iterator[Notice]:
    """Fuel that step 3 saves may be light that it gives up."""
    pairs = zip(swarm.node, equipped.swarm.node, strict=True)
    if names := [a.name for a, b in pairs if a.scenario.dispatch.rule != b.scenario.dispatch.rule]:
        as_given = simulate_swarm(swarm, hourly=False).summary["dark_hours"]
        yield (
            caution(
                "path-changes-rule",
                f"{listed(names)}: step {BATTERIES_FIRST} ends generator-first. At step {PV} the "
                f"mean node is dark for {equipped.summary['dark_hours']:,.0f} hours, against "
                f"{as_given:,.0f} in the swarm as it is given.",
            )
        )


def _notices(swarm: Swarm, steps: xr.Dataset) -> Iterator[Notice]:
    if len(stuck := np.flatnonzero(np.isnan(steps.years_to_next.values[LINK:-1])) + LINK + 1):
        which = " or ".join(map(str, stuck))
        yield caution(
            "path-not-self-funding",
            f"Nothing has been saved by then, so savings cannot pay for step {which}.",
        )
    if steps.dark_hours.max() - steps.dark_hours.min() >= 1:
        yield caution(
            "light-not-valued",
            "Savings are cash only. The steps also change the dark hours, which have no price.",
        )
    if not any(node.scenario.grid for node in swarm.node):
        yield caution("swarm-without-grid", "No node has a grid, so steps 6 and 7 change nothing.")
    elif _export_price(swarm) is None:
        yield missing_price("path.export_price")
    if assumed := [k for k in ("more_members", "more_capacity") if not swarm.path.given(k)]:
        values = ", ".join(f"path.{key} = {getattr(swarm.path, key):g}" for key in assumed)
        yield assumption("path-growth-assumed", f"The size of step 5 is assumed: {values}.")
