"""Sending a run's files to a cluster that does not share our file system.

Each file keeps its absolute path below one root, and the run starts in the copy of our working
folder. So relative paths and imports need no change, and absolute ones only that root.
"""

import io
import os
import posixpath
import tarfile
import warnings
from pathlib import Path

from skerry.deploy.copying import with_copying
from skerry.deploy.remote import RemoteFolder, address_below, is_address
from skerry.deploy.shipped import SHIPPED_ROOT, local_path
from skerry.deploy.submission import Submission, render
from skerry.operators.errors import InputError, RunError, require


def files_to_ship(submission: Submission, include: list[str]) -> list[Path]:
    found: set[Path] = set()
    for path in [*submission.files, *map(local_path, include)]:
        if not path.exists():
            raise InputError.at(path, None, "no such file")
        found.update(path.rglob("*") if path.is_dir() else [path])
    return sorted({Path(os.path.normpath(path)) for path in found if path.is_file()})


def archive(files: list[Path]) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", dereference=True) as tar:
        for path in files:
            tar.add(path, str(path).lstrip("/"))
    return packed.getvalue()


def results_folder(submission: Submission, results: str) -> str:
    """A path on the cluster, or an address."""
    below = address_below if is_address(results) else posixpath.join
    return below(results, submission.out or submission.name)


def check_unused(submission: Submission, folder: str) -> None:
    """The job would take the run at an address for its own. Only the job has to reach it."""
    if not (submission.needs_unused_out and is_address(folder)):
        return
    try:
        is_used = RemoteFolder(folder).holds_run()
    except RunError as error:
        return warnings.warn(f"status and fetch will not work from here: {error}", stacklevel=1)
    require(not is_used, f"{folder} already holds a run. Choose another out=, or add --resume")


def working_folder(submission: Submission, results: str, scratch: str) -> str:
    """Where the run writes. For an address it is new, so that no stale run passes for the copy."""
    if is_address(results):
        return posixpath.join(scratch, submission.name)
    return results_folder(submission, results)


def start_script(submission: Submission, python: str, results: str, scratch: str) -> str:
    """Unpacks the `files.tar.gz` beside it, and runs the job on the cluster that it is on."""
    out = working_folder(submission, results, scratch)
    command = submission.command(python, out=out, runtime__address="auto")
    if is_address(results):
        command = with_copying(python, results_folder(submission, results), out, command)
    return render(
        "start.sh",
        name=submission.name,
        folder=Path.cwd(),
        store=posixpath.join(scratch if is_address(results) else results, "mlflow.db"),
        root_variable=SHIPPED_ROOT,
        command=command,
    )
