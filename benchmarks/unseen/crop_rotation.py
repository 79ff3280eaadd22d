"""Plan which of seven crops grows on each of 45 fields in each of eight years.

A field's margin depends on its soil, its area and the crop of the year before. A crop may return to
a field only after a pause of its own. In each year there is a limit on the hectares of each crop
and on irrigation water, and the herd needs a least area of grass. Maximise the total margin.

The reference is greedy. Year by year, it puts to grass the fields that lose least by it until the
herd is fed, then sows the others by falling gain per hectare, and leaves what remains as grass.
"""

from types import SimpleNamespace

import numpy as np

from skerry.operators import Grid
from skerry.problems import Each, Sum, define_problem

FIELDS, YEARS = 45, 8
CROPS = ["grass", "wheat", "barley", "rape", "beans", "potatoes", "beet"]
GRASS = 0
MARGIN = [250, 900, 650, 850, 450, 2100, 1400]
PAUSE = [0, 1, 1, 3, 4, 3, 2]
WATER = [0, 2, 1, 1, 2, 12, 7]
SHARE = [1.0, 0.32, 0.25, 0.15, 0.12, 0.12, 0.15]

rng = np.random.default_rng(1859)
hectares = rng.integers(4, 26, FIELDS)
margin = np.rint(rng.uniform(0.65, 1.3, (FIELDS, len(CROPS))) * MARGIN).astype(int)
after = rng.integers(-120, 60, (len(CROPS), len(CROPS)))
after[[0, 3, 4], 1:] += 160
quota = (np.array(SHARE) * hectares.sum()).astype(int)
water = (rng.uniform(2.3, 3.3, YEARS) * hectares.sum()).astype(int)
fodder = int(0.14 * hectares.sum())


def field_margin(crops, field):
    per_hectare = margin[field, crops[0]]
    for year in range(1, YEARS):
        per_hectare += margin[field, crops[year]] + after[crops[year - 1], crops[year]]
    return hectares[field] * per_hectare


def early_returns(crops, field):
    count = 0
    for year, crop in enumerate(crops):
        for earlier in range(max(0, year - PAUSE[crop]), year):
            if crops[earlier] == crop:
                count += 1
    return count


def over_quota(crops, year):
    sown = np.zeros(len(CROPS))
    for field, crop in enumerate(crops):
        sown[crop] += hectares[field]
    return np.maximum(sown - quota, 0).sum()


def irrigation(crops, year):
    return sum(WATER[crop] * area for crop, area in zip(crops, hectares, strict=True))


def grassland(crops, year):
    return hectares[crops == GRASS].sum()


def greedy_plan():
    plan = np.full((FIELDS, YEARS), GRASS)
    for year in range(YEARS):
        worth = margin + (after[plan[:, year - 1]] if year else 0)
        gain = worth - worth[:, [GRASS]]
        for crop, pause in enumerate(PAUSE):
            gain[(plan[:, max(0, year - pause) : year] == crop).any(axis=1), crop] = -1
        done, fed, room, left = set(), 0, quota.copy(), water[year]
        for field in np.argsort(gain.max(axis=1), kind="stable"):
            if fed < fodder:
                done.add(field)
                fed += hectares[field]
        for cell in np.argsort(-gain, axis=None, kind="stable"):
            field, crop = divmod(cell, len(CROPS))
            area = hectares[field]
            if field in done or gain[field, crop] <= 0:
                continue
            if area <= room[crop] and WATER[crop] * area <= left:
                plan[field, year] = crop
                done.add(field)
                room[crop] -= area
                left -= WATER[crop] * area
    return plan


def check(solution):
    plan = np.array([list(row) for row in solution], dtype=int)
    assert plan.shape == (FIELDS, YEARS) and plan.min() >= 0 and plan.max() < len(CROPS)
    for crop, pause in enumerate(PAUSE):
        for row in plan:
            assert (np.diff(np.flatnonzero(row == crop)) > pause).all()
        assert (hectares @ (plan == crop) <= quota[crop]).all()
    assert (hectares @ np.array(WATER)[plan] <= water).all()
    assert (hectares @ (plan == GRASS) >= fodder).all()
    soil = np.take_along_axis(margin, plan, axis=1).sum(axis=1)
    return int(hectares @ (soil + after[plan[:, :-1], plan[:, 1:]].sum(axis=1)))


def make():
    problem = define_problem(
        Grid(FIELDS, YEARS, len(CROPS)),
        {"margin": "max"},
        Sum(field_margin, over="rows"),
        violation={
            "pause": Each(early_returns, over="rows"),
            "quota": Each(over_quota, over="columns"),
            "water": Each(irrigation, over="columns") - water,
            "fodder": fodder - Each(grassland, over="columns"),
        },
        labels={"values": CROPS},
        drawing={"kind": "grid"},
    )
    plan = greedy_plan()
    return SimpleNamespace(
        problem=problem,
        sense="max",
        reference=int(sum(field_margin(plan[field], field) for field in range(FIELDS))),
        kind="greedy",
        solution=plan.tolist(),
        check=check,
    )
