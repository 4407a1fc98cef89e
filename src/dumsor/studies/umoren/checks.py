"""Umoren et al. (2017): its published values by its own method, and its hourly rerun."""

from collections.abc import Iterable, Iterator
from functools import partial

from dumsor.scenario import load_scenario
from dumsor.simulation.year import Result, simulate
from dumsor.studies.common import Finding, Values, grouped
from dumsor.studies.umoren import Inputs, evaluated, life_cycle, temperature_factor

MONTHS = (  # not from `calendar`, whose names follow the locale
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_PAPER = Inputs()
_REPORTED_BATTERY_YEARS = 8.4


def computed(inputs: Inputs = _PAPER) -> Values:
    costs = evaluated(inputs)
    return {
        "Temperature factor at 25 °C": temperature_factor(25),
        "Price": inputs.gross_price,
        "Price with VAT": costs.present_cost,
        "Annuity": costs.yearly_cost,
        "Delivered, as the sum of its months": sum(inputs.delivered_kwh),
        "Solar fraction": inputs.solar_fraction,
        "Unit cost": costs.unit_cost,
        **_by_month(costs.monthly_unit_cost),
        **grouped("Stated model", _stated_model(inputs)),
    }


def corrected(inputs: Inputs = _PAPER) -> Values:
    replaced = evaluated(inputs, battery_life_years=_REPORTED_BATTERY_YEARS)
    return {"Unit cost": replaced.unit_cost} | _by_month(
        evaluated(inputs).monthly_unit_cost_by_days
    )


def _by_month(costs: Iterable[float]) -> Values:
    return grouped("Unit cost by month", dict(zip(MONTHS, costs, strict=True)))


def _stated_model(inputs: Inputs) -> Values:
    assumed = partial(life_cycle, inputs, inflation=0.05, discount_rate=0.10)
    at_loan_rate = life_cycle(inputs, inflation=0, discount_rate=inputs.loan_rate)
    return {
        "life-cycle cost": assumed().present_cost,
        "yearly cost": assumed().yearly_cost,
        "unit cost": assumed().unit_cost,
        "unit cost at the loan's rate": at_loan_rate.unit_cost,
        "unit cost with upkeep as printed": assumed(upkeep_share=0.2).unit_cost,
    }


_NO_UPKEEP = {"pv.upkeep_per_kw_year": 0}
#: The paper's results pay for the purchase and nothing else.
_LOAN_ONLY = _NO_UPKEEP | {"battery.life_years": 20, "battery.life_cycles": float("inf")}
_PRICE = "NGN/kWh"
_ALL_IN = "With replacement and upkeep, and shared by days. The published cost has none of these."
_BY_DAY = "The paper does not say when its four hours are. Here, 10:00 to 14:00."


def hourly() -> Iterator[Finding]:
    owerri = load_scenario("owerri-standalone")
    assert owerri.load.daily_profile_kw is not None
    night = owerri.load.daily_profile_kw
    by_day = owerri.replace({"load.daily_profile_kw": night[8:] + night[:8]})
    loan_only = simulate(owerri.replace(_LOAN_ONLY)).summary
    replaced = simulate(owerri.replace(_NO_UPKEEP)).summary
    yield Finding(
        "On the paper's assumptions: annuity",
        loan_only["annualised_cost"],
        "NGN",
        beside="Annuity",
        tolerance=0.5,
        note="No upkeep and no replacement. It must agree to the naira.",
    )
    evening = simulate(owerri)
    yield Finding("Cost of a kWh: the loan alone", loan_only["lcoe"], _PRICE, "Unit cost")
    yield Finding("Cost of a kWh: with battery replacement", replaced["lcoe"], _PRICE, "Unit cost")
    yield Finding(
        "Cost of a kWh: the same over the paper's kWh",
        replaced["annualised_cost"] / sum(Inputs().delivered_kwh),
        _PRICE,
        "Unit cost",
    )
    yield Finding("Cost of a kWh: with upkeep too", evening.summary["lcoe"], _PRICE, "Unit cost")
    yield from _year("Evening load", evening)
    yield from _months("Evening load, dark hours", evening, "dark_hours", "h")
    costs = _months("Evening load, cost", evening, "unit_cost", _PRICE, "Unit cost by month")
    yield from (found._replace(note=_ALL_IN) for found in costs)
    midday = simulate(by_day)
    yield from (found._replace(note=_BY_DAY) for found in _year("Midday load", midday))
    yield Finding("Midday load: cost with upkeep", midday.summary["lcoe"], _PRICE, "Unit cost")
    yield from _months("Midday load, dark hours", midday, "dark_hours", "h")


def _year(group: str, result: Result) -> Iterator[Finding]:
    year = result.summary
    delivered = year["served_kwh"]
    yield Finding(f"{group}: delivered", delivered, "kWh", "Delivered, as the sum of its months")
    yield Finding(f"{group}: solar fraction", delivered / year["load_kwh"], "", "Solar fraction")
    yield Finding(f"{group}: excess", year["excess_kwh"], "kWh", "Excess")
    yield Finding(f"{group}: dark hours", year["dark_hours"], "h")


def _months(
    group: str, result: Result, variable: str, unit: str, beside: str = ""
) -> Iterator[Finding]:
    for month, value in zip(MONTHS, result.monthly[variable].values, strict=True):
        yield Finding(f"{group}: {month}", value, unit, beside and f"{beside}: {month}")
