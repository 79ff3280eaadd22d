"""A knapsack with two objectives and a weight limit. Run it with `python knapsack.py`, or with

skerry run problem=custom problem.source=knapsack.py:knapsack
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Bits
from skerry.problems import define_problem


def knapsack(items=60):
    value, risk, weight = np.random.default_rng(0).integers(1, 100, (3, items))
    return define_problem(
        encoding=Bits(items),
        objectives={"value": "max", "risk": "min"},
        evaluate=lambda packed: np.column_stack([packed @ value, packed @ risk]),
        violation=lambda packed: packed @ weight - weight.sum() / 2,
        labels=[f"item {number}" for number in range(items)],
    )


if __name__ == "__main__":
    result = run(knapsack(), ["runtime=inline", *sys.argv[1:]])
    print(f"{len(result.front)} packings in {result.path}")
    print(f"A balanced one has value {result.best['value']:g} and risk {result.best['risk']:g}")
