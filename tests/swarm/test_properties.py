"""What holds in every step of any swarm."""

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import dumsor
from dumsor.dispatch.swarm.loop import run_swarm
from dumsor.dispatch.swarm.sharing import Trade
from dumsor.dispatch.types import Design, Flows
from dumsor.swarm.members import Members
from strategies import ALONE, between, scenarios, seeded, table

SLACK = 1e-9
# Shrinking a swarm that fails takes many minutes.
few = settings(
    seeded, max_examples=60, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
)
SHARING = table(
    dict.fromkeys(("share_battery", "share_generator"), st.integers(0, 3).map(bool)),
    share_pv=st.booleans(),
    resell_grid=st.booleans(),
)
LINKS = table(
    {"link_kw": between(0.1, 6), "link_efficiency": between(0.5, 1), "price_per_kwh": st.just(0.3)},
    displace_grid=st.booleans(),
    export_price=between(0, 0.2),
)


@st.composite
def swarms(draw):
    nodes = [
        {
            "name": f"n{place}",
            "scenario": draw(scenarios(effects=True, in_swarm=True)),
            **draw(SHARING),
        }
        for place in range(draw(st.integers(2, 4)))
    ]
    return dumsor.Swarm.from_dict({"swarm": draw(LINKS), "node": nodes})


def assert_sound(swarm):
    members, links = Members(swarm, keep_series=True), swarm.swarm
    clock = members.clock._replace(slot=np.arange(len(members.clock.hours)))
    sells = links.export_price is not None
    books = run_swarm(
        members.nodes, members.feeders, clock, links.link_efficiency, sells, len(clock.hours)
    )
    *sums, stored = books.record.T
    rates, count = sums / clock.hours, len(Flows._fields)
    flows, trade = Flows(*rates[:count]), Trade(*rates[count:])
    out = trade.sent_kw + trade.sold_kw
    assert min(rate.min() for rate in (*flows, *trade)) >= -SLACK
    assert max(out.max(), trade.received_kw.max()) <= links.link_kw + SLACK
    assert not (out * trade.received_kw).any()
    lost = trade.received_kw.sum(axis=0) - links.link_efficiency * trade.sent_kw.sum(axis=0)
    assert np.abs(lost).max() < SLACK

    for twins, [at] in members.spans():
        series, design = twins.series, Design(*members.nodes.designs[at])
        own = np.searchsorted(series.timeline.start_s, clock.start_s, "right") - 1
        mine, demand = Flows(*(rate[at] for rate in flows)), series.demand_kw[own]
        made = series.pv_per_kw[own] * twins.system.pv.kw + mine.generator_kw + mine.grid_import_kw
        used = demand - mine.unmet_kw + mine.grid_export_kw + mine.excess_kw + mine.losses_kw
        net = (made + trade.received_kw[at] - used - out[at]) * clock.hours
        assert np.abs(net - np.diff(stored[at], prepend=design.initial_kwh)).max() < SLACK
        assert stored[at].max() <= design.capacity_kwh + SLACK
        assert mine.generator_kw.max() <= design.generator_kw + SLACK
        # Nobody goes dark to send, throws away what was bought, or resells the grid unasked.
        assert not (mine.unmet_kw * out[at]).any()
        wasted = (mine.excess_kw > SLACK) & (trade.received_kw[at] > 0) & (mine.generator_on == 0)
        assert not (wasted & (series.pv_per_kw[own] == 0)).any()
        dumped = (mine.excess_kw > SLACK) & (series.pv_per_kw[own] == 0)
        assert (mine.generator_kw[dumped] <= design.min_kw + SLACK).all()
        if not twins.node.resell_grid:
            assert (mine.grid_import_kw[out[at] > 0] <= design.idle_kw + SLACK).all()


@few
@given(swarms())
def test_every_step_is_sound(swarm):
    assert_sound(swarm)


@settings(few, max_examples=10)
@given(swarms())
def test_the_order_of_nodes_changes_nothing_and_the_books_close(swarm):
    result = dumsor.simulate_swarm(swarm)
    turned = dumsor.Swarm.from_dict(dict(swarm) | {"node": swarm.node[::-1]})
    other = dumsor.simulate_swarm(turned, hourly=False)
    assert other.nodes.sortby("node").equals(result.nodes)
    assert other.summary == pytest.approx(result.summary, rel=0, abs=0, nan_ok=True)
    assert float(result.nodes.swarm_payment.sum()) == pytest.approx(0, abs=SLACK)
    for name in ("swarm_sent_kw", "swarm_received_kw", "served_kw", "grid_export_kw", "losses_kw"):
        assert result.hourly[name].sum("time").values == pytest.approx(
            result.nodes[f"{name}h"].values, abs=1e-6
        )
    whole = result.summary
    made = whole["pv_kwh"] + whole["generator_kwh"] + whole["grid_import_kwh"]
    uses = ("served", "grid_export", "excess", "losses", "stored_change")
    assert made == pytest.approx(sum(whole[f"{use}_kwh"] for use in uses), abs=1e-6)


def assert_as_alone(result, name, scenario):
    alone = dumsor.simulate(scenario)
    figures = {key: result.nodes[key].sel(node=name).item() for key in alone.summary}
    assert figures == pytest.approx(alone.summary, rel=1e-9, abs=1e-9, nan_ok=True)
    for key, values in result.hourly.sel(node=name).drop_vars(TRADED).items():
        assert np.abs(values.values - alone.hourly[key].values).max() < 1e-9


TRADED = ["swarm_sent_kw", "swarm_received_kw"]


@settings(few, max_examples=25)
@given(scenarios(effects=True, in_swarm=True), SHARING)
def test_one_node_equals_its_own_simulation(scenario, sharing):
    node = {"name": "only", "scenario": scenario, **sharing}
    swarm = dumsor.Swarm.from_dict({"swarm": {"link_kw": 1, "link_price": 30}, "node": [node]})
    assert_as_alone(dumsor.simulate_swarm(swarm), "only", scenario)


def test_with_no_link_each_node_equals_its_own_simulation(swarm_of):
    names = ("accra-household", "tamale-household", "kumasi-shop")
    nodes = {name: {"scenario": name, "share_generator": True} for name in names}
    result = dumsor.simulate_swarm(swarm_of({"link_kw": 0, "link_price": 30}, **nodes))
    for name in names:
        assert_as_alone(result, name, dumsor.load_scenario(name))
    assert not result.nodes.gain.any()


def test_links_that_carry_nothing_change_nothing(swarm_of):
    names = ("accra-household", "accra-village")  # whose random cuts split the other's steps
    swarm = swarm_of(**{name: {"scenario": name, "share_pv": False} for name in names})
    assert not dumsor.simulate_swarm(swarm, hourly=False).nodes.gain.any()


@pytest.mark.parametrize("key", [key for key in ALONE if key.startswith("grid")])
def test_a_key_that_a_swarm_does_not_model_is_refused(key):
    home = dumsor.load_scenario("accra-household").replace({key: ALONE[key]})
    node = {"name": "only", "scenario": home}
    with pytest.raises(dumsor.InputError, match=f"{key} is not modelled in a swarm"):
        dumsor.Swarm.from_dict({"swarm": {"link_kw": 1}, "node": [node]})
