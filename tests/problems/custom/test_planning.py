"""What probing finds in a model, and that a rewritten model means the same as the user's."""

from functools import cache

import numpy as np
import pytest

from skerry.operators import Bits, Integers, Lists, Permutation, Variables
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.structures.penalised import Penalised
from skerry.problems import Each, Sum, define_problem
from skerry.problems.problem import Demand

RNG = np.random.default_rng(0)
STOPS, VANS, DEPOT = 24, 4, 24
PLACES = RNG.integers(0, 100, (STOPS + 1, 2))
KM = np.rint(np.hypot(*(PLACES[:, None] - PLACES).T))
LOAD = RNG.integers(1, 9, STOPS)
AMPLE = Demand(generations=np.inf, evaluations=10**7, seconds=np.inf)


def length(stops, van):
    way, last = 0.0, DEPOT
    for stop in stops:
        way, last = way + KM[last, stop], stop
    return way + KM[last, DEPOT]


def overload(stops, van):
    return max(sum(LOAD[stop] for stop in stops) - 34, 0)


def total_length(routes):
    return sum(length(stops, 0) for stops in routes)


def longest(routes):
    return max(length(stops, 0) for stops in routes)


def total_overload(routes):
    return sum(overload(stops, 0) for stops in routes)


def plan_of(encoding, objective, constraints=None):
    problem = define_problem(encoding, {"f": "min"}, objective, constraints, batch=False)
    return problem.prepared(AMPLE).plan


def model_of(search):
    return search.scorer.formulation.model


@pytest.mark.parametrize("objective", [total_length, longest])
def test_plain_functions_of_lists_become_pieces_with_the_same_values(objective):
    encoding = Lists(STOPS, VANS)
    rewritten, general = plan_of(encoding, objective, total_overload)
    assert (model_of(general).whole_pieces, model_of(rewritten).whole_pieces) == (2, 0)
    solutions = encoding.random(30, new_stream(7))
    points, constraints = rewritten.scorer.scores(solutions)
    plans = [encoding.argument(solution) for solution in solutions]
    assert points[:, 0].tolist() == [objective(routes) for routes in plans]
    assert constraints.tolist() == [[overload(stops, 0) for stops in each] for each in plans]


def test_a_function_that_is_only_roughly_a_sum_over_lists_stays_and_gets_a_guide():
    def with_fairness(routes):
        return total_length(routes) + 0.1 * longest(routes)

    rewritten, _ = plan_of(Lists(STOPS, VANS), with_fairness)
    assert model_of(rewritten).whole_pieces == 1
    assert model_of(rewritten).guide_weights.any()


def test_a_function_that_has_nothing_to_do_with_single_lists_is_left_alone():
    def scrambled(routes):
        code = 0
        for stops in routes:
            for stop in stops:
                code = (31 * code + stop + 1) % 1009
        return code

    assert len(plan_of(Lists(STOPS, VANS), scrambled)) == 1


def test_a_function_that_might_wait_for_a_missing_item_gets_only_whole_solutions():
    def until_all_are_served(routes):
        served, minutes = 0, 0
        while served < STOPS:
            served += sum(1 for stops in routes if minutes < len(stops))
            minutes += 1
        return minutes

    assert len(plan_of(Lists(STOPS, VANS), until_all_are_served)) == 1


def test_a_long_solution_that_is_scored_whole_gets_a_hint():
    def rough(x):
        return (x[:-2] * x[1:-1] * x[2:]).sum()

    short, long = (plan_of(Integers(size, 4), rough)[0].description for size in (20, 300))
    assert (short, "pieces may be much faster" in long) == ("annealing", True)


def test_each_piece_of_a_summed_constraint_gets_a_weight_unless_pieces_can_cancel():
    pairs = [[at, at + 1] for at in range(9)]
    cost = Sum(lambda values, k: (values[0] * k - values[1]) ** 2, pairs)
    clashes = Sum(lambda values, k: float(values[0] == values[1]), pairs)
    assert model_of(plan_of(Integers(10, 3), cost, clashes)[0]).constraints == len(pairs)
    balance = Sum(lambda values, k: values[0] ** 2 - values[1], pairs)
    assert model_of(plan_of(Integers(10, 3), cost, balance)[0]).constraints == 1


def test_a_large_penalty_in_a_linear_objective_becomes_a_constraint():
    price = RNG.integers(1, 20, 30)
    holds = np.eye(20, 30, dtype=int) + np.eye(20, 30, 3, dtype=int) + np.eye(20, 30, 7, dtype=int)

    def penalised(chosen):
        return price @ chosen + 1000 * (holds @ chosen == 0).sum()

    solutions = Bits(30).random(50, new_stream(3))
    points, constraints = plan_of(Bits(30), penalised)[0].scorer.scores(solutions)
    assert points[:, 0] == pytest.approx(solutions @ price)
    assert ((constraints > 0).sum(axis=1) == (solutions @ holds.T == 0).sum(axis=1)).all()


def test_a_tour_with_closed_roads_is_searched_as_a_tour_and_avoids_them(search):
    size = 12
    closed = np.quantile(KM, 0.15) > KM

    def round_trip(order):
        return sum(KM[order[at - 1], order[at]] for at in range(size))

    def closed_roads(order):
        return sum(closed[order[at - 1], order[at]] for at in range(size))

    @cache
    def way_home(here, left):  # Held and Karp's recursion, over the open roads.
        if not left:
            return np.inf if closed[here, 0] else KM[here, 0]
        ways = [KM[here, to] + way_home(to, left - {to}) for to in left if not closed[here, to]]
        return min(ways, default=np.inf)

    assert isinstance(plan_of(Permutation(size), round_trip, closed_roads)[0], Penalised)
    problem = define_problem(Permutation(size), {"f": "min"}, round_trip, closed_roads, batch=False)
    best = search("budget.evaluations=50000", problem=problem).best
    assert best["f"] == way_home(0, frozenset(range(1, size)))


def test_lists_beside_another_variable_are_searched_as_well_as_bare_lists(search):
    wanted, singles = [2, 0, 3, 1], [[van] for van in range(VANS)]
    bare = define_problem(Lists(STOPS, VANS), {"f": "min"}, Sum(length), Each(overload))
    mixed = define_problem(
        Variables(routes=Lists(STOPS, VANS), shift=Integers(VANS, 4)),
        {"f": "min"},
        Sum(length, of="routes") + Sum(lambda at, k: abs(at[0] - wanted[k]), singles, of="shift"),
        Each(overload, of="routes"),
    )
    alone, beside = (search("budget.evaluations=60000", problem=each) for each in (bare, mixed))
    assert beside.best["f"] == alone.best["f"]
