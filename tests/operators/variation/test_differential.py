import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PlainSetting

from skerry.operators import Subset, Tour
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.variation.differential.control import Evolving, Fixed, Redrawn
from skerry.operators.variation.differential.crossovers import Ordered, Pairs
from skerry.operators.variation.differential.sets import (
    ElementSets,
    RepairPlan,
    distinct_parents,
    mutant_sets,
)
from skerry.operators.variation.differential.subsets import assemble_subsets
from skerry.operators.variation.differential.tours import assemble_tours

FORMULAS = {
    "3.3.2": lambda a, b, c: a & (b | c),
    "3.3.3": lambda a, b, c: a & (b & c),
    "3.3.4": lambda a, b, c: a | (b - c),
    "3.3.5": lambda a, b, c: a | (b | c),
    "3.3.6": lambda a, b, c: a | (b & c),
    "3.3.7": lambda a, b, c: a | (b ^ c),
    "3.3.8": lambda a, b, c: a - (b - c),
    "3.3.9": lambda a, b, c: a - (b ^ c),
}


def mutate(formula, elements, universe, scale, seed=0):
    parents = np.array([[0, 1, 2]])
    return mutant_sets(formula, elements, universe, parents, np.array([scale]), new_stream(seed))


@pytest.mark.parametrize("formula", FORMULAS)
@given(seed=st.integers(0, 10**6))
def test_formulas_match_python_sets(formula, seed):
    elements = Subset(12, 6).elements(Subset(12, 6).random(3, new_stream(seed)))
    sets = mutate(formula, elements, 12, 1.0)
    assert sorted(sets.elements[0, : sets.sizes[0]]) == sorted(
        FORMULAS[formula](*map(set, elements))
    )
    subset = assemble_subsets(sets, 6, 12, new_stream(seed))
    assert Subset(12, 6).valid(subset).all()
    assert len(set(subset[0]) & set(sets.elements[0, : sets.sizes[0]])) == min(sets.sizes[0], 6)


@pytest.mark.parametrize("scale", [0.0, 0.01, 0.5, 0.81])
def test_the_scale_factor_takes_the_ceiling_of_its_share(scale):
    assert mutate("3.3.7", np.arange(15).reshape(3, 5), 15, scale).sizes[0] == 5 + math.ceil(
        10 * scale
    )


def test_parents_differ_in_content_when_they_can():
    keys = np.array([1, 1, 1, 1, 2, 3, 4], np.uint64)
    parents = distinct_parents(keys, np.arange(7), new_stream(0))
    assert all(len({*keys[row], key}) == 4 for row, key in zip(parents, keys))
    assert distinct_parents(keys[:2], np.arange(2), new_stream(0)).max() <= 1


def scan_all_edges(edges, matrix, directed):
    """Algorithm 4.2 as written: the mutant's edges, then all edges, each from the cheapest up."""
    size, chosen = len(matrix), []
    pairs = (itertools.permutations if directed else itertools.combinations)(range(size), 2)
    group = list(range(size))
    for u, v in sorted(edges, key=matrix.__getitem__) + sorted(pairs, key=matrix.__getitem__):
        if directed:
            full = any(a == u or b == v for a, b in chosen)
        else:
            full = any(sum(city in edge for edge in chosen) == 2 for city in (u, v))
        if not full and (group[u] != group[v] or len(chosen) == size - 1):
            chosen.append((u, v))
            group = [group[u] if g == group[v] else g for g in group]
    return set(chosen)


@pytest.mark.parametrize("directed", [False, True])
@given(seed=st.integers(0, 10**6), formula=st.sampled_from(list(FORMULAS)), size=st.integers(4, 14))
def test_greedy_repair_equals_scanning_all_edges(directed, seed, formula, size):
    encoding, matrix = Tour(size, directed), np.random.default_rng(seed).random((size, size))
    matrix = matrix if directed else matrix + matrix.T
    costs = EdgeCosts(
        matrix[:, :, None].copy(), np.zeros((size, 1, 3)), np.zeros(1, int), np.ones(1)
    )
    stream, shift = new_stream(seed), 2**encoding.city_bits
    sets = mutate(formula, encoding.elements(encoding.random(3, stream)), encoding.universe, 0.8)
    given_edges = [divmod(int(edge), shift) for edge in sets.elements[0, : sets.sizes[0]]]
    sets = ElementSets(sets.elements[[0, 0]], sets.sizes[[0, 0]])
    plan = RepairPlan(np.zeros(2, int), np.array([True, False]))
    tours = assemble_tours(sets, plan, costs, size, directed, stream)
    assert encoding.valid(tours).all()
    greedy, random = ({divmod(int(e), shift) for e in row} for row in encoding.elements(tours))
    assert greedy == scan_all_edges(given_edges, matrix, directed)
    if len(given_edges) < size:
        assert set(given_edges) <= random


@pytest.mark.parametrize("rate", [0.0, 1.0])
def test_the_extreme_rates_cross_nothing(rate):
    def children(encoding, crossover):
        setting = PlainSetting(encoding)
        parents = [encoding.random(5, setting.stream) for _ in range(2)]
        made = crossover(Pairs(*parents, np.full(5, rate), None, None), setting)
        return ([encoding.keys(each).tolist() for each in group] for group in (made, parents))

    made, (targets, mutants) = children(Tour(10), Ordered("share"))
    assert made == ([mutants, targets] if rate else [targets, mutants])
    made, (targets, mutants) = children(Subset(20, 5), Ordered())
    assert made == [mutants if rate else targets]


def test_controls():
    values = np.array([[0.5, 0.9, 0.7, 0.3], [0.2, 0.2, 0.2, 0.2]])
    given = (values, np.full(3000, 3), np.tile([0, 1, 2], (3000, 1)), new_stream(0))
    assert [set(part) for part in Fixed()(*given)] == [{0.9}, {0.7}]
    scale, rate = Redrawn()(*given)
    assert ((scale == 0.3).mean(), (rate == 0.2).mean()) == pytest.approx((0.9, 0.9), abs=0.02)
    assert scale.min() >= 0.1
    scale, rate = Evolving()(*given)
    assert (scale.min(), scale.max(), rate.mean()) == pytest.approx((0.5, 0.7, 0.5), abs=0.02)
    assert set(Evolving(random_rate=False)(*given)[1]) == {0.2}
