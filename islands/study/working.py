"""Doing one run of a study, on a machine that need not see the study's folder."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from skerry.islands.driver.checkpoints import Checkpoints
from skerry.islands.driver.launch import Prepared, Watchers, conduct
from skerry.islands.engine.warning_log import add_warnings
from skerry.islands.runtimes.inline import InlineRuntime
from skerry.islands.runtimes.interrupts import Interrupts
from skerry.islands.study.planning import Task
from skerry.operators.errors import InputError
from skerry.problems.problem import Problem
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.records import TABLES

Files = dict[str, bytes]  # a run folder's content, by relative path
Call = tuple[Callable[[Problem], Files | Exception | None], Problem]


def call_for(task: Task, interrupts: Interrupts | None = None) -> Call:
    """The problem stands apart, because many runs share it. `interrupts` are the study's own, for
    a call in its process."""
    job, path = task.prepared.job, task.folder.path
    rest = replace(task.prepared, job=replace(job, problem=None))  # type: ignore[arg-type]
    heading = (path.parent / "study.json").read_bytes()
    earlier = {} if interrupts else _files_in(path)
    return _Run(rest, path, heading, earlier, interrupts or Interrupts()), job.problem


@dataclass(frozen=True)
class _Run:
    prepared: Prepared
    destination: Path
    heading: bytes  # of the study, to know its folder by
    earlier: Files  # what an unfinished attempt left
    interrupts: Interrupts

    def __call__(self, problem: Problem) -> Files | Exception | None:
        """The files, unless they are in place already, where checkpoints outlive the study."""
        try:
            if self._sees_the_study():
                self._work_in(RunFolder(self.destination), problem)
                return None
            with tempfile.TemporaryDirectory(prefix="skerry-") as scratch:
                with storage.for_scratch():
                    _write(Path(scratch), self.earlier)
                self._work_in(RunFolder(Path(scratch)), problem)
                return _files_in(Path(scratch))
        except InputError as error:
            return error

    def _sees_the_study(self) -> bool:
        file = self.destination.parent / "study.json"
        return (
            os.access(file.parent, os.W_OK) and file.is_file() and file.read_bytes() == self.heading
        )

    def _work_in(self, folder: RunFolder, problem: Problem) -> None:
        job = replace(self.prepared.job, problem=problem)
        # Most runs are short, so the disk is waited for only once, in `store`.
        with folder.locked(), storage.for_scratch(), warnings.catch_warnings():
            warnings.showwarning = lambda *_: None  # The study shows those that the folder keeps.
            prepared = _going_on(replace(self.prepared, job=job), folder)
            runtime = InlineRuntime(job, self.interrupts)
            outcome = conduct(prepared, folder, runtime, Watchers(), self.destination)
        if isinstance(outcome.stopped_by, KeyboardInterrupt):
            raise outcome.stopped_by


def _going_on(prepared: Prepared, folder: RunFolder) -> Prepared:
    """With the summary of the attempt in the folder. One that a crash has damaged is cleared."""
    if not folder.exists():
        return prepared
    try:
        summary = folder.summary()
        for name in TABLES:
            if (folder.path / f"{name}.parquet").exists():
                folder.table(name, ["epoch"])
    except InputError as error:
        Checkpoints(folder.path, 1).clear()
        for path in folder.path.glob("*.parquet"):
            path.unlink()
        add_warnings(prepared.summary["warnings"], [f"{error}; the run was begun anew"])
        return prepared
    add_warnings(summary.setdefault("warnings", []), prepared.summary["warnings"])
    return replace(prepared, summary=summary | {"inputs": prepared.summary["inputs"]})


def store(folder: RunFolder, files: Files | None) -> None:
    """Files from elsewhere appear all at once, in place of an attempt that did not finish."""
    if files is None:
        for path in filter(Path.is_file, folder.path.rglob("*")):
            with path.open("rb") as stream:
                os.fsync(stream.fileno())
        return
    draft = folder.path.with_name(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    _write(draft, files)
    if folder.path.exists():
        with folder.locked():
            shutil.rmtree(folder.path)
    draft.rename(folder.path)


def _files_in(folder: Path) -> Files:
    paths = filter(Path.is_file, folder.rglob("*"))
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def _write(folder: Path, files: Files) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        storage.write_bytes(folder / name, content)
