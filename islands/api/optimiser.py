"""Ask and tell: a search whose evaluations happen elsewhere."""

import atexit
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from skerry.islands.api.journal import Entry, Journal
from skerry.islands.api.overrides import Overrides, as_words
from skerry.islands.api.told_run import ToldRun, composed_for_telling
from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.problems.custom.told import Told, ToldProblem, checked_told
from skerry.tracking.results.result import Result
from skerry.tracking.store.folder import RunFolder

_open: dict[Path, "Optimiser"] = {}


class Optimiser:
    """A search that asks you for evaluations, such as experiments or jobs in a queue.

    Each call is on disk when it returns. An `Optimiser` with the same `out` goes on from there, in
    this process or a later one. The same seed and the same calls give the same solutions.

    encoding, objectives, labels, name: as for `define_problem`.
    overrides: as for `run`. The search is the default one or a genetic algorithm, such as
        `algorithm=nsga2`. It runs in this process, and `budget.evaluations` is its only budget.
    """

    def __init__(
        self,
        encoding: Encoding,
        objectives: Mapping[str, str],
        overrides: Overrides = (),
        out: str | Path | None = None,
        *,
        labels: Sequence[str] | Mapping[str, Any] | None = None,
        name: str = "custom",
    ) -> None:
        self._problem = ToldProblem(encoding, objectives, labels, name)
        self._words = as_words(overrides)
        self._composed = composed_for_telling(self._words)
        out = self._composed.values["out"] if out is None else out
        self._run: ToldRun | None = None
        self._folder = (
            RunFolder.dated(Path("runs"), name)
            if out is None
            else RunFolder(Path(out).expanduser().absolute())
        )
        self._journal = Journal(self._folder.path)
        require(
            self._journal.path.exists() or not self._folder.exists(),
            f"{self.path} holds a run that is not an Optimiser's. Choose another out=",
        )
        try:
            self._opened()
        except InputError:
            if out is None:
                shutil.rmtree(self.path)
            raise

    def ask(self, n: int = 1) -> Any:
        """`n` solutions to evaluate, as the rows of an array, or as a list where they are no
        arrays. None of them has been asked for or told before, unless few others are left."""
        require(isinstance(n, int | np.integer) and n >= 1, f"ask needs a count from 1, not {n!r}")
        solutions, moves = self._opened().propose(int(n), self._asks, self._known)
        self._journal.append(asked=solutions, moves=moves)
        self._note_asked(solutions, moves)
        return self._shown(solutions)

    def tell(self, solutions: Any, values: Any, violation: Any = None) -> None:
        """Give the results of any solutions, in any order, whether they were asked for or not.

        values: a row for each solution, or columns by the objectives' names. NaN marks an
            evaluation that failed.
        violation: a number or a row for each solution. Each value above 0 is infeasible.
        """
        run = self._opened()
        if told := checked_told(self._problem, solutions, values, violation):
            self._journal.append(told=told.solutions, values=told.values, violation=told.violation)
            self._note_told(told)
            run.catch_up(self._told)

    def result(self) -> Result:
        """Save the run, and bring its plots and MLflow up to date. It may go on afterwards."""
        self._close()
        return Result(self.path)

    @property
    def pending(self) -> Any:
        """The solutions that were asked for and have not been told."""
        self._opened()
        encoding, rows = self._problem.encoding, [row for row, _ in self._pending.values()]
        return self._shown(np.array(rows, encoding.dtype).reshape(-1, encoding.length))

    @property
    def done(self) -> bool:
        """Whether `budget.evaluations` have been told."""
        return self._opened().budget <= sum(map(len, self._told))

    @property
    def path(self) -> Path:
        """The run's folder."""
        return self._folder.path

    def _shown(self, rows: Array) -> Any:
        encoding = self._problem.encoding
        batch = encoding.arguments(rows)
        return batch if isinstance(batch, np.ndarray | list) else list(map(encoding.argument, rows))

    def _opened(self) -> ToldRun:
        if self._run:
            return self._run
        if earlier := _open.get(self.path):  # as when a notebook's cell is run again
            earlier._close()
        run = ToldRun(self._folder, self._problem, self._composed, self._words)
        self._run, _open[self.path] = run, self
        self._asks = 0
        self._told: list[Told] = []
        self._known: set[int] = set()
        self._pending: dict[int, tuple[Array, int]] = {}  # each with the move that made it
        try:
            for entry in self._journal.entries():
                self._replay(entry)
            run.catch_up(self._told)
        except BaseException:
            self._close()
            raise
        return run

    def _replay(self, entry: Entry) -> None:
        rows = entry["asked" if "asked" in entry else "told"]
        solutions = self._problem.encoding.admit(rows, str(self._journal.path))
        if "asked" in entry:
            self._note_asked(solutions, entry["moves"].astype(np.int64))
        else:
            self._note_told(Told(solutions, entry["values"], entry["violation"]))

    def _note_asked(self, solutions: Array, moves: Array) -> None:
        keys = self._problem.encoding.keys(solutions).tolist()
        self._asks += 1
        self._known.update(keys)
        self._pending |= zip(keys, zip(solutions, moves.tolist()))

    def _note_told(self, told: Told) -> None:
        keys = self._problem.encoding.keys(told.solutions).tolist()
        self._known.update(keys)
        moves = [self._pending.pop(key, (None, 0))[1] for key in keys]
        self._told.append(told.made_by(np.array(moves)))

    def _close(self) -> None:
        if run := self._run:
            self._run = None
            del _open[self.path]
            run.close()


@atexit.register
def _close_all() -> None:
    for optimiser in list(_open.values()):
        optimiser._close()
