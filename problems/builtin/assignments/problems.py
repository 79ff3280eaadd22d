"""Generalised assignment, and the makespan on unrelated machines."""

from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.huge_costs import capped, largest_ordinary
from skerry.operators.search.sweeps import Sweeps, typical
from skerry.problems.builtin.assignments.loads import Shop, anneal, totals
from skerry.problems.files.account import listed
from skerry.problems.files.links import broken_by, missing_links_used
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_WORK_PER_JOB = 0.05


class Allocation(Problem):
    """Each job goes to one agent. A missing pair counts 1 towards the violation."""

    element_costs: Array
    agent_word = "agent"

    def __init__(self, missing: Array) -> None:
        self.encoding, self._missing = Integers(*missing.shape), missing
        self._options = _options(missing)

    def violation(self, solutions: Array) -> Array:
        if not len(self._options):
            return np.zeros(len(solutions))
        return self._missing_used(solutions).sum(axis=1, dtype=np.float64)

    def refine(self, solutions: Array, stream: Array) -> Array:
        """A job leaves a missing pair for any other."""
        if not len(self._options):
            return solutions
        wrong = self._missing_used(solutions) & ~self._missing.all(axis=1)
        (rows, jobs), mended = np.nonzero(wrong), solutions.copy()
        mended[rows, jobs] = self._options[
            jobs, integers(stream, len(jobs), self._missing.shape[1])
        ]
        return mended

    def broken(self, solution: Array) -> dict[str, Any]:
        jobs = self._missing_used(solution[None])[0]
        return missing_links_used(
            [
                self._pair(job, solution[job]) + " (or any other)" * bool(self._missing[job].all())
                for job in np.flatnonzero(jobs).tolist()
            ]
        )

    def _missing_used(self, solutions: Array) -> Array:
        return self._missing[np.arange(len(self._missing)), solutions]

    def _pair(self, job: int, agent: int) -> str:
        return f"{self.labels[job] if self.labels else f'job {job}'} to {self._agent(agent)}"

    def _agent(self, agent: int) -> str:
        return self.value_labels[agent] if self.value_labels else f"{self.agent_word} {agent}"


class Assignment(Allocation):
    """`costs` and `uses` are by job and agent, and infinite for a missing pair. The violation
    includes the use beyond the capacities."""

    name = "assignment"

    def __init__(self, costs: Array, uses: Array, capacities: Array, sense: str = "min") -> None:
        super().__init__(np.isinf(costs) | np.isinf(uses))
        self._sign = 1 if sense == "min" else -1
        self.uses, self.capacities = _filled(uses, self._missing, 0.0), capacities.copy()
        self.objectives = [Objective("cost" if sense == "min" else "profit", sense)]
        losses = self._sign * costs
        worst = losses.max(where=~self._missing, initial=0.0)
        self.element_costs = _filled(losses, self._missing, worst).ravel()
        self._costs = self._sign * self.element_costs.reshape(costs.shape)

    def evaluate(self, solutions: Array) -> Array:
        return totals(self._costs, solutions).sum(axis=1, keepdims=True)

    def violation(self, solutions: Array) -> Array:
        return self._overloads(solutions).sum(axis=1) + super().violation(solutions)

    def broken(self, solution: Array) -> dict[str, Any]:
        """An overload is named if a missing pair might have relieved it."""
        overloads, faults = self._overloads(solution[None])[0], []
        for agent in np.flatnonzero(overloads).tolist():
            pairs = np.argwhere(self._missing & (solution == agent)[:, None])
            if barred := [self._pair(job, other) for job, other in pairs.tolist()]:
                fault = f"{self._agent(agent)} (missing links: {listed(barred, 6)})"
                faults.append((fault, overloads[agent]))
        return super().broken(solution) | broken_by("capacity", faults)

    @cached_property
    def annealer(self) -> Annealer:
        barred = _unless_all(self._missing | (self.uses > self.capacities * (1 + 1e-14)))
        barred = np.where(barred.any(axis=1, keepdims=True), barred, _unless_all(self._missing))
        costs = np.where(barred, np.inf, self.element_costs.reshape(barred.shape))
        ceiling = _ceiling(costs)
        ordinary = np.sort(np.where(costs > ceiling, np.nan, costs), axis=1)
        regret = typical(np.nan_to_num(np.diff(ordinary[:, :3], axis=1)))
        use = typical(np.where(barred, 0.0, self.uses))
        penalty = typical(np.nan_to_num(np.fmax.reduce(ordinary, axis=1) - ordinary[:, 0])) / use
        heat = 0.2 * regret, 0.03 * regret
        stiffness = heat[0] / (0.1 * use) ** 2
        limits = self.capacities * (1 + 1e-15)
        costs = capped(costs, ceiling, len(costs), bool((costs.min(axis=1) <= ceiling).all()))
        # If the loads fit only at a huge cost, penalties must be able to outgrow it.
        huge = costs.max(where=(costs > ceiling) & ~barred, initial=0.0)
        usual = max(penalty, 0.1 * huge / use)
        shop = Shop(
            costs, self.uses, limits, _options(barred), 0.0, usual, stiffness, 0.06 * regret
        )
        penalties = np.outer([penalty, penalty / 2], np.ones(len(limits)))
        return Sweeps(anneal, shop, heat, _WORK_PER_JOB * len(costs), penalties)

    def ordinary_instance(self) -> Problem:
        losses = _without_huge(self.element_costs.reshape(self.uses.shape), self._missing)
        uses = np.where(self._missing, np.inf, self.uses)
        return Assignment(self._sign * losses, uses, self.capacities, self.objectives[0].sense)

    def small_instance(self) -> Problem:
        return Assignment(self._costs[:6, :3], self.uses[:6, :3], self.capacities[:3])

    def drawing(self) -> dict[str, Any]:
        limits = self.capacities.tolist()
        return {"kind": "schedule", "durations": self.uses.tolist(), "limits": limits}

    def _overloads(self, solutions: Array) -> Array:
        excess = totals(self.uses, solutions) - self.capacities
        # 0.1 + 0.2 fits into 0.3.
        return np.where(excess > 1e-14 * self.capacities, excess, 0.0)


