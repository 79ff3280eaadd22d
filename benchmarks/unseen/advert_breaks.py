"""Book 260 television adverts into 36 commercial breaks, or turn them down.

An advert pays its rate for each thousand viewers of its target group who watch the break. A break
has a fixed length, may not hold two adverts of one trade, and may hold adverts for adults only
after the watershed. Maximise the revenue.

The reference is greedy: go through all pairs of an advert and a break by falling revenue per
second, and book each pair that still fits.
"""

import random
from dataclasses import dataclass
from types import SimpleNamespace

from skerry.operators import Lists
from skerry.problems import Each, Sum, define_problem


@dataclass(frozen=True)
class Advert:
    seconds: int
    trade: int
    target: int
    rate: int
    adults_only: bool


@dataclass(frozen=True)
class Break:
    seconds: int
    viewers: tuple[int, ...]
    late: bool


class Evening:
    def __init__(self, seed):
        rnd = random.Random(seed)
        self.adverts, self.breaks = [], []
        for _ in range(260):
            seconds = rnd.choice([10, 15, 20, 20, 30, 30, 30, 40, 45, 60])
            trade = int(rnd.triangular(0, 18, 0))
            rate = round(seconds * rnd.uniform(0.35, 0.7))
            self.adverts.append(Advert(seconds, trade, rnd.randrange(6), rate, trade in (3, 9)))
        for slot in range(36):
            audience = 260 - 8 * abs(slot - 21)
            viewers = tuple(round(audience * rnd.uniform(0.4, 1.6)) for _ in range(6))
            self.breaks.append(Break(rnd.choice([120, 150, 180, 210]), viewers, slot >= 22))

    def price(self, a, b):
        advert = self.adverts[a]
        return advert.rate * self.breaks[b].viewers[advert.target]

    def revenue(self, booked, b):
        return sum(self.price(a, b) for a in booked)

    def overrun(self, booked, b):
        return sum(self.adverts[a].seconds for a in booked) - self.breaks[b].seconds

    def rivals(self, booked, b):
        return len(booked) - len({self.adverts[a].trade for a in booked})

    def too_early(self, booked, b):
        if self.breaks[b].late:
            return 0
        return sum(1 for a in booked if self.adverts[a].adults_only)


def book_greedily(evening):
    plan, placed = [[] for _ in evening.breaks], set()
    pairs = [(a, b) for a in range(len(evening.adverts)) for b in range(len(plan))]
    pairs.sort(key=lambda pair: -evening.price(*pair) / evening.adverts[pair[0]].seconds)
    rules = (evening.overrun, evening.rivals, evening.too_early)
    for a, b in pairs:
        if a not in placed and all(rule([*plan[b], a], b) <= 0 for rule in rules):
            plan[b].append(a)
            placed.add(a)
    return [sorted(booked) for booked in plan]


def make():
    evening = Evening(seed=77)

    def check(solution):
        numbers = [int(a) for booked in solution for a in booked]
        assert len(numbers) == len(set(numbers))
        assert set(numbers) <= set(range(len(evening.adverts)))
        total = 0
        for slot, booked in zip(evening.breaks, solution, strict=True):
            left, trades = slot.seconds, []
            for number in booked:
                advert = evening.adverts[int(number)]
                left -= advert.seconds
                assert left >= 0 and advert.trade not in trades
                assert slot.late or not advert.adults_only
                trades.append(advert.trade)
                total += slot.viewers[advert.target] * advert.rate
        return total

    problem = define_problem(
        encoding=Lists(len(evening.adverts), len(evening.breaks), ordered=False, optional=True),
        objectives={"revenue": "max"},
        evaluate=Sum(evening.revenue),
        violation={
            "length": Each(evening.overrun),
            "rivals": Each(evening.rivals),
            "watershed": Each(evening.too_early),
        },
        name="advert_breaks",
    )
    plan = book_greedily(evening)
    reference = sum(evening.revenue(booked, b) for b, booked in enumerate(plan))
    return SimpleNamespace(
        problem=problem, sense="max", reference=reference, kind="greedy", solution=plan, check=check
    )
