"""A user's file as bytes or as text, however it was saved."""

import codecs
import csv
import gzip
import io
import os
import re
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeVar

from skerry.operators.errors import InputError
from skerry.problems.files.account import Account
from skerry.problems.files.workbook import (
    Stored,
    WorkbookError,
    check_size,
    is_workbook,
    read_sheet,
)

MAX_BYTES = 2**30
DecimalMark = Literal["point", "comma"] | None
Held = TypeVar("Held")

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]


class DoubtfulInput(UserWarning):
    """A file was read, but perhaps not as its author meant."""


class GuessedEncoding(DoubtfulInput):
    """A file that is not Unicode was read in the likeliest code page."""


@dataclass(frozen=True)
class Source:
    """A file, and the user's answers to what it may leave ambiguous."""

    path: Path
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header: bool | None = None
    weight: str | None = None
    missing: tuple[str, ...] = ()
    account: Account = field(default_factory=Account, compare=False, repr=False)

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError.at(self.path, line, cause)

    def reading(self, text: str) -> "Source":
        """The same file, with some of its text blanked out."""
        altered = replace(self)
        vars(altered).update(data=b"", text=text)
        return altered

    def warn(self, doubt: str) -> None:
        if doubt not in self.account.doubts:
            self.account.doubts.add(doubt)
            warnings.warn(f"{self.path}: {doubt}", DoubtfulInput, stacklevel=2)

    def tell(self, found: str, *columns: str) -> None:
        """What the file was read as, such as "5 cities"; the last word stands."""
        self.account.found, self.account.columns = found, list(columns)

    def heed(self, key: str) -> None:
        """A reader has acted on `problem.KEY`. The user hears of a given key that none has."""
        self.account.heeded.add(key)

    def numbered(self, problems: Sequence[Held], index: int) -> Held:
        """The one of the file's problems that `problem.index` names."""
        if not 1 <= index <= len(problems):
            cause = f"problem.index must be from 1 to the file's {len(problems)}, not {index}"
            raise self.error(None, cause)
        return problems[index - 1]

    @property
    def stem(self) -> str:
        return Path(self.path.name.removesuffix(".gz")).stem

    @cached_property
    def data(self) -> bytes:
        """The content, unpacked if it is gzip."""
        too_large = self.error(None, f"larger than the limit of {MAX_BYTES >> 30} GiB")
        try:
            if self.path.stat().st_size > MAX_BYTES:
                raise too_large
            data = self.path.read_bytes()
            if data[:2] == b"\x1f\x8b":
                with gzip.open(self.path) as stream:
                    data = stream.read(MAX_BYTES + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise self.error(None, f"damaged gzip file: {error}") from None
        except OSError as error:
            raise self.error(None, (error.strerror or str(error)).lower()) from None
        if len(data) > MAX_BYTES:
            raise too_large
        return data

    @cached_property
    def cells(self) -> list[list[str]] | None:
        """The rows of a workbook's sheet."""
        if not is_workbook(self.data):
            return None
        self.heed("sheet")
        try:
            self.account.sheet, rows = read_sheet(self.data, self.sheet, MAX_BYTES, self.warn)
        except WorkbookError as error:
            raise self.error(None, str(error)) from None
        if not any(map(any, rows)):
            raise self.error(None, f"the sheet {self.account.sheet!r} is empty")
        return rows

    @cached_property
    def text(self) -> str:
        """The decoded content, with plain newlines. A workbook's is its sheet as CSV."""
        if self.cells is not None:
            return _as_csv(self.cells, self.decimal)
        encoding = self._declared_encoding() or self._guessed_encoding()
        try:
            text = self.data.decode(encoding)
        except LookupError:
            raise self.error(None, f"unknown encoding {encoding}") from None
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise self.error(line, f"not {encoding} text; set problem.encoding") from None
        text = re.sub("\r+\n?", "\n", text) if "\r" in text else text
        text = text.replace("\ufeff", "").rstrip("\x1a\0")
        if "\0" in text:
            raise self.error(text.count("\n", 0, text.index("\0")) + 1, "this is not a text file")
        if not text or text.isspace():
            raise self.error(None, "the file is empty")
        return text

    def _declared_encoding(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        start = self.data[:400]
        for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
            if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
                return encoding
        return self.encoding

    def _guessed_encoding(self) -> str:
        # Mostly UTF-8 is UTF-8, and its stray bytes are faults to report.
        text = self.data.decode(errors="replace")
        strays = text.count("\ufffd")
        if not strays or len(re.findall("[^\0-\x7f]", text)) > 3 * strays:
            return "utf-8"
        foreign = [line for line in self.data[:200_000].splitlines() if not line.isascii()]
        encoding = _likeliest_code_page(b"\n".join(foreign))
        if b"\0" not in self.data:
            message = f"{self.path}: not Unicode, so read as {encoding}. If names look wrong, "
            warnings.warn(message + "set problem.encoding", GuessedEncoding, stacklevel=2)
        return encoding


def refuse_oversized(path: Path) -> None:
    """For a quick answer. A pipe is left alone, since it can be read only once."""
    try:
        if os.path.isfile(path):
            check_size(path, MAX_BYTES)
    except WorkbookError as error:
        raise InputError.at(path, None, str(error)) from None


def _as_csv(rows: list[list[str]], decimal: str | None) -> str:
    def written(cell: str) -> str:
        return cell.replace(".", decimal or ".") if isinstance(cell, Stored) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal == "," else ",", lineterminator="\n")
    writer.writerows([" ".join(written(cell).split()) for cell in row] for row in rows)
    return "\n".join(line.rstrip(",;") for line in text.getvalue().split("\n"))


def _likeliest_code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # Detectors are unreliable on a few accents among ASCII, and Western is the commonest.
    western = sample.decode("cp1252", "replace")
    if not re.search("\ufffd|[^\0-\x7f]{3}|[A-Za-z][³¹¿£¥¯][A-Za-z]", western):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
