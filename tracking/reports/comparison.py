"""The report of a comparison, and its tables as files."""

from pathlib import Path

from skerry.tracking.comparison.comparison import Comparison
from skerry.tracking.comparison.plots import figures
from skerry.tracking.comparison.tables import ReportTable
from skerry.tracking.plots.style import png, style
from skerry.tracking.reports.background import comparison_background
from skerry.tracking.reports.pages import write_page
from skerry.tracking.store import storage

_DRAWN_INSTANCES = 30
_SHOWN_ROWS = 400


def write_comparison(
    comparison: Comparison, tables: dict[str, ReportTable], out: Path, drawn: int = _DRAWN_INSTANCES
) -> dict[str, list[tuple[str, bytes]]]:
    """Returns the captions and PNG files of the first `drawn` instances."""
    out.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        storage.write_bytes(out / f"{name}.csv", table.csv())
        storage.write_bytes(out / f"{name}.tex", table.latex())
    with style():
        pictures = {
            each.instance.name: [
                (caption, png(figure)) for caption, figure in figures(each, comparison.methods)
            ]
            for each in comparison.scored[:drawn]
        }
    write_page(
        out / "report.html",
        "comparison.html",
        comparison=comparison,
        tables=tables,
        pictures=pictures,
        most_rows=_SHOWN_ROWS,
        background=comparison_background(comparison),
    )
    return pictures
