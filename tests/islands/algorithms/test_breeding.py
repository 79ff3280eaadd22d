"""A population that is kept apart, and the searches that it breeds with."""

import itertools

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import PlainSetting, problem_of, values, walk

from skerry.islands.algorithms.annealing.cooling import schedule
from skerry.operators import Permutation, Population
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.structures.swap_costs import SwapCosts
from skerry.operators.search.structures.swap_tabu import tabu_search
from skerry.operators.search.sweeps import geometric
from skerry.operators.selection import Spaced
from skerry.operators.selection.niching.spacing import with_spacing
from skerry.problems.builtin.graphs.graph import Graph
from skerry.problems.builtin.graphs.max_cut import MaxCut
from skerry.problems.builtin.orderings.linear_ordering import LinearOrdering

CUT = ["problem=max_cut", "problem.vertices=600", "problem.edges=1500"]


def displacement(one, other):
    return np.abs(np.argsort(one) - np.argsort(other)).sum()


@pytest.mark.parametrize("least", [0, 30, 45, 1000])
def test_survivors_are_the_best_that_keep_the_distance(least):
    encoding = Permutation(12)
    solutions = encoding.random(14, new_stream(1))
    pool = Population(solutions, np.arange(14.0)[:, None], np.zeros(14))
    chosen = [0]
    while len(chosen) < 6:
        closest = [min(displacement(row, solutions[c]) for c in chosen) for row in solutions]
        apart = [row for row in range(14) if closest[row] >= max(least, 1)]
        chosen.append(apart[0] if apart else int(np.argmax(closest)))
    residents = with_spacing(pool.take(np.arange(10, 14)), 6, least)
    survivors = Spaced()(residents, pool.take(np.arange(10)), PlainSetting(encoding))
    assert survivors.objectives[:, 0].tolist() == chosen


def test_cuts_differ_by_the_edges_that_only_one_crosses():
    encoding = problem_of(*CUT).encoding
    cuts = encoding.random(19, new_stream(0))
    crossed = cuts[:, encoding.ends[:, 0]] != cuts[:, encoding.ends[:, 1]]
    assert (encoding.separations(cuts) == (crossed[:, None] != crossed).sum(axis=2)).all()


def test_a_cut_borrows_the_clusters_that_gain():
    problem = problem_of(*CUT)
    search, setting = problem.annealer, PlainSetting(problem=problem)
    start = problem.encoding.random(1, setting.stream)[0]
    temperatures = geometric(search.temperatures, schedule(0, 1, 3000, 0, 3000))
    good = walk(problem, start, temperatures, setting)[1]
    one, other = good.copy(), good.copy()
    one[:8] ^= 1
    other[-8:] ^= 1
    for donor in (other, 1 - other):
        child = search.borrow(one, donor[None])
        worse, also_worse, mended, best = problem.evaluate(np.array([one, other, child, good]))
        assert mended >= best - 2 > max(worse, also_worse)


@pytest.mark.parametrize("size", [64, 75])
def test_moving_many_items_at_once_finds_a_planted_order(size):
    rng = np.random.default_rng(size)
    planted = rng.permutation(size)
    matrix = np.zeros((size, size))
    matrix[np.ix_(planted, planted)] = np.triu(rng.integers(1, 9, (size, size)), 1)
    problem = LinearOrdering(matrix)
    setting = PlainSetting(problem=problem)
    position = problem.encoding.random(1, setting.stream)[0]
    for temperature in (100.0, 10.0, 1.0, 0.1):  # None is 0, at which sweeps are exact.
        position, best = walk(problem, position, np.full(30, temperature), setting)
        assert problem.encoding.valid(np.array([position, best])).all()
    assert best.tolist() == planted.tolist()


def test_tabu_search_finds_the_best_assignment():
    flow, distance, linear = np.random.default_rng(0).random((3, 8, 8))
    flow, distance = (np.triu(each, 1) + np.triu(each, 1).T for each in (flow, distance))
    orders = np.array(list(itertools.permutations(range(8))))
    costs = (flow * distance[orders[:, :, None], orders[:, None]]).sum(axis=(1, 2)) / 2
    costs += linear[np.arange(8), orders].sum(axis=1)
    start = np.arange(8, dtype=np.int32)
    found = tabu_search(SwapCosts(flow, distance, linear), start, 0, 2000, 5, new_stream(0))
    assert found.tolist() == orders[costs.argmin()].tolist()


def test_islands_keep_their_members_apart_until_the_budget_ends(search):
    result = search(*CUT, "budget.evaluations=200000", "algorithm.effort=0.2")
    history = result.history.to_pandas().query("island == 0 and kind == 'epoch'")
    distances = history["closest_distance"].to_numpy()
    assert distances[len(distances) // 3] > 1.5 * distances[-1]
    assert pq.read_table(result.path / "migrations.parquet")["accepted"].to_numpy().sum() > 0
    assert values(result)[0, 0] > values(search(*CUT, "budget.evaluations=400"))[0, 0]


@pytest.mark.parametrize("huge", [-1e9, -1e15])
def test_a_huge_weight_does_not_set_the_temperatures(huge):
    matrix = np.random.default_rng(0).random((30, 30)) * 10
    ends = np.argwhere(np.triu(np.ones((30, 30)), 1)).astype(np.int32, "C")

    def heats():
        problems = LinearOrdering(matrix), MaxCut(Graph(30, ends, matrix[tuple(ends.T)]))
        return [problem.annealer.temperatures[0] for problem in problems]

    plain, matrix[0, 1] = heats(), huge
    assert heats() == pytest.approx(plain, rel=0.05)
