import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dumsor
import skies
from dumsor import InputError
from dumsor.timeseries.inspection import recognise
from dumsor.timeseries.pv import pv_year
from dumsor.timeseries.pv.inspection import inspect_file
from dumsor.timeseries.site import make_series
from skies import JOHANNESBURG, centre, hours, plain, table

YEAR = hours()
PER_KW = skies.sun(YEAR, JOHANNESBURG, 2) * 0.0008
IN_UTC = np.roll(PER_KW, -2)


def given(path, site=None, **keys):
    warnings = []
    scenario = skies.scenario(site=site, pv={"file": path, **keys})
    return pv_year(scenario, None, warnings).per_kw, " ".join(warnings)


def ninja(path):
    params = {"lat": "-26.13", "lon": "28.23", "capacity": "5", "tilt": "0", "azim": "180"}
    above = (
        "# Renewables.ninja Solar PV (Point API) - -26.130, 28.230 - Version: 1.3\n"
        "# Units: time in UTC, local_time in Africa/Johannesburg, electricity in kW\n"
        f"# {json.dumps({'units': {'time': 'UTC'}, 'params': params})}\n"
    )
    columns = {"time": YEAR, "local_time": YEAR + pd.Timedelta(hours=2), "electricity": 5 * IN_UTC}
    return table(path, columns, above)


def pvwatts(path, *place):
    above = "\n".join(['"PVWatts Hourly PV Performance Data"', *place, '"DC System Size (kW)","4"'])
    columns = {"Month": YEAR.month, "Day": YEAR.day, "Hour": YEAR.hour}
    columns |= {"DC Array Output (W)": 4000 * PER_KW, "AC System Output (W)": 3840 * PER_KW}
    return table(path, columns, above + "\n\n", "Totals, , ,1,1\n")


def test_ninja_is_scaled_to_the_array_with_no_further_loss(tmp_path):
    scenario = skies.scenario(pv={"kw": 2, "file": ninja(tmp_path / "a.csv"), "losses": 0.5})
    result = dumsor.simulate(scenario)
    assert result.hourly["pv_kw"].values == pytest.approx(2 * PER_KW, abs=1e-9)
    assert any("without pv.losses" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "place",
    [
        ('"Latitude (DD)","-26.13"', '"Longitude (DD)","28.23"'),
        ("Lat (deg S):,26.13", "Long (deg E):,28.23"),
    ],
)
def test_pvwatts_passes_one_inverter_only(tmp_path, place):
    path = pvwatts(tmp_path / "a.csv", *place)
    assert given(path)[0] == pytest.approx(PER_KW, abs=1e-9)
    assert given(path, coupling="ac")[0] == pytest.approx(0.96 * PER_KW, abs=1e-9)
    assert given(path, column="AC System Output")[0] == pytest.approx(0.96 * PER_KW, abs=1e-9)
    assert inspect_file(path, {}).site == "26.13° S, 28.23° E"


def test_pvgis_as_csv_and_json(tmp_path):
    times, columns = YEAR + pd.Timedelta(minutes=30), {"P": 10_000 * IN_UTC, "G(i)": 1000 * IN_UTC}
    size = "Nominal power of the PV system (c-Si) (kWp):\t10.0"
    csv, document = skies.pvgis(tmp_path / "a", JOHANNESBURG, times, columns, size), tmp_path / "b"
    document.write_text(
        skies.pvgis_json(JOHANNESBURG, times, columns, pv_module={"peak_power": 10})
    )
    for path in (csv, document):
        assert given(path, JOHANNESBURG)[0] == pytest.approx(PER_KW, abs=1e-9)
        found = inspect_file(path, {})
        assert found.totals["pv_kwh"] == pytest.approx(10 * PER_KW.sum())
        assert found.scenario == {"pv": {"kw": 10, "file": path}}


def test_a_column_needs_the_size_of_its_array(tmp_path):
    path = plain(tmp_path / "a.csv", YEAR, 3000 * PER_KW, "PV")
    with pytest.raises(InputError, match=r"pv\.file_kw"):
        given(path)
    assert "pv.file_kw" in " ".join(inspect_file(path, {}).notes)
    per_kw, warnings = given(path, file_kw=3)
    assert per_kw == pytest.approx(PER_KW, abs=1e-9)
    assert "its size fits W" in warnings
    with pytest.raises(InputError, match=r"likely W\. Check pv\.unit"):
        given(path, file_kw=3, unit="kW")


def test_a_bare_column_per_kw(tmp_path):
    path = table(tmp_path / "a.csv", {"": PER_KW}, header=False)
    assert given(path, unit="kW/kWp")[0] == pytest.approx(PER_KW, abs=1e-9)


def test_quarter_hours_of_energy_in_an_unstated_utc(tmp_path):
    times = hours(step="15min")
    kw = skies.sun(times, JOHANNESBURG) * 0.0016
    path = plain(tmp_path / "a.csv", times, 250 * kw, "Yield (Wh)")
    per_kw, warnings = given(path, JOHANNESBURG, file_kw=2)
    assert per_kw == pytest.approx(np.roll(kw.reshape(-1, 4).mean(axis=1), 2) / 2, abs=1e-9)
    assert "fits UTC, stamps at the start" in warnings


