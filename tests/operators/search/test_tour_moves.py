"""The k-opt kernels against plain Python: a new cost is the old cost plus the change."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import load_tsp

from skerry.operators import Tour
from skerry.operators.kernels.streams import new_stream
from skerry.operators.pareto.index import index_front
from skerry.operators.search.tours import pool
from skerry.operators.search.tours.chains import new_array_tour, new_chain
from skerry.operators.search.tours.costs import EdgeCosts, tour_lengths
from skerry.operators.search.tours.iterated import iterate
from skerry.operators.search.tours.neighbours import MoveScan, carry_out, list_moves, new_move_list
from skerry.operators.search.tours.partition import children, partition
from skerry.operators.search.tours.search import TourSearch
from skerry.operators.search.tours.weighing import shortlist, weigh

seeds, both_ways = st.integers(0, 10**6), pytest.mark.parametrize("directed", [False, True])
WEIGHTS = np.array([0.3, 0.7])


def random_costs(seed, size, directed):
    matrix = np.random.default_rng(seed).integers(-9, 99, (size, size, 2)) * 1.0
    matrix = matrix if directed else matrix + matrix.transpose(1, 0, 2)
    return EdgeCosts(matrix, np.zeros((size, 2, 3)), np.zeros(2, int), np.ones(2))


@both_ways
@given(seed=seeds, size=st.integers(3, 7), cuts=st.integers(2, 5))
def test_listed_moves_are_scored_rightly_and_miss_no_3_opt_neighbour(directed, seed, size, cuts):
    encoding, costs = Tour(size, directed), random_costs(seed, size, directed)
    tour, weighed = encoding.random(1, new_stream(seed)), weigh(costs, WEIGHTS)
    candidates = shortlist(weighed, pool.edge_pool(costs), size, size)
    scan = MoveScan(
        new_array_tour(size),
        new_chain(size, [size] * (cuts - 1), directed),
        weighed,
        candidates,
        1e9,
        10**6,
    )
    moves = new_move_list(100_000, 2)
    listed = list_moves(
        scan, tour, tour_lengths(costs, tour), index_front(np.empty((0, 2))), moves
    )[0]
    found = carry_out(moves.records[:listed], tour, scan.tour)
    assert encoding.valid(found).all()
    assert (tour_lengths(costs, found) == moves.points[:listed]).all()
    everyone = np.array([(0, *rest) for rest in itertools.permutations(range(1, size))], np.int32)
    gaps = encoding.distances(tour, everyone)[0]
    assert set(encoding.keys(everyone[(gaps > 0) & (gaps <= min(cuts, 3))])) <= set(
        encoding.keys(found)
    )


@both_ways
@given(seed=seeds, size=st.integers(5, 60))
def test_iterating_keeps_a_tour_and_never_loses(directed, seed, size):
    encoding, costs, stream = (
        Tour(size, directed),
        random_costs(seed, size, directed),
        new_stream(seed),
    )
    tour = encoding.random(1, stream)
    local_search = TourSearch(costs, Tour(size, directed))
    search = local_search._descent(tour[0], *local_search._under(WEIGHTS), np.arange(size))
    for kicks in (0, 1, 1, 5):
        before = tour_lengths(costs, tour) @ WEIGHTS
        assert iterate(search, kicks, 10**9, stream)[1] == kicks
        tour = search.tour.order.astype(np.int32)[None]
        assert (search.tour.place[tour[0]] == np.arange(size)).all()
        assert tour_lengths(costs, tour) @ WEIGHTS <= before + 1e-9


@both_ways
@given(seed=seeds)
def test_a_child_costs_its_parent_plus_its_components(directed, seed):
    encoding, costs, stream = Tour(30, directed), random_costs(seed, 30, directed), new_stream(seed)
    first = encoding.random(1, stream)
    second = encoding.mutate(encoding.mutate(encoding.mutate(first, stream), stream), stream)
    parts = partition(first[0], second[0], costs, directed)
    choices = np.array(
        [(0, *bits) for bits in itertools.product((0, 1), repeat=len(parts.changes) - 1)], np.uint8
    )
    tours, whole = children(parts, choices, directed)
    assert whole[[0, -1]].all()
    assert encoding.valid(tours[whole]).all()
    assert encoding.keys(tours[-1:]) == encoding.keys(second)
    expected = tour_lengths(costs, first) + choices @ parts.changes
    assert (tour_lengths(costs, tours[whole]) == expected[whole]).all()


def test_the_tree_finds_the_nearest_cities_that_a_scan_does():
    costs = load_tsp(cities=1600, objectives=1).edge_costs
    weighed, everyone = weigh(costs, np.ones(1)), np.arange(1600, dtype=np.uint32)[None]
    scanned, pooled = (
        shortlist(weighed, heads, 5, 5) for heads in (everyone, pool.edge_pool(costs))
    )
    assert (scanned.costs == pooled.costs).all()
