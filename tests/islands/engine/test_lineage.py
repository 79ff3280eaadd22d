"""Which migrations led to a new best."""

import numpy as np
import pyarrow.parquet as pq
from support import epochs

from skerry.islands import resume
from skerry.islands.engine.lineage import ARRIVED_FROM, ancestors, descents
from skerry.islands.engine.messages import ID
from skerry.operators import Bits, Population
from skerry.tracking.store.folder import RunFolder

GA = ["algorithm=ga", "algorithm.population=10", "problem.cities=25", "problem.objectives=1"]
GA += ["islands=ring", "islands.epoch=2", "islands.migrate_every=10"]


def bits(*words, **columns):
    solutions = np.array([list(map(int, word)) for word in words], Bits(6).dtype)
    columns = {name: np.array(values, float) for name, values in columns.items()}
    return Population(solutions, np.zeros((len(words), 1)), np.zeros(len(words)), columns)


def migrations(path):
    return pq.read_table(path / "migrations.parquet").to_pylist()


def test_a_find_comes_from_the_migrant_that_it_is_closest_to():
    residents = bits("000000", "000001")
    settled = bits("000000", "111100", **{ARRIVED_FROM: [0, 3 + 1]})
    found = bits("111110", "000011", "110000", **{ID: [1, 2, 3]})  # The last is a tie.
    assert descents(Bits(6), found, ancestors(residents, settled, 7)) == {1: (7, 3)}
    assert ancestors(residents, residents, 7) is None


def test_credit_goes_to_migrants_that_stayed_on_the_island_that_set_the_best(search):
    result = search(*GA, "budget.generations=60")
    credited = [row for row in migrations(result.path) if row["new_best_epoch"]]
    best = [row["best_length"] for row in epochs(result)]
    for row in credited:
        epoch = row["new_best_epoch"]
        assert row["accepted"] and row["epoch"] <= epoch
        assert epochs(result, row["target"])[epoch]["best_length"] == best[epoch] < best[epoch - 1]
    assert any(row["epoch"] < row["new_best_epoch"] for row in credited)


def test_credit_survives_a_resume_and_is_taken_back_by_a_rewind(search):
    whole = search(*GA, "budget.generations=60")
    expected = migrations(whole.path)
    late = next(row for row in expected if (row["new_best_epoch"] or 0) > row["epoch"])
    part = search(*GA, f"budget.generations={2 * late['epoch']}")
    RunFolder(whole.path).rewind(late["epoch"])
    assert migrations(whole.path) == migrations(part.path)
    assert migrations(resume(part.path, None, ["budget.generations=60"]).path) == expected
