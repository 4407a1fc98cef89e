import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest
import xarray as xr

import skies
from dumsor import InputError
from dumsor.timeseries.inspection import recognise
from dumsor.timeseries.solar import Sky, plane_irradiance, sun_path
from dumsor.timeseries.weather.inspection import inspect_file
from dumsor.timeseries.year import Place
from skies import JOHANNESBURG, LAGOS, TURIN, centre, hours, noon, read, said, sun, table

YEAR = hours()
LOCAL = sun(YEAR, JOHANNESBURG, 2)
UTC = sun(YEAR, JOHANNESBURG)
ENDS = YEAR + pd.Timedelta(hours=1)


def test_an_epw_needs_no_site_and_its_months_may_come_from_any_years(tmp_path):
    years = np.array([1988, 1996, 1983, 1999] * 3)[YEAR.month - 1]
    weather = read(skies.epw(tmp_path / "any.txt", JOHANNESBURG, 2, LOCAL, years))
    assert weather.place == Place(-26.13, 28.23, 100, 2)
    assert weather.sky.ghi == pytest.approx(LOCAL)
    assert weather.temp_c == pytest.approx(20)
    assert weather.warnings == ()


def test_an_epw_from_pvgis_is_in_utc_whatever_its_first_line_says(tmp_path):
    comment = "Irradiance Time Offset (h):-0.5"
    weather = read(skies.epw(tmp_path / "a.epw", JOHANNESBURG, 2, UTC, comment=comment))
    assert weather.sky.ghi == pytest.approx(LOCAL, abs=6)  # a day's change of declination
    assert "does not fit" not in said(weather)


def test_tmy3_agrees_with_pvlibs_reader():
    path = f"{pvlib.__path__[0]}/data/723170TYA.CSV"
    theirs, weather = pvlib.iotools.read_tmy3(path)[0], read(path)
    assert weather.place == Place(36.1, -79.95, 273, -5)
    assert weather.sky.ghi == pytest.approx(theirs["ghi"].to_numpy(), abs=1e-6)
    assert weather.temp_c == pytest.approx(theirs["temp_air"].to_numpy(), abs=1e-6)
    assert weather.wind_m_s == pytest.approx(0.51 * theirs["wind_speed"].to_numpy(), abs=1e-6)
    own = Sky(*(theirs[name].to_numpy() for name in Sky._fields))
    assert plane_irradiance(weather.sky, weather.sun, 36, 180).sum() == pytest.approx(
        plane_irradiance(own, weather.sun, 36, 180).sum(), rel=0.005
    )


def test_nasa_local_solar_time_is_not_civil_time(tmp_path):
    """Lagos keeps UTC+1, but lies in the band of longitude whose solar time is UTC."""
    ghi = sun(YEAR, LAGOS)
    solar, utc = (
        read(skies.power(tmp_path / f"{standard}.csv", LAGOS, standard, YEAR, ghi), LAGOS)
        for standard in ("LST", "UTC")
    )
    assert solar.sky.ghi == pytest.approx(utc.sky.ghi)
    assert solar.sky.ghi == pytest.approx(np.roll(ghi, 1))
    assert "does not fit" not in said(solar)


def test_nasa_hours_in_megajoules_and_as_json(tmp_path):
    path = skies.power(tmp_path / "mj.csv", JOHANNESBURG, "LST", YEAR, LOCAL * 0.0036, "MJ/hr")
    assert read(path).sky.ghi == pytest.approx(LOCAL, abs=1e-6)
    (tmp_path / "point").write_text(skies.power_json(JOHANNESBURG, YEAR, UTC))
    assert read(tmp_path / "point").sky.ghi == pytest.approx(np.roll(UTC, 2), abs=1e-6)


