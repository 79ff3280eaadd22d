"""A real two-node Ray, each node in a network namespace of its own."""

import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import (
    AWKWARD,
    SKERRY,
    UNTRACKED,
    awkward_job,
    job_name,
    needs_root_and,
    summary_of,
    wait_for,
)

from skerry.deploy.node import end_family
from skerry.islands import load
from skerry.islands.config.compose import quoted

pytestmark = [pytest.mark.slow, needs_root_and("ip", "unshare")]

IPS = {"head": "10.91.0.1", "worker": "10.91.0.2"}
ADDRESS = f"{IPS['head']}:6379"
NODE = """
import sys
from skerry.deploy.node import ray_node, wait_for_nodes
address, count, ip, *options = sys.argv[1:]
with ray_node(ip, 1, *options) as node:
    wait_for_nodes(address, int(count), [node])
    print("up", flush=True)
    node.wait()
"""
OWN_PROBLEM = """
import atexit, os, time
import numpy as np
from skerry.operators import Lists
from skerry.problems import Each, Sum, define_problem

def vans():
    table = np.loadtxt({data!r})
    points, demand = table[:, :2], table[:, 2]
    distance = np.linalg.norm(points[:, None] - points, axis=2)

    def length(stops, van):
        way, last = 0.0, 29
        for stop in stops:
            way, last = way + distance[last, stop], stop
        return way + distance[last, 29]

    def load(stops, van):
        return sum(demand[stop] for stop in stops)

    if "SKERRY_SHIPPED_ROOT" in os.environ and os.path.exists({hold!r}):
        atexit.register(lambda: time.sleep(4) or print("took its time"))  # Ray allows 3 s.
    return define_problem(Lists(29, 3), {{"km": "min"}}, Sum(length), violation=Each(load) - 700)

def first(population, count, context):
    if context.generation > 20 and os.path.exists({hold!r}):
        time.sleep(3)  # The job dawdles, however fast the machine is.
    return np.arange(count)
"""
LONG = [
    "algorithm=modeco",
    "islands=ring",
    "islands.count=2",
    "algorithm.population=100",
    "budget.generations=3000",
]


class Cluster:
    def __init__(self, scratch):
        self.scratch, self.worker = scratch, None
        self.environment = os.environ | {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",  # or a driver would not know its own node
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": os.urandom(16).hex(),
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            # Ray's own settings take a minute to give up on a node.
            "RAY_health_check_period_ms": "1000",
            "RAY_health_check_timeout_ms": "3000",
            "RAY_health_check_failure_threshold": "4",
        }

    def space(self, node):
        return f"skerry-{os.getpid()}-{node}"

    def ip(self, *words):
        subprocess.run(["ip", *words], check=True)

    def start(self, node, *command, **environment):
        return subprocess.Popen(
            ["ip", "netns", "exec", self.space(node), *map(str, command)],
            env=self.environment | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def start_node(self, node, count, *options, hidden=None):
        # The worker must do without the driver's files.
        hide = (
            ["sh", "-c", 'cd / && mount -t tmpfs none "$0" && exec "$@"', hidden] if hidden else []
        )
        process = self.start(
            node, *hide, sys.executable, "-c", NODE, ADDRESS, count, IPS[node], *options
        )
        said = []
        while (line := process.stdout.readline()) != "up\n":
            assert line, "".join(said)
            said.append(line)
        return process

    def with_worker(self):
        if not self.worker:
            self.worker = self.start_node("worker", 2, f"--address={ADDRESS}", hidden=self.scratch)
        return self

    def lose_worker(self):
        if self.worker:
            end_family(self.worker, grace=0)
            self.worker = None

    def skerry(self, *words, **environment):
        command = self.start("head", SKERRY, *words, **environment)
        output = command.communicate(timeout=300)[0]
        return command.returncode, output


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.getbasetemp())
    head, worker = map(cluster.space, IPS)
    with contextlib.ExitStack() as stack:
        for space in (head, worker):
            cluster.ip("netns", "add", space)
            stack.callback(cluster.ip, "netns", "delete", space)
        cluster.ip(
            "-n", head, "link", "add", "wire", "type", "veth", "peer", "wire", "netns", worker
        )
        for node, ip in IPS.items():
            cluster.ip("-n", cluster.space(node), "addr", "add", f"{ip}/24", "dev", "wire")
            for link in ("lo", "wire"):
                cluster.ip("-n", cluster.space(node), "link", "set", link, "up")
        stack.callback(
            end_family, cluster.start_node("head", 1, "--head", "--include-dashboard=true")
        )
        stack.callback(cluster.lose_worker)
        yield cluster


