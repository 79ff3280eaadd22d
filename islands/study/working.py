"""Doing one run of a study, on a machine that need not see the study's folder."""

import contextlib
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from skerry.islands.driver.interrupts import Interrupts
from skerry.islands.driver.launch import Prepared, Session, Surroundings, conduct
from skerry.islands.runtimes.inline import InlineRuntime
from skerry.islands.study.planning import Task
from skerry.tracking import storage
from skerry.tracking.folder import RunFolder

Files = dict[str, bytes]  # a run folder's content, by relative path


class Pool(Protocol):
    def __call__(self, tasks: list[Task], /) -> Iterator[tuple[Task, Files | Exception]]:
        """Each task as it ends."""


def run_in_scratch(prepared: Prepared, destination: Path) -> Files:
    interrupts = Interrupts()
    opened = Session(contextlib.nullcontext(InlineRuntime(interrupts.allowed)), interrupts)
    with (
        tempfile.TemporaryDirectory(prefix="skerry-") as scratch,
        storage.for_scratch(),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        outcome = conduct(prepared, RunFolder(Path(scratch)), opened, Surroundings(), destination)
        if isinstance(outcome.stopped_by, KeyboardInterrupt):
            raise outcome.stopped_by
        paths = [path for path in Path(scratch).rglob("*") if path.is_file()]
        return {str(path.relative_to(scratch)): path.read_bytes() for path in paths}


def one_by_one(tasks: list[Task]) -> Iterator[tuple[Task, Files | Exception]]:
    for task in tasks:
        yield task, run_in_scratch(task.prepared, task.folder.path)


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
