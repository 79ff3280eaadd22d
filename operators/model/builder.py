"""Building a model from pieces, sums, maxima and products."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.model.affine import Affine
from skerry.operators.model.layout import RowLayout
from skerry.operators.model.model import Model
from skerry.operators.model.tables import (
    AGGREGATE,
    EDGE,
    NODE,
    OF_LIST,
    OF_POSITIONS,
    OF_SOLUTION,
    PIECE,
)

_ROUNDING = 2e-12  # of the sizes of the terms in a sum
_LARGEST_TOLERANCE = 1e-3


class _Aggregate(NamedTuple):
    first: int
    last: int
    node: int
    is_product: bool


class _EdgeColumns(NamedTuple):
    sources: Array
    targets: Array
    weights: Array
    to_constraint: Array


class ModelBuilder:
    """Each method adds terms, and returns their values as a vector that can be combined with
    others. `finish` is told which vectors are the objectives and the constraints. A function is
    known here only by its number."""

    def __init__(self, layout: RowLayout) -> None:
        self.layout = layout
        self._inner_nodes = 0
        self._pieces = [np.zeros(0, PIECE)]
        self._functions = [np.zeros(0, np.int64)]
        self._positions = np.zeros(0, np.int64)
        self._factors: list[tuple[Array, Affine]] = []  # inner nodes, and the sums that they hold
        self._aggregates: list[_Aggregate] = []
        self._guides: list[tuple[Array, int, float]] = []

    def of_solution(self, function: int, width: int) -> Affine:
        """The `width` results of a function of the whole solution."""
        pieces, values = self._add_pieces(function, OF_SOLUTION, np.zeros(2, np.int64), width)
        pieces["length"], pieces["in_place"] = self.layout.encoding.length, True
        return values

    def of_lists(self, function: int, first_position: int, count: int) -> Affine:
        """A piece for each list of a variable."""
        pieces, values = self._add_pieces(function, OF_LIST, np.arange(count + 1))
        pieces["offset"] = first_position + np.arange(count)
        self._positions = np.concatenate([self._positions, pieces["offset"]])
        return values

    def of_positions(self, function: int, starts: Array, positions: Array, floats: bool) -> Affine:
        """Pieces of which number k reads `positions[starts[k] : starts[k + 1]]`."""
        pieces, values = self._add_pieces(function, OF_POSITIONS, starts)
        jumps = np.cumsum(np.diff(positions, prepend=0, append=0) != 1)
        side_by_side = (starts[1:] > starts[:-1]) & (jumps[starts[1:] - 1] == jumps[starts[:-1]])
        pieces["takes_floats"] = floats
        pieces["in_place"] = side_by_side & (floats == (self.layout.dtype == np.float64))
        pieces["offset"] = np.append(positions, 0)[starts[:-1]]
        self._positions = np.concatenate([self._positions, positions])
        return values

    def maximum(self, pieces: Affine) -> Affine:
        """The largest of the values that one of the methods above returned."""
        first, result = int(pieces.sources[0]), self._new_nodes(1)
        self._aggregates.append(_Aggregate(first, first + len(pieces), result.sources[0], False))
        return result

    def product(self, one: Affine, other: Affine) -> Affine:
        """Two vectors of the same length, multiplied element by element."""
        factors, results = self._new_nodes(2 * len(one)).sources, self._new_nodes(len(one))
        self._factors += [(factors[::2], one), (factors[1::2], other)]
        for first, node in zip(factors[::2], results.sources):
            self._aggregates.append(_Aggregate(first, first + 2, node, True))
        return results

    def repeated(self, number: Affine, count: int) -> Affine:
        """A vector of one as a vector of `count`. A vector of that length stays as it is."""
        if len(number) == count:
            return number
        if len(number.sources) > 1:  # A long sum gets a node, and is not copied into each element.
            number = self.product(number, Affine.of_numbers(np.ones(1)))
        return Affine.stacked([number] * count)

    def guide(self, pieces: Affine, objective: int, weight: float) -> None:
        """Let pieces stand for an objective in estimates, without being part of it."""
        self._guides.append((pieces.sources, objective, weight))

    def finish(self, objectives: Affine, constraints: Affine) -> Model:
        """The model that minimises `objectives` where no element of `constraints` is above 0."""
        first_inner = len(objectives) + len(constraints)
        first_position = first_inner + self._inner_nodes
        pieces, functions = np.concatenate(self._pieces), np.concatenate(self._functions)
        by_kind = np.argsort(pieces["kind"], kind="stable")
        pieces, functions = pieces[by_kind], functions[by_kind]
        guide_weights = np.zeros((len(pieces) if self._guides else 0, len(objectives)))
        for guided, objective, weight in self._guides:
            guide_weights[np.isin(pieces["node"], guided), objective] = weight
        pieces["node"] += first_inner

        summed = np.concatenate(
            [np.arange(first_inner), *(nodes + first_inner for nodes, _ in self._factors)]
        )
        sums = Affine.stacked([objectives, constraints, *(part for _, part in self._factors)])
        is_position, targets = sums.sources < 0, summed[sums.rows]
        edges = _EdgeColumns(
            np.where(is_position, first_position + ~sums.sources, first_inner + sums.sources),
            targets,
            sums.weights,
            (targets >= len(objectives)) & (targets < first_inner),
        )

        tracks_positions = is_position.any() or (pieces["kind"] != OF_SOLUTION).any()
        nodes = np.zeros(first_position + (self.layout.positions if tracks_positions else 0), NODE)
        nodes["aggregate"] = -1
        nodes["penalty_weight"][len(objectives) : first_inner] = 1.0
        nodes["constant"][summed] = sums.constant
        edge_table = _link_edges(nodes, edges)
        aggregates = self._link_aggregates(nodes, first_inner)
        pieces["constraints_only"] = _feed_constraints_only(pieces, nodes)
        holders = self._link_holders(nodes[first_position:], pieces)
        owners, scopes = self._scopes(pieces, edges, len(nodes), first_position)
        from_pieces = edges.to_constraint & (edges.sources < first_position)
        return Model(
            layout=self.layout,
            objectives=len(objectives),
            tolerances=_tolerances(constraints),
            first_position=first_position,
            nodes=nodes,
            edges=edge_table,
            aggregates=aggregates,
            pieces=pieces,
            functions=functions,
            piece_positions=self._positions.astype(np.uint32),
            holders=holders,
            scope_starts=np.searchsorted(owners, np.arange(len(objectives), first_inner + 1)),
            scopes=scopes,
            guide_weights=guide_weights,
            one_piece_each=bool(np.bincount(targets[from_pieces]).max(initial=0) <= 1),
        )

    def _new_nodes(self, count: int) -> Affine:
        self._inner_nodes += count
        return Affine.of_nodes(self._inner_nodes - count, count)

    def _add_pieces(
        self, function: int, kind: int, starts: Array, width: int = 1
    ) -> tuple[Array, Affine]:
        """New pieces and their values. The caller then appends the pieces' positions."""
        pieces = np.zeros(len(starts) - 1, PIECE)
        pieces["kind"], pieces["width"], pieces["k"] = kind, width, np.arange(len(pieces))
        pieces["node"] = self._inner_nodes + width * pieces["k"]
        pieces["first"] = len(self._positions) + starts[:-1]
        pieces["last"] = len(self._positions) + starts[1:]
        pieces["length"] = np.diff(starts)
        self._pieces.append(pieces)
        self._functions.append(np.full(len(pieces), function))
        return pieces, self._new_nodes(len(pieces) * width)

    def _link_aggregates(self, nodes: Array, first_inner: int) -> Array:
        """The table of aggregates. Each input node is told which one reads it."""
        table = np.zeros(len(self._aggregates), AGGREGATE)
        table["smooth_width"] = 1.0
        for number, (row, aggregate) in enumerate(zip(table, self._aggregates)):
            row["first"], row["last"] = first_inner + aggregate.first, first_inner + aggregate.last
            row["node"], row["is_product"] = first_inner + aggregate.node, aggregate.is_product
            nodes["aggregate"][row["first"] : row["last"]] = number
        return table

    def _link_holders(self, position_nodes: Array, pieces: Array) -> Array:
        """The pieces that read each position. Each position's node is given its range of them."""
        holders, places = expanded_ranges(pieces["first"], pieces["last"])
        positions = self._positions[places]
        counts = np.bincount(positions, minlength=len(position_nodes))
        position_nodes["last_holder"] = np.cumsum(counts)
        position_nodes["first_holder"] = position_nodes["last_holder"] - counts
        return holders[np.argsort(positions, kind="stable")].astype(np.uint32)

    def _scopes(
        self, pieces: Array, edges: _EdgeColumns, node_count: int, first_position: int
    ) -> tuple[Array, Array]:
        """Pairs of a constraint's node and a position that it depends on, sorted by the node."""
        sources, targets = edges.sources[edges.to_constraint], edges.targets[edges.to_constraint]
        firsts, lasts = np.zeros((2, node_count), np.int64)
        firsts[pieces["node"]], lasts[pieces["node"]] = pieces["first"], pieces["last"]
        through_piece, places = expanded_ranges(firsts[sources], lasts[sources])
        linear = sources >= first_position
        owners = np.concatenate([targets[through_piece], targets[linear]])
        positions = np.concatenate([self._positions[places], sources[linear] - first_position])
        order = np.argsort(owners, kind="stable")
        return owners[order], positions[order].astype(np.uint32)


