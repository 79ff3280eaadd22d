"""NumPy's functions that make arrays or rearrange them.

Most give a lazy array that maps each index to an index into the source, so that nothing is copied.
Those that join arrays or count items store their results.
"""

from typing import Any

import numpy as np

from skerry.compiler.failures import OUT_OF_RANGE
from skerry.compiler.primitives.builtin import (
    as_sequence,
    holds_numbers,
    is_number,
    is_tuple,
    item_at,
)
from skerry.compiler.primitives.ndarrays import (
    as_array,
    cell,
    common_dtype,
    fresh,
    replaced,
    stored,
    tabulate,
)
from skerry.compiler.registry import REPLACEMENTS, helper, replaces


@replaces(np.asarray, np.ascontiguousarray, np.asanyarray)
def asarray(a: Any, dtype: Any = None) -> Any:
    return as_array(a, dtype)


@replaces(np.array, np.copy)
def array(a: Any, dtype: Any = None, copy: Any = True) -> Any:
    return fresh(as_array(a, dtype)) if copy else as_array(a, dtype)


@helper
def array_of(items: Any) -> Any:
    """`np.array(items)` for a list, a tuple or another sequence."""
    items = as_sequence(items)
    if is_tuple(items) and len(items) == 0:
        return np.zeros(0)
    if is_tuple(items) and not is_number(items[0]):
        return stack(items)
    if holds_numbers(items):
        return stored(tabulate(len(items), lambda index: item_at(items, index)))
    return stack(items)


@replaces(np.full)
def full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    return broadcast_to(as_array(fill_value, dtype), shape)


@replaces(np.broadcast_to)
def broadcast_to(a: Any, shape: Any) -> Any:
    if is_number(a):
        return tabulate(shape, lambda *index: a)
    return np.where(tabulate(shape, lambda *index: True), a, a)


@replaces(np.arange)
def arange(*ends: Any, dtype: Any = None) -> Any:
    numbers = range(*ends)
    return as_array(tabulate(len(numbers), lambda index: item_at(numbers, index)), dtype)


@replaces(np.ravel)
def ravel(a: Any) -> Any:
    a = as_array(a)
    return a if a.ndim == 1 else np.reshape(a, -1)


def _arrays(parts: Any, convert: Any) -> Any:
    """Convert each of the parts. A tuple stays a tuple, since its items may differ in type."""
    if not is_tuple(parts):
        return [convert(part) for part in parts]
    return (convert(parts[0]), *_arrays(parts[1:], convert)) if parts else ()


@replaces(np.concatenate)
def concatenate(parts: Any, axis: Any = 0) -> Any:
    if axis is None:
        return concatenate(_arrays(parts, ravel))
    parts = _arrays(parts, as_array)
    dtype = common_dtype(*parts) if is_tuple(parts) else parts[0].dtype
    shape = replaced(parts[0].shape, axis, sum(part.shape[axis] for part in parts))
    made, filled = stored(np.empty(shape, dtype)), 0
    target = np.moveaxis(made, axis, 0)
    for part in parts:
        size = part.shape[axis]
        assert replaced(shape, axis, size) == part.shape, "the shapes of two arrays do not match"
        target[filled : filled + size] = np.moveaxis(part, axis, 0)
        filled += size
    return made


@replaces(np.stack)
def stack(parts: Any, axis: Any = 0) -> Any:
    return concatenate(_arrays(parts, lambda part: np.expand_dims(part, axis)), axis)


@replaces(np.atleast_1d)
def at_least_1d(a: Any) -> Any:
    a = as_array(a)
    return a if a.ndim else np.expand_dims(a, 0)


@replaces(np.atleast_2d)
def at_least_2d(a: Any) -> Any:
    a = at_least_1d(a)
    return a if a.ndim > 1 else np.expand_dims(a, 0)


def _as_column(a: Any) -> Any:
    a = at_least_1d(a)
    return a if a.ndim > 1 else np.expand_dims(a, 1)


@replaces(np.hstack)
def hstack(parts: Any) -> Any:
    parts = _arrays(parts, at_least_1d)
    return concatenate(parts, 0 if parts[0].ndim == 1 else 1)


