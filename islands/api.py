"""The Python entry points."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from skerry.islands.config.compose import Composer, assignments
from skerry.islands.driver.launch import Outcome, Watchers, start_run
from skerry.islands.driver.progress import Progress
from skerry.islands.driver.resuming import changed_config, resume_run
from skerry.operators.errors import require
from skerry.problems.problem import Problem
from skerry.tracking.publishing.publisher import publisher_for
from skerry.tracking.results import result
from skerry.tracking.store.folder import RunFolder

Result = result.Result


def run(
    problem: Problem | None = None,
    overrides: Sequence[str] = (),
    out: str | Path | None = None,
    *,
    config_dir: str | Path | None = None,
    progress: bool = False,
) -> Result:
    """Search `problem`, or without one the problem that the overrides name.

    The overrides are those of `skerry run`. Raises InputError for bad input and RunError if the
    search fails; after that or Ctrl-C, the folder holds what was found.
    """
    watchers = Watchers(observer=Progress() if progress else None)
    require(
        problem is None or isinstance(problem, Problem),
        "the first argument must be the result of define_problem, or None",
    )
    composer = Composer(None if config_dir is None else str(config_dir))
    own = [] if problem is None else ["problem=custom"]
    composed = composer.compose(own + composer.normalised(overrides))
    if out is not None:
        composed.values["out"] = str(out)
    with publisher_for(composed.values["tracking"]) as publisher:
        return _result(start_run(composed, replace(watchers, publisher=publisher), problem))


def resume(
    path: str | Path,
    problem: Problem | None = None,
    overrides: Sequence[str] = (),
    *,
    progress: bool = False,
) -> Result:
    """Go on from the run's last checkpoint. A run that was given a problem needs it again."""
    folder = RunFolder.open(path)
    config = changed_config(folder, assignments(overrides))
    with publisher_for(config["tracking"]) as publisher:
        watchers = Watchers(publisher, Progress() if progress else None)
        return _result(resume_run(folder, config, watchers, problem))


def load(path: str | Path) -> Result:
    """Read a run folder. None of its code is run."""
    return Result(path)


def _result(outcome: Outcome) -> Result:
    if outcome.stopped_by:
        outcome.stopped_by.add_note(f"What was found is in {outcome.folder.path}")
        raise outcome.stopped_by
    return Result(outcome.folder.path)
