"""Dispatch done once for all the designs that differ only in money."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from dumsor.dispatch.blocks import Ends
from dumsor.dispatch.types import Design, Totals
from dumsor.system.part import PerDesign

_MONEY = re.compile(r"^finance\.|price|tariff$|upkeep|service|fee|life|owned|age_years|co2|temp_c")
#: All are forgotten beyond this many bytes.
_MOST_BYTES = 20e6


def is_money(key: str) -> bool:
    """Whether dispatch is unlikely to read a key. No result depends on this being right."""
    return bool(_MONEY.search(key))


class KnownYears:
    """How designs ended their year on one set of steps, by all that the step reads of them."""

    def __init__(self) -> None:
        self._ends: dict[bytes, np.ndarray] = {}

    def ends(
        self,
        design: Design[PerDesign],
        parameters: Sequence[PerDesign],
        count: int,
        run: Callable[[Design[PerDesign], Sequence[PerDesign], int], Ends],
    ) -> Ends:
        """`run` dispatches those that are new."""
        fields = [*design, *parameters]
        differs = np.r_[True, np.zeros(count - 1, bool)]  # from the design before it
        for field in (each for each in fields if np.ndim(each)):
            differs[1:] |= np.diff(field) != 0
        firsts = np.flatnonzero(differs)
        rows = np.column_stack([np.broadcast_to(each, count)[firsts] for each in fields]).astype(
            float
        )
        names = [row.tobytes() for row in rows]
        found = {name: ends for name in names if (ends := self._ends.get(name)) is not None}
        if new := {name: at for at, name in enumerate(names) if name not in found}:
            columns = rows[list(new.values())].T
            totals, stored, meters = run(
                Design(*columns[: len(design)]), list(columns[len(design) :]), len(new)
            )
            found.update(
                zip(
                    new,
                    np.vstack([np.array([*totals, stored]), meters.reshape(-1, len(new))]).T,
                    strict=True,
                )
            )
            if len(self._ends) * (rows[0].nbytes + found[names[0]].nbytes) > _MOST_BYTES:
                self._ends = {}
            self._ends.update(found)
        table = np.column_stack([found[name] for name in names])[:, differs.cumsum() - 1]
        summed = len(Totals._fields)
        return Ends(
            Totals(*table[:summed]), table[summed], table[summed + 1 :].reshape(3, -1, count)
        )
