"""Life-cycle cost: the one ledger behind the cash flow, the net present cost (NPC) and LCOE."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from dumsor.economics.annual import Annual, ratio, refill_price
from dumsor.economics.finance import crf, discount, replacements, series_worth, worth_between
from dumsor.io.results.labels import SUMMARY
from dumsor.system.model import System
from dumsor.system.part import PartCost, PerDesign

Kind = Literal["capital", "replacement", "upkeep", "fuel", "energy", "export", "subsidy", "salvage"]
KINDS: tuple[Kind, ...] = get_args(Kind)
#: Sums by component and kind of cost.
Spending = dict[str, dict[Kind, PerDesign]]


class Component(NamedTuple):
    """An entry of the ledger: a part, the grid or the project."""

    yearly: Mapping[Kind, PerDesign]  # by kind of cost; income is negative
    price: PerDesign = 0.0
    life_years: PerDesign = np.inf
    owned_share: PerDesign = 0.0
    aged: PerDesign = 0.0  # the share of a life that what is owned has behind it at the start
    embodied_co2_kg: PerDesign = 0.0
    rises: Mapping[Kind, PerDesign] = {}  # the yearly rise of a kind of cost, above inflation
    once: Mapping[Kind, PerDesign] = {}  # paid at the start by kind, and neither renewed nor sold
    later_energy: PerDesign = 0.0  # a yearly cost from the second year on

    @property
    def capital(self) -> PerDesign:
        return self.price * (1 - self.owned_share)

    def at_start(self) -> dict[Kind, PerDesign]:
        return {"capital": self.capital, **self.once}

    def npc(self, project_years: PerDesign, rate: PerDesign) -> PerDesign:
        """Present value of all that it costs, if every year is like this one."""
        kinds = self._spent(0, project_years, 0.0, project_years, rate)
        return sum(self.at_start().values()) + sum(kinds.values())

    def spent_in(
        self, year: PerDesign, used: PerDesign, project_years: PerDesign, rate: PerDesign
    ) -> dict[Kind, PerDesign]:
        """Present value, by kind, of what it costs in a year, after `used` lives of wear."""
        return self._spent(year - 1, year, used, project_years, rate)

    def _spent(
        self,
        start: PerDesign,
        end: PerDesign,
        used: PerDesign,
        project_years: PerDesign,
        rate: PerDesign,
    ) -> dict[Kind, PerDesign]:
        """The same from one year's end to another's, over which it wears at a steady rate."""
        replacement = salvage = np.zeros(np.shape(end))[()]
        for share, worn, was_bought in (
            (1 - self.owned_share, used, True),
            (self.owned_share, used + self.aged, False),
        ):
            if np.any(share):
                renewed, left = self._renewals(start, end, worn, project_years, rate, was_bought)
                replacement, salvage = replacement + share * renewed, salvage - share * left
        kinds = {
            kind: cost * worth_between(rate, start, end, self.rises.get(kind, 0.0))
            for kind, cost in self.yearly.items()
        }
        if np.any(self.later_energy):
            factor = worth_between(rate, np.maximum(start, 1), end, self.rises["energy"])
            kinds["energy"] = self.later_energy * factor
        return {"replacement": replacement, **kinds, "salvage": salvage}

    def _renewals(
        self,
        start: PerDesign,
        end: PerDesign,
        used: PerDesign,
        project_years: PerDesign,
        rate: PerDesign,
        was_bought: bool,
    ) -> tuple[PerDesign, PerDesign]:
        """Present values of its replacements, and of the life that is left in what was paid for."""
        life, last = self.life_years, end == project_years
        worn = used + (end - start) / life
        before, after = replacements(used, False), replacements(worn, last)
        count = np.maximum(after - before, 0.0)
        first_at = start + (before + 1 - used) * np.where(count > 0, life, 0.0)
        renewals = discount(rate, first_at) * (
            1 + series_worth(rate, np.maximum(count - 1, 0), life)
        )
        sold = last * (was_bought | (after > 0))
        return (
            self.price * renewals * (count > 0),
            self.price * sold * np.maximum(after + 1 - worn, 0.0) * discount(rate, end),
        )


@dataclass(frozen=True)
class LifeCycle:
    """A project's figures. All but `backup_cost` are summary keys."""

    embodied_co2_kg: PerDesign
    capital_cost: PerDesign
    npc: PerDesign
    annualised_cost: PerDesign
    lcoe: PerDesign
    backup_cost: PerDesign  # the annualised cost above the bare grid's
    backup_lcoe: PerDesign


@dataclass(frozen=True)
class Summary:
    """The figures of a year and of its project."""

    year: Annual
    project: LifeCycle

    def by_key(self) -> dict[str, PerDesign]:
        """The summary keys, in their order."""
        figures = vars(self.year) | vars(self.project)
        return {name: figures[name] for name in SUMMARY}

    def to_dict(self) -> dict[str, float]:
        """The summary keys of a single design, as plain floats."""
        return {name: as_float(value) for name, value in self.by_key().items()}


