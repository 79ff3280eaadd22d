"""Choosing how to search a user's model, by probing it for a structure that has a faster search."""

import math
import operator
import time
from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator, new_stream
from skerry.operators.moves.move_set import has_moves
from skerry.operators.search.structures.penalised import detect_penalised
from skerry.operators.search.structures.potts import detect_potts
from skerry.operators.search.structures.probing import Probe
from skerry.operators.search.structures.quadratic_assignment import detect_quadratic_assignment
from skerry.operators.search.structures.structure import Structure
from skerry.operators.search.structures.tour import detect_tour
from skerry.problems.custom.linear_form import linear_form
from skerry.problems.custom.list_form import list_form
from skerry.problems.custom.model_search import ModelSearch
from skerry.problems.custom.preparation import FEW_EVALUATIONS
from skerry.problems.custom.scoring import Scorer
from skerry.problems.custom.separate_constraints import separate_sums
from skerry.problems.problem import Demand

# A detection may take this share of the budget, and of a budget in seconds at least so many.
_PROBING_SHARE, _PROBING_SECONDS = 0.25, 0.5
_MOST_PROBED_CELLS = 1e9  # in all the solutions that it scores, where time is not the budget
_PENALTY_FACTOR = 100.0  # on the first penalty weights, where a structure is to hold the rules too
_TIMED_SOLUTIONS, _TIMINGS = 200, 3


def plan_search(scorer: Scorer, samples: Array, demand: Demand) -> list[Structure]:
    """The searches for a model, the most promising first. The last is that of the model itself.

    There are none if batches suit better: for few evaluations, or where a function of the whole
    solution runs in Python.
    """
    functions, model = scorer.formulation.functions, scorer.formulation.model
    whole = [number for number, function in enumerate(functions) if not function.piece]
    if any(number not in scorer.compiled for number in whole) or not has_moves(model.layout):
        return []
    if whole and len(whole) == len(functions) and demand.evaluations <= FEW_EVALUATIONS:
        return []
    general = ModelSearch.of("general", scorer, samples)
    with np.errstate(all="ignore"):
        structure = _detect(general, samples, demand) if scorer.all_compiled else None
    return [structure, general] if structure else [general]


def _detect(general: ModelSearch, samples: Array, demand: Demand) -> Structure | None:
    scorer, model = general.scorer, general.scorer.formulation.model
    probe_of = partial(_probe, scorer, _allowance(scorer, samples, demand))
    objectives, sampled = (
        probe_of(lambda nodes: nodes[:, : model.objectives]),
        scorer.probed(samples),
    )
    structure: Structure | None = None
    if not model.constraints:
        structure = detect_tour(objectives) or detect_quadratic_assignment(objectives)
        if not structure and model.objectives == 1:
            structure = detect_potts(objectives, 0, 0.0)
    elif model.objectives == 1 and not np.ptp(sampled[:, 0]):  # Only feasibility is asked for.
        violation = probe_of(lambda nodes: np.maximum(nodes[:, 1:], 0).sum(axis=1, keepdims=True))
        structure = detect_potts(violation, 1, float(sampled[0, 0]))
    elif model.objectives == 1:
        weights = _PENALTY_FACTOR * general.first_weights
        with_penalty = probe_of(
            lambda nodes: np.column_stack([nodes[:, 0], np.maximum(nodes[:, 1:], 0) @ weights])
        )
        structure = detect_penalised(with_penalty)
    return structure or _rewritten(scorer, samples, probe_of)


def _rewritten(
    scorer: Scorer, samples: Array, probe_of: Callable[[Callable], Probe]
) -> ModelSearch | None:
    """The search of the model in a form with more and smaller pieces, if there is one."""
    rewrites = {
        "linear functions": linear_form(scorer, probe_of),
        "scores for single lists": list_form(scorer, samples),
        "constraints that hold piece by piece": separate_sums(scorer, samples),
    }
    findings = [finding for finding, rewrite in rewrites.items() if rewrite]
    if not findings:
        return None
    rewritten = scorer.rewritten(reduce(operator.or_, rewrites.values()))
    return ModelSearch.of("rewritten", rewritten, samples, findings)


def _probe(scorer: Scorer, allowance: float, select: Callable[[Array], Array]) -> Probe:
    """A probe of the values that `select` makes of the objectives and the constraints."""
    encoding, rng = scorer.formulation.model.layout.encoding, generator(new_stream(0))
    return Probe(encoding, lambda solutions: select(scorer.probed(solutions)), allowance, rng)


def _allowance(scorer: Scorer, samples: Array, demand: Demand) -> float:
    """How many solutions a detection may evaluate. Time counts only if nothing else is counted."""
    if min(demand.generations, demand.evaluations) < math.inf or demand.seconds == math.inf:
        return min(_PROBING_SHARE * demand.evaluations, _MOST_PROBED_CELLS / samples.shape[1])
    solutions, timings = np.repeat(samples[:1], _TIMED_SOLUTIONS, axis=0), []
    for _ in range(_TIMINGS):
        began = time.perf_counter()
        scorer.probed(solutions)
        timings.append((time.perf_counter() - began) / len(solutions))
    return max(_PROBING_SHARE * demand.seconds, _PROBING_SECONDS) / min(timings)
