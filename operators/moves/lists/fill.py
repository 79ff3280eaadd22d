"""A slope on the plateau of a fixed charge.

A list that costs a fixed amount once it is used gives no sign of progress until its last item has
left. So the search adds a term that is 0 for an empty and for a full list, and highest for a half
full one. A move then gains by taking an item from an emptier list to a fuller one, until the
emptier one is closed. The term only guides: it never decides which solution is the best.
"""

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, unsigned
from skerry.operators.moves.lists.state import ListState
from skerry.operators.moves.workspace import Workspace


@inlined
def is_guided_by_fill(work: Workspace, state: ListState) -> bool:
    """Whether the term applies. It distorts any other costs, so with those it ends as the search
    cools."""
    return state.fill_weight > 0 and (work.is_hot or state.counts_lists_only)


@inlined
def load_of(state: ListState, items: Array) -> float:
    """How much of a list's capacity the items take up."""
    load = 0.0
    for item in items:
        load += state.item_sizes[unsigned(item)]
    return load


@inlined
def fill_cost(state: ListState, number: int, load: float) -> float:
    """The term for one list."""
    entry = state.lists[unsigned(number)]
    fill = min(load / entry.capacity, 1.0)
    return state.fill_weight * entry.fixed_cost * fill * (1 - fill)
