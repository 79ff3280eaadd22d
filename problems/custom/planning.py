"""Choosing the search for a model, and probing its functions for a structure with a faster one."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator, new_stream
from skerry.operators.search.adaptive import ledger as books
from skerry.operators.search.adaptive.compiled import ListAnnealing, RowAnnealing
from skerry.operators.search.structures.core_search import CoreSearch, core_search_of
from skerry.operators.search.structures.linear import detect_linear
from skerry.operators.search.structures.potts import detect_potts
from skerry.operators.search.structures.probing import Probe
from skerry.operators.search.structures.quadratic_assignment import detect_quadratic_assignment
from skerry.operators.search.structures.set_cover import detect_set_cover
from skerry.operators.search.structures.structure import Structure
from skerry.operators.search.structures.tour import detect_tour
from skerry.problems.custom.formulation import Formulation, Score, formulate
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.pieces import Linear
from skerry.problems.custom.preparation import FEW_EVALUATIONS
from skerry.problems.custom.scoring import Scorer
from skerry.problems.problem import Demand

_PROBING_SHARE, _PROBING_SECONDS, _PROBED_GENES = 0.25, 0.5, 1e9


@dataclass(frozen=True)
class SearchPlan:
    """Travels to the islands, where each makes its search from it."""

    scorer: Scorer
    prices: Array
    kind: type[RowAnnealing]
    structure: Structure | None = None
    core_search: CoreSearch | None = None

    def search(self) -> RowAnnealing:
        model = self.scorer.formulation.model
        # Rounding in the loop must not break a row that a fresh evaluation accepts.
        ledger = self.scorer.ledger(margin=-0.5)
        search = self.kind(model, ledger, self.prices, self.scorer.all_compiled)
        if self.structure:
            search.shortcut = self.structure.search(), self.structure.predict
        if self.core_search:
            self.core_search.warm_up()
            search.intensify = self.core_search.improve
        return search

    def predict(self, solutions: Array) -> Array:
        """A plan is also the structure of a model whose linear functions have been replaced."""
        values = np.full((len(solutions), self.scorer.formulation.model.objectives + 1), np.nan)
        points, rows = self.scorer.scores(solutions)
        values[: len(points)] = np.column_stack([points, np.maximum(rows, 0).sum(axis=1)])
        return values


def plan_search(scorer: Scorer, solutions: Array, demand: Demand) -> SearchPlan | None:
    """None if batches suit better: for few evaluations, or a Python function of the whole."""
    functions, model = scorer.formulation.functions, scorer.formulation.model
    if any(not f.piece and number not in scorer.compiled for number, f in enumerate(functions)):
        return None
    if functions and not any(f.piece for f in functions) and demand.evaluations <= FEW_EVALUATIONS:
        return None
    encoding, pieces = model.blocks.encoding, model.tables.pieces
    by_list, early = pieces["form"] == books.LIST, ~pieces["late"]
    lists = isinstance(encoding, Lists) and encoding.count + encoding.optional > 1 and by_list.any()
    lists &= bool((by_list & early).any() or not early.any())
    plan = SearchPlan(
        scorer, _first_prices(scorer, solutions), ListAnnealing if lists else RowAnnealing
    )
    if not scorer.all_compiled or lists:
        return plan
    with np.errstate(all="ignore"):
        return replace(
            plan, structure=_structure(plan, solutions, demand), core_search=core_search_of(model)
        )


def _first_prices(scorer: Scorer, solutions: Array) -> Array:
    """What makes each named constraint vary as much as the objectives do."""
    points, rows = scorer.scores(solutions)
    sound = np.isfinite(points).all(axis=1)
    points, rows, prices = points[sound], rows[sound], [np.empty(0)]
    spread = float(np.ptp(points[:, 0])) if points.shape[1] == 1 and len(points) else 1.0
    for constraint in scorer.formulation.constraints:
        own, rows = rows[:, : constraint.size], rows[:, constraint.size :]
        varies = float(np.ptp(own, axis=0).max(initial=0)) if len(own) else 0.0
        prices.append(np.full(constraint.size, (spread or 1.0) / (varies or 1.0)))
    return np.concatenate(prices)


def _structure(plan: SearchPlan, solutions: Array, demand: Demand) -> Structure | None:
    scorer, encoding = plan.scorer, plan.scorer.formulation.model.blocks.encoding
    count, constrained = scorer.formulation.model.objectives, len(plan.prices) > 0
    allowance = _allowance(scorer, solutions, demand)

    def probe(values: Callable[[Array], Array]) -> Probe:
        return Probe(
            encoding, lambda rows: values(scorer.probed(rows)), allowance, generator(new_stream(0))
        )

    objectives, sample = probe(lambda cells: cells[:, :count]), scorer.probed(solutions)
    structure: Structure | None = None
    if not constrained:
        structure = detect_tour(objectives) or detect_quadratic_assignment(objectives)
        structure = structure or (detect_potts(objectives, 0, 0.0) if count == 1 else None)
    elif count == 1 and not np.ptp(sample[:, 0]):
        violation = probe(lambda cells: np.maximum(cells[:, 1:], 0).sum(axis=1, keepdims=True))
        structure = detect_potts(violation, 1, float(sample[0, 0]))
    return structure or _with_linear_parts(plan, solutions, probe)


def _allowance(scorer: Scorer, solutions: Array, demand: Demand) -> float:
    """How many solutions a detection may evaluate. Time counts only if nothing else is counted."""
    if min(demand.generations, demand.evaluations) < math.inf or demand.seconds == math.inf:
        return min(_PROBING_SHARE * demand.evaluations, _PROBED_GENES / solutions.shape[1])
    rows, timings = np.repeat(solutions[:1], 200, axis=0), []
    for _ in range(3):
        began = time.perf_counter()
        scorer.probed(rows)
        timings.append((time.perf_counter() - began) / len(rows))
    return max(_PROBING_SHARE * demand.seconds, _PROBING_SECONDS) / min(timings)


def _with_linear_parts(
    plan: SearchPlan, solutions: Array, probe: Callable[[Callable[[Array], Array]], Probe]
) -> SearchPlan | None:
    old: Formulation = plan.scorer.formulation
    first, replaced = 0, {}

    def simplified(score: Score, size: int, signs: Array | None) -> Score:
        nonlocal first
        columns, first = slice(first, first + size), first + size
        if not isinstance(score, UserFunction):
            return score
        own = probe(lambda cells: cells[:, columns])
        found = detect_linear(own, signs is None)
        if not found and signs is None and (sets := detect_set_cover(own)) is not None:
            found = -1.0 * sets, np.ones(len(sets))
        if not found:
            return score
        weights, constants = replaced[score] = found
        if signs is not None:
            return (Linear(weights) + constants) * signs[columns]
        # With fractions, the user's own rounding decides a tie, so the search keeps clear of ties.
        exact = (weights == np.rint(weights)).all(axis=1) & (constants == np.rint(constants))
        return Linear(weights) + (constants + ~exact * 1e-10 * np.abs(weights).sum(axis=1))

    width = len(old.signs) // len(old.objectives)
    objectives = [(role, simplified(score, width, old.signs)) for role, score in old.objectives]
    constraints = {each.name: simplified(each.score, each.size, None) for each in old.constraints}
    if not replaced:
        return None
    new = formulate(old.model.blocks.encoding, objectives, old.signs, constraints)
    kept = [
        made
        for number, made in plan.scorer.compiled.items()
        if old.functions[number] not in replaced
    ]
    scorer = Scorer(new, dict(enumerate(kept)))
    return SearchPlan(
        scorer, _first_prices(scorer, solutions), plan.kind, core_search=core_search_of(new.model)
    )
