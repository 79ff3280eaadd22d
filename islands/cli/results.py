"""The commands that read finished runs. None of them runs code from a folder."""

import sys
from argparse import Namespace
from pathlib import Path


def compare_command(arguments: Namespace) -> int:
    from skerry.islands.api.comparing import compare

    findings = compare(
        arguments.folders,
        arguments.out,
        indicator=arguments.indicator,
        procedure=arguments.procedure,
        alpha=arguments.alpha,
        reference_fronts=arguments.reference_front,
        reference_point=arguments.reference_point,
        maximise=arguments.maximise,
    )
    for warning in findings.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"{findings.verdict}\n  report   {findings.report}")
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
    count = export_front(folder, Path(arguments.out), arguments.within, arguments.closest)
    kind = "set" if "members" in folder.problem()["drawing"] else "solution"
    print(f"Wrote {counted(count, kind)} to {arguments.out}")
    if not count:
        closest = folder.path / "least_violating.parquet"
        why = (
            f"the run found nothing feasible. The closest solutions are in {closest}, and "
            "--closest exports them"
            if closest.exists()
            else f"the run has no solution yet, and its status is {folder.summary()['status']}"
        )
        print(f"warning: {why}", file=sys.stderr)
    return 0
