"""Rows of text cells from CSV, TSV and the like, from a workbook or from Parquet."""

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.account import listed, quoted
from skerry.problems.files.numbers import parse_numbers
from skerry.problems.files.text import Source
from skerry.problems.files.workbook import Stored, cell_text

NO_LINK = (
    "",
    "-",
    "–",
    "—",
    "inf",
    "+inf",
    "infinity",
    "∞",
    "n/a",
    "na",
    "#n/a",
    "nan",
    "null",
    "none",
)
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")
_DELIMITERS = "\t;|, "
_SNIFFED_ROWS = 60


@dataclass(frozen=True)
class Table:
    """Non-empty rows of trimmed cells, padded to one width, each with its line in the file."""

    source: Source
    rows: list[list[str]]
    lines: list[int]
    likely_decimal: str = "."

    def from_row(self, first: int) -> "Table":
        """The rows from `first` on, without the columns that are empty in all of them."""
        rows = self.rows[first:]
        used = [index for index, column in enumerate(zip(*rows)) if any(column)]
        if rows and len(used) < len(rows[0]):
            rows = [[row[index] for index in used] for row in rows]
        return replace(self, rows=rows, lines=self.lines[first:])

    def numbers(self, first_row: int, columns: Sequence[int]) -> Array:
        cells = [row[column] for row in self.rows[first_row:] for column in columns]
        values = parse_numbers(
            self.source,
            cells,
            lambda index: self.lines[first_row + index // len(columns)],
            self.likely_decimal,
        )
        return values.reshape(-1, len(columns))

    def costs(self, first_row: int, columns: Sequence[int]) -> Array:
        """As `numbers`, but infinite where a cell says that there is no such link."""
        self.source.heed("missing")
        words = {*NO_LINK, *(marker.casefold() for marker in self.source.missing)}
        cells = [[row[column] for column in columns] for row in self.rows[first_row:]]
        absent = np.array([[cell.casefold() in words for cell in row] for row in cells])
        for row, column in np.argwhere(absent).tolist():
            cells[row][column] = "0"
        values = replace(self, rows=cells, lines=self.lines[first_row:]).numbers(
            0, range(len(columns))
        )
        markers = [float(word) for word in self.source.missing if _PLAIN_NUMBER.fullmatch(word)]
        return np.where(absent | np.isin(values, markers), np.inf, values)

    def labels(self, first_row: int, column: int) -> list[str]:
        """A column that names the rows: none empty, none twice."""
        line_of: dict[str, int] = {}
        for row, line in zip(self.rows[first_row:], self.lines[first_row:]):
            label = row[column]
            if not label:
                raise self.source.error(line, "the label is empty")
            if label in line_of:
                raise self.source.error(line, f"{label!r} is already on line {line_of[label]}")
            line_of[label] = line
        return list(line_of)


def label_key(label: str) -> str:
    """What two spellings of one label have in common."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def warn_of_spellings(source: Source, labels: Iterable[str], taken_for: str = "two names") -> None:
    """Of labels such as ANNA and Anna."""
    first: dict[str, str] = {}
    pairs = [
        f"{quoted(earlier)} and {quoted(label)}"
        for label in labels
        if not label.isdigit()
        and (earlier := first.setdefault(label_key(label).rstrip("."), label)) != label
    ]
    if pairs:
        others = f"; so are {listed(pairs[1:], 5)}" if pairs[1:] else ""
        source.warn(f"{pairs[0]} are taken for {taken_for}{others}")


def read_table(source: Source) -> Table:
    if source.data.startswith(b"PAR1"):
        delimiter, numbered = ",", list(enumerate(_parquet_rows(source), 1))
    elif source.cells is not None:
        cleaned = enumerate(([_clean(cell) for cell in row] for row in source.cells), 1)
        delimiter, numbered = ",", [(n, r) for n, r in cleaned if any(r) and not _is_remark(r)]
    else:
        delimiter = _delimiter(source.text)
        try:
            numbered = list(_split(source.text, delimiter))
        except _BadQuoting as error:
            raise source.error(*error.args) from None
    if not numbered:
        raise source.error(None, "the file holds no rows")
    width = max(len(row) for _, row in numbered)
    rows = [row + [""] * (width - len(row)) for _, row in numbered]
    lines = [line for line, _ in numbered]
    return Table(source, rows, lines, "," if delimiter == ";" else ".").from_row(0)


class _BadQuoting(Exception):
    pass


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text)
    reader = csv.reader(
        (line.strip() + "\n" for line in lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    line = 1
    try:
        for row in reader:
            cells = [_clean(cell) for cell in row]
            if any(cells) and not _is_remark(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise _BadQuoting(line, f"a quotation mark is not closed ({error})") from None


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith(("# ", "sep=", "```")) and not any(
        c[-1:].isdigit() for c in cells[1:]
    )


def _clean(cell: str) -> str:
    if isinstance(cell, Stored):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u2060]", "", cell))
    return cell.strip()


def _delimiter(text: str) -> str:
    """The first that cuts most rows into the same number of cells."""
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        return declared[1]
    shares = {}
    for delimiter in _DELIMITERS:
        try:
            rows = [row for _, row in itertools.islice(_split(text, delimiter), _SNIFFED_ROWS)]
        except _BadQuoting:
            continue
        # A cell that holds the opening of a quoted one was cut at the wrong mark.
        whole = [row for row in rows if not re.search('[\t;|,]"', row[0])]
        widths = Counter(len(row) for row in whole if len(row) > 1)
        if widths:
            shares[delimiter] = sum(widths.values()) / len(rows)
    return next((d for d, share in shares.items() if share > 0.5), ",")


def _parquet_rows(source: Source) -> list[list[str]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(source.data), pre_buffer=False).read(
            use_threads=False
        )
    except (pa.ArrowException, OSError, ValueError) as error:
        raise source.error(None, f"damaged Parquet file: {error}") from None
    # pandas stores its row labels last; a table of ours has them first.
    names = sorted(table.column_names, key=lambda name: table[name].type.num_buffers < 3)
    columns = [[_clean(cell_text(value)) for value in table[name].to_pylist()] for name in names]
    return [names, *map(list, zip(*columns))]