def test_an_east_array_is_not_taken_for_a_wrong_clock(tmp_path):
    weather = skies.read(skies.epw(tmp_path / "a.epw", JOHANNESBURG, 2, PER_KW * 1250))
    east = skies.output(weather, tilt_deg=40, azimuth_deg=90)
    assert centre(east) < 11.2
    path = plain(tmp_path / "a.csv", YEAR, east, "pv_per_kw")
    assert given(path, JOHANNESBURG)[0] == pytest.approx(east, abs=1e-9)


def test_gaps_are_filled_and_a_short_file_is_refused(tmp_path):
    watts = 1000 * PER_KW
    watts[2400:2424] = -999
    per_kw, warnings = given(plain(tmp_path / "a.csv", YEAR, watts, "PV (W)"), file_kw=1)
    assert per_kw == pytest.approx(PER_KW, abs=0.003)
    assert "24 h from 2023-04-11 00:00) filled" in warnings
    with pytest.raises(InputError, match=r"pv\.file: .*240 hours"):
        given(plain(tmp_path / "b.csv", YEAR[:240], watts[:240], "PV (W)"), file_kw=1)


def test_a_file_of_weather_or_load_is_not_output(tmp_path):
    weather = skies.epw(tmp_path / "a.epw", JOHANNESBURG, 2, PER_KW * 1250)
    with pytest.raises(InputError, match=r"no PV output.*weather\.file"):
        given(weather)
    assert "weather" in recognise(weather, {}).scenario
    both = plain(tmp_path / "b.csv", YEAR, 1.0, "PV (kW)", load_kw=1)
    assert "load" in recognise(both, {}).scenario


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file_kw": 2}, r"pv\.file_kw: needs pv\.file"),
        ({"file": "a", "series_per_kw": PER_KW}, "only one"),
    ],
)
def test_wrong_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        skies.scenario(pv=keys)


@pytest.mark.parametrize(
    ("name", "keys", "kwh"),
    [
        ("weather/ninja_pv_uk_kent_raw.csv", {}, 1213.24),
        ("homer/homer_pv_leadacid_genset.csv", {"file_kw": 2}, 3387.22),
        (
            "homer/homer_pv_leadacid_dc.csv",
            {"file_kw": 4, "column": "Sunerg Solar Power Output"},
            6125.06,
        ),
    ],
)
def test_real_output_gives_its_total(real, name, keys, kwh):
    per_kw = given(real / name, **keys)[0]
    assert per_kw.sum() * keys.get("file_kw", 1) == pytest.approx(kwh, rel=0.001)
    assert inspect_file(real / name, keys).totals["pv_kwh"] == pytest.approx(kwh, rel=0.001)


def test_a_real_file_of_ten_hours_is_totalled_and_refused(real):
    path = real / "weather/pvgis_hourly_italy_pv_short.json"
    assert inspect_file(path, {}).totals["pv_kwh"] == pytest.approx(5.1373, rel=0.001)
    with pytest.raises(InputError, match=r"pv\.file: .*10 hours"):
        given(path)


def test_with_no_site_its_place_sets_the_clock_of_the_load_and_the_outages(tmp_path):
    stamps = YEAR.strftime("%Y-%m-%dT%H:%MZ")
    meter = table(tmp_path / "meter.csv", {"time": stamps, "Load (kW)": 1.0 * (YEAR.hour == 16)})
    log = table(tmp_path / "log.csv", {"start": stamps[[4]], "end": stamps[[5]]})
    tables = {"pv": {"kw": 1, "file": ninja(tmp_path / "a.csv")}, "load": {"file": meter}}
    tables |= {"site": {"year": 2023}, "grid": {"outages": [{"kind": "log", "file": log}]}}
    series = make_series(dumsor.Scenario.from_dict(tables))
    assert series.load.kw[:24].argmax() == 18
    assert series.outages.spans.tolist() == [[6 * 3600, 7 * 3600]]


def test_energy_produced_is_told_from_a_load(tmp_path):
    path = table(tmp_path / "a.csv", {"Date/Time": YEAR, "Energy Produced (Wh)": 3000 * PER_KW})
    assert inspect_file(path, {}).totals["pv_kwh"] == pytest.approx(3 * PER_KW.sum())


def test_a_service_is_still_known_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in ninja(tmp_path / "a.csv").read_text().splitlines()[:52]:
        book.active.append(line.split(","))
    book.save(tmp_path / "a.xlsx")
    assert inspect_file(tmp_path / "a.xlsx", {}).totals["pv_kwh"] == pytest.approx(
        5 * IN_UTC[:48].sum()
    )


def test_the_year_of_a_pv_file_has_a_code_of_its_own(tmp_path):
    times, warnings = hours("2021", "2022"), []
    path = plain(tmp_path / "a.csv", times, 0.8 * skies.sun(times, JOHANNESBURG, 2), "PV (W)")
    keys = {"file": path, "file_kw": 1, "losses": 0.1}
    pv_year(skies.scenario(site=JOHANNESBURG, pv=keys), None, warnings)
    assert skies.codes(warnings) == {
        "pv-keys-unused": "caution",
        "solar-clock-inferred": "assumption",
        "pv-year-chosen": "assumption",
    }
