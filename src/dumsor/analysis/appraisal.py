"""Investment appraisal: a purchase's money, dark hours and CO₂ against a baseline."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dumsor.economics.finance import (
    Undefined,
    discount,
    first_relapse,
    internal_rate,
    monthly_payment,
    payback,
)
from dumsor.errors import InputError
from dumsor.io.formatting import figure
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.simulation.lifetime import Lifetime, simulate_lifetime
from dumsor.simulation.saved import Saved
from dumsor.simulation.year import Result, simulate
from dumsor.system.generator import has_fuel_limit
from dumsor.system.settings import real_rate
from dumsor.system.specification import specify
from dumsor.system.today import today_notices, today_of

#: Two streams of money can be compared only if these keys of `[finance]` agree.
_TERMS = ("years", "discount_rate", "inflation", "fuel_escalation", "tariff_escalation")


def other_terms(baseline: Scenario, scenario: Scenario) -> dict[str, float]:
    """The keys that count money differently in the baseline, with the scenario's values."""
    ours, theirs = scenario.finance, baseline.finance
    if ours.currency != theirs.currency:
        raise InputError(
            f"finance.currency: the scenario is in {ours.currency} but the baseline is in "
            f"{theirs.currency}. Give both in one currency."
        )
    return {
        f"finance.{name}": getattr(ours, name)
        for name in _TERMS
        if getattr(ours, name) != getattr(theirs, name)
    }


Findings = Mapping[str, float | Undefined]

#: A difference this small a share of the two things compared is only rounding.
_ROUNDING = 1e-9


#: A scenario that has been simulated, for one year or for its whole life.
Outcome = Result | Lifetime


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Saved):
    """A result whose figures are findings: each is a number, or else NaN for a stated reason."""

    figures: dict[str, float]
    reasons: dict[str, str]

    @property
    def summary(self) -> dict[str, float]:
        """The same as `figures`."""
        return self.figures


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal(Assessment):
    """A purchase against its baseline. Money is in today's prices, but for the loan's.

    Attributes
    ----------
    figures : dict of str to float
        Such as `payback_years`, `npv` (money), `irr` (a yearly rate) and `co2_avoided_kg`; NaN
        where one is undefined. docs/appraisal.md defines them.
    reasons : dict of str to str
        For each undefined figure, why.
    result, baseline : Result or Lifetime
        The two simulations.
    warnings : tuple of Notice
        What to know about the comparison, beyond `result.warnings`.

    Examples
    --------
    >>> appraisal = dumsor.appraise(dumsor.load_scenario("elele-shop"))
    >>> appraisal.reasons["loan_amount"]
    'The scenario has no [loan].'
    """

    result: Outcome
    baseline: Outcome
    warnings: tuple[Notice, ...]

    @property
    def _scenario(self) -> Scenario:
        return self.result.scenario


def appraise(scenario: Scenario | Outcome, baseline: Scenario | Outcome | None = None) -> Appraisal:
    """Payback, net present value, internal rate of return, a loan, and dark hours and CO₂ avoided.

    Parameters
    ----------
    scenario : Scenario, Result or Lifetime
        The purchase: a scenario, or what `simulate` or `simulate_lifetime` made of one.
    baseline : Scenario, Result or Lifetime, optional
        What would be done without it. By default, the site as it is today: with only the parts that
        are owned, and with the settings of `[today]` where the design changes them.

    Returns
    -------
    Appraisal
        Money is in `finance.currency`, and CO₂ in kg a year.

    Raises
    ------
    InputError
        If a scenario cannot be simulated, or the two are in different currencies.

    Examples
    --------
    A generator for 500 ends four dark hours a day:

    >>> scenario = dumsor.Scenario.from_dict({
    ...     "load": {"constant_kw": 1},
    ...     "grid": {"outages": [{"kind": "daily", "windows": ["18:00-22:00"]}]},
    ...     "generator": {"kw": 2, "price_per_kw": 250},
    ... })
    >>> found = dumsor.appraise(scenario).summary
    >>> found["extra_capital_cost"], found["dark_hours_avoided"]
    (500.0, 1460.0)
    """
    check_subject(scenario, "scenario")
    result = simulate(scenario) if isinstance(scenario, Scenario) else scenario
    warnings: list[Notice] = []
    before = _simulated_baseline(result, baseline, warnings)
    findings = {**_money(result, before), **_loan(result), **_benefits(result, before)}
    figures, reasons = figures_and_reasons(findings)
    warnings += _darkness_warnings(result, before)
    warnings += _money_warnings(result, before, figures)
    warnings += (_of_the_baseline(n) for n in before.warnings if n not in result.warnings)
    return Appraisal(figures, reasons, result, before, tuple(warnings))


