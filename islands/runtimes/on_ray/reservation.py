"""Reserving CPUs on a cluster that other jobs use too."""

import os
import time
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import ray
from ray.util.placement_group import PlacementGroup

from skerry.islands.runtimes.on_ray.nodes import Node, living_nodes
from skerry.operators.errors import RunError, counted

_MOST_TO_A_CPU = 4  # A run that is more crowded than this does not keep to its own CPUs.
_POLL_SECONDS = 0.1
# For Ray to grant the CPUs that it lists as free, and those that were freed a moment ago.
_GRANTING_SECONDS, _LAG_SECONDS = 5.0, 2.0


class ClusterWarning(UserWarning):
    """The cluster has less room than the job could use."""


class Reservation:
    """A placement group for each CPU, so that a part can be granted. An autoscaler adds nodes for
    those that are pending, and Ray moves those of a lost node. The actors stand beside the groups
    and not in them, so that any number can share what was granted."""

    def __init__(self) -> None:
        self._groups: list[PlacementGroup] = []
        self._suffices = False

    def acquire(self, wanted: int, wait_seconds: float) -> None:
        """Return with `wanted` CPUs, or after the wait with as many as there are."""
        self.close()
        free = min(free_cpus(), wanted)
        for _ in range(wanted):
            self._groups.append(ray.util.placement_group([{"CPU": 1}]))

        def holds(count: int) -> Callable[[], bool]:
            return lambda: len(self._granted()) >= count

        _wait(holds(free), _GRANTING_SECONDS)
        cpus, patience = counted(wanted, "CPU"), _patience(wait_seconds)
        if not _wait(holds(wanted), _LAG_SECONDS) and patience:
            _warn(
                f"the cluster has room for {len(self._granted()):,} of the {cpus} that the run "
                f"would use; waiting up to {patience:g} s for the rest (runtime.wait_seconds)"
            )
            _wait(holds(wanted), patience)

        granted = self._granted()
        for group in self._groups:
            if group.id.hex() not in granted:
                ray.util.remove_placement_group(group)
        self._groups = [group for group in self._groups if group.id.hex() in granted]
        self._suffices = wanted <= _MOST_TO_A_CPU * len(granted)
        _require_cpus(patience)
        if len(granted) < wanted:
            shared = "what it has" if self._suffices else "all the cluster's CPUs, reserved or not"
            _warn(
                f"the run reserved {len(granted):,} of the {cpus} that it would use, and shares "
                f"{shared}"
            )

    def nodes(self) -> list[Node]:
        """Where the run's actors belong now, each node with the run's share of its CPUs."""
        nodes = _nodes_with_cpus()
        shares = Counter(self._granted().values() if self._suffices else ())
        return [replace(node, cpus=shares[node.id]) for node in nodes if shares[node.id]] or nodes

    def close(self) -> None:
        self._suffices = False
        while self._groups:
            ray.util.remove_placement_group(self._groups.pop())

    def _granted(self) -> dict[str, str]:
        """The node of each group that has one, by their ids."""
        table = ray.util.placement_group_table()
        return {
            key: table[key]["bundles_to_node_id"][0]
            for key in (group.id.hex() for group in self._groups)
            if table.get(key, {}).get("state") == "CREATED"
        }


def free_cpus() -> int:
    return int(ray.available_resources().get("CPU", 0))


def await_a_cpu(wait_seconds: float) -> None:
    """For tasks, which reserve their own CPUs, and queue if other jobs hold them all."""
    if not _nodes_with_cpus():
        reservation = Reservation()
        try:
            reservation.acquire(1, wait_seconds)
        finally:
            reservation.close()
    elif not _wait(lambda: free_cpus() > 0, _GRANTING_SECONDS):
        _warn("other jobs hold all the cluster's CPUs; the study's runs start as those come free")


def _nodes_with_cpus() -> list[Node]:
    return [node for node in living_nodes() if node.cpus]


def _patience(wait_seconds: float) -> float:
    """A Slurm allocation cannot grow, and has no other job in it."""
    return 0 if "SLURM_JOB_ID" in os.environ else wait_seconds


def _require_cpus(waited: float) -> None:
    if not _nodes_with_cpus():
        raise RunError(
            f"no node of the cluster offered a CPU within {waited:g} s. Add a worker node, or "
            "give its autoscaler more time with runtime.wait_seconds"
        )


def _wait(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    return met


def _warn(message: str) -> None:
    warnings.warn(message, ClusterWarning, stacklevel=2)
