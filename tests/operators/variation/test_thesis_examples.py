"""The worked examples and special cases of Guerreiro's thesis."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from support import PlainSetting, load_tsp, population_of

from skerry.islands.algorithms.differential import better_children
from skerry.operators import InputError, Permutation, Population, Tour
from skerry.operators.kernels.streams import new_stream
from skerry.operators.pareto.ranking import pareto_layers
from skerry.operators.selection.hulls import Hull
from skerry.operators.selection.survivors import OneToOne
from skerry.operators.variation.differential import transforms
from skerry.operators.variation.differential.crossovers import (
    Alternating,
    Ordered,
    Pairs,
    Partitioned,
)
from skerry.operators.variation.differential.edge_walk import walk_or_keep
from skerry.operators.variation.differential.sets import mutant_sets
from skerry.problems.objectives import Objective, flip_maximised

seeds = st.integers(0, 10**6)
# After figures 4.5 to 4.7: a dent of 143 degrees at B and of 103 at D, and F to I dominated.
FIGURE = dict(
    zip(
        "ABCDEFGHI",
        [(0, 10), (2, 8.5), (3, 5.5), (6, 5.2), (6.5, 1), (7, 1.5), (8, 2), (9, 2.3), (10, 2.4)],
    )
)


@pytest.mark.parametrize("senses", [("min", "min"), ("min", "max"), ("max", "min"), ("max", "max")])
@pytest.mark.parametrize(
    ("angle", "first_layer"), [(90, "ABCDE"), (135, "ABCE"), (150, "ACE"), (180, "ACE")]
)
def test_the_hulls_of_the_figures(senses, angle, first_layer):
    objectives = [Objective(name, sense) for name, sense in zip("xy", senses)]
    natural = np.array(list(FIGURE.values())) * [1 if sense == "min" else -1 for sense in senses]
    layers = Hull(angle).layers(flip_maximised(objectives, natural + 20))
    assert "".join(name for name, layer in zip(FIGURE, layers) if layer == 0) == first_layer


@given(seeds)
def test_ninety_degrees_is_pareto_rank_and_180_the_convex_hull(seed):
    rng = np.random.default_rng(seed)
    tied, spread = rng.integers(0, 9, (60, 2)) * 1.0, rng.random((60, 2))
    assert (Hull(90).layers(tied) == pareto_layers(tied)).all()
    corners = set(ConvexHull(np.vstack([spread, [[0, 1e9], [1e9, 0]]])).vertices) - {60, 61}
    assert set(np.flatnonzero(Hull(180).layers(spread) == 0)) == corners


def test_hulls_refuse_three_objectives(search):
    with pytest.raises(InputError, match="needs two objectives, not 3"):
        search("experiment=modeco10", "problem.objectives=3")


def trial(transform, rows, scale, columns=None):
    solutions = np.array(rows, np.int32) - 1
    population = Population(solutions, np.zeros((3, 1)), np.zeros(3), columns or {})
    draw = transforms.Draw(np.tile([0, 1, 2], (3, 1)), np.full(3, scale), np.ones(3))
    return (transform(population, draw, PlainSetting(Permutation(5))).children[0][0] + 1).tolist()


def test_relative_position_indexing():
    rows = [[4, 2, 1, 5, 3], [1, 2, 5, 4, 3], [3, 4, 1, 2, 5]]
    assert trial(transforms.RelativePosition(), rows, 0.8) == [3, 1, 4, 5, 2]


def test_the_forward_backward_transformation_rounds_and_repairs():
    rows = [[4, 2, 1, 5, 3], [1, 2, 5, 4, 3], [2, 1, 5, 4, 3]]
    assert trial(transforms.ForwardBackward(), rows, 0.3) == [4, 2, 1, 5, 3]
    repaired = trial(transforms.ForwardBackward(), rows, 1.0)  # from 3, 3, 1, 5, 3
    assert repaired in ([3, 2, 1, 5, 4], [3, 4, 1, 5, 2])


def test_sub_range_encoding():
    keys = {"keys": np.tile([0.58, 0.97, 0.14, 0.47, 0.39], (3, 1))}
    assert trial(transforms.SubRange(), [[1, 2, 3, 4, 5]] * 3, 0.5, keys) == [3, 5, 1, 4, 2]
    drawn = transforms.SubRange().columns(np.array([[2, 3, 0, 1, 4]]), new_stream(0))["keys"]
    assert np.ceil(drawn * 5).tolist() == [[3, 4, 1, 2, 5]]


def test_the_differential_list_of_movements():
    rows = np.array([[4, 2, 1, 5, 3], [1, 2, 3, 4, 5], [5, 1, 4, 2, 3]], np.int32) - 1
    mutants = transforms.moved(rows, np.tile([0, 1, 2], (300, 1)), np.full(300, 0.5), new_stream(0))
    swaps, expected = [(0, 1), (1, 3), (2, 4), (3, 4)], set()
    for pair in ((a, b) for a in swaps for b in swaps if a != b):
        items = rows[0].tolist()
        for one, other in pair:
            items[one], items[other] = items[other], items[one]
        expected.add(tuple(items))
    assert set(map(tuple, mutants.tolist())) == expected
    assert (3, 4, 2, 1, 0) in expected


def test_the_first_version_walks_within_its_union_or_keeps_the_base():
    encoding, stream = Tour(7), new_stream(0)
    tours, parents = encoding.random(600, stream), np.arange(600).reshape(-1, 3)
    sets = mutant_sets(
        "3.3.1", encoding.elements(tours), encoding.universe, parents, np.ones(200), stream
    )
    mutants = walk_or_keep(sets, tours[::3].copy(), encoding.city_bits, False, stream)
    assert encoding.valid(mutants).all()
    for edges, union, size in zip(encoding.elements(mutants), *sets):
        assert set(edges) <= set(union[:size])
    assert 0 < (encoding.keys(mutants) != encoding.keys(tours[::3].copy())).mean() < 1


@pytest.mark.parametrize("segment", ["exponential", "share"])
def test_both_children_of_ox_keep_the_same_segment(segment):
    parents = (np.tile(np.int32(row) - 1, (200, 1)) for row in ([1, 2, 4, 3, 5], [1, 2, 5, 4, 3]))
    pairs = Pairs(*parents, np.full(200, 0.4), None, None)
    of_mutant, of_target = Ordered(segment)(pairs, PlainSetting(Tour(5)))
    siblings = np.stack([of_target, of_mutant], axis=1) + 1
    assert [[5, 2, 4, 3, 1], [4, 2, 5, 3, 1]] in siblings.tolist()


def test_exponential_crossover_takes_one_block_of_geometric_length():
    taken = transforms.exponential(np.full(5000, 0.7), 6, new_stream(0))
    assert (taken & ~np.roll(taken, 1, axis=1)).sum(axis=1).max() == 1
    at_least = [(taken.sum(axis=1) > length).mean() for length in range(6)]
    assert at_least == pytest.approx(0.7 ** np.arange(6), abs=0.02)
    assert taken.mean(axis=0) == pytest.approx(sum(0.7 ** np.arange(6)) / 6, abs=0.02)


def test_sub_range_crosses_one_block():
    setting, transform = PlainSetting(Permutation(30)), transforms.SubRange()
    solutions = setting.encoding.random(200, setting.stream)
    columns = transform.columns(solutions, setting.stream)
    population = Population(solutions, np.zeros((200, 1)), np.zeros(200), columns)
    draw = transforms.Draw(np.tile([0, 1, 2], (200, 1)), np.full(200, 0.9), np.full(200, 0.5))
    (children,) = transform(population, draw, setting).children
    # A block has two items on average, and each displaces at most one other.
    assert 1 < (children != solutions).sum(axis=1).mean() < 4.5


def test_the_trial_is_the_less_violating_child_then_the_dominating_one_or_either():
    setting = PlainSetting()
    setting.evaluate = lambda batch, keep: batch
    first = population_of([[1, 1], [1, 1], [1, 2]] + [[1, 2]] * 400, [1, 0, 0] + [0] * 400)
    second = population_of([[5, 5], [1, 2], [1, 1]] + [[2, 1]] * 400, [0] * 403)
    trials = better_children([first, second], setting).objectives
    assert trials[:3].tolist() == [[5, 5], [1, 1], [1, 1]]
    assert trials[3:].mean(axis=0) == pytest.approx(1.5, abs=0.08)


def test_history_has_the_size_of_the_mutants_before_repair(search):
    options = ["algorithm.formula=3.3.5", "algorithm.control.scale=1", "algorithm.population=20"]
    result = search("experiment=modeco1", "problem.cities=50", "budget.generations=1", *options)
    # Two random tours share two edges on average, so three have about 150 - 6 between them.
    assert result.history["mean_mutant_size"].drop_null()[-1].as_py() == pytest.approx(144, abs=2)


def test_the_thesis_s_specialists_rank_by_all_objectives(search):
    def front_size(*overrides):
        small = ["problem.cities=30", "algorithm.population=60", "budget.generations=30"]
        result = search("experiment=modeco4", "islands.merge_at=29", *small, *overrides)
        rows = result.history.to_pylist()
        return max(
            row["front_size"] for row in rows if (row["island"], row["generation"]) == (0, 20)
        )

    assert front_size() > 2 * front_size("algorithm.rank_by_weights=true")


def test_alternating_edges():
    first, second = np.array([[[0, 1, 2, 3, 4]], [[0, 2, 4, 1, 3]]], np.int32)
    child = Alternating()(Pairs(first, second, None, None, None), PlainSetting(Tour(5)))[0]
    assert child.tolist() == [[0, 1, 3, 4, 2]]


def test_gpx_is_no_worse_than_either_parent_and_sometimes_better():
    problem = load_tsp(cities=40)
    setting = PlainSetting(problem.encoding)
    base = problem.encoding.random(99, setting.stream)
    parents = [problem.encoding.mutate(base, setting.stream) for _ in range(2)]
    (children,) = Partitioned()(
        Pairs(*parents, None, np.ones(99, int), problem.edge_costs), setting
    )
    gain = (
        np.min([problem.evaluate(p)[:, 1] for p in parents], axis=0)
        - problem.evaluate(children)[:, 1]
    )
    assert problem.encoding.valid(children).all()
    assert gain.min() == 0 < gain.max()


def test_one_to_one_replacement():
    residents, trials = (
        population_of([[1], [5], [3], [0]], [0, 0, 0, 2]),
        population_of([[2], [4], [0], [9]], [0, 0, 1, 0]),
    )
    assert OneToOne()(residents, trials, PlainSetting()).objectives.ravel().tolist() == [1, 4, 3, 9]
