"""A run between two epochs."""

from dataclasses import dataclass, field

from skerry.islands.engine.budget import Limit
from skerry.islands.engine.messages import IslandState, Migrants
from skerry.operators.population import Population


@dataclass
class Snapshot:
    """With the job, all that is needed to go on exactly as if the run had never stopped."""

    islands: list[IslandState]
    starting_budget: Limit
    epoch: int = -1  # the last one that every island has finished
    planned: int = 0  # the generation at which that epoch was to end
    seconds: float = 0.0
    events_done: int = 0
    last_gain: int = 0  # the generation at which the front last gained a point
    quotas: list[float] = field(default_factory=list)  # each island's limit on its evaluations
    quotas_total: float | None = None  # the limit that they were cut from
    mail: dict[tuple[int, int], Migrants] = field(default_factory=dict)  # by epoch and source
    archive: Population | None = None
    # If the budget cut an epoch short, the run as it was before that. A longer run would not have
    # exchanged anything at the cut, so it goes on from there.
    before_cut: "Snapshot | None" = None

    @property
    def generation(self) -> int:
        return max(island.generation for island in self.islands)

    @property
    def evaluations(self) -> int:
        return sum(island.evaluations for island in self.islands)

    @property
    def active(self) -> list[int]:
        return [number for number, island in enumerate(self.islands) if island.active]
