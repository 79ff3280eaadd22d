"""Spreading actors over a cluster's nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy


@dataclass(frozen=True)
class Node:
    id: str
    name: str
    cpus: float = field(compare=False)


def living_nodes() -> list[Node]:
    """Those that offer CPUs, if any does."""
    nodes = [
        Node(
            node["NodeID"],
            f"{node['NodeName']} ({node['NodeID'][:8]})",
            node["Resources"].get("CPU", 0),
        )
        for node in ray.nodes()
        if node["Alive"]
    ]
    return sorted([node for node in nodes if node.cpus] or nodes, key=lambda node: node.name)


def least_loaded(nodes: Sequence[Node], taken: Sequence[Node]) -> Node:
    return min(nodes, key=lambda node: (taken.count(node) + 1) / max(node.cpus, 1))


def spread(count: int, nodes: Sequence[Node]) -> list[Node]:
    """A node for each of `count` actors, in proportion to the nodes' CPUs."""
    loads = dict.fromkeys(nodes, 1)
    chosen = []
    for _ in range(count):
        chosen.append(min(nodes, key=lambda node: loads[node] / max(node.cpus, 1)))
        loads[chosen[-1]] += 1
    return chosen


def on_node(node: Node | None, movable: bool = False) -> dict[str, Any]:
    """Options for an actor on that node, or on this one. It takes no CPU itself, so any number
    can share a `Reservation`. If `movable`, Ray may restart it elsewhere."""
    node_id = node.id if node else ray.get_runtime_context().get_node_id()
    return {
        "num_cpus": 0,
        "scheduling_strategy": NodeAffinitySchedulingStrategy(node_id, soft=movable),
    }
