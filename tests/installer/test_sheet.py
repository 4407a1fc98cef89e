"""The installer's sheet, on a design that can be wired by hand."""

import json
import math

import numpy as np
import pytest
from pytest import approx

import dumsor
import skies
from cases import case, hours
from skies import LAGOS, plain, sun

#: At 0 °C its Voc is 53.75 V and its Vmp 44 V; at 75 °C its Vmp is 32 V.
MODULE = {
    "watts": 375,
    "voc_volts": 50,
    "vmp_volts": 40,
    "isc_amps": 10,
    "voc_coefficient_per_c": -0.003,
    "vmp_coefficient_per_c": -0.004,
}
CONTROLLER = {"max_volts": 250, "min_mpp_volts": 70, "max_isc_amps": 30}
DESIGN = case(
    1.0,
    site={"preset": "accra"},
    pv={"kw": 3},
    battery={"kwh": 19.2, "volts": 48, "max_discharge_c": 0.5},
    inverter={"kw": 3},
    installer={
        "coldest_air_c": 0,
        "hottest_cell_c": 75,
        "module": MODULE,
        "controller": CONTROLLER,
        "battery": {"volts": 12, "amp_hours": 200},
        "inverter": {"surge_kw": 6},
    },
)
KETTLE = {"name": "kettle", "watts": 2000, "windows": ["07:00-07:06"]}
PUMP = {"name": "Pumps", "watts": 500, "count": 2, "windows": ["10:00-11:00"]}
LAMPS = {"name": "lamps", "watts": 10, "count": 10}


