"""Specialised loops, single precision, fewer figures and shared dispatch change no answer."""

import os

import numpy as np
import pytest
from pytest import approx

import dumsor
from cases import random_site
from dumsor.bundled import data_names
from dumsor.dispatch import blocks
from dumsor.io.results.labels import SUMMARY
from dumsor.simulation import batch, runner
from dumsor.system.specification import specify

THOROUGH = os.environ.get("DUMSOR_THOROUGH")
HOME = dumsor.load_scenario("accra-household")
SIZES = {"pv.kw": [0, 1, 3], "battery.kwh": [0, 2, 6], "generator.kw": [0.3, 2]}


@pytest.fixture
def dispatched(monkeypatch):
    """The number of designs in each call of the block loop."""
    counts = []

    def counting(designs, count, *rest):
        counts.append(count)
        return blocks.run_blocks(designs, count, *rest)

    monkeypatch.setattr(runner, "run_blocks", counting)
    return counts


@pytest.mark.parametrize("name", ["band-c-shop", "kumasi-village"])
def test_a_loop_of_its_own_gives_the_same_bits(name, monkeypatch):
    scenario = dumsor.load_scenario(name)
    general = dumsor.sweep(scenario, SIZES)
    monkeypatch.setattr(blocks, "WORTH_COMPILING", 1)
    assert dumsor.sweep(scenario, SIZES).identical(general)


def test_other_sizes_and_efficiencies_share_that_loop(monkeypatch):
    monkeypatch.setattr(blocks, "WORTH_COMPILING", 1)
    other = HOME.replace({"battery.round_trip_efficiency": 0.7, "inverter.idle_w": 99})
    one, two = (batch.Batch(each, {"pv.kw": np.array([1.0, 2])}) for each in (HOME, other))
    assert one.ready.loop == two.ready.loop


@pytest.mark.parametrize("lifetime", [False, True])
def test_no_figure_needs_a_total_that_is_left_out_for_it(lifetime, monkeypatch):
    """Zeroing the totals stands in for the loop, which would be compiled anew for each figure."""
    whole, real = dumsor.sweep(HOME, SIZES, lifetime=lifetime), runner.Runner.ends

    def without(self, *args):
        ends = real(self, *args)
        zeros = {each: 0 * getattr(ends.totals, each) for each in unwanted}
        return ends._replace(totals=ends.totals._replace(**zeros))

    monkeypatch.setattr(runner.Runner, "ends", without)
    for total, readers in batch._READ_BY.items():
        unwanted, others = [total], [name for name in SUMMARY if name not in readers]
        assert dumsor.sweep(HOME, SIZES, lifetime=lifetime, figures=others).equals(whole[others])


def test_fewer_figures_are_those_of_the_whole_sweep(monkeypatch):
    whole = dumsor.sweep(HOME, SIZES)
    monkeypatch.setattr(blocks, "WORTH_COMPILING", 1)
    few = dumsor.sweep(HOME, SIZES, figures=["npc", "dark_hours", "lcoe"])
    assert few.identical(whole[["npc", "dark_hours", "lcoe"]])


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ({"figures": ["lcoa"]}, "figures: 'lcoa'.*lcoe"),
        ({"figures": "npc"}, "figures: must be a list"),
        ({"figures": []}, "figures: must be a list"),
        ({"precision": "half"}, "precision: must be"),
    ],
)
def test_an_unknown_figure_or_precision_is_refused(how, said):
    with pytest.raises(dumsor.InputError, match=said):
        dumsor.sweep(HOME, SIZES, **how)


def npc_errors(scenario):
    own = specify(scenario).by_key()
    peak = float(dumsor.simulate(scenario).hourly.load_kw.max())
    grid = {key: np.array([0.5, 1, 2]) * (own[key] or peak) for key in SIZES}
    grid = {key: sizes for key, sizes in grid.items() if getattr(scenario, key.split(".")[0])}
    if scenario.generator and scenario.generator.is_subscription:
        del grid["generator.kw"]
    exact, single = (dumsor.sweep(scenario, grid, precision=p).npc for p in ("exact", "single"))
    return abs(single / exact - 1).values.ravel()


