"""What all parts share: values that may differ between designs, and a purchase cost.

A field that has the name of a scenario key, and one of the types here, may hold an array with a
value for each design of a batch. That is all it takes for the key to be swept side by side.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

PerDesign: TypeAlias = float | NDArray[np.floating]
FlagPerDesign: TypeAlias = bool | NDArray[np.bool_]
NamePerDesign: TypeAlias = str | NDArray[np.str_]


@dataclass(frozen=True)
class PartCost:
    """What a part costs to buy, in money and in CO₂."""

    size: PerDesign  # kW; for a battery, kWh
    unit_price: PerDesign  # per unit of size, with import duty
    unit_co2_kg: PerDesign  # emitted in making it, per unit of size
    owned_share: PerDesign  # of its size
    aged: PerDesign  # the share of its calendar life that what is owned has behind it

    @property
    def price(self) -> PerDesign:
        return self.size * self.unit_price

    @property
    def embodied_co2_kg(self) -> PerDesign:
        return self.size * self.unit_co2_kg

    @property
    def bought_size(self) -> PerDesign:
        return self.size * (1 - self.owned_share)


def owned_share(owned: FlagPerDesign, size: PerDesign, part: PerDesign | None = None) -> PerDesign:
    """The share of a size that is owned: all of it, or this part."""
    if part is None:
        return 1.0 * owned
    return np.where(owned | (part >= size * (1 - 1e-9)), 1.0, part * reciprocal(size))[()]


def aged(age_years: PerDesign, life_years: PerDesign) -> PerDesign:
    """The share of its life that is used. A part that is past it is replaced at once."""
    return np.minimum(age_years / life_years, 1 - 1e-6)


def given_or(value: PerDesign | None, default: PerDesign) -> PerDesign:
    """A key's value, or a default where it is not given."""
    return default if value is None else value


def reciprocal(size: PerDesign) -> PerDesign:
    """1 / size, or 0 for a part that is not there."""
    return (size > 0) / np.maximum(size, 1e-300)
