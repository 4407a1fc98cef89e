import os

import numpy as np
import pandas as pd
import pytest

import dumsor
import skies
from dumsor import InputError
from dumsor.timeseries.weather import formats
from skies import LAGOS, hours, output, plain, read, said, sun

YEAR = hours()
GHI = sun(YEAR, LAGOS, 1)
NOON = 100 * 24 + 12


@pytest.fixture(scope="module")
def three_years(tmp_path_factory):
    times = hours("2019", "2021")
    ghi = sun(times, LAGOS, 1) * np.array([0.7, 1.0, 0.8])[times.year - 2019]
    return plain(tmp_path_factory.mktemp("years") / "a.csv", times, ghi), pd.Series(ghi, times)


def test_the_year_is_the_one_asked_for_or_simulated_or_nearest_the_mean(three_years):
    path, ghi = three_years
    assert read(path, LAGOS, year=2019).sky.ghi == pytest.approx(ghi["2019"].to_numpy())
    assert read(path, LAGOS | {"year": 2020}).sky.ghi == pytest.approx(ghi["2020"].to_numpy())
    assert read(path, LAGOS).sky.ghi == pytest.approx(ghi["2021"].to_numpy())
    assert "2021 is used" in said(read(path, LAGOS))
    with pytest.raises(InputError, match=r"weather\.year.*no 2018.*2019 to 2021"):
        read(path, LAGOS, year=2018)


@pytest.mark.parametrize(
    ("year", "calendar", "days", "change"),
    [(2020, 2025, 365, "29 February is left out"), (2019, 2024, 366, "28 February is repeated")],
)
def test_a_leap_day_comes_or_goes_and_the_total_stays(three_years, year, calendar, days, change):
    path, ghi = three_years
    weather = read(path, LAGOS | {"year": calendar}, year=year)
    assert len(weather.sky.ghi) == 24 * days
    assert weather.sky.ghi.sum() == pytest.approx(ghi[str(year)].sum())
    assert weather.sky.ghi[-24:] == pytest.approx(ghi[f"{year}-12-31"].to_numpy(), rel=0.004)
    assert change in said(weather)


def test_a_leap_year_saved_without_its_leap_day_has_no_gap(tmp_path):
    times = hours("2020")
    weather = read(plain(tmp_path / "a.csv", times[times.day_of_year != 60], GHI), LAGOS)
    assert weather.sky.ghi == pytest.approx(GHI)
    assert "gap" not in said(weather)


def test_july_to_june_is_joined_by_date_even_across_files(tmp_path):
    autumn = YEAR.month > 6
    first = plain(tmp_path / "a.csv", hours("2022")[autumn], GHI[autumn])
    weather = read([first, plain(tmp_path / "b.csv", YEAR[~autumn], GHI[~autumn])], LAGOS)
    assert weather.sky.ghi == pytest.approx(GHI)
    assert "joined by date" in said(weather)


@pytest.mark.parametrize("mark", [-999, 9999, np.nan])
def test_marks_of_missing_values_are_gaps_and_are_reported(tmp_path, mark):
    ghi, temp = GHI.copy(), np.full(8760, 27.0)
    ghi[NOON] = ghi[4800:4848] = temp[50] = mark
    weather = read(plain(tmp_path / "a.csv", YEAR, ghi, temp_c=temp), LAGOS)
    assert weather.sky.ghi[NOON] == pytest.approx((GHI[NOON - 1] + GHI[NOON + 1]) / 2)
    assert weather.sky.ghi[4800:4848] == pytest.approx(GHI[4800:4848], abs=2)
    assert weather.temp_c == pytest.approx(27)
    assert "1 h from 2023-04-11 12:00) interpolated" in said(weather)
    assert "48 h from 2023-07-20 00:00) filled from like days" in said(weather)


def test_a_short_file_needs_monthly_means(tmp_path):
    path = plain(tmp_path / "a.csv", YEAR[:744], GHI[:744], temp_c=30.0)
    with pytest.raises(InputError, match=r"744 hours, 8\.5%.*weather\.monthly_ghi_kwh_m2_day"):
        read(path, LAGOS | {"preset": "accra"})
    weather = read(path, LAGOS, monthly_ghi_kwh_m2_day=[5] * 12)
    assert weather.sky.ghi[:744] == pytest.approx(GHI[:744])
    assert weather.sky.ghi[744:].sum() == pytest.approx(334 * 5000)
    assert weather.temp_c[[0, 743]] == pytest.approx(30)
    assert weather.temp_c[744:].mean() == pytest.approx(27, abs=1)  # Lagos
    assert "synthetic" in said(weather)


def test_a_file_without_sun_gives_only_its_temperature(tmp_path):
    path = plain(tmp_path / "a.csv", YEAR, 86.0, "Temperature (°F)")
    with pytest.raises(InputError, match=r"no irradiance.*weather\.column"):
        read(path, LAGOS)
    assert read(path, LAGOS, monthly_ghi_kwh_m2_day=[5] * 12).temp_c == pytest.approx(30)


def test_missing_temperature_is_a_stated_assumption(tmp_path):
    weather = read(plain(tmp_path / "a.csv", YEAR, GHI), LAGOS)
    assert weather.temp_c.mean() == pytest.approx(27, abs=1)  # Lagos
    assert "made from the climate atlas" in said(weather)
    assert "synthetic" not in said(weather)


