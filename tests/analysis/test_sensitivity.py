"""`dumsor sweep`, and what moves a figure."""

import json

import numpy as np
import pandas as pd
import pytest

import dumsor
from cases import case, cut
from dumsor.cli.research import parse_varied

MONEY = {"years": 10, "discount_rate": 0}
SET = {"kw": 1, "price_per_kw": 500, "fuel_price": 2, "life_years": 10, "life_hours": 1e9}
BATTERY = {"price_per_kwh": 100, "life_years": 10}


def test_keys_are_ranked_by_their_swing():
    # Off the grid: 0.4 L an hour, of which 0.3 follow the load, at 2 a litre.
    table = dumsor.sensitivity(case(0.5, generator=SET, finance=MONEY), "fuel_cost")
    assert table.key.values[:3].tolist() == ["generator.fuel_price", "(load)", "generator.kw"]
    assert table.swing.values[:4] == pytest.approx(8760 * 2 * 0.4 * np.array([0.25, 0.15, 0.1, 0]))
    assert (table.base, table.most_at.values[0]) == (pytest.approx(4380), 2.4)


def test_a_curve_follows_the_size_or_the_life_that_is_changed():
    curved = case(0.5, generator=SET).replace({"generator.fuel_curve": [[0, 0.1], [1, 0.4]]})
    swing = dumsor.sensitivity(curved, "fuel_l").swing.sel(key="generator.kw")
    assert swing == pytest.approx(8760 * 0.4 * 0.1)

    bank = BATTERY | {"kwh": 8, "cycles_at_depth": [[0.2, 4000], [1, 200]]}
    cuts = [{"kind": "daily", "windows": ["18:00-20:00"]}]
    table = dumsor.sensitivity(case(1.0, outages=cuts, battery=bank), "running_cost")
    wear = table.sel(key="battery.life_cycles")
    assert (wear.least, wear.most) == pytest.approx((table.base / 1.2, table.base / 0.8))


def test_given_values_are_tried_one_key_at_a_time():
    values = {"generator.fuel": ["petrol", "diesel"], "load.constant_kw": [0.5, 1]}
    table = dumsor.sensitivity(case(0.5, generator=SET), "co2_kg", values)
    assert table.swing.values == pytest.approx([8760 * 0.15 * 2.35, 8760 * 0.25 * (2.68 - 2.35)])
    assert table.most_at.values.tolist() == [1, "diesel"]


def test_the_map_shows_where_each_architecture_wins(cli, tmp_path):
    # An hour of cut costs 100 in battery, or 4 L over the years beside the set's 500.
    options = {"battery.kwh": [0, 2, 8], "generator.kw": [0, 1]}
    plan = {"options": options, "max_unmet_fraction": 0}
    scenario = case(
        1.0, None, [cut(9, 8)], generator=SET, battery=BATTERY, finance=MONEY, size=plan
    )
    values = {"generator.fuel_price": [2, 20], "grid.outages.0.off_hours": [2, 8]}
    table = dumsor.architecture_map(scenario, values)
    assert table.architecture.values.tolist() == [["battery", "generator"], ["battery", "battery"]]
    assert table.npc.values == pytest.approx(np.array([[200, 564], [200, 800]]))
    scenario.save(tmp_path / "s.toml")
    varied = "--vary", "generator.fuel_price=2,20", "--vary", "grid.outages.0.off_hours=2,8"
    shown = cli("sweep", tmp_path / "s.toml", "--map", *varied, "--out", tmp_path / "m.nc").out
    assert ["2", "B", "G"] in [line.split() for line in shown.splitlines()]
    assert dumsor.load_result(tmp_path / "m.nc").identical(table)


def test_a_map_refuses_just_the_keys_that_the_search_would_overrule():
    scenario = case(1.0, None, [cut(9, 8)], generator=SET | {"owned": True}, battery=BATTERY)
    for key in ("dispatch.reserve_soc", "battery.amp_hours"):
        with pytest.raises(dumsor.InputError, match=f"{key}: the search chooses this"):
            dumsor.architecture_map(scenario.replace({"battery.volts": 12}), {key: [0.5]})
    owned = dumsor.architecture_map(scenario, {"generator.kw": [2]})
    assert owned.generator_size_kw.values.tolist() == [2]


def test_random_outages_can_be_given_by_their_share():
    scenario = case(1.0, outages=[{"kind": "random", "mean_hours": 0.5, "per_month": 1}])
    swept = dumsor.sweep(scenario, {"grid.outages.0.share": [0, 0.3]})
    assert swept.outage_hours.values == pytest.approx([0, 0.3 * 8760], rel=0.05)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,1,2.5", [0, 1, 2.5]),
        ("[0, 1]", [0, 1]),
        ("0:1:0.5", {"from": 0, "to": 1, "step": 0.5}),
        ("A, B", ["A", "B"]),
        ("none,0.1", [None, 0.1]),
        ('["18:00-22:00"],["00:00-24:00"]', [["18:00-22:00"], ["00:00-24:00"]]),
    ],
)
def test_values_are_read_from_the_command(text, values):
    assert parse_varied([f"key={text}"]) == {"key": values}


def test_the_command_writes_a_row_for_each_design(cli, tmp_path):
    case(1.0, outages=[cut(9, 8)], battery={}).save(source := tmp_path / "s.toml")
    varied = "--vary", "battery.kwh=0:4:2", "--vary", "load.constant_kw=1,2"
    printed = json.loads(cli("sweep", source, *varied, "--json", "--out", tmp_path / "r.csv").out)
    unmet = [8, 16, 6, 14, 4, 12]
    assert pd.read_csv(tmp_path / "r.csv").unmet_kwh.tolist() == pytest.approx(unmet)
    assert [row["unmet_kwh"] for row in printed["rows"]] == pytest.approx(unmet)
    shown = cli("sweep", source, *varied, "--figure", "unmet_kwh").out
    assert ["2", "2", "14"] in [line.split() for line in shown.splitlines()]
    ranked = cli("sweep", source, *varied, "--sensitivity", "--figure", "unmet_kwh").out
    assert ranked.index("load.constant_kw") < ranked.index("battery.kwh")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "--vary: name a key"),
        (["--vary", "pv.kw"], "must be KEY=VALUES"),
        (["--vary", "pv.kw="], "pv.kw: has no values"),
        (["--vary", "pv.kw=0:5:0"], "pv.kw: step must be above 0"),
        (["--vary", "pv.kw=5:0:1"], "pv.kw: the range is empty"),
        (["--vary", "pv.kw=0:5"], "FROM:TO:STEP"),
        (["--vary", "pv.kww=1"], "Did you mean pv.kw"),
        (["--vary", "pv.kw=1", "--figure", "cost"], "--figure cost"),
        (["--vary", "pv.kw=1", "--out", "r.txt"], "must end in"),
        (["--vary", "pv.kw=1,2", "--map"], "pv.kw: the search chooses this"),
        (["--vary", "size.max_dark_hours=1,2"], "size.max_dark_hours: no simulation reads this"),
        (["--vary", "pv.kw=1", "--sensitivity"], "pv.kw: needs two values or more"),
        (["--vary", "pv.kw=1:1e12:1"], "1,000,000,000,000 designs would take about 288,000.0 GB"),
    ],
)
def test_a_wrong_sweep_is_refused_by_name(cli, words, message):
    refused = cli("sweep", "elele-shop", *words)
    assert (refused.code, message in refused.err) == (2, True)
