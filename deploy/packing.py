"""A folder of results as one stream of bytes, even while a run writes to it.

`python -m skerry.deploy.packing [--base64] FOLDER [NAME...]` writes it to standard output.
"""

import base64
import io
import os
import shutil
import sys
import tarfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO

BEGIN, END = "--- skerry results begin ---", "--- skerry results end ---"


def open_files(folder: Path, only: Collection[str] = ()) -> Iterator[tuple[str, IO[bytes]]]:
    """Each file's path in the folder and its content; with `only`, the files of those names.

    A run replaces its files whole, so an open file is whole. Checkpoints come first, because
    they must never be ahead of the history.
    """
    for parent, _, names in os.walk(folder, topdown=False):
        for name in sorted(names):
            path = Path(parent, name).relative_to(folder)
            is_draft = any(part.startswith(".") for part in path.parts)
            if not is_draft and (name in only or not only):
                try:
                    stream = (folder / path).open("rb")
                except FileNotFoundError:  # An old checkpoint has just been removed.
                    continue
                with stream:
                    yield path.as_posix(), stream


def copy(folder: Path, into: Path, only: Collection[str] = ()) -> None:
    for name, stream in open_files(folder, only):
        _write(into / name, stream)


def pack(folder: Path, only: Collection[str] = ()) -> bytes:
    """A folder that is not there yet gives an empty archive."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as tar:
        for name, stream in open_files(folder, only):
            tar.addfile(tar.gettarinfo(arcname=name, fileobj=stream), stream)
    return packed.getvalue()


def unpack(packed: bytes, into: Path) -> None:
    """Raises ValueError if the archive is damaged, or reaches outside the folder."""
    try:
        with tarfile.open(fileobj=io.BytesIO(packed)) as tar:
            for member in tar:
                path = Path(member.name)
                if not member.isfile() or path.is_absolute() or ".." in path.parts:
                    raise ValueError(f"{member.name!r} does not belong in a run folder")
                _write(into / path, tar.extractfile(member))  # type: ignore[arg-type]
    except (tarfile.TarError, EOFError) as error:
        raise ValueError(f"the results arrived damaged: {error}") from None


def from_log(log: str) -> bytes:
    """What `--base64` wrote, out of a log that holds other lines too."""
    text, end, _ = log.partition(BEGIN)[2].partition(END)
    if not end:
        raise ValueError("the results arrived incomplete")
    return base64.b64decode(text)


def _write(path: Path, stream: IO[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as target:
        shutil.copyfileobj(stream, target)


def main(words: list[str]) -> None:
    as_text = words[0] == "--base64"
    folder, *only = words[as_text:]
    packed = pack(Path(folder).expanduser(), only)
    if as_text:
        packed = f"{BEGIN}\n".encode() + base64.encodebytes(packed) + f"{END}\n".encode()
    sys.stdout.buffer.write(packed)


if __name__ == "__main__":
    main(sys.argv[1:])
