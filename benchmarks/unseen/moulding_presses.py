"""Share 150 moulding orders among 10 identical presses, and sequence each press.

Before each order the press is changed over, which takes longer the more the tool, the colour and
the melt temperature differ from those of the order before. The first order of a press needs only
the basic changeover. Minimise the minute at which the last press finishes.

The reference is planted. Every order costs at least its run time plus the basic changeover, so no
plan ends before the total of these divided by the number of presses. The orders are made as ten
chains that need only basic changeovers and all end at exactly that minute.
"""

from types import SimpleNamespace

import numpy as np

from skerry.operators import Lists
from skerry.problems import Max, define_problem

PRESSES, PER_PRESS, FINISH, BASIC = 10, 15, 2400, 15
ORDERS = PRESSES * PER_PRESS


def order_book():
    rng = np.random.default_rng(4101)
    minutes, tool, shade, heat = np.zeros((4, ORDERS), dtype=int)
    chains = rng.permutation(ORDERS).reshape(PRESSES, PER_PRESS)
    for chain in chains:
        spare = FINISH - PER_PRESS * (BASIC + 30)
        minutes[chain] = 30 + rng.multinomial(spare, rng.dirichlet(np.full(PER_PRESS, 2.0)))
        tool[chain] = rng.integers(4)
        shade[chain] = np.sort(rng.integers(0, 12, PER_PRESS))
        heat[chain] = rng.integers(190, 250) + np.cumsum(rng.integers(-10, 11, PER_PRESS))
    changeover = (
        BASIC
        + 45 * (tool[:, None] != tool)
        + 6 * np.maximum(shade[:, None] - shade, 0)  # purging, from dark to light
        + np.maximum(abs(heat[:, None] - heat) - 10, 0)
    )
    return minutes, changeover, chains.tolist()


def make():
    minutes, changeover, chains = order_book()

    def busy_until(orders, press):
        clock, before = 0, -1
        for order in orders:
            clock += BASIC if before < 0 else changeover[before, order]
            clock += minutes[order]
            before = order
        return clock

    def check(solution):
        plan = [np.array(list(orders), dtype=int) for orders in solution]
        assert len(plan) == PRESSES
        assert sorted(np.concatenate(plan)) == list(range(ORDERS))
        ends = [BASIC + minutes[p].sum() + changeover[p[:-1], p[1:]].sum() for p in plan if len(p)]
        return int(max(ends))

    assert changeover.min() == BASIC and minutes.sum() + BASIC * ORDERS == PRESSES * FINISH
    problem = define_problem(Lists(ORDERS, PRESSES), {"finish": "min"}, Max(busy_until))
    return SimpleNamespace(
        problem=problem, sense="min", reference=FINISH, kind="planted", solution=chains, check=check
    )
