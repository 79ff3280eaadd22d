"""A network with little cable and short paths to its hub. Run `python network_design.py`, or

skerry run problem=custom problem.source=network_design.py:network_design
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Tree
from skerry.problems import define_problem

HUB, PORTS = 0, 4


def generate(sites):
    return np.vstack([[50, 50], np.random.default_rng(0).uniform(0, 100, (sites - 1, 2))])


def network_design(sites=20):
    points = generate(sites)
    distance = np.linalg.norm(points[:, None] - points, axis=2)

    def cable(links):
        return sum(distance[one, other] for one, other in links)

    def mean_path(links):
        way = np.full(sites, -1.0)
        way[HUB] = 0.0
        while way.min() < 0:
            for one, other in links:
                if way[one] >= 0 > way[other]:
                    way[other] = way[one] + distance[one, other]
                elif way[other] >= 0 > way[one]:
                    way[one] = way[other] + distance[one, other]
        return way.sum() / (sites - 1)

    def lacking_ports(links):
        return np.bincount(links.ravel(), minlength=sites) - PORTS

    return define_problem(
        Tree(sites),
        {"cable": "min", "mean path": "min"},
        [cable, mean_path],
        violation={"ports": lacking_ports},
        batch=False,
        labels=["hub", *(f"site {number}" for number in range(1, sites))],
        drawing={"kind": "tree", "points": points},
        name="network_design",
    )


if __name__ == "__main__":
    result = run(network_design(), ["runtime=inline", "budget.seconds=2", *sys.argv[1:]])
    print(f"{len(result.front)} networks. A balanced one:", result.best, sep="\n")
    print(f"See {result.path}")
