"""The run's archive, and who holds which of its rows."""

import math

import numpy as np

from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import ID, VISITS, Changes, Share
from skerry.islands.engine.roles import Role
from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.archive import Archive
from skerry.operators.pareto.cap import enforce_cap
from skerry.operators.pareto.weights import GOLDEN_RATIO
from skerry.operators.population import Population

_IDS_PER_ORDER = 2**24
# Rows just outside a region let its island see that a find near the edge is nothing new.
_MARGIN = 0.08


class Front:
    def __init__(self, job: Job, stored: Population | None) -> None:
        self._job = job
        self.archive = Archive(job.problem.encoding, len(job.problem.objectives))
        self._held: dict[int, Array] = {}
        self._orders = 0
        if stored is not None:
            rows = stored.with_columns(**{ID: np.arange(len(stored)) + 1.0})
            self.archive.rebuild(np.empty(0, np.int64), rows)

    @property
    def feasible_points(self) -> Array:
        return self.archive.points[: 0 if self.archive.violation else None]

    def next_ids(self) -> int:
        """The first of a block of unused ids."""
        self._orders += 1
        return self._orders * _IDS_PER_ORDER

    def forget(self, island: int) -> None:
        self._held.pop(island, None)

    def share(self, island: int, role: Role, epoch: int) -> Share | None:
        """The role's span of the rows, so regions are cut anew each epoch to equal sizes."""
        wanted, size = self._job.algorithm.front_rows(role), len(self.archive)
        if not wanted:
            return None
        low, high = role.span if role.kind == "archive" else (0.0, 1.0)
        margin = math.ceil(_MARGIN * (high - low) * size)
        start, stop = round(low * size), round(high * size)
        rows = np.arange(max(start - margin, 0), min(stop + margin, size))
        if len(rows) > wanted:  # An even sample, and another one each epoch.
            offset = epoch * GOLDEN_RATIO % 1
            rows = rows[((np.arange(wanted) + offset) * len(rows) / wanted).astype(np.int64)]
        first = self.archive.points[:, 0]
        region = (
            first[start] if 0 < start < size else -math.inf,
            first[stop] if stop < size else math.inf,
        )
        ids = self.archive.column(ID)[rows]
        held = self._held.get(island, np.empty(0))
        missing = rows[:0] if np.array_equal(ids, held) else rows[~np.isin(ids, held)]
        self._held[island] = ids
        return Share(ids, self.archive.column(VISITS)[rows], self.archive.packed(missing), region)

    def absorb(self, changes: dict[int, Changes]) -> bool:
        """Take in one epoch's changes, in island order. Says whether the front gained a point."""
        archive = self.archive
        before, violation = archive.points, archive.violation
        for island, change in changes.items():
            if island in self._held and (len(change.found) or len(change.dropped_ids)):
                kept = self._held[island][~np.isin(self._held[island], change.dropped_ids)]
                self._held[island] = np.concatenate([kept, change.found.column(ID)])
        self._note_visits(list(changes.values()))
        if not archive.add(Population.concat([change.found for change in changes.values()])):
            return False
        earlier = before if archive.violation == violation else before[:0]
        enforce_cap(archive, self._job.archive_cap, earlier, self._job.objective_space.hypervolume)
        return archive.violation != violation or not np.array_equal(before, archive.points)

    def _note_visits(self, changes: list[Changes]) -> None:
        visited = np.concatenate([change.visited_ids for change in changes])
        if len(visited):
            counts = np.concatenate([change.visits for change in changes])
            order = np.lexsort((counts, visited))
            ids = self.archive.column(ID)
            # The last entry for an id has its highest count.
            at = order[np.searchsorted(visited[order], ids, side="right") - 1]
            rows = np.flatnonzero(visited[at] == ids)
            self.archive.set_column(VISITS, rows, counts[at[rows]])
