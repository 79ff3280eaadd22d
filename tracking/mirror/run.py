"""Bringing one run folder's MLflow run up to date. Doing so twice changes nothing."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mlflow.entities import Metric, RunInfo

from skerry.tracking.mirror import entries, faults
from skerry.tracking.mirror.entries import Batch, Heading
from skerry.tracking.mirror.store import KEY_TAG, Store
from skerry.tracking.store.folder import RunFolder

_STATUS = {"finished": "FINISHED", "failed": "FAILED", "infeasible": "FINISHED"}
_MISSING_TAG = "skerry.missing_artifacts"
_LIVE_ARTIFACT_SECONDS = 30
_LIVE_ARTIFACTS = ("fronts.parquet", "config.yaml")
_ARTIFACTS = ("*.parquet", "config.yaml", "report.html", "plots/*.png")
_STUDY_ARTIFACTS = ("front.parquet", *_ARTIFACTS[1:])

Uploads = dict[str, Callable[[], None]]  # by the artifact's name


class Mirror:
    """A folder that is known to be `new` is not looked for in MLflow. `announce` is given the id
    of the MLflow run as soon as there is one."""

    def __init__(
        self,
        store: Store,
        folder: RunFolder,
        parent: str | None,
        new: bool,
        announce: Callable[[str], None],
    ) -> None:
        self._store, self._folder, self._parent, self._announce = store, folder, parent, announce
        self._run: RunInfo | None = None
        self._parameters: dict[str, str] = {}
        self._last_epoch, self._lacked_artifacts, self._opened = -1, False, False
        self._uploader: threading.Thread | None = None
        self._uploaded = time.monotonic()
        if not new and (found := store.find(folder.summary()["key"])):
            self._attach(found.info)
            self._parameters = found.data.params
            self._last_epoch = int(found.data.metrics.get("epoch", -1))
            self._lacked_artifacts = _MISSING_TAG in found.data.tags

    @property
    def attached(self) -> bool:
        return self._run is not None

    def catch_up(self) -> None:
        """Send what a run that is still going has added."""
        summary = self._folder.summary()
        if self._run and not self._opened:
            self._store.reopen(self._run)
        run = self._run or self._attach(self._store.create(self._heading(summary)))
        if not self._opened:
            self._store.log(run, self._config(summary))
            self._opened = True
        if metrics := self._metrics(summary, with_last=False):
            self._store.log(run, Batch(metrics=metrics))
            self._last_epoch = metrics[-1].step
        due = time.monotonic() - self._uploaded > _LIVE_ARTIFACT_SECONDS
        if due and not (self._uploader and self._uploader.is_alive()):
            # An upload that hangs must not hold up the metrics, nor the end of the run.
            uploads, self._uploaded = self._uploads(run, _LIVE_ARTIFACTS), time.monotonic()
            self._uploader = threading.Thread(target=_try_each, args=[uploads], daemon=True)
            self._uploader.start()

    def finish(self) -> None:
        """The run ends in MLflow before its artifacts go, since those may fail or hang."""
        summary = self._folder.summary()
        status = _STATUS.get(summary["status"], "KILLED")
        if run := self._run:
            try:
                self._store.log(run, self._remainder(summary))
            finally:
                self._store.end(run, status)
        else:
            heading, batch = self._heading(summary), self._remainder(summary)
            run = self._attach(self._store.add_ended(heading, batch, status))
        self._send_artifacts(run, summary)

    def abandon(self) -> None:
        """The driver is gone. A run that someone has resumed meanwhile is theirs, and raises."""
        with self._folder.locked():
            pass
        if self._run:
            self._store.end(self._run, "KILLED")

    def _attach(self, run: RunInfo) -> RunInfo:
        self._run = run
        self._announce(run.run_id)
        return run

    def _heading(self, summary: dict[str, Any]) -> Heading:
        tags = {
            KEY_TAG: summary["key"],
            "skerry.folder": str(self._folder.path),
            "skerry.instance": summary["instance"]["name"],
        }
        tags |= {"mlflow.parentRunId": self._parent} if self._parent else {}
        return Heading(self._folder.path.name, int(summary["started"] * 1000), tags)

    def _config(self, summary: dict[str, Any]) -> Batch:
        """A parameter cannot change, so what a resume has changed becomes a tag."""
        known = self._parameters
        wanted = entries.parameters(self._folder.config() | {"choice": summary["choices"]})
        return Batch(
            {key: value for key, value in wanted.items() if key not in known},
            {f"resumed.{key}": new for key, new in wanted.items() if known.get(key, new) != new},
        )

    def _metrics(self, summary: dict[str, Any], with_last: bool) -> list[Metric]:
        history = self._folder.table("history")
        history = entries.outline(history) if self._parent else history
        return entries.metrics(history, summary["started"], self._last_epoch, with_last)

    def _remainder(self, summary: dict[str, Any]) -> Batch:
        config = Batch() if self._opened else self._config(summary)
        return replace(config, metrics=self._metrics(summary, with_last=True))

    def _uploads(self, run: RunInfo, patterns: tuple[str, ...]) -> Uploads:
        return {
            str(Path(subfolder, file.name)): partial(self._store.upload, run, file, subfolder)
            for pattern in patterns
            for subfolder in [pattern.rpartition("/")[0]]
            for file in sorted(self._folder.path.glob(pattern))
        }

    def _send_artifacts(self, run: RunInfo, summary: dict[str, Any]) -> None:
        if self._uploader:
            self._uploader.join()  # Or its older files might replace these.
        client = self._store.client
        uploads = self._uploads(run, _STUDY_ARTIFACTS if self._parent else _ARTIFACTS)
        if not self._parent:
            final = summary | {"mlflow_run_id": run.run_id}
            uploads["summary.json"] = partial(client.log_dict, run.run_id, final, "summary.json")
        if failed := _try_each(uploads):
            error = faults.unstored(list(failed), run.artifact_uri, next(iter(failed.values())))
            with contextlib.suppress(Exception):
                self._store.log(run, Batch(tags={_MISSING_TAG: faults.explained(error)}))
            raise error
        if self._lacked_artifacts:
            client.delete_tag(run.run_id, _MISSING_TAG)


def _try_each(uploads: Uploads) -> dict[str, Exception]:
    failed = {}
    for name, upload in uploads.items():
        try:
            upload()
        except Exception as fault:
            failed[name] = fault
    return failed
