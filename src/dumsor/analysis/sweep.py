"""Parameter sweeps: every combination of some keys' values, many designs at a time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from dumsor import notices
from dumsor.errors import InputError, suggest
from dumsor.io.results.labels import SUMMARY
from dumsor.notices import Notice
from dumsor.parallel.work import Folder, Work, new_table, require_room
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import FIXED_RULES, Rule, rule_name
from dumsor.scenario.search import UNSIMULATED, Range, is_range
from dumsor.scenario.tables import plain, split_key
from dumsor.simulation.batch import Batch, Chunk, Factors
from dumsor.simulation.calibration import shared_calibration
from dumsor.simulation.reuse import is_money
from dumsor.simulation.tables import labelled
from dumsor.simulation.year import under_rule
from dumsor.system.model import BATCH_KEYS
from dumsor.system.specification import PARAMETERS

_NUMBER_KINDS = "iuf"
_NAMES = {
    "dispatch.rule": FIXED_RULES,
    "pv.coupling": ("dc", "ac"),
    "generator.fuel": ("petrol", "diesel"),
}


@dataclass(frozen=True, eq=False)
class Axis:
    """`values` is an array of one plain type where it can be, and otherwise of objects."""

    key: str
    values: np.ndarray

    @property
    def shares_series(self) -> bool:
        """Whether all its values can run side by side on the same input series."""
        if self.values.dtype == object:
            return False
        if self.values.dtype.kind == "U":  # only names in their own spelling
            return set(self.values.tolist()) <= {*_NAMES.get(self.key, ())}
        return self.key in BATCH_KEYS or self.key.startswith(PARAMETERS)

    @property
    def labels(self) -> np.ndarray:
        """The values as a coordinate, where a rule goes by its name."""
        if self.key == "dispatch.rule":
            return np.array([rule_name(rule) for rule in self.values])
        return self.values

    @cached_property
    def column(self) -> np.ndarray:
        """The values as the accounts take them: numbers as floats."""
        return self.values.astype(float) if self.values.dtype.kind in _NUMBER_KINDS else self.values

    @cached_property
    def extremes(self) -> list[Any]:
        """Values that are all allowed only if every value is.

        Each limit on a number is a bound or an inequality between keys, or else asks for a whole
        number. So the least, the greatest and one with a fraction stand for all. NaN is both.
        """
        if self.values.dtype.kind not in _NUMBER_KINDS:
            return np.unique(self.values).tolist()
        values = [self.values.min(), self.values.max()]
        if self.key in ("finance.years", "dispatch.soc_levels"):
            values += list(self.values[self.values != self.values.round()][:1])
        return np.unique(values).tolist()


def count_of(values: Mapping[str, Any]) -> int:
    """The number of combinations, as far as it can be told without listing any."""
    _require_table(values)
    ranges = (_range(key, each).count for key, each in values.items() if is_range(each))
    lists = (each for each in values.values() if not isinstance(each, Mapping | str))
    return math.prod(ranges) * math.prod(map(_length, lists))


def _length(listed: Any) -> int:
    return len(listed) if isinstance(listed, Sized) and getattr(listed, "ndim", 1) != 0 else 1


def _require_table(values: Any) -> None:
    if not isinstance(values, Mapping):
        raise InputError('A sweep takes keys with their values, such as {"pv.kw": [1, 2, 3]}.')


def _range(key: str, table: Mapping[str, Any]) -> Range:
    try:
        return Range.of(plain(table))
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None


def split_axes(scenario: Scenario, axes: Sequence[Axis]) -> tuple[list[Axis], list[Axis]]:
    """The axes whose every value needs series of its own, and those that share them."""
    # A file of PV output may hold a column for each coupling.
    from_file = (scenario.pv and scenario.pv.file) or any(a.key in ("pv", "pv.file") for a in axes)
    outer = [a for a in axes if not a.shares_series or (from_file and a.key == "pv.coupling")]
    return outer, [axis for axis in axes if axis not in outer]


def checked_member(
    scenario: Scenario, fixed: Mapping[str, Any], axes: Sequence[Axis]
) -> tuple[Scenario, dict[str, np.ndarray]]:
    """One design along these axes, and the corners, which stand for all and are validated."""
    names = [axis.key for axis in axes]
    corners = list(itertools.product(*(axis.extremes for axis in axes)))
    for corner in corners:
        member = scenario.replace({**fixed, **dict(zip(names, corner, strict=True))})
    return member, dict(zip(names, map(np.array, zip(*corners, strict=True)), strict=True))


def make_axes(values: Mapping[str, Any]) -> list[Axis]:
    _require_table(values)
    axes = [Axis(str(key), _as_array(key, listed)) for key, listed in values.items()]
    paths = [split_key(axis.key) for axis in axes]
    for place, (axis, path) in enumerate(zip(axes, paths, strict=True)):
        for other, other_path in zip(axes[:place], paths, strict=False):
            if all(a == b for a, b in zip(path, other_path, strict=False)):
                raise InputError(f"{other.key} and {axis.key}: these overlap; sweep only one.")
    return axes


def _as_array(key: str, listed: Any) -> np.ndarray:
    if is_range(listed):
        span = _range(key, listed)
        require_room(span.count, 32, f"Take a longer step for {key}.")
        return span.values()
    is_list = isinstance(listed, Iterable) and not isinstance(listed, str | bytes | Mapping)
    if not is_list or getattr(listed, "ndim", 1) == 0:
        raise InputError(f"{key}: must be a list of the values to try, not {listed!r}.")
    if hasattr(listed, "__array__") and listed.ndim == 1:
        array = np.array(listed)
        if array.size and array.dtype.kind in _NUMBER_KINDS:
            return array
    items = [plain(item) for item in listed]
    if not items:
        raise InputError(f"{key}: has no values to try.")
    kinds = {type(item) for item in items}
    if kinds <= {int, float} or kinds in ({str}, {bool}):
        return np.array(items)
    return np.fromiter(items, dtype=object, count=len(items))


_PRECISIONS = ("exact", "single")
IN_CHUNKS = (
    "Take fewer values, or run it in chunks that go to disk: give --out results.csv to dumsor "
    "sweep, or keep=FOLDER in Python."
)


class SweepPlan:
    """A sweep's designs in the order in which they are run: a batch at a time."""

    def __init__(
        self,
        scenario: Scenario,
        values: Mapping[str, Any],
        lifetime: bool,
        figures: tuple[str, ...] = tuple(SUMMARY),
        single: bool = False,
    ) -> None:
        self.scenario, self.lifetime, self.figures, self.single = (
            scenario,
            lifetime,
            figures,
            single,
        )
        self.outer, self.inner = split_axes(scenario, make_axes(values))
        self.inner.sort(key=lambda axis: is_money(axis.key))  # so that like designs are neighbours
        self.axes = self.outer + self.inner
        if idle := [a.key for a in self.axes if split_key(a.key)[0] in UNSIMULATED]:
            raise InputError(
                f"{', '.join(idle)}: no simulation reads this. To size a system at each value, "
                "use --map, or dumsor.architecture_map."
            )
        self.shape = _shape(self.axes)
        self.calibration = shared_calibration(scenario, values)
        self.currencies: set[str] = set()
        self.warnings: dict[Notice, None] = {}

    def run(self, work: Work) -> Iterator[tuple[slice, np.ndarray]]:
        """Each chunk's place among the designs, with a row for each summary key."""
        work.progress.expect(math.prod(self.shape))
        for span, done in work.run(self._chunks()):
            self.warnings |= dict.fromkeys(done.warnings)
            yield span, done.figures

    @property
    def currency(self) -> str:
        return "/".join(sorted(self.currencies))

    def _chunks(self) -> Iterator[tuple[slice, Chunk]]:
        shape = _shape(self.inner)
        count = math.prod(shape)
        alike = math.prod(len(axis.values) for axis in self.inner if is_money(axis.key))
        for number, place in enumerate(np.ndindex(*_shape(self.outer))):
            fixed = {a.key: plain(a.values[at]) for a, at in zip(self.outer, place, strict=True)}
            member, corners = checked_member(self.scenario, fixed, self.inner)
            self.currencies.add(member.finance.currency)
            batch = Batch(
                member,
                corners,
                count,
                self.lifetime,
                Factors(),
                self.calibration,
                self.figures,
                self.single,
                alike,
            )
            first = number * count
            for span in batch.spans(count):
                places = np.unravel_index(np.arange(span.start, span.stop), shape or (1,))
                columns = {a.key: a.column[at] for a, at in zip(self.inner, places, strict=False)}
                yield slice(first + span.start, first + span.stop), Chunk(batch, columns)


