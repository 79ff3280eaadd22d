"""Scoring solutions through a model, whose functions run compiled or in Python."""

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.errors import InputError, RunError
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.adaptive.ledger import Ledger
from skerry.operators.search.adaptive.loading import evaluate_rows
from skerry.problems.custom.formulation import Formulation
from skerry.problems.custom.watch import watched_machine_code
from skerry.problems.files.user_code import is_failure


@dataclass(eq=False)
class Scorer:
    formulation: Formulation
    compiled: Mapping[int, Any] = field(default_factory=dict)  # by the function's number

    def __getstate__(self) -> dict[str, Any]:
        """Addresses mean nothing in another process."""
        return {"formulation": self.formulation, "compiled": self.compiled}

    @property
    def all_compiled(self) -> bool:
        return len(self.compiled) == len(self.formulation.functions)

    def probed(self, solutions: Array) -> Array:
        """Objectives and rows, or NaN. Quick for solutions that differ little, but may drift."""
        model = self.formulation.model
        results = np.full((len(solutions), model.objectives + len(model.slack)), np.nan)
        rows = model.blocks.working(solutions)
        lists = model.blocks.lists
        with watched_machine_code():
            evaluate_rows(self._ledger, rows, lists, results, not len(lists))
        return results

    def ledger(self, margin: float = 0.0) -> Ledger:
        links = [
            self.compiled[number].link()
            if number in self.compiled
            else (ctypes.cast(callback, ctypes.c_void_p).value or 0, 0)
            for number, callback in enumerate(self._callbacks)
        ]
        return self.formulation.model.ledger(links, margin)

    def cells(self, solutions: Array, count: int) -> Array:
        """The first `count` cells of each solution, up to one on which machine code raised."""
        blocks, results = self.formulation.model.blocks, np.empty((len(solutions), count))
        for function in self.formulation.functions:
            if function.errors and not is_failure(error := function.errors.pop()):
                raise error  # Ctrl-C, during a call from the search's loop
        done = evaluate_rows(self._ledger, blocks.working(solutions), blocks.lists, results, False)
        for function in self.formulation.functions:
            if function.errors:
                error = function.errors.pop()
                if isinstance(error, InputError | RunError) or not is_failure(error):
                    raise error
                where = f"the solution {blocks.encoding.plain(solutions[done])}"
                raise function.failure(where, error) from error
        return results[:done]

    def scores(self, solutions: Array) -> tuple[Array, Array]:
        """The minimised objectives, and the rows of the constraints without their rounding."""
        model = self.formulation.model
        cells = self.cells(solutions, model.objectives + len(model.slack))
        rows = cells[:, model.objectives :]
        rows[np.abs(rows) <= model.slack] = 0.0
        return cells[:, : model.objectives], rows

    @cached_property
    def _callbacks(self) -> list[Any]:
        return [function.callback() for function in self.formulation.functions]

    @cached_property
    def _ledger(self) -> Ledger:
        return self.ledger()
