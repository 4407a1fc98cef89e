"""Progress, resuming and clusters."""

import io
import logging
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import dumsor
from cases import case
from dumsor.parallel import work
from dumsor.parallel.checkpoint import Checkpoints
from dumsor.simulation.batch import Batch

CHANCE = {"kind": "random", "per_month": 20, "mean_hours": 4}
VALUES = {"grid.outages.0.seed": list(range(12)), "battery.kwh": np.linspace(0, 9, 70)}


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "load.csv").write_text("kW\n" + "0.5\n1.5\n" * 4380)
    return case({"file": tmp_path / "load.csv"}, outages=[CHANCE], battery={"price_per_kwh": 100})


@pytest.fixture
def simulated(monkeypatch):
    """The chunks that were simulated. The sixth of them is interrupted."""
    calls, evaluate = [], Batch.evaluate

    def counted(self, columns):
        calls.append(self)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return evaluate(self, columns)

    monkeypatch.setattr(Batch, "evaluate", counted)
    return calls


def test_an_interrupted_sweep_resumes_to_the_same_numbers(scenario, simulated, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        dumsor.sweep(scenario, VALUES, workers=1, keep=tmp_path / "kept")
    kept = sorted((tmp_path / "kept").iterdir())
    kept[0].write_bytes(kept[0].read_bytes()[:500])
    before = len(simulated)
    resumed = dumsor.sweep(scenario, VALUES, workers=2, keep=tmp_path / "kept")
    assert (len(kept), len(simulated) - before) == (5, 12 - 4)
    assert resumed.identical(dumsor.sweep(scenario, VALUES))


@pytest.mark.parametrize("change", ["key", "file"])
def test_a_changed_scenario_is_noticed(scenario, tmp_path, caplog, change):
    dumsor.risk(scenario, years=3, keep=tmp_path / "kept")
    if change == "file":
        (tmp_path / "load.csv").write_text("kW\n" + "1.5\n2.5\n" * 4380 + "\n")
    else:
        scenario = scenario.replace({"battery.kwh": 2})
    with caplog.at_level(logging.INFO, "dumsor"):
        again = dumsor.risk(scenario, years=3, keep=tmp_path / "kept")
    assert "has changed" in caplog.text
    assert again.years.identical(dumsor.risk(scenario, years=3).years)


def test_a_changed_rule_is_noticed(tmp_path):
    def rule_for(kw):
        return lambda state: kw

    for kw in (1.0, 2.0):
        swept = dumsor.sweep(case(2.0), {"generator.kw": [5]}, rule=rule_for(kw), keep=tmp_path)
        assert swept.generator_kwh.item() == pytest.approx(8760 * kw)


def test_an_interrupted_search_resumes(cli, scenario, simulated, tmp_path):
    scenario = scenario.replace({"size.continuous": True})
    scenario.save(tmp_path / "s.toml")
    words = "size", tmp_path / "s.toml", "--workers", "1", "--out", tmp_path / "r.nc"
    stopped = cli(*words)
    assert (stopped.code, "The same command resumes" in stopped.err) == (130, True)
    assert "Resuming: 5 finished chunks" in cli(*words).err
    assert not (tmp_path / "r.nc.chunks").exists()
    ranked = dumsor.size(scenario).ranked
    assert dumsor.load_result(tmp_path / "r.nc").npc.values.tolist() == ranked.npc.tolist()


#: The command, killed as soon as it has kept a chunk, however fast the machine.
DOOMED = """
import os, signal
from dumsor.parallel.checkpoint import Checkpoints
from dumsor.cli import main
put = Checkpoints.put
Checkpoints.put = lambda *args: (put(*args), os.kill(os.getpid(), signal.SIGKILL))
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_command_resumes(cli, scenario, tmp_path):
    scenario.save(tmp_path / "s.toml")
    words = ["sweep", f"{tmp_path}/s.toml", "--vary", "grid.outages.0.seed=0:11:1", "--out"]
    command = [sys.executable, "-c", DOOMED, *words, tmp_path / "a.csv"]
    run = subprocess.run(command, stderr=subprocess.PIPE)
    assert b"simulated" not in run.stderr
    assert (run.returncode, (tmp_path / "a.csv").exists()) == (-signal.SIGKILL, False)
    assert "Resuming: 1 finished" in cli(*words, tmp_path / "a.csv").err
    cli(*words, tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_sweep_too_large_for_memory_goes_to_disk(scenario, tmp_path, monkeypatch):
    expected = dumsor.sweep(scenario, VALUES)
    monkeypatch.setattr(work, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(work, "free_bytes", lambda: 1000)
    with pytest.raises(dumsor.InputError, match=r"840 designs .* --out results\.csv"):
        dumsor.sweep(scenario, VALUES)
    assert dumsor.sweep(scenario, VALUES, keep=tmp_path / "kept").identical(expected)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(scenario, monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(work, "QUIET_SECONDS", 0)
    dumsor.sweep(scenario, VALUES)
    shown = stream.getvalue()
    assert ("840 of 840 simulated" in shown and "left" in shown) if is_terminal else not shown


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    how = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    how |= {"local_directory": str(tmp_path_factory.mktemp("dask"))}
    how |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **how) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _forbid(folder):
    """Run on a worker, this hides the folder in which the job was started."""

    def hook(event, args):
        if event == "open" and str(args[0]).startswith(folder):
            raise PermissionError(args[0])

    sys.addaudithook(hook)


def test_a_cluster_gives_the_same_numbers_and_survives_a_kill(
    client, scenario, tmp_path, cli, monkeypatch
):
    pytest.importorskip("cloudpickle").register_pickle_by_value(sys.modules[__name__])
    client.run(_forbid, str(tmp_path))
    scenario.save(tmp_path / "s.toml")
    words = "risk", tmp_path / "s.toml", "--years", "4", "--json"
    assert cli(*words, "--scheduler", client.scheduler.address).out == cli(*words).out

    plan = {"size.options": {"battery.kwh": [0, 4, 8]}, "size.share_of_years": 0.5, "risk.years": 4}
    sized = scenario.replace(plan)
    assert dumsor.size(sized, client=client).ranked.equals(dumsor.size(sized).ranked)
    with pytest.raises(dumsor.InputError, match=rf'{tmp_path}/load\.csv has no column "no"'):
        dumsor.sweep(scenario, {"load.column": ["no"]}, client=client)

    (tmp_path / "rules.py").write_text("def half(state):\n    return state.load_kw / 2\n")
    words = "sweep", tmp_path / "s.toml", "--vary", "generator.kw=1,2", "--json"
    words += "--rule", f"{tmp_path}/rules.py:half"
    assert cli(*words, "--scheduler", client.scheduler.address).out == cli(*words).out != ""

    victim, kept, put = min(client.run(os.getpid).values()), [], Checkpoints.put

    def put_and_kill_midway(store, name, done):
        put(store, name, done)
        kept.append(name)
        if len(kept) == 5:
            os.kill(victim, signal.SIGKILL)

    monkeypatch.setattr(Checkpoints, "put", put_and_kill_midway)
    swept = dumsor.sweep(scenario, VALUES, client=client, keep=tmp_path / "kept")
    assert len(kept) == 12
    assert swept.identical(dumsor.sweep(scenario, VALUES))
    client.wait_for_workers(2, timeout=300)  # a cluster may not close while a worker is starting


def test_a_cluster_that_drops_the_work_gives_a_message(client, monkeypatch):
    submit = client.submit

    def dropped(*args, **keys):
        future = submit(*args, **keys)
        future.cancel()
        return future

    monkeypatch.setattr(client, "submit", dropped)
    with pytest.raises(dumsor.InputError, match="The cluster stopped before the job was done"):
        dumsor.sweep(case(1.0), {"battery.kwh": [1]}, client=client)


def test_a_wrong_client_is_refused():
    pytest.importorskip("distributed")
    with pytest.raises(dumsor.InputError, match=r"client: must be a dask"):
        dumsor.sweep(case(1.0), {"battery.kwh": [1]}, client=3)
