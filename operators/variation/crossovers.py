"""Crossovers that published methods name."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.orderings import partially_mapped_crossover
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.real import Real
from skerry.operators.encodings.subset import Subset
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, integers, shuffle_front, uniforms
from skerry.operators.parts import PartContext, ProblemView

_COINS = 30


class _ByGene:
    def check(self, problem: ProblemView) -> None:
        require(
            isinstance(problem.encoding, Integers | Real),
            "a uniform crossover needs bits, integers or reals",
        )


@dataclass(frozen=True)
class Uniform(_ByGene):
    """Each gene from either parent."""

    def __call__(self, first: Array, second: Array, context: PartContext) -> Array:
        heads = _coins(first.size, context.stream)[: first.size].reshape(first.shape)
        return np.where(heads, first, second)


@dataclass(frozen=True)
class HalfUniform(_ByGene):
    """Eshelman's HUX: exactly half of the genes that differ come from the second parent."""

    def __call__(self, first: Array, second: Array, context: PartContext) -> Array:
        return np.where(_halves(first != second, context.stream), second, first)


@dataclass(frozen=True)
class PartiallyMapped:
    """PMX between two random cut points."""

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem.encoding, Permutation), "PMX needs permutations or tours")

    def __call__(self, first: Array, second: Array, context: PartContext) -> Array:
        cuts = integers(context.stream, 2 * len(first), first.shape[1]).reshape(2, -1)
        return partially_mapped_crossover(first, second, cuts.min(axis=0), np.ptp(cuts, axis=0) + 1)


@dataclass(frozen=True)
class Combinatorial:
    """Colmenar et al.'s: the items that the parents share, and a random half of their others."""

    def check(self, problem: ProblemView) -> None:
        require(
            isinstance(problem.encoding, Subset) and not problem.encoding.varies,
            "the combinatorial crossover needs subsets of a fixed size",
        )

    def __call__(self, first: Array, second: Array, context: PartContext) -> Array:
        items = np.sort(np.hstack([first, second]), axis=1)
        turn = uniforms(context.stream, items.size).reshape(items.shape)
        shared = items[:, 1:] == items[:, :-1]
        turn[:, 1:] -= shared
        turn[:, :-1] += shared
        chosen = np.sort(turn.argsort(axis=1)[:, : first.shape[1]], axis=1)
        return np.take_along_axis(items, chosen, axis=1)


@kernel
def _coins(count: int, stream: Array) -> Array:
    """At least `count` fair coins."""
    coins = np.empty(count + _COINS, np.bool_)
    for start in range(0, count, _COINS):
        word = below(stream, 1 << _COINS)
        for coin in range(_COINS):
            coins[start + coin] = (word >> coin) & 1
    return coins


@kernel
def _halves(differs: Array, stream: Array) -> Array:
    chosen, genes = np.zeros(differs.shape, np.bool_), np.empty(differs.shape[1], np.int64)
    for row in range(len(differs)):
        count = 0
        for gene in range(len(genes)):
            genes[count] = gene
            count += differs[row, gene]
        shuffle_front(genes, count, count // 2, stream)
        for gene in genes[: count // 2]:
            chosen[row, gene] = True
    return chosen
