"""The load in each hour of the year, from a file, appliances, a profile or a constant.

`load_year` builds the load, scales it to the stated demand if that is given, and warns if its
size suggests a wrong unit.
"""

import calendar
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dumsor.bundled import read_data
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.fields import HOUR_S
from dumsor.scenario.load import Appliance, Load, LoadFile
from dumsor.timeseries.load.appliances import ByNeed, Waiting, appliances_kw, home_appliances
from dumsor.timeseries.year import Place, days_in, month_lengths

#: A mean load gets a warning above this, unless the equipment is within `_EQUIPMENT_RATIO` of it.
_LARGE_KW = 30
_EQUIPMENT_RATIO = 20
#: A file in W or Wh with a mean below this is more likely in kW or kWh.
_SMALL_KW = 0.005
#: The presets that are typical days, to be scaled.
SHAPES = ("home", "shop", "office")
_SMALLER_UNIT = {"kW": "W", "kWh": "Wh", "MW": "kW", "MWh": "kWh"}


class LoadYear(NamedTuple):
    """Mean power in each hour: the whole demand, and the part that remains in an outage."""

    kw: np.ndarray
    essential_kw: np.ndarray
    step_s: int = HOUR_S  # of the record that it was read from
    peak_factor: float = 1.0  # that record's highest reading over its highest hourly mean
    critical_kw: np.ndarray | None = None
    waiting: tuple[Waiting, ...] = ()
    billed_factor: float = 1.0  # the most by which `[bills]` scaled it

    def scaled(self, factor: np.ndarray | float) -> "LoadYear":
        return self._replace(
            kw=self.kw * factor,
            essential_kw=self.essential_kw * factor,
            critical_kw=None if self.critical_kw is None else self.critical_kw * factor,
            waiting=tuple(each._replace(kw=each.kw * factor) for each in self.waiting),
        )


def load_year(scenario: Scenario, place: Place | None, warnings: list[Notice]) -> LoadYear:
    load, year, unit = scenario.load, scenario.site.year, None
    if load.file:
        from dumsor.timeseries.load.alignment import file_year  # the readers are slow to import

        hours, unit = file_year(load, place, year, warnings)
    else:
        hours = LoadYear(**_load_without_file(load, year, warnings)._asdict())
    factor = scale_to_demand(hours.kw, load, year)
    warnings += _check_constant_used(load, factor) + check_size(hours.kw * factor, scenario, unit)
    warnings += _size_notices(scenario)
    if scenario.grid is None:
        warnings[:] = [note for note in warnings if note.code != "load-unmarked-not-essential"]
    return hours.scaled(factor)


def typical_shape(load: Load) -> str | None:
    """The name of the typical day that a load is, if it is one. With only a bill, a home's."""
    if not any(map(load.given, load.alternatives)):
        return SHAPES[0]
    return next((name for name in SHAPES if name in (load.preset, load.shape)), None)


def _size_notices(scenario: Scenario) -> Iterator[Notice]:
    load, shape = scenario.load, typical_shape(scenario.load)
    if scenario.grid is None and any(one.essential is not None for one in load.appliances or ()):
        yield caution(
            "essential-off-grid",
            "With no grid there is no outage, so `essential` does nothing. To keep an appliance on "
            "when the battery is low, give it critical = true and set dispatch.shed_soc.",
        )
    stated = next(filter(load.given, ("annual_kwh", "monthly_kwh")), None)
    if stated and scenario.grid and scenario.grid.outages:
        yield caution(
            "demand-is-not-bills",
            f"load.{stated} is taken as all that is wanted, in outages too. If it is from your "
            "bills, it covers only the hours with supply: give it in [bills] as "
            "bills.grid_kwh_per_month instead.",
        )
    if shape and not stated and not load.file and not (scenario.bills and scenario.bills.grid_key):
        yield caution(
            "load-size-assumed",
            f"The {shape}'s size is a guess. Give a grid bill in [bills], or load.annual_kwh.",
        )
    if shape:
        others = " or ".join(f'"{name}"' for name in SHAPES if name != shape)
        yield assumption(
            "load-shape-assumed",
            f"The load has the daily shape of a typical {shape}. "
            f"load.{'shape' if load.file else 'preset'} may also be {others}.",
        )


def listed_appliances(load: Load, year: int, warnings: list[Notice]) -> Sequence[Appliance]:
    """The appliances that a load is made of, if it is: its own, its preset's or its homes'."""
    if load.homes:
        return home_appliances(load.homes, year, warnings)
    return _resolve_preset(load).appliances or ()


