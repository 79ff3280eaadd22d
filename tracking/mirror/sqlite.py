"""A short cut into a local store: a run that has ended goes in as one transaction.

MLflow's client takes several times as long, nearly all of it in SQLAlchemy. The tables are private
to MLflow, so if they are not as expected nothing is written, and the client takes over.
"""

import sqlite3
import uuid
from contextlib import closing
from pathlib import Path
from typing import Any

from mlflow.entities import Dataset, Experiment, Metric, RunInfo

from skerry.tracking.mirror.entries import Heading, LogBatch

_PATIENCE_SECONDS = 20  # with another writer, as MLflow's own
_PAIR = ("run_uuid", "key", "value")
_MEASUREMENT = (*_PAIR, "timestamp", "step", "is_nan")
_RUN_DEFAULTS: dict[str, Any] = {
    "user_id": "unknown",
    "lifecycle_stage": "active",
    "deleted_time": None,
    "source_type": "UNKNOWN",
    **dict.fromkeys(("source_name", "source_version", "entry_point_name"), ""),
}
_RUN = ("run_uuid", "experiment_id", "name", "status", "start_time", "end_time", "artifact_uri")
_DATASET_DETAILS = ("dataset_source_type", "dataset_source", "dataset_schema", "dataset_profile")
_COLUMNS = {
    "runs": (*_RUN, *_RUN_DEFAULTS),
    "tags": _PAIR,
    "params": _PAIR,
    "metrics": _MEASUREMENT,
    "latest_metrics": _MEASUREMENT,
    "datasets": ("dataset_uuid", "experiment_id", "name", "digest", *_DATASET_DETAILS),
    "inputs": (
        "input_uuid",
        "source_type",
        "source_id",
        "destination_type",
        "destination_id",
        "step",
    ),
}


def insert_run(
    store: Path, experiment: Experiment, heading: Heading, batch: LogBatch, status: str, ended: int
) -> RunInfo | None:
    """The new run, or None if it has to go through the client."""
    if not Path(experiment.artifact_location).is_absolute():
        return None
    run_id = uuid.uuid4().hex
    run = RunInfo(
        run_id,
        experiment.experiment_id,
        _RUN_DEFAULTS["user_id"],
        status,
        heading.started,
        ended,
        _RUN_DEFAULTS["lifecycle_stage"],
        str(Path(experiment.artifact_location, run_id, "artifacts")),
        heading.name,
    )
    tables, address = _rows(run, heading, batch), f"{store.as_uri()}?mode=rw"
    try:
        with closing(sqlite3.connect(address, _PATIENCE_SECONDS, uri=True)) as database, database:
            database.execute("BEGIN IMMEDIATE")
            if not _is_ready(database, experiment):
                return None
            tables |= _input_rows(database, run, batch.datasets)
            for table, rows in tables.items():
                columns, marks = ", ".join(_COLUMNS[table]), ", ".join("?" * len(_COLUMNS[table]))
                database.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", rows)
    except sqlite3.Error:
        return None
    return run


def _is_ready(database: sqlite3.Connection, experiment: Experiment) -> bool:
    for table, columns in _COLUMNS.items():
        if {row[1] for row in database.execute(f"PRAGMA table_info({table})")} != set(columns):
            return False
    stage = "SELECT lifecycle_stage FROM experiments WHERE experiment_id = ?"
    return bool(database.execute(stage, [experiment.experiment_id]).fetchone() == ("active",))


def _input_rows(
    database: sqlite3.Connection, run: RunInfo, datasets: list[Dataset]
) -> dict[str, list[tuple[Any, ...]]]:
    """The runs of an experiment share a dataset of the same name and digest."""
    query = "SELECT dataset_uuid FROM datasets WHERE experiment_id = ? AND name = ? AND digest = ?"
    rows: dict[str, list[tuple[Any, ...]]] = {"datasets": [], "inputs": []}
    for each in datasets:
        key = (run.experiment_id, each.name, each.digest)
        known = database.execute(query, key).fetchone()
        dataset_id = known[0] if known else uuid.uuid4().hex
        if not known:
            details = (each.source_type, each.source, each.schema, each.profile)
            rows["datasets"].append((dataset_id, *key, *details))
        rows["inputs"].append((uuid.uuid4().hex, "DATASET", dataset_id, "RUN", run.run_id, 0))
    return rows


def _rows(run: RunInfo, heading: Heading, batch: LogBatch) -> dict[str, list[tuple[Any, ...]]]:
    def measurement(metric: Metric) -> tuple[Any, ...]:
        return run.run_id, metric.key, metric.value, metric.timestamp, metric.step, False

    tags = heading.tags | batch.tags | {"mlflow.runName": heading.name}
    in_order = sorted(batch.metrics, key=lambda each: (each.step, each.timestamp, each.value))
    own = (run.experiment_id, run.run_name, run.status, run.start_time, run.end_time)
    return {
        "runs": [(run.run_id, *own, run.artifact_uri, *_RUN_DEFAULTS.values())],
        "tags": [(run.run_id, *pair) for pair in tags.items()],
        "params": [(run.run_id, *pair) for pair in batch.parameters.items()],
        "metrics": [measurement(each) for each in batch.metrics],
        "latest_metrics": list({each.key: measurement(each) for each in in_order}.values()),
    }
