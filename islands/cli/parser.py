"""The commands and their arguments."""

import argparse
from pathlib import Path

UI_PORT = 5000


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="skerry", description="An island-model optimiser for combinatorial problems."
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, module: str, text: str, example: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text, epilog=f"example: {example}")
        sub.set_defaults(module=module)
        return sub

    def takes_overrides(sub: argparse.ArgumentParser, composes: bool = True) -> None:
        sub.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="see `skerry list`")
        if composes:
            sub.add_argument("--config-dir", "-cd", metavar="DIR", help="your own config groups")

    run = command(
        "run", "running", "search a problem", "skerry run problem.files=a.tsp budget.seconds=5"
    )
    takes_overrides(run)
    submit = command(
        "submit", "submitting", "run on a cluster", "skerry submit cluster=slurm cluster.nodes=4"
    )
    takes_overrides(submit)
    submit.add_argument("--dry-run", action="store_true", help="print the job and submit nothing")
    for sub in (run, submit):
        sub.add_argument("--multirun", "-m", action="store_true", help="run a grid: seed=0,1,2")
        sub.add_argument("--resume", action="store_true", help="go on if out= holds this run")
    run.add_argument("--cfg", choices=["job", "hydra", "all"], help="print the config and stop")
    run.add_argument(
        "--shell-completion", action="store_true", help="with install=bash, zsh or fish"
    )

    resume = command(
        "resume",
        "running",
        "go on from a run's last checkpoint",
        "skerry resume runs/mine budget.seconds=600",
    )
    resume.add_argument("run", metavar="RUN", help="a folder, or a job to submit again")
    takes_overrides(resume, composes=False)

    def job_command(name: str, text: str, nargs: str | None = None) -> argparse.ArgumentParser:
        sub = command(name, "jobs", text, f"skerry {name} skerry-20250131-120000-3f9a")
        sub.add_argument("job", nargs=nargs, metavar="JOB", help="its name, or the last part of it")
        return sub

    job_command("status", "show a job's state, budget spent and best so far, or list the jobs", "?")
    logs = job_command("logs", "print a job's log")
    logs.add_argument("--follow", "-f", action="store_true", help="go on until the job ends")
    job_command("cancel", "let a job save, and stop it")
    fetch = job_command("fetch", "copy a job's results here, also while it runs")
    fetch.add_argument(
        "--out", type=Path, metavar="DIR", help="default: its folder's name in runs/"
    )

    takes_overrides(
        command(
            "evaluate",
            "evaluating",
            "score one solution",
            "skerry evaluate problem.files=a.tsp solution=a.tour",
        )
    )

    _compare_arguments(
        command("compare", "results", "say which method is better", "skerry compare runs/study")
    )

    report = command(
        "report", "results", "draw a run's plots and report", "skerry report runs/mine"
    )
    report.add_argument("run", metavar="RUN")

    export = command(
        "export",
        "results",
        "write a run's front with your labels",
        "skerry export runs/mine --out front.csv",
    )
    export.add_argument("run", metavar="RUN")
    export.add_argument("--out", required=True, metavar="FILE", help="a .csv, .xlsx or .json file")
    export.add_argument(
        "--within",
        type=lambda text: float(text.removesuffix("%")),
        metavar="PERCENT",
        help="of alternatives: only the most diverse set this close to the best quality",
    )
    export.add_argument(
        "--closest",
        action="store_true",
        help="if nothing is feasible: the solutions that come closest, with their violation",
    )

    sync = command("sync", "mlflow_commands", "send run folders to MLflow", "skerry sync runs/mine")
    sync.add_argument(
        "runs", nargs="+", metavar="FOLDER", help="runs or studies; also tracking.uri=URI"
    )

    ui = command("ui", "mlflow_commands", "browse the runs in MLflow, on 127.0.0.1", "skerry ui")
    ui.add_argument("--port", type=int, default=UI_PORT)
    takes_overrides(ui, composes=False)

    command("list", "listing", "list the problems, algorithms and other choices", "skerry list")
    return parser


def _compare_arguments(compare: argparse.ArgumentParser) -> None:
    def numbers(text: str) -> list[float]:
        return [float(part) for part in text.strip("[]").split(",")]

    add = compare.add_argument
    add("folders", nargs="+", type=Path, metavar="FOLDER", help="runs, studies, or others' fronts")
    add("--out", type=Path, metavar="DIR", help="default: comparison/, inside a lone FOLDER")
    add("--indicator", help="default: hypervolume, or with one objective its best value")
    add(
        "--procedure",
        choices=["rank-sum", "signed-rank", "carrano", "segura"],
        help="for the verdict",
    )
    add("--alpha", type=float, default=0.05)
    add(
        "--reference-front",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="default: pooled",
    )
    add("--reference-point", type=numbers, default=[], metavar="A,B")
    add("--maximise", type=numbers, default=[], metavar="1,2", help="when all fronts are others'")
