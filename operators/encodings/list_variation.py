"""Crossover and mutation of rows in which the separator n ends each list."""

from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.orderings import exchange_blocks, reverse
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine
from skerry.operators.kernels.streams import below, uniform

_UNPLACED = -1


class _Child(NamedTuple):
    """Doubly linked rings. Node n + k stands for both ends of list k."""

    before: Array
    after: Array


class _ParentLists(NamedTuple):
    cells: Array
    starts: Array  # of each list, and then of the items left out
    holders: Array  # each item's list, or the number of lists


@kernel
def exchange_lists(first: Array, second: Array, n: int, stream: Array) -> Array:
    """After Nagata and Kobayashi's selective route exchange. Up to half of the lists come whole
    from the second parent, and the others from the first, less the items that those hold. Every
    list keeps its place. Items that this loses go beside their neighbours in the second parent."""
    children, count = np.empty(first.shape, np.int32), first.shape[1] - n
    child = _Child(np.empty(n + count, np.int32), np.empty(n + count, np.int32))
    starts, holders = np.empty((2, count + 1), np.int32), np.empty((2, n), np.int32)
    taken = np.empty(count + 1, np.bool_)
    for row in range(len(first)):
        keeper = _ParentLists(first[row], starts[0], holders[0])
        donor = _ParentLists(second[row], starts[1], holders[1])
        _index(keeper)
        _index(donor)
        _choose_lists(keeper, donor, taken, stream)
        for node in range(n + count):
            child.before[node] = child.after[node] = _UNPLACED if node < n else node
        for k in range(count):
            parent = donor if taken[k] else keeper
            for item in parent.cells[_span(parent, k)]:
                if taken[k] or not taken[donor.holders[item]]:
                    _insert(child, item, child.before[n + k])
        for k in range(count):
            _restore(child, donor.cells[_span(donor, k)], n + k, keeper.holders, taken)
        _write(child, n, children[row])
    return children


@routine
def _index(parent: _ParentLists) -> None:
    k = parent.starts[0] = 0
    for position in range(len(parent.cells)):
        if parent.cells[position] < len(parent.holders):
            parent.holders[parent.cells[position]] = k
        else:
            k += 1
            parent.starts[k] = position + 1


@inlined
def _span(parent: _ParentLists, k: int) -> slice:
    return slice(parent.starts[k], parent.starts[k + 1] - 1)


@routine
def _choose_lists(keeper: _ParentLists, donor: _ParentLists, taken: Array, stream: Array) -> None:
    """Each next list brings back an item that the last one displaced, so that few are lost."""
    count, n = len(taken) - 1, len(donor.holders)
    for k in range(count + 1):
        taken[k] = False
    k = count
    for _ in range(1 + below(stream, max(count // 2, 1))):
        if k == count or taken[k]:
            k = donor.holders[below(stream, n)]
        if k < count:
            taken[k], displaced = True, keeper.cells[_span(keeper, k)]
            if len(displaced):
                k = donor.holders[displaced[below(stream, len(displaced))]]


@inlined
def _insert(child: _Child, item: int, previous: int) -> None:
    following = child.after[previous]
    child.before[item], child.after[item] = previous, following
    child.after[previous] = child.before[following] = item


@routine
def _restore(child: _Child, items: Array, previous: int, holders: Array, taken: Array) -> None:
    """Put each lost one of a donor's list after its predecessor there, or ahead of the first
    that has a place. If none has, they open the list at whose end `previous` stands."""
    for item in items:
        if child.after[item] != _UNPLACED:
            previous = child.before[item]
            break
    for item in items:
        if child.after[item] == _UNPLACED and taken[holders[item]]:
            _insert(child, item, previous)
        if child.after[item] != _UNPLACED:
            previous = item


@routine
def _write(child: _Child, n: int, cells: Array) -> None:
    position = 0
    for end in range(n, len(cells)):
        node = child.after[end]
        while node != end:
            cells[position], node = node, child.after[node]
            position += 1
        cells[position] = n
        position += 1
    for item in range(n):
        if child.after[item] == _UNPLACED:
            cells[position] = item
            position += 1


@kernel
def disturb_lists(rows: Array, n: int, ordered: bool, optional: bool, stream: Array) -> None:
    """One move a row, in place: swap two items, reverse a run, exchange the tails of two lists,
    or shift a short run. Draws that would change nothing are repeated, a few times."""
    size = rows.shape[1]
    for row in range(len(rows)):
        cells = rows[row]
        for _ in range(32):
            one, gap, move = below(stream, size), below(stream, size + optional), uniform(stream)
            while cells[one] == n:
                one = below(stream, size)
            end, other_end = _end(cells, one, n), _end(cells, gap, n)
            if end == other_end and (end == size or not ordered):
                continue
            if move < 0.25:
                if gap in (one, other_end):
                    continue
                cells[one], cells[gap] = cells[gap], cells[one]
            elif move < 0.4:
                if not ordered or end == size or end - one < 2:
                    continue
                reverse(cells, one, one + 1 + below(stream, end - one - 1))
            elif move < 0.55:
                if end == other_end:
                    continue
                _exchange_runs(cells, one, end, gap, other_end)
            else:
                stop = min(one + 1 + below(stream, 1 + below(stream, 3)), end)
                if one <= gap <= stop:
                    continue
                _exchange_runs(cells, one, stop, gap, gap)
            break


@inlined
def _end(cells: Array, position: int, n: int) -> int:
    while position < len(cells) and cells[position] != n:
        position += 1
    return position


@routine
def _exchange_runs(cells: Array, start: int, stop: int, other: int, other_stop: int) -> None:
    """Let cells[start:stop] and cells[other:other_stop], which do not overlap, change places."""
    if other < start:
        start, stop, other, other_stop = other, other_stop, start, stop
    exchange_blocks(cells, start, stop, other_stop - 1)
    exchange_blocks(cells, start, start + other - stop, start + other_stop - stop - 1)
