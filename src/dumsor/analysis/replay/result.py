"""`replay`: measured beside simulated, and the scenario that the log makes."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from dumsor.analysis.replay.course import Course, with_logged_parts
from dumsor.analysis.replay.fitting import Fit, Stretch, fitted_days
from dumsor.bundled import data_path
from dumsor.dispatch.types import Flows, step_columns
from dumsor.errors import InputError
from dumsor.io.results.labels import attributes
from dumsor.notices import Notice, assumption, caution, problem
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import PLANNING_RULES
from dumsor.scenario.inverter_log import Log
from dumsor.simulation.saved import Saved
from dumsor.simulation.year import under_rule
from dumsor.system.specification import specify
from dumsor.timeseries.inverter_log.channels import InverterLog, runs
from dumsor.timeseries.inverter_log.reading import read_log
from dumsor.timeseries.load.alignment import fit_record
from dumsor.timeseries.load.record import LoadRecord
from dumsor.timeseries.year import locate

#: Each summary key that a log can check, and the flow behind it.
COMPARED = {
    "grid_import_kwh": "grid_import_kw",
    "grid_export_kwh": "grid_export_kw",
    "battery_charge_kwh": "battery_charge_kw",
    "battery_discharge_kwh": "battery_discharge_kw",
    "generator_kwh": "generator_kw",
    "fuel_l": "fuel_l_per_h",
}
SIDES = ("measured", "simulated")
#: A figure that is out by more than this share, and this share of the load, is a poor match.
_POOR, _OF_LOAD, _POOR_SOC = 0.1, 0.02, 0.15


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Saved):
    """A log beside its simulation. After a fit, figures are for the days that it did not use.

    Attributes
    ----------
    scenario : Scenario
        The parts, fitted if that was asked, marked as owned, with the log as load and outages.
    measured, simulated : dict of str to float
        Summary keys (kWh, L) over the days that are scored; NaN for what is not logged.
    soc_rmse : float
        The root-mean-square error in the state of charge, from 0 to 1; NaN if it is not logged.
    monthly : xarray.Dataset
        The same figures on `side` and `month`, with the `days_scored` in each.
    steps : xarray.Dataset
        Powers (kW) and `soc` on `side` and `time`, and whether each step is `scored`.
    hourly_means : dict of str to float
        `simulated`, had the log held only hourly means.
    unfitted : dict of str to float
        After a fit: `simulated` and `soc_rmse` for the scenario as it was given.
    stretches : tuple
        After a fit, one for each run of days with the same capacity and settings. Each has
        `first_day`, `last_day`, `figures` and `slots`. A figure has a `value`, a 95% range from
        `low` to `high`, and whether the log has `settled` it.
    warnings : tuple of Notice
        How the log was read, and what it cannot show.

    Examples
    --------
    >>> checked = dumsor.replay(dumsor.load_scenario("joburg-household"), "made-up-log")
    >>> checked.monthly.grid_import_kwh.dims
    ('side', 'month')
    """

    scenario: Scenario
    measured: dict[str, float]
    simulated: dict[str, float]
    soc_rmse: float
    monthly: xr.Dataset
    steps: xr.Dataset
    hourly_means: dict[str, float]
    unfitted: dict[str, float]
    stretches: tuple[Stretch, ...]
    warnings: tuple[Notice, ...]

    @property
    def summary(self) -> dict[str, float]:
        """`simulated`, each measured figure as `measured_...`, and `soc_rmse`."""
        measured = {f"measured_{key}": value for key, value in self.measured.items()}
        return self.simulated | measured | {"soc_rmse": self.soc_rmse}


def replay(
    scenario: Scenario, log: str | PathLike[str] | pd.DataFrame, fit: bool = False
) -> Replay:
    """Simulate a system on its inverter's logged load and PV, and compare the two.

    Parameters
    ----------
    scenario : Scenario
        The system, as far as it is known. Its own load is not used.
    log : str, path or DataFrame
        At least a week, in steps of an hour or less. `[log]` names columns that are not found.
        "made-up-log" is a bundled one.
    fit : bool
        Estimate the battery, the inverter's losses and its slots on every other week, and score
        on the rest.

    Returns
    -------
    Replay
        Energy (kWh) and fuel (L) as measured and as simulated, and a scenario to go on with.

    Raises
    ------
    InputError
        If the log has no load, is shorter than a week, or its channels do not close.

    Examples
    --------
    >>> checked = dumsor.replay(dumsor.load_scenario("joburg-household"), "made-up-log", fit=True)
    >>> round(checked.scenario.battery.kwh)
    5
    """
    scenario = under_rule(scenario, None)
    if scenario.dispatch.rule in PLANNING_RULES:
        raise InputError(
            f"dispatch.rule: no inverter follows {scenario.dispatch.rule}, so it cannot be "
            "replayed."
        )
    if not isinstance(log, str | PathLike | pd.DataFrame):
        raise InputError(f"log: must be a file's path or a DataFrame, not {type(log).__name__}.")
    source = log if isinstance(log, pd.DataFrame) else find_log(log)
    found = read_log(
        source, scenario.log or Log(), locate(scenario.site, []), scenario.grid is not None
    )
    notes = list(found.notices)
    course = Course(with_logged_parts(scenario, found, fit, notes), found)
    if course.runner.why_in_python:
        raise InputError(
            "dispatch.rule: only a rule that compiles can be replayed, and "
            f"{course.runner.why_in_python}."
        )
    scenarios, scored, stretches, unfitted = [(0, course.scenario)], found.known, [], {}
    if fit:
        fitting = Fit(course)
        stretches, scored = (
            fitting.stretches(),
            found.known & ~np.repeat(fitted_days(found), found.per_day),
        )
        if specify(course.scenario).battery.kwh:
            unfitted = _scores(found, *course.run(scenarios, course.steps), scored)
        scenarios = [(first, stretch.applied(fitting.scenario)) for first, stretch in stretches]
    flows, soc = course.run(scenarios, course.steps)
    simulated = _scores(found, flows, soc, scored)
    by_hour = _scores(found, *course.run(scenarios, course.by_hour()), scored)
    soc_rmse, _ = simulated.pop("soc_rmse"), by_hour.pop("soc_rmse")
    steps = _steps_table(found, flows, soc, scored)
    monthly = _monthly_table(steps, found)
    measured = {
        str(key): float(months.values.sum()) for key, months in monthly.sel(side="measured").items()
    }
    fitted = tuple(stretch for _, stretch in stretches)
    saved = _as_logged(scenarios[-1][1], course, notes)
    notes += _notices(measured, simulated, soc_rmse, fitted)
    return Replay(
        saved,
        measured,
        simulated,
        soc_rmse,
        monthly,
        steps,
        by_hour,
        unfitted,
        fitted,
        tuple(notes),
    )


def find_log(source: str | PathLike[str]) -> Path:
    """A file, or else a bundled log of that name."""
    path, bundled = Path(source).expanduser(), data_path("logs", f"{Path(source).name}.csv")
    return bundled if not path.exists() and bundled.is_file() else path


def _scores(
    log: InverterLog, flows: Flows[np.ndarray], soc: np.ndarray, scored: np.ndarray
) -> dict[str, float]:
    rates = {"load_kwh": log.load, "pv_kwh": log.pv} | {
        key: getattr(flows, flow) for key, flow in COMPARED.items()
    }
    scores = {key: float(rate[scored].sum() * log.hours) for key, rate in rates.items()}
    rmse = np.nan if log.soc is None else np.sqrt(np.mean((soc - log.soc)[scored] ** 2))
    return scores | {"soc_rmse": float(rmse)}


def _steps_table(
    log: InverterLog, flows: Flows[np.ndarray], soc: np.ndarray, scored: np.ndarray
) -> xr.Dataset:
    grid, battery, generator, fuel, logged_soc = (
        np.full(len(soc), np.nan) if each is None else each
        for each in (log.grid, log.battery, log.generator, log.fuel_l, log.soc)
    )
    measured = (
        *(each.clip(0) for each in (grid, -grid, -battery, battery, generator)),
        fuel / log.hours,
    )
    pairs = {"load_kw": (log.load, log.load), "pv_kw": (log.pv, log.pv), "soc": (logged_soc, soc)}
    pairs |= {
        flow: (own, getattr(flows, flow))
        for flow, own in zip(COMPARED.values(), measured, strict=True)
    }
    labels = {
        "fuel_l_per_h": {"units": "L/h", "long_name": "Fuel burnt"},
        "soc": {"units": "1", "long_name": "State of charge at the step's start"},
    }
    table = xr.Dataset(
        {
            name: (
                ("side", "time"),
                np.where(log.known, pair, np.nan),
                labels.get(name) or attributes(name, ""),
            )
            for name, pair in pairs.items()
        },
        {"side": list(SIDES), "time": log.times.astype("datetime64[ns]")},
    )
    return table.assign(
        scored=("time", scored, {"units": "1", "long_name": "It counts in the figures"})
    )


def _monthly_table(steps: xr.Dataset, log: InverterLog) -> xr.Dataset:
    scored = steps.scored.values
    months, which = np.unique(log.times[scored].astype("datetime64[M]"), return_inverse=True)
    return xr.Dataset(
        {
            key: (
                ("side", "month"),
                [np.bincount(which, side[scored]) * log.hours for side in steps[flow].values],
                attributes(key, ""),
            )
            for key, flow in ({"load_kwh": "load_kw", "pv_kwh": "pv_kw"} | COMPARED).items()
        },
        {
            "side": list(SIDES),
            "month": months.astype(str),
            "days_scored": ("month", np.bincount(which) / log.per_day),
        },
    )


def _notices(
    measured: dict[str, float],
    simulated: dict[str, float],
    soc_rmse: float,
    stretches: tuple[Stretch, ...],
) -> Iterator[Notice]:
    poor = [
        key
        for key in COMPARED
        if abs(simulated[key] - measured[key])
        > max(_POOR * measured[key], _OF_LOAD * measured["load_kwh"])
    ]
    if poor or soc_rmse > _POOR_SOC:
        advice = (
            "Do not buy on this model. Check dispatch.rule and the parts' ratings."
            if stretches
            else "--fit looks for the figures that do."
        )
        report = problem if stretches else caution
        yield report(
            "replay-poor",
            f"The scenario does not reproduce the log's {', '.join(poor) or 'state of charge'}. "
            f"{advice}",
        )
    if len(stretches) > 1:
        dates = ", ".join(each.first_day for each in stretches[1:])
        yield caution(
            "replay-changes",
            f"Capacity or settings change partway ({dates}), so each stretch is fitted apart. The "
            "scenario has the last.",
        )
    if stretches and (
        open_keys := [key for key, each in stretches[-1].figures.items() if not each.settled]
    ):
        yield caution(
            "replay-unsettled",
            f"The log cannot settle {', '.join(open_keys)}. Use the datasheet's, if you have it.",
        )


def _as_logged(scenario: Scenario, course: Course, notes: list[Notice]) -> Scenario:
    """An ordinary scenario for the log's last year."""
    log, given = course.log, specify(scenario)
    kept = np.flatnonzero(log.known)
    kept = kept[kept > kept[-1] - 365 * log.per_day]
    year = log.times[kept[len(kept) // 2]].item().year
    changes: dict[str, object] = {
        "site.year": year,
        **dict.fromkeys(("bills", "today", "log", "dispatch.shed_soc")),
    }
    changes |= {f"{name}.owned": True for name, part in given.parts.items() if part.size}
    is_whole = log.known[kept[0] : kept[-1]].mean() > 0.8
    changes["load"] = (
        log.load_keys
        if log.load_keys and is_whole
        else {"series_kw": _year_of(log, log.load, kept, year)}
    )
    if scenario.grid and log.cut is not None:
        changes["grid.outages"] = _listed_cuts(course, kept)
    has_sun = (
        given.pv.file
        or given.pv.series_per_kw
        or scenario.weather.file
        or locate(scenario.site, [])
    )
    is_a_year = len(kept) > 350 * log.per_day and not log.is_curtailed
    if log.pv.any() and (is_a_year or not has_sun):
        changes["pv.series_per_kw"] = _year_of(log, log.pv / given.pv.kw, kept, year)
        if not is_a_year:
            notes.append(
                caution(
                    "replay-sun-repeated",
                    "With no site, the scenario's sun is the log's PV, repeated and as curtailed. "
                    "Give site.place before sizing.",
                )
            )
    if len(kept) < 300 * log.per_day:
        notes.append(
            assumption(
                "replay-year-repeated",
                f"A saved scenario repeats the log's {len(kept) / log.per_day:.0f} days of load "
                "through the year.",
            )
        )
    return scenario.replace(changes)


def _year_of(log: InverterLog, kw: np.ndarray, kept: np.ndarray, year: int) -> np.ndarray:
    """As a load file would be mapped. A gap takes the mean of its time of day."""
    days, known = kw.reshape(-1, log.per_day), log.known.reshape(-1, log.per_day)
    filled = np.where(known, days, days.sum(axis=0) / known.sum(axis=0).clip(1)).ravel()
    rows = slice(kept[0], kept[-1] + 1)
    starts = log.times[rows]
    record = LoadRecord(
        starts,
        starts + log.step_s,
        filled[rows],
        "kW",
        False,
        log.step_s,
        len(starts),
        "",
        True,
        False,
        (),
    )
    return fit_record(record, Path("log"), None, year)[0].round(4)


def _listed_cuts(course: Course, kept: np.ndarray) -> list[dict[str, object]]:
    log = course.log
    days = max((kept[-1] + 1 - kept[0]) // (7 * log.per_day), 1) * 7
    first = max(kept[-1] + 1 - days * log.per_day, 0)
    cuts = first + runs(step_columns(course.steps).grid_up[first : kept[-1] + 1] == 0)
    starts, minutes = log.times[cuts[:, 0]].tolist(), np.diff(cuts).ravel() * log.step_s / 60
    return [
        {"kind": "listed", "starts": starts, "minutes": minutes, "repeat_days": int(days)}
    ] * bool(starts)
