"""Reads an integer program from a model that is linear throughout, and solves its relaxation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.model.model import Model

# With more weights than this, solving the relaxation would delay the search too long.
_MOST_WEIGHTS = 200_000


@dataclass(frozen=True)
class IntegerProgram:
    """Minimise `costs @ x` where `rows @ x <= limits`, for whole numbers x within `bounds`."""

    costs: Array
    rows: Any  # a sparse matrix
    limits: Array
    bounds: Array  # the lowest and highest value of each variable
    relaxed: Array  # the optimum of the linear relaxation
    reduced_costs: Array  # their magnitudes at that optimum, by variable
    duals: Array  # their magnitudes at that optimum, by row


def program_of(model: Model) -> IntegerProgram | None:
    """Returns the model as an integer program, or None if it is not one.

    It must have whole numbers, one objective, constraints, and nothing but linear terms.
    """
    encoding = model.layout.encoding
    if not isinstance(encoding, Integers) or model.objectives > 1 or not model.constraints:
        return None
    if len(model.pieces) or len(model.aggregates) or len(model.edges) > _MOST_WEIGHTS:
        return None
    from scipy.sparse import csc_array

    outputs = 1 + model.constraints
    starts = np.append(model.nodes["first_edge"][outputs:], len(model.edges)).astype(np.int32)
    entries = model.edges["weight"].copy(), model.edges["target"].astype(np.int32), starts
    matrix = csc_array(entries, (outputs, encoding.n))
    matrix.sum_duplicates()
    costs, rows, limits = matrix[[0]].toarray()[0], matrix[1:], -model.nodes["constant"][1:outputs]
    bounds = np.column_stack([encoding.low, encoding.high]).astype(np.float64)
    return relaxed_program(costs, rows, limits, bounds)


def relaxed_program(costs: Array, rows: Any, limits: Array, bounds: Array) -> IntegerProgram | None:
    """Returns the program with its linear relaxation solved, or None if that has no optimum."""
    from scipy.optimize import linprog

    answer = linprog(costs, rows, limits, bounds=bounds)
    if not answer.success:
        return None
    reduced_costs = np.abs(answer.lower.marginals + answer.upper.marginals)
    duals = np.abs(answer.ineqlin.marginals)
    return IntegerProgram(costs, rows, limits, bounds, answer.x, reduced_costs, duals)
