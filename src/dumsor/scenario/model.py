"""`Scenario`, the frozen and validated input of every study, and its TOML files."""

import calendar
import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import BeforeValidator, Field

from dumsor.bundled import data_names, data_path
from dumsor.errors import InputError, suggest
from dumsor.scenario.dispatch import CUSTOM, Dispatch
from dumsor.scenario.display import html_card, scenario_line, scenario_table
from dumsor.scenario.equipment import Battery, Generator, Inverter
from dumsor.scenario.fields import Section, Text, ValueConflict, accepts, paths_as_text, paths_from
from dumsor.scenario.finance import Finance, Loan
from dumsor.scenario.grid import Grid
from dumsor.scenario.installer import Installer
from dumsor.scenario.inverter_log import Log
from dumsor.scenario.load import Load
from dumsor.scenario.pv import Pv
from dumsor.scenario.search import RiskYears, Size
from dumsor.scenario.site import Site, Weather
from dumsor.scenario.spelling import dotted_key
from dumsor.scenario.tables import Table, assign, plain, require_known, walk
from dumsor.scenario.today import Bills, Today
from dumsor.scenario.toml_files import read_toml, save_toml
from dumsor.scenario.validation import list_problems, validated

FORMAT_VERSION = 1


_IS_A_SWARM = "this is a swarm, not a scenario. Run it with dumsor swarm, or dumsor.load_swarm."


@accepts({"minimum": 1, "maximum": FORMAT_VERSION})
def _known_format(version: Any) -> Any:
    if type(version) is not int or version < 1:
        raise ValueError(f"must be a whole number from 1 to {FORMAT_VERSION}, not {version!r}.")
    return version


def _spell_out_tariff(table: Table) -> None:
    """Expand a tariff given as a price or a preset's name to a table, so that it can take keys."""
    grid = table.get("grid")
    if isinstance(grid, dict) and isinstance(tariff := grid.get("tariff"), str | int | float):
        grid["tariff"] = {"preset" if isinstance(tariff, str) else "price": tariff}


