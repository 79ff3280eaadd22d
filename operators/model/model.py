"""A finished model. It holds no addresses and no solution, so it can travel between processes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.model.layout import RowLayout
from skerry.operators.model.tables import OBJECTIVE_PIECE, OF_POSITIONS, OF_SOLUTION


@dataclass(frozen=True)
class Model:
    """The graph of tables.py. A constraint is violated while its node's value is above 0."""

    layout: RowLayout
    objectives: int
    tolerances: Array  # for each constraint, how much of its value may be rounding
    first_position: int  # the node of position 0
    nodes: Array
    edges: Array
    aggregates: Array
    pieces: Array  # sorted by kind
    functions: Array  # for each piece, the number of the function that it calls
    piece_positions: Array
    holders: Array
    # The positions that constraint c depends on are scopes[scope_starts[c] : scope_starts[c + 1]].
    scope_starts: Array
    scopes: Array
    # A guide is a piece that nothing depends on, but that stands for part of an objective when
    # moves estimate their cost. If there are guides, this has that weight by piece and objective.
    guide_weights: Array
    one_piece_each: bool  # No constraint depends on more than one piece.

    @property
    def constraints(self) -> int:
        """How many numbers the constraints give."""
        return len(self.tolerances)

    @property
    def whole_pieces(self) -> int:
        """How many pieces read the whole solution. They come first."""
        return int(np.count_nonzero(self.pieces["kind"] == OF_SOLUTION))

    @property
    def tracks_positions(self) -> bool:
        """Whether any term depends on only part of the solution, so that positions have nodes."""
        return len(self.nodes) > self.first_position

    @cached_property
    def objective_pieces(self) -> Array:
        """The pieces over positions that the objectives need, each with the weight of its first
        edge, or 1 if it has none."""
        chosen = (self.pieces["kind"] == OF_POSITIONS) & ~self.pieces["constraints_only"]
        table = np.zeros(np.count_nonzero(chosen), OBJECTIVE_PIECE)
        table["piece"], table["node"] = np.flatnonzero(chosen), self.pieces["node"][chosen]
        nodes, weights = self.nodes[table["node"]], np.append(self.edges["weight"], 1.0)
        has_edge = nodes["first_constraint_edge"] > nodes["first_edge"]
        table["weight"] = np.where(has_edge, weights[nodes["first_edge"]], 1.0)
        return table

    @property
    def sole_weight(self) -> float:
        """If the one objective is a multiple of piece 0, which is a function of the whole solution,
        and all other pieces only serve constraints: that multiple. Otherwise 0."""
        is_alone = self.pieces["constraints_only"][1:].all() and not len(self.aggregates)
        if self.objectives > 1 or not self.whole_pieces or not is_alone:
            return 0.0
        node, into_objective = self.nodes[self.pieces["node"][0]], self.edges["target"] == 0
        own = self.edges[node["first_edge"] : node["last_edge"]]
        if len(own) != 1 or own["target"][0] != 0 or into_objective.sum() != 1:
            return 0.0
        return float(own["weight"][0])
