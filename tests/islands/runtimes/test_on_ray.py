"""Ray gives what inline gives, whatever dies on the way."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import ray
from support import descendants, epochs, summary_of, wait_for, without_times

from skerry.islands import RunError, load, resume
from skerry.operators import Bits, InputError
from skerry.problems import define_problem

pytestmark = pytest.mark.usefixtures("shared_ray")

SMALL = ["problem.cities=30", "algorithm.population=24", "budget.generations=60"]
LAYOUTS = {
    "merging": ["experiment=modeco6", *SMALL],
    "migrating": [
        "algorithm=nsga2",
        "islands=ring",
        "islands.topology=random",
        "islands.count=5",
        *SMALL,
    ],
    "archive": ["experiment=modeco9", *SMALL],
    "lagging": [
        "algorithm=nsga2",
        "islands=ring",
        "islands.lag=2",
        "islands.merge_at=0.5",
        "islands.split_at=0.7",
        *SMALL[:2],
        "budget.evaluations=20000",
    ],
    "sharing": [
        "algorithm=nsga2",
        "islands=mixed",
        "islands.count=19",
        "runtime.processes=2",
        *SMALL,
    ],
    "default": ["problem.cities=40", "budget.generations=12"],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ray_and_inline_give_identical_runs(search, layout):
    inline, on_ray = (search(*LAYOUTS[layout], f"runtime={kind}") for kind in ("inline", "ray"))
    assert on_ray.front == inline.front
    assert without_times(on_ray) == without_times(inline)
    assert ray.is_initialized()
    wait_for(lambda: not descendants(title="Actor"))


def test_the_count_follows_the_cpus_of_the_callers_ray(search, monkeypatch):
    nodes = [node | {"Resources": {"CPU": 9.0}} for node in ray.nodes()]
    monkeypatch.setattr(ray, "nodes", lambda: nodes)
    common = ["problem.cities=20", "runtime=ray", "runtime.processes=1", "budget.seconds=0.2"]
    assert len(search(*common).summary["islands"]) == 9
    with pytest.warns(UserWarning, match="7 of the 9 cores stay idle"):
        assert len(search(*common, "islands.count=2").summary["islands"]) == 2


def test_evaluators_change_nothing_but_where_a_closure_runs(search, tmp_path):
    weights = np.random.default_rng(0).integers(-9, 9, (20, 2))

    def evaluate(x):
        (tmp_path / f"pid-{os.getpid()}").touch()
        return x @ weights

    problem = define_problem(Bits(20), {"a": "min", "b": "max"}, evaluate, lambda x: x.sum(1) - 9)
    common = ["algorithm=nsga2", "budget.generations=10"]
    spread = search(*common, "runtime=ray", "runtime.evaluators=3", problem=problem)
    assert spread.front == search(*common, problem=problem).front
    assert len(list(tmp_path.glob("pid-*"))) == 3 + 1


def test_the_users_modules_reach_workers_that_cannot_read_them(search):
    Path("model_helper.py").write_text(
        "import numba\n@numba.njit\ndef count(x):\n    return x.sum(1)\n"
    )
    Path("problems.py").write_text(
        "import os, model_helper\n"
        "from skerry.operators import Bits\nfrom skerry.problems import define_problem\n"
        "def ones(x):\n    return model_helper.count(x)\n"
        "def make():\n    os.remove('model_helper.py')\n"
        "    return define_problem(Bits(8), {'ones': 'max'}, ones)\n"
    )
    result = search(
        "problem=custom",
        "problem.source=problems.py:make",
        "runtime=ray",
        "algorithm=ga",
        "budget.target=8",
    )
    assert result.best == {"solution": [1] * 8, "ones": 8}


def test_what_cannot_be_sent_is_refused(search):
    lock = threading.Lock()
    problem = define_problem(Bits(3), {"f": "min"}, lambda x: x.sum(1) + lock.locked())
    with pytest.raises(InputError, match="runtime=inline"):
        search("runtime=ray", problem=problem)


def test_a_workers_traceback_reaches_the_caller(search):
    driver = os.getpid()

    def model(x):
        return x.sum(1) + 1 // (os.getpid() == driver)

    problem = define_problem(Bits(3), {"f": "min"}, model)
    with pytest.raises(RunError, match=r"(?s)on the solution \[.*in model.*ZeroDivisionError"):
        search("runtime=ray", "algorithm=ga", "runtime.evaluators=2", problem=problem)


@pytest.mark.parametrize("victim", ["IslandActor", "CoordinatorActor"])
@pytest.mark.parametrize(
    "layout",
    [
        ["experiment=modeco9"],
        ["algorithm=modeco", "islands=ring", "islands.lag=1", "islands.count=2"],
        ["algorithm=modeco", "islands=ring", "islands.count=3", "runtime.processes=1"],
    ],
    ids=["archive", "lag", "sharing"],
)
def test_a_killed_actor_changes_nothing(search, victim, layout):
    overrides = [
        *layout,
        "algorithm.population=100",
        "budget.generations=900",
        "checkpoint.seconds=0",
    ]
    with ThreadPoolExecutor() as pool:
        running = pool.submit(search, *overrides, "runtime=ray", out="run")
        wait_for(lambda: summary_of("run").get("generations") or running.done())
        for process in descendants(title=f"ray::{victim}"):
            process.send_signal(signal.SIGKILL)
        disturbed = running.result()
    calm = search(*overrides)
    assert "lost and rebuilt" in disturbed.summary["recoveries"][0]
    assert disturbed.front == calm.front
    assert without_times(disturbed) == without_times(calm)


def test_a_function_that_kills_its_island_ends_the_run_and_can_be_resumed_elsewhere(search):
    driver = os.getpid()

    def crashes(x):
        if os.getpid() != driver and x.sum(1).max() >= 55:
            os._exit(1)
        return x.sum(1)

    problem = define_problem(Bits(60), {"ones": "max"}, crashes)
    with pytest.raises(RunError, match=r"(?s)on the solution \[.*died with exit code 1"):
        search(
            "runtime=ray",
            "algorithm=nsga2",
            "islands.epoch=2",
            "budget.target=60",
            problem=problem,
            out="run",
        )
    assert load("run").best["ones"] > 40
    resumed = resume("run", problem, ["runtime=inline"])
    assert resumed.best["ones"] == 60
    assert [row["epoch"] for row in epochs(resumed)] == list(range(len(epochs(resumed))))
