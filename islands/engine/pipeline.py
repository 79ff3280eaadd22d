"""Sending each island its next epoch as soon as that epoch's inputs exist.

With no lag that is lock-step. With a lag of k, an island needs only its own sources' emigrants
from k epochs ago, and may run ahead of the rest. Either way an order depends only on reports
that it waits for, never on which came first.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from skerry.islands.engine.budget import Limit
from skerry.islands.engine.front import Front
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import Lost, Order, Report
from skerry.islands.engine.snapshot import Snapshot
from skerry.operators.errors import RunError

MAX_LOSSES_IN_A_ROW = 4
_EPOCHS_AHEAD_PER_LAG = 8


class Hosts(Protocol):
    """Where the islands live. An island has at most one order at a time."""

    def send(self, island: int, order: Order) -> None: ...

    def receive(self, timeout: float) -> list[tuple[int, Report | Lost]]: ...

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

    def dispatch(self, limit: Limit) -> None:
        for island in self._done.keys() - self._busy:
            if order := self._order(island, limit):
                self._busy.add(island)
                self._needs_state.discard(island)
                self._hosts.send(island, order)

    def collect(self, timeout: float) -> None:
        """Wait for some reports. Raises an island's failure at once."""
        for island, report in self._hosts.receive(timeout):
            self._busy.discard(island)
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
        oldest = epoch - self._job.schedule.lag
        self._mail = {key: migrants for key, migrants in self._mail.items() if key[0] >= oldest}
        self._run.mail = {key: migrants for key, migrants in self._mail.items() if key[0] <= epoch}
        return self._ends.pop(epoch), dict(sorted(self._reports.pop(epoch).items()))

    def unfinished_reports(self) -> list[Report]:
        return [report for epoch in self._reports.values() for _, report in sorted(epoch.items())]

    def _order(self, island: int, limit: Limit) -> Order | None:
        run, schedule = self._run, self._job.schedule
        epoch = self._done[island] + 1
        if epoch > run.epoch + 1 + _EPOCHS_AHEAD_PER_LAG * schedule.lag:
            return None
        # The first epoch only makes the populations, and nobody runs ahead of it.
        previous_end = self._ends.get(epoch - 1, run.planned)
        if epoch > run.epoch + 1 and (run.epoch < 0 or previous_end >= limit.generations):
            return None
        sent_in = epoch - 1 - schedule.lag
        sources = self._sources(sent_in).get(island, []) if sent_in > 0 else []
        if any(self._done.get(source, sent_in) < sent_in for source in sources):
            return None
        end = schedule.epoch_end(previous_end, limit.generations) if epoch else 0
        self._ends[epoch] = end
        state, clock, budget = self._states[island], self._clock(), run.starting_budget
        breeds_with_others = island < self._job.breeders > 1 and 1 in self._done
        # Islands count only their own evaluations, and a merge or split changes how many do so.
        owed = (run.quotas_total or 0) / len(run.active) - run.quotas[island]
        return Order(
            epoch=epoch,
            until=end,
            evaluation_limit=run.quotas[island],
            clock=clock,
            seconds_left=limit.seconds - clock,
            horizon=replace(budget, evaluations=budget.evaluations / len(run.active)),
            head_start=owed if math.isfinite(owed) else 0.0,
            emigrate=breeds_with_others and schedule.migrates_at(end),
            immigrants=[self._mail[sent_in, s] for s in sources if (sent_in, s) in self._mail],
            first_id=self._front.next_ids(),
            share=self._front.share(island, state.role, epoch),
            state=state if island in self._needs_state else None,
        )

    def _note_report(self, island: int, report: Report) -> None:
        epoch = self._done[island] = self._done[island] + 1
        self._reports.setdefault(epoch, {})[island] = report
        if report.failure:
            raise report.failure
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
