"""Turning finished epochs into records."""

import itertools

import numpy as np

from skerry.islands.engine.figures import best_values, epoch_figures
from skerry.islands.engine.front import Front
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import ID, Report
from skerry.islands.engine.snapshot import Snapshot
from skerry.operators.encodings.diversity import distance_between, sample_size
from skerry.operators.kernels.arrays import evenly_spaced
from skerry.problems.objectives import flip_maximised
from skerry.tracking.store.records import ALL_ISLANDS, Records, Row

_POINTS_PER_FRONT = 300


class History:
    def __init__(self, job: Job, run: Snapshot, front: Front) -> None:
        self._job, self._run, self._front = job, run, front
        self._records = Records()
        self._unmeasured: list[Report] = []
        self._evaluations, self._seconds = run.evaluations, run.seconds
        self._front_noted = run.epoch

    def add_epoch(self, reports: list[Report]) -> None:
        """Measuring the whole run waits for `catch_up`, which must precede the next change."""
        self._unmeasured = reports
        for report in reports:
            self._records.history += report.history
            self._records.migrations += report.migrations

    def add_gain(self, reports: dict[int, Report]) -> None:
        """The front has gained: credit the migrants from which its new rows come."""
        traced = [
            (find, target, arrival)
            for target, report in reports.items()
            for find, arrival in report.descents.items()
        ]
        if traced:
            kept = np.isin([find for find, _, _ in traced], self._front.archive.column(ID))
            for _, target, arrival in itertools.compress(traced, kept):
                self._records.new_bests.setdefault((*arrival, target), self._run.epoch)

    def add_event(self, rows: list[Row]) -> None:
        self._records.migrations += [row | self._moment() for row in rows]

    def catch_up(self) -> None:
        if not self._unmeasured:
            return
        self._records.history.append(self._whole_run(self._unmeasured))
        self._unmeasured = []
        self._evaluations, self._seconds = self._run.evaluations, self._run.seconds
        if self._run.epoch.bit_count() <= 1:
            self._note_front()

    def take(self, last: bool) -> Records:
        self.catch_up()
        if last:
            self._note_front()
        records, self._records = self._records, Records()
        return records

    def _moment(self) -> Row:
        return {"epoch": self._run.epoch, "generation": self._run.generation}

    def _note_front(self) -> None:
        points = self._front.feasible_points
        if len(points) and self._front_noted < self._run.epoch:
            self._front_noted = self._run.epoch
            shown = points[evenly_spaced(len(points), _POINTS_PER_FRONT)]
            natural = flip_maximised(self._job.problem.objectives, shown)
            self._records.fronts.append(self._moment() | {"points": natural.tolist()})

    def _whole_run(self, reports: list[Report]) -> Row:
        job, run, points = self._job, self._run, self._front.feasible_points
        each = -(-sample_size(job.problem.encoding) // job.breeders) if len(reports) > 1 else 10**9
        batches = [
            report.state.search.population.solutions for report in reports if report.state.search
        ]
        solutions = np.concatenate([batch[evenly_spaced(len(batch), each)] for batch in batches])
        work, seconds = run.evaluations - self._evaluations, run.seconds - self._seconds
        row = self._moment() | best_values(job, points.min(axis=0, initial=np.inf))
        row |= {"island": ALL_ISLANDS, "evaluations": run.evaluations, "seconds": run.seconds}
        row |= epoch_figures(job, points, solutions, work, seconds)
        if len(peopled := [batch for batch in batches if len(batch)]) > 1:
            row["island_distance"] = distance_between(job.problem.encoding, peopled)
        islands = [report.history[-1] for report in reports]
        for name in dict.fromkeys(name for island in islands for name in island if name not in row):
            row[name] = float(np.mean([island[name] for island in islands if name in island]))
        return row
