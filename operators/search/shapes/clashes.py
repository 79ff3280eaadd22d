"""A cost for each value at each position, and for each two positions that hold the same value:
colourings, partitions and cuts. On bits, that is any quadratic function."""

from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.adaptive.learning import Learning, end_sweep, temperature_at
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.shapes.fields import SWEEP, FieldAnnealing, Run
from skerry.operators.search.shapes.shape import Probe, agree
from skerry.operators.search.sweeps import copy_into, threshold

_TRIAL_POSITIONS, _CHECKS, _MOST_VALUES = 12, 16, 1000
_HEAT = 0.1, 0.002


class ClashShape(NamedTuple):
    singles: Array  # by position and value
    starts: Array
    others: Array
    weights: Array
    offset: float
    low: int
    column: int  # 0 if it is the objective; 1 if it is the violation, under a constant objective
    constant: float

    def predict(self, solutions: Array) -> Array:
        size = len(self.singles)
        same = (
            solutions[:, np.repeat(np.arange(size), np.diff(self.starts))]
            == solutions[:, self.others]
        )
        values = np.full((len(solutions), 2), self.constant)
        singles = self.singles[np.arange(size), solutions - self.low].sum(axis=1)
        values[:, self.column] = self.offset + singles + (same * self.weights).sum(axis=1) / 2
        return values

    def search(self) -> LocalSearch:
        size, values = self.singles.shape
        encoding = Integers(size, low=self.low, high=self.low + values - 1)
        return FieldAnnealing(encoding, _anneal, self, _HEAT, size)


def learn_clashes(probe: Probe, column: int, constant: float) -> ClashShape | None:
    """Takes about n * n / 2 calls, after a trial on a few positions."""
    encoding = probe.encoding
    if not isinstance(encoding, Integers) or np.ptp(encoding.values) or np.ptp(encoding.low):
        return None
    size, values, low = encoding.n, int(encoding.values[0]), int(encoding.low[0])
    if not 2 <= values <= _MOST_VALUES or size * (size / 2 + values) > probe.allowance:
        return None
    for count in sorted({min(size, _TRIAL_POSITIONS), size}):
        free = np.sort(probe.rng.choice(size, count, replace=False))

        def values_of(genes: Array, free: Array = free) -> Array:
            rows = np.full((len(genes), size), low, np.int32)
            rows[:, free] = genes + low
            return probe.values(rows)

        shape = _fit(Probe(encoding, values_of, probe.allowance, probe.rng), count, values)
        if shape is None:
            return None
    return shape and shape._replace(low=low, column=column, constant=constant)


def _fit(probe: Probe, size: int, values: int) -> ClashShape | None:
    def with_value(questions: Array) -> Array:
        rows = np.zeros((len(questions), size), np.int32)
        np.put_along_axis(rows, questions[:, :2], questions[:, 2:], axis=1)
        return rows

    positions, genes = np.divmod(np.arange(size * values), values)
    singles = probe.on(with_value, np.column_stack([positions, positions, genes])).reshape(
        size, values
    )
    base, (low, high) = singles[0, 0], np.triu_indices(size, 1)
    singles -= base
    both = probe.on(with_value, np.column_stack([low, high, np.ones_like(low)]))[:, 0]
    weights = (both - base - singles[low, 1] - singles[high, 1]) / 2
    real = np.abs(weights) > 1e-12 * max(np.abs(both).max(initial=0), abs(base))
    ends, others = np.r_[low[real], high[real]], np.r_[high[real], low[real]]
    order, weights = np.argsort(ends, kind="stable"), np.tile(weights[real], 2)
    singles[:, 1:] += np.bincount(ends, weights, size)[:, None]
    starts = np.searchsorted(ends[order], np.arange(size + 1))
    shape = ClashShape(
        singles,
        starts,
        others[order].astype(np.uint32),
        weights[order],
        base - weights.sum() / 2,
        0,
        0,
        0.0,
    )
    checks = probe.rng.integers(0, values, (_CHECKS, size), np.int32)
    wanted = probe.values(checks)[:, 0]
    return (
        shape
        if agree(shape.predict(checks)[:, 0], wanted, np.abs(wanted).max() + abs(base))
        else None
    )


@kernel
def _anneal(shape: ClashShape, run: Run, learning: Learning) -> None:
    """Each position in turn takes any value that is within a random threshold of its own.
    `fields[i, v]` is what the value v would cost at position i."""
    genes, size, tally = run.solution, len(run.solution), learning.tally[0]
    fields, open_values = shape.singles.copy(), np.empty(shape.singles.shape[1] + 1, np.int64)
    for position in range(size):
        for link in range(shape.starts[position], shape.starts[position + 1]):
            fields[shape.others[link], genes[position] - shape.low] += shape.weights[link]
    position, cost, record = below(run.stream, size), 0.0, 0.0
    for sweep, level in enumerate(run.levels):
        temperature = temperature_at(learning, level)
        for _ in range(min(SWEEP, run.moves - sweep * SWEEP)):
            position = position + 1 if position + 1 < size else 0
            row, old = fields[unsigned(position)], unsigned(genes[position] - shape.low)
            limit, count = row[old] + threshold(temperature, run.stream), 0
            for value in range(len(row)):
                count += row[value] <= limit
            tally.uphill += 1
            if count == 1:
                if level and not temperature:
                    temperature = learning.levels[level, 0] = (row.max() - row[old]) / 8
                continue
            count = 0
            for value in range(len(row)):
                open_values[unsigned(count)] = value
                count += (row[value] <= limit) & (value != old)
            new = unsigned(open_values[below(run.stream, count)])
            tally.accepted += row[new] > row[old]
            genes[position], cost = new + shape.low, cost + row[new] - row[old]
            for link in range(
                unsigned(shape.starts[position]), unsigned(shape.starts[position + 1])
            ):
                fields[shape.others[link], old] -= shape.weights[link]
                fields[shape.others[link], new] += shape.weights[link]
            if cost < record:
                record = cost
                copy_into(genes, run.best)
        end_sweep(learning, level)
