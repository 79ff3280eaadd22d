"""What the driver needs from a runtime."""

from typing import Protocol

from skerry.islands.engine.coordinator import Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.runtimes.interrupts import Interrupts


class CoordinatorLost(Exception):
    """The coordinator died, and with it everything since the last snapshot."""


class Runtime(Protocol):
    job: Job
    interrupts: Interrupts

    def start(self, snapshot: Snapshot | None) -> None:
        """Return when the search can begin: processes up, kernels compiled."""

    def advance(self, patience: float, with_snapshot: bool) -> Update: ...

    def close(self) -> None: ...
