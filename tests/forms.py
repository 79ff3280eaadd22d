"""A problem for each form of solution, with labels and a drawing."""

import numpy as np

from skerry.operators import (
    Choice,
    Grid,
    Integers,
    Lists,
    Permutation,
    Real,
    Subset,
    Tree,
    Variables,
)
from skerry.problems.drawing.description import checked_drawing
from skerry.problems.drawing.labels import checked_labels
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=SUM(A1)"
XY = np.random.default_rng(0).random((12, 2))
STOPS = [
    MARKUP,
    FORMULA,
    *["Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak", "Pine", "Yew"],
]
VANS = {"items": STOPS, "lists": ["Van", FORMULA, MARKUP]}
STAFF = {
    "rows": ["Ann", FORMULA, MARKUP],
    "columns": ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"] * 2,
    "values": ["off", "early", "late"],
}
ROUTES = {"kind": "routes", "points": XY, "depot": [0.5, 0.5]}
MIXED = Variables(
    values=Lists(12, 3),
    self=Real(1),
    tool=Choice([None, MARKUP, (1, 2), max]),
    kind=Grid(3, 14, 3),
    n=Subset(5, most=2),
    shift=Integers(2, low=-3, high=-1),
)
# The encoding, its labels and its drawing.
FORMS = {
    "routes": (Lists(12, 3, optional=True), VANS, ROUTES),
    "depots": (Lists(12, 3, ordered=False), None, ROUTES | {"depot": XY[:3] + 0.1}),
    "queues": (Lists(12, 3), VANS, {"kind": "schedule", "durations": 1 + 9 * XY[:, [0, 1, 0]]}),
    "bins": (Lists(12, 4, ordered=False, optional=True), None, None),
    "roster": (Grid(3, 14, 3), STAFF, None),
    "tree": (Tree(12), STOPS, {"kind": "tree", "points": XY}),
    "subset": (Subset(12, most=5), STOPS, {"kind": "points", "points": XY}),
    "signed": (Integers(4, low=[-2, -1, 0, 1], high=1), {"values": list("abcd")}, None),
    "choice": (Choice(["steel", 2, FORMULA]), None, None),
    "mixed": (MIXED, {"values": VANS, "kind": STAFF}, {"values": ROUTES}),
    "whole": (Variables(order=Permutation(6), speed=Choice([1, 2.5]), links=Tree(4)), None, None),
}


class Weighted(Problem):
    """Each objective gives each of the encoding's elements a random cost."""

    name = "weighted"

    def __init__(self, encoding, labels=None, drawing=None, objectives=2, violation=0.0):
        self.encoding, self.names = encoding, checked_labels(labels, encoding)
        self.objectives = [Objective(name, "min") for name in "ab"[:objectives]]
        self._drawing = drawing and checked_drawing(drawing, encoding)
        self._costs = np.random.default_rng(1).random((encoding.universe, objectives))
        self._violation = violation

    def evaluate(self, solutions):
        return self._costs[np.sort(self.encoding.elements(solutions))].sum(axis=1)

    def violation(self, solutions):
        return np.full(len(solutions), self._violation)

    def drawing(self):
        return self._drawing or super().drawing()