def _load_without_file(load: Load, year: int, warnings: list[Notice]) -> ByNeed:
    """A load that the scenario or its preset defines."""
    for_files = (key for key in LoadFile.model_fields if key != "net_of_pv")
    if unused := [f"load.{key}" for key in for_files if load.given(key)]:
        warnings.append(
            caution(
                "load-key-unused", f"{', '.join(unused)}: not used, since there is no load.file."
            )
        )
    if appliances := listed_appliances(load, year, warnings):
        return appliances_kw(appliances, load, year, warnings)
    source = _resolve_preset(load)
    pattern = source.series_kw or source.daily_profile_kw or [source.constant_kw or 0.0]
    kw = np.tile(np.array(pattern, dtype=float), 24 * days_in(year) // len(pattern))
    return ByNeed(kw, kw * load.essential_fraction)


def _resolve_preset(load: Load) -> Load:
    name = load.preset or typical_shape(load)
    return Load(**read_data("loads", name)) if name else load


def scale_to_demand(kw: np.ndarray, load: Load, year: int) -> np.ndarray | float:
    """The factor, for each hour or for all, that gives the load its stated energy."""
    if load.annual_kwh is not None:
        return _factor(load.annual_kwh, kw, "load.annual_kwh", "all year")
    if load.monthly_kwh is None:
        return 1.0
    hours = 24 * month_lengths(year)
    months = zip(load.monthly_kwh, np.split(kw, hours.cumsum()[:-1]), strict=True)
    factors = [
        _factor(kwh, profile, "load.monthly_kwh", f"in {calendar.month_name[number]}")
        for number, (kwh, profile) in enumerate(months, 1)
    ]
    return np.repeat(factors, hours)


def _factor(kwh: float, kw: np.ndarray, key: str, when: str) -> float:
    if kw.sum() > 1e-12:
        return kwh / kw.sum()
    if kwh > 0:
        raise InputError(f"{key}: the load is 0 {when}, so it cannot be scaled to {kwh:g} kWh.")
    return 0.0


def _check_constant_used(load: Load, factor: np.ndarray | float) -> list[Notice]:
    """A warning if bills override a constant load. Unlike other loads, it has no shape to keep."""
    if load.constant_kw is None or np.allclose(factor, 1):
        return []
    bill = "annual_kwh" if load.given("annual_kwh") else "monthly_kwh"
    return [
        caution(
            "load-key-unused",
            f"load.constant_kw: not used, since load.{bill} sets the size. Remove that to use it.",
        )
    ]


def check_size(kw: np.ndarray, scenario: Scenario, unit: str | None) -> list[Notice]:
    """A warning if the load looks wrong by a factor of 1,000. `unit` is its file's, if any."""
    load, mean_kw = scenario.load, float(kw.mean())
    parts = (scenario.pv, scenario.inverter, scenario.generator)
    equipment_kw = max((part.kw or 0.0 for part in parts if part), default=0.0)
    bills = [key for key in ("annual_kwh", "monthly_kwh") if load.given(key)]
    if unit and not bills:
        return check_unit(mean_kw, unit, equipment_kw)
    if not _is_large(mean_kw, equipment_kw) or ((load.preset or load.homes) and not bills):
        return []
    key = next(iter(bills), None) or next(filter(load.given, load.alternatives))
    if load.appliances and not bills:
        return [_too_large(key, mean_kw, "Check each one's watts and count.")]
    wrong = "Wh" if bills else "W"
    return [_too_large(key, mean_kw, f"If it is in {wrong}, divide it by 1,000.")]


def check_unit(mean_kw: float, unit: str, equipment_kw: float = 0.0) -> list[Notice]:
    """A warning that names the likely unit of a file whose mean load is implausible."""

    def advice(likely: str) -> str:
        return f'If it is in {likely}, not {unit}, set load.unit = "{likely}".'

    if _is_large(mean_kw, equipment_kw):
        if unit not in _SMALLER_UNIT:
            return [_too_large("file", mean_kw, "Check load.column and load.cumulative.")]
        return [_too_large("file", mean_kw, advice(_SMALLER_UNIT[unit]))]
    if 0 < mean_kw < _SMALL_KW and unit in ("W", "Wh"):
        size = f"a mean of {mean_kw * 1000:.2g} W is less than one lamp."
        return [caution("load-too-small", f"load.file: {size} {advice(f'k{unit}')}")]
    return []


def _is_large(mean_kw: float, equipment_kw: float) -> bool:
    return mean_kw > max(_LARGE_KW, _EQUIPMENT_RATIO * equipment_kw)


def _too_large(key: str, mean_kw: float, advice: str) -> Notice:
    return caution(
        "load-too-large",
        f"load.{key}: a mean of {mean_kw:,.0f} kW is far more than a home or a shop draws. "
        f"{advice}",
    )
