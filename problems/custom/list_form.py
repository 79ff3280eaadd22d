"""Finding the pieces of a plain function of `Lists`.

A function that adds up something for each list is a `Sum` that nobody declared. Probing shows that:
the value of a solution equals the sum of what the function makes of each of its lists alone. The
same goes for a `Max`, and for a constraint that holds list by list. A function that is only roughly
such a sum stays as it is, and its pieces become a guide for ruin and recreate.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from skerry.compiler.compiled import Compiled
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.variables import Variables
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream
from skerry.operators.model.layout import Variable
from skerry.operators.search.structures.probing import agree
from skerry.problems.custom.formulation import Rewrite
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.list_views import RESULT_OF_LIST, VIOLATION, ListView
from skerry.problems.custom.pieces import Each, Max, Sum
from skerry.problems.custom.scoring import Scorer

_PAIRS = 12  # of a sample and a neighbour of it
_MOST_LISTS = 2000  # Each call on one list also visits all the empty ones.
# A guide must explain at least so much of the change from a solution to its neighbour.
_LEAST_EXPLAINED = 0.3


def list_form(scorer: Scorer, samples: Array) -> Rewrite:
    """How to rewrite the model's plain functions by lists, if it has one `Lists` variable."""
    formulation, rewrite = scorer.formulation, Rewrite()
    layout = formulation.model.layout
    numbers = [at for at, each in enumerate(layout.variables) if isinstance(each.encoding, Lists)]
    if len(numbers) != 1:
        return rewrite
    variable = layout.variables[numbers[0]]
    if cast(Lists, variable.encoding).count > _MOST_LISTS:
        return rewrite
    name = (
        list(layout.encoding.parts)[numbers[0]] if isinstance(layout.encoding, Variables) else None
    )
    starts = np.resize(samples, (_PAIRS, samples.shape[1]))
    neighbours = starts.copy()
    own = starts[:, variable.cells].astype(np.int32)
    neighbours[:, variable.cells] = variable.encoding.mutate(own, new_stream(2))
    solutions = np.vstack([starts, neighbours])
    outputs = scorer.probed(solutions)
    for score, columns, is_constraint in formulation.outputs():
        if isinstance(score, UserFunction) and np.isfinite(outputs[:, columns]).all():
            compiled = scorer.compiled[formulation.functions.index(score)]
            if not compiled.always_ends:  # It might wait for ever for an item that is in no list.
                continue
            function = _ListFunction(compiled, score, variable, name, solutions)
            if is_constraint:
                function.rewrite_constraint(outputs[:, columns], rewrite)
            else:
                values = outputs[:, columns] * formulation.signs[columns]
                function.rewrite_objectives(values, columns.start, rewrite)
    return rewrite


class _ListFunction:
    """One plain function, and the lists of the solutions on which it is probed."""

    def __init__(
        self,
        compiled: Compiled,
        function: UserFunction,
        variable: Variable,
        name: str | None,
        solutions: Array,
    ) -> None:
        encoding = variable.encoding
        assert isinstance(encoding, Lists)
        self._function, self._name = function, name
        self._view = ListView(compiled, solutions[0], variable.start, encoding.n, encoding.count, 0)
        self._lists = [encoding.argument(solution[variable.cells]) for solution in solutions]

    def rewrite_objectives(self, values: Array, first_objective: int, rewrite: Rewrite) -> None:
        """`values` has a row for each solution, with the function's own signs."""
        for column, wanted in enumerate(values.T):
            view = replace(self._view, takes=column)
            empty = view(np.empty(0), 0)
            view = replace(view, offset=empty)
            by_list, is_alone = self._by_list(view), values.shape[1] == 1
            if not np.isfinite(by_list).all():
                continue
            summed, scale = by_list.sum(axis=1) + empty, np.abs(wanted).max() + abs(empty)
            if is_alone and agree(summed, wanted, scale):
                rewrite.replacements[self._function] = Sum(view, of=self._name) + empty
            elif is_alone and agree(by_list.max(axis=1) + empty, wanted, scale):
                rewrite.replacements[self._function] = Max(view, of=self._name) + empty
            elif _explains(summed, wanted):
                rewrite.guides.append((Each(view, of=self._name), first_objective + column))

    def rewrite_constraint(self, values: Array, rewrite: Rewrite) -> None:
        """`values` has a row for each solution."""
        if values.shape[1] == self._view.count:
            view = replace(self._view, takes=RESULT_OF_LIST)
            if agree(self._by_list(view), values, np.abs(values).max()):
                # With the limit outside the piece, the search sees how much room a list has.
                limits = np.array([view(np.empty(0), k) for k in range(view.count)])
                view = replace(view, offset=limits.min())
                rewrite.replacements[self._function] = Each(view, of=self._name) + limits.min()
                return
        view, violation = replace(self._view, takes=VIOLATION), np.maximum(values, 0).sum(axis=1)
        by_list, scale = self._by_list(view), violation.max()
        if view(np.empty(0), 0) != 0 or not by_list.any() or not np.isfinite(by_list).all():
            return
        if agree(by_list.sum(axis=1), violation, scale) or agree(
            by_list.max(axis=1), violation, scale
        ):
            rewrite.replacements[self._function] = Each(view, of=self._name)
        elif (by_list.sum(axis=1) <= violation).all():  # The rest is a rule across lists.
            rewrite.implied.append(Each(view, of=self._name))

    def _by_list(self, view: ListView) -> Array:
        return np.array([[view(items, k) for k, items in enumerate(each)] for each in self._lists])


def _explains(predicted: Array, real: Array) -> bool:
    """Whether the prediction follows the changes from each sample to its neighbour."""
    change = real[_PAIRS:] - real[:_PAIRS]
    missed = change - (predicted[_PAIRS:] - predicted[:_PAIRS])
    return bool(np.abs(missed).sum() < (1 - _LEAST_EXPLAINED) * np.abs(change).sum())
