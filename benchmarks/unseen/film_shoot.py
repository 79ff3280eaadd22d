"""Order the 120 scenes of a television series so that the cast of 48 costs least.

An actor is paid by the hour from the start of their first scene to the end of their last one,
whether they work or wait.

The reference is planted. No order can cost less than the hours that the actors really work. Each
actor's scenes are drawn as a stretch of one hidden order, so in that order nobody waits.
"""

import random
from types import SimpleNamespace

from skerry.operators import Permutation
from skerry.problems import define_problem


def make():
    rnd = random.Random(1927)
    scenes = 120
    hidden = rnd.sample(range(scenes), scenes)
    hours = [rnd.randint(1, 8) for _ in range(scenes)]
    cast = {scene: [] for scene in range(scenes)}
    fee = {}
    for number in range(48):
        actor, lead = f"actor {number + 1}", number < 6
        fee[actor] = rnd.randint(200, 500) if lead else rnd.randint(30, 160)
        count = rnd.randint(25, 50) if lead else rnd.randint(4, 18)
        first = rnd.randint(2 - count, scenes - 2)
        for scene in hidden[max(first, 0) : first + count]:
            cast[scene].append(actor)

    def wages(order):
        called, released, clock = {}, {}, 0
        for scene in order:
            for actor in cast[scene]:
                if actor not in called:
                    called[actor] = clock
                released[actor] = clock + hours[scene]
            clock += hours[scene]
        return sum(fee[actor] * (released[actor] - start) for actor, start in called.items())

    def check(solution):
        order = [int(scene) for scene in solution]
        assert sorted(order) == list(range(scenes))
        bill = 0
        for actor, rate in fee.items():
            on_set = [i for i, scene in enumerate(order) if actor in cast[scene]]
            bill += rate * sum(hours[scene] for scene in order[on_set[0] : on_set[-1] + 1])
        return bill

    return SimpleNamespace(
        problem=define_problem(Permutation(scenes), {"wages": "min"}, wages, batch=False),
        sense="min",
        reference=sum(hours[scene] * fee[actor] for scene in cast for actor in cast[scene]),
        kind="planted",
        solution=hidden,
        check=check,
    )
