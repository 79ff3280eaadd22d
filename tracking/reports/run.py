"""The report of one run."""

import base64
import zlib
from typing import Any

import numpy as np

from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.tracking.measures.knee import knee
from skerry.tracking.reports.pages import write_page
from skerry.tracking.store.folder import RunFolder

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
        front=_front(folder) if summary["front_size"] else None,
        plots={
            name: (folder.path / f"plots/{name}.png").read_bytes()
            for name in ("convergence", "diversity")
        },
    )


def _front(folder: RunFolder) -> dict[str, Any]:
    """Solutions are packed in blocks that the page unpacks only when a point is picked."""
    values, suggested = folder.values(), knee(folder.points())
    solutions = folder.solutions()
    whole = solutions.dtype.kind != "f"
    kind = np.min_scalar_type(solutions.max()).newbyteorder("<").str if whole else "<f8"
    row_bytes = solutions.shape[1] * np.dtype(kind).itemsize
    rows = np.union1d(evenly_spaced(len(values), max(_EMBEDDED_BYTES // row_bytes, 2)), [suggested])
    per_block = max(_BLOCK_BYTES // row_bytes, 1)
    problem = folder.problem()
    return {
        "objectives": folder.summary()["objectives"],
        "values": _packed(values.astype("<f8")),
        "knee": suggested,
        "rows": _packed(rows.astype("<u4")),
        "pickable": len(rows),
        "type": kind[1:],
        "length": solutions.shape[1],
        "perBlock": per_block,
        "blocks": [
            _packed(solutions[rows[at : at + per_block]].astype(kind))
            for at in range(0, len(rows), per_block)
        ],
        "labels": problem["labels"],
        "valueLabels": problem.get("value_labels"),
        "listsItems": problem["lists_items"],
        "drawing": problem["drawing"],
    }


def _packed(array: Array) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()
