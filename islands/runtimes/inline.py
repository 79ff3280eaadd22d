"""The runtime that does everything in this process."""

from collections.abc import Callable
from typing import Any

from skerry.islands.engine.coordinator import Coordinator, Update
from skerry.islands.engine.island import Island
from skerry.islands.engine.job import Job
from skerry.islands.engine.local import LocalHosts
from skerry.islands.engine.messages import Order, Report
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.engine.warm_up import warm_up
from skerry.islands.runtimes.interrupts import Interrupts
from skerry.problems.custom.watch import interruptibly


class InlineRuntime:
    def __init__(self, job: Job, interrupts: Interrupts) -> None:
        self.job, self.interrupts = job, interrupts

    def start(self, snapshot: Snapshot | None) -> None:
        self._call(warm_up, self.job)
        hosts = LocalHosts(self.job, self._run_epoch)
        self._coordinator = Coordinator(self.job, hosts, snapshot)

    def close(self) -> None:
        pass

    def advance(self, patience: float, with_snapshot: bool) -> Update:
        return self._coordinator.advance(patience, with_snapshot)

    def _run_epoch(self, island: Island, order: Order) -> Report:
        with self.interrupts.allowed():
            return self._call(island.advance, order)

    def _call(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """Functions in Python stay in the caller's thread, on which they may rely."""
        if self.job.problem.runs_users_machine_code:
            return interruptibly(work, *arguments)
        return work(*arguments)
