"""Which warehouses to open, if each town uses the nearest. Run `python facility_location.py`, or

skerry run problem=custom problem.source=facility_location.py:facility_location
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Subset
from skerry.problems import Linear, Sum, define_problem

REACH, FAR = 8, 150.0  # a town can use its 8 nearest sites, or else a carrier that costs as 150 km


def generate(towns):
    """Each town is also a possible site, with a rent."""
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 100, (towns, 2))
    return points, rng.integers(1, 10, towns), rng.integers(200, 500, towns)


def facility_location(towns=60, most=12):
    points, demand, rent = generate(towns)
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    nearest = np.argsort(distance, axis=1)[:, :REACH]

    def transport(is_open, town):
        """A piece of a Subset gets a flag for each of its items."""
        for rank in range(REACH):
            if is_open[rank]:
                return demand[town] * distance[town, nearest[town, rank]]
        return demand[town] * FAR

    return define_problem(
        Subset(towns, least=1, most=most),
        {"cost": "min"},
        Linear(rent) + Sum(transport, over=nearest),
        labels=[f"town {number}" for number in range(towns)],
        drawing={"kind": "points", "points": points},
        name="facility_location",
    )


if __name__ == "__main__":
    result = run(facility_location(), ["runtime=inline", "budget.seconds=2", *sys.argv[1:]])
    print(result.best, f"See {result.path}", sep="\n")
