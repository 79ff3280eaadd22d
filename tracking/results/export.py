"""A front in the user's own words."""

import csv
import io
import itertools
import json
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder


def spreadsheet_safe(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}"
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def export_front(folder: RunFolder, path: Path, within: float | None = None) -> int:
    """A row for each solution: its objectives, then its items or the value of each item. A set of
    alternatives has a row for each member; `within` picks one set."""
    suffix = path.suffix.lower()
    require(suffix in (".csv", ".json"), f"{path}: the name must end in .csv or .json")
    require(
        path.resolve().parent != folder.path.resolve()
        or path.name not in ("summary.json", "problem.json"),
        f"{path} belongs to the run; choose another name",
    )
    front, problem = folder.table("front"), folder.problem()
    if within is not None:
        front = front.take(_most_diverse(folder, within))
        for members in front["solution"].to_pylist():
            if (distinct := len(set(map(tuple, members)))) < len(members):
                doubt = f"only {distinct} of the set's {len(members)} members differ"
                warnings.warn(f"{doubt}; a larger --within allows more", stacklevel=2)
    rows = (row for batch in front.to_batches(512) for row in batch.to_pylist())
    names = front.column_names[1:]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with storage.replacing(path) as stream:
            # Excel reads UTF-8 only after a byte-order mark.
            text = io.TextIOWrapper(
                stream, "utf-8-sig" if suffix == ".csv" else "utf-8", newline=""
            )
            if suffix == ".csv":
                _write_csv(text, rows, names, problem)
            else:
                _write_json(text, rows, names, problem)
            text.detach()
    except (PermissionError, IsADirectoryError, NotADirectoryError, FileExistsError) as error:
        raise InputError.at(path, None, f"cannot be written: {error.strerror}") from None
    return len(front)


def _most_diverse(folder: RunFolder, within: float) -> Array:
    """Among the sets within that many per cent of the best quality; no row if there is none."""
    require(
        "members" in folder.problem()["drawing"], "--within needs a run with alternatives.count"
    )
    require(0 <= within < math.inf, "--within must be a percentage from 0 on")
    loss, likeness = folder.points().T
    best = loss.min(initial=math.inf)
    rows = np.flatnonzero(loss <= best + abs(best) * within / 100)
    return rows[np.argsort(likeness[rows])[:1]]


def _labelled(solution: list[Any], problem: dict[str, Any]) -> list[Any]:
    labels = problem["labels"] if problem["lists_items"] else problem.get("value_labels")
    return [labels[item] for item in solution] if labels else solution


def _write_csv(
    text: io.TextIOBase, rows: Iterator[dict[str, Any]], names: list[str], problem: dict[str, Any]
) -> None:
    of_sets, writer = "members" in problem["drawing"], csv.writer(text)
    lines = (
        ([row[name] for name in names] + [number, place] * of_sets, _labelled(solution, problem))
        for number, row in enumerate(rows, 1)
        for place, solution in enumerate(row["solution"] if of_sets else [row["solution"]], 1)
    )
    first = list(itertools.islice(lines, 1))
    headings = _headings(problem, len(first[0][1]) if first else 0)
    writer.writerow(map(spreadsheet_safe, names + ["set", "member"] * of_sets + headings))
    for values, cells in itertools.chain(first, lines):
        writer.writerow(map(spreadsheet_safe, values + cells))


def _headings(problem: dict[str, Any], width: int) -> list[str]:
    if problem["labels"] and not problem["lists_items"]:
        return list(problem["labels"])
    if problem["drawing"]["kind"] == "edges":
        return [f"{end}_{edge + 1}" for edge in range(width // 2) for end in ("from", "to")]
    return [f"item_{place + 1}" for place in range(width)]


def _write_json(
    text: io.TextIOBase, rows: Iterator[dict[str, Any]], names: list[str], problem: dict[str, Any]
) -> None:
    def named(solution: list[Any]) -> Any:
        items = _labelled(solution, problem)
        by_item = problem["labels"] and not problem["lists_items"]
        return dict(zip(problem["labels"], items)) if by_item else items

    text.write("[")
    for number, row in enumerate(rows):
        solution = row["solution"]
        entry = {"objectives": {name: row[name] for name in names}, "solution": solution}
        if problem["labels"] or problem.get("value_labels"):
            of_sets = "members" in problem["drawing"]
            entry["labels"] = list(map(named, solution)) if of_sets else named(solution)
        text.write(("," if number else "") + "\n" + json.dumps(entry, ensure_ascii=False))
    text.write("\n]\n")
