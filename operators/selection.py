"""Choosing individuals: as parents, or as emigrants."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.errors import require
from skerry.operators.pareto.ranking import best_first, ranks, standings
from skerry.operators.parts import Setting
from skerry.operators.population import Population
from skerry.operators.streams import integers, sample


@dataclass(frozen=True)
class Tournament:
    """The best of `size` random individuals: by rank and then, if `crowded`, by crowding."""

    size: int = 2
    crowded: bool = True

    def __post_init__(self) -> None:
        require(self.size >= 1, "size must be at least 1")

    def __call__(self, population: Population, count: int, setting: Setting) -> Array:
        scores = setting.scores(population)
        draws = integers(setting.stream, count * self.size, len(population)).reshape(self.size, -1)
        merit = (standings if self.crowded else ranks)(scores, population.violation)
        winners = draws[0]
        for rivals in draws[1:]:
            winners = np.where(merit[rivals] < merit[winners], rivals, winners)
        return winners


@dataclass(frozen=True)
class Best:
    """The best by rank and crowding, each once if there are enough."""

    def __call__(self, population: Population, count: int, setting: Setting) -> Array:
        return np.resize(best_first(setting.scores(population), population.violation), count)


@dataclass(frozen=True)
class Random:
    """Any, each once if there are enough."""

    def __call__(self, population: Population, count: int, setting: Setting) -> Array:
        return np.resize(sample(setting.stream, len(population), count), count)