@replaces(np.append)
def appended(a: Any, values: Any, axis: Any = None) -> Any:
    return concatenate((a, values), axis)


@replaces(np.insert)
def inserted(a: Any, obj: Any, values: Any) -> Any:
    a = stored(ravel(a))
    assert -len(a) <= obj <= len(a), OUT_OF_RANGE
    return concatenate((a[:obj], as_array(values, a.dtype), a[obj:]), None)


@replaces(np.delete)
def deleted(a: Any, obj: Any, axis: Any = None) -> Any:
    if axis is None:
        return deleted(ravel(a), obj, 0)
    a = np.moveaxis(a, axis, 0)
    kept = stored(np.ones(len(a), bool))
    kept[obj] = False
    return np.moveaxis(a[kept], 0, axis)


@replaces(np.roll)
def roll(a: Any, shift: Any, axis: Any = None) -> Any:
    a = as_array(a)
    if axis is None:
        return roll(a, shift, 0) if a.ndim == 1 else np.reshape(roll(ravel(a), shift, 0), a.shape)
    size = a.shape[axis]
    ahead = -shift % max(size, 1)

    def item(*index: Any) -> Any:
        step = index[axis] + ahead
        return cell(a, *replaced(index, axis, step - size if step >= size else step))

    return tabulate(a.shape, item)


def _remapped(a: Any, axis: Any, size: Any, source: Any) -> Any:
    """An array with `size` steps along an axis, of which step i is step `source(i)` of `a`."""
    shape = replaced(a.shape, axis, size)
    return tabulate(shape, lambda *index: cell(a, *replaced(index, axis, source(index[axis]))))


@replaces(np.flip)
def flip(a: Any, axis: Any = None) -> Any:
    a = as_array(a)
    if axis is None:
        return np.reshape(ravel(a)[::-1], a.shape)
    return np.moveaxis(np.moveaxis(a, axis, 0)[::-1], 0, axis)