def hosts(folder):
    return [
        [node.split()[0] for node in island["nodes"]] for island in summary_of(folder)["islands"]
    ]


def test_a_run_spreads_over_the_nodes(cluster, search):
    status, output = cluster.with_worker().skerry(
        "run", *awkward_job(), f"runtime.address={ADDRESS}", "out=run"
    )
    assert status == 0, output
    assert hosts("run") == [[ip] for ip in IPS.values()]
    assert load("run").front == search(*awkward_job()).front


def test_a_ray_job_is_watched_cancelled_resumed_and_fetched(cluster, search, tmp_path):
    def said(*words, **environment):
        status, output = cluster.skerry(*words, **environment)
        print(f"$ skerry {words[0]}\n{output}")
        assert status == 0, output
        return output

    hold, there = tmp_path / "hold", tmp_path / "head/job"
    np.savetxt(f"{AWKWARD}.txt", np.random.default_rng(0).integers(1, 99, (30, 3)))
    Path("vans.py").write_text(OWN_PROBLEM.format(data=f"{AWKWARD}.txt", hold=str(hold)))
    overrides = ["problem=custom", "problem.source=vans.py:vans", "islands=ring", *UNTRACKED]
    overrides += ["islands.emigrants._target_=vans.py:first", "+islands.emigrants._partial_=true"]
    overrides += ["islands.count=2", "budget.generations=600", "algorithm.effort=0.1"]
    keys = [f"cluster.results={there.parent}", f"cluster.include=[{quoted(AWKWARD + '.txt')}]"]
    cluster.with_worker()
    hold.touch()
    submitted = said("submit", "cluster=ray", *keys, "cluster.follow=false", *overrides, "out=job")
    assert f"{there} on the head node" in submitted
    name = job_name(submitted)
    wait_for(lambda: summary_of(there).get("front_size"))

    # The job's own cluster is asked, wherever the surroundings point by now.
    status = said("status", name, RAY_API_SERVER_ADDRESS="http://127.0.0.1:9")
    assert re.search(r": running\n.*\n +spent +\d+ of 600 gen.*\n +best +km = \d", status), status
    said("fetch", name)
    assert load("runs/job").summary["status"] == "running"
    assert f"{name}: cancelled" in said("cancel", name)
    assert re.search(r"Interrupted: (.|\n)*took its time", said("logs", name))
    hold.unlink()

    resumed = said("resume", name, "cluster.follow=true")
    assert "Finished: 600 generations" in resumed
    said("fetch", job_name(resumed))
    result = load("runs/job")
    assert hosts("runs/job") == [[ip] for ip in IPS.values()]
    assert result.summary["compiled"] is True
    assert f"source: {tmp_path}" not in Path("runs/job/config.yaml").read_text()
    assert result.front == search(*overrides).front


def test_a_bad_token_address_or_version_is_a_clear_error(cluster):
    def refusal(*words, **environment):
        status, output = cluster.skerry(*words, *UNTRACKED, "algorithm=nsga2", **environment)
        assert (status, "Traceback" in output, Path("runs").exists()) == (2, False, False), output
        return output

    joining = f"runtime.address={ADDRESS}"
    assert "token" in refusal("run", joining, RAY_AUTH_TOKEN="wrong")
    assert "token" in refusal("submit", "cluster=ray", RAY_AUTH_TOKEN="wrong")
    assert "unreachable" in refusal("run", f"runtime.address={IPS['head']}:9")
    Path("old/skerry-0.0.1.dist-info").mkdir(parents=True)
    Path("old/skerry-0.0.1.dist-info/METADATA").write_text("Name: skerry\nVersion: 0.0.1\n")
    assert "version mismatch: skerry is 0.0.1 here" in refusal("run", joining, PYTHONPATH="old")


@pytest.mark.parametrize("fault", ["node killed", "link cut"])
def test_a_lost_node_changes_nothing(cluster, search, fault):
    words = ["run", *LONG, *UNTRACKED, f"runtime.address={ADDRESS}", "out=run"]
    command = cluster.with_worker().start("head", SKERRY, *words)
    wait_for(lambda: summary_of("run").get("generations") or command.poll() is not None)
    if fault == "node killed":
        cluster.lose_worker()
    else:
        cluster.ip("-n", cluster.space("worker"), "link", "set", "wire", "down")
    output = command.communicate(timeout=400)[0]
    assert command.returncode == 0, output
    assert hosts("run")[1] == [IPS["worker"], IPS["head"]], output
    assert load("run").front == search(*LONG).front
