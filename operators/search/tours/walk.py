"""The tour search as a walk, so that sets of different tours can be built with it."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import sample
from skerry.operators.search.landscape import SearchContext
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.search.tours.landscape import TourLandscape
from skerry.operators.search.tours.weighing import weigh
from skerry.operators.search.walk import Penalties, Position


@dataclass(frozen=True)
class TourWalk:
    """A sweep is a kick and its repair, and no tour that is worse is kept, whatever the heat."""

    landscape: TourLandscape
    costs: EdgeCosts
    encoding: Tour
    heat = (1.0, 1.0)
    sweep_work = 60.0

    @property
    def takes_penalties(self) -> bool:
        return len(self.costs.matrix) > 0

    def __call__(
        self,
        start: Position,
        temperatures: Array,
        penalties: Penalties | None,
        context: SearchContext,
    ) -> tuple[Position, Array]:
        size, weighed = self.encoding.n, weigh(self.costs, np.ones(1))
        if penalties and self.takes_penalties:
            side = 2**self.encoding.city_bits
            charges = penalties.by_element(side * side).reshape(side, side)[:size, :size]
            charges = charges if self.encoding.directed else charges + charges.T
            weighed = weighed._replace(table=weighed.table + charges)
        tour, _ = self.landscape.descend(
            start.solution,
            weighed,
            self.landscape.candidates(weighed),
            sample(context.stream, size, size),
            len(temperatures),
            context,
        )
        return Position(tour), tour
