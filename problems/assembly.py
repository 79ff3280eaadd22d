"""Rebuilding a valid solution from any set of its elements, by a problem's costs if it has any."""

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tour import Tour
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.variation.differential.sets import ElementSets, RepairPlan
from skerry.operators.variation.differential.subsets import assemble_subsets
from skerry.operators.variation.differential.tours import assemble_tours
from skerry.operators.variation.differential.trees import assemble_trees
from skerry.problems.problem import Problem

_LARGEST_UNIVERSE = 2**30
_NO_COSTS = EdgeCosts(np.empty((0, 0, 0)), np.empty((0, 0, 3)), np.empty(0, np.int64), np.empty(0))


def can_assemble(encoding: Encoding) -> bool:
    return (
        isinstance(encoding, (Tour, Subset, SpanningTree))
        and not (isinstance(encoding, Subset) and encoding.varies)
        and encoding.universe <= _LARGEST_UNIVERSE
    )


def prices_elements(problem: Problem) -> bool:
    """Whether a repair can be greedy."""
    return problem.edge_costs is not None or problem.element_costs is not None


def assemble(problem: Problem, sets: ElementSets, plan: RepairPlan, stream: Array) -> Array:
    encoding = problem.encoding
    if isinstance(encoding, Tour):
        costs = problem.edge_costs or _NO_COSTS
        return assemble_tours(sets, plan, costs, encoding.length, encoding.directed, stream)
    if isinstance(encoding, SpanningTree):
        return assemble_trees(encoding, sets, plan.greedy, problem.element_costs, stream)
    return encoding.canonical(assemble_subsets(sets, encoding.length, encoding.universe, stream))
