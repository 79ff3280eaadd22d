"""The report's account of the migrations."""

from collections import Counter

import pyarrow.parquet as pq
import pytest
from support import epochs, skerry

from skerry.tracking.reports.exchange import describe_exchange
from skerry.tracking.store.folder import RunFolder

GA = ["algorithm=ga", "algorithm.population=6", "problem.cities=20", "problem.objectives=1"]


@pytest.mark.parametrize(("count", "size", "last"), [(4, 1, "3"), (70, 3, "69")])
def test_routes_add_up_to_the_log(search, count, size, last):
    ring = ["islands=ring", f"islands.count={count}", "islands.migrate_every=3"]
    result = search(*GA, *ring, "budget.generations=18")
    log = pq.read_table(result.path / "migrations.parquet").to_pylist()
    exchange, accepted = describe_exchange(RunFolder(result.path)), Counter()
    for row in log:
        accepted[row["source"] // size, row["target"] // size] += row["accepted"]
    assert {(r["source"], r["target"]): r["accepted"] for r in exchange.routes} == accepted
    assert (exchange.groups[-1], exchange.sent) == (last, [5 * 2] * count)
    bests = [epochs(result)[e]["best_length"] for row in log if (e := row["new_best_epoch"])]
    assert [best["value"] for best in exchange.new_bests] == sorted(bests) != []


def test_a_folder_of_version_0_1_shows_its_routes_and_claims_no_more(capsys, tmp_path, search):
    folder = RunFolder(search(*GA, "islands=ring", "budget.generations=20", out="run").path)
    folder.write_table("migrations", folder.table("migrations").drop_columns("new_best_epoch"))
    assert skerry(capsys, "report", "run")[0] == 0
    page = (tmp_path / "run/report.html").read_text()
    assert "<title>0 to 1: " in page
    assert "did not record which of them led to a new best" in page
