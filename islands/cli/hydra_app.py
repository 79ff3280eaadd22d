"""Hydra's own command line, for --cfg, --info and completion."""

import os
import re
import sys
from collections.abc import Callable
from typing import Any

import hydra
from omegaconf import DictConfig

from skerry.islands.config.compose import Composer, with_implied_algorithm
from skerry.operators.errors import InputError, RunError


def answer(words: list[str]) -> int:
    if "COMP_LINE" in os.environ:
        os.environ["COMP_LINE"] = re.sub(
            r"^(\S+) +(run|submit|evaluate)\b", r"\1", os.environ["COMP_LINE"]
        )
    else:
        words = [
            w if w.startswith("-") or "=" not in w else Composer().normalised([w])[0] for w in words
        ]
        words = with_implied_algorithm(words)
    run_application(words, lambda config: None)
    return 0


def run_application(words: list[str], task: Callable[[DictConfig], Any]) -> None:
    faults: list[Exception] = []

    def skerry(config: DictConfig) -> Any:
        try:
            return task(config)
        except (InputError, RunError) as error:  # Hydra would print a traceback.
            faults.append(error)
            raise KeyboardInterrupt from None

    before, sys.argv = sys.argv, [sys.argv[0], *words]
    try:
        hydra.main("pkg://skerry.conf", "config", version_base="1.3")(skerry)()
    except SystemExit as stop:
        if stop.code:
            raise InputError("Hydra could not use the config, for the reason above") from None
    except KeyboardInterrupt as interrupt:
        raise (faults[0] if faults else interrupt) from None
    finally:
        sys.argv = before
