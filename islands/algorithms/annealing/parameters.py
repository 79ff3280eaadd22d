"""The numbers that steer the driver. A config sets them under `algorithm.pacing`, `.breeding` and
`.front`. Coldness is explained in operators/search/annealer.py."""

from dataclasses import dataclass

from skerry.operators.errors import require, require_positive


@dataclass(frozen=True)
class PacingParameters:
    """How a budget in seconds or evaluations is cut into generations. Short generations let the
    islands exchange sooner, and spend more of the time on that. A million units of work take about
    a second.

    generations: into how many the budget is cut, within the limits below.
    least_seconds, most_seconds: the limits for a budget in seconds.
    least_work, most_work: the limits for a budget in evaluations.
    least_sweeps: a generation has so many, if they take no more than half of `most_work`.
    growing_generations: generations grow to their full size over so many.
    """

    generations: int = 400
    least_seconds: float = 0.008
    most_seconds: float = 0.1
    least_work: float = 1.0
    most_work: float = 200_000.0
    least_sweeps: int = 1
    growing_generations: int = 1

    def __post_init__(self) -> None:
        require_positive(self)


@dataclass(frozen=True)
class SweepPacingParameters(PacingParameters):
    """The same, for islands that exchange after every generation, which costs about 50 sweeps."""

    generations: int = 100
    least_seconds: float = 0.04
    most_seconds: float = 1.0
    least_work: float = 40_000.0
    most_work: float = 1_000_000.0
    least_sweeps: int = 500
    growing_generations: int = 12


@dataclass(frozen=True)
class BreedingParameters:
    """How a population is bred for one objective.

    members_per_root: the population is this times the square root of the number of children. A
        larger one keeps more variety, and converges later.
    most_members: the largest population.
    least_children: with a budget for fewer on each island, it makes one long annealing instead.
    first_distance: the least distance between members as a round begins, as a share of the distance
        between founders. It falls to nothing as the round ends.
    founding_share: no founder is begun after this share of a round.
    cold_margin: annealings should end this much colder than where they stop gaining.
    cold_gain: the share of its error by which the cold end is moved after each annealing. With 0,
        the annealer's own range is trusted.
    variety: scales how far the islands' first ranges of temperature differ. With 0 they are alike.
    trial_share: where the budget is for one long annealing, this share of it goes to a trial of
        those ranges. More tells them apart more surely, and leaves less for the winner.
    """

    members_per_root: float = 0.35
    most_members: int = 64
    least_children: float = 4.0
    first_distance: float = 0.5
    founding_share: float = 0.4
    cold_margin: float = 0.2
    cold_gain: float = 0.7
    variety: float = 1.0
    trial_share: float = 0.3

    def __post_init__(self) -> None:
        require(self.most_members >= 2, "most_members must be at least 2")
        for name, value in vars(self).items():
            require(value >= 0, f"{name} must not be negative")


@dataclass(frozen=True)
class SweepBreedingParameters(BreedingParameters):
    """The same, for a problem that knows its temperatures, and is solved by short annealings."""

    least_children: float = 0.0
    cold_gain: float = 0.0
    variety: float = 0.0


@dataclass(frozen=True)
class FrontParameters:
    """How a front is searched. Long, middling and short annealings get equal shares of the moves.

    long, middling, short: how many annealings of that kind would fill a round. More cover the front
        more evenly, and push it less far.
    anchored_share: of the short ones, those that minimise a Tchebycheff distance. They reach the
        parts of the front that are not convex.
    crossed_share: of the short ones, those that start from a child of two members of the front.
        They reach points that have no neighbour on it.
    colder: how much colder all of them are than an annealing for one objective.
    """

    long: int = 60
    middling: int = 600
    short: int = 3000
    anchored_share: float = 0.3
    crossed_share: float = 0.15
    colder: float = 0.5

    def __post_init__(self) -> None:
        require(min(self.long, self.middling, self.short) > 0, "each kind needs an annealing")
        shares = self.anchored_share, self.crossed_share
        require(min(shares) >= 0 and sum(shares) <= 1, "the two shares must add up to at most 1")