def sweep(
    scenario: Scenario,
    values: Mapping[str, Any],
    workers: int | None = None,
    rule: Rule | None = None,
    lifetime: bool = False,
    *,
    client: Any = None,
    keep: Folder | None = None,
    precision: str = "exact",
    figures: Iterable[str] | None = None,
) -> xr.Dataset:
    """Simulate every combination of the values of some dotted keys.

    Parameters
    ----------
    scenario : Scenario
        Gives every key that is not swept. Its `[bills]` are matched once, as it is written.
    values : dict
        For each key, the values to try, in that key's unit: a list, or a range such as
        `{"from": 0, "to": 10, "step": 2.5}`.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    rule : str or function, optional
        A dispatch strategy in place of `dispatch.rule`.
    lifetime : bool, default False
        Simulate every year of each project, as `simulate_lifetime` does.
    client : dask.distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to run on in place of threads.
    keep : str or path, optional
        A folder for checkpoints, from which the same call resumes if this one is stopped.
        With it, a result too large for memory is held on that disk.
    precision : {"exact", "single"}
        "single" runs the fixed rules in float32, about twice as fast. See docs/performance.md.
    figures : list of str, optional
        The summary keys to keep; all by default. Fewer are faster, and take less memory.

    Returns
    -------
    xarray.Dataset
        A dimension for each key and a variable for each summary key, equal to what `simulate`
        gives. Its attributes `warnings`, `warning_codes` and `warning_levels` have a line for each
        notice on the inputs.

    Raises
    ------
    InputError
        If a key or a value is not allowed, or the result would not fit in memory.

    Examples
    --------
    >>> scenario = dumsor.Scenario.from_dict({"load": {"constant_kw": 1}, "grid": {}})
    >>> dumsor.sweep(scenario, {"grid.tariff": [0.1, 0.2]}).grid_bill.values.tolist()
    [876.0, 1752.0]
    """
    scenario = under_rule(scenario, rule)
    work = Work(workers, client, keep)
    if precision not in _PRECISIONS:
        raise InputError(f'precision: must be "exact" or "single", not {precision!r}.')
    names = _wanted(figures)
    require_room(count_of(values), 8 * len(names), IN_CHUNKS, keep)
    plan = SweepPlan(scenario, values, lifetime, names, precision == "single")
    table = new_table((len(names), math.prod(plan.shape)), keep)
    with work:
        for span, done in plan.run(work):
            table[:, span] = done
    variables = dict(zip(names, table.reshape(-1, *plan.shape), strict=True))
    coords = {axis.key: (axis.key, axis.labels) for axis in plan.axes}
    dataset = labelled(variables, coords, plan.currency).transpose(*values)
    return dataset.assign_attrs(notices.to_attrs(plan.warnings), scenario=scenario.to_toml())


def _wanted(figures: Iterable[str] | None) -> tuple[str, ...]:
    if figures is None:
        return tuple(SUMMARY)
    names = () if isinstance(figures, str) or not isinstance(figures, Iterable) else tuple(figures)
    if not names:
        raise InputError('figures: must be a list of summary keys, such as ["npc", "dark_hours"].')
    for name in names:
        if not isinstance(name, str) or name not in SUMMARY:
            raise InputError(f"figures: {name!r} is no summary key. {suggest(str(name), SUMMARY)}")
    return tuple(dict.fromkeys(names))


def _shape(axes: Sequence[Axis]) -> tuple[int, ...]:
    return tuple(len(axis.values) for axis in axes)
