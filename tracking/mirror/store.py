"""One experiment of an MLflow store or server, and the ways of writing to it."""

import contextlib
import shutil
from pathlib import Path

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Experiment, Param, Run, RunInfo, RunTag
from mlflow.exceptions import MlflowException

from skerry.tracking.mirror import faults
from skerry.tracking.mirror.address import is_databricks, is_host_and_port, local_store
from skerry.tracking.mirror.entries import Batch, Heading
from skerry.tracking.mirror.sqlite import insert_run
from skerry.tracking.store import storage

KEY_TAG = "skerry.key"
_REFUSALS = ("INVALID_PARAMETER_VALUE", "PERMISSION_DENIED", "RESOURCE_DOES_NOT_EXIST", "NOT_FOUND")


class Store:
    def __init__(self, uri: str, experiment: str) -> None:
        if is_databricks(uri) and not experiment.startswith("/"):
            raise faults.not_a_path(experiment)
        self._file = local_store(uri)
        if self._file:
            self._file.parent.mkdir(parents=True, exist_ok=True)
        # First runs that start together would race to create the tables.
        with FileLock(f"{self._file}.lock") if self._file else contextlib.nullcontext():
            self.client = _client(uri)
            self._experiment = self._open_experiment(experiment)
        if self._experiment.lifecycle_stage != "active":
            raise faults.deleted_experiment(experiment, self._experiment.experiment_id, uri)

    def _open_experiment(self, name: str) -> Experiment:
        try:
            return self.client.get_experiment_by_name(name) or self._create_experiment(name)
        except MlflowException as fault:
            if fault.error_code in _REFUSALS:
                raise faults.refused_experiment(name, fault) from None
            raise

    def _create_experiment(self, name: str) -> Experiment:
        location = str(self._file.parent / "mlartifacts") if self._file else None
        tags = {"mlflow.experimentKind": "custom_model_development"}
        try:
            return self.client.get_experiment(self.client.create_experiment(name, location, tags))
        except MlflowException:
            if found := self.client.get_experiment_by_name(name):  # Another client was first.
                return found
            raise

    def find(self, key: str) -> Run | None:
        if not key.isalnum():
            raise ValueError(f"{key!r} is not a run key")
        experiments = [self._experiment.experiment_id]
        found = self.client.search_runs(experiments, f"tags.`{KEY_TAG}` = '{key}'")
        return found[0] if found else None

    def create(self, heading: Heading) -> RunInfo:
        experiment = self._experiment.experiment_id
        return self.client.create_run(experiment, heading.started, heading.tags, heading.name).info

    def reopen(self, run: RunInfo) -> None:
        self.client.update_run(run.run_id, "RUNNING")

    def log(self, run: RunInfo, batch: Batch) -> None:
        """The client cuts the batch into as few requests as MLflow's limits allow."""
        parameters = [Param(*pair) for pair in batch.parameters.items()]
        tags = [RunTag(*pair) for pair in batch.tags.items()]
        self.client.log_batch(run.run_id, batch.metrics, parameters, tags, synchronous=True)

    def end(self, run: RunInfo, status: str) -> None:
        self.client.set_terminated(run.run_id, status)

    def add_ended(self, heading: Heading, batch: Batch, status: str) -> RunInfo:
        if self._file and (run := insert_run(self._file, self._experiment, heading, batch, status)):
            return run
        run = self.create(heading)
        try:
            self.log(run, batch)
        finally:
            self.end(run, status)
        return run

    def upload(self, run: RunInfo, file: Path, subfolder: str) -> None:
        if not (self._file and Path(run.artifact_uri).is_absolute()):
            return self.client.log_artifact(run.run_id, str(file), subfolder or None)
        # The client would read the whole run back, only to learn this folder.
        copy = Path(run.artifact_uri, subfolder, file.name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        with storage.for_scratch(), file.open("rb") as source, storage.replacing(copy) as target:
            shutil.copyfileobj(source, target)


def _client(uri: str) -> MlflowClient:
    if is_host_and_port(uri):  # MLflow would take 127.0.0.1:5000 for a folder.
        raise faults.without_scheme(uri)
    try:
        return MlflowClient(uri)
    except MlflowException as fault:
        if hasattr(fault, "supported_uri_schemes"):  # MLflow's text blames its model registry.
            raise faults.unknown_address(uri) from None
        raise
