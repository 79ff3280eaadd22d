"""Saying which method is better."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from skerry.operators.errors import require, suggestion
from skerry.tracking.comparison.comparison import PROCEDURES, Comparison, Options
from skerry.tracking.comparison.tables import make_tables
from skerry.tracking.reports.comparison import write_comparison
from skerry.tracking.results.result import Result
from skerry.tracking.store.folder import RunFolder

Run = Result | str | Path


@dataclass(frozen=True, repr=False)
class Findings:
    """What `compare` returns.

    verdict: which method is better, in a sentence.
    warnings: what makes the comparison less than fair.
    tables: the report's tables by name, each a list of rows that `pandas.DataFrame` takes.
    report: the path of the page.
    """

    verdict: str
    warnings: list[str]
    tables: dict[str, list[dict[str, Any]]]
    report: Path

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *(f"warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        import pandas as pd

        lines = "".join(f"<p>{html.escape(line)}</p>" for line in repr(self).splitlines())
        first = pd.DataFrame(next(iter(self.tables.values())))
        return lines + first.to_html(index=False, max_rows=30)


def compare(
    runs: Run | Sequence[Run],
    out: str | Path | None = None,
    *,
    indicator: str | None = None,
    procedure: str | None = None,
    alpha: float = 0.05,
    reference_fronts: Sequence[str | Path] = (),
    reference_point: Sequence[float] = (),
    maximise: Sequence[int] = (),
) -> Findings:
    """Compare runs and write a report, as `skerry compare` does. Its flags are the keywords here.

    runs: results, run folders, folders of runs, or files with other tools' fronts.
    out: the report's folder. By default it is `comparison/`, inside a lone folder of runs.
    """
    listed = [runs] if isinstance(runs, Result | str | Path) else list(runs)
    require(listed, "give some runs to compare")
    require(
        procedure is None or procedure in PROCEDURES,
        f"unknown procedure {procedure!r}. {suggestion(str(procedure), PROCEDURES)}",
    )
    paths = [each.path if isinstance(each, Result) else Path(each) for each in listed]
    is_study = len(paths) == 1 and paths[0].is_dir()
    folder = Path(out or (paths[0] / "comparison" if is_study else "comparison"))
    require(not RunFolder(folder).exists(), f"{folder} is a run's folder; choose another --out")
    fronts = list(map(Path, reference_fronts))
    options = Options(indicator, procedure, alpha, fronts, list(reference_point), maximise)
    comparison = Comparison(paths, options)
    tables = make_tables(comparison)
    write_comparison(comparison, tables, folder)
    rows = {name: table.rows for name, table in tables.items()}
    return Findings(comparison.verdict(), comparison.notes, rows, folder / "report.html")
