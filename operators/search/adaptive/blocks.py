"""An encoding as the search sees it: blocks of one working row, and the kinds of move on each."""

import itertools

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.grid import Grid
from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.real import Real
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tour import Tour
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.encodings.variables import Variables
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.adaptive import moves as kinds
from skerry.operators.search.adaptive.moves import BLOCK, MOVE


def parts_of(encoding: Encoding) -> list[tuple[Encoding, int]]:
    """Each variable, and where it starts."""
    if isinstance(encoding, Variables):
        return [(part, encoding.offsets[name]) for name, part in encoding.parts.items()]
    return [(encoding, 0)]


def has_moves(encoding: Encoding) -> bool:
    known = (Permutation, Integers, Lists, Real, Subset, SpanningTree)
    return all(isinstance(part, known) for part, _ in parts_of(encoding))


class Blocks:
    """The working row is the solution, and behind it a flag for each item of each subset."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.parts = encoding, parts_of(encoding)
        self.dtype = np.float64 if encoding.dtype == np.float64 else np.int64
        self.table, self.length = np.zeros(len(self.parts), BLOCK), encoding.length
        self.ends = np.empty((0, 2), np.int64)
        self.neighbourhood = 0.0  # about how many simple moves a solution has
        for block, (part, start) in zip(self.table, self.parts):
            self._describe(block, part, start)
        self.bounds = np.tile([0.0, 1.0], (self.length, 1))
        for part, start in self.parts:
            if isinstance(part, Integers | Real):
                high = part.high if isinstance(part, Real) else part.low + part.values - 1
                self.bounds[start : start + part.length] = np.column_stack([part.low, high])
        lists = [(start, part.n) for part, start in self.parts if isinstance(part, Lists)]
        self.lists = np.array(lists, np.int64).reshape(-1, 2)

    def working(self, solutions: Array) -> Array:
        rows = np.zeros((len(solutions), self.length), self.dtype)
        rows[:, : solutions.shape[1]] = solutions
        for block, (part, start) in zip(self.table, self.parts):
            if isinstance(part, Subset):
                items = rows[:, start : start + part.length]
                items.sort(axis=1)
                row, place = np.nonzero(items < part.n)
                rows[row, block["first"] + items[row, place].astype(np.int64)] = 1
        return rows

    def solutions(self, rows: Array) -> Array:
        return rows[:, : self.encoding.length].astype(self.encoding.dtype)

    def moves(self, constrained: bool, local: bool) -> Array:
        """Every kind of move that could suit; the search learns which do."""
        picks = [kinds.ANYWHERE, kinds.LATEST, kinds.RECENT, *[kinds.BROKEN] * constrained]
        rows = [
            (number, *move)
            for number, (part, _) in enumerate(self.parts)
            for move in _moves_on(part, picks, [kinds.RELATED] * local)
        ]
        return np.array(rows, MOVE)

    def shared(self, solutions: Array) -> Array:
        """Working rows in which a block that is made of links has each item's successor."""
        rows = self.working(solutions)
        for row, (block, (part, start)) in itertools.product(rows, zip(self.table, self.parts)):
            if block["links"]:
                genes = row[start : start + part.length].astype(np.int64)
                after = np.full(part.length + 1, -1)
                if isinstance(part, SpanningTree):
                    after[: part.n] = _parents(genes.reshape(-1, 2))
                else:
                    after[genes] = np.roll(genes, -1)
                row[start : start + part.length] = after[:-1]
        return rows

    def _describe(self, block: np.void, part: Encoding, start: int) -> None:
        block["start"] = block["first"] = start
        block["cells"] = block["size"] = part.length
        block["items"] = part.n
        if isinstance(part, Subset):
            block["kind"], block["least"] = kinds.SUBSET, part.least
            block["first"], block["size"] = self.length, part.n
            self.length += part.n
            self.neighbourhood += part.n * (1 if part.varies else part.most)
        elif isinstance(part, SpanningTree):
            block["kind"], block["links"] = kinds.TREE, kinds.UNDIRECTED
            block["first_edge"], block["edges"] = len(self.ends), len(part.ends)
            self.ends = np.concatenate([self.ends, part.ends])
            self.neighbourhood += 4 * len(part.ends)
        elif isinstance(part, Permutation | Lists):
            block["kind"] = kinds.SEQUENCE
            block["size"] -= isinstance(part, Lists) and not part.optional
            if isinstance(part, Tour | Lists):
                directed = part.directed if isinstance(part, Tour) else part.ordered
                block["links"] = kinds.DIRECTED if directed else kinds.UNDIRECTED
            self.neighbourhood += part.length**2
        elif isinstance(part, Integers):
            block["kind"], block["columns"] = kinds.NUMBERS, getattr(part, "columns", 1)
            self.neighbourhood += float(np.minimum(part.values, 30).sum()) * (
                10 if isinstance(part, Grid) else 1
            )
        else:
            block["kind"] = kinds.REALS
            self.neighbourhood += 20 * part.length


def _moves_on(part: Encoding, picks: list[int], related: list[int]) -> list[tuple[int, int, int]]:
    def each(moves: list[int], firsts: list[int], seconds: list[int]) -> list[tuple[int, int, int]]:
        return list(itertools.product(moves, firsts, seconds))

    anywhere, seconds = [kinds.ANYWHERE], [kinds.RECENT, kinds.PARTNER, *related]
    if isinstance(part, Permutation | Lists):
        moves = [kinds.SWAP, kinds.REVERSE, kinds.SHIFT, kinds.SHIFT_BLOCK]
        firsts = [pick for pick in picks if pick in (kinds.ANYWHERE, kinds.BROKEN)]
        return each(moves, firsts, [kinds.ANYWHERE, kinds.NEAR, kinds.PARTNER])
    if isinstance(part, SpanningTree):
        return each([kinds.SWAP], anywhere, [kinds.ANYWHERE, kinds.NEAR, kinds.PARTNER])
    if isinstance(part, Real):
        return each([kinds.SET], anywhere, anywhere) + each(
            [kinds.STEP, kinds.STEP_ALL, kinds.TRANSFER], anywhere, list(range(kinds.STEP_SIZES))
        )
    if isinstance(part, Subset):
        singles = each([kinds.SET], picks, anywhere) * part.varies
        return singles + each([kinds.SWAP], picks, anywhere + seconds)
    assert isinstance(part, Integers)
    graded, singles = bool(part.values.max() > 2), each([kinds.SET], picks, anywhere)
    if isinstance(part, Grid):
        moves = [kinds.SET_RUN, kinds.SWAP_RUNS, kinds.SWAP_TWO_RUNS, kinds.SLIDE_RUN]
        return singles + each(moves, [picks[0], *picks[3:]], [kinds.ALONG_ROW, kinds.ALONG_COLUMN])
    found = singles + each([kinds.STEP], picks, anywhere) * graded
    if part.n > 1:
        found += each([kinds.SWAP], picks, seconds) + each([kinds.SWAP], anywhere, anywhere)
        found += each([kinds.SWAP], anywhere, [kinds.NEAR])
        found += each([kinds.SWAP_AND_SET, *[kinds.TRANSFER] * graded], picks[1:3], seconds[::2])
    return found


def _parents(edges: Array) -> Array:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    graph = coo_array((np.ones(len(edges)), edges.T), (len(edges) + 1,) * 2)
    return breadth_first_order(graph, 0, directed=False)[1]
