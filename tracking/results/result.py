"""A run, read from its folder."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.solutions import plain_solutions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """What `run` and `load` return."""

    def __init__(self, path: str | Path) -> None:
        self._folder = RunFolder.open(path)

    def __repr__(self) -> str:
        summary = self.summary
        return f"<Result {self.path}: {summary['status']}, {summary['front_size']:,} on the front>"

    @property
    def path(self) -> Path:
        return self._folder.path

    @cached_property
    def summary(self) -> dict[str, Any]:
        return self._folder.summary()

    @cached_property
    def front(self) -> pa.Table:
        """A `solution` column and one column for each objective."""
        return self._folder.table("front")

    @cached_property
    def history(self) -> pa.Table:
        return self._folder.table("history")

    @cached_property
    def best(self) -> dict[str, Any] | None:
        """One row of the front: the best or, with several objectives, the knee.

        None if nothing feasible was found.
        """
        from skerry.tracking.measures.knee import knee

        if not len(self.front):
            return None
        row = self.front.slice(knee(self._folder.points()), 1)
        (solution,) = plain_solutions(row["solution"], self._folder.problem())
        return row.to_pylist()[0] | {"solution": solution}

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The front as a matplotlib figure, saved to `path` if that is given."""
        from skerry.tracking.plots.run import front_figure
        from skerry.tracking.plots.style import style

        with style():
            figure = front_figure(self._folder)
            if path:
                figure.savefig(path)
        return figure
