"""Giving each piece of a constraint that is a `Sum` a constraint of its own.

If no piece is ever negative, the sum is 0 just when each piece is. The search then knows which
pieces are violated, and gives each a penalty weight of its own.
"""

from typing import Any

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.custom.formulation import Rewrite
from skerry.problems.custom.pieces import Combination, Each, Sum
from skerry.problems.custom.scoring import Scorer


def separate_sums(scorer: Scorer, samples: Array) -> Rewrite:
    """The constraints that are sums of pieces, of which none is negative on the samples."""
    rewrite = Rewrite()
    for constraint in scorer.formulation.constraints:
        if sums := _sums_in(constraint.score):
            separate = [Each(each.function, each.over, of=each.of) for each in sums]
            rewrite.replacements[constraint.score] = separate[0]
            rewrite.implied += separate[1:]
    if not rewrite:
        return rewrite
    trial, first = scorer.rewritten(rewrite), scorer.formulation.model.objectives
    values = trial.probed(samples)[:, first:]
    is_new = [
        each.score in [*rewrite.replacements.values(), *rewrite.implied]
        for each in trial.formulation.constraints
    ]
    columns = np.repeat(is_new, [each.size for each in trial.formulation.constraints])
    return rewrite if (values[:, columns] >= 0).all() else Rewrite()


def _sums_in(score: Any) -> list[Sum]:
    """The terms of an expression that adds up positive multiples of sums, and nothing else."""
    if isinstance(score, Sum):
        return [score]
    if not isinstance(score, Combination):
        return []
    if isinstance(score.right, np.ndarray):
        is_harmless = (score.right > 0).all() if score.operator == "*" else not score.right.any()
        return _sums_in(score.left) if is_harmless and len(score.right) == 1 else []
    if score.operator == "+" and isinstance(score.right, Sum) and (left := _sums_in(score.left)):
        return [*left, score.right]
    return []
