"""`compare`, `tune` and `--rule`."""

import json
import re

import pytest

from dumsor.analysis import suite

SMALL_SUITE = {"scenarios": ["elele-shop"], "development_years": [1], "scoring_years": [101, 102]}
FOLLOW = "def follow(state):\n    return state.net_load_kw if state.shortfall_kw > 0 else 0\n"


@pytest.fixture
def rules(tmp_path):
    path = tmp_path / "my rules.py"
    path.write_text(FOLLOW, encoding="utf-8-sig")
    return path


def test_run_takes_a_rule_by_name_or_from_a_file(cli, rules):
    def summary(rule):
        return json.loads(cli("run", "accra-household", "--rule", rule, "--json").out)["summary"]

    assert summary(f"{rules}:follow") == pytest.approx(summary("load-following"))


def test_compare_prints_every_rule_with_the_optimum_first(cli, rules):
    code, out, _ = cli("compare", "elele-shop", "--rule", f"{rules}:follow")
    rows = re.findall(r"^([a-z-]+) .*%$", out, re.MULTILINE)
    assert (code, len(rows), rows[0]) == (0, 9, "optimal")
    assert "follow" in rows


def test_compare_runs_only_the_rules_named(cli):
    printed = json.loads(cli("compare", "elele-shop", "--rule", "generator-first", "--json").out)
    assert list(printed["rules"]) == ["generator-first"]
    assert printed["rules"]["generator-first"]["generator_hours"] == 730


def test_the_suite_ranks_a_users_rule_with_the_rest(cli, rules, monkeypatch):
    monkeypatch.setattr(suite, "read_data", lambda *_: SMALL_SUITE)
    args = ("compare", "--suite", "--rule", f"{rules}:follow", "--rule", "generator-first")
    assert re.search(r"generator-first .* 1\nfollow .* 2\n", cli(*args).out, re.DOTALL)
    ranking = json.loads(cli(*args, "--json").out)["ranking"]
    assert [row["rule"] for row in ranking] == ["generator-first", "follow"]


def test_tune_gives_settings_and_the_saving_in_another_year(cli):
    assert "not tuned on" in cli("tune", "accra-household", "--rule", "battery-first").out
    printed = json.loads(cli("tune", "accra-household", "--rule", "battery-first", "--json").out)
    assert list(printed["settings"]) == ["dispatch.start_soc", "dispatch.reserve_soc"]
    costs = [printed[year]["annualised_cost"] for year in ("unseen_before", "unseen_after")]
    assert printed["unseen_saving"] == costs[0] - costs[1]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (FOLLOW, ":folow", "Did you mean follow"),
        (FOLLOW, "", "name the function too"),
        ("def broken(:\n", ":broken", "line 1"),
        ("\nimport nothing_like_it\n", ":any", "line 2: ModuleNotFoundError"),
        (
            "def typo(state):\n    return state.sock\n",
            ":typo",
            "line 2: typo raised AttributeError",
        ),
    ],
)
def test_a_faulty_rule_file_exits_2(cli, rules, text, name, message):
    rules.write_text(text)
    code, out, err = cli("run", "elele-shop", "--rule", f"{rules}{name}")
    assert (code, out) == (2, "")
    assert message in err


def test_a_scenario_alone_never_runs_code(cli, rules, tmp_path):
    rules.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()\n{FOLLOW}")
    (tmp_path / "s.toml").write_text(f"load.constant_kw = 1\ndispatch.rule = '{rules}:follow'")
    code, _, err = cli("run", tmp_path / "s.toml")
    assert (code, (tmp_path / "ran").exists()) == (2, False)
    assert "never runs code" in err


@pytest.mark.parametrize("args", [[], ["elele-shop", "--suite"]])
def test_compare_needs_a_scenario_or_the_suite(cli, args):
    assert cli("compare", *args).code == 2


def test_one_command_writes_the_table_the_plot_and_every_figure(cli, rules, monkeypatch, tmp_path):
    monkeypatch.setattr(suite, "read_data", lambda *_: SMALL_SUITE)
    rules.write_text(
        "class Early:\n    def __call__(self, state, soc=0.0):\n        return 9.0 * (state.soc < "
        "soc)\n"
    )
    args = (
        "--rule",
        f"{rules}:Early",
        "--rule",
        "battery-first",
        "--tuned",
        "--range",
        "soc=0,0.9",
    )
    assert cli("compare", "--suite-version", 1, *args, "--out", tmp_path / "cited").code == 0
    saved = json.loads((tmp_path / "cited" / "results.json").read_text("utf-8"))
    assert (saved["suite_version"], saved["seeds"]["elele-shop"]["101"]["weather.seed"]) == (
        1,
        101_000,
    )
    assert saved["settings"]["elele-shop"]["Early"] == {"dispatch.parameters.soc": 0.9}
    one, other = (row for row in saved["figures"] if row["rule"] == "Early")
    assert one["mean_cost_gap_error"] == pytest.approx(abs(one["cost_gap"] - other["cost_gap"]) / 2)
    assert "numba" in saved["library_versions"]
    assert "| Early | " in (tmp_path / "cited" / "table.md").read_text("utf-8")
    assert (tmp_path / "cited" / "frontier.png").read_bytes().startswith(b"\x89PNG")
