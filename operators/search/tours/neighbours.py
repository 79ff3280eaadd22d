"""The k-opt neighbours of tours that a front does not cover yet."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, signed
from skerry.operators.pareto.index import FrontIndex, covers
from skerry.operators.search.tours.chains import (
    ENTRY,
    EXIT,
    MAX_CUTS,
    Chain,
    Ring,
    abandon,
    begin,
    load,
    next_move,
    reconnect,
)
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost
from skerry.operators.search.tours.weighing import Candidates, Weighed

_STEPS_PER_MOVE = 8  # Checking a move against the front costs about as much as this many steps.


class Moves(NamedTuple):
    """A move is far smaller than a tour, and most of them fall to other new ones."""

    points: Array
    plans: Array  # the tour's row, the number of cuts, the cuts, and the mates of their ends


class Sweep(NamedTuple):
    ring: Ring
    chain: Chain
    weighed: Weighed
    candidates: Candidates
    slack: float  # how much of the weighted sum a chain may lose
    steps_per_start: int


def new_moves(room: int, objectives: int) -> Moves:
    return Moves(np.empty((room, objectives)), np.empty((room, 2 + 3 * MAX_CUTS), np.uint32))


@kernel
def list_moves(
    sweep: Sweep, tours: Array, points: Array, front: FrontIndex, moves: Moves
) -> tuple[int, int, int]:
    """Returns how many moves were listed, how many were scored, and the work done."""
    ring, chain = sweep.ring, sweep.chain
    listed = scored = work = 0
    for row in range(len(tours)):
        load(ring, tours[row])
        # No tour may fill the whole list.
        room = listed + (len(moves.points) - listed) // min(len(tours) - row, 4)
        # One way round is enough: some rotation of any move keeps above the floor throughout.
        for city in ring.order:
            begin(chain, ring, sweep.weighed, city, 1)
            held, last_step = signed(1), work + sweep.steps_per_start
            while held and listed < room and work < last_step:
                cuts, held, _, tried = next_move(
                    chain, ring, sweep.weighed, sweep.candidates, held, -sweep.slack
                )
                work += tried + 1
                if cuts:
                    scored, work = scored + 1, work + _STEPS_PER_MOVE
                    _score(chain, cuts, sweep.weighed.costs, points[row], moves.points[listed])
                    if not covers(front, moves.points[listed], False):
                        _write_plan(chain, cuts, row, moves.plans[listed])
                        listed += 1
            abandon(chain, held)
    return listed, scored, work


@inlined
def _score(chain: Chain, cuts: int, costs: EdgeCosts, before: Array, after: Array) -> None:
    steps = chain.steps
    for objective in range(len(before)):
        value, loose = before[objective], steps[cuts - 1, EXIT]
        for step in range(cuts):
            city, freed = steps[step, ENTRY], steps[step, EXIT]
            value += edge_cost(costs, loose, city, objective) - edge_cost(
                costs, freed, city, objective
            )
            loose = freed
        after[objective] = value


@inlined
def _write_plan(chain: Chain, cuts: int, row: int, plan: Array) -> None:
    plan[0], plan[1] = row, cuts
    for at in range(cuts):
        plan[2 + at] = chain.cuts[at]
    for at in range(2 * cuts):
        plan[2 + MAX_CUTS + at] = chain.mates[at]


@kernel
def carry_out(plans: Array, tours: Array, ring: Ring) -> Array:
    moved = np.empty((len(plans), tours.shape[1]), np.int32)
    for row in range(len(plans)):
        plan, tour = plans[row], tours[plans[row, 0]]
        for position in range(len(tour)):
            ring.order[position] = tour[position]
        reconnect(ring, plan[2:], plan[2 + MAX_CUTS :], signed(plan[1]))
        for position in range(len(tour)):
            moved[row, position] = ring.order[position]
    return moved
