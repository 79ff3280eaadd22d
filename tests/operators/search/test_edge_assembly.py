"""Edge assembly crossover against plain Python."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import load_tsp

from skerry.operators import Tour
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.tours import assembly, pool
from skerry.operators.search.tours.costs import EdgeCosts, tour_lengths
from skerry.operators.search.tours.search import TourSearch
from skerry.operators.search.tours.weighing import weigh

seeds, both_ways = st.integers(0, 10**6), pytest.mark.parametrize("directed", [False, True])


def edges_of(tour, directed):
    pairs = zip(tour.tolist(), np.roll(tour, -1).tolist())
    return [pair if directed else tuple(sorted(pair)) for pair in pairs]


def setting(seed, size, directed, count, failures):
    matrix = np.random.default_rng(seed).integers(-9, 99, (size, size, 1)) * 1.0
    matrix = matrix if directed else matrix + matrix.transpose(1, 0, 2)
    costs = EdgeCosts(matrix, np.zeros((size, 1, 3)), np.zeros(1, int), np.ones(1))
    tours = Tour(size, directed).random(count, new_stream(seed))
    genes = assembly.new_gene_pool(tours, np.full(count - 1, float(failures)), directed)
    space = assembly.new_workspace(size, TourSearch(costs, Tour(size, directed))._joining)
    return costs, tours, genes, space


@both_ways
@given(seed=seeds, size=st.integers(5, 80), failures=st.sampled_from([0, 5]))
def test_members_stay_tours_and_gain_what_is_counted(directed, seed, size, failures):
    costs, tours, genes, space = setting(seed, size, directed, 6, failures)
    assembly.breed(genes, space, 0, 10**9, 2000, 12, new_stream(seed))
    assert Tour(size).valid(genes.tours).all()
    assert (genes.tours[-1] == tours[-1]).all()  # the donor
    gains = (tour_lengths(costs, tours) - tour_lengths(costs, genes.tours))[:-1, 0]
    assert (gains == genes.gains).all()
    assert gains.min() >= 0
    assert size < 12 or gains.min() > 0


@both_ways
@given(seed=seeds, size=st.integers(8, 60))
def test_cycles_take_turns_and_use_each_unshared_edge_once(directed, seed, size):
    _, tours, genes, space = setting(seed, size, directed, 2, 5)
    assembly.breed(genes, space, 0, 1, 10**9, 12, new_stream(seed))
    first, second = (set(edges_of(tour, directed)) for tour in tours)
    starts, walked = space.cycles.starts, ([], [])
    for start, stop in pairwise(starts[: starts.argmax() + 1]):
        for at, (tail, head) in enumerate(edges_of(space.cycles.cities[start:stop], True)):
            edge = (head, tail) if at % 2 else (tail, head)
            walked[at % 2].append(edge if directed else tuple(sorted(edge)))
    assert sorted(walked[0]) == sorted(first - second)
    assert sorted(walked[1]) == sorted(second - first)
    assert genes.tally[assembly.UNSHARED] == len(first - second)


@both_ways
@given(seed=seeds)
def test_the_counts_of_edges_give_the_populations_entropy(directed, seed):
    _, _, genes, space = setting(seed, 15, directed, 6, 0)
    assembly.breed(genes, space, 0, 10**9, 100, 12, new_stream(seed))
    counts = Counter(edge for tour in genes.tours for edge in edges_of(tour, directed))
    entropy = -sum(count / 6 * math.log(count / 6) for count in counts.values())
    assert genes.edges.entropies[genes.edges.counts].sum() == pytest.approx(entropy)


@pytest.mark.parametrize(("each", "as_matrix"), [(60, True), (60, False), (400, False)])
def test_candidates_hold_the_shortest_edge_between_neighbouring_clusters(each, as_matrix):
    centres = np.arange(4)[:, None, None] * [50.0, 0]
    clusters = centres + np.random.default_rng(0).random((4, each, 2))
    points = clusters.reshape(-1, 2)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    np.save("a.npy", distances if as_matrix else points)
    problem = load_tsp(["a.npy"])
    costs = problem.edge_costs
    found = problem.local_search.candidates(weigh(costs, np.ones(1)))
    for left in range(0, 3 * each, each):
        between = distances[left : left + each, left + each : left + 2 * each]
        tail, head = np.unravel_index(between.argmin(), between.shape)
        assert left + each + head in found.heads[left + tail][found.costs[left + tail] < np.inf]


@pytest.mark.parametrize("line", [np.zeros(2), np.array([3.0, 4.0])])
def test_cities_in_one_place_or_line_can_be_triangulated(line):
    points = np.pad(np.arange(50)[:, None] * line, ((0, 0), (0, 1)))
    heads = pool._by_triangulation(points)
    assert all(city + line.any() in heads[city] for city in range(49))
