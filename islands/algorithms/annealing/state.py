"""What the driver remembers between generations. It is kept in the island's `SearchMemory`."""

from dataclasses import dataclass, field

import numpy as np

from skerry.islands.algorithms.annealing.cooling import AnnealingRun
from skerry.operators.kernels.arrays import Array

ANNEALED = "annealed"  # a column of the population: 1 for a member, and 0 for a mere start


@dataclass
class Founders:
    """The members that an island has annealed from nothing in one round of the budget."""

    round: int = 0
    count: int = 0
    distance: float = 0.0  # their mean distance from the other members


@dataclass
class OneObjectiveState:
    """The state of the search for one objective."""

    founders: Founders = field(default_factory=Founders)
    is_founding: bool = False  # The annealing in hand is that of a founder.
    is_opening: bool = True  # No child has had its full length yet.
    opening_length: float = 0.0  # that of the last child of the opening
    # How far the two ends of the range of coldness have been moved, once this island has its own.
    has_range: bool = False
    hot_shift: float = 0.0
    cold_shift: float = 0.0
    is_trial: bool = False  # The annealing in hand tries this island's range against the others'.
    has_strayed: bool = False  # An annealing has stood at an infeasible solution.
    offered: Array | None = None  # what a lone annealing last offered to the other islands


@dataclass
class FrontState:
    """The state of the search for several objectives."""

    place: float  # among the island's weights, from 0 to 1
    kind: int = 0  # of the annealing in hand: long, middling or short
    spent: Array = field(default_factory=lambda: np.zeros(3))  # evaluations, by kind


@dataclass
class DriverState:
    """All of it. A run uses only one of the last two fields."""

    speed: float = 0.0  # see `Pace`
    run: AnnealingRun | None = None
    one_objective: OneObjectiveState = field(default_factory=OneObjectiveState)
    front: FrontState | None = None