class Scenario(Section):
    """A site with its load, grid and equipment. To leave out a part, omit its table.

    A scenario is validated when it is made, and cannot be changed: `replace` makes a changed copy.
    Each table below is given as a dict, and read as an attribute. docs/scenario.md lists every key
    with its unit and default. Power is in kW, energy in kWh, shares from 0 to 1, and money in
    `finance.currency`.

    Parameters
    ----------
    load, bills : dict
        The demand, and what the site pays today. At least one of the two is required.
    site, weather : dict, optional
        The location and year, and the irradiance and air temperature.
    grid : dict, optional
        The tariff and the outages. Without it, the site is off-grid.
    pv, battery, inverter, generator : dict, optional
        The size, performance and prices of each part.
    dispatch : dict, optional
        The dispatch strategy and its settings.
    finance, loan : dict, optional
        The currency, project lifetime and discount rate, and a loan for `appraise`.
    size, risk, installer, log : dict, optional
        The settings of `size`, `risk`, `installer_sheet` and `replay`.
    today : dict, optional
        The owned parts and settings that the design changes, as they are now.
    name : str, optional
        A title for the output.
    format_version : int, default 1
        The version of the file format.

    Raises
    ------
    InputError
        If a key is unknown, a value is invalid or keys conflict. It lists every problem.

    Examples
    --------
    >>> scenario = dumsor.Scenario(load={"constant_kw": 0.5}, generator={"kw": 1})
    >>> scenario
    <Scenario load, generator.kw=1>
    >>> scenario.generator.fuel
    'petrol'
    """

    format_version: Annotated[int, BeforeValidator(_known_format)] = Field(
        FORMAT_VERSION, description="The version of this file format."
    )
    name: Text | None = Field(
        None, title="Name for the report", description="A title for the output."
    )
    site: Site = Field(default_factory=Site)
    weather: Weather = Field(default_factory=Weather)
    load: Load = Field(default_factory=Load)
    bills: Bills | None = None
    grid: Grid | None = None
    pv: Pv | None = None
    battery: Battery | None = None
    inverter: Inverter | None = None
    generator: Generator | None = None
    dispatch: Dispatch = Field(default_factory=Dispatch)
    finance: Finance = Field(default_factory=Finance)
    loan: Loan | None = None
    size: Size | None = None
    risk: RiskYears | None = None
    installer: Installer | None = None
    log: Log | None = None
    today: Today | None = None

    def __init__(self, /, **keys: Any) -> None:
        table = {"load": {}} | plain(keys)
        version = table.pop("format_version", 1)
        if type(version) is int and version > FORMAT_VERSION:
            raise InputError(
                f"format_version: this scenario is in format {version}, but this dumsor reads "
                f"up to {FORMAT_VERSION}. Upgrade dumsor."
            )
        table["format_version"] = version
        validated(type(self), table, super().__init__, partial(list_problems, type(self)))
        if conflicts := [text for at, section in walk(self) for text in section.conflicts(at)]:
            raise InputError(*map(str, conflicts))

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> Self:
        """Make a scenario from nested dicts with the structure of its TOML file.

        Parameters
        ----------
        table : mapping
            The tables and keys, as for `Scenario`. Lists may be numpy or pandas arrays. Paths are
            relative to the working directory.

        Returns
        -------
        Scenario
            The validated scenario.

        Raises
        ------
        InputError
            If a key is unknown, a value is invalid or keys conflict. It lists every problem.

        Examples
        --------
        >>> dumsor.Scenario.from_dict({"load": {"constant_kw": 0.5}, "battery": {"kwh": 5}})
        <Scenario load, battery.kwh=5>
        """
        if not isinstance(table, Mapping):
            raise InputError(f"A scenario must be a table of keys, not {type(table).__name__}.")
        return cls(**{str(key): value for key, value in table.items()})

    def to_dict(self) -> Table:
        """The scenario as nested dicts, which `from_dict` reads back.

        Returns
        -------
        dict
            The keys that were given, without defaults. Paths are absolute, as text.

        Examples
        --------
        >>> shop = dumsor.load_scenario("elele-shop")
        >>> shop.to_dict()["site"]
        {'preset': 'elele'}
        """
        return paths_as_text(plain(self), None)

    def to_toml(self, folder: str | os.PathLike[str] | None = None) -> str:
        """The text of a scenario file.

        Parameters
        ----------
        folder : str or path, optional
            The folder of the file. Paths are written relative to it; without it, absolute.

        Returns
        -------
        str
            TOML with the keys that were given. A rule that is a function is written as "custom".

        Examples
        --------
        >>> print(dumsor.Scenario(load={"constant_kw": 0.5}).to_toml())
        format_version = 1
        <BLANKLINE>
        [load]
        constant_kw = 0.5
        """
        table = paths_as_text(plain(self), None if folder is None else Path(folder))
        for settings in (table.get("dispatch", {}), table.get("today", {}).get("dispatch", {})):
            if callable(settings.get("rule")):
                settings["rule"] = CUSTOM
        return tomli_w.dumps(table)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML file that `load_scenario` reads back as this scenario.

        Parameters
        ----------
        path : str or path
            The file to write. An existing one is replaced, but if someone wrote or edited it, it is
            first copied to a name that ends in .bak.

        Raises
        ------
        InputError
            If the file cannot be written, or the scenario reads it.

        Examples
        --------
        >>> shop = dumsor.load_scenario("elele-shop")
        >>> shop.save("shop.toml")
        >>> dumsor.load_scenario("shop.toml") == shop
        True
        """
        save_toml(self, Path(path).expanduser(), self.to_toml)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Make a copy with some keys changed.

        Parameters
        ----------
        changes : mapping
            New values by dotted key, each in its key's unit. An entry of a list is named by its
            index from 0, as in "grid.outages.0.group". None removes a key or a table. A key such
            as "load.constant_kw" removes its alternatives, such as "load.preset".

        Returns
        -------
        Scenario
            The changed copy, validated again.

        Raises
        ------
        InputError
            If a key is unknown, a value is invalid or keys conflict. It lists every problem.

        Examples
        --------
        >>> shop = dumsor.load_scenario("elele-shop")
        >>> changed = shop.replace({"pv.kw": 3.0, "generator": None})
        >>> shop.pv.kw, changed.pv.kw, changed.generator
        (0.405, 3.0, None)
        """
        if not isinstance(changes, Mapping):
            raise InputError('replace takes keys with their values, such as {"pv.kw": 3}.')
        table, changes = plain(self), {dotted_key(key): each for key, each in changes.items()}
        for at, section in walk(self):
            for group in section.exclusive():
                keys = [f"{at}.{key}" for key in group]
                if any(changes.get(key) is not None for key in keys):
                    for key in keys:
                        assign(table, key, None)
        for key, value in changes.items():
            if value is None:
                require_known(type(self), key)
            elif str(key).startswith("grid.tariff."):
                _spell_out_tariff(table)
            assign(table, key, value)
        return self.from_dict(table)

    def __repr__(self) -> str:
        return scenario_line(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return html_card(
            f"Scenario: {self.name}" if self.name else "Scenario", scenario_table(self)
        )

    def conflicts(self, at: str) -> Iterator[str]:
        """Conflicts between tables. Validation calls this, so a scenario that exists has none."""
        yield from self._series_conflicts()
        yield from self._load_conflicts()
        yield from self._fuel_bill_conflicts()
        if self.installer and self.installer.inverter and self.inverter and self.inverter.surge_kw:
            yield "inverter.surge_kw and installer.inverter.surge_kw: give only one of these."
        if self.size:
            yield from self.size.unknown_options(type(self))
        if self.grid:
            yield from self.grid.currency_conflicts(self.finance.currency)
        if self.loan and self.loan.years > self.finance.years:
            yield ValueConflict(
                f"loan.years ({self.loan.years:g}) must not be above finance.years "
                f"({self.finance.years:g}): a loan cannot outlast the project.",
                "loan.years",
                "finance.years",
            )
        if self.battery and self.dispatch.given("stop_soc"):
            stop, floor = (
                self.dispatch.stop_soc,
                self.battery.from_preset().get("min_soc", self.battery.min_soc),
            )
            if stop < floor:
                yield ValueConflict(
                    f"dispatch.stop_soc ({stop:g}) must not be below battery.min_soc ({floor:g}).",
                    "dispatch.stop_soc",
                    "battery.min_soc",
                )

    def _series_conflicts(self) -> Iterator[str]:
        year = self.site.year
        hours = 24 * (365 + calendar.isleap(year))
        series = {
            "load.series_kw": self.load.series_kw,
            "pv.series_per_kw": self.pv.series_per_kw if self.pv else None,
        }
        for key, values in series.items():
            if values is not None and len(values) != hours:
                yield ValueConflict(
                    f"{key}: has {len(values)} values, but site.year ({year}) has {hours} hours.",
                    "site.year",
                )

    def _load_conflicts(self) -> Iterator[str]:
        load, bill = self.load, self.bills and self.bills.grid_key
        if not bill and not any(map(load.given, load.alternatives)):
            keys = ", ".join(f"load.{key}" for key in load.alternatives)
            yield ValueConflict(f"load: give one of {keys}; or a grid bill in [bills].", "load")
        if self.dispatch.shed_soc and not any(
            each and each.critical for each in load.appliances or ()
        ):
            yield ValueConflict(
                "dispatch.shed_soc: mark what stays on with critical = true in load.appliances.",
                "load",
            )
        if bill and not (self.grid or (self.today and self.today.grid)):
            yield ValueConflict(f"bills.{bill}: there is no [grid] to buy from.", "grid")
        for key in filter(load.given, ("annual_kwh", "monthly_kwh") if bill else ()):
            yield f"bills.{bill} and load.{key}: both set the load's size, so give only one."

    def _fuel_bill_conflicts(self) -> Iterator[str]:
        bill = self.bills and self.bills.fuel_key
        owned = (self.generator and (self.generator.owned or self.generator.is_subscription)) or (
            self.today and self.today.generator
        )
        if bill and not owned:
            yield ValueConflict(
                f"bills.{bill}: no generator burns this fuel. Describe yours in [generator], with "
                "generator.owned = true.",
                "generator",
                "generator.owned",
            )


def load_scenario(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a TOML file, or a bundled example.

    Parameters
    ----------
    source : str or path
        A file's path, or a name that `dumsor examples` lists. If both exist, the file is read.
        Paths inside a file are relative to its folder.

    Returns
    -------
    Scenario
        The validated scenario.

    Raises
    ------
    InputError
        If the file is missing, is not TOML, holds a swarm or has invalid keys.

    Examples
    --------
    >>> shop = dumsor.load_scenario("elele-shop")
    >>> shop.name, shop.pv.kw
    ('A shop in Elele, Nigeria', 0.405)
    """
    path = find_scenario(source)
    table = read_toml(path)
    try:
        if "node" in table:
            raise InputError(_IS_A_SWARM)
        with paths_from(path.parent):
            return Scenario.from_dict(table)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def find_scenario(source: str | os.PathLike[str]) -> Path:
    """The path of a scenario's file, from a path or an example's name."""
    return find_file(source, "examples")


def find_file(source: str | os.PathLike[str], folder: str) -> Path:
    """The file that a path or a bundled example's name stands for. A file of that name wins."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A scenario is loaded by its path or its name, not {source!r}.")
    path, examples = Path(os.path.expanduser(source)), data_names(folder)  # noqa: PTH111
    if os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        return path
    if str(source) in examples:
        return data_path(folder, f"{source}.toml")
    if os.path.exists(path):  # noqa: PTH110
        return path
    if str(source) in data_names("swarms"):
        raise InputError(f"{source}: {_IS_A_SWARM}")
    if str(source) in data_names("examples"):
        raise InputError(f"{source}: this is a scenario, not a swarm. {suggest('', examples)}")
    raise InputError(f"{source}: no such file or example. {_advice(path, examples)}")


def _advice(missing: Path, examples: tuple[str, ...]) -> str:
    if os.path.isfile(f"{missing}.toml"):  # noqa: PTH113
        return f"Did you mean {missing}.toml?"
    if missing.suffix == ".toml" and missing.stem not in examples:
        return "Check its folder, or write a new one with `dumsor init`."
    return suggest(missing.stem, examples)


def is_swarm(source: str | os.PathLike[str]) -> bool:
    """Whether a path or an example's name stands for a swarm rather than a scenario."""
    if os.path.isfile(source):  # noqa: PTH113
        return "node" in read_toml(Path(source))
    return str(source) in data_names("swarms")
