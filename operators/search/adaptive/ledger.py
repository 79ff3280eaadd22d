"""Incremental evaluation: a change rescores only the pieces that it touches, and can be undone.

Every number is a cell: first the objectives, then the rows of the constraints, then inner values,
and last the positions of the solution. Edges add a multiple of one cell to another. Pieces call the
user's functions, and combiners take a maximum or a product.
"""

from typing import Any, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.native import address_of, call, record

_REAL, _INDEX = np.float64, np.uint32
CELL = record(
    value=_REAL,
    kept=_REAL,  # the value before the move
    price=_REAL,
    first_edge=_INDEX,
    late_edge=_INDEX,  # edges from here on lead to constraints
    last_edge=_INDEX,
    first=_INDEX,  # in `members`: the pieces that hold a position, or the positions behind a row
    last=_INDEX,
    combiner=np.int32,
    place=_INDEX,  # among the broken rows
    touched=_INDEX,
    constant=_REAL,
)
EDGE = record(weight=_REAL, cell=_INDEX)
PIECE = record(
    address=np.int64,
    data=np.int64,
    k=_INDEX,
    cell=_INDEX,
    width=_INDEX,
    first=_INDEX,  # in `members` if scattered, and otherwise in the solution
    last=_INDEX,
    form=np.uint8,
    floats=np.bool_,
    in_place=np.bool_,  # its positions lie in a row, in the type that it takes
    late=np.bool_,  # only constraints need it
    marked=np.bool_,
)
SCATTERED, WHOLE, LIST = range(3)
COMBINER = record(
    peak=_REAL,
    top=_REAL,  # A smooth maximum guides the search; see `guide`.
    reach=_REAL,
    pull=_REAL,
    first=_INDEX,
    last=_INDEX,
    cell=_INDEX,
    is_product=np.bool_,
    queued=np.bool_,
)
TOTALS = record(
    **dict.fromkeys(["guide", "violation", "penalty", "price_level"], _REAL),
    **dict.fromkeys(["objectives", "rows_end", "first_position", "wholes"], np.int64),
    **dict.fromkeys(["touched", "marked", "queued", "broken", "calls"], np.int64),
    **dict.fromkeys(["raised", "invalid", "stale", "local"], np.bool_),
    separate=np.bool_,  # no row of the constraints depends on more than one piece
)
TOUCHED, MARKED, QUEUED, BROKEN = range(4)
_HUGE = 1e9


class Ledger(NamedTuple):
    cells: Array
    edges: Array
    pieces: Array  # those of the whole solution come first
    combiners: Array
    members: Array
    stacks: Array
    wholes: Array  # room for a piece's values, as integers
    reals: Array  # room for its results, and behind them for its values as floats
    totals: Array


@inlined
def touch(ledger: Ledger, number: int) -> None:
    cell, totals = ledger.cells[number], ledger.totals[0]
    if not cell.touched:
        cell.touched, ledger.stacks[TOUCHED, unsigned(totals.touched)] = 1, number
        totals.touched += 1
    if cell.combiner >= 0 and not ledger.combiners[cell.combiner].queued:
        ledger.combiners[cell.combiner].queued = True
        ledger.stacks[QUEUED, totals.queued] = cell.combiner
        totals.queued += 1


@inlined
def _pass_on(ledger: Ledger, first: int, last: int, before: float, after: float) -> None:
    for at in range(first, last):
        edge = ledger.edges[at]
        touch(ledger, edge.cell)
        cell = ledger.cells[edge.cell]
        cell.value = (cell.value - edge.weight * before) + edge.weight * after


@inlined
def guide(combiner: Any, value: float) -> float:
    """Grows like an exponential, so that a move gains by lowering any piece near the maximum."""
    base = max(1 + (value - combiner.top) / (8 * combiner.reach), 0.0)
    base *= base
    base *= base
    return combiner.pull * base * base


