"""Whether the parts can carry the load: the limits that every search, run and sheet shares.

The simulation works on hourly means, and serves what it can of an hour that is too heavy. A real
inverter trips. So the ratings are held against the peaks, outside the simulation.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from dumsor.notices import Notice, problem
from dumsor.scenario import Scenario
from dumsor.scenario.search import Size
from dumsor.system.inverter import INVERTER_MARGIN, SURGE_FACTOR
from dumsor.system.model import System
from dumsor.system.part import FlagPerDesign, PerDesign, given_or, reciprocal
from dumsor.timeseries.load.peaks import Peaks, load_peaks
from dumsor.timeseries.site import SiteSeries, make_timeline, slots_of


class Rating(NamedTuple):
    """What a design reaches, beside the most that a key allows. Each may be an array."""

    key: str
    quantity: str
    value: PerDesign
    limit: PerDesign
    unit: str = "kW"
    advice: str = ""
    applies: FlagPerDesign = True

    @property
    def miss(self) -> PerDesign:
        """The share of the value that is beyond the limit; 0 where it holds or does not apply."""
        beyond = (self.value - self.limit) * reciprocal(self.value)
        return np.where(self.applies & (beyond > 1e-9), beyond, 0.0)

    @property
    def complaint(self) -> str:
        """For one design."""
        return exceeded(
            self.key, self.quantity, float(self.value), float(self.limit), self.unit, self.advice
        )


def exceeded(key: str, quantity: str, value: float, limit: float, unit: str, advice: str) -> str:
    reached, allowed = (f"{each:,.5g} {unit}".strip() for each in (value, limit))
    side = "below" if value < limit else "above"
    return f"{key}: {quantity} would be {reached}, {side} {allowed}. {advice}".strip()


@dataclass(frozen=True)
class Duty:
    """What a site asks of any design, beyond its energy."""

    peaks: Peaks
    loses_grid: bool  # it has outages, or no grid
    generator_share: float  # the least of its rating that the air leaves a generator
    roof_kw: float | None
    most_bank_kwh: float  # by the datasheet's strings in parallel
    surge_key: str
    backup_hours: float
    backup_of_any: bool  # even a design with no battery must have them
    #: The highest mean essential load over the backup hours, and the same in the hours when a
    #: generator may not run. Each is 0 if no cut happens then.
    backup_kw: float
    unattended_backup_kw: float
    #: The reserve of each slot in which a cut starts; -1 for `dispatch.reserve_soc`.
    slot_socs: tuple[float, ...]

    def grown(self, factor: float) -> Self:
        """In a year with this many times the load."""
        return replace(
            self,
            peaks=self.peaks.grown(factor),
            backup_kw=self.backup_kw * factor,
            unattended_backup_kw=self.unattended_backup_kw * factor,
        )


def duty_of(scenario: Scenario, series: SiteSeries) -> Duty:
    plan, line, datasheets = scenario.size or Size(), series.timeline, scenario.installer
    essential, unattended = series.load.essential_kw, _unattended(scenario, series)

    strings = datasheets.battery.max_in_parallel if datasheets and datasheets.battery else None

    def backup_kw(counted: np.ndarray | float, cuts: np.ndarray) -> float:
        return _highest_mean(essential * counted, plan.backup_hours) if cuts.any() else 0.0

    return Duty(
        peaks=load_peaks(scenario, series.load),
        loses_grid=not line.grid_up.all(),
        generator_share=float(series.generator_share.min()),
        roof_kw=plan.max_pv_kw,
        most_bank_kwh=(strings and strings * string_kwh(scenario)) or math.inf,
        surge_key=("installer." if datasheets and datasheets.inverter else "")
        + "inverter.surge_kw",
        backup_hours=plan.backup_hours,
        backup_of_any=plan.given("backup_hours"),
        backup_kw=backup_kw(1.0, line.outage),
        unattended_backup_kw=backup_kw(unattended, line.outage & ~line.generator_allowed),
        slot_socs=tuple(
            np.unique(slots_of(scenario, line.start_s)[0][:-1][np.diff(line.outage * 1) > 0])
        )
        or (-1.0,),
    )


def string_kwh(scenario: Scenario) -> float:
    """One string of the batteries of `[installer.battery]`; 0 without those or a bank's voltage."""
    unit = scenario.installer.battery if scenario.installer else None
    if unit is None or scenario.battery is None or scenario.battery.volts is None:
        return 0.0
    return max(round(scenario.battery.volts / unit.volts), 1) * unit.volts * unit.amp_hours / 1000


def _unattended(scenario: Scenario, series: SiteSeries) -> np.ndarray | float:
    """The share of each hour in which the generator may not run."""
    if not (scenario.generator and scenario.generator.hours is not None):
        return 0.0
    line = make_timeline(scenario, series.outages.spans[:0], None, every_switch=True)
    return line.by_hour(~line.generator_allowed)


def _highest_mean(kw: np.ndarray, hours: float) -> float:
    """Over any spell of this length that starts or ends on the hour."""
    if not hours:
        return 0.0
    kwh = np.r_[0.0, np.cumsum(np.r_[kw, kw[: math.ceil(hours)]])]
    clock = np.arange(len(kwh))
    after, before = (np.interp(clock + shift, clock, kwh) for shift in (hours, -hours))
    return float(max((after - kwh).max(), (kwh - before).max()) / hours)


