from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from dumsor import Scenario
from dumsor.timeseries.load import load_year
from dumsor.timeseries.year import hour_starts, locate


class Loaded(NamedTuple):
    kw: pd.Series
    essential_kw: np.ndarray
    said: str
    levels: dict  # of the notices, by code


@pytest.fixture
def load():
    """The year of a [load] table, by the start of each hour, with its warnings in one text."""

    def make(site=None, **keys):
        scenario, warnings = Scenario.from_dict({"site": site or {}, "load": keys}), []
        year = load_year(scenario, locate(scenario.site, warnings), warnings)
        kw = pd.Series(year.kw, hour_starts(scenario.site.year))
        levels = {notice.code: notice.level for notice in warnings}
        return Loaded(kw, year.essential_kw, "\n".join(warnings), levels)

    return make


@pytest.fixture
def write(tmp_path):
    """Write lines to a new file."""

    def to_file(lines, name="meter.csv"):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return folder / name

    return to_file


@pytest.fixture
def meter(write):
    """Write values with their times: given, or else evenly spaced from `start`."""

    def to_file(values, header="Time,Power (kW)", start="2025-01-01", step="h", times=None):
        times = pd.date_range(start, periods=len(values), freq=step) if times is None else times
        return write([header, *(f"{t},{v}" for t, v in zip(times, values, strict=True))])

    return to_file
