"""Improves the incumbent of an integer program by searching core problems.

A core problem frees the variables that the linear relaxation is least sure of: those with the
smallest reduced costs, and those on which it differs from the incumbent. All others keep the
incumbent's values. Binary programs with few rows, such as knapsacks, get a tabu search of the
core, and all others get HiGHS's branch and bound. The search shares its time with annealing.
"""

import time
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms
from skerry.operators.model.model import Model
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext
from skerry.operators.search.structures.core_tabu import BinaryCore, search_core
from skerry.operators.search.structures.integer_program import IntegerProgram, program_of

# Reduced costs are multiplied by this plus a uniform draw. Less makes the cores more varied.
_LEAST_NOISE_FACTOR = 0.5

# Tabu search reads every row for every move, so programs with more rows go to the solver.
_MOST_TABU_ROWS = 60
# The range of its core's size. Larger cores hold more improvements, at a quadratic cost a step.
_TABU_CORE_SIZES = (30, 70)
# The length of one tabu search. Longer ones dig deeper, and leave time for fewer cores.
_TABU_STEPS = 4000
# A step is charged as so many moves of annealing. More leaves annealing more of the time.
_MOVES_PER_TABU_STEP = 25
# The least weight of a row, relative to its largest entry. It counts when all duals are zero.
_LEAST_ROW_WEIGHT = 1e-9

# The size of the solver's first core. It adapts from there.
_FIRST_CORE_SIZE = 100
# Smaller cores hold too little to be worth a call.
_LEAST_CORE_SIZE = 10
# The factor on the size after a core was solved. More reaches hard cores sooner, and overshoots.
_CORE_GROWTH = 1.7
# The factor on the size after a core was not solved. Less wastes fewer calls, on smaller cores.
_CORE_SHRINKAGE = 0.85
# More nodes solve larger cores, and leave time for fewer of them.
_NODE_LIMIT = 30
# The relative gain demanded under fractional costs. Less finds finer gains, or only rounding.
_LEAST_RELATIVE_GAIN = 1e-5
# A call is charged as so many moves of annealing. More leaves annealing more of the time.
_MOVES_PER_CALL = 300_000
# It is also charged so many for each variable of the core...
_MOVES_PER_VARIABLE = 1000
# ...and as much again for every so many nodes.
_NODES_PER_CHARGE = 4
# The range of the solver's time limit, which must be positive and finite.
_SOLVER_SECONDS = (1e-3, 1e6)

# The statuses with which `milp` has settled a core.
_OPTIMAL = 0
_INFEASIBLE = 2


@dataclass
class CoreMemory:
    """The moves that the search may still spend, and the size of the solver's next core."""

    credit: float = 0.0
    size: float = float(_FIRST_CORE_SIZE)