def carries_load(system: System) -> FlagPerDesign:
    """Whether its inverter is ever the only source, or could be."""
    runs_alone = system.pv.runs_without_battery | (not system.grid.connected)
    return (system.battery.kwh > 0) | (system.pv.dc_coupled & runs_alone)


def ratings(system: System, duty: Duty) -> Iterator[Rating]:
    """Each part's limits. An inverter of the default size is held only to the known peaks."""
    pv, battery, inverter = system.pv, system.battery, system.inverter
    peaks = duty.peaks if inverter.is_rated else duty.peaks.known()
    alone, has_battery = carries_load(system), battery.kwh > 0
    running, starting = peaks.running_kw, max(peaks.starting_kw, peaks.running_kw)
    advice = f"With the usual margin it needs {INVERTER_MARGIN * running:.3g} kW."
    yield Rating("inverter.kw", "Peak load", running, inverter.kw, "kW", advice, alone)
    if peaks.motor:
        quantity = f"Load as a motor starts ({peaks.motor})"
        advice = "Take a larger inverter, or fit a soft starter."
        yield Rating(duty.surge_key, quantity, starting, inverter.surge_kw, "kW", advice, alone)
    yield Rating(
        "battery.max_discharge_c",
        "Draw on the bank at the peak load"
        if steady_kw(peaks) == running
        else "Half the draw on the bank as a motor starts",
        inverter.input_kw(steady_kw(peaks)),
        battery.kwh * battery.max_discharge_c,
        advice="Take a larger bank.",
        applies=has_battery,
    )
    yield Rating(
        "inverter.kw",
        "AC-coupled PV on the grid that the inverter forms",
        np.minimum(pv.kw, given_or(pv.controller_kw, np.inf)),
        inverter.kw,
        advice="The inverter cannot regulate more than its own rating.",
        applies=pv.ac_coupled & has_battery & duty.loses_grid,
    )
    if duty.roof_kw is not None:
        yield Rating("size.max_pv_kw", "The array", pv.kw, duty.roof_kw, applies=pv.kw > 0)
    yield _generator_rating(system, duty)


def steady_kw(peaks: Peaks) -> float:
    """The AC power that a source must be able to keep up, to carry these peaks.

    Assumed: like an inverter, a battery or an engine gives twice as much for a few seconds.
    """
    return max(peaks.running_kw, peaks.starting_kw / SURGE_FACTOR)


def generator_kw_for(peaks: Peaks, duty: Duty) -> float:
    """The least generator that carries these peaks by itself."""
    return steady_kw(peaks) / duty.generator_share


def least_generator_kw(duty: Duty) -> float:
    """The same for the known peaks; 0 if hourly means show them, and so count them as dark hours.

    An engine slows under a brief overload and recovers, so no allowance is made for others.
    """
    peaks = duty.peaks.known()
    kw = generator_kw_for(peaks, duty)
    return kw if kw * duty.generator_share > peaks.hourly_kw * (1 + 1e-9) else 0.0


def _generator_rating(system: System, duty: Duty) -> Rating:
    generator, switches = system.generator, np.logical_not(system.inverter.blends)
    unaided = (system.battery.kwh == 0) | (switches & np.logical_not(generator.owned))
    return Rating(
        "generator.kw",
        "The generator needed to carry the load and start its motors",
        least_generator_kw(duty),
        generator.kw * generator.units,
        advice="Take a larger one, or mark what stays off in an outage with essential = false.",
        applies=(generator.kw > 0) & unaided & (duty.loses_grid and least_generator_kw(duty) > 0),
    )


def backup_kwh(system: System, duty: Duty) -> PerDesign:
    """The stored energy that carries the essential load for the backup hours."""
    kw = np.where(system.generator.kw > 0, duty.unattended_backup_kw, duty.backup_kw)
    drawn = system.inverter.input_kw(kw) / np.sqrt(system.battery.round_trip_efficiency)
    return drawn * duty.backup_hours * (kw > 0)


def search_ratings(system: System, duty: Duty) -> Iterator[Rating]:
    """A search's further limits. A scenario may run its battery as it likes."""
    battery, flat = system.battery, system.dispatch.reserve_soc
    reserve = reduce(np.minimum, (flat if soc < 0 else soc for soc in duty.slot_socs))
    yield Rating(
        "size.backup_hours",
        f"The charge for {duty.backup_hours:g} hours of the essential load",
        backup_kwh(system, duty),
        battery.kwh * np.maximum(reserve - battery.min_soc, 0.0),
        "kWh",
        "That is what the battery keeps in reserve.",
        # An owner's slots say what reserve is wanted, so only a given limit overrules them.
        ((battery.kwh > 0) & (not system.dispatch.is_scheduled)) | duty.backup_of_any,
    )
    if math.isfinite(duty.most_bank_kwh):
        key = "installer.battery.max_in_parallel"
        yield Rating(key, "The bank", battery.kwh, duty.most_bank_kwh, "kWh")


def rating_notices(scenario: Scenario, system: System, series: SiteSeries) -> Iterator[Notice]:
    """A problem for each limit that one design breaks, and what its peak load rests on."""
    if not any(cost.size > 0 for cost in system.costs.values()):
        return
    duty = duty_of(scenario, series)
    broken = [rating for rating in ratings(system, duty) if rating.miss]
    for rating in broken:
        yield problem("limit-exceeded", rating.complaint)
    yield from duty.peaks.notices if broken else ()
