"""Calling the terms of a `Lists` variable on lists of one's own choice."""

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator, new_stream
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.model import Model
from skerry.operators.moves.lists.terms import values_of

TOLERANCE = 1e-9
SAMPLES = 6  # random lists of each length


class ListSampler:
    """A term is named here by the number of one of its pieces.

    `is_quick` says that calls are cheap, because all functions are compiled.
    """

    def __init__(self, encoding: Lists, model: Model, evaluator: Evaluator, is_quick: bool) -> None:
        self.encoding, self.model, self.is_quick = encoding, model, is_quick
        self._evaluator, self.rng = evaluator, generator(new_stream(0))
        self.items, mean = np.arange(encoding.n), -(-encoding.n // encoding.count)
        lengths = {min(length, encoding.n) for length in (1, 2, 3, 5, mean, 2 * mean + 2, 6 * mean)}
        self.samples = [
            np.array([self.rng.choice(encoding.n, length, replace=False) for _ in range(SAMPLES)])
            for length in sorted(lengths)
        ]

    def values(self, piece: int, lists: Array) -> Array:
        """The piece's value for each list along the last axis; infinity where it fails."""
        rows = np.ascontiguousarray(lists.reshape(np.prod(lists.shape[:-1]), lists.shape[-1]))
        return values_of(self._evaluator, int(piece), rows).reshape(lists.shape[:-1])

    def empty(self, piece: int) -> float:
        """Its value for an empty list; 0 if it fails."""
        value = float(self.values(piece, np.empty((1, 0), np.int64))[0])
        return value if np.isfinite(value) else 0.0

    def singles(self, piece: int) -> Array:
        """What each item adds to an empty list."""
        return self.values(piece, self.items[:, None]) - self.empty(piece)

    def pairs(self, piece: int, one: Array, other: Array) -> Array:
        """Its values for the lists [one, other], which are broadcast together."""
        return self.values(piece, np.stack(np.broadcast_arrays(one, other), axis=-1))

    def edges(self, piece: int) -> Array:
        """The edges that leave the piece's node."""
        node = self.model.nodes[self.model.pieces["node"][piece]]
        return self.model.edges[node["first_edge"] : node["last_edge"]]

    def guide_weights(self, piece: int) -> Array:
        """The weights with which the piece stands for each objective, if it is a guide."""
        weights = self.model.guide_weights
        return weights[piece] if len(weights) else np.zeros(self.model.objectives)

    def weight(self, piece: int) -> float:
        """About what a rise of 1 in the piece adds to whatever it is part of."""
        return float(self.edges(piece)["weight"].sum() + self.guide_weights(piece).sum()) or 1.0

    def serves_objective(self, piece: int) -> bool:
        """Whether an objective depends on the piece, or it stands for one."""
        is_guide = bool(self.guide_weights(piece).any())
        return is_guide or not self.model.pieces["constraints_only"][piece]
