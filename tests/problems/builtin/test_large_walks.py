"""The walks' short cuts, which only instances of some size take, against plain calculations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from support import PlainSetting, problem_of, walk

from skerry.operators.kernels.streams import new_stream
from skerry.problems.builtin.graphs.graph import Graph
from skerry.problems.builtin.graphs.max_cut import MaxCut
from skerry.problems.builtin.graphs.vertex_cover import VertexCover
from skerry.problems.builtin.trees.problem import TreeDesign


def walked(problem, temperatures):
    """The end and the best of a walk that is the same at each call, as far as it goes."""
    setting = PlainSetting(problem=problem)
    start = problem.encoding.random(1, setting.stream)[0]
    return walk(problem, start, temperatures, setting)


def with_hub(degree):
    """A random graph, a star beside it, and some vertices without edges."""
    spokes = np.column_stack([np.full(degree, 300), 301 + np.arange(degree)])
    return Graph.of(310 + degree, np.vstack([Graph.random(300, 700, new_stream(0)).ends, spokes]))


@pytest.mark.parametrize(
    ("degree", "weights"),
    [(127, [1]), (128, [1]), (128, [-1]), (20, [-1, 2]), (128, [255]), (128, [256]), (9, [0.5, 1])],
)
def test_narrow_sums_do_not_change_a_cut(degree, weights):
    graph = with_hub(degree)
    graph = replace(graph, weights=np.resize(np.array(weights, float), len(graph.ends)))
    temperatures = np.repeat([1.0, 0.25, 0.0], 10) * abs(weights[0])
    assert np.array_equal(
        walked(MaxCut(graph), temperatures), walked(MaxCut(graph, np.float64), temperatures)
    )


@pytest.mark.parametrize("degree", [63, 64, 400])
def test_narrow_sums_do_not_change_a_cover(degree):
    graph, temperatures = with_hub(degree), np.repeat([2.0, 0.25, 0.0], 10)
    narrow, wide = VertexCover(graph), VertexCover(graph, np.float64)
    assert np.array_equal(walked(narrow, temperatures), walked(wide, temperatures))


def test_a_cold_walk_ends_where_no_vertex_gains_by_changing_sides():
    graph = with_hub(50)
    graph = replace(graph, weights=np.random.default_rng(0).normal(size=len(graph.ends)))
    problem = MaxCut(graph)
    end, best = walked(problem, np.zeros(30))
    neighbours = end ^ np.eye(graph.size, dtype=np.int32)
    assert problem.evaluate(neighbours).max() <= problem.evaluate(end[None])[0, 0] + 1e-9
    assert (best == end).all()


@pytest.mark.parametrize("edges", [700, 6000])
def test_a_walk_covers_every_edge_and_knows_its_best(edges):
    problem = VertexCover(Graph.random(300, edges, new_stream(0)))
    ends, bests = np.stack([walked(problem, np.full(sweeps, 0.3)) for sweeps in range(1, 40)], 1)
    assert np.vstack([ends, bests])[:, problem.graph.ends].any(axis=2).all()
    assert (bests.sum(axis=1) <= np.minimum.accumulate(ends.sum(axis=1))).all()


@pytest.mark.parametrize(
    "problem",
    [
        MaxCut(with_hub(200)),
        MaxCut(replace(with_hub(9), weights=with_hub(9).weights / 2)),
        VertexCover(with_hub(200)),
        VertexCover(Graph.complete(np.ones((40, 40)))),
    ],
)
def test_the_warm_up_compiles_for_the_types_of_the_real_instance(problem):
    from numba import typeof

    small = problem.small_instance()
    assert typeof(small.annealer.instance) == typeof(problem.annealer.instance)


def test_a_schedule_of_many_jobs_is_costed_rightly():
    """With so late a due date, the walk's cost is the objective of the schedules that it keeps."""
    problem = problem_of("problem=due_date", "problem.jobs=70", "problem.h=1")
    heat = problem.annealer.temperatures[0]
    walks = [walked(problem, np.full(sweeps, heat / 10)) for sweeps in range(1, 30)]
    ends, bests = (problem.evaluate(batch)[:, 0] for batch in np.stack(walks, 1).copy())
    assert (bests <= np.minimum.accumulate(ends)).all()
    assert bests[-1] < bests[0]


def test_without_a_limit_a_cold_walk_finds_the_minimum_spanning_tree():
    points = np.random.default_rng(0).random((200, 2))
    lengths = np.hypot(*(points[:, None] - points).T)
    problem = TreeDesign(Graph.complete(lengths), None)
    best = walked(problem, np.zeros(15))[1]
    assert problem.evaluate(best[None])[0, 0] == pytest.approx(minimum_spanning_tree(lengths).sum())
