"""The `skerry` command."""

import gc
import os
import sys
import time
import warnings
from collections.abc import Sequence
from importlib import import_module

from skerry.islands.cli.parser import make_parser
from skerry.operators.errors import InputError, RunError
from skerry.operators.kernels.process import tune_process

FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130
# These are answered by Hydra's own command line.
_HYDRA_FLAGS = ("--cfg", "-c", "--info", "-i", "--shell-completion", "-sc", "--hydra-help")


def program() -> int:
    """`main` in a process of its own."""
    tune_process()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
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
