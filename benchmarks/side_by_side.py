"""Giving a peer several cores.

A peer is `peer(case, seconds, cores=1, seed=0)` and returns the best feasible value, or NaN. A core
is a process with a seed of its own. Imports and reading the instance are outside the clock.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np


def best_of(search, case, cores, seed, *arguments):
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        runs = [pool.submit(search, case, seed * cores + n, *arguments) for n in range(cores)]
    values = [run.result() for run in runs]
    return float((np.fmin if case.sense == "min" else np.fmax).reduce(values))
