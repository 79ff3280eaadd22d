"""Building the tables of a ledger from functions, sums, maxima and products."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.search.adaptive import ledger as books
from skerry.operators.search.adaptive.blocks import Blocks
from skerry.operators.search.adaptive.ledger import Ledger

_ROUNDING = 2e-12


@dataclass(frozen=True)
class Affine:
    """A vector: `constant`, plus `weights[i]` times source `sources[i]` in row `rows[i]`. A source
    is an inner cell, or as ~p the position p of the working row."""

    rows: Array
    sources: Array
    weights: Array
    constant: Array

    def __len__(self) -> int:
        return len(self.constant)

    @classmethod
    def of_cells(cls, first: int, count: int) -> "Affine":
        return cls(np.arange(count), np.arange(count) + first, np.ones(count), np.zeros(count))

    @classmethod
    def of_numbers(cls, numbers: Array) -> "Affine":
        return replace(cls.of_cells(0, 0), constant=numbers)

    @classmethod
    def stacked(cls, parts: Sequence["Affine"]) -> "Affine":
        parts = [cls.of_cells(0, 0), *parts]
        starts = np.cumsum([0, *map(len, parts)])
        moved = [replace(part, rows=part.rows + start) for part, start in zip(parts, starts)]
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in moved))))

    def plus(self, other: "Affine") -> "Affine":
        both = Affine.stacked([self, other])
        return replace(both, rows=both.rows % len(self), constant=self.constant + other.constant)

    def times(self, factors: Array) -> "Affine":
        weights = self.weights * factors[self.rows]
        return replace(self, weights=weights, constant=self.constant * factors)

    def total(self) -> "Affine":
        return replace(self, rows=0 * self.rows, constant=self.constant.sum(keepdims=True))


@dataclass(frozen=True)
class Model:
    """A ledger without its functions' addresses. `functions` says which one each piece calls."""

    blocks: Blocks
    tables: Ledger
    functions: Array
    slack: Array  # for each row of the constraints, what may be rounding

    @property
    def objectives(self) -> int:
        return int(self.tables.totals[0]["objectives"])

    def ledger(self, links: Sequence[tuple[int, int]], margin: float = 0.0) -> Ledger:
        """`links` has each function's address and data. Rows are raised by `margin` slacks."""
        ledger = Ledger(*(table.copy() for table in self.tables))
        addresses = np.array(links, np.int64).reshape(-1, 2)[self.functions]
        ledger.pieces["address"], ledger.pieces["data"] = addresses.T
        ledger.cells["constant"][self.objectives :][: len(self.slack)] += margin * self.slack
        return ledger


