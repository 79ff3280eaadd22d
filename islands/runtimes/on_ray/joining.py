"""Joining a cluster, with a short message for each way in which that fails."""

import socket
import threading
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import ray
from ray.exceptions import AuthenticationError, RayError

from skerry.islands.runtimes.on_ray.nodes import living_nodes, on_node
from skerry.operators.errors import InputError, require

_REACH_SECONDS, _JOIN_SECONDS = 4, 18
# Results are repeatable, and arrays readable, only between like versions.
_MATCHED_PACKAGES = ("skerry", "numpy", "numba")


def join(address: str, options: dict[str, Any]) -> None:
    if address != "auto":
        _check_reachable(address)
    faults: list[Exception] = []

    def attempt() -> None:
        try:
            ray.init(address, **options)
        except Exception as error:
            faults.append(error)

    # Ray itself would retry for minutes.
    thread = threading.Thread(target=attempt, daemon=True)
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
