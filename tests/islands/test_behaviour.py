"""Every listed part does the work that its name promises, and not only work that is valid."""

import contextlib
import functools
from dataclasses import replace

import numpy as np
import pytest
from support import QUIET

from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.islands.config.construct import construct
from skerry.islands.config.groups import group_options
from skerry.islands.config.stored import settled
from skerry.islands.driver.launch import prepare
from skerry.islands.engine.island import first_state, idle_context
from skerry.operators import InputError, Real
from skerry.operators.kernels.streams import new_stream
from skerry.operators.parts import Selection
from skerry.operators.variation.differential.crossovers import Pairs

GROUPS = group_options()
TOUR = ("problem.cities=30", "problem.objectives=1")
PROBLEMS = {
    "tour": TOUR,
    "ordering": ("problem=linear_ordering", "problem.items=30"),
    "subset": ("problem=diversity", "problem.items=60", "problem.size=20"),
    "tree": ("problem=quadratic_tree", "problem.vertices=20"),
    "grid": ("problem=packing", "problem.largest=9"),
    "cut": ("problem=max_cut", "problem.vertices=30", "problem.edges=90"),
    "sets": ("problem=max_cut", "problem.vertices=30", "problem.edges=90", "alternatives.count=3"),
    "assignment": ("problem=assignment", "problem.jobs=30", "problem.agents=3"),
    "real": ("problem=basins",),
}
DISCRETE = [name for name in PROBLEMS if name != "real"]


@functools.cache
def job_of(*overrides):
    composed = Composer().compose([*QUIET, *overrides])
    return prepare(composed, build_problem(settled(composed.values))).job


def context_of(job):
    return idle_context(job, first_state(job, 0), None)[0]


def built(group, name, kind=object):
    key = group.partition("/")[2]
    values = Composer().compose(["algorithm=ga", f"{group}={name}"]).values
    return construct(values[group.partition("/")[0]][key], kind, key)


def suited(part, names=PROBLEMS):
    """A context on each problem that the part accepts, and two batches of random solutions."""
    cases = []
    for name in names:
        context = context_of(job_of(*PROBLEMS[name], "algorithm=ga"))
        with contextlib.suppress(InputError):
            getattr(part, "check", lambda problem: None)(context.problem)
            cases.append((context, *(context.encoding.random(40, context.stream) for _ in "ab")))
    assert cases, "add a problem that this part accepts"
    return cases


def assert_drawing_on_both(children, first, second, encoding):
    """Apart from what one parent gave, children have more of the other than of a stranger."""
    children, first, second = (
        list(map(set, encoding.elements(batch).tolist())) for batch in (children, first, second)
    )
    for ones, others in ((first, second), (second, first)):
        rests = [child - one for child, one in zip(children, ones)]
        inherited, by_chance = (
            sum(len(rest & donor) for rest, donor in zip(rests, donors))
            for donors in (others, others[1:] + others[:1])
        )
        assert inherited > by_chance + 3 * by_chance**0.5, encoding


@pytest.mark.parametrize(
    ("group", "name"),
    [
        (group, name)
        for group in ("algorithm/select", "islands/emigrants")
        for name in GROUPS[group]
    ],
)
@pytest.mark.parametrize(("members", "count"), [(20, 20), (20, 40), (20, 7), (21, 21)])
def test_each_selection_pairs_different_parents(group, name, members, count):
    """A tournament draws with replacement, so a few of its pairs are one member twice."""
    job, pairs = job_of(*TOUR, "algorithm=ga"), []

    def crossover(first, second, context):
        pairs.extend((first != second).any(axis=1))
        return first

    select, context = built(group, name, Selection), context_of(job)
    algorithm = replace(job.algorithm, select=select, crossover=crossover, crossover_rate=1.0)
    parents = context.evaluate(context.encoding.random(members, context.stream))
    for _ in range(10):
        algorithm.children(parents, count, context)
    assert np.mean(pairs) > 0.8


@pytest.mark.parametrize("name", GROUPS["algorithm/crossover"])
def test_each_crossover_draws_on_both_parents(name):
    crossover = built("algorithm/crossover", name)
    for context, *parents in suited(crossover, DISCRETE):
        # Each couple comes twice, since a crossover may give both children of the first half.
        first, second = (np.concatenate([each, each]) for each in parents)
        assert_drawing_on_both(crossover(first, second, context), first, second, context.encoding)


def test_the_crossover_of_reals_draws_on_both_parents():
    encoding, stream = Real(10, 0, 1), new_stream(0)
    first, second = encoding.random(40, stream), encoding.random(40, stream)
    children = encoding.crossover(first, second, stream)
    assert 0.1 < np.mean(abs(children - second) < abs(children - first)) < 0.9


@pytest.mark.parametrize("name", GROUPS["algorithm/trial"])
def test_each_trial_draws_on_target_and_mutant(name):
    job = job_of(*TOUR, "algorithm=set_de", f"algorithm/trial={name}")
    context = context_of(job)
    # GPX needs near relatives, so the two differ in six short stretches.
    targets = context.encoding.random(40, context.stream)
    mutants = targets.copy()
    stretches = mutants.reshape(40, 6, 5)
    stretches[:, :, 1:4] = stretches[:, :, 3:0:-1].copy()
    pairs = Pairs(targets, mutants, np.full(40, 0.5), np.zeros(40, int), job.problem.edge_costs)
    for children in job.algorithm.trial(pairs, context):
        assert_drawing_on_both(children, targets, mutants, context.encoding)


@pytest.mark.parametrize("name", GROUPS["algorithm/mutation"])
def test_each_mutation_changes_a_copy(name):
    mutation = built("algorithm/mutation", name)
    for context, solutions, _ in suited(mutation):
        before = solutions.copy()
        assert (mutation(solutions, context) != before).any(axis=1).mean() > 0.3, context.encoding
        assert (solutions == before).all()


def rates_in(values, path):
    for key, value in values.items():
        if isinstance(value, dict):
            yield from rates_in(value, f"{path}.{key}")
        elif key.endswith(("rate", "chance", "scale")) and not isinstance(value, bool):
            yield f"{path}.{key}"


def rates():
    """Each rate of each algorithm, of its parts, and of the GAs that mate at random."""
    choices = [("problem.cities=30", f"algorithm={name}") for name in GROUPS["algorithm"]]
    choices += [
        (*TOUR, "algorithm=permutation_de", f"algorithm/transform={name}")
        for name in GROUPS["algorithm/transform"]
    ]
    choices += [(*TOUR, "algorithm=set_de", "algorithm/control=jde")]
    choices += [
        (*PROBLEMS["grid"], "algorithm=ga", "algorithm/mutation=flip"),
        (*PROBLEMS["tree"], "experiment=tree_ga"),
        (*PROBLEMS["ordering"], "experiment=permutation_ga"),
    ]
    return [
        pytest.param(words, key, id=f"{words[-1]}-{key}")
        for words in choices
        for key in rates_in(Composer().compose(list(words)).values["algorithm"], "algorithm")
    ]


@pytest.mark.parametrize(("words", "key"), rates())
def test_each_rate_changes_the_outcome(words, key):
    def outcome(rate):
        job = job_of(*words, "algorithm.population=50", f"{key}={rate}")
        context = context_of(job)
        state = job.algorithm.start(context)
        for context.generation in range(3):
            state = job.algorithm.step(state, context)
        return set(context.encoding.keys(state.population.solutions).tolist())

    assert outcome(0.2) == outcome(0.2) != outcome(0.9)
