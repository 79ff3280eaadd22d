"""The runtime that does everything in this process."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from skerry.islands.engine.coordinator import Coordinator, Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.local import LocalHosts
from skerry.islands.engine.rehearsal import rehearse
from skerry.islands.engine.snapshot import Snapshot


class InlineRuntime:
    def __init__(self, interruptible: Callable[[], AbstractContextManager[None]]) -> None:
        self._interruptible = interruptible

    def start(self, job: Job, snapshot: Snapshot | None) -> None:
        rehearse(job)
        self._coordinator = Coordinator(job, LocalHosts(job, self._interruptible), snapshot)

    def advance(self, patience: float, with_snapshot: bool) -> Update:
        return self._coordinator.advance(patience, with_snapshot)
