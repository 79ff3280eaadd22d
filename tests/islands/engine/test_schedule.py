"""Budgets, migration, merges and splits, and the history that they leave."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import epochs

from skerry.islands.engine import topology
from skerry.operators import InputError
from skerry.operators.kernels.streams import new_stream

GA = ["algorithm=nsga2", "algorithm.population=10", "problem.cities=25"]


def migrations(result):
    return pq.read_table(result.path / "migrations.parquet").to_pylist()


def test_topologies():
    def targets(shape, count, source=0):
        return {b for a, b in shape(count, new_stream(0)) if a == source != b}

    assert targets(topology.Ring(), 4, 3) == {0}
    assert targets(topology.FullyConnected(), 4) == targets(topology.Star(), 4) == {1, 2, 3}
    assert targets(topology.Star(), 4, 2) == {0}
    assert targets(topology.Torus(), 12) == {1, 3, 4, 8}
    assert len(targets(topology.RandomTargets(3), 9)) == 3


@pytest.mark.parametrize(
    "overrides",
    [
        ["islands/topology=torus", "islands.count=5"],
        ["islands/topology=torus", "islands.topology.rows=3"],
        ["islands/topology=edges", "islands.topology.edges=[[0,4]]"],
        ["islands/topology=random", "islands.topology.degree=4"],
    ],
)
def test_a_topology_that_does_not_fit_is_refused(search, overrides):
    with pytest.raises(InputError, match="islands"):
        search(*GA, "islands=ring", *overrides)


def test_each_migration_is_logged(search):
    result = search(
        *GA,
        "islands=ring",
        "islands.topology=edges",
        "islands.topology.edges=[[0,1],[3,1]]",
        "islands.migrate_every=null",
        "islands.migrate_at=[3,14]",
        "islands.replacement=worst",
        "budget.generations=20",
    )
    moves = [(m["generation"], m["source"], m["target"], m["sent"]) for m in migrations(result)]
    assert moves == [(3, 0, 1, 2), (3, 3, 1, 2), (14, 0, 1, 2), (14, 3, 1, 2)]
    assert [m["accepted"] for m in migrations(result)][:2] == [2, 2]
    alone = search(*GA, "islands.count=4", "budget.generations=20")
    same = [
        epochs(result, i)[-1]["hypervolume"] == epochs(alone, i)[-1]["hypervolume"] for i in (1, 2)
    ]
    assert same == [False, True]


def test_a_lag_delays_delivery_by_that_many_epochs(search):
    for lag in (0, 2):
        result = search(*GA, "islands=ring", f"islands.lag={lag}", "budget.generations=60")
        assert {m["epoch"] - m["generation"] // 10 for m in migrations(result)} == {1 + lag}


def test_merge_and_split(search):
    result = search(
        *GA,
        "islands.count=3",
        "islands.merge_at=0.25",
        "islands.split_at=31",
        "budget.generations=60",
    )
    events = [(m["kind"], m["generation"], m["sent"]) for m in migrations(result)]
    assert events == [("merge", 15, 10)] * 2 + [("split", 31, 10)] * 2
    assert [row["generation"] for row in epochs(result, 2)] == [0, 10, 15, 40, 50, 60]
    assert result.summary["evaluations"] == 30 * 61


@pytest.mark.parametrize("lag", [0, 2])
def test_a_merge_at_a_share_of_the_evaluations(search, lag):
    result = search(
        *GA, "islands=ring", f"islands.lag={lag}", "islands.merge_at=0.5", "budget.evaluations=4100"
    )
    assert epochs(result, 3)[-1]["evaluations"] == 4100 // 2 // 4
    assert result.summary["evaluations"] == 4100


def test_specialists_pull_towards_their_own_objective(search):
    result = search(
        "experiment=modeco6",
        "problem.cities=30",
        "algorithm.population=60",
        "budget.generations=100",
    )
    first, second = epochs(result, 0)[1], epochs(result, 1)[1]
    assert first["generation"] == 10
    assert first["best_length_1"] < second["best_length_1"]
    assert first["best_length_2"] > second["best_length_2"]
    assert (first["repair_share_length_1"], second["repair_share_length_1"]) == (1, 0)


def test_nothing_flows_back_from_the_archive_island(search):
    common = [
        "problem.cities=30",
        "algorithm.population=30",
        "budget.generations=40",
        "islands.epoch=1",
    ]
    plain, evolved = (search(f"experiment=modeco{number}", *common) for number in (3, 9))
    assert epochs(plain, 0)[-1]["hypervolume"] == epochs(evolved, 0)[-1]["hypervolume"]
    assert evolved.summary["hypervolume"] > plain.summary["hypervolume"]
    assert evolved.summary["islands"][1]["front_points"] > 0


def test_budgets_replace_the_default_and_the_first_reached_ends_the_run(search):
    assert search(*GA).summary["generations"] == 500
    assert search(*GA, "budget.evaluations=6005").summary["evaluations"] == 6005
    both = search(*GA, "budget.evaluations=6005", "budget.generations=7").summary
    assert (both["generations"], both["ended_by"]) == (7, "generations")
    timed = search(*GA, "islands=ring", "budget.seconds=0.3").summary
    assert timed["ended_by"] == "seconds"
    assert timed["seconds"]["search"] >= 0.3


def test_targets(search):
    best = search(*GA, "problem.objectives=1", "budget.target=30000")
    assert best.best["length"] <= 30000 < epochs(best)[-2]["best_length"]
    point = search(*GA, "budget.target=[40000,40000]")
    assert any(max(row["length_1"], row["length_2"]) <= 40000 for row in point.front.to_pylist())
    volume = search(*GA, "budget.target=6e8", "reference_point=[60000,60000]")
    assert epochs(volume)[-2]["hypervolume"] < 6e8 <= volume.summary["hypervolume"]
    with pytest.raises(InputError, match="give its generation"):
        search("experiment=modeco6", "budget.target=1e9")


def test_history_has_every_generation_in_which_an_island_improved(search):
    def history(epoch):
        return search(*GA, f"islands.epoch={epoch}", "budget.generations=40").history.to_pylist()

    def essence(row):
        return row["generation"], row["evaluations"], row["best_length_1"], row["best_length_2"]

    every = [essence(row) for row in history(1) if (row["kind"], row["island"]) == ("epoch", 0)]
    improved = every[:1] + [b for a, b in pairwise(every) if np.less(b[2:], a[2:]).any()]
    assert [essence(row) for row in history(40) if row["kind"] == "improvement"] == improved
    assert 3 < len(improved) < 41


def test_stopping_on_convergence_or_stagnation(search):
    small = [
        "algorithm=set_de",
        "problem.objectives=1",
        "problem.cities=12",
        "algorithm.population=20",
    ]
    converged = search(*small)
    assert (converged.summary["ended_by"], epochs(converged)[-1]["entropy"]) == ("convergence", 0)
    stagnant = search(*small, "budget.stagnation=7", "islands.epoch=1")
    lengths = [row["best_length"] for row in epochs(stagnant)]
    assert lengths[-9] > lengths[-8] == lengths[-1]


@pytest.mark.parametrize(
    "search_of_one",
    [
        ["problem=max_cut", "algorithm=memetic", "algorithm.effort=0.01"],
        ["problem=diversity", "algorithm=iterated_greedy"],
    ],
)
def test_a_search_of_one_solution_splits_but_cannot_converge(search, search_of_one):
    events = ["islands.count=3", "islands.merge_at=1", "islands.split_at=3"]
    result = search(*search_of_one, *events, "budget.generations=5")
    assert [row["sent"] for row in migrations(result) if row["kind"] == "split"] == [1, 1]
    with pytest.raises(InputError, match="needs an algorithm with a population"):
        search(*search_of_one, "budget.converged=true")


@pytest.mark.parametrize("merge_at", ["0", "0.5"])
def test_progress_follows_all_evaluations_through_a_merge(search, merge_at):
    Path("spy.py").write_text(
        "def move(x, context):\n"
        "    print(context.progress, file=open('seen', 'a'))\n"
        "    return context.encoding.mutate(x, context.stream)\n"
    )
    spied = ["algorithm.mutation._target_=spy.py:move", "+algorithm.mutation._partial_=true"]
    spied += ["islands=ring", f"islands.merge_at={merge_at}"]
    search(*GA, *spied, "budget.evaluations=4000")
    seen = np.loadtxt("seen")
    assert (seen > 0.97).mean() < 0.1 < 0.97 < seen.max()


def test_the_islands_parts_may_refuse_a_problem(search):
    with pytest.raises(InputError, match="one objective"):
        search(*GA, "islands=distant_ring")
