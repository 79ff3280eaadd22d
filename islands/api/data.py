"""An instance that was given as Python objects. It is stored in the run's folder and read from
there, so it passes the checks of any file, and the run can be resumed and repeated."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skerry.islands.config.construct import construct
from skerry.islands.config.stored import Composed
from skerry.operators.errors import InputError, require
from skerry.problems.loading import Loader
from skerry.problems.problem import Problem
from skerry.tracking.store.folder import RunFolder


@contextlib.contextmanager
def stored_data(
    data: Any, composed: Composed, out: str | Path | None
) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The run's folder, and the overrides that read the data. A run that never starts leaves
    nothing."""
    from skerry.problems.writing import write_instance  # It imports pandas.

    section = composed.values["problem"]
    loader = construct(section, Problem, "problem") if "files" in section else None
    if not isinstance(loader, Loader):
        raise InputError("data= needs a built-in problem that reads files, as in run('tsp', ...)")
    require(not loader.files, "give either data= or problem.files")
    if out is None:
        folder, new = RunFolder.dated(Path("runs"), composed.choices["problem"]), True
    else:
        folder = RunFolder(Path(out).expanduser().absolute())
        folder.check_unused()
        new = not folder.path.exists()
    inputs = folder.path / "inputs"
    require(not inputs.exists(), f"{folder.path} already holds inputs. Choose another out=")
    try:
        options = write_instance(data, loader, inputs)
        unset = {key: value for key, value in options.items() if section.get(key, ...) is None}
        yield folder.path, {"problem": unset}
    except InputError as error:
        if folder.exists():
            raise
        cause = str(error).replace(f"{inputs}/", "")
        if ".npy" in cause and "text" in cause:
            cause = "this problem reads no bare array; give a DataFrame with its files' columns"
        raise InputError(cause) from None
    finally:
        if not folder.exists():
            shutil.rmtree(folder.path if new else inputs, ignore_errors=True)
