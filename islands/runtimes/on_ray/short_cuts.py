"""Private parts of Ray. They are used only in releases that they were tried with, and not at all
with SKERRY_PRIVATE_APIS=0. Each function does nothing then, and says what takes its place."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version

_RELEASE = tuple(map(int, version("ray").split(".")[:2]))
SHORT_CUTS = (2, 55) <= _RELEASE <= (2, 61) and os.environ.get("SKERRY_PRIVATE_APIS") != "0"

# A quarter of Ray's start-up, with no option to leave them out.
_UNNEEDED_PROCESSES = ("start_api_server", "start_monitor", "start_log_monitor")
_CONSTANTS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "ENABLE_RAY_CLUSTER",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "RAY_ENABLE_UV_RUN_RUNTIME_ENV",
}


@contextmanager
def lean_head() -> Iterator[None]:
    """Otherwise the processes start, and `quiet_environment` keeps them from calling out."""
    with ExitStack() as undo:
        if SHORT_CUTS:
            from ray._private.node import Node

            for starter in _UNNEEDED_PROCESSES:
                undo.enter_context(_replaced(Node, starter, lambda *_, **__: None))
        yield


@contextmanager
def switches(settings: dict[str, str]) -> Iterator[None]:
    """Apply those of the environment variables that Ray reads only when it is imported. Otherwise
    they count if Ray is first imported while they are set."""
    with ExitStack() as undo:
        if SHORT_CUTS:
            from ray._private import ray_constants

            for name in _CONSTANTS.keys() & settings.keys():
                undo.enter_context(
                    _replaced(ray_constants, _CONSTANTS[name], settings[name] == "1")
                )
        yield


def reread_authentication() -> None:
    """From the environment. Otherwise a process keeps the first mode and token that it read."""
    if SHORT_CUTS:
        from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

        Config.initialize("")
        AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
