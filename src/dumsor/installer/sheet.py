"""The installer's sheet: a design in whole modules and batteries, checked against datasheets."""

from dataclasses import dataclass

from dumsor.installer.array import space_rows, wire_array
from dumsor.installer.inverter import check_ratings, wire_bank
from dumsor.installer.worksheet import FIGURES, Limit, Wiring, Worksheet
from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.scenario.installer import Installer
from dumsor.simulation.calibration import site_series
from dumsor.simulation.saved import Saved
from dumsor.simulation.year import under_rule
from dumsor.system.model import resolve
from dumsor.system.specification import specify


@dataclass(frozen=True, eq=False, repr=False)
class InstallerSheet(Saved):
    """How to build a design, and whether its parts suit each other.

    Attributes
    ----------
    scenario : Scenario
        What was asked.
    figures : dict of str to float
        Counts, voltages (V), powers (kW) and distances (m); NaN where one was not worked out.
    wiring : tuple of Wiring
        The groups of controllers that are wired alike.
    limits : tuple of Limit
        Each limit that was checked.
    problems : tuple of Notice
        A sentence for each limit that fails, with its numbers.
    warnings : tuple of Notice
        What was assumed, and what was left unchecked.
    unchecked : tuple of str
        The limits that could not be checked for want of a datasheet or a key, in a few words each.

    Examples
    --------
    >>> sheet = dumsor.installer_sheet(dumsor.load_scenario("accra-household"))
    >>> sheet.feasible == all(limit.holds for limit in sheet.limits)
    True
    """

    scenario: Scenario
    figures: dict[str, float]
    wiring: tuple[Wiring, ...]
    limits: tuple[Limit, ...]
    problems: tuple[Notice, ...]
    warnings: tuple[Notice, ...]
    unchecked: tuple[str, ...] = ()

    @property
    def summary(self) -> dict[str, float]:
        """The same as `figures`."""
        return self.figures

    @property
    def feasible(self) -> bool:
        """Whether every limit that was checked holds."""
        return not self.problems

    def _labels(self, name: str) -> dict[str, str]:
        units, meaning = FIGURES[name]
        return {"units": units, "long_name": meaning}


def installer_sheet(scenario: Scenario) -> InstallerSheet:
    """Work out strings, controllers, battery bank, inverter and row pitch, and check their limits.

    Parameters
    ----------
    scenario : Scenario
        The design, with the datasheet values of its `[installer]` table.

    Returns
    -------
    InstallerSheet
        A limit that fails is one of its `problems`, and raises nothing.

    Raises
    ------
    InputError
        If a value that the datasheets call for is missing, or an input cannot be used.

    Examples
    --------
    A 48 V bank of 9.6 kWh, from 12 V batteries of 100 Ah:

    >>> scenario = dumsor.Scenario.from_dict({
    ...     "load": {"constant_kw": 0.5},
    ...     "grid": {},
    ...     "battery": {"kwh": 9.6, "volts": 48},
    ...     "installer": {"battery": {"volts": 12, "amp_hours": 100}},
    ... })
    >>> found = dumsor.installer_sheet(scenario).summary
    >>> found["batteries_in_series"], found["batteries_in_parallel"]
    (4.0, 2.0)
    """
    scenario = under_rule(scenario, None)
    series = site_series(scenario)
    given, system = specify(scenario), resolve(scenario, series)
    sheet = Worksheet(scenario, scenario.installer or Installer(), series, given, system)
    if given.pv.kw > 0:
        wire_array(sheet)
        space_rows(sheet)
    if given.battery.kwh > 0:
        wire_bank(sheet)
    check_ratings(sheet)
    if not (given.pv.kw or given.battery.kwh):
        sheet.warnings.append(
            caution(
                "nothing-to-wire",
                "The design has no PV and no battery, so there is nothing to wire.",
            )
        )
    return InstallerSheet(
        scenario,
        {name: float(sheet.figures.get(name, "nan")) for name in FIGURES},
        tuple(sheet.wiring),
        tuple(sheet.limits),
        tuple(sheet.problems),
        tuple(sheet.warnings),
        tuple(sheet.unchecked),
    )
