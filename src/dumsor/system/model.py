"""`System`: a design with every default settled, for one design or for a batch of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Self, TypeVar, cast, get_args, get_origin

import numpy as np

from dumsor.scenario import Scenario
from dumsor.system.battery import Battery, resolve_battery
from dumsor.system.generator import Generator, resolve_generator
from dumsor.system.grid import Grid, resolve_grid
from dumsor.system.inverter import Inverter, resolve_inverter
from dumsor.system.part import FlagPerDesign, PartCost
from dumsor.system.pv import Pv, resolve_pv
from dumsor.system.settings import Dispatch, Finance, resolve_dispatch, resolve_finance
from dumsor.system.specification import PARAMETERS, Specification, specify
from dumsor.timeseries.site import SiteSeries

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Needs:
    """Which kinds of load a site has, beyond the ordinary. Their power comes with the steps."""

    critical: bool
    waiting: bool


@dataclass(frozen=True)
class System:
    """The equipment, settings and prices that dispatch and economics work on.

    A missing part has size 0. Where a value differs between the designs of a batch it is an
    array over them, and so is all that is derived from it.
    """

    grid: Grid
    pv: Pv
    battery: Battery
    inverter: Inverter
    generator: Generator
    dispatch: Dispatch
    finance: Finance
    needs: Needs

    @property
    def costs(self) -> dict[str, PartCost]:
        """Each part's, by the name of its table."""
        return {
            "pv": self.pv.cost,
            "battery": self.battery.cost,
            "inverter": self.inverter.cost,
            "generator": self.generator.cost,
        }

    @property
    def pv_islands(self) -> FlagPerDesign:
        """Whether the PV keeps working with no live grid."""
        return (self.battery.kwh * self.inverter.kw > 0) | self.pv.runs_without_battery

    def under(self, rule: str) -> Self:
        """The same system under another dispatch rule."""
        return replace(self, dispatch=replace(self.dispatch, rule=rule))

    def design(self, index: int | np.ndarray) -> Self:
        """One design of a batch, or those at an array of places."""
        return _select(self, index)

    def by_key(self) -> dict[str, object]:
        """The settled value of each scenario key that has a field here, under its dotted key."""
        values = {f"{at}.{name}": getattr(getattr(self, at), name) for at, name, _ in _key_fields()}
        del values["dispatch.parameters"]
        return values | {PARAMETERS + name: each for name, each in self.dispatch.parameters.items()}


def resolve(
    scenario: Scenario, series: SiteSeries, varied: Mapping[str, object] | None = None
) -> System:
    """Settle a scenario's design against its time series.

    Parameters
    ----------
    scenario : Scenario
        Gives every key that is not varied.
    series : SiteSeries
        The scenario's time series, on which some defaults depend.
    varied : mapping, optional
        For some of `BATCH_KEYS`, and for parameters of a user's rule, an array over designs.

    Returns
    -------
    System
    """
    given = specify(scenario).varied(varied or {})
    duty = given.finance.duty
    grid = resolve_grid(given.grid, scenario, series)
    battery = resolve_battery(given.battery, series, duty)
    generator = resolve_generator(given.generator, duty, series.billed_fuel_l)
    return System(
        grid=grid,
        pv=resolve_pv(given.pv, series, duty),
        battery=battery,
        inverter=resolve_inverter(given.inverter, series, duty, given.needs_inverter),
        generator=generator,
        dispatch=resolve_dispatch(given.dispatch, battery),
        finance=resolve_finance(given.finance, grid, generator),
        needs=Needs(series.load.critical_kw is not None, bool(series.load.waiting)),
    )


def _select(value: _Value, index: int | np.ndarray) -> _Value:
    """A value with each array in it replaced by one of its elements."""
    chosen: object = value
    if isinstance(value, np.ndarray) and value.ndim:
        chosen = value[index]
    elif isinstance(value, tuple):
        chosen = tuple(_select(item, index) for item in value)
    elif isinstance(value, Mapping):
        chosen = {name: _select(item, index) for name, item in value.items()}
    elif is_dataclass(value) and not isinstance(value, type):
        chosen = replace(value, **_select(vars(value), index))
    return cast(_Value, chosen)


def _key_fields() -> Iterator[tuple[str, str, bool]]:
    """Each field that is named after a scenario key: table, name, and if it takes an array."""
    tables = Specification.__annotations__
    for table, part in System.__annotations__.items():
        for field in fields(part) if table in tables else ():
            if field.name in tables[table].model_fields:
                kinds: list[object] = [get_origin(kind) for kind in get_args(field.type)]
                yield table, field.name, np.ndarray in kinds


#: The keys that may differ between the designs of a batch, which share their time series.
BATCH_KEYS = tuple(f"{table}.{name}" for table, name, takes_array in _key_fields() if takes_array)
