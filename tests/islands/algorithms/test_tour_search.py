"""The default search for one-objective tours."""

import math
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import QUIET, PlainSetting, population_of

from skerry.islands import resume
from skerry.islands.algorithms.tour_plan import TourRoundPlan
from skerry.islands.config.compose import Composer
from skerry.islands.engine.budget import Limit
from skerry.operators import Tour
from skerry.operators.selection.guests import GUEST, HostGuests

CITIES = ["problem.objectives=1", "problem.cities=300", "algorithm.effort=0.1"]


@pytest.mark.parametrize(
    ("overrides", "islands"),
    [
        (["problem.files=a.tsp"], "guests"),
        (["problem.files=[a.tsp]", "algorithm=memetic", "islands/topology=ring"], "guests"),
        (["problem.files='a, b.tsp'"], "guests"),
        (["problem.objectives=1"], "guests"),
        (["problem.objectives=1", "islands=ring"], "ring"),
        (["problem.files=[a.tsp,b.tsp]"], "regions"),
        (["problem.objectives=1", "algorithm=ga"], "single"),
    ],
)
def test_one_objective_chooses_its_islands(overrides, islands):
    assert Composer().compose(overrides).choices["islands"] == islands


def test_guests_displace_only_older_guests():
    residents = population_of([[9], [8], [1], [2]]).with_columns(
        **{GUEST: np.array([0, 0, 1, 1.0])}
    )
    settled = HostGuests()(residents, population_of([[5]]), PlainSetting(Tour(3)))
    assert settled.objectives[:, 0].tolist() == [9, 8, 5, 1]
    assert settled.column(GUEST).tolist() == [0, 0, 1, 1]
    plain = HostGuests()(residents.bare(), population_of([[5]]), PlainSetting(Tour(3)))
    assert sorted(plain.objectives[:, 0]) == [1, 2, 5, 8]


def test_the_population_grows_with_the_budget_until_it_is_too_large_to_travel():
    def members(evaluations, islands=1):
        context = SimpleNamespace(
            horizon=Limit(evaluations=evaluations),
            evaluations=evaluations / 10,
            head_start=0,
            encoding=Tour(3000),
            islands=islands,
        )
        plan = TourRoundPlan()
        plan.begin_step(1e6, 1e6, 0, context)
        return plan.affordable(1, context)

    assert members(1e3) == 0
    assert members(1e6) == pytest.approx(10 * members(1e5), rel=0.1)
    assert members(1e12) * 3000 <= 2e6
    assert members(1e12, 256) * 256 * 3000 <= 3e7


def test_a_resumed_run_equals_a_whole_one_and_keeps_gaining(search):
    half, whole = (search(*CITIES, f"budget.generations={count}") for count in (3, 11))
    before = half.best["length"]
    resumed = resume(half.path, None, [*QUIET, "budget.generations=11"])
    assert resumed.front == whole.front
    assert resumed.summary["evaluations"] == whole.summary["evaluations"]
    assert whole.best["length"] < before
    assert pq.read_table(whole.path / "migrations.parquet")["accepted"].to_numpy().sum() > 100


@pytest.mark.parametrize(
    "islands",
    [["islands=ring", "islands.migrate_every=1"], ["islands.merge_at=7", "islands.split_at=9"]],
)
def test_other_schedules_leave_a_good_tour(search, islands):
    expected = 0.7124 * 4000 * 300**0.5 * (1 + 0.7 / 300**0.5)  # the optimum, with the border
    assert search(*CITIES, *islands, "budget.generations=12").best["length"] < 1.04 * expected


@pytest.mark.parametrize("budget", ["budget.generations=10", "budget.evaluations=60000"])
def test_clusters_on_a_circle_are_visited_in_turn(search, budget):
    """Cities in convex position are best visited in their order around the hull."""
    rng = np.random.default_rng(0)
    angles = np.sort((rng.random((8, 1)) * 6 + rng.random((8, 30)) / 100).ravel())
    points = np.column_stack([np.cos(angles), np.sin(angles)]) * 1000
    np.save("a.npy", rng.permutation(points))
    hull = sum(map(math.dist, points, np.roll(points, 1, axis=0)))
    found = search("problem.files=a.npy", "algorithm.effort=0.1", budget).best["length"]
    assert found == pytest.approx(hull)
