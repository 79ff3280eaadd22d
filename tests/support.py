"""What tests in several folders need."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from skerry.islands.cli.main import main
from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer, quoted
from skerry.islands.config.stored import settled
from skerry.operators import Population
from skerry.problems.builtin.tsp.problem import TspLoader

ROOT = Path(__file__).parent.parent
SKERRY = str(Path(sys.executable).with_name("skerry"))
UNTRACKED = ["tracking=none", "tracking.plots=false"]
QUIET = ["runtime=inline", *UNTRACKED]


def skerry(capsys, *words):
    """The command in this process: its status, output and errors."""
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def said(capsys, *words, status=0):
    """All that the command prints, in this process."""
    ended, out, err = skerry(capsys, *words)
    assert ended == status, out + err
    return out + err


def job_name(submitted):
    return submitted.partition("The job's name is ")[2].partition(",")[0]


def start(*words, **options):
    command = [SKERRY, *map(str, words)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def summary_of(folder):
    path = Path(folder, "summary.json")
    return json.loads(path.read_text()) if path.exists() else {}


def descendants(pid=None, title=""):
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        try:
            if process.status() != "zombie" and title in " ".join(process.cmdline()):
                found.append(process)
        except psutil.Error:
            pass
    return found


def problem_of(*overrides):
    return build_problem(settled(Composer().compose(list(map(str, overrides))).values))


def values(result):
    names = [objective["name"] for objective in result.summary["objectives"]]
    return np.column_stack([result.front[name].to_numpy() for name in names])


def solutions(result):
    return np.array(result.front["solution"].to_pylist())


def epochs(result, island=-1):
    rows = result.history.to_pylist()
    return [row for row in rows if row["kind"] == "epoch" and row["island"] == island]


def without_times(result):
    return result.history.drop_columns(["seconds", "evaluations_per_second"])


def dominates(one, other):
    return all(a <= b for a, b in zip(one, other)) and tuple(one) != tuple(other)


def plain_front(points):
    front = []
    for point in sorted({tuple(point) for point in np.asarray(points).tolist()}):
        if not any(dominates(other, point) for other in front):
            front.append(point)
    return front


def load_tsp(files=None, **options):
    return TspLoader(files=files, **options).load()


def population_of(points, violation=None):
    points = np.array(points, float)
    violation = np.zeros(len(points)) if violation is None else np.array(violation, float)
    return Population(np.arange(len(points), dtype=np.int32)[:, None], points, violation)


class PlainSetting:
    def __init__(self, encoding=None, seed=0, problem=None, progress=0.0):
        from skerry.operators.kernels.streams import new_stream

        self.encoding, self.stream = encoding or (problem and problem.encoding), new_stream(seed)
        self.problem, self.progress, self.evaluations = problem, progress, 0

    def scores(self, population):
        return population.objectives


def walk(problem, start, temperatures, setting, similarity=None):
    """The last and the best solution of a built-in problem's own annealing kernel."""
    annealer = problem.annealer
    return annealer.walk(start, temperatures, similarity, annealer.first_memory.copy(), setting)


AWKWARD = 'it\'s a "$HOME" `x` 5% #1, é'


def awkward_job():
    """Overrides for a short run with a file of code, and an input whose name shells dislike."""
    points = np.random.default_rng(0).integers(0, 999, (40, 2))
    Path(f"{AWKWARD}.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
    Path("moves.py").write_text(
        "def move(x, context):\n    return context.encoding.mutate(x, context.stream)\n"
    )
    return [
        f"problem.files={quoted(AWKWARD + '.csv')}",
        f"algorithm.mutation._target_={Path('moves.py').absolute()}:move",
        "+algorithm.mutation._partial_=true",
        *[
            "algorithm=nsga2",
            "islands=ring",
            "islands.count=2",
            "budget.generations=30",
            *UNTRACKED,
        ],
    ]


def needs_root_and(*programs):
    lacking = [program for program in programs if not shutil.which(program)]
    can_unshare = (
        not lacking
        and not subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode
    )
    return pytest.mark.skipif(not can_unshare, reason=f"needs root and {', '.join(programs)}")