@replaces(np.repeat)
def repeat(a: Any, repeats: Any, axis: Any = None) -> Any:
    if axis is None:
        return repeat(ravel(a), repeats, 0)
    a = as_array(a)
    if is_number(repeats):
        return _remapped(a, axis, a.shape[axis] * repeats, lambda step: step // repeats)
    assert len(repeats) == a.shape[axis] and min(repeats) >= 0, "the repeats do not fit"
    sources = [step for step, times in enumerate(repeats) for _ in range(times)]
    return _remapped(a, axis, len(sources), lambda step: sources[step])


@replaces(np.tile)
def tile(a: Any, reps: Any) -> Any:
    a = at_least_1d(a)
    if is_number(reps):
        return tile(a, (reps,))
    if len(reps) > a.ndim:
        return tile(np.expand_dims(a, 0), reps)
    if not reps:
        return a
    size = a.shape[-len(reps)]
    return tile(_remapped(a, -len(reps), size * reps[0], lambda step: step % size), reps[1:])


@replaces(np.take)
def take(a: Any, indices: Any, axis: Any = None) -> Any:
    a = as_array(a)
    if axis is None or a.ndim == 1:
        return fresh(ravel(a)[indices])
    return fresh(a[_whole_axes(axis % a.ndim) + (indices,)])  # noqa: RUF005


def _whole_axes(count: Any) -> Any:
    """A subscript of `count` colons."""
    return (slice(None), *_whole_axes(count - 1)) if count else ()


@replaces(np.take_along_axis)
def take_along_axis(a: Any, indices: Any, axis: Any = -1) -> Any:
    a = stored(a)
    grid = ix(*_arrays(a.shape, arange))
    return a[replaced(grid, axis, indices)]


@replaces(np.ix_)
def ix(*axes: Any) -> Any:
    return _open_grid(axes, 0, len(axes))


def _open_grid(axes: Any, number: Any, rank: Any) -> Any:
    """The arrays of `np.ix_` from axis `number` on, each shaped to run along its own axis."""
    if number == rank:
        return ()
    steps = as_array(axes[number])
    steps = np.flatnonzero(steps) if steps.dtype.kind == "b" else steps
    shape = replaced(_arrays(axes, lambda _: 1), number, len(steps))
    return np.reshape(steps, shape), *_open_grid(axes, number + 1, rank)


@helper
@replaces(np.nonzero)
def nonzero(a: Any) -> Any:
    a = as_array(a)
    return _unravelled(flatnonzero(a), a.shape)


@replaces(np.unravel_index)
def _unravelled(flat: Any, shape: Any) -> Any:
    if len(shape) == 1:
        return (flat,)
    return *_unravelled(stored(flat // shape[-1]), shape[:-1]), stored(flat % shape[-1])


@replaces(np.flatnonzero)
def flatnonzero(a: Any) -> Any:
    a = ravel(a)
    found, size = stored(np.empty(len(a) + 1, np.int64)), 0
    for index in range(len(a)):  # without a branch, which would be mispredicted
        found[size] = index
        size += 1 if cell(a, index) else 0
    return found[:size]


@replaces(np.diag)
def diag(a: Any) -> Any:
    a = stored(a)
    if a.ndim == 2:
        return tabulate(min(a.shape), lambda step: cell(a, step, step))
    return np.where(np.eye(len(a), dtype=bool), a, 0)


@replaces(np.fill_diagonal)
def fill_diagonal(a: Any, val: Any) -> None:
    steps = np.arange(min(a.shape))
    a[steps, steps] = val


@replaces(np.triu)
def triu(a: Any, k: Any = 0) -> Any:
    a = as_array(a)
    return np.where(tabulate(a.shape[-2:], lambda i, j: j - i >= k), a, as_array(0, a.dtype))


@replaces(np.tril)
def tril(a: Any, k: Any = 0) -> Any:
    a = as_array(a)
    return np.where(tabulate(a.shape[-2:], lambda i, j: j - i <= k), a, as_array(0, a.dtype))


@replaces(np.split, np.array_split)
def split(a: Any, cuts: Any) -> Any:
    a = stored(a)
    if is_number(cuts):
        assert len(a) % cuts == 0, "an array is split into unequal parts"
        return list(np.reshape(a, (cuts, -1, *a.shape[1:])))
    ends = [0, *cuts, len(a)]
    return [a[ends[part] : ends[part + 1]] for part in range(len(ends) - 1)]


def _like(a: Any, value: Any, dtype: Any) -> Any:
    a = as_array(a)
    return full(a.shape, value, a.dtype if dtype is None else dtype)


_SHORT_REPLACEMENTS: dict[Any, Any] = {
    np.zeros: lambda shape, dtype=float: full(shape, 0, dtype),
    np.empty: lambda shape, dtype=float: full(shape, 0, dtype),
    np.ones: lambda shape, dtype=float: full(shape, 1, dtype),
    np.zeros_like: lambda a, dtype=None: _like(a, 0, dtype),
    np.empty_like: lambda a, dtype=None: _like(a, 0, dtype),
    np.ones_like: lambda a, dtype=None: _like(a, 1, dtype),
    np.full_like: lambda a, fill_value, dtype=None: _like(a, fill_value, dtype),
    np.eye: lambda n, dtype=float: as_array(tabulate((n, n), lambda i, j: i == j), dtype),
    np.fromiter: lambda items, dtype: as_array(list(items), dtype),
    np.vstack: lambda parts: concatenate(_arrays(parts, at_least_2d)),
    np.column_stack: lambda parts: concatenate(_arrays(parts, _as_column), 1),
    np.argwhere: lambda a: stack(nonzero(a), 1),
    np.diagonal: diag,
    np.shape: lambda a: as_array(a).shape,
    np.size: lambda a: as_array(a).size,
    np.ndim: lambda a: as_array(a).ndim,
}
REPLACEMENTS.update(_SHORT_REPLACEMENTS)


@helper
def row_of_parts(parts: Any) -> Any:
    """`np.r_[...]`"""
    return concatenate(_arrays(parts, at_least_1d))


@helper
def columns_of_parts(parts: Any) -> Any:
    """`np.c_[...]`"""
    return concatenate(_arrays(parts, _as_column), -1)
