"""Appliance lists, presets and bills."""

import numpy as np
import pytest

import dumsor
from cases import cut, run
from dumsor import InputError, Scenario
from dumsor.bundled import read_data

HEATER = {"name": "heater", "watts": 1000}
RANDOM = HEATER | {"windows": ["08:00-12:00"], "probability": 0.25, "duration_minutes": 30}


def test_a_lamp_through_the_night_has_no_dip(load):
    kw = load(appliances=[{"name": "lamp", "watts": 100, "windows": ["18:00-06:00"]}]).kw
    assert kw.to_numpy() == pytest.approx(np.tile([0.1] * 6 + [0] * 12 + [0.1] * 6, 365))
    assert kw.sum() == pytest.approx(1.2 * 365)


def test_a_sunday_load_stays_on_sundays_after_a_leap_day(load):
    kw = load({"year": 2024}, appliances=[HEATER | {"days": ["sun"]}]).kw
    assert kw.tolist() == (kw.index.day_name() == "Sunday").tolist()


def test_count_duty_cycle_and_parts_of_hours(load):
    pumps = HEATER | {"count": 3, "duty_cycle": 0.5, "windows": ["06:30-08:15"]}
    assert load(appliances=[pumps]).kw["2025-03-04"].tolist()[5:10] == [0, 0.75, 1.5, 0.375, 0]


def test_overlapping_windows_count_once(load):
    assert load(appliances=[HEATER | {"windows": ["22:00-06:00", "05:00-07:00"]}]).kw.sum() == 3285


def test_a_window_belongs_to_the_day_and_month_it_starts_in(load):
    party = HEATER | {"windows": ["22:00-02:00"], "days": ["Friday"], "months": [1]}
    kw = load(appliances=[party]).kw
    assert kw.sum() == 5 * 4  # January 2025 has five Fridays; the last is the 31st
    assert kw["2025-02-01"].tolist() == [1, 1] + [0] * 22


def test_weekdays_and_weekends(load):
    hours = [load(appliances=[HEATER | {"days": [d]}]).kw.sum() for d in ("weekdays", "weekends")]
    assert hours == [261 * 24, 104 * 24]


def test_random_use_has_its_expected_energy_and_keeps_to_its_window(load):
    kw = load(appliances=[RANDOM | {"count": 100}]).kw
    draws = 100 * 365
    assert kw.sum() == pytest.approx(0.5 * 0.25 * draws, abs=0.5 * 4 * (0.25 * 0.75 * draws) ** 0.5)
    assert set(kw[kw > 0].index.hour) == {8, 9, 10, 11}


def test_a_run_lasts_its_duration(load):
    kw = load(appliances=[RANDOM | {"probability": 1}]).kw
    assert kw.resample("D").sum().to_numpy() == pytest.approx(0.5)


def test_the_seed_picks_the_year(load):
    one, again, other = (load(appliances=[RANDOM | {"seed": n}]).kw.tolist() for n in (1, 1, 2))
    assert one == again != other
    assert load(appliances=[RANDOM] * 2).kw.tolist() != (2 * load(appliances=[RANDOM]).kw).tolist()


@pytest.mark.parametrize(
    ("flags", "keys", "essential_kw"),
    [
        ((None, None), {}, 3),
        ((True, False), {}, 1),
        ((True, None), {}, 1),
        ((False, None), {}, 2),
        ((None, None), {"essential_fraction": 0.5}, 1.5),
        ((True, None), {"essential_fraction": 0.25}, 1.5),
        ((True, False), {"annual_kwh": 6 * 8760}, 2),
    ],
)
def test_flags_and_the_essential_fraction(load, flags, keys, essential_kw):
    listed = [HEATER | {"count": n, "essential": flag} for n, flag in enumerate(flags, 1)]
    assert load(appliances=listed, **keys).essential_kw == pytest.approx(essential_kw)


def test_what_is_not_essential_is_shed():
    listed = [HEATER | {"essential": True}, {"name": "cooler", "watts": 2000}]
    result = run({"appliances": listed}, outages=[cut(10, 4)])
    assert (result.summary["shed_kwh"], result.summary["unmet_kwh"]) == pytest.approx((8, 4))
    assert any("off in a grid outage (cooler)" in warning for warning in result.warnings)


def test_the_catalogue_serves_only_where_watts_are_left_out(load):
    typical = load(appliances=[{"name": "Fridge", "count": 2}])
    assert typical.kw.to_numpy() == pytest.approx(2 * 0.120 * 0.4)
    assert "takes the catalogue's watts = 120, duty_cycle = 0.4" in typical.said
    assert load(appliances=[{"name": "fridge", "watts": 100}]).kw.to_numpy() == pytest.approx(0.1)


