"""Umoren et al. (2017): what a kWh from stand-alone PV costs in each month.

M. A. Umoren, M. C. Uko and E. O. Ogungbemi, "Determination of Monthly Unit Cost of Energy for
Standalone Photovoltaic System in Owerri, Imo State", doi:10.11648/j.ajmie.20170202.17.
"""

from dumsor.studies.umoren.method import (
    Costs,
    Inputs,
    evaluated,
    life_cycle,
    pv_area_m2,
    temperature_factor,
)

__all__ = ["Costs", "Inputs", "evaluated", "life_cycle", "pv_area_m2", "temperature_factor"]
