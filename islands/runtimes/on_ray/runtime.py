"""The driver's side of the Ray runtime."""

import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ray
from ray.exceptions import RayError

from skerry.islands.engine.coordinator import Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.runtimes.base import CoordinatorLost
from skerry.islands.runtimes.on_ray.actors import CoordinatorActor, EvaluatorActor, first_line
from skerry.islands.runtimes.on_ray.connection import connected
from skerry.islands.runtimes.on_ray.hosts import ActorHosts
from skerry.islands.runtimes.on_ray.nodes import on_node, spread
from skerry.problems.user_code import pack


def package(value: object) -> tuple[list[str], bytes]:
    return [entry for entry in sys.path if entry], pack(value)


def put_package(value: object) -> Any:
    """In the object store, from where it crosses the network once for each node."""
    return ray.put(package(value))


@contextmanager
def ray_runtime(evaluators: int) -> Iterator["RayRuntime"]:
    """On the Ray that this process is connected to, or else on one of its own."""
    with connected(None):
        runtime = RayRuntime(evaluators)
        try:
            yield runtime
        finally:
            runtime.stop()


class RayRuntime:
    def __init__(self, evaluators: int) -> None:
        self._evaluators = evaluators if evaluators > 1 else 0
        self._actors: list[Any] = []

    def start(self, job: Job, snapshot: Snapshot | None) -> None:
        self.stop()
        stored, islands = put_package(job), len(job.roles)
        self._stored = stored
        nodes = spread(islands + self._evaluators)
        evaluators = [
            EvaluatorActor.options(**on_node(node, movable=True)).remote([stored])  # type: ignore[attr-defined]
            for node in nodes[islands:]
        ]
        hosts = ActorHosts(stored, nodes[:islands], evaluators)
        self._coordinator = CoordinatorActor.options(**on_node(None)).remote(  # type: ignore[attr-defined]
            stored, hosts, pickle.dumps(snapshot, 5)
        )
        self._actors = [self._coordinator, *hosts.actors, *evaluators]
        self._get([actor.ready.remote() for actor in self._actors])

    def advance(self, patience: float, with_snapshot: bool) -> Update:
        return pickle.loads(self._get(self._coordinator.advance.remote(patience, with_snapshot)))

    def stop(self) -> None:
        """Replacement islands belong to the coordinator, and go with it."""
        while self._actors:
            ray.kill(self._actors.pop())

    def _get(self, calls: Any) -> Any:
        try:
            return ray.get(calls)
        except RayError as error:
            raise CoordinatorLost(first_line(error)) from None
