"""Getting a user's functions ready for a run: compiling them, and choosing their search."""

import warnings

import numpy as np

from skerry.compiler.errors import NotCompiled
from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.adaptive import ledger as books
from skerry.problems.custom.formulation import Formulation
from skerry.problems.custom.scoring import Scorer
from skerry.problems.custom.signatures import signature_of
from skerry.problems.problem import Demand, Problem

_SAMPLES, _CHECKED_PIECES = 12, 300
FEW_EVALUATIONS = 20_000
_TINY_GENERATIONS, _TINY_SECONDS, _COMPILER_SECONDS = 3, 0.1, 1.0


class NotCompiledWarning(UserWarning):
    """A function runs in Python, which is far slower."""


def sample_solutions(problem: Problem) -> Array:
    stream = new_stream(1)
    drawn = problem.encoding.random(_SAMPLES, stream)
    return problem.refine(np.concatenate([drawn, problem.starting_solutions()[:4]]), stream)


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
    """Each function that compiles and agrees with Python. None if the model gains nothing."""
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
    """Arguments, and what the user's Python makes of them."""
    model, function = formulation.model, formulation.functions[number]
    dtype, rows = np.float64 if function.floats else np.int64, model.blocks.working(solutions)
    if not function.piece:
        return list(
            zip(solutions.astype(dtype), [0] * len(rows), function.rows(solutions, function.width))
        )
    pieces, members = np.flatnonzero(model.functions == number), model.tables.members
    cases = []
    for turn in range(min(_CHECKED_PIECES, len(pieces) * len(rows))):
        at, row = (
            pieces[turn * max(len(pieces) // _CHECKED_PIECES, 1) % len(pieces)],
            rows[(turn + turn // len(pieces)) % len(rows)],
        )
        piece = model.tables.pieces[at]
        if piece["form"] == books.LIST:
            part = next(part for part, start in model.blocks.parts if start == members[at])
            values = part.argument(row[members[at] :][: part.length])[piece["k"]]
        else:
            values = row[members[piece["first"] : piece["last"]]]
        values = values.astype(dtype)
        try:
            cases.append((values, int(piece["k"]), function.value(values, int(piece["k"]))))
        except Exception:
            Scorer(formulation).scores(solutions)  # It raises with the whole solution.
            raise
    return cases