def sheet(**changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return dumsor.installer_sheet(DESIGN.replace(keys))


def test_the_design_is_wired_as_by_hand():
    got = sheet()
    assert got.feasible
    assert got.wiring == ((0, 1, 2, 4),)
    expected = {
        "cold_voc_volts": 53.75,
        "hot_vmp_volts": 32,
        "min_modules_per_string": 3,  # 70 / 32
        "max_modules_per_string": 4,  # 250 / 53.75
        "max_strings_per_controller": 2,  # 30 / 12.5
        "modules": 8,
        "batteries_in_series": 4,
        "batteries_in_parallel": 2,
        "bank_amp_hours": 400,
        "battery_amps": 62.5,
    }
    assert {name: got.figures[name] for name in expected} == approx(expected)
    assert math.isnan(got.figures["row_pitch_m"])


@pytest.mark.parametrize(
    ("changes", "wiring"),
    [
        ({"pv__kw": 4.1}, [(0, 1, 2, 4), (0, 1, 1, 3)]),
        ({"pv__kw": 0.1}, [(0, 1, 1, 3)]),
        ({"installer__controller__max_volts": 215}, [(0, 1, 2, 4)]),  # exactly on the limit
        ({"installer__coldest_air_c": -60}, [(0, 1, 2, 3), (0, 1, 1, 3)]),
        ({"installer__controller__max_mpp_volts": 170}, [(0, 1, 2, 3), (0, 1, 1, 3)]),
        ({"installer__current_margin": 1.56}, [(0, 2, 1, 4)]),
        ({"installer__controller__charge_amps": 30}, [(0, 2, 1, 4)]),  # 1,620 W at 54 V
        ({"pv__controller": "pwm", "installer__controller__min_mpp_volts": None}, [(0, 2, 2, 2)]),
        ({"pv__arrays": [{"kw": 1}, {"kw": 1, "azimuth_deg": 90}]}, [(0, 1, 1, 4), (1, 1, 1, 4)]),
    ],
)
def test_each_limit_shapes_the_wiring(changes, wiring):
    got = sheet(**changes)
    assert got.feasible
    assert list(got.wiring) == wiring


@pytest.mark.parametrize(
    ("changes", "key", "numbers"),
    [
        ({"installer__controller__max_volts": 150}, "max_volts", ["161.25 V", "150 V", "64.0 V"]),
        ({"installer__controller__max_mpp_volts": 120}, "max_mpp_volts", ["132 V", "120 V"]),
        ({"installer__controller__max_isc_amps": 12}, "max_isc_amps", ["12.5 A", "12 A"]),
        ({"installer__controller__max_array_watts": 1000}, "max_array_watts", ["1,125 W"]),
        ({"installer__battery__volts": 36}, "battery.volts", ["36 V", "48 V"]),
        ({"installer__battery__max_in_parallel": 1}, "max_in_parallel", ["2, above 1"]),
        ({"installer__battery__max_in_series": 2}, "max_in_series", ["4, above 2"]),
        ({"load__constant_kw": 4}, "inverter.kw", ["4 kW", "3 kW", "5 kW"]),
        ({"installer__motor_watts": 1100}, "surge_kw", ["6.6 kW", "6 kW"]),
        ({"battery__max_discharge_c": 0.05}, "max_discharge_c", ["1 kW", "0.96 kW"]),
    ],
)
def test_an_impossible_pairing_names_its_limit(changes, key, numbers):
    (problem,) = sheet(**changes).problems
    assert problem.partition(":")[0].endswith(key)
    assert all(number in problem for number in numbers), problem


def test_a_string_must_reach_the_bank_whatever_the_controller_tracks():
    got = sheet(installer__controller__min_mpp_volts=20)
    assert got.figures["min_modules_per_string"] == 2  # 54 V / 32 V


def test_lithium_batteries_make_a_48_volt_bank_and_spare_capacity_is_pointed_out():
    got = sheet(installer__battery__volts=12.8, battery__kwh=11)
    assert (got.figures["batteries"], got.figures["bank_kwh"]) == (8, approx(20.48))
    assert any("battery.kwh is 20.48, not 11" in text for text in got.warnings)


def test_temperatures_come_from_the_weather_with_their_margins(tmp_path):
    times = skies.hours()
    path = plain(tmp_path / "a.csv", times, sun(times, LAGOS), temp_c=np.resize([16.0, 34.0], 8760))
    got = sheet(
        installer__coldest_air_c=None,
        installer__hottest_cell_c=None,
        weather__file=path,
    )
    assert got.figures["coldest_air_c"] == approx(16 - 10)
    assert got.figures["hottest_cell_c"] == approx(34 + 5 + 1000 / (25 + 6.84), abs=0.05)
    assert sum("is taken as" in text for text in got.warnings) == 2


def test_appliances_give_the_peak_that_hourly_means_hide():
    got = sheet(load__appliances=[KETTLE, PUMP, LAMPS])
    assert got.figures["peak_load_kw"] == approx(2.1)  # the kettle is off while the pumps run
    assert got.figures["starting_load_kw"] == approx(0.1 + 0.5 + 6 * 0.5)
    assert any("Pumps 6 ×" in text for text in got.warnings)


def test_a_given_surge_wins_and_a_thermostat_counts_in_full():
    fridge = {"name": "fridge", "watts": 200, "duty_cycle": 0.3, "surge": 3}
    figures = sheet(load__appliances=[fridge, KETTLE]).figures
    assert (figures["peak_load_kw"], figures["starting_load_kw"]) == approx((2.2, 2.6))


def test_with_a_grid_only_the_essential_load_counts_but_never_half_a_unit():
    listed = [KETTLE | {"essential": False}, PUMP | {"count": 1}, LAMPS]
    figures = sheet(load__appliances=listed, load__essential_fraction=0.5, grid={}).figures
    assert (figures["peak_load_kw"], figures["starting_load_kw"]) == approx((0.55, 3.05))


def test_a_load_scaled_up_to_its_bills_raises_the_peak():
    figures = sheet(load__appliances=[LAMPS], load__annual_kwh=8760).figures
    assert figures["peak_load_kw"] == approx(1)


def test_rows_at_noon_in_the_south_need_the_textbook_pitch():
    rows = {"slant_m": 2, "shade_free": "12:00-12:01"}
    got = sheet(site__preset="johannesburg", pv__tilt_deg=30, installer__rows=rows)
    gap = 1 / math.tan(math.radians(90 - 26.13 - 23.44))  # the rows stand 1 m high
    assert got.figures["row_gap_m"] == approx(gap, abs=1e-3)
    assert got.figures["row_pitch_m"] == approx(math.sqrt(3) + gap, abs=1e-3)


def test_no_pitch_is_free_of_shade_before_sunrise():
    (problem,) = sheet(installer__rows={"slant_m": 2, "shade_free": "05:00-15:00"}).problems
    assert problem.startswith("installer.rows.shade_free")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"installer__module__voc_coefficient_per_c": -0.3}, r"-0.3% is -0.003"),
        ({"installer__module__vmp_volts": 55}, "must be below installer.module.voc_volts"),
        ({"installer__module__isc_amps": 1}, "of one module"),
        ({"installer__module__watts": None}, "installer.module.watts: missing"),
        ({"installer__controller__min_mpp_volts": 300}, r"min_mpp_volts \(300\) must not be above"),
        ({"installer__controller": None}, "needs installer.controller"),
        ({"installer__rows": {"slant_m": 2, "shade_free": "15:00-09:00"}}, "within one day"),
        ({"battery__volts": None}, "battery.volts: missing"),
        ({"pv__coupling": "ac", "installer__controller__charge_amps": 9}, "charges no bank"),
        (
            {"site": None, "pv__series_per_kw": hours(), "installer__coldest_air_c": None},
            "no weather",
        ),
    ],
)
def test_wrong_or_missing_values_are_refused_by_name(changes, message):
    with pytest.raises(dumsor.InputError, match=message):
        sheet(**changes)


def test_the_table_changes_nothing_in_a_simulation():
    with_it, without = (
        dumsor.simulate(each) for each in (DESIGN, DESIGN.replace({"installer": None}))
    )
    assert (with_it.defaults, with_it.warnings) == (without.defaults, without.warnings)


def test_the_command_prints_the_sheet_and_exits_1_when_a_limit_fails(cli):
    good = cli("sheet", "groso-village", "--json")
    assert (good.code, json.loads(good.out)["figures"]["modules"]) == (0, 213)  # 68 kW / 320 W
    bad = cli("sheet", "groso-village", "--set", "installer.controller.max_volts=250")
    assert bad.code == 1
    assert "Fails: installer.controller.max_volts" in bad.out
    assert cli("sheet", "groso-village", "--set", "installer.modul.watts=1").code == 2


def test_without_datasheets_it_says_what_is_left_unchecked(cli):
    out = " ".join(cli("sheet", "elele-shop").out.split())
    assert all(f"needs installer.{table}" in out for table in ("module", "battery", "rows"))
