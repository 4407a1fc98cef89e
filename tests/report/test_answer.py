"""The sentences that open a report. Its pictures are not drawn, since they take the time."""

import html
import re

import pytest

import dumsor
from cases import case, cut, hours
from dumsor.report.html.page import Picture

SUN = hours(then=1)
PANEL = {"price_per_kw": 1200, "life_years": 10, "runs_without_battery": True}
TEN_YEARS = {"years": 10, "discount_rate": 0}


@pytest.fixture
def answer(tmp_path, monkeypatch):
    for module in ("site", "page"):
        monkeypatch.setattr(
            f"dumsor.report.html.{module}.picture", lambda *_: Picture("", 1, 1, "")
        )

    def of(scenario, **options):
        dumsor.write_report(scenario, path := tmp_path / "report.html", **options)
        section = re.search('id="answer">(.*?)</section>', path.read_text("utf-8"), re.DOTALL)
        return " ".join(html.unescape(re.sub("<[^>]+>", "", section[1])).split())

    return of


def test_an_inverter_of_the_default_size_is_still_a_purchase(answer):
    """1.25 kW at 100 a kW."""
    inverter = {"kw": None, "price_per_kw": 100}
    said = answer(case(1, SUN, pv=PANEL | {"owned": True}, inverter=inverter))
    assert "125 USD to buy. That leaves out what you already own: the solar panels." in said


def test_with_no_power_before_there_is_no_bill_to_save(answer):
    """1,200 less a subsidy of 324 lights 87,600 hours."""
    said = answer(case(1, SUN, pv=PANEL, finance=TEN_YEARS | {"subsidy": 324}))
    assert "876 USD to buy, after a subsidy of 324" in said
    assert "There is no payback" in said
    assert "each hour gained costs 0.010 USD" in said


def test_a_payback_from_spared_replacements_says_so(answer):
    """The owned set burns nothing dear, but is bought again for 600 in each of nine years."""
    owned = {"kw": 1, "owned": True, "price_per_kw": 600, "life_hours": 8760, "fuel_price": 0}
    said = answer(case(1, SUN, pv=PANEL, generator=owned, finance=TEN_YEARS))
    assert "pays back in 2.0 years" in said
    assert "come to 0 USD a month less" in said
    assert "comes to 35 USD a month less, which leaves 35 USD a month less all in" in said


def test_a_baseline_that_does_not_compare_is_pointed_out(answer):
    said = answer(case(1, outages=[cut(0, 10)]), baseline=case(2, generator={"kw": 2}))
    for words in (
        "It is darker than the baseline",
        "another load. It is 17,520 kWh a year, against 8,760",
        "Baseline: No price is given for generator.price_per_kw",
    ):
        assert words in said


def test_other_results_have_no_report(tmp_path):
    with pytest.raises(dumsor.InputError, match="not of this Appraisal"):
        dumsor.write_report(dumsor.appraise(case(1)), tmp_path / "report.html")
