"""A grid of configs, from Hydra's sweep syntax on the command line or in hydra.sweeper.params."""

import glob
import itertools
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from skerry.islands.config.compose import Composer, parse, quoted
from skerry.islands.config.stored import Composed
from skerry.operators.errors import require

MAX_RUNS = 100_000


@dataclass(frozen=True)
class Point:
    varied: list[str]
    composed: Composed


@dataclass(frozen=True)
class RunGrid:
    points: list[Point]
    is_study: bool


def base_config(composer: Composer, overrides: Sequence[str], multirun: bool) -> Composed:
    """The config with the first value of each sweep."""
    overrides = composer.normalised(overrides)
    studies = [override for override in overrides if override.startswith("study=")]
    if not (multirun or studies):
        return composer.compose(overrides)
    if studies:  # It may choose the problem and algorithm whose keys the others set.
        overrides = _with_stored(composer, composer.compose(studies), overrides)
    # An interval has no first value; a sweeper will draw from it.
    listed = [text for text, o in zip(overrides, parse(overrides)) if not o.is_interval_sweep()]
    return _composed(composer, [values[0] for values in _axes(listed)])


def expand(composer: Composer, overrides: Sequence[str], multirun: bool) -> RunGrid:
    overrides = composer.normalised(overrides)
    base = base_config(composer, overrides, multirun)
    if not (multirun or base.sweeper.always):
        return RunGrid([Point([], base)], is_study=False)
    axes = _axes(_with_stored(composer, base, overrides))
    require(math.prod(map(len, axes)) <= MAX_RUNS, f"a study has at most {MAX_RUNS:,} runs")
    points = [
        Point(
            [word for word, axis in zip(words, axes) if len(axis) > 1], _composed(composer, words)
        )
        for words in itertools.product(*axes)
    ]
    return RunGrid(points, is_study=True)


def _with_stored(composer: Composer, config: Composed, overrides: list[str]) -> list[str]:
    """The config's own sweeps, unless they are overridden, and then the overrides."""
    given = {override.key_or_group for override in parse(overrides)}
    stored = composer.normalised([f"{key}={text}" for key, text in config.sweeper.params.items()])
    kept = [text for text, o in zip(stored, parse(stored)) if o.key_or_group not in given]
    return kept + overrides


def _composed(composer: Composer, words: Sequence[str]) -> Composed:
    """`case='a=1; b=2'` stands for several overrides that vary together."""
    overrides: list[str] = []
    for word, override in zip(words, parse(words)):
        is_case = override.key_or_group == "case"
        overrides += map(str.strip, str(override.value()).split(";")) if is_case else [word]
    return composer.compose(overrides)


def _axes(overrides: list[str]) -> list[list[str]]:
    axes = []
    for text, override in zip(overrides, parse(overrides)):
        if not override.is_sweep_override():
            axes.append([text])
            continue
        require(override.is_discrete_sweep(), f"{text}: a grid needs listed values or a range")
        if override.key_or_group == "problem.files" and hasattr(override.value(), "include"):
            values: Iterable[str] = map(quoted, _matching_files(override.value()))
        else:
            values = itertools.islice(override.sweep_string_iterator(), MAX_RUNS + 1)
        axes.append([f"{override.get_key_element()}={value}" for value in values])
        require(axes[-1], f"{text} has no values")
    return axes


def _matching_files(patterns: Any) -> list[str]:
    """Hydra's glob() names options of a group; for `problem.files` it names files."""
    included, excluded = (
        {file for pattern in each for file in glob.glob(os.path.expanduser(pattern))}
        for each in (patterns.include, patterns.exclude)
    )
    return sorted(included - excluded)
