"""Using the caller's Ray, joining a cluster, or starting a Ray that keeps to this machine."""

import logging
import os
import socket
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import ray
from ray._private import ray_constants
from ray._private.node import Node
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]
from ray.exceptions import AuthenticationError, RayError

from skerry.deploy.cores import granted_cores
from skerry.deploy.quiet import quiet_environment
from skerry.islands.runtimes.on_ray.nodes import living_nodes, on_node
from skerry.operators.errors import InputError, require

_QUIET: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.ERROR}
_REACH_SECONDS, _JOIN_SECONDS = 4, 18
# Results are repeatable, and arrays readable, only between like versions.
_MATCHED_PACKAGES = ("skerry", "numpy", "numba")
# A quarter of Ray's start-up, with no option to leave them out. The first is also what calls out.
_UNNEEDED_PROCESSES = ("start_api_server", "start_monitor", "start_log_monitor")


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    if ray.is_initialized():
        yield
        return
    short_path = os.environ.get("RAY_TMPDIR", "/tmp")  # Socket paths are limited to 107 bytes.
    with tempfile.TemporaryDirectory(
        prefix="skerry-", dir=short_path, ignore_cleanup_errors=True
    ) as home:
        try:
            if address:
                _join(address)
            else:
                _start(Path(home))
            yield
        finally:
            if ray.is_initialized() or not address:
                ray.shutdown(wait_for_processes=True)
            AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def cores_at(address: str | None) -> Iterator[int]:
    """The CPUs of the Ray that a run would use. A cluster stays joined meanwhile."""
    if not address and not ray.is_initialized():
        yield granted_cores()
        return
    with connected(address):
        yield int(sum(node.cpus for node in living_nodes()))


def _start(home: Path) -> None:
    """Must run in a thread that outlives the Ray, whose processes die with their parent thread."""
    settings = quiet_environment(home) | {
        ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR: "0",  # loopback, and no route look-up
        "RAY_worker_niceness": "0",  # The search goes before tracking.
        # Ray warns once there are four times this many workers; by default it is the CPU count.
        "RAY_worker_maximum_startup_concurrency": str(max(os.cpu_count() or 1, 16)),
        "RAY_AUTH_TOKEN": os.urandom(32).hex(),
    }
    with ExitStack() as undo:
        undo.enter_context(_environment(settings))
        undo.enter_context(_replaced(ray_constants, "ENABLE_RAY_CLUSTER", False))
        for starter in _UNNEEDED_PROCESSES:
            undo.enter_context(_replaced(Node, starter, lambda *_, **__: None))
        AuthenticationTokenLoader.instance().reset_cache()
        ray.init(
            "local",
            num_cpus=granted_cores(),
            include_dashboard=False,
            _temp_dir=str(home),
            **_QUIET,
        )


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def _join(address: str) -> None:
    if address != "auto":
        _check_reachable(address)
    faults: list[Exception] = []

    def attempt() -> None:
        try:
            ray.init(address, **_QUIET)
        except Exception as error:
            faults.append(error)

    # Ray itself would retry for minutes.
    thread = threading.Thread(target=attempt, daemon=True)
    with _environment({"RAY_USAGE_STATS_ENABLED": "0"}):
        thread.start()
        thread.join(_JOIN_SECONDS)
    require(not thread.is_alive(), f"runtime.address={address}: no Ray head answered there in time")
    if faults:
        raise InputError(f"runtime.address={address}: {_cause(faults[0])}")
    _check_versions()


def _check_reachable(address: str) -> None:
    host, _, port = address.rpartition(":")
    require(
        host and port.isdecimal() and int(port) < 65536 and "//" not in host,
        f"runtime.address={address}: expected HOST:PORT or auto. From outside the cluster, use "
        "`skerry submit cluster=ray`",
    )
    try:
        socket.create_connection((host.strip("[]"), int(port)), _REACH_SECONDS).close()
    except OSError as error:
        raise InputError(f"runtime.address={address} is unreachable: {error}") from None


def _cause(error: Exception) -> str:
    if isinstance(error, AuthenticationError):
        return (
            "the token is missing or was refused. Set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the "
            "cluster's, or RAY_AUTH_MODE=disabled if it has none"
        )
    return " ".join(str(error).split())[:400]


def _check_versions() -> None:
    names = _MATCHED_PACKAGES

    def versions() -> dict[str, str]:  # Nested, so that it travels to a node that lacks Skerry.
        found = {}
        for name in names:
            try:
                found[name] = version(name)
            except PackageNotFoundError:
                found[name] = "not installed"
        return found

    nodes, probe = living_nodes(), ray.remote(versions)
    answers = [probe.options(**on_node(node)).remote() for node in nodes]
    for node, answer in zip(nodes, answers):
        try:
            theirs = ray.get(answer, timeout=60)
        except RayError as error:
            raise InputError(f"node {node.name} cannot run a task: {_cause(error)}") from None
        for name, ours in versions().items():
            require(
                theirs[name] == ours,
                f"version mismatch: {name} is {ours} here and {theirs[name]} on node {node.name}",
            )


@contextmanager
def _environment(settings: dict[str, str]) -> Iterator[None]:
    """Only what Ray starts in here inherits the settings. What Ray sets itself is undone too."""
    before = dict(os.environ)
    os.environ.update(settings)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