def as_float(value: PerDesign) -> float:
    """One design's figure as a plain float, which is never a negative zero."""
    return np.asarray(value, float).item() + 0.0


def summarise(system: System, year: Annual, *others: Component) -> Summary:
    """A year's figures, and the project's if every year is like it. `others` cost money too."""
    finance, ledger = system.finance, [*components(system, year).values(), *others]
    rate, years = finance.real_rate, finance.years
    project = levelised(
        npc=sum(component.npc(years, rate) for component in ledger),
        bare_grid_npc=year.bare_grid_bill
        * worth_between(rate, 0, years, finance.tariff_escalation),
        recovery=crf(rate, years),
        served_kwh=year.served_kwh,
        backed_up_kwh=year.backed_up_kwh,
        capital_cost=capital_cost(ledger),
        embodied_co2_kg=embodied_co2_kg(ledger),
    )
    return Summary(year, project)


def levelised(
    *,
    npc: PerDesign,
    bare_grid_npc: PerDesign,
    recovery: PerDesign,
    served_kwh: PerDesign,
    backed_up_kwh: PerDesign,
    capital_cost: PerDesign,
    embodied_co2_kg: PerDesign,
) -> LifeCycle:
    """Net present costs as equal yearly payments, and per kWh of these yearly energies.

    LCOE = NPC × CRF / served kWh, where `recovery` is the capital recovery factor (CRF).
    """
    annualised_cost, backup_cost = npc * recovery, (npc - bare_grid_npc) * recovery
    return LifeCycle(
        embodied_co2_kg=embodied_co2_kg,
        capital_cost=capital_cost,
        npc=npc,
        annualised_cost=annualised_cost,
        lcoe=ratio(annualised_cost, served_kwh),
        backup_cost=backup_cost,
        backup_lcoe=ratio(backup_cost, backed_up_kwh),
    )


def capital_cost(ledger: Collection[Component]) -> PerDesign:
    """What is paid at the start (CAPEX), after any subsidy."""
    return sum(sum(each.at_start().values()) for each in ledger)


def embodied_co2_kg(ledger: Collection[Component]) -> PerDesign:
    """A year's share of the CO₂ emitted in making the parts."""
    return sum(each.embodied_co2_kg / each.life_years for each in ledger)


def components(system: System, year: Annual) -> dict[str, Component]:
    """The ledger of a design, given the figures of its year.

    What the year took from the battery's opening charge has to be bought in each later year.
    """
    pv, battery, generator, finance = system.pv, system.battery, system.generator, system.finance
    rises: dict[Kind, PerDesign] = {
        "fuel": finance.fuel_escalation,
        "energy": finance.tariff_escalation,
    }

    def part(cost: PartCost, life_years: PerDesign, yearly: dict[Kind, PerDesign]) -> Component:
        return Component(
            yearly, cost.price, life_years, cost.owned_share, cost.aged, cost.embodied_co2_kg, rises
        )

    cycles, hours = year.wearing_kwh / (2 * np.maximum(battery.kwh, 1e-300)), year.generator_hours
    parts = {
        "pv": part(pv.cost, pv.life_years, {"upkeep": pv.kw * pv.upkeep_per_kw_year}),
        "battery": part(
            battery.cost,
            _life_years(battery.calendar_life_years, battery.life_cycles, cycles),
            {"upkeep": battery.kwh * battery.upkeep_per_kwh_year},
        )._replace(later_energy=year.opening_kwh * refill_price(system)),
        "inverter": part(system.inverter.cost, system.inverter.life_years, {}),
        "generator": part(
            generator.cost,
            _life_years(generator.life_years, generator.life_hours, hours / generator.units),
            {"upkeep": hours * generator.maintenance_per_hour, "fuel": year.fuel_cost},
        ),
    }
    grid = Component({"energy": year.grid_bill, "export": -year.export_income}, rises=rises)
    return parts | {"grid": grid, "project": _project(system, parts)}


def _project(system: System, parts: Mapping[str, Component]) -> Component:
    """Installation, and the subsidy on it and on the parts."""
    finance, bought = system.finance, sum(part.capital for part in parts.values())
    others = (cost.bought_size for name, cost in system.costs.items() if name != "inverter")
    buys = bought + sum(others) > 0  # an inverter with no price comes with the rest
    installation = finance.installation_cost * buys + finance.installation_share * bought
    whole = bought + installation
    subsidy = np.minimum(finance.subsidy + finance.subsidy_share * whole, whole)
    return Component({}, once={"capital": installation, "subsidy": -subsidy})


def _life_years(
    calendar_years: PerDesign, life_uses: PerDesign, uses_a_year: PerDesign
) -> PerDesign:
    """The calendar life or the life in cycles or hours, whichever ends first."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(calendar_years, np.divide(life_uses, uses_a_year))
