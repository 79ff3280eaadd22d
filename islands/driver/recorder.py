"""Writing a run's folder as the run goes."""

import math
import operator
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from skerry.islands.config.settings import CheckpointSettings
from skerry.islands.driver.checkpoints import Checkpoints
from skerry.islands.driver.summary import Summary
from skerry.islands.engine.budget import Limit
from skerry.islands.engine.coordinator import Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import ORIGIN
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.engine.warning_log import relay
from skerry.operators.kernels.arrays import evenly_spaced
from skerry.operators.pareto.archive import Archive
from skerry.operators.population import Population
from skerry.problems.objectives import flip_maximised
from skerry.tracking.store.folder import RunFolder, front_table
from skerry.tracking.store.records import ALL_ISLANDS, Records, Row
from skerry.tracking.store.solutions import solution_column

_FLUSH_SECONDS = 1.0
_FIRST_CHECKPOINT_SECONDS, _CHECKPOINT_SECONDS = 2.0, 10.0
_REST_PER_WRITE = 60  # Unless told otherwise, spend at most a 60th of the time on each chore.
_KEPT_RECOVERIES, _SPOT_CHECKS = 100, 3


class Recorder:
    def __init__(
        self,
        folder: RunFolder,
        job: Job,
        summary: Summary,
        settings: CheckpointSettings,
        began: float,
        run_id: Callable[[], str | None] = lambda: None,
    ) -> None:
        self.folder, self.summary, self.job = folder, summary, job
        self._checkpoints, self._interval = (
            Checkpoints(folder.path, settings.keep),
            settings.seconds,
        )
        self._began, self._earlier = began, dict(summary["seconds"])
        self._run_id = run_id
        self._records = Records()
        self._next_flush = self._next_checkpoint = math.inf
        self.latest: Row = {}

    def rewind(self) -> Snapshot | None:
        """Bring the folder back to its last checkpoint, or to the start if it has none."""
        snapshot = self._checkpoints.latest()
        if snapshot and snapshot.before_cut and self._goes_on_by_count(snapshot):
            snapshot = replace(snapshot.before_cut, seconds=snapshot.seconds)
            self._checkpoints.go_back_to(snapshot)
        self._records = Records()
        self.folder.rewind(snapshot.epoch if snapshot else -1)
        self.summary |= {"status": "running", "ended_by": None, "error": None}
        self.summary["compiled"] = self.job.problem.compiled
        self._flush()
        if not (self.folder.path / "front.parquet").exists():
            self._write_front([])
        return snapshot

    def _goes_on_by_count(self, snapshot: Snapshot) -> bool:
        """A run with a limit in seconds does not repeat anyway, so it does no work twice."""
        limit, spent = self.job.budget.limit, Limit(snapshot.generation, snapshot.evaluations, 0)
        return limit.seconds == math.inf and not limit.reached_by(spent)

    def start_over(self, job: Job, cause: str | None, snapshot: Snapshot | None) -> None:
        """Drop all that was found since the snapshot, for another form of the same problem."""
        self.job = job
        self._checkpoints.clear()
        if cause:
            self.note_recovery(cause)
        if snapshot:
            self._checkpoints.save(snapshot)
        self._write_front([snapshot.archive] if snapshot and snapshot.archive else [])
        self.rewind()

    def search_begins(self) -> None:
        now = time.perf_counter()
        if self._next_flush == math.inf:
            self.summary["seconds"]["startup"] += now - self._began
        self._next_flush = now + _FLUSH_SECONDS
        first = _FIRST_CHECKPOINT_SECONDS if self._interval is None else self._interval
        self._next_checkpoint = now + first

    def wants_snapshot(self) -> bool:
        return time.perf_counter() >= self._next_checkpoint

    def note_recovery(self, text: str) -> None:
        self.summary["recoveries"] = [*self.summary["recoveries"], text][-_KEPT_RECOVERIES:]

    def record(self, update: Update) -> None:
        self._note(update)
        began = time.perf_counter()
        if update.snapshot and update.snapshot.archive is not None:
            # Records go first: a checkpoint must never be ahead of the history.
            self._write_front([update.snapshot.archive, *update.salvage], bool(update.ended_by))
            self._flush()
            if update.snapshot.epoch >= 0:
                self._checkpoints.save(update.snapshot)
            now = time.perf_counter()
            rest = max(_CHECKPOINT_SECONDS, _REST_PER_WRITE * (now - began))
            self._next_checkpoint = now + (rest if self._interval is None else self._interval)
        elif began >= self._next_flush:
            self._flush()
            now = time.perf_counter()
            self._next_flush = now + max(_FLUSH_SECONDS, _REST_PER_WRITE * (now - began))

    def close(self, status: str, error: str | None = None) -> None:
        if status == "finished" and not self.summary["front_size"]:
            status = "infeasible"
        self.summary |= {"status": status, "error": error}
        self.write_summary()

    def write_summary(self) -> None:
        self.summary["seconds"]["total"] = (
            self._earlier["total"] + time.perf_counter() - self._began
        )
        self.summary["mlflow_run_id"] = self._run_id() or self.summary["mlflow_run_id"]
        self.folder.write_summary(self.summary)

    def _note(self, update: Update) -> None:
        self._records.extend(update.records)
        whole_run = [row for row in update.records.history if row["island"] == ALL_ISLANDS]
        self.latest = whole_run[-1] if whole_run else self.latest
        summary, spent = self.summary, update.spent
        summary |= {"generations": spent.generations, "evaluations": spent.evaluations}
        summary["ended_by"], summary["seconds"]["search"] = update.ended_by, spent.seconds
        if update.snapshot:
            summary["invalid_evaluations"] = sum(each.invalid for each in update.snapshot.islands)
        for island, nodes in zip(summary["islands"], update.places):
            island["nodes"] = list(dict.fromkeys(island["nodes"] + nodes))
        for text in update.recoveries:
            self.note_recovery(text)
        relay(update.warnings)

    def _flush(self) -> None:
        self.folder.append(self._records)
        self.write_summary()

    def _write_front(self, parts: Sequence[Population], last: bool = False) -> None:
        """The last front has the values of the user's own Python; earlier ones are spot-checked."""
        problem = self.job.problem
        parts = [
            replace(
                part,
                solutions=problem.encoding.canonical(part.solutions.astype(problem.encoding.dtype)),
            )
            for part in parts
        ]
        confirmed = [
            problem.confirm(part if last else part.take(evenly_spaced(len(part), _SPOT_CHECKS)))
            for part in parts
        ]
        same = not last or all(map(operator.is_, parts, confirmed))
        parts = confirmed if last else parts
        if len(parts) == 1 and same:
            best = parts[0]
        else:
            archive = Archive(problem.encoding, len(problem.objectives))
            for part in parts:
                archive.add(part)
            best = archive.packed()
        solutions = best.solutions.astype(problem.encoding.dtype)
        values = flip_maximised(problem.objectives, best.objectives)
        column = solution_column(problem.encoding, solutions)
        table = front_table(column, values, problem.objectives)
        size = 0 if best.violation.any() else len(best)
        self.folder.write_table("front", table.slice(0, size))
        if size < len(best):
            self.folder.write_table(
                "least_violating", table.append_column("violation", [best.violation])
            )
        else:
            (self.folder.path / "least_violating.parquet").unlink(missing_ok=True)
        supplied = np.bincount(
            best.column(ORIGIN)[:size].astype(int), minlength=len(self.job.roles)
        )
        for island, count in zip(self.summary["islands"], supplied.tolist()):
            island["front_points"] = count
        self.summary["front_size"] = size
        self.summary["broken"] = problem.broken(solutions[0]) if size < len(best) else {}
        self.summary["hypervolume"] = self.job.objective_space.hypervolume(best.objectives[:size])
