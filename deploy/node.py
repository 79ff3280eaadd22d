"""One Ray node that shares its machine politely: no fixed ports, no calls out, its own folder."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from skerry.deploy.quiet import quiet_environment
from skerry.operators.errors import counted

_ANY_PORTS = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]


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
            "start",
            "--block",
            *_ANY_PORTS,
        ]
        command += [f"--node-ip-address={ip}", f"--num-cpus={cpus}", f"--temp-dir={home}", *options]
        environment = (
            os.environ | quiet_environment(Path(home)) | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1"}
        )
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


def wait_for_nodes(
    address: str, count: int, starters: list[subprocess.Popen[bytes]], seconds: float = 300
) -> None:
    from ray._raylet import GcsClient  # type: ignore[attr-defined]

    host, _, port = address.rpartition(":")
    deadline, client = time.monotonic() + seconds, None
    while time.monotonic() < deadline and all(starter.poll() is None for starter in starters):
        with contextlib.suppress(OSError):
            socket.create_connection((host, int(port)), 1).close()
            client = client or GcsClient(address)
            if (
                sum(node.state == node.ALIVE for node in client.get_all_node_info().values())
                >= count
            ):
                return
        time.sleep(0.3)
    raise TimeoutError(f"{counted(count, 'Ray node')} did not come up at {address}")
