"""A problem made of the user's own functions."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import Disagreement, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator, new_stream
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.annealing.batch_annealer import BatchAnnealer
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.structures.structure import Structure
from skerry.problems.custom.formulation import Constraint, Formulation, Score, formulate
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.noise import CHECKED_ROWS, NoiseCheck
from skerry.problems.custom.planning import plan_search
from skerry.problems.custom.preparation import compile_all, is_tiny, sample_solutions
from skerry.problems.custom.scoring import Scorer
from skerry.problems.custom.watch import interruptibly
from skerry.problems.objectives import Objective, flip_maximised
from skerry.problems.problem import Demand, Problem

_SHOWN_PIECES = 1000  # of a violated constraint
_QUICK_SECONDS = 0.01  # A function that takes less is called more often, to show any noise.


@dataclass(eq=False, kw_only=True)
class CustomProblem(Problem):
    """What `define_problem` returns. `prepared` makes the copy that a run works on."""

    name: str = "custom"
    encoding: Encoding
    objectives: Sequence[Objective]
    scores: Sequence[tuple[str, Score]]  # by role: one for all objectives, or one for each
    constraints: Mapping[str, Score] = field(default_factory=dict)
    refinements: Sequence[UserFunction] = ()
    compile: bool | None = None
    starts: Array | None = None
    names: Mapping[str, Any] = field(default_factory=dict)
    picture: dict[str, Any] | None = None
    inputs: Sequence[Path] = ()
    timeout: float | None = None
    noisy: bool = False  # known to give different values for one solution
    # What `prepared` adds:
    demand: Demand | None = None
    machine: Scorer | None = None
    plan: Sequence[Structure] = ()  # the searches that call the functions themselves

    def __post_init__(self) -> None:
        self.labels, self.value_labels = self.names.get("items"), self.names.get("values")

    @property
    def compiled(self) -> bool:
        whole = self.machine is not None and self.machine.all_compiled
        return whole and all(hasattr(step.function, "py_func") for step in self.refinements)

    @property
    def runs_users_machine_code(self) -> bool:
        return self.compiled and bool(self.machine and self.machine.compiled)

    def evaluate(self, solutions: Array) -> Array:
        if self._is_plain and not self.machine:
            width = len(self.objectives) // len(self.scores)
            values = np.hstack([f.rows(solutions, width) for _, f in self.scores])  # type: ignore[union-attr]
        else:
            values = flip_maximised(self.objectives, self._scored(solutions)[0])
        self._check_noise("evaluate", solutions, values)
        return values

    def violation(self, solutions: Array) -> Array:
        if not self.constraints:
            return super().violation(solutions)
        amounts = np.maximum(np.hstack(self._rows(solutions)), 0.0).sum(axis=1)
        self._check_noise("violation", solutions, amounts[:, None])
        return amounts

    def refine(self, solutions: Array, stream: Array) -> Array:
        for step in self.refinements:
            returned = step.on(solutions, generator(stream))
            refined = self.encoding.admit(returned, f"what {step.role} returned")
            if refined.shape != solutions.shape:
                raise step.wrong_shape(refined, solutions.shape, "every solution")
            solutions = refined
        return solutions

    def starting_solutions(self) -> Array:
        return super().starting_solutions() if self.starts is None else self.starts

    def drawing(self) -> dict[str, Any]:
        return self.picture or super().drawing()

    def broken(self, solution: Array) -> dict[str, Any]:
        # After Ctrl-C, a thread may still hang in the machine code.
        found, python = {}, replace(self, machine=None) if self.machine else self
        for constraint, rows in zip(python.formulation.constraints, python._rows(solution[None])):
            over = np.flatnonzero(rows[0] > 0)
            worst = over[np.argsort(-rows[0, over], kind="stable")][:_SHOWN_PIECES]
            if len(over):
                pieces = [
                    self._piece(constraint, int(k)) | {"by": float(rows[0, k])} for k in worst
                ]
                found[constraint.name] = {
                    "by": float(rows[0, over].sum()),
                    "count": len(over),
                    "pieces": pieces,
                }
        return found

    def with_timeout(self, seconds: float) -> Problem:
        """Machine code inside the search cannot be stopped, so the functions stay in Python."""
        require(not self.compile, "runtime.evaluation_timeout cannot be used with compile=True")

        def limited(score: Any) -> Any:
            return replace(score, timeout=seconds) if isinstance(score, UserFunction) else score

        return replace(
            self,
            scores=[(role, limited(score)) for role, score in self.scores],
            constraints={name: limited(score) for name, score in self.constraints.items()},
            refinements=[limited(step) for step in self.refinements],
            compile=False,
            timeout=seconds,
            demand=None,
            machine=None,
            plan=(),
        )

    def prepared(self, demand: Demand) -> Problem:
        """A copy with its functions compiled where that pays, and its searches chosen."""
        if demand == self.demand:
            return self
        ready = replace(self, demand=demand, machine=None, plan=())
        solutions, began = sample_solutions(ready), time.perf_counter()
        ready.violation(solutions[:2])
        ready.evaluate(solutions[:2])
        pace = (time.perf_counter() - began) / 2
        quick = pace < _QUICK_SECONDS
        for again in [solutions[:CHECKED_ROWS]] * 2 if quick else [solutions[:2]]:  # to show noise
            ready.violation(again)
            ready.evaluate(again)
        if self.compile or (self.compile is None and not is_tiny(demand, pace)):
            ready.machine = compile_all(ready.formulation, solutions, bool(self.compile))
        if not self.refinements and (ready.machine or not self._is_plain):
            task = partial(plan_search, ready.machine or ready._python, solutions, demand)
            ready.plan = interruptibly(task) if ready.runs_users_machine_code else task()
        return ready

    def in_python(self) -> Problem:
        assert self.demand
        return replace(self, compile=False, demand=None).prepared(self.demand)

    def confirm(self, found: Population) -> Population:
        if not self.machine or not len(found):
            return found
        python, solutions = replace(self, machine=None), found.solutions
        points = flip_maximised(self.objectives, python.evaluate(solutions))
        violation = python.violation(solutions)
        ours = np.column_stack([found.objectives, found.violation])
        theirs = np.column_stack([points, violation])
        for row in np.flatnonzero(~np.isclose(ours, theirs, 1e-9, 1e-9).all(axis=1))[:1]:
            raise Disagreement(
                "compiled code and Python disagree on the solution "
                f"{self.encoding.plain(solutions[row])}. "
                "The cause may be an overflow, a side effect or data that changed"
            )
        return replace(found, objectives=points, violation=violation)

    @cached_property
    def annealer(self) -> Annealer:
        if not self.plan:
            return BatchAnnealer(self.encoding)
        return cast(Annealer, self.plan[-1].strategy(AnnealerParameters()).search)

    def strategies(self, parameters: AnnealerParameters) -> list[Strategy]:
        for known, strategies in self._strategies:
            if known is parameters or known == parameters:
                return strategies
        strategies = [search.strategy(parameters) for search in self.plan]
        strategies = strategies or [Strategy(BatchAnnealer(self.encoding, parameters))]
        self._strategies.append((parameters, strategies))
        return strategies

    @property
    def strategy_note(self) -> str:
        return self.plan[0].description if self.plan else "annealing in batches"

    def small_instance(self) -> Problem:
        """The problem itself if the search calls its functions, since those are quick. Otherwise a
        stand-in with random values, after one call of each function that numba has to compile."""
        if self.plan:
            return self
        stream = new_stream(0)
        solutions = self.encoding.random(2, stream)
        for step in self.refinements:
            if hasattr(step.function, "py_func"):
                step.on(solutions, generator(stream))
        if (
            self.machine
            or not self._is_plain
            or any(hasattr(f.function, "py_func") for f in self._plain)
        ):
            self.evaluate(solutions := self.refine(solutions, stream))
            self.violation(solutions)
        rng, width = generator(stream), len(self.objectives)
        noise = UserFunction("evaluate", lambda _: rng.random(width), self.encoding)
        return CustomProblem(
            name=self.name,
            encoding=self.encoding,
            objectives=self.objectives,
            scores=[("evaluate", noise)],
            noisy=True,
        )

    @cached_property
    def formulation(self) -> Formulation:
        """The model. Plain constraints are called once here, to learn how many values they give."""
        constraints = dict(self.constraints)
        for name, score in constraints.items():
            if isinstance(score, UserFunction):
                rows = score.rows(sample_solutions(self)[:2], None)
                constraints[name] = replace(score, width=rows.shape[1])
        signs = flip_maximised(self.objectives, np.ones(len(self.objectives)))
        return formulate(self.encoding, self.scores, signs, constraints, self.timeout)

    @cached_property
    def _strategies(self) -> list[tuple[AnnealerParameters, list[Strategy]]]:
        """The strategies that have been made, with the parameters of each."""
        return []

    @cached_property
    def _plain(self) -> list[UserFunction]:
        scores = [*(score for _, score in self.scores), *self.constraints.values()]
        return [score for score in scores if isinstance(score, UserFunction)]

    @cached_property
    def _is_plain(self) -> bool:
        return len(self._plain) == len(self.scores) + len(self.constraints)

    @cached_property
    def _python(self) -> Scorer:
        return Scorer(self.formulation)

    @cached_property
    def _last(self) -> dict[bytes, tuple[Array, Array]]:
        """The last scores. A model gives objectives and constraints at once, but they are asked for
        one after the other."""
        return {}

    @cached_property
    def _noise(self) -> NoiseCheck:
        return NoiseCheck(self.encoding)

    def _check_noise(self, role: str, solutions: Array, values: Array) -> None:
        if not self.noisy and not (self.machine and self.machine.all_compiled):
            self.noisy = self._noise.warns(role, solutions, values)

    def _scored(self, solutions: Array) -> tuple[Array, Array]:
        if (scores := self._last.pop(key := solutions.tobytes(), None)) is not None:
            return scores
        self._last.clear()
        scores = (self.machine or self._python).scores(solutions)
        if (done := len(scores[0])) < len(solutions):
            python = replace(self, machine=None)
            python.evaluate(solutions[done, None])
            python.violation(solutions[done, None])
            raise Disagreement(
                f"compiled code failed on the solution {self.encoding.plain(solutions[done])}, and "
                "Python did not. The cause may be a number too large for 64 bits"
            )
        if self.constraints:
            self._last[key] = scores
        return scores

    def _rows(self, solutions: Array) -> list[Array]:
        """For each named constraint, its values."""
        if self._is_plain and not self.machine:
            return [f.rows(solutions, None) for f in self.constraints.values()]  # type: ignore[union-attr]
        formulation = self.machine.formulation if self.machine else self.formulation
        ends = np.cumsum([constraint.size for constraint in formulation.constraints], dtype=int)
        return np.split(self._scored(solutions)[1], ends[:-1], axis=1)

    def _piece(self, constraint: Constraint, k: int) -> dict[str, Any]:
        names = self.names.get("variables", {}).get(constraint.variable, self.names)
        labels = names.get(constraint.kind, [])
        return {"piece": k} | ({"label": labels[k]} if len(labels) == constraint.size else {})
