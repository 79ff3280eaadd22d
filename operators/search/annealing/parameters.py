"""The numbers that steer the annealer. A config sets them under `algorithm.annealer`."""

from dataclasses import dataclass, field

from skerry.operators.errors import require, require_positive
from skerry.operators.moves.lists.parameters import ListParameters


@dataclass(frozen=True)
class TemperatureParameters:
    """The range of temperatures, as the shares of worsening moves that are accepted at its hot and
    at its cold end. Higher shares explore more and polish less.

    unconstrained: with small moves and no constraints.
    constrained: with small moves and constraints. Changing penalty weights add to the share.
    large_moves: with ruin and recreate, on lists of the usual length.
    batch: for functions that are scored in batches, and so get few evaluations.
    ceiling_factor: with constraints, the objective alone may accept at most so many times the
        share. More lets the temperature follow the penalties further above the objective's scale.
    large_move_ceiling_factor: the same, with ruin and recreate.
    least_gain: how strongly a temperature is corrected once it is well known. More follows the
        search faster, with more noise.
    """

    unconstrained: list[float] = field(default_factory=lambda: [0.1, 0.004])
    constrained: list[float] = field(default_factory=lambda: [0.02, 0.0004])
    large_moves: list[float] = field(default_factory=lambda: [0.2, 0.01])
    batch: list[float] = field(default_factory=lambda: [0.02, 0.0005])
    ceiling_factor: float = 15.0
    large_move_ceiling_factor: float = 2.5
    least_gain: float = 0.002

    def __post_init__(self) -> None:
        require_positive(self)
        for name, shares in vars(self).items():
            if isinstance(shares, list):
                is_range = len(shares) == 2 and 1 >= shares[0] >= shares[1] > 0
                require(is_range, f"{name} must be two shares above 0, the larger first")


@dataclass(frozen=True)
class PenaltyRegime:
    """How all penalty weights together change after a sweep of small moves.

    fall: the share by which they fall while no constraint is violated.
    tolerated: with many constraints in pieces, they fall at most so fast that about this many of
        them are violated at a time, times the share of worsening moves that is accepted.
    patience: so many sweeps in a row may end feasible, or infeasible, before they are hurried.
    hurry: the further share by which they then fall, or rise.
    """

    fall: float = 0.001
    tolerated: float = 10_000.0
    patience: int = 1000
    hurry: float = 0.001

    def __post_init__(self) -> None:
        require_positive(self)
        require(self.hurry < 1, "hurry must be below 1")


@dataclass(frozen=True)
class LargeMovePenaltyRegime(PenaltyRegime):
    """The same, with ruin and recreate, whose sweeps are fewer and go further."""

    fall: float = 0.0002
    tolerated: float = 100.0
    patience: int = 100
    hurry: float = 0.005


@dataclass(frozen=True)
class PenaltyParameters:
    """How penalty weights change; see penalties.py.

    rise: the share by which the weight of each violated constraint rises after a sweep. More finds
        feasible solutions sooner, and crosses infeasible ground less.
    first_factor: how many times its first guess a weight is at the start.
    first_speed: how many times as fast weights change at first, when they are only guesses.
    """

    rise: float = 0.001
    first_factor: float = 10.0
    first_speed: float = 16.0
    small_moves: PenaltyRegime = field(default_factory=PenaltyRegime)
    large_moves: LargeMovePenaltyRegime = field(default_factory=LargeMovePenaltyRegime)

    def __post_init__(self) -> None:
        require_positive(self)
        fastest = max(self.small_moves.fall, self.large_moves.fall) * max(self.first_speed, 1)
        require(fastest < 1, "fall times first_speed must be below 1")


@dataclass(frozen=True)
class MoveChoiceParameters:
    """How often each move is drawn; see move_choice.py.

    even_share: the share of draws that is spread evenly, whatever the moves earn. More keeps
        knowledge of poor moves fresh, and wastes more on them.
    fixed_share: the share of the moves that have fixed shares, if there are others too.
    """

    even_share: float = 0.2
    fixed_share: float = 0.5

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            require(0 < share < 1, f"{name} must be between 0 and 1, not {share}")


@dataclass(frozen=True)
class AnnealerParameters:
    """All of them, by topic."""

    temperature: TemperatureParameters = field(default_factory=TemperatureParameters)
    penalties: PenaltyParameters = field(default_factory=PenaltyParameters)
    moves: MoveChoiceParameters = field(default_factory=MoveChoiceParameters)
    lists: ListParameters = field(default_factory=ListParameters)
