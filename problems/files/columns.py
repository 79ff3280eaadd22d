"""A table with a row for each item: its header, its labels and its columns by name."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from skerry.operators.errors import InputError, suggestion
from skerry.problems.files.account import listed, quoted
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import Table, label_key

LABEL_HEADINGS = ("label", "name", "item", "job", "task", "city", "site", "id", "index", "")
TOTALS = ("total", "totals", "grand total", "sum", "average", "mean")
MISSING = ("", "na", "n/a", "nan", "null", "none", "#n/a", "?", "-")
TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_SAMPLED_ROWS = 300
_COUNTER_HEADINGS = ("", "id", "index", "unnamed: 0", "#", "no", "no.", "row", "__index_level_0__")


@dataclass(frozen=True)
class Items:
    """`table` holds the items alone. Without a header, columns are named 1, 2 and so on."""

    table: Table
    headings: list[str]
    has_header: bool
    notes: tuple[str, ...] = ()  # on the lines above the items

    @classmethod
    def of(cls, table: Table) -> "Items":
        """Below any title, with a header if the user says so or the first row looks like one."""
        start = _title_rows(table)
        below, source = table.from_row(start), table.source
        has_header = source.header
        if has_header is None:
            has_header = _is_header(below)
            if _may_be_otherwise(below, has_header):
                doubt_header(below, has_header)
        items = cls.at(table, start, has_header)
        if has_header:
            items = items._checked(below)
        return items

    @classmethod
    def at(cls, table: Table, start: int, has_header: bool) -> "Items":
        """For a reader that has found by itself the row where the table starts."""
        table.source.heed("header")
        notes = [f"line {line} as a title" for line in table.lines[:start][:1]]
        if start > 1:
            notes = [f"lines {table.lines[0]} to {table.lines[start - 1]} as a title"]
        table = table.from_row(start)
        if not has_header:
            numbers = [str(column + 1) for column in range(len(table.rows[0]))]
            return cls(table, numbers, False, (*notes, "no header"))
        rest = replace(table, rows=table.rows[1:], lines=table.lines[1:])
        return cls(rest, table.rows[0], True, (*notes, f"line {table.lines[0]} as the header"))

    def _checked(self, table: Table) -> "Items":
        """`table` still has the header."""
        first, source = table.rows[0], table.source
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
        return replace(self, headings=first)

    def tell(
        self, found: str, roles: Mapping[str, int | Sequence[int] | None], remedy: str | None = ""
    ) -> None:
        """Give the file's account: what was `found`, and which columns were taken for what.

        All others are named as left out. Those that hold numbers, dates or truth values also get a
        warning, which ends in `remedy`; unless that is None, as when the user chose the columns.
        """
        parts, used = list(self.notes), set[int]()
        for role, given in roles.items():
            columns = [] if given is None else [given] if isinstance(given, int) else given
            used.update(columns)
            if columns:
                parts.append(f"{self.named(columns, 8)} as {role}")
        left = [at for at in range(len(self.headings)) if at not in used]
        self.table.source.tell(found, *parts, *([f"left out {self.named(left)}"] if left else []))
        if remedy is not None:
            self.warn_of_others(used, remedy)

    def warn_of_others(self, used: Collection[int], remedy: str) -> None:
        left = [at for at in range(len(self.headings)) if at not in used]
        if weighty := [at for at in left if self._holds_values(at) and not self.counts_rows(at)]:
            self.table.source.warn(f"left out {self.named(weighty)}{remedy}")

    def named(self, columns: Sequence[int], most: int = 30) -> str:
        """As a message calls them."""
        headings = self.headings if self.has_header else [""] * len(self.headings)
        return listed(
            [quoted(headings[at]) if headings[at] else f"column {at + 1}" for at in columns], most
        )

    def counts_rows(self, column: int) -> bool:
        """Whether it is the row numbers that pandas, R or a database put beside a table."""
        heading = label_key(self.headings[column])
        if not (self.has_header and heading in _COUNTER_HEADINGS):
            return False
        cells = self.cells(column)
        return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)

    def _holds_values(self, column: int) -> bool:
        cells = _sample(self.table.rows, column)
        dates = sum(bool(re.match(r"\d+[-/.:]\d", cell)) for cell in cells)
        return self.is_numeric(column) or 2 * dates > len(cells) or self.is_truth(column)

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.table.rows]

    def is_numeric(self, column: int) -> bool:
        """By most of its cells, so that a slip of the pen is reported, not taken for a word."""
        return _mostly_numbers(self.table.rows, column)

    def without_words(self, columns: list[int], remedy: str = "") -> list[int]:
        """Those that hold numbers. The user hears of the others."""
        kept = [at for at in columns if self.is_numeric(at) or self.is_truth(at)]
        if wordy := [at for at in columns if at not in kept]:
            self.table.source.warn(f"left out {self.named(wordy)}, holding no numbers{remedy}")
        return kept

    def is_truth(self, column: int) -> bool:
        return bool(words := {c.lower() for c in self.cells(column)} - {*MISSING}) and words <= {
            *TRUTH
        }

    def column(self, name: str) -> int:
        if name in self.headings:
            return self.headings.index(name)
        keys = list(map(label_key, self.headings))
        if label_key(name) not in keys:
            cause = f"no column {name!r}. {suggestion(name, filter(None, self.headings))}"
            raise self.table.source.error(None, cause)
        return keys.index(label_key(name))

    def matching(self, pattern: str) -> int | None:
        """The first whose heading starts so. If there are several, the user hears which it is."""
        found = [at for at, name in enumerate(self.headings) if re.match(pattern, label_key(name))]
        if len(found) > 1:
            doubt = f"{self.named(found)} may name the same thing, and the first was taken"
            self.table.source.warn(f"{doubt}; rename or remove the wrong one")
        return found[0] if found else None

    def lacking(self, wanted: Iterable[str]) -> InputError:
        found = self.named(range(len(self.headings)), 8)
        cause = f"expected the columns {', '.join(wanted)}; found {found}"
        return self.table.source.error(self.table.lines[0], cause)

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


def doubt_header(table: Table, taken_as_header: bool) -> None:
    """Name a first row that could be either."""
    row = listed([quoted(cell) for cell in table.rows[0] if cell], 4)
    taken, other = ("the header", "data") if taken_as_header else ("data", "a header")
    table.source.warn(
        f"line {table.lines[0]} ({row}) was read as {taken}, but may be {other}; "
        "problem.header=true or problem.header=false settles it"
    )


def _sample(rows: list[list[str]], column: int) -> list[str]:
    """Of the cells that hold a value."""
    cells = [row[column] for row in rows[:: len(rows) // _SAMPLED_ROWS + 1]]
    return [cell for cell in cells if cell.lower() not in (*MISSING, "inf")]


def _mostly_numbers(rows: list[list[str]], column: int) -> bool:
    filled = _sample(rows, column)
    return 2 * sum(map(is_number, filled)) > len(filled)


def _title_rows(table: Table) -> int:
    """The leading rows of words that do not reach half across the table."""
    width = max(sum(map(bool, row)) for row in table.rows[-_SAMPLED_ROWS:])
    for index, row in enumerate(table.rows):
        filled = [cell for cell in row if cell]
        if len(filled) >= max(width - 1, min(width, 2)) or all(map(is_number, filled)):
            return index
    return 0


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


def _may_be_otherwise(table: Table, is_header: bool) -> bool:
    first, rest = table.rows[0], table.rows[1:]
    numbers = [cell for cell in first if is_number(cell)]
    if not is_header:
        # Machines or years, as in 1, 2, 3 or 2023, 2024.
        whole = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 10]
        counts_up = len(whole) == len(numbers) > 1 and whole == [
            *range(whole[0], whole[-1] + 1)[: len(whole) + 1]
        ]
        return counts_up or (not first[0] and all(row[0] for row in rest))
    if label_key(first[0]) in LABEL_HEADINGS:
        return False
    return bool(numbers) or not any(
        first[at].lower() not in MISSING and _mostly_numbers(rest, at) for at in range(len(first))
    )


def _named_rows(table: Table) -> bool:
    rows = table.rows[1:]
    return all(row[-1] for row in rows) and not any(is_number(row[0]) for row in rows)