@inlined
def assign(ledger: Ledger, number: int, value: float) -> None:
    cell = ledger.cells[number]
    before = cell.value
    if value == before:
        return
    if not np.isfinite(value):
        ledger.totals[0].invalid = True
        return
    touch(ledger, number)
    cell.value = value
    _pass_on(ledger, cell.first_edge, cell.last_edge, before, value)
    if cell.combiner >= 0:
        combiner = ledger.combiners[cell.combiner]
        ledger.totals[0].guide += guide(combiner, value) - guide(combiner, before)
        fell = before >= max(combiner.peak, ledger.cells[combiner.cell].value)
        combiner.peak = np.inf if fell else max(combiner.peak, value)


@routine
def settle(ledger: Ledger) -> None:
    """Bring the maxima and products up to date. A peak of infinity asks for a new scan."""
    cells, totals = ledger.cells, ledger.totals[0]
    while totals.queued:
        totals.queued -= 1
        combiner = ledger.combiners[ledger.stacks[QUEUED, totals.queued]]
        value = max(combiner.peak, cells[combiner.cell].value)
        if combiner.is_product:
            value = cells[combiner.first].value * cells[combiner.first + 1].value
        elif value == np.inf:
            value = -np.inf
            for number in range(combiner.first, combiner.last):
                value = max(value, cells[number].value)
        combiner.queued, combiner.peak = False, -np.inf
        assign(ledger, combiner.cell, value)


@inlined
def score(ledger: Ledger, piece: Any, values: int, length: int) -> None:
    """Call a piece's function on the numbers at the address `values`."""
    totals = ledger.totals[0]
    totals.calls += 1
    if call(piece.address, piece.data, values, length, piece.k, address_of(ledger.reals)):
        totals.raised = True
        return
    for offset in range(piece.width):
        assign(ledger, unsigned(piece.cell + offset), ledger.reals[offset])


@inlined
def score_in(ledger: Ledger, piece: Any, row: Array) -> None:
    length, values = signed(piece.last) - signed(piece.first), address_of(row)
    if piece.in_place:
        values += 8 * signed(
            ledger.members[piece.first] if piece.form == SCATTERED else piece.first
        )
    else:
        for at in range(length):
            place = piece.first + at
            gene = row[unsigned(ledger.members[place] if piece.form == SCATTERED else place)]
            if piece.floats:
                ledger.reals[at + 1] = gene
            else:
                ledger.wholes[at] = gene
        values = address_of(ledger.reals) + 8 if piece.floats else address_of(ledger.wholes)
    score(ledger, piece, values, length)


@inlined
def mark(ledger: Ledger, number: int) -> None:
    if not ledger.pieces[number].marked:
        totals = ledger.totals[0]
        ledger.pieces[number].marked, ledger.stacks[MARKED, unsigned(totals.marked)] = True, number
        totals.marked += 1


@inlined
def note_position(ledger: Ledger, position: int, gene: float) -> None:
    number = unsigned(ledger.totals[0].first_position + position)
    cell = ledger.cells[number]
    if cell.value != gene:
        touch(ledger, number)
        _pass_on(ledger, cell.first_edge, cell.late_edge, cell.value, gene)
        cell.value = gene
        for at in range(cell.first, cell.last):
            mark(ledger, ledger.members[at])


@inlined
def penalty_change(ledger: Ledger) -> tuple[float, int]:
    """What the move adds to the priced violation, and how many rows it leaves broken."""
    totals = ledger.totals[0]
    change, broken = 0.0, totals.broken
    for at in range(totals.touched if totals.rows_end > totals.objectives else 0):
        cell = ledger.cells[ledger.stacks[TOUCHED, at]]
        if cell.price > 0:
            change += cell.price * (max(cell.value, 0.0) - max(cell.kept, 0.0))
            broken += signed(cell.value > 0) - signed(cell.kept > 0)
    return change * totals.price_level, broken


@inlined
def _breaks(ledger: Ledger, piece: Any) -> bool:
    """Whether it adds to a row that is broken."""
    last = ledger.cells[unsigned(piece.cell + piece.width - 1)].last_edge
    for at in range(ledger.cells[piece.cell].first_edge, last):
        if ledger.cells[ledger.edges[at].cell].value > 0:
            return True
    return False


