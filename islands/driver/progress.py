"""Showing how far a run is."""

import sys
from typing import TYPE_CHECKING

from skerry.islands.driver.meter import Meter
from skerry.operators.errors import counted
from skerry.tracking.store.records import Row, best_column

if TYPE_CHECKING:
    from skerry.islands.engine.coordinator import Update
    from skerry.islands.engine.job import Job


class Progress:
    def starting(self, job: "Job") -> None:
        self._job = job
        count = len(job.roles)
        for reading in job.problem.readings:
            print(f"read {reading}", file=sys.stderr)
        # Like `set_up`, this hook is not part of the public `Algorithm`.
        if hasattr(job.algorithm, "note_on") and (note := job.algorithm.note_on(job.problem)):
            print(f"search: {note}", file=sys.stderr)
        self._meter = Meter(f"starting {counted(count, 'island')} (a first run compiles)")

    def advanced(self, update: "Update", latest: Row) -> None:
        for text in update.recoveries:
            self._meter.say(text)
        if latest:
            share = self._job.budget.limit.used_by(update.spent)
            left = update.spent.seconds * (1 - share) / share if share else None
            self._meter.show(
                share, f"generation {update.spent.generations:,}, {self._quality(latest)}", left
            )

    def stopped(self) -> None:
        self._meter.close()

    def _quality(self, row: Row) -> str:
        objectives = self._job.problem.objectives
        if not row["front_size"]:
            return "nothing feasible yet"
        if len(objectives) == 1:
            return f"best {row[best_column(objectives[0].name)]:,.10g}"
        return f"front {row['front_size']:,}, hypervolume {row['hypervolume']:.6g}"
