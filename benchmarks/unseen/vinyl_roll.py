"""Lay out 90 rectangular signs on a roll of vinyl, 40 units wide, using the shortest length.

A solution is an order of the signs, and for each sign whether it is turned by a quarter. The signs
are slid down the roll in that order, each to where it comes to rest lowest, and then leftmost.

The reference is planted. The signs are cut from a piece 40 by 160 without waste, so their area
rules out anything shorter. Taken from bottom to top and left to right, they form that piece again.
"""

import random
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from skerry.operators import Bits, Permutation, Variables
from skerry.problems import define_problem

WIDTH, LENGTH, SIGNS = 40, 160, 90


class Sign(NamedTuple):
    width: int
    height: int


class Nester:
    def __init__(self, signs, width):
        self.signs, self.width = signs, width

    def resting_place(self, skyline, across):
        best_x, best_y = 0, max(skyline[:across])
        for x in range(1, self.width - across + 1):
            if skyline[x] < best_y:
                y = max(skyline[x : x + across])
                if y < best_y:
                    best_x, best_y = x, y
        return best_x, best_y

    def __call__(self, layout):
        skyline = [0] * self.width
        for number in layout.order:
            sign = self.signs[number]
            across, along = sign.width, sign.height
            if layout.turned[number]:
                across, along = along, across
            x, y = self.resting_place(skyline, across)
            for column in range(x, x + across):
                skyline[column] = y + along
        return max(skyline)


def cut_up(rnd):
    parts = [(0, 0, WIDTH, LENGTH)]
    while len(parts) < SIGNS:
        parts.sort(key=lambda p: (max(p[2:]) >= 6) * p[2] * p[3] * rnd.uniform(0.2, 1))
        y, x, w, h = parts.pop()
        at = rnd.randint(3, max(w, h) - 3)
        if w > h:
            parts += [(y, x, at, h), (y, x + at, w - at, h)]
        else:
            parts += [(y, x, w, at), (y + at, x, w, h - at)]
    rnd.shuffle(parts)
    return parts


def make():
    rnd = random.Random(808)
    parts = cut_up(rnd)
    turned = [rnd.randrange(2) for _ in parts]
    signs = [
        Sign(h, w) if turn else Sign(w, h) for (_, _, w, h), turn in zip(parts, turned, strict=True)
    ]
    assert max(map(max, signs)) <= WIDTH
    assert sum(sign.width * sign.height for sign in signs) == WIDTH * LENGTH

    def check(solution):
        order, turns = list(solution["order"]), list(solution["turned"])
        assert sorted(order) == list(range(SIGNS))
        assert len(turns) == SIGNS and set(turns) <= {0, 1}
        laid = np.zeros((0, 3), dtype=int)  # left, right, top
        for number in order:
            w, h = signs[number][::-1] if turns[number] else signs[number]
            left = np.arange(WIDTH - w + 1)[:, None]
            below = (laid[:, 0] < left + w) & (left < laid[:, 1])
            rests = (below * laid[:, 2]).max(axis=1, initial=0)
            x = rests.argmin()
            laid = np.vstack([laid, [x, x + w, rests[x] + h]])
        return int(laid[:, 2].max())

    problem = define_problem(
        Variables(order=Permutation(SIGNS), turned=Bits(SIGNS)),
        {"length": "min"},
        Nester(signs, WIDTH),
        batch=False,
    )
    return SimpleNamespace(
        problem=problem,
        sense="min",
        reference=LENGTH,
        kind="planted",
        solution={"order": sorted(range(SIGNS), key=parts.__getitem__), "turned": turned},
        check=check,
    )
