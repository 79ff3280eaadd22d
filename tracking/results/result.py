"""A run, read from its folder."""

import base64
import html
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from skerry.tracking.results.broken import describe_broken
from skerry.tracking.results.export import front_rows
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.solutions import plain_solutions

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SHOWN_ROWS, _SHOWN_COLUMNS = 10, 14


class Result:
    """What `run` and `load` return."""

    def __init__(self, path: str | Path) -> None:
        self._folder = RunFolder.open(path)

    def __repr__(self) -> str:
        summary = self.summary
        return f"<Result {self.path}: {summary['status']}, {summary['front_size']:,} on the front>"

    def _repr_html_(self) -> str:
        from skerry.tracking.plots.style import png, style

        summary = self.summary
        lines = [
            f"{self.path.name}: {summary['status']} after {summary['evaluations']:,} evaluations "
            f"and {summary['seconds']['search']:.1f} s, {summary['front_size']:,} on the front",
            *describe_broken(summary.get("broken") or {}),
            *(f"warning: {text}" for text in summary.get("warnings", [])),
        ]
        page = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
        if not len(self.front):
            return page
        with style():
            picture = base64.b64encode(png(self.plot())).decode()
        table = self._frame(self.front.slice(0, _SHOWN_ROWS))
        return (
            f'{page}<img alt="The front" width="520" src="data:image/png;base64,{picture}">'
            + table.to_html(index=False, na_rep="", max_rows=_SHOWN_ROWS, max_cols=_SHOWN_COLUMNS)
        )

    @property
    def path(self) -> Path:
        """The run's folder."""
        return self._folder.path

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self._folder.summary()

    @cached_property
    def front(self) -> pa.Table:
        """A `solution` column and one column for each objective."""
        return self._folder.table("front")

    @cached_property
    def history(self) -> pa.Table:
        """A row for each island and epoch, and one for the whole run."""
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

    def to_pandas(self) -> "pd.DataFrame":
        """The front with your labels, as `skerry export` writes it: a row for each solution, or
        for each list or row of one."""
        return self._frame(self.front)

    def _frame(self, front: pa.Table) -> "pd.DataFrame":
        import pandas as pd

        header, *rows = front_rows(front, self._folder.problem())
        cells = [[None if cell == "" else cell for cell in row] for row in rows]
        return pd.DataFrame(cells, columns=header)

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The front as a matplotlib figure, saved to `path` if that is given."""
        from skerry.tracking.plots.run import front_figure
        from skerry.tracking.plots.style import style

        with style():
            figure = front_figure(self._folder)
            if path:
                figure.savefig(path)
        return figure
