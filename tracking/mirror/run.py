"""Bringing one run folder's MLflow run up to date. Doing so twice changes nothing."""

import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from mlflow.entities import Metric, RunInfo

from skerry.tracking.mirror import artifacts, entries
from skerry.tracking.mirror.description import describe_run, effort, finding
from skerry.tracking.mirror.entries import Heading, LogBatch
from skerry.tracking.mirror.store import FOLDER_TAG, KEY_TAG, MISSING_TAG, Store
from skerry.tracking.mirror.views import COLOUR_TAG, RESULT_TAG
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.provenance import repeating_command

UPDATED_TAG = "skerry.updated"
_STATUS = {"finished": "FINISHED", "failed": "FAILED", "infeasible": "FINISHED"}
_ENDINGS = {"running": "Killed", "infeasible": "Finished"}
_LIVE_ARTIFACT_SECONDS, _REPORT_SECONDS = 30, 10


class Mirror:
    """A folder that is known to be `new` is not looked for in MLflow. `announce` is given the id
    of the MLflow run as soon as there is one."""

    def __init__(
        self,
        store: Store,
        folder: RunFolder,
        parent: str | None,
        new: bool,
        announce: Callable[[str], None] = lambda run_id: None,
    ) -> None:
        self._store, self._folder, self._parent, self._announce = store, folder, parent, announce
        self._run: RunInfo | None = None
        self._parameters: dict[str, str] = {}
        self._last_epoch, self._lacked_artifacts, self._opened = -1, False, False
        self._uploader: threading.Thread | None = None
        self._uploaded = self._reported = time.monotonic()
        if not new and (found := store.find(folder.summary()["key"])):
            self._attach(found.info)
            self._parameters = found.data.params
            self._last_epoch = int(found.data.metrics.get("epoch", -1))
            self._lacked_artifacts = MISSING_TAG in found.data.tags

    @property
    def attached(self) -> bool:
        return self._run is not None

    def catch_up(self) -> None:
        """Send what a run that is still going has added."""
        summary, now = self._folder.summary(), time.monotonic()
        due = not self._opened or now - self._reported > _REPORT_SECONDS
        if self._run and due:  # It was resumed, or someone may have taken it for dead.
            self._store.reopen(self._run)
        run = self._run or self._attach(self._store.create(self._heading(summary)))
        if not self._opened:
            batch = self._settings(summary)
            batch.tags.update(self._described(summary, ["Running"]))
            self._store.log(run, batch)
            self._opened = True
        metrics = self._metrics(summary, with_last=False)
        if metrics or due:
            updated = datetime.now(UTC).isoformat(" ", "seconds")
            tags = {RESULT_TAG: f"Running: {effort(summary)}", UPDATED_TAG: updated}
            self._store.log(run, LogBatch(tags=tags if due else {}, metrics=metrics))
            self._last_epoch = metrics[-1].step if metrics else self._last_epoch
            self._reported = now if due else self._reported
        if now - self._uploaded > _LIVE_ARTIFACT_SECONDS and not (
            self._uploader and self._uploader.is_alive()
        ):
            # An upload that hangs must not hold up the metrics, nor the end of the run.
            files, self._uploaded = artifacts.files(self._folder.path, artifacts.LIVE), now
            self._uploader = threading.Thread(
                target=self._store.try_uploads, args=[run, files], daemon=True
            )
            self._uploader.start()

    def finish(self) -> None:
        """The run ends in MLflow before its artifacts go, since those may fail or hang. A folder
        that still says `running` is that of a killed run."""
        summary = self._folder.summary()
        status = _STATUS.get(summary["status"], "KILLED")
        ended = int((summary["started"] + summary["seconds"]["total"]) * 1000)
        if run := self._run:
            try:
                self._store.log(run, self._remainder(summary))
            finally:
                self._store.end(run, status, ended)
        else:
            heading, batch = self._heading(summary), self._remainder(summary)
            run = self._attach(self._store.add_ended(heading, batch, status, ended))
        self._send_artifacts(run, summary)

    def abandon(self) -> None:
        """The driver is gone. A run that someone has resumed meanwhile is theirs, and raises."""
        with self._folder.locked():
            pass
        self.finish()

    def _attach(self, run: RunInfo) -> RunInfo:
        self._run = run
        self._announce(run.run_id)
        return run

    def _heading(self, summary: dict[str, Any]) -> Heading:
        tags = {
            KEY_TAG: summary["key"],
            FOLDER_TAG: str(self._folder.path),
            COLOUR_TAG: self._store.next_colour(),
            "skerry.instance": summary["instance"]["name"],
        }
        tags |= {"mlflow.parentRunId": self._parent} if self._parent else {}
        return Heading(self._folder.path.name, int(summary["started"] * 1000), tags)

    def _settings(self, summary: dict[str, Any]) -> LogBatch:
        """A parameter cannot change, so what a resume has changed becomes a tag."""
        known, config = self._parameters, self._folder.config()
        wanted = entries.parameters(summary, config)
        tags = {f"resumed.{key}": new for key, new in wanted.items() if known.get(key, new) != new}
        tags |= entries.source_tags(repeating_command(summary, config))
        if commit := summary.get("origin", {}).get("git_commit"):
            tags["mlflow.source.git.commit"] = commit
        new = {key: value for key, value in wanted.items() if key not in known}
        return LogBatch(new, tags, datasets=entries.datasets(summary))

    def _described(self, summary: dict[str, Any], result: list[str]) -> dict[str, str]:
        text = describe_run(summary, self._folder.config(), result)
        return self._store.described(self._run, text)

    def _metrics(self, summary: dict[str, Any], with_last: bool) -> list[Metric]:
        history = self._folder.table("history")
        history = entries.outline(history) if self._parent else history
        objectives = [each["name"] for each in summary["objectives"]]
        history = entries.with_derived(history, self._folder.table("migrations"), objectives)
        return entries.metrics(history, summary["started"], self._last_epoch, with_last)

    def _remainder(self, summary: dict[str, Any]) -> LogBatch:
        batch = LogBatch() if self._opened else self._settings(summary)
        batch.metrics.extend(self._metrics(summary, with_last=True))
        ending = _ENDINGS.get(summary["status"], summary["status"].capitalize())
        found = finding(self._folder, summary)
        result = [f"{found}.", f"{ending} after {effort(summary)} of search."]
        result += summary["error"].splitlines()[-1:] if summary["error"] else []
        batch.tags.update(self._described(summary, result))
        batch.tags[RESULT_TAG] = (found if ending == "Finished" else f"{ending}. {found}")[:1000]
        if (self._folder.path / "plots").exists():
            batch.tags[artifacts.IMAGES_TAG] = "True"
        return batch

    def _send_artifacts(self, run: RunInfo, summary: dict[str, Any]) -> None:
        if self._uploader:
            self._uploader.join()  # Or its older files might replace these.
        folder = self._folder
        files = artifacts.files(
            folder.path, artifacts.IN_STUDY if self._parent else artifacts.FINAL
        )
        files |= {"front.csv": artifacts.front_table(folder)} | artifacts.run_images(folder)
        if not self._parent:
            files["summary.json"] = storage.json_bytes(summary | {"mlflow_run_id": run.run_id})
        self._store.upload_all(run, files)
        if self._lacked_artifacts:
            self._store.client.delete_tag(run.run_id, MISSING_TAG)
