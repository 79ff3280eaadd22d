"""A front in the user's own words."""

import csv
import io
import json
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.tracking.results.labelling import labelled, layout, padded
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.solutions import Form, holds_sets, plain_solutions

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767


def spreadsheet_safe(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}"
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def export_front(
    folder: RunFolder, path: Path, within: float | None = None, closest: bool = False
) -> int:
    """A row for each solution: its objectives, then its items or the value of each item. Lists and
    grids have a row for each of theirs, and a set of alternatives has those of each member;
    `within` picks one set. `closest` writes the least violating in place of an empty front."""
    suffix = path.suffix.lower()
    require(suffix in _WRITERS, f"{path}: the name must end in .csv or .json, or in .xlsx")
    require(
        path.resolve().parent != folder.path.resolve()
        or path.name not in ("summary.json", "problem.json"),
        f"{path} belongs to the run; choose another name",
    )
    front, problem = folder.table("front"), folder.problem()
    if closest:
        require(within is None, "give --closest or --within, not both")
        require(
            (folder.path / "least_violating.parquet").exists(),
            f"{folder.path}: --closest needs a run that has found only infeasible solutions",
        )
        front = folder.table("least_violating")
    if within is not None:
        front = front.take(_most_diverse(folder, within))
        for members in front["solution"].to_pylist():
            if (distinct := len(set(map(json.dumps, members)))) < len(members):
                doubt = f"only {distinct} of the set's {len(members)} members differ"
                warnings.warn(f"{doubt}; a larger --within allows more", stacklevel=2)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with storage.replacing(path) as stream:
            _WRITERS[suffix](stream, front, problem)
    except (PermissionError, IsADirectoryError, NotADirectoryError, FileExistsError) as error:
        raise InputError.at(path, None, f"cannot be written: {error.strerror}") from None
    return len(front)


def _most_diverse(folder: RunFolder, within: float) -> Array:
    """Among the sets within that many per cent of the best quality; no row if there is none."""
    require(holds_sets(folder.problem()), "--within needs a run with alternatives.count")
    require(0 <= within < math.inf, "--within must be a percentage from 0 on")
    loss, likeness = folder.points().T
    best = loss.min(initial=math.inf)
    rows = np.flatnonzero(loss <= best + abs(best) * within / 100)
    return rows[np.argsort(likeness[rows])[:1]]


def _entries(front: pa.Table, problem: Form) -> Iterator[tuple[dict[str, float], Any]]:
    """Each solution's objectives, and itself."""
    batches = front.drop_columns("solution").to_batches(512)
    values = (row for batch in batches for row in batch.to_pylist())
    return zip(values, plain_solutions(front["solution"], problem))


def front_rows(front: pa.Table, problem: Form) -> Iterator[list[Any]]:
    """The header first."""
    of_sets = holds_sets(problem)
    column = front["solution"].combine_chunks()
    headings, lines, tall = layout(problem, column.flatten() if of_sets else column)
    counters = ["set", "member"] if of_sets else ["solution"] * tall
    yield front.column_names[1:] + counters + headings
    for number, (values, solution) in enumerate(_entries(front, problem), 1):
        for place, member in enumerate(solution if of_sets else [solution], 1):
            start = [*values.values(), *(number, place)[: len(counters)]]
            for line in lines(member):
                yield start + padded(line, len(headings))


def _write_csv(stream: BinaryIO, front: pa.Table, problem: Form) -> None:
    # Excel reads UTF-8 only after a byte-order mark.
    text = io.TextIOWrapper(stream, "utf-8-sig", newline="")
    csv.writer(text).writerows(map(spreadsheet_safe, row) for row in front_rows(front, problem))
    text.detach()


def _write_xlsx(stream: BinaryIO, front: pa.Table, problem: Form) -> None:
    from xlsxwriter import Workbook

    with Workbook(stream, {"constant_memory": True}) as book:
        sheet, as_text = book.add_worksheet("front"), book.add_format({"num_format": "@"})
        sheet.freeze_panes(1, 0)
        for row, cells in enumerate(front_rows(front, problem)):
            require(
                row < _SHEET_ROWS and len(cells) <= _SHEET_COLUMNS,
                f"a sheet holds {_SHEET_ROWS:,} rows of {_SHEET_COLUMNS:,} cells, and this front "
                "needs more; export it as .csv or .json",
            )
            for column, cell in enumerate(cells):
                if isinstance(cell, int | float) and math.isfinite(cell):
                    sheet.write(row, column, cell)
                elif text := str(cell):
                    require(len(text) <= _CELL_CHARACTERS, "a label is too long for a sheet's cell")
                    if text.startswith("<r>"):  # which the library would take for its own markup
                        sheet.write_rich_string(row, column, *text[:2], text[2:], as_text)
                    else:
                        sheet.write_string(row, column, text, as_text)


def _write_json(stream: BinaryIO, front: pa.Table, problem: Form) -> None:
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    text.write("[")
    for number, (values, solution) in enumerate(_entries(front, problem)):
        entry = {"objectives": values, "solution": solution}
        if problem["labels"] or problem.get("value_labels") or "form" in problem:
            members = solution if holds_sets(problem) else [solution]
            words = [labelled(member, problem) for member in members]
            entry["labels"] = words if holds_sets(problem) else words[0]
        text.write(("," if number else "") + "\n" + json.dumps(entry, ensure_ascii=False))
    text.write("\n]\n")
    text.detach()


_WRITERS = {".csv": _write_csv, ".json": _write_json, ".xlsx": _write_xlsx}
