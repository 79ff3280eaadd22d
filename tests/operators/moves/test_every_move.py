"""Every move of every kind of variable keeps the solution valid, is scored rightly by what it
touches, and can be undone. A new move is tested here as soon as its neighbourhood lists it."""

import numpy as np
import pytest

from skerry.operators import Grid, Integers, Lists, Permutation, Real, Subset, Tour, Tree, Variables
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import new_stream
from skerry.operators.model.evaluator import commit, roll_back, score_constraints, score_objectives
from skerry.operators.model.full_evaluation import evaluate_from_scratch
from skerry.operators.moves.lists.probing import probe_lists
from skerry.operators.moves.move_set import (
    MoveSet,
    keep_move,
    make_move,
    select_move,
    similarity_change,
    undo_move,
)
from skerry.problems import Each, Max, Sum, define_problem
from skerry.problems.custom.scoring import Scorer

WEIGHT = np.random.default_rng(0).integers(1, 9, (14, 14))
OVER = [[0, 1, 2], [2, 7], [3, 9, 11], [4, 5], [6, 8, 10, 1], [5, 7], [9, 10], [0, 11]]


def mixed(values, k):
    return float(sum(WEIGHT[at, k] * value for at, value in enumerate(values)) % 17)


def route(stops, k):
    return float(sum(WEIGHT[a, b] for a, b in zip([12, *stops], [*stops, 13])) + k * len(stops))


def load(items, k):
    return float(sum(WEIGHT[0, item] for item in items))


def in_pieces(encoding):
    return encoding, Sum(mixed, OVER) + Max(mixed, OVER), Each(mixed, OVER) - 9


def in_lists(encoding):
    return encoding, Sum(route if encoding.ordered else load), Each(load) - 14


def whole(encoding):
    def score(solution):
        numbers = np.hstack([0, *solution])
        return float(sum(WEIGHT[0, at % 14] * number for at, number in enumerate(numbers)))

    return encoding, score, None


MODELS = {
    "integers": in_pieces(Integers(12, low=[-2, 0, 3] * 4, high=[1, 0, 6] * 4)),
    "clashes": (
        Integers(12, 3),
        Sum(mixed, OVER),
        Each(lambda ends, k: float(ends[0] == ends[1]), [[at, (at + 5) % 12] for at in range(12)]),
    ),
    "grid": in_pieces(Grid(3, 4, 3)),
    "permutation": in_pieces(Permutation(12)),
    "tour": in_pieces(Tour(12)),
    "subset": in_pieces(Subset(12, 5)),
    "varying subset": in_pieces(Subset(12, least=2, most=7)),
    "real": in_pieces(Real(12, -1, 2)),
    "routes": in_lists(Lists(12, 3)),
    "optional routes": in_lists(Lists(12, 2, optional=True)),
    "bins": in_lists(Lists(12, 4, ordered=False)),
    "subset, whole": whole(Subset(12, least=0, most=7)),
    "lists, whole": whole(Lists(12, 3)),
    "tree": whole(Tree(7)),
    "variables": (
        Variables(level=Real(12), routes=Lists(12, 3), chosen=Subset(12, 4)),
        Sum(route, of="routes") + Sum(mixed, OVER, of="chosen") + Sum(mixed, OVER, of="level"),
        lambda x: len(x.routes[0]) + x.chosen[0] - 6,
    ),
}


@kernel
def try_move(work, moves, number, keep):
    """Whether the move changed anything, and by how much it changed the similarity."""
    move = moves[number]
    select_move(work, move)
    is_changed, similarity = make_move(work, move), 0.0
    if is_changed:
        similarity = similarity_change(work, move)
        score_objectives(work.evaluator, work.trial)
        score_constraints(work.evaluator, work.trial, np.inf)
    if is_changed and keep:
        commit(work.evaluator)
        keep_move(work, move)
    else:
        roll_back(work.evaluator)
        undo_move(work, move)
    return is_changed, similarity


def move_set_of(name):
    encoding, objective, constraint = MODELS[name]
    problem = define_problem(encoding, {"f": "min"}, objective, constraint, batch=False)
    scorer = Scorer(problem.formulation)
    model, evaluator = scorer.formulation.model, scorer.evaluator()
    profiles = probe_lists(model, evaluator, False)
    return scorer, MoveSet(model, evaluator, model.whole_pieces > 0, profiles)


@pytest.mark.parametrize("name", MODELS)
def test_a_move_is_valid_scored_rightly_and_undone(name):
    scorer, moves = move_set_of(name)
    encoding, stream = moves.layout.encoding, new_stream(1)
    start = encoding.canonical(encoding.random(1, stream))
    moves.load(moves.layout.working(start)[0], moves.new_memory(), stream)
    evaluate_from_scratch(moves.work.evaluator, moves.work.current)
    current, changes = start[0], np.zeros(len(moves.table), int)
    for turn in range(40):
        for number in range(len(moves.table)):
            keep = (turn + number) % 3 > 0
            changes[number] += try_move(moves.work, moves.table, number, keep)[0]
            both = moves.layout.solutions(moves.trial_and_best())
            assert encoding.valid(both).all()
            assert (both[1] == start[0]).all(), "the best solution stays until another is named"
            assert keep or (both[0] == current).all()
            # Some of these functions would score another spelling of the solution differently.
            spelt = moves.trial_and_best()[:1, : encoding.length]
            current, fresh = both[0], np.hstack(scorer.scores(spelt))[0]
            assert moves.work.evaluator.nodes["value"][: len(fresh)] == pytest.approx(fresh)
    assert changes.all(), f"never changes anything: {moves.moves[changes.argmin()]}"


@pytest.mark.parametrize(
    "name", ["integers", "grid", "permutation", "tour", "subset", "routes", "bins", "tree"]
)
def test_a_move_knows_how_many_more_elements_it_shares(name):
    scorer, moves = move_set_of(name)
    encoding, stream = scorer.formulation.model.layout.encoding, new_stream(2)
    start, *others = encoding.canonical(encoding.random(4, stream))
    moves.differ_from(np.array(others), 1.0)
    moves.load(moves.layout.working(start[None])[0], moves.new_memory(), stream)
    evaluate_from_scratch(moves.work.evaluator, moves.work.current)

    def shared():
        own = set(encoding.elements(moves.layout.solutions(moves.trial_and_best()))[0])
        return sum(len(own & set(other)) for other in encoding.elements(np.array(others)))

    for number in list(range(len(moves.table))) * 10:
        before, change = shared(), try_move(moves.work, moves.table, number, True)[1]
        assert shared() - before == change
