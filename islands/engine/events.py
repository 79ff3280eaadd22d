"""Merging the islands' populations into one, and dealing that out again."""

from dataclasses import replace

import numpy as np

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import IslandState
from skerry.islands.engine.roles import Role
from skerry.operators.kernels.streams import sample
from skerry.operators.population import Population
from skerry.tracking.store.records import Row


def merge(job: Job, islands: list[IslandState], generation: int) -> list[Row]:
    """In place: island 0 takes everyone and becomes general; the other breeders rest."""
    populations = [_search(island).population for island in islands[: job.breeders]]
    merged = replace(_search(islands[0]), population=Population.concat(populations))
    islands[0] = replace(
        islands[0], role=Role(), search=merged, generation=generation, ancestors=None
    )
    for number in range(1, job.breeders):
        emptied = replace(
            _search(islands[number]), population=populations[number].take(np.arange(0))
        )
        islands[number] = replace(islands[number], active=False, search=emptied, ancestors=None)
    return [_row("merge", number, 0, len(populations[number])) for number in range(1, job.breeders)]


def split(job: Job, islands: list[IslandState], generation: int) -> list[Row]:
    """In place: every breeder gets a random part of island 0's population, and its first role."""
    population, stream = _search(islands[0]).population, islands[0].stream.copy()
    shuffled = sample(stream, len(population), len(population))
    shuffled = np.resize(shuffled, max(len(shuffled), job.breeders))  # Nobody is left without.
    islands[0] = replace(islands[0], stream=stream)
    rows = []
    for number, part in enumerate(np.array_split(shuffled, job.breeders)):
        search = replace(_search(islands[number]), population=population.take(part))
        islands[number] = replace(
            islands[number],
            role=job.roles[number],
            active=True,
            search=search,
            generation=generation,
        )
        rows.append(_row("split", 0, number, len(part)))
    return rows[1:]


def _search(island: IslandState) -> State:
    assert island.search is not None, "events come after the first epoch"
    return island.search


def _row(kind: str, source: int, target: int, count: int) -> Row:
    return {"kind": kind, "source": source, "target": target, "sent": count, "accepted": count}
