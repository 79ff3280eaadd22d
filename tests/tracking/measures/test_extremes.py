import sys

import numpy as np
import pytest
from support import skerry

from skerry.operators import Bits
from skerry.problems import define_problem
from skerry.tracking.measures.hypervolume import CEILING, ObjectiveSpace

SHORT = ["algorithm=nsga2", "algorithm.population=20", "budget.generations=20"]


def penalised(penalty, most):
    def costs(x):
        values = np.column_stack([x[:, :10].sum(1), 20 - x.sum(1)]).astype(float)
        return np.where(x.sum(1, keepdims=True) > most, penalty, values)

    return define_problem(Bits(20), {"a": "min", "b": "min"}, costs)


def test_a_penalty_does_not_set_the_reference_point():
    space = ObjectiveSpace.from_sample(np.array([[0, 4], [2, 0], [1e300, 1e300]]))
    assert space.reference.tolist() == [3, 6]
    assert space.hypervolume(np.array([[0.0, 4], [2, 0]])) == 3 * 2 + 1 * 4


@pytest.mark.parametrize(
    ("penalty", "most"), [(1e300, 10), (1e300, 2), (sys.float_info.max, -1), (-1e300, 12)]
)
@pytest.mark.filterwarnings("ignore:the hypervolume is too large")
def test_a_huge_penalty_leaves_a_run_with_plots_and_a_report(search, capsys, penalty, most):
    result = search(*SHORT, problem=penalised(penalty, most))
    volume, capped = result.summary["hypervolume"], "too large" in str(result.summary["warnings"])
    assert 0 <= volume <= (1000 if most == 10 else CEILING)
    assert capped == (volume == CEILING)
    assert skerry(capsys, "report", result.path)[::2] == (0, "")


def test_forty_objectives_are_estimated_near_the_true_volume():
    space = ObjectiveSpace(np.zeros(40), np.full(40, 2.0))
    one, other = np.full((2, 40), -2.0)
    one[0], other[1] = -1, -1
    assert space.hypervolume(np.array([one])) == pytest.approx(2**39, rel=0.2)
    assert space.hypervolume(np.array([one, other])) == pytest.approx(3 * 2**38, rel=0.2)


def test_forty_objectives_run_and_are_reported_and_compared(search, capsys):
    weights = np.random.default_rng(0).random((20, 40)) - 0.5
    problem = define_problem(Bits(20), {f"f{n}": "min" for n in range(40)}, lambda x: x @ weights)
    result = search("algorithm=nsga2", "budget.evaluations=200", problem=problem)
    assert result.summary["hypervolume"] > 0
    assert skerry(capsys, "report", result.path)[0] == 0
    assert skerry(capsys, "compare", result.path)[0] == 0
