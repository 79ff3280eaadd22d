"""NSGA-III and MOEA/D, against the geometry of their directions and against pymoo."""

from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.decomposition.pbi import PBI
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

from skerry.islands.driver.checkpoints import Checkpoints
from skerry.operators import Population, Real
from skerry.operators.kernels.streams import new_stream
from skerry.operators.pareto.directions import reference_directions
from skerry.operators.selection.reference_niches import ReferenceNiches
from skerry.operators.selection.subproblems import Subproblems, hand_over
from skerry.problems import define_problem


def on_sphere(directions):
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def as_set(rows):
    return set(map(tuple, rows.round(9)))


@pytest.mark.parametrize("count", [2, 15, 19])
def test_directions_are_a_lattice_and_then_others(count):
    ours = reference_directions(count, 3)
    assert len(as_set(ours)) == count and np.allclose(ours.sum(axis=1), 1) and ours.min() >= 0
    lattice = get_reference_directions("das-dennis", 3, n_partitions=4)
    assert (as_set(lattice) <= as_set(ours)) == (count >= 15)


def test_niches_keep_the_points_on_the_directions_whatever_the_units():
    wanted = on_sphere(reference_directions(15, 3)) * [1, 100, 1e4] + 7
    others = on_sphere(np.random.default_rng(0).random((40, 3))) * [1, 100, 1e4] + 7
    residents, newcomers = (
        Population(points, points, np.zeros(len(points)))
        for points in (others[:15], np.concatenate([others[15:], wanted]))
    )
    context = SimpleNamespace(scores=lambda pool: pool.objectives, stream=new_stream(0))
    assert as_set(ReferenceNiches()(residents, newcomers, context).objectives) == as_set(wanted)


@pytest.mark.parametrize(("penalty", "theirs"), [(0.0, Tchebicheff()), (5.0, PBI(theta=5.0))])
def test_each_direction_goes_to_the_point_that_pymoo_rates_best(penalty, theirs):
    rng = np.random.default_rng(1)
    directions, points = rng.dirichlet([1, 1, 1], 6), rng.random((30, 3))
    violation = np.array([1.0] * 6 + [0.0] * 24)
    circles = np.tile(np.arange(6), (24, 1))
    holders = hand_over(Subproblems(directions, penalty), points, violation, circles)
    assert holders.tolist() == [6 + theirs.do(points[6:], each).argmin() for each in directions]


@pytest.mark.parametrize("name", ["nsga3", "moead"])
def test_the_population_settles_where_the_directions_meet_the_front_of_dtlz2(search, name):
    dtlz2 = get_problem("dtlz2", n_var=6, n_obj=3)
    problem = define_problem(Real(6), dict.fromkeys("abc", "min"), dtlz2.evaluate, compile=False)
    words = [f"algorithm={name}", "algorithm.population=28", "budget.generations=200"]
    (island,) = Checkpoints(search(*words, problem=problem).path, 1).latest().islands
    targets = on_sphere(reference_directions(28, 3))
    gaps = np.linalg.norm(targets[:, None] - island.search.population.objectives, axis=2)
    assert gaps.min(axis=1).mean() < 0.03  # Neighbouring targets are 0.2 or more apart.
