"""What the driver needs from a runtime."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from skerry.islands.runtimes.interrupts import Interrupts

if TYPE_CHECKING:  # The process that holds a private Ray does without the engine's imports.
    from skerry.islands.engine.coordinator import Update
    from skerry.islands.engine.job import Job
    from skerry.islands.engine.snapshot import Snapshot


class CoordinatorLost(Exception):
    """The coordinator died, and with it everything since the last snapshot."""


class Runtime(Protocol):
    job: Job
    interrupts: Interrupts

    def start(self, snapshot: Snapshot | None) -> None:
        """Return when the search can begin: processes up, kernels compiled."""

    def advance(self, patience: float, with_snapshot: bool) -> Update: ...

    def close(self) -> None: ...
