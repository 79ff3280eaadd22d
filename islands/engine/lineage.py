"""Which of an island's finds come from a migrant.

Algorithms do not name a solution's parents, so descent is judged by distance: a find comes from
a migrant if it is closer to that than to any who lived on the island when the migrant came.
"""

from dataclasses import replace

import numpy as np

from skerry.islands.engine.messages import ID, Arrival
from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import evenly_spaced
from skerry.operators.population import Population

ARRIVED_FROM, _ARRIVED_IN = "arrived_from", "arrived_in"  # the source plus one, and the epoch
_RESIDENTS, _TRACED_FINDS = 16, 8


def ancestors(residents: Population, settled: Population, epoch: int) -> Population | None:
    """A sample of the residents, from the best on, and then the migrants that found a place."""
    migrants = settled.take(settled.column(ARRIVED_FROM) > 0)
    if not len(migrants):
        return None
    order = np.lexsort((residents.objectives[:, 0], residents.violation))
    sample = residents.take(order[evenly_spaced(len(order), _RESIDENTS)]).bare()
    origins = {
        ARRIVED_FROM: migrants.column(ARRIVED_FROM),
        _ARRIVED_IN: np.full(len(migrants), float(epoch)),
    }
    return Population.concat([sample, replace(migrants, columns=origins)])


def descents(encoding: Encoding, found: Population, among: Population) -> dict[float, Arrival]:
    """For the id of each traced find that comes from a migrant, that migrant's arrival."""
    traced = found.take(evenly_spaced(len(found), _TRACED_FINDS))
    distances = encoding.distances(traced.solutions.astype(encoding.dtype), among.solutions)
    closest = distances.argmin(axis=1)  # A tie goes to the residents, who come first.
    sources, epochs = among.column(ARRIVED_FROM)[closest], among.column(_ARRIVED_IN)[closest]
    return {
        find: Arrival(int(epoch), int(source) - 1)
        for find, source, epoch in zip(traced.column(ID).tolist(), sources, epochs)
        if source
    }
