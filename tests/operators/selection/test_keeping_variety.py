"""Selections and survivals, against plain Python and worked examples."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PlainSetting, dominates, population_of

from skerry.operators import Bits, Integers, Permutation, Population, Real, Tour, greatest_spread
from skerry.operators.encodings.cut import Cut
from skerry.operators.encodings.tree import Tree
from skerry.operators.kernels.streams import new_stream
from skerry.operators.selection.diversity_driven import (
    DiversityDriven,
    contributions,
    diversity_function,
)
from skerry.operators.selection.edit_distance import edit_distances
from skerry.operators.selection.niching import contribution, crowding
from skerry.operators.selection.niching.least_distance import KeepDistance, MultiDynamic, spread_out
from skerry.operators.selection.niching.pool import Pool
from skerry.operators.selection.parents import Paired, Wheel
from skerry.operators.selection.strength import Strength, raw_fitness

SEEDS = st.integers(0, 10**6)
LINE = Real(1, 0, 100)


def on_line(*members):
    """Each is a place from 0 to 100, and a loss."""
    places, losses = np.array(members, float).T
    return Population(places[:, None].copy(), losses[:, None].copy(), np.zeros(len(members)))


def places(population):
    return sorted(population.solutions[:, 0].tolist())


@pytest.mark.parametrize(("items", "count"), [(3, 2), (3, 3), (4, 3), (4, 4), (5, 3), (3, 5)])
def test_the_greatest_spread_equals_brute_force(items, count):
    for most in range(items + 1):
        subsets = [bits for bits in range(2**items) if bits.bit_count() <= most]
        assert greatest_spread(items, most, count) == max(
            sum((one ^ other).bit_count() for one, other in itertools.combinations(group, 2))
            for group in itertools.combinations_with_replacement(subsets, count)
        )


RING = Cut(np.array([[0, 1], [0, 4], [1, 2], [2, 3], [3, 4]], np.int32), np.zeros(5, int))


@pytest.mark.parametrize(
    "encoding", [Bits(9), Integers(7, 4), Permutation(700), Tour(9), Real(3), RING], ids=repr
)
def test_the_spread_is_the_sum_of_the_pairs_distances(encoding):
    groups = encoding.random(15, new_stream(0)).reshape(3, 5, -1)
    expected = [encoding.distances(group, group).sum() / 2 for group in groups]
    assert encoding.spread(groups) == pytest.approx(expected)


def test_a_mirrored_cut_and_a_reversed_tour_are_no_different():
    cut, tour = RING.random(1, new_stream(1))[0], np.arange(9, dtype=np.int32)
    assert RING.spread(np.array([[cut, 1 - cut]])) == 0
    assert Tour(9).spread(np.array([[tour, tour[::-1]]])) == 0


def swapped(order):
    for one, other in itertools.combinations(range(len(order)), 2):
        moved = list(order)
        moved[one], moved[other] = order[other], order[one]
        yield moved


def reassigned(genes):
    for at, value in itertools.product(range(len(genes)), range(3)):
        yield [*genes[:at], value, *genes[at + 1 :]]


def exchanged(tree):
    edges = list(zip(tree[::2], tree[1::2]))
    for at, edge in itertools.product(range(4), itertools.combinations(range(5), 2)):
        moved = np.ravel(sorted([*edges[:at], edge, *edges[at + 1 :]])).astype(np.int32)
        if TREE.valid(moved[None])[0]:
            yield moved.tolist()


TREE = Tree(5)


@pytest.mark.parametrize(
    ("encoding", "moves", "solutions"),
    [(Permutation(5), swapped, 120), (Integers(4, 3), reassigned, 81), (TREE, exchanged, 125)],
)
def test_the_edit_distance_is_the_shortest_path_of_moves(encoding, moves, solutions):
    origin = tuple(encoding.random(1, new_stream(0))[0].tolist())
    steps, queue = {origin: 0}, [origin]
    for solution in queue:
        for moved in map(tuple, moves(solution)):
            if moved not in steps:
                steps[moved] = steps[solution] + 1
                queue.append(moved)
    pairs = np.array([(origin, solution) for solution in steps], np.int32)
    assert len(steps) == solutions
    assert edit_distances(encoding, pairs).tolist() == list(steps.values())


def test_a_weighted_move_is_equation_6():
    pairs, weights = np.array([[[0, 1, 0], [1, 0, 0]]], np.int32), 2.0 ** np.arange(6)
    assert edit_distances(Bits(3), pairs, weights) == (1 + 2) + (4 + 8)


def test_did_measures_orderings_in_swaps():
    """Four positions differ at each step, but the last takes three swaps and the others two."""
    orders = np.array([[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 0, 1, 2]], np.int32)
    pool = Population(orders, np.arange(4.0)[:, None], np.zeros(4))
    assert DiversityDriven()(pool, 3, PlainSetting(Permutation(4))).tolist() == [0, 1, 3]


def test_the_diversity_function_counts_copies():
    gaps = np.array([0.0, 0, 3, 2, 0, 0, 0, 1])
    assert diversity_function(gaps).tolist() == [-np.inf, 0, 1, -3, -2, 0, 1, 2, -1]


def test_one_point_contributions():
    points = np.array([[1.0, 9], [2, 5], [4, 4], [7, 1], [9, 9]])
    assert contributions(points, np.array([0, 0, 0, 0, 1])).tolist() == [
        np.inf,
        8,
        3,
        *[np.inf] * 2,
    ]


def test_did_takes_the_best_then_distant_ones_before_near_ones_and_copies():
    pool = on_line((50, 1), (50, 1), (50, 1), (51, 2), (52, 3), (90, 4))
    rows = DiversityDriven()(pool, 4, PlainSetting(LINE))
    assert pool.solutions[rows, 0].tolist() == [50, 50, 90, 51]


def test_a_weighted_distance_counts_elements_by_their_costs():
    task = SimpleNamespace(encoding=Bits(3), element_costs=np.array([1.0, 1, 1, 1, 50, 50]))
    bits = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 1, 1]], np.int32)
    pool, setting = (
        Population(bits, np.arange(4.0)[:, None], np.zeros(4)),
        PlainSetting(problem=task),
    )
    assert DiversityDriven()(pool, 3, setting).tolist() == [0, 1, 2]
    assert DiversityDriven(weighted=True)(pool, 3, setting).tolist() == [0, 1, 3]


@pytest.mark.parametrize("universal", [False, True])
@pytest.mark.parametrize(("ranked", "shares"), [(False, [10, 9, 1, 0]), (True, [3, 2, 1, 0])])
def test_a_wheel_gives_each_its_share(universal, ranked, shares):
    rows = Wheel(ranked, universal)(population_of([[0], [1], [9], [10]]), 6000, PlainSetting())
    expected = 6000 * np.array(shares) / sum(shares)
    assert np.bincount(rows, minlength=4) == pytest.approx(expected, abs=1 if universal else 120)


@given(SEEDS)
def test_raw_fitness_adds_up_the_dominators_strengths(seed):
    points = np.random.default_rng(seed).integers(0, 5, (12, 3)).astype(float)
    strength = [sum(dominates(one, other) for other in points) for one in points]
    expected = [sum(s for s, one in zip(strength, points) if dominates(one, own)) for own in points]
    assert raw_fitness(points.T.copy(), np.zeros(12)).tolist() == expected


@given(SEEDS)
def test_truncation_drops_the_most_crowded_one_at_a_time(seed):
    along = np.random.default_rng(seed).random(12)
    left = list(range(12))
    while len(left) > 5:
        left.remove(min(left, key=lambda one: sorted(abs(along[one] - along[left]))))
    pool = population_of(np.column_stack([along, 1 - along]))
    kept = Strength()(pool.take(np.arange(5)), pool.take(np.arange(5, 12)), PlainSetting())
    assert places(kept) == left


@given(SEEDS, st.integers(0, 6))
def test_multi_dynamic_is_algorithm_2(seed, least):
    rng, encoding = np.random.default_rng(seed), Bits(8)
    solutions, loss, draws = (
        encoding.random(20, new_stream(seed)),
        rng.permutation(20),
        rng.random(9),
    )
    apart, chosen = encoding.distances(solutions, solutions), [loss.argmin()]
    for draw in draws[1:]:
        waiting = [row for row in loss.argsort() if row not in chosen]
        closest = {row: apart[row, chosen].min() for row in waiting}
        point = {
            row: (loss[row] if closest[row] >= least else 99, -closest[row]) for row in waiting
        }
        front = {}
        for row in waiting:
            if not any(dominates(other, point[row]) for other in point.values()):
                front.setdefault(point[row], row)
        chosen.append(list(front.values())[int(draw * len(front))])
    members = Population(solutions, loss[:, None] * 1.0, np.zeros(20))
    assert spread_out(Pool(members, 9, PlainSetting(encoding)), least, draws).tolist() == chosen


@pytest.mark.parametrize(
    ("survive", "progress", "least"),
    [
        (MultiDynamic(0.4), 0.25, 0.3),
        (MultiDynamic(0.4, zero_at=0.5), 0.25, 0.2),
        (MultiDynamic(0.4, zero_at=0.5), 0.7, 0.0),
        (MultiDynamic(), 0.5, 0.15),
    ],
)
def test_the_least_distance_falls_evenly(survive, progress, least):
    setting = PlainSetting(LINE, progress=progress)
    kept = survive(on_line((0, 1), (60, 2)), on_line((1, 3)), setting)
    assert kept.column("least_distance") == pytest.approx(least)


@pytest.mark.parametrize(
    ("migrant", "expected"),
    [
        ((90, 4), [10, 30, 90]),
        ((55, 0), [10, 30, 55]),
        ((20, 0), [10, 30, 60]),
        ((5, 3), [10, 30, 60]),
    ],
)
def test_a_migrant_must_keep_the_least_distance(migrant, expected):
    residents = on_line((10, 1), (30, 2), (60, 5)).with_columns(least_distance=np.full(3, 0.15))
    assert places(KeepDistance()(residents, on_line(migrant), PlainSetting(LINE))) == expected


@pytest.mark.parametrize(
    ("survive", "expected"),
    [
        (crowding.Deterministic(), [10, 52, 80, 91]),
        (crowding.AdaptiveGeneralised(0), [10, 52, 80, 91]),
        (crowding.RestrictedTournament(4), [10, 52, 80, 91]),
        (contribution.ContributionOrWorst(), [10, 12, 52, 91]),
        (contribution.Clearing(0.05, 1), [10, 52, 79, 91]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_who_survives(survive, expected):
    parents = on_line((10, 1), (50, 6), (80, 7), (90, 8))
    children = on_line((52, 4), (12, 2), (91, 5), (79, 9))
    assert places(survive(parents, children, PlainSetting(LINE))) == expected


@pytest.mark.parametrize(("elite", "expected"), [(0, [10, 50, 90]), (4, [10, 11, 50])])
def test_comb_drops_a_near_copy_unless_it_is_elite(elite, expected):
    parents, child = on_line((10, 1), (11, 2), (50, 3)), on_line((90, 4))
    kept = contribution.CombinedRanks(1, elite)(parents, child, PlainSetting(LINE))
    assert places(kept) == expected


def test_probabilistic_crowding_follows_the_lead_over_the_worst():
    parents, children = on_line((10, 1), (90, 4)), on_line((11, 3), (91, 4))
    setting = PlainSetting(LINE)
    wins = [
        11 in places(crowding.ScaledProbabilistic()(parents, children, setting)) for _ in range(800)
    ]
    assert np.mean(wins) == pytest.approx(0.25, abs=0.05)


def test_paired_parents():
    rows = Paired()(population_of([[0]] * 5), 10, PlainSetting())
    assert rows.tolist() == [0, 1, 2, 3, 4, 1, 0, 3, 2, 4]
