"""Encodings whose solutions users see in another form than a row."""

import itertools
import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from forms import FORMS, MIXED
from support import PlainSetting

from skerry.operators import (
    Choice,
    Grid,
    InputError,
    Integers,
    Lists,
    Permutation,
    Real,
    Subset,
    Tree,
    Variables,
)
from skerry.operators.encodings.diversity import measure_diversity
from skerry.operators.encodings.several import Several
from skerry.operators.kernels.streams import new_stream
from skerry.operators.variation.crossovers import Combinatorial
from skerry.operators.variation.mutations import Flip
from skerry.problems.assembly import can_assemble

USUAL = [encoding for encoding, _, _ in FORMS.values()]
EDGES = [
    *(Lists(n, count, *flags) for n, count in [(1, 1), (2, 5)] for flags in [(1, 0), (0, 1)]),
    *(Lists(128, 1, optional=True), Grid(1, 1, 1), Tree(2), Tree(4, {(3, 0), (1, 0), (2, 1)})),
    *(Subset(1, least=0), Subset(128, least=126), Choice([[0], [1]]), Choice([1, 0, True])),
    *(Integers(2, low=-128, high=128), Integers(3, low=-(10**9), high=10**9)),
]
SETS = [Several(encoding, 3) for encoding in (Lists(5, 2), Subset(4, most=2), MIXED)]
every_encoding = pytest.mark.parametrize("encoding", USUAL + EDGES + SETS, ids="{!r:.50}".format)


def batches(encoding, count=100):
    stream = new_stream(1)
    first, second = encoding.random(count, stream), encoding.random(count, stream)
    return first, second, encoding.crossover(first, second, stream), encoding.mutate(first, stream)


@every_encoding
def test_variation_gives_valid_solutions(encoding):
    made = batches(encoding)
    assert (made[0] == encoding.random(100, new_stream(1))).all()
    for batch in made:
        assert batch.dtype == encoding.dtype and batch.flags.c_contiguous
        assert encoding.valid(batch).all()
        assert (batch.astype(encoding.storage) == batch).all()
        elements = np.sort(encoding.elements(batch))
        assert elements.shape[1] == encoding.width and (np.diff(elements) > 0).all()
        assert 0 <= elements.min() <= elements.max() < encoding.universe
    assert all(batch.shape == (0, encoding.length) for batch in batches(encoding, 0))


@every_encoding
def test_every_form_is_admitted(encoding):
    rows = batches(encoding, 20)[2]
    forms = [rows, [encoding.plain(row) for row in rows]]
    if not isinstance(encoding, Several):
        forms += [encoding.arguments(rows), [encoding.argument(row) for row in rows]]
    travelled = pickle.loads(pickle.dumps(encoding))
    assert repr(travelled) == repr(encoding)
    for form in forms:
        assert (travelled.admit(form, "given") == rows).all()


@pytest.mark.parametrize("encoding", USUAL, ids="{!r:.50}".format)
def test_measures_agree(encoding):
    rows = np.concatenate(batches(encoding, 9))
    distances, keys = encoding.distances(rows, rows), encoding.keys(rows)
    assert (distances == distances.T).all() and distances.max() <= encoding.diameter
    assert encoding.spread(rows[None]) == pytest.approx(distances.sum() / 2)
    plain = np.array([repr(encoding.plain(row)) for row in encoding.canonical(rows)])
    assert ((keys[:, None] == keys) == (plain[:, None] == plain)).all()
    assert (keys[:9] != keys[27:]).mean() > 0.6
    assert measure_diversity(encoding, rows[[0] * 9])["entropy"] == 0
    assert 0.3 < measure_diversity(encoding, rows[:18])["entropy"] <= 1


@pytest.mark.parametrize(
    ("encoding", "count"),
    [
        (Lists(3, 2), 24),
        (Lists(3, 2, optional=True), 49),
        (Lists(3, 2, ordered=False), 8),
        (Lists(3, 2, ordered=False, optional=True), 27),
        (Subset(4, least=1, most=3), 14),
        (Grid(2, 2, 2), 16),
        (Variables(a=Choice(["a", "b"]), b=Integers(1, low=-1, high=1)), 6),
    ],
    ids=str,
)
def test_mutation_reaches_every_solution(encoding, count):
    stream = new_stream(2)
    rows = np.repeat(encoding.random(1, stream), 1000, axis=0)
    for _ in range(12):
        rows = encoding.mutate(rows, stream)
    assert len(set(encoding.keys(rows))) == len(np.unique(rows, axis=0)) == count


def test_lists_that_change_places_are_near_but_not_the_same():
    lists = Lists(4, 2)
    rows = lists.admit([[[0, 1], [2, 3]], [[2, 3], [0, 1]], [[0, 1, 2], [3]]], "given")
    assert rows[0].tolist() == [0, 1, 4, 2, 3, 4]
    assert lists.distances(rows[:1], rows).tolist() == [[0, 0, 2]]
    assert len(set(lists.keys(rows))) == 3
    bins = Lists(5, 2, ordered=False, optional=True)
    assert bins.canonical(np.array([[4, 2, 5, 1, 5, 3, 0]])).tolist() == [[2, 4, 5, 1, 5, 0, 3]]


def test_children_inherit_whole_lists_in_their_places():
    lists = Lists(30, 8)
    first, second, children, _ = batches(lists)
    for one, other, child in zip(*(map(lists.plain, batch) for batch in (first, second, children))):
        assert any(own and own == theirs for own, theirs in zip(child, other))
        assert all(
            item in one[k] + other[k] or len(own) > 1 for k, own in enumerate(child) for item in own
        )
    assert (lists.crossover(first, first, new_stream(0)) == first).all()
    inherited = lists.elements(children)
    shared = (inherited == lists.elements(first)) | (inherited == lists.elements(second))
    assert shared.mean() > 0.7


