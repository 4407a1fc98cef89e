"""The unit and meaning of every figure that a result reports."""

from typing import NamedTuple

#: The attribute in which a coordinate of local times states its zone.
UTC_OFFSET = "utc_offset_hours"
#: UDUNITS has no symbol for these.
_PRODUCTS = {"Wh": "W h", "kWh": "kW h", "Ah": "A h"}
#: The units of dumsor's figures. Whatever else stands in their place is a currency.
_PHYSICAL = {
    *_PRODUCTS,
    *("1", "%", "W", "kW", "V", "A", "L", "kg", "t", "m", "m2", "degC", "degree"),
    *("s", "min", "h", "d", "day", "days", "month", "months", "year", "years"),
}


class Units(NamedTuple):
    """The parts of a unit: "USD/kWh" has the currency "USD" and the physical part "1/(kW h)"."""

    currency: str | None
    #: As UDUNITS spells it.
    physical: str


def split_units(units: str) -> Units:
    parts = units.split("/")
    divisors: list[str] = []
    while len(parts) > 1 and parts[-1] in _PHYSICAL:
        divisors.insert(0, parts.pop())
    above = "/".join(parts)
    currency = None if above in _PHYSICAL else above
    spelt = ["1" if currency else _PRODUCTS.get(above, above)]
    spelt += [f"({_PRODUCTS[unit]})" if unit in _PRODUCTS else unit for unit in divisors]
    return Units(currency, "/".join(spelt))


_MONEY, _PRICE = "{currency}", "{currency}/kWh"

#: The summary keys, in order. Flows and costs are per year unless they say otherwise.
SUMMARY = {
    "load_kwh": ("kWh", "Load"),
    "served_kwh": ("kWh", "Load served"),
    "shed_kwh": ("kWh", "Load switched off in outages as not essential"),
    "unmet_kwh": ("kWh", "Demand not met"),
    "pv_kwh": ("kWh", "PV output, used or not"),
    "excess_kwh": ("kWh", "PV and generator output that found no use"),
    "generator_kwh": ("kWh", "Generator output"),
    "grid_import_kwh": ("kWh", "Bought from the grid"),
    "grid_export_kwh": ("kWh", "Sold to the grid"),
    "battery_charge_kwh": ("kWh", "Into the battery's terminals"),
    "battery_discharge_kwh": ("kWh", "Out of the battery's terminals"),
    "losses_kwh": ("kWh", "Lost in battery, inverter and charger, idle draw included"),
    "stored_change_kwh": ("kWh", "Rise in the energy stored"),
    "battery_cycles": ("1", "Battery cycles: (charge + discharge) / (2 × capacity)"),
    "fuel_l": ("L", "Fuel burnt"),
    "generator_hours": ("h", "Generator running time"),
    "generator_starts": ("1", "Generator starts"),
    "outage_hours": ("h", "Time with the grid down"),
    "outage_count": ("1", "Outages"),
    "dark_hours": ("h", "Time without power, weighted by the share of demand not met"),
    "critical_dark_hours": ("h", "The same for the appliances that are critical"),
    "renewable_fraction": ("1", "Share of the load served that came from PV"),
    "excess_fraction": ("1", "Excess over PV and generator output"),
    "ghi_kwh_m2": ("kWh/m2", "Sunshine on the horizontal"),
    "co2_kg": ("kg", "CO₂ from fuel and imports"),
    "embodied_co2_kg": ("kg", "CO₂ from making the parts, spread over their lives"),
    "capital_cost": (_MONEY, "Paid at the start"),
    "fuel_cost": (_MONEY, "Paid for fuel"),
    "grid_bill": (_MONEY, "Paid for imports"),
    "export_income": (_MONEY, "Earned by exports"),
    "running_cost": (_MONEY, "Fuel, bill, generator upkeep and wear, less export income"),
    "dispatch_cost": (_MONEY, "Running cost with unmet load and stored energy priced in"),
    "npc": (_MONEY, "Net present cost of the whole project"),
    "annualised_cost": (_MONEY, "Net present cost as an equal payment each year"),
    "lcoe": (_PRICE, "Annualised cost per kWh served"),
    "backup_lcoe": (_PRICE, "Cost above the bare grid's, per kWh served in outages"),
}

