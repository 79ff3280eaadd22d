"""Sorting, binary search, heaps, and most of `itertools`.

All sorting is one stable merge sort. Where NumPy does not define the result, as for ties in
`np.argsort`, a check fails. The combinatorial iterators are recursive generators, which unroll into
nested loops because their depth is a constant.
"""

import bisect
import heapq
import itertools
from typing import Any

import numpy as np

from skerry.compiler.library.ndarrays import along
from skerry.compiler.primitives.builtin import (
    as_sequence,
    as_sequences,
    blank,
    is_number,
    item_at,
    set_at,
    unwrapped,
    view,
)
from skerry.compiler.primitives.ndarrays import as_array, cell, stored, tabulate
from skerry.compiler.registry import REPLACEMENTS, replaces

_RUN = 12  # Runs of this length are sorted by insertion before they are merged.


def _sort(items: Any, before: Any) -> Any:
    """Sort a list stably by the test `before(a, b)`, with a bottom-up merge sort. The list is
    overwritten, and need not be the one that is returned."""
    size = len(items)
    for start in range(0, size, _RUN):
        for index in range(start + 1, min(start + _RUN, size)):
            item, place = item_at(items, index), index
            while place > start and before(item, item_at(items, place - 1)):
                set_at(items, place, item_at(items, place - 1))
                place -= 1
            set_at(items, place, item)
    if size <= _RUN:
        return items
    spare, width = blank(size), _RUN
    while width < size:
        for start in range(0, size, 2 * width):
            middle, stop = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for place in range(start, stop):
                takes_right = left == middle or (
                    right < stop and before(item_at(items, right), item_at(items, left))
                )
                set_at(spare, place, item_at(items, right if takes_right else left))
                left, right = left + (not takes_right), right + takes_right
        items, spare, width = spare, items, 2 * width
    return items


def _comparable(item: Any) -> Any:
    assert not is_number(item) or item == item, "NaN is sorted"
    return item


@replaces(sorted)
def in_order(items: Any, key: Any = None, reverse: Any = False) -> Any:
    if key is None:
        return _sort([_comparable(x) for x in items], lambda a, b: b < a if reverse else a < b)
    pairs = [(_comparable(key(item)), item) for item in items]
    return [pair[1] for pair in _sort(pairs, lambda a, b: b[0] < a[0] if reverse else a[0] < b[0])]


def _sorted_vector(a: Any) -> Any:
    return as_array(in_order(a), a.dtype)


def _ranking(a: Any, stable: Any) -> Any:
    """`np.argsort` of a vector."""
    a = stored(a)
    order = in_order(range(len(a)), lambda index: cell(a, index))
    if not stable:
        for one, other in pairwise(order):
            assert cell(a, one) != cell(a, other), 'np.argsort meets a tie without kind="stable"'
    return as_array(order, np.int64)


@replaces(np.argsort)
def argsort(a: Any, axis: Any = -1, kind: Any = None, stable: Any = False) -> Any:
    return along(lambda row: _ranking(row, stable or kind in ("stable", "mergesort")), a, axis)


@replaces(np.unique)
def unique(a: Any, return_counts: Any = False) -> Any:
    items = _sorted_vector(np.ravel(a))
    starts = np.flatnonzero(tabulate(len(items), lambda i: i == 0 or items[i] != items[i - 1]))
    return (items[starts], np.diff(starts, append=len(items))) if return_counts else items[starts]


def _quantile(a: Any, share: Any) -> Any:
    """A quantile of a vector, by linear interpolation."""
    assert 0 <= share <= 1, "a quantile is out of range"
    items = in_order(a)
    place = share * (len(items) - 1)
    low = int(place)
    return np.float64(
        items[low] + (place - low) * (items[min(low + 1, len(items) - 1)] - items[low])
    )


def _bisection(items: Any, lies_after: Any) -> Any:
    """The first position in sorted items at which `lies_after(item)` is false."""
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        if lies_after(item_at(items, middle)):
            low = middle + 1
        else:
            high = middle
    return low


@replaces(np.searchsorted)
def searchsorted(a: Any, v: Any, side: Any = "left") -> Any:
    a, v = stored(a), as_array(v)
    find = bisect.bisect_left if side == "left" else bisect.bisect_right
    return tabulate(v.shape, lambda *index: find(a, cell(v, *index)))


def _sift_down(heap: Any, start: Any, place: Any, item: Any) -> None:
    """Put an item at `place`, and move it towards `start` until its parent is no greater."""
    while place > start and item < item_at(heap, (place - 1) >> 1):
        set_at(heap, place, item_at(heap, (place - 1) >> 1))
        place = (place - 1) >> 1
    set_at(heap, place, item)


def _sift_up(heap: Any, start: Any, item: Any) -> None:
    """Put an item at `start`, and restore the heap below it. The gap goes down to a leaf and the
    item back up, as in `heapq`, so that the list ends in the same order."""
    place = start
    while (child := 2 * place + 1) < len(heap):
        if child + 1 < len(heap) and not item_at(heap, child) < item_at(heap, child + 1):
            child += 1
        set_at(heap, place, item_at(heap, child))
        place = child
    _sift_down(heap, start, place, item)


