"""Diversity-Driven selection (Carrano, Campelo and Takahashi)."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.ranking import losses, pareto_layers
from skerry.operators.parts import PartContext, ProblemView, require_one_objective
from skerry.operators.population import Population
from skerry.operators.selection.edit_distance import edit_distances
from skerry.operators.selection.parents import cycled


@dataclass(frozen=True)
class DiversityDriven:
    """Non-dominated sorting on the objective and on the distance from the next better solution.

    O(N log N), with N - 1 distances in edit moves. If `weighted`, a move counts by its costs.
    """

    weighted: bool = False

    def check(self, problem: ProblemView) -> None:
        require_one_objective(problem, "Diversity-Driven selection")
        require(
            not self.weighted or problem.element_costs is not None,
            "a weighted distance needs elements that have costs, as in trees and assignments",
        )

    def __call__(self, population: Population, count: int, context: PartContext) -> Array:
        encoding, loss = context.encoding, losses(context.scores(population), population.violation)
        order = np.lexsort((encoding.keys(population.solutions), loss))  # Copies lie together.
        pairs = population.solutions.take(np.column_stack([order[:-1], order[1:]]), axis=0)
        costs = context.problem.element_costs if self.weighted else None
        gaps = edit_distances(encoding, pairs, None if costs is None else np.abs(costs))
        points = np.column_stack([loss[order], diversity_function(gaps)])
        layers = pareto_layers(points)
        return cycled(order[np.lexsort((-contributions(points, layers), layers))], count)


def diversity_function(gaps: Array) -> Array:
    """Equation 5, from the distances between neighbours: minus the distance to the left, or for
    further copies of a solution 0, 1, 2 and so on."""
    values = np.concatenate([[-np.inf], -gaps])
    places = np.arange(len(values))
    original = np.maximum.accumulate(np.where(values < 0, places, 0))
    return np.where(values < 0, values, places - original - 1)


def contributions(points: Array, layers: Array) -> Array:
    """The area that each point alone dominates within its layer; infinite at a layer's ends."""
    order = np.lexsort((points[:, 0], layers))
    before, middle, after = order[:-2], order[1:-1], order[2:]
    inner = layers[before] == layers[after]
    before, middle, after = before[inner], middle[inner], after[inner]
    areas = np.full(len(points), np.inf)
    width, height = points[after, 0] - points[middle, 0], points[before, 1] - points[middle, 1]
    areas[middle] = width * height
    return areas
