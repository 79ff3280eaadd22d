"""`islands.count=auto`, and when it is the default."""

import warnings
from pathlib import Path

import pytest
import yaml
from support import QUIET, UNTRACKED, skerry

from skerry.islands import load, resume
from skerry.islands.config.compose import Composer
from skerry.islands.config.groups import group_options
from skerry.islands.config.island_count import follows_cores, idle_cores, with_count
from skerry.islands.config.stored import settled
from skerry.islands.driver import launch
from skerry.operators import InputError

CLUSTER = "runtime.address=auto"
GA = ["algorithm=nsga2", "islands=ring", "algorithm.population=6", "problem.cities=12"]


def composed_and_settled(*overrides, folder=None):
    composed = Composer(folder).compose(overrides)
    return composed, settled(composed.values)


def count(*overrides, cores=24, folder=None):
    return with_count(*composed_and_settled(*overrides, folder=folder), cores)["islands"]["count"]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ([], 4),
        (["budget.seconds=5"], 24),
        (["budget.seconds=5", "budget.generations=0"], 4),
        (["budget.seconds=5", "runtime=inline"], 4),
        (["budget.evaluations=500"], 4),
        (["budget.evaluations=500", CLUSTER], 24),
        (["islands.count=auto"], 24),
        (["islands.count=4", CLUSTER], 4),
        (["islands.topology=torus", CLUSTER], 4),
        (["islands.divide_population=true", CLUSTER], 4),
    ],
)
def test_when_the_count_follows_the_cores(overrides, expected):
    assert count(*GA, *overrides) == expected


def test_auto_is_at_least_four_and_at_most_the_limit():
    assert [count("islands.count=auto", cores=cores) for cores in (1, 5, 9999)] == [4, 5, 4096]
    with pytest.raises(InputError, match="a whole number or auto, not 'all'"):
        count("islands.count=all")


def test_default_searches_grow_and_published_methods_do_not():
    for problem in group_options()["problem"]:
        assert count(f"problem={problem}", CLUSTER) == 24, problem
    assert count("problem=max_cut", "alternatives.count=3", CLUSTER) == 24
    for method in (
        ["experiment=modeco6"],
        ["experiment=modeco9", "islands=ring"],
        ["algorithm=ga"],
    ):
        assert not follows_cores(*composed_and_settled(*method, CLUSTER))


def test_a_count_in_the_users_own_files_wins():
    Path("conf/experiment").mkdir(parents=True)
    files = {"four": "islands: {count: 4}", "heir": "defaults: [four, _self_]", "other": "seed: 1"}
    for name, text in files.items():
        Path(f"conf/experiment/{name}.yaml").write_text(f"# @package _global_\n{text}\n")
    assert [count(f"experiment={name}", CLUSTER, folder="conf") for name in files] == [4, 4, 24]


def test_only_a_chosen_count_that_leaves_most_cores_idle_is_warned_of():
    def warning(*overrides, islands=4):
        return idle_cores(*composed_and_settled(*GA, *overrides), islands, 24)

    assert "20 of the 24 cores stay idle" in warning("islands.count=4")
    assert not warning("islands.count=12", islands=12)
    assert not warning("islands.count=4", "runtime.evaluators=20")
    assert not warning("islands.count=4", "runtime=inline")
    assert not warning()


def test_the_count_is_stored_and_kept_on_another_machine(capsys, monkeypatch, search):
    words = [*GA, *QUIET, "islands.count=auto", "out=run"]
    monkeypatch.setattr(launch, "granted_cores", lambda: 6)
    assert skerry(capsys, "run", *words, "budget.generations=10")[0] == 0
    assert yaml.safe_load(Path("run/config.yaml").read_text())["islands"]["count"] == 6
    monkeypatch.setattr(launch, "granted_cores", lambda: 9)
    assert skerry(capsys, "run", "--resume", *words, "budget.generations=20")[0] == 0
    resumed = resume("run", None, ["budget.generations=30", "islands.count=auto"])
    assert resumed.front == search(*GA, "islands.count=6", "budget.generations=30").front


def test_a_run_of_a_study_has_one_core(capsys, monkeypatch):
    monkeypatch.setattr(launch, "granted_cores", lambda: 6)
    words = [*GA, *QUIET, "islands.count=auto", "budget.generations=1", "seed=0,1", "out=study"]
    assert skerry(capsys, "run", "--multirun", *words)[0] == 0
    runs = [load(path.parent) for path in Path("study").glob("*/summary.json")]
    assert [len(run.summary["islands"]) for run in runs] == [4, 4]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["cluster=slurm", "cluster.nodes=4", "cluster.cpus=64"], "# 256 islands on 256 cores"),
        (["cluster=slurm"], "# at least 4 islands: one for each core"),
        (["cluster=slurm", "cluster.cpus=1"], "# 4 islands on 2 cores"),
        (["cluster=kuberay", "cluster.workers=3", "cluster.cpus=8"], "# 32 islands on 32 cores"),
        (["cluster=ray", "islands.count=7"], "# 7 islands\n"),
        (["cluster=kuberay", "--multirun", "seed=0,1"], "# 4 islands in each run"),
    ],
)
def test_a_dry_run_says_how_many_islands(capsys, words, said):
    status, out, err = skerry(capsys, "submit", *GA, *UNTRACKED, *words, "--dry-run")
    assert (status, said in out, err) == (0, True, ""), out


def test_submitting_too_few_islands_warns(capsys):
    words = ["cluster=slurm", "cluster.cpus=64", "islands.count=4", "--dry-run"]
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        _, out, err = skerry(capsys, "submit", *GA, *UNTRACKED, *words)
    assert "# 4 islands on 128 cores" in out
    assert "124 of the 128 cores stay idle" in err


@pytest.mark.parametrize("islands", [1, 2, 3, 13])
@pytest.mark.parametrize(
    "problem",
    [
        ["problem=tsp", "problem.cities=12"],
        ["problem=tsp", "problem.cities=12", "problem.objectives=1"],
        ["problem=max_cut", "problem.vertices=20", "problem.edges=40"],
        ["problem=max_cut", "problem.vertices=20", "problem.edges=40", "alternatives.count=3"],
        ["problem=diversity"],
        ["problem=basins"],
    ],
    ids=" ".join,
)
def test_default_searches_work_at_any_count(search, problem, islands):
    summary = search(*problem, f"islands.count={islands}", "budget.generations=2").summary
    assert (summary["status"], len(summary["islands"])) == ("finished", islands)