def test_nasa_days_feed_the_synthesis(tmp_path):
    daily = 10.8 + 3.6 * (np.arange(365) % 3)
    columns = {"YEAR": 2023, "DOY": range(1, 366), "T2M_MIN": 20, "T2M": 27}
    above = skies.power_heading(LAGOS, "LST", ALLSKY_SFC_SW_DWN="MJ/m^2/day", T2M="C")
    weather = read(table(tmp_path / "a.csv", columns | {"ALLSKY_SFC_SW_DWN": daily}, above), LAGOS)
    assert weather.sky.ghi.reshape(-1, 24).sum(axis=1)[:4] == pytest.approx([3e3, 4e3, 5e3, 3e3])
    assert weather.temp_c.mean() == pytest.approx(27)
    assert "synthetic" in said(weather)


def test_nasa_months_are_averaged_unless_a_year_is_asked_for(tmp_path):
    months = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
    names = ["ALLSKY_SFC_SW_DNI", "ALLSKY_SFC_SW_DWN", "ALLSKY_SFC_SW_DWN"]
    columns = {"PARAMETER": names, "YEAR": [2021, 2021, 2022]}
    columns |= {name: [1.0, 4.0, 5.0] for name in [*months, "ANN"]}
    above = skies.power_heading(LAGOS, "UTC", ALLSKY_SFC_SW_DWN="kW-hr/m^2/day")
    path = table(tmp_path / "months.csv", columns, above)
    assert read(path).sky.ghi.sum() == pytest.approx(365 * 4500)
    assert read(path, year=2022).sky.ghi.sum() == pytest.approx(365 * 5000)
    assert inspect_file(path, {}).totals["ghi_kwh_m2_day_2021"] == pytest.approx(4)
    del columns["YEAR"]
    climatology = table(tmp_path / "climate.csv", pd.DataFrame(columns)[:2], above)
    assert read(climatology).sky.ghi.sum() == pytest.approx(365 * 4000)


def test_nsrdb_instants_keep_their_energy(tmp_path):
    times = hours(step="30min")
    ghi = skies.ghi_at(times, JOHANNESBURG)
    parts = {
        name: getattr(times, name.lower()) for name in ["Year", "Month", "Day", "Hour", "Minute"]
    }
    above = (
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n"
        "NSRDB,1,-26.13,28.23,0,1700,2\n"
    )
    weather = read(table(tmp_path / "a.csv", parts | {"Clearsky GHI": 1, "GHI": ghi}, above))
    assert weather.place == Place(-26.13, 28.23, 1700, 2)
    assert weather.sky.ghi.sum() == pytest.approx(ghi.sum() / 2)
    assert centre(weather.sky.ghi) == pytest.approx(noon(weather.place), abs=0.02)


def test_a_pvgis_typical_year_as_csv_and_json(tmp_path):
    ghi = skies.ghi_at(YEAR + pd.Timedelta(minutes=12), TURIN)
    columns = {"G(h)": ghi, "Gd(h)": ghi / 4}
    csv = skies.pvgis(tmp_path / "a", TURIN, YEAR, columns, "Irradiance Time Offset (h): 0.2")
    json = tmp_path / "b"
    json.write_text(skies.pvgis_json(TURIN, YEAR, columns, {"irradiance_time_offset": 0.2}))
    weather = read(csv)
    assert weather.sky.ghi == pytest.approx(read(json).sky.ghi)
    assert weather.sky.ghi.sum() == pytest.approx(ghi.sum())
    assert centre(weather.sky.ghi) == pytest.approx(noon(weather.place), abs=0.05)
    high = weather.sun.zenith_deg < 80
    assert weather.sky.dhi[high] == pytest.approx(weather.sky.ghi[high] / 4)


def on_a_plane(path, model, components):
    """A PVGIS file of a known sky on a plane; its GHI, its sum on the plane, its first column."""
    at = sun_path(Place(45, 8, 0, 0), 2023)
    dni, dhi = 700.0 * (at.zenith_deg < 85), 150 * at.cos_zenith
    ghi = dni * at.cos_zenith + dhi
    on = pvlib.irradiance.get_total_irradiance(
        35, 210, *at[:2], dni, ghi, dhi, at.extraterrestrial_w_m2, albedo=0.2, model=model
    )
    on = {name: np.nan_to_num(values) for name, values in on.items()}
    parts = {"Gb(i)": "poa_direct", "Gd(i)": "poa_sky_diffuse", "Gr(i)": "poa_ground_diffuse"}
    names = parts if components else {"G(i)": "poa_global"}
    columns = {name: on[part] for name, part in names.items()}
    middles = YEAR + pd.Timedelta(minutes=30)
    file = skies.pvgis(path, TURIN, middles, columns, "Slope: 35 deg.", "Azimuth: 30 deg.")
    return file, ghi, np.roll(on["poa_global"], 1), next(iter(names))


