"""The outline of a TSPLIB file: header lines, and sections of numbers."""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.numbers import parse_numbers
from skerry.problems.files.text import Source

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]+)\s*[:=]?\s*(.*)")
_SIGNS = re.compile(r"^\s*(DIMENSION\s*[:=]|(NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)", re.I | re.M)
_READ_KEYS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_KEYS = (*_READ_KEYS, "NAME", "COMMENT", "CAPACITY", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")


@dataclass
class Section:
    source: Source
    name: str
    line: int
    words: list[str] = field(default_factory=list)
    _lines: list[int] = field(default_factory=list)
    _ends: list[int] = field(default_factory=list)

    def append(self, line: int, text: str) -> None:
        self.words += text.split()
        self._lines.append(line)
        self._ends.append(len(self.words))

    def line_of(self, word: int) -> int:
        lines = self._lines or [self.line]
        return lines[min(bisect.bisect_right(self._ends, word), len(lines) - 1)]

    def words_per_line(self) -> Iterator[tuple[int, int]]:
        for line, start, end in zip(self._lines, [0, *self._ends], self._ends):
            yield line, end - start

    def expect(self, words: int, what: str, words_each: int = 1) -> None:
        if len(self.words) != words:
            hint = "; is the file cut short?" if len(self.words) < words else ""
            cause = f"DIMENSION calls for {what}, but {self.name} holds "
            cause += f"{len(self.words) // words_each:,}{hint}"
            raise self.source.error(self.line_of(words), cause)

    def numbers(self) -> Array:
        return parse_numbers(self.source, self.words, self.line_of)


@dataclass
class Document:
    source: Source
    header: dict[str, tuple[str, int]] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)

    def value(self, key: str) -> tuple[str, int]:
        """A header entry and its line."""
        if key not in self.header:
            line = min((section.line for section in self.sections.values()), default=None)
            raise self.source.error(line, f"the header has no {key}")
        return self.header[key]

    def section(self, name: str) -> Section:
        if name not in self.sections:
            line = self.source.text.rstrip().count("\n") + 1
            raise self.source.error(line, f"the file ends without a {name}")
        return self.sections[name]


def is_tsplib(source: Source) -> bool:
    return bool(_SIGNS.search(source.text[:100_000]))


def split_document(source: Source) -> Document:
    document = Document(source)
    section = None
    for line, raw in enumerate(source.text.split("\n"), 1):
        text = raw.strip()
        keyword = _KEYWORD.fullmatch(text) if text[:1].isalpha() else None
        key, value = (keyword[1].upper(), keyword[2]) if keyword else ("", "")
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            if key in document.sections:
                raise source.error(line, f"a second {key}")
            section = document.sections[key] = Section(source, key, line)
            text = value
        elif key in _KEYS:
            section = None
            earlier = document.header.setdefault(key, (value, line))[0] if value else value
            if key in _READ_KEYS and earlier.upper() != value.upper():
                raise source.error(line, f"{key} was already given as {earlier}")
        if section and text and not text.startswith("#"):
            section.append(line, text)
    return document
