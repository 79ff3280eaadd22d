"""Scheduling jobs with a mutation of our own, which knows the due dates."""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Permutation
from skerry.problems import define_problem

DURATION = np.random.default_rng(0).integers(1, 20, 40)
DUE = np.random.default_rng(1).integers(20, DURATION.sum(), 40)


def lateness(orders):
    return np.maximum(DURATION[orders].cumsum(axis=1) - DUE[orders], 0).sum(axis=1)


def sort_a_window(orders, context, width=4):
    """Put a few neighbouring jobs in order of due date, after the usual random move."""
    orders = context.encoding.mutate(orders, context.stream)
    for order, start in zip(orders, context.rng().integers(0, len(DUE), len(orders))):
        window = order[start : start + width]
        window[:] = window[np.argsort(DUE[window], kind="stable")]
    return orders


if __name__ == "__main__":
    problem = define_problem(Permutation(len(DUE)), {"lateness": "min"}, lateness)
    ours = [
        f"algorithm.mutation._target_='{__file__}:sort_a_window'",
        "+algorithm.mutation._partial_=true",
        "+algorithm.mutation.width=6",
    ]
    result = run(problem, [*ours, "runtime=inline", "budget.generations=100", *sys.argv[1:]])
    print(f"{result.best['lateness']:g} minutes late in all: {result.best['solution']}")