@pytest.mark.parametrize("model", ["isotropic", "perez"])
@pytest.mark.parametrize("components", [True, False])
def test_sun_on_a_plane_is_not_transposed_twice(tmp_path, model, components):
    file, _, given, column = on_a_plane(tmp_path / "a", model, components)
    weather = read(file, TURIN | {"year": 2023})
    assert plane_irradiance(weather.sky, weather.sun, 35, 210) == pytest.approx(given, abs=0.01)
    chosen = read(file, TURIN | {"year": 2023}, column=column)
    assert chosen.sky.ghi == pytest.approx(weather.sky.ghi)
    lossless = skies.output(weather, losses=0, temp_coefficient_per_c=0)
    assert lossless.sum() == pytest.approx(given.sum() / 1000)


KNOWN_MISS = pytest.mark.xfail(strict=True, reason="A limit that docs/weather.md states.")


@pytest.mark.parametrize(
    ("model", "components"),
    [
        ("perez", True),
        ("perez", False),
        ("isotropic", False),
        pytest.param("isotropic", True, marks=KNOWN_MISS),
    ],
)
def test_ghi_from_a_plane_is_within_five_per_cent(tmp_path, model, components):
    file, ghi, *_ = on_a_plane(tmp_path / "a", model, components)
    assert read(file, TURIN | {"year": 2023}).sky.ghi.sum() == pytest.approx(ghi.sum(), rel=0.05)


def test_an_older_nasa_point_has_its_coordinates_in_every_row(tmp_path):
    above = skies.power_heading(LAGOS, "LST", ALLSKY_SFC_SW_DWN="MJ/m^2/day")
    columns = {"LAT": 6.5, "LON": 3.4, "YEAR": 2023, "DOY": range(1, 366), "Allsky Sfc Sw Dwn": 18}
    assert read(table(tmp_path / "a.csv", columns, above)).sky.ghi.sum() == pytest.approx(365 * 5e3)
    region = table(tmp_path / "b.csv", columns | {"LAT": 6 + np.arange(365) % 2}, above)
    with pytest.raises(InputError, match="for a region"):
        read(region)


def test_pvgis_months_are_sums(tmp_path):
    months = pd.date_range("2023", periods=12, freq="MS")
    columns = {"year": 2023, "month": months.strftime("%b"), "H(h)_m": 5 * months.days_in_month}
    path = table(tmp_path / "a.csv", columns)
    assert read(path, LAGOS).sky.ghi.sum() == pytest.approx(365 * 5000)


def test_era5_under_its_long_names(tmp_path):
    columns = {"time": ENDS, "surface_solar_radiation_downwards_hourly": 3600 * UTC}
    weather = read(table(tmp_path / "a.csv", columns), JOHANNESBURG, unit="J/m2")
    assert weather.sky.ghi == pytest.approx(np.roll(UTC, 2), abs=1e-6)


def test_a_tracking_plane_is_refused(tmp_path):
    file = skies.pvgis(tmp_path / "a", TURIN, YEAR, {"G(i)": UTC}, "Slope: - deg.")
    with pytest.raises(InputError, match=r"tracks the sun.*pv\.file"):
        read(file)


def era5_csv(path, **variables):
    return table(path, {"valid_time": ENDS, **variables, "latitude": -26.13, "longitude": 28.23})


def test_era5_variables_in_files_of_their_own(tmp_path):
    files = [era5_csv(tmp_path / "t", t2m=290.15), era5_csv(tmp_path / "s", ssrd=UTC * 3600 - 4)]
    weather = read(files)
    assert weather.sky.ghi == pytest.approx(np.roll(UTC, 2), abs=0.01)
    assert weather.temp_c == pytest.approx(17)
    assert "synthetic" not in said(weather)


