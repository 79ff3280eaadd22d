"""The installed command, on its own Ray, with a real MLflow store."""

import contextlib
import importlib
import ipaddress
import os
import warnings
from pathlib import Path

import psutil
import pytest
import ray
from mlflow import MlflowClient
from support import descendants, epochs, start, summary_of, wait_for

from skerry.islands import load
from skerry.islands.runtimes.on_ray import private
from skerry.operators import Bits
from skerry.problems import define_problem

pytestmark = pytest.mark.slow


def lives(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


def is_loopback(address):
    host = ipaddress.ip_address(address.ip)
    return (getattr(host, "ipv4_mapped", None) or host).is_loopback


def test_the_main_job_is_tracked_live_stays_on_this_machine_and_leaves_nothing():
    command = start(
        "run", "experiment=modeco6", "algorithm.population=60", "budget.generations=6000", "out=run"
    )
    wait_for(lambda: summary_of("run").get("generations"))
    islands = descendants(command.pid, "ray::IslandActor")
    for island in islands:  # so that the run cannot end before the tracking is seen live
        island.suspend()
    run_id = wait_for(lambda: summary_of("run").get("mlflow_run_id"))
    client = MlflowClient(f"sqlite:///{Path('runs/mlflow.db').absolute()}")
    live = wait_for(lambda: (run := client.get_run(run_id)).data.metrics and run)
    children = descendants(command.pid)
    peers = [c.raddr for child in children for c in child.net_connections() if c.raddr]
    for island in islands:
        island.resume()
    assert len(islands) == 3
    output = command.communicate()[0]

    assert command.returncode == 0, output
    assert live.info.status == "RUNNING"
    assert peers
    assert all(map(is_loopback, peers))
    assert not any(word in output for word in ("INFO", "WARNING", "Warning", "pid="))
    wait_for(lambda: not any(map(lives, children)), 5)

    run, result = client.get_run(run_id), load("run")
    assert run.info.status == "FINISHED"
    assert run.data.params["algorithm.population"] == "60"
    names = "hypervolume front_size evaluations_per_second entropy closest_distance distinct_share"
    for name in [*names.split(), "best_length_1"]:
        assert {name, f"island_2/{name}"} <= run.data.metrics.keys()
    logged = {
        metric.step: metric.value for metric in client.get_metric_history(run_id, "hypervolume")
    }
    recorded = {row["epoch"]: row["hypervolume"] for row in epochs(result)}
    assert logged.items() <= recorded.items()
    assert {0, 1, 2, max(recorded)} <= logged.keys()
    artifacts = Path(client.download_artifacts(run_id, "", "."))
    for name in ("front.parquet", "fronts.parquet", "plots/front.png", "plots/diversity.png"):
        assert (artifacts / name).read_bytes() == Path("run", name).read_bytes()


def test_later_runs_reuse_an_embedded_ray_that_leaves_the_caller_as_it_was(search, monkeypatch):
    home, before, earlier = os.path.expanduser("~"), dict(os.environ), set(descendants())
    driver = os.getpid()

    def with_run(number, score):
        """Its best value, and the process of its island."""

        def evaluate(x):
            assert os.path.expanduser("~") == home
            if os.getpid() == driver:
                return x.sum(1)
            Path(f"pid-{number}").write_text(str(os.getpid()))
            warnings.warn("a doubt", stacklevel=1)
            return x.sum(1) + score()

        problem = define_problem(Bits(2), {"f": "min"}, evaluate)
        with pytest.warns(UserWarning) as said:
            result = search("runtime=ray", "algorithm=ga", "budget.generations=1", problem=problem)
        assert "a doubt" in [str(each.message) for each in said]
        assert result.summary["recoveries"] == []
        return result.best["f"], Path(f"pid-{number}").read_text()

    first = with_run(0, lambda: 1)
    assert with_run(1, lambda: 2) == (2, first[1])
    search_words = ["algorithm=modeco", "islands=single", "problem.cities=30"]
    search_words += ["budget.generations=20"]
    assert search(*search_words, "runtime=ray").front == search(*search_words).front
    assert dict(os.environ) == before
    assert not ray.is_initialized()

    # A process that has imported a file of the user's is not used again.
    Path("edited.py").write_text("VALUE = 3")
    assert with_run(2, lambda: importlib.import_module("edited").VALUE) == (3, first[1])
    family = set(descendants()) - earlier
    monkeypatch.setattr(private, "IDLE_SECONDS", 0.1)
    Path("edited.py").write_text("VALUE = 44")
    assert with_run(3, lambda: importlib.import_module("edited").VALUE)[0] == 44
    wait_for(lambda: not any(map(lives, family | set(descendants()) - earlier)), 20)
