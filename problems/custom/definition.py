"""A problem made of the user's own functions."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError, RunError, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator, new_stream
from skerry.problems.drawing.description import checked_drawing
from skerry.problems.files.text import DoubtfulInput
from skerry.problems.files.user_code import as_input_error, locate, source_file, users_traceback
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

Function = Callable[..., Any]
_TRUE_IS_INFEASIBLE = (
    "violation returned True or False, and True counts as infeasible; "
    "return the amount by which a constraint is broken"
)


def define_problem(
    encoding: Encoding,
    objectives: Mapping[str, str],
    evaluate: Function,
    violation: Function | None = None,
    *,
    batch: bool = True,
    repair: Function | None = None,
    local_search: Function | None = None,
    starts: Any = None,
    labels: Sequence[str] | None = None,
    drawing: Mapping[str, Any] | None = None,
    name: str = "custom",
) -> Problem:
    """Describe a problem. Each function gets a copy of an (N, length) array of solutions, or with
    `batch=False` of one solution.

    objectives: each name with "min" or "max", in the order of `evaluate`'s values.
    violation: one number a solution, or one for each constraint; above 0 is infeasible.
    repair, local_search: `f(solutions, rng)` returns solutions; applied to every new solution.
    starts: solutions for the first populations.
    labels: names of the items (or of the positions of bits, integers and reals), for exports.
    drawing: how the report draws a solution, such as {"kind": "tour", "points": xy}.
    """
    require(isinstance(encoding, Encoding), "encoding must be one such as Permutation(30)")
    require(
        isinstance(objectives, Mapping) and objectives,
        'objectives must map names to senses, such as {"cost": "min"}',
    )
    optional = {"violation": violation, "repair": repair, "local_search": local_search}
    functions = {"evaluate": evaluate} | {k: f for k, f in optional.items() if f is not None}
    for role, function in functions.items():
        require(callable(function), f"{role} must be a function, not {type(function).__name__}")
    require(
        labels is None or len(labels) == encoding.n,
        f"labels must be {encoding.n} names, one for each item",
    )
    return CustomProblem(
        name=str(name),
        encoding=encoding,
        objectives=[Objective(*pair) for pair in objectives.items()],
        functions=functions,
        batch=batch,
        starts=None if starts is None or not len(starts) else encoding.admit(starts, "starts"),
        labels=None if labels is None else [str(label) for label in labels],
        picture=checked_drawing(drawing, encoding) if drawing else None,
    )


def load_custom(source: str | None = None, arguments: dict[str, Any] | None = None) -> Problem:
    """The problem that the function at `source` returns when given `arguments`."""
    if source is None:
        raise InputError("problem=custom needs problem.source=FILE.py:NAME or package.module:NAME")
    found = locate(source)
    try:
        problem = found(**(arguments or {})) if callable(found) else found
    except Exception as error:
        raise as_input_error(error, source) from None
    require(isinstance(problem, Problem), f"{source} must return the result of define_problem")
    if (file := source_file(source)) and file not in problem.inputs:
        problem.inputs = [*problem.inputs, file]
    return problem


@dataclass(eq=False, kw_only=True)
class CustomProblem(Problem):
    name: str = "custom"
    encoding: Encoding
    objectives: Sequence[Objective]
    functions: dict[str, Function]
    batch: bool = True
    starts: Array | None = None
    labels: Sequence[str] | None = None
    picture: dict[str, Any] | None = None
    inputs: Sequence[Path] = ()

    def evaluate(self, solutions: Array) -> Array:
        values = self._numbers("evaluate", solutions)
        wanted = (len(solutions), len(self.objectives))
        if values.shape != wanted and (values.shape, 1) != (wanted[:1], wanted[1]):
            raise self._wrong_shape("evaluate", values, wanted, "a value for each objective")
        return values.reshape(wanted)

    def violation(self, solutions: Array) -> Array:
        if "violation" not in self.functions:
            return super().violation(solutions)
        values = self._numbers("violation", solutions)
        if values.shape[:1] != (len(solutions),) or values.ndim > 2:
            raise self._wrong_shape("violation", values, (len(solutions),), "a number a solution")
        return np.maximum(values, 0.0).reshape(len(solutions), -1).sum(axis=1)

    def refine(self, solutions: Array, stream: Array) -> Array:
        for role in ("repair", "local_search"):
            if role in self.functions:
                returned = self._call(role, solutions, generator(stream))
                refined = self.encoding.admit(returned, f"what {role} returned")
                if refined.shape != solutions.shape:
                    raise self._wrong_shape(role, refined, solutions.shape, "every solution")
                solutions = refined
        return solutions

    def starting_solutions(self) -> Array:
        return super().starting_solutions() if self.starts is None else self.starts

    def drawing(self) -> dict[str, Any]:
        return self.picture or super().drawing()

    def small_instance(self) -> Problem:
        """Noise in place of the user's functions. Those that numba compiles are called once."""
        stream = new_stream(0)
        solutions = self.encoding.random(2, stream)
        for role, function in self.functions.items():
            if hasattr(function, "py_func"):
                extra = () if role in ("evaluate", "violation") else (generator(stream),)
                self._call(role, solutions, *extra)
        rng, width = generator(stream), len(self.objectives)
        noise = {"evaluate": lambda batch: rng.random((len(batch), width))}
        return replace(self, functions=noise, batch=True, starts=None)

    def _numbers(self, role: str, solutions: Array) -> Array:
        returned = self._call(role, solutions)
        try:
            # NumPy would quietly read a forgotten `return` as NaN.
            if returned is None or (not self.batch and any(row is None for row in returned)):
                raise TypeError("it returned None")
            returned = np.asarray(returned)
            if role == "violation" and returned.dtype == bool:
                warnings.warn(_TRUE_IS_INFEASIBLE, DoubtfulInput, stacklevel=1)
            return np.array(returned, dtype=np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"{role} must return numbers of a regular shape: {error}") from None

    def _call(self, role: str, solutions: Array, *extra: Any) -> Any:
        if not self.batch:
            return [self._call_once(role, solution, extra) for solution in solutions]
        return self._call_once(role, solutions, extra)

    def _call_once(self, role: str, given: Array, extra: tuple[Any, ...]) -> Any:
        try:
            return self.functions[role](given.copy(), *extra)
        except Exception as error:
            culprit = self._culprit(role, given, extra, type(error)) if self.batch else given
            where = (
                f"a batch of {len(given)} solutions, the first being {given[0].tolist()}"
                if culprit is None
                else f"the solution {culprit.tolist()}"
            )
            if self.batch and culprit is not None and not self._raised(role, culprit, extra):
                where += ", given in a batch. If it takes one solution at a time, pass batch=False"
            raise RunError(f"{role} raised on {where}\n{users_traceback(error)}") from error

    def _raised(self, role: str, given: Array, extra: tuple[Any, ...]) -> type | None:
        try:
            self.functions[role](given.copy(), *extra)
        except Exception as error:
            return type(error)
        return None

    def _culprit(self, role: str, batch: Array, extra: tuple[Any, ...], kind: type) -> Array | None:
        """The row that makes a batch fail, by halving, if any one does."""
        while len(batch) > 1:
            halves = np.array_split(batch, 2)
            failing = next((h for h in halves if self._raised(role, h, extra) is kind), None)
            if failing is None:
                return None
            batch = failing
        return batch[0]

    def _wrong_shape(self, role: str, got: Array, wanted: tuple[int, ...], need: str) -> InputError:
        if self.batch:
            return InputError(
                f"{role} returned shape {got.shape} for {wanted[0]} solutions; expected {wanted}, "
                f"{need}. If it takes one solution at a time, pass batch=False"
            )
        return InputError(f"{role} returned shape {got.shape[1:]}; expected {wanted[1:]}, {need}")