@pytest.mark.parametrize("name", read_data("appliances"))
def test_a_catalogue_entry_is_a_valid_appliance(load, name):
    spelt_out = load(appliances=[{"name": name, **read_data("appliances")[name]}]).kw
    assert spelt_out.sum() > 0
    assert load(appliances=[{"name": name}]).kw.tolist() == spelt_out.tolist()


@pytest.mark.parametrize(
    ("preset", "daily_wh"),
    {
        "elele-household": 3554,
        "elele-shop": 3019,
        **{f"tier-{n}": wh for n, wh in enumerate((12, 200, 1000, 3400, 8200), 1)},
    }.items(),
)
def test_a_preset_has_its_published_energy(load, preset, daily_wh):
    year = load(preset=preset, essential_fraction=0.5)
    assert year.kw.sum() == pytest.approx(daily_wh * 0.365)
    assert year.essential_kw == pytest.approx(year.kw.to_numpy() / 2)
    assert not year.said


@pytest.mark.parametrize(
    ("appliance", "message"),
    [
        ({"name": "frige"}, r"0\.watts: missing.*Did you mean fridge"),
        ({"watts": 5}, r"0\.name: missing"),
        (HEATER | {"watts": "five"}, r"0\.watts: must be a finite number"),
        (HEATER | {"days": ["sunny"]}, r'days\.0: must be "mon" to "sun"'),
        (HEATER | {"months": [13]}, r"months\.0: must be a month's number"),
        (HEATER | {"windows": []}, "windows: must not be an empty list"),
        (RANDOM | {"windows": ["evening"]}, r"windows\.0: must be a window"),
        (HEATER | {"duty_cycle": 40}, "For 40%, write 0.4"),
        (HEATER | {"seed": 1}, "seed: does nothing without"),
        (RANDOM | {"duration_minutes": 241}, r"must not be longer .* \(240 minutes\)"),
        (RANDOM | {"windows": ["22:00-06:00", "05:00-07:00"]}, "must not overlap"),
    ],
)
def test_a_wrong_appliance_is_refused_by_its_key(load, appliance, message):
    with pytest.raises(InputError, match=message):
        load(appliances=[appliance])


def test_a_list_is_saved_and_replaced(tmp_path):
    scenario = Scenario.from_dict({"load": {"appliances": [RANDOM, {"name": "fan"}]}})
    scenario.save(tmp_path / "home.toml")
    assert {dumsor.load_scenario(tmp_path / "home.toml")} == {scenario}
    assert scenario.replace({"load.appliances.1.count": 4}).load.appliances[1].count == 4
    assert scenario.replace({"load.preset": "tier-1"}).to_dict()["load"] == {"preset": "tier-1"}


def test_a_yearly_bill_keeps_the_shape(load):
    kw = load(daily_profile_kw=[1] * 12 + [3] * 12, annual_kwh=876).kw
    assert kw.to_numpy() == pytest.approx(np.tile([0.05] * 12 + [0.15] * 12, 365))


def test_a_bill_that_overrules_a_constant_load_is_named(load):
    halved = load(constant_kw=2, annual_kwh=8760)
    assert halved.kw.to_numpy() == pytest.approx(1)
    assert "load.constant_kw: not used, since load.annual_kwh" in halved.said
    assert "since load.monthly_kwh" in load(constant_kw=2, monthly_kwh=[10] * 12).said
    assert "not used" not in load(constant_kw=1, annual_kwh=8760).said


def test_monthly_bills(load):
    bills = [0, *range(100, 1200, 100)]
    kw = load({"year": 2024}, preset="tier-4", monthly_kwh=bills).kw
    assert kw.resample("MS").sum().tolist() == pytest.approx(bills)


def test_bills_that_cannot_be_met_are_refused(load):
    with pytest.raises(InputError, match=r"load\.monthly_kwh: the load is 0 in February"):
        load(appliances=[HEATER | {"months": [1]}], monthly_kwh=[10] * 12)
    with pytest.raises(InputError, match=r"annual_kwh and load\.monthly_kwh: give only one"):
        load(constant_kw=1, annual_kwh=120, monthly_kwh=[10] * 12)


def test_a_400_kw_household_names_the_likely_unit(load):
    assert "load.constant_kw: a mean of 400 kW" in load(constant_kw=400).said
    assert "If it is in W," in load(daily_profile_kw=[400] * 24).said
    assert "If it is in Wh," in load(preset="tier-4", annual_kwh=3_504_000).said
    town = run(400.0, generator={"kw": 500})
    assert not any("far more" in warning for warning in town.warnings)
