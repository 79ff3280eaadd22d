"""Replacing the plain functions that turn out to be linear by `Linear` terms."""

from collections.abc import Callable

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.search.structures.linear import detect_linear
from skerry.operators.search.structures.probing import Probe
from skerry.operators.search.structures.set_cover import detect_set_cover
from skerry.problems.custom.formulation import Score
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.pieces import Linear
from skerry.problems.custom.scoring import Scorer

# With fractions, the user's own rounding decides a tie, so the search keeps clear of ties by this
# share of a constraint's weights.
_CLEARANCE = 1e-10


def linear_form(scorer: Scorer, probe_of: Callable[[Callable], Probe]) -> Scorer | None:
    """The model with those functions replaced, or None if there are none.

    `probe_of(select)` probes what `select` takes from the objectives and the constraints.
    """
    formulation, replacements = scorer.formulation, {}
    for score, columns, is_constraint in formulation.outputs():
        if isinstance(score, UserFunction):
            probe = probe_of(lambda nodes, columns=columns: nodes[:, columns])
            if is_constraint:
                found = _linear_constraint(probe)
            else:
                found = _linear_objective(probe, formulation.signs[columns])
            if found:
                replacements[score] = found
    return scorer.with_replaced(replacements) if replacements else None


def _linear_objective(probe: Probe, signs: Array) -> Score | None:
    found = detect_linear(probe, False)
    return found and (Linear(found[0]) + found[1]) * signs


def _linear_constraint(probe: Probe) -> Score | None:
    found = detect_linear(probe, True)
    if not found and (sets := detect_set_cover(probe)) is not None:
        found = -1.0 * sets, np.ones(len(sets))
    if not found:
        return None
    weights, constants = found
    is_whole = (weights == np.rint(weights)).all(axis=1) & (constants == np.rint(constants))
    clearance = np.where(is_whole, 0.0, _CLEARANCE * np.abs(weights).sum(axis=1))
    return Linear(weights) + (constants + clearance)
