"""The `skerry` command."""

import argparse
import gc
import os
import sys
import time
import warnings
from collections.abc import Sequence
from importlib import import_module

from skerry.operators.errors import InputError, RunError
from skerry.operators.process import tune_process

FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130
# These are answered by Hydra's own command line.
_HYDRA_FLAGS = ("--cfg", "-c", "--info", "-i", "--shell-completion", "-sc", "--hydra-help")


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
    resume.add_argument("run", metavar="RUN")
    takes_overrides(resume, composes=False)

    takes_overrides(
        command(
            "evaluate",
            "evaluating",
            "score one solution",
            "skerry evaluate problem.files=a.tsp solution=a.tour",
        )
    )

    export = command(
        "export",
        "results",
        "write a run's front with your labels",
        "skerry export runs/mine --out front.csv",
    )
    export.add_argument("run", metavar="RUN")
    export.add_argument("--out", required=True, metavar="FILE", help="a .csv or .json file")

    sync = command("sync", "mlflow_commands", "send run folders to MLflow", "skerry sync runs/mine")
    sync.add_argument(
        "runs", nargs="+", metavar="FOLDER", help="runs or studies; also tracking.uri=URI"
    )

    ui = command("ui", "mlflow_commands", "browse the runs in MLflow, on 127.0.0.1", "skerry ui")
    ui.add_argument("--port", type=int, default=5000)
    takes_overrides(ui, composes=False)

    command("list", "listing", "list the problems, algorithms and other choices", "skerry list")
    return parser


def program() -> int:
    """`main` in a process of its own."""
    tune_process()
    try:
        return main()
    finally:
        gc.freeze()  # Or the interpreter spends half a second collecting on its way out.


def main(argv: Sequence[str] | None = None) -> int:
    began, words = time.perf_counter(), list(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            return _dispatch(words, began)
    except InputError as error:
        _complain("error", error)
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (RunError, OSError) as error:
        _complain("error", error)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED


def _dispatch(words: list[str], began: float) -> int:
    # Hydra's completion script calls the bare program, without the command.
    for_hydra = any(word.partition("=")[0] in _HYDRA_FLAGS for word in words)
    if for_hydra and words[0] in ("run", "-sc"):
        return import_module("skerry.islands.cli.hydra_app").answer(words[words[0] == "run" :])
    parser = make_parser()
    arguments, rest = parser.parse_known_args(words)
    if rest and (not hasattr(arguments, "overrides") or any(w.startswith("-") for w in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:  # Overrides may stand on both sides of a flag.
        arguments.overrides += rest
    if arguments.version:
        print(f"skerry {import_module('importlib.metadata').version('skerry')}")
        return 0
    if not arguments.command:
        parser.print_help()
        return BAD_INPUT
    arguments.began = began
    return getattr(
        import_module(f"skerry.islands.cli.{arguments.module}"), f"{arguments.command}_command"
    )(arguments)


def _complain(kind: str, message: object) -> None:
    print(f"{kind}: {message}", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(program())
