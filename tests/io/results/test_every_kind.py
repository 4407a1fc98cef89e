"""Every kind of result has `summary`, `warnings` and `save`."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dumsor
from cases import case

SITE = case(
    1.0,
    outages=[{"kind": "daily", "windows": ["18:00-22:00"]}],
    battery={"kwh": 2.4, "volts": 24, "price_per_kwh": 100},
    inverter={"kw": 0.5},
    finance={"years": 2},
    installer={"battery": {"volts": 12, "amp_hours": 100}},
    size={"options": {"battery.kwh": [2, 4]}},
)
PAIR = {"swarm": {"link_kw": 1}, "node": [{"name": "home", "scenario": SITE, "count": 2}]}
MAKERS = {
    "Result": lambda: dumsor.simulate(SITE),
    "Lifetime": lambda: dumsor.simulate_lifetime(SITE),
    "Appraisal": lambda: dumsor.appraise(SITE),
    "Reliability": lambda: dumsor.reliability(SITE),
    "Tuning": lambda: dumsor.tune(SITE),
    "InstallerSheet": lambda: dumsor.installer_sheet(SITE),
    "Replay": lambda: dumsor.replay(SITE, "made-up-log", fit=True),
    "Risk": lambda: dumsor.risk(SITE, years=3),
    "Sizing": lambda: dumsor.size(SITE),
    "SwarmResult": lambda: dumsor.simulate_swarm(dumsor.Swarm.from_dict(PAIR), hourly=False),
    "SwarmPath": lambda: dumsor.swarm_path(dumsor.Swarm.from_dict(PAIR)),
}


def again(thing, folder):
    thing.save(folder / "thing.nc")
    return dumsor.load_result(folder / "thing.nc")


def test_no_kind_is_left_out():
    kinds = {name for name in dumsor.__all__ if hasattr(getattr(dumsor, name), "save")}
    assert kinds - {"Scenario", "Swarm"} == set(MAKERS)


@pytest.mark.parametrize("kind", MAKERS)
def test_it_is_saved_and_comes_back_with_its_summary_and_notices(kind, tmp_path):
    thing = MAKERS[kind]()
    assert {type(value) for value in thing.summary.values()} == {float}
    assert all(isinstance(each, dumsor.Notice) for each in thing.warnings)
    thing.save(tmp_path / "thing.csv")
    assert len(pd.read_csv(tmp_path / "thing.csv"))
    thing.save(tmp_path / "thing.json")
    assert "warnings" in json.loads((tmp_path / "thing.json").read_text("utf-8"))
    loaded = again(thing, tmp_path)
    if kind == "Sizing":
        assert loaded.npc.sel(rank=1) == thing.summary["npc"]
        return
    assert type(loaded) is type(thing)
    np.testing.assert_equal(loaded.summary, thing.summary)
    assert [(n, n.code) for n in loaded.warnings] == [(n, n.code) for n in thing.warnings]
    assert kind in loaded._repr_html_()


def test_an_appraisal_keeps_its_reasons_and_both_simulations(tmp_path):
    loaded = again(dumsor.appraise(SITE), tmp_path)
    assert loaded.figures["extra_capital_cost"] == 240
    assert loaded.reasons["loan_amount"] == "The scenario has no [loan]."
    assert loaded.baseline.hourly.dark_hours.sum() == 4 * 365


def test_reliability_keeps_its_survival_table(tmp_path):
    found = dumsor.reliability(SITE)
    xr.testing.assert_identical(again(found, tmp_path).survival, found.survival)


def test_a_sheet_keeps_its_limits_and_its_problems(tmp_path):
    sheet = dumsor.installer_sheet(SITE)
    loaded = again(sheet, tmp_path)
    assert (loaded.limits[0].key, loaded.limits[0].value) == ("inverter.kw", 1.0)
    assert [(each.code, each.level) for each in loaded.problems] == [("limit-exceeded", "problem")]
    sheet.save(tmp_path / "sheet.xlsx")
    rows = pd.read_excel(tmp_path / "sheet.xlsx", "summary", index_col="name")
    assert rows.loc["bank_volts", ["value", "units"]].tolist() == [24, "V"]
