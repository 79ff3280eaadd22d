import warnings
from pathlib import Path

import pytest
from support import QUIET, skerry

from skerry.islands import resume
from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.islands.config.stored import settled
from skerry.islands.config.unused import UnusedSetting
from skerry.islands.driver.launch import prepare

GRAPH = "problem=max_cut problem.files=graph.csv"


@pytest.fixture(autouse=True)
def graph(in_scratch_folder):
    Path("graph.csv").write_text("source,target,weight\na,b,1\nb,c,2\nc,d,3\nd,a,4\n")


def unused(overrides, config_dir=None):
    composed = Composer(config_dir).compose([*QUIET, "algorithm=nsga2", *overrides.split()])
    with warnings.catch_warnings(record=True, action="always") as caught:
        prepare(composed, build_problem(settled(composed.values), None, composed.given))
    texts = [str(each.message) for each in caught if each.category is UnusedSetting]
    return dict(text.split(" has no effect: ") for text in texts)


@pytest.mark.parametrize(
    ("setting", "idle", "why"),
    [
        ("islands.count=3", "islands.migrants=2 islands/topology=star", "do not migrate"),
        ("", "islands.migrate_every=5 islands.lag=1 islands.merge_at=3", "only one island"),
        ("islands=ring budget.generations=8", "islands.migrants=3", "ends at generation 8"),
        ("islands=ring budget.generations=30", "islands.merge_at=50", "ends before"),
        (GRAPH, "problem.vertices=9 problem.instance_seed=1", "read from problem.files"),
        ("problem=max_cut", "problem.decimal=comma problem.format=gset", "generated"),
        ("", "alternatives.quality=mean alternatives.repair=false", "alternatives.count"),
        ("", "runtime.workers=2", "study"),
        ("", "runtime.processes=2", "one process"),
        ("", "tracking.experiment=mine", "tracking=none"),
        ("", "tuning.seeds=[1,2]", "sweeper"),
        ("algorithm.crossover_rate=0", "algorithm/crossover=pmx", "crossover_rate is 0"),
        ("islands.population_per_item=1", "algorithm.population=7", "population_per_item"),
    ],
)
def test_a_key_without_effect_is_named_with_the_reason(setting, idle, why):
    found = unused(f"{setting} {idle}")
    assert list(found) == [word.partition("=")[0] for word in idle.split()]
    assert all(why in reason for reason in found.values())


@pytest.mark.parametrize(
    "overrides",
    [
        "islands=ring islands.migrants=3 islands/topology=star islands.lag=1 islands.merge_at=0.5",
        "problem=max_cut problem.vertices=30 problem.edges=40 problem.instance_seed=2",
        f"{GRAPH} problem.decimal=point problem.complement=false",
        "problem=max_cut alternatives.count=2 alternatives.quality=mean",
        "islands.migrate_every=null runtime.workers=null",
    ],
)
def test_keys_that_work_get_no_warning(overrides):
    assert unused(overrides) == {}


def test_keys_in_the_users_own_files_count_as_given():
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/base.yaml").write_text("# @package _global_\nislands:\n  migrants: 5\n")
    Path("conf/experiment/mine.yaml").write_text(
        "# @package _global_\ndefaults:\n  - base\n  - override /islands/topology: star\nseed: 3\n"
    )
    assert set(unused("experiment=mine", "conf")) == {"islands.migrants", "islands/topology"}


def test_a_resumed_run_keeps_these_warnings_and_adds_its_own(search):
    with pytest.warns(UnusedSetting):
        first = search("algorithm=nsga2", "budget.generations=1", "islands.migrants=3")
        last = resume(first.path, None, ["budget.generations=2", "runtime.workers=2"])
    named = [text.split()[0] for text in last.summary["warnings"]]
    assert named == ["islands.migrants", "runtime.workers"]


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("run islands=4", "islands.count=4"),
        ("run budget.time=60", "Did you mean budget.seconds?"),
        ("run +budget.max_iterations=60", "Did you mean budget.generations?"),
        ("run budget=60", "budget.seconds=60"),
        ("run seconds=60", "Did you mean budget.seconds"),
        ("run problem=cities.csv", "problem.files=cities.csv"),
        ("run problem.files=a,b", "'problem.files=[a,b]'"),
        ("run seed=1,2", "add --multirun"),
        ("run algorithm.mutation_rate=0.5", "nsga2"),
        ("run algorithm.target=3", "budget.target"),
        ("run problem.targets=3", "cities"),
        ("run islands.layout=ring", "is a section"),
        ("submit --dry-run cluster=slurm cluster.gres=x", """'cluster.options=["--gres=VALUE"]'"""),
        ("submit --dry-run cluster=slurm +cluster.gres=x", "cluster.options"),
        ("submit --dry-run cluster=slurm cluster.node=3", "Did you mean cluster.nodes?"),
        ("run cluster.qos=x", "cluster=slurm"),
        ("run algorithm=nsga2 experiment=modeco1", "its own algorithm, modeco"),
        ("run experiment=tree_ga algorithm=annealing", "its own algorithm, ga"),
    ],
)
def test_hints_point_the_right_way(capsys, words, hint):
    status, _, err = skerry(capsys, *words.split(), "tracking=none", "tracking.plots=false")
    assert status == 2
    assert hint in err
    assert "_target_" not in err


def test_an_algorithm_that_replaces_an_experiments_gets_a_warning(search):
    with pytest.warns(UserWarning, match="its own algorithm, tabu"):
        search("experiment=subset_tabu", "algorithm=nsga2", "budget.generations=1")
