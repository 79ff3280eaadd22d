"""Reading the driver's state of version 1, in which it was arrays of numbers without names."""

import numpy as np

from skerry.islands.algorithms.annealing.cooling import AnnealingRun
from skerry.islands.algorithms.annealing.state import ANNEALED, DriverState, Founders, FrontState
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealed, Scalarisation
from skerry.operators.search.context import score_uncounted
from skerry.operators.search.sweeps import SweepMemory

_LEVELS_PER_COLDNESS = 15  # Version 1 counted in levels of acceptance, about so many to a range.
_FRONT_LEVELS = 8  # by which its annealings for a front were colder


def marked_members(state: State) -> Population:
    """The population. Version 1 of `algorithm=annealing` did not mark its members as annealed."""
    if "cycle" not in state.memory:
        return state.population
    return state.population.with_columns(**{ANNEALED: np.ones(len(state.population))})


def from_version_1(memory: dict[str, Array], context: Context) -> DriverState:
    """The driver's state in an algorithm's memory. One without the old keys gives a new state."""
    state = DriverState()
    search, colder = state.one_objective, 0.0
    if "speed" in memory:
        state.speed = float(memory["speed"][0])
    if "breeding" in memory:
        number, count, distance = memory["breeding"].tolist()
        search.founders = Founders(int(number), int(count), distance)
    if "course" in memory:
        colder, founds, strays = memory["course"].tolist()
        search.hot_shift = search.cold_shift = colder / _LEVELS_PER_COLDNESS
        search.has_range, search.offered = True, memory.get("sent")
        search.is_founding, search.has_strayed = bool(founds), bool(strays)
    if "turns" in memory:
        place, kind, *spent = memory["turns"].tolist()
        state.front, colder = FrontState(place, int(kind), np.array(spent)), _FRONT_LEVELS
    if "way" in memory:
        state.run = _adaptive_run(memory, 1 + colder / _LEVELS_PER_COLDNESS)
    if "cycle" in memory:  # of `algorithm=annealing`; the first release lacks the last number
        sweeps, done, depth, _, _, *founds = memory["cycle"].tolist()
        both = score_uncounted(np.stack([memory["solution"], memory["best"]]), context)
        state.run = AnnealingRun(*Annealed.of(both), depth, 1.0, done=done / sweeps)
        search.is_founding, search.opening_length = any(founds), sweeps
        search.is_opening = not (search.is_founding or search.founders.count)
        if len(memory["memory"]):
            context.memory.recall("sweeps", lambda: SweepMemory(memory["memory"].copy()))
    return state


def _adaptive_run(memory: dict[str, Array], cold: float) -> AnnealingRun:
    both = Population(memory["solutions"], memory["objectives"], memory["violation"])
    goal = Scalarisation(memory["weights"], memory["anchor"] if len(memory["anchor"]) else None)
    hot_level, cold_level, done, gained_level = memory["way"].tolist()
    hot = cold - (hot_level - cold_level) / _LEVELS_PER_COLDNESS
    gained_at = cold - (gained_level - cold_level) / _LEVELS_PER_COLDNESS
    return AnnealingRun(*Annealed.of(both), hot, cold, goal, done, gained_at)
