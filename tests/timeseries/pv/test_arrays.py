"""Several arrays, dust, reflection and PWM."""

import numpy as np
import pytest

import dumsor
from dumsor.timeseries.pv import pv_year
from dumsor.timeseries.solar import Sky, Sun
from dumsor.timeseries.weather import WeatherYear
from dumsor.timeseries.year import Place

EAST, WEST = {"tilt_deg": 30, "azimuth_deg": 90}, {"tilt_deg": 20, "azimuth_deg": 270}
ROOF = [{"kw": 1, **EAST}, {"kw": 3, **WEST}]
SERIES = {"series_per_kw": np.zeros(8760)}


def accra(year=2025, battery=None, **pv):
    site = {"preset": "accra", "year": year}
    return dumsor.Scenario.from_dict(
        {"site": site, "load": {"constant_kw": 1}, "pv": pv, "battery": battery}
    )


def output(**keys):
    return dumsor.simulate(accra(**keys)).hourly["pv_kw"]


def on_the_bench(zenith_deg=0.0, dni=1000.0, dhi=0.0, cell_c=25.0, **keys):
    """The output per kW of a flat, lossless panel under a steady sky, and the warnings."""
    year = np.ones(8760)
    ghi = dni * np.cos(np.radians(zenith_deg)) + dhi
    sun = Sun(zenith_deg * year, 180 * year, year, 1367 * year)
    gale = 1e9  # holds the cells at the air's temperature
    sky = Sky(ghi * year, dni * year, dhi * year)
    weather, warnings = WeatherYear(Place(0, 0, 0, 0), sun, sky, cell_c * year, (), gale), []
    return pv_year(accra(tilt_deg=0, losses=0, **keys), weather, warnings).per_kw[0], warnings


def says(warnings, words):
    return any(words in text for text in warnings)


def test_arrays_add_up_and_are_paid_for_as_their_sum():
    result = dumsor.simulate(accra(arrays=ROOF, price_per_kw=100))
    apart = output(kw=1, **EAST) + output(kw=3, **WEST)
    assert result.hourly["pv_kw"].values == pytest.approx(apart.values)
    assert result.summary["capital_cost"] == 400
    assert not says(result.warnings, "pv.arrays")
    assert not says(result.warnings, "pv.kw is not given")


def test_a_given_size_scales_the_arrays_and_says_so():
    half = dumsor.simulate(accra(arrays=ROOF, kw=2))
    assert half.hourly["pv_kw"].values == pytest.approx(output(arrays=ROOF).values / 2)
    assert says(half.warnings, "pv.arrays add up to 4 kW")
    assert not says(dumsor.simulate(accra(arrays=ROOF, kw=4)).warnings, "pv.arrays")


def test_the_whole_or_one_array_can_be_swept():
    east, west = float(output(kw=1, **EAST).sum()), float(output(kw=1, **WEST).sum())
    whole = dumsor.sweep(accra(arrays=ROOF), {"pv.kw": [0, 8]})
    assert whole["pv_kwh"].values == pytest.approx([0, 2 * east + 6 * west])
    each = dumsor.sweep(accra(arrays=ROOF), {"pv.arrays.0.kw": [0, 2], "pv.arrays.1.kw": [0, 1]})
    assert each["pv_kwh"].values.ravel() == pytest.approx([0, west, 2 * east, 2 * east + west])


def test_an_array_takes_what_it_leaves_out_from_the_table():
    shared = output(tilt_deg=30, arrays=[{"kw": 1, "azimuth_deg": 90}])
    assert shared.values == pytest.approx(output(kw=1, **EAST).values)


def test_a_plane_is_listed_as_a_default_only_where_an_array_uses_it():
    defaults = dumsor.simulate(accra(arrays=[ROOF[0], {"kw": 1, "tilt_deg": 5}])).defaults
    assert (defaults["pv.azimuth_deg"], defaults["pv.kw"]) == (180, 2)
    assert "pv.tilt_deg" not in defaults


def test_the_keys_survive_a_file(tmp_path):
    scenario = accra(arrays=ROOF, monthly_soiling=[0.1] * 12, controller="pwm", reflection=True)
    scenario.save(tmp_path / "roof.toml")
    assert {dumsor.load_scenario(tmp_path / "roof.toml")} == {scenario}
    assert scenario.replace({"pv.soiling": "harmattan"}).pv.monthly_soiling is None


@pytest.mark.parametrize("year", [2024, 2025])
def test_each_month_loses_its_own_share_to_dust(year):
    shares = np.arange(12) / 11
    clean = output(year=year, kw=1, losses=0.1)
    dusty = output(year=year, kw=1, losses=0.1, monthly_soiling=shares)
    assert dusty.values == pytest.approx(clean.values * (1 - shares[clean["time.month"] - 1]))


def test_the_dust_in_the_default_losses_is_not_counted_twice():
    result = dumsor.simulate(accra(kw=1, monthly_soiling=[0.02] * 12))
    assert result.hourly["pv_kw"].values == pytest.approx(output(kw=1).values)
    assert result.defaults["pv.losses"] == pytest.approx(0.12245, abs=1e-5)  # 1 - 0.86 / 0.98


def test_the_harmattan_dims_january_and_not_july():
    result = dumsor.simulate(accra(kw=1, soiling="harmattan"))
    dusty, usual = (
        kw.groupby("time.month").sum().values for kw in (result.hourly["pv_kw"], output(kw=1))
    )
    assert (dusty / usual)[[0, 6]] == pytest.approx([0.88 / 0.98, 1])
    assert says(result.warnings, "assumed")


