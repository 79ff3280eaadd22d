"""`skerry ui` and `skerry sync`."""

import os
import socket
import sqlite3
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from skerry.islands.config.compose import assignments
from skerry.operators.errors import InputError, RunError, counted, require
from skerry.tracking.mirror.address import local_store, mlflow_environment, tracking_uri
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store.folder import RunFolder, find_runs
from skerry.tracking.store.secrets import without_credentials


def ui_command(arguments: Namespace) -> int:
    uri = tracking_uri(_given_uri(arguments.overrides))
    if uri.startswith(("http://", "https://")):
        print(f"The runs are on a server: open {without_credentials(uri)}")
        return 0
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
    given = _given_uri(overrides)
    targets: dict[tuple[str, str], list[RunFolder]] = {}
    for folder in find_runs([word for word in arguments.runs if word not in overrides]):
        tracking = folder.config()["tracking"]
        uri = tracking_uri(given or os.environ.get("MLFLOW_TRACKING_URI") or tracking["uri"])
        targets.setdefault((uri, tracking["experiment"]), []).append(folder)
    for (uri, experiment), folders in targets.items():
        with Publisher(uri, experiment, draws=False) as publisher:
            for folder in folders:
                _send(folder, publisher)
        print(f"Sent {counted(len(folders), 'run')} to {without_credentials(uri)}")
    return 0


def _send(folder: RunFolder, publisher: Publisher) -> None:
    with folder.locked():
        publisher.finish(folder.path)
        for cause in publisher.wait(patience=600).values():
            raise RunError(f"{folder.path} could not be sent: {cause}")
        folder.write_summary(folder.summary() | {"mlflow_run_id": publisher.run_ids[folder.path]})


def _given_uri(overrides: Sequence[str]) -> str | None:
    given = assignments(overrides)
    require(given.keys() <= {"tracking.uri"}, "the only override here is tracking.uri=URI")
    return given.get("tracking.uri")
