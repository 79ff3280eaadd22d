"""Earlier ways to run DE on permutations (Guerreiro, section 3.2): the thesis's baselines."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, integers, shuffle_front, uniforms
from skerry.operators.parts import PartContext
from skerry.operators.population import Population
from skerry.operators.variation.differential.crossovers import Ordered, Pairs, block_lengths

KEYS = "keys"
_ONWUBOLU_RATIO = 500 / 999


class Draw(NamedTuple):
    """Each member's three parents, F and CR."""

    parents: Array
    scale: Array
    rate: Array


class Trials(NamedTuple):
    children: list[Array]
    columns: dict[str, Array]


class Transform(ABC):
    @abstractmethod
    def __call__(self, population: Population, draw: Draw, context: PartContext, /) -> Trials: ...

    def columns(self, solutions: Array, stream: Array) -> dict[str, Array]:
        """What the first members carry besides their permutations."""
        return {}


@dataclass(frozen=True)
class RelativePosition(Transform):
    """Lichtblau's: DE on the scaled items, read back by their ranks."""

    def __call__(self, population: Population, draw: Draw, context: PartContext) -> Trials:
        size = context.encoding.length
        from_mutant = binomial(draw.rate, size, context.stream)
        vectors = real_trials((population.solutions + 1) / size, draw, from_mutant)
        return Trials([by_rank(vectors)], {})


@dataclass(frozen=True)
class ForwardBackward(Transform):
    """Onwubolu's: DE on a linear map of the items, rounded back and repaired."""

    def __call__(self, population: Population, draw: Draw, context: PartContext) -> Trials:
        from_mutant = binomial(draw.rate, context.encoding.length, context.stream)
        vectors = real_trials(_ONWUBOLU_RATIO * (population.solutions + 1) - 1, draw, from_mutant)
        items = np.rint((1 + vectors) / _ONWUBOLU_RATIO).astype(np.int32) - 1
        return Trials([fill_in(items, context.stream)], {})


@dataclass(frozen=True)
class SubRange(Transform):
    """Nearchou and Omirou's: members are real vectors, in which each item owns a sub-range."""

    def __call__(self, population: Population, draw: Draw, context: PartContext) -> Trials:
        size = context.encoding.length
        from_mutant = exponential(draw.rate, size, context.stream)
        keys = np.clip(real_trials(population.columns[KEYS], draw, from_mutant), 0.0, 1.0)
        items = np.maximum(np.ceil(keys * size).astype(np.int32) - 1, 0)
        repaired = fill_in(items.copy(), context.stream)
        # Keys that still spelled the broken vector would hand on nothing of a lucky repair.
        rewritten = self.columns(repaired, context.stream)[KEYS]
        return Trials([repaired], {KEYS: np.where(repaired == items, keys, rewritten)})

    def columns(self, solutions: Array, stream: Array) -> dict[str, Array]:
        within = uniforms(stream, solutions.size).reshape(solutions.shape)
        return {KEYS: (solutions + 1 - within) / solutions.shape[1]}


@dataclass(frozen=True)
class MovementList(Transform):
    """Prado et al.'s: a share F of the swaps that turn one parent into another, then OX."""

    def __call__(self, population: Population, draw: Draw, context: PartContext) -> Trials:
        mutants = moved(population.solutions, draw.parents, draw.scale, context.stream)
        pairs = Pairs(population.solutions, mutants, draw.rate, np.zeros(len(mutants), int), None)
        return Trials(Ordered()(pairs, context), {})


def real_trials(vectors: Array, draw: Draw, from_mutant: Array) -> Array:
    """DE/rand/1, crossed with the targets."""
    first, second, third = (vectors.take(rows, axis=0) for rows in draw.parents.T)
    return np.where(from_mutant, first + draw.scale[:, None] * (second - third), vectors)


def binomial(rate: Array, size: int, stream: Array) -> Array:
    """Which positions come from the mutant: each with the chance CR, and one for certain."""
    count = len(rate)
    from_mutant = uniforms(stream, count * size).reshape(count, size) < rate[:, None]
    from_mutant[np.arange(count), integers(stream, count, size)] = True
    return from_mutant


def exponential(rate: Array, size: int, stream: Array) -> Array:
    """Which positions come from the mutant: one block, which may wrap around."""
    starts = integers(stream, len(rate), size)[:, None]
    ends, positions = starts + block_lengths(rate, size, stream)[:, None], np.arange(size)
    return ((starts <= positions) & (positions < ends)) | (positions < ends - size)


def by_rank(vectors: Array) -> Array:
    """Equal values keep their order."""
    size = vectors.shape[1]
    # Distinct whole numbers sort the same by any method, so the quick unstable sort will do.
    order = (
        np.sort(np.rint(vectors * 2**24).astype(np.int64) * size + np.arange(size), axis=1) % size
    )
    ranks = np.empty(vectors.shape, np.int32)
    np.put_along_axis(ranks, order, np.arange(size, dtype=np.int32)[None], axis=1)
    return ranks


@kernel
def fill_in(items: Array, stream: Array) -> Array:
    """In place: repeats and strays become random missing items."""
    size = items.shape[1]
    seen_in, missing = np.zeros(size, np.int32), np.empty(size, np.int32)
    for row in range(len(items)):
        for position in range(size):
            item = items[row, position]
            if 0 <= item < size and seen_in[item] != row + 1:
                seen_in[item] = row + 1
            else:
                items[row, position] = -1
        count = 0
        for item in range(size):
            missing[count] = item
            count += seen_in[item] != row + 1
        for position in range(size):
            if items[row, position] < 0:
                pick = below(stream, count)
                count -= 1
                items[row, position], missing[pick] = missing[pick], missing[count]
    return items


@kernel
def moved(solutions: Array, parents: Array, scale: Array, stream: Array) -> Array:
    size = solutions.shape[1]
    mutants = np.empty((len(parents), size), np.int32)
    turning, place, swaps = (
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size, np.int64),
    )
    for row in range(len(parents)):
        mutant, goal = mutants[row], solutions[parents[row, 1]]
        for position in range(size):
            mutant[position], turning[position] = (
                solutions[parents[row, 0], position],
                solutions[parents[row, 2], position],
            )
            place[turning[position]] = position
        count = 0
        for position in range(size):
            other = place[goal[position]]
            if other != position:
                turning[other], place[turning[position]] = turning[position], other
                swaps[count] = (position << 32) | other
                count += 1
        chosen = int(np.ceil(scale[row] * count))
        shuffle_front(swaps, count, chosen, stream)
        for swap in swaps[:chosen]:
            one, other = swap >> 32, swap & 0xFFFFFFFF
            mutant[one], mutant[other] = mutant[other], mutant[one]
    return mutants
