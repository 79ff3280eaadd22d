import time
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import QUIET, without_times

from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.islands.config.stored import settled
from skerry.islands.driver.launch import prepare
from skerry.islands.engine.island import first_state, idle_context
from skerry.islands.engine.warm_up import warm_up
from skerry.operators import Bits, InputError, Lists, Permutation
from skerry.operators.search.annealer import DESCENT
from skerry.problems import Each, Sum, define_problem


def test_a_slow_start_does_not_leave_a_timed_annealing_cold():
    def longest_step(order):
        return max(abs(order[at] * at - order[at - 1]) for at in range(8))

    composed = Composer().compose([*QUIET, "problem=custom", "budget.seconds=100"])
    problem = define_problem(Permutation(8), {"f": "min"}, longest_step, batch=False)
    job = prepare(composed, build_problem(settled(composed.values), problem)).job
    warm_up(job)
    context = idle_context(job, first_state(job, 0), None)[0]
    # Two seconds have gone on the first eight solutions, so the rest would seem to hold 400 moves.
    context = replace(context, horizon=job.budget.limit, clock_zero=time.perf_counter() - 2)
    annealer, begun = job.problem.strategies(job.algorithm.annealer)[0].search, []
    anneal, state = annealer.anneal, job.algorithm.start(context)

    def noting(start, coldness, *rest):
        begun.append(coldness[0])
        return anneal(start, coldness, *rest)

    annealer.anneal = noting
    while not np.isfinite(begun).any():
        state = job.algorithm.step(state, context)
        context.generation += 1
    assert begun[0] == DESCENT
    assert min(begun) == pytest.approx(0, abs=0.01)


def vans():
    points = np.random.default_rng(0).random((31, 2))
    km = np.linalg.norm(points[:, None] - points, axis=2)

    def length(stops, van):
        route = [30, *stops, 30]
        return sum(km[route[at], route[at + 1]] for at in range(len(stops) + 1))

    full = Each(lambda stops, van: len(stops)) - 8
    return define_problem(Lists(30, 4), {"km": "min"}, Sum(length), full)


@pytest.mark.parametrize(
    "key",
    [
        "annealer.lists.removed=3",
        "annealer.penalties.first_factor=0.01",
        "annealer.temperature.large_moves=[0.9,0.5]",
        "breeding.least_children=0",
        "pacing.generations=7",
    ],
)
def test_a_config_sets_the_parameters(search, key):
    def found(*words):
        result = search("budget.evaluations=6000", *words, problem=vans())
        assert result.summary["choices"]["algorithm"] == "adaptive"
        return without_times(result)

    assert found(f"+algorithm.{key}") != found() == found()


def test_a_bad_parameter_is_refused_by_its_key(search):
    with pytest.raises(InputError, match=r"algorithm\.annealer\.lists\.removed must be above 0"):
        search("+algorithm.annealer.lists.removed=0", problem=vans())


def test_the_search_goes_on_when_a_structure_with_other_constraints_is_given_up(search):
    """The linear form has a constraint for each row, where the model has one in all."""
    rng = np.random.default_rng(5)
    holds, price = rng.random((30, 50)) < 0.12, rng.integers(5, 30, 50)
    holds[np.arange(30), np.arange(30)] = True

    def uncovered(chosen):
        return sum(1 for row in holds if not (row * chosen).any())

    def rebated(chosen):
        return price @ chosen - (7 if uncovered(chosen) == 0 and chosen.sum() < 14 else 0)

    problem = define_problem(Bits(50), {"price": "min"}, rebated, uncovered, batch=False)
    result = search("budget.evaluations=400000", "islands.count=1", problem=problem)
    memory = pq.read_table(max(result.path.glob("checkpoints/epoch-*")) / "memory-0.parquet")
    assert memory["learnt.strategies.abandoned"].to_pylist() == [[1]]
    assert result.best["price"] == rebated(np.array(result.best["solution"]))
