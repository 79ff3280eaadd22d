"""A population of local optima that loses its diversity over a whole round, after Segura et al.

The islands send each other all their members, so together they breed one population.
"""

import math
from typing import NamedTuple

import numpy as np

from skerry.islands.algorithms.rounds import Round
from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.parts import Survival
from skerry.operators.population import Population
from skerry.operators.selection.niching.spacing import with_spacing

_MEMBERS_PER_ROOT, _MOST_MEMBERS = 0.35, 64
_FIRST_SHARE = 0.5  # of the distance between founders: the least distance as a round begins
_LAST_FOUNDING = 0.4  # as a share of the round


def members_for(children: float) -> int:
    """How many members so many children can bring together."""
    return int(np.clip(round(_MEMBERS_PER_ROOT * math.sqrt(children)), 2, _MOST_MEMBERS))


def most_children(islands: int) -> float:
    """As many as the largest populations can use."""
    return (_MOST_MEMBERS / _MEMBERS_PER_ROOT) ** 2 * islands


class Breeding(NamedTuple):
    round: float = 0.0
    founders: float = 0.0  # this island's members of this round that were made from nothing
    spread: float = 0.0  # their mean distance from the others

    @classmethod
    def restored(cls, memory: dict[str, Array], now: Round) -> "Breeding":
        breeding = cls(*memory.get("breeding", np.zeros(3)).tolist())
        return breeding if breeding.round >= now.number else cls(now.number, 0, breeding.spread)

    def stored(self) -> dict[str, Array]:
        return {"breeding": np.array(self, np.float64)}

    def lacks_founders(self, size: int, now: Round, context: Context) -> bool:
        return self.founders < size / context.islands and now.progress < _LAST_FOUNDING

    def with_founder(self, founder: Array, members: Array, context: Context) -> "Breeding":
        if not len(members):
            return self._replace(founders=self.founders + 1)
        apart = context.encoding.separations(np.vstack([founder, members]))[0, 1:].mean()
        known = self.founders if self.spread else 0
        spread = (self.spread * known + apart) / (known + 1)
        return Breeding(self.round, self.founders + 1, float(spread))

    def survivors(
        self,
        members: Population,
        child: Population,
        size: int,
        now: Round,
        survive: Survival,
        context: Context,
    ) -> Population:
        least = _FIRST_SHARE * self.spread * (1 - now.progress)
        return survive(with_spacing(members, size, least), child, context)
