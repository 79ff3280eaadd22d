"""A damaged file is read or refused. It never gives a traceback, nor crashes a kernel."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PlainSetting, load_tsp, walk

from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.operators import InputError
from skerry.operators.search.sweeps import Sweeps
from skerry.problems.files.text import Source
from skerry.tracking.comparison.outside import OutsideFile

SAMPLES = [
    ("diversity", "4 2\n0 1 1.5\n0 2 2\n0 3 3\n1 2 4\n1 3 5\n2 3 6\n"),
    ("diversity problem.size=2", "name,x,y\na,1,2\nb,3.5,4\nc,5,6\nd,1,9\n"),
    ("diversity problem.size=2 problem.metric=gower", "x,kind\n1,p\n,q\n5,p\n"),
    ("diversity problem.size=2", ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n"),
    ("max_cut", "4 3\n1 2 1\n2 3 -1\n1 4 2\n"),
    ("max_cut", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 1 2\n"),
    ("max_cut", "source,target,weight\nann,bo,1\nbo,cy,2\n"),
    ("vertex_cover", "c x\np edge 4 3\ne 1 2\ne 2 3\ne 1 4\n"),
    ("vertex_cover", "11\np edge 4 2\n\x00\x80\x40\x00"),
    ("max_coverage problem.size=1", "4 2 1\n2 5 3 6\n1 5\n1 6\n\n"),
    ("max_coverage problem.size=1", "# x\n10\t20\n20\t30\n"),
    ("linear_ordering", "3\n0 1 2\n3 0 4\n5 6 0\n"),
    ("due_date", "1\n3\n2 1 5\n3 1 5\n4 2 2\n"),
    ("due_date", "job,processing,earliness,tardiness\nx,5,2,1\ny,5,3,1\n"),
    ("makespan", "2 2\n2\n0 7 1 2\n0 4 1 5\n"),
    ("makespan", "job,a,b\nx,1,2\ny,3,4\n"),
    ("assignment", "1\n2 2\n1 3 2 4\n5 7 6 8\n6 9\n"),
    ("assignment", "job,agent,cost,use,capacity\nj,a,1,5,6\nj,b,2,6,9\n"),
    ("degree_tree", "1 2 3\n4 5\n6\n"),
    ("degree_tree", "0 0 3 4\n3 5 0 1\n"),
    (
        "quadratic_tree",
        "param n := 3;\nparam m := 2;\nparam c := [1,2] 1 [2,3] 4;\nparam q := [1,2,2,3] 7;",
    ),
    ("communication_tree", "3 2 0.5\n0 1 2\n1 2 3\n2\n0 2 10\n1 0 1\n"),
    ("tsp", "name,x,y\na,0,0\nb,3,4\nc,5,1\nd,2,2\n"),
    ("packing", "2 2 3\n0 2 5\n2 1 7\n-1\n"),
]
JUNK = ["", "\n", " ", ",", ";", "0", "1", "9", "-1", "x", '"', ".5", "nan", "1e99", "\0", "é", "#"]
DAMAGE = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 2, 6, 999]), st.sampled_from(JUNK)),
    min_size=1,
    max_size=3,
)


pytestmark = pytest.mark.filterwarnings("ignore::skerry.problems.files.text.DoubtfulInput")


def write_damaged(text, damage):
    for place, length, junk in damage:
        at = int(place * len(text))
        text = text[:at] + junk + text[at + length :]
    Path("sample").write_bytes(text.encode("latin-1"))


@pytest.mark.parametrize(("problem", "text"), SAMPLES, ids=lambda text: text[:12])
@given(damage=DAMAGE)
def test_damage(problem, text, damage):
    config = Composer().compose([*f"problem={problem}".split(), "problem.files=sample"]).values
    Path("sample").write_bytes(text.encode("latin-1"))
    build_problem(config)
    write_damaged(text, damage)
    try:
        loaded = build_problem(config)
    except InputError as error:
        assert len(str(error)) < 400
        return
    setting = PlainSetting(problem=loaded)
    solutions = loaded.encoding.random(2, setting.stream)
    assert np.isfinite(loaded.evaluate(solutions)).all()
    if isinstance(loaded.annealer, Sweeps):
        _, best = walk(loaded, solutions[0], np.array(loaded.annealer.temperatures), setting)
        assert loaded.encoding.valid(best[None])


@pytest.mark.parametrize("text", ["1 5\n2 4\n\n3 3\n", "run,a,b\n1,1,5\n1,2,4\n2,3,3\n"])
@given(damage=DAMAGE)
def test_damaged_fronts_of_other_tools(text, damage):
    write_damaged(text, damage)
    with contextlib.suppress(InputError):
        runs = OutsideFile.read(Path("sample")).runs(["a", "b"])
        assert all(run.shape[1] == 2 and np.isfinite(run).all() for run in runs)


@pytest.mark.parametrize(
    "text", ["[0, 3, 1, 2]", "TYPE: TOUR\nDIMENSION: 4\nTOUR_SECTION\n1 4 2 3\n-1\nEOF\n"]
)
@given(damage=DAMAGE)
def test_damaged_solutions(text, damage):
    write_damaged(text, damage)
    with contextlib.suppress(InputError):
        tour = load_tsp(cities=4).read_solution(Source(Path("sample")))
        assert sorted(tour.ravel()) == [0, 1, 2, 3]
