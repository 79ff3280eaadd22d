"""`start_from`: the solutions of an earlier run or of a file, for this run's problem."""

import contextlib
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from skerry.islands.driver.summary import describe_problem
from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.several import Several
from skerry.operators.errors import InputError, counted, require
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import new_stream
from skerry.problems.custom.starts import admitted_starts
from skerry.problems.files.account import listed, quoted
from skerry.problems.files.text import DoubtfulInput, Source
from skerry.problems.problem import Problem
from skerry.problems.refitting import changed_labels, refitted
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.solutions import holds_sets, plain_solutions

_MOST = 2000  # A first population holds them all.


def read_starts(path: Path, problem: Problem) -> tuple[Array, str]:
    """Rows of the problem's encoding, and a line on what was read."""
    encoding = problem.encoding
    member = encoding.member if isinstance(encoding, Several) else encoding
    rows = _of_run(path, problem, member) if path.is_dir() else _of_file(path, problem, member)
    # Single solutions fill sets in turn.
    rows = np.resize(rows, (-(-rows.size // encoding.length), encoding.length))
    kept = rows[evenly_spaced(len(rows), _MOST)]
    some = f"{len(kept):,} of " * (len(kept) < len(rows))
    return kept, f"{path.name}: {some}{counted(len(rows), 'solution')} to start from"


def keep_starts(folder: RunFolder, starts: Array) -> None:
    """So that a resumed run does not depend on what became of their source."""
    folder.write_table("starts", pa.table({"gene": starts.ravel()}))


def kept_starts(folder: RunFolder, encoding: Encoding) -> Array | None:
    if not (folder.path / "starts.parquet").exists():
        return None
    rows = folder.table("starts")["gene"].to_numpy().reshape(-1, encoding.length)
    return encoding.admit(rows, str(folder.path / "starts.parquet"))


def _of_run(path: Path, problem: Problem, member: Encoding) -> Array:
    folder = RunFolder.open(path)
    old, new, table = folder.problem(), describe_problem(problem), folder.table("front")
    if not len(table) and (path / "least_violating.parquet").exists():
        table = folder.table("least_violating")
    if not len(table):
        raise InputError.at(path, None, "this run has found no solution to start from")
    solutions = list(plain_solutions(table["solution"], old))
    solutions = [one for each in solutions for one in each] if holds_sets(old) else solutions
    stream = new_stream(0)
    try:
        fitted = [refitted(each, old, new, member, stream) for each in solutions]
        rows = member.admit(fitted, "its solutions do not fit")
    except InputError as error:
        raise InputError.at(path, None, f"cannot start from this run: {error}") from None
    changes = zip(("gained", "lost"), changed_labels(old, new))
    change = " and ".join(
        f"{how} {listed(list(map(quoted, who)), 8)}" for how, who in changes if who
    )
    if not change and old["encoding"] not in new["encoding"] and not holds_sets(old):
        change = f"{new['encoding']} in place of {old['encoding']}, matched by number"
    if change:
        text = f"{path}: its solutions were fitted to this problem, which has {change}"
        warnings.warn(text, DoubtfulInput, stacklevel=1)
    return rows


def _of_file(path: Path, problem: Problem, member: Encoding) -> Array:
    source = Source(path)
    if source.data.startswith(b"PAR1"):
        try:
            given: Any = pq.read_table(pa.BufferReader(source.data), columns=["solution"])
        except pa.ArrowException:
            raise source.error(None, "expected a front, with a column 'solution'") from None
    else:
        with contextlib.suppress(InputError):
            return problem.read_solution(source)
        try:
            given = json.loads(source.text)
        except json.JSONDecodeError as error:
            cause = f"not JSON ({error.msg}); give a run's folder, or what export writes as .json"
            raise source.error(error.lineno, cause) from None
        with contextlib.suppress(InputError):
            return member.admit([given], "one solution")
    with contextlib.suppress(InputError):
        if (sets := admitted_starts(given, problem.encoding)) is not None:
            return sets
    try:
        rows = admitted_starts(given, member)
    except InputError as error:
        raise source.error(None, str(error).removeprefix("starts: ")) from None
    require(rows is not None, f"{path}: the file holds no solution")
    return np.asarray(rows)
