"""Spanning trees of a connected graph, as sets of edges (Raidl and Julstrom, 2003)."""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.base import MAX_LENGTH, Encoding, check_count, narrowest
from skerry.operators.encodings.subset import unshared_items
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine, signed
from skerry.operators.kernels.streams import below, integers, uniforms
from skerry.operators.kernels.union_find import root_of


class SpanningTree(Encoding):
    """n - 1 edges, flattened: u0, v0, u1, v1 and so on. Distance counts the edges not shared.

    `ends` lists the graph's edges, each with its lower vertex first, in rising order. An edge's
    row is its element. New trees keep to `max_degree` where they easily can.
    """

    picture = "edges"

    def __init__(self, n: int, ends: Array, max_degree: int | None = None) -> None:
        self.n, self.ends = n, ends
        self.max_degree = min(max_degree or n, n)
        self._codes = ends[:, 0].astype(np.int64) * n + ends[:, 1]

    def __repr__(self) -> str:
        return f"SpanningTree({self.n}, {len(self.ends)} edges)"

    @property
    def length(self) -> int:
        return 2 * self.width

    @property
    def width(self) -> int:
        return self.n - 1

    @property
    def rule(self) -> str:
        return f"{self.n - 1} edges of the graph that join all of 0..{self.n - 1}, flattened"

    @property
    def storage(self) -> np.dtype[Any]:
        return narrowest(self.n)

    @property
    def universe(self) -> int:
        return len(self.ends)

    def elements(self, solutions: Array) -> Array:
        return _edge_rows(solutions, self._codes, self.n)

    def spelled(self, edges: Array) -> Array:
        """The solutions that have these rows of elements."""
        return self.ends.take(np.sort(edges, axis=1), axis=0).reshape(len(edges), self.length)

    def canonical(self, solutions: Array) -> Array:
        return self.spelled(self.elements(solutions))

    def valid(self, solutions: Array) -> Array:
        edges = self.elements(solutions)
        pairs = np.sort(solutions.reshape(len(solutions), -1, 2), axis=2)
        in_graph = (self.ends[edges] == pairs).all(axis=(1, 2))
        spanning = _span(
            edges, self.ends, self.n, self.n, self._any_order(), np.zeros(1, np.uint64)
        )
        return in_graph & (spanning == edges).all(axis=1)

    def distances(self, first: Array, second: Array) -> Array:
        ours, theirs = (self.elements(batch).astype(np.int32) for batch in (first, second))
        return unshared_items(ours, theirs, self.universe)

    def span(self, wishes: Array, stream: Array, ranking: Array | None = None) -> Array:
        """For each row a tree of its edges in that order, as far as they fit, then of others:
        in the order of `ranking`, or at random. A wish of -1 is none."""
        others = self._any_order() if ranking is None else Others(ranking, False)
        return self.spelled(_span(wishes, self.ends, self.n, self.max_degree, others, stream))

    def random(self, count: int, stream: Array) -> Array:
        return self.span(np.empty((count, 0), np.int64), stream)

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        """The shared edges, then the parents' others in random order."""
        edges = np.sort(np.hstack([self.elements(first), self.elements(second)]), axis=1)
        turn = uniforms(stream, edges.size).reshape(edges.shape)
        turn[:, 1:] -= edges[:, 1:] == edges[:, :-1]
        return self.span(np.take_along_axis(edges, turn.argsort(axis=1), axis=1), stream)

    def blend(self, first: Array, second: Array, shares: Array, stream: Array) -> Array:
        """About `shares` of the second parent's edges, then the first's in random order."""
        ours, theirs = self.elements(first), self.elements(second)
        coins, turns = uniforms(stream, 2 * ours.size).reshape(2, *ours.shape)
        taken = np.where(coins < shares[:, None], theirs, -1)
        return self.span(np.hstack([taken, np.take_along_axis(ours, turns.argsort(), 1)]), stream)

    def mutate(self, solutions: Array, stream: Array) -> Array:
        """A random edge comes in, and a random one of the cycle that it closes goes."""
        edges = self.elements(solutions)
        order = uniforms(stream, edges.size).reshape(edges.shape).argsort(axis=1)
        entering = integers(stream, len(edges), self.universe)[:, None]
        return self.span(np.hstack([entering, np.take_along_axis(edges, order, axis=1)]), stream)

    def _any_order(self) -> "Others":
        return Others(np.arange(self.universe), True)


