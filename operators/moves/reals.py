"""Moves on `Real` numbers. A move's option gives the size of its step."""

from skerry.operators.encodings.real import Real
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback, inlined
from skerry.operators.kernels.streams import below, uniform
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.neighbourhood import SIMILARITY_UNIT, Move, Neighbourhood, combinations
from skerry.operators.moves.picking import pick_first, pick_second
from skerry.operators.moves.workspace import Workspace, changed_span, log_change, set_value

_STEP_SIZES = 9  # The largest is half the range, and each next one is a quarter of the last.
_MOVES_PER_NUMBER = 20  # that count as having tried a number's neighbours
_LARGEST_RATIO = 2.0  # between the two steps of a transfer


class RealState(Struct):
    """The bounds of the numbers, by position within the variable."""

    start: int
    low: Array
    high: Array


@inlined
def _stepped(work: Workspace, state: RealState, position: int) -> float:
    """The number at a position after a random step, within its bounds."""
    low, high = state.low[position - state.start], state.high[position - state.start]
    size = (high - low) / 2 / (1 << (2 * work.option))
    value = work.trial[position] + size * (uniform(work.stream) - uniform(work.stream))
    return min(max(value, low), high)


@callback
def redraw(work: Workspace, state: RealState) -> None:
    """Give one position a new number from its whole range."""
    position = pick_first(work)
    low, high = state.low[position - state.start], state.high[position - state.start]
    set_value(work, position, min(low + uniform(work.stream) * (high - low), high))


@callback
def step(work: Workspace, state: RealState) -> None:
    """Change one number."""
    position = pick_first(work)
    set_value(work, position, _stepped(work, state, position))


@callback
def step_all(work: Workspace, state: RealState) -> None:
    """Change every number at once."""
    for position in range(state.start, state.start + len(state.low)):
        work.trial[position] = _stepped(work, state, position)
    log_change(work, state.start, state.start + len(state.low))


@callback
def transfer(work: Workspace, state: RealState) -> None:
    """Change one number, and another to make up for it: by as much, or by a random multiple."""
    one, other = pick_first(work), pick_second(work)
    set_value(work, one, _stepped(work, state, one))
    ratio = 1.0 if below(work.stream, 2) else _LARGEST_RATIO * (2 * uniform(work.stream) - 1)
    value = work.trial[other] - ratio * (work.trial[one] - work.current[one])
    if other != one and state.low[other - state.start] <= value <= state.high[other - state.start]:
        set_value(work, other, value)


@callback
def _similarity(work: Workspace, state: RealState) -> int:
    first, last = changed_span(work, state.start)
    gained = 0.0
    for other in work.others:
        for position in range(first, last):
            span = state.high[position - state.start] - state.low[position - state.start]
            before, after = work.current[position], work.trial[position]
            gained += (abs(before - other[position]) - abs(after - other[position])) / span
    return round(gained * SIMILARITY_UNIT)


class RealNeighbourhood(Neighbourhood):
    """Steps of many sizes, among which the annealing learns which suit its temperature."""

    similarity = _similarity

    def __init__(self, variable: Variable, model: Model) -> None:
        super().__init__(variable, model)
        encoding = variable.encoding
        assert isinstance(encoding, Real)
        self.size = float(_MOVES_PER_NUMBER * encoding.length)
        low, high = encoding.low.copy(), encoding.high.copy()
        self.state = RealState(start=variable.start, low=low, high=high)

    def moves(self) -> list[Move]:
        return [Move(redraw), *combinations([step, step_all, transfer], options=range(_STEP_SIZES))]
