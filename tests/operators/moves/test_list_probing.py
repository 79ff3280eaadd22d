"""What is learnt about the pieces of lists, and the searches that need it."""

import numpy as np

from skerry.operators import Lists
from skerry.operators.moves.lists.probing import probe_lists
from skerry.operators.moves.lists.state import NO_MATE
from skerry.problems import Each, Sum, define_problem
from skerry.problems.custom.scoring import Scorer

RNG = np.random.default_rng(0)
PARCELS = 8
COLLECTED_AT = RNG.permutation(2 * PARCELS)[:PARCELS]
DROPPED_AT = np.setdiff1d(np.arange(2 * PARCELS), COLLECTED_AT)
SIZES = RNG.integers(10, 60, 2 * PARCELS)


def profile_of(encoding, objective, constraints):
    scorer = Scorer(define_problem(encoding, {"f": "min"}, objective, constraints).formulation)
    return probe_lists(scorer.formulation.model, scorer.evaluator(), False)[0]


def length(stops, van):
    return sum(abs(a - b) for a, b in zip([20, *stops], [*stops, 20]))


def stranded(stops, van):
    wrong, stops = 0, list(stops)
    for first, second in zip(COLLECTED_AT, DROPPED_AT):
        both = first in stops and second in stops
        if not (both and stops.index(first) < stops.index(second)):
            wrong += (first in stops) + (second in stops)
    return wrong


def is_used(items, number):
    return 1.0 if len(items) else 0.0


def load(items, number):
    return sum(SIZES[item] for item in items)


def test_items_that_must_share_a_list_are_mates_in_their_order():
    profile = profile_of(Lists(2 * PARCELS, 3), Sum(length), Each(stranded))
    assert (profile.mates[COLLECTED_AT] == DROPPED_AT).all()
    assert (profile.mates[DROPPED_AT] == COLLECTED_AT).all()
    assert profile.leads[COLLECTED_AT].all()
    assert not profile.leads[DROPPED_AT].any()


def test_a_count_of_used_lists_is_a_fixed_charge_with_the_capacity_of_its_constraint():
    profile = profile_of(Lists(2 * PARCELS, 9, ordered=False), Sum(is_used), Each(load) - 100)
    assert profile.counts_lists_only
    assert profile.fixed_charges.sum(axis=0).tolist() == [1] * 9
    assert profile.item_sizes.tolist() == SIZES.tolist()
    assert profile.capacities.tolist() == [100] * 9
    assert (profile.mates == NO_MATE).all()


def test_bins_that_were_cut_into_items_are_filled_again(search):
    bins, cuts = 12, np.sort(RNG.choice(np.arange(1, 100), (12, 3), replace=False), axis=1)
    sizes = RNG.permutation(np.diff(cuts, prepend=0, append=100).ravel())
    full = Each(lambda items, number: sum(sizes[item] for item in items)) - 100
    encoding = Lists(len(sizes), 2 * bins, ordered=False)
    problem = define_problem(encoding, {"bins": "min"}, Sum(is_used), full)
    assert search("budget.evaluations=100000", problem=problem).best["bins"] == bins
