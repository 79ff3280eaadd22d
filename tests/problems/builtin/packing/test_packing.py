import itertools
from pathlib import Path

import numpy as np
import pytest
from support import PlainSetting, epochs, problem_of

from skerry.islands import resume
from skerry.operators import InputError
from skerry.operators.kernels.streams import new_stream
from skerry.problems.builtin.packing.climber import climb
from skerry.problems.builtin.packing.parts import Informed, Substring
from skerry.problems.builtin.packing.problem import Packing


def grid(rows, columns, symbols, density, seed=0):
    rng = np.random.default_rng(seed)
    table = rng.integers(1, 1000, (symbols, symbols)) * (rng.random((symbols, symbols)) < density)
    return Packing(rows, columns, table.astype(float)), table


def test_each_touching_pair_earns_once():
    problem, table = grid(3, 4, 5, 0.8)
    grids = problem.encoding.random(30, new_stream(0))
    for cells, score in zip(grids, problem.evaluate(grids)[:, 0]):
        touching = {
            (cells[one], cells[other])
            for one, other in itertools.permutations(range(12), 2)
            if abs(one // 4 - other // 4) <= 1 and abs(one % 4 - other % 4) <= 1
        }
        assert score == sum(table[pair] for pair in touching)


def with_every_pair(cells, pair, symbols):
    tried = np.tile(cells, (symbols**2, 1))
    tried[:, pair] = list(itertools.product(range(symbols), repeat=2))
    return tried


@pytest.mark.parametrize("density", [0.05, 0.3, 1])
def test_the_pruned_climber_finds_the_best_pair_and_a_local_optimum(density):
    for seed in range(5):
        (problem, _), stream = grid(3, 4, 12, density, seed), new_stream(seed)
        cells = problem.encoding.random(1, stream)[0]
        for pair in problem.touching_cells:
            climbed = cells.copy()
            climb(problem.rules, problem.board, pair[None].copy(), climbed, stream)
            best = problem.evaluate(with_every_pair(cells, pair, 12)).max()
            assert problem.evaluate(climbed[None]) == best
        climb(problem.rules, problem.board, problem.touching_cells, cells, stream)
        neighbours = np.concatenate([with_every_pair(cells, p, 12) for p in problem.touching_cells])
        assert problem.evaluate(neighbours).max() == problem.evaluate(cells[None])


def test_the_substring_crossover_cuts_by_rows_or_by_columns():
    setting, ones = PlainSetting(problem=grid(3, 4, 2, 1)[0]), np.ones((300, 12), np.int32)
    children = Substring()(0 * ones, ones, setting).reshape(-1, 3, 4)
    by_rows, by_columns = (
        (np.diff(each.reshape(-1, 12)) >= 0).all(axis=1) for each in (children, children.mT)
    )
    assert (by_rows | by_columns).all()
    assert 0.4 < by_rows.mean() < 0.8 and 0.4 < by_columns.mean() < 0.8


def test_the_informed_mutation_picks_a_symbol_that_earns():
    table = np.zeros((9, 9))
    table[0, 7] = 5
    setting = PlainSetting(problem=Packing(1, 2, table))
    assert (Informed(1, 1)(np.zeros((20, 2), np.int32), setting) == [7, 0]).all()


def test_the_file():
    Path("grid").write_text("1 2 3\n0 2 5\n2 0 7\n-1\n")
    assert (
        problem_of("problem=packing", "problem.files=grid").evaluate(np.array([[2, 0]], np.int32))
        == 12
    )
    Path("grid").write_text("1 2 3\n0 2 5\n")
    with pytest.raises(InputError, match=r"line 2: the file ends .* the closing mark"):
        problem_of("problem=packing", "problem.files=grid")


BASINS = ["problem=basins", "experiment=basins_multi_dynamic", "algorithm.population=40"]


@pytest.mark.parametrize("budget", ["generations=200", "evaluations=8000", "seconds=1"])
def test_multi_dynamic_gives_up_basins_over_any_kind_of_budget(search, budget):
    result = search(*BASINS, "algorithm.survive.start=0.025", "islands.epoch=5", f"budget.{budget}")
    covered = [row["covered_basins"] for row in epochs(result)]
    assert max(covered) >= 28 and covered[-1] <= max(covered) - 8


def test_the_least_distance_carries_on_after_a_resume(search):
    overrides = [*BASINS, "islands=distant_ring", "budget.generations=60"]
    whole, stopped = search(*overrides), search(*overrides, "budget.stagnation=10")
    assert stopped.summary["generations"] < 60
    resumed = resume(stopped.path, None, ["budget.generations=60"])
    assert resumed.history["island_distance"] == whole.history["island_distance"]
    assert all(row["island_distance"] > 0 for row in epochs(whole))
