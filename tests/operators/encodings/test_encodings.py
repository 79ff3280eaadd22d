import numpy as np
import pytest

from skerry.operators import Bits, InputError, Integers, Permutation, Real, Subset, Tour
from skerry.operators.encodings.base import repeated
from skerry.operators.encodings.diversity import measure_diversity
from skerry.operators.encodings.orderings import order_crossover, partially_mapped_crossover
from skerry.operators.kernels.streams import new_stream, uniforms

USUAL = [
    Permutation(9),
    Tour(9),
    Tour(9, directed=True),
    Subset(12, 4),
    Bits(14),
    Integers(5, [2, 3, 7, 1, 200]),
    Real(3, [-1, 0, 5], 6),
]
TINY = [Permutation(1), Tour(2), Tour(3), Subset(3, 3), Subset(2, 1), Bits(1), Integers(2, 1)]


def plain_distance(encoding, one, other):
    if isinstance(encoding, Tour):
        edge = tuple if encoding.directed else frozenset
        edges = [{edge(pair) for pair in zip(tour, np.roll(tour, -1))} for tour in (one, other)]
        return len(edges[0] - edges[1])
    if isinstance(encoding, Subset):
        return len(set(one) - set(other))
    if isinstance(encoding, Real):
        return np.linalg.norm((one - other) / (encoding.high - encoding.low))
    return (one != other).sum()


@pytest.mark.parametrize("encoding", USUAL + TINY, ids=repr)
def test_variation_gives_valid_solutions_and_leaves_parents_alone(encoding):
    stream = new_stream(1)
    first, second = encoding.random(300, stream), encoding.random(300, stream)
    before = first.copy()
    children = encoding.crossover(first, second, stream), encoding.mutate(first, stream)
    for batch in (first, *children):
        assert batch.dtype == encoding.dtype
        assert encoding.valid(batch).all()
        assert (batch.astype(encoding.storage) == batch).all()
        assert (
            0
            <= encoding.elements(batch).min()
            <= encoding.elements(batch).max()
            < encoding.universe
        )
    assert (first == before).all()


@pytest.mark.parametrize("encoding", USUAL, ids=repr)
def test_distances_and_keys_match_their_definitions(encoding):
    stream = new_stream(2)
    batch = encoding.random(12, stream)
    batch = np.concatenate([batch, encoding.canonical(batch), encoding.mutate(batch, stream)])
    expected = np.array([[plain_distance(encoding, a, b) for b in batch] for a in batch])
    np.testing.assert_allclose(encoding.distances(batch, batch), expected, atol=1e-12)
    keys = encoding.keys(batch)
    assert ((keys[:, None] == keys) == (expected == 0)).all()
    assert np.diag(expected[:12, 12:24]).max() == 0
    assert np.diag(expected[:12, 24:]).max() > 0


@pytest.mark.parametrize("encoding", USUAL, ids=repr)
def test_diversity_tells_clones_from_random_solutions(encoding):
    batch = encoding.random(40, new_stream(3))
    clones = measure_diversity(encoding, batch[[0] * 40])
    assert clones == {"entropy": 0, "closest_distance": 0, "distinct_share": 1 / 40}
    varied = measure_diversity(encoding, batch)
    assert 0.3 < varied["entropy"] <= 1
    assert varied["closest_distance"] > 0
    assert varied["distinct_share"] > 0.8


def test_order_crossover_gives_the_children_of_the_thesis():
    parents = np.array([[1, 2, 4, 3, 5], [1, 2, 5, 4, 3]], np.int32) - 1
    children = order_crossover(parents, parents[::-1].copy(), np.array([1, 1]), np.array([2, 2]))
    assert (children + 1).tolist() == [[5, 2, 4, 3, 1], [4, 2, 5, 3, 1]]


def test_partially_mapped_crossover_keeps_the_segment_and_maps_the_rest():
    keeper, donor = np.array([[[0, 1, 2, 3, 4, 5]], [[2, 5, 4, 0, 1, 3]]], np.int32)
    child = partially_mapped_crossover(keeper, donor, np.array([2]), np.array([2]))
    assert child.tolist() == [[4, 5, 2, 3, 1, 0]]


@pytest.mark.parametrize(
    "bad", [[0, 1], [0, 1, 1], [0, 1, 3], [0, 1.5, 2], [0, 1, 2**32 + 2], "abc"]
)
def test_outside_solutions_are_checked(bad):
    with pytest.raises(InputError, match="given: a solution must be"):
        Permutation(3).admit([bad], "given")


@pytest.mark.parametrize(
    "make",
    [lambda: Bits(0), lambda: Subset(3, 4), lambda: Integers(3, [2, 2]), lambda: Real(2, 1, 1)],
)
def test_impossible_encodings_are_refused(make):
    with pytest.raises(InputError):
        make()


def test_repeated_finds_known_and_earlier_keys():
    keys = Bits(3).keys(np.array([[0, 0, 1], [0, 1, 0], [0, 0, 1], [1, 1, 1]], np.int32))
    assert repeated(keys, keys[3:]).tolist() == [False, False, True, True]


def test_a_stream_is_splitmix64():
    assert uniforms(np.zeros(1, np.uint64), 1)[0] == (0xE220A8397B1DCDAF >> 11) / 2**53
