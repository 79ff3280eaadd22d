"""How searches move among subsets."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, sample, uniforms
from skerry.operators.pareto.weights import best_under
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext
from skerry.operators.search.local_search import LocalSearch
from skerry.problems.builtin.diversity.construction import AT_RANDOM, complete, path_between
from skerry.problems.builtin.diversity.space import Space
from skerry.problems.builtin.diversity.swaps import (
    MIN_SUM,
    AcceptanceRule,
    SubsetFinds,
    WorkingSubset,
    descend,
)

NO_TABU = np.empty(0, np.uint64)
_ALL_IN_PLAY, _SHORTLISTED = 1200, 700
_ROWS_AT_ONCE = 16
_MOST_FINDS, _MOST_SWAPS = 200, 2_000_000
_OVERHEAD = 250


class SwapSearch(LocalSearch):
    def __init__(self, space: Space, size: int, measures: Array, required: Array) -> None:
        self._space, self._size, self._measures, self._required = space, size, measures, required
        self._work_per_swap = 0.015 + 0.0015 * size * (measures.max() >= MIN_SUM)
        self._all_in_play = space.matrix is not None and len(space) <= max(_ALL_IN_PLAY, 2 * size)
        features = 1 if space.features is None else len(space.features)
        self.choosing_work = (
            0.0 if self._all_in_play else 0.0008 * size * len(space) * (features + 3)
        )

    def choice(self, subset: Array, stream: Array, threshold: float = 0.0) -> WorkingSubset:
        """The subset among all items, or if they are many, among those that promise most."""
        members, fixed = subset, len(self._required)
        if fixed:
            members = np.concatenate([self._required, subset[~np.isin(subset, self._required)]])
        if self._all_in_play:
            assert self._space.matrix is not None
            items = np.arange(len(self._space), dtype=np.int32)
            return WorkingSubset(self._space.matrix, members.astype(np.int32), fixed, items)
        items = np.concatenate([members, self._promising(members, threshold, stream)])
        places = np.arange(len(members), dtype=np.int32)
        return WorkingSubset(
            self._space.between(items, items), places, fixed, items.astype(np.int32)
        )

    def farthest_first(self, by_min: bool, stream: Array) -> Array:
        """The greedy subset from a random item, or from the required ones."""
        members = self._required.tolist() or integers(stream, 1, len(self._space)).tolist()
        merit = np.full(len(self._space), np.inf if by_min else 0.0)
        for place in range(self._size):
            if place == len(members):
                members.append(int(merit.argmax()))
            distances = self._space.between(np.array(members[place : place + 1]))[0]
            merit = np.minimum(merit, distances) if by_min else merit + distances
            merit[members[place]] = -np.inf
        return np.sort(members).astype(np.int32)

    def shake(self, choice: WorkingSubset, swaps: int, stream: Array) -> None:
        """In place: up to that many random members give way to random other items."""
        free, outside = len(choice.members) - choice.fixed, np.ones(len(choice.items), np.bool_)
        outside[choice.members] = False
        others = np.flatnonzero(outside)
        swaps = min(swaps, free, len(others))
        places = choice.fixed + sample(stream, free, swaps)
        choice.members[places] = others[sample(stream, len(others), swaps)]

    def descend(
        self,
        choice: WorkingSubset,
        weights: Array,
        context: SearchContext,
        tabu: Array = NO_TABU,
        notes_refused: bool = True,
    ) -> tuple[Population, float]:
        """In place. No weights at all mean by dominance. What it passes is offered to the front."""
        aim, counts = (
            AcceptanceRule(self._measures, weights, tabu, notes_refused),
            np.array([0, 0, 0]),
        )
        points = np.empty((_MOST_FINDS, len(self._measures)))
        subsets = np.empty((_MOST_FINDS, self._size), np.int32)
        while counts[1] == counts[2] and (not counts[2] or not context.exhausted()):
            scored = int(counts[1])
            counts[2] += max(context.allowance(max(_MOST_SWAPS, choice.matrix.size)), 1)
            finds = SubsetFinds(context.known_front, points, subsets, counts)
            descend(choice, aim, finds, context.stream)
            context.evaluations += int(counts[1]) - scored
        met = context.evaluate(np.sort([subset_of(choice), *subsets[: counts[0]]], axis=1))
        return met.take(np.arange(1)), counts[1] * self._work_per_swap + _OVERHEAD

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        """A try is a few random swaps and a descent."""
        stream = context.stream
        subset = (start.solutions if start else context.encoding.random(1, stream))[0]
        choice = self.choice(subset if start else self.with_required(subset[None])[0], stream)
        if not start:
            complete(choice, choice.fixed, np.full(self._size, AT_RANDOM), 0.0, stream)
        best, work = self.descend(choice, weights, context)
        for swaps in 2 + integers(stream, tries, 3):
            if context.exhausted():
                break
            trial = choice._replace(members=choice.members.copy())
            self.shake(trial, swaps, stream)
            found, spent = self.descend(trial, weights, context)
            best, work = best_under(weights, found, best), work + spent
            choice = trial if (best.solutions == found.solutions).all() else choice
        return best, work + self.choosing_work

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        """First every swap; on later visits a few random ones, and a descent from there."""
        work = 0.0
        for subset in members.solutions:
            if not context.exhausted():
                choice = self.choice(subset, context.stream)
                self.shake(choice, visit and 2 + visit % 3, context.stream)
                work += self.descend(choice, weights * bool(visit), context)[1] + self.choosing_work
        return work

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        path = path_between(first.solutions[0], second.solutions[0], context.stream)
        met = context.evaluate(path[: context.allowance(len(path))])
        return best_under(weights, met, first, second), _OVERHEAD + 0.002 * len(met) * self._size**2

    def with_required(self, subsets: Array) -> Array:
        """Each with the required items, in place of its last others."""
        if not len(self._required):
            return subsets
        others = np.argsort(np.isin(subsets, self._required), axis=1, kind="stable")
        kept = np.take_along_axis(subsets, others[:, : self._size - len(self._required)], axis=1)
        return np.sort(np.hstack([kept, np.tile(self._required, (len(subsets), 1))]), axis=1)

    def _promising(self, members: Array, threshold: float, stream: Array) -> Array:
        """Half for their distance from all members, and half for clashing with few."""
        sums, clashes = np.zeros(len(self._space)), np.zeros(len(self._space))
        for start in range(0, len(members), _ROWS_AT_ONCE):
            distances = self._space.between(members[start : start + _ROWS_AT_ONCE])
            sums += distances.sum(axis=0)
            clashes += (distances < threshold).sum(axis=0)
        clashes[members] = np.inf
        count = min(_SHORTLISTED, len(sums) - len(members))
        far = np.lexsort((-sums, np.maximum(clashes, 2)))[: count // 2]
        clashes[far] = np.inf
        clear = np.argsort(clashes + 1.5 * uniforms(stream, len(sums)), kind="stable")
        return np.concatenate([far, clear[: count - len(far)]])


def subset_of(choice: WorkingSubset) -> Array:
    return np.sort(choice.items[choice.members])
