"""The report of one run."""

import base64
import json
import time
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.tracking.measures.knee import knee
from skerry.tracking.reports.exchange import describe_exchange
from skerry.tracking.reports.pages import write_page
from skerry.tracking.results.broken import describe_broken
from skerry.tracking.results.labelling import option_text
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.provenance import (
    applied_settings,
    is_given,
    method_of,
    repeating_command,
)
from skerry.tracking.store.solutions import Form, holds_sets, plain_solutions

_EMBEDDED_BYTES = 2**25
_BLOCK_BYTES = 2**18


def write_run_report(folder: RunFolder) -> None:
    """The plots must have been drawn."""
    summary = folder.summary()
    write_page(
        folder.path / "report.html",
        "run.html",
        name=folder.path.name,
        summary=summary,
        background=_background(summary, folder.config()),
        front=_front(folder) if summary["front_size"] else None,
        exchange=describe_exchange(folder),
        broken=describe_broken(summary.get("broken", {})),
        plots={
            name: (folder.path / f"plots/{name}.png").read_bytes()
            for name in ("convergence", "diversity")
        },
    )


def _background(summary: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    settings = applied_settings(summary, config)
    return {
        "command": repeating_command(summary, config),
        "given": {key: value for key, value in settings.items() if is_given(key, summary)},
        "others": {key: value for key, value in settings.items() if not is_given(key, summary)},
        "method": method_of(summary),
        "seed": config["seed"],
        "started": time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(summary["started"])),
    }


def _front(folder: RunFolder) -> dict[str, Any]:
    """Solutions are packed in blocks that the page unpacks only when a point is picked."""
    values, suggested, problem = folder.values(), knee(folder.points()), folder.problem()
    column = folder.table("front", ["solution"])["solution"]
    packing = _as_json(column, problem, suggested) if "form" in problem else _as_numbers(column)
    most = max(_EMBEDDED_BYTES // packing.row_bytes, 2)
    rows = np.union1d(evenly_spaced(len(values), most), [suggested])
    per_block = max(_BLOCK_BYTES // packing.row_bytes, 1)
    return {
        "objectives": folder.summary()["objectives"],
        "values": _packed(values.astype("<f8").tobytes()),
        "knee": suggested,
        "rows": _packed(rows.astype("<u4").tobytes()),
        "pickable": len(rows),
        "type": packing.type,
        "length": packing.length,
        "perBlock": per_block,
        "blocks": [
            _packed(packing.block(rows[at : at + per_block]))
            for at in range(0, len(rows), per_block)
        ],
        "form": problem,
    }


class _SolutionPacking(NamedTuple):
    block: Callable[[Array], bytes]  # of the given rows
    row_bytes: int
    type: str = "u1"
    length: int | None = None  # how many numbers make a solution, unless blocks are JSON


def _as_numbers(column: pa.ChunkedArray) -> _SolutionPacking:
    """Lists of one length, which is far quicker than JSON for a large front."""
    solutions = column.combine_chunks().flatten(recursive=True).to_numpy().reshape(len(column), -1)
    counts = solutions.dtype.kind != "f" and solutions.min() >= 0
    kind = np.min_scalar_type(solutions.max()).newbyteorder("<").str if counts else "<f8"
    length = solutions.shape[1]
    row_bytes = length * np.dtype(kind).itemsize
    return _SolutionPacking(
        lambda rows: solutions[rows].astype(kind).tobytes(), row_bytes, kind[1:], length
    )


def _as_json(column: pa.ChunkedArray, problem: Form, typical: int) -> _SolutionPacking:
    def block(rows: Array) -> bytes:
        solutions = plain_solutions(column.take(rows), problem)
        sets = solutions if holds_sets(problem) else ([solution] for solution in solutions)
        shown = [[_shown(member, problem) for member in members] for members in sets]
        return json.dumps(shown, separators=(",", ":")).encode()

    return _SolutionPacking(block, len(block(np.array([typical]))))


def _shown(solution: Any, form: Form) -> Any:
    """With each option as the text that the page shows for it."""
    if form.get("form") == "variables":
        return {name: _shown(solution[name], part) for name, part in form["variables"]}
    return option_text(solution, form) if form.get("form") == "option" else solution


def _packed(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()
