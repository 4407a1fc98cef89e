"""Warnings are strings that carry a code and a level, wherever they go."""

import json
import pickle
import runpy
from collections import defaultdict
from pathlib import Path

import pytest

import dumsor
from cases import case
from dumsor.notices import assumption, caution, most_serious_first, problem

UNPRICED = case(1.0, generator={"kw": 2})


def coded(notices):
    return [(str(each), each.code, each.level) for each in notices]


def test_a_notice_is_its_sentence():
    notice = caution("a-code", "Take care.")
    assert notice == "Take care."
    assert json.dumps([notice]) == '["Take care."]'
    assert coded([pickle.loads(pickle.dumps(notice))]) == [("Take care.", "a-code", "caution")]


def test_problems_come_first_and_each_level_keeps_its_order():
    mixed = [assumption("a", "1"), caution("c", "2"), problem("p", "3"), caution("b", "4")]
    assert most_serious_first(mixed) == ["3", "2", "4", "1"]


def test_each_code_has_one_level():
    calls = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "reference.py"))["notice_calls"]
    levels = defaultdict(set)
    for level, code, _ in calls():
        levels[code].add(level)
    assert len(levels) > 100
    assert {code for code in levels if len(levels[code]) > 1} == set()


def test_a_dataset_has_a_code_for_each_line():
    attrs = dumsor.sweep(UNPRICED, {"generator.kw": [1, 2]}).attrs
    assert attrs["warnings"].splitlines()[0].startswith("No price is given")
    assert attrs["warning_codes"].splitlines() == ["price-missing", "maintenance-missing"]
    assert attrs["warning_levels"].splitlines() == ["caution", "assumption"]


@pytest.mark.parametrize(
    "command",
    [["run"], ["appraise"], ["risk", "--years", 2], ["sweep", "--vary", "generator.kw=1,2"]],
    ids=lambda command: command[0],
)
def test_json_has_the_codes_beside_the_sentences(command, cli, tmp_path):
    UNPRICED.save(tmp_path / "site.toml")
    printed = json.loads(cli(command[0], tmp_path / "site.toml", *command[1:], "--json").out)
    assert [each["text"] for each in printed["notices"]] == printed["warnings"]
    assert ("price-missing", "caution") in [(n["code"], n["level"]) for n in printed["notices"]]


def test_codes_survive_saving(tmp_path):
    result = dumsor.simulate(UNPRICED)
    result.save(tmp_path / "year.nc")
    assert coded(dumsor.load_result(tmp_path / "year.nc").warnings) == coded(result.warnings)


def test_a_file_saved_without_codes_opens_with_its_sentences():
    warnings = dumsor.load_result(Path(__file__).parent / "released" / "result-1.nc").warnings
    assert {(each.code, each.level) for each in warnings} == {("uncoded", "caution")}


def test_a_baselines_notice_keeps_its_code():
    priced = UNPRICED.replace({"generator.price_per_kw": 100, "generator.fuel_price": 1})
    warnings = dumsor.appraise(priced, UNPRICED).warnings
    assert [each.code for each in warnings if each.startswith("Baseline: ")] == ["price-missing"]
