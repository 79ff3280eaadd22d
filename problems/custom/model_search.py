"""The annealing of a model, in the form in which it travels to the islands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.model.tables import OF_LIST
from skerry.operators.search.annealing.model_annealer import ModelAnnealer
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.annealing.penalties import first_weights
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.structures.core_search import CoreSearch, core_search_of
from skerry.problems.custom.scoring import Scorer

# Constraints are relaxed by so much of their tolerance, so that rounding in the loop does not
# violate one that a fresh evaluation accepts.
_MARGIN = -0.5
_LONG_SOLUTION = 200  # From so many cells, a function of the whole solution gets a hint.


@dataclass(frozen=True)
class ModelSearch:
    """The annealing of one model. It travels to the islands, where each makes its annealer.

    name: under which an island keeps what it learns on this model.
    findings: what probing found, if that made this model out of the user's. It may then be wrong.
    """

    name: str
    scorer: Scorer
    first_weights: Array
    core_search: CoreSearch | None
    findings: Sequence[str]

    @classmethod
    def of(
        cls, name: str, scorer: Scorer, samples: Array, findings: Sequence[str] = ()
    ) -> "ModelSearch":
        """The search for the scorer's model, with first guesses from the sample solutions."""
        formulation = scorer.formulation
        sizes = [constraint.size for constraint in formulation.constraints]
        with np.errstate(all="ignore"):
            weights = first_weights(*scorer.scores(samples), sizes)
            return cls(name, scorer, weights, core_search_of(formulation.model), findings)

    @property
    def description(self) -> str:
        """What was found and how it is searched, with a hint if the model could be much faster."""
        model = self.scorer.formulation.model
        has_list_pieces = (model.pieces["kind"] == OF_LIST).any()
        phrases = [f"found {' and '.join(self.findings)}"] if self.findings else []
        phrases.append("annealing with ruin and recreate" if has_list_pieces else "annealing")
        if self.core_search:
            phrases[-1] += ", and a search near the linear relaxation"
        if model.whole_pieces and model.layout.encoding.length >= _LONG_SOLUTION:
            phrases.append("each move scores the whole solution, so pieces may be much faster")
        return "; ".join(phrases)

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
        return Strategy(annealer, self.core_search, self._predict if self.findings else None)

    def _predict(self, solutions: Array) -> Array:
        values = np.full((len(solutions), self.scorer.formulation.model.objectives + 1), np.nan)
        points, constraints = self.scorer.scores(solutions)
        values[: len(points)] = np.column_stack([points, np.maximum(constraints, 0).sum(axis=1)])
        return values
