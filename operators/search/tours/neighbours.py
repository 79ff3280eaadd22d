"""Lists the k-opt neighbours of some tours that a front does not cover yet.

This is the step of Pareto local search. Chains are pruned by a weighted sum, of which they may
lose a little, and each move that they find is scored on all objectives. Moves are listed rather
than made, since a move is far smaller than a tour, and other new ones dominate most of them.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, signed
from skerry.operators.pareto.index import FrontIndex, covers
from skerry.operators.search.tours.chains import (
    ENTRY,
    EXIT,
    MAX_CUTS,
    ArrayTour,
    Chain,
    abandon,
    begin,
    load,
    next_move,
    reconnect,
)
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost
from skerry.operators.search.tours.weighing import Candidates, Weighed

# Work is counted in steps of a chain. Checking a move against the front takes about this many.
_STEPS_PER_MOVE = 8
# A tour may fill one of this many parts of the room left. More leave more for the later tours.
_ROOM_PARTS = 4

# The columns of `MoveList.records`.
_TOUR = 0  # the row of the tour that the move changes
_CUT_COUNT = 1
_CUTS = 2  # where the chain's `cuts` begin
_MATES = _CUTS + MAX_CUTS  # where the chain's `mates` begin
_COLUMNS = _MATES + 2 * MAX_CUTS


class MoveList(NamedTuple):
    """Room for moves: the objectives that each leads to, and a record of how to make it."""

    points: Array
    records: Array


class MoveScan(NamedTuple):
    """The working arrays and the limits of one scan for moves."""

    tour: ArrayTour
    chain: Chain
    weighed: Weighed
    candidates: Candidates
    slack: float  # how much of the weighted sum a chain may lose
    steps_per_start: int  # the most work for the chains from one city


def new_move_list(room: int, objectives: int) -> MoveList:
    """Allocates a list with room for so many moves."""
    return MoveList(np.empty((room, objectives)), np.empty((room, _COLUMNS), np.uint32))


@kernel
def list_moves(
    scan: MoveScan, tours: Array, points: Array, front: FrontIndex, moves: MoveList
) -> tuple[int, int, int]:
    """Lists moves from `tours`, whose objectives are `points`, to points that the front lacks.

    Returns how many moves were listed, how many were scored, and the work done.
    """
    tour, chain = scan.tour, scan.chain
    listed = scored = work = 0
    for row in range(len(tours)):
        load(tour, tours[row])
        most_listed = listed + (len(moves.points) - listed) // min(len(tours) - row, _ROOM_PARTS)
        # One way round is enough: some rotation of any move keeps above the floor throughout.
        for city in tour.order:
            begin(chain, tour, scan.weighed, city, 1)
            held = signed(1)
            most_work = work + scan.steps_per_start
            while held and listed < most_listed and work < most_work:
                cuts, held, _, tried = next_move(
                    chain, tour, scan.weighed, scan.candidates, held, -scan.slack
                )
                work += tried + 1
                if cuts:
                    scored += 1
                    work += _STEPS_PER_MOVE
                    _score(chain, cuts, scan.weighed.costs, points[row], moves.points[listed])
                    if not covers(front, moves.points[listed], False):
                        _write_record(chain, cuts, row, moves.records[listed])
                        listed += 1
            abandon(chain, held)
    return listed, scored, work


@inlined
def _score(chain: Chain, cuts: int, costs: EdgeCosts, before: Array, after: Array) -> None:
    """Writes into `after` what the chain's move makes of the objectives `before`."""
    steps = chain.steps
    for objective in range(len(before)):
        value, loose = before[objective], steps[cuts - 1, EXIT]
        for step in range(cuts):
            city, freed = steps[step, ENTRY], steps[step, EXIT]
            added = edge_cost(costs, loose, city, objective)
            removed = edge_cost(costs, freed, city, objective)
            value += added - removed
            loose = freed
        after[objective] = value


@inlined
def _write_record(chain: Chain, cuts: int, row: int, record: Array) -> None:
    """Records the chain's move as one on the tour in `row`."""
    record[_TOUR] = row
    record[_CUT_COUNT] = cuts
    for at in range(cuts):
        record[_CUTS + at] = chain.cuts[at]
    for at in range(2 * cuts):
        record[_MATES + at] = chain.mates[at]


@kernel
def carry_out(records: Array, tours: Array, scratch: ArrayTour) -> Array:
    """Returns the tour that each recorded move makes of its row of `tours`."""
    moved = np.empty((len(records), tours.shape[1]), np.int32)
    for row in range(len(records)):
        record = records[row]
        tour = tours[record[_TOUR]]
        for position in range(len(tour)):  # `reconnect` does not read the places.
            scratch.order[position] = tour[position]
        reconnect(scratch, record[_CUTS:], record[_MATES:], signed(record[_CUT_COUNT]))
        for position in range(len(tour)):
            moved[row, position] = scratch.order[position]
    return moved
