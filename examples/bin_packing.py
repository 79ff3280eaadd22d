"""Parcels in as few bins as will hold them. Run `python bin_packing.py`, or

skerry run problem=custom problem.source=bin_packing.py:bin_packing
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Lists
from skerry.problems import Each, Sum, define_problem

CAPACITY = 100


def generate(parcels):
    return np.random.default_rng(0).integers(15, 60, parcels)


def bin_packing(parcels=40, bins=24):
    size = generate(parcels)

    def used(contents, number):
        return len(contents) > 0

    def load(contents, number):
        return size[contents].sum()

    return define_problem(
        Lists(parcels, bins, ordered=False),
        {"bins": "min"},
        Sum(used),
        violation={"capacity": Each(load) - CAPACITY},
        labels={
            "items": [f"parcel {number}" for number in range(parcels)],
            "lists": [f"bin {number}" for number in range(bins)],
        },
        drawing={"kind": "schedule", "durations": size},  # a bar for each bin
        name="bin_packing",
    )


if __name__ == "__main__":
    result = run(bin_packing(), ["runtime=inline", "budget.seconds=2", *sys.argv[1:]])
    print(result.best, f"See {result.path}", sep="\n")
