import numpy as np
import pandas as pd
import pytest

import skies
from skies import JOHANNESBURG, LAGOS, TURIN, centre, hours, noon, output, plain, read, said

YEAR = hours()
LOCAL = skies.sun(YEAR, JOHANNESBURG, 2)


def later(hours):
    return YEAR + pd.Timedelta(hours=hours)


@pytest.mark.parametrize(
    ("shift", "found"),
    [
        (0, "UTC+2, stamps at the start"),
        (1, "UTC+2, stamps at the end"),
        (0.5, "UTC+2, stamps at the middle"),
        (-2, "UTC, stamps at the start"),
        (-1, "UTC, stamps at the end"),
        (-7, "UTC-5, stamps at the start"),
    ],
)
def test_the_same_sun_under_any_stamps_gives_the_same_pv(tmp_path, shift, found):
    stated = plain(tmp_path / "stated.csv", YEAR.strftime("%Y-%m-%dT%H:%M+02:00"), LOCAL)
    weather = read(plain(tmp_path / "a.csv", later(shift), LOCAL), JOHANNESBURG)
    assert f"daylight fits {found}" in said(weather)
    assert output(weather) == pytest.approx(output(read(stated, JOHANNESBURG, stamp="start")))
    assert centre(output(weather)) == pytest.approx(noon(weather.place), abs=0.05)


def test_afternoon_cloud_is_not_taken_for_a_wrong_clock(tmp_path):
    cloudy = LOCAL * np.where(YEAR.hour >= 13, 0.5, 1)
    weather = read(plain(tmp_path / "a.csv", YEAR, cloudy), JOHANNESBURG)
    assert centre(cloudy) < noon(weather.place) - 0.5
    assert weather.sky.ghi == pytest.approx(cloudy)


def test_a_files_wrong_zone_is_overruled_with_a_warning(tmp_path):
    weather = read(skies.epw(tmp_path / "a.epw", JOHANNESBURG, 2, np.roll(LOCAL, -2)))
    assert "does not fit the sun" in said(weather)
    assert "120 min too early" in said(weather)
    assert weather.sky.ghi == pytest.approx(LOCAL)


def test_a_users_wrong_zone_is_obeyed_with_a_warning(tmp_path):
    path = plain(tmp_path / "a.csv", YEAR, LOCAL)
    weather = read(path, JOHANNESBURG, timezone="UTC", stamp="start")
    assert "does not fit the sun" in said(weather)
    assert weather.sky.ghi == pytest.approx(np.roll(LOCAL, 2))


def test_summer_time_is_found_or_asked_for(tmp_path):
    ghi = skies.sun(YEAR, TURIN, 1)
    wall = YEAR.tz_localize("Etc/GMT-1").tz_convert("Europe/Rome").tz_localize(None)
    path = plain(tmp_path / "a.csv", wall, ghi)
    assert read(path, TURIN).sky.ghi == pytest.approx(ghi)
    no_zone = TURIN | {"timezone": None}
    assert "summer time" in said(read(path, no_zone))
    assert read(path, no_zone, timezone="Europe/Rome").sky.ghi == pytest.approx(ghi)


def test_a_zone_of_half_an_hour_keeps_the_energy_and_noon(tmp_path):
    delhi = {"latitude": 28.6, "longitude": 77.2, "timezone": "Asia/Kolkata"}
    ghi = skies.sun(YEAR, delhi)
    weather = read(skies.power(tmp_path / "a.csv", delhi, "UTC", YEAR, ghi), delhi)
    assert weather.sky.ghi.sum() == pytest.approx(ghi.sum())
    assert centre(weather.sky.ghi) == pytest.approx(noon(weather.place), abs=0.05)


def test_rows_of_three_hours_keep_the_energy_and_noon(tmp_path):
    times = hours(step="3h")
    ghi = skies.sun(YEAR, LAGOS, 1).reshape(-1, 3).mean(axis=1)
    weather = read(plain(tmp_path / "a.csv", times, ghi), LAGOS)
    assert weather.sky.ghi.sum() == pytest.approx(3 * ghi.sum())
    assert centre(weather.sky.ghi) == pytest.approx(noon(weather.place), abs=0.25)


def test_daylight_that_a_zone_pushes_out_of_the_year_comes_back_in(tmp_path):
    suva = {"latitude": -18.1, "longitude": 178.4, "timezone": "Pacific/Fiji"}
    ghi = skies.sun(YEAR, suva)
    weather = read(skies.power(tmp_path / "a.csv", suva, "UTC", YEAR, ghi), suva)
    assert weather.sky.ghi == pytest.approx(np.roll(ghi, 12))
    assert "gap" not in said(weather)


def test_a_far_file_is_warned_of_and_keeps_its_noon(tmp_path):
    weather = read(skies.epw(tmp_path / "a.epw", JOHANNESBURG, 2, LOCAL), LAGOS)
    assert "4,5" in said(weather)  # Lagos to Johannesburg is some 4,500 km
    assert centre(weather.sky.ghi) == pytest.approx(noon(weather.place), abs=0.5)


def test_in_the_south_the_array_faces_north_and_an_east_one_peaks_early(tmp_path):
    weather = read(skies.epw(tmp_path / "a.epw", JOHANNESBURG, 2, LOCAL))
    assert output(weather) == pytest.approx(output(weather, azimuth_deg=0))
    assert output(weather).sum() > 1.2 * output(weather, azimuth_deg=180).sum()
    assert centre(output(weather, azimuth_deg=90)) < noon(weather.place) - 0.5
