"""The ends of the C function: from a row to the user's argument, and from the result to `out`."""

import math
import sys
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np

from skerry.compiler.errors import CompileError, Unreachable, Unsupported
from skerry.compiler.frontend.translator import Translator
from skerry.compiler.ir.arithmetic import as_float, binary, check_range, compare, type_of_dtype
from skerry.compiler.ir.context import InferenceState, PassContext
from skerry.compiler.ir.flow import branch, for_each_index
from skerry.compiler.ir.values import (
    FLOAT64,
    INT,
    INT64,
    MAX_LENGTH,
    ONE,
    ZERO,
    AnyArray,
    Captured,
    Number,
    StoredArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, captured, lists, sequences
from skerry.compiler.signature import Call
from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.choice import Choice
from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tree import Tree
from skerry.operators.encodings.variables import Variables

_MOST_PASSES = 200
_PYTHON_FRAMES = 10_000
_WRONG_WIDTH = "the result has another number of values"
_FILLED = "filled"


def translate(function: Any, call: Call) -> Translator:
    """Raises Refusal."""
    inferred, limit = InferenceState(), sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _PYTHON_FRAMES))  # each inlined call nests dozens of ours
    try:
        for _ in range(_MOST_PASSES):
            c = Translator(inferred)
            c.attempt(lambda: _emit(c, function, call))  # noqa: B023
            if c.converged and c.error:
                raise c.error
            if c.converged:
                return c
    finally:
        sys.setrecursionlimit(limit)
    raise Unsupported("the types of its variables do not settle; keep each variable to one kind")


def _emit(c: PassContext, function: Any, call: Call) -> None:
    """The values are trusted to come from a solution, as they are by every kernel."""
    dtype = FLOAT64 if call.floats else INT64

    def row(size: Number) -> StoredArray:
        return StoredArray(
            (size,), type_of_dtype(dtype), (ONE,), dtype, frozenset(), "%values", read_only=True
        )

    def run(*arguments: Value) -> NoReturn:
        c.finish = lambda result: _finish(c, result, call.width)
        _finish(c, c.call(function, *arguments), call.width)

    def piece(size: Number) -> NoReturn:
        values = row(size)
        if not call.floats:
            values = replace(values, item=values.item.within(*value_range(call.encoding, True)))
        k = check_range(c, Number(INT, "%k"), 0, MAX_LENGTH, "a piece's number is negative")
        run(arrays.copied_if_written(c, values), k)

    c.short_loops = isinstance(call.encoding, Lists)
    if not call.piece:
        run(_argument(c, call.encoding, row(constant(call.encoding.length)), call.batch))
    length, longest = Number(INT, "%length"), constant(call.longest)
    if call.longest and not c.short_loops:
        # Most pieces have one length, and loops of a known length need fewer checks.
        branch(c, compare(c, "eq", length, longest), lambda: piece(longest))
    piece(check_range(c, length, 0, call.longest or MAX_LENGTH, "a piece is too long"))


def _finish(c: PassContext, result: Value, width: int) -> NoReturn:
    c.finish, c.variables[_FILLED] = None, ZERO
    _write(c, result, width)
    filled: Any = c.variables[_FILLED]
    c.check(compare(c, "eq", filled, constant(width)), _WRONG_WIDTH)
    c.emit("ret i64 0")
    raise Unreachable


def value_range(encoding: Encoding, padded: bool = False) -> tuple[float, float]:
    """Of the whole numbers in a solution."""
    if isinstance(encoding, Integers):
        return int(encoding.low.min()), int(encoding.high.max())
    if isinstance(encoding, Variables):
        ends = [value_range(part, padded) for part in encoding.parts.values()]
        return min(low for low, _ in ends), max(high for _, high in ends)
    if isinstance(encoding, Permutation | Subset | Tree | Lists):
        return 0, encoding.n - 1 + (padded and isinstance(encoding, Subset) and encoding.varies)
    return -math.inf, math.inf


