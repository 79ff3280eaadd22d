"""One experiment of an MLflow store or server, and the ways of writing to it."""

import contextlib
import hashlib
import io
import itertools
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import DatasetInput, Experiment, Param, Run, RunInfo, RunTag
from mlflow.exceptions import MlflowException

from skerry.tracking.mirror import faults
from skerry.tracking.mirror.address import is_databricks, is_host_and_port, local_store
from skerry.tracking.mirror.artifacts import Artifacts
from skerry.tracking.mirror.entries import Heading, LogBatch
from skerry.tracking.mirror.sqlite import insert_run
from skerry.tracking.mirror.views import COLOUR_TAG, COLOURS, view_tags
from skerry.tracking.store import storage

KEY_TAG, FOLDER_TAG, MISSING_TAG = "skerry.key", "skerry.folder", "skerry.missing_artifacts"
_DESCRIPTION_TAG = "mlflow.note.content"
_DESCRIBED_TAG = "mlflow.skerry.described"  # a checksum; the UI hides tags with this prefix
_REFUSALS = ("INVALID_PARAMETER_VALUE", "PERMISSION_DENIED", "RESOURCE_DOES_NOT_EXIST", "NOT_FOUND")


class Store:
    def __init__(self, uri: str, experiment: str) -> None:
        if is_databricks(uri) and not experiment.startswith("/"):
            raise faults.not_a_path(experiment)
        self._file = local_store(uri)
        self._turns: Iterator[int] | None = None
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

    @property
    def experiment_id(self) -> str:
        return str(self._experiment.experiment_id)

    def save_views(self) -> None:
        """A view that the user has changed in the UI has a later `updatedAt`, and stays."""
        for key, view in view_tags().items():
            present = self._experiment.tags.get(key, "")
            if present != view and "updatedAt" not in present:
                self.client.set_experiment_tag(self.experiment_id, key, view)

    def next_colour(self) -> str:
        if not self._turns:
            latest = self.client.search_runs([self.experiment_id], max_results=1)
            last = latest[0].data.tags.get(COLOUR_TAG) if latest else None
            self._turns = itertools.count(COLOURS.index(last) + 1 if last in COLOURS else 0)
        return COLOURS[next(self._turns) % len(COLOURS)]

    def running(self) -> list[Run]:
        return list(self.client.search_runs([self.experiment_id], "attributes.status = 'RUNNING'"))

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

    def log(self, run: RunInfo, batch: LogBatch) -> None:
        """The client cuts the batch into as few requests as MLflow's limits allow."""
        parameters = [Param(*pair) for pair in batch.parameters.items()]
        tags = [RunTag(*pair) for pair in batch.tags.items()]
        self.client.log_batch(run.run_id, batch.metrics, parameters, tags, synchronous=True)
        if batch.datasets:
            self.client.log_inputs(run.run_id, [DatasetInput(each) for each in batch.datasets])

    def described(self, run: RunInfo | None, text: str) -> dict[str, str]:
        """The tags that give a run this description, unless the user has edited the present one."""

        def checksum(text: str) -> str:
            return hashlib.sha256(text.encode()).hexdigest()[:16]

        tags = self.client.get_run(run.run_id).data.tags if run else {}
        if (present := tags.get(_DESCRIPTION_TAG)) and checksum(present) != tags.get(
            _DESCRIBED_TAG
        ):
            return {}
        return {_DESCRIPTION_TAG: text, _DESCRIBED_TAG: checksum(text)}

    def end(self, run: RunInfo, status: str, ended: int | None = None) -> None:
        self.client.set_terminated(run.run_id, status, ended)

    def add_ended(self, heading: Heading, batch: LogBatch, status: str, ended: int) -> RunInfo:
        if self._file and (
            run := insert_run(self._file, self._experiment, heading, batch, status, ended)
        ):
            return run
        run = self.create(heading)
        try:
            self.log(run, batch)
        finally:
            self.end(run, status, ended)
        return run

    def upload_all(self, run: RunInfo, artifacts: Artifacts) -> None:
        """One that fails keeps back no other. The run is tagged with what it lacks."""
        if failed := self.try_uploads(run, artifacts):
            error = faults.unstored(list(failed), run.artifact_uri, next(iter(failed.values())))
            with contextlib.suppress(Exception):
                self.log(run, LogBatch(tags={MISSING_TAG: faults.explained(error)}))
            raise error

    def try_uploads(self, run: RunInfo, artifacts: Artifacts) -> dict[str, Exception]:
        failed = {}
        for name, content in artifacts.items():
            try:
                self.upload(run, name, content)
            except Exception as fault:
                failed[name] = fault
        return failed

    def upload(self, run: RunInfo, name: str, content: Path | bytes) -> None:
        if self._file and Path(run.artifact_uri).is_absolute():
            # The client would read the whole run back, only to learn this folder.
            return _copy(content, Path(run.artifact_uri, name))
        self.upload_by_client(run, name, content)

    def upload_by_client(self, run: RunInfo, name: str, content: Path | bytes) -> None:
        subfolder, _, file_name = name.rpartition("/")
        with tempfile.TemporaryDirectory() as scratch:
            _copy(content, file := Path(scratch, file_name))
            self.client.log_artifact(run.run_id, str(file), subfolder or None)


def _copy(content: Path | bytes, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    with (
        content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as source,
        storage.for_scratch(),
        storage.replacing(copy) as target,
    ):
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
