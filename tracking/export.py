"""A front in the user's own words."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skerry.operators.errors import InputError, require
from skerry.tracking import storage
from skerry.tracking.folder import RunFolder


def spreadsheet_safe(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}"
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def export_front(folder: RunFolder, path: Path) -> int:
    """A row for each solution: its objectives, then its items or the value of each item."""
    suffix = path.suffix.lower()
    require(suffix in (".csv", ".json"), f"{path}: the name must end in .csv or .json")
    require(
        path.resolve().parent != folder.path.resolve()
        or path.name not in ("summary.json", "problem.json"),
        f"{path} belongs to the run; choose another name",
    )
    front, problem = folder.table("front"), folder.problem()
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
                width = len(front["solution"][0]) if len(front) else 0
                _write_csv(text, rows, names, problem, width)
            else:
                _write_json(text, rows, names, problem)
            text.detach()
    except (PermissionError, IsADirectoryError, NotADirectoryError, FileExistsError) as error:
        raise InputError.at(path, None, f"cannot be written: {error.strerror}") from None
    return len(front)


def _labelled(solution: list[Any], problem: dict[str, Any]) -> list[Any]:
    labels = problem["labels"]
    return [labels[item] for item in solution] if labels and problem["lists_items"] else solution


def _write_csv(
    text: io.TextIOBase,
    rows: Iterator[dict[str, Any]],
    names: list[str],
    problem: dict[str, Any],
    width: int,
) -> None:
    numbered = [f"item_{place + 1}" for place in range(width)]
    headings = problem["labels"] if problem["labels"] and not problem["lists_items"] else numbered
    writer = csv.writer(text)
    writer.writerow(map(spreadsheet_safe, names + headings))
    for row in rows:
        cells = [row[name] for name in names] + _labelled(row["solution"], problem)
        writer.writerow(map(spreadsheet_safe, cells))


def _write_json(
    text: io.TextIOBase, rows: Iterator[dict[str, Any]], names: list[str], problem: dict[str, Any]
) -> None:
    text.write("[")
    for number, row in enumerate(rows):
        entry = {"objectives": {name: row[name] for name in names}, "solution": row["solution"]}
        if labels := problem["labels"]:
            items = _labelled(row["solution"], problem)
            entry["labels"] = items if problem["lists_items"] else dict(zip(labels, items))
        text.write(("," if number else "") + "\n" + json.dumps(entry, ensure_ascii=False))
    text.write("\n]\n")
