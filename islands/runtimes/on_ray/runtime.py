"""The driver's side of the Ray runtime."""

import pickle
import sys
import uuid
from contextlib import ExitStack
from typing import Any

import ray
from ray.exceptions import RayError

from skerry.islands.engine.coordinator import Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.engine.warning_log import relay
from skerry.islands.runtimes.base import CoordinatorLost
from skerry.islands.runtimes.interrupts import Interrupts
from skerry.islands.runtimes.on_ray.actors import CoordinatorActor, EvaluatorActor, first_line
from skerry.islands.runtimes.on_ray.connection import connected
from skerry.islands.runtimes.on_ray.hosts import ActorHosts
from skerry.islands.runtimes.on_ray.news import News
from skerry.islands.runtimes.on_ray.nodes import on_node, spread
from skerry.islands.runtimes.on_ray.output import Echo
from skerry.problems.files.user_code import pack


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
    ) -> None:
        self.job, self.interrupts = job, interrupts
        self._packed = job, package(job)  # A job that cannot travel is refused before it starts.
        self._evaluators = evaluators if evaluators > 1 else 0
        self._processes = processes
        self._actors: list[Any] = []
        self._connection, self._echo = ExitStack(), Echo()
        if address:  # A Ray of its own is slow to start, so that waits until the folder exists.
            self._connection.enter_context(connected(address))

    def start(self, snapshot: Snapshot | None) -> None:
        self._stop_actors()
        self._connection.enter_context(connected(None))
        self.interrupts.reinstall()
        # From the object store, the job crosses the network once for each node.
        stored = self._stored = ray.put(
            self._packed[1] if self._packed[0] is self.job else package(self.job)
        )
        islands, name = len(self.job.roles), f"skerry-{uuid.uuid4().hex}"
        nodes = spread(islands + self._evaluators)
        evaluators = [
            EvaluatorActor.options(**on_node(node, movable=True)).remote([stored], name)  # type: ignore[attr-defined]
            for node in nodes[islands:]
        ]
        hosts = ActorHosts(stored, nodes[:islands], evaluators, self._processes, name)
        self._coordinator = CoordinatorActor.options(name=name, **on_node(None)).remote(  # type: ignore[attr-defined]
            stored, hosts, pickle.dumps(snapshot, 5)
        )
        self._actors = [self._coordinator, *hosts.actors, *evaluators]
        self._get([actor.ready.remote() for actor in self._actors])

    def advance(self, patience: float, with_snapshot: bool) -> Update:
        answer = self._get(self._coordinator.advance.remote(patience, with_snapshot))
        update, news = pickle.loads(answer)
        self._show(news)
        if update.ended_by:
            self._show(self._get(self._coordinator.last_news.remote()))
        return update

    def _show(self, news: News) -> None:
        self._echo.show(news.lines)
        relay(news.warnings)

    def close(self) -> None:
        self._echo.close()
        self._stop_actors()
        self._connection.close()

    def _stop_actors(self) -> None:
        """Replacement islands belong to the coordinator, and go with it."""
        while self._actors:
            ray.kill(self._actors.pop())

    def _get(self, calls: Any) -> Any:
        try:
            return ray.get(calls)
        except RayError as error:
            raise CoordinatorLost(first_line(error)) from None
