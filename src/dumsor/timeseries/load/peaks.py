"""Peak demand: the running and starting peaks that a load's hourly means hide.

Appliances are followed minute by minute. Any other load gets an allowance in the form of
Velander's formula: peak = H + k·√H, where H is the highest hourly mean in kW.
"""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from dumsor.bundled import read_data
from dumsor.notices import Notice, assumption
from dumsor.scenario import Scenario
from dumsor.scenario.installer import Installer
from dumsor.scenario.load import Appliance
from dumsor.timeseries.load import LoadYear, listed_appliances, typical_shape
from dumsor.timeseries.load.appliances import essential_shares, running_spans
from dumsor.timeseries.year import year_seconds

#: k, in √kW. Three metered records of homes and a simulated village gave 0.5, 0.9, 1.0 and 1.8.
_HIDDEN = 1.0
#: Assumed for a typical shape, which is an average day and so hides the busy days too.
_HIDDEN_IN_A_SHAPE = 2.0
#: A record with steps this short shows its own peaks.
_FINE_STEP_S = 300


class Peaks(NamedTuple):
    """The highest steady power; and the highest as one motor starts, with that motor's name."""

    running_kw: float
    starting_kw: float  # 0 with no motor
    motor: str | None
    hidden_kw: float = 0.0  # the part of both that is an allowance
    hourly_kw: float = 0.0  # the highest hourly mean
    notices: tuple[Notice, ...] = ()

    def plus(self, kw: float, hidden: bool = False) -> Self:
        """With this much more load beside it."""
        return self._replace(
            running_kw=self.running_kw + kw,
            starting_kw=self.starting_kw + kw * (self.motor is not None),
            hidden_kw=self.hidden_kw + kw * hidden,
        )

    def known(self) -> Self:
        """Without the allowance."""
        return self.plus(-self.hidden_kw, hidden=True)

    def grown(self, factor: float) -> Self:
        """With a load this many times as large. Its largest motor stays the same."""
        return self.plus(self.running_kw * (factor - 1))._replace(
            hidden_kw=self.hidden_kw * factor, hourly_kw=self.hourly_kw * factor
        )

    def noting(self, *notices: Notice) -> Self:
        return self._replace(notices=(*self.notices, *notices))


def load_peaks(scenario: Scenario, hours: LoadYear) -> Peaks:
    """The peaks of what a backup must carry: with a grid, only the load that is essential."""
    load, year = scenario.load, scenario.site.year
    hourly = float((hours.essential_kw if scenario.grid else hours.kw).max())
    if appliances := tuple(listed_appliances(load, year, [])):
        shares = essential_shares(appliances, load, []) if scenario.grid else [1] * len(appliances)
        own = _appliance_peaks(appliances, tuple(shares), year)
        peaks = own.plus(max(hourly - own.running_kw, 0.0))  # of a load that is scaled up
        unlisted = hourly * max(1 - 1 / hours.billed_factor, 0.0)
        peaks = _allowing(peaks, hourly, _HIDDEN * math.sqrt(unlisted))
    else:
        peaks = Peaks(hourly * hours.peak_factor, 0.0, None)
        if load.constant_kw is None and hours.step_s > _FINE_STEP_S:
            hidden = _HIDDEN_IN_A_SHAPE if typical_shape(load) else _HIDDEN
            peaks = _allowing(peaks, hourly, hidden * math.sqrt(hourly))
    return _with_the_given_motor(
        peaks._replace(hourly_kw=hourly), scenario.installer or Installer()
    )


def _allowing(peaks: Peaks, hourly_kw: float, allowance_kw: float) -> Peaks:
    if (more := hourly_kw + allowance_kw - peaks.running_kw) <= 0:
        return peaks
    return peaks.plus(more, hidden=True).noting(
        assumption(
            "peak-allowance",
            f"Hourly means hide short peaks, so {allowance_kw:.3g} kW is added to the highest, "
            f"{hourly_kw:.3g} kW, for a peak load of {hourly_kw + allowance_kw:.3g} kW. A full "
            "list in load.appliances would give the real peak.",
        )
    )


