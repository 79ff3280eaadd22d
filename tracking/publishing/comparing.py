"""A study's comparison, as its parent run in MLflow shows it."""

import re
import shlex
from pathlib import Path
from typing import Any

from skerry.tracking.comparison.comparison import Comparison, Options
from skerry.tracking.comparison.tables import make_tables
from skerry.tracking.reports.comparison import write_comparison

# The study waits for this, and the tests grow with the square of the methods.
_METHODS, _DRAWN_INSTANCES, _ROWS = 30, 4, 30


def compare_study(study: Path, out: Path) -> dict[str, Any]:
    """Writes the report, tables and plots into `out`, and returns what is to be said."""
    comparison = Comparison([study], Options())
    if len(comparison.methods) > _METHODS:
        command = f"skerry compare {shlex.quote(str(study))}"
        return {"verdict": f"To compare these {len(comparison.methods)} methods: {command}"}
    tables = make_tables(comparison)
    pictures = write_comparison(comparison, tables, out, _DRAWN_INSTANCES)
    (out / "plots").mkdir()
    for number, (instance, plots) in enumerate(pictures.items(), 1):
        for place, (caption, png) in enumerate(plots, 1):
            title = f"{number}-{place} {instance[:60]} {re.split('[:,]', caption)[0]}"
            (out / "plots" / f"{re.sub(r'[^A-Za-z0-9 _-]', '_', title)}.png").write_bytes(png)
    shown = [tables[name] for name in ("ranks", "standings")]
    return {
        "verdict": comparison.verdict(),
        "tables": [[each.columns, *each.cells()] for each in shown if len(each.rows) <= _ROWS],
        "notes": comparison.notes[:_ROWS],
    }
