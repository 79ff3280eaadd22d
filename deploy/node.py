"""One Ray node that shares its machine politely: no fixed ports, no calls out, its own folder."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from skerry.deploy.quiet import quiet_environment
from skerry.operators.errors import counted

_ANY_PORTS = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
_START_SECONDS = 300
_COUNT_NODES = """
import sys, time, ray
ray.init(sys.argv[1])
while sum(node["Alive"] for node in ray.nodes()) < int(sys.argv[2]):
    time.sleep(0.1)
"""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def ray_node(ip: str, cpus: int, *options: str) -> Iterator[subprocess.Popen[bytes]]:
    """`options` say `--head` or `--address`. On leaving, only this node's processes are ended."""
    with tempfile.TemporaryDirectory(
        prefix="skerry-", dir=os.environ.get("RAY_TMPDIR", "/tmp"), ignore_cleanup_errors=True
    ) as home:
        command = [
            sys.executable,
            "-P",
            "-m",
            "ray.scripts.scripts",
            "--logging-level=warning",
            "start",
            "--block",
            *_ANY_PORTS,
        ]
        command += [f"--node-ip-address={ip}", f"--num-cpus={cpus}", f"--temp-dir={home}", *options]
        environment = {"GRPC_VERBOSITY": "ERROR", **os.environ, **quiet_environment(Path(home))}
        environment["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "1"
        process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
        try:
            yield process
        finally:
            end_family(process)


def end_family(process: subprocess.Popen[bytes], grace: float = 3) -> None:
    """Asked nicely, a worker node would drain for half a minute."""
    try:
        family = psutil.Process(process.pid).children(recursive=True)
    except psutil.NoSuchProcess:
        family = []
    process.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(grace)
    for member in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()
    process.kill()
    process.wait()


def wait_for_head(address: str, starter: subprocess.Popen[bytes]) -> None:
    """Until other nodes can join it."""
    host, _, port = address.rpartition(":")

    def listens() -> bool:
        with contextlib.suppress(OSError), socket.create_connection((host, int(port)), 1):
            return True
        return False

    _wait_until(listens, [starter], time.monotonic() + _START_SECONDS, f"the Ray head at {address}")


def wait_for_nodes(address: str, count: int, starters: list[subprocess.Popen[bytes]]) -> None:
    """A process of its own counts them, because `ray.init` takes over the signals."""
    wait_for_head(address, starters[0])
    command = [sys.executable, "-P", "-c", _COUNT_NODES, address, str(count)]
    environment = os.environ | {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }
    deadline, nodes = (
        time.monotonic() + _START_SECONDS,
        f"{counted(count, 'Ray node')} at {address}",
    )

    def were_counted() -> bool:  # It may fail while this node is not up.
        nowhere = subprocess.DEVNULL
        with subprocess.Popen(command, env=environment, stdout=nowhere, stderr=nowhere) as driver:
            try:
                _wait_until(lambda: driver.poll() is not None, starters, deadline, nodes)
            finally:
                driver.kill()
        return driver.returncode == 0

    _wait_until(were_counted, starters, deadline, nodes)


def _wait_until(
    is_up: Callable[[], bool], starters: list[subprocess.Popen[bytes]], deadline: float, what: str
) -> None:
    while not is_up():
        if time.monotonic() > deadline or any(each.poll() is not None for each in starters):
            raise TimeoutError(f"{what} did not come up; Ray's own messages are above")
        time.sleep(0.1)
