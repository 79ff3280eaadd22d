"""Islands as Ray actors, each replaced when it dies."""

import pickle
from typing import TYPE_CHECKING, Any

import ray
from ray.exceptions import RayError

from skerry.islands.runtimes.on_ray.actors import IslandActor, first_line
from skerry.islands.runtimes.on_ray.nodes import Node, least_loaded, living_nodes, on_node

if TYPE_CHECKING:
    from skerry.islands.engine.messages import Lost, Order, Report


class ActorHosts:
    """Made by the driver, so that all actors start at once, and then handed to the coordinator."""

    def __init__(self, package: Any, nodes: list[Node], evaluators: list[Any]) -> None:
        self._package, self._evaluators = package, evaluators
        self._nodes = [[node] for node in nodes]
        self.actors = [self._spawn(island) for island in range(len(nodes))]
        self._calls: dict[Any, int] = {}

    def send(self, island: int, order: "Order") -> None:
        self._calls[self.actors[island].advance.remote(pickle.dumps(order, 5))] = island

    def receive(self, timeout: float) -> list[tuple[int, "Report | Lost"]]:
        from skerry.islands.engine.messages import Lost

        ready, waiting = ray.wait(list(self._calls), timeout=timeout)
        if ready and waiting:
            ready += ray.wait(waiting, num_returns=len(waiting), timeout=0)[0]
        answers: list[tuple[int, Report | Lost]] = []
        for call in ready:
            island = self._calls.pop(call)
            try:
                answers.append((island, pickle.loads(ray.get(call))))
            except RayError as error:
                self._replace(island)
                answers.append((island, Lost(first_line(error))))
        return answers

    def places(self) -> list[list[str]]:
        return [list(dict.fromkeys(node.name for node in nodes)) for nodes in self._nodes]

    def _spawn(self, island: int) -> Any:
        options = on_node(self._nodes[island][-1])
        return IslandActor.options(**options).remote(self._package, island, self._evaluators)  # type: ignore[attr-defined]

    def _replace(self, island: int) -> None:
        """Elsewhere if possible: the node may be gone without Ray knowing it yet."""
        ray.kill(self.actors[island])
        nodes, suspect = living_nodes(), self._nodes[island][-1]
        others = [node for node in nodes if node != suspect]
        taken = [history[-1] for history in self._nodes]
        self._nodes[island].append(least_loaded(others or nodes, taken))
        self.actors[island] = self._spawn(island)
