"""Advice that can be built: whole sites, the hard limits, and the three offers."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case, cut, random_site
from dumsor.bundled import data_names, data_path

SITES = sorted((Path(__file__).parent / "sites").glob("*.toml"))
UNITS = {
    "pv.kw": (0.1, 0.45, 0.55),
    "battery.kwh": (1.28, 10, 15),
    "inverter.kw": (0.5, 2.4, 3.6),
    "generator.kw": (0.65, 1, 2.8),
}
NIGHTLY = [{"kind": "daily", "windows": ["18:00-22:00"]}]
BATTERY = {"price_per_kwh": 100, "life_cycles": 1e9}
FREEZER = {"name": "freezer", "watts": 300}


def assert_can_be_built(found):
    assert found.feasible
    assert dumsor.installer_sheet(found.best).problems == ()
    assert not [each for each in found.warnings if each.level == "problem"]
    best = found.offers.loc["best"]
    is_lead = found.best.battery and found.best.battery.preset in ("lead-acid", "tubular", "agm")
    for key, units in (UNITS | ({"battery.kwh": (1.2,)} if is_lead else {})).items():
        before = found.today[key]
        kept = best[key] == before or (key == "battery.kwh" and "added" in best.parts)
        bought = best[key] - before * kept
        assert any(bought / unit == approx(round(bought / unit)) for unit in units), key
    figures = dumsor.appraise(found.best).figures
    for name in ("payback_years", "dark_hours_avoided"):
        assert figures[name] == approx(best[name], nan_ok=True)
    assert found.architectures.payback_years.iloc[0] == approx(best.payback_years, nan_ok=True)
    assert best.npc == approx(found.summary["npc"])
    assert found.offers.capital_cost.idxmin() in ("best", "cheapest_to_buy")
    assert found.offers.dark_hours["most_reliable"] <= best.dark_hours + 1e-6


@pytest.mark.parametrize(
    "source",
    [*data_names("examples"), data_path("template.toml"), *SITES],
    ids=lambda s: Path(s).stem,
)
def test_every_site_gets_a_winner_that_can_be_built(source):
    found = dumsor.size(dumsor.load_scenario(source), workers=1)
    if str(source).endswith("-baseline"):  # they price only a generator that may not run at night
        assert (found.feasible, dumsor.installer_sheet(found.best).problems) == (False, ())
    else:
        assert_can_be_built(found)


@pytest.mark.parametrize("seed", range(100))
def test_so_does_a_random_home_or_shop(seed):
    assert_can_be_built(dumsor.size(random_site(seed), workers=1))


@pytest.mark.parametrize("owned", [{}, {"battery.owned": True, "inverter.owned": True}])
def test_every_command_gives_one_payback(owned, cli, tmp_path):
    dumsor.load_scenario("joburg-household").replace(owned | {"generator.owned": True}).save(
        site := tmp_path / "s.toml"
    )
    best, page = tmp_path / "best.toml", tmp_path / "r.html"
    offer = json.loads(cli("size", site, "--json", "--save", best).out)["offers"][0]
    for command in ("run", "appraise"):
        figures = json.loads(cli(command, best, "--json").out)["appraisal"]["figures"]
        assert [figures[key] for key in ("payback_years", "dark_hours_avoided")] == approx(
            [offer["payback_years"], offer["dark_hours_avoided"]]
        )
    cli("report", site, "--size", "--out", page)
    text = page.read_text("utf-8")
    assert f"pays back in {offer['payback_years']:.1f} years" in text
    assert text.index('id="offers"') < text.index('id="answer"')


@pytest.mark.parametrize(("inverter", "kw"), [({}, 1.5), ({"kw": 1, "surge_kw": 3}, 1)])
def test_the_inverter_starts_the_motors(inverter, kw):
    """Two freezers of 300 W, of which one starts at six times that: 2.1 kW."""
    inverter = {"kw": None, "price_per_kw": 100} | inverter
    site = case(
        {"appliances": [FREEZER | {"count": 2}]},
        outages=NIGHTLY,
        battery=BATTERY,
        inverter=inverter,
    )
    assert dumsor.size(site).best.inverter.kw == kw


def test_hourly_means_get_an_allowance_that_is_stated():
    """4 kW + √4."""
    site = case(
        {"daily_profile_kw": [4] * 24},
        outages=NIGHTLY,
        battery=BATTERY,
        inverter={"price_per_kw": 1},
    )
    found = dumsor.size(site)
    assert found.best.inverter.kw == 8
    assert any("2 kW is added" in each for each in found.warnings)


def test_the_battery_delivers_the_peak():
    site = case(2.0, outages=[cut(9, 1)], battery=BATTERY | {"max_discharge_c": 0.25})
    assert dumsor.size(site.replace({"size.max_dark_fraction": 0.9})).best.battery.kwh == 10


def test_ac_coupled_pv_is_no_larger_than_its_grid_former():
    sun = np.tile(np.arange(24) == 12, 365) * 1.0
    parts = {"pv": {"coupling": "ac"}, "battery": {"kwh": 5}, "inverter": {"kw": 2}}
    found = dumsor.size(case(1.0, sun, NIGHTLY, size={"options": {"pv.kw": [2, 3]}}, **parts))
    assert found.ranked.set_index("pv.kw").feasible.to_dict() == {2: True, 3: False}


@pytest.mark.parametrize(
    ("plan", "reserve"), [({}, 0.2), ({"backup_hours": 5}, 0.5), ({"backup_hours": 0}, 0)]
)
def test_the_reserve_holds_the_backup_hours(plan, reserve):
    """The one cut is in the sun, so dark hours ask for no reserve."""
    sun = np.tile(np.arange(24) == 12, 365) * 24.0
    parts = {"pv": {"owned": True}, "battery": {"kwh": 10, "owned": True}}
    plan = plan | {"options": {"dispatch.reserve_soc": [0, 0.1, 0.2, 0.5, 1]}}
    site = case(1.0, sun, [cut(12, 1)], grid={"tariff": 1}, size=plan, **parts)
    assert dumsor.size(site).best.dispatch.reserve_soc == reserve


def test_by_default_a_hundredth_of_the_cuts_may_be_dark():
    """Of 50 hours, half an hour. That is far less than 1% of the year's energy."""
    site = case(
        1.0,
        outages=[cut(9, 50)],
        battery=BATTERY,
        size={"options": {"battery.kwh": [0, 49, 49.5, 50]}},
    )
    assert dumsor.size(site).best.battery.kwh == 49.5


