"""Scoring solutions through a model, whose functions run compiled or in Python."""

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.errors import InputError, RunError
from skerry.operators.kernels.arrays import Array
from skerry.operators.model.evaluator import Evaluator, new_evaluator
from skerry.operators.model.full_evaluation import evaluate_rows
from skerry.problems.custom.formulation import Formulation, Rewrite, formulate
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.watch import watched_machine_code
from skerry.problems.files.user_code import is_failure


@dataclass(eq=False)
class Scorer:
    """A model with the machine code of those of its functions that have any."""

    formulation: Formulation
    compiled: Mapping[int, Any] = field(default_factory=dict)  # by the function's number

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is cached, since addresses mean nothing in another process."""
        return {"formulation": self.formulation, "compiled": self.compiled}

    @property
    def all_compiled(self) -> bool:
        """Whether no function runs in Python."""
        return len(self.compiled) == len(self.formulation.functions)

    def evaluator(self, margin: float = 0.0) -> Evaluator:
        """A new evaluator that calls the functions. It works for as long as this scorer lives."""
        links = [
            self.compiled[number].link()
            if number in self.compiled
            else (ctypes.cast(callback, ctypes.c_void_p).value or 0, 0)
            for number, callback in enumerate(self._callbacks)
        ]
        return new_evaluator(self.formulation.model, links, margin)

    def scores(self, solutions: Array) -> tuple[Array, Array]:
        """The minimised objectives, and the constraints' values without their rounding.

        An error in Python is raised. If machine code fails, the rows end before that solution.
        """
        model, functions = self.formulation.model, self.formulation.functions
        for function in functions:
            if function.errors and not is_failure(error := function.errors.pop()):
                raise error  # Ctrl-C, during a call from the search's loop
        values = np.empty((len(solutions), model.objectives + model.constraints))
        done = evaluate_rows(self._evaluator, model.layout.working(solutions), values, False)
        for function in functions:
            if function.errors:
                error = function.errors.pop()
                if isinstance(error, InputError | RunError) or not is_failure(error):
                    raise error
                where = f"the solution {model.layout.encoding.plain(solutions[done])}"
                raise function.failure(where, error) from error
        constraints = values[:done, model.objectives :]
        constraints[np.abs(constraints) <= model.tolerances] = 0.0
        return values[:done, : model.objectives], constraints

    def probed(self, solutions: Array) -> Array:
        """The objectives and the constraints side by side, or NaN where a function fails. This is
        quick for solutions that differ little, but rounding errors may add up."""
        model = self.formulation.model
        values = np.full((len(solutions), model.objectives + model.constraints), np.nan)
        with watched_machine_code():
            evaluate_rows(self._evaluator, model.layout.working(solutions), values, True)
        return values

    def rewritten(self, rewrite: Rewrite) -> "Scorer":
        """The scorer of the rewritten model. A new function must be its own machine code."""
        old, replacements = self.formulation, rewrite.replacements
        constraints = {
            each.name: replacements.get(each.score, each.score) for each in old.constraints
        }
        constraints |= {
            f"added {at}": score for at, score in enumerate(rewrite.implied + rewrite.penalised)
        }
        objectives = [(role, replacements.get(score, score)) for role, score in old.objectives]
        timeout = next((function.timeout for function in old.functions), None)
        encoding = old.model.layout.encoding
        new = formulate(encoding, objectives, old.signs, constraints, timeout, rewrite.guides)
        known = {_identity(old.functions[at]): made for at, made in self.compiled.items()}
        compiled = {
            at: known.get(_identity(function), function.function)
            for at, function in enumerate(new.functions)
            if _identity(function) in known or hasattr(function.function, "link")
        }
        return Scorer(new, compiled)

    @cached_property
    def _callbacks(self) -> list[Any]:
        return [function.callback() for function in self.formulation.functions]

    @cached_property
    def _evaluator(self) -> Evaluator:
        return self.evaluator()


def _identity(function: UserFunction) -> tuple[int, bool, bool, int, int]:
    """All that decides a function's machine code."""
    return id(function.function), function.piece, function.floats, function.longest, function.width
