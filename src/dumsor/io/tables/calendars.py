"""iCalendar (RFC 5545) as a table: the start, end and summary of each event and of its repeats."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

import icalendar
import numpy as np
import recurring_ical_events

from dumsor.errors import InputError
from dumsor.io.tables.cells import CellGrid, as_text
from dumsor.io.tables.formats import check_limit

MAX_EVENTS = 50_000


def read_events(path: Path, data: bytes, year: int) -> CellGrid:
    """Repeats run to the end of `year`, and for at least a year after the last event's start."""
    if re.search(rb"(?i)FREQ=(?:SECOND|MINUTE)LY", data):
        raise InputError(f"{path}: an event that repeats every second or minute is no power cut.")
    try:
        calendar = icalendar.Calendar.from_ical(data)
        if not (starts := [_day(event.decoded("DTSTART")) for event in calendar.walk("VEVENT")]):
            raise InputError(f"{path}: this calendar has no events.")
        last = max(date(year + 1, 1, 1), max(starts) + timedelta(days=367))
        every: Iterator[Any] = recurring_ical_events.of(calendar).after(
            min(starts) - timedelta(days=1)
        )
        events = list(islice(takewhile(lambda one: _day(one.start) < last, every), MAX_EVENTS + 1))
        spans = [
            (event.start, event.end, as_text(str(event.get("SUMMARY", ""))))
            for event in events
            if str(event.get("STATUS", "")).upper() != "CANCELLED"
        ]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        reason = as_text(str(error))[:100]
        raise InputError(
            f"{path}: this iCalendar file is damaged or cut short ({reason})."
        ) from None
    check_limit(path, len(events), MAX_EVENTS, "events")
    zone = _zone(spans)
    if zone is None and (named := re.search(r'TZID="?([^":;]{1,60})', data.decode())):
        raise InputError(f"{path}: its time zone {named[1]!r} is unknown.")
    rows = [(_stamp(start, zone), _stamp(end, zone), summary) for start, end, summary in spans]
    return CellGrid.of([("Start", "End", "Summary"), *rows], np.arange(len(rows) + 1))


def _day(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


def _zone(spans: list[tuple[date, date, str]]) -> tzinfo | None:
    """The zone for whole days and floating times, where other events state one."""
    zones = [zone for start, *_ in spans if (zone := getattr(start, "tzinfo", None))]
    return next((zone for zone in zones if zone != UTC), next(iter(zones), None))


def _stamp(moment: date, zone: tzinfo | None) -> str:
    timed = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return timed.replace(tzinfo=timed.tzinfo or zone).isoformat(" ", "seconds")
