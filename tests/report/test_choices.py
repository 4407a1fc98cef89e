"""Charts and report sections on many designs, rules and years."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from pytest import approx

import dumsor
from cases import case
from dumsor import plot


@pytest.fixture(scope="module")
def daily_cut():
    """1 kW, cut for four hours a day. Each kWh of battery costs 100 and lights 365 hours a year."""
    return case(
        1,
        outages=[{"kind": "daily", "windows": ["18:00-22:00"]}],
        name="Café Ɔdɔ $5_$6",
        battery={"kwh": 2, "price_per_kwh": 100, "life_years": 1, "life_cycles": 1e6},
        finance={"years": 1, "discount_rate": 0},
        size={"options": {"battery.kwh": [0, 2, 4, 6]}},
        risk={"years": 11},
    )


def marks(ax):
    return {line.get_label(): line.get_xydata().round(6).tolist() for line in ax.lines}


def test_the_front_leaves_out_the_battery_that_is_too_large(daily_cut, ax):
    drawn = marks(plot.pareto(dumsor.size(daily_cut), ax))
    assert drawn["Best"] == drawn["Within limits"] == [[0, 400]]
    assert drawn["Beyond limits"] == [[730, 200], [1460, 0]]
    assert drawn["Buy nothing"] == [[1460, 0]]
    assert [0, 600] in drawn["Others tried"]
    assert ax.get_ylabel() == "Net present cost (USD)"


def test_a_small_gap_in_cost_is_not_blown_up(daily_cut, ax):
    """Beside a bill of 10,000 a year, the front spans only 400."""
    billed = daily_cut.replace({"grid.tariff": {"price": 0, "fixed_per_month": 10_000 / 12}})
    low, high = plot.pareto(dumsor.size(billed), ax).get_ylim()
    assert low < 10_000 < 12_500 < high


def test_the_map_changes_where_fuel_costs_more_than_the_battery(daily_cut, ax):
    """The generator burns 584 L a year, so it wins below 400 / 584 a litre."""
    options = {"battery.kwh": [0, 4], "generator.kw": [0, 1]}
    generator = {"idle_l_per_h_per_kw": 0.1, "l_per_kwh": 0.3, "price_per_kw": 0.01}
    scenario = daily_cut.replace({"size.options": options, "generator": generator})
    values = {"generator.fuel_price": [0.6, 0.7], "battery.price_per_kwh": [100, 200]}
    plot.architectures(dumsor.architecture_map(scenario, values), ax)

    def cells(source):
        filled = (
            p for p in ax.patches if to_hex(p.get_facecolor()) == plot.COLOURS[source].lower()
        )
        return sorted(np.round(patch.get_center()).tolist() for patch in filled)

    assert cells("battery") == [[1, 0]]
    assert cells("generator") == [[0, 0], [0, 1], [1, 1]]
    assert ax.get_xlabel() == "generator.fuel_price (USD/L)"
    assert ax.get_title().startswith(scenario.name)

    ax.clear()  # a generator that is owned is still there where nothing is bought
    owner = scenario.replace(
        {"generator.owned": True, "generator.kw": 1, "size.options": {"battery.kwh": [0, 4]}}
    )
    plot.architectures(dumsor.architecture_map(owner, {"generator.fuel_price": [0.6]}), ax)
    assert (cells("generator"), cells("battery")) == ([[0, 0]], [])


def test_the_band_of_eleven_years_runs_from_the_second_to_the_tenth(daily_cut, ax):
    found = dumsor.risk(daily_cut)
    ordered = np.sort(found.years.dark_hours.values)
    (band,) = plot.risk(found, ax, figure="dark_hours").patches
    assert (band.get_y(), band.get_y() + band.get_height()) == approx(ordered[[1, 9]])
    assert marks(ax)["11 years, in order"][5] == approx([50, ordered[5]])
    with pytest.raises(dumsor.InputError, match="Did you mean fuel_l"):
        plot.risk(found, figure="fuel")


def test_options_add_their_sections(daily_cut, cli, visit, tmp_path):
    daily_cut.replace({"dispatch.soc_levels": 9}).save(source := tmp_path / "cut.toml")
    out = tmp_path / "cut.html"
    assert cli("report", source, "--out", out, "--size", "--compare", "--risk").code == 0
    page = visit(out)

    def shown(key):
        return float(page.get_attribute(f"data[data-key='{key}']", "value"))

    assert "limits is: 4 kWh battery" in " ".join(page.inner_text("#size").split())
    chosen = page.locator("[data-key='battery.kwh']").last.inner_text()
    assert " ".join(chosen.split()) == "kwh 4 derived by the search"
    assert shown("size.battery.monthly_cost") == approx(400 / 12)
    assert shown("rules.battery-first.dark_hours") == shown("offers.best.dark_hours") == 0
    assert (
        shown("risk.dark_hours.90")
        == dumsor.risk(dumsor.size(daily_cut).best).percentiles.dark_hours[-1]
    )
    assert page.inner_text("[data-key='size.max_unmet_fraction']").split()[1:] == [
        "0.01",
        "default",
    ]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
