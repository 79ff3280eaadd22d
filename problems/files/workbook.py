"""One sheet of an Excel or OpenDocument workbook, as rows of text cells."""

import contextlib
import copy
import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from skerry.operators.errors import suggestion
from skerry.problems.files.account import listed, quoted
from skerry.problems.files.formulas import valueless_cells

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LEAST_MEMORY, _MEMORY_PER_BYTE = 400 * 2**20, 40
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, ParseError)


class Stored(str):
    """A number that its file holds as a number, so that its decimal mark is beyond doubt."""


class Sheet(NamedTuple):
    name: str
    rows: list[list[str]]  # from the first, empty ones too


class WorkbookError(Exception):
    pass


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def cell_text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    return Stored(repr(value).removesuffix(".0"))


def read_sheet(data: bytes, wanted: str | None, limit: int, warn: Callable[[str], None]) -> Sheet:
    """By its name or its number, or else the first visible one that holds a table."""
    with _naming_damage():
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        found = _cells(data, wanted, _unpacked_size(archive, limit) if archive else len(data))
        name, others = found["sheet"], found["others"]
        if name is None and wanted is None:
            raise WorkbookError("the workbook is empty")
        if name is None:
            raise WorkbookError(f"no sheet {wanted!r}. {suggestion(str(wanted), others)}")
        if others:
            left = listed(list(map(quoted, others)))
            warn(f"read the sheet {name!r} and left out {left}; problem.sheet chooses one")
        rows = [list(map(cell_text, row)) for row in found["rows"]]
        for row, column, text in valueless_cells(archive, name, warn) if archive else ():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
            else:
                raise WorkbookError(f"row {row + 1} of {name!r} has {quoted(text)} for a value")
    return Sheet(name, rows)


def check_size(path: Path, limit: int) -> None:
    """Of a workbook, without reading its cells. Any other file passes."""
    with contextlib.suppress(OSError), path.open("rb") as stream:
        if stream.read(len(_ZIP)) == _ZIP:
            with _naming_damage():
                _unpacked_size(zipfile.ZipFile(stream), limit)


@contextlib.contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise WorkbookError(f"damaged workbook: {str(error)[:200]}") from None


def _unpacked_size(archive: zipfile.ZipFile, limit: int) -> int:
    """As the archive claims, once no part has proved longer than its claim."""
    size = sum(part.file_size for part in archive.infolist())
    if size > limit:
        raise WorkbookError(f"unpacked, it is larger than the limit of {limit >> 30} GiB")
    if not any(name == "content.xml" or name.startswith("xl/") for name in archive.namelist()):
        raise WorkbookError("this zip archive is no workbook; unpack it")
    for part in archive.infolist():
        longer, held = copy.copy(part), 0
        longer.file_size += 1
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise WorkbookError("damaged workbook: it is packed as no spreadsheet packs")
        with archive.open(longer) as stream:
            while chunk := stream.read(2**20):
                held += len(chunk)
        if held > part.file_size:
            raise WorkbookError("damaged workbook: it unpacks to more than it claims")
    return size


def _cells(data: bytes, wanted: str | None, size: int) -> dict[str, Any]:
    memory = _LEAST_MEMORY + _MEMORY_PER_BYTE * size
    program = [sys.executable, "-P", str(Path(__file__).with_name("sheet_cells.py")), str(memory)]
    done = subprocess.run(program + ([wanted] if wanted else []), input=data, capture_output=True)
    if not done.returncode:
        return json.loads(done.stdout)
    complaint = done.stderr.decode(errors="replace").strip()
    if done.returncode < 0 or re.search("MemoryError|memory allocation|Cell limit", complaint):
        raise WorkbookError("a sheet spans too many cells; delete those far outside the table")
    cause = complaint.rpartition("\n")[2].split(": ", 1)[-1][:200]
    raise WorkbookError(f"the workbook cannot be read ({cause}); save it again, or as CSV")
