import warnings
from pathlib import Path

import numpy as np
import pytest
from support import QUIET, skerry, summary_of

from skerry.islands import resume
from skerry.islands.engine.warning_log import kept_warnings
from skerry.operators import Bits
from skerry.problems import define_problem

SHORT = ["algorithm=nsga2", "algorithm.population=10", "budget.generations=10"]
CITIES = "name,x,y\nOrléans,0,0\nBéziers,0,3\nNîmes,4,3\nSète,4,0\nAlès,2,5\n".encode("cp1252")


def doubting(text):
    def ones(x):
        if ((x.sum(1) > 24) & (x.sum(1) < 30)).any():  # Only the search gets this far.
            warnings.warn(text, stacklevel=1)
        return np.where(x[:, :3].all(1), np.nan, x.sum(1))

    return define_problem(Bits(30), {"ones": "max"}, ones)


def test_a_readers_warning_is_kept_once_even_if_ignored_and_the_file_moves(search):
    Path("a.csv").write_bytes(CITIES)
    with warnings.catch_warnings(record=True, action="ignore") as shown:
        result = search("problem.files=a.csv", *SHORT)
    assert not shown
    assert sum("problem.encoding" in text for text in result.summary["warnings"]) == 1
    Path("a.csv").rename("b.csv")
    with pytest.warns(UserWarning, match="problem.encoding"):
        resumed = resume(result.path, None, ["problem.files=b.csv", "budget.generations=20"])
    (kept,) = [text for text in resumed.summary["warnings"] if "problem.encoding" in text]
    assert "b.csv" in kept


def test_a_count_is_brought_up_to_date_and_the_report_shows_text(search):
    problem = doubting("<script>alert(1)</script>")
    with pytest.warns(UserWarning):
        first = search(*SHORT, problem=problem)
        before = first.summary["invalid_evaluations"]
        last = resume(first.path, problem, ["budget.generations=40", "tracking.plots=true"])
    count = last.summary["invalid_evaluations"]
    (kept,) = [text for text in last.summary["warnings"] if "NaN" in text]
    assert count > before > 0
    assert kept.startswith(f"{count} evaluations")
    page = (last.path / "report.html").read_text()
    assert kept in page
    assert page.count("&lt;script&gt;alert(1)") == 1
    assert "<script>alert(1)" not in page


@pytest.mark.parametrize("evaluators", [1, 2])
def test_warnings_come_back_from_ray(shared_ray, search, evaluators):
    on_ray = ["runtime=ray", f"runtime.evaluators={evaluators}"]
    with pytest.warns(UserWarning) as shown:
        result = search(*SHORT, *on_ray, "budget.generations=40", problem=doubting("far away"))
    assert result.summary["warnings"].count("far away") == 1
    assert [str(each.message) for each in shown].count("far away") == 1


def test_each_run_of_a_study_keeps_what_is_shown_once(capsys):
    Path("a.csv").write_bytes(CITIES)
    words = ["run", "-m", *QUIET, *SHORT, "problem.files=a.csv", "seed=0,1", "out=study"]
    assert skerry(capsys, *words)[2].count("set problem.encoding") == 1
    kept = [" ".join(summary_of(run)["warnings"]) for run in Path("study").glob("seed*")]
    assert [text.count("set problem.encoding") for text in kept] == [1, 1]


def test_a_flood_is_cut_short_and_credentials_are_not_kept():
    with pytest.warns(UserWarning), kept_warnings([]) as kept:
        for number in range(500):
            warnings.warn(f"https://me:secret@localhost failed at {number}", stacklevel=1)
    assert (len(kept), "left out" in kept[-1], "secret" in str(kept)) == (51, True, False)
