"""Models that are linear throughout. Annealing shares its time with a search of the core: the
variables that the linear relaxation leaves most in doubt."""

import time
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, unsigned
from skerry.operators.kernels.streams import scramble, uniforms
from skerry.operators.population import Population
from skerry.operators.search.adaptive.model import Model
from skerry.operators.search.local_search import SearchContext

_MOST_WEIGHTS, _DENSE_ROWS = 200_000, 60
_FIRST_CORE, _NODES, _SOLVER_MOVES = 100, 30, 300_000
_OPTIMAL, _INFEASIBLE = 0, 2
_TABU_CORE, _VISITED, _STEPS, _MOVES_PER_STEP = (30, 70), 2**17, 4000, 25


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x` where `rows @ x <= limits`."""

    costs: Array
    rows: Any
    limits: Array
    bounds: Array
    relaxed: Array
    doubts: Array  # the size of each reduced cost
    duals: Array

    def warm_up(self) -> None:
        _tabu_search(_Core(np.ones(1), np.ones((1, 1)), np.ones(1)), np.zeros(1, np.int32), 0)
        import_module("scipy.optimize")

    def improve(self, best: Population, moves: float, context: SearchContext) -> None:
        """Offers what it finds to the front. It works once enough `moves` have been saved up."""
        saved = context.learnt.setdefault("core", np.array([0.0, _FIRST_CORE]))
        saved[0] += moves
        few_rows = len(self.limits) <= _DENSE_ROWS and (self.bounds == [0, 1]).all()
        while saved[0] > 0 and not context.exhausted():
            search = self._by_tabu_search if few_rows else self._by_solver
            solution, cost = search(best.solutions[0], saved, context)
            saved[0] -= cost
            context.evaluations += context.allowance(cost) - 1
            found = context.evaluate(solution[None].astype(np.int32))
            if not found.violation[0] and found.objectives[0, 0] < best.objectives[0, 0]:
                best = found

    def _core(self, solution: Array, size: int, stream: Array) -> tuple[Array, Array]:
        """The free variables, and what the others leave of each limit."""
        doubts = self.doubts * (0.5 + uniforms(stream, len(solution)))
        doubts *= np.abs(solution - self.relaxed) < 0.5
        core = np.lexsort((uniforms(stream, len(solution)), doubts))[:size]
        fixed = solution.astype(np.float64)
        fixed[core] = 0.0
        return core, self.limits - self.rows @ fixed

    def _by_solver(
        self, solution: Array, saved: Array, context: SearchContext
    ) -> tuple[Array, int]:
        """The core grows while HiGHS can solve it in a few nodes."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        core, room = self._core(solution, int(saved[1]), context.stream)
        seconds = max(min(context.deadline - time.perf_counter(), 1e6), 1e-3)
        costs = self.costs[core]
        cost = float((costs * solution[core]).sum())
        step = 1.0 if (costs == np.rint(costs)).all() else 1e-5 * (1 + abs(cost))
        answer = milp(
            costs,
            integrality=1,
            bounds=Bounds(*self.bounds[core].T),
            constraints=[
                LinearConstraint(self.rows[:, core], ub=room),
                LinearConstraint(costs, ub=cost - step),
            ],
            options={
                "node_limit": _NODES,
                "mip_rel_gap": 0,
                "presolve": False,
                "time_limit": seconds,
            },
        )
        solution, nodes = solution.copy(), answer.mip_node_count or 0
        if answer.x is not None:
            solution[core] = np.rint(answer.x)
        solved = answer.status in (_OPTIMAL, _INFEASIBLE)
        whole = solved and len(core) == len(solution)
        saved[1] = min(max(saved[1] * (1.7 if solved else 0.85), 10), len(solution))
        # Once the whole is solved, nothing is left for it to find.
        saved[0] = -np.inf if whole else saved[0]
        return solution, _SOLVER_MOVES + 1000 * len(core) * (1 + nodes // 4)

    def _by_tabu_search(
        self, solution: Array, saved: Array, context: SearchContext
    ) -> tuple[Array, int]:
        low, high = _TABU_CORE
        size = low + int(uniforms(context.stream, 1)[0] * (high - low))
        core, room = self._core(solution, size, context.stream)
        # Each row counts by its dual value, and a little even if the relaxation leaves it slack.
        sizes = np.maximum(np.abs(self.rows).max(axis=1).toarray().ravel(), 1e-300)
        scales = self.duals + (self.duals * sizes).mean() / sizes + 1e-9 / sizes
        weights = self.rows[:, core].toarray().T * scales
        problem = _Core(self.costs[core], np.ascontiguousarray(weights), room * scales)
        solution = solution.copy()
        solution[core] = _tabu_search(problem, solution[core], _STEPS)
        return solution, _STEPS * _MOVES_PER_STEP


def program_of(model: Model) -> Program | None:
    """If the model has whole numbers, one objective, constraints, and nothing but linear terms."""
    tables, encoding = model.tables, model.blocks.encoding
    if not isinstance(encoding, Integers) or model.objectives > 1 or not len(model.slack):
        return None
    if len(tables.pieces) or len(tables.combiners) or len(tables.edges) > _MOST_WEIGHTS:
        return None
    from scipy.optimize import linprog
    from scipy.sparse import csc_array

    outputs = 1 + len(model.slack)
    starts = np.append(tables.cells["first_edge"][outputs:], len(tables.edges)).astype(np.int32)
    entries = tables.edges["weight"].copy(), tables.edges["cell"].astype(np.int32), starts
    matrix = csc_array(entries, (outputs, encoding.n))
    matrix.sum_duplicates()
    costs, rows, limits = matrix[[0]].toarray()[0], matrix[1:], -tables.cells["constant"][1:outputs]
    answer = linprog(costs, rows, limits, bounds=model.blocks.bounds)
    if not answer.success:
        return None
    doubts = np.abs(answer.lower.marginals + answer.upper.marginals)
    return Program(
        costs, rows, limits, model.blocks.bounds, answer.x, doubts, np.abs(answer.ineqlin.marginals)
    )


class _Core(NamedTuple):
    costs: Array
    weights: Array  # by variable and row
    room: Array


@kernel
def _tabu_search(core: _Core, start: Array, steps: int) -> Array:
    """Among solutions that beat the best so far, go to the flip or swap that breaks the rows least,
    and never to one twice (after Vasquez and Hao, 2001)."""
    size, rows = core.weights.shape
    bits, best, visited = start.copy(), start.copy(), np.zeros(_VISITED, np.bool_)
    excess, half, changes = -core.room, np.empty(rows), np.zeros((size + 1, rows))
    gains, words, groups = (
        np.zeros(size + 1),
        np.zeros(size + 1, np.int64),
        np.empty((2, size + 1), np.int64),
    )
    for at in range(size):
        sign, words[at] = 1 - 2 * bits[at], scramble(np.uint64(at + 1)) % np.uint64(_VISITED)
        gains[at] = -sign * core.costs[at]
        for row in range(rows):
            changes[at, row], excess[row] = (
                sign * core.weights[at, row],
                excess[row] + bits[at] * core.weights[at, row],
            )
    key, lead = 0, 0.0  # `lead` is how far the present solution beats the best
    for _ in range(steps):
        zeros = ones = 1
        groups[0, 0] = groups[1, 0] = size  # no variable, which makes a swap a flip
        for at in range(size):
            groups[bits[at], ones if bits[at] else zeros] = at
            zeros, ones = zeros + 1 - bits[at], ones + bits[at]
        least, first, second = np.inf, size, size
        for one in groups[1, :ones]:
            for row in range(rows):
                half[row] = excess[row] + changes[one, row]
            for other in groups[0, :zeros]:
                if lead + gains[one] + gains[other] > 1e-9:
                    broken = _broken(half, changes[other])
                    if broken < least and not visited[key ^ words[one] ^ words[other]]:
                        least, first, second = broken, one, other
        if least == np.inf:
            break
        for at in (first, second):
            if at < size:
                key, lead, bits[at], gains[at] = (
                    key ^ words[at],
                    lead + gains[at],
                    1 - bits[at],
                    -gains[at],
                )
                for row in range(rows):
                    excess[row], changes[at, row] = (
                        excess[row] + changes[at, row],
                        -changes[at, row],
                    )
        visited[key] = True
        if least < 1e-9:
            lead, best = 0.0, bits.copy()
    return best


@inlined
def _broken(excess: Array, change: Array) -> float:
    total = 0.0
    for row in range(len(excess)):
        total += max(excess[unsigned(row)] + change[unsigned(row)], 0.0)
    return total
