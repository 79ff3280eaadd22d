import time
from dataclasses import replace

import numpy as np
from support import QUIET

from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.islands.config.stored import settled
from skerry.islands.driver.launch import prepare
from skerry.islands.engine.island import first_state, idle_context
from skerry.islands.engine.warm_up import warm_up
from skerry.operators import Permutation
from skerry.operators.search.adaptive.learning import levels_of
from skerry.problems import define_problem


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
    search, begun = job.problem.local_search, []
    run, state = search.run, job.algorithm.start(context)

    def noting(start, rates, *rest):
        begun.append(rates[0])
        return run(start, rates, *rest)

    search.run = noting
    while not any(begun):
        state = job.algorithm.step(state, context)
        context.generation += 1
    first = next(rate for rate in begun if rate)
    assert levels_of(np.array([first])) == levels_of(np.array(search.heat[:1]))
