"""A structure that is detected by probing predicts the function, and other functions have none."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csc_array

from skerry.operators import Bits, Integers, Permutation
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.structures.core_search import CoreMemory, CoreSearch
from skerry.operators.search.structures.integer_program import relaxed_program
from skerry.operators.search.structures.linear import detect_linear
from skerry.operators.search.structures.potts import detect_potts
from skerry.operators.search.structures.probing import Probe
from skerry.operators.search.structures.quadratic_assignment import detect_quadratic_assignment
from skerry.operators.search.structures.set_cover import detect_set_cover
from skerry.operators.search.structures.tour import detect_tour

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


def potts(x):
    return (FLOW[:N, :N] * (x[:, None] == x)).sum() + SINGLE[np.arange(N), x].sum()


def detect_potts_objective(probe):
    return detect_potts(probe, 0, 0.0)


FITS = {
    "tour": (detect_tour, Permutation(N), lambda x: cycle(BOTH_WAYS, x) + 7),
    "one-way tour": (detect_tour, Permutation(N), lambda x: cycle(ONE_WAY, x)),
    "path": (detect_tour, Permutation(N), lambda x: BOTH_WAYS[x[:-1], x[1:]].sum()),
    "depot": (detect_tour, Permutation(N), lambda x: cycle(ONE_WAY, np.append(x, N))),
    "two tours": (detect_tour, Permutation(N), lambda x: [cycle(ONE_WAY, x), -cycle(FLOW, x)]),
    "quadratic": (detect_quadratic_assignment, Permutation(N), quadratic),
    "assignment": (
        detect_quadratic_assignment,
        Permutation(N),
        lambda x: SINGLE[np.arange(N), x].sum(),
    ),
    "potts": (detect_potts_objective, Integers(N, low=2, high=6), potts),
    "quadratic bits": (detect_potts_objective, Bits(N), lambda x: x @ FLOW[:N, :N] @ x),
}


@pytest.mark.parametrize("name", FITS)
def test_a_structure_predicts_solutions_that_it_has_not_seen(name):
    detect, encoding, function = FITS[name]
    probe, rows = probe_of(encoding, function), encoding.random(30, new_stream(5))
    assert detect(probe).predict(rows)[:, :-1] == pytest.approx(probe.values(rows), rel=1e-9)
    assert detect(probe_of(encoding, function, allowance=20)) is None
    assert detect(probe_of(encoding, lambda x: np.square(function(x)))) is None


def test_a_tour_is_directed_only_if_its_costs_are():
    assert [detect_tour(probe_of(*FITS[name][1:])).directed for name in ("path", "depot")] == [
        False,
        True,
    ]


def test_linear_functions_and_clipped_constraints():
    weights = SINGLE[:2, :N]
    found, constants = detect_linear(
        probe_of(Integers(N, low=-3, high=4), lambda x: weights @ x - 5), False
    )
    assert np.column_stack([found, constants]) == pytest.approx(
        np.column_stack([weights, [-5, -5]])
    )
    clipped = probe_of(Bits(N), lambda x: max(weights[0] @ x - 600, 0))
    assert detect_linear(clipped, True)[0][0] == pytest.approx(weights[0])
    assert detect_linear(clipped, False) is None


def test_the_sets_of_a_cover_are_found_from_their_count():
    found = detect_set_cover(probe_of(Bits(N), lambda x: (SETS @ x == 0).sum()))
    assert sorted(found.tolist()) == sorted(SETS.tolist())
    assert (
        detect_set_cover(probe_of(Bits(N), lambda x: (SETS @ x < 2).sum() * (x.sum() < N))) is None
    )


@pytest.mark.parametrize("costs", [np.ceil(FLOW[0, :N]), FLOW[0, :N]], ids=["whole", "fractional"])
def test_the_solver_grows_its_core_until_a_set_cover_is_optimal(costs):
    subsets = np.array(list(itertools.product([0, 1], repeat=N)))
    optimum = (subsets @ costs)[(subsets @ SETS.T).all(axis=1)].min()
    rows, limits, bounds = csc_array(-1.0 * SETS), -np.ones(len(SETS)), np.tile([0, 1], (N, 1))
    search = CoreSearch(relaxed_program(costs, rows, limits, bounds))
    context = SimpleNamespace(stream=new_stream(0), deadline=math.inf)
    solution, memory = np.ones(N, np.int32), CoreMemory(size=4.0)
    for _ in range(3):  # The cores have 4, 10 and all 17 variables.
        assert memory.credit == 0
        before = costs @ solution
        solution, _ = search._by_solver(solution, memory, context)
        assert (SETS @ solution).all()
        assert costs @ solution <= before
    assert costs @ solution == pytest.approx(optimum)
    assert memory.credit == -math.inf
