"""`skerry ui` and `skerry sync`."""

import os
import socket
import sqlite3
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack, closing
from importlib.metadata import entry_points
from pathlib import Path

from skerry.islands.config.compose import assignments
from skerry.operators.errors import InputError, RunError, counted, require, suggestion
from skerry.tracking.mirror.address import (
    can_be_served,
    is_server,
    local_store,
    mlflow_environment,
    tracking_uri,
)
from skerry.tracking.mirror.views import table_address
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder, find_runs
from skerry.tracking.store.secrets import without_credentials

_DEFAULT_EXPERIMENT = "skerry"
_SYNCED_AT_ONCE = 48  # Each is locked meanwhile, which takes an open file.


def ui_command(arguments: Namespace) -> int:
    given = _given(arguments.overrides, uri="URI", experiment="NAME")
    uri, experiment = tracking_uri(given.get("uri")), given.get("experiment")
    if is_server(uri):
        address = _table(uri, str(experiment or _DEFAULT_EXPERIMENT), without_credentials(uri))
        print(f"The runs are on a server: open {address}")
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
    name = _stored_experiment(store, experiment) if store else experiment
    address = _table(uri, str(name or _DEFAULT_EXPERIMENT), f"http://127.0.0.1:{arguments.port}")
    print(f"Starting MLflow; Ctrl-C stops it. In a few seconds, open\n  {address}", flush=True)
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--backend-store-uri", uri]
    command += ["--host", "127.0.0.1", "--port", str(arguments.port), "--workers", "1"]
    command += ["--uvicorn-opts", "--log-level warning"]
    # An editable install learns of an entry point only when it is installed again.
    command += ["--app-name", "skerry"] * bool(entry_points(group="mlflow.app", name="skerry"))
    os.execve(
        sys.executable,
        command,
        mlflow_environment() | {"MLFLOW_LOGGING_LEVEL": "WARNING", "PYTHONWARNINGS": "ignore"},
    )


def _table(uri: str, experiment: str, server: str) -> str:
    """The address of the experiment's table, once that has its views and no killed run goes on."""
    with Publisher(uri, experiment, draws=False, gives_way=False) as publisher:
        publisher.tidy(Path())
        for cause in publisher.wait().values():
            warnings.warn(f"the table of runs could not be prepared ({cause})", stacklevel=1)
    return table_address(server, publisher.experiment_id) if publisher.experiment_id else server


def _stored_experiment(store: Path, given: str | None) -> str | None:
    """The given one, or else that of the latest run."""
    query = (
        "SELECT experiments.name FROM experiments LEFT JOIN runs USING (experiment_id) "
        "WHERE experiments.lifecycle_stage = 'active' GROUP BY experiment_id "
        "ORDER BY max(start_time) DESC, experiment_id DESC"
    )
    try:
        with closing(sqlite3.connect(f"{store.as_uri()}?mode=ro", uri=True)) as database:
            names = [name for (name,) in database.execute(query)]
    except sqlite3.Error as error:
        raise InputError.at(store, None, f"not an MLflow store: {error}") from None
    if given is not None and str(given) not in names:
        cause = f"has no experiment {given!r}. {suggestion(str(given), names)}"
        raise InputError.at(store, None, cause)
    return given or next(iter(names), None)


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
            studies = _by_study(folders)
            _send_all(studies.pop(None, []), publisher)
            for study, runs in studies.items():
                _send_study(Path(str(study)), runs, publisher)
            publisher.tidy(Path())
            publisher.wait()
        print(f"Sent {counted(len(folders), 'run')} to {without_credentials(uri)}")
    return 0


def _by_study(folders: list[RunFolder]) -> dict[Path | None, list[RunFolder]]:
    studies: dict[Path | None, list[RunFolder]] = {}
    for folder in folders:
        above = folder.path.parent
        studies.setdefault(above if (above / "study.json").is_file() else None, []).append(folder)
    return studies


def _send_study(study: Path, folders: list[RunFolder], publisher: Publisher) -> None:
    with RunFolder(study).locked():
        publisher.begin_study(study, str(storage.read_json(study / "study.json")["key"]))
        status = "KILLED"
        try:
            _send_all(folders, publisher)
            endings = {folder.summary()["status"] for folder in find_runs([study])}
            if endings.isdisjoint(("running", "interrupted")):
                status = "FAILED" if "failed" in endings else "FINISHED"
            publisher.compare_study(study)
        finally:
            publisher.end_study(study, status)
            faults = publisher.wait()
    for cause in faults.values():
        raise RunError(f"{study} could not be sent: {cause}")


def _send_all(folders: list[RunFolder], publisher: Publisher) -> None:
    for start in range(0, len(folders), _SYNCED_AT_ONCE):
        _send(folders[start : start + _SYNCED_AT_ONCE], publisher)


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