def test_era5_land_adds_up_through_the_day(tmp_path):
    running = (UTC * 3600).reshape(-1, 24).cumsum(axis=1).ravel()
    weather = read(era5_csv(tmp_path / "land.csv", ssrd=running))
    assert weather.sky.ghi == pytest.approx(np.roll(UTC, 2), abs=0.01)


@pytest.mark.parametrize(("engine", "time"), [("h5netcdf", "valid_time"), ("scipy", "time")])
def test_era5_netcdf_gives_the_point_nearest_the_site(tmp_path, engine, time):
    dims, dull = (time, "latitude", "longitude"), np.array([[0.5, 1.0], [0.5, 0.5]])
    ssrd = UTC[:, np.newaxis, np.newaxis] * 3600 * dull
    variables = {"ssrd": (dims, ssrd, {"units": "J m**-2"}), "t2m": (dims, 300.15 + 0 * ssrd)}
    coordinates = {time: ENDS, "latitude": [-26.25, -26.5], "longitude": [28.0, 28.25]}
    xr.Dataset(variables, coordinates).to_netcdf(tmp_path / "era5.nc", engine=engine)
    weather = read(tmp_path / "era5.nc", JOHANNESBURG)
    assert weather.sky.ghi == pytest.approx(np.roll(UTC, 2), abs=0.01)
    assert weather.temp_c == pytest.approx(27)
    with pytest.raises(InputError, match=r"holds a grid.*site\.latitude"):
        read(tmp_path / "era5.nc")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89HDF\r\n\x1a\n" + bytes(100), "NetCDF file is damaged"),
        (b"CDF\x01\x00\x00", "NetCDF file is damaged"),
        (b'{"inputs": {"location"', r"row 1, column \d+: the JSON is damaged"),
        (b'{"outputs": {"monthly": []}}', "not PVGIS's hourly data"),
        (b"", "empty"),
        (b"GHI\n1\n2\n3\n", "3 rows are not a year"),
        (b"time,GHI\n2023-01-01 12:00,500\n", "only one time"),
    ],
)
def test_a_file_that_is_no_weather_says_so(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "file", LAGOS)


def test_an_archive_names_what_is_inside(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        archive.writestr("data_stream-oper_stepType-accum.nc", "")
    with pytest.raises(InputError, match=r"zip archive.*weather\.file.*accum\.nc"):
        read(tmp_path / "download.nc")


def test_plain_tables_of_months_days_and_bare_hours(tmp_path):
    months = {"Month": pd.date_range("2023", periods=12, freq="MS").strftime("%b"), "GHI": 5.0}
    assert read(table(tmp_path / "m", months), LAGOS).sky.ghi.sum() == pytest.approx(365 * 5000)
    days = skies.plain(tmp_path / "d", hours(step="1D"), 4000, "Irradiation (Wh/m²)")
    assert read(days, LAGOS).sky.ghi.sum() == pytest.approx(365 * 4000)
    bare = table(tmp_path / "h", {"": LOCAL}, header=False)
    assert read(bare, JOHANNESBURG).sky.ghi == pytest.approx(LOCAL)


def test_inspection_claims_weather_and_nothing_else(tmp_path):
    path = skies.power(tmp_path / "a.csv", JOHANNESBURG, "UTC", YEAR, UTC)
    found = inspect_file(path, {})
    assert (found.kind, found.site, found.step) == ("NASA POWER", "26.13° S, 28.23° E", "1 h")
    assert found.zone == "UTC, stamps at the start of each interval"
    assert found.totals["ghi_kwh_m2"] == pytest.approx(UTC.sum() / 1000)
    assert found.scenario == {"weather": {"file": path}}
    meter = table(tmp_path / "b.csv", {"time": YEAR, "Load (kW)": 1.0, "Temperature": 20})
    assert "load" in recognise(meter, {}).scenario
