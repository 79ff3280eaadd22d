"""A real two-node Ray, each node in a network namespace of its own."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import SKERRY, UNTRACKED, awkward_job, needs_root_and, summary_of, wait_for

from skerry.deploy.node import end_family
from skerry.islands import load

pytestmark = needs_root_and("ip", "unshare")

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


def test_a_ray_job_ships_its_files_and_follows_the_log(cluster, search, tmp_path):
    status, output = cluster.with_worker().skerry(
        "submit", "cluster=ray", f"cluster.results={tmp_path}", *awkward_job(), "out=job"
    )
    assert status == 0, output
    assert f"{tmp_path}/job on the head node" in output
    assert "Finished: 30 generations" in output
    assert hosts("job") == [[ip] for ip in IPS.values()]
    assert not summary_of("job")["inputs"][0]["path"].startswith(str(tmp_path))
    assert load("job").front == search(*awkward_job()).front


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
