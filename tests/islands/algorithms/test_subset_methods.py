"""Colmenar et al.'s methods against their pseudo-code."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from support import PlainSetting, plain_front, population_of

from skerry.islands.algorithms.pooled_genetic import complements
from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.islands.config.stored import settled
from skerry.islands.driver.launch import prepare
from skerry.islands.engine.island import first_state, idle_context
from skerry.operators import InputError, Subset
from skerry.operators.kernels.streams import new_stream
from skerry.operators.pareto.ranking import standings
from skerry.operators.selection.parents import FITNESS
from skerry.operators.selection.strength import Strength
from skerry.operators.variation.crossovers import Combinatorial
from skerry.problems.builtin.diversity import generations


def begun(experiment, *more, items=60, size=8):
    words = ["problem=diversity", f"problem.items={items}", f"problem.size={size}", *more]
    composed = Composer().compose([*words, f"experiment=subset_{experiment}", "runtime=inline"])
    job = prepare(composed, build_problem(settled(composed.values))).job
    context, _ = idle_context(job, first_state(job, 0), None)
    return job.algorithm, job.algorithm.start(context), context


def test_siblings_share_the_fixed_genes_and_split_the_free_ones():
    setting = PlainSetting(Subset(9, 5))
    first, second = (setting.encoding.random(40, setting.stream) for _ in range(2))
    children = Combinatorial()(first, second, setting)
    for rows in zip(first, second, children, complements(first, second, children)):
        one, other, child, sibling = map(set, rows)
        assert (child & sibling, child | sibling) == (one & other, one | other)


def test_children_compete_both_before_and_after_mutation():
    rates = ["algorithm.crossover_rate=1", "algorithm.mutation_rate=1", "algorithm.population=10"]
    algorithm, state, context = begun("nsga2", *rates)
    children, _ = algorithm.children(state.population, 10, context)
    assert len(children) == 20
    assert context.encoding.distances(children[:10], children[10:]).diagonal().tolist() == [1] * 10


def test_the_kernel_ranks_as_the_parts_do():
    points = np.random.default_rng(0).integers(0, 12, (60, 2)) * [1.0, 7.0]
    points = points[np.lexsort(points.T[::-1])]
    pool = population_of(points)
    ranked = Strength()(pool, pool.take(np.arange(0)), PlainSetting())
    fitness = generations.strength_fitness(points)[ranked.solutions[:, 0]]
    assert fitness == pytest.approx(ranked.column(FITNESS))
    points = np.unique(points, axis=0)
    expected = standings(points, np.zeros(len(points)))
    assert generations.crowded_ranks(points) == pytest.approx(expected)


@pytest.mark.parametrize("by_strength", [False, True])
def test_the_kernel_keeps_true_scores_and_finds_the_exact_front(by_strength):
    matrix = squareform(pdist(np.random.default_rng(1).integers(0, 99, (16, 4)), "cityblock"))

    def score(subsets):
        pairs = [squareform(matrix[np.ix_(subset, subset)]) for subset in subsets]
        return -np.column_stack([np.sum(pairs, axis=1), np.min(pairs, axis=1)])

    encoding, order = Subset(16, 5), np.arange(122, dtype=np.uint32)
    subsets = encoding.random(122, new_stream(0))
    pool = generations.SubsetPool(subsets, score(subsets), encoding.keys(subsets), order, 40)
    breeding = generations.GeneticSettings(matrix, 0.25, 0.1, by_strength, new_stream(1))
    done, evaluations = generations.evolve(pool, breeding, 2000, 10**6)
    assert (done, evaluations) == (2000, pytest.approx(2000 * 40 * 0.35, rel=0.03))
    members = subsets[order[:40]]
    assert len({frozenset(member) for member in members}) == 40
    assert pool.points[order[:40]].tolist() == score(members).tolist()
    exact = plain_front(score(itertools.combinations(range(16), 5)))
    assert plain_front(score(members)) == exact


@pytest.mark.parametrize("members", [2, 30])  # Two are fewer than the front, so it is truncated.
def test_a_stride_is_that_many_generations_within_the_budget(members):
    rates = ["algorithm.crossover_rate=1", "algorithm.mutation_rate=1"]
    algorithm, state, context = begun(
        "spea2", *rates, "algorithm.stride=50", f"algorithm.population={members}"
    )
    state = algorithm.step(state, context)
    assert context.evaluations - members in range(100 * members, 150 * members)
    context.evaluation_limit = context.evaluations + 75
    assert len(algorithm.step(state, context).population) == members
    assert context.evaluations == context.evaluation_limit


@pytest.mark.parametrize("other", ["algorithm.select.size=3", "problem.measures=[sum,diff]"])
def test_a_stride_is_refused_where_the_kernel_would_ignore_a_choice(other):
    with pytest.raises(InputError, match="a stride above 1 needs"):
        begun("nsga2", "algorithm.stride=2", other)


def test_the_tabu_list_holds_the_whole_path_and_bars_it():
    algorithm, state, context = begun("tabu", "algorithm.construction=random")
    search, start = context.problem.local_search, state.population.solutions[0]
    tabu = np.zeros(200, np.uint64)
    end = algorithm.improve(search.choice(start, context.stream), 1, context, tabu).solutions
    path, subset = tabu[tabu > 0], start
    for key in path:  # Each key is that of a subset one swap from the last.
        swaps = itertools.product(subset, set(range(60)) - set(subset))
        near = np.array([np.where(subset == out, new, subset) for out, new in swaps], np.int32)
        (subset,) = near[context.encoding.keys(near) == key]
    assert len(path) > 3
    assert sorted(subset) == end[0].tolist()
    algorithm.improve(search.choice(start, context.stream), 1, context, tabu)
    assert len(set(tabu[tabu > 0])) == np.count_nonzero(tabu) > len(path)


@pytest.mark.parametrize("walks", [False, True])
def test_iterated_greedy_rebuilds_the_first_subset_unless_it_walks(walks):
    keys = ["destruction=0.25", "construction=random", "stride=30", f"walks={walks}"]
    algorithm, state, context = begun("iterated_greedy", *(f"algorithm.{key}" for key in keys))
    algorithm.step(algorithm.step(state, context), context)
    apart = context.encoding.distances(state.population.solutions, context.archive.take().solutions)
    assert (context.evaluations, apart.max() > 2) == (61, walks)


@pytest.mark.parametrize("walks", [False, True])
def test_vns_shakes_the_first_subset_unless_it_walks(walks):
    algorithm, state, context = begun("vns", f"algorithm.walks={walks}")
    later = algorithm.step(state, context).population
    assert (later.solutions != state.population.solutions).any() == walks
