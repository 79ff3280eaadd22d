"""Annealing for linear ordering, in which an item goes to another place.

Warm sweeps move sixteen items at once, one in each lane of a vector register. Each ignores that the
others move, which adds a little noise and is several times as fast. Cold sweeps are exact.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine, unsigned
from skerry.operators.kernels.native import address_of
from skerry.operators.kernels.streams import below, new_stream, uniforms
from skerry.operators.search.context import SearchContext
from skerry.operators.search.huge_costs import tamed
from skerry.operators.search.sweeps import (
    LARGEST_THRESHOLD,
    Sweeps,
    WalkState,
    copy_into,
    threshold,
)

_LANES, _NOISE_OFFSETS = 16, 4096
_LEAST_ITEMS = 4 * _LANES  # With fewer, too many of them would move at once.
_STRETCHES = 4


class _Leads(NamedTuple):
    exact: Array  # what a gains by coming before b rather than after it
    blocks: Array  # the same in units of `unit`, by block of b, a, and lane of b
    unit: float
    noise: Array  # Gumbel's, which makes the largest of some values a draw by Boltzmann's rule


class Insertions(Sweeps):
    child_sweeps, child_coldness = 300, (0.1, 0.4)

    def __init__(self, matrix: Array) -> None:
        size = len(matrix)
        leads, ordinary = tamed(matrix - matrix.T, size)
        sizes = np.abs(ordinary[ordinary != 0]) if ordinary.any() else np.ones(1)
        unit = float(sizes.max() * np.sqrt(((sizes / sizes.max()) ** 2).mean()))
        count = -(-size // _LANES) * (size >= _LEAST_ITEMS)
        blocks = np.zeros((count, size, _LANES), np.float32)
        for number, block in enumerate(blocks):
            columns = leads[:, number * _LANES :][:, :_LANES]
            block[:, : columns.shape[1]] = columns / unit
        draws = uniforms(new_stream(0), _LANES * (size + 1) + _NOISE_OFFSETS).clip(1e-9, 1 - 1e-9)
        # Rounded, so that no machine's own logarithm can change a run.
        noise = np.round(-np.log(-np.log(draws)), 3).astype(np.float32)
        heat = 1.2 * unit, min(float(np.median(sizes)), 0.1 * unit)
        work = (0.0004 if count else 0.003) * leads.size
        super().__init__(_anneal, _Leads(leads, blocks, unit, noise), heat, work)

    def cross(self, first: Array, second: Array, context: SearchContext) -> Array:
        """Each item goes between its two places. Which it is nearer to changes along the order."""
        one, other = np.argsort(first), np.argsort(second)
        shares = uniforms(context.stream, _STRETCHES)[(one + other) * _STRETCHES // (2 * len(one))]
        return np.argsort(one + (other - one) * shares, kind="stable").astype(np.int32)


@kernel
def _anneal(leads: _Leads, walk: WalkState) -> None:
    """A sweep offers each item every place. O(n) an item."""
    order, gained, record = walk.solution, 0.0, 0.0
    room, counted = np.empty((4, len(order) + _LANES), np.int32), order.copy()
    settled = False
    for sweep, temperature in enumerate(walk.temperatures):
        if temperature and len(leads.blocks) and not len(walk.penalties):
            for block in range(len(leads.blocks)):
                _move_block(leads, block, temperature, walk, room)
            if sweep + 1 < len(walk.temperatures) and walk.temperatures[sweep + 1]:
                continue
            gained += _worth(leads.exact, order) - _worth(leads.exact, counted)
            settled = False
        elif temperature or not settled:
            gain = _move_each(leads.exact, temperature, walk)
            gained, settled = gained + gain, not temperature and gain <= 0
        copy_into(order, counted)
        if gained >= record:
            record = gained
            copy_into(order, walk.best)


@routine
def _worth(leads: Array, order: Array) -> float:
    total = 0.0
    for place in range(len(order)):
        row, own = leads[order[place]], 0.0
        for later in order[place + 1 :]:
            own += row[unsigned(later)]
        total += own
    return total / 2


@routine
def _move_block(
    leads: _Leads, block: int, temperature: float, walk: WalkState, room: Array
) -> None:
    order, size, first = walk.solution, len(walk.solution), block * _LANES
    gaps, arriving, ends, merged = room[0], room[1], room[2], room[3]
    noise = leads.noise[below(walk.stream, _NOISE_OFFSETS) :]
    arrays = address_of(leads.blocks[block]), address_of(order), address_of(noise), address_of(gaps)
    _draw_gaps(*arrays, size, np.float32(temperature / leads.unit))
    lanes, filled = min(_LANES, size - first), 0
    for gap in range(size + 1):
        arriving[gap] = 0
    for lane in range(lanes):
        arriving[unsigned(gaps[lane])] += 1
    for at in range(size):
        filled += arriving[at]
        ends[at], merged[unsigned(filled)] = filled, order[at]
        filled += unsigned(order[at] - first) >= _LANES
    ends[size] = size
    for lane in range(lanes):
        gap, item = unsigned(gaps[lane]), first + lane
        at = ends[gap] - arriving[gap]
        arriving[gap] -= 1
        # Two items that drew the same gap take their better order.
        behind = lane and at and 0 <= merged[at - 1] - first < lane
        if behind and gaps[merged[at - 1] - first] == gap and leads.exact[item, merged[at - 1]] > 0:
            merged[at], at = merged[at - 1], at - 1
        merged[at] = item
    copy_into(merged[:size], order)


@intrinsic
def _draw_gaps(
    typing: Any, block: Any, order: Any, noise: Any, gaps: Any, size: Any, temperature: Any
) -> Any:
    """For each lane, the gap of the order at which the running sum of the block's rows, with noise,
    is largest. The first four are addresses. numba would keep the lanes in memory."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        real, whole = ir.FloatType(), ir.IntType(32)
        reals, wholes = ir.VectorType(real, _LANES), ir.VectorType(whole, _LANES)

        def pointer(address: Any, kind: Any, index: Any) -> Any:
            return builder.gep(builder.inttoptr(address, kind.as_pointer()), [index])

        def lanes(address: Any, row: Any) -> Any:
            at = pointer(address, real, builder.mul(row, row.type(_LANES)))
            return builder.load(builder.bitcast(at, reals.as_pointer()), align=4)

        def everywhere(value: Any, kind: Any) -> Any:
            one = builder.insert_element(kind(None), value, whole(0))
            return builder.shuffle_vector(one, one, wholes(None))

        block, order, noise, gaps, size, temperature = values
        heat = everywhere(temperature, reals)
        total, best = (cgutils.alloca_once_value(builder, kind(None)) for kind in (reals, wholes))
        most = cgutils.alloca_once_value(builder, builder.fmul(lanes(noise, size), heat))
        with cgutils.for_range(builder, size) as loop:
            item = builder.zext(builder.load(pointer(order, whole, loop.index)), size.type)
            builder.store(builder.fadd(builder.load(total), lanes(block, item)), total)
            felt = builder.fadd(builder.load(total), builder.fmul(lanes(noise, loop.index), heat))
            better = builder.fcmp_ordered(">", felt, builder.load(most))
            gap = everywhere(builder.trunc(builder.add(loop.index, size.type(1)), whole), wholes)
            builder.store(builder.select(better, felt, builder.load(most)), most)
            builder.store(builder.select(better, gap, builder.load(best)), best)
        builder.store(builder.load(best), builder.inttoptr(gaps, wholes.as_pointer()), align=4)

    return types.void(*[types.int64] * 5, types.float32), emit