@inlined
def rescore(ledger: Ledger, row: Array, late: bool, room: float) -> None:
    """What the objectives need of the noted positions; or, if `late`, the rest. That stops once the
    penalties have risen by more than `room`, and no piece is left that could lower them."""
    totals = ledger.totals[0]
    for at in range(totals.touched if late and totals.local else 0):
        number = ledger.stacks[TOUCHED, at]
        if number >= totals.first_position:
            cell = ledger.cells[number]
            _pass_on(ledger, cell.late_edge, cell.last_edge, cell.kept, cell.value)
    urgent = totals.marked
    if late and room < np.inf and totals.separate:
        marked, urgent = ledger.stacks[MARKED], 0
        for at in range(totals.marked if totals.broken else 0):
            if _breaks(ledger, ledger.pieces[marked[at]]):
                marked[at], marked[urgent], urgent = marked[urgent], marked[at], urgent + 1
    for at in range(-totals.wholes, totals.marked):
        piece = ledger.pieces[unsigned(~at if at < 0 else ledger.stacks[MARKED, unsigned(at)])]
        if piece.late == late and not totals.raised:
            score_in(ledger, piece, row)
            if at >= urgent and _breaks(ledger, piece) and penalty_change(ledger)[0] > room:
                break
    if totals.queued:
        settle(ledger)


@inlined
def _forget_move(ledger: Ledger) -> None:
    totals = ledger.totals[0]
    for at in range(totals.marked):
        ledger.pieces[ledger.stacks[MARKED, at]].marked = False
    totals.touched, totals.marked, totals.guide, totals.invalid = 0, 0, 0.0, False


@inlined
def undo(ledger: Ledger) -> None:
    for at in range(ledger.totals[0].touched):
        cell = ledger.cells[ledger.stacks[TOUCHED, at]]
        cell.value, cell.touched = cell.kept, 0
    _forget_move(ledger)


@routine
def commit(ledger: Ledger) -> None:
    totals, stacks = ledger.totals[0], ledger.stacks
    for at in range(totals.touched):
        number = stacks[TOUCHED, at]
        cell = ledger.cells[number]
        if totals.objectives <= number < totals.rows_end:
            change = max(cell.value, 0.0) - max(cell.kept, 0.0)
            totals.violation += change
            totals.penalty += change * cell.price * totals.price_level
            if cell.kept <= 0 < cell.value:
                cell.place, stacks[BROKEN, totals.broken] = totals.broken, number
                totals.broken += 1
            elif cell.value <= 0 < cell.kept:
                totals.broken -= 1
                last = stacks[BROKEN, cell.place] = stacks[BROKEN, totals.broken]
                ledger.cells[last].place = cell.place
        # A huge term that leaves a sum takes the sum's digits with it.
        totals.stale |= abs(cell.kept) > _HUGE and abs(cell.value) < 1e-4 * abs(cell.kept)
        cell.kept, cell.touched = cell.value, 0
    if not totals.broken:
        totals.violation = totals.penalty = 0.0
    _forget_move(ledger)


@routine
def locate_lists(ledger: Ledger, row: Array, before: Array, start: int, separator: int) -> None:
    """Tell the pieces of the lists that begin at `start` where they now lie, and mark those that
    differ from `before`. Each piece of a first list names `start` in `members`."""
    pieces = ledger.pieces
    first = last = first_before = last_before = signed(start)
    for number in range(ledger.totals[0].wholes, len(pieces)):
        piece = pieces[number]
        if piece.form != LIST:
            break
        if ledger.members[number] != start:
            continue
        first, first_before = (last + 1, last_before + 1) if piece.k else (start, start)
        last, last_before = first, first_before
        while row[last] != separator:
            last += 1
        while len(before) and before[last_before] != separator:
            last_before += 1
        same = len(before) > 0 and last - first == last_before - first_before
        for offset in range(last - first if same else 0):
            same &= row[first + offset] == before[first_before + offset]
        piece.first, piece.last = first, last
        if not same:
            mark(ledger, number)
