"""The islands' settings: their layout, and when they migrate, merge and split."""

import itertools
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from skerry.islands.engine.budget import Limit
from skerry.islands.engine.roles import Layout
from skerry.islands.engine.topology import Topology
from skerry.operators.errors import require
from skerry.operators.parts import Selection, Survival

if TYPE_CHECKING:
    from skerry.islands.engine.job import Job

MAX_ISLANDS = 4096


@dataclass(frozen=True)
class Schedule:
    """In `merge_at` and `split_at` a whole number is a generation, and a fraction is a share of
    the budget that the run started with. Merges and splits alternate."""

    layout: Layout
    topology: Topology
    emigrants: Selection
    replacement: Survival
    count: int | None = None
    population_per_item: float | None = None
    divide_population: bool = False
    epoch: int | None = 10
    migrants: int = 2
    migrate_every: int | None = None
    migrate_at: list[int] = field(default_factory=list)
    lag: int = 0
    merge_at: list[int | float] = field(default_factory=list)
    split_at: list[int | float] = field(default_factory=list)
    archive_cap: int | None = None

    def __post_init__(self) -> None:
        for name in ("count", "epoch", "migrants", "migrate_every", "archive_cap"):
            value = getattr(self, name)
            require(value is None or value >= 1, f"{name} must be at least 1, not {value}")
        require((self.count or 1) <= MAX_ISLANDS, f"count must be at most {MAX_ISLANDS:,}")
        per_item = self.population_per_item
        require(per_item is None or per_item > 0, "population_per_item must be above 0")
        require(self.lag >= 0, "lag must not be negative")
        require(all(at >= 1 for at in self.migrate_at), "migrate_at lists generations from 1 on")
        require(
            len(self.merge_at) - len(self.split_at) in (0, 1),
            "each split must follow a merge of its own (merge_at=0 starts merged)",
        )
        for moment in self._moments:
            require(
                moment >= 0 and (isinstance(moment, int) or moment <= 1),
                f"a merge or split at {moment}: give a generation, or a share from 0.0 to 1.0",
            )
        for earlier, later in itertools.pairwise(self._moments):
            require(
                type(earlier) is not type(later) or earlier < later,
                f"merges and splits must alternate in time, but {later} comes after {earlier}",
            )

    def unused(self, job: "Job") -> dict[str, str]:
        """The keys that have no effect on this job, and why."""
        last, reasons = job.budget.limit.generations, {}
        migration = [
            "topology",
            "emigrants",
            "replacement",
            "migrants",
            "migrate_every",
            "migrate_at",
        ]
        first = min([self.migrate_every or math.inf, *self.migrate_at])
        if job.breeders == 1:
            among_several = [*migration, "lag", "merge_at", "split_at", "divide_population"]
            why = "only one island holds a population; islands=ring has four that exchange migrants"
            reasons = dict.fromkeys(among_several, why)
        elif not self.migrates:
            why = "these islands do not migrate; set islands.migrate_every, or choose islands=ring"
            # Even then, a lag fixes each island's share of the evaluations.
            reasons = dict.fromkeys(migration + ["lag"] * (job.budget.evaluations is None), why)
        elif first >= last:
            why = f"the run ends at generation {last:,}, before any migrants arrive"
            reasons = dict.fromkeys(migration, why)
        for name in ("migrate_at", "merge_at", "split_at"):
            if (moments := getattr(self, name)) and min(moments) > max(last, 1):
                reasons.setdefault(name, f"the run ends before that, at generation {last:,}")
        if len(job.roles) == 1:
            reasons["layout"] = "a single island is always a general one; raise islands.count"
        if len(job.problem.objectives) == 1:
            reasons["archive_cap"] = "with one objective, the front is a single solution"
        return reasons

    @property
    def _moments(self) -> list[int | float]:
        pairs = itertools.zip_longest(self.merge_at, self.split_at)
        return [moment for pair in pairs for moment in pair if moment is not None]

    def event_limits(self, starting_budget: Limit) -> list[Limit]:
        """When each event is due: merges at the even places, and splits at the odd."""
        require(
            starting_budget != Limit() or all(isinstance(at, int) for at in self._moments),
            "a merge or split at a share of the budget needs a budget in generations, evaluations "
            "or seconds; or give its generation, such as islands.merge_at=50",
        )
        return [
            Limit(generations=at) if isinstance(at, int) else starting_budget.share(at)
            for at in self._moments
        ]

    @property
    def migrates(self) -> bool:
        return bool(self.migrate_every or self.migrate_at)

    def migrates_at(self, generation: int) -> bool:
        regular = self.migrate_every and generation % self.migrate_every == 0
        return generation > 0 and (bool(regular) or generation in self.migrate_at)

    def epoch_end(self, generation: int, last: float) -> int:
        """Where the epoch that begins after `generation` ends, at `last` at the latest."""
        # Without a set length: short while a slow problem shows its first progress, and long
        # enough later that a fast one spends its time on search.
        epoch = self.epoch or 10 * min(max(generation // 50, 1), 10)
        periods = filter(None, (epoch, self.migrate_every))
        ends = [(generation // period + 1) * period for period in periods]
        ends += [at for at in self.migrate_at if at > generation]
        return math.floor(min(*ends, last))
