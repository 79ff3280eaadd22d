"""Bringing MLflow up to date with run folders. Doing so twice changes nothing."""

import contextlib
import time
from dataclasses import dataclass, field
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException

from skerry.tracking.mirror.address import local_store
from skerry.tracking.mirror.entries import outline, parameters, steps
from skerry.tracking.store.folder import RunFolder

_STATUS = {"finished": "FINISHED", "failed": "FAILED", "infeasible": "FINISHED"}
_KEY_TAG = "skerry.key"
_BATCH_METRICS, _BATCH_PARAMETERS = 1000, 100
_LIVE_ARTIFACT_SECONDS = 30
_LIVE_ARTIFACTS = ("fronts.parquet", "config.yaml")
_ARTIFACTS = ("*.parquet", "config.yaml", "report.html", "plots/*.png")
_STUDY_ARTIFACTS = ("front.parquet", *_ARTIFACTS[1:])


class Store:
    def __init__(self, uri: str, experiment: str) -> None:
        path = local_store(uri)
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        # First runs that start together would race to create the tables.
        with FileLock(f"{path}.lock") if path else contextlib.nullcontext():
            self.client = MlflowClient(uri)
            if not self.client.get_experiment_by_name(experiment):
                with contextlib.suppress(MlflowException):  # Another client may have been first.
                    self.client.create_experiment(
                        experiment,
                        str(path.parent / "mlartifacts") if path else None,
                        {"mlflow.experimentKind": "custom_model_development"},
                    )
            found = self.client.get_experiment_by_name(experiment)
        if not found or found.lifecycle_stage != "active":
            raise RuntimeError(f"the experiment {experiment!r} is deleted or cannot be created")
        self.experiment_id = found.experiment_id

    def find(self, key: str) -> Run | None:
        if not key.isalnum():
            raise ValueError(f"{key!r} is not a run key")
        found = self.client.search_runs([self.experiment_id], f"tags.`{_KEY_TAG}` = '{key}'")
        return found[0] if found else None

    def create(self, key: str, name: str, started: float, tags: dict[str, str]) -> Run:
        tags = tags | {_KEY_TAG: key}
        return self.client.create_run(self.experiment_id, int(started * 1000), tags, name)


@dataclass
class Mirror:
    """One run folder's MLflow run."""

    store: Store
    folder: RunFolder
    run_id: str
    last_epoch: int
    in_study: bool
    artifacts_sent: float = field(default_factory=time.monotonic)

    @classmethod
    def attach(cls, store: Store, folder: RunFolder, parent: str | None, new: bool) -> "Mirror":
        """Find the folder's run, unless it is known to be `new`, or else create it."""
        summary = folder.summary()
        run = None if new else store.find(summary["key"])
        if run:
            store.client.update_run(run.info.run_id, "RUNNING")
        else:
            tags = {
                "skerry.folder": str(folder.path),
                "skerry.instance": summary["instance"]["name"],
            }
            tags |= {"mlflow.parentRunId": parent} if parent else {}
            run = store.create(summary["key"], folder.path.name, summary["started"], tags)
        mirror = cls(
            store, folder, run.info.run_id, int(run.data.metrics.get("epoch", -1)), bool(parent)
        )
        mirror._send_config(run.data.params, summary)
        return mirror

    def _send_config(self, known: dict[str, str], summary: dict[str, Any]) -> None:
        """A parameter cannot change, so what a resume has changed becomes a tag."""
        wanted = parameters(self.folder.config() | {"choice": summary["choices"]})
        new = [Param(key, value) for key, value in wanted.items() if key not in known]
        for start in range(0, len(new), _BATCH_PARAMETERS):
            self.store.client.log_batch(self.run_id, params=new[start : start + _BATCH_PARAMETERS])
        changed = [RunTag(f"resumed.{k}", v) for k, v in wanted.items() if known.get(k, v) != v]
        if changed:
            self.store.client.log_batch(self.run_id, tags=changed)

    def catch_up(self) -> None:
        self._send_metrics(self.folder.summary()["started"], with_last=False)
        if time.monotonic() - self.artifacts_sent > _LIVE_ARTIFACT_SECONDS:
            self._send_artifacts(_LIVE_ARTIFACTS)

    def finish(self) -> None:
        summary = self.folder.summary()
        self._send_metrics(summary["started"], with_last=True)
        self._send_artifacts(_STUDY_ARTIFACTS if self.in_study else _ARTIFACTS)
        if not self.in_study:
            final = summary | {"mlflow_run_id": self.run_id}
            self.store.client.log_dict(self.run_id, final, "summary.json")
        self.store.client.set_terminated(self.run_id, _STATUS.get(summary["status"], "KILLED"))

    def abandon(self) -> None:
        self.store.client.set_terminated(self.run_id, "KILLED")

    def _send_metrics(self, started: float, with_last: bool) -> None:
        batch: list[Metric] = []
        history = self.folder.table("history")
        history = outline(history) if self.in_study else history
        for epoch, seconds, values in steps(history, self.last_epoch, with_last):
            moment = int((started + seconds) * 1000)
            batch += [Metric(name, value, moment, epoch) for name, value in values.items()]
        for start in range(0, len(batch), _BATCH_METRICS):
            self.store.client.log_batch(self.run_id, batch[start : start + _BATCH_METRICS])
        if batch:
            self.last_epoch = batch[-1].step

    def _send_artifacts(self, patterns: tuple[str, ...]) -> None:
        for pattern in patterns:
            for path in sorted(self.folder.path.glob(pattern)):
                self.store.client.log_artifact(
                    self.run_id, str(path), pattern.rpartition("/")[0] or None
                )
        self.artifacts_sent = time.monotonic()
