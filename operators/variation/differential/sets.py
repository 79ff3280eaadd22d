"""Set-based mutation: three distinct parents, and a formula on their sets of elements."""

from typing import Literal, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine
from skerry.operators.kernels.streams import below, shuffle_front

Formula = Literal["3.3.1", "3.3.2", "3.3.3", "3.3.4", "3.3.5", "3.3.6", "3.3.7", "3.3.8", "3.3.9"]

# A set operation is a truth table. Its bits say what it keeps of two sets.
_LEFT_ONLY, _RIGHT_ONLY, _BOTH = 2, 4, 8
_UNION, _INTERSECTION = _LEFT_ONLY | _RIGHT_ONLY | _BOTH, _BOTH
_DIFFERENCE, _SYMMETRIC_DIFFERENCE = _LEFT_ONLY, _LEFT_ONLY | _RIGHT_ONLY

# mutant = first OUTER (a share F of (second INNER third)), by equation number in the thesis.
_OUTER_AND_INNER = {
    "3.3.1": (_UNION, _INTERSECTION),  # as 3.3.6, with a repair of its own
    "3.3.2": (_INTERSECTION, _UNION),
    "3.3.3": (_INTERSECTION, _INTERSECTION),
    "3.3.4": (_UNION, _DIFFERENCE),
    "3.3.5": (_UNION, _UNION),
    "3.3.6": (_UNION, _INTERSECTION),
    "3.3.7": (_UNION, _SYMMETRIC_DIFFERENCE),
    "3.3.8": (_DIFFERENCE, _DIFFERENCE),
    "3.3.9": (_DIFFERENCE, _SYMMETRIC_DIFFERENCE),
}
_TRIES = 50


class ElementSets(NamedTuple):
    """Sets of unequal size: set i is `elements[i, :sizes[i]]`."""

    elements: Array
    sizes: Array


class RepairPlan(NamedTuple):
    """For each set, the objective that prices its elements and whether to fill it greedily."""

    objectives: Array
    greedy: Array


def mutant_sets(
    formula: Formula, elements: Array, universe: int, parents: Array, scale: Array, stream: Array
) -> ElementSets:
    """One mutant for each row of `parents`, not yet a valid solution."""
    outer, inner = _OUTER_AND_INNER[formula]
    width = elements.shape[1] * (3 if outer == _UNION else 1) + 1
    mutants = ElementSets(
        np.empty((len(parents), width), np.int64), np.empty(len(parents), np.int64)
    )
    _apply(outer, inner, elements, np.zeros(universe, np.uint8), parents, scale, stream, mutants)
    return mutants


@kernel
def distinct_parents(keys: Array, targets: Array, stream: Array) -> Array:
    """Three rows for each target that differ from it and each other in content, as far as
    fifty tries can find them."""
    parents = np.empty((len(targets), 3), np.int64)
    for row in range(len(targets)):
        for place in range(3):
            for _ in range(_TRIES):
                parents[row, place] = below(stream, len(keys))
                key = keys[parents[row, place]]
                fresh = key != keys[targets[row]]
                for earlier in range(place):
                    fresh &= key != keys[parents[row, earlier]]
                if fresh:
                    break
    return parents


@kernel
def _apply(
    outer: int,
    inner: int,
    elements: Array,
    marks: Array,
    parents: Array,
    scale: Array,
    stream: Array,
    mutants: ElementSets,
) -> None:
    difference = np.empty(2 * elements.shape[1] + 1, np.int64)
    for row in range(len(parents)):
        first, second, third = parents[row, 0], parents[row, 1], parents[row, 2]
        size = _combine(elements[second], elements[third], inner, marks, difference)
        chosen = int(np.ceil(scale[row] * size))
        shuffle_front(difference, size, chosen, stream)
        mutants.sizes[row] = _combine(
            elements[first], difference[:chosen], outer, marks, mutants.elements[row]
        )


@routine
def _combine(left: Array, right: Array, operation: int, marks: Array, result: Array) -> int:
    """Write `left OPERATION right` and return its size. `marks` is all zero before and after."""
    for element in right:
        marks[np.uint64(element)] = 2
    size = 0
    for element in left:
        result[size] = element
        size += (operation >> (marks[np.uint64(element)] + 1)) & 1
        marks[np.uint64(element)] = 0
    for element in right:
        if operation & _RIGHT_ONLY:
            result[size] = element
            size += marks[np.uint64(element)] >> 1
        marks[np.uint64(element)] = 0
    return size
