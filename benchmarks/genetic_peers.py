"""Other libraries' genetic algorithms on the cases of plain_models. Each also takes `evaluations=`,
which the cores share."""

import math
import random
import time
from contextlib import suppress

import numpy as np
from side_by_side import best_of

from skerry.operators import Bits, Permutation, Subset

POPULATION = 100
_INFEASIBLE = 1e12


def pymoo_ga(case, seconds=math.inf, cores=1, seed=0, evaluations=math.inf):
    return best_of(_evolve, case, cores, seed, _pymoo, seconds, evaluations / cores)


def deap_ga(case, seconds=math.inf, cores=1, seed=0, evaluations=math.inf):
    return best_of(_evolve, case, cores, seed, _deap, seconds, evaluations / cores)


def pygmo_ga(case, seconds=math.inf, cores=1, seed=0, evaluations=math.inf):
    return best_of(_evolve, case, cores, seed, _pygmo, seconds, evaluations / cores)


class _SpentError(Exception):
    pass


class _Score:
    """The model's functions, called as Skerry calls them, until the budget is spent."""

    def __init__(self, case, seconds, evaluations):
        self.model, self.sign = case.model(), 1 if case.sense == "min" else -1
        self.seconds, self.left = seconds, evaluations
        self.deadline, self.least = None, math.nan

    def __call__(self, solution):
        """The total violation, and the objective to minimise."""
        self.deadline = self.deadline or time.perf_counter() + self.seconds
        if self.left < 1 or time.perf_counter() > self.deadline:
            raise _SpentError
        self.left -= 1
        solution, violation = np.array(solution, np.int32), self.model.violation
        value = self.sign * float(self.model.evaluate(solution))
        broken = float(np.maximum(violation(solution), 0).sum()) if violation else 0.0
        if broken == 0 and (math.isnan(self.least) or value < self.least):
            self.least = value
        return broken, value

    def __deepcopy__(self, memo):
        return self  # pygmo copies its problem


def _evolve(case, seed, search, seconds, evaluations):
    if seconds == evaluations == math.inf:
        raise ValueError("Give seconds or evaluations")
    random.seed(seed)
    score = _Score(case, seconds, evaluations)
    with suppress(_SpentError):
        search(score.model.encoding, score, seed)
    return score.sign * score.least


def _random_solution(encoding):
    if isinstance(encoding, Permutation | Subset):
        return random.sample(range(encoding.n), encoding.length)
    return [random.randrange(values) for values in encoding.values]


def _cross_subsets(one, other):
    """What both have, and a random half of the rest for each child."""
    common, rest = list(set(one) & set(other)), list(set(one) ^ set(other))
    random.shuffle(rest)
    return common + rest[::2], common + rest[1::2]


def _exchange_one(subset, n):
    subset[random.randrange(len(subset))] = random.choice(list(set(range(n)) - set(subset)))


def _pymoo(encoding, score, seed):
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.optimize import minimize

    class Scored(Problem):
        def _evaluate(self, solutions, out):
            out["G"], out["F"] = np.array([score(solution) for solution in solutions]).T

    class SubsetCrossover(Crossover):
        def _do(self, problem, parents, **_):
            pairs = zip(*parents.tolist())
            return np.array([_cross_subsets(*pair) for pair in pairs]).swapaxes(0, 1)

    class Exchange(Mutation):
        def _do(self, problem, subsets, **_):
            subsets = subsets.tolist()
            for subset in subsets:
                _exchange_one(subset, encoding.n)
            return np.sort(subsets)  # so that pymoo sees duplicates

    class Redraw(Mutation):
        def _do(self, problem, solutions, random_state, **_):
            redrawn = random_state.random(solutions.shape) < 1 / encoding.length
            drawn = random_state.integers(encoding.values, size=solutions.shape)
            return np.where(redrawn, drawn, solutions)

    first = np.array([_random_solution(encoding) for _ in range(POPULATION)])
    if isinstance(encoding, Permutation):
        crossover, mutation = OrderCrossover(), InversionMutation()
    elif isinstance(encoding, Subset):
        crossover, mutation = SubsetCrossover(2, 2), Exchange()
    elif isinstance(encoding, Bits):
        first, crossover, mutation = first.astype(bool), UniformCrossover(), BitflipMutation()
    else:
        crossover, mutation = UniformCrossover(), Redraw()
    search = GA(POPULATION, first, crossover=crossover, mutation=mutation)
    minimize(Scored(encoding.length, 1, n_ieq_constr=1), search, ("n_gen", 10**9), seed=seed)


def _deap(encoding, score, seed):
    """Tournaments of three, and the best of parents and children survive, the feasible first."""
    from deap import algorithms, base, creator, tools

    creator.create("Score", base.Fitness, weights=(-1, -1))
    creator.create("Solution", list, fitness=creator.Score)

    def cross_subsets(one, other):
        one[:], other[:] = _cross_subsets(one, other)
        return one, other

    def exchange(subset):
        _exchange_one(subset, encoding.n)
        return (subset,)

    def clone(solution):
        """DEAP's own is a deep copy, which takes longer than most evaluations."""
        copy = creator.Solution(solution)
        copy.fitness.values = solution.fitness.values
        return copy

    toolbox, rate = base.Toolbox(), 1 / encoding.length
    toolbox.register("clone", clone)
    if isinstance(encoding, Permutation):
        toolbox.register("mate", tools.cxOrdered)
        toolbox.register("mutate", tools.mutInversion)
    elif isinstance(encoding, Subset):
        toolbox.register("mate", cross_subsets)
        toolbox.register("mutate", exchange)
    else:
        toolbox.register("mate", tools.cxUniform, indpb=0.5)
        if isinstance(encoding, Bits):
            toolbox.register("mutate", tools.mutFlipBit, indpb=rate)
        else:
            highest = (encoding.values - 1).tolist()
            toolbox.register("mutate", tools.mutUniformInt, low=0, up=highest, indpb=rate)

    population = []
    children = [creator.Solution(_random_solution(encoding)) for _ in range(POPULATION)]
    while True:
        changed = [child for child in children if not child.fitness.valid]
        for child in changed:
            child.fitness.values = score(child)
        population = tools.selBest(changed + population, POPULATION)
        parents = tools.selTournament(population, POPULATION, 3)
        children = algorithms.varAnd(parents, toolbox, cxpb=0.7, mutpb=0.8)


def _pygmo(encoding, score, seed):
    """pygmo's GA has no orders, subsets or constraints: hence random keys and a penalty."""
    import pygmo

    keyed = isinstance(encoding, Permutation | Subset)

    class Scored:
        def fitness(self, genes):
            broken, value = score(np.argsort(genes)[: encoding.length] if keyed else genes)
            return [_INFEASIBLE + broken if broken else value]

        def get_bounds(self):
            return [0] * encoding.n, [1] * encoding.n if keyed else encoding.values - 1

        def get_nix(self):
            return 0 if keyed else encoding.n

    search = pygmo.sga(10**9, m=1 / encoding.n, mutation="uniform", seed=seed)
    pygmo.algorithm(search).evolve(pygmo.population(Scored(), POPULATION, seed=seed))
