"""The search for alternatives: anneal one member at a time, at a price for likeness to the rest."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.islands.algorithms.pacing import Paced
from skerry.islands.engine.algorithm import State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array, unit_box
from skerry.operators.kernels.streams import sample, uniforms
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import BatchAnnealing
from skerry.operators.search.local_search import LocalSearch, Penalties, Position
from skerry.operators.search.sweeps import cooling
from skerry.problems.alternatives.problem import Alternatives
from skerry.problems.problem import Problem

PRICE = "price"
_WORK, _SHARED_ROWS = 250_000, 150
_FIRST_STAY, _STAY_PER_GENERATION, _LEAST_SWEEPS = 600, 150, 6
_WORK_PER_ELEMENT, _OVERHEAD = 0.01, 300
_PRICE_DOUBLINGS = 12
_ADJUSTMENT = 1.25


@dataclass(frozen=True)
class SetSearch(Paced):
    """A round takes a set from the front and works over its members. The island that specialises
    on an objective takes the front's end in it; general ones go where the front has gaps."""

    can_converge = False

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require(isinstance(problem, Alternatives), "this search needs alternatives.count")
        require_populations(roles, "this search")

    def front_rows(self, role: Role) -> int:
        return _SHARED_ROWS

    def start(self, context: Context) -> State:
        """Quick sets over a wide range of prices, since nothing says which of them matter."""
        starts = context.evaluate(
            context.first_solutions()[: max(len(context.starting_solutions), 1)]
        )
        found, solution = [starts], starts.solutions[0]
        highest = 4 * context.scale[0] / np.sqrt(_sets(context).inner.encoding.width)
        for place in (np.arange(context.size) + uniforms(context.stream, 1)) / context.size:
            if len(found) == 1 or not context.exhausted():
                price = highest / 2 ** int(place * _PRICE_DOUBLINGS)
                work = Round(solution, price, self.effort * _FIRST_STAY, context)
                work.visit_all(0.0, -np.inf)
                found.append(work.result())
                solution = found[-1].solutions[0]
        return State(Population.concat(found))

    def step(self, state: State, context: Context) -> State:
        work, population = self.generation_work(_WORK, context), state.population
        stay = self.effort * (_FIRST_STAY + _STAY_PER_GENERATION * context.generation)
        while work > 0 and not context.exhausted():
            done = self._round(context.archive.take() or population, stay, context)
            population = Population.concat([done.result(), population])
            work -= done.work
        return State(population.take(np.arange(len(state.population))))

    def _round(self, front: Population, stay: float, context: Context) -> "Round":
        coin, place, jitter, way, patience = uniforms(context.stream, 5)
        weights, points = context.role.weights, np.nan_to_num(front.objectives, posinf=0.0)
        end = int(np.argmax(weights)) if weights and coin < 0.6 else None
        end = int(2 * place) if len(front) == 1 and end is None else end
        prices = front.column(PRICE)
        prices = np.where(prices > 0, prices, prices.max() or context.scale[0] / 100)
        if end is None:
            row, floor = _into_gap(points, place, jitter)
            price = prices[row] * (0.8 + 0.45 * jitter)
        else:
            row, floor = int(points[:, end].argmin()), (-np.inf, np.inf)[end]
            price = prices[row] * (0.4 + jitter) ** (1 - 2 * end)
        highest = 64 * context.scale[0]
        price = min(max(price, highest * 1e-9), highest)
        work = Round(front.solutions[row], price, stay * (0.3 + 2 * patience**2), context)
        if end == 0:
            work.lift_worst(0.7 * way)
        else:
            work.visit_all(0.7 * way, floor)
        return work


def _sets(context: Context) -> Alternatives:
    return cast(Alternatives, context.problem)


def _into_gap(points: Array, place: float, way: float) -> tuple[int, float]:
    """A row beside a gap that is drawn by its size, and a quality to aim for within the gap."""
    sizes = np.cumsum(np.abs(np.diff(unit_box(points), axis=0)).sum(axis=1))
    gap = min(int(np.searchsorted(sizes, place * sizes[-1])), len(sizes) - 1)
    better, worse = points[gap : gap + 2, 0]
    return gap + int(way > 0.5), better + way * (worse - better)


