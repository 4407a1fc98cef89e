"""Swarm files, copies, the command and saved results."""

import json
from pathlib import Path

import pandas as pd
import pytest

import dumsor
from cases import case, hours

FILE = """\
[swarm]
link_kw = 0.12
price_per_kwh = 0.25

[[node]]
name = "shop"
scenario = "elele-shop"
set = {"pv.kw" = 0.6}

[[node]]
name = "=1+1"
scenario = "homes/home.toml"
count = 2
set = {load.constant_kw = 0.05, grid = "none"}
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "homes").mkdir()
    case({"constant_kw": 1, "essential_fraction": 0.5}, outages=[]).save(
        tmp_path / "homes/home.toml"
    )
    (tmp_path / "swarm.toml").write_text(FILE)
    return tmp_path / "swarm.toml"


def test_a_file_gives_its_nodes_their_scenarios(file, tmp_path):
    swarm = dumsor.load_swarm(file)
    shop, home = (node.scenario for node in swarm.node)
    assert (shop.pv.kw, shop.pv.price_per_kw) == (0.6, 1189.77)
    assert (home.load.constant_kw, home.load.essential_fraction, home.grid) == (0.05, 0.5, None)
    swarm.save(tmp_path / "again.toml")
    assert dumsor.load_swarm(tmp_path / "again.toml") == swarm
    changed = swarm.replace(
        {"node.shop.set.pv.kw": 1, "node.0.set.battery": None, "node.1.count": 5}
    )
    assert (changed.node[0].scenario.pv.kw, changed.node[0].scenario.battery) == (1, None)
    assert changed.node[1].names[-1] == "=1+1-5"


def test_replace_changes_what_it_is_told_to(swarm_of):
    swarm = swarm_of(a=case(1.0), b=case(2.0, battery={"kwh": 1}), c=case(3.0))
    b, c = swarm.replace({"node.a": None, "node.b.count": 4, "node.b.set": {"battery": None}}).node
    assert (b.name, b.count, b.scenario.battery, c.count) == ("b", 4, None, 1)
    for changes in ({"swarm.export_prize": None}, {"node": [], "node.a.set.pv.kw": 1}):
        with pytest.raises(dumsor.InputError):
            swarm.replace(changes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"=1+1"', '"shop"', 'node "shop": each node needs a name that no other'),
        ('"shop"', '"=1+1-2"', 'node "=1+1-2": each node needs'),
        ("elele-shop", "elele-shpo", 'node "shop": '),
        ('scenario = "elele-shop"', "", 'node "shop": scenario: missing'),
        ('"pv.kw" = 0.6', '"pv.kww" = 1', 'node "shop": pv.kww: unknown key'),
        ('"pv.kw" = 0.6', '"pv.kw" = 0.6, pv.kw = 1', 'node "shop": set: pv.kw is given twice'),
        ('grid = "none"', "site.year = 2024", 'node "=1+1": site.year is 2024'),
        ('grid = "none"', 'finance.currency = "GHS"', 'node "=1+1": finance.currency is GHS'),
        ('grid = "none"', 'site.preset = "accra"', 'node "=1+1": its time zone is UTC+0'),
        ('grid = "none"', 'dispatch.rule = "optimal"', 'node "=1+1": dispatch.rule is optimal'),
        ("count = 2", "count = 0", 'node "=1+1": count: must be a whole number'),
        ("count = 2", "share_batery = true", "share_battery?"),
        ("count = 2", "share_soc = 0.5", 'node "=1+1": share_soc: does nothing'),
        ("link_kw = 0.12", "", "swarm.link_kw: missing"),
        ("[swarm]", "format_version = 2\n[swarm]", "Upgrade dumsor"),
    ],
)
def test_a_wrong_swarm_is_refused_by_node(cli, file, old, new, message):
    file.write_text(FILE.replace(old, new))
    refused = cli("swarm", file)
    assert (refused.code, message in refused.err) == (2, True), refused.err


def test_a_swarm_and_a_scenario_are_told_apart(cli, file):
    assert "this is a swarm" in cli("run", "elele-swarm").err
    assert "this is a swarm" in cli("run", file).err
    assert "this is a scenario" in cli("swarm", file.parent / "homes/home.toml").err


def test_copies_have_their_own_loads_and_the_same_sky_and_feeder(swarm_of):
    lamp = {"name": "lamp", "watts": 50, "windows": ["18:00-22:00"], "probability": 0.5}
    cuts = {"kind": "random", "per_month": 10, "mean_hours": 3}
    home = case({"appliances": [lamp]}, outages=[cuts], site={"preset": "accra"}, pv={"kw": 1})
    result = dumsor.simulate_swarm(swarm_of(home={"scenario": home, "count": 3}))
    loads = result.hourly.load_kw.values
    assert len({row.tobytes() for row in loads}) == 3
    assert loads[0].tolist() == dumsor.simulate(home).hourly.load_kw.values.tolist()
    for name in ("pv_kw", "grid_up"):
        assert (result.hourly[name] == result.hourly[name][0]).all()


def test_what_does_nothing_or_rests_on_one_draw_is_warned_of(swarm_of):
    lamp = {"name": "lamp", "watts": 50, "windows": ["18:00-22:00"], "probability": 0.5}
    home = case({"appliances": [lamp]})
    nodes = {"a": home, "b": {"scenario": home, "share_battery": True}, "c": case(0.0, hours(1))}
    warnings = dumsor.simulate_swarm(swarm_of({"export_price": 1}, **nodes), False).warnings
    for start in (
        "a, b: their random loads are the same draw",
        "b: share_battery does nothing",
        "c: With no battery, the PV shuts down",
        "No node has a grid, so nothing is sold",
    ):
        assert any(text.startswith(start) for text in warnings), start
    assert "only one node" in dumsor.simulate_swarm(swarm_of(a=home), False).warnings[0]


def test_the_path_says_when_its_copies_would_take_a_name(swarm_of):
    with pytest.raises(dumsor.InputError, match='step 5 adds copies, node "a-2"'):
        dumsor.swarm_path(swarm_of(**{"a": case(), "a-2": case()}))


def test_the_command_writes_what_the_function_gives(cli, file, tmp_path):
    result = dumsor.simulate_swarm(dumsor.load_swarm(file))
    out, saved = tmp_path / "out", tmp_path / "swarm.nc"
    printed = json.loads(cli("swarm", file, "--json", "--out", out, "--save", saved).out)
    assert printed["summary"]["swarm_received_kwh"] == result.summary["swarm_received_kwh"] > 0
    assert [node["gain"] for node in printed["nodes"]] == result.nodes.gain.values.tolist()
    assert pd.read_csv(out / "nodes.csv").node.tolist() == ["shop", "'=1+1-1", "'=1+1-2"]
    assert len(pd.read_csv(out / "hourly.csv")) == 3 * 8760
    assert dumsor.load_swarm(out / "swarm.toml") == result.swarm
    loaded = dumsor.load_result(saved)
    assert (loaded.swarm, loaded.warnings) == (result.swarm, result.warnings)
    assert loaded.hourly.identical(result.hourly)
    assert loaded.nodes.identical(result.nodes)
    rows = [line.split() for line in cli("swarm", file).out.splitlines()]
    assert {"shop", "=1+1-1", "=1+1-2"} <= {row[0] for row in rows if len(row) == 9}


def test_hours_too_many_to_write_are_refused(cli, file, tmp_path, monkeypatch):
    monkeypatch.setattr("dumsor.report.terminal.swarm.fits", lambda _: False)
    refused = cli("swarm", file, "--out", tmp_path / "out")
    assert (refused.code, "--no-hours" in refused.err) == (2, True)
    assert cli("swarm", file, "--out", tmp_path / "out", "--no-hours").code == 0


def test_the_pilot_lights_the_home_with_no_panel():
    result = dumsor.simulate_swarm(dumsor.load_swarm("bangladesh-pilot"), hourly=False)
    batteries = sum(n.count * n.scenario.battery.amp_hours for n in result.swarm.node)
    home = result.nodes.sel(node="no panel")
    assert (result.summary["nodes"], batteries, result.hourly) == (8, 320, None)
    assert home.unmet_kwh < 0.05 * home.load_kwh < 0.9 * home.load_kwh < home.alone_unmet_kwh


def test_the_path_is_printed_and_saved(cli, tmp_path):
    words = "swarm", "elele-swarm", "--path", "--json", "--save", tmp_path / "path.nc"
    printed = json.loads(cli(*words).out)
    steps = printed["steps"]
    assert printed["warnings"][0].startswith("household, shop: step 3 ends generator-first")
    assert [step["investment"] for step in steps[:2]] == pytest.approx([0, 6 * 30])
    loaded = dumsor.load_result(tmp_path / "path.nc")
    assert loaded.steps.fuel_l.values.tolist() == [step["fuel_l"] for step in steps]
    assert len(loaded.swarms) == 8


def test_a_swarm_file_of_format_1_opens():
    swarm = dumsor.load_swarm(Path(__file__).parents[1] / "released" / "swarm-1.toml")
    assert [node.count for node in swarm.node] == [2, 1]
    assert (swarm.node[0].scenario.pv.kw, swarm.swarm.export_price) == (0.6, 0.05)
