"""Detects a Potts model in a function of whole numbers that all have the same range.

Such a function has a unary cost for each value at each position, and a coupling that two positions
pay when they hold the same value. Colourings, partitions and cuts are Potts models, and so is any
quadratic function of bits.

Detection starts from the lowest value everywhere. Changing one position at a time gives the unary
costs, and changing two at a time gives the couplings.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.structures.potts_annealing import PottsCosts, anneal_values
from skerry.operators.search.structures.probing import Probe, agree
from skerry.operators.search.structures.table_annealing import TableAnnealer

# The positions of a first, cheap fit. More reject other functions more surely, for more calls.
_TRIAL_POSITIONS = 12
# The random solutions that the model must predict. More catch rarer exceptions, at a call each.
_CHECKS = 16
# A move scans all values of a position, so wider ranges are left to the general search.
_MOST_VALUES = 1000
# Couplings below this share of the function's values are taken for rounding, and dropped.
_NEGLIGIBLE_COUPLING = 1e-12


class PottsModel(NamedTuple):
    """A Potts model of the objective, or of the violation under a constant objective."""

    costs: PottsCosts
    offset: float
    column: int  # 0 if it models the objective, and 1 if it models the violation
    constant: float  # the value of the other column

    @property
    def description(self) -> str:
        return "found costs for values and for equal pairs; annealing with a table of all changes"

    def predict(self, solutions: Array) -> Array:
        """Returns a row for each solution: its objective and its violation."""
        costs = self.costs
        positions = np.arange(len(costs.unary))
        owners = np.repeat(positions, np.diff(costs.starts))
        equal = solutions[:, owners] == solutions[:, costs.neighbours]
        unary = costs.unary[positions, solutions - costs.low].sum(axis=1)
        values = np.full((len(solutions), 2), self.constant)
        values[:, self.column] = self.offset + unary + (equal * costs.couplings).sum(axis=1) / 2
        return values

    def strategy(self, parameters: AnnealerParameters) -> Strategy:
        """Makes an annealing that changes one value at a time."""
        annealer = TableAnnealer(anneal_values, self.costs, len(self.costs.unary))
        return Strategy(annealer, predict=self.predict)


def detect_potts(probe: Probe, column: int, constant: float) -> PottsModel | None:
    """Returns the model that gives the function's values, or None. Takes about n * n / 2 calls.

    The model predicts those values in `column`, and `constant` in its other column.
    """
    encoding = probe.encoding
    if not isinstance(encoding, Integers) or np.ptp(encoding.values) or np.ptp(encoding.low):
        return None
    size, value_count, low = encoding.n, int(encoding.values[0]), int(encoding.low[0])
    if not 2 <= value_count <= _MOST_VALUES or size * (size / 2 + value_count) > probe.allowance:
        return None

    def values_at(free: Array, genes: Array) -> Array:
        """Evaluates genes that count from 0 at the free positions, with all others lowest."""
        rows = np.full((len(genes), size), low, np.int32)
        rows[:, free] = genes + low
        return probe.values(rows)

    def fit_on(count: int) -> PottsModel | None:
        free = np.sort(probe.rng.choice(size, count, replace=False))
        return _fit(replace(probe, values=partial(values_at, free)), count, value_count)

    if size > _TRIAL_POSITIONS and fit_on(_TRIAL_POSITIONS) is None:
        return None
    model = fit_on(size)
    if model is None:
        return None
    return PottsModel(model.costs._replace(low=low), model.offset, column, constant)


def _fit(probe: Probe, size: int, value_count: int) -> PottsModel | None:
    """Fits a model to a function of values that count from 0, or returns None if none fits."""

    def with_value(queries: Array) -> Array:
        """Builds solutions of zeros but for two positions. A query lists them, and their value."""
        rows = np.zeros((len(queries), size), np.int32)
        np.put_along_axis(rows, queries[:, :2], queries[:, 2:], axis=1)
        return rows

    positions, values = np.divmod(np.arange(size * value_count), value_count)
    unary = probe.in_batches(with_value, np.column_stack([positions, positions, values]))
    unary = unary.reshape(size, value_count)
    all_zero = unary[0, 0]
    unary -= all_zero

    # Changed apart, two positions each lose their coupling. Changed together, they keep it.
    first, second = np.triu_indices(size, 1)
    both = probe.in_batches(with_value, np.column_stack([first, second, np.ones_like(first)]))[:, 0]
    couplings = (both - all_zero - unary[first, 1] - unary[second, 1]) / 2
    scale = max(np.abs(both).max(initial=0), abs(all_zero))
    coupled = np.abs(couplings) > _NEGLIGIBLE_COUPLING * scale

    # Each coupling is listed under both of its positions.
    owners = np.concatenate([first[coupled], second[coupled]])
    neighbours = np.concatenate([second[coupled], first[coupled]])
    couplings = np.tile(couplings[coupled], 2)
    # Leaving 0 also lost a position all its couplings, which are no part of its unary cost.
    unary[:, 1:] += np.bincount(owners, couplings, size)[:, None]
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(size + 1))
    costs = PottsCosts(unary, starts, neighbours[order].astype(np.uint32), couplings[order], low=0)
    model = PottsModel(costs, offset=all_zero - couplings.sum() / 2, column=0, constant=0.0)

    checks = probe.rng.integers(0, value_count, (_CHECKS, size), np.int32)
    expected = probe.values(checks)[:, 0]
    if not agree(model.predict(checks)[:, 0], expected, np.abs(expected).max() + abs(all_zero)):
        return None
    return model
