"""Many years of one design."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dumsor
from cases import case
from dumsor.analysis.monte_carlo import percentiles_and_errors

STILL = dict.fromkeys(("sun_spread", "load_spread", "fuel_price_spread", "tariff_spread"), 0)
CHANCE = {"kind": "random", "per_month": 10, "mean_hours": 3}


def test_percentiles_and_errors_follow_the_normal_distribution():
    count, share = 10_000, np.array([0.1, 0.5, 0.9])
    samples = stats.norm.ppf((np.arange(count) + 0.5) / count)
    values, errors = percentiles_and_errors(samples[np.newaxis])
    exact = stats.norm.ppf(share)
    assert values[0] == pytest.approx(exact, abs=1e-3)
    assert errors[0] == pytest.approx(
        np.sqrt(share * (1 - share) / count) / stats.norm.pdf(exact), rel=0.01
    )


def test_each_factor_does_what_it_says():
    generator = {"kw": 5, "fuel_price": 2, "idle_l_per_h_per_kw": 0}
    nights = {"kind": "daily", "windows": ["00:00-06:00"]}
    scenario = case(1.0, np.full(8760, 0.01), [nights], generator=generator, grid={"tariff": 0.5})
    years = dumsor.risk(scenario, years=5).years
    load, sun = years.load_factor.values, years.sun_factor.values
    assert years.pv_kwh.values == pytest.approx(87.6 * sun)
    assert years.fuel_cost.values == pytest.approx(2190 * load * 0.3 * 2 * years.fuel_price_factor)
    bill = 6570 * (load - 0.01 * sun) * 0.5 * years.tariff_factor
    assert years.grid_bill.values == pytest.approx(bill)


def test_a_tariff_table_gets_dearer_as_a_whole():
    tariff = {"fixed_per_month": 10, "blocks": [{"up_to_kwh": 100, "price": 1}, {"price": 2}]}
    scenario = case(1.0, outages=[], grid={"tariff": tariff}, risk={"load_spread": 0})
    years = dumsor.risk(scenario, years=3).years
    assert years.grid_bill.values == pytest.approx((120 + 1200 + 2 * 7560) * years.tariff_factor)


def test_the_spread_is_the_one_asked_for():
    years = dumsor.risk(case(1.0, risk={"load_spread": 0.2}), years=200).years
    assert float(years.load_kwh.mean()) == pytest.approx(8760, rel=3 * 0.2 / 200**0.5)
    assert float(years.load_kwh.std()) == pytest.approx(0.2 * 8760, rel=3 / 400**0.5)


def test_years_rest_on_the_seed_and_not_on_the_design_or_their_number():
    scenario = case(1.0, outages=[CHANCE], risk=STILL)
    plain = dumsor.risk(scenario, years=4).years.outage_hours.values
    other = dumsor.risk(scenario.replace({"battery.kwh": 3}), years=6, workers=1)
    assert len(set(plain)) == 4
    assert other.years.outage_hours.values[:4].tolist() == plain.tolist()
    assert not set(plain) & set(dumsor.risk(scenario, 4, seed=1).years.outage_hours.values)


def test_an_inverter_sized_from_the_load_is_bought_once():
    scenario = case(1.0, battery={"kwh": 1}).replace({"inverter": {"price_per_kw": 100}})
    assert set(dumsor.risk(scenario, years=3).years.capital_cost.values) == {125}


def test_it_says_when_the_outages_do_not_vary():
    found = dumsor.risk(case(1.0, outages=[{"kind": "ecg-2015"}]), years=2)
    assert any("same outages" in text for text in found.warnings)
    assert "too few" in found.warnings[0]


def test_each_real_year_of_a_long_file_is_run(tmp_path):
    days = pd.date_range("2021-01-01", "2023-12-31")
    sun = days.year.map({2021: 4.0, 2022: 5.0, 2023: 6.0})
    pd.DataFrame({"date": days, "GHI (kWh/m2/day)": sun}).to_csv(tmp_path / "sun.csv", index=False)
    scenario = case(1.0, site={"preset": "accra"}, weather={"file": tmp_path / "sun.csv"})
    years = dumsor.risk(scenario.replace({"risk.real_years": True})).years
    assert years.year.values.tolist() == [2021, 2022, 2023]
    assert years.ghi_kwh_m2.values == pytest.approx([1460, 1825, 2190])
    drawn = dumsor.risk(scenario, years=4).years
    assert drawn.ghi_kwh_m2.values == pytest.approx([1460, 1825, 2190, 1460])


def test_the_real_years_of_accra(real):
    weather = {"file": real / "weather" / "era5_ghana_accra_ssrd_hourly.csv"}
    scenario = case(1.0, site={"preset": "accra"}, weather=weather, risk={"real_years": True})
    totals = [1954.5, 1948.6, 1946.4, 1913.3, 1949.9, 1883.4]
    assert dumsor.risk(scenario).years.ghi_kwh_m2.values == pytest.approx(totals, rel=1e-3)


def test_real_years_need_a_long_file():
    with pytest.raises(dumsor.InputError, match=r"risk\.real_years: needs a weather\.file"):
        dumsor.risk(case(1.0, risk={"real_years": True}))


def test_the_command_gives_what_the_function_does(cli, tmp_path):
    scenario = case(1.0, outages=[CHANCE])
    scenario.save(tmp_path / "s.toml")
    found = dumsor.risk(scenario, years=8, seed=3)
    words = "risk", tmp_path / "s.toml", "--years", "8", "--seed", "3"
    printed = json.loads(cli(*words, "--json", "--out", tmp_path / "r.nc").out)
    assert list(printed["percentiles"]["dark_hours"].values()) == pytest.approx(
        np.percentile(found.years.dark_hours, [10, 50, 90]), rel=1e-14
    )
    assert printed["percentiles"]["backup_lcoe"]["p50"] is None
    assert dumsor.load_result(tmp_path / "r.nc").years.identical(found.years)
    assert f"{round(float(found.years.dark_hours.max()))}" in cli(*words).out