class Tree(SpanningTree):
    """A spanning tree of the vertices 0..n-1, made of `edges` or, without them, of any pairs.

    A function gets its n - 1 edges as an array of pairs.
    """

    def __init__(self, n: int, edges: Any = None) -> None:
        check_count("Tree: n", n, 2)
        n = int(n)
        if edges is None:
            require(n * (n - 1) <= 2 * MAX_LENGTH, f"Tree: {n:,} vertices need a list of edges")
            ends = np.column_stack(np.triu_indices(n, 1))
        else:
            ends = _checked_edges(edges, n)
            _require_connected(ends, n)
        super().__init__(n, np.ascontiguousarray(ends, np.int32))

    def __repr__(self) -> str:
        if 2 * len(self.ends) == self.n * (self.n - 1):
            return f"Tree({self.n})"
        digest = hashlib.sha256(self.ends.astype("<i4").tobytes()).hexdigest()[:12]
        return f"Tree({self.n}, {len(self.ends)} edges, {digest})"

    @property
    def rule(self) -> str:
        return f"{self.n - 1} edges of the graph that join all of 0..{self.n - 1}"

    def arguments(self, rows: Array) -> Any:
        return super().arguments(rows).reshape(len(rows), self.width, 2)

    def flattened(self, values: Any, what: str) -> Any:
        try:
            trees = [np.array(list(tree), np.float64) for tree in values]
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{what}: a solution must be {self.rule}") from None
        for tree in trees:
            require(
                tree.shape in ((self.width, 2), (self.length,)),
                f"{what}: a solution must be {self.width} pairs of vertices, "
                f"not of shape {tree.shape}",
            )
        return [tree.ravel() for tree in trees]


def _checked_edges(edges: Any, n: int) -> Array:
    """Each edge once, lower vertex first, in rising order. No tree can use a loop."""
    try:
        pairs = np.array(edges if isinstance(edges, np.ndarray) else list(edges), np.float64)
    except (TypeError, ValueError, OverflowError):
        pairs = np.empty(0)
    require(pairs.shape[1:] == (2,), "Tree: edges must be pairs of vertices")
    if len(strange := pairs[(pairs != np.floor(pairs)) | (pairs < 0) | (pairs >= n)]):
        raise InputError(f"Tree: {strange[0]:.10g} is not one of the vertices 0..{n - 1}")
    low, high = np.sort(pairs.astype(np.int64), axis=1).T
    return np.column_stack(np.divmod(np.unique((low * n + high)[low < high]), n))


def _require_connected(ends: Array, n: int) -> None:
    neighbours: list[list[int]] = [[] for _ in range(n)]
    for one, other in ends.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    unreached, frontier = set(range(1, n)), [0]
    while frontier:
        found = unreached.intersection(neighbours[frontier.pop()])
        unreached -= found
        frontier += found
    if unreached:
        raise InputError(
            f"Tree: the graph is not connected: no path leads from vertex 0 to {min(unreached)}"
        )


class Others(NamedTuple):
    edges: Array
    shuffled: bool


class _Forest(NamedTuple):
    ends: Array
    leaders: Array
    degrees: Array


@kernel
def _edge_rows(solutions: Array, codes: Array, size: int) -> Array:
    """By bisection; an edge that the graph lacks gives the row of some other."""
    rows = np.empty((len(solutions), solutions.shape[1] // 2), np.int64)
    complete = 2 * len(codes) == size * (size - 1)
    for tree in range(len(rows)):
        for edge in range(rows.shape[1]):
            one, other = solutions[tree, 2 * edge], solutions[tree, 2 * edge + 1]
            low, high = signed(min(one, other)), signed(max(one, other))
            row, left = 0, len(codes)
            if complete and 0 <= low < high < size:
                row, left = low * (2 * size - low - 1) // 2 + high - low - 1, 1
            while left > 1:
                half = left >> 1
                row += half if codes[row + half] <= low * size + high else 0
                left -= half
            rows[tree, edge] = row
    return rows


@kernel
def _span(
    wishes: Array, ends: Array, size: int, limit: int, others: Others, stream: Array
) -> Array:
    """Kruskal's method. The limit on degrees gives way only when no edge fits within it."""
    trees, spare = np.empty((len(wishes), size - 1), np.int64), others.edges
    forest = _Forest(ends, np.empty(size, np.int32), np.empty(size, np.int32))
    for row in range(len(wishes)):
        for vertex in range(size):
            forest.leaders[vertex], forest.degrees[vertex] = vertex, 0
        joined = 0
        for edge in wishes[row]:
            if edge >= 0 and _join(forest, edge, limit):
                trees[row, joined] = edge
                joined += 1
        for allowed in (limit, size):
            for at in range(len(spare)):
                if joined == size - 1:
                    break
                if others.shuffled:
                    pick = at + below(stream, len(spare) - at)
                    spare[at], spare[pick] = spare[pick], spare[at]
                if _join(forest, spare[at], allowed):
                    trees[row, joined] = spare[at]
                    joined += 1
    return trees


@routine
def _join(forest: _Forest, edge: int, limit: int) -> bool:
    one, other = forest.ends[edge, 0], forest.ends[edge, 1]
    if max(forest.degrees[one], forest.degrees[other]) >= limit:
        return False
    ours, theirs = root_of(forest.leaders, one), root_of(forest.leaders, other)
    if ours != theirs:
        forest.leaders[ours] = theirs
        forest.degrees[one] += 1
        forest.degrees[other] += 1
    return ours != theirs
