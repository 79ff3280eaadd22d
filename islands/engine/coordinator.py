"""The coordinator: it closes epochs, keeps the front, applies the schedule and ends the run."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from skerry.islands.engine import events
from skerry.islands.engine.budget import Limit
from skerry.islands.engine.front import Front
from skerry.islands.engine.history import History
from skerry.islands.engine.island import first_state
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import Report
from skerry.islands.engine.pipeline import Hosts, Pipeline
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.engine.warning_log import held_warnings
from skerry.operators.errors import InputError, RunError
from skerry.operators.population import Population
from skerry.problems.objectives import flip_maximised
from skerry.tracking.store.records import Records


@dataclass(frozen=True)
class Update:
    """What has happened since the last update."""

    records: Records
    spent: Limit
    places: list[list[str]]
    recoveries: list[str]
    snapshot: Snapshot | None = None  # when asked for, and at the end
    ended_by: str | None = None
    failure: Exception | None = None
    salvage: list[Population] = field(default_factory=list)  # finds of the epoch that failed
    warnings: list[str] = field(default_factory=list)  # from a process of the coordinator's own
    front: Population | None = None  # of a stepwise job, if an epoch has ended


class Coordinator:
    def __init__(self, job: Job, hosts: Hosts, snapshot: Snapshot | None = None) -> None:
        states = [first_state(job, number) for number in range(len(job.roles))]
        run = snapshot or Snapshot(states, job.budget.limit)
        self._job, self._hosts = job, hosts
        self._run = replace(run, islands=list(run.islands), archive=None)
        self._front = Front(job, run.archive)
        self._events = job.schedule.event_limits(run.starting_budget)
        self._history = History(job, self._run, self._front)
        self._pipeline = Pipeline(job, hosts, self._run, self._front, self._clock)
        self.stepwise, self._shown = job.stepwise, run.epoch
        self._zero: float | None = None
        self._failure: Exception | None = None
        self._limit = self._next_limit()
        self._ended_by = self._end(self._spent(run.seconds)) if snapshot else None
        self._share_out_evaluations(anew=False)
        self._mail = run.mail  # as of the last closed epoch; the pipeline moves the run's on sooner
        if not self._ended_by:
            self._run.before_cut = None

    def advance(self, patience: float, with_snapshot: bool = False) -> Update:
        self.work(patience)
        return self.update(with_snapshot)

    @property
    def ended(self) -> bool:
        return self._ended_by is not None

    def work(self, patience: float) -> None:
        """For about `patience` seconds, or for one epoch of a stepwise job. Islands that have
        orders go on afterwards."""
        deadline = time.perf_counter() + patience
        try:
            while not self._waits() and (left := deadline - time.perf_counter()) > 0:
                self._pipeline.dispatch(self._limit)
                self._history.catch_up()  # while the islands work
                self._pipeline.collect(left)
                while not self._ended_by and (finished := self._pipeline.finished_epoch()):
                    self._close(*finished)
            if patience and not self._waits():
                self._pipeline.dispatch(self._limit)
        except (InputError, RunError) as error:
            self._failure, self._ended_by = error, "failure"

    def update(self, with_snapshot: bool) -> Update:
        failure, self._failure = self._failure, None
        recoveries, self._pipeline.recoveries = self._pipeline.recoveries, []
        unfinished = self._pipeline.unfinished_reports() if failure else []
        stepped, self._shown = self._has_unseen_epoch(), self._run.epoch
        return Update(
            self._history.take(last=bool(self._ended_by)),
            self._spent(self._run.seconds if self._ended_by else self._clock()),
            self._hosts.places(),
            recoveries,
            self.snapshot() if with_snapshot or self._ended_by else None,
            self._ended_by,
            failure,
            [report.changes.found for report in unfinished],
            held_warnings(),
            self._front.archive.packed() if stepped else None,
        )

    def snapshot(self) -> Snapshot:
        return replace(
            self._run, islands=list(self._run.islands), archive=self._front.archive.packed()
        )

    def _has_unseen_epoch(self) -> bool:
        return self.stepwise and self._shown < self._run.epoch

    def _waits(self) -> bool:
        return self.ended or self._has_unseen_epoch()

    def _clock(self) -> float:
        """Seconds of search, which begins with the first order."""
        if self._zero is None:
            self._zero = time.perf_counter() - self._run.seconds
        return time.perf_counter() - self._zero

    def _spent(self, seconds: float) -> Limit:
        return Limit(self._run.generation, self._run.evaluations, seconds)

    def _next_limit(self) -> Limit:
        """The end of the run or the next event, whichever comes first."""
        upcoming = self._events[self._run.events_done :]
        return self._job.budget.limit.or_earlier(upcoming[0] if upcoming else Limit())

    def _close(self, planned: int, reports: dict[int, Report]) -> None:
        run, lag = self._run, self._job.schedule.lag
        self._history.catch_up()
        if not run.before_cut and self._is_cut_short(planned, reports):
            run.before_cut = replace(self.snapshot(), mail=self._mail)
        run.epoch += 1
        for island, report in reports.items():
            run.islands[island] = report.state
        if self._front.absorb({island: report.changes for island, report in reports.items()}):
            run.last_gain = run.generation
            self._history.add_gain(reports)
        run.seconds = self._clock()
        self._history.add_epoch(list(reports.values()))
        # Time is up only once the work that ran ahead has been taken in.
        spent = self._spent(0.0 if self._pipeline.ran_ahead else run.seconds)
        self._ended_by = self._end(spent)
        in_step = self._apply_events(spent) or not lag
        run.planned = run.generation if in_step or self._ended_by else planned
        self._share_out_evaluations(anew=in_step)
        self._mail = run.mail

    def _is_cut_short(self, planned: int, reports: dict[int, Report]) -> bool:
        """Whether a counted budget ended this epoch sooner than a larger one would have."""
        job, run, limit = self._job, self._run, self._job.budget.limit
        if run.epoch < 0:
            return False
        if limit.generations == planned < job.schedule.epoch_end(run.planned, math.inf):
            return True
        # Any other algorithm has sized its work to the evaluations, and goes on in a new round.
        return (
            job.algorithm.fixed_generations
            and run.quotas_total == limit.evaluations
            and any(each.state.evaluations >= run.quotas[at] for at, each in reports.items())
        )

    def _apply_events(self, spent: Limit) -> bool:
        run, done_before = self._run, self._run.events_done
        while run.events_done < len(self._events) and self._events[run.events_done].reached_by(
            spent
        ):
            self._history.catch_up()
            event = events.split if run.events_done % 2 else events.merge
            self._history.add_event(event(self._job, run.islands, run.generation))
            run.events_done += 1
            run.mail, self._limit = {}, self._next_limit()
            self._pipeline.restart()
        return run.events_done > done_before

    def _share_out_evaluations(self, anew: bool) -> None:
        """Islands that run ahead cannot know the others' counts, so they keep a fixed share."""
        run, total = self._run, self._limit.evaluations
        if not anew and run.quotas and run.quotas_total == total:
            return
        run.quotas, run.quotas_total = [math.inf] * len(run.islands), total
        if total < math.inf:
            each, extra = divmod(max(int(total) - run.evaluations, 0), len(run.active))
            for place, island in enumerate(run.active):
                run.quotas[island] = run.islands[island].evaluations + each + (place < extra)

    def _end(self, spent: Limit) -> str | None:
        budget, run = self._job.budget, self._run
        if budget.target and self._on_target():
            return "target"
        if budget.stagnation and run.generation - run.last_gain >= budget.stagnation:
            return "stagnation"
        if budget.converged and self._converged():
            return "convergence"
        return budget.limit.reached_by(spent)

    def _on_target(self) -> bool:
        """A value for each objective is a point to reach; one value for several, a hypervolume."""
        job, points = self._job, self._front.feasible_points
        if len(job.budget.target) < len(job.problem.objectives):
            return job.objective_space.hypervolume(points) >= job.budget.target[0]
        target = flip_maximised(job.problem.objectives, job.budget.target)
        return bool((points <= target).all(axis=1).any())

    def _converged(self) -> bool:
        searches = [island.search for island in self._run.islands if island.search]
        keys = self._job.problem.encoding.keys
        return all(len(np.unique(keys(search.population.solutions))) <= 1 for search in searches)
