"""What to buy: listed options, limits, price lists and the command."""

import json

import numpy as np
import pytest

import dumsor
from cases import case, cut

# 1 kW through one cut of 8 hours. With no discounting and parts that last the ten years, a kWh of
# battery costs 100, and the generator 500 and 0.4 L × 8 h × 10 years × 2 = 64.
MONEY = {"years": 10, "discount_rate": 0}
PARTS = {
    "battery": {"price_per_kwh": 100, "life_years": 10},
    "generator": {"price_per_kw": 500, "fuel_price": 2, "life_years": 10, "life_hours": 1e9},
}
OPTIONS = {"battery.kwh": [0, 2, 4, 8, 12], "generator.kw": [0, 1, 2]}


def one_cut(options=OPTIONS, **limits):
    plan = {"max_unmet_fraction": 0, **limits} | ({"options": options} if options else {})
    return case(1.0, outages=[cut(100, 8)], finance=MONEY, size=plan, **PARTS)


def sizes(found):
    return found.best.battery.kwh, found.best.generator.kw


def warned(found, words):
    return any(words in text for text in found.warnings)


def test_the_cheapest_design_that_meets_the_limits_wins():
    found = dumsor.size(one_cut())
    assert (sizes(found), found.feasible, len(found.ranked)) == ((0, 1), True, 15)
    assert found.ranked.npc.iloc[0] == pytest.approx(564)
    assert list(found.designs) == ["generator", "battery + generator", "battery", "buy nothing"]
    assert found.architectures.monthly_cost["battery"] == pytest.approx(800 / 120)
    assert not warned(found, "edge")


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"max_generator_hours": 0}, (8, 0)),
        ({"max_generator_hours": 6}, (2, 1)),
        ({"max_unmet_fraction": 1, "max_dark_hours": 4}, (4, 0)),
        ({"max_unmet_fraction": 6 / 8760}, (2, 0)),
        ({"minimise": "fuel_l"}, (8, 0)),
        ({"minimise": "fuel_l", "max_capital_cost": 700}, (2, 1)),
    ],
)
def test_each_limit_binds(limits, expected):
    assert sizes(dumsor.size(one_cut(**limits))) == expected


def test_by_default_staying_dark_cannot_win():
    off_grid = case(1.0, finance=MONEY, size={"options": {"generator.kw": [0, 0.5, 1, 2]}}, **PARTS)
    assert dumsor.size(off_grid).best.generator.kw == 1


def test_the_default_limit_says_when_it_overrules_dark_hours():
    plan = {"max_dark_hours": 5000, "options": {"generator.kw": [0, 0.5, 1, 2]}}
    assert warned(dumsor.size(case(1.0, size=plan, **PARTS)), "Set it to 1")


def test_listed_options_equal_brute_force():
    options = {
        "pv.kw": [0, 1.8, 3.6],
        "battery.kwh": {"from": 0, "to": 15, "step": 4.8},
        "generator.kw": [0, 1.8],
        "dispatch.rule": ["battery-first", "optimal-loading"],
        "pv.tilt_deg": [10, 40],
    }
    home = dumsor.load_scenario("accra-household")
    plan = {"options": options, "min_renewable_fraction": 0.3}
    found = dumsor.size(home.replace({"size": plan}))
    swept = dumsor.sweep(home, options).to_dataframe().reset_index()
    met = swept[(swept.unmet_kwh <= 0.01 * swept.load_kwh) & (swept.renewable_fraction >= 0.3)]
    assert sorted(set(swept["battery.kwh"])) == [0, 4.8, 9.6, 14.4]
    assert found.ranked.npc[found.ranked.feasible].tolist() == pytest.approx(sorted(met.npc))
    assert dumsor.simulate(found.best).summary["npc"] == pytest.approx(met.npc.min(), rel=1e-12)

    def beaten(row, rivals, harm):
        no_worse = (rivals.npc <= row.npc + 1e-6) & (rivals[harm] <= row[harm] + 1e-6)
        return (
            no_worse & ((rivals.npc < row.npc - 1e-6) | (rivals[harm] < row[harm] - 1e-6))
        ).any()

    for flag, rivals, harm in (("dark_hours", swept, "dark_hours"), ("co2", met, "co2_kg")):
        front = {round(row.npc, 5) for _, row in rivals.iterrows() if not beaten(row, rivals, harm)}
        assert set(found.pareto[found.pareto[f"against_{flag}"]].npc.round(5)) == front


