"""NumPy's arithmetic and statistics, and the methods of arrays and ufuncs.

Most of these are expressions over lazy arrays, so they fuse with the user's own expression into one
loop. A function that works along an axis is written for a vector, and applied by `along`.
"""

from typing import Any

import numpy as np

from skerry.compiler.primitives.builtin import is_number
from skerry.compiler.primitives.ndarrays import (
    as_array,
    cell,
    choice,
    combine_at,
    common_dtype,
    fresh,
    narrowed,
    reduction,
    replaced,
    stored,
    tabulate,
)
from skerry.compiler.registry import REPLACEMENTS, helper, methods_of, replaces


@replaces(np.sum)
def total(
    a: Any, axis: Any = None, dtype: Any = None, keepdims: Any = False, where: Any = None
) -> Any:
    a = as_array(a, dtype) if where is None else np.where(where, as_array(a, dtype), 0)
    return as_array(reduction(np.add, a, axis, keepdims), dtype)


@replaces(np.mean)
def mean(a: Any, axis: Any = None, keepdims: Any = False) -> Any:
    a = as_array(a)
    sums = reduction(np.add, a, axis, keepdims)
    return sums / (a.size // max(sums.size, 1))


@replaces(np.var)
def variance(a: Any, axis: Any = None, ddof: Any = 0) -> Any:
    a = stored(a)
    squares = reduction(np.add, (a - stored(mean(a, axis, True))) ** 2, axis)
    return squares / max(a.size // max(squares.size, 1) - ddof, 0)


@replaces(np.average)
def average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return mean(a, axis)
    a, weights = as_array(a), stored(weights)
    if weights.ndim < a.ndim:
        return average(
            np.moveaxis(a, axis, -1), -1, np.broadcast_to(weights, np.moveaxis(a, axis, -1).shape)
        )
    assert np.all(total(weights, axis) != 0), "the weights sum to zero"
    return total(a * weights, axis) / total(weights, axis)


@replaces(np.linalg.norm)
def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: Any = False) -> Any:
    x = as_array(x, float)
    if ord is None:
        return np.sqrt(total(x * x, axis, None, keepdims))
    assert x.ndim == 1 or is_number(axis), "this norm of a matrix is not compiled"
    if ord == np.inf:
        return reduction(np.maximum, np.abs(x), axis, keepdims)
    assert ord > 0, "this norm is not compiled"
    return total(np.abs(x) ** ord, axis, None, keepdims) ** (1 / ord)


@replaces(np.matmul)
def matmul(a: Any, b: Any) -> Any:
    a, b = stored(a), stored(b)
    assert a.shape[-1] == b.shape[0 if b.ndim == 1 else -2], "the shapes of two arrays do not match"
    a, b = narrowed(a, b.shape[-1] if b.ndim > 1 else 1), narrowed(b, len(a) if a.ndim > 1 else 1)
    if b.ndim == 1:
        sums = reduction(np.add, a * b, -1)
    elif a.ndim == 1:
        sums = reduction(np.add, a[:, None] * b, -2)
    else:
        sums = reduction(np.add, a[..., None] * b[..., None, :, :], -2)
    return as_array(sums, common_dtype(a, b))


@helper
def sparse_product(matrix: Any, x: Any) -> Any:
    """`matrix @ x` for a SciPy matrix in compressed sparse rows."""
    starts, columns, entries, x = matrix.indptr, matrix.indices, matrix.data, stored(x)
    assert len(x) == matrix.shape[1], "the shapes of two arrays do not match"
    if x.ndim == 2:
        return np.array([sparse_product(matrix, column) for column in x.T]).T
    zero = as_array(0, common_dtype(entries, x))

    def row(number: Any) -> Any:
        cells = range(cell(starts, number), cell(starts, number + 1))
        return sum((cell(entries, k) * x[cell(columns, k)] for k in cells), zero)

    return stored(tabulate(matrix.shape[0], row))


@replaces(np.dot)
def dot(a: Any, b: Any) -> Any:
    a, b = as_array(a), as_array(b)
    assert b.ndim <= 2, "np.dot is compiled for two axes at most"
    return a * b if is_number(a) or is_number(b) else matmul(a, b)


@replaces(np.where)
def where(condition: Any, *options: Any) -> Any:
    return choice(condition, *options) if options else np.nonzero(condition)


@replaces(np.select)
def select(conditions: Any, options: Any, default: Any = 0) -> Any:
    if len(conditions) == 0:
        return default
    return choice(conditions[0], options[0], select(conditions[1:], options[1:], default))


@replaces(np.clip)
def clip(a: Any, a_min: Any = None, a_max: Any = None, min: Any = None, max: Any = None) -> Any:
    low, high = a_min if min is None else min, a_max if max is None else max
    a = as_array(a) if low is None else np.maximum(a, low)
    return a if high is None else np.minimum(a, high)


@replaces(np.round, np.around)
def rounded(a: Any, decimals: Any = 0) -> Any:
    a = as_array(a)
    if a.dtype.kind != "f":
        assert decimals >= 0, "rounding whole numbers to tens is not compiled"
        return fresh(a)
    return np.rint(a * 10.0**decimals) / 10.0**decimals


@replaces(np.diff)
def diff(a: Any, n: Any = 1, axis: Any = -1, prepend: Any = None, append: Any = None) -> Any:
    a = as_array(a)
    edge = replaced(a.shape, axis, 1)
    if prepend is not None:
        a = np.concatenate((np.full(edge, prepend) if is_number(prepend) else prepend, a), axis)
    if append is not None:
        a = np.concatenate((a, np.full(edge, append) if is_number(append) else append), axis)
    if n == 0:
        return a

    def step(*index: Any) -> Any:
        this, following = cell(a, *index), cell(a, *replaced(index, axis, index[axis] + 1))
        return following != this if a.dtype.kind == "b" else following - this

    return diff(tabulate(replaced(a.shape, axis, max(a.shape[axis] - 1, 0)), step), n - 1, axis)


def along(function: Any, a: Any, axis: Any) -> Any:
    """Apply a function of a vector along one axis, or to the flattened array if axis is None."""
    a = as_array(a)
    if axis is None or a.ndim == 1:
        return function(np.ravel(a))
    found = _by_rows(function, stored(np.moveaxis(a, axis, -1)))
    return np.moveaxis(found, -1, axis) if found.ndim == a.ndim else found


def _by_rows(function: Any, a: Any) -> Any:
    return function(a) if a.ndim == 1 else np.array([_by_rows(function, row) for row in a])


def _running(ufunc: Any, a: Any) -> Any:
    """`ufunc.accumulate` of a vector."""
    if ufunc in (np.add, np.multiply) and a.dtype.kind != "f":
        a = as_array(a, np.int64)
    made = stored(fresh(a))
    for index in range(1, len(made)):
        made[index] = ufunc(cell(made, index - 1), cell(made, index))
    return made


def _position_of_best(a: Any, beats: Any) -> Any:
    """The position of the first item that no other beats, as for argmin and argmax."""
    assert len(a) > 0, "an array is empty"
    place, best = 0, cell(a, 0)
    for index in range(len(a)):
        item = cell(a, index)
        assert item == item, "an array holds NaN"
        if beats(item, best):
            place, best = index, item
    return np.int64(place)


@replaces(np.bincount)
def bincount(x: Any, weights: Any = None, minlength: Any = 0) -> Any:
    x = stored(x)
    assert x.ndim == 1 and np.min(x, initial=0) >= 0, "np.bincount is given a negative number"
    size = max(int(np.max(x, initial=-1)) + 1, minlength)
    counts = stored(np.zeros(size, np.int64 if weights is None else float))
    if weights is None:
        np.add.at(counts, x, 1)
    else:
        assert len(weights) == len(x), "the shapes of two arrays do not match"
        np.add.at(counts, x, weights)
    return counts


@replaces(np.isin)
def isin(element: Any, test_elements: Any, invert: Any = False) -> Any:
    wanted = stored(np.ravel(test_elements))
    return np.any(np.expand_dims(element, -1) == wanted, -1) != invert


@replaces(np.interp)
def interpolate(x: Any, xp: Any, fp: Any) -> Any:
    x, xp, fp = as_array(x), stored(xp), stored(as_array(fp, float))

    def at(*index: Any) -> Any:
        place = cell(x, *index)
        after = np.searchsorted(xp, place, "right")
        if after == 0 or after == len(xp):
            return fp[max(after - 1, 0)]
        slope = (fp[after] - fp[after - 1]) / (xp[after] - xp[after - 1])
        return slope * (place - xp[after - 1]) + fp[after - 1]

    return tabulate(x.shape, at)


def _listed(a: Any) -> Any:
    """`a.tolist()`, which holds Python's own numbers."""
    if not is_number(a):
        return [_listed(row) for row in a]
    return float(a) if a.dtype.kind == "f" else bool(a) if a.dtype.kind == "b" else int(a)


@methods_of(np.ndarray)
class ArrayMethods:
    """The methods of arrays that differ from the NumPy function of the same name."""

    tolist = _listed

    def astype(self: Any, dtype: Any, copy: Any = True) -> Any:
        return np.array(self, dtype, copy=copy)

    def reshape(self: Any, *shape: Any) -> Any:
        return np.reshape(self, shape[0] if len(shape) == 1 else shape)

    def transpose(self: Any, *axes: Any) -> Any:
        return np.transpose(self, None if not axes else axes[0] if len(axes) == 1 else axes)

    def flatten(self: Any) -> Any:
        return fresh(np.ravel(self))

    def item(self: Any) -> Any:
        assert self.size == 1, "an array has more than one item"
        return _listed(np.ravel(self)[0])

    def fill(self: Any, value: Any) -> None:
        self[...] = value

    def sort(self: Any, axis: Any = -1) -> None:
        self[...] = np.sort(self, axis)


@methods_of(np.ufunc)
class UfuncMethods:
    def at(self: Any, a: Any, indices: Any, b: Any) -> None:
        combine_at(self, a, indices, b)

    def reduce(self: Any, array: Any, axis: Any = 0) -> Any:
        return reduction(self, array, axis)

    def accumulate(self: Any, array: Any, axis: Any = 0) -> Any:
        return along(lambda row: _running(self, row), array, axis)

    def outer(self: Any, a: Any, b: Any) -> Any:
        assert np.ndim(b) == 1, "outer is compiled for vectors"
        return self(np.expand_dims(a, -1), b)


def _least(a: Any, axis: Any = None, keepdims: Any = False, initial: Any = None) -> Any:
    return reduction(np.minimum, a, axis, keepdims, initial)


def _most(a: Any, axis: Any = None, keepdims: Any = False, initial: Any = None) -> Any:
    return reduction(np.maximum, a, axis, keepdims, initial)


_SHORT_REPLACEMENTS: dict[Any, Any] = {
    np.min: _least,
    np.amin: _least,
    np.max: _most,
    np.amax: _most,
    np.ptp: lambda a, axis=None: _most(a, axis) - _least(a, axis),
    np.prod: lambda a, axis=None, keepdims=False: reduction(np.multiply, a, axis, keepdims),
    np.any: lambda a, axis=None, keepdims=False: reduction(np.logical_or, a, axis, keepdims),
    np.all: lambda a, axis=None, keepdims=False: reduction(np.logical_and, a, axis, keepdims),
    np.count_nonzero: lambda a, axis=None: total(as_array(a) != 0, axis),
    np.nansum: lambda a, axis=None: total(np.where(np.isnan(a), 0, a), axis),
    np.std: lambda a, axis=None, ddof=0: np.sqrt(variance(a, axis, ddof)),
    np.cumsum: lambda a, axis=None: along(lambda row: _running(np.add, row), a, axis),
    np.cumprod: lambda a, axis=None: along(lambda row: _running(np.multiply, row), a, axis),
    np.argmin: lambda a, axis=None: along(lambda row: _position_of_best(row, np.less), a, axis),
    np.argmax: lambda a, axis=None: along(lambda row: _position_of_best(row, np.greater), a, axis),
    np.apply_along_axis: lambda f, axis, a: along(lambda row: as_array(f(stored(row))), a, axis),
    np.outer: lambda a, b: np.expand_dims(np.ravel(a), 1) * np.ravel(b),
    np.inner: lambda a, b: matmul(a, np.transpose(b)),
    np.vdot: lambda a, b: matmul(np.ravel(a), np.ravel(b)),
    np.trace: lambda a: total(np.diagonal(a)),
    np.square: lambda a: np.multiply(a, a),
    np.sign: lambda a: np.where(np.greater(a, 0), 1, np.where(np.less(a, 0), -1, a)),
    np.isnan: lambda a: np.not_equal(a, a),
    np.isinf: lambda a: np.abs(a) == np.inf,
    np.isfinite: lambda a: np.abs(a) < np.inf,
    np.isclose: lambda a, b, rtol=1e-5, atol=1e-8: (
        (np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)) & np.isfinite(b) | np.equal(a, b)
    ),
    np.allclose: lambda a, b, rtol=1e-5, atol=1e-8: bool(np.all(np.isclose(a, b, rtol, atol))),
    np.array_equal: lambda a, b: np.shape(a) == np.shape(b) and bool(np.all(np.equal(a, b))),
    np.radians: lambda a: np.multiply(a, np.pi / 180),
    np.deg2rad: lambda a: np.multiply(a, np.pi / 180),
    np.degrees: lambda a: np.multiply(a, 180 / np.pi),
    np.divmod: lambda a, b: (np.floor_divide(a, b), np.mod(a, b)),
}
REPLACEMENTS.update(_SHORT_REPLACEMENTS)