def _of_the_baseline(notice: Notice) -> Notice:
    """That today's parts are overloaded is no reason not to buy better ones."""
    text = f"Baseline: {notice}"
    return (
        caution("baseline-overloaded", text)
        if notice.code == "limit-exceeded"
        else notice.reworded(text)
    )


def check_subject(subject: object, name: str) -> None:
    if not isinstance(subject, Scenario | Outcome):
        raise InputError(
            f"{name}: must be a Scenario or its result, not {type(subject).__name__}. Make one "
            "with dumsor.load_scenario or dumsor.Scenario.from_dict."
        )


def figures_and_reasons(findings: Findings) -> tuple[dict[str, float], dict[str, str]]:
    """Each finding as a float, NaN if it is undefined; and the reasons for those that are."""
    return (
        {k: math.nan if isinstance(v, Undefined) else float(v) + 0.0 for k, v in findings.items()},
        {k: v.reason for k, v in findings.items() if isinstance(v, Undefined)},
    )


def _simulated_baseline(
    result: Outcome, baseline: Scenario | Outcome | None, warnings: list[Notice]
) -> Outcome:
    if baseline is None:
        warnings += today_notices(result.scenario)
        before = _simulate_like(result, today_of(result.scenario))
        warnings += unchecked_fuel(result, before)
        return before
    check_subject(baseline, "baseline")
    given = baseline if isinstance(baseline, Scenario) else baseline.scenario
    terms = other_terms(given, result.scenario)
    if terms:
        taken = ", ".join(f"{key} = {value:g}" for key, value in terms.items())
        warnings.append(
            assumption(
                "baseline-terms-changed",
                f"So that the two compare, the baseline takes the scenario's {taken}.",
            )
        )
    if given.loan:
        warnings.append(caution("baseline-loan-unused", "The baseline's [loan] is not used."))
    if terms or isinstance(baseline, Scenario):
        return _simulate_like(result, given.replace({**terms, "loan": None}))
    if type(baseline) is not type(result):
        raise InputError(
            f"baseline: a {type(baseline).__name__} cannot be set against a "
            f"{type(result).__name__}. Give its scenario instead."
        )
    return baseline


def _simulate_like(result: Outcome, scenario: Scenario) -> Outcome:
    return simulate(scenario) if isinstance(result, Result) else simulate_lifetime(scenario)


def unchecked_fuel(result: Outcome, today: Outcome) -> Iterator[Notice]:
    """Few run a generator through every cut, so a saving on simulated fuel may not be real."""
    scenario, ours, theirs = today.scenario, result.summary["fuel_cost"], today.summary["fuel_cost"]
    stated = (scenario.bills and scenario.bills.fuel_key) or has_fuel_limit(
        specify(scenario).generator
    )
    if theirs > ours and result.summary["capital_cost"] > 0 and not stated:
        yield caution(
            "fuel-not-stated",
            f"The saving takes today's fuel as {figure(theirs / 12)} {scenario.finance.currency} a "
            "month, with the generator on whenever it may run. If you spend less, you save less: "
            "give bills.fuel_cost_per_month.",
        )


def _less(before: Any, after: Any) -> np.ndarray:
    """One less the other; exactly 0 where only rounding is left."""
    fall = np.subtract(before, after)
    return np.where(abs(fall) > _ROUNDING * np.maximum(abs(before), abs(after)), fall, 0.0)


def _savings(result: Outcome, before: Outcome, variable: str, *left_out: str) -> np.ndarray:
    """The baseline's cash flow less the purchase's, by year, without some kinds of cost."""

    def by_year(outcome: Outcome) -> np.ndarray:
        ledger = outcome.cashflow.variables[variable].transpose("year", "kind", ...).values
        counted = ~np.isin(outcome.cashflow.variables["kind"].values, left_out)
        return ledger[:, counted].reshape(len(ledger), -1).sum(axis=1)

    return _less(by_year(before), by_year(result))


def _money(result: Outcome, before: Outcome) -> Findings:
    """Salvage is worth something, but it is no cash in hand and so pays nothing back."""
    savings = partial(_savings, result, before)
    cash, inflation = savings("cost", "salvage"), result.scenario.finance.inflation
    irr = internal_rate(savings("cost"))
    running = savings("cost", "salvage", "replacement")[1] / 12
    all_in = _less(*(each.summary["annualised_cost"] for each in (before, result))) / 12
    return {
        "extra_capital_cost": -cash[0],
        "monthly_saving": running,
        "monthly_equipment_cost": float(_less(running, all_in)),
        "all_in_monthly_saving": float(all_in),
        "mean_monthly_saving": cash[1:].mean() / 12,
        "payback_years": payback(cash),
        "discounted_payback_years": payback(savings("present_value", "salvage")),
        "npv": savings("present_value").sum(),
        "irr": irr,
        "nominal_irr": irr if isinstance(irr, Undefined) else irr + inflation + irr * inflation,
    }


def monthly_account(outcome: Outcome) -> dict[str, float]:
    """A month's money. The first three are year 1's, and with `equipment` they make `all_in`.

    `equipment` is the purchase and replacements, less what is left at the end, spread over the
    project with interest. It also holds any later rise in the other three.
    """
    first = outcome.cashflow.cost.sel(year=1).sum("component").to_series() / 12
    running = {
        "fuel": first["fuel"],
        "grid": first["energy"] + first["export"],
        "maintenance": first["upkeep"],
    }
    all_in = outcome.summary["annualised_cost"] / 12
    return running | {"equipment": float(_less(all_in, sum(running.values()))), "all_in": all_in}


def _loan(result: Outcome) -> Findings:
    names = ("loan_amount", "loan_monthly_payment", "loan_interest")
    loan = result.scenario.loan
    if loan is None:
        return dict.fromkeys(names, Undefined("The scenario has no [loan]."))
    price, months = max(result.summary["capital_cost"], 0.0), round(12 * loan.years)
    amount = (loan.amount or 0.0) if loan.share is None else loan.share * price
    payment = monthly_payment(amount, loan.rate, months)
    return dict(zip(names, (amount, payment, float(_less(payment * months, amount))), strict=True))


def _benefits(result: Outcome, before: Outcome) -> Findings:
    def fall(*keys: str) -> float:
        return float(_less(*(sum(each.summary[key] for key in keys) for each in (before, result))))

    def cost_per(avoided: float, otherwise: str) -> float | Undefined:
        return -fall("annualised_cost") / avoided if avoided > 0 else Undefined(otherwise)

    hours, kg = fall("dark_hours"), fall("co2_kg", "embodied_co2_kg")
    return {
        "dark_hours_avoided": hours,
        "cost_per_dark_hour_avoided": cost_per(hours, "It is dark no less than the baseline."),
        "co2_avoided_kg": kg,
        "cost_per_tonne_co2": cost_per(kg / 1000, "It emits no less CO₂ than the baseline."),
    }


def _darkness_warnings(result: Outcome, before: Outcome) -> Iterator[Notice]:
    ours, theirs = result.summary, before.summary
    if theirs["dark_hours"] - ours["dark_hours"] >= 1:
        yield (
            caution(
                "baseline-darker",
                f"The baseline is dark for {theirs['dark_hours']:,.0f} hours a year, against "
                f"{ours['dark_hours']:,.0f}. The money and CO₂ figures give no credit for the "
                "light.",
            )
        )
    elif ours["dark_hours"] - theirs["dark_hours"] >= 1:
        yield (
            caution(
                "darker-than-baseline",
                f"This system is dark for {ours['dark_hours']:,.0f} hours a year, against the "
                f"baseline's {theirs['dark_hours']:,.0f}. Part of any saving comes from going "
                "without.",
            )
        )
    for key, what in (("load_kwh", "load"), ("shed_kwh", "load switched off in outages")):
        if not math.isclose(ours[key], theirs[key], rel_tol=0.001):
            yield (
                caution(
                    "baseline-other-service",
                    f"The {what} is {theirs[key]:,.0f} kWh a year in the baseline and "
                    f"{ours[key]:,.0f} here, so the two do not give the same service.",
                )
            )


def _money_warnings(
    result: Outcome, before: Outcome, figures: dict[str, float]
) -> Iterator[Notice]:
    savings, finance = _savings(result, before, "cost"), result.scenario.finance
    relapse = first_relapse(_savings(result, before, "cost", "salvage"))
    if relapse and not math.isnan(figures["payback_years"]):
        yield (
            caution(
                "payback-relapse",
                f"The buyer is ahead for a time but behind again in year {relapse}. The payback "
                "counts to the last recovery.",
            )
        )
    rate = real_rate(finance.discount_rate, finance.inflation)
    at_year_ends = savings @ discount(rate, np.arange(len(savings), dtype=float))
    if min(at_year_ends, figures["npv"]) < -0.005 and max(at_year_ends, figures["npv"]) > 0.005:
        yield (
            caution(
                "npv-irr-disagree",
                "It is too close to call: the NPV dates each replacement exactly and the IRR puts "
                "it at its year's end, and here they disagree.",
            )
        )
    if figures["loan_amount"] > result.summary["capital_cost"] + 0.005:
        yield (
            caution(
                "loan-above-price",
                f"loan.amount ({figures['loan_amount']:,.2f}) is more than the price to buy "
                f"({result.summary['capital_cost']:,.2f}).",
            )
        )
