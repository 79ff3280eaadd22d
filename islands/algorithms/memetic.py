"""Memetic islands: weighted sums find where the front is, and Pareto local search fills it in."""

from dataclasses import dataclass

import numpy as np

from skerry.islands.algorithms.front_search import search_front
from skerry.islands.algorithms.single_search import search_single
from skerry.islands.algorithms.weight_search import SAMPLED_FRONT, own_weights, search_weights
from skerry.islands.engine.algorithm import WHOLE_REGION, Algorithm, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.arrays import Array, evenly_spaced
from skerry.operators.errors import require
from skerry.operators.population import Population
from skerry.operators.streams import integers, uniforms
from skerry.operators.weights import best_under, on_simplex, weighted_sums

import os, json

P = json.loads(os.environ.get("P", "{}"))
_FIRST_WORK = 15_000


@dataclass(frozen=True)
class Memetic(Algorithm):
    """A generation is a dose of work: short at first, so that islands exchange early, and then
    growing with the solution's length. `effort` scales it."""

    population: int = 8
    effort: float = 1.0

    def __post_init__(self) -> None:
        require(self.effort > 0, "effort must be above 0")

    def front_rows(self, role: Role) -> int:
        return SAMPLED_FRONT if role.kind == "specialised" else WHOLE_REGION

    def start(self, context: Context) -> State:
        landscape, starts = context.problem.landscape, context.starting_solutions
        found = [context.evaluate(starts)] if len(starts) else []
        for place in np.linspace(0, 1, context.size if len(context.best) > 1 else 1):
            if not (found and context.exhausted()):
                found.append(
                    landscape.improve(None, own_weights(context, place), 0, False, context)[0]
                )
        return State(Population.concat(found), {"place": uniforms(context.stream, 1)})

    def step(self, state: State, context: Context) -> State:
        most = 60_000 + P.get("grow", 800) * min(context.encoding.length, 1000)
        work = self.effort * min(
            _FIRST_WORK * (1 + context.generation / 3) * max(1, most / 140_000), most
        )
        if len(context.best) == 1:
            return search_single(state, work, context)
        kind = context.role.kind
        work = work / 2 if kind == "general" else work
        if kind != "archive":
            state = search_weights(
                state,
                max(
                    work * P.get("ratio", 1), P.get("sw", 0) * most / 140 * 0.7**context.generation
                ),
                context,
            )
        if kind != "specialised":
            search_front(work, context)
        return state
