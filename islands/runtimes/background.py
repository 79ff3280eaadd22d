"""A coordinator that goes on working while the driver writes the run's folder."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait

from skerry.islands.engine.coordinator import Coordinator, Update

_STRETCH_SECONDS = 0.1  # the longest that an update waits for the coordinator to pause


class Background:
    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator
        self._thread, self._pause = ThreadPoolExecutor(1), threading.Event()
        self._working: Future[None] | None = None

    def advance(self, patience: float, with_snapshot: bool) -> Update:
        """The news after `patience` seconds, or at the end. With no patience, work also stops."""
        if self._coordinator.stepwise:
            return self._coordinator.advance(patience, with_snapshot)
        if patience:
            self._working = self._working or self._thread.submit(self._work)
            wait([self._working], patience)
        if self._working:
            self._pause.set()
            self._working.result()
            self._pause.clear()
        update = self._coordinator.update(with_snapshot)
        goes_on = patience and not update.ended_by
        self._working = self._thread.submit(self._work) if goes_on else None
        return update

    def _work(self) -> None:
        while not (self._pause.is_set() or self._coordinator.ended):
            self._coordinator.work(_STRETCH_SECONDS)
