"""A structure that was detected in the objective plus a large multiple of the violation.

A rule that forbids some edges of a tour, or some places in an assignment, only changes the costs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.structures.probing import Probe
from skerry.operators.search.structures.quadratic_assignment import detect_quadratic_assignment
from skerry.operators.search.structures.structure import Structure
from skerry.operators.search.structures.tour import TourStructure, detect_tour, rounded_structure

_NEAR_CITIES = 5  # Most edges among a city and so many of its nearest are taken to be allowed.


@dataclass(frozen=True)
class Penalised:
    """It predicts the objective of a feasible solution, but not whether a solution is feasible."""

    structure: Structure

    @property
    def description(self) -> str:
        return f"{self.structure.description}, with a large cost on what the constraints forbid"

    def strategy(self, parameters: AnnealerParameters) -> Strategy:
        """Makes the structure's own search."""
        strategy = self.structure.strategy(parameters)
        assert strategy.predict
        return replace(strategy, predict=partial(_without_violation, strategy.predict))


def detect_penalised(probe: Probe) -> Penalised | None:
    """Returns the structure of the sum of the probe's columns, the objective and the penalty."""
    if tour := detect_tour(probe):
        return Penalised(_added_up(tour))
    summed = replace(probe, values=lambda rows: probe.values(rows).sum(axis=1, keepdims=True))
    assignment = detect_quadratic_assignment(summed)
    return assignment and Penalised(assignment)


def _added_up(tour: TourStructure) -> TourStructure:
    """One cost for each edge, in which a city's nearest others stay its nearest.

    Probing cannot see what is added to all edges of a city, and in the penalty that would swamp the
    distances. A triangle of allowed edges shows it, since their true penalty is 0.
    """
    distances, penalties = np.moveaxis(tour.costs.matrix, 2, 0)
    cities = np.arange(len(distances))
    others = np.where(cities[:, None] == cities, np.inf, distances)
    near = np.argpartition(others, _NEAR_CITIES, axis=1)[:, :_NEAR_CITIES]
    first, second = (near[:, columns] for columns in np.triu_indices(_NEAR_CITIES, 1))
    detours = penalties[first, cities[:, None]] + penalties[cities[:, None], second]
    own = np.median(detours - penalties[first, second], axis=1) / 2
    costs = distances + penalties - own - own[:, None]
    base_value = tour.costs.matrix[cities, np.roll(cities, -1)].sum() + tour.offset.sum()
    return rounded_structure(costs[:, :, None], np.array([base_value]), tour.directed, tour.depot)


def _without_violation(predict: Callable[[Array], Array], solutions: Array) -> Array:
    return np.column_stack([predict(solutions)[:, 0], np.full(len(solutions), np.nan)])
