"""Solutions in their plain form, as a column of a table."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.choice import Choice
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.path import OpenPath
from skerry.operators.encodings.several import Several
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.variables import Variables
from skerry.operators.kernels.arrays import Array

Form = dict[str, Any]  # problem.json, or its description of one variable
_BATCH = 512


def solution_column(encoding: Encoding, rows: Array) -> pa.Array:
    """`encoding.plain` of every row, without a loop over them. Its type never depends on them."""
    if isinstance(encoding, Several):
        return _nested(solution_column(encoding.member, encoding.members(rows)), encoding.count)
    if isinstance(encoding, Variables):
        parts = [solution_column(p, encoding.rows(k, rows)) for k, p in encoding.parts.items()]
        return pa.StructArray.from_arrays(parts, list(encoding.parts))
    if isinstance(encoding, OpenPath):
        return solution_column(encoding.visits, encoding.paths(rows))
    if isinstance(encoding, Choice):
        return option_column(encoding.written).take(rows[:, 0])
    if isinstance(encoding, Lists):
        ends = rows == encoding.n
        held = ~ends & (np.cumsum(ends, axis=1) < encoding.count)
        return _nested(_split(pa.array(rows[held]), np.cumsum(held)[ends.ravel()]), encoding.count)
    if isinstance(encoding, Subset):
        held = rows < encoding.n
        return _split(pa.array(rows[held]), np.cumsum(held.sum(axis=1)))
    column = pa.array(rows.ravel())
    for size in encoding.shape[::-1]:
        column = _nested(column, size)
    return column


def option_column(options: list[Any]) -> pa.Array:
    """The options as they are if one type holds them all unchanged, and else as JSON text."""
    try:
        column = pa.array(options)
        pq.write_table(pa.table({"option": column}), pa.BufferOutputStream())
        held = column.to_pylist()
        if held == options and len(set(map(json.dumps, held))) == len(options):
            return column
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    return pa.array([json.dumps(option, ensure_ascii=False) for option in options])


def plain_solutions(column: pa.ChunkedArray, problem: Form) -> Iterator[Any]:
    """A stored column in Python's types, with each option as problem.json lists it."""
    restore = _restorer(problem)
    for start in range(0, len(column), _BATCH):
        for solution in column.slice(start, _BATCH).to_pylist():
            yield list(map(restore, solution)) if holds_sets(problem) else restore(solution)


def holds_sets(problem: Form) -> bool:
    return "members" in problem["drawing"]


def _restorer(form: Form) -> Any:
    if form.get("form") == "variables":
        parts = {name: _restorer(part) for name, part in form["variables"]}
        return lambda solution: {name: parts[name](value) for name, value in solution.items()}
    if form.get("form") == "option":
        stored = map(json.dumps, option_column(form["options"]).to_pylist())
        options = dict(zip(stored, form["options"]))
        return lambda option: options[json.dumps(option)]
    return lambda solution: solution


def _nested(values: pa.Array, size: int) -> pa.Array:
    return _split(values, np.arange(size, len(values) + 1, size))


def _split(values: pa.Array, ends: Array) -> pa.Array:
    return pa.ListArray.from_arrays(pa.array(np.append(0, ends), pa.int32()), values)