def test_reflection_of_the_beam_follows_martin_and_ruiz():
    # (1 - exp(-cos 60° / 0.16)) / (1 - exp(-1 / 0.16)) = 0.9579
    assert on_the_bench(60, reflection=True)[0] == pytest.approx(0.5 * 0.9579, abs=1e-4)
    assert on_the_bench(0, reflection=True)[0] == pytest.approx(1)


def test_reflection_of_an_even_sky_is_that_integrated():
    # (1 - 2a² (1 - (1 + 1/a) exp(-1/a))) / (1 - exp(-1/a)) = 0.9514, for a = 0.16
    passed, _ = on_the_bench(dni=0, dhi=1000, reflection=True)
    assert passed == pytest.approx(0.9514, abs=1e-3)


def test_perez_leaves_a_flat_array_its_ghi():
    flat, _ = on_the_bench(60, dni=600, dhi=200, transposition="perez")
    assert flat == pytest.approx(0.5)


def test_perez_is_refused_where_the_sun_is_on_a_slope_already():
    with pytest.raises(dumsor.InputError, match=r"pv\.transposition"):
        dumsor.simulate(accra(kw=1, transposition="perez").replace({"site.preset": "elele"}))


@pytest.mark.parametrize(
    ("mpp_volts", "battery_volts", "expected"),
    [
        # The datasheet: 89.82 W at 18 V, 5.4 A short-circuited, 22.2 V open; and a 152 ohm shunt.
        (18, 12, 13.5 * (5.4 - 13.5 / 152) / 89.82),
        (72, 51.2, 13.5 * (5.4 - 13.5 / 152) / 89.82),
        (9, 6, 13.5 * (5.4 - 13.5 / 152) / 89.82),
        (36, 12, 6.75 * (5.4 - 6.75 / 152) / 89.82),
        (27, 24, 1),
        (18, 24, 0),
        (0.001, 48, 0),
    ],
)
def test_pwm_holds_the_panel_at_the_batterys_voltage(mpp_volts, battery_volts, expected):
    held, warnings = on_the_bench(
        controller="pwm", mpp_volts=mpp_volts, battery={"volts": battery_volts}
    )
    assert held == pytest.approx(expected, abs=0.002)
    assert says(warnings, "little or nothing") == (expected == 0)


def test_pwm_assumes_matched_panels_and_says_so():
    held, warnings = on_the_bench(controller="pwm")
    assert held == on_the_bench(controller="pwm", mpp_volts=18, battery={"volts": 12})[0]
    assert says(warnings, "pv.mpp_volts is not given")


def test_heat_narrows_the_lead_of_mppt_but_never_reverses_it():
    cool, hot = (
        on_the_bench(cell_c=c, controller="pwm")[0] / on_the_bench(cell_c=c)[0] for c in (25, 60)
    )
    assert cool < hot < 1
    keys = {"kw": 1, "temp_coefficient_per_c": -0.01}
    assert (output(controller="pwm", **keys) <= output(**keys)).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arrays": [EAST]}, r"pv.arrays.0.kw: missing"),
        ({"arrays": [{"kw": "big"}], "kw": 1}, r"^pv.arrays.0.kw: must be[^\n]*$"),
        ({"arrays": [{"kw": 1, "tilt_deg": 91}]}, r"pv.arrays.0.tilt_deg: must be degrees"),
        ({"arrays": {"kw": 1}}, r"\[\[pv.arrays]]"),
        ({"arrays": 3}, "pv.arrays: must be a list"),
        ({"arrays": [{"kw": 0}], "kw": 1}, "cannot be shared"),
        ({"arrays": ROOF, "tilt_deg": 5}, "pv.tilt_deg: does nothing"),
        ({"soiling": "harmatan"}, "pv.soiling: .*harmattan"),
        ({"soiling": [0.1] * 12}, "pv.soiling: .*pv.monthly_soiling"),
        ({"monthly_soiling": [0.1] * 11}, "pv.monthly_soiling: must have 12"),
        ({"monthly_soiling": [5] * 12}, "For 5%, write 0.05"),
        ({"soiling": "harmattan", "monthly_soiling": [0] * 12}, "give only one"),
        ({"controller": "pwm", "coupling": "ac"}, 'pv.coupling .* must be "dc"'),
        ({"mpp_volts": 18}, "pv.mpp_volts: does nothing"),
        ({"controller": "pwm", "mpp_volts": 18}, "needs battery.volts"),
        ({"soiling": "harmattan", **SERIES}, "pv.soiling: applies only"),
        ({"arrays": ROOF, **SERIES}, "pv.arrays: applies only"),
        ({"controller": "pwm", **SERIES}, "pv.controller: applies only"),
        ({"reflection": True, **SERIES}, "pv.reflection: applies only"),
    ],
)
def test_nonsense_is_refused_by_key(keys, message):
    with pytest.raises(dumsor.InputError, match=message):
        dumsor.simulate(accra(**keys))


def test_a_sweep_of_the_coupling_refuses_pwm():
    with pytest.raises(dumsor.InputError, match=r"pv\.controller"):
        dumsor.sweep(accra(kw=1, controller="pwm"), {"pv.coupling": ["dc", "ac"]})
