"""What `dumsor inspect` says of a load file."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import length_text
from dumsor.io.tables.resampling import HOUR, describe_gaps, fill_gaps, find_gaps, trimmed
from dumsor.notices import Notice, caution, problem
from dumsor.scenario import Scenario
from dumsor.scenario.fields import HOUR_S
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.inspection import (
    HINTED,
    LIKELY,
    NAMED,
    NO_EVIDENCE,
    Clues,
    Evidence,
    Inspection,
)
from dumsor.timeseries.load import SHAPES, check_unit
from dumsor.timeseries.load.alignment import fit_record
from dumsor.timeseries.load.cumulative import long_meter_gaps
from dumsor.timeseries.load.record import (
    NAMED_LOAD,
    UNITS,
    LoadRecord,
    could_be_load,
    read_record,
    stated_unit,
    without_file_name,
)
from dumsor.timeseries.year import Place

#: Times that state their offset are shown in UTC.
_GREENWICH = Place(0.0, 0.0, 0.0, 0.0)


def weigh(clues: Clues) -> Evidence:
    """A column named for a load; or else power, or bare numbers, that are not dark all night."""
    found = [NO_EVIDENCE]
    chosen = clues.table.options.column is not None
    for column in (one for one in clues.values if chosen or could_be_load(one)):
        name, has_unit = (
            simplify(column.name),
            stated_unit(column) or clues.keys.get("unit") in UNITS,
        )
        values = clues.numbers(column)
        if re.search(NAMED_LOAD, name) and could_be_load(column):
            found.append(Evidence(NAMED, f"column {column.label} is named for a load"))
        elif clues.follows_the_sun(column):
            found.append(Evidence(HINTED - 1, f"column {column.label} could be a load by day"))
        elif not could_be_load(column):
            found.append(Evidence(1, f"column {column.label} was chosen"))
        elif has_unit:
            found.append(Evidence(LIKELY, f"column {column.label} is power or energy"))
        elif np.isin(values, (0, 1)).mean() > 0.9:
            found.append(Evidence(1, f"column {column.label} holds numbers"))
        else:
            weight = HINTED if len(clues.values) == 1 or not name or "power" in name else HINTED - 1
            found.append(Evidence(weight, f"column {column.label} holds plain numbers"))
    return max(found, key=lambda evidence: evidence.weight)


def inspect_file(path: Path, keys: Mapping[str, Any]) -> Inspection:
    scenario = Scenario.from_dict({"load": {**keys, "file": path}})
    load, year = scenario.load, scenario.site.year
    record = read_record(path, load, _GREENWICH, year)
    if record.is_coarse and record.shape is None:
        found = inspect_file(path, {**keys, "shape": SHAPES[0]})
        text = 'Its shape is only an example: set load.shape to "home", "shop" or "office".'
        return replace(found, notes=(caution("load-shape-not-chosen", text), *found.notes))
    gaps = find_gaps(trimmed(record.hours()))
    if record.cumulative and not record.is_coarse:
        gaps = sorted(gaps + long_meter_gaps(record.starts, record.ends))
    return Inspection(
        kind=f"load: {_quantity(record)}",
        scenario={"load": {"file": path, **keys}},
        period=_period(record),
        step=_steps(record),
        zone="UTC" if record.utc or (record.dated and load.timezone) else None,
        unit=record.unit,
        totals=_totals(record),
        gaps=describe_gaps(gaps) if gaps else "none",
        notes=_notes(record, path, load.year, year),
    )


def _quantity(record: LoadRecord) -> str:
    if record.cumulative:
        return "a meter's running total"
    if record.unit is None:
        return "power, or energy in each step"
    return "energy in each step" if record.unit.endswith("h") else "power"


def _period(record: LoadRecord) -> str:
    first, last = record.starts[0].item(), record.ends[-1].item()
    days = f"{(last - first).total_seconds() / HOUR_S / 24:.4g} days"
    if not record.dated:
        return f"{days}, with no dates"
    return f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} ({days})"


def _steps(record: LoadRecord) -> str:
    seconds, usual = record.seconds, length_text(record.step_s)
    if seconds.min() == seconds.max():
        return usual
    return f"mostly {usual}; from {length_text(seconds.min())} to {length_text(seconds.max())}"


def _totals(record: LoadRecord) -> dict[str, float]:
    """The energy is with its gaps filled, as in a run."""
    prefix, hours = "" if record.unit else "assumed_", trimmed(record.hours())
    used = recorded = float(np.nansum(record.kw * record.seconds)) / HOUR_S
    has_gaps = np.isnan(record.kw).any() or (record.starts[1:] > record.ends[:-1]).any()
    with suppress(InputError):  # too much is missing, which a note says
        kw = fill_gaps(hours, "", [], weekly=True).values
        inside = np.minimum(hours.times + HOUR, record.ends[-1]) - np.maximum(
            hours.times, record.starts[0]
        )
        used = float(kw @ (inside / HOUR)) if has_gaps and len(kw) else recorded
    totals = {
        "rows": record.rows,
        f"{prefix}load_kwh": recorded if math.isclose(used, recorded) else used,
        f"{prefix}peak_kw": float(np.nanmax(hours.values if record.shape else record.kw)),
    }
    return totals if math.isclose(used, recorded) else totals | {f"{prefix}recorded_kwh": recorded}


def _notes(record: LoadRecord, path: Path, chosen: int | None, year: int) -> tuple[Notice, ...]:
    """What a run would warn of, or refuse."""
    assumed = f"The totals assume {'kWh' if record.cumulative else 'kW'}."
    missing = (
        [] if record.unit else [problem("load-unit-missing", f"{record.ask_for_unit()} {assumed}")]
    )
    try:
        kw, notes = fit_record(record, path, chosen, year)
    except InputError as error:
        notes = [*record.notes, problem("load-file-unusable", f"it cannot serve as it is: {error}")]
    else:
        notes += check_unit(float(kw.mean()), record.unit) if record.unit else []
    return tuple(without_file_name(path, missing + notes))
