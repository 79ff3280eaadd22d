"""A job shop, as one plain function of an order. Run `python job_shop.py`, or

skerry run problem=custom problem.source=job_shop.py:job_shop
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Permutation
from skerry.problems import define_problem


def generate(jobs, machines):
    """For each step of each job, its machine and its minutes."""
    rng = np.random.default_rng(0)
    route = np.array([rng.permutation(machines) for _ in range(jobs)])
    return route, rng.integers(1, 100, (jobs, machines))


def job_shop(jobs=8, machines=5):
    """Each job has a ticket for each of its steps. Any of them starts the job's next step as early
    as it can, so every order of the tickets is a feasible schedule."""
    route, minutes = generate(jobs, machines)

    def makespan(tickets):
        steps, job_free, machine_free = [0] * jobs, [0] * jobs, [0] * machines
        for ticket in tickets:
            job = ticket // machines
            machine = route[job, steps[job]]
            end = max(job_free[job], machine_free[machine]) + minutes[job, steps[job]]
            job_free[job] = machine_free[machine] = end
            steps[job] += 1
        return max(job_free)

    return define_problem(
        Permutation(jobs * machines),
        {"makespan": "min"},
        makespan,
        batch=False,
        labels=[f"job {ticket // machines}" for ticket in range(jobs * machines)],
        name="job_shop",
    )


if __name__ == "__main__":
    result = run(job_shop(), ["runtime=inline", "budget.seconds=2", *sys.argv[1:]])
    print(result.best, f"See {result.path}", sep="\n")
