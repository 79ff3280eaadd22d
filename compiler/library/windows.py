"""Functions that look at neighbouring items, or beyond the ends of a sequence.

Sliding windows are a lazy array, and a convolution is their product with the reversed kernel.
"""

import itertools
from typing import Any

import numpy as np

from skerry.compiler.primitives.builtin import is_number
from skerry.compiler.primitives.ndarrays import cell, replaced, stored, tabulate
from skerry.compiler.registry import replaces


@replaces(np.lib.stride_tricks.sliding_window_view)
def windows(x: Any, window_shape: Any, axis: Any = None) -> Any:
    x = stored(x)
    assert axis is not None or x.ndim == 1, "windows need an axis"
    axis = 0 if axis is None else axis
    assert 0 < window_shape <= x.shape[axis], "a window is longer than its array"
    return tabulate(
        (*replaced(x.shape, axis, x.shape[axis] - window_shape + 1), window_shape),
        lambda *index: cell(x, *replaced(index[:-1], axis, index[:-1][axis] + index[-1])),
    )


@replaces(np.pad)
def pad(array: Any, pad_width: Any, constant_values: Any = 0) -> Any:
    array = stored(array)
    if is_number(pad_width):
        return pad(array, (pad_width, pad_width), constant_values)
    return _padded(array, pad_width, constant_values, 0)


def _padded(a: Any, widths: Any, value: Any, axis: Any) -> Any:
    """The array, padded along every axis from `axis` on."""
    if axis == a.ndim:
        return a
    before, after = widths if is_number(widths[0]) else widths[axis]
    head = np.full(replaced(a.shape, axis, before), value, a.dtype)
    tail = np.full(replaced(a.shape, axis, after), value, a.dtype)
    return _padded(np.concatenate((head, a, tail), axis), widths, value, axis + 1)


@replaces(np.convolve)
def convolve(a: Any, v: Any, mode: Any = "full") -> Any:
    a, v = stored(a), stored(v)
    shorter, longer = min(len(a), len(v)), max(len(a), len(v))
    full = windows(pad(a, len(v) - 1), len(v)) @ v[::-1]
    if mode == "valid":
        return full[shorter - 1 : longer]
    return full[(shorter - 1) // 2 :][:longer] if mode == "same" else full


@replaces(itertools.zip_longest)
def zip_longest(a: Any, b: Any, fillvalue: Any = None) -> Any:
    a, b = list(a), list(b)
    for index in range(max(len(a), len(b))):
        yield a[index] if index < len(a) else fillvalue, b[index] if index < len(b) else fillvalue