def test_a_best_size_on_the_edge_is_warned_of():
    found = dumsor.size(one_cut({"battery.kwh": [4, 6, 8]}))
    assert warned(found, "The best battery.kwh, 8, is on the edge")
    assert warned(dumsor.size(one_cut({"battery.kwh": [9, 12]})), "A smaller one may be better")


def test_with_nothing_feasible_the_closest_is_given_and_why():
    found = dumsor.size(one_cut({"battery.kwh": [2, 6, 4]}, max_dark_hours=1))
    assert (found.feasible, found.best.battery.kwh) == (False, 6)
    assert "its dark_hours is 2, above size.max_dark_hours = 1" in found.warnings[0]
    assert found.architectures.dark_hours["buy nothing"] == pytest.approx(8)


def test_the_closest_design_keeps_within_the_budget():
    found = dumsor.size(one_cut(max_capital_cost=450))
    assert (found.feasible, sizes(found)) == (False, (4, 0))


def test_payback_is_against_what_is_owned():
    # The battery saves 3.2 L a year at 50, so its 800 come back in five years.
    owner = one_cut({"battery.kwh": [0, 8]}).replace(
        {"generator.kw": 1, "generator.owned": True, "generator.fuel_price": 50}
    )
    table = dumsor.size(owner).architectures
    assert list(table.index) == ["battery + generator", "buy nothing"]
    assert table.payback_years.iloc[0] == pytest.approx(5)


def test_payback_gives_a_purchase_no_credit_for_better_settings():
    # Two kWh of noon sun are stored each day, with no purchase, once the reserve is lowered. The
    # generator that bridges the cut saves nothing more.
    sun, options = np.tile(np.arange(24) == 12, 365) * 3.0, {"dispatch.reserve_soc": [0, 1]}
    parts = PARTS | {"battery": {"kwh": 2, "owned": True}, "pv": {"owned": True}}
    plan = {"options": options | {"generator.kw": [0, 1]}, "max_unmet_fraction": 1}
    scenario = case(1.0, sun, [], grid={"tariff": 1}, size=plan, **parts)
    table = dumsor.size(scenario.replace({"inverter.owned": True})).architectures
    assert table["dispatch.reserve_soc"].tolist() == [0, 0]
    assert np.isnan(table.payback_years["PV + battery + generator"])


def test_buying_only_an_inverter_is_not_buying_nothing():
    keys = {"battery.kwh": 8, "battery.owned": True, "inverter.price_per_kw": 50}
    found = dumsor.size(one_cut({"inverter.kw": [1, 2]}).replace(keys))
    assert found.architectures.capital_cost.to_dict() == {"battery": 50, "buy nothing": 0}
    assert warned(found, "set inverter.owned = true")


def test_the_advice_names_no_idle_inverter_and_a_rule_that_matters(cli, tmp_path):
    one_cut(OPTIONS | {"inverter.kw": [1, 2]}).save(source := tmp_path / "s.toml")
    assert "Best: 1 kW generator." in cli("size", source).out
    one_cut({"battery.kwh": [8], "dispatch.rule": ["time-of-use"]}).save(source)
    assert "Run it with the rule time-of-use." in " ".join(cli("size", source).out.split())


def test_a_fuel_curve_that_flatters_large_generators_is_warned_of():
    scenario = one_cut().replace({"generator.fuel_curve": [[0, 0.1], [1, 0.4]]})
    assert warned(dumsor.size(scenario), "Without generator.fuel_curve_kw")
    assert not warned(dumsor.size(scenario.replace({"generator.fuel_curve_kw": 1})), "fuel_curve")


def test_a_generator_that_a_kettle_would_stall_cannot_win():
    kettle = {"name": "kettle", "watts": 2000, "windows": ["07:00-07:15"]}
    found = dumsor.size(one_cut({"generator.kw": [1, 2]}).replace({"load.appliances": [kettle]}))
    assert found.ranked[["generator.kw", "works"]].values.tolist() == [[2, True], [1, False]]


def test_one_seed_gives_one_result_however_it_is_run(cli, tmp_path):
    chance = {"kind": "random", "per_month": 20, "mean_hours": 4, "seed": 7}
    options = {"battery.kwh": {"from": 0, "to": 12, "step": 0.01}}
    scenario = case(1.0, outages=[chance], size={"options": options}, **PARTS)
    one, three = (dumsor.size(scenario, workers).ranked for workers in (1, 3))
    assert one.equals(three)
    assert set(one.outage_hours) == {dumsor.simulate(scenario).summary["outage_hours"]}
    scenario.save(tmp_path / "s.toml")
    printed = json.loads(cli("size", tmp_path / "s.toml", "--json").out)
    assert printed["best"]["npc"] == one.npc.iloc[0]
    assert printed["designs_tried"] == 1201


def test_limits_can_be_asked_of_nine_years_in_ten():
    chance = {"kind": "random", "per_month": 10, "mean_hours": 3}
    kwhs = list(range(0, 30, 2))
    scenario = case(1.0, outages=[chance], risk={"years": 10}, **PARTS).replace(
        {"size": {"options": {"battery.kwh": kwhs}, "max_unmet_fraction": 0.002}}
    )
    found = dumsor.size(scenario.replace({"size.share_of_years": 0.9}))

    def years_met(kwh):
        years = dumsor.risk(scenario.replace({"battery.kwh": kwh})).years
        return int((years.unmet_kwh <= 0.002 * years.load_kwh).sum()), float(years.npc.mean())

    (met, npc), (met_by_less, _) = (years_met(found.best.battery.kwh - less) for less in (0, 2))
    assert met >= 9 > met_by_less
    assert found.ranked.iloc[0][["years_met", "npc"]].tolist() == pytest.approx([met / 10, npc])
    assert found.ranked.outage_hours.nunique() == 1

    searched = dumsor.size(found.scenario.replace({"size.options": None, "generator": None}))
    assert found.best.battery.kwh - 2 < searched.best.battery.kwh <= found.best.battery.kwh


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"options": {"pv.kw": []}}, "pv.kw: has no values"),
        ({"options": {"pv.kw": {"from": 0, "to": 5, "step": 0}}}, "pv.kw: step must be above 0"),
        ({"options": {"pv.kw": {"from": 5, "to": 0, "step": 1}}}, "pv.kw: the range is empty"),
        ({"options": {"pv.kw": {"from": 0, "to": 5}}}, "pv.kw: the range lacks step"),
        ({"options": {"pv.kw": 3}}, "pv.kw: must be a list"),
        ({"options": {"dispatch.rule": [abs]}}, "dispatch.rule: cannot hold a function"),
        ({"decimal": ","}, "size.decimal: needs size.price_list"),
        ({"options": {"pv.kww": [1]}}, "Did you mean pv.kw"),
        ({"options": {"load.file": ["a.csv"]}}, "load.file is no choice of design"),
        ({"options": {"battery.kwh": [-1, 2]}}, "battery.kwh: must be a finite number"),
        ({"options": {"grid.outages": [[]]}, "share_of_years": 0.9}, "grid.outages would change"),
        ({"minimise": "lcoee"}, "size.minimise.*Did you mean lcoe"),
        ({"max_dark_hour": 1}, "Did you mean size.max_dark_hours"),
        (
            {"options": {k: {"from": 0, "to": 999, "step": 0.001} for k in OPTIONS}},
            "998,002,998,001 designs would take about [0-9,.]+ GB.*in chunks",
        ),
    ],
)
def test_a_wrong_search_is_refused_by_name(plan, message):
    with pytest.raises(dumsor.InputError, match=message):
        dumsor.size(case(1.0, size=plan, **PARTS))


def test_options_survive_a_file_and_can_be_changed(tmp_path):
    scenario = one_cut({"battery": {"kwh": {"from": 0, "to": 8, "step": 4}}})
    scenario.save(tmp_path / "s.toml")
    assert dumsor.load_scenario(tmp_path / "s.toml") == scenario
    changed = scenario.replace({"size.options.battery.kwh": None, "size.options.pv.kw": [1]})
    assert dict(changed.size.options) == {"pv.kw": [1]}
    assert len({scenario, changed}) == 2


SHOP = """\
part,name,size,unit,price,most,min_soc
battery,Small,1200,Wh,110,,
battery,"=Big, cheap",5,kWh,200,,0.5
generator,Set,1000,W,900,,
"""


def with_shop(tmp_path, text=SHOP, **changes):
    (tmp_path / "shop.csv").write_text(text, encoding="utf-8")
    return one_cut(None, price_list=tmp_path / "shop.csv").replace(changes)


def test_a_price_list_is_bought_in_whole_units(tmp_path):
    # 8 kWh take seven small ones for 770, or four big ones, half usable, for 800.
    found = dumsor.size(with_shop(tmp_path))
    best = found.ranked.iloc[0]
    assert (best["battery.product"], best["battery.units"]) == ("Small", 7)
    assert dumsor.simulate(found.best).summary["capital_cost"] == pytest.approx(770)
    fewer = dumsor.size(with_shop(tmp_path, SHOP.replace("110,,", "110,6,").replace(",,0", ",4,0")))
    assert (fewer.best.battery.kwh, fewer.best.battery.min_soc) == (20, 0.5)
    assert warned(fewer, "all 4 units of =Big, cheap")


