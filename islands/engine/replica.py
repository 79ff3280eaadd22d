"""An island's copy of its part of the run's front. Only changes travel, in both directions."""

import numpy as np

from skerry.islands.engine.messages import ID, ORIGIN, VISITS, Changes, Share
from skerry.operators.pareto.archive import Archive
from skerry.problems.problem import Problem


class Replica:
    def __init__(self, problem: Problem, island: int) -> None:
        self.archive = Archive(problem.encoding, len(problem.objectives))
        self._island = island
        self._share: Share | None = None

    def receive(self, share: Share | None) -> None:
        """Become exactly the share, so that a rebuilt island sees what the lost one saw."""
        self._share = share
        if share is None:
            return self.archive.retain(np.empty(0, np.int64))
        held = self.archive.column(ID)
        if len(share.missing) or not np.array_equal(held, share.ids):
            staying = np.isin(held, share.ids) & ~np.isin(held, share.missing.column(ID))
            self.archive.rebuild(np.flatnonzero(staying), share.missing)
        else:
            self.archive.retain(np.arange(len(held)))  # which renews its index too
        self.archive.set_column(VISITS, np.arange(len(share.ids)), share.visits)

    def changes(self, archive: Archive, first_id: int) -> Changes:
        """What has happened since `receive`. New rows get their ids here."""
        ids, visits = archive.column(ID), archive.column(VISITS)
        new = np.flatnonzero(ids == 0)
        archive.set_column(ID, new, first_id + np.arange(len(new)))
        archive.set_column(ORIGIN, new, self._island)
        if self._share is None:
            return Changes(archive.packed(new), np.empty(0), np.empty(0), np.empty(0))
        # Rows keep their order, so the survivors line up with the share's.
        old, shared = np.flatnonzero(ids != 0), self._share.ids
        survived = np.ones(len(old), np.bool_) if len(old) == len(shared) else np.isin(shared, ids)
        visited = old[visits[old] != self._share.visits[survived]]
        return Changes(
            archive.packed(new), self._share.ids[~survived], ids[visited], visits[visited]
        )
