"""Towns, and the climate atlas. Positions and heights are those of any gazetteer."""

import tomllib

import numpy as np
import pytest

import dumsor
from dumsor.scenario.towns import find_town
from dumsor.timeseries.weather import atlas, weather_year
from dumsor.timeseries.year import locate


def site(**keys):
    return dumsor.Scenario(site=keys, load={"constant_kw": 1}, pv={"kw": 1}, grid={"tariff": 0.2})


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("lagos", "Lagos, Nigeria"),
        ("Lagos Portugal", "Lagos, Portugal"),
        ("LUSAKA", "Lusaka, Zambia"),
        ("Sana'a", "Sanaa, Yemen"),
        ("sao paulo, brasil", "São Paulo, Brazil"),
        ("Bombay", "Mumbai, India"),
        ("Hyderabad, PK", "Hyderabad, Pakistan"),
        ("Kumasi, Ashanti, Ghana", "Kumasi, Ghana"),
        ("Portland, ME", "Portland, ME, United States"),
        ("Singapore", "Singapore, Singapore"),
    ],
)
def test_a_town_is_found_and_its_label_finds_it_again(typed, label):
    assert find_town(typed).label == label
    assert find_town(label) == find_town(typed)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Hyderabad", "India.*Pakistan"),
        ("Lusakka", 'Did you mean "Lusaka, Zambia"'),
        ("Lagos, Ghana", 'Did you mean "Lagos, Nigeria"'),
        ("Benin", "is a country"),
        ("?", "no town"),
    ],
)
def test_a_doubtful_name_is_asked_about(typed, message):
    with pytest.raises(dumsor.InputError, match=rf"site\.place: .*{message}"):
        site(place=typed)


def test_a_place_gives_position_zone_height_climate_and_co2():
    nairobi = site(place="Nairobi")
    place, result = locate(nairobi.site, []), dumsor.simulate(nairobi)
    assert (place.latitude, place.longitude) == pytest.approx((-1.29, 36.82), abs=0.02)
    assert (place.utc_offset_hours, place.altitude_m) == (3, pytest.approx(1700, abs=100))
    assert float(result.hourly["temp_c"].mean()) == pytest.approx(19, abs=1.5)
    assert result.defaults["grid.co2_kg_per_kwh"] < 0.2  # it is nine tenths renewable
    [said] = [note for note in result.warnings if note.code == "weather-from-atlas"]
    assert all(part in said for part in ("Nairobi, Kenya", "likely error", '"nasa-power"'))


def test_coordinates_take_the_nearest_towns_zone_and_the_atlas():
    """By its longitude alone, a village near Kathmandu would be on UTC+6."""
    village = site(latitude=27.8, longitude=85.2)
    assert locate(village.site, []).utc_offset_hours == 5.75
    assert 1200 < dumsor.simulate(village).summary["pv_kwh"] < 1900


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 0), (-80, 10), (90, 180)])
def test_the_sea_and_the_poles_are_refused_only_where_sun_is_needed(latitude, longitude):
    adrift = site(latitude=latitude, longitude=longitude)
    with pytest.raises(dumsor.InputError, match=r"at sea.*weather\.source"):
        dumsor.simulate(adrift)
    assert dumsor.simulate(adrift.replace({"pv": None})).summary["load_kwh"] == 8760


def test_a_far_island_gets_a_caution():
    codes = {
        name: {n.code for n in dumsor.simulate(site(place=name)).warnings}
        for name in ("Apia", "Lagos")
    }
    assert codes["Apia"] - codes["Lagos"] == {"climate-borrowed"}


@pytest.mark.parametrize("town", ["Tromsø", "Ushuaia", "Norilsk", "Suva", "La Paz, Bolivia"])
def test_the_ends_of_the_earth_have_possible_weather(town):
    there = site(place=town)
    for typical in (True, False):
        year = weather_year(there.site, there.replace({"weather.typical": typical}).weather)
        assert 0 <= year.sky.ghi.min() < year.sky.ghi.max() < 1400
        assert 600 < year.sky.ghi.sum() / 1000 < 2400


def test_each_reference_site_is_predicted_without_it():
    ratios = []
    for name, known in atlas.references().items():
        true = np.array(known["monthly_ghi_kwh_m2_day"])
        found = atlas.climate_at(known["latitude"], known["longitude"], name).ghi_kwh_m2_day
        ratios.append((found.mean() / true.mean(), found.min() / true.min()))
    year, dullest = np.transpose(ratios) - 1
    assert np.median(abs(year)) < 0.04
    assert np.median(abs(dullest)) < 0.07
    assert np.median(dullest) <= 0


def test_the_sun_above_the_atmosphere():
    """FAO-56, table 2.6: 41.2 MJ/m² a day in mid-June at 30° N."""
    assert atlas.extraterrestrial(30)[5] * 3.6 == pytest.approx(41.2, rel=0.01)


def test_risk_draws_on_the_error_of_the_atlas():
    """Far from any reference site it is 6%. Real years differ by 1% to 3%."""
    beirut = site(place="Beirut")
    means = atlas.climate_at(33.89, 35.5).ghi_kwh_m2_day
    for scenario, (low, high) in (
        (beirut, (0.045, 0.09)),
        (beirut.replace({"weather.monthly_ghi_kwh_m2_day": means}), (0.01, 0.03)),
    ):
        output = dumsor.risk(scenario, years=40).years["pv_kwh"]
        assert low < output.std() / output.mean() < high


def test_a_starter_in_a_town_has_its_currency_and_no_price(cli, tmp_path):
    path = tmp_path / "site.toml"
    assert "Lusaka, Zambia" in cli("init", path, "--place", "lusaka").out
    text = path.read_text(encoding="utf-8")
    assert tomllib.loads(text)["finance"]["currency"] == "ZMW"
    assert "price_per_kw" not in tomllib.loads(text)["pv"]
    assert "# price_per_kw =   # FILL IN: ZMW" in text
    assert "Lusaka, Zambia" in " ".join(cli("run", path).out.split())
    assert "Best" not in cli("size", path).out
    assert cli("init", tmp_path / "b.toml", "--place", "Hyderabad").code == 2
