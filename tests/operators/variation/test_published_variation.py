import numpy as np
import pytest
from support import PlainSetting

from skerry.operators import Bits, Integers, Permutation, Subset
from skerry.operators.encodings.several import Several
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.variation import crossovers, mutations


def parents(encoding, count=200):
    setting = PlainSetting(encoding)
    return encoding.random(count, setting.stream), encoding.random(count, setting.stream), setting


def test_uniform_crossovers_take_half_of_each():
    first, second, setting = parents(Integers(31, 5))
    plain, exact = (
        kind()(first, second, setting) for kind in (crossovers.Uniform, crossovers.HalfUniform)
    )
    assert ((plain == first) | (plain == second)).all()
    assert (plain != first).sum() / (first != second).sum() == pytest.approx(0.5, abs=0.03)
    assert ((exact != first).sum(axis=1) == (first != second).sum(axis=1) // 2).all()


def test_the_combinatorial_crossover_keeps_what_is_shared():
    first, second, setting = parents(Subset(12, 6))
    for one, other, child in zip(first, second, crossovers.Combinatorial()(first, second, setting)):
        assert set(one) & set(other) <= set(child) <= set(one) | set(other)
        assert len(set(child)) == 6


def test_pmx_and_swap():
    first, second, setting = parents(Permutation(9))
    assert setting.encoding.valid(crossovers.PartiallyMapped()(first, second, setting)).all()
    assert ((mutations.Swap()(first, setting) != first).sum(axis=1) == 2).all()


def test_flips():
    first, _, setting = parents(Integers(50, 4))
    assert ((mutations.Flip()(first, setting) != first).sum(axis=1) == 1).all()
    assert (mutations.Flip(0.35)(first, setting) != first).mean() == pytest.approx(0.35, abs=0.02)


@pytest.mark.parametrize(("biased", "ones"), [(False, 0.02), (True, 0.1)])
def test_biased_mutation_clears_ones_by_the_violation(biased, ones):
    first, _, setting = parents(Bits(100), 2000)
    setting.problem = type("Task", (), {"violation": lambda bits: np.full(len(bits), 4.0)})
    flipped = mutations.BitFlip(2, biased)(first, setting) != first
    assert flipped[first == 0].mean() == pytest.approx(0.02, rel=0.1)
    assert flipped[first == 1].mean() == pytest.approx(ones, rel=0.1)


def test_a_shuffle_keeps_the_set():
    sets = Several(Permutation(6), 4)
    first, _, setting = parents(sets)
    shuffled = sets.shuffled(first, setting.stream)
    assert (sets.keys(shuffled) == sets.keys(first)).all()
    assert (shuffled != first).any(axis=1).mean() > 0.9


@pytest.mark.parametrize("every", [1, 2])
def test_trees_stay_trees(every):
    ends = np.column_stack(np.triu_indices(9, 1)).astype(np.int32)[::every].copy()
    trees = SpanningTree(9, ends, 3)
    first, second, setting = parents(trees)
    children, mutants = (
        trees.crossover(first, second, setting.stream),
        trees.mutate(first, setting.stream),
    )
    assert trees.valid(np.concatenate([first, children, mutants])).all()
    assert np.median(trees.spread(np.stack([first, mutants], axis=1))) == 1
    for one, other, child in zip(*map(trees.elements, (first, second, children))):
        assert set(one) & set(other) <= set(child) or max(np.bincount(ends[one].ravel())) > 3
    cycle = first[:1].copy()
    cycle[0, :2] = cycle[0, 2:4]
    assert not trees.valid(np.concatenate([cycle, first[:1] * 0, first[:1] + 9])).any()
