"""`skerry ui` and `skerry sync`."""

import os
import socket
import sqlite3
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from skerry.islands.config.compose import assignments
from skerry.operators.errors import InputError, RunError, counted, require
from skerry.tracking.mirror.address import (
    can_be_served,
    local_store,
    mlflow_environment,
    tracking_uri,
)
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store.folder import RunFolder, find_runs
from skerry.tracking.store.secrets import without_credentials

_SYNCED_AT_ONCE = 48  # Each is locked meanwhile, which takes an open file.


def ui_command(arguments: Namespace) -> int:
    uri = tracking_uri(_given(arguments.overrides, uri="URI").get("uri"))
    if uri.startswith(("http://", "https://")):
        print(f"The runs are on a server: open {without_credentials(uri)}")
        return 0
    require(
        can_be_served(uri),
        f"{without_credentials(uri)} is not a store that can be served from here. Open the MLflow "
        "page of that service, or give a file, a database or an http:// address as tracking.uri",
    )
    if (store := local_store(uri)) and not store.exists():
        raise InputError.at(store, None, "no runs are tracked here yet; try `skerry run`")
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", arguments.port))
        except (OSError, OverflowError):
            raise InputError(f"port {arguments.port} is not free; choose another --port") from None
    page = _runs_page(store) if store else ""
    print(
        f"Starting MLflow; Ctrl-C stops it. In a few seconds, open\n  http://127.0.0.1:{arguments.port}/{page}",
        flush=True,
    )
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--backend-store-uri", uri]
    command += ["--host", "127.0.0.1", "--port", str(arguments.port), "--workers", "1"]
    command += ["--uvicorn-opts", "--log-level warning"]
    os.execve(
        sys.executable,
        command,
        mlflow_environment() | {"MLFLOW_LOGGING_LEVEL": "WARNING", "PYTHONWARNINGS": "ignore"},
    )


def _runs_page(store: Path) -> str:
    """The table of the latest run's experiment. MLflow's front page leads to its GenAI view."""
    try:
        with closing(sqlite3.connect(f"{store.as_uri()}?mode=ro", uri=True)) as database:
            latest = database.execute(
                "SELECT experiment_id FROM runs ORDER BY start_time DESC"
            ).fetchone()
    except sqlite3.Error as error:
        raise InputError.at(store, None, f"not an MLflow store: {error}") from None
    return f"#/experiments/{latest[0]}/runs?workflowType=machine_learning" if latest else ""


def sync_command(arguments: Namespace) -> int:
    overrides = [word for word in arguments.runs if "=" in word and not Path(word).exists()]
    given = _given(overrides, uri="URI", experiment="NAME")
    targets: dict[tuple[str, str], list[RunFolder]] = {}
    for folder in find_runs([word for word in arguments.runs if word not in overrides]):
        tracking = folder.config()["tracking"]
        uri = given.get("uri") or os.environ.get("MLFLOW_TRACKING_URI") or tracking["uri"]
        experiment = given.get("experiment") or str(tracking["experiment"])
        targets.setdefault((tracking_uri(uri), experiment), []).append(folder)
    for (uri, experiment), folders in targets.items():
        with Publisher(uri, experiment, draws=False) as publisher:
            for start in range(0, len(folders), _SYNCED_AT_ONCE):
                _send(folders[start : start + _SYNCED_AT_ONCE], publisher)
        print(f"Sent {counted(len(folders), 'run')} to {without_credentials(uri)}")
    return 0


def _send(folders: list[RunFolder], publisher: Publisher) -> None:
    with ExitStack() as locks:
        for folder in folders:
            locks.enter_context(folder.locked())
        for folder in folders:
            publisher.finish(folder.path)
        faults = publisher.wait(patience=600)
        for folder in folders:
            if ("mirrored", folder.path) not in faults:
                run_id = publisher.run_ids[folder.path]
                folder.write_summary(folder.summary() | {"mlflow_run_id": run_id})
    for (_, path), cause in faults.items():
        raise RunError(f"{path} could not be sent: {cause}")


def _given(overrides: Sequence[str], **allowed: str) -> dict[str, str]:
    """The keys of `tracking` that are set. `allowed` has a word for the value of each."""
    given = assignments(overrides)
    forms = " and ".join(f"tracking.{key}={word}" for key, word in allowed.items())
    require(given.keys() <= {f"tracking.{key}" for key in allowed}, f"only {forms} can be set here")
    return {key.removeprefix("tracking."): value for key, value in given.items()}
