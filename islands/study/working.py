"""Doing one run of a study, on a machine that need not see the study's folder."""

import shutil
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from skerry.islands.driver.launch import Prepared, Watchers, conduct
from skerry.islands.runtimes.inline import InlineRuntime
from skerry.islands.runtimes.interrupts import Interrupts
from skerry.islands.study.planning import Task
from skerry.problems.problem import Problem
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder

Files = dict[str, bytes]  # a run folder's content, by relative path
Call = tuple[Callable[[Problem], Files], Problem]


def call_for(task: Task) -> Call:
    """The problem stands apart, because many runs share it."""
    job = task.prepared.job
    rest = replace(task.prepared, job=replace(job, problem=None))  # type: ignore[arg-type]
    return partial(_run_in_scratch, rest, task.folder.path), job.problem


def _run_in_scratch(prepared: Prepared, destination: Path, problem: Problem) -> Files:
    prepared = replace(prepared, job=replace(prepared.job, problem=problem))
    runtime = InlineRuntime(prepared.job, Interrupts())
    with (
        tempfile.TemporaryDirectory(prefix="skerry-") as scratch,
        storage.for_scratch(),
        warnings.catch_warnings(),
    ):
        warnings.showwarning = lambda *_: None  # The study shows those that the folder keeps.
        outcome = conduct(prepared, RunFolder(Path(scratch)), runtime, Watchers(), destination)
        if isinstance(outcome.stopped_by, KeyboardInterrupt):
            raise outcome.stopped_by
        paths = [path for path in Path(scratch).rglob("*") if path.is_file()]
        return {str(path.relative_to(scratch)): path.read_bytes() for path in paths}


def store(folder: RunFolder, files: Files) -> None:
    """The folder appears whole, in place of an earlier attempt that did not finish."""
    draft = folder.path.with_name(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    for name, content in files.items():
        (draft / name).parent.mkdir(parents=True, exist_ok=True)
        storage.write_bytes(draft / name, content)
    if folder.path.exists():
        with folder.locked():
            shutil.rmtree(folder.path)
    draft.rename(folder.path)
