"""`[finance]` and `[loan]`: how costs are counted, and how the purchase is paid for."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator, Field

from dumsor.scenario.fields import Amount, Rate, Section, Share, Text, allowed, whole, within


class Finance(Section):
    """The terms of the life-cycle cost. All prices are today's, in one currency."""

    currency: Text = Field(
        "USD",
        title="Currency",
        description="The currency of every price, unless a tariff table has its own.",
    )
    years: Annotated[int, within(1, 100), whole, allowed("a whole number from 1 to 100")] = Field(
        20, title="Years to plan for", description="The project lifetime."
    )
    discount_rate: Rate = Field(
        0.1, title="Discount rate", description="The nominal discount rate."
    )
    inflation: Rate = Field(0.0, title="Inflation", description="The general rate of inflation.")
    fuel_escalation: Rate = Field(
        0.0, description="The yearly rise in the fuel price, above inflation."
    )
    tariff_escalation: Rate = Field(
        0.0, description="The yearly rise in the grid bill, above inflation."
    )
    installation_cost: Amount = Field(
        0.0,
        title="Fitting and wiring",
        description="Fitting and wiring, paid once if anything is bought.",
    )
    installation_share: Share = Field(
        0.0, description="A further installation cost, as a share of the equipment bought."
    )
    duty: Share = Field(
        0.0, description="Import duty, added to the price of every part and replacement."
    )
    subsidy: Amount = Field(
        0.0, description="A grant towards the first purchase, capped at its cost."
    )
    subsidy_share: Share = Field(
        0.0, description="A further grant, as a share of the first purchase."
    )
    unserved_cost_per_kwh: Amount | None = Field(
        None,
        description="Value of lost load, in `dispatch_cost` only. Default: far above any "
        "generator's cost; see [the model](model.md#money).",
    )


def _whole_months(years: float) -> float:
    if abs(12 * years - round(12 * years)) > 0.05:
        raise ValueError(f"must come to whole months (1.5 is 18), not {12 * years:g} of them.")
    return years


Interest = Annotated[float, within(0, 2), allowed("a yearly share from 0 to 2 (25% is 0.25)")]
Term = Annotated[
    float,
    within(0.08, 100),
    allowed("years, from one month (0.083) to 100"),
    AfterValidator(_whole_months),
]


class Loan(Section):
    """A loan for the purchase, repaid in equal monthly payments. Only an appraisal uses it."""

    alternatives = ("share", "amount")

    share: Share | None = Field(None, description="The share of `capital_cost` that is borrowed.")
    amount: Amount | None = Field(None, description="Or the sum that is borrowed.")
    rate: Interest = Field(
        description="The nominal yearly interest rate. A twelfth is charged each month on the "
        "balance."
    )
    years: Term = Field(description="The term of the loan, at most `finance.years`.")

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        if not any(map(self.given, self.alternatives)):
            yield f"{at}.share or {at}.amount: give one of these. To borrow it all, share = 1."
