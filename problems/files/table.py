"""Rows of text cells from CSV, TSV and the like, or from Parquet."""

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.numbers import parse_numbers
from skerry.problems.files.text import Source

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


def read_table(source: Source) -> Table:
    if source.data.startswith(b"PAR1"):
        delimiter, numbered = ",", list(enumerate(_parquet_rows(source), 1))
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
        widths = Counter(len(row) for row in rows if len(row) > 1)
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
    columns = [["" if v is None else _clean(str(v)) for v in table[n].to_pylist()] for n in names]
    return [names, *map(list, zip(*columns))]
