"""Keeping a copy of a job's results here, without ever losing what was done to the copy."""

import contextlib
import tempfile
from collections.abc import Callable
from pathlib import Path

from skerry.operators.errors import InputError
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder

_LIST = ".fetched.json"  # where the copy is from, and the checksum of each file that it brought


def is_copy(folder: Path) -> bool:
    return (folder / _LIST).exists()


def update_copy(folder: Path, source: str, fetch: Callable[[Path], None]) -> bool:
    """Returns whether there was anything to copy. The folder's other files stay."""
    earlier = _fetched_before(folder, source)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=folder.parent) as scratch:
        fetch(Path(scratch))
        files = {
            path.relative_to(scratch).as_posix(): storage.checksum(path)
            for path in sorted(Path(scratch).rglob("*"))
            if path.is_file()
        }
        if not files:
            return False
        with RunFolder(folder).locked():
            for name in files:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                Path(scratch, name).replace(folder / name)
            for name in earlier.keys() - files.keys():
                _remove(folder, Path(name))
            listed = {"source": source, "files": files}
            storage.write_bytes(folder / _LIST, storage.json_bytes(listed))
    return True


def _fetched_before(folder: Path, source: str) -> dict[str, str]:
    if not is_copy(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError.at(folder, None, "is in use; choose another --out")
        return {}
    listed = storage.read_json(folder / _LIST)
    if listed["source"] != source:
        raise InputError.at(folder, None, f"is a copy of {listed['source']}; choose another --out")
    for name, checksum in listed["files"].items():
        path = folder / name
        if path.name == "summary.json" and path.exists() and storage.checksum(path) != checksum:
            cause = "has changed here since it was fetched; choose another --out"
            raise InputError.at(path.parent, None, cause)
    return listed["files"]


def _remove(folder: Path, name: Path) -> None:
    """With the folders that this empties: an empty checkpoint would pass for a damaged one."""
    (folder / name).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        for parent in name.parents[:-1]:
            (folder / parent).rmdir()
