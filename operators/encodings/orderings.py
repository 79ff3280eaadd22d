"""Moves and crossovers on orderings, shared by permutations and tours."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import below, shuffle_front, uniform


@kernel
def random_orderings(count: int, size: int, length: int, stream: Array) -> Array:
    """Rows of `length` distinct items below `size`, in random order."""
    rows = np.empty((count, length), np.int32)
    items = np.empty(size, np.int32)
    for item in range(size):
        items[item] = item
    for row in range(count):
        shuffle_front(items, size, length, stream)
        for position in range(length):
            rows[row, position] = items[position]
    return rows


@kernel
def order_crossover(keepers: Array, donors: Array, starts: Array, lengths: Array) -> Array:
    """Davis's OX: keep a (wrapping) segment, then go on in the donor's order from its end."""
    count, size = keepers.shape
    children = np.empty((count, size), np.int32)
    kept_in = np.zeros(size, np.int32)
    turned = np.empty(size + 1, np.int32)  # the child, beginning with the segment
    for row in range(count):
        keeper, donor, start, length = keepers[row], donors[row], starts[row], lengths[row]
        _copy_turned(keeper, start, turned)
        for position in range(length):
            kept_in[unsigned(turned[position])] = row + 1
        write, end = unsigned(length), (start + length) % size
        for part in (donor[end:], donor[:end]):
            for position in range(len(part)):
                turned[write] = part[position]
                write = unsigned(write + (kept_in[unsigned(part[position])] != row + 1))
        _copy_turned(turned[:size], size - start, children[row])
    return children


@inlined
def _copy_turned(items: Array, start: int, copy: Array) -> None:
    tail, copy_of_head = items[start:], copy[len(items) - start :]
    for position in range(len(tail)):
        copy[position] = tail[position]
    for position in range(start):
        copy_of_head[position] = items[position]


@kernel
def partially_mapped_crossover(
    keepers: Array, donors: Array, starts: Array, lengths: Array
) -> Array:
    """Goldberg and Lingle's PMX: swap the keeper's segment into place in a copy of the donor."""
    count, size = keepers.shape
    children = np.empty((count, size), np.int32)
    position_of = np.empty(size, np.int32)
    for row in range(count):
        child = children[row]
        for position in range(size):
            child[position] = donors[row, position]
            position_of[child[position]] = position
        position = starts[row]
        for _ in range(lengths[row]):
            wanted, displaced = keepers[row, position], child[position]
            child[position_of[wanted]], child[position] = displaced, wanted
            position_of[displaced], position_of[wanted] = position_of[wanted], position
            position = position + 1 if position + 1 < size else 0
    return children


@kernel
def displacements(orderings: Array) -> Array:
    """For each two orderings, how far all items must move to turn one into the other."""
    count, size = orderings.shape
    places, totals = np.empty((count, size), np.int32), np.zeros((count, count))
    for row in range(count):
        for position in range(size):
            places[row, unsigned(orderings[row, position])] = position
        for other in range(row):
            total = 0
            for item in range(size):
                total += abs(places[row, item] - places[other, item])
            totals[row, other] = totals[other, row] = total
    return totals


@routine
def reverse(items: Array, first: int, last: int) -> None:
    while first < last:
        items[first], items[last] = items[last], items[first]
        first += 1
        last -= 1


@routine
def exchange_blocks(items: Array, first: int, middle: int, last: int) -> None:
    """Let items[first:middle] and items[middle:last + 1] change places."""
    reverse(items, first, middle - 1)
    reverse(items, middle, last)
    reverse(items, first, last)


@kernel
def disturb(orderings: Array, reversals: float, swaps: float, stream: Array) -> None:
    """One random move a row, in place: a reversal or a swap by these shares, else a shift."""
    size = orderings.shape[1]
    for row in range(len(orderings) if size > 1 else 0):
        items = orderings[row]
        one = below(stream, size)
        other = (one + 1 + below(stream, size - 1)) % size
        first, last = min(one, other), max(one, other)
        move = uniform(stream)
        if move < reversals:
            reverse(items, first, last)
        elif move < reversals + swaps:
            items[first], items[last] = items[last], items[first]
        else:
            block = min(1 + below(stream, 1 + below(stream, 3)), last - first)
            exchange_blocks(items, first, first + block if one < other else last + 1 - block, last)
