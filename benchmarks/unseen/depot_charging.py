"""Choose the quarter of an hour at which each van of a depot starts to charge.

A van charges without a pause at its own power, between its arrival and its departure. The depot
also has a load of its own, which cannot move. The grid bills the square of the load, so the aim is
to minimise the root mean square of the load over the day, in kW.

The reference is planted. The day's energy is the same in every plan, so the root mean square is at
least the mean load. The sessions are cut from bands that run through the whole day, and the fixed
load fills the gaps in them, so one plan has a constant load and reaches that bound.
"""

import math
from types import SimpleNamespace

import numpy as np

from skerry.operators import Integers
from skerry.problems import define_problem

SLOTS = 96
BANDS = [7] * 6 + [11] * 7 + [22] * 6 + [50] * 3 + [150]


def make():
    rng = np.random.default_rng(2718)
    fixed, sessions = np.zeros(SLOTS, dtype=int), []
    for kw in BANDS:
        t = 0
        while t < SLOTS:
            span = int(rng.integers(2, 7) if kw >= 50 else rng.integers(4, 17))
            if t + span > SLOTS or rng.random() < (0.4 if 28 <= t < 68 else 0.05):
                fixed[t : t + span] += kw
            else:
                sessions.append((t, span, kw))
            t += span
    planted, length, power = rng.permutation(sessions).T.copy()
    vans = len(planted)
    arrival = np.maximum(planted - rng.integers(1, 21, vans), 0)
    departure = np.minimum(planted + length + rng.integers(1, 21, vans), SLOTS)

    def rms_load(start):
        load = fixed.astype(float)
        for van in range(vans):
            load[start[van] : start[van] + length[van]] += power[van]
        return np.sqrt(np.mean(load**2))

    def check(solution):
        start = np.array(solution, dtype=int)
        assert start.shape == (vans,)
        assert (start >= arrival).all() and (start + length <= departure).all()
        squares = 0
        for slot in range(SLOTS):
            plugged = (start <= slot) & (slot < start + length)
            squares += int(fixed[slot] + power[plugged].sum()) ** 2
        return math.sqrt(squares / SLOTS)

    assert fixed.sum() + length @ power == SLOTS * sum(BANDS)
    encoding = Integers(vans, low=arrival, high=departure - length)
    return SimpleNamespace(
        problem=define_problem(encoding, {"rms_kw": "min"}, rms_load, batch=False),
        sense="min",
        reference=float(sum(BANDS)),
        kind="planted",
        solution=planted.tolist(),
        check=check,
    )
