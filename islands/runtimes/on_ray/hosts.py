"""Islands in Ray actors, each of which is replaced when it dies."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import ray
from ray.exceptions import RayError

from skerry.deploy.cores import process_count
from skerry.islands.runtimes.base import CoordinatorLost
from skerry.islands.runtimes.on_ray.actors import IslandActor, first_line
from skerry.islands.runtimes.on_ray.news import inbox
from skerry.islands.runtimes.on_ray.nodes import Node, least_loaded, on_node

if TYPE_CHECKING:
    from skerry.islands.engine.messages import Lost, Order, Report

Spares = list[tuple[int, Any]]  # idle actors, each with the number of islands that it can carry

_SETTLING_SECONDS = 1.0
_ORDERS_PER_CALL = 8  # A call costs more than an order, but is answered only when all are done.


@dataclass(eq=False)
class _Host:
    islands: list[int]
    nodes: list[Node]  # all that it has been on
    actor: Any = None


class ActorHosts:
    """Made by the driver, so that all actors start at once, and then handed to the coordinator."""

    side_by_side = True

    def __init__(
        self,
        package: Any,
        nodes: list[Node],
        evaluators: list[Any],
        coordinator: str,
        nodes_now: Callable[[], list[Node]],
    ) -> None:
        """`nodes` has each island's node, and `nodes_now` gives those that a lost one may go to."""
        self._package, self._evaluators, self._coordinator = package, evaluators, coordinator
        self._nodes, self._nodes_now = nodes, nodes_now
        self._calls: dict[Any, list[int]] = {}

    def start(self, processes: int | None, spares: Spares) -> list[Any]:
        """`processes` is the most on one node. Takes those of the spares that fit, and returns the
        calls to them, which must end before the first order."""
        residents: dict[Node, list[int]] = {}
        for island, node in enumerate(self._nodes):
            residents.setdefault(node, []).append(island)
        self._hosts = [
            _Host(part.tolist(), [node])
            for node, islands in residents.items()
            for part in np.array_split(islands, process_count(len(islands), node.cpus, processes))
        ]
        self._host_of = {island: host for host in self._hosts for island in host.islands}
        calls = []
        for host in self._hosts:
            if fitting := [at for at, (size, _) in enumerate(spares) if size == len(host.islands)]:
                host.actor = spares.pop(fitting[0])[1]
                calls.append(host.actor.begin.remote(*self._arguments(host)))
            else:
                self._spawn(host)
        return calls

    @property
    def actors(self) -> Spares:
        return [(len(host.islands), host.actor) for host in self._hosts]

    def settle(self) -> bool:
        """Wait a little for orders that ran ahead. True if all the first actors are then idle."""
        calls = list(self._calls)
        busy = calls and ray.wait(calls, num_returns=len(calls), timeout=_SETTLING_SECONDS)[1]
        return not busy and all(len(host.nodes) == 1 for host in self._hosts)

    def send(self, orders: dict[int, "Order"]) -> None:
        by_host: dict[_Host, list[int]] = {}
        for island in orders:
            by_host.setdefault(self._host_of[island], []).append(island)
        for host, islands in by_host.items():
            for at in range(0, len(islands), _ORDERS_PER_CALL):
                batch = islands[at : at + _ORDERS_PER_CALL]
                payload = pickle.dumps([(island, orders[island]) for island in batch], 5)
                self._calls[host.actor.advance.remote(payload)] = batch

    def receive(self, timeout: float) -> list[tuple[int, "Report | Lost"]]:
        from skerry.islands.engine.messages import Lost

        ready, waiting = ray.wait(list(self._calls), timeout=timeout)
        if ready and waiting:
            ready += ray.wait(waiting, num_returns=len(waiting), timeout=0)[0]
        answers: list[tuple[int, Report | Lost]] = []
        for call in ready:
            if not (batch := self._calls.pop(call, None)):  # Its host has just been replaced.
                continue
            try:
                reports, news = pickle.loads(ray.get(call))
                answers += zip(batch, reports)
                inbox.add(news)
            except RayError as error:
                host = self._host_of[batch[0]]
                self._replace(host)
                lost = dict.fromkeys(batch + host.islands, Lost(first_line(error)))
                answers += lost.items()
        return answers

    def places(self) -> list[list[str]]:
        names = {host: list(dict.fromkeys(n.name for n in host.nodes)) for host in self._hosts}
        return [names[self._host_of[island]] for island in range(len(self._host_of))]

    def _spawn(self, host: _Host) -> None:
        options = on_node(host.nodes[-1]) | {"max_concurrency": len(host.islands)}
        host.actor = IslandActor.options(**options).remote(*self._arguments(host))  # type: ignore[attr-defined]

    def _arguments(self, host: _Host) -> tuple[Any, ...]:
        return self._package, host.islands, self._evaluators, self._coordinator, len(host.nodes) > 1

    def _replace(self, host: _Host) -> None:
        """Elsewhere if possible: the node may be gone without Ray knowing it yet."""
        ray.kill(host.actor)
        self._calls = {
            call: batch for call, batch in self._calls.items() if batch[0] not in host.islands
        }
        if not (nodes := self._nodes_now()):  # The driver starts again, and waits for one.
            raise CoordinatorLost("no node with CPUs is left")
        others = [node for node in nodes if node != host.nodes[-1]]
        taken = [each.nodes[-1] for each in self._hosts]
        host.nodes.append(least_loaded(others or nodes, taken))
        self._spawn(host)
