"""Converting a file's times to the site's standard time, and a section's table options."""

from pathlib import Path

import numpy as np
import pandas as pd

from dumsor.io.tables.cells import TableOptions
from dumsor.io.tables.datetimes import Times
from dumsor.notices import Notice, assumption
from dumsor.scenario.fields import TableKeys
from dumsor.timeseries.year import Place


def table_options(keys: TableKeys, at: str) -> TableOptions:
    """The reader's options from the section whose dotted key is `at`."""
    return TableOptions(
        at, keys.date_order, keys.decimal, keys.sheet, keys.time_column, keys.column
    )


def wall_clock_to_utc(values: np.ndarray, zone: str) -> np.ndarray:
    """A zone's local times, daylight saving included, converted to UTC.

    In the hour that the clocks show twice, rows are on summer time until they first step back.
    A time that the clocks skip is taken as if they had not yet moved.
    """
    index = pd.DatetimeIndex(values)

    def in_utc(summer: bool) -> np.ndarray:
        flags, hour = np.full(len(index), summer), pd.Timedelta(hours=1)
        aware = index.tz_localize(zone, ambiguous=flags, nonexistent=hour)
        return aware.tz_convert(None).to_numpy().astype("datetime64[s]")

    early, late = in_utc(True), in_utc(False)
    twice = np.flatnonzero((early != late) & ~np.isnat(values))
    order = twice[::-1] if len(values) and values[0] > values[-1] else twice  # newest first
    seen = pd.Series(values[order])
    days = seen.dt.normalize()
    second_pass = (seen.groupby(days).diff() <= pd.Timedelta(0)).groupby(days).cummax()
    again = order[second_pass.to_numpy(dtype=bool)]
    early[again] = late[again]
    return early


def site_times(
    times: Times, keys: TableKeys, place: Place | None, path: Path, warnings: list[Notice]
) -> np.ndarray:
    """A meter's or a log's times in the site's standard time.

    Times that state no offset are on the clock that `keys.timezone` names, or else are taken as
    they are written.
    """
    if times.utc:
        utc = times.values
    elif keys.timezone is not None:
        utc = wall_clock_to_utc(times.values, keys.timezone)
    else:
        return times.values
    if place is None:
        warnings.append(
            assumption(
                "times-as-written",
                f"{path.name}: with no [site], its times are taken as they are written.",
            )
        )
        return times.written
    return utc + np.timedelta64(round(place.utc_offset_hours * 3600), "s")
