"""Sending each island its next epoch as soon as that epoch's inputs exist.

An island needs its own sources' emigrants, from the last epoch or, with a lag of k, from k before
that, and may run ahead of the rest. Islands that read the front, or that share out the evaluations
anew each epoch, need every report, and so go in lock-step. Either way an order depends only on
reports that it waits for, never on which came first.
"""

import functools
import math
from collections.abc import Callable
from typing import Protocol

from skerry.islands.engine.budget import Limit
from skerry.islands.engine.front import Front
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import Lost, Order, Report
from skerry.islands.engine.snapshot import Snapshot
from skerry.operators.errors import RunError

MAX_LOSSES_IN_A_ROW = 4
_EPOCHS_AHEAD, _EPOCHS_AHEAD_PER_LAG = 2, 8


class Hosts(Protocol):
    """Where the islands live. An island has at most one order at a time."""

    side_by_side: bool  # or else they take turns, and gain nothing by running ahead

    def send(self, orders: dict[int, Order]) -> None: ...

    def receive(self, timeout: float) -> list[tuple[int, Report | Lost]]:
        """An island that has no order can be lost too."""

    def places(self) -> list[list[str]]:
        """For each island, the nodes that have hosted it."""


class Pipeline:
    def __init__(
        self, job: Job, hosts: Hosts, run: Snapshot, front: Front, clock: Callable[[], float]
    ) -> None:
        self._job, self._hosts, self._run, self._front, self._clock = job, hosts, run, front, clock
        self._sources = functools.lru_cache(_EPOCHS_AHEAD_PER_LAG * (job.schedule.lag + 1))(
            job.sources
        )
        self._busy: set[int] = set()
        self._losses = [0] * len(run.islands)
        self.recoveries: list[str] = []
        self.restart()

    def restart(self) -> None:
        """Go on from the last finished epoch, and disown whatever was begun beyond it."""
        run = self._run
        self._disowned = set(self._busy)
        self._states = list(run.islands)
        self._needs_state = set(range(len(run.islands)))
        self._done = dict.fromkeys(run.active, run.epoch)
        self._reports: dict[int, dict[int, Report]] = {}
        self._ends: dict[int, int] = {}
        self._mail = dict(run.mail)
        self._failures: dict[int, tuple[int, Exception]] = {}  # by island, with the epoch
        self._reads_front = any(self._job.algorithm.front_rows(each.role) for each in run.islands)
        # Looking at every idle island after every report would take quadratic time.
        self._to_consider = set(self._done)
        self._waiting_for: dict[int, set[int]] = {}

    @property
    def ran_ahead(self) -> bool:
        """Whether an epoch after the last finished one has begun."""
        return bool(self._ends)

    def dispatch(self, limit: Limit) -> None:
        """Raises an island's failure once the run has come to that epoch, which it may never."""
        for epoch, failure in self._failures.values():
            if epoch == self._run.epoch + 1:
                raise failure
        last = self._run.epoch + 1 + self._epochs_ahead(limit)
        islands, self._to_consider = sorted(self._to_consider - self._busy), set()
        orders = {
            island: order
            for island in islands
            if self._done.get(island, last) < last
            and island not in self._failures
            and (order := self._order(island, limit))
        }
        if orders:
            self._busy.update(orders)
            self._needs_state.difference_update(orders)
            self._hosts.send(orders)

    def collect(self, timeout: float) -> None:
        """Wait for some reports."""
        for island, report in self._hosts.receive(timeout):
            self._busy.discard(island)
            self._to_consider.add(island)
            if isinstance(report, Lost):
                self._note_loss(island, report)
            elif island not in self._disowned:
                self._note_report(island, report)
            self._disowned.discard(island)

    def finished_epoch(self) -> tuple[int, dict[int, Report]] | None:
        """Once all islands have finished the next epoch: its planned end, and their reports."""
        epoch = self._run.epoch + 1
        if len(self._reports.get(epoch, ())) < len(self._done):
            return None
        if any(failed_in == epoch for failed_in, _ in self._failures.values()):
            return None
        oldest = epoch - self._job.schedule.lag
        self._mail = {key: migrants for key, migrants in self._mail.items() if key[0] >= oldest}
        self._run.mail = {key: migrants for key, migrants in self._mail.items() if key[0] <= epoch}
        self._to_consider = set(self._done)
        return self._ends.pop(epoch), dict(sorted(self._reports.pop(epoch).items()))

    def unfinished_reports(self) -> list[Report]:
        return [report for epoch in self._reports.values() for _, report in sorted(epoch.items())]

    def _epochs_ahead(self, limit: Limit) -> int:
        if self._job.stepwise:
            return 0
        if lag := self._job.schedule.lag:
            return _EPOCHS_AHEAD_PER_LAG * lag
        needs_all = self._reads_front or limit.evaluations < math.inf
        return _EPOCHS_AHEAD if self._hosts.side_by_side and not needs_all else 0

    def _order(self, island: int, limit: Limit) -> Order | None:
        run, schedule, clock = self._run, self._job.schedule, self._clock()
        epoch, active = self._done[island] + 1, len(self._done)
        previous_end = self._ends.get(epoch - 1, run.planned)
        # The first epoch only makes the populations, and nobody runs ahead of it.
        may_be_last = run.epoch < 0 or previous_end >= limit.generations or clock >= limit.seconds
        if may_be_last and epoch > run.epoch + 1 and epoch not in self._ends:
            return None
        sent_in = epoch - 1 - schedule.lag
        sources = self._sources(sent_in).get(island, []) if sent_in > 0 else []
        for source in sources:
            if self._done.get(source, sent_in) < sent_in:
                self._waiting_for.setdefault(source, set()).add(island)
                return None
        if epoch not in self._ends:
            self._ends[epoch] = schedule.epoch_end(previous_end, limit.generations) if epoch else 0
        end = self._ends[epoch]
        state, budget = self._states[island], run.starting_budget
        breeds_with_others = island < self._job.breeders > 1 and 1 in self._done
        # Islands count only their own evaluations, and a merge or split changes how many do so.
        owed = (run.quotas_total or 0) / active - run.quotas[island]
        return Order(
            epoch=epoch,
            until=end,
            evaluation_limit=run.quotas[island],
            clock=clock,
            seconds_left=limit.seconds - clock,
            horizon=Limit(budget.generations, budget.evaluations / active, budget.seconds),
            head_start=owed if math.isfinite(owed) else 0.0,
            emigrate=breeds_with_others and schedule.migrates_at(end),
            immigrants=[self._mail[sent_in, s] for s in sources if (sent_in, s) in self._mail],
            first_id=self._front.next_ids(),
            share=self._front.share(island, state.role, epoch),
            state=state if island in self._needs_state else None,
            turns=1 if self._hosts.side_by_side else active,
        )

    def _note_report(self, island: int, report: Report) -> None:
        epoch = self._done[island] = self._done[island] + 1
        self._reports.setdefault(epoch, {})[island] = report
        if report.failure:
            self._failures[island] = epoch, report.failure
            return
        self._to_consider |= self._waiting_for.pop(island, set())
        self._states[island], self._losses[island] = report.state, 0
        if report.emigrants:
            self._mail[epoch, island] = report.emigrants

    def _note_loss(self, island: int, loss: Lost) -> None:
        self._losses[island] += 1
        if self._losses[island] >= MAX_LOSSES_IN_A_ROW:
            raise RunError(
                f"island {island} died {MAX_LOSSES_IN_A_ROW} times in a row: {loss.cause}"
            )
        self._needs_state.add(island)
        self._front.forget(island)
        self.recoveries.append(f"island {island} was lost and rebuilt: {loss.cause}")
