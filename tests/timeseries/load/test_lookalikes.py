"""Files that could pass for another load than the one that they hold."""

import numpy as np
import pytest

from dumsor import InputError
from dumsor.timeseries.load.inspection import inspect_file

EVENING_PEAK = np.where(np.arange(24) >= 18, 3.0, 1.0)  # 36 kWh a day


@pytest.mark.parametrize("per_hour", [2, 4])
def test_hourly_totals_among_shorter_rows_last_an_hour(load, meter, per_hour):
    values = [1, *["-"] * (per_hour - 1)] * 48
    year = load(file=meter(values, "Time,Usage (kWh)", step=f"{60 // per_hour}min"))
    assert year.kw.values == pytest.approx(1)
    assert "a value every 1 h" in year.said


def test_years_of_bare_hours_do_not_pass_for_a_year_of_half_hours(load, write):
    file = write(np.tile(EVENING_PEAK, 730))
    for year in (
        load(file=file, unit="kW"),
        load(file=file, unit="kW", step_minutes=60),
        load(file=write(np.tile(EVENING_PEAK.repeat(2), 365)), unit="kW"),
    ):
        assert year.kw.values[-24:] == pytest.approx(EVENING_PEAK)


def test_maximum_demand_is_not_the_load(load, meter):
    file = meter(["1,5"] * 48, "Time,Energy (kWh),Max demand (kW)")
    assert load(file=file).kw.values == pytest.approx(1)


def test_imports_are_not_chosen_over_the_home(load, meter):
    file = meter(["1,3,2"] * 48, "Time,Grid import (kWh),Home (kWh),Solar (kWh)")
    with pytest.raises(InputError, match=r'load\.column to one of "Grid import \(kWh\)", "Home'):
        load(file=file)


@pytest.mark.parametrize(
    ("head", "where"), [([",NaN", "0,5"], "row 1, column 1"), ([",0", "0,x"], 'row 2, column "0"')]
)
def test_a_damaged_top_of_a_ramp_file_is_named(write, head, where):
    file = write([*head, *(f"{minute},5" for minute in range(1, 1440))])
    with pytest.raises(InputError, match=where):
        inspect_file(file, {})


def test_totals_with_no_unit_are_marked(meter):
    found = inspect_file(meter([2] * 24, "Time,Load"), {})
    assert found.totals == pytest.approx({"rows": 24, "assumed_load_kwh": 48, "assumed_peak_kw": 2})
    assert found.notes[0].endswith("The totals assume kW.")