def test_a_price_list_leaves_what_is_owned(tmp_path):
    owned = {"generator.kw": 2, "generator.owned": True}
    found = dumsor.size(with_shop(tmp_path, **owned))
    assert (sizes(found), found.ranked.capital_cost.iloc[0]) == ((0, 2), 0)
    small = dumsor.size(with_shop(tmp_path, **{"battery.kwh": 1, "battery.owned": True}))
    assert warned(small, "replaces the battery that is owned")


def test_a_products_preset_beats_the_scenarios_keys(tmp_path):
    # The scenario's battery may be emptied, but lead-acid only by half, and it loses a tenth.
    text = "part,name,size,unit,price,Preset,Remarks\nbattery,Gel,2,kWh,100,lead-acid,In stock\n"
    found = dumsor.size(with_shop(tmp_path, text))
    assert (found.best.battery.kwh, found.best.battery.completed().min_soc) == (18, 0.5)
    assert found.ranked["dispatch.reserve_soc"].min() == 0.5


def test_a_part_that_is_sold_out_is_not_bought(tmp_path):
    found = dumsor.size(with_shop(tmp_path, SHOP.replace("900,,", "9,0,"), **{"generator.kw": 1}))
    assert found.ranked["generator.kw"].max() == 0


def test_a_doubtful_price_can_be_settled_as_the_message_says(tmp_path):
    scenario = with_shop(tmp_path, 'part,name,size,unit,price\nbattery,Big,8,kWh,"1,200"\n')
    with pytest.raises(dumsor.InputError, match=r"Set size\.decimal"):
        dumsor.size(scenario)
    assert dumsor.size(scenario.replace({"size.decimal": "."})).ranked.capital_cost[1] == 1200


@pytest.mark.parametrize("key", ["battery.min_soc", "generator.kva"])
def test_options_cannot_overrule_a_price_list(tmp_path, key):
    with pytest.raises(dumsor.InputError, match=f"{key} is already set"):
        dumsor.size(with_shop(tmp_path, **{"size.options": {key: [0.1]}}))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("battery,Small", "batery,Small", 'row 2, column "part"'),
        ("1200,Wh", "1200,W", 'row 2, column "unit".*Use Wh or kWh'),
        ("900", "", 'row 4, column "price"'),
        ("5,kWh", "0,kWh", 'row 3, column "size"'),
        ("110,,", "110,2.5,", 'row 2, column "most"'),
        ("0.5", "50", "row 3: battery.min_soc"),
        ("min_soc", "min_sok", "row 3: battery.min_sok: unknown key"),
        (",price,", ",offer,", "has no column price"),
        (",price,", ",Price (GHS),", "finance.currency is USD"),
        (",price,", ",Price ₦,", "finance.currency is USD"),
        (",Set,", ",Total 1000,", "reads as a footer"),
        ("1000,W", "1,kWh", "Use W or .* or kVA"),
    ],
)
def test_a_wrong_price_list_names_its_row(tmp_path, old, new, message):
    with pytest.raises(dumsor.InputError, match=message):
        dumsor.size(with_shop(tmp_path, SHOP.replace(old, new)))


def test_the_command_shows_each_architecture_and_saves_the_winner(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one_cut().save("s.toml")
    shown = cli("size", "s.toml", "--save", "best.toml", "--out", "all.nc")
    rows = [line.split() for line in shown.out.splitlines()]
    assert ["generator", "0", "0", "1", "500", "4.70", "-", "0"] in rows
    assert ["buy", "nothing", "*", "0", "0", "0", "0", "0", "-", "8"] in rows
    assert dumsor.load_scenario("best.toml").generator.kw == 1
    assert np.isclose(dumsor.load_result("all.nc").npc.sel(rank=1), 564)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.nc", "best.toml", "s.toml"]
    assert "the scenario itself" in cli("size", "s.toml", "--save", "s.toml").err


def test_a_battery_with_no_inverter_stands_for_no_architecture():
    options = {"battery.kwh": [0, 8], "generator.kw": [1], "inverter.kw": [0, 2]}
    scenario = one_cut(options).replace({"inverter.price_per_kw": 1000})
    assert dumsor.size(scenario).designs["battery + generator"].inverter.kw == 2
