"""Starting, asking and ending the actors of a run, in the process that is connected to Ray."""

import contextlib
import uuid
from typing import Any

import ray
from ray.exceptions import RayError

from skerry.islands.runtimes.base import CoordinatorLost
from skerry.islands.runtimes.on_ray.actors import CoordinatorActor, EvaluatorActor, first_line
from skerry.islands.runtimes.on_ray.connection import is_private
from skerry.islands.runtimes.on_ray.hosts import ActorHosts, Spares
from skerry.islands.runtimes.on_ray.nodes import living_nodes, on_node, spread
from skerry.islands.runtimes.on_ray.output import News
from skerry.islands.runtimes.on_ray.reservation import Reservation

_ANSWER_SECONDS = 2.0  # for an actor that should have nothing else to do


class RunActors:
    """Of one run at a time. With `keeps_processes`, a run that ends in order leaves its
    coordinator's and islands' processes to the next, which spares it their imports."""

    def __init__(
        self, wait_seconds: float = 0, enough_cpus: int = 0, keeps_processes: bool = False
    ) -> None:
        self._enough_cpus = enough_cpus  # 0 for one for each island
        self._wait_seconds, self._keeps_processes = wait_seconds, keeps_processes
        self._reservation = None if is_private() else Reservation()
        self._actors: list[Any] = []
        self._spares: Spares = []
        self._coordinator: Any = None
        self._stored: Any = None
        self._ended = False

    def start(
        self, package: Any, islands: int, evaluators: int, processes: int | None, snapshot: bytes
    ) -> None:
        if not (self._spares and self._all_say([actor.ready.remote() for actor in self._actors])):
            self._kill()
        self._ended, nodes_now = False, living_nodes
        if self._reservation:  # Islands wait while their evaluators work.
            wanted = min(islands, self._enough_cpus or islands)
            self._reservation.acquire(max(wanted, evaluators), self._wait_seconds)
            nodes_now = self._reservation.nodes
        # From the object store, the job crosses the network once for each node.
        stored = self._stored = ray.put(package)
        if not self._coordinator:
            self._name = f"skerry-{uuid.uuid4().hex}"
        nodes = spread(islands + evaluators, nodes_now())
        pool = [
            EvaluatorActor.options(**on_node(node, movable=True)).remote([stored], self._name)  # type: ignore[attr-defined]
            for node in nodes[islands:]
        ]
        hosts = self._hosts = ActorHosts(stored, nodes[:islands], pool, self._name, nodes_now)
        begun = hosts.start(processes, self._spares)
        while self._spares:
            ray.kill(self._spares.pop()[1])
        if self._coordinator:
            begun.append(self._coordinator.begin.remote(stored, hosts, snapshot))
        else:
            self._coordinator = CoordinatorActor.options(name=self._name, **on_node(None)).remote(  # type: ignore[attr-defined]
                stored, hosts, snapshot
            )
        self._actors = [self._coordinator, *(actor for _, actor in hosts.actors), *pool]
        self._get(begun + [actor.ready.remote() for actor in self._actors])

    def advance(self, patience: float, with_snapshot: bool) -> bytes:
        return self._get(self._coordinator.advance.remote(patience, with_snapshot))

    def last_news(self) -> News:
        self._ended = True
        return self._get(self._coordinator.last_news.remote())

    def close(self) -> None:
        ended, self._ended = self._ended, False
        if self._keeps_processes and ended and self._rest():
            self._spares = self._hosts.actors
            while len(self._actors) > 1 + len(self._spares):  # Ray restarts evaluators as made.
                ray.kill(self._actors.pop())
        else:
            self._kill()
        self._stored = None
        if self._reservation:
            self._reservation.close()

    def _rest(self) -> bool:
        """The coordinator last, since the islands send it their news."""
        return (
            self._all_say([self._coordinator.settle.remote()])
            and self._all_say([actor.rest.remote() for _, actor in self._hosts.actors])
            and self._all_say([self._coordinator.rest.remote()])
        )

    def _all_say(self, calls: list[Any]) -> bool:
        with contextlib.suppress(RayError):
            return all(ray.get(calls, timeout=_ANSWER_SECONDS))
        return False

    def _kill(self) -> None:
        """Replacement islands belong to the coordinator, and go with it."""
        self._coordinator, self._spares = None, []
        while self._actors:
            ray.kill(self._actors.pop())

    def _get(self, calls: Any) -> Any:
        try:
            return ray.get(calls)
        except RayError as error:
            raise CoordinatorLost(first_line(error)) from None
