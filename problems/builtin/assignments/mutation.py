"""A mutation that knows the costs and capacities of an assignment."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, shuffle_front
from skerry.operators.parts import PartContext, ProblemView
from skerry.problems.builtin.assignments.loads import totals
from skerry.problems.builtin.assignments.problems import Assignment


@dataclass(frozen=True)
class Reassign:
    """Some random `jobs` leave their agents. Each goes to the cheapest agent that has room for it,
    or if none has, to a random one (after Feltl and Raidl, 2004)."""

    jobs: int = 2

    def __post_init__(self) -> None:
        require(self.jobs >= 1, "jobs must be at least 1")

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem, Assignment), "this mutation needs problem=assignment")

    def __call__(self, solutions: Array, context: PartContext) -> Array:
        problem, changed = cast(Assignment, context.problem), solutions.copy()
        rooms = problem.capacities - totals(problem.uses, solutions)
        costs, count = problem.element_costs.reshape(problem.uses.shape), solutions.shape[1]
        _reassign(changed, costs, problem.uses, rooms, min(self.jobs, count), context.stream)
        return changed


@kernel
def _reassign(
    solutions: Array, costs: Array, uses: Array, rooms: Array, count: int, stream: Array
) -> None:
    jobs = np.arange(len(costs))
    for row in range(len(solutions)):
        chosen, room = solutions[row], rooms[row]
        shuffle_front(jobs, len(jobs), count, stream)
        for job in jobs[:count]:
            room[chosen[job]] += uses[job, chosen[job]]
        for job in jobs[:count]:
            best, least = below(stream, len(room)), np.inf
            for agent in range(len(room)):
                if uses[job, agent] <= room[agent] and costs[job, agent] < least:
                    best, least = agent, costs[job, agent]
            chosen[job] = best
            room[best] -= uses[job, best]
