"""A production line: its oven, crews, speed and order of batches. Run `python mixed_design.py`, or

skerry run problem=custom problem.source=mixed_design.py:mixed_design
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Choice, Integers, Permutation, Real, Variables
from skerry.problems import Linear, define_problem

STATIONS = ["mixing", "baking", "packing"]
PRICE = {"gas": 300, "electric": 420, "induction": 600}
MINUTES_A_DEGREE = {"gas": 0.9, "electric": 0.5, "induction": 0.2}
WAGE, MOST_STAFF, SHIFT = 120, 9, 480


def generate(batches):
    """Each batch's minutes of work at each station, and its temperature."""
    rng = np.random.default_rng(0)
    return rng.integers(40, 160, (batches, len(STATIONS))), rng.integers(140, 260, batches)


def mixed_design(batches=10):
    work, degrees = generate(batches)

    def cost(line):
        return PRICE[line.oven] + WAGE * line.crew.sum() + 250 * line.speed[0] ** 2

    def overrun(line):
        free, heat = np.zeros(len(STATIONS)), 20
        for batch in line.order:
            free[1] += abs(degrees[batch] - heat) * MINUTES_A_DEGREE[line.oven]
            ready, heat = 0.0, degrees[batch]
            for station in range(len(STATIONS)):
                minutes = work[batch, station] / (line.crew[station] * line.speed[0])
                free[station] = ready = max(ready, free[station]) + minutes
        return free[-1] - SHIFT

    return define_problem(
        Variables(
            oven=Choice(list(PRICE)),
            crew=Integers(len(STATIONS), low=[1, 2, 1], high=[4, 5, 4]),
            speed=Real(1, low=0.8, high=1.6),
            order=Permutation(batches),
        ),
        {"cost": "min"},
        cost,
        violation={"shift": overrun, "staff": Linear([1, 1, 1], of="crew") - MOST_STAFF},
        labels={"crew": STATIONS, "order": [f"batch {number}" for number in range(batches)]},
        name="mixed_design",
    )


if __name__ == "__main__":
    result = run(mixed_design(), ["runtime=inline", "budget.seconds=2", *sys.argv[1:]])
    print(result.best, f"See {result.path}", sep="\n")
