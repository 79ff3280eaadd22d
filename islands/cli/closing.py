"""What a run says when it ends."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from skerry.islands.cli.main import INFEASIBLE, INTERRUPTED
from skerry.islands.cli.parser import UI_PORT
from skerry.operators.errors import counted
from skerry.tracking.mirror.address import can_be_served, is_server, tracking_uri
from skerry.tracking.mirror.views import table_address
from skerry.tracking.results.broken import describe_broken
from skerry.tracking.store.secrets import without_credentials

if TYPE_CHECKING:
    from skerry.islands.driver.launch import Outcome
    from skerry.tracking.publishing.publisher import Publisher
    from skerry.tracking.store.folder import RunFolder


def conclude(outcome: "Outcome", publisher: "Publisher") -> int:
    """Print the summary, then return the exit status or raise the failure."""
    folder, summary = outcome.folder, outcome.folder.summary()
    seconds, status = (
        summary["seconds"],
        "failed" if summary["status"] == "running" else summary["status"],
    )
    print(
        f"{status.capitalize()}: {summary['generations']:,} generations and "
        f"{summary['evaluations']:,} evaluations in {seconds['search']:.2f} s of search "
        f"({seconds['total']:.1f} s in all)"
    )
    for name, text in findings(folder):
        print(f"  {name:<8} {text}")
    print(f"  {'results':<8} {shown(folder.path)}")
    if (folder.path / "report.html").exists():
        print(f"  {'report':<8} {shown(folder.path / 'report.html')}")
    if publisher.uri and summary["mlflow_run_id"]:
        print(f"  {'mlflow':<8} {where_to_look(publisher)}")
    if status == "interrupted":
        # Whoever reads a job's log is not where its folder and its Ray are.
        run = os.environ.get("SKERRY_JOB") or shown(folder.path)
        print(f"  {'go on':<8} skerry resume {shlex.quote(run)}")
        return INTERRUPTED
    if outcome.stopped_by:
        raise outcome.stopped_by
    return INFEASIBLE if status == "infeasible" else 0


def shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def where_to_look(publisher: "Publisher") -> str:
    uri, experiment_id = without_credentials(str(publisher.uri)), publisher.experiment_id
    if not can_be_served(uri):
        return table_address(uri, experiment_id) if is_server(uri) and experiment_id else str(uri)
    own = "" if publisher.uri == tracking_uri(None) else f" tracking.uri={shlex.quote(uri)}"
    if not experiment_id:
        return f"skerry ui{own}"
    return f"skerry ui{own}, then {table_address(f'http://127.0.0.1:{UI_PORT}', experiment_id)}"


def findings(folder: "RunFolder") -> list[tuple[str, str]]:
    summary, objectives = folder.summary(), folder.objectives()
    if not summary["front_size"]:
        saved = (folder.path / "least_violating.parquet").exists()
        return [
            ("front", "nothing feasible" + "; the closest are in least_violating.parquet" * saved),
            *[("hint", "the budget ended before the search began, so give it more")]
            * (not summary["generations"]),
            *(("broken", line) for line in describe_broken(summary.get("broken", {}))),
        ]
    values = folder.values()
    if len(objectives) == 1:
        return [("best", f"{objectives[0].name} = {values[0, 0]:,.10g}")]
    ranges = [
        f"{each.name} {column.min():,.7g} to {column.max():,.7g}"
        for each, column in zip(objectives, values.T)
    ]
    front = f"{counted(len(values), 'point')}, hypervolume {summary['hypervolume']:.7g}"
    return [("front", front), ("range", "; ".join(ranges))]
