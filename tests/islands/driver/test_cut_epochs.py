import pyarrow.parquet as pq
import pytest
from support import without_times

from skerry.islands import resume

SMALL = ["algorithm=nsga2", "algorithm.population=20", "problem.cities=30", "checkpoint.keep=1"]


@pytest.mark.parametrize(
    ("islands", "unit", "stops"),
    [
        ("islands=archive", "generations", [15, 40]),
        ("islands=mixed", "generations", [3, 7, 25, 40]),
        ("islands=ring islands.lag=1 islands/topology=random", "generations", [35, 60]),
        ("islands=mixed", "evaluations", [1234, 3000]),
    ],
)
def test_a_run_that_ended_inside_an_epoch_goes_on_as_a_longer_one(search, islands, unit, stops):
    overrides = [*SMALL, *islands.split()]
    whole = search(*overrides, f"budget.{unit}={stops[-1]}")
    result = search(*overrides, f"budget.{unit}={stops[0]}")
    for stop in stops[1:]:
        result = resume(result.path, None, [f"budget.{unit}={stop}"])
    assert result.front == whole.front
    assert without_times(result) == without_times(whole)
    moves = [pq.read_table(each.path / "migrations.parquet") for each in (result, whole)]
    assert moves[0] == moves[1]


def test_without_more_budget_nothing_is_taken_back(search):
    result = search(*SMALL, "islands=archive", "budget.generations=15")
    front = result.front
    again = resume(result.path, None, ["budget.generations=12"])
    assert (again.summary["generations"], again.front) == (15, front)