class Makespan(Allocation):
    """`times` is by job and machine, and infinite for a missing pair."""

    name, agent_word = "makespan", "machine"
    objectives = (Objective("makespan"),)

    def __init__(self, times: Array) -> None:
        super().__init__(np.isinf(times))
        self._times = _filled(times, self._missing, times.max(where=~self._missing, initial=0.0))
        self.element_costs = self._times.ravel()

    def evaluate(self, solutions: Array) -> Array:
        return totals(self._times, solutions).max(axis=1, keepdims=True)

    @cached_property
    def annealer(self) -> Annealer:
        """The total time is the cost that guides it, under a limit that it keeps lowering."""
        times, machines = self._times, self._times.shape[1]
        costs = np.where(_unless_all(self._missing), np.inf, times)
        least, ceiling = costs.min(axis=1), _ceiling(costs)
        # No best schedule gives a job longer than all jobs take on their quickest machines.
        barred = costs > max(ceiling, least.sum())
        costs, times = np.where(barred, np.inf, costs), np.where(barred, 0.0, times)
        quickest = typical(least[least <= ceiling])
        squeeze = max(float((times % 1 == 0).all()), quickest / 200)
        shop = Shop(costs, times, np.zeros(machines), _options(barred), squeeze, 1.0)
        heat, penalties = (0.4 * quickest, 0.03 * quickest), np.outer([1.0, 0.0], np.ones(machines))
        return Sweeps(anneal, shop, heat, _WORK_PER_JOB * len(times), penalties)

    def ordinary_instance(self) -> Problem:
        return Makespan(_without_huge(self._times, self._missing))

    def small_instance(self) -> Problem:
        return Makespan(self._times[:6, :3])

    def drawing(self) -> dict[str, Any]:
        return {"kind": "schedule", "durations": self._times.tolist()}


def _filled(table: Array, missing: Array, value: float) -> Array:
    return np.ascontiguousarray(np.where(missing, value, table))


def _unless_all(barred: Array) -> Array:
    """A job has to go somewhere."""
    return barred & ~barred.all(axis=1, keepdims=True)


def _options(barred: Array) -> Array:
    """A row for each job, filled with its other agents in turn; no rows if none is barred."""
    if not barred.any():
        return np.empty((0, 0), np.int32)
    turns = np.arange(barred.shape[1]) % np.maximum((~barred).sum(axis=1), 1)[:, None]
    return np.take_along_axis(barred.argsort(axis=1, kind="stable"), turns, 1).astype(np.int32, "C")


def _ceiling(costs: Array) -> float:
    """The largest ordinary cost. Profits are negative costs, of which the size counts."""
    sizes = np.abs(costs)
    return largest_ordinary(sizes, float(np.sort(sizes.min(axis=1))[(len(sizes) - 1) // 2]))


def _without_huge(costs: Array, missing: Array) -> Array:
    """Infinite where missing. A job that has only huge costs keeps the least."""
    costs = np.where(missing, np.inf, costs)
    lowered = np.minimum(costs, np.maximum(costs.min(axis=1), _ceiling(costs))[:, None])
    return np.where(missing, np.inf, lowered)
