"""A user's file as bytes or as text, however it was saved."""

import codecs
import gzip
import re
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeVar

from skerry.operators.errors import InputError, require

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

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError.at(self.path, line, cause)

    def reading(self, text: str) -> "Source":
        """The same file, with some of its text blanked out."""
        altered = replace(self)
        vars(altered).update(data=b"", text=text)
        return altered

    def warn(self, doubt: str) -> None:
        warnings.warn(f"{self.path}: {doubt}", DoubtfulInput, stacklevel=2)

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
    def text(self) -> str:
        """The decoded content, with plain newlines."""
        if self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise self.error(None, "this is a workbook or a zip archive; save it as CSV")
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


def sources_of(files: list[str] | None, encoding: str | None, decimal: DecimalMark) -> list[Source]:
    """From a problem's options."""
    require(files != [], "problem.files is an empty list")
    mark = {"point": ".", "comma": ",", None: None}[decimal]
    return [Source(Path(file), encoding, mark) for file in files or []]


def _likeliest_code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # Detectors are unreliable on a few accents among ASCII, and Western is the commonest.
    western = sample.decode("cp1252", "replace")
    if not re.search("\ufffd|[^\0-\x7f]{3}|[A-Za-z][³¹¿£¥¯][A-Za-z]", western):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
