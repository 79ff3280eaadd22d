"""The ends of the C function: from a row to the user's argument, and from the result to `out`."""

import math
import sys
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np

from skerry.compiler.errors import Refusal, Unreachable, Unsupported
from skerry.compiler.frontend.translator import Translator
from skerry.compiler.ir.arithmetic import any_of, as_float, binary, compare, confined
from skerry.compiler.ir.context import Context, Knowledge
from skerry.compiler.ir.flow import branch, count_all
from skerry.compiler.ir.values import (
    FLOAT64,
    INT,
    INT64,
    LONGEST,
    ONE,
    ZERO,
    AnyArray,
    Array,
    Captured,
    Number,
    Tuple,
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
    knowledge, limit = Knowledge(), sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _PYTHON_FRAMES))  # each inlined call nests dozens of ours
    try:
        for _ in range(_MOST_PASSES):
            c = Translator(knowledge)
            c.attempt(lambda: _emit(c, function, call))  # noqa: B023
            if c.settled and c.refusal:
                raise c.refusal
            if c.settled:
                return c
    finally:
        sys.setrecursionlimit(limit)
    raise Unsupported("the types of its variables do not settle; keep each variable to one kind")


def _emit(c: Context, function: Any, call: Call) -> None:
    """The values are trusted to come from a solution, as they are by every kernel."""
    dtype = FLOAT64 if call.floats else INT64

    def row(size: Number) -> Array:
        return Array((size,), any_of(dtype), (ONE,), dtype, frozenset(), "%values", fixed=True)

    def run(*arguments: Value) -> NoReturn:
        c.finish = lambda result: _finish(c, result, call.width)
        _finish(c, c.call(function, *arguments), call.width)

    def piece(size: Number) -> NoReturn:
        values = row(size)
        if not call.floats:
            values = replace(values, item=values.item.within(*value_range(call.encoding, True)))
        k = confined(c, Number(INT, "%k"), 0, LONGEST, "a piece's number is negative")
        run(arrays.copied_if_written(c, values), k)

    c.short_loops = isinstance(call.encoding, Lists)
    if not call.piece:
        run(_argument(c, call.encoding, row(constant(call.encoding.length)), call.batch))
    length, longest = Number(INT, "%length"), constant(call.longest)
    if call.longest and not c.short_loops:
        # Most pieces have one length, and loops of a known length need fewer checks.
        branch(c, compare(c, "eq", length, longest), lambda: piece(longest))
    piece(confined(c, length, 0, call.longest or LONGEST, "a piece is too long"))


def _finish(c: Context, result: Value, width: int) -> NoReturn:
    c.finish, c.variables[_FILLED] = None, ZERO
    _write(c, result, width)
    filled: Any = c.variables[_FILLED]
    c.check(compare(c, "eq", filled, constant(width)), _WRONG_WIDTH)
    c.do("ret i64 0")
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


def _argument(c: Context, encoding: Encoding, row: Array, batch: bool) -> Value:
    if isinstance(encoding, Variables):
        parts = []
        for name, part in encoding.parts.items():
            code = arrays.pointer_to(c, row, (constant(encoding.offsets[name]),))
            parts.append(
                _argument(c, part, replace(row, shape=(constant(part.length),), code=code), batch)
            )
        return Tuple(tuple(parts), tuple(encoding.parts), SimpleNamespace)
    if encoding.dtype is not np.float64:
        item = any_of(INT64).within(*value_range(encoding))
        if row.stored == FLOAT64:
            row = arrays.copy(c, row, arrays.empty(c, row.shape, any_of(INT64)))
        row = replace(row, item=item)
    if not row.origins:
        row = arrays.copied_if_written(c, row) if not _is_padded(encoding) else _padded(c, row)
    elif any(c.knows("written", origin) for origin in row.origins):
        row = replace(row, item=any_of(INT64))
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


def _padded(c: Context, row: Array) -> Array:
    """A copy must have room for the padding, which lies outside the range of the items."""
    made = arrays.copied_if_written(c, replace(row, item=any_of(INT64)))
    return replace(made, item=row.item) if made.fixed else made


def _cut(c: Context, encoding: Any, row: Array) -> Value:
    """The runs of items before each `n`."""
    cells = replace(row, item=any_of(INT64))

    def run(start: Number, stop: Number) -> Array:
        size = binary(c, "sub", stop, start).within(0, min(encoding.n, encoding.length))
        return replace(row, shape=(size,), code=arrays.pointer_to(c, row, (start,)))

    def end_from(start: Number) -> Number:
        return c.library("end_of_run", cells, start, constant(encoding.n))

    if isinstance(encoding, Subset):
        return run(ZERO, end_from(ZERO))
    name = c.site("start")
    c.variables[name] = ZERO

    def next_run(_: Number) -> Array:
        start: Any = c.variables[name]
        stop = end_from(start)
        c.variables[name] = binary(c, "add", stop, ONE)
        return run(start, stop)

    return lists.tabulate(c, constant(encoding.count), next_run)


def _write(c: Context, result: Value, width: int) -> None:
    """Flatten the result into `out`."""
    result = sequences.present(c, result)
    if isinstance(result, AnyArray):
        count_all(c, result.shape, lambda index: _write(c, arrays.element(c, result, index), width))
    elif isinstance(result, Number):
        filled: Any = c.variables[_FILLED]
        c.check(compare(c, "lt", filled, constant(width)), _WRONG_WIDTH)
        cell = c.op(f"getelementptr double, ptr %out, i64 {filled.code}")
        c.do(f"store double {as_float(c, result).code}, ptr {cell}")
        c.variables[_FILLED] = binary(c, "add", filled, ONE)
    elif isinstance(result, Captured) and result.column.holds(str):
        raise Refusal(f"it returns {result.noun} or a dict; return numbers, or a tuple of them")
    else:
        sequences.iterate(c, result, lambda item: _write(c, item, width))
