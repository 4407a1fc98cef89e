"""South Africa's load shedding: an area's schedule, and the history of stages.

A schedule may have any of eskom-calendar's three layouts: by day of the month, by weekday, or by
day of a cycle. `shedding_outages` combines a schedule with a history.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.cells import Kind
from dumsor.io.tables.datetimes import find_times, length_text
from dumsor.io.tables.table import Column, Table
from dumsor.notices import Notice, caution
from dumsor.scenario.fields import DAY_S
from dumsor.scenario.grid import TOP_STAGE, RecordedOutages
from dumsor.scenario.load import WEEKDAYS
from dumsor.timeseries.outages.columns import map_cells
from dumsor.timeseries.outages.log import find_intervals, in_order
from dumsor.timeseries.outages.record import (
    OutageRecord,
    midnight,
    moment,
    site_seconds,
    whole_days,
    zone_of,
)
from dumsor.timeseries.year import Place, join, overlap, seconds_in, span

_A_MONDAY = 4  # days from 1970
_MAX_CYCLE_DAYS = 366
_MONTHLY = ("date_of_month", "day_of_month")
_WEEKLY = ("day_of_week", "weekday")
_CYCLIC = ("day_of_cycle", "day_of_20_day_cycle")

#: Gives the time zone of a scenario that has no site.
_JOHANNESBURG = Place(-26.13, 28.23, 1700.0, 2.0)


@dataclass(frozen=True)
class Schedule:
    """Slots that repeat by the day of the month, or every so many days."""

    path: Path
    days: np.ndarray  # of each slot, from 1
    slots: np.ndarray  # seconds from that day's midnight; an end may be on the next day
    stages: np.ndarray
    cycle_days: int | None = None  # None: by the day of the month
    first_day: int = 0  # a day 1 of the cycle, in days from 1970

    @property
    def listed(self) -> list[int]:
        """The stages that have slots."""
        return np.unique(self.stages[self.stages > 0]).tolist()

    def outages(self, stage: int, start: int, end: int) -> np.ndarray:
        """A stage's outages between two times, all in seconds from 1970."""
        days = np.arange(start // DAY_S - 1, end // DAY_S + 1)
        if self.cycle_days is None:
            dates = days.astype("datetime64[D]")
            numbers = (dates - dates.astype("datetime64[M]")).astype(int) + 1
        else:
            numbers = (days - self.first_day) % self.cycle_days + 1
        found = []
        for number in np.unique(numbers):
            slots = join(self.slots[(self.stages == stage) & (self.days == number)])
            midnights = days[numbers == number, np.newaxis, np.newaxis] * DAY_S
            found.append((midnights + slots).reshape(-1, 2))
        return overlap(join(*found), span(start, end))


@dataclass(frozen=True)
class History:
    """When each stage was in force. The record's outages are the times at any stage above 0."""

    record: OutageRecord
    periods: dict[int, np.ndarray]


def is_schedule(table: Table) -> bool:
    return bool(table.find("stage") and table.find(*_MONTHLY, *_WEEKLY, *_CYCLIC))


def read_schedule(table: Table, warnings: list[Notice]) -> Schedule:
    day = _required_column(table, *_MONTHLY, *_WEEKLY, *_CYCLIC)
    starts = _required_column(table, "start_time", "start", "from").clock_times().astype(int)
    closing = _required_column(
        table, "finsh_time", "finish_time", "end_time", "finish", "end", "to"
    )
    ends = closing.clock_times().astype(int)
    closing.require(ends != starts, "is also the slot's start. A whole day is 00:00 to 24:00.")
    slots = np.column_stack([starts, ends + DAY_S * (ends < starts)])
    stages = read_stages(_required_column(table, "stage"))
    if day is table.find(*_MONTHLY):
        schedule = Schedule(table.path, day.integers(1, 31, "day"), slots, stages)
    elif day is table.find(*_WEEKLY):
        schedule = Schedule(table.path, _weekdays(day), slots, stages, 7, _A_MONDAY)
    else:
        length, first = (
            _required_column(table, "period_of_cycle"),
            _required_column(table, "start_of_cycle"),
        )
        period = _single_value(length, length.integers(1, _MAX_CYCLE_DAYS, "number of days"))
        origin = _single_value(first, first.times().written.astype("datetime64[D]").astype(int))
        days = day.integers(1, period, "day of the cycle")
        schedule = Schedule(table.path, days, slots, stages, period, origin)
    if not schedule.listed:
        raise InputError(f"{table.path}: it has no slot at stage 1 or above.")
    _warn_if_stages_disjoint(schedule, warnings)
    return schedule


def read_history(
    table: Table, keys: RecordedOutages, place: Place | None, warnings: list[Notice]
) -> History:
    """Rows of a time and a stage that holds until the next row, or of a start, end and stage."""
    path, place = table.path, place or _JOHANNESBURG
    intervals = find_intervals(table)
    times = intervals.start.times() if intervals else find_times(table)
    if times is None:
        raise InputError(
            f"{table.options.key('stage_history')}: found no dates in {path}. "
            f"Name their column with {table.options.key('time_column')}."
        )
    stages = read_stages(table.value_column("stage", besides=times.columns))
    starts = site_seconds(times, keys, place, path, warnings)
    zone = zone_of(times, keys, path, table.options.prefix, warnings)
    if intervals:
        closed = intervals.ends(times, None)
        intervals.closing.require(closed.values >= times.values, "is not an end after the start.")
        ends = site_seconds(closed, keys, place, path, [])
    else:
        starts, stages = in_order(starts, stages)
        last_end = starts[-1] if keys.fill else _last_end(table, starts[-1], stages[-1], warnings)
        ends = np.r_[starts[1:], last_end]
    rows = np.column_stack([starts, ends])
    periods = {int(stage): join(rows[stages == stage]) for stage in np.unique(stages) if stage}
    period = whole_days(starts.min(), ends.max())
    record = OutageRecord(path, "stages", join(*periods.values()), *period, zone, typical=False)
    return History(record, periods)


def shedding_outages(schedule: Schedule, history: History, warnings: list[Notice]) -> np.ndarray:
    """The grid is off while a slot of the stage then in force lasts."""
    record, found = history.record, []
    for stage, periods in history.periods.items():
        used = max((one for one in schedule.listed if one <= stage), default=0)
        if used != stage:
            warnings.append(
                caution(
                    "outage-stage-missing",
                    f"{schedule.path.name} has no stage {stage}, so the "
                    f"{length_text(seconds_in(periods))} of it in {record.path.name} count as "
                    f"stage {used}.",
                )
            )
        if used:
            found.append(overlap(periods, schedule.outages(used, record.start, record.end)))
    return join(*found)


def read_stages(column: Column) -> np.ndarray:
    """Stages written as 4 or as "Stage 4"."""
    if column.kind == Kind.NUMBER:
        return column.integers(0, TOP_STAGE, "stage")
    names = {f"stage{stage}": stage for stage in range(TOP_STAGE + 1)}
    names |= {name[5:]: stage for name, stage in names.items()}
    names |= dict.fromkeys(("none", "suspended", "noloadshedding"), 0)
    stages = map_cells(column, lambda cell: names.get("".join(cell.lower().split()), -1))
    column.require(stages >= 0, f"is not a stage from 0 to {TOP_STAGE}.")
    return stages


def _required_column(table: Table, *names: str) -> Column:
    if column := table.find(*names):
        return column
    raise InputError(
        f'{table.options.key("schedule")}: {table.path} has no column "{names[0]}". A schedule has '
        "start_time, finsh_time, stage, and date_of_month, day_of_week or day_of_cycle."
    )


def _weekdays(column: Column) -> np.ndarray:
    if column.kind == Kind.NUMBER:
        return column.integers(1, 7, "weekday (Monday is 1)")
    numbers = {name: number for number, name in enumerate(WEEKDAYS, 1)}
    days = map_cells(column, lambda cell: numbers.get(cell.lower()[:3], 0))
    column.require(days > 0, "is not a weekday.")
    return days


def _single_value(column: Column, values: np.ndarray) -> int:
    column.require(values == values[0], "differs from the first row. A schedule has one cycle.")
    return int(values[0])


def _warn_if_stages_disjoint(schedule: Schedule, warnings: list[Notice]) -> None:
    """Some printed schedules give a stage only the slots that it adds to the stage below."""
    rows = np.unique(np.column_stack([schedule.days, schedule.slots, schedule.stages]), axis=0)
    shared = len(np.unique(rows[:, :-1], axis=0)) < len(rows)
    if len(schedule.listed) > 1 and not shared:
        warnings.append(
            caution(
                "outage-stages-disjoint",
                f"{schedule.path.name}: no two stages share a slot. Each is taken to list all of "
                "its own; if it lists only those that it adds, there are too few outages.",
            )
        )


def _last_end(table: Table, start: int, stage: int, warnings: list[Notice]) -> int:
    if not stage:
        return start
    warnings.append(
        caution(
            "outage-stage-open-ended",
            f"{table.path.name} ends at stage {stage}, on {moment(start):%Y-%m-%d}. "
            "That stage is taken to hold to the end of that year.",
        )
    )
    return midnight(moment(start).year + 1)
