"""Migrants that visit: an algorithm breeds with them, but they displace none of its members."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.streams import sample
from skerry.operators.parts import PartContext
from skerry.operators.population import Population
from skerry.operators.selection.survivors import ParetoCrowding

GUEST = "guest"  # a column: 1 for a place that is kept for guests


@dataclass(frozen=True)
class HostGuests:
    """Migrants take the places that the algorithm keeps for guests, the oldest guests' first.
    If it keeps none, they compete with its members."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        places = residents.column(GUEST) > 0
        if not places.any():
            return ParetoCrowding()(residents, newcomers, context)
        newcomers = newcomers.take(sample(context.stream, len(newcomers), len(newcomers)))
        newcomers = newcomers.with_columns(**{GUEST: np.ones(len(newcomers))})
        guests = Population.concat([newcomers, residents.take(places)])
        return Population.concat([residents.take(~places), guests.take(np.arange(places.sum()))])
