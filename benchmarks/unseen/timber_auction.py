"""Pick the winners of an auction in which sawmills make 700 bids for bundles of 180 forest lots.

A bid is for all of its lots or none. No lot may be sold twice, and no mill may win more than three
bids. Maximise the takings.

The reference is planted. Each lot has a hidden value, and no bid offers more than the values of
its lots, so the takings cannot exceed the value of the whole forest. Some bids that share out all
the lots, with at most three for a mill, offer exactly that.
"""

from collections import Counter
from types import SimpleNamespace

import numpy as np
from scipy import sparse

from skerry.operators import Bits
from skerry.problems import Linear, define_problem

LOTS, BIDS, MILLS, MOST_WINS = 180, 700, 24, 3


def collect_bids():
    rng = np.random.default_rng(1212)
    value, where = rng.integers(200, 2000, LOTS), rng.uniform(0, 100, (LOTS, 2))
    nearest = np.argsort(np.linalg.norm(where[:, None] - where, axis=2), axis=1)
    bids, unsold = [], set(range(LOTS))
    turns = rng.permutation(np.repeat(np.arange(MILLS), MOST_WINS))
    while unsold:
        near = [int(lot) for lot in nearest[rng.choice(sorted(unsold))] if lot in unsold]
        lots = near[: rng.integers(3, 7)]
        unsold -= set(lots)
        bids.append((int(turns[len(bids)]), lots, int(value[lots].sum())))
    winners = len(bids)
    while len(bids) < BIDS:
        lots = rng.choice(nearest[rng.integers(LOTS), :14], rng.integers(2, 8), replace=False)
        offer = int(value[lots].sum() * rng.uniform(0.8, 1.0))
        bids.append((int(rng.integers(MILLS)), lots.tolist(), offer))
    shuffle = rng.permutation(BIDS)
    return [bids[i] for i in shuffle], [int(i < winners) for i in shuffle], int(value.sum())


def make():
    bids, planted, forest = collect_bids()
    wants, made_by = np.zeros((LOTS, BIDS), dtype=int), np.zeros((MILLS, BIDS), dtype=int)
    for number, (mill, lots, _) in enumerate(bids):
        wants[lots, number] = made_by[mill, number] = 1

    problem = define_problem(
        Bits(BIDS),
        {"takings": "max"},
        Linear(np.array([offer for _, _, offer in bids])),
        violation={
            "sold once": Linear(sparse.csr_matrix(wants)) - 1,
            "wins per mill": Linear(made_by) - MOST_WINS,
        },
    )

    def check(solution):
        assert all(bit in (0, 1) for bit in solution)
        won = [bid for bid, bit in zip(bids, solution, strict=True) if bit]
        sold = [lot for _, lots, _ in won for lot in lots]
        assert len(sold) == len(set(sold))
        assert all(wins <= MOST_WINS for wins in Counter(mill for mill, _, _ in won).values())
        return sum(offer for _, _, offer in won)

    return SimpleNamespace(
        problem=problem,
        sense="max",
        reference=forest,
        kind="planted",
        solution=planted,
        check=check,
    )
