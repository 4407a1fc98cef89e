"""Borweh et al. (2018): sizing rules for Groso, and the relations between its HOMER outputs.

W. E. Borweh, E. A. Frimpong and L. D. Mensah, "Design of an Optimal off-grid Hybrid Energy System
for a Rural Community", doi:10.25077/jnte.v7n3.558.2018.
"""

from dumsor.studies.borweh.homer import Outputs, Relations, implied_rate, relations
from dumsor.studies.borweh.method import (
    Inputs,
    Sizes,
    modules_per_string,
    profile_angle,
    row_pitch,
    shading_angle,
    sizes,
    strings_per_controller,
)

__all__ = [
    "Inputs",
    "Outputs",
    "Relations",
    "Sizes",
    "implied_rate",
    "modules_per_string",
    "profile_angle",
    "relations",
    "row_pitch",
    "shading_angle",
    "sizes",
    "strings_per_controller",
]
