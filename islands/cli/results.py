"""The commands that read finished runs. None of them runs code from a folder."""

import sys
from argparse import Namespace
from pathlib import Path

from skerry.operators.errors import require


def compare_command(arguments: Namespace) -> int:
    from skerry.tracking.comparison.comparison import Comparison, Options
    from skerry.tracking.comparison.tables import make_tables
    from skerry.tracking.reports.comparison import write_comparison
    from skerry.tracking.store.folder import RunFolder

    first = arguments.folders[0]
    is_study = len(arguments.folders) == 1 and first.is_dir()
    out = arguments.out or (first / "comparison" if is_study else Path("comparison"))
    require(not RunFolder(out).exists(), f"{out} is a run's folder; choose another --out")
    options = Options(
        arguments.indicator,
        arguments.procedure,
        arguments.alpha,
        arguments.reference_front,
        arguments.reference_point,
        arguments.maximise,
    )
    comparison = Comparison(arguments.folders, options)
    for note in comparison.notes:
        print(f"warning: {note}", file=sys.stderr)
    write_comparison(comparison, make_tables(comparison), out)
    print(f"{comparison.verdict()}\n  report   {out / 'report.html'}")
    return 0


def report_command(arguments: Namespace) -> int:
    from skerry.tracking.plots.run import write_plots
    from skerry.tracking.reports.run import write_run_report
    from skerry.tracking.store.folder import RunFolder

    folder = RunFolder.open(arguments.run)
    write_plots(folder)
    write_run_report(folder)
    print(Path(arguments.run, "report.html"))
    return 0


def export_command(arguments: Namespace) -> int:
    from skerry.operators.errors import counted
    from skerry.tracking.results.export import export_front
    from skerry.tracking.store.folder import RunFolder

    folder = RunFolder.open(arguments.run)
    count = export_front(folder, Path(arguments.out), arguments.within)
    kind = "set" if "members" in folder.problem()["drawing"] else "solution"
    print(f"Wrote {counted(count, kind)} to {arguments.out}")
    if not count:
        closest = folder.path / "least_violating.parquet"
        why = (
            f"the run found nothing feasible. The closest solutions are in {closest}"
            if closest.exists()
            else f"the run has no solution yet, and its status is {folder.summary()['status']}"
        )
        print(f"warning: {why}", file=sys.stderr)
    return 0