@pytest.mark.parametrize(("unit", "scale"), [("W/m2", 1), ("Wh/m2", 0.25), ("kJ/m2", 0.9)])
def test_quarter_hours_keep_their_energy(tmp_path, unit, scale):
    times = hours(step="15min")
    ghi = sun(times, LAGOS, 1)
    weather = read(plain(tmp_path / "a.csv", times, ghi * scale, f"GHI ({unit})"), LAGOS)
    assert weather.sky.ghi == pytest.approx(ghi.reshape(-1, 4).mean(axis=1), abs=1e-6)


def test_disorder_repeats_and_missing_nights_change_nothing(tmp_path):
    rows = np.random.default_rng(0).permutation(np.r_[np.flatnonzero(GHI), NOON])
    weather = read(plain(tmp_path / "a.csv", YEAR[rows], GHI[rows]), LAGOS)
    assert weather.sky.ghi == pytest.approx(GHI)


@pytest.mark.parametrize(
    ("step", "values", "name", "likely"),
    [
        ("1h", GHI * 3600, "GHI", "J/m2"),
        ("1h", GHI / 1000, "GHI (W/m2)", "kW/m2"),
        ("1h", GHI * 0.0036, "GHI", "MJ/m2"),
        ("1D", 5000, "GHI (kWh/m2)", "Wh/m2"),
        ("1D", 750_000, "ssrd", "J/m2/h"),
        ("1D", 18, "GHI", "MJ/m2/day"),
    ],
)
def test_an_implausible_size_names_the_likely_unit(tmp_path, step, values, name, likely):
    path = plain(tmp_path / "a.csv", hours(step=step), values, name)
    with pytest.raises(InputError, match=rf'likely.*"{likely}".*weather\.unit'):
        read(path, LAGOS)
    total = GHI.sum() if step == "1h" else 365 * 5000
    assert read(path, LAGOS, unit=likely).sky.ghi.sum() == pytest.approx(total)


def test_an_implausible_temperature_names_the_likely_unit(tmp_path):
    path = plain(tmp_path / "a.csv", YEAR, GHI, air=86.0)
    with pytest.raises(InputError, match=r'likely "F".*weather\.temp_unit'):
        read(path, LAGOS, temp_column="air")
    assert read(path, LAGOS, temp_column="air", temp_unit="F").temp_c == pytest.approx(30)


@pytest.mark.parametrize("value", [-400, "sunny"])
def test_a_wrong_value_gives_file_row_and_column(tmp_path, value):
    ghi = GHI.astype(object)
    ghi[NOON::72] = value  # more than a few
    with pytest.raises(InputError, match=rf'a\.csv, row {NOON + 2}, column "GHI'):
        read(plain(tmp_path / "a.csv", YEAR, ghi), LAGOS)


def test_a_grazing_sun_and_no_sun_give_bounded_output(tmp_path):
    dark = read(plain(tmp_path / "dark.csv", YEAR, 0.0), LAGOS)
    assert not output(dark).any()
    grazing = np.abs(dark.sun.zenith_deg - 89.9) < 0.3
    assert grazing.any()
    path = plain(tmp_path / "a.csv", YEAR, np.where(grazing, 20, GHI), DHI=GHI / 5)
    weather = read(path, LAGOS)
    for azimuth in (90, 270):
        assert (output(weather, tilt_deg=90, azimuth_deg=azimuth)[grazing] < 0.05).all()


def test_a_file_is_parsed_once_and_again_when_edited(tmp_path, monkeypatch):
    path, reads, real = plain(tmp_path / "a.csv", YEAR, GHI), [], formats.read_table
    monkeypatch.setattr(formats, "read_table", lambda *args: reads.append(1) or real(*args))
    scenario = skies.scenario(site=LAGOS, weather={"file": path}, pv={"kw": 1})
    dumsor.sweep(scenario, {"pv.tilt_deg": [0, 20], "site.year": [2024, 2025]}, workers=1)
    assert len(reads) == 1
    os.utime(plain(path, YEAR, GHI * 0.8), ns=(1, 1))
    assert dumsor.simulate(scenario).summary["ghi_kwh_m2"] == pytest.approx(GHI.sum() * 0.0008)


def test_paths_are_relative_to_the_scenario_and_survive_saving(tmp_path):
    (tmp_path / "a.toml").write_text('[load]\nconstant_kw = 1\n[weather]\nfile = "sun.csv"\n')
    scenario = dumsor.load_scenario(tmp_path / "a.toml")
    assert scenario.weather.file == (tmp_path / "sun.csv",)
    scenario.save(tmp_path / "b.toml")
    assert dumsor.load_scenario(tmp_path / "b.toml") == scenario
    assert scenario.replace({"weather.source": "pvgis"}).weather.file is None
    with pytest.raises(InputError, match=r"sun\.csv: cannot read it"):
        dumsor.simulate(scenario)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"column": "GHI"}, r"weather\.column: needs weather\.file"),
        ({"year": 2020}, r"weather\.year: needs"),
        ({"file": []}, r"weather\.file: must name at least one"),
        ({"file": 3}, r"weather\.file.*must be the path"),
        ({"file": "a", "unit": "lux"}, r"weather\.unit.*Allowed: W/m2"),
        ({"file": "a", "source": "pvgis"}, "only one"),
    ],
)
def test_wrong_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        skies.scenario(weather=keys)
