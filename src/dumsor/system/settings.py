"""How a design is run, and the terms on which its costs are counted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dumsor.scenario import dispatch as dispatch_keys
from dumsor.scenario import finance as finance_keys
from dumsor.scenario.dispatch import Rule
from dumsor.system.battery import Battery
from dumsor.system.generator import Generator
from dumsor.system.grid import Grid
from dumsor.system.part import FlagPerDesign, NamePerDesign, PerDesign, given_or


@dataclass(frozen=True)
class Dispatch:
    """A dispatch strategy and its settings. Each may be an array over designs."""

    rule: NamePerDesign | Rule
    start_soc: PerDesign  # the generator starts rather than go below this
    stop_soc: PerDesign  # a charging generator stops here
    reserve_soc: PerDesign  # kept for outages while the grid is up
    return_soc: PerDesign | None  # from its reserve, the battery rests until it is back up to this
    shed_soc: PerDesign | None  # below this it feeds only the critical load
    is_scheduled: bool  # slots, which come with the steps, may overrule the reserve and charging
    grid_charging: FlagPerDesign
    generator_charging: FlagPerDesign
    operating_reserve: PerDesign  # share of the demand
    soc_levels: PerDesign  # of the planning rules' grid of states
    parameters: Mapping[str, PerDesign]  # of a user's rule

    def follows(self, *names: str) -> FlagPerDesign:
        """Whether each design's rule is one of these."""
        return np.logical_or.reduce([self.rule == name for name in names])


@dataclass(frozen=True)
class Finance:
    """The project's financial terms. Rates are yearly, and each may be an array over designs."""

    currency: str
    years: PerDesign
    discount_rate: PerDesign  # nominal
    inflation: PerDesign
    fuel_escalation: PerDesign  # above inflation
    tariff_escalation: PerDesign
    installation_cost: PerDesign
    installation_share: PerDesign  # of what is bought
    duty: PerDesign  # already in the parts' prices
    subsidy: PerDesign
    subsidy_share: PerDesign
    unserved_cost_per_kwh: PerDesign  # the value of lost load, in `dispatch_cost` only

    @property
    def real_rate(self) -> PerDesign:
        return real_rate(self.discount_rate, self.inflation)


def real_rate(discount_rate: PerDesign, inflation: PerDesign) -> PerDesign:
    """The rate at which to discount costs given in today's prices, by Fisher's equation."""
    return (discount_rate - inflation) / (1 + inflation)


def resolve_dispatch(given: dispatch_keys.Dispatch, battery: Battery) -> Dispatch:
    """The settings of `[dispatch]`."""
    return Dispatch(
        rule=given.rule,
        start_soc=given_or(
            given.start_soc, np.maximum(battery.min_soc, given_or(given.shed_soc, 0.0))
        ),
        stop_soc=given.stop_soc,
        reserve_soc=given.reserve_soc,
        return_soc=given.return_soc,
        shed_soc=given.shed_soc,
        is_scheduled=bool(given.schedule),
        grid_charging=given.grid_charging,
        generator_charging=given.generator_charging,
        operating_reserve=given.operating_reserve,
        soc_levels=given.soc_levels,
        parameters=given.parameters or {},
    )


def resolve_finance(given: finance_keys.Finance, grid: Grid, generator: Generator) -> Finance:
    """The terms of `[finance]`."""
    # High enough that the generator is worth running even for a load of 0.5% of its rating.
    lost_load = 20 * np.maximum(grid.typical_price, generator.cost_per_kwh)
    lost_load = np.maximum(lost_load, 200 * generator.hourly_cost_per_kw(generator.min_load))
    return Finance(
        currency=given.currency,
        years=given.years,
        discount_rate=given.discount_rate,
        inflation=given.inflation,
        fuel_escalation=given.fuel_escalation,
        tariff_escalation=given.tariff_escalation,
        installation_cost=given.installation_cost,
        installation_share=given.installation_share,
        duty=given.duty,
        subsidy=given.subsidy,
        subsidy_share=given.subsidy_share,
        unserved_cost_per_kwh=given_or(given.unserved_cost_per_kwh, np.maximum(10.0, lost_load)),
    )