def empty_model(layout: RowLayout) -> Model:
    """A model that scores nothing, for making moves whose results are scored elsewhere."""
    zero, nothing = Affine.of_numbers(np.zeros(1)), Affine.of_numbers(np.zeros(0))
    return ModelBuilder(layout).finish(zero, nothing)


def expanded_ranges(firsts: Array, lasts: Array) -> tuple[Array, Array]:
    """For each number in each of the ranges, which range it is in, and the number itself."""
    sizes = lasts.astype(np.int64) - firsts
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (lasts - np.cumsum(sizes))[which]


def _link_edges(nodes: Array, edges: _EdgeColumns) -> Array:
    """The table of edges, sorted by source. Each node is given its ranges of them."""
    order = np.lexsort((edges.to_constraint, edges.sources))
    order = order[edges.weights[order] != 0]
    table = np.zeros(len(order), EDGE)
    table["target"], table["weight"] = edges.targets[order], edges.weights[order]
    sources, to_constraint = edges.sources[order], edges.to_constraint[order]
    counts = np.bincount(sources, minlength=len(nodes))
    nodes["last_edge"] = np.cumsum(counts)
    nodes["first_edge"] = nodes["last_edge"] - counts
    to_constraints = np.bincount(sources[to_constraint], minlength=len(nodes))
    nodes["first_constraint_edge"] = nodes["last_edge"] - to_constraints
    return table


def _feed_constraints_only(pieces: Array, nodes: Array) -> Array:
    """For each piece, whether all its results go straight into constraints."""
    feeds_more = (nodes["first_constraint_edge"] > nodes["first_edge"]) | (nodes["aggregate"] >= 0)
    so_far = np.cumsum(feeds_more)
    return so_far[pieces["node"] + pieces["width"] - 1] == so_far[pieces["node"] - 1]


def _tolerances(constraints: Affine) -> Array:
    """A constraint that is just one result of a user's function has no rounding of ours."""
    count, constant = len(constraints), constraints.constant
    terms = np.bincount(constraints.rows, minlength=count) + (constant != 0)
    size = np.bincount(constraints.rows, np.abs(constraints.weights), count) + np.abs(constant)
    return np.minimum(_ROUNDING * size, _LARGEST_TOLERANCE) * (terms > 1)
