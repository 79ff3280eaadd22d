"""A function of one number with 41 basins, to watch variety with (Segura et al., 2016)."""

import numpy as np

from skerry.operators.encodings.real import Real
from skerry.operators.kernels.arrays import Array
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem


class Basins(Problem):
    """Each basin lies around a whole number, and those further left are deeper."""

    name = "basins"
    encoding = Real(1, 0.0, 40.0)
    objectives = (Objective("value"),)

    def evaluate(self, solutions: Array) -> Array:
        floor = np.floor(solutions)
        return np.minimum(np.ceil(solutions) - solutions, solutions - floor) + floor * 0.01

    def figures(self, solutions: Array) -> dict[str, float]:
        return {"covered_basins": float(len(np.unique(np.rint(solutions))))}
