"""A search that screens in single precision offers what an exact one does."""

import os

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import random_site
from dumsor.analysis import tuning
from dumsor.bundled import data_names
from dumsor.sizing import screening, search
from dumsor.sizing.constraints import FIGURES, Goal, by_name

THOROUGH = os.environ.get("DUMSOR_THOROUGH")
SITES = [*data_names("examples"), *range(100)] if THOROUGH else ["accra-household", 1, 2]


@pytest.mark.parametrize("site", SITES)
def test_the_winner_is_the_same_and_its_figures_exact(site, monkeypatch):
    scenario = dumsor.load_scenario(site) if isinstance(site, str) else random_site(site)
    exact = dumsor.size(scenario, 1)
    monkeypatch.setattr(search, "SCREENED_FROM_YEARS", 1)
    screened = dumsor.size(scenario, 1)
    assert screened.best == exact.best
    assert screened.summary == approx(exact.summary, rel=0, abs=0, nan_ok=True)
    last = screened._ranking.scenario(len(screened.ranked))
    assert screened.ranked.npc.iloc[-1] == approx(dumsor.simulate(last).summary["npc"], rel=1e-12)
    assert exact.tried == len(exact.ranked)
    assert len(screened.ranked) < screened.tried or screened.tried < 100


def test_a_leader_that_fails_when_exact_gives_way_to_one_that_was_far_behind():
    screened = np.zeros((len(FIGURES), 4))
    by_name(screened)["npc"][:] = 100, 101, 150, 200
    exact = screened.copy()
    by_name(exact)["shortfall"][:2] = 0.001
    is_exact = screening.confirm(
        screened, np.zeros(4), [Goal("npc", None)], lambda places: exact[:, places]
    )
    assert is_exact.tolist() == [True, True, True, False]


@pytest.mark.parametrize("name", data_names("examples") if THOROUGH else ["accra-household"])
def test_so_are_the_settings_of_tune(name, monkeypatch):
    scenario = dumsor.load_scenario(name).replace({"dispatch.rule": "cycle-charging"})
    monkeypatch.setattr(tuning, "SCREENED_FROM", np.inf)
    exact = dumsor.tune(scenario)
    monkeypatch.setattr(tuning, "SCREENED_FROM", 1)
    assert dumsor.tune(scenario).settings == exact.settings
