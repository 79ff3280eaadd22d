"""Problems that a user brings."""

import time

import moocore
import numpy as np
import peer_searches
from harness import (
    KRO_REFERENCE,
    own_ray,
    points,
    published_front,
    search,
    seconds,
    share_of,
    timed,
)
from peers import kro_matrices

from skerry.operators import Bits, Permutation, Population, Tour
from skerry.operators.pareto.archive import Archive
from skerry.problems import define_problem

ROUNDS = 1  # pymoo takes over half a minute a round


def nsga2():
    """The same NumPy objective, population 100, 100,000 evaluations, one core."""
    import pygmo

    matrices, exact = kro_matrices(), published_front("exact/kroAB100.txt")

    def ours(encoding, seed):
        problem = define_problem(
            encoding, {"a": "min", "b": "min"}, lambda x: peer_searches.lengths(matrices, x)
        )
        result = search(
            "algorithm=nsga2",
            "runtime=inline",
            "budget.evaluations=100000",
            f"seed={seed}",
            problem=problem,
        )
        return seconds(result), points(result)

    def with_pygmo(seed, batched):
        population = pygmo.population(peer_searches.RandomKeys(matrices), 100, seed=seed)
        evolved, spent = timed(peer_searches.pygmo_algorithm(999, seed, batched).evolve, population)
        return spent, evolved.get_f()

    searches = {
        "Skerry, Tour": lambda seed: ours(Tour(100), seed),
        "Skerry, Permutation": lambda seed: ours(Permutation(100), seed),
        "pymoo": lambda seed: peer_searches.pymoo_nsga2(matrices, np.inf, seed, 1000)[-1],
        "pygmo": lambda seed: with_pygmo(seed, False),
        "pygmo with its batch evaluator": lambda seed: with_pygmo(seed, True),
    }
    runs = [[each(seed) for each in searches.values()] for seed in range(ROUNDS)]
    medians = np.median(
        [[(spent, share_of(front, exact, KRO_REFERENCE)) for spent, front in row] for row in runs],
        axis=0,
    )
    for name, (spent, share) in zip(searches, medians):
        yield (
            name,
            f"{spent:.2f} s ({spent / medians[0, 0]:.1f} times the first), hypervolume {share:.3f}",
        )


def evaluators():
    def slow(bits):
        time.sleep(0.02)
        return bits.sum(), bits @ np.arange(30)

    problem = define_problem(Bits(30), {"a": "min", "b": "max"}, slow, batch=False)
    with own_ray():
        one, eight = (
            search(
                "algorithm=nsga2",
                "budget.generations=4",
                f"runtime.evaluators={n}",
                problem=problem,
            )
            for n in (1, 8)
        )
    yield (
        "8 against 1, 20 ms a solution",
        f"{seconds(one) / seconds(eight):.1f} times faster; same front: {one.front == eight.front}",
    )


def archive():
    """1,000 new points into an archive of 100,000, against filtering all of them anew."""
    for width in (2, 3, 5):
        front = np.random.default_rng(0).dirichlet(np.ones(width), 105_000)
        everyone = Population(np.zeros((len(front), 100), np.int32), front, np.zeros(len(front)))
        kept = Archive(Tour(100), width)
        kept.add(everyone.take(np.arange(100_000)))
        spent = np.median(
            [
                timed(kept.add, everyone.take(rows))[1]
                for rows in np.split(np.arange(100_000, 105_000), 5)
            ]
        )
        anew = timed(moocore.is_nondominated, front[:101_000])[1]
        yield (
            f"{width} objectives",
            f"{spent * 1000:.0f} ms; moocore's filter takes {anew / spent:.1f} times that",
        )
