"""What `dumsor inspect` says of a file of PV output."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.scenario.spelling import simplify
from dumsor.timeseries.inspection import (
    CERTAIN,
    HINTED,
    LIKELY,
    NAMED,
    NO_EVIDENCE,
    Clues,
    Evidence,
    Inspection,
)
from dumsor.timeseries.load.record import NAMED_LOAD, stated_unit
from dumsor.timeseries.pv import recorded
from dumsor.timeseries.weather.formats.generic import variable_named
from dumsor.timeseries.weather.inspection import as_filled, by_year, describe
from dumsor.timeseries.weather.recorded import too_short
from dumsor.timeseries.weather.resampling import Years

_SERVICES = re.compile(
    rb'AC System Output|renewables\.ninja\W+solar|nominal power of the pv|"peak_power"\s*:\s*\d',
    re.IGNORECASE,
)
_NAMED_PV = re.compile(r"\bpv|^solar(?! ?(?:ir)?rad)|produc|yield", re.IGNORECASE)


def is_from_service(head: bytes) -> bool:
    return bool(_SERVICES.search(head))


def weigh(clues: Clues) -> Evidence:
    """Power that is named for PV, or that follows the sun and is not named for a load."""
    if is_from_service(clues.titles):
        return Evidence(CERTAIN + NAMED, "it is laid out as a PV service's download")
    found = [NO_EVIDENCE]
    for column in clues.values:
        name = column.name.replace("_", " ")
        is_power = stated_unit(column) or column.unit is None or "/kw" in column.unit.lower()
        if (
            not is_power
            or re.search(NAMED_LOAD, simplify(name))
            or any(variable_named([name], light) for light in ("ghi", "dni", "dhi"))
        ):
            continue
        is_named, is_sunny = _NAMED_PV.search(name), clues.follows_the_sun(column)
        if is_named and is_sunny is not False:
            found.append(Evidence(LIKELY + 1, f"column {column.label} is named for PV"))
        elif is_named or is_sunny:
            how = "is named for PV" if is_named else "follows the sun"
            is_sure = is_sunny and (column.unit or variable_named([name], "pv"))
            found.append(Evidence(HINTED + bool(is_sure), f"column {column.label} {how}"))
    return max(found, key=lambda evidence: evidence.weight)


def inspect_file(path: Path, keys: Mapping[str, Any]) -> Inspection:
    table = {"file": path, **keys}
    scenario = Scenario.from_dict({"load": {"constant_kw": 0}, "pv": table})
    pv = scenario.pv
    assert pv is not None
    record, variable = recorded.read_output(path, pv)
    notes: list[Notice] = []
    unit = recorded.stated_unit(record, variable, pv)
    values = {name: np.maximum(one.values, 0) for name, one in record.readings.items()}
    if size := recorded.array_kw(record, unit, pv):
        per_kw, unit = recorded.output_per_kw(record, variable, pv, notes)
        values[variable][np.isnan(per_kw)] = np.nan
    else:
        notes.append(caution("pv-file-kw-missing", recorded.no_array_size(record)))
    found, hours = describe(record, values, variable, pv, "pv", notes)
    years = Years.of(hours, path.name, record.typical)
    if not years.is_fillable(choice := years.choose(pv.year, scenario.site.year, "pv", notes)):
        text = f"{too_short(years, choice)} {recorded.TOO_SHORT_ADVICE}"
        notes.append(caution("solar-file-too-short", text))
    totals = {"rows": float(len(record.stamps))} | ({"array_kw": size} if size else {})
    if unit is None:
        notes.append(caution("pv-unit-missing", "It does not state its unit. Set pv.unit."))
    for name in ("pv", "pv_dc"):
        if unit and name in values:
            watts = 1000 * recorded.kw_per_unit(record, unit)
            totals |= by_year(record, watts * values[name], f"{name}_kwh")
            if name == variable:
                hours = replace(hours, values=watts * hours.values)
                totals |= as_filled(record, watts * values[name], hours, f"{name}_kwh")
    if "plane" in values and record.readings["plane"].unit == "W/m2":
        totals |= by_year(record, values["plane"], "plane_kwh_m2")
    return replace(
        found,
        kind=f"PV output, {record.kind}",
        scenario={"pv": ({"kw": size} if size else {}) | table},
        unit=unit,
        totals=totals,
        notes=tuple(notes),
    )
