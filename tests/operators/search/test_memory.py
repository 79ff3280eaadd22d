from dataclasses import dataclass, field

import numpy as np
import pytest

from skerry.operators import InputError
from skerry.operators.search.memory import SearchMemory


@dataclass
class Inner:
    weights: np.ndarray = field(default_factory=lambda: np.ones(3))
    count: int = 0


@dataclass
class Outer:
    rate: float = 0.5
    ready: bool = False
    inner: Inner | None = None


def test_a_state_comes_back_with_its_types_and_without_what_was_dropped():
    memory = SearchMemory()
    state = memory.resume("run", Outer, Outer)
    state.ready, state.inner = True, Inner(np.arange(5.0), 7)
    later = SearchMemory(memory.arrays())
    state = later.resume("run", Outer, Outer)
    assert (state.rate, state.ready, state.inner.count) == (0.5, True, 7)
    assert (type(state.ready), state.inner.weights.tolist()) == (bool, [0, 1, 2, 3, 4])
    state.inner = None
    assert SearchMemory(later.arrays()).resume("run", Outer, Outer).inner is None


def test_searches_do_not_share_what_they_learn_nor_change_what_was_stored():
    memory = SearchMemory()
    learnt = memory.recall("one", Inner)
    learnt.weights, learnt.count = np.full(3, 9.0), 4
    stored = memory.arrays()
    later = SearchMemory(stored)
    assert later.recall("other", Inner).weights.tolist() == [1, 1, 1]
    later.recall("one", Inner).weights[0] = 2
    assert stored["one.weights"].tolist() == [9, 9, 9]
    wider = SearchMemory(stored).recall("one", lambda: Inner(np.ones(4)))
    assert (wider.weights.tolist(), wider.count) == ([1, 1, 1, 1], 4)


def test_the_state_of_a_later_release_is_refused():
    with pytest.raises(InputError, match="later release"):
        SearchMemory({"version": np.asarray(99)})