class Round:
    """One set under repair. Each change is offered to the archive."""

    def __init__(self, solution: Array, price: float, stay: float, context: Context) -> None:
        self._context, self._problem = context, _sets(context)
        self._price, self._stay, self.work = float(price), stay, 0.0
        with context.within(self._problem.inner) as inner:
            scored = inner.evaluate(self._problem.encoding.members(solution), keep=False)
        self._members, self._faults = scored.solutions.copy(), scored.violation.copy()
        self._losses = scored.objectives[:, 0].copy()
        self._elements = self._problem.inner.encoding.elements(self._members)

    def result(self) -> Population:
        solution = self._problem.encoding.joined(self._members.copy())
        points = self._problem.points(solution, self._losses[None], self._faults[None])
        violation = self._faults[None].sum(axis=1)
        return Population(solution, points, violation, {PRICE: np.array([self._price])})

    def visit_all(self, depth: float, floor: float) -> None:
        """By worst quality, a member gains nothing by being better than `floor`, and the price
        follows whether members reach it. Then the stragglers get another turn."""
        by_worst, count = self._problem.wanted.quality == "worst", len(self._members)
        level = floor if by_worst and floor < np.inf else -np.inf
        for member in sample(self._context.stream, count, count):
            loss = self._visit(member, member, self._price, depth, level)
            if np.isfinite(floor):
                self._price *= 1.07 if loss < floor else 1 / 1.07
        if by_worst and floor < np.inf:
            for attempt in range(count // 2):
                worst, price = self._worst(), self._price / _ADJUSTMENT ** (1 + attempt / 2)
                self._visit(worst, worst, price, max(depth, 0.5), level)

    def lift_worst(self, depth: float) -> None:
        """From its own solution or the best one's; and then anew for whoever is worst now."""
        for coin in uniforms(self._context.stream, len(self._members)):
            best, worst = int(np.lexsort((self._losses, self._faults))[0]), self._worst()
            self._visit(worst, best if coin < 0.5 else worst, self._price, depth, -np.inf)

    def _worst(self) -> int:
        luck = uniforms(self._context.stream, len(self._members))
        return int(np.lexsort((luck, self._losses, self._faults))[-1])

    def _visit(self, member: int, start: int, price: float, depth: float, floor: float) -> float:
        """Anneal from `start`'s solution, and put the result in `member`'s place if it pays."""
        context, problem = self._context, self._problem.inner
        if context.exhausted():
            return float(self._losses[member])
        penalties, walk = (
            Penalties(
                np.delete(self._members, member, axis=0),
                np.delete(self._elements, member, axis=0),
                price,
            ),
            self._walk(),
        )
        sweeps = max(int(self._stay / walk.sweep_work), _LEAST_SWEEPS)
        temperatures = cooling(walk.heat, depth, sweeps, 0, context.allowance(sweeps))
        with context.within(problem) as inner:
            _, met = walk.anneal(Position(self._members[start]), temperatures, penalties, inner)
            found = inner.evaluate(met[None], keep=False)
        self.work += sweeps * walk.sweep_work + _WORK_PER_ELEMENT * self._elements.size + _OVERHEAD
        elements, loss = problem.encoding.elements(found.solutions), found.objectives[0, 0]
        new, old = penalties.on(np.stack([elements[0], self._elements[member]]))
        before = self._faults[member], max(self._losses[member], floor) + old
        if (found.violation[0], max(loss, floor) + new) <= before:
            self._members[member], self._elements[member] = found.solutions[0], elements[0]
            self._losses[member], self._faults[member] = loss, found.violation[0]
            context.keep(self.result())
        return float(loss)

    def _walk(self) -> LocalSearch:
        own = self._problem.inner.local_search
        return (
            own
            if own.takes_penalties or uniforms(self._context.stream, 1)[0] < 0.3
            else BatchAnnealing(self._problem.inner.encoding)
        )
