"""Muceka (2017): a generator, a battery and PV for a household and a shop, by daily balance.

R. Muceka, "Integrating a Solar PV System with a Household based backup Generator for Hybrid Swarm
Electrification in sub-Saharan Africa: case study of Nigeria", master's thesis, PAUWES, Tlemcen.
"""

from dumsor.studies.muceka.cases import CASES, Case, Inputs
from dumsor.studies.muceka.method import (
    Balance,
    Costs,
    balance,
    battery_ah,
    costs,
    next_size,
    pv_w,
    spare_generator_kwh,
    strings,
)

__all__ = [
    "CASES",
    "Balance",
    "Case",
    "Costs",
    "Inputs",
    "balance",
    "battery_ah",
    "costs",
    "next_size",
    "pv_w",
    "spare_generator_kwh",
    "strings",
]
