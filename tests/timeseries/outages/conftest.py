from datetime import datetime, timedelta
from typing import NamedTuple

import pytest

from cases import case
from dumsor.timeseries.outages import outage_year
from dumsor.timeseries.year import locate


class Found(NamedTuple):
    cuts: list  # (start, end) as "MM-DD HH:MM", with seconds where there are any
    hours: float
    published: int
    said: str
    levels: dict  # of the notices, by code


@pytest.fixture
def write(tmp_path):
    def write(*lines, name="log.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def outages():
    """The year that one entry gives."""

    def find(kind, site=None, **keys):
        scenario, warnings = case(outages=[{"kind": kind, **keys}], site=site or {}), []
        found = outage_year(scenario, locate(scenario.site, warnings), warnings)

        def text(seconds):
            moment = datetime(scenario.site.year, 1, 1) + timedelta(seconds=int(seconds))
            return f"{moment:%m-%d %H:%M:%S}".removesuffix(":00")

        cuts = [(text(start), text(end)) for start, end in found.spans]
        hours = (found.spans[:, 1] - found.spans[:, 0]).sum() / 3600
        levels = {notice.code: notice.level for notice in warnings}
        return Found(cuts, hours, len(found.published), "\n".join(warnings), levels)

    return find