_POWERS = {
    key.removesuffix("h"): ("kW", meaning)
    for key, (_, meaning) in SUMMARY.items()
    if key.endswith("_kwh")
}
_OTHERS = {
    "soc": ("1", "Battery's state of charge at the hour's end"),
    "waiting_kwh": ("kWh", "Demand that has been put off, at the hour's end"),
    "soc_rmse": ("1", "Root-mean-square error in the state of charge"),
    "grid_up": ("1", "Share of the hour with the grid up"),
    "ghi_w_m2": ("W/m2", "Global horizontal irradiance"),
    "temp_c": ("degC", "Air temperature"),
    "generator_loading": ("1", "Generator's mean output while running, over its rating"),
    "gap_to_optimal": ("1", "dispatch_cost over the optimum's, less 1"),
    "unit_cost": (_PRICE, "The month's share of annualised_cost, per kWh served in it"),
    "pv_left": ("1", "Share of its first output that the array has left"),
    "battery_left": ("1", "Share of its nominal capacity that the battery has left"),
    "unmet_fraction": ("1", "Share of the demand not met"),
    "dark_fraction": ("1", "Dark hours over the hours without a grid"),
    "years_met": ("1", "Share of the years in which every limit is met"),
    "sun_factor": ("1", "The year's sunshine over that of its weather"),
    "load_factor": ("1", "The year's load over the scenario's"),
    "fuel_price_factor": ("1", "The year's fuel price over the scenario's"),
    "tariff_factor": ("1", "The year's grid charges over the scenario's"),
    "pv_size_kw": ("kW", "The array's rating"),
    "battery_size_kwh": ("kWh", "The battery's capacity"),
    "inverter_size_kw": ("kW", "The inverter's rating"),
    "generator_size_kw": ("kW", "The generator's rating"),
    "mean_gap": ("1", "Geometric mean of dispatch_cost over the optimum's, less 1"),
    "frontier_cost": (_MONEY, "The least cost with as much unmet energy, darkness unpriced"),
    "cost_gap": ("1", "Cost with darkness unpriced, over frontier_cost, less 1"),
    "mean_cost_gap": ("1", "Geometric mean of cost over frontier_cost, less 1"),
    "mean_dark_hours": ("h", "Dark hours a year, as a mean over the scenarios"),
    "mean_gap_error": ("1", "Standard error of mean_gap"),
    "mean_cost_gap_error": ("1", "Standard error of mean_cost_gap"),
    "mean_dark_hours_error": ("h", "Standard error of mean_dark_hours"),
    "chance": ("1", "Share of days on which a cut from this hour would be survived"),
    "hours_survived": ("h", "Whole hours of a cut from this time with all demand met"),
    "cost": (_MONEY, "Cost in today's prices; income is negative"),
    "present_value": (_MONEY, "Cost discounted to the start; adds up to npc"),
}
_SWARM = {
    "swarm_sent_kwh": ("kWh", "Sent to neighbours"),
    "swarm_received_kwh": ("kWh", "Received from neighbours"),
    "swarm_sent_kw": ("kW", "Sent to neighbours"),
    "swarm_received_kw": ("kW", "Received from neighbours"),
    "swarm_paid": (_MONEY, "Paid to neighbours"),
    "swarm_earned": (_MONEY, "Earned from neighbours"),
    "swarm_payment": (_MONEY, "Paid to neighbours, less what is earned from them"),
    "link_losses_kwh": ("kWh", "Lost between neighbours"),
    "surplus_used_fraction": ("1", "Share of the excess of nodes alone that finds a use"),
    "cash_gain": (_MONEY, "Annualised cost alone, less that in the swarm"),
    "gain": (_MONEY, "Cash gain, and the worth of the demand that is no longer unmet"),
    "break_even_price": (_PRICE, "The price at which the node neither gains nor loses"),
    "lowest_fair_price": (_PRICE, "The lowest price at which no node loses"),
    "highest_fair_price": (_PRICE, "The highest price at which no node loses"),
    "nodes": ("1", "Nodes"),
    "investment": (_MONEY, "Bought in this step"),
    "yearly_saving": (_MONEY, "What this step takes off a year's costs after purchase"),
    "saving_so_far": (_MONEY, "What all steps so far take off them"),
    "years_to_next": ("years", "Until the saving so far has paid for the next step"),
}
#: The summary keys that a swarm also gives for staying alone, as `alone_lcoe` and so on.
ALONE = ("annualised_cost", "lcoe", "fuel_l", "dark_hours", "unmet_kwh", "excess_kwh", "co2_kg")
_SWARM |= {f"alone_{key}": (SUMMARY[key][0], f"{SUMMARY[key][1]}, if alone") for key in ALONE}
_APPRAISAL = {
    "extra_capital_cost": (_MONEY, "Paid at the start, less what the baseline pays"),
    "monthly_saving": (_MONEY, "Saved in a month of the first year"),
    "monthly_equipment_cost": (_MONEY, "Extra purchase and replacements, spread over the months"),
    "all_in_monthly_saving": (_MONEY, "Saved in a month, after that"),
    "mean_monthly_saving": (_MONEY, "Saved in a month, over all years and after replacements"),
    "payback_years": ("years", "Until the savings have repaid the outlay for good"),
    "discounted_payback_years": ("years", "The same for discounted savings"),
    "npv": (_MONEY, "Net present value: the baseline's npc less the purchase's"),
    "irr": ("1", "Internal rate of return, real"),
    "nominal_irr": ("1", "Internal rate of return, with inflation"),
    "loan_amount": (_MONEY, "Borrowed"),
    "loan_monthly_payment": (_MONEY, "Paid on the loan each month"),
    "loan_interest": (_MONEY, "Interest over the whole loan"),
    "dark_hours_avoided": ("h", "Dark hours avoided in a year"),
    "cost_per_dark_hour_avoided": ("{currency}/h", "Rise in annualised_cost over that"),
    "co2_avoided_kg": ("kg", "CO₂ avoided in a year, the making of the parts included"),
    "cost_per_tonne_co2": ("{currency}/t", "Rise in annualised_cost over the CO₂ avoided"),
}
_RELIABILITY = {
    "ridden_through_fraction": ("1", "Share of outages with no demand unmet"),
    "dark_spells": ("1", "Unbroken spells with demand unmet"),
    "longest_dark_hours": ("h", "The most dark hours in one spell"),
    "tier": ("1", "Tier of access in the Multi-Tier Framework, 0 to 5"),
    "power_w": ("W", "Power that the supply could give"),
    "energy_wh_per_day": ("Wh/day", "Energy that the supply could give"),
    "hours_per_day": ("h", "Mean hours of supply in a day"),
    "hours_per_evening": ("h", "Mean hours of supply in an evening"),
    "disruptions_per_week": ("1", "Breaks in supply in a week"),
    "disrupted_hours_per_week": ("h", "Their length in all"),
}
_TUNING = {
    "dispatch.start_soc": ("1", "State of charge at which the generator starts"),
    "dispatch.stop_soc": ("1", "State of charge at which a charging generator stops"),
    "dispatch.reserve_soc": ("1", "State of charge kept for outages"),
    "generator.optimal_load": ("1", "Share of its rating at which the generator is run"),
    "saving": (_MONEY, "Fall in annualised_cost in the year that was tuned on"),
    "unseen_saving": (_MONEY, "The same in another year"),
}
_ALL = SUMMARY | _POWERS | _OTHERS | _SWARM | _APPRAISAL | _RELIABILITY | _TUNING


def attributes(name: str, currency: str) -> dict[str, str]:
    """The `units` and `long_name` of a variable."""
    units, meaning = _ALL[name]
    return {"units": units.format(currency=currency), "long_name": meaning}