def test_grids_cross_by_rows_or_by_a_run_of_columns():
    grid, zeros = Grid(4, 6, 2), np.zeros((50, 24), np.int32)
    for child in grid.arguments(grid.crossover(zeros, zeros + 1, new_stream(0))):
        runs = len(list(itertools.groupby([0, *child[0], 0])))
        assert (child == child[:, :1]).all() or ((child == child[0]).all() and runs == 3)


def test_arguments_are_fresh_and_wide():
    row = MIXED.random(1, new_stream(0))[0]
    given = MIXED.argument(row)
    arrays = [*given.values, given.kind, given.n, given.shift]
    assert {array.dtype for array in arrays} == {np.dtype(np.int64)}
    assert given.kind.shape == (3, 14) and given.tool in MIXED.parts["tool"].options
    assert not np.shares_memory(given.self, row)
    assert Tree(5).argument(Tree(5).random(1, new_stream(0))[0]).shape == (4, 2)


def test_rows_are_not_taken_for_solutions():
    choice = Choice([1, 0])
    assert choice.admit([0], "given").tolist() == [[1]]
    assert choice.admit(np.array([[0]]), "given").tolist() == [[0]]
    assert Subset(3, most=2).admit(np.array([[3, 1]]), "given").tolist() == [[1, 3]]


PAIR = Variables(order=Permutation(2), size=Real(1))


@pytest.mark.parametrize(
    ("encoding", "solution", "cause"),
    [
        (Lists(3, 2), [[0, 1], []], "item 2 is in no list"),
        (Lists(3, 2), [[0, 1], [1, 2]], "item 1 occurs more than once"),
        (Lists(3, 2), [[1, 2], [3]], "3 is not one of the items 0..2"),
        (Lists(3, 2), [[0, 1, 2]], "must be 2 lists .*, not 1"),
        (Lists(3, 2), [0, 1, 2], "must be 2 lists"),
        (Lists(3, 2), [0, 3, 1, 3, 2], "must be 2 lists"),
        (Lists(3, 2), [[0, [1]], [2]], "expected a list of items"),
        (Subset(3, most=2), [1, 3], "3 is not one of the items"),
        (Subset(3, least=2), [1], "2 to 3 different items .*, not 1"),
        (Grid(2, 2, 2), [[0, 1], [2, 0]], "from 0 to 1"),
        (Grid(2, 2, 2), [[0, 1], [0]], "2 lists of 2 numbers"),
        (Tree(4), [[0, 1], [1, 2], [0, 2]], "join all"),
        (Tree(4), [[0, 1]], "3 pairs of vertices"),
        (Integers(1, low=-2, high=2), [-3], "-2 to 2"),
        (Choice(["a", "b"]), 0, "0 is not one of 'a', 'b'"),
        (PAIR, {"order": [0, 1]}, "size is missing"),
        (PAIR, {"orde": [0, 1], "size": [1]}, "Did you mean order"),
        (PAIR, {"order": [0, 0], "size": [1]}, "order: a solution must be"),
        (PAIR, [0.5, 1, 1], "order: each of"),
        (PAIR, 3, "a dict of order, size"),
    ],
)
def test_a_wrong_solution_is_refused_with_the_cause(encoding, solution, cause):
    with pytest.raises(InputError, match=f"^given.*{cause}"):
        encoding.admit([solution], "given")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Tree(4, [(0, 1), (2, 3)]), "no path leads from vertex 0 to 2"),
        (lambda: Tree(3, [(1, 2), (2, 3)]), "3 is not one of the vertices"),
        (lambda: Tree(3, [(0, 1, 7)]), "pairs"),
        (lambda: Integers(2, low=[0, 3], high=2), "above high at position 1"),
        (lambda: Integers(2, 3, high=2), "either"),
        (lambda: Integers(2, high=2.5), "whole numbers"),
        (lambda: Subset(5, least=3, most=2), "above most"),
        (lambda: Subset(5), "either"),
        (lambda: Choice({"a", "b"}), "must be a list"),
        (lambda: Variables(inner=PAIR), "cannot be Variables"),
        (lambda: Lists(3, 0), "count"),
    ],
)
def test_a_wrong_encoding_is_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_reprs_tell_instances_apart_in_any_process():
    assert [repr(Subset(5, 2)), repr(Integers(2, 3))] == ["Subset(n=5, size=2)", "Integers(2, 3)"]
    assert repr(Tree(3, [(0, 1), (1, 2)])) == repr(Tree(3, [(2, 1), (1, 0), (0, 1)]))
    assert repr(Tree(3, [(0, 1), (1, 2)])) != repr(Tree(3, [(0, 1), (0, 2)]))
    choice = "Choice([object(), object(), lambda: 0, frozenset('abcdef'), {'a': [len]}])"
    code = f"from skerry.operators import Choice; print({choice})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == f"{eval(choice)}\n"


def test_parts_keep_to_bounds_or_refuse():
    integers = Integers(3, low=[-5, 2, 0], high=[-3, 3, 9])
    rows = batches(integers)[0]
    flipped = Flip()(rows, PlainSetting(integers))
    assert integers.valid(flipped).all() and ((flipped != rows).sum(axis=1) == 1).all()
    assert not can_assemble(Subset(5, most=2))
    with pytest.raises(InputError, match=" needs subsets of a fixed size"):
        Combinatorial().check(SimpleNamespace(encoding=Subset(5, most=2)))
