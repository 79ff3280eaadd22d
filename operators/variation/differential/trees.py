"""Turning any set of edges into a spanning tree."""

import numpy as np

from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms
from skerry.operators.variation.differential.sets import ElementSets


def assemble_trees(
    encoding: SpanningTree, sets: ElementSets, greedy: Array, costs: Array | None, stream: Array
) -> Array:
    """The set's edges as far as they fit, then others: the cheapest first, or at random."""
    held = np.arange(sets.elements.shape[1]) < sets.sizes[:, None]
    edges = np.where(held, sets.elements, -1)
    turns = uniforms(stream, edges.size).reshape(edges.shape)
    if costs is not None:
        turns[greedy] = costs[edges[greedy]]
    wishes = np.take_along_axis(edges, turns.argsort(axis=1, kind="stable"), axis=1)
    trees = np.empty((len(edges), encoding.length), np.int32)
    cheapest = None if costs is None else np.argsort(costs, kind="stable")
    trees[greedy] = encoding.span(wishes[greedy], stream, cheapest)
    trees[~greedy] = encoding.span(wishes[~greedy], stream)
    return trees
