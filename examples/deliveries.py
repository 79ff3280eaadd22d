"""Deliveries with time windows, by vehicles of several sizes. Run `python deliveries.py`, or

skerry run problem=custom problem.source=deliveries.py:deliveries +problem.arguments.balanced=true
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Lists
from skerry.problems import Each, Max, Sum, define_problem

UNLOADING = 10  # minutes; a vehicle covers a km in a minute


def generate(customers, vehicles):
    """The last point is the depot."""
    rng = np.random.default_rng(0)
    points = np.vstack([rng.uniform(0, 60, (customers, 2)), [30, 30]])
    demand, opens = rng.integers(1, 10, customers), rng.integers(0, 360, customers)
    return points, demand, opens, opens + 120, np.resize([60, 40, 25], vehicles)


def deliveries(customers=40, vehicles=6, balanced=False):
    """With `balanced`, the longest route is a second objective."""
    points, demand, opens, closes, capacity = generate(customers, vehicles)
    distance, depot = np.linalg.norm(points[:, None] - points, axis=2), customers

    def length(stops, vehicle):
        way, last = 0.0, depot
        for stop in stops:
            way, last = way + distance[last, stop], stop
        return way + distance[last, depot]

    def overload(stops, vehicle):
        return sum(demand[stop] for stop in stops) - capacity[vehicle]

    def lateness(stops, vehicle):
        clock, late, last = 0.0, 0.0, depot
        for stop in stops:
            clock = max(clock + distance[last, stop], opens[stop])
            late += max(clock - closes[stop], 0)
            clock, last = clock + UNLOADING, stop
        return late

    scores = {"km": Sum(length)} | ({"longest": Max(length)} if balanced else {})
    return define_problem(
        Lists(customers, vehicles),
        dict.fromkeys(scores, "min"),
        list(scores.values()),
        violation={"capacity": Each(overload), "time windows": Each(lateness)},
        labels={
            "items": [f"customer {number}" for number in range(customers)],
            "lists": [f"van {number} ({size} crates)" for number, size in enumerate(capacity)],
        },
        drawing={"kind": "routes", "points": points[:depot], "depot": points[depot]},
        name="deliveries",
    )


if __name__ == "__main__":
    result = run(deliveries(), ["runtime=inline", "budget.seconds=2", *sys.argv[1:]])
    print(result.best, f"See {result.path}", sep="\n")
