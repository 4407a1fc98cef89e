"""`[load.homes]`: a country, a year and a number of homes."""

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case
from dumsor.timeseries.load import load_year
from dumsor.timeseries.load.appliances import ownership

SIX = ("lighting", "television", "fridge", "fan", "washing-machine", "air-conditioner")


def homes(**keys):
    return case({"homes": {"country": "Ghana", "count": 10, "year": 2015} | keys})


def load(**keys):
    warnings = []
    return load_year(homes(**keys), None, warnings).kw, warnings


def only(entry):
    return [{"name": name, "per_home": 0} for name in SIX if name != entry["name"]] + [entry]


def test_ownership_passes_through_the_published_years_and_saturates():
    assert [ownership("kenya", year)["television"] for year in (2015, 2020)] == approx([0.93, 1.31])
    # Against 1.3, the odds go from 79/51 to 64/66, and then by the same factor again.
    assert ownership("ghana", 2025)["fridge"] == approx(1.3 / (1 + (64 / 66) ** 2 / (79 / 51)))
    assert ownership("ghana", 2025)["lighting"] == approx(0.95)
    late = ownership("namibia", 2050)
    assert (late["lighting"], late["fan"], late["fridge"]) == (1, 0, 0.66)


def test_the_published_share_of_homes_owns_a_fridge():
    kw, warnings = load(count=100, appliances=only({"name": "fridge", "watts": 100}))
    assert kw == approx(np.full(8760, 51 * 0.1 * 24 / 60))
    assert "fridge 51" in warnings[0]


def test_each_unit_starts_by_itself_with_its_hours_chance():
    chances = [0] * 6 + [0.3] + [0] * 12 + [0.8] + [0] * 4
    iron = {"name": "iron", "per_home": 1, "watts": 2000, "duration_minutes": 30}
    days = load(count=400, appliances=only(iron | {"switch_on": chances}))[0].reshape(-1, 24)
    assert days.mean(axis=0) == approx(400 * np.array(chances), rel=0.02)  # a run is 1 kWh
    assert days[:, 6].var() == approx(400 * 0.3 * 0.7, rel=0.25)  # binomial
    assert abs(np.corrcoef(days[:, 6], days[:, 19])[0, 1]) < 0.2


def test_the_seed_picks_the_year():
    first, again, other = (load(seed=seed)[0] for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert other.sum() == approx(first.sum(), rel=0.02)


def test_the_year_defaults_to_the_sites_with_a_warning_past_2020():
    kw, warnings = load(year=None)
    assert "2025 is extrapolated" in warnings[1]
    assert kw.sum() > load()[0].sum()


def test_it_saves_scales_and_replaces_another_load(tmp_path):
    scenario = dumsor.load_scenario("elele-shop").replace(
        {"load.homes": {"country": "Republic of Congo", "count": 2}, "load.annual_kwh": 900}
    )
    scenario.save(tmp_path / "homes.toml")
    assert dumsor.load_scenario(tmp_path / "homes.toml") == scenario
    assert dumsor.simulate(scenario).summary["load_kwh"] == approx(900)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"country": "Gana"}, "load.homes.country.*Did you mean ghana"),
        ({"count": 0}, "load.homes.count: must be a whole number from 1"),
        ({"year": 1990}, "load.homes.year: must be a year from 2000"),
        ({"appliances": [{"name": "frige", "per_home": 1}]}, "Did you mean fridge"),
        ({"appliances": [{"name": "fan"}, {"name": "Fan"}]}, "'fan' more than once"),
        ({"appliances": [{"name": "fan", "switch_on": [1]}]}, "must have 24 values"),
        ({"appliances": [{"name": 3}]}, "load.homes.appliances.0.name"),
        ({"appliances": "fan"}, "must be a list"),
    ],
)
def test_wrong_keys_are_refused_by_name(keys, message):
    with pytest.raises(dumsor.InputError, match=message):
        homes(**keys)
