"""Choose 50 of 480 surveyed spots for wind turbines, to maximise the yearly energy in MWh.

Each spot has a yield of its own, and each turbine takes some energy from those in its wake, summed
over a wind rose. Turbines must stand at least 380 m apart, which the score enforces by a large
penalty for each pair that is closer.

The reference is greedy: 50 times over, add the allowed spot that adds most energy.
"""

from itertools import combinations
from types import SimpleNamespace

import numpy as np

from skerry.operators import Subset
from skerry.problems import define_problem

TURBINES, SPACING, PENALTY = 50, 380.0, 1_000_000
ROSE = np.array([4, 4, 5, 6, 5, 5, 8, 14, 19, 15, 9, 6]) / 100


def survey():
    rng = np.random.default_rng(360)
    xy = 210.0 * np.indices((24, 20)).reshape(2, -1).T + rng.uniform(-70, 70, (480, 2))
    free = 9000 + rng.normal(0, 120, len(xy))
    for hill in rng.uniform(0, 4400, (7, 2)):
        free += rng.uniform(500, 1500) * np.exp(-((xy - hill) ** 2).sum(axis=1) / 700**2)
    offset = xy[None, :] - xy[:, None]
    share = np.zeros((len(xy), len(xy)))
    for sector, frequency in enumerate(ROSE):
        angle = np.radians(30 * sector)
        along = offset @ [np.sin(angle), np.cos(angle)]
        across = offset @ [np.cos(angle), -np.sin(angle)]
        radius = 60 + 0.09 * np.abs(along)
        share += frequency * (along > 0) * 1.3 * (60 / radius * np.exp(-abs(across) / radius)) ** 2
    return xy, np.rint(free).astype(int), np.rint(share * free).astype(int)


def make():
    xy, free, wake = survey()
    too_close = np.linalg.norm(xy[:, None] - xy, axis=2) < SPACING
    np.fill_diagonal(too_close, False)

    def energy(spots):
        lost = wake[spots][:, spots].sum()
        clashes = too_close[spots][:, spots].sum() // 2
        return free[spots].sum() - lost - PENALTY * clashes

    def check(solution):
        spots = [int(spot) for spot in solution]
        assert len(spots) == len(set(spots)) == TURBINES
        assert all(0 <= spot < len(xy) for spot in spots)
        total = sum(int(free[spot]) for spot in spots)
        for a, b in combinations(spots, 2):
            assert np.hypot(*(xy[a] - xy[b])) >= SPACING
            total -= int(wake[a, b] + wake[b, a])
        return total

    gain, chosen, reference = free.astype(float), [], 0
    for _ in range(TURBINES):
        spot = int(gain.argmax())
        chosen.append(spot)
        reference += int(gain[spot])
        gain -= wake[spot] + wake[:, spot]
        gain[too_close[spot]] = gain[spot] = -np.inf

    problem = define_problem(
        Subset(len(xy), TURBINES),
        {"MWh": "max"},
        energy,
        batch=False,
        drawing={"kind": "points", "points": xy},
    )
    return SimpleNamespace(
        problem=problem,
        sense="max",
        reference=reference,
        kind="greedy",
        solution=sorted(chosen),
        check=check,
    )