@routine
def _move_each(leads: Array, temperature: float, walk: WalkState) -> float:
    """Each item in turn goes to the place that gains most, with some luck. Returns the gain."""
    order, place, gained = walk.solution, 0, 0.0
    for item in range(len(order)):
        for at in range(len(order)):
            place = at if order[at] == item else place
        target, gain = _luckiest_place(leads[item], order, place, temperature, walk)
        step = 1 if target > place else -1
        for at in range(place, target, step):
            order[at] = order[at + step]
        order[target], gained = item, gained + gain
    return gained


@routine
def _luckiest_place(
    leads: Array, order: Array, place: int, temperature: float, walk: WalkState
) -> tuple[int, float]:
    size, penalties, item = len(order), walk.penalties, order[place]
    best, best_gain, most = place, 0.0, threshold(temperature, walk.stream)
    for step, end in ((1, size), (-1, -1)):
        gain = 0.0
        for at in range(place + step, end, step):
            passed = order[unsigned(at)]
            gain -= step * leads[unsigned(passed)]
            if len(penalties):
                before, after = (at - step) * size, at * size
                gain += penalties[before + item] + penalties[after + passed]
                gain -= penalties[after + item] + penalties[before + passed]
            if gain + LARGEST_THRESHOLD * temperature >= most:
                felt = gain + threshold(temperature, walk.stream)
                if felt >= most:
                    best, best_gain, most = at, gain, felt
    return best, best_gain
