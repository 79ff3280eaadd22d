"""The peers on a two-objective tour problem, each with its usual operators.

Each takes the cost matrices and returns (seconds, points) at intervals.
"""

import random
import time

import numpy as np

_INTERVAL_GROWTH = 1.3


def lengths(matrices, tours):
    following = np.roll(tours, -1, axis=1)
    return np.column_stack([matrix[tours, following].sum(axis=1) for matrix in matrices])


def trace(step, state, seconds, generations=np.inf):
    """Call `step` until time is up, noting `state()` ever more rarely."""
    began, due, notes, done = time.perf_counter(), 0.05, [], 0
    while True:
        step()
        done, now = done + 1, time.perf_counter() - began
        if (last := now >= seconds or done >= generations) or now >= due:
            notes.append((now, np.array(state())))
            due = now * _INTERVAL_GROWTH
        if last:
            return notes


def pymoo_nsga2(matrices, seconds, seed, generations=np.inf):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling

    class Tours(Problem):
        def _evaluate(self, tours, out):
            out["F"] = lengths(matrices, tours)

    size = len(matrices[0])
    search = NSGA2(
        100, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
    )
    search.setup(
        Tours(size, 2, xl=0, xu=size - 1, vtype=int), termination=("n_gen", 10**9), seed=seed
    )
    return trace(search.next, lambda: search.pop.get("F"), seconds, generations)


def deap_nsga2(matrices, seconds, seed):
    from deap import base, creator, tools

    random.seed(seed)
    creator.create("Lengths", base.Fitness, weights=(-1, -1))
    creator.create("Tour", list, fitness=creator.Lengths)
    size = len(matrices[0])

    def scored(tours):
        for tour, values in zip(tours, lengths(matrices, np.array(tours)).tolist()):
            tour.fitness.values = values
        return tours

    def step():
        children = [creator.Tour(parent) for parent in tools.selTournamentDCD(population, 100)]
        for one, other in zip(children[::2], children[1::2]):
            if random.random() < 0.9:
                tools.cxOrdered(one, other)
        for child in children:
            tools.mutInversion(child)
        population[:] = tools.selNSGA2(population + scored(children), 100, nd="log")

    population = tools.selNSGA2(
        scored([creator.Tour(random.sample(range(size), size)) for _ in range(100)]), 100
    )
    return trace(step, lambda: [tour.fitness.values for tour in population], seconds)


class RandomKeys:
    """pygmo has no permutations, so a tour is the order of a real vector."""

    def __init__(self, matrices):
        self.matrices = matrices

    def fitness(self, keys):
        return self.batch_fitness(keys)

    def batch_fitness(self, keys):
        return lengths(
            self.matrices, np.argsort(keys.reshape(-1, len(self.matrices[0])), axis=1)
        ).ravel()

    def get_bounds(self):
        return [0.0] * len(self.matrices[0]), [1.0] * len(self.matrices[0])

    def get_nobj(self):
        return 2


def pygmo_algorithm(generations, seed, batched=True):
    import pygmo

    algorithm = pygmo.nsga2(gen=generations, seed=seed)
    if batched:
        algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    return pygmo.algorithm(algorithm)


def pygmo_archipelago(matrices, seconds, seed):
    import pygmo

    islands = pygmo.archipelago(
        n=2,
        t=pygmo.ring(),
        algo=pygmo_algorithm(100, seed),
        prob=RandomKeys(matrices),
        pop_size=100,
        seed=seed,
    )

    def step():
        islands.evolve()
        islands.wait_check()

    step()  # starts its processes, outside the clock
    notes = trace(
        step, lambda: np.vstack([each.get_population().get_f() for each in islands]), seconds
    )
    pygmo.mp_island.shutdown_pool()
    return notes


def lkh_weighted_sums(matrices, weights):
    import elkai

    found, waiting = [], list(weights)

    def step():
        weight = waiting.pop()
        matrix = np.rint(10 * (weight * matrices[0] + (1 - weight) * matrices[1])).astype(int)
        found.append(elkai.DistanceMatrix(matrix.tolist()).solve_tsp(runs=1)[:-1])

    return trace(step, lambda: lengths(matrices, np.array(found)), np.inf, len(weights))
