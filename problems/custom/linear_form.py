"""Replacing the plain functions that turn out to be linear by `Linear` terms."""

from collections.abc import Callable

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.search.structures.hidden_constraint import detect_hidden_constraint
from skerry.operators.search.structures.linear import detect_linear
from skerry.operators.search.structures.probing import Probe
from skerry.operators.search.structures.set_cover import detect_set_cover
from skerry.problems.custom.formulation import Rewrite, Score
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.pieces import Linear
from skerry.problems.custom.scoring import Scorer

# With fractions, the user's own rounding decides a tie, so the search keeps clear of ties by this
# share of a constraint's weights.
_CLEARANCE = 1e-10


def linear_form(scorer: Scorer, probe_of: Callable[[Callable], Probe]) -> Rewrite:
    """The replacements for those functions.

    `probe_of(select)` probes what `select` takes from the objectives and the constraints.
    """
    formulation, rewrite = scorer.formulation, Rewrite()
    for score, columns, is_constraint in formulation.outputs():
        if isinstance(score, UserFunction):
            probe = probe_of(lambda nodes, columns=columns: nodes[:, columns])
            if not is_constraint:
                _rewrite_objective(score, probe, formulation.signs[columns], rewrite)
            elif found := _linear_constraint(probe):
                rewrite.replacements[score] = found
    return rewrite


def _rewrite_objective(score: Score, probe: Probe, signs: Array, rewrite: Rewrite) -> None:
    if found := detect_linear(probe, False):
        rewrite.replacements[score] = (Linear(found[0]) + found[1]) * signs
    elif hidden := detect_hidden_constraint(probe):
        weights, constant, penalty = hidden
        if constraint := _linear_constraint(penalty):
            rewrite.replacements[score] = (Linear(weights) + constant) * signs
            rewrite.penalised.append(constraint)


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
