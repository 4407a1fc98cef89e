"""Quansah et al. (2016): a battery recharged from the grid (GBIS), or by PV (SPVS).

D. A. Quansah, M. S. Adaramola, I. A. Edwin and E. K. Anto, "An Assessment of Grid-Charged
Inverter-Battery Systems for Domestic Applications in Ghana", Journal of Solar Energy, 5218704.
"""

from dumsor.studies.quansah.method import (
    Backup,
    Inputs,
    efficiency,
    grid_charged,
    grid_use_rise,
    sensitivity,
    solar,
    total_loss,
)

__all__ = [
    "Backup",
    "Inputs",
    "efficiency",
    "grid_charged",
    "grid_use_rise",
    "sensitivity",
    "solar",
    "total_loss",
]
