import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from support import PlainSetting, plain_front, population_of

from skerry.operators import Integers, Population
from skerry.operators.pareto.archive import Archive
from skerry.operators.pareto.cap import enforce_cap
from skerry.operators.pareto.density import thin_by_grid
from skerry.operators.pareto.ranking import crowding, pareto_layers, ranks
from skerry.operators.selection.parents import Best, Tournament
from skerry.operators.selection.survivors import (
    ParetoCrowding,
    ParetoDensity,
    ReplaceRandom,
    ReplaceWorst,
)

seeds, widths = st.integers(0, 10**6), st.integers(1, 5)


def near_a_plane(rng, count, width, grain=None):
    points = rng.dirichlet(np.ones(width), count) + rng.random((count, 1)) * 0.1
    return points if grain is None else np.floor(points * grain) - 3


@given(seeds, widths)
def test_layers_match_moocore_with_ties(seed, width):
    points = np.random.default_rng(seed).integers(-3, 4, (50, width)).astype(float)
    expected = moocore.pareto_rank(points if width > 1 else np.hstack([points, points]))
    assert (pareto_layers(points) == expected - expected.min()).all()


def test_feasible_beats_infeasible_and_less_violation_wins():
    points = np.array([[9.0, 9], [0, 0], [1, 1], [8, 8]])
    assert np.argsort(ranks(points, np.array([0, 2.0, 1, 0]))).tolist() == [3, 0, 2, 1]


def test_crowding_matches_pymoo():
    points = np.random.default_rng(0).dirichlet(np.ones(3), 30)
    np.testing.assert_allclose(
        crowding(points, np.zeros(30, int)) / 3, calc_crowding_distance(points)
    )


@given(seeds, widths)
def test_the_archive_is_the_front_of_all_it_was_offered(seed, width):
    rng = np.random.default_rng(seed)
    offered = population_of(near_a_plane(rng, 300, width, grain=25))
    archive = Archive(Integers(1, 300), width)
    for rows in np.split(np.arange(300), [200, 201, 204, 207, 210, 212, 280]):
        archive.add(offered.take(rows))
    kept = archive.take()
    assert list(map(tuple, kept.objectives)) == plain_front(offered.objectives)
    assert (offered.objectives[kept.solutions[:, 0]] == kept.objectives).all()
    assert archive.add(offered) == 0


def test_the_archive_holds_the_least_violating_until_something_is_feasible():
    archive = Archive(Integers(1, 9), 2)
    assert archive.add(population_of([[0, 0]], [np.inf])) == 0
    archive.add(population_of([[0, 0], [5, 5]], [3, 2]))
    assert (archive.violation, archive.points.tolist()) == (2, [[5, 5]])
    archive.add(population_of([[9, 9], [1, 1]], [0, 1]))
    assert (archive.violation, archive.points.tolist()) == (0, [[9, 9]])


@given(seeds, st.integers(2, 4), st.integers(1, 12))
def test_a_capped_archive_never_loses_hypervolume(seed, width, cap):
    rng, archive, volumes = np.random.default_rng(seed), Archive(Integers(1, 99), width), []

    def volume(points):
        return moocore.hypervolume(points, ref=np.full(width, 2.0))

    for _ in range(8):
        before = archive.points
        archive.add(population_of(near_a_plane(rng, 20, width)))
        enforce_cap(archive, cap, before, volume)
        assert len(archive) <= cap
        volumes.append(volume(archive.points))
    assert (np.diff(volumes) > -1e-12).all()


def test_thinning_keeps_the_ends_and_evens_out_a_cluster():
    x = np.sort(np.concatenate([np.linspace(0, 1, 200), np.linspace(0.5001, 0.502, 2000)]))
    kept = x[thin_by_grid(np.column_stack([x, 1 - x]), 20)]
    assert (len(kept), kept[0], kept[-1]) == (20, 0, 1)
    assert np.diff(kept).max() < 0.15


@pytest.mark.parametrize("survive", [ParetoCrowding(), ParetoDensity()], ids=repr)
@pytest.mark.parametrize("width", [1, 2, 4])
def test_elitist_survival_drops_no_one_who_outranks_a_survivor(survive, width):
    pool = population_of(np.random.default_rng(1).random((40, width)))
    survivors = survive(pool.take(np.arange(15)), pool.take(np.arange(15, 40)), PlainSetting())
    stays, layers = np.isin(np.arange(40), survivors.solutions), pareto_layers(pool.objectives)
    assert stays.sum() == 15
    assert layers[stays].max() <= layers[~stays].min()


def test_displacing_survivals_admit_even_worse_newcomers():
    pool = population_of([[3], [1], [2], [8], [9]])
    groups = pool.take(np.arange(3)), pool.take(np.arange(3, 5)), PlainSetting()
    assert ReplaceWorst()(*groups).objectives.ravel().tolist() == [1, 8, 9]
    assert ReplaceRandom()(*groups).objectives.ravel().tolist()[1:] == [8, 9]


@pytest.mark.parametrize("crowded", [True, False])
def test_a_binary_tournament_picks_the_better_of_two_three_times_in_four(crowded):
    population = population_of([[5, 5], [1, 1]])
    assert Tournament(2, crowded)(population, 4000, PlainSetting()).mean() == pytest.approx(
        0.75, abs=0.03
    )
    assert Best()(population, 1, PlainSetting()).tolist() == [1]


def test_a_population_survives_arrow():
    population = population_of([[1, 2], [np.inf, 4]], [0, np.inf]).with_columns(age=np.ones(2))
    back = Population.from_arrow(population.to_arrow())
    assert back.to_arrow() == population.to_arrow()
    assert back.solutions.dtype == np.int32
    assert back.objectives.flags.writeable
