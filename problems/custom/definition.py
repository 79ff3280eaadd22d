"""`define_problem`, with which users describe a problem of their own.

It checks the arguments, wraps each plain function in a `UserFunction` under a role that messages
call it by, and builds a `CustomProblem`. `load_custom` finds such a problem for `problem=custom`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.streams import new_stream
from skerry.problems.custom.formulation import Score, role_of
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.pieces import Expression
from skerry.problems.custom.problem import CustomProblem
from skerry.problems.custom.starts import admitted_starts
from skerry.problems.drawing.description import checked_drawing
from skerry.problems.drawing.labels import checked_labels
from skerry.problems.files.user_code import as_input_error, locate, source_file
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

Function = Callable[..., Any]
Given = Function | Expression


def define_problem(
    encoding: Encoding,
    objectives: Mapping[str, str],
    evaluate: Given | Sequence[Given],
    violation: Given | Mapping[str, Given] | None = None,
    *,
    batch: bool | None = None,
    compile: bool | None = None,
    repair: Function | None = None,
    local_search: Function | None = None,
    starts: Any = None,
    labels: Sequence[str] | Mapping[str, Any] | None = None,
    drawing: Mapping[str, Any] | None = None,
    name: str = "custom",
) -> Problem:
    """Describe a problem. A plain function gets a batch of solutions, or with `batch=False` one.

    objectives: each name with "min" or "max", in the order of `evaluate`'s values, unless those
        have names, as in a dict or a DataFrame.
    evaluate: a function, or pieces such as `Sum`; or a list with one for each objective.
    violation: the same, or a dict that names several. Each value above 0 is infeasible.
    batch: beside pieces, or in a list or dict, a function gets one solution if it takes one.
    compile: None compiles what it can, True refuses what it cannot, and False never tries.
    repair, local_search: `f(solutions, rng)` returns solutions; applied to every new solution.
    starts: solutions to start from, or an earlier result or its front.
    labels: names of the items, or a dict of names for items, lists, rows, columns and values.
    drawing: how the report draws a solution, such as {"kind": "tour", "points": xy}.
    """
    senses = checked_objectives(encoding, objectives)
    require(compile in (None, True, False), "compile must be None, True or False")
    require(
        not isinstance(violation, list | tuple),
        "violation must be a dict that names them, if there are several",
    )
    objective_parts = _objective_parts(evaluate, list(objectives))
    constraints = _named_constraints(violation)
    only_functions = callable(evaluate) and (violation is None or callable(violation))

    def function(role: str, given: Any, names: Sequence[str] = ()) -> UserFunction:
        require(callable(given), f"{role} must be a function, not {type(given).__name__}")
        return UserFunction(
            role,
            given,
            encoding,
            batch=batch is None or bool(batch),
            floats=encoding.dtype(0).dtype.kind == "f",
            width=len(names) or 1,
            names=names,
        )

    def score(role: str, given: Any, names: Sequence[str] = ()) -> Score:
        if isinstance(given, Expression):
            return given
        wrapped = function(role, given, names)
        if batch is None and not only_functions:
            return replace(wrapped, batch=_takes_only_batches(wrapped))
        return wrapped

    steps = {"repair": repair, "local_search": local_search}
    refinements = [function(role, step) for role, step in steps.items() if step is not None]
    problem = CustomProblem(
        name=str(name),
        encoding=encoding,
        objectives=senses,
        scores=[(role, score(role, given, names)) for role, given, names in objective_parts],
        constraints={
            str(key): score(role_of(str(key)), given) for key, given in constraints.items()
        },
        refinements=refinements,
        compile=compile,
        starts=admitted_starts(starts, encoding),
        names=checked_labels(labels, encoding),
        picture=checked_drawing(drawing, encoding) if drawing else None,
    )
    if not only_functions:
        _ = problem.formulation  # A mistake in the pieces shows at the line that made it.
    return problem


def _objective_parts(evaluate: Any, names: list[str]) -> list[tuple[str, Any, list[str]]]:
    """Return each score in `evaluate` as its role, itself, and the objectives that it gives."""
    if not isinstance(evaluate, list | tuple):
        return [("evaluate", evaluate, names)]
    require(
        len(evaluate) == len(names),
        f"evaluate lists {len(evaluate)} scores for {len(names)} objectives",
    )
    return [(f"evaluate {name!r}", score, [name]) for name, score in zip(names, evaluate)]


def _named_constraints(violation: Any) -> Mapping[str, Any]:
    """Return the constraints by name. A single one without a name is called "violation"."""
    if violation is None:
        return {}
    if isinstance(violation, Mapping):
        return violation
    return {"violation": violation}


def _takes_only_batches(function: UserFunction) -> bool:
    """Say whether the function fails on one random solution, and works on a batch of them."""
    sample = function.encoding.random(2, new_stream(0))
    return bool(function.raises(sample[0])) and not function.raises(sample)


def checked_objectives(encoding: Encoding, objectives: Mapping[str, str]) -> list[Objective]:
    """Check the two arguments that every user's problem has, and return the objectives."""
    require(isinstance(encoding, Encoding), "encoding must be one such as Permutation(30)")
    require(
        isinstance(objectives, Mapping) and objectives,
        'objectives must map names to senses, such as {"cost": "min"}',
    )
    return [Objective(*pair) for pair in objectives.items()]


def load_custom(source: str | None = None, arguments: dict[str, Any] | None = None) -> Problem:
    """Return the problem at `source`, or the one that a function there makes from `arguments`."""
    if source is None:
        raise InputError("problem=custom needs problem.source=FILE.py:NAME or package.module:NAME")
    found = locate(source)
    try:
        problem = found(**(arguments or {})) if callable(found) else found
    except (Exception, SystemExit) as error:
        raise as_input_error(error, source) from None
    require(isinstance(problem, Problem), f"{source} must return the result of define_problem")
    if (file := source_file(source)) and file not in problem.inputs:
        problem.inputs = [*problem.inputs, file]
    return problem