def test_a_bank_that_nothing_charges_is_never_enough():
    cuts = [{"kind": "cycle", "off_hours": 2, "on_hours": 1458}]
    site = case(1.0, outages=cuts, battery=BATTERY, dispatch={"grid_charging": False})
    assert not dumsor.size(site).feasible
    assert not dumsor.size(site.replace({"size.options": {"battery.kwh": [20, 2000]}})).feasible


def test_a_lifetime_search_holds_its_limits_in_the_worst_year():
    load = {"constant_kw": 1, "growth_per_year": 0.05}
    site = case(load, outages=NIGHTLY, battery=BATTERY, size={"max_dark_hours": 50})
    best = dumsor.size(site, lifetime=True).best
    assert best.battery.kwh == 10  # the last year's four hours take 10.1 kWh
    assert 0 < dumsor.simulate_lifetime(best).yearly.dark_hours.max() <= 50


def test_the_three_offers_answer_three_questions():
    """A generator costs 50 to buy and 584 a year; 2 kWh of battery light half of each cut."""
    parts = {
        "battery": BATTERY,
        "generator": {"price_per_kw": 50, "fuel_price": 1, "hours": ["19:00-22:00"]},
    }
    options = {"battery.kwh": [0, 2, 3.2, 4, 9], "generator.kw": [0, 1]}
    plan = {
        "options": options,
        "max_dark_fraction": 0.25,
        "max_capital_cost": 500,
        "backup_hours": 0,
    }
    offers = dumsor.size(case(1.0, outages=NIGHTLY, size=plan, **parts)).offers
    assert offers[["battery.kwh", "generator.kw"]].values.tolist() == [[3.2, 0], [0, 1], [4, 0]]
    assert offers.ridden_through_fraction.tolist() == [0, 0, 1]
    account = offers[["monthly_fuel", "monthly_grid", "monthly_maintenance", "monthly_equipment"]]
    assert account.sum(axis=1).values == approx(offers.monthly_cost.values)


def test_with_too_small_a_budget_it_says_what_would_work():
    found = dumsor.size(case(1.0, outages=NIGHTLY, battery=BATTERY, size={"max_capital_cost": 300}))
    assert (found.feasible, found.best.battery.kwh) == (False, 2.56)
    assert "The cheapest system that does costs 512 USD" in found.warnings[0]


def test_no_row_is_a_token_of_another():
    dear = dumsor.load_scenario("accra-household").replace({"pv.price_per_kw": 90_000})
    assert not [name for name in dumsor.size(dear).designs if "PV" in name]


@pytest.mark.parametrize(("age", "sizes"), [(1, (12, 2.4)), (3, (12, None))])
def test_old_lead_acid_is_replaced_and_not_added_to(age, sizes):
    """Four hours of 2.55 kW take 10.2 kWh, and so five blocks of 2.4."""
    bank = BATTERY | {"preset": "tubular", "owned_kwh": 2.4, "age_years": age}
    bank |= {"self_discharge_per_month": 0, "charge_taper_per_h": 9}
    best = dumsor.size(case(2.55, outages=NIGHTLY, battery=bank, size={"max_dark_hours": 0})).best
    assert (best.battery.kwh, best.battery.owned_kwh) == sizes


def test_a_system_that_would_trip_is_a_problem_before_all_else(cli, tmp_path):
    site = case(
        {"appliances": [FREEZER]}, outages=NIGHTLY, battery={"kwh": 5}, inverter={"kw": 0.5}
    )
    site.save(path := tmp_path / "s.toml")
    assert cli("run", path).out.split("\n")[2].startswith("Problem: inverter.surge_kw")
    cli("report", path, "--out", tmp_path / "r.html")
    assert re.search(r'<main>\s*<section id="problems">', (tmp_path / "r.html").read_text("utf-8"))


def test_the_sheet_does_not_pass_what_it_did_not_check(cli):
    said = cli("sheet", "lagos-shop").out
    assert "Every limit" not in said
    assert "Not checked: the strings" in said


def test_assumptions_are_folded_until_asked_for(cli):
    assert "synthetic" not in cli("run", "lagos-shop").out
    assert "synthetic" in cli("run", "lagos-shop", "--notes").out
