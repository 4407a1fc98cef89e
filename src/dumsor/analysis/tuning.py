"""The inverter settings at which a fixed rule costs least."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dumsor.analysis.monte_carlo import other_year
from dumsor.dispatch.blocks import LANES
from dumsor.economics.annual import dispatch_prices
from dumsor.errors import InputError
from dumsor.notices import Notice, caution
from dumsor.parallel.work import Work
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import BY_CLOCK, CHARGING_RULES, FIXED_RULES, Rule, rule_name
from dumsor.simulation.batch import MARGIN, Batch, Chunk, Columns, length
from dumsor.simulation.calibration import calibrate, site_series
from dumsor.simulation.saved import Saved
from dumsor.simulation.year import Result, simulate, under_rule
from dumsor.system.model import System, resolve
from dumsor.system.part import given_or
from dumsor.system.today import with_same_load

START, STOP, RESERVE = "dispatch.start_soc", "dispatch.stop_soc", "dispatch.reserve_soc"
LOADING, RETURN = "generator.optimal_load", "dispatch.return_soc"
_CHARGING, _SCHEDULE = "dispatch.grid_charging", "dispatch.schedule"
#: A Deye or Sunsynk inverter has this many slots. Their times are moved by so many minutes.
_SLOTS, _SHIFTS = 6, (-120, -60, 60, 120)
_DAY_MINUTES, _MOST_ROUNDS = 24 * 60, 6
#: A slot is changed only to save this share of the cost.
_WORTH_CHANGING = 1e-5
#: Inverters take their settings in steps of 5%.
_NOTCHES = np.arange(0, 101, 5) / 100
_LEAST_LOADING = 0.2
_JUDGED_ON = ("annualised_cost", "dark_hours", "critical_dark_hours", "stored_change_kwh")
_ROUNDING = 1e-9
#: So many settings or more are screened in single precision.
SCREENED_FROM = 10_000


class _Slot(NamedTuple):
    minute: int
    reserve_soc: float | None
    grid_charging: bool | None

    @property
    def keys(self) -> dict[str, object]:
        """As a table of `dispatch.schedule`."""
        keys = {"from": "{:02}:{:02}".format(*divmod(self.minute, 60)), **self._asdict()}
        return {key: value for key, value in keys.items() if key != "minute" and value is not None}


@dataclass(frozen=True, eq=False, repr=False)
class Tuning(Saved):
    """The best settings for a rule, and what they save.

    Attributes
    ----------
    settings, current : dict of str to float
        The best value and the present one of each dotted key that the rule uses, from 0 to 1.
    before, after : Result
        The scenario's year with the present settings and with the best.
    unseen_before, unseen_after : Result or None
        The same for a year with other seeds, or None where no seed changes the year.
    warnings : tuple of Notice
        What to know before changing the settings.

    Examples
    --------
    >>> tuning = dumsor.tune(dumsor.load_scenario("accra-household"))
    >>> tuning.scenario.dispatch.reserve_soc == tuning.settings["dispatch.reserve_soc"]
    True
    """

    settings: dict[str, float]
    current: dict[str, float]
    before: Result
    after: Result
    unseen_before: Result | None
    unseen_after: Result | None
    warnings: tuple[Notice, ...]

    @property
    def scenario(self) -> Scenario:
        """The scenario with the best settings."""
        return self.after.scenario

    @property
    def slots(self) -> list[dict[str, object]]:
        """The best settings as six or more tables of `dispatch.schedule`; none with no reserve."""
        scenario = self.scenario
        is_keyed_in = (
            scenario.dispatch.rule not in BY_CLOCK and scenario.dispatch.return_soc is None
        )
        if scenario.dispatch.schedule or (RESERVE in self.settings and is_keyed_in):
            return [slot.keys for slot in _slots_of(scenario)]
        return []

    @property
    def summary(self) -> dict[str, float]:
        """The best settings, the two savings, and the summary of the year with those settings."""
        savings = {"saving": self.saving, "unseen_saving": self.unseen_saving}
        return self.settings | savings | self.after.summary

    @property
    def saving(self) -> float:
        """In `annualised_cost`, in the year that was tuned on."""
        return _fall(self.before, self.after, "annualised_cost")

    @property
    def unseen_saving(self) -> float:
        """The same in the other year; NaN where there is none."""
        if self.unseen_before is None or self.unseen_after is None:
            return float("nan")
        return _fall(self.unseen_before, self.unseen_after, "annualised_cost")


def tune(
    scenario: Scenario, rule: Rule | None = None, workers: int | None = None, *, slots: bool = False
) -> Tuning:
    """Find the inverter settings at which a fixed dispatch strategy costs least.

    Every start, stop and reserve state of charge, and generator loading, is tried in steps of 5%.
    The best has the least `annualised_cost` at no more `dark_hours` than the scenario has now.
    Among equals it is the one with the fewest dark hours, and then the nearest to the present.
    `dispatch.return_soc` is searched where it is given, or the inverter cannot blend.

    Parameters
    ----------
    scenario : Scenario
        The site and its equipment, with the present settings.
    rule : str, optional
        A fixed rule in place of `dispatch.rule`.
    workers : int, optional
        The number of threads; all cores by default. It changes no figure.
    slots : bool
        Also search six daily slots: the time, reserve and grid charging of each.
        A scenario that has a `dispatch.schedule` always has its slots searched.

    Returns
    -------
    Tuning
        The settings, and the money that they save in a year.

    Raises
    ------
    InputError
        If the rule is not a fixed one, or the scenario cannot be simulated.

    Examples
    --------
    >>> dumsor.tune(dumsor.load_scenario("accra-household")).saving >= 0
    True
    """
    scenario = under_rule(scenario, rule)
    if scenario.dispatch.rule not in FIXED_RULES:
        raise InputError(
            f"dispatch.rule: only a fixed rule has settings to tune, and "
            f"{rule_name(scenario.dispatch.rule)} is not one. Allowed: {', '.join(FIXED_RULES)}."
        )
    before = simulate(scenario)
    system = resolve(scenario, site_series(scenario))
    options = settings_to_try(system, scenario.dispatch.given("stop_soc"))
    current = {key: value for key, value in settings_of(system).items() if key in options}
    changes: dict[str, object] = {}
    settings = dict(current)
    has_slots = bool((slots or scenario.dispatch.schedule) and scenario.grid and system.battery.kwh)
    stages = ((RESERVE, RETURN), (START, STOP, LOADING)) if RETURN in options else (options,)
    with Work(workers) as work:
        search = _Search(before.summary, float(dispatch_prices(system).stored_kwh), work)
        for keys in stages:
            tried = {key: options[key] for key in keys if key in options}
            settings |= search.best_of(with_same_load(scenario, changes), tried, settings)
            changes = {key: value for key, value in settings.items() if value != current[key]}
            if RETURN in settings and RESERVE in changes:
                changes[RETURN] = settings[RETURN]
        if has_slots:
            floor = float(system.battery.min_soc)
            best = search.best_slots(with_same_load(scenario, changes), floor)
            changes[_SCHEDULE] = [slot.keys for slot in best]
    after = simulate(with_same_load(scenario, changes))

    unseen_before = simulate(other_year(scenario, 1))
    unseen: tuple[Result | None, Result | None] = None, None
    if not unseen_before.hourly.equals(before.hourly):
        unseen = unseen_before, simulate(with_same_load(unseen_before.scenario, changes))
    warnings = (*after.warnings, *_notices(bool(options) or has_slots, *unseen))
    return Tuning(settings, current, before, after, *unseen, warnings)


def _fall(before: Result, after: Result, key: str) -> float:
    return before.summary[key] - after.summary[key]


def settings_of(system: System) -> dict[str, float]:
    keys = system.by_key()
    keys[RETURN] = given_or(system.dispatch.return_soc, system.dispatch.reserve_soc)
    return {key: float(np.asarray(keys[key])) for key in (START, STOP, RESERVE, RETURN, LOADING)}


def settings_to_try(system: System, stop_given: bool) -> dict[str, np.ndarray]:
    """The values to try for each setting that this rule uses on these parts."""
    if system.battery.kwh == 0:
        return {}
    rule, generator, now = system.dispatch.rule, system.generator.kw > 0, settings_of(system)
    charges = generator and system.dispatch.generator_charging
    flat = system.grid.connected and not system.dispatch.is_scheduled
    has_two_levels = system.dispatch.return_soc is not None or not system.inverter.blends
    used = {
        START: generator and rule != "generator-first",
        STOP: charges and rule in CHARGING_RULES,
        RESERVE: flat,
        RETURN: flat and has_two_levels and rule not in BY_CLOCK,
        LOADING: generator and rule in ("optimal-loading", "generator-first", *BY_CLOCK),
    }
    options = {}
    for key in filter(used.get, used):
        least = float(system.generator.min_load if key == LOADING else system.battery.min_soc)
        start = max(least, _LEAST_LOADING) if key == LOADING else least
        options[key] = np.union1d(_NOTCHES[start <= _NOTCHES], [start, max(now[key], least)])
    if START in options and STOP not in options and (stop_given or rule in CHARGING_RULES):
        options[START] = options[START][options[START] <= now[STOP]]
    if RESERVE in options and RETURN not in options and system.dispatch.return_soc is not None:
        options[RESERVE] = options[RESERVE][options[RESERVE] <= now[RETURN]]
    return {key: values for key, values in options.items() if len(values)}


@dataclass(frozen=True)
class _Search:
    """Looks for settings that are cheaper than a year with this summary, and no darker."""

    before: dict[str, float]
    stored_kwh_value: float
    work: Work

    def run(self, scenario: Scenario, columns: Columns, single: bool = False) -> pd.DataFrame:
        """A row for each design, with its `cost`, and the share by which it is worse: `miss`."""
        count, first = length(columns), {key: row[0].item() for key, row in columns.items()}
        batch = Batch(
            scenario.replace(first) if first else scenario,
            columns,
            calibration=calibrate(scenario),
            figures=_JUDGED_ON,
            single=single,
        )
        chunks = (
            (None, Chunk(batch, {key: row[span] for key, row in columns.items()}))
            for span in batch.spans(count)
        )
        table = np.hstack([done.figures for _, done in self.work.run(chunks)])
        figures = dict(zip(_JUDGED_ON, table, strict=True))
        # Spending the charge that the battery began with is no saving: it cannot be done each year.
        cost = figures["annualised_cost"] - self.stored_kwh_value * figures["stored_change_kwh"]
        miss = np.max([_beyond(figures[key], self.before[key]) for key in _JUDGED_ON[:3]], axis=0)
        cost = np.where(miss <= (MARGIN if single else _ROUNDING), cost, np.inf)
        return pd.DataFrame(columns | figures | {"cost": cost, "miss": miss})

    def best_of(
        self, scenario: Scenario, options: dict[str, np.ndarray], present: dict[str, float]
    ) -> dict[str, float]:
        now = {key: present[key] for key in options}
        if not now:
            return {}
        tried, columns = self.run(scenario, {}).assign(**now), _combinations(options)
        if length(columns) >= SCREENED_FROM:
            tried = self._confirmed(scenario, columns, tried)
        elif length(columns):
            tried = pd.concat([tried, self.run(scenario, columns)])
        for key in ("cost", "dark_hours"):
            tried = tried[_beyond(tried[key], tried[key].min()) <= _ROUNDING]
        distance = (tried[list(now)] - pd.Series(now)).abs().sum(axis=1)
        return {key: float(tried[key].iloc[distance.argmin()]) for key in now}

    def _confirmed(self, scenario: Scenario, columns: Columns, exact: pd.DataFrame) -> pd.DataFrame:
        """Screen all, and add those to `exact` that may beat its best, the likeliest first."""
        waiting = self.run(scenario, columns, single=True)
        sure = waiting[waiting["miss"] <= _ROUNDING]
        chosen, done = sure.nsmallest(LANES, "cost") if len(sure) else waiting[:1], []
        while len(chosen):
            places, waiting = chosen.index, waiting.drop(chosen.index)
            some = {key: row[places] for key, row in columns.items()}
            done.append(self.run(scenario, some).set_axis(places))
            least = min(each["cost"].min() for each in (exact, *done))
            chosen = waiting[waiting["cost"] <= least + MARGIN / 2 * abs(least)]
        return pd.concat([exact, pd.concat(done).sort_index()])

    def best_slots(self, scenario: Scenario, floor: float) -> list[_Slot]:
        """Coordinate descent, from the present slots and from a battery that is always full."""
        present, top = _slots_of(scenario), scenario.dispatch.return_soc or 1.0
        full = [_Slot(slot.minute, top, True) for slot in present]
        levels = np.union1d(_NOTCHES[(floor <= _NOTCHES) & (top >= _NOTCHES)], [min(floor, top)])
        starts = (present,) if full == present else (present, full)
        found = [self._descend(scenario, start, levels) for start in starts]
        return min(found, key=lambda each: each[0])[1]

    def _descend(
        self, scenario: Scenario, slots: list[_Slot], levels: np.ndarray
    ) -> tuple[float, list[_Slot]]:
        least = self._cost(scenario, slots)
        for _ in range(_MOST_ROUNDS):
            at_first = slots
            for place, count in product(range(len(slots)), repeat=2):
                # A count of 0 moves a slot's start; any other sets so many slots alike.
                run = [(place + step) % len(slots) for step in range(count)]
                cost, changed = (
                    self._levelled(scenario, slots, run, levels)
                    if run
                    else self._moved(scenario, slots, place)
                )
                if cost + _WORTH_CHANGING * abs(cost) < least:
                    least, slots = cost, changed
            if slots == at_first:
                break
        return least, slots

    def _cost(self, scenario: Scenario, slots: list[_Slot]) -> float:
        return float(self.run(_scheduled(scenario, slots), {}).cost.item())

    def _levelled(
        self, scenario: Scenario, slots: list[_Slot], run: list[int], levels: np.ndarray
    ) -> tuple[float, list[_Slot]]:
        """Slots that say nothing take the flat keys, and so one sweep tries all their settings."""

        def set_to(reserve: float | None, charging: bool | None) -> list[_Slot]:
            return [
                _Slot(slot.minute, reserve, charging) if place in run else slot
                for place, slot in enumerate(slots)
            ]

        free = _scheduled(scenario, set_to(None, None), levels[0])
        tried = self.run(
            free, _combinations({_CHARGING: np.array([False, True]), RESERVE: levels[::-1]})
        )
        best = tried.iloc[int(tried.cost.argmin())]
        return best.cost, set_to(float(best[RESERVE]), bool(best[_CHARGING]))

    def _moved(
        self, scenario: Scenario, slots: list[_Slot], place: int
    ) -> tuple[float, list[_Slot]]:
        slot, starts = slots[place], [-1, *(each.minute for each in slots), _DAY_MINUTES]
        trials = (
            [*slots[:place], slot._replace(minute=slot.minute + by), *slots[place + 1 :]]
            for by in _SHIFTS
            if starts[place] < slot.minute + by < starts[place + 2]
            and slot[1:] != slots[place - 1][1:]
        )
        return min(((self._cost(scenario, each), each) for each in trials), default=(np.inf, slots))


def _beyond(values: Any, limit: float) -> Any:
    return np.where(values <= limit, 0.0, (values - limit) / (1 + abs(limit)))


def _combinations(options: dict[str, np.ndarray]) -> Columns:
    """All with each stop a notch above its start, and no return below its reserve."""
    grids = np.meshgrid(*options.values(), indexing="ij")
    columns = {key: grid.ravel() for key, grid in zip(options, grids, strict=True)}
    for low, high, gap in ((START, STOP, 0.049), (RESERVE, RETURN, -_ROUNDING)):
        if low in columns and high in columns:
            allowed = columns[high] > columns[low] + gap
            columns = {key: row[allowed] for key, row in columns.items()}
    return columns


def _slots_of(scenario: Scenario) -> list[_Slot]:
    """Its schedule in full, with the longest slot halved at a whole hour until there are six."""
    flat = scenario.dispatch
    slots = [
        _Slot(
            slot.start_s // 60,
            float(given_or(slot.reserve_soc, flat.reserve_soc)),
            bool(given_or(slot.grid_charging, flat.grid_charging)),
        )
        for slot in flat.schedule
    ] or [
        _Slot(60 * hour, flat.reserve_soc, flat.grid_charging)
        for hour in range(0, 24, 24 // _SLOTS)
    ]
    while len(slots) < _SLOTS:
        lengths = np.diff([slot.minute for slot in slots], append=slots[0].minute + _DAY_MINUTES)
        longest = slots[lengths.argmax()]
        middle = int(longest.minute + lengths.max() // 2) // 60 * 60 % _DAY_MINUTES
        slots = sorted([*slots, longest._replace(minute=middle)])
    return slots


def _scheduled(scenario: Scenario, slots: list[_Slot], reserve: float | None = None) -> Scenario:
    flat = {} if reserve is None else {RESERVE: float(reserve)}
    return with_same_load(scenario, {_SCHEDULE: [slot.keys for slot in slots], **flat})


def _notices(has_settings: bool, before: Result | None, after: Result | None) -> Iterator[Notice]:
    if not has_settings:
        yield caution("nothing-to-tune", "With these parts the rule has no setting to tune.")
    elif before is None or after is None:
        yield caution(
            "tuning-unchecked",
            "No seed changes this year, so the saving could not be checked on another.",
        )
    else:
        if (darker := -_fall(before, after, "dark_hours")) > 0.05:
            yield caution(
                "tuning-darker",
                f"In the year that was not tuned on, these settings add {darker:.1f} dark hours.",
            )
        if _fall(before, after, "annualised_cost") < -0.005:
            yield caution(
                "tuning-dearer", "In the year that was not tuned on, these settings cost more."
            )
