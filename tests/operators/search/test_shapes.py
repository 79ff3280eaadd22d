"""A shape that is learnt by probing predicts the function, and other functions have none."""

import math

import numpy as np
import pytest

from skerry.operators import Bits, Integers, Permutation
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.shapes.assignment import learn_assignment
from skerry.operators.search.shapes.clashes import learn_clashes
from skerry.operators.search.shapes.linear import learn_cover, learn_linear
from skerry.operators.search.shapes.shape import Probe
from skerry.operators.search.shapes.tours import learn_tour

N = 17
RNG = np.random.default_rng(0)
ONE_WAY, FLOW, SINGLE = RNG.random((3, N + 1, N + 1)) * 100
BOTH_WAYS = ONE_WAY + ONE_WAY.T
SETS = RNG.random((12, N)) < 0.2
SETS[np.arange(12), np.arange(12)] = True


def probe_of(encoding, function, allowance=math.inf):
    def values(rows):
        assert encoding.valid(rows).all()
        return np.array([np.atleast_1d(function(row)) for row in rows], float).reshape(
            len(rows), -1
        )

    return Probe(encoding, values, allowance, np.random.default_rng(1))


def cycle(costs, x):
    return costs[x, np.roll(x, -1)].sum()


def quadratic(x):
    return (FLOW[:N, :N] * BOTH_WAYS[np.ix_(x, x)]).sum() + SINGLE[np.arange(N), x].sum()


def clashes(x):
    return (FLOW[:N, :N] * (x[:, None] == x)).sum() + SINGLE[np.arange(N), x].sum()


def learn_objective_clashes(probe):
    return learn_clashes(probe, 0, 0.0)


FITS = {
    "tour": (learn_tour, Permutation(N), lambda x: cycle(BOTH_WAYS, x) + 7),
    "one-way tour": (learn_tour, Permutation(N), lambda x: cycle(ONE_WAY, x)),
    "path": (learn_tour, Permutation(N), lambda x: BOTH_WAYS[x[:-1], x[1:]].sum()),
    "depot": (learn_tour, Permutation(N), lambda x: cycle(ONE_WAY, np.append(x, N))),
    "two tours": (learn_tour, Permutation(N), lambda x: [cycle(ONE_WAY, x), -cycle(FLOW, x)]),
    "quadratic": (learn_assignment, Permutation(N), quadratic),
    "assignment": (learn_assignment, Permutation(N), lambda x: SINGLE[np.arange(N), x].sum()),
    "clashes": (learn_objective_clashes, Integers(N, low=2, high=6), clashes),
    "quadratic bits": (learn_objective_clashes, Bits(N), lambda x: x @ FLOW[:N, :N] @ x),
}


@pytest.mark.parametrize("name", FITS)
def test_a_shape_predicts_solutions_that_it_has_not_seen(name):
    learn, encoding, function = FITS[name]
    probe, rows = probe_of(encoding, function), encoding.random(30, new_stream(5))
    assert learn(probe).predict(rows)[:, :-1] == pytest.approx(probe.values(rows), rel=1e-9)
    assert learn(probe_of(encoding, function, allowance=20)) is None
    assert learn(probe_of(encoding, lambda x: np.square(function(x)))) is None


def test_a_tour_is_directed_only_if_its_costs_are():
    assert [learn_tour(probe_of(*FITS[name][1:])).directed for name in ("path", "depot")] == [
        False,
        True,
    ]


def test_linear_functions_and_clipped_constraints():
    weights = SINGLE[:2, :N]
    found, constants = learn_linear(
        probe_of(Integers(N, low=-3, high=4), lambda x: weights @ x - 5), False
    )
    assert np.column_stack([found, constants]) == pytest.approx(
        np.column_stack([weights, [-5, -5]])
    )
    clipped = probe_of(Bits(N), lambda x: max(weights[0] @ x - 600, 0))
    assert learn_linear(clipped, True)[0][0] == pytest.approx(weights[0])
    assert learn_linear(clipped, False) is None


def test_the_sets_of_a_cover_are_found_from_their_count():
    found = learn_cover(probe_of(Bits(N), lambda x: (SETS @ x == 0).sum()))
    assert sorted(found.tolist()) == sorted(SETS.tolist())
    assert learn_cover(probe_of(Bits(N), lambda x: (SETS @ x < 2).sum() * (x.sum() < N))) is None
