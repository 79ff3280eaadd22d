"""Using the caller's Ray, joining a cluster, or starting a Ray that keeps to this machine.

Ray is imported only once its environment is set, because it reads some settings just then.
"""

import contextlib
import functools
import inspect
import logging
import os
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil

from skerry.deploy.cores import granted_cores
from skerry.deploy.quiet import quiet_environment, short_folder
from skerry.islands.runtimes.on_ray import short_cuts
from skerry.islands.runtimes.on_ray.private import stop_idle_servers

_QUIET: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.ERROR}
# Under `uv run`, Ray would copy the working folder and have uv install it for the workers.
_WITHOUT_UV_HOOK = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}


def is_connected() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def is_private() -> bool:
    """Whether this process started the Ray that it is connected to, so that no other job is there
    and no node will come."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if child.name() == "gcs_server" and child.status() != psutil.STATUS_ZOMBIE:
                return True
    return False


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    stop_idle_servers()  # They hold memory, and `auto` would take one for the cluster.
    if is_connected():
        yield
        return
    with contextlib.ExitStack() as undo:
        undo.callback(short_cuts.reread_authentication)
        if address:
            undo.callback(lambda: _shut_down() if is_connected() else None)
            _join(address)
        else:
            undo.callback(shutil.rmtree, home := short_folder(), ignore_errors=True)
            undo.callback(_shut_down)
            start_private(Path(home))
        yield


@contextmanager
def cores_at(address: str | None) -> Iterator[int]:
    """The CPUs that a run could have. A cluster stays joined meanwhile."""
    if not address and not is_connected():
        yield granted_cores()
        return
    with connected(address):
        from skerry.islands.runtimes.on_ray.nodes import living_nodes
        from skerry.islands.runtimes.on_ray.reservation import free_cpus

        yield int(sum(node.cpus for node in living_nodes())) if is_private() else free_cpus()


def start_private(home: Path) -> None:
    """Must run in a thread that outlives the Ray, whose processes die with their parent thread."""
    settings = quiet_environment(home) | {
        **_WITHOUT_UV_HOOK,
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # loopback, and no route look-up
        "RAY_worker_niceness": "0",  # The search goes before tracking.
        # Ray warns once there are four times this many workers; by default it is the CPU count.
        "RAY_worker_maximum_startup_concurrency": str(max(os.cpu_count() or 1, 16)),
        "RAY_AUTH_TOKEN": _token(),
    }
    if short_cuts.SHORT_CUTS or "ray" not in sys.modules:  # Older releases have it off by default.
        settings["RAY_AUTH_MODE"] = os.environ.get("RAY_AUTH_MODE", "token")
    with short_cuts.lean_head(), _environment(settings):
        import ray

        short_cuts.reread_authentication()
        ray.init(
            "local",
            num_cpus=granted_cores(),
            include_dashboard=False,
            _temp_dir=str(home),
            **_QUIET,
        )


@functools.cache
def _token() -> str:
    """One for the process, since without short cuts Ray reads no second one."""
    return os.urandom(32).hex()


def _join(address: str) -> None:
    with _environment(_WITHOUT_UV_HOOK | {"RAY_USAGE_STATS_ENABLED": "0"}):
        from skerry.islands.runtimes.on_ray.joining import join

        join(address, _QUIET)


def _shut_down() -> None:
    import ray

    can_wait = "wait_for_processes" in inspect.signature(ray.shutdown).parameters
    ray.shutdown(**({"wait_for_processes": True} if can_wait else {}))


@contextmanager
def _environment(settings: dict[str, str]) -> Iterator[None]:
    """Only what Ray starts in here inherits the settings. What Ray sets itself is undone too."""
    with short_cuts.switches(settings), warnings.catch_warnings(action="ignore"):
        before = dict(os.environ)
        os.environ.update(settings)
        try:
            yield
        finally:
            for name in os.environ.keys() - before.keys():
                del os.environ[name]
            os.environ.update(before)
