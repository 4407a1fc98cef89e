import pandas as pd
import pytest

from dumsor.timeseries.weather.inspection import inspect_file
from skies import LAGOS, codes, hours, plain, read, said, sun

YEAR = hours()
GHI = sun(YEAR, LAGOS, 1)
MEANS = {"monthly_ghi_kwh_m2_day": [5] * 12}


def months(path):
    """Two years of monthly means."""
    return plain(path, pd.date_range("2020", periods=24, freq="MS"), 5.0, "GHI (kWh/m2/day)")


def test_a_bare_place_has_three_assumptions():
    weather = read(site={"latitude": 6.5, "longitude": 3.4}, **MEANS)
    assert codes(weather.warnings) == {
        "timezone-assumed": "assumption",
        "synthetic-weather": "assumption",
        "air-temperature-assumed": "assumption",
    }


def test_the_notices_do_not_depend_on_the_seed(tmp_path):
    for path in (None, plain(tmp_path / "a.csv", YEAR[:744], GHI[:744])):
        one, other = (read(path, LAGOS, seed=seed, **MEANS) for seed in (1, 2))
        assert "synthetic-weather" in codes(one.warnings)
        assert said(one) == said(other)


def test_monthly_means_beside_a_whole_file_are_unused_and_nothing_is_synthetic(tmp_path):
    found = codes(read(plain(tmp_path / "a.csv", YEAR, GHI), LAGOS, **MEANS).warnings)
    assert found["weather-keys-unused"] == "caution"
    assert "synthetic-weather" not in found


@pytest.mark.parametrize("monthly", [False, True])
def test_a_file_of_several_years_says_what_was_chosen_unless_a_year_is_given(tmp_path, monthly):
    path, times = tmp_path / "a.csv", hours("2020", "2021")
    path = months(path) if monthly else plain(path, times, sun(times, LAGOS, 1))
    assert codes(read(path, LAGOS).warnings)["weather-year-chosen"] == "assumption"
    assert "weather-year-chosen" not in codes(read(path, LAGOS, year=2021).warnings)


def test_inspecting_monthly_means_chooses_no_year(tmp_path):
    assert codes(inspect_file(months(tmp_path / "a.csv"), {}).notes) == {
        "synthetic-weather": "assumption",
        "weather-location-missing": "caution",
    }
