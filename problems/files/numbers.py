"""Numbers as people write them: decimal commas, grouped thousands, a typeset minus, a unit."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.text import Source
from skerry.problems.files.workbook import Stored

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_CURRENCY = re.compile(r"\s*([$£¥€₹₩₽₺₪₫₴])\s*")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (".,", ",.")
}
_OTHER_MARK = {".": ",", ",": "."}


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_tidy(cell)))


def parse_numbers(
    source: Source, cells: Sequence[str], line_of: Callable[[int], int], likely_decimal: str = "."
) -> Array:
    """Finite float64 values. One decimal mark holds for all cells: the one that they prove, else
    `likely_decimal`, unless the two readings of something like 1,234 are both believable."""
    if (source.decimal or likely_decimal) == ".":
        with contextlib.suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
            if np.isfinite(values).all():
                return values
    _require_one_currency(source, cells, line_of)
    tidied = ["" if isinstance(cell, Stored) else _tidy(cell) for cell in cells]
    decimal = source.decimal or _decimal_mark(source, tidied, line_of, likely_decimal)
    grouping = _OTHER_MARK[decimal]
    values = np.empty(len(cells))
    for index, cell in enumerate(tidied):
        if isinstance(cells[index], Stored):
            cell = cells[index].replace(".", decimal)
        if grouping in cell and _GROUPED[grouping].fullmatch(cell):
            cell = cell.replace(grouping, "")
        sound = _NUMBER.fullmatch(cell) and grouping not in cell and cell.count(decimal) <= 1
        values[index] = float(cell.replace(",", ".")) if sound else np.nan
        if not np.isfinite(values[index]):
            found = f"{cells[index][:40]!r}" if cell else "an empty cell"
            mark = f" with {decimal!r} as its decimal mark" if grouping in cell else ""
            raise source.error(line_of(index), f"expected a number{mark}, found {found}")
        if "%" in cells[index]:
            values[index] /= 100
    return values


def _require_one_currency(
    source: Source, cells: Sequence[str], line_of: Callable[[int], int]
) -> None:
    signs = {found[1]: at for at, cell in enumerate(cells) if (found := _CURRENCY.search(cell))}
    if len(signs) > 1:
        cause = f"amounts in {' and '.join(signs)} cannot be compared; remove the signs"
        raise source.error(line_of(list(signs.values())[1]), cause)


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    cell = cell.strip().removeprefix("'").removesuffix("%").rstrip()
    if found := _CURRENCY.search(cell):
        before, after = cell[: found.start()], cell[found.end() :]
        cell = before + after if before in ("", "-", "(") or after in ("", ")") else cell
    if cell.endswith((")", "-")):  # as accountants write negative numbers
        cell = re.sub(r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2", cell)
    return re.sub("[ '’]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell


def _decimal_mark(
    source: Source, cells: Sequence[str], line_of: Callable[[int], int], likely: str
) -> str:
    doubtful: dict[str, int] = {}
    for index, cell in enumerate(cells):
        marks = [character for character in cell if character in ".,"]
        if not marks or not _NUMBER.fullmatch(cell):
            continue
        if len(marks) == 1 and _GROUPED[marks[0]].fullmatch(cell):
            doubtful.setdefault(marks[0], index)
        else:
            return marks[-1] if marks.count(marks[-1]) == 1 else _OTHER_MARK[marks[-1]]
    if (index := doubtful.get(_OTHER_MARK[likely], -1)) >= 0:
        raise source.error(
            line_of(index),
            f"{cells[index]} may hold a decimal mark or a thousands separator; "
            "set problem.decimal=point or problem.decimal=comma",
        )
    return likely
