"""The runtime that does everything in this process."""

from skerry.islands.engine.coordinator import Coordinator, Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.local import LocalHosts
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.engine.warm_up import warm_up
from skerry.islands.runtimes.interrupts import Interrupts


class InlineRuntime:
    def __init__(self, job: Job, interrupts: Interrupts) -> None:
        self.job, self.interrupts = job, interrupts

    def start(self, snapshot: Snapshot | None) -> None:
        warm_up(self.job)
        hosts = LocalHosts(self.job, self.interrupts.allowed)
        self._coordinator = Coordinator(self.job, hosts, snapshot)

    def close(self) -> None:
        pass

    def advance(self, patience: float, with_snapshot: bool) -> Update:
        return self._coordinator.advance(patience, with_snapshot)
