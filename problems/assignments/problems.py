"""Generalised assignment, and the makespan on unrelated machines."""

from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.local_search import LocalSearch, typical
from skerry.operators.search.sweeps import Sweeps
from skerry.problems.assignments.loads import Shop, anneal, totals
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_WORK_PER_JOB = 0.05


class Assignment(Problem):
    """`costs` and `uses` are by job and agent. The violation is the use beyond the capacities."""

    name = "assignment"
    element_costs: Array

    def __init__(self, costs: Array, uses: Array, capacities: Array, sense: str = "min") -> None:
        self._costs, self.uses = np.ascontiguousarray(costs), np.ascontiguousarray(uses)
        self.capacities, self.encoding = capacities.copy(), Integers(*costs.shape)
        self.objectives = [Objective("cost" if sense == "min" else "profit", sense)]
        self.element_costs = self._costs.ravel() * (1 if sense == "min" else -1)

    def evaluate(self, solutions: Array) -> Array:
        return totals(self._costs, solutions).sum(axis=1, keepdims=True)

    def violation(self, solutions: Array) -> Array:
        excess = totals(self.uses, solutions) - self.capacities
        # 0.1 + 0.2 fits into 0.3.
        return np.where(excess > 1e-14 * self.capacities, excess, 0.0).sum(axis=1)

    @cached_property
    def local_search(self) -> LocalSearch:
        costs = self.element_costs.reshape(self.uses.shape)
        regret = typical(np.diff(np.sort(costs, axis=1)[:, :3], axis=1))
        penalty = typical(np.ptp(costs, axis=1)) / typical(self.uses)
        heat = 0.2 * regret, 0.03 * regret
        stiffness = heat[0] / (0.1 * typical(self.uses)) ** 2
        limits = self.capacities * (1 + 1e-15)
        shop = Shop(costs, self.uses, limits, 0.0, penalty, stiffness, 0.06 * regret)
        penalties = np.outer([penalty, penalty / 2], np.ones(len(limits)))
        return Sweeps(anneal, shop, heat, _WORK_PER_JOB * len(costs), penalties)

    def small_instance(self) -> Problem:
        return Assignment(self._costs[:6, :3], self.uses[:6, :3], self.capacities[:3])

    def drawing(self) -> dict[str, Any]:
        limits = self.capacities.tolist()
        return {"kind": "schedule", "durations": self.uses.tolist(), "limits": limits}


class Makespan(Problem):
    """`times` is by job and machine."""

    name = "makespan"
    objectives = (Objective("makespan"),)

    def __init__(self, times: Array) -> None:
        self._times = np.ascontiguousarray(times)
        self.encoding, self.element_costs = Integers(*times.shape), self._times.ravel()

    def evaluate(self, solutions: Array) -> Array:
        return totals(self._times, solutions).max(axis=1, keepdims=True)

    @cached_property
    def local_search(self) -> LocalSearch:
        """The total time is the cost that guides it, under a limit that it keeps lowering."""
        times, machines = self._times, self._times.shape[1]
        quickest = typical(times.min(axis=1))
        squeeze = max(float((times % 1 == 0).all()), quickest / 200)
        shop = Shop(times, times, np.zeros(machines), squeeze, 1.0)
        heat, penalties = (0.4 * quickest, 0.03 * quickest), np.outer([1.0, 0.0], np.ones(machines))
        return Sweeps(anneal, shop, heat, _WORK_PER_JOB * len(times), penalties)

    def small_instance(self) -> Problem:
        return Makespan(self._times[:6, :3])

    def drawing(self) -> dict[str, Any]:
        return {"kind": "schedule", "durations": self._times.tolist()}
