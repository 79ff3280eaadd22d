"""The driver's side of the Ray runtime."""

import pickle
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING

from skerry.islands.engine.coordinator import Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.engine.warning_log import relay
from skerry.islands.runtimes.interrupts import Interrupts
from skerry.islands.runtimes.on_ray.connection import connected, is_connected
from skerry.islands.runtimes.on_ray.output import Echo, News
from skerry.islands.runtimes.on_ray.private import PrivateActors
from skerry.problems.files.user_code import pack

if TYPE_CHECKING:
    from skerry.islands.runtimes.on_ray.run_actors import RunActors


def package(value: object) -> tuple[list[str], bytes]:
    return [entry for entry in sys.path if entry], pack(value)


class RayRuntime:
    """On the cluster at `address`, the Ray that this process is connected to, or its own."""

    def __init__(
        self,
        job: Job,
        interrupts: Interrupts,
        address: str | None,
        evaluators: int,
        processes: int | None = None,
        wait_seconds: float = 0,
        enough_cpus: int = 0,
    ) -> None:
        self.job, self.interrupts = job, interrupts
        self._packed = job, package(job)  # A job that cannot travel is refused before it starts.
        self._evaluators = evaluators if evaluators > 1 else 0
        self._processes = processes
        self._connection, self._echo = ExitStack(), Echo()
        self._actors: PrivateActors | RunActors = PrivateActors()
        if address or is_connected():
            self._connection.enter_context(connected(address))
            interrupts.reinstall()
            from skerry.islands.runtimes.on_ray import run_actors

            self._actors = run_actors.RunActors(wait_seconds, enough_cpus)
        self._connection.callback(self._actors.close)

    def start(self, snapshot: Snapshot | None) -> None:
        self._actors.start(
            self._packed[1] if self._packed[0] is self.job else package(self.job),
            len(self.job.roles),
            self._evaluators,
            self._processes,
            pickle.dumps(snapshot, 5),
        )

    def advance(self, patience: float, with_snapshot: bool) -> Update:
        update, news = pickle.loads(self._actors.advance(patience, with_snapshot))
        self._show(news)
        if update.ended_by:
            self._show(self._actors.last_news())
        return update

    def _show(self, news: News) -> None:
        self._echo.show(news.lines)
        relay(news.warnings)

    def close(self) -> None:
        self._echo.close()
        self._connection.close()