def scaled_site(seed, peak_kw):
    site = random_site(seed)
    load = dumsor.simulate(site).hourly.load_kw
    return site.replace(
        {
            "bills": None,
            "load": {"series_kw": load * peak_kw / load.max()},
            "battery.owned_kwh": None,
            "battery.age_years": None,
            "inverter.kw": 1.3 * peak_kw,
            "generator": {"kw": peak_kw, "fuel_price": 1, "price_per_kw": 250},
            "finance.installation_cost": 0,
            "dispatch.rule": dumsor.scenario.dispatch.FIXED_RULES[seed % 7],
        }
    )


@pytest.mark.long
def test_single_precision_holds_its_bound_from_10_w_to_1_mw():
    names = data_names("examples") if THOROUGH else ["accra-household", "accra-spvs"]
    peaks = np.geomspace(0.01, 1000, 200) if THOROUGH else [0.01, 2, 1000]
    sites = [*map(dumsor.load_scenario, names), *map(scaled_site, range(len(peaks)), peaks)]
    errors = np.concatenate([npc_errors(site) for site in sites])
    print(f"{len(errors)} designs: median {np.median(errors):.1e}, worst {errors.max():.1e}")
    assert 0 < np.median(errors) < 1e-4
    assert errors.max() < 0.01


def test_single_precision_gives_the_same_bits_however_it_is_run(tmp_path, cli):
    grid = {"pv.kw": np.linspace(0, 4, 40), "battery.kwh": np.linspace(0, 9, 30)}
    one = dumsor.sweep(HOME, grid, 1, precision="single")
    exact = dumsor.sweep(HOME, grid, keep=tmp_path)
    for _ in ("fresh", "resumed"):
        assert dumsor.sweep(HOME, grid, 2, precision="single", keep=tmp_path).identical(one)
    assert not one.equals(exact)
    said = cli("sweep", "accra-household", "--vary", "pv.kw=0,4", "--precision", "single", "--json")
    assert str(dumsor.sweep(HOME, {"pv.kw": [0, 4]}, precision="single").npc.item(1)) in said.out


MONEY = {"generator.fuel_price": [1, 2, 3], "finance.discount_rate": [0.05, 0.2]}


def assert_equals_single_runs(scenario, table):
    for place in np.ndindex(*table.npc.shape):
        one = table.npc[place]
        alone = dumsor.simulate(scenario.replace({key: one[key].item() for key in table.dims}))
        assert one.item() == approx(alone.summary["npc"], rel=1e-12)


def test_prices_share_a_dispatch(dispatched):
    table = dumsor.sweep(HOME, MONEY | {"pv.kw": [1, 2]})
    assert sum(dispatched) == 2
    assert_equals_single_runs(HOME, table)


def test_unless_the_rule_reads_them(dispatched):
    tariff = {"price": 0.1, "periods": [{"windows": ["18:00-22:00"], "price": 0.3}]}
    site = HOME.replace(
        {"grid.tariff": tariff, "dispatch.rule": "time-of-use", "dispatch.reserve_soc": 0.3}
    )
    table = dumsor.sweep(site, MONEY | {"battery.price_per_kwh": [10, 9000]})
    assert sum(dispatched) == 2
    assert_equals_single_runs(site, table)


def test_so_do_a_sensitivity_and_a_map(dispatched):
    dumsor.sensitivity(HOME, values={key: [each[0], each[-1]] for key, each in MONEY.items()})
    assert sum(dispatched) <= 1
    dispatched.clear()
    listed = HOME.replace({"size.options": {"pv.kw": [1, 2, 3]}, "battery.initial_soc": 0.1})
    dumsor.architecture_map(listed, MONEY, workers=1)
    assert sum(dispatched) == 3
