"""Files of bare numbers, as most benchmark libraries have them."""

import io
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.numbers import is_number, parse_numbers
from skerry.problems.files.repeats import Fault
from skerry.problems.files.text import Source

LARGEST = 1e15
_REMARK = re.compile(r"(#|%|//).*")
_SPACED_NUMBERS = re.compile(r"\d[^\S\n]+[-+−]?\d")
_TITLE_LINES = 10

Row = tuple[int, list[str]]  # a line's number and its words


def without_remarks(text: str) -> str:
    return _REMARK.sub("", text) if "#" in text or "%" in text or "//" in text else text


def rows_of(source: Source) -> Iterator[Row]:
    """Without remarks, empty lines and a title. Spaces part the words, or whatever a spreadsheet
    has put in their place."""
    text = without_remarks(source.text)
    sample = "\n".join(re.findall(r"^[^a-zA-Z\n]+$", text[:20_000], re.MULTILINE))
    commas_part = ";" not in sample and "|" not in sample and not _SPACED_NUMBERS.search(sample)
    for mark in ';|"\u200b' + "," * commas_part:
        text = text.replace(mark, " ") if mark in text else text
    rows = (
        (line, words) for line, row in enumerate(io.StringIO(text), 1) if (words := row.split())
    )
    head = list(itertools.islice(rows, _TITLE_LINES))
    first = next((at for at, (_, words) in enumerate(head) if all(map(is_number, words))), 0)
    return itertools.chain(head[first:], rows)


def leading_widths(source: Source, count: int) -> list[int]:
    """How many numbers the first lines hold; 0 for a line with words. None of a Parquet file's."""
    if source.data.startswith(b"PAR1"):
        return []
    rows = itertools.islice(rows_of(source), count)
    return [len(words) * all(map(is_number, words)) for _, words in rows]


def plain_numbers(text: str) -> tuple[Array, Array] | None:
    """The numbers and their lines, many times faster, if the text holds nothing else."""
    data = text.encode()
    if data.translate(None, b"0123456789.-+eE \t\n"):
        return None
    characters = np.frombuffer(data, np.uint8)
    starts = np.flatnonzero(np.diff((characters > ord(" ")).view(np.int8), prepend=np.int8(0)) > 0)
    try:
        values = np.fromstring(data, sep=" ")
    except ValueError:
        return None
    if len(values) != len(starts) or not np.isfinite(values).all():
        return None
    return values, np.searchsorted(np.flatnonzero(characters == ord("\n")), starts) + 1


def _parsed(source: Source, rows: Iterable[Row]) -> tuple[Array, Array]:
    words, numbers, widths = [], [], []
    for line, row in rows:
        words += row
        numbers.append(line)
        widths.append(len(row))
    lines = np.repeat(np.array(numbers, np.int64), widths)
    likely = "," if ";" in source.text[:2000] and "," in source.text else "."
    return parse_numbers(source, words, lambda at: int(lines[at]), likely), lines


class NumberStream:
    """A file's numbers in order. Line breaks mean nothing, unless `records` is asked for."""

    def __init__(self, source: Source, rows: Iterable[Row] | None = None) -> None:
        self.source, quick = source, rows is None and source.decimal != ","
        plain = plain_numbers(without_remarks(source.text)) if quick else None
        self._values, self._lines = plain or _parsed(
            source, rows_of(source) if rows is None else rows
        )
        self._at = self._taken_from = 0
        self._refuse(np.abs(self._values) > LARGEST, self._values, f"is beyond {LARGEST:g}")

    @property
    def left(self) -> int:
        return len(self._values) - self._at

    @property
    def next_width(self) -> int:
        """How many numbers are left on the next one's line."""
        lines = self._lines[self._at :]
        return int(np.searchsorted(lines, lines[0], "right")) if len(lines) else 0

    def take(self, count: int, what: str, least: float = -np.inf) -> Array:
        if count > self.left:
            line = int(self._lines[-1]) if len(self._lines) else None
            cause = f"the file ends after {self.left:,} of the {count:,} numbers of {what}"
            raise self.source.error(line, cause)
        self._taken_from, self._at = self._at, self._at + count
        values = self._values[self._taken_from : self._at]
        self._refuse(values < least, values, f"is below {least:g}, in {what}")
        return values

    def whole(self, what: str, least: int, most: int) -> int:
        return int(self.wholes(self.take(1, what)[None], what, least, most)[0, 0])

    def records(self, count: int, width: int, what: str, least: float = -np.inf) -> Array:
        """`count` lines of `width` numbers each."""
        lines = self._lines[self._at : self._at + count * width]
        numbers, widths = np.unique(lines, return_counts=True)
        if len(lines) and self.left > len(lines):
            widths[-1] = np.count_nonzero(self._lines[self._at :] == numbers[-1])
        for at in np.flatnonzero(widths != width)[:1]:
            cause = f"expected {width} numbers, for one of {what}; found {widths[at]}"
            raise self.source.error(int(numbers[at]), cause)
        if len(numbers) < count:
            cause = f"the file ends after {len(numbers):,} of {what}, of which it claims {count:,}"
            raise self.source.error(int(self._lines[-1]), cause)
        return self.take(count * width, what, least).reshape(count, width)

    def wholes(self, columns: Array, what: str, least: int, most: int) -> Array:
        """Some columns of the records that were taken last, as whole numbers within limits."""
        wrong = (columns != np.floor(columns)) | (columns < least) | (columns > most)
        for row, column in np.argwhere(wrong)[:1]:
            cause = f"{what} must be a whole number from {least} to {most:,}"
            raise self.error_in(row, len(columns), f"{cause}, not {columns[row, column]:g}")
        return columns.astype(np.int64)

    def fault_among(self, records: Array) -> Fault:
        """How to complain about one of the records that were taken last."""
        return lambda record, cause: self.error_in(record, len(records), cause)

    def error_in(self, record: int, records: int, cause: str) -> Exception:
        """About one of the `records` that were taken last."""
        width = (self._at - self._taken_from) // records
        return self.source.error(int(self._lines[self._taken_from + record * width]), cause)

    def finish(self) -> None:
        if self.left:
            cause = f"{self.left:,} more numbers than the file's counts allow for"
            raise self.source.error(int(self._lines[self._at]), cause)

    def _refuse(self, wrong: Array, values: Array, fault: str) -> None:
        for at in np.flatnonzero(wrong)[:1]:
            line = int(self._lines[self._taken_from + at])
            raise self.source.error(line, f"{values[at]:g} {fault}")
