"""What Do et al. take from jMetal's defaults."""

import contextlib

import numpy as np
import pytest
from support import PlainSetting, population_of, problem_of

from skerry.operators.selection.dominance import DominanceTournament
from skerry.operators.selection.strength import Strength
from skerry.operators.variation.crossovers import Uniform
from skerry.problems.alternatives.variation import ShuffledPairs


def test_two_siblings_hold_each_gene_of_their_parents_once():
    setting = PlainSetting(problem=problem_of("problem=max_cut", "alternatives.count=3"))
    setting.within = lambda _: contextlib.nullcontext(setting)
    sets = setting.encoding
    first, second = (sets.random(2, setting.stream) for _ in range(2))
    children = ShuffledPairs(Uniform())(first, second, setting)
    mates = sets.members(children.sum(axis=0) - first[0])
    assert sorted(mates.tolist()) == sorted(sets.members(second[0]).tolist())
    assert (children != first[0]).any(axis=1).all()


def test_only_dominance_decides_a_tournament():
    """The last point is in the second layer, but only the first dominates it."""
    rows = DominanceTournament()(population_of([[0, 1], [5, 0], [1, 2]]), 6000, PlainSetting())
    assert np.bincount(rows) == pytest.approx([3000, 2000, 1000], abs=120)


@pytest.mark.parametrize(("scaled", "dropped"), [(True, 2), (False, 1)])
def test_unscaled_distances_follow_the_wider_objective(scaled, dropped):
    pool = population_of([[0, 1], [1, 0.3], [95, 0.1], [100, 0]])
    kept = Strength(scaled=scaled)(
        pool.take(np.arange(3)), pool.take(np.array([3])), PlainSetting()
    )
    assert {0, 1, 2, 3} - set(kept.solutions[:, 0]) == {dropped}
