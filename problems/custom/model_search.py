"""The annealing of a model, in the form in which it travels to the islands."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.search.annealing.model_annealer import ModelAnnealer
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.annealing.penalties import first_weights
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.structures.core_search import CoreSearch, core_search_of
from skerry.problems.custom.scoring import Scorer

# Constraints are relaxed by so much of their tolerance, so that rounding in the loop does not
# violate one that a fresh evaluation accepts.
_MARGIN = -0.5


@dataclass(frozen=True)
class ModelSearch:
    """The annealing of one model. It travels to the islands, where each makes its annealer.

    name: under which an island keeps what it learns on this model.
    is_exact: False if the model was found by probing the user's, and so may be wrong.
    """

    name: str
    scorer: Scorer
    first_weights: Array
    core_search: CoreSearch | None
    is_exact: bool

    @classmethod
    def of(cls, name: str, scorer: Scorer, samples: Array, is_exact: bool) -> "ModelSearch":
        """The search for the scorer's model, with first guesses from the sample solutions."""
        formulation = scorer.formulation
        sizes = [constraint.size for constraint in formulation.constraints]
        with np.errstate(all="ignore"):
            weights = first_weights(*scorer.scores(samples), sizes)
            return cls(name, scorer, weights, core_search_of(formulation.model), is_exact)

    def strategy(self, parameters: AnnealerParameters) -> Strategy:
        """Make the annealer."""
        scorer = self.scorer
        annealer = ModelAnnealer(
            self.name,
            scorer.formulation.model,
            scorer.evaluator(_MARGIN),
            self.first_weights,
            scorer.all_compiled,
            parameters,
        )
        if self.core_search:
            self.core_search.warm_up()
        return Strategy(annealer, self.core_search, None if self.is_exact else self._predict)

    def _predict(self, solutions: Array) -> Array:
        values = np.full((len(solutions), self.scorer.formulation.model.objectives + 1), np.nan)
        points, constraints = self.scorer.scores(solutions)
        values[: len(points)] = np.column_stack([points, np.maximum(constraints, 0).sum(axis=1)])
        return values
