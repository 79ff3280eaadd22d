"""Annealing of assignments under capacities, which it may overstep at a price that adapts.

While it is hot, capacities are springs (an augmented Lagrangian), so jobs of unlike size can still
change places. As it cools, a penalty on any excess rises until all loads fit.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.sweeps import WalkState, copy_into, penalty_on, threshold

_RISE, _FALL, _DUAL_STEP = 1.02, 0.99, 0.001
_PENALTY_RANGE = 1000.0


class Shop(NamedTuple):
    """`costs` and `uses` are by job and agent. With a `squeeze`, capacities are no constraint:
    they are set that far below the lowest greatest load so far, which is what counts. A pair that
    is ruled out costs infinity, and `options` then lists each job's other agents, over and over."""

    costs: Array
    uses: Array
    capacities: Array
    options: Array
    squeeze: float
    usual_penalty: float
    stiffness: float = 0.0
    strict_below: float = np.inf  # the temperature


class _Books(NamedTuple):
    costs: Array  # with the penalties
    excess: Array  # each agent's load, less its capacity
    penalties: Array
    multipliers: Array


@kernel
def totals(table: Array, solutions: Array) -> Array:
    """For each solution and agent, the sum of `table[job, agent]` over the agent's jobs."""
    sums = np.zeros((len(solutions), table.shape[1]))
    for row in range(len(solutions)):
        for job in range(len(table)):
            agent = unsigned(solutions[row, job])
            sums[row, agent] += table[job, agent]
    return sums


@kernel
def anneal(shop: Shop, walk: WalkState) -> None:
    """Each job tries a random agent: alone, and in exchange for one of that agent's. O(1) a try."""
    (count, agents), chosen, stream = shop.uses.shape, walk.solution, walk.stream
    books = _Books(shop.costs.copy(), -shop.capacities, walk.memory[0], walk.memory[1])
    cost = 0.0
    for job in range(count):
        if shop.costs[job, chosen[job]] == np.inf:
            chosen[job] = shop.options[job, below(stream, shop.options.shape[1])]
        for agent in range(agents):
            books.costs[job, agent] += penalty_on(walk.penalties, job * agents + agent)
        books.excess[chosen[job]] += shop.uses[job, chosen[job]]
        cost += books.costs[job, chosen[job]]
    record = _review(shop, books, walk, cost, (np.inf, np.inf))
    for temperature in walk.temperatures:
        for job in range(count):
            for attempt in range(4):
                other = below(stream, count) if attempt else -1
                own, agent = chosen[job], chosen[other] if attempt else below(stream, agents)
                if len(shop.options) and not attempt:
                    agent = shop.options[job, agent]
                if agent == own:
                    continue
                change = books.costs[job, agent] - books.costs[job, own]
                freed, taken = shop.uses[job, own], shop.uses[job, agent]
                if other >= 0:
                    change += books.costs[other, own] - books.costs[other, agent]
                    freed, taken = freed - shop.uses[other, own], taken - shop.uses[other, agent]
                felt = change + _fine(shop, books, own, -freed) + _fine(shop, books, agent, taken)
                if felt <= threshold(temperature, stream):
                    books.excess[own] -= freed
                    books.excess[agent] += taken
                    chosen[job], cost = agent, cost + change
                    if other >= 0:
                        chosen[other] = own
                    if record[0] > 0 or shop.squeeze or cost < record[1]:
                        record = _review(shop, books, walk, cost, record)
        _adapt(shop, books, temperature)


@inlined
def _fine(shop: Shop, books: _Books, agent: int, added: float) -> float:
    before, pull = books.excess[unsigned(agent)], books.multipliers[unsigned(agent)]
    after, stiffness = before + added, shop.stiffness
    spring = max(pull + stiffness * after, 0.0) ** 2 - max(pull + stiffness * before, 0.0) ** 2
    penalty = books.penalties[unsigned(agent)] * (max(after, 0.0) - max(before, 0.0))
    return penalty + spring * (0.5 / stiffness if stiffness else 0.0)


@routine
def _review(
    shop: Shop, books: _Books, walk: WalkState, cost: float, record: tuple[float, float]
) -> tuple[float, float]:
    """Note the solution if it is the best so far, and return the record."""
    overload, highest = 0.0, -np.inf
    for excess in books.excess:
        overload, highest = overload + max(excess, 0.0), max(highest, excess)
    standing = (highest if shop.squeeze else overload, cost)
    if standing >= record:
        return record
    copy_into(walk.solution, walk.best)
    if not shop.squeeze:
        return standing
    for agent in range(len(books.excess)):
        books.excess[agent] += shop.squeeze - highest
    return shop.squeeze, cost


@routine
def _adapt(shop: Shop, books: _Books, temperature: float) -> None:
    """Overloaded agents charge more and the others less, so the walk stays near the limits. While
    any is overloaded, the others come down more slowly."""
    overloaded = False
    for excess in books.excess:
        overloaded |= excess > 0
    low, high = shop.usual_penalty / _PENALTY_RANGE, shop.usual_penalty * _PENALTY_RANGE
    for agent in range(len(books.excess)):
        pull = books.multipliers[agent] + _DUAL_STEP * shop.stiffness * books.excess[agent]
        books.multipliers[agent] = max(pull, 0.0)
        factor = _RISE if books.excess[agent] > 0 else 0.999 if overloaded else _FALL
        factor = factor if temperature < shop.strict_below else _FALL
        books.penalties[agent] = min(max(books.penalties[agent] * factor, low), high)
