"""The forecast rule sees the past and the published timetable, and nothing else."""

from functools import cache

import numpy as np
import pytest

import dumsor
from cases import case, cut
from dumsor.simulation.runner import Runner
from dumsor.system.model import resolve
from dumsor.timeseries.site import make_series

DAYLIGHT = np.maximum(np.sin((np.arange(8760) % 24 - 5.5) * np.pi / 12), 0)
PARTS = {
    "pv": {"kw": 3},
    "battery": {"kwh": 6, "round_trip_efficiency": 0.85, "price_per_kwh": 250},
    "inverter": {"charger_kw": 1.5},
    "generator": {"kw": 3, "fuel_price": 1.2, "min_run_minutes": 90},
    "grid": {"tariff": 0.2},
}


def decisions(load, sun, surprises, folder, rule):
    """Each step's start in hours, and its request, under a timetable and unannounced cuts."""
    times = np.datetime64("2025-01-01T00:00:00") + (surprises * 3600).astype("timedelta64[s]")
    log = folder / "log.csv"
    log.write_text("start,end\n" + "".join(f"{start},{end}\n" for start, end in times))
    outages = [{"kind": "ecg-2015"}, {"kind": "log", "file": log}]
    scenario = case(load, sun, outages, dispatch={"rule": rule}, **PARTS)
    series = make_series(scenario)
    year = Runner(scenario, series).record(resolve(scenario, series))
    return series.timeline.start_s / 3600, np.array(year.requests).T


def a_year(seed):
    random = np.random.default_rng(seed)
    starts = np.arange(0, 8760, 20) + random.uniform(0.1, 12, 438)
    cuts = np.column_stack([starts, starts + random.uniform(0.1, 6, 438)])
    return random.uniform(0.2, 2, 8760), DAYLIGHT * random.uniform(0.2, 1, 8760), cuts


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    """A rule's decisions in the first year."""
    return cache(lambda rule: decisions(*a_year(0), tmp_path_factory.mktemp("logs"), rule))


@pytest.mark.parametrize(
    ("rule", "hour"), [("forecast", 0), ("forecast", 960), ("forecast", 2019), ("optimal", 2019)]
)
def test_changing_what_comes_after_an_hour_changes_no_decision_up_to_it(
    unchanged, tmp_path, rule, hour
):
    (load, sun, cuts), (other_load, other_sun, other_cuts) = a_year(0), a_year(1)
    later = np.arange(8760) > hour
    # The other year even has a cut that begins within the hour, after the decision.
    past, sudden = cuts[cuts[:, 0] < hour], [[hour + 0.25, hour + 9]]
    changed_cuts = np.concatenate([past, sudden, other_cuts[other_cuts[:, 0] > hour + 10]])
    changed = np.where(later, 2 * other_load, load), np.where(later, other_sun / 2, sun)
    starts, one = unchanged(rule)
    _, other = decisions(*changed, changed_cuts, tmp_path, rule)
    count = np.count_nonzero(starts <= hour)
    assert np.array_equal(one[:count], other[:count]) == (rule == "forecast")
    assert not np.array_equal(one[: count + 100], other[: count + 100])


def test_it_fills_the_battery_for_a_published_cut_that_it_has_never_met():
    battery = {"kwh": 10, "initial_soc": 0, "price_per_kwh": 250}
    scenario = case(1, outages=[cut(4000, 8)], grid={"tariff": 0.2}, battery=battery)
    result = dumsor.simulate(scenario, "forecast")
    assert result.summary["unmet_kwh"] == pytest.approx(0, abs=1e-9)
    assert result.hourly.soc[3999] >= 0.8 - 1e-9
