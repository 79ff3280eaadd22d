import numpy as np
import pytest
from pymoo.indicators.gd import GD
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD
from pymoo.indicators.igd_plus import IGDPlus

from skerry.tracking.comparison.plots import attainment
from skerry.tracking.measures.hypervolume import ObjectiveSpace
from skerry.tracking.measures.indicators import Reference, coverage
from skerry.tracking.measures.knee import knee


@pytest.mark.parametrize("width", [2, 3, 4])
def test_indicators_agree_with_pymoo(width):
    rng = np.random.default_rng(width)
    best, ours = rng.dirichlet(np.ones(width), 40) * 50, rng.dirichlet(np.ones(width), 15) * 60
    point = np.full(width, 70.0)
    scores = Reference(best, point, np.ones(width)).scores(ours)
    assert scores["hypervolume"] == pytest.approx(HV(point)(ours))
    assert scores["hypervolume_normalised"] == pytest.approx(HV(point)(ours) / HV(point)(best))
    assert ObjectiveSpace(point, point).hypervolume(ours) == pytest.approx(
        HV(point)(ours), rel=0.03
    )
    for name, oracle in {"gd": GD, "igd": IGD, "igd_plus": IGDPlus}.items():
        assert scores[name] == pytest.approx(oracle(best)(ours))
        assert scores[f"{name}_normalised"] == pytest.approx(oracle(best, zero_to_one=True)(ours))


def test_a_worked_example():
    best, ours = np.array([[1.0, 3], [3, 1]]), np.array([[1.0, 3], [4, 2]])
    scores = Reference(best, np.array([5.0, 5]), np.ones(2)).scores(ours)
    assert (scores["epsilon_additive"], scores["epsilon_multiplicative"]) == (1, 2)
    assert (scores["hypervolume"], scores["coverage"], coverage(best, ours)) == (9, 0.5, 1)

    def utility(front, w):
        return min(max(w * (x - 0.98), (1 - w) * (y - 0.98)) for x, y in front)

    pairs = [(utility(ours, w), utility(best, w)) for w in np.linspace(0, 1, 201)]
    assert scores["r2"] == pytest.approx(np.mean([a - b for a, b in pairs]))
    assert scores["r3"] == pytest.approx(np.mean([(a - b) / b for a, b in pairs]))


def test_the_multiplicative_epsilon_respects_senses_and_needs_positive_values():
    def epsilon(best, ours, signs):
        reference = Reference(np.array([best], float), np.full(len(signs), 99.0), np.array(signs))
        return reference.scores(np.array([ours], float))["epsilon_multiplicative"]

    assert epsilon([2, -12], [3, -4], [1, -1]) == epsilon([-12], [-4], [-1]) == 3
    assert epsilon([2, -12], [3, -4], [1, 1]) is epsilon([0], [4], [1]) is None


def test_attainment_and_knee():
    fronts = [np.array([[1.0, 3], [3, 1]]), np.array([[2.0, 2]]), np.empty((0, 2))]
    grid = np.array([1.0, 2, 3])
    assert (attainment(fronts, grid, grid) * 3).tolist() == [[0, 0, 1], [0, 1, 2], [1, 2, 2]]
    assert knee(np.array([[0, 1000], [1, 200], [5, 100], [10, 0]])) == 1
    assert knee(np.array([[0, 10], [8, 8], [10, 0]])) == 1
