"""The one number that an annealing makes of a model's objectives."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.smooth_maximum import fit_smooth_maximum

AUGMENTATION = 0.05  # the share of the weighted sum that is added to a Tchebycheff distance


class CostFunction(Struct):
    """The weighted sum of the objectives or, with an anchor, the largest weighted excess over that
    point (the augmented Tchebycheff distance)."""

    weights: Array
    anchor: Array
    has_anchor: bool = False


@inlined
def cost_of(cost: CostFunction, evaluator: Evaluator) -> float:
    """The cost of the objectives as they stand in the evaluator."""
    if evaluator.objectives == 1 and not cost.has_anchor:
        return cost.weights[0] * evaluator.nodes[0].value
    total, largest = 0.0, -np.inf
    for objective in range(evaluator.objectives):
        value = evaluator.nodes[objective].value
        excess = cost.weights[objective] * (value - cost.anchor[objective])
        total, largest = total + excess, max(largest, excess)
    return largest + AUGMENTATION * total if cost.has_anchor else total


@routine
def slope_of(cost: CostFunction, evaluator: Evaluator, number: int) -> float:
    """What a rise of 1 in a node adds to the weighted sum, through the node's own edges."""
    node, slope = evaluator.nodes[number], 0.0
    for edge in evaluator.edges[node.first_edge : node.first_constraint_edge]:
        if edge.target < evaluator.objectives:
            slope += edge.weight * cost.weights[edge.target]
    return slope


@routine
def fit_smooth_maxima(cost: CostFunction, evaluator: Evaluator, temperature: float) -> None:
    """Fit each maximum's smooth terms to how hard the cost and the penalties press on it."""
    for aggregate in evaluator.aggregates:
        if aggregate.is_product:
            continue
        node, weight = evaluator.nodes[aggregate.node], slope_of(cost, evaluator, aggregate.node)
        for edge in evaluator.edges[node.first_constraint_edge : node.last_edge]:
            constraint = evaluator.nodes[edge.target]
            if constraint.value > 0:
                weight += edge.weight * constraint.penalty_weight * evaluator.penalty_scale
        fit_smooth_maximum(aggregate, evaluator.nodes, weight, temperature)
