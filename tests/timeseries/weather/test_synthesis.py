"""Presets and monthly means to hours, and hours to PV output."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

import dumsor
from dumsor.bundled import data_path
from dumsor.timeseries.solar import Sun, decompose, plane_irradiance

ACCRA = [5.72, 5.92, 5.93, 5.87, 5.31, 4.32, 4.61, 4.79, 5.05, 5.20, 5.38, 5.41]
JOHANNESBURG = [6.47, 6.02, 5.70, 4.87, 4.34, 3.92, 4.18, 4.90, 5.54, 6.07, 6.24, 6.70]
IDEAL = {"losses": 0, "temp_coefficient_per_c": 0}


def year(site, weather=(), **pv):
    site = {"preset": site} if isinstance(site, str) else site
    table = {"site": site, "weather": dict(weather), "load": {"constant_kw": 1}}
    return dumsor.simulate(dumsor.Scenario.from_dict(table | {"pv": {"kw": 1, **pv}}))


def daily(result, name="ghi_w_m2"):
    return result.hourly[name].values.reshape(-1, 24).sum(axis=1)


def centre_hour(result):
    return np.average(result.hourly.time.dt.hour + 0.5, weights=result.hourly.pv_kw)


@pytest.mark.parametrize("calendar", [2024, 2025])
@pytest.mark.parametrize(("site", "means"), [("accra", ACCRA), ("johannesburg", JOHANNESBURG)])
def test_the_monthly_means_are_kept(site, means, calendar):
    hourly = year({"preset": site, "year": calendar}).hourly
    assert hourly.sizes["time"] == {2024: 8784, 2025: 8760}[calendar]
    assert (hourly.ghi_w_m2.groupby("time.month").mean() * 0.024).values == approx(means)


@pytest.mark.parametrize("site", ["accra", "kumasi", "tamale", "johannesburg", "elele"])
def test_each_preset_gives_a_plausible_yield_and_says_that_it_is_synthetic(site):
    result = year(site)
    assert 1300 < result.summary["pv_kwh"] < 1850
    assert result.hourly.ghi_w_m2.max() < 1250
    assert any("synthetic" in text for text in result.warnings)


def test_days_differ_and_dull_ones_come_in_runs():
    # ERA5 for Accra: days vary by 16% about their month's mean, and correlate 0.2 with the next.
    years = [year("accra", {"seed": seed}) for seed in range(5)]
    months = years[0].hourly.time.dt.month.values[::24] - 1
    shares = np.concatenate([daily(each) / 1000 / np.take(ACCRA, months) for each in years])
    assert 0.12 < shares.std() < 0.20
    assert 0.15 < np.corrcoef(shares[1:], shares[:-1])[0, 1] < 0.45
    assert np.convolve(shares < 0.85, np.ones(3), "valid").max() == 3
    assert len({each.summary["pv_kwh"] for each in years}) == 5


def test_eleles_days_are_already_on_the_plane():
    published = pd.read_csv(data_path("sites", "elele_daily.csv"))
    result = year("elele", **IDEAL)
    assert daily(result, "pv_kw") * 1000 == approx(published.irradiation_wh_m2, rel=1e-4)
    assert result.summary["pv_kwh"] == approx(1809.04, abs=0.01)
    assert result.hourly.temp_c.mean() == approx(26.381, abs=5e-4)
    assert year("elele", tilt_deg=60, **IDEAL).summary["pv_kwh"] < 1500


def test_a_flat_ideal_array_yields_the_ghi():
    assert year("accra", tilt_deg=0, **IDEAL).summary["pv_kwh"] == approx(5.29 * 365, rel=2e-3)


def test_south_of_the_equator_the_array_faces_north():
    result = year("johannesburg")
    assert result.defaults["pv.azimuth_deg"] == 0
    assert result.summary["pv_kwh"] > 1.2 * year("johannesburg", azimuth_deg=180).summary["pv_kwh"]
    solar_noon = 12 + (30 - 28.23) / 15
    assert centre_hour(result) == approx(solar_noon, abs=0.1)
    assert centre_hour(year("johannesburg", azimuth_deg=90)) < solar_noon - 0.5


def test_summer_time_is_ignored():
    london = {"latitude": 51.5, "longitude": 0, "timezone": "Europe/London"}
    means = [0.8, 1.4, 2.5, 4.0, 4.8, 5.3, 5.1, 4.2, 3.1, 1.8, 1.0, 0.6]
    assert centre_hour(year(london, {"monthly_ghi_kwh_m2_day": means})) == approx(12, abs=0.15)


def test_heat_and_losses_cut_the_output():
    ideal, real = year("accra", **IDEAL), year("accra", losses=0.1, temp_coefficient_per_c=-0.004)
    plane = ideal.hourly.pv_kw * 1000
    cell = ideal.hourly.temp_c + plane / (25 + 6.84)  # Faiman, in a wind of 1 m/s
    expected = ideal.hourly.pv_kw * (1 - 0.004 * (cell - 25)) * 0.9
    assert real.hourly.pv_kw.values == approx(expected.values)


def test_the_sun_is_where_the_solar_position_algorithm_puts_it():
    from dumsor.timeseries.solar import sun_path
    from dumsor.timeseries.year import Place

    times = pd.date_range("2025-01-01 00:30", periods=8760, freq="h", tz="Etc/GMT-2")
    exact = pvlib.solarposition.spa_python(times, -26.13, 28.23, 1700).apparent_zenith.to_numpy()
    ours = sun_path(Place(-26.13, 28.23, 1700, 2), 2025).zenith_deg
    assert np.abs(ours - exact)[exact < 85].max() < 0.05


@pytest.mark.parametrize("ghi", [0.0, 20.0])
def test_light_at_the_horizon_stays_finite_and_bounded(ghi):
    sun = Sun(np.array([89.9]), np.array([90.0]), np.array([80]), np.array([1367.0]))
    (plane,) = plane_irradiance(decompose(np.array([ghi]), sun), sun, 90, 90)
    assert 0 <= plane <= ghi


def test_no_sun_at_all_and_a_polar_night():
    assert year("accra", {"monthly_ghi_kwh_m2_day": [0] * 12}).summary["pv_kwh"] == 0
    svalbard = {"latitude": 78, "longitude": 15, "timezone": "Europe/Oslo"}
    means = [0, 0.02, 0.7, 2.7, 4.8, 5.2, 4.3, 2.5, 1.0, 0.1, 0, 0]
    result = year(svalbard, {"monthly_ghi_kwh_m2_day": means})
    assert result.monthly.ghi_kwh_m2.sel(month=6) == approx(5.2 * 30)
    assert np.isfinite(result.hourly.pv_kw).all()


def test_more_sun_than_the_sky_holds_is_refused():
    with pytest.raises(dumsor.InputError, match=r"monthly_ghi_kwh_m2_day.*December.*latitude"):
        year({"latitude": 46, "longitude": 0}, {"monthly_ghi_kwh_m2_day": JOHANNESBURG})


def test_what_is_assumed_for_a_bare_place_is_said():
    said = " ".join(
        year({"latitude": 6.5, "longitude": 3.4}, {"monthly_ghi_kwh_m2_day": ACCRA}).warnings
    )
    assert "site.timezone" in said
    assert "temperature is made from the climate atlas" in said


def test_pv_without_sunshine_is_refused():
    with pytest.raises(dumsor.InputError, match=r"pv\.kw.*site\.preset"):
        year({})


def test_a_given_output_is_used_as_it_is():
    result = year({}, kw=2, series_per_kw=np.full(8760, 0.25), losses=0.5)
    assert result.summary["pv_kwh"] == 4380
    assert any("pv.losses" in text for text in result.warnings)
