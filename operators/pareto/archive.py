"""The best solutions seen so far."""

from dataclasses import replace

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.pareto.index import FrontIndex, covered, index_front, non_dominated
from skerry.operators.population import Population


class Archive:
    """The non-dominated set among the least-violating solutions offered, one for each point.

    Rows are in lexicographic order of their objectives, so the content alone fixes the order.
    Solutions stay in slots of a narrow store, and only their slot numbers move.
    """

    def __init__(self, encoding: Encoding, objective_count: int) -> None:
        self._encoding = encoding
        self._store = np.empty((0, encoding.length), encoding.storage)
        no_slots = np.empty(0, np.int64)
        self._rows = Population(no_slots, np.empty((0, objective_count)), np.empty(0))
        self._unindexed: Array
        self._reindex()

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def points(self) -> Array:
        return self._rows.objectives

    @property
    def violation(self) -> float:
        """What every member violates by: 0 once anything feasible has been offered."""
        return float(self._rows.violation[0]) if len(self) else np.inf

    @property
    def index(self) -> FrontIndex:
        """Whatever this covers, the archive covers. It may lack the newest members."""
        return self._index

    def column(self, name: str) -> Array:
        return self._rows.column(name)

    def set_column(self, name: str, rows: Array, values: Array | float) -> None:
        column = self.column(name).copy()
        column[rows] = values
        self._rows = self._rows.with_columns(**{name: column})

    def packed(self, rows: Array | None = None) -> Population:
        """The given rows, or all, with solutions in their narrow type: for sending and storing."""
        chosen = self._rows if rows is None else self._rows.take(rows)
        return replace(chosen, solutions=self._store.take(chosen.solutions, axis=0))

    def take(self, rows: Array | None = None) -> Population:
        packed = self.packed(rows)
        return replace(packed, solutions=packed.solutions.astype(self._encoding.dtype))

    def add(self, offered: Population) -> int:
        """Admit what is new and non-dominated, and say how many that was."""
        least = offered.violation.min(initial=np.inf)
        if least > self.violation or least == np.inf:
            return 0
        if least < self.violation:
            self.retain(np.empty(0, np.int64))
        beaten = covered(self._index, offered.objectives, False)
        if len(self._unindexed):
            beaten |= covered(index_front(self._unindexed), offered.objectives, False)
        rows = np.flatnonzero((offered.violation == least) & ~beaten)
        if len(rows):
            rows = rows[non_dominated(offered.objectives[rows])]
            self._insert(offered.take(rows))
        return len(rows)

    def retain(self, rows: Array) -> None:
        """Keep only these rows, given in rising order."""
        self._rows = self._rows.take(rows)
        self._reindex()

    def rebuild(self, staying: Array, known: Population) -> None:
        """Keep the rows `staying` and add sorted rows that are known to belong with them."""
        self._merge(staying, known)
        self._reindex()

    def _insert(self, new: Population) -> None:
        self._merge(np.flatnonzero(~covered(index_front(new.objectives), self.points, False)), new)
        self._unindexed = np.concatenate([self._unindexed, new.objectives])
        # A point that has left still covers only what its conqueror covers, so the tree may age.
        if self.points.shape[1] <= 2 or len(self._unindexed) * 16 > len(self):
            self._reindex()

    def _merge(self, staying: Array, new: Population) -> None:
        used = np.zeros(len(self._store), np.bool_)
        used[self._rows.solutions[staying]] = True
        slots = np.flatnonzero(~used)[: len(new)]
        if missing := len(new) - len(slots):
            slots = np.concatenate([slots, np.arange(missing) + len(self._store)])
            size = (len(self._store) + missing) * 5 // 4
            self._store.resize((size, self._encoding.length), refcheck=False)
        self._store[slots] = new.solutions
        order = _merged_order(self.points, staying, new.objectives)
        self._rows = Population.concat([self._rows, replace(new, solutions=slots)]).take(order)

    def _reindex(self) -> None:
        self._index = index_front(self.points)
        self._unindexed = self.points[:0]


@kernel
def _merged_order(old: Array, staying: Array, new: Array) -> Array:
    """Interleave two sorted lists; row j of `new` is numbered len(old) + j."""
    order = np.empty(len(staying) + len(new), np.int64)
    at_old = at_new = 0
    for position in range(len(order)):
        old_first = at_new == len(new)
        if not old_first and at_old < len(staying):
            row, axis = staying[at_old], 0
            while axis < old.shape[1] - 1 and old[row, axis] == new[at_new, axis]:
                axis += 1
            old_first = old[row, axis] < new[at_new, axis]
        if old_first:
            order[position] = staying[at_old]
            at_old += 1
        else:
            order[position] = len(old) + at_new
            at_new += 1
    return order
