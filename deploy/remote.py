"""Results at an address such as s3://bucket/runs, through pyarrow's file systems.

Credentials come from the surroundings of whoever reads or writes, and never from the address.
"""

import contextlib
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, unquote

from skerry.operators.errors import RunError, require
from skerry.tracking.store.secrets import without_credentials

_CHECKPOINT = re.compile(r"(?:^|.*/)checkpoints/[^/]+(?=/)")
_SEAL = "checksums.json"
_HEADINGS = ("summary.json", "study.json")
_DOWNLOAD_TRIES = 3


def is_address(results: str | None) -> bool:
    return "://" in (results or "")


def check_address(results: str) -> None:
    require(
        without_credentials(results) == results,
        "results is stored with the job, so it cannot hold credentials; set AWS_ACCESS_KEY_ID "
        "and AWS_SECRET_ACCESS_KEY here and where the job runs",
    )
    require(
        re.match(r"(s3|gs)://[^/?#\s]+(/|\?|$)|file:///", results) and "#" not in results,
        f"results must be an address like s3://bucket/runs, not {results}",
    )


def address_below(results: str, out: str) -> str:
    """Of an `out` that points elsewhere, only the last part means anything in a bucket."""
    path = PurePosixPath(out)
    name = path.name if out.startswith(("/", "~")) or ".." in path.parts else str(path)
    require(name not in ("", ".", ".."), f"out={out} names no folder below cluster.results")
    place, mark, options = results.partition("?")
    return f"{place.rstrip('/')}/{quote(name)}{mark}{options}"


def last_name(folder: str) -> str:
    """Of a path or an address."""
    return PurePosixPath(unquote(folder.partition("?")[0]) if is_address(folder) else folder).name


def holds_run(folder: Path) -> bool:
    return any((folder / name).exists() for name in _HEADINGS)


class RemoteFolder:
    """The copy of a run's or a study's folder. Whenever copying stops, it can be resumed from."""

    def __init__(self, address: str) -> None:
        self.address = address
        self._sent: dict[str, tuple[int, int, int]] = {}

    def holds_run(self) -> bool:
        with self._reached():
            system, root = self._place
            return any(e.is_file for e in system.get_file_info([f"{root}/{n}" for n in _HEADINGS]))

    def check_writable(self) -> None:
        with self._reached():
            self._write(".started", b"")

    def download(self, into: Path, only: Collection[str] = ()) -> None:
        """With `only`, just the files of those names. Files here that hold anything are kept."""

        def write(name: str, content: bytes) -> None:
            path = into / name
            if not (path.exists() and path.stat().st_size):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)

        for _ in range(_DOWNLOAD_TRIES):
            with self._reached():
                names = [n for n in self._names() if not only or PurePosixPath(n).name in only]
                files = _FilesInSafeOrder(names, self._read)
                if not files.lost_every_checkpoint:
                    break
        with self._reached():
            for name, content in files:
                write(name, content)

    def upload(self, folder: Path) -> None:
        """Sends what has changed since the last call, and removes what the run has removed."""
        seen = {}

        def read(name: str) -> bytes | None:
            with (folder / name).open("rb") as stream:
                facts = os.fstat(stream.fileno())
                seen[name] = (facts.st_ino, facts.st_size, facts.st_mtime_ns)
                return None if self._sent.get(name) == seen[name] else stream.read()

        names = _visible(
            Path(parent, name).relative_to(folder).as_posix()
            for parent, _, files in os.walk(folder)
            for name in files
        )
        with self._reached():
            files, changed = _FilesInSafeOrder(names, read), False
            for name, content in files:
                self._write(name, content)
                self._sent[name], changed = seen[name], True
            if changed and not files.lost_every_checkpoint:
                self._remove_outdated(folder)

    def _remove_outdated(self, folder: Path) -> None:
        """Only what a run itself removes: whatever else is at the address is the user's."""
        system, root = self._place
        there = self._names()
        checkpoints = {found[0] for name in there if (found := _CHECKPOINT.match(name))}
        gone = {name for name in checkpoints if not (folder / name).exists()}
        succeeded = {PurePosixPath(name).parent for name in checkpoints - gone}
        for name in gone:
            if PurePosixPath(name).parent in succeeded:
                system.delete_dir(f"{root}/{name}")
        for name in there:
            path = folder / name
            if path.name == "least_violating.parquet" and not path.exists():
                system.delete_file(f"{root}/{name}")

    @cached_property
    def _place(self) -> tuple[Any, str]:
        from pyarrow.fs import FileSystem

        return FileSystem.from_uri(self.address)

    def _names(self) -> list[str]:
        from pyarrow.fs import FileSelector

        system, root = self._place
        found = system.get_file_info(FileSelector(root, allow_not_found=True, recursive=True))
        return _visible(each.path[len(root) :].lstrip("/") for each in found if each.is_file)

    def _read(self, name: str) -> bytes:
        system, root = self._place
        for tries_left in reversed(range(_DOWNLOAD_TRIES)):
            # pyarrow asks for the size first, so a file that is replaced meanwhile arrives cut.
            with system.open_input_file(f"{root}/{name}") as stream:
                version, content = stream.metadata(), stream.read()
            with system.open_input_file(f"{root}/{name}") as stream:
                if stream.metadata() == version or not tries_left:
                    break
        return content

    def _write(self, name: str, content: bytes) -> None:
        system, root = self._place
        if system.type_name == "local":  # Only there do folders exist, and half-written files.
            from skerry.tracking.store import storage

            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            return storage.write_bytes(Path(root, name), content)
        with system.open_output_stream(f"{root}/{name}", compression=None) as stream:
            stream.write(content)

    @contextlib.contextmanager
    def _reached(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, NotImplementedError) as error:  # Arrow's errors are these.
            cause = " ".join(str(error).split())[-240:]
            raise RunError(f"{self.address}: {cause}") from None


class _FilesInSafeOrder:
    """The files of a folder that is being written to, in a safe order for writing their copies.

    A checkpoint must never be ahead of the history, nor a summary ahead of what it sums up. So
    these are read first and written last. `read` gives None for a file that needs no copy.
    """

    def __init__(self, names: list[str], read: Callable[[str], bytes | None]) -> None:
        self._read, self._plain = read, []
        headings, checkpoints = [], defaultdict(list)
        for name in names:
            if found := _CHECKPOINT.match(name):
                checkpoints[found[0]].append(name)
            elif PurePosixPath(name).name in _HEADINGS:
                headings.append(name)
            else:
                self._plain.append(name)
        last = list(self._contents(headings))
        self._held: list[tuple[str, bytes | None]] = []
        for folder, files in sorted(checkpoints.items(), reverse=True):
            if f"{folder}/{_SEAL}" in files:
                files.sort(key=lambda name: name.endswith(_SEAL))
                with contextlib.suppress(FileNotFoundError):  # It has just been removed.
                    self._held += [(name, read(name)) for name in files]
        self.lost_every_checkpoint = bool(checkpoints) and not self._held
        self._held += last

    def __iter__(self) -> Iterator[tuple[str, bytes]]:
        for files in (self._contents(self._plain), self._held):
            yield from ((name, content) for name, content in files if content is not None)

    def _contents(self, names: list[str]) -> Iterator[tuple[str, bytes | None]]:
        for name in names:
            with contextlib.suppress(FileNotFoundError):
                yield name, self._read(name)


def _visible(names: Iterable[str]) -> list[str]:
    """Without drafts and locks, and without any name that would lead out of the folder."""
    return [name for name in names if not any(part[:1] in "." for part in name.split("/"))]
