"""Ask and tell."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mlflow import MlflowClient
from support import UNTRACKED

from skerry.islands import Optimiser, load
from skerry.operators import Bits, Choice, InputError, Lists, Permutation, Variables

WORTH = np.arange(1, 21)
TWO = {"worth": "max", "count": "min"}


def scores(bits):
    return np.column_stack([bits @ WORTH, bits.sum(axis=1)])


def displacement(orders):
    return np.abs(orders - np.arange(orders.shape[1])).sum(axis=1)


@pytest.mark.parametrize("algorithm", [[], ["algorithm=nsga2", "algorithm.population=24"]])
def test_it_nears_the_front_when_told_late_in_part_and_in_any_order(algorithm):
    optimiser = Optimiser(Bits(20), TWO, [*UNTRACKED, *algorithm, "budget.evaluations=1500"])
    rng, waiting, asked = np.random.default_rng(0), np.empty((0, 20), int), []
    while not optimiser.done:
        asked += (new := optimiser.ask(25)).tolist()
        told, waiting = np.split(rng.permutation(np.concatenate([waiting, new])), [-10])
        optimiser.tell(told, scores(told))
    assert len(set(map(tuple, asked))) == len(asked)
    assert sorted(optimiser.pending.tolist()) == sorted(waiting.tolist())
    result = optimiser.result()
    assert result.summary["evaluations"] == len(asked) - 10
    front = result.front.to_pydict()
    assert scores(np.array(front["solution"])).T.tolist() == [front["worth"], front["count"]]
    best = [WORTH[::-1][: int(count)].sum() for count in front["count"]]
    assert len(best) >= 15 and sum(front["worth"]) >= 0.98 * sum(best)


def test_one_objective_with_a_constraint_and_failures():
    optimiser = Optimiser(Permutation(10), {"cost": "min"}, UNTRACKED)
    for _ in range(100):
        orders = optimiser.ask(8)
        values = np.where(orders[:, 9] == 5, np.nan, displacement(orders))
        optimiser.tell(orders, values, violation=orders[:, 0] == 0)
    result = optimiser.result()
    assert result.best == {"solution": [1, 0, *range(2, 10)], "cost": 2}
    assert result.summary["invalid_evaluations"] > 0


PROGRAM = f"""
import os, numpy as np
from skerry.islands import Optimiser
from skerry.operators import Permutation
optimiser = Optimiser(Permutation(10), {{"cost": "min"}}, {UNTRACKED}, "killed")
for turn in range(6):
    orders = optimiser.ask(3)
    optimiser.tell(orders[1:], abs(orders[1:] - np.arange(10)).sum(axis=1))
    if turn == 4:
        optimiser.result()
os._exit(0)
"""


def test_it_goes_on_after_its_process_was_killed_as_if_it_had_not():
    subprocess.run([sys.executable, "-c", PROGRAM], check=True)
    with Path("killed/evaluations.jsonl").open("a") as journal:
        journal.write('{"told": [[0, 1')
    ends = []
    for out, turns in [("killed", 4), ("whole", 10)]:
        optimiser = Optimiser(Permutation(10), {"cost": "min"}, UNTRACKED, out)
        for _ in range(turns):
            orders = optimiser.ask(3)
            optimiser.tell(orders[1:], displacement(orders[1:]))
        result = optimiser.result()
        curve = result.history.select(["evaluations", "hypervolume"])
        ends.append((optimiser.pending.tolist(), result.front, curve))
        optimiser.result()
    assert ends[0] == ends[1] and len(ends[0][0]) == 10
    with pytest.raises(InputError, match="encoding changed"):
        Optimiser(Permutation(11), {"cost": "min"}, UNTRACKED, "killed")


def test_it_is_tracked_and_a_second_one_takes_over():
    words = {"tracking.uri": "sqlite:///store.db", "out": "run"}
    encoding = Variables(routes=Lists(4, 2), fuel=Choice(["gas", "coal"]))
    first = Optimiser(encoding, {"a": "min", "b": "max"}, words)
    plans = first.ask(3)
    first.tell(plans[:2], pd.DataFrame({"b": [5, 6], "a": [1, 2]}))
    second = Optimiser(encoding, {"a": "min", "b": "max"}, words)
    second.tell(second.pending, [{"b": 7, "a": 3}])
    result = second.result()
    assert result.to_pandas()[["a", "b"]].drop_duplicates().to_numpy().tolist() == [
        [1, 5],
        [2, 6],
        [3, 7],
    ]
    tracked = MlflowClient("sqlite:///store.db").get_run(result.summary["mlflow_run_id"])
    assert (tracked.info.status, tracked.data.metrics["evaluations"]) == ("FINISHED", 3)
    assert Path("run/report.html").exists()


def test_mistakes_are_refused_and_leave_no_trace(search):
    optimiser = Optimiser(Bits(2), TWO, UNTRACKED, "run")
    bits = optimiser.ask(6)
    assert len(bits) == 6 and len(set(map(tuple, bits.tolist()))) == 4
    for solutions, values, cause in [
        (bits, np.ones((5, 2)), r"shape \(5, 2\) for 6 solutions"),
        (bits, np.ones(6), "needs 2 values, not 1"),
        (bits, {"worth": [1] * 6, "size": [1] * 6}, "named"),
        (bits + 2, np.ones((6, 2)), "a solution must be"),
    ]:
        with pytest.raises(InputError, match=cause):
            optimiser.tell(solutions, values)
    assert optimiser.result().summary["evaluations"] == len(load("run").front) == 0
    with pytest.raises(InputError, match="algorithm=nsga2"):
        Optimiser(Bits(2), {"a": "min"}, [*UNTRACKED, "algorithm=annealing"])
    with pytest.warns(UserWarning, match="budget.seconds has no effect"):
        Optimiser(Bits(2), TWO, [*UNTRACKED, "budget.seconds=5"]).result()
    with pytest.raises(InputError, match="not an Optimiser's"):
        Optimiser(Bits(2), TWO, out=search("algorithm=nsga2", "budget.generations=0").path)
