"""What makes a sweep over a graph fast: few vertices move, and memory is the bottleneck.

A sweep takes the vertices a span at a time. A loop without branches, which the processor runs on
many vertices at once, screens the span for those that would move. Only they are then taken one by
one, and since they are known beforehand, their neighbours can be fetched from memory early.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, unsigned
from skerry.operators.kernels.streams import below

_STEPS = 8192
_LINE = 16  # neighbours in a cache line
LONGEST_SPAN = 2048
# Exponential quantiles in random order, rounded so that no machine's logarithm can change a run.
_QUANTILES = np.round(-np.log((np.random.RandomState(0).permutation(_STEPS) + 0.5) / _STEPS), 6)
LUCK = np.resize(_QUANTILES, _STEPS + LONGEST_SPAN).astype(np.float32)
AHEAD = 8  # vertices between the request for a list of neighbours and its use


def sum_type(terms: Array, largest_sum: float) -> type:
    """The narrowest type that adds up such terms exactly, so that more sums fit in the cache."""
    if (terms % 1 == 0).all():
        for kind in (np.int8, np.int16):
            if largest_sum <= np.iinfo(kind).max:
                return kind
    return np.float64


@inlined
def draw_luck(stream: Array) -> int:
    """Where a span's thresholds at temperature 1 start in `LUCK`: one draw serves them all."""
    return below(stream, _STEPS)


@inlined
def list_flagged(flags: Array, length: int, places: Array) -> int:
    """Lists the first `length` flags that are set, and returns their number."""
    count = 0
    for place in range(unsigned(length)):
        places[unsigned(count)] = place
        count += flags[place]
    return count


@inlined
def request_neighbours(starts: Array, heads: Array, vertex: int) -> None:
    """Have them fetched. The processor follows a list of more than three cache lines by itself."""
    start, last = starts[unsigned(vertex)], starts[unsigned(vertex + 1)] - 1
    prefetch(heads, start)
    prefetch(heads, min(start + _LINE, last))
    prefetch(heads, min(start + 2 * _LINE, last))


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Have an item brought into the cache, without waiting for it. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        item = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # For reading, to be kept close, and of data.
        builder.call(function, [item, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate
