"""The default search for tours."""

import itertools

import moocore
import numpy as np
import pytest
from support import load_tsp, solutions, values

from skerry.operators import Subset
from skerry.problems import define_problem

BRIEF = ["algorithm.effort=0.1", "budget.generations=6"]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("size", "width"), [(2, 2), (3, 1), (4, 2), (5, 3), (9, 1), (9, 2), (8, 3), (7, 5)]
)
def test_small_fronts_are_exact(search, directed, size, width):
    files = [f"{number}.npy" for number in range(width)]
    for seed, file in enumerate(files):
        matrix = np.random.default_rng(seed).integers(1, 999, (size, size))
        np.save(file, matrix if directed else matrix + matrix.T)
    everyone = np.array([(0, *rest) for rest in itertools.permutations(range(1, size))], np.int32)
    points = load_tsp(files).evaluate(everyone)
    exact = moocore.filter_dominated(points) if width > 1 else points.min(axis=0)[None]
    result = search(
        f"problem.files=[{','.join(files)}]", "algorithm.effort=0.2", "budget.generations=14"
    )
    assert values(result).tolist() == sorted(exact.tolist())


@pytest.mark.parametrize("count", [1, 2, 5])
def test_any_number_of_islands_beats_modeco(search, count):
    memetic = search("problem.cities=40", f"islands.count={count}", "budget.generations=4")
    modeco = search("problem.cities=40", "experiment=modeco3", "budget.generations=100")
    assert memetic.summary["hypervolume"] > modeco.summary["hypervolume"]


@pytest.mark.parametrize(
    "points",
    [np.zeros((50, 2)), np.repeat(np.eye(2), 25, axis=0) * 1e12, np.arange(100.0).reshape(50, 2)],
)
def test_degenerate_maps(search, points):
    np.save("a.npy", points)
    result = search("problem.files=a.npy", *BRIEF)
    assert result.best["length"] == pytest.approx(2 * np.hypot(*np.ptp(points, axis=0)))


def test_large_instances_need_no_matrix(search):
    problem = load_tsp(cities=3000)
    result = search(
        "problem.cities=3000",
        "algorithm.population=2",
        "algorithm.effort=0.02",
        "budget.generations=2",
    )
    assert problem.edge_costs.matrix.size == 0
    assert (problem.evaluate(solutions(result).astype(np.int32)) == values(result)).all()
    assert values(result).min() < 1.1 * 0.7124 * 4000 * 3000**0.5  # the expected optimum


def test_the_scheme_serves_a_users_constrained_problem(search):
    costs = np.random.default_rng(0).integers(0, 99, (14, 2))
    problem = define_problem(
        Subset(14, 4), {"a": "min", "b": "max"}, lambda x: costs[x].sum(1), lambda x: 1 - x.min(1)
    )
    everyone = costs[np.array(list(itertools.combinations(range(1, 14), 4)))].sum(1)
    exact = moocore.filter_dominated(everyone, maximise=[False, True])
    assert values(
        search("algorithm=memetic", "budget.generations=8", problem=problem)
    ).tolist() == sorted(exact.tolist())


def test_published_optima_and_the_exact_front(search, data):
    for name, optimum in (("kroA100.tsp", 21282), ("ftv38.atsp", 1530)):
        result = search(
            f"problem.files={data}/tsplib/{name}",
            f"budget.target={optimum}",
            "budget.generations=30",
        )
        assert result.best["length"] == optimum
    files = f"problem.files=[{data}/tsplib/kroA100.tsp,{data}/tsplib/kroB100.tsp]"
    assert (
        search(files, "reference_point=[180000,180000]", "budget.generations=8").summary[
            "hypervolume"
        ]
        > 0.9997 * 22_616_466_227
    )
