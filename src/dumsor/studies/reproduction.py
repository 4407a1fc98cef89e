"""Compare each study's computed values with the published ones in `data/studies/`.

A study's file has a `title`, a `source` and a table `values`, with an entry for each quantity:

- `published`, with the digits that the paper prints, and `unit`;
- `exact`, the tolerance where it is not half a unit in the last of those digits;
- `approximate`, a wider tolerance;
- `inferred`, the inputs behind a match that were solved back from the paper's results;
- `reason`, which marks the value as not reproducible, or else any `note`.
"""

import math
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from importlib import import_module
from types import ModuleType
from typing import Any, Literal, NamedTuple

from dumsor.bundled import data_path
from dumsor.errors import InputError, suggest
from dumsor.studies.common import Finding

__all__ = ["StudyRow", "reproduce"]

#: The package's docstring lists the files that go with each.
STUDIES = [
    "quansah-2016",
    "borweh-2018",
    "mannoh-2017",
    "umoren-2017",
    "muceka-2017",
]

Status = Literal["exact", "approximate", "not-reproducible", "hourly", "failed"]
Basis = Literal["published", "inferred", ""]


@dataclass(frozen=True)
class StudyRow:
    """One quantity of a study, as published and as computed. A missing number is NaN.

    Attributes
    ----------
    study : str
        The study's name, such as "quansah-2016".
    quantity : str
        Unique within the study. The part before a colon is its group.
    published : float
        The paper's value.
    computed : float
        The value by the paper's method or, in an hourly row, by the simulator.
    tolerance : float
        The largest difference between the two that does not fail.
    status : {"exact", "approximate", "not-reproducible", "hourly", "failed"}
        The result of the comparison. The first two are matches.
    unit : str
        The unit of all the row's numbers.
    corrected : float
        The value with the paper's errata corrected, where that changes it.
    note : str
        Why the row cannot be reproduced, or what else to know about it.
    basis : {"published", "inferred", ""}
        Whether a match follows from published inputs, or rests on an input that was solved back
        from the paper's results. Empty if the row is not a match.
    inferred_inputs : str
        The names of those solved inputs, separated by commas.

    Examples
    --------
    >>> row = dumsor.reproduce("umoren-2017")[3]
    >>> row.quantity, row.published, row.unit, row.status, row.basis
    ('Annuity', 246760.0, 'NGN', 'exact', 'published')
    """

    study: str
    quantity: str
    published: float
    computed: float
    tolerance: float
    status: Status
    unit: str = ""
    corrected: float = math.nan
    note: str = ""
    basis: Basis = ""
    inferred_inputs: str = ""


class Published(NamedTuple):
    value: float
    exact: float
    approximate: float = math.nan
    unit: str = ""
    reason: str = ""
    note: str = ""
    inferred: str = ""

    @property
    def tolerance(self) -> float:
        if self.reason:
            return math.nan
        return self.exact if math.isnan(self.approximate) else self.approximate

    def judge(self, computed: float) -> Status:
        """A value that is missing or undefined fails, unless a reason says why."""
        if self.reason:
            return "not-reproducible"
        miss = abs(computed - self.value)
        if miss <= self.exact:
            return "exact"
        return "approximate" if miss <= self.approximate else "failed"

    def basis(self, computed: float) -> Basis:
        if self.judge(computed) not in {"exact", "approximate"}:
            return ""
        return "inferred" if self.inferred else "published"


class Paper(NamedTuple):
    title: str
    source: str
    values: dict[str, Published]


def read_paper(study: str) -> Paper:
    text = data_path("studies", f"{study}.toml").read_text(encoding="utf-8")
    file = tomllib.loads(text, parse_float=Decimal)  # a float would forget that 0.40 has two places
    values = {quantity: _published(**entry) for quantity, entry in file["values"].items()}
    return Paper(file["title"], file["source"], values)


def _published(
    published: Any = math.nan, exact: Any = None, approximate: Any = math.nan, **words: str
) -> Published:
    if exact is None:
        exact = f"5e-{len(str(published).partition('.')[2]) + 1}"
    return Published(float(published), float(exact), float(approximate), **words)


def reproduce(study: str | None = None) -> list[StudyRow]:
    """Compute a study's published values by its own method, then rerun it hour by hour.

    Parameters
    ----------
    study : str, optional
        "quansah-2016", "borweh-2018", "mannoh-2017", "umoren-2017" or "muceka-2017".
        By default, all of them.

    Returns
    -------
    list of StudyRow
        For each study, a row for every published value, and then the hourly rows.

    Raises
    ------
    InputError
        If the study is unknown.

    Examples
    --------
    >>> rows = {row.quantity: row for row in dumsor.reproduce("umoren-2017")}
    >>> rows["Unit cost"].published, round(rows["Unit cost"].computed)
    (141.0, 141)
    """
    if study is not None and study not in STUDIES:
        raise InputError(f"study: {study!r} is not known. {suggest(str(study), STUDIES)}")
    names = STUDIES if study is None else [study]
    return [row for name in names for row in (*method_rows(name), *hourly_rows(name))]


def method_rows(study: str) -> list[StudyRow]:
    """A row for every published value, whether or not the method gives one."""
    checks, values = _checks(study), read_paper(study).values
    computed, corrected = checks.computed(), checks.corrected()
    if strays := (computed.keys() | corrected.keys()) - values.keys():
        raise LookupError(f"{study}.toml lacks {sorted(strays)}")
    return [
        StudyRow(
            study,
            quantity,
            published=entry.value,
            computed=float(computed.get(quantity, math.nan)),
            tolerance=entry.tolerance,
            status=entry.judge(computed.get(quantity, math.nan)),
            unit=entry.unit,
            corrected=float(corrected.get(quantity, math.nan)),
            note=entry.reason or entry.note,
            basis=entry.basis(computed.get(quantity, math.nan)),
            inferred_inputs=entry.inferred,
        )
        for quantity, entry in values.items()
    ]


def hourly_rows(study: str) -> list[StudyRow]:
    values = read_paper(study).values
    return [
        _hourly_row(study, found, values[found.beside].value if found.beside else math.nan)
        for found in _checks(study).hourly()
    ]


def _hourly_row(study: str, found: Finding, published: float) -> StudyRow:
    agrees = math.isnan(found.tolerance) or abs(found.value - published) <= found.tolerance
    return StudyRow(
        study,
        found.quantity,
        published=published,
        computed=float(found.value),
        tolerance=found.tolerance,
        status="hourly" if agrees else "failed",
        unit=found.unit,
        note=found.note,
    )


def _checks(study: str) -> ModuleType:
    return import_module(f"dumsor.studies.{study.partition('-')[0]}.checks")
