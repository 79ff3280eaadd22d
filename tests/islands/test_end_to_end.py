"""The installed command, on its own Ray, with a real MLflow store."""

import ipaddress
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from mlflow import MlflowClient
from support import ROOT, UNTRACKED, descendants, epochs, start, summary_of, wait_for

from skerry.islands import load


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
    wait_for(
        lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children), 5
    )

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


def test_an_embedded_ray_leaves_the_callers_process_as_it_was(search):
    import ray

    from skerry.operators import Bits
    from skerry.problems import define_problem

    home = os.path.expanduser("~")
    problem = define_problem(
        Bits(2), {"home": "min"}, lambda x: [os.path.expanduser("~") == home] * len(x)
    )
    before = dict(os.environ)
    for _ in range(2):
        result = search("runtime=ray", "algorithm=ga", "budget.generations=1", problem=problem)
        assert result.best["home"] == 1
    assert dict(os.environ) == before
    assert not ray.is_initialized()


@pytest.mark.skipif(
    not os.environ.get("SKERRY_TEST_INSTALLS"),
    reason="set SKERRY_TEST_INSTALLS=1: it downloads every dependency",
)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_install_runs_beside_a_users_problems_py(source, tmp_path):
    clone, venv = tmp_path / "clone", tmp_path / "venv"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    pip, target = [venv / "bin/pip", "--quiet"], f"git+{clone.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "-w", "dist", clone], check=True)
        (target,) = Path("dist").glob("*.whl")
    subprocess.run([*pip, "install", target], check=True)
    shutil.rmtree(clone)
    for name in ("problems", "operators", "tracking", "islands", "conf"):
        Path(f"{name}.py").write_text("raise SystemExit('shadowed')")
    tracking = UNTRACKED if source == "git" else []
    words = ["run", "experiment=modeco6", "budget.generations=20", "out=run", *tracking]
    subprocess.run([venv / "bin/skerry", *words], check=True)
    assert summary_of("run")["status"] == "finished"
    assert bool(summary_of("run")["mlflow_run_id"]) == (source == "wheel")
    shutil.rmtree(venv)
