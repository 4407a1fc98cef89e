"""Scenarios and results in a notebook and at a prompt."""

import dataclasses
from xml.etree import ElementTree

import numpy as np

from cases import HOURS, case


def page(thing):
    """Parsed strictly, so that any tag or ampersand that is left unescaped shows."""
    return ElementTree.fromstring(thing._repr_html_())


def rows(thing):
    return [[cell.text for cell in row] for row in page(thing).iter("tr")]


def test_a_result_shows_its_figures_with_units_and_its_warnings(result):
    assert ["capital_cost", "300", "GHS", "Paid at the start"] in rows(result)
    assert ["load_kwh", "8,760", "kWh", "Load"] in rows(result)
    assert ["battery", "kwh = 3, min_soc = 0"] in [[a, b[:20]] for a, b, *_ in rows(result) if b]
    assert [item.text for item in page(result).iter("li")] == list(result.warnings)
    assert repr(result).startswith("<Result 'Café Ɔdɔ $5_$6': capital_cost=300, ")
    assert "hourly (time: 8760)" in repr(result)


def test_a_scenario_stays_short_whatever_its_series():
    def mine(now):
        return 0.0

    scenario = case(np.ones(HOURS), np.ones(HOURS), [], dispatch={"rule": mine}, name="Shop")
    assert repr(scenario) == str(scenario)
    assert repr(scenario) == (
        "<Scenario name='Shop', load, grid, pv.kw=1, inverter.kw=100, dispatch.rule=mine>"
    )
    assert ["load", "series_kw = [8,760 values]"] in rows(scenario)


def test_names_stay_text(result, names):
    for name in names:
        keys = {
            "name": name,
            "finance.currency": name,
            "load.appliances": [{"name": name, "watts": 1}],
        }
        scenario = result.scenario.replace(keys)
        for thing in (scenario, dataclasses.replace(result, scenario=scenario, warnings=(name,))):
            assert page(thing).find("p/strong").text.endswith(f": {name}")
            assert page(thing).find(".//script") is None
            assert "mathjax_ignore" in page(thing).get("class")
