"""`dumsor appraise`, and the appraisal in `dumsor run`."""

import json
import re

import numpy as np
import pytest

import dumsor
from cases import case

LOAN = "loan={share=1, rate=0, years=2}"


@pytest.fixture
def shop(tmp_path):
    """A battery for 480 that saves 584 litres at 1 and buys 1,460 kWh at 0.1: 36.5 a month."""
    case(
        1.0,
        outages=[{"kind": "daily", "windows": ["18:00-22:00"]}],
        grid={"tariff": 0.1},
        generator={"kw": 1, "fuel_price": 1, "owned": True},
        battery={"kwh": 4, "price_per_kwh": 120},
    ).save(tmp_path / "shop.toml")
    return tmp_path / "shop.toml"


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("command", ["run", "appraise"])
def test_the_verdict_has_the_dark_hours_the_saving_and_the_loan(cli, shop, command):
    out = words(cli(command, shop, "--set", LOAN).out)
    assert "what you already own: the same dark hours a year." in out
    assert "It saves 36.5 USD a month, and pays back in 1.1 years." in out
    assert "The loan takes 20 USD a month." in out


@pytest.mark.parametrize(
    "settings", [["battery.owned=true"], ["grid=none", "generator.owned=false"]]
)
def test_run_gives_no_verdict_with_nothing_bought_or_no_baseline(cli, shop, settings):
    code, out, _ = cli("run", shop, *(f"--set={each}" for each in settings))
    assert code == 0
    assert "Against" not in out


def test_the_screen_has_all_of_it(cli):
    code, out, _ = cli("appraise", "elele-shop", "--set", "battery.kwh=1", "--set", LOAN)
    assert code == 0
    assert re.search(r"Hours in the dark a year +[\d,.]+ +6,570\n", out)
    for text in ("Payback, years: none.", "real", "Payment a month", "Tier", "Jan", "Any hour"):
        assert text in out
    assert "The baseline's tier is limited by hours of supply an evening" in out
    assert max(map(len, out.splitlines())) <= 80


def test_json_holds_what_the_functions_give(cli, shop):
    printed = json.loads(cli("appraise", shop, "--json").out)
    appraisal = dumsor.appraise(dumsor.load_scenario(shop))
    figures = {k: None if k in appraisal.reasons else v for k, v in appraisal.figures.items()}
    assert printed["appraisal"]["figures"] == figures
    assert printed["appraisal"] == json.loads(cli("run", shop, "--json").out)["appraisal"]
    assert np.shape(printed["reliability"]["survival_chance"]) == (24, 72)
    assert np.shape(printed["baseline"]["reliability"]["dark_hours"]) == (12, 24)


def test_another_baseline_is_left_alone_by_set(cli, shop):
    args = "appraise", shop, "--baseline", shop, "--set", "battery.price_per_kwh=150"
    figures = json.loads(cli(*args, "--json").out)["appraisal"]["figures"]
    assert (figures["extra_capital_cost"], figures["payback_years"]) == (120, None)
    assert "does not pay back" in words(cli(*args).out)


def test_a_missing_baseline_exits_2(cli, shop):
    code, out, err = cli("appraise", shop, "--baseline", "nowhere.toml")
    assert (code, out) == (2, "")
    assert "nowhere.toml" in err