def _with_the_given_motor(peaks: Peaks, datasheets: Installer) -> Peaks:
    """It is part of the load, and may start at the peak."""
    if (watts := datasheets.motor_watts) is None:
        return peaks
    if (surge := datasheets.motor_surge) is None:
        surge = read_data("equipment", "motors")["motor"]
        peaks = peaks.noting(
            assumption(
                "motor-surge-assumed",
                f"installer.motor_surge is not given, so it is taken as {surge:g}.",
            )
        )
    running = max(peaks.running_kw, watts / 1000)
    starting = running + (surge - 1) * watts / 1000
    if starting < peaks.starting_kw:
        return peaks._replace(running_kw=running)
    return peaks._replace(running_kw=running, starting_kw=starting, motor="installer.motor_watts")


@lru_cache(maxsize=16)
def _appliance_peaks(
    appliances: tuple[Appliance, ...], shares: tuple[float, ...], year: int
) -> Peaks:
    """The peaks of the year, with this share of each entry's power in use.

    A unit that is on draws its full watts whatever its duty cycle, since thermostats can coincide.
    """
    entries = list(_entries(appliances, shares, year))
    if not entries:
        return Peaks(0.0, 0.0, None)
    # The power can only rise when a run starts, so no other minute need be looked at.
    moments = np.unique(np.concatenate([runs[0] for _, _, runs, _ in entries]))

    def under_way(runs: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        starts, ends = (
            np.bincount(np.searchsorted(moments, each), weights, len(moments) + 1) for each in runs
        )
        return (starts - ends).cumsum()[:-1]

    watts = [
        np.full(runs.shape[1], share * units * (one.watts or 0.0))
        for one, share, runs, units in entries
    ]
    total = under_way(np.hstack([runs for _, _, runs, _ in entries]), np.concatenate(watts)).round(
        6
    )
    running, starting, motor = float(total.max()), 0.0, None
    assumed: dict[str, float] = {}
    for one, share, runs, units in entries:
        surge, unit = one.surge or default_surge(one.name), one.watts or 0.0
        if surge == 1 and share == 1:
            continue
        # Half of a pump cannot run: while it has any share, one whole unit is on.
        on = units * under_way(runs)
        beside = float((total + unit * np.maximum(1 - share * on, 0))[on > 0].max())
        running = max(running, beside)
        if surge > 1 and one.surge is None:
            assumed[one.name] = surge
        if surge > 1 and beside + (surge - 1) * unit > starting:
            starting, motor = beside + (surge - 1) * unit, one.name
    return Peaks(running / 1000, starting / 1000, motor).noting(*_surge_notices(assumed))


def _entries(
    appliances: tuple[Appliance, ...], shares: tuple[float, ...], year: int
) -> Iterator[tuple[Appliance, float, np.ndarray, int]]:
    """Each that draws power, with its share, its runs and the units that a run stands for.

    The runs are a row of first minutes and a row of ends. A shorter run counts for one minute.
    """
    for index, (entry, share) in enumerate(zip(appliances, shares, strict=True)):
        one = entry.completed()
        if share and one.count and one.watts and one.duty_cycle != 0:
            spans, units = running_spans(one, index, year)
            seconds = spans.clip(0, year_seconds(year))
            first, last = -(-seconds[seconds[:, 1] > seconds[:, 0]].T // 60)
            if len(first):
                yield one, share, np.array([first, np.maximum(last, first + 1)]), units


def _surge_notices(assumed: dict[str, float]) -> Iterator[Notice]:
    if listed := ", ".join(f"{name} {surge:g} ×" for name, surge in assumed.items()):
        yield assumption(
            "load-surge-assumed",
            "These appliances are assumed from their names to have motors, with a starting surge "
            f"of: {listed}.",
        )


def default_surge(name: str) -> float:
    """Starting power over running power for an appliance of this name; 1 if it has no motor."""
    words = re.findall(r"[a-z]+", name.lower())
    motors = read_data("equipment", "motors")
    return max((motors.get(word.removesuffix("s"), 1) for word in words), default=1)
