"""Sending a run's files to a cluster that does not share our file system.

Each file keeps its absolute path below one root, and the run starts in the copy of our working
folder. So relative paths and imports need no change, and absolute ones only that root.
"""

import io
import os
import posixpath
import tarfile
from pathlib import Path

from skerry.deploy.shipped import SHIPPED_ROOT, local_path
from skerry.deploy.submission import Submission, render
from skerry.operators.errors import InputError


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
    return posixpath.join(results, submission.out or submission.name)


def start_script(submission: Submission, python: str, results: str) -> str:
    """Unpacks the `files.tar.gz` beside it, and runs the job on the cluster that it is on."""
    settings = {"out": results_folder(submission, results), "runtime__address": "auto"}
    return render(
        "start.sh",
        folder=Path.cwd(),
        store=posixpath.join(results, "mlflow.db"),
        root_variable=SHIPPED_ROOT,
        command=submission.command(python, **settings),
    )
