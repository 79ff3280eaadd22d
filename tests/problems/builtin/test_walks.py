"""Every compiled walk keeps honest books, and the default search finds what enumeration finds."""

import itertools

import numpy as np
import pytest
from support import PlainSetting, problem_of, values, walk

from skerry.operators import Permutation
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.search.annealer import SimilarityPenalty
from skerry.problems.objectives import flip_maximised

GRAPH = ["problem.vertices=12", "problem.edges=25"]
SMALL = {
    "max_cut": GRAPH,
    "max_coverage": [*GRAPH, "problem.size=2"],
    "vertex_cover": GRAPH,
    "linear_ordering": ["problem.items=7"],
    "due_date": ["problem.jobs=7"],
    "due_date-tight": ["problem.jobs=7", "problem.h=0.2"],
    "makespan": ["problem.jobs=8", "problem.machines=3"],
    "assignment": ["problem.jobs=9", "problem.agents=3"],
    "assignment-max": ["problem.jobs=9", "problem.agents=3", "problem.sense=max"],
    "degree_tree": ["problem.vertices=6", "problem.max_degree=2"],
    "quadratic_tree": ["problem.vertices=6"],
    "communication_tree": ["problem.vertices=6", "problem.max_degree=3"],
    "packing": ["problem.rows=2", "problem.columns=3", "problem.largest=4", "problem.density=0.6"],
}


def overrides_of(name, seed=0):
    return [f"problem={name.partition('-')[0]}", *SMALL[name], f"problem.instance_seed={seed}"]


def every_solution(encoding):
    if isinstance(encoding, Permutation):
        return np.array(list(itertools.permutations(range(encoding.n))), np.int32)
    if isinstance(encoding, SpanningTree):
        sets = itertools.combinations(range(encoding.universe), encoding.width)
        graphs = encoding.spelled(np.array(list(sets)))
        return graphs[encoding.valid(graphs)]
    return np.array(list(itertools.product(*map(range, encoding.values))), np.int32)


@pytest.mark.parametrize("name", SMALL)
def test_the_default_finds_the_optimum(search, name):
    for seed in range(2):
        problem = problem_of(*overrides_of(name, seed))
        everything = every_solution(problem.encoding)
        feasible = problem.evaluate(everything)[problem.violation(everything) == 0]
        optimum = feasible.max() if problem.objectives[0].sense == "max" else feasible.min()
        result = search(*overrides_of(name, seed), "budget.generations=1", "islands.count=1")
        assert values(result)[0, 0] == optimum


@pytest.mark.parametrize("price", [0, 0.5])
@pytest.mark.parametrize("name", [name for name in SMALL if not name.startswith(("make", "due"))])
def test_the_best_of_a_walk_is_no_worse_than_any_sweep(name, price):
    """A walk knows its best only by adding up changes, so a wrong change shows here. The two
    that are left out steer by a stand-in for their objective."""
    problem = problem_of(*overrides_of(name))
    encoding, setting = problem.encoding, PlainSetting(problem=problem)
    hot = problem.annealer.temperatures[0]
    others = encoding.random(4, setting.stream)
    penalties = SimilarityPenalty(others, encoding.elements(others), price * hot)

    def standing(solution):
        cost = flip_maximised(problem.objectives, problem.evaluate(solution[None]))[0, 0]
        cost += penalties.on(encoding.elements(solution[None]))[0]
        return problem.violation(solution[None])[0], round(cost, 6)

    for start in problem.refine(encoding.random(20, setting.stream), setting.stream):
        stream, met = setting.stream.copy(), [standing(start)]
        for sweeps in range(1, 6):
            setting.stream = stream.copy()
            end, best = walk(problem, start, np.full(sweeps, 3 * hot), setting, penalties)
            met.append(standing(end))
            assert encoding.valid(np.array([end, best])).all()
        assert standing(best) <= min(met)
