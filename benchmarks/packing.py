"""Packing: the pruned hill-climber, and the default search beside the published one."""

import numba
import numpy as np
from harness import DATA, best, files, search, timed

from skerry.operators.kernels.streams import new_stream
from skerry.problems.builtin.packing.board import lay, put
from skerry.problems.builtin.packing.climber import climb, improve_pair
from skerry.problems.builtin.packing.problem import PackingLoader

CONTEST = DATA / "packing/GECCO-contest.txt"


@numba.njit
def _every_pair(rules, board, one, other, gains):
    """Brute force: each of the K x K pairs, scored by its change."""
    first, second = board.cells[one], board.cells[other]
    earned = most = 0.0
    for symbol in range(gains.shape[1]):
        earned += put(rules, board, one, symbol)
        for partner in range(gains.shape[1]):
            earned += put(rules, board, other, partner)
            if earned > most:
                first, second, most = symbol, partner, earned
    put(rules, board, one, first)
    put(rules, board, other, second)


@numba.njit
def _one_pass(rules, board, pairs, start, pruned):
    """Each pair of cells from the same start. Returns what each gains."""
    gains, gained = np.empty((2, len(rules.scores))), np.empty(len(pairs))
    lay(rules, board, start)
    for at in range(len(pairs)):
        one, other = pairs[at]
        if pruned:
            improve_pair(rules, board, one, other, gains)
        else:
            _every_pair(rules, board, one, other, gains)
        gained[at] = -put(rules, board, one, start[one]) - put(rules, board, other, start[other])
    return gained


def climber():
    problem, stream = PackingLoader(files=[str(CONTEST)]).load(), new_stream(0)
    grid = problem.rules, problem.board, problem.touching_cells
    start = problem.encoding.random(1, stream)[0]
    for name in ("a random grid", "a local optimum"):
        pruned, brute = (
            min(
                (timed(_one_pass, *grid[:2], grid[2][::30].copy(), start, way) for _ in range(4)),
                key=lambda run: run[1],
            )
            for way in (True, False)
        )
        same = "the same" if (pruned[0] == brute[0]).all() else "DIFFERENT"
        yield f"400 symbols, {name}", f"{same} gains, {brute[1] / pruned[1]:,.0f} times as fast"
        climb(*grid, start, stream)


def contest():
    common = ["problem=packing", files([CONTEST]), "budget.seconds=600"]
    yield "the default in 10 minutes", f"{best(search(*common)):,.0f}"
    paper = ["experiment=packing_memetic", "algorithm.survive.start=0.5", "runtime=inline"]
    yield "the paper's configuration", f"{best(search(*common, *paper)):,.0f}"
