"""Real downloads against the totals that were worked out for them with pandas and pvlib."""

import pandas as pd
import pytest

from dumsor import InputError
from dumsor.timeseries.weather.inspection import inspect_file
from skies import centre, noon, output, plain, read, said
from weather import errors, monthly_means, real_years

ACCRA = ["era5_ghana_accra_ssrd_hourly.csv", "era5_ghana_accra_t2m_hourly.csv"]
MAROUA = "nasa_power_hourly_cameroon_maroua.csv"


@pytest.mark.parametrize(
    ("names", "year", "ghi", "temp"),
    [
        (ACCRA, 2020, 1954.5, None),
        (ACCRA, 2023, 1913.3, None),
        (ACCRA, None, 1883.4, None),
        ([MAROUA], 2021, 2207.7, 28.51),
        ([MAROUA], 2024, 2099.3, None),
        (["nasa_power_monthly_indonesia.csv"], 2015, 5.1048 * 365, None),
        (["epw_johannesburg_iwec.epw"], None, 1975.0, 15.85),
        (["pvgis_tmy_italy.csv"], None, 1435.861, 13.56),
        (["pvgis_tmy_italy.json"], None, 1435.861, 13.56),
        (["pvgis_tmy_italy.epw"], None, 1435.861, 13.56),
        (["nsrdb_psm3_usa_30min.csv"], None, 1748.85, 8.08),
    ],
)
def test_a_whole_year_gives_its_totals_and_is_centred_on_noon(real, names, year, ghi, temp):
    weather = read([real / "weather" / name for name in names], year=year)
    assert weather.sky.ghi.sum() / 1000 == pytest.approx(ghi, rel=0.001)
    assert temp is None or weather.temp_c.mean() == pytest.approx(temp, rel=0.001)
    assert centre(output(weather)) == pytest.approx(noon(weather.place), abs=0.25)
    assert "does not fit" not in said(weather)
    assert ("synthetic" in said(weather)) == ("monthly" in names[0])


@pytest.mark.parametrize(
    ("name", "total", "value", "cause"),
    [
        ("nasa_power_daily_tunisia_gabes.csv", "mean_temp_c", 21.43, "no irradiance"),
        (ACCRA[1], "mean_temp_c", 26.91, "no irradiance"),
        ("nasa_power_hourly_ukraine_33days.csv", "ghi_kwh_m2", 171.58, "792 hours"),
        ("pvgis_hourly_italy_components_short.csv", "plane_kwh_m2", 0.0682, "14 hours"),
    ],
)
def test_a_file_that_cannot_serve_names_the_cause_and_the_key(real, name, total, value, cause):
    path = real / "weather" / name
    assert inspect_file(path, {}).totals[total] == pytest.approx(value, rel=0.001)
    with pytest.raises(InputError, match=rf"{cause}.*weather\.monthly_ghi_kwh_m2_day"):
        read(path)
    assert "synthetic" in said(read(path, monthly_ghi_kwh_m2_day=[2] * 12))


@pytest.mark.parametrize(
    "name", [ACCRA[0], MAROUA, "epw_johannesburg_iwec.epw", "nsrdb_psm3_usa_30min.csv"]
)
@pytest.mark.parametrize("shift", [-3, 0, 1])
def test_a_real_sky_gives_back_its_clock(real, tmp_path, name, shift):
    stated = read(real / "weather" / name)
    times = pd.date_range("2025", periods=8760, freq="h") + pd.Timedelta(hours=shift)
    site = {"latitude": stated.place.latitude, "longitude": stated.place.longitude}
    found = read(plain(tmp_path / "a.csv", times, stated.sky.ghi), site)
    assert found.sky.ghi == pytest.approx(stated.sky.ghi, abs=1e-6)


def test_a_missing_december_is_reported(real):
    path = real / "weather" / MAROUA
    assert inspect_file(path, {}).totals["ghi_kwh_m2_2025"] == pytest.approx(1992.3, rel=0.001)
    assert "768 h from 2025-11-30" in said(read(path, year=2025))


@pytest.mark.parametrize("site", ["accra", "douala", "mumbai"])
def test_a_year_from_monthly_means_is_near_the_real_years(real, site):
    years = real_years(real, site)
    for key, most in (("pv_kwh", 0.03), ("fuel_l", 0.10)):
        assert abs(errors(site, monthly_means(years), years, range(1), key)) < most
