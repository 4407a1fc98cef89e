"""A swarm's chart and its report."""

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import case, hours
from dumsor import plot
from dumsor.plot import operation
from dumsor.plot.neighbours import as_one

SELLER, BUYER = "Café Ɔdɔ $5_$6", "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def pair():
    """For 100 hours, 0.5 kW of spare sun is sent and 0.45 kW lights a home, which pays 9 for it."""
    sunny = case(0, hours(*[1] * 100), pv={"runs_without_battery": True})
    nodes = [
        {"name": SELLER, "scenario": sunny},
        {"name": BUYER, "scenario": case(hours(*[1] * 100))},
    ]
    links = {"link_kw": 0.5, "link_efficiency": 0.9, "price_per_kwh": 0.2}
    return dumsor.Swarm.from_dict({"name": "=1+1", "swarm": links, "node": nodes})


def test_the_seller_gains_what_the_buyer_pays_for_its_light(pair, ax):
    plot.swarm(dumsor.simulate_swarm(pair, hourly=False), ax).figure.draw_without_rendering()
    assert [bar.get_width() for bar in ax.containers[0]] == approx([9, -9])
    words = [text.get_text() for text in ax.texts]
    assert words == [SELLER, "+9, dark ±0 h", BUYER, "−9, dark −45 h"]


def test_many_nodes_are_drawn_without_names(pair, ax):
    result = dumsor.simulate_swarm(pair.replace({"node.0.count": 11, "node.1.count": 11}), False)
    gains, losses = (each.get_data().values for each in plot.swarm(result, ax).patches)
    assert gains + losses == approx([9] * 11 + [-9] * 11)
    with pytest.raises(dumsor.InputError, match="hourly=True"):
        plot.week(result)


def test_as_one_system_the_layers_add_up_with_the_links_losses(pair):
    whole = as_one(dumsor.simulate_swarm(pair))
    first_hour = {layer.name: layer.values[0] for layer in operation.layers(whole, "kw")}
    assert first_hour == approx({"Solar": 1, "Not supplied": 0.55, "Losses": -0.05, "Unused": -0.5})
    selling = dumsor.load_swarm("elele-swarm").replace({"swarm.export_price": 0.05})
    whole = as_one(dumsor.simulate_swarm(selling))
    total = sum(layer.values for layer in operation.layers(whole, "kw"))
    np.testing.assert_allclose(total, whole.load_kw, atol=1e-8)


def test_a_swarm_file_has_a_report(pair, cli, visit, tmp_path):
    pair.save(source := tmp_path / "pair.toml")
    out = tmp_path / "pair.html"
    assert cli("report", source, "--out", out, "--set", "swarm.price_per_kwh=0.4").code == 0
    page = visit(out)
    answer = " ".join(page.inner_text("#answer").split())
    assert "joining pays for 1 of the 2, and 1 would lose" in answer
    assert "dark for 27.5 hours a year, against 50 alone" in answer
    assert "55% of the power that is wanted is not supplied" in answer
    assert "A price is missing" in answer
    rows = " ".join(page.inner_text("#neighbours table").split())
    assert f"{SELLER} 18 -18 0 0 {BUYER} -18 18 55 100" in rows
    assert page.inner_text("h1") == "=1+1"
    assert "Not supplied 13.2 kWh" in " ".join(page.inner_text("#day-totals").split())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    refused = cli("report", source, "--out", out, "--size")
    assert (refused.code, "size: this is for one site" in refused.err) == (2, True)


def test_a_report_with_too_much_to_list_says_so(pair, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("dumsor.report.html.swarm._MOST_ASSUMPTIONS", 1)
    monkeypatch.setattr("dumsor.report.html.writing._MOST_BYTES", 1000)
    dumsor.write_report(dumsor.simulate_swarm(pair, hourly=False), tmp_path / "pair.html")
    assert "assumptions of 1 more are left out" in (tmp_path / "pair.html").read_text("utf-8")
    assert "much for a phone" in caplog.text