def _argument(c: PassContext, encoding: Encoding, row: StoredArray, batch: bool) -> Value:
    if isinstance(encoding, Variables):
        parts = []
        for name, part in encoding.parts.items():
            code = arrays.pointer_to(c, row, (constant(encoding.offsets[name]),))
            parts.append(
                _argument(c, part, replace(row, shape=(constant(part.length),), code=code), batch)
            )
        return TupleValue(tuple(parts), tuple(encoding.parts), SimpleNamespace)
    if encoding.dtype is not np.float64:
        item = type_of_dtype(INT64).within(*value_range(encoding))
        if row.stored == FLOAT64:
            row = arrays.copy(c, row, arrays.empty(c, row.shape, type_of_dtype(INT64)))
        row = replace(row, item=item)
    if not row.origins:
        row = arrays.copied_if_written(c, row) if not _is_padded(encoding) else _padded(c, row)
    elif any(c.knows("written", origin) for origin in row.origins):
        row = replace(row, item=type_of_dtype(INT64))
    if isinstance(encoding, Choice):
        options = captured.capture(c, encoding.options)
        argument = captured.item(c, options, arrays.element(c, row, (ZERO,)))
    elif _is_padded(encoding):
        argument = _cut(c, encoding, row)
    else:
        return arrays.reshape(c, row, tuple(map(constant, array_shape(encoding, batch))))
    return lists.of(c, [argument]) if batch else argument


def array_shape(encoding: Encoding, batch: bool) -> tuple[int, ...]:
    shape = (encoding.n - 1, 2) if isinstance(encoding, Tree) else encoding.shape
    return (1, *shape) if batch else shape


def _is_padded(encoding: Encoding) -> bool:
    return isinstance(encoding, Lists) or (isinstance(encoding, Subset) and encoding.varies)


def _padded(c: PassContext, row: StoredArray) -> StoredArray:
    """A copy must have room for the padding, which lies outside the range of the items."""
    made = arrays.copied_if_written(c, replace(row, item=type_of_dtype(INT64)))
    return replace(made, item=row.item) if made.read_only else made


def _cut(c: PassContext, encoding: Any, row: StoredArray) -> Value:
    """The runs of items before each `n`."""
    cells = replace(row, item=type_of_dtype(INT64))

    def run(start: Number, stop: Number) -> StoredArray:
        size = binary(c, "sub", stop, start).within(0, min(encoding.n, encoding.length))
        return replace(row, shape=(size,), code=arrays.pointer_to(c, row, (start,)))

    def end_from(start: Number) -> Number:
        return c.call_helper("end_of_run", cells, start, constant(encoding.n))

    if isinstance(encoding, Subset):
        return run(ZERO, end_from(ZERO))
    name = c.site("start")
    c.variables[name] = ZERO

    def next_run(_: Number) -> StoredArray:
        start: Any = c.variables[name]
        stop = end_from(start)
        c.variables[name] = binary(c, "add", stop, ONE)
        return run(start, stop)

    return lists.tabulate(c, constant(encoding.count), next_run)


def _write(c: PassContext, result: Value, width: int) -> None:
    """Flatten the result into `out`."""
    result = sequences.unwrap(c, result)
    if isinstance(result, AnyArray):
        for_each_index(
            c, result.shape, lambda index: _write(c, arrays.element(c, result, index), width)
        )
    elif isinstance(result, Number):
        filled: Any = c.variables[_FILLED]
        c.check(compare(c, "lt", filled, constant(width)), _WRONG_WIDTH)
        cell = c.compute(f"getelementptr double, ptr %out, i64 {filled.code}")
        c.emit(f"store double {as_float(c, result).code}, ptr {cell}")
        c.variables[_FILLED] = binary(c, "add", filled, ONE)
    elif isinstance(result, Captured) and result.column.holds(str):
        raise CompileError(
            f"it returns {result.noun} or a dict; return numbers, or a tuple of them"
        )
    else:
        sequences.iterate(c, result, lambda item: _write(c, item, width))