@replaces(heapq.heappush)
def push(heap: Any, item: Any) -> None:
    heap.append(item)
    _sift_down(heap, 0, len(heap) - 1, item)


@replaces(heapq.heapreplace)
def exchange(heap: Any, item: Any) -> Any:
    least = heap[0]
    _sift_up(heap, 0, item)
    return least


@replaces(heapq.heappop)
def pop(heap: Any) -> Any:
    last = heap.pop()
    return exchange(heap, last) if heap else last


@replaces(heapq.heapify)
def heapify(heap: Any) -> None:
    for start in reversed(range(len(heap) // 2)):
        _sift_up(heap, start, heap[start])


@replaces(itertools.pairwise)
def pairwise(items: Any) -> Any:
    items = as_sequence(items)
    return view(max(len(items) - 1, 0), lambda i: (item_at(items, i), item_at(items, i + 1)))


@replaces(itertools.accumulate)
def accumulate(items: Any, func: Any = None, initial: Any = None) -> Any:
    total = initial
    if initial is not None:
        yield initial
    for item in items:
        total = item if total is None else total + item if func is None else func(total, item)
        yield unwrapped(total)


@replaces(itertools.combinations)
def combinations(items: Any, r: Any) -> Any:
    return _combinations(as_sequence(items), r, 0, ())


def _combinations(items: Any, size: Any, start: Any, chosen: Any) -> Any:
    if len(chosen) == size:
        yield chosen
    else:
        for index in range(start, len(items)):
            yield from _combinations(items, size, index + 1, (*chosen, item_at(items, index)))


@replaces(itertools.permutations)
def permutations(items: Any, r: Any = None) -> Any:
    items = as_sequence(items)
    return _arrangements(items, len(items) if r is None else r, (), ())


def _arrangements(items: Any, size: Any, used: Any, chosen: Any) -> Any:
    if len(chosen) == size:
        yield chosen
    else:
        for index in range(len(items)):
            if index not in used:
                yield from _arrangements(
                    items, size, (*used, index), (*chosen, item_at(items, index))
                )


@replaces(itertools.product)
def product(*parts: Any, repeat: Any = 1) -> Any:
    return _product(as_sequences(parts), repeat, ())


def _product(parts: Any, repeat: Any, chosen: Any) -> Any:
    if len(chosen) == len(parts) * repeat:
        yield chosen
    else:
        part = parts[len(chosen) % len(parts)]
        for index in range(len(part)):
            yield from _product(parts, repeat, (*chosen, item_at(part, index)))


@replaces(itertools.groupby)
def groupby(items: Any, key: Any = None) -> Any:
    items = list(items)
    keys, start = items if key is None else [key(item) for item in items], 0
    for stop in range(1, len(items) + 1):
        if stop == len(items) or keys[stop] != keys[start]:
            yield keys[start], items[start:stop]
            start = stop


@replaces(itertools.takewhile)
def takewhile(test: Any, items: Any) -> Any:
    for item in items:
        if not test(item):
            return
        yield item


_SHORT_REPLACEMENTS: dict[Any, Any] = {
    np.sort: lambda a, axis=-1, kind=None: along(_sorted_vector, a, axis),
    np.partition: lambda a, kth, axis=-1: along(_sorted_vector, a, axis),
    np.argpartition: lambda a, kth, axis=-1: argsort(a, axis),
    np.median: lambda a, axis=None: along(lambda row: _quantile(row, 0.5), a, axis),
    np.quantile: lambda a, q, axis=None: along(lambda row: _quantile(row, q), a, axis),
    np.percentile: lambda a, q, axis=None: along(lambda row: _quantile(row, q / 100), a, axis),
    np.intersect1d: lambda a, b: unique(np.ravel(a)[np.isin(np.ravel(a), b)]),
    np.setdiff1d: lambda a, b: unique(np.ravel(a)[~np.isin(np.ravel(a), b)]),
    np.union1d: lambda a, b: unique(np.append(a, b)),
    bisect.bisect_left: lambda items, x: _bisection(items, lambda item: item < x),
    bisect.bisect_right: lambda items, x: _bisection(items, lambda item: not x < item),
    bisect.insort: lambda items, x: items.insert(bisect.bisect_right(items, x), x),
    heapq.heappushpop: lambda heap, x: exchange(heap, x) if heap and heap[0] < x else x,
    heapq.nsmallest: lambda n, items, key=None: in_order(items, key)[: max(n, 0)],
    heapq.nlargest: lambda n, items, key=None: in_order(items, key, True)[: max(n, 0)],
    itertools.islice: lambda items, *ends: list(items)[slice(*ends)],
}
REPLACEMENTS.update(_SHORT_REPLACEMENTS)
