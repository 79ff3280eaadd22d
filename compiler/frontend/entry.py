"""Translating a whole function: the passes, and the start and the end of the C function.

Each pass emits the code that builds the arguments, inlines the user's function, and writes its
result to `out`. Passes are repeated until one of them infers nothing new (see `ir/context.py`).
"""

import functools
import sys
from dataclasses import replace
from typing import Any, NoReturn

from skerry.compiler.errors import CompileError, Unreachable, Unsupported
from skerry.compiler.frontend import arguments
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
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, sequences
from skerry.compiler.signature import PieceArguments, RunsArgument, Signature

_MAX_PASSES = 200
_RECURSION_LIMIT = 10_000  # Each inlined call nests dozens of the translator's own calls.
_WRONG_WIDTH = "the result has another number of values"
_FILLED = "filled"  # the variable that counts the numbers written to `out`


def translate(function: Any, signature: Signature) -> Translator:
    """The final pass, which holds the function's code and tables. Raises CompileError."""
    inferred, limit = InferenceState(), sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        for _ in range(_MAX_PASSES):
            c = Translator(inferred)
            c.attempt(functools.partial(_emit_function, c, function, signature))
            if c.converged and c.error:
                raise c.error
            if c.converged:
                return c
    finally:
        sys.setrecursionlimit(limit)
    raise Unsupported("the types of its variables do not settle; keep each variable to one kind")


def _emit_function(c: PassContext, function: Any, signature: Signature) -> NoReturn:
    argument = signature.argument
    if isinstance(argument, PieceArguments):
        _emit_piece_function(c, function, signature, argument)
    c.short_loops = isinstance(argument, RunsArgument)
    row = _row(signature, constant(argument.length))
    _call(c, function, signature.width, arguments.build(c, argument, row, signature.batch))


def _emit_piece_function(
    c: PassContext, function: Any, signature: Signature, piece: PieceArguments
) -> NoReturn:
    def call_with(size: Number) -> NoReturn:
        values = _row(signature, size)
        if not signature.floats:
            values = replace(values, item=values.item.within(*piece.bounds))
        k = check_range(c, Number(INT, "%k"), 0, MAX_LENGTH, "a piece's number is negative")
        _call(c, function, signature.width, arrays.copied_if_written(c, values), k)

    c.short_loops = piece.lengths_vary
    length, longest = Number(INT, "%length"), constant(piece.longest)
    if piece.longest and not piece.lengths_vary:
        # The usual length gets its own code, since loops of a known length need fewer checks.
        branch(c, compare(c, "eq", length, longest), lambda: call_with(longest))
    call_with(check_range(c, length, 0, piece.longest or MAX_LENGTH, "a piece is too long"))


def _row(signature: Signature, size: Number) -> StoredArray:
    """The C function's `values` as an array."""
    dtype = FLOAT64 if signature.floats else INT64
    item = type_of_dtype(dtype)
    return StoredArray((size,), item, (ONE,), dtype, frozenset(), "%values", read_only=True)


def _call(c: PassContext, function: Any, width: int, *given: Value) -> NoReturn:
    # Each `return` writes its own result, so that the results need no common type.
    c.finish = lambda result: _finish(c, result, width)
    _finish(c, c.call(function, *given), width)


def _finish(c: PassContext, result: Value, width: int) -> NoReturn:
    """Write the result to `out` and return 0."""
    c.finish = None
    c.variables[_FILLED] = ZERO
    _write(c, result, width)
    filled: Any = c.variables[_FILLED]
    c.check(compare(c, "eq", filled, constant(width)), _WRONG_WIDTH)
    c.emit("ret i64 0")
    raise Unreachable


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