@dataclass(frozen=True)
class CoreSearch:
    """Searches core problems with the moves that an annealing grants it."""

    program: IntegerProgram

    def warm_up(self) -> None:
        """Compiles the kernel and imports the solver, so that the search does not have to."""
        search_core(BinaryCore(np.ones(1), np.ones((1, 1)), np.ones(1)), np.zeros(1, np.int32), 0)
        import_module("scipy.optimize")

    def improve(self, best: Population, moves: float, context: SearchContext) -> None:
        """Adds `moves` to its credit, searches cores until the credit is spent, and offers their
        results to the front."""
        memory = context.memory.recall("core", CoreMemory)
        memory.credit += moves
        binary = (self.program.bounds == [0, 1]).all()
        suits_tabu_search = binary and len(self.program.limits) <= _MOST_TABU_ROWS
        while memory.credit > 0 and not context.exhausted():
            if suits_tabu_search:
                solution, charge = self._by_tabu_search(best.solutions[0], context.stream)
            else:
                solution, charge = self._by_solver(best.solutions[0], memory, context)
            memory.credit -= charge
            context.evaluations += context.allowance(charge) - 1  # Scoring counts the last one.
            found = context.evaluate(solution[None].astype(np.int32))
            if not found.violation[0] and found.objectives[0, 0] < best.objectives[0, 0]:
                best = found

    def _choose_core(self, solution: Array, size: int, stream: Array) -> tuple[Array, Array]:
        """Returns the variables of a core, and what the fixed variables leave of each limit."""
        program = self.program
        certainty = program.reduced_costs * (_LEAST_NOISE_FACTOR + uniforms(stream, len(solution)))
        rounds_to_solution = np.abs(solution - program.relaxed) < 0.5
        certainty *= rounds_to_solution
        tie_breaks = uniforms(stream, len(solution))
        core = np.lexsort((tie_breaks, certainty))[:size]
        fixed = solution.astype(np.float64)
        fixed[core] = 0.0
        return core, program.limits - program.rows @ fixed

    def _by_solver(
        self, solution: Array, memory: CoreMemory, context: SearchContext
    ) -> tuple[Array, int]:
        """Asks HiGHS for a better solution within one core, and returns it with the moves to
        charge. The core's size in `memory` grows while HiGHS can solve it in a few nodes."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        program = self.program
        core, limits = self._choose_core(solution, int(memory.size), context.stream)
        costs = program.costs[core]
        cost = float((costs * solution[core]).sum())
        whole_costs = (costs == np.rint(costs)).all()
        least_gain = 1.0 if whole_costs else _LEAST_RELATIVE_GAIN * (1 + abs(cost))
        seconds = float(np.clip(context.deadline - time.perf_counter(), *_SOLVER_SECONDS))
        answer = milp(
            costs,
            integrality=1,
            bounds=Bounds(*program.bounds[core].T),
            constraints=[
                LinearConstraint(program.rows[:, core], ub=limits),
                LinearConstraint(costs, ub=cost - least_gain),
            ],
            options={
                "node_limit": _NODE_LIMIT,
                "mip_rel_gap": 0,
                "presolve": False,
                "time_limit": seconds,
            },
        )
        solution = solution.copy()
        if answer.x is not None:
            solution[core] = np.rint(answer.x)

        solved = answer.status in (_OPTIMAL, _INFEASIBLE)
        next_size = memory.size * (_CORE_GROWTH if solved else _CORE_SHRINKAGE)
        memory.size = float(min(max(next_size, _LEAST_CORE_SIZE), len(solution)))
        if solved and len(core) == len(solution):
            memory.credit = -np.inf  # The whole program is solved, so nothing is left to find.
        charges = 1 + (answer.mip_node_count or 0) // _NODES_PER_CHARGE
        return solution, _MOVES_PER_CALL + _MOVES_PER_VARIABLE * len(core) * charges

    def _by_tabu_search(self, solution: Array, stream: Array) -> tuple[Array, int]:
        """Runs a tabu search in one core, and returns its best with the moves to charge."""
        program = self.program
        low, high = _TABU_CORE_SIZES
        size = low + int(uniforms(stream, 1)[0] * (high - low))
        core, limits = self._choose_core(solution, size, stream)
        scales = self._row_scales()
        weights = np.ascontiguousarray(program.rows[:, core].toarray().T * scales)
        problem = BinaryCore(program.costs[core], weights, limits * scales)
        solution = solution.copy()
        solution[core] = search_core(problem, solution[core], _TABU_STEPS)
        return solution, _TABU_STEPS * _MOVES_PER_TABU_STEP

    def _row_scales(self) -> Array:
        """Weighs each row by its dual value, and a little even if it is slack in the relaxation."""
        duals = self.program.duals
        largest = np.abs(self.program.rows).max(axis=1).toarray().ravel()
        largest = np.maximum(largest, 1e-300)  # An empty row must not divide by zero.
        return duals + (duals * largest).mean() / largest + _LEAST_ROW_WEIGHT / largest


def core_search_of(model: Model) -> CoreSearch | None:
    """Returns the core search for a model, or None if the model is not an integer program."""
    program = program_of(model)
    return CoreSearch(program) if program else None
