"""Compiling a user's functions before a run, where that pays, and checking them against Python."""

import warnings

import numpy as np

from skerry.compiler.errors import NotCompiled
from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream
from skerry.operators.model.model import Model
from skerry.operators.model.tables import OF_LIST
from skerry.problems.custom.formulation import Formulation
from skerry.problems.custom.scoring import Scorer
from skerry.problems.custom.signatures import signature_of
from skerry.problems.problem import Demand, Problem

_RANDOM_SAMPLES, _SAMPLED_STARTS = 12, 4
_CHECKED_PIECES = 300  # calls of each function of pieces, on which machine code must agree
FEW_EVALUATIONS = 20_000  # Up to so many, plain functions are searched in batches.
_TINY_GENERATIONS, _TINY_SECONDS = 3, 0.1  # Budgets up to these are not worth compiling for.
_COMPILER_SECONDS = 1.0


class NotCompiledWarning(UserWarning):
    """A function runs in Python, which is far slower."""


def sample_solutions(problem: Problem) -> Array:
    """Solutions on which to check and probe the functions. They are the same in every run."""
    stream = new_stream(1)
    drawn = problem.encoding.random(_RANDOM_SAMPLES, stream)
    return problem.refine(
        np.concatenate([drawn, problem.starting_solutions()[:_SAMPLED_STARTS]]), stream
    )


def is_tiny(demand: Demand, seconds_each: float) -> bool:
    """Whether Python would be done before the compiler. Few evaluations are spent alike either way,
    so the timing cannot change a result."""
    few = demand.evaluations <= FEW_EVALUATIONS
    return (
        demand.generations <= _TINY_GENERATIONS
        or demand.seconds <= _TINY_SECONDS
        or (few and demand.evaluations * seconds_each < _COMPILER_SECONDS)
    )


def compile_all(formulation: Formulation, solutions: Array, required: bool) -> Scorer | None:
    """A scorer with each function that compiles and agrees with Python, or None if the model would
    gain nothing by that."""
    from skerry.compiler.driver import compile_function

    compiled = {}
    for number, function in enumerate(formulation.functions):
        call = signature_of(
            function.encoding,
            function.width,
            piece=function.piece,
            batch=function.batch,
            floats=function.floats,
            longest=function.longest,
        )
        try:
            compiled[number] = compile_function(
                function.function, call, _cases(formulation, number, solutions)
            )
        except NotCompiled as refusal:
            if required:
                raise InputError(f"{function.role} cannot be compiled: {refusal}") from None
            warnings.warn(
                f"{function.role} runs in Python: {refusal}", NotCompiledWarning, stacklevel=2
            )
    left = [f for number, f in enumerate(formulation.functions) if number not in compiled]
    # Through a model, a batch function would get one solution at a time.
    if any(function.batch for function in left) or (left and not compiled):
        return None
    return Scorer(formulation, compiled)


def _cases(
    formulation: Formulation, number: int, solutions: Array
) -> list[tuple[Array, int, Array]]:
    """Sample calls of a function: the values, the piece's number, and what Python makes of them."""
    model, function = formulation.model, formulation.functions[number]
    dtype, rows = np.float64 if function.floats else np.int64, model.layout.working(solutions)
    if not function.piece:
        expected = function.rows(solutions, function.width)
        return [(values, 0, wanted) for values, wanted in zip(solutions.astype(dtype), expected)]
    pieces, cases = model.pieces[model.functions == number], []
    stride = max(len(pieces) // _CHECKED_PIECES, 1)
    for turn in range(min(_CHECKED_PIECES, len(pieces) * len(rows))):
        piece = pieces[turn * stride % len(pieces)]
        row = rows[(turn + turn // len(pieces)) % len(rows)]
        values = _values_of(piece, row, model).astype(dtype)
        try:
            cases.append((values, int(piece["k"]), function.value(values, int(piece["k"]))))
        except Exception:
            Scorer(formulation).scores(solutions)  # It raises with the whole solution.
            raise
    return cases


def _values_of(piece: np.void, row: Array, model: Model) -> Array:
    """What a piece's function is given for a working row."""
    if piece["kind"] != OF_LIST:
        return row[model.piece_positions[piece["first"] : piece["last"]]]
    first_position = piece["offset"] - piece["k"]
    variable = next(v for v in model.layout.variables if v.first_position == first_position)
    return variable.encoding.argument(row[variable.cells])[piece["k"]]
