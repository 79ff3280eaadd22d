"""Ending the runs that MLflow shows as running, though their process was killed."""

import contextlib
from datetime import UTC, datetime, timedelta
from pathlib import Path

from skerry.operators.errors import InputError
from skerry.tracking.mirror.entries import LogBatch
from skerry.tracking.mirror.run import UPDATED_TAG, Mirror
from skerry.tracking.mirror.store import FOLDER_TAG, KEY_TAG, Store
from skerry.tracking.mirror.views import RESULT_TAG
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder

_SILENCE = timedelta(hours=1)


def end_stale_runs(store: Store) -> None:
    """A run whose folder is here is alive while that is locked, and any other while it reports.
    If this errs, as on a file system without shared locks, the run's next report reopens it."""
    for run in store.running():
        tags = run.data.tags
        if KEY_TAG not in tags:
            continue
        folder = RunFolder(Path(tags.get(FOLDER_TAG, "")))
        with contextlib.suppress(Exception):  # One damaged folder must not shield the others.
            if _key_of(folder) == tags[KEY_TAG]:
                with folder.locked():  # which raises while the run goes
                    pass
                if folder.exists():
                    Mirror(store, folder, tags.get("mlflow.parentRunId"), False).finish()
                else:
                    store.end(run.info, "KILLED")
            elif datetime.now(UTC) - (last := datetime.fromisoformat(tags[UPDATED_TAG])) > _SILENCE:
                store.log(run.info, LogBatch(tags={RESULT_TAG: f"Silent since {last}"}))
                store.end(run.info, "KILLED", int(last.timestamp() * 1000))


def _key_of(folder: RunFolder) -> str | None:
    try:
        name = "summary.json" if folder.exists() else "study.json"
        return str(storage.read_json(folder.path / name)["key"])
    except (InputError, OSError):
        return None
