"""Running a search from Python, going on with one, and reading one back."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from skerry.islands.api.data import stored_data
from skerry.islands.api.overrides import Overrides, as_words
from skerry.islands.config.compose import Composer, assignments
from skerry.islands.driver.callback import Epoch
from skerry.islands.driver.launch import Outcome, start_run
from skerry.islands.driver.loop import Watchers
from skerry.islands.driver.progress import Progress
from skerry.islands.driver.resuming import changed_config, resume_run
from skerry.operators.errors import require
from skerry.problems.problem import Problem
from skerry.tracking.publishing.publisher import publisher_for
from skerry.tracking.results import result
from skerry.tracking.store.folder import RunFolder

Result = result.Result
Callback = Callable[[Epoch], Any]


def run(
    problem: Problem | str | None = None,
    overrides: Overrides = (),
    out: str | Path | None = None,
    *,
    data: Any = None,
    start_from: Result | str | Path | None = None,
    callback: Callback | None = None,
    progress: bool | Callback = False,
    config_dir: str | Path | None = None,
) -> Result:
    """Search a problem, and return what was found.

    Raises InputError for bad input and RunError if the search fails. After that or Ctrl-C, the
    run's folder holds what was found.

    problem: the result of `define_problem`, or the name of a built-in problem.
    overrides: those of `skerry run`, as a list of words or as a dict, nested or dotted.
    out: the run's folder. By default it is a new one in `runs/`.
    data: a built-in problem's instance, in place of files: an array, a DataFrame or a networkx
        graph, or a list or dict of these for a problem that takes several.
    start_from: an earlier result, a run's folder or a file of solutions to start from.
    callback: is given an `Epoch` after each epoch. A true return ends the run, saved.
    progress: shows how far the run is. A function is called as `callback` is, but ends nothing.
    config_dir: a folder with config groups of your own.
    """
    watchers = _watchers(progress, callback)
    require(
        problem is None or isinstance(problem, Problem | str),
        "the first argument must be the result of define_problem, a problem's name, or None",
    )
    own = problem if isinstance(problem, Problem) else None
    composer = Composer(None if config_dir is None else str(config_dir))
    words = as_words({"problem": "custom" if own else problem} if problem else {})
    words += composer.normalised(as_words(overrides))
    if start_from is not None:
        path = start_from.path if isinstance(start_from, Result) else start_from
        require(isinstance(path, str | Path), "start_from must be a result, a folder or a file")
        words += as_words({"start_from": path})
    composed = composer.compose(words)
    out = composed.values["out"] if out is None else out
    with contextlib.ExitStack() as stack:
        if data is not None:
            out, reading = stack.enter_context(stored_data(data, composed, out))
            composed = composer.compose(words + as_words(reading))
        composed.values["out"] = None if out is None else str(out)
        publisher = stack.enter_context(publisher_for(composed.values["tracking"]))
        return _result(start_run(composed, replace(watchers, publisher=publisher), own))


def resume(
    path: str | Path,
    problem: Problem | None = None,
    overrides: Overrides = (),
    *,
    callback: Callback | None = None,
    progress: bool | Callback = False,
) -> Result:
    """Go on from a run's last checkpoint.

    problem: needed again if the run was given one from `define_problem`.
    overrides: a new budget, runtime or tracking.
    """
    folder, watchers = RunFolder.open(path), _watchers(progress, callback)
    config = changed_config(folder, assignments(as_words(overrides)))
    with publisher_for(config["tracking"]) as publisher:
        return _result(resume_run(folder, config, replace(watchers, publisher=publisher), problem))


def load(path: str | Path) -> Result:
    """Read a run's folder. None of its code is run."""
    return Result(path)


def _watchers(progress: bool | Callback, callback: Callback | None) -> Watchers:
    require(callback is None or callable(callback), "callback must be a function of one epoch")
    if not callable(progress):
        return Watchers(observer=Progress() if progress else None, callback=callback)

    def both(epoch: Epoch) -> Any:
        progress(epoch)
        return callback and callback(epoch)

    return Watchers(callback=both)


def _result(outcome: Outcome) -> Result:
    if outcome.stopped_by:
        outcome.stopped_by.add_note(f"What was found is in {outcome.folder.path}")
        raise outcome.stopped_by
    return Result(outcome.folder.path)
