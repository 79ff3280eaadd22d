"""Reserving CPUs on a real cluster on loopback, whose head offers none."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import ray
from support import UNTRACKED, descendants, skerry, start, summary_of, wait_for

from skerry.deploy.node import end_family
from skerry.deploy.quiet import quiet_environment
from skerry.islands.runtimes.on_ray.connection import connected, cores_at
from skerry.islands.runtimes.on_ray.reservation import ClusterWarning, Reservation, free_cpus
from skerry.islands.runtimes.on_ray.short_cuts import reread_authentication

pytestmark = pytest.mark.slow

SEARCH = ["problem=basins", "algorithm=ga", "islands=ring"]  # It compiles little.
TOURS = ["algorithm=modeco", "islands=ring", "problem.cities=30", "algorithm.population=24"]
# In a process of its own, or Skerry would take it for a private Ray. It prints the address, then
# starts a node for each number of CPUs that it reads, and ends one for each id.
CLUSTER = """
import sys
from ray.cluster_utils import Cluster
from skerry.islands.runtimes.on_ray.short_cuts import lean_head
with lean_head():
    head = {"num_cpus": 0, "include_dashboard": False, "temp_dir": sys.argv[1]}
    cluster, nodes = Cluster(True, head_node_args=head), {}
    print(cluster.address, flush=True)
    for word, value in map(str.split, sys.stdin):
        if word == "add":
            node = cluster.add_node(num_cpus=int(value))
            nodes[value := node.node_id[:8]] = node
        else:
            cluster.remove_node(nodes.pop(value))
        print(value, flush=True)
"""


@pytest.fixture(scope="module")
def cluster():
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory(dir="/tmp") as home:
        patch.setenv("RAY_AUTH_MODE", "token")
        patch.setenv("RAY_AUTH_TOKEN", os.urandom(16).hex())
        patch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        patch.setattr("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False)
        patch.delenv("SLURM_JOB_ID", raising=False)
        reread_authentication()
        Path(home, "ray").mkdir()  # Ray notes the address there, where `ray.init()` would find it.
        cluster = subprocess.Popen(
            [sys.executable, "-P", "-c", CLUSTER, home],
            env=os.environ | quiet_environment(Path(home)) | {"RAY_TMPDIR": home},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        try:
            yield cluster
        finally:
            end_family(cluster, grace=0)
    reread_authentication()


@pytest.fixture(scope="module")
def address(cluster):
    address = cluster.stdout.readline().strip()
    assert address
    with connected(address):
        yield address


@contextlib.contextmanager
def worker(cluster, cpus):
    def ask(*words):
        print(*words, file=cluster.stdin, flush=True)
        return cluster.stdout.readline().strip()

    node = ask("add", cpus)
    try:
        yield node
    finally:
        ask("remove", node)


def hosts(folder):
    """For each island, the ids of the nodes that it has been on."""
    return [[name[-9:-1] for name in each["nodes"]] for each in summary_of(folder)["islands"]]


def demand():
    """What an autoscaler would add nodes for."""
    groups = ray.util.placement_group_table().values()
    return sum(group["bundles"][0]["CPU"] for group in groups if group["state"] == "PENDING")


@pytest.mark.parametrize("study", [[], ["--multirun", "seed=0,1"]], ids=["run", "study"])
def test_nothing_runs_on_a_head_without_cpus(address, capsys, study):
    words = [*SEARCH, *UNTRACKED, f"runtime.address={address}", "runtime.wait_seconds=0"]
    status, _, errors = skerry(capsys, "run", *study, *words)
    assert status == 1
    assert "no node of the cluster offered a CPU within 0 s" in errors
    assert demand() == 0


def test_a_run_waits_for_nodes_at_the_start_and_after_losing_all(cluster, address, search):
    words = [*TOURS, "islands.count=2", "budget.generations=1500", "checkpoint.seconds=0"]
    joining = ["runtime=ray", f"runtime.address={address}", "runtime.wait_seconds=200"]
    with (
        ThreadPoolExecutor() as pool,
        warnings.catch_warnings(record=True, action="always") as said,
    ):
        running = pool.submit(search, *words, *joining, "runtime.processes=1", out="run")
        # A node that came before the warning would rightly leave nothing to warn of.
        wait_for(lambda: any(each.category is ClusterWarning for each in said) or running.done())
        assert demand() == 2
        with worker(cluster, 2) as first:
            wait_for(lambda: summary_of("run").get("generations") or running.done())
            assert hosts("run") == [[first]] * 2
        wait_for(lambda: demand() == 2 or running.done())
        with worker(cluster, 2) as second:
            result = running.result()
            wait_for(lambda: free_cpus() == 2, 10)
    assert hosts("run") == [[first, second]] * 2
    assert "room for 0 of the 2 CPUs" in result.summary["warnings"][0]
    assert "waiting up to 200 s" in result.summary["warnings"][0]
    assert result.front == search(*words).front


def test_jobs_keep_to_their_own_cpus(cluster, address, search, monkeypatch):
    common = [*SEARCH, "runtime=ray", f"runtime.address={address}", "runtime.processes=1"]
    with worker(cluster, 2) as one, worker(cluster, 2) as other:
        first = start(
            "run", *common, *UNTRACKED, "islands.count=3", "budget.seconds=200", "out=first"
        )
        try:
            wait_for(lambda: summary_of("first").get("generations") or first.poll() is not None)
            for island in (islands := descendants(title="ray::IslandActor")):
                island.suspend()  # It keeps its reservation, and leaves the real cores to the test.
            with cores_at(address) as cores:
                assert cores == 1

            second = search(*common, "islands.count=1", "budget.generations=2", out="second")
            assert second.summary["warnings"] == []
            used = Counter(host for (host,) in hosts("first") + hosts("second"))
            assert used == {one: 2, other: 2}

            # What is short shares its own CPUs, unless they are far too few.
            (spare,) = hosts("second")
            for wanted, nodes, words in [(4, spare, "what it has"), (5, used, "all the cluster's")]:
                wait_for(lambda: free_cpus() == 1)
                with contextlib.closing(Reservation()) as reservation:
                    with pytest.warns(ClusterWarning, match=f"1 of the {wanted} CPUs.*{words}"):
                        reservation.acquire(wanted, 0)
                    assert {node.id[:8] for node in reservation.nodes()} == set(nodes)
                    assert demand() == 0

            wait_for(lambda: free_cpus() == 1)
            with contextlib.closing(Reservation()) as waiting, ThreadPoolExecutor() as pool:
                with warnings.catch_warnings(action="ignore"):
                    acquiring = pool.submit(waiting.acquire, 4, 200)
                    wait_for(lambda: demand() == 3)
                    for island in islands:
                        island.resume()
                    first.send_signal(signal.SIGINT)
                    acquiring.result()
                assert [node.cpus for node in waiting.nodes()] == [2, 2]
        finally:
            end_family(first)

        wait_for(lambda: free_cpus() == 4)
        monkeypatch.setenv("SLURM_JOB_ID", "1")  # An allocation cannot grow, so nothing waits.
        with contextlib.closing(Reservation()) as reservation, pytest.warns() as said:
            reservation.acquire(5, 30)
        assert [str(each.message)[:33] for each in said] == ["the run reserved 4 of the 5 CPUs "]
