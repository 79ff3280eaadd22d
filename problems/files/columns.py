"""A table with a row for each item: its header, its labels and its columns by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from skerry.operators.errors import suggestion
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import Table, label_key

LABEL_HEADINGS = ("label", "name", "item", "job", "task", "city", "site", "id", "index", "")
TOTALS = ("total", "totals", "grand total", "sum", "average", "mean")
MISSING = ("", "na", "n/a", "nan", "null", "none", "#n/a", "?", "-")
TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_SAMPLED_ROWS = 300


@dataclass(frozen=True)
class Items:
    """`table` holds the items alone. Without a header, columns are named 1, 2 and so on."""

    table: Table
    headings: list[str]
    has_header: bool

    @classmethod
    def of(cls, table: Table) -> "Items":
        table = _below_title(table)
        first, source = table.rows[0], table.source
        if not _is_header(table):
            return cls(table, [str(column + 1) for column in range(len(first))], False)
        if len(table.rows) < 2:
            raise source.error(table.lines[0], "a header and no rows; is the file cut short?")
        if not first[-1] and all(first[:-1]) and _named_rows(table):
            first = ["", *first[:-1]]  # R writes no corner cell.
        named = max(column for column, heading in enumerate(first) if heading) + 1
        for row, line in zip(table.rows[1:], table.lines[1:]):
            if any(row[named:]):
                cause = "more cells than the header has; quote any cell that holds the separator"
                raise source.error(line, cause)
            if row == table.rows[0]:
                raise source.error(line, "the header is repeated here; remove the row")
        if label_key(table.rows[-1][0]) in TOTALS:
            raise source.error(table.lines[-1], f"{table.rows[-1][0]!r} is no item; remove the row")
        return cls(replace(table, rows=table.rows[1:], lines=table.lines[1:]), first, True)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.table.rows]

    def is_numeric(self, column: int) -> bool:
        """By most of its cells, so that a slip of the pen is reported, not taken for a word."""
        return _mostly_numbers(self.table.rows, column)

    def without_words(self, columns: list[int], remedy: str = "") -> list[int]:
        """Those that hold numbers. The user hears of the others."""
        kept = [at for at in columns if self.is_numeric(at) or self.is_truth(at)]
        if wordy := [repr(self.headings[at]) for at in columns if at not in kept]:
            self.table.source.warn(f"left out {', '.join(wordy)}, holding no numbers{remedy}")
        return kept

    def is_truth(self, column: int) -> bool:
        return bool(words := {c.lower() for c in self.cells(column)} - {*MISSING}) and words <= {
            *TRUTH
        }

    def column(self, name: str) -> int:
        keys = list(map(label_key, self.headings))
        if label_key(name) not in keys:
            cause = f"no column {name!r}. {suggestion(name, filter(None, self.headings))}"
            raise self.table.source.error(None, cause)
        return keys.index(label_key(name))

    def matching(self, pattern: str) -> int | None:
        found = (at for at, name in enumerate(self.headings) if re.match(pattern, label_key(name)))
        return next(found, None)

    def label_column(self, taken: Sequence[int] = ()) -> int | None:
        """Of those without repeats, one that is headed like labels, or else the first of words.
        Failing that one headed `name` or `id`, whose repeats are then faults."""
        free = [column for column in range(len(self.headings)) if column not in taken]
        keys = [re.sub("^unnamed: 0$", "", label_key(heading)) for heading in self.headings]
        headed = [at for heading in LABEL_HEADINGS for at in free if keys[at] == heading]
        wordy = [column for column in free if not self.is_numeric(column)]
        distinct = (at for at in headed + wordy if len(set(self.cells(at))) == len(self.table.rows))
        return next(distinct, next((at for at in headed if keys[at] in ("name", "id")), None))

    def labels(self, column: int | None) -> list[str] | None:
        return None if column is None else self.table.labels(0, column)


def _mostly_numbers(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows[:: len(rows) // _SAMPLED_ROWS + 1]]
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _below_title(table: Table) -> Table:
    """Without the leading rows of words that do not reach half across the table."""
    width = max(sum(map(bool, row)) for row in table.rows[-_SAMPLED_ROWS:])
    for index, row in enumerate(table.rows):
        filled = [cell for cell in row if cell]
        if len(filled) >= max(width - 1, min(width, 2)) or all(map(is_number, filled)):
            return table.from_row(index) if index else table
    return table


def _is_header(table: Table) -> bool:
    first, rest = table.rows[0], table.rows[1:]
    words = [
        at for at, cell in enumerate(first) if cell.lower() not in MISSING and not is_number(cell)
    ]
    numbers = [cell for cell in first if is_number(cell)]
    if not numbers or any(_mostly_numbers(rest, at) for at in words):
        return True
    if label_key(first[0]) in LABEL_HEADINGS:
        return True
    # pandas numbers the columns of a bare array.
    counts_up = len(first) > 1 and first == [str(at) for at in range(len(first))]
    return counts_up and any(not cell.isdigit() for row in rest[:5] for cell in row)


def _named_rows(table: Table) -> bool:
    rows = table.rows[1:]
    return all(row[-1] for row in rows) and not any(is_number(row[0]) for row in rows)
