"""Staffing a line of queues, where each evaluation is a simulation in plain Python.

`runtime.evaluators` spreads the simulations over Ray workers. The front is the same for any number.
"""

import heapq
import random
import sys

from skerry.islands import run
from skerry.operators import Integers
from skerry.problems import define_problem

SERVICE_MINUTES = [1.5, 3.2, 0.8, 2.4, 4.1]


def simulate(extra_servers):
    rng = random.Random(0)  # The same customers for every solution, so that runs repeat.
    free_at = [[0.0] * (1 + extra) for extra in extra_servers]
    arrival = waited = 0.0
    for _ in range(2000):
        now = arrival = arrival + rng.expovariate(1.0)
        for servers, minutes in zip(free_at, SERVICE_MINUTES):
            start = max(now, servers[0])
            waited += start - now
            now = start + rng.expovariate(1 / minutes)
            heapq.heapreplace(servers, now)
    return sum(map(len, free_at)), waited / 2000


def staffing():
    objectives = {"servers": "min", "wait (min)": "min"}
    return define_problem(Integers(len(SERVICE_MINUTES), 8), objectives, simulate, batch=False)


if __name__ == "__main__":
    overrides = ["algorithm=nsga2", "algorithm.population=32", "budget.generations=20"]
    result = run(staffing(), [*overrides, "runtime.evaluators=4", *sys.argv[1:]], progress=True)
    for row in result.front.to_pylist():
        print(f"{row['servers']:g} servers: {row['wait (min)']:.1f} minutes of waiting")