class ModelBuilder:
    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self._cells = blocks, 0
        self._pieces, self._functions = [np.zeros(0, books.PIECE)], [np.zeros(0, np.int64)]
        self._positions = np.zeros(0, np.int64)
        self._factors: list[tuple[Array, Affine]] = []
        self._combiners: list[tuple[int, int, int, bool]] = []

    def whole(self, function: int, width: int) -> Affine:
        return self._add(function, books.WHOLE, np.array([0, self.blocks.encoding.length]), width)

    def scattered(self, function: int, starts: Array, positions: Array, floats: bool) -> Affine:
        """Piece k has the positions from `starts[k]` to `starts[k + 1]`."""
        values = self._add(function, books.SCATTERED, starts + len(self._positions), 1)
        gaps = np.cumsum(np.diff(positions, prepend=0, append=0) != 1)
        in_a_row = (starts[1:] > starts[:-1]) & (gaps[starts[1:] - 1] == gaps[starts[:-1]])
        self._pieces[-1]["floats"] = floats
        self._pieces[-1]["in_place"] = in_a_row & (floats == (self.blocks.dtype == np.float64))
        self._positions = np.concatenate([self._positions, positions])
        return values

    def lists(self, function: int, start: int, count: int) -> Affine:
        return self._add(function, books.LIST, np.full(count + 1, start), 1)

    def maximum(self, pieces: Affine) -> Affine:
        first = int(pieces.sources[0])
        self._combiners.append((first, first + len(pieces), self._cells, False))
        return self._new_cells(1)

    def product(self, one: Affine, other: Affine) -> Affine:
        factors, results = self._new_cells(2 * len(one)).sources, self._new_cells(len(one))
        self._factors += [(factors[::2], one), (factors[1::2], other)]
        self._combiners += [(a, a + 2, to, True) for a, to in zip(factors[::2], results.sources)]
        return results

    def repeated(self, number: Affine, count: int) -> Affine:
        """A long sum goes through a cell of its own, and not into each row."""
        if len(number) == count:
            return number
        if len(number.sources) > 1:
            number = self.product(number, Affine.of_numbers(np.ones(1)))
        return Affine.stacked([number] * count)

    def finish(self, objectives: Affine, constraints: Affine) -> Model:
        outputs = Affine.stacked([objectives, constraints])
        inner, pieces = len(outputs), np.concatenate(self._pieces)
        order = np.argsort((pieces["form"] + 2) % 3, kind="stable")  # wholes, lists, scattered
        pieces, first_position = pieces[order], inner + self._cells
        pieces["cell"] += inner
        sums = [(np.arange(inner), outputs), *((to + inner, part) for to, part in self._factors)]
        targets = np.concatenate([to[part.rows] for to, part in sums])
        stacked = Affine.stacked([part for _, part in sums])
        sources = np.where(
            stacked.sources < 0, first_position + ~stacked.sources, stacked.sources + inner
        )
        local = bool((stacked.sources < 0).any() or (pieces["form"] != books.WHOLE).any())
        cells = np.zeros(first_position + self.blocks.length * local, books.CELL)
        cells["combiner"], cells["price"][len(objectives) : inner] = -1, 1.0
        cells["constant"][np.concatenate([to for to, _ in sums])] = stacked.constant
        late = (targets >= len(objectives)) & (targets < inner)
        edges = _link(cells, sources, targets, stacked.weights, late)
        combiners = self._combiner_table(cells, inner)
        early = np.cumsum((cells["late_edge"] > cells["first_edge"]) | (cells["combiner"] >= 0))
        pieces["late"] = early[pieces["cell"] + pieces["width"] - 1] == early[pieces["cell"] - 1]
        members = self._members(cells, pieces, first_position, sources[late], targets[late])
        totals = np.zeros(1, books.TOTALS)
        totals["objectives"], totals["rows_end"], totals["local"] = len(objectives), inner, local
        totals["first_position"], totals["price_level"] = first_position, 1.0
        totals["separate"] = (
            np.bincount(targets[late & (sources < first_position)]).max(initial=0) <= 1
        )
        totals["wholes"] = np.count_nonzero(pieces["form"] == books.WHOLE)
        spans = pieces["last"].astype(np.int64) - pieces["first"]
        room = int(max(self.blocks.length, spans.max(initial=0), pieces["width"].max(initial=0)))
        stacks = np.zeros((4, len(cells)), np.uint32)
        scratch = np.zeros(room + 1, np.int64), np.zeros(room + 1)
        tables = Ledger(cells, edges, pieces, combiners, members, stacks, *scratch, totals)
        return Model(
            self.blocks, tables, np.concatenate(self._functions)[order], _slack(constraints)
        )

    def _new_cells(self, count: int) -> Affine:
        self._cells += count
        return Affine.of_cells(self._cells - count, count)

    def _add(self, function: int, form: int, starts: Array, width: int) -> Affine:
        pieces = np.zeros(len(starts) - 1, books.PIECE)
        values = self._new_cells(len(pieces) * width)
        pieces["form"], pieces["width"], pieces["k"] = form, width, np.arange(len(pieces))
        pieces["cell"] = self._cells - len(values) + width * pieces["k"]
        pieces["first"], pieces["last"] = starts[:-1], starts[1:]
        pieces["in_place"] = form == books.WHOLE or self.blocks.dtype == np.int64
        self._pieces.append(pieces)
        self._functions.append(np.full(len(pieces), function))
        return values

    def _combiner_table(self, cells: Array, inner: int) -> Array:
        table = np.zeros(len(self._combiners), books.COMBINER)
        table["reach"] = 1.0
        for number, (first, last, cell, is_product) in enumerate(self._combiners):
            row = table[number]
            row["first"], row["last"], row["cell"] = first + inner, last + inner, cell + inner
            row["is_product"], cells["combiner"][first + inner : last + inner] = is_product, number
        return table

    def _members(
        self, cells: Array, pieces: Array, first_position: int, sources: Array, rows: Array
    ) -> Array:
        """Each piece's start; the pieces' positions; and then the lists that belong to cells."""
        scattered = np.flatnonzero(pieces["form"] == books.SCATTERED)
        starts = pieces["first"].copy()
        holders, places = _ranges(pieces["first"][scattered], pieces["last"][scattered])
        owners, listed = [first_position + self._positions[places]], [scattered[holders]]
        # Behind a row lie its linear terms' positions, its pieces' positions, and its lists.
        spans = np.zeros((2, len(cells)), np.int64)
        spans[:, pieces["cell"][scattered]] = pieces["first"][scattered], pieces["last"][scattered]
        edges, places = _ranges(*spans[:, sources])
        own = np.append(np.full(first_position, -1), np.arange(len(cells) - first_position))
        of_lists = pieces[pieces["form"] == books.LIST]
        own[of_lists["cell"]] = of_lists["k"]
        direct = own[sources] >= 0
        owners += [rows[edges], rows[direct]]
        listed += [self._positions[places], own[sources[direct]]]
        owner, offset = np.concatenate(owners), len(pieces) + len(self._positions)
        counts = np.bincount(owner, minlength=len(cells))
        cells["last"] = offset + np.cumsum(counts)
        cells["first"] = cells["last"] - counts
        pieces["first"][scattered] += len(pieces)
        pieces["last"][scattered] += len(pieces)
        by_cell = np.concatenate(listed)[np.argsort(owner, kind="stable")]
        return np.concatenate([starts, self._positions, by_cell]).astype(np.uint32)


def _link(cells: Array, sources: Array, targets: Array, weights: Array, late: Array) -> Array:
    order = np.lexsort((late, sources))
    order = order[weights[order] != 0]
    edges = np.zeros(len(order), books.EDGE)
    edges["cell"], edges["weight"] = targets[order], weights[order]
    counts = np.bincount((2 * sources + late)[order], minlength=2 * len(cells))
    cells["late_edge"], cells["last_edge"] = np.cumsum(counts).reshape(-1, 2).T
    cells["first_edge"] = cells["late_edge"] - counts[::2]
    return edges


def _ranges(firsts: Array, lasts: Array) -> tuple[Array, Array]:
    """Each number of each range, after the range that it belongs to."""
    sizes = lasts.astype(np.int64) - firsts
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (lasts - np.cumsum(sizes))[which]


def _slack(rows: Affine) -> Array:
    """A row that is just one value of a user's function has none."""
    terms = np.bincount(rows.rows, minlength=len(rows)) + (rows.constant != 0)
    size = np.bincount(rows.rows, np.abs(rows.weights), len(rows)) + np.abs(rows.constant)
    return np.minimum(_ROUNDING * size, 1e-3) * (terms > 1)
