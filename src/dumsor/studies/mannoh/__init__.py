"""Mannoh (2017): appliance diffusion, and a microgrid of 25 homes in Accra.

I. Mannoh, "Modeling Microgrid Energy Services in the Urban Residential Sector for Developing
African Countries", thesis summary, Instituto Superior Técnico, Lisbon.
"""

from dumsor.studies.mannoh.diffusion import (
    Diffusion,
    Fit,
    Trend,
    fit_diffusion,
    fit_trend,
    urban_income,
)
from dumsor.studies.mannoh.method import (
    Supply,
    coe_after_rise,
    household_load,
    ownership,
    rank_supply,
    shortfall,
    tariff_table,
)

__all__ = [
    "Diffusion",
    "Fit",
    "Supply",
    "Trend",
    "coe_after_rise",
    "fit_diffusion",
    "fit_trend",
    "household_load",
    "ownership",
    "rank_supply",
    "shortfall",
    "tariff_table",
    "urban_income",
]
