"""When a run, or a phase of it, ends."""

import math
from dataclasses import astuple, dataclass, field, replace

from skerry.operators.errors import require


@dataclass(frozen=True)
class Limit:
    """An amount of search. As a limit, it is reached when any one of its parts is."""

    generations: float = math.inf
    evaluations: float = math.inf
    seconds: float = math.inf

    def share(self, fraction: float) -> "Limit":
        generations, evaluations, seconds = (
            amount * fraction if amount < math.inf else amount for amount in astuple(self)
        )
        return Limit(round(generations, 0), round(evaluations, 0), seconds)

    def or_earlier(self, other: "Limit") -> "Limit":
        return Limit(*map(min, vars(self).values(), vars(other).values()))

    def reached_by(self, spent: "Limit") -> str | None:
        """The name of the first part that is used up."""
        return next((part for part, most in vars(self).items() if vars(spent)[part] >= most), None)

    def used_by(self, spent: "Limit") -> float | None:
        """The share of the part that is nearest its end; None if nothing is limited."""
        pairs = zip(vars(spent).values(), vars(self).values())
        shares = [used / most if most else 1.0 for used, most in pairs if most < math.inf]
        return min(max(shares), 1.0) if shares else None


@dataclass(frozen=True)
class Budget:
    generations: int | None = None
    evaluations: int | None = None
    evaluations_per_item: float | None = None
    seconds: float | None = None
    target: list[float] = field(default_factory=list)
    stagnation: int | None = None
    converged: bool = False

    def __post_init__(self) -> None:
        require((self.generations or 0) >= 0, "generations must not be negative")
        for name in ("evaluations", "evaluations_per_item", "seconds", "stagnation"):
            value = getattr(self, name)
            require(value is None or value > 0, f"{name} must be above 0, not {value}")

    def for_items(self, count: int) -> "Budget":
        """With `evaluations_per_item` worked out."""
        if self.evaluations_per_item is None:
            return self
        total = math.ceil(self.evaluations_per_item * count)
        return replace(self, evaluations=min(total, self.evaluations or total))

    @property
    def limit(self) -> Limit:
        amounts = (self.generations, self.evaluations, self.seconds)
        return Limit(*(math.inf if amount is None else amount for amount in amounts))
