"""The unit of each key of a scenario, for the manual and for the form."""

import re
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

#: How a dotted key ends, and its unit. The first that fits is taken.
UNITS = {
    "count|units|per_home|max_in_series|max_in_parallel|soc_levels": "count",
    "outages.per_month": "cuts/month",
    "failures_per_1000_hours": "per 1,000 h",
    "life_cycles": "cycles",
    "cycles_at_depth": "share, cycles",
    "fuel_curve": "share, L/h",
    "surge|current_margin|load.shape": "factor",
    "exchange_rate": "ratio",
    "series_per_kw": "kW/kW",
    "idle_l_per_h_per_kw": "L/h per kW",
    "l_per_kwh": "L/kWh",
    "fuel_l_per_month": "L/month",
    "kwh_per_month": "kWh/month",
    "fuel_l": "L",
    "co2_kg_per_l": "kg/L",
    "co2_kg_per_kwh": "kg/kWh",
    "co2_kg_per_kw": "kg/kW",
    "kwh_m2_day": "kWh/m² a day",
    "fuel_price": "money/L",
    "link_price|cost|subsidy|amount": "money",
    "price|tariff|per_kwh": "money/kWh",
    "demand_charge_per_kw": "money/kW a month",
    "per_kw": "money/kW",
    "per_kw_hour": "money/kW an hour",
    "per_kw_year": "money/kW a year",
    "per_kwh_year": "money/kWh a year",
    "(fixed|budget|cost|fee)_per_month": "money/month",
    "per_month": "share/month",
    "per_year|rate|inflation|escalation": "share/year",
    "coefficient_per_c": "share/°C",
    "charge_c|discharge_c|taper_per_h": "kW/kWh",
    "c": "°C",
    "deg|latitude|longitude": "degrees",
    "kw": "kW",
    "kwh": "kWh",
    "kva": "kVA",
    "w|watts": "W",
    "volts": "V",
    "amps": "A",
    "amp_hours": "Ah",
    "m": "m",
    "minutes": "min",
    "repeat_days": "days",
    r"log\.\w+": "",
    "hours": "h",
    "share|share_of_years|fraction|soc|efficiency|efficiency_curve|load|losses|soiling|spread|vat"
    "|duty|duty_cycle|probability|probabilities|switch_on|capacity|members|power_factor"
    "|operating_reserve": "share",
    "years": "years",
    "column|sheet|off|seed|year|months|format_version|stage|parameters": "",
}


def types_in(annotation: Any) -> set[Any]:
    """The plain types within a type, where a literal counts as its own."""
    inner = {kind for each in get_args(annotation) for kind in types_in(each)}
    return inner or {annotation if isinstance(annotation, type) else type(annotation)}


def unit_of(key: str, field: FieldInfo) -> str:
    kinds = types_in(field.annotation)
    if not kinds & {int, float}:
        return "true or false" if bool in kinds else "path" if Path in kinds else ""
    for endings, unit in UNITS.items():
        if re.search(rf"(^|[._])({endings})$", key):
            return unit
    raise LookupError(f"{key} is a number with no unit. Add it to UNITS.")
