"""Common due date: order jobs on one machine so that being early and late costs least."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.errors import counted
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.sweeps import Sweeps, typical
from skerry.problems.builtin.orderings.v_shape import Jobs, anneal, start_time
from skerry.problems.files.columns import Items
from skerry.problems.files.stream import LARGEST, NumberStream, leading_widths
from skerry.problems.files.table import read_table
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader, whole_numbers
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_MOST_JOBS = 1_000_000
_COLUMNS = {
    "processing": r"p\b|p_|proc|duration|time",
    "earliness": r"a\b|a_|alpha|earl",
    "tardiness": r"b\b|b_|beta|tard|late",
}


@dataclass(frozen=True, kw_only=True)
class DueDateLoader(Loader):
    index: int = 1
    h: float = 0.6
    jobs: int = 50

    def read(self, source: Source) -> Problem:
        if leading_widths(source, 1) == [1]:
            return self._posed(_read_library(source, self.index))
        return self._posed(*source.numbered([_read_jobs(Items.of(read_table(source)))], self.index))

    def generate(self, stream: Array) -> Problem:
        self.within("jobs", 1, _MOST_JOBS)
        columns = [whole_numbers(stream, 1, most, self.jobs) for most in (20, 10, 15)]
        return self._posed(np.column_stack(columns))

    def _posed(self, rows: Array, labels: list[str] | None = None) -> Problem:
        self.within("h", 0, 1000)
        # As written, not as stored: 0.6 x 5 must not fall short of 3.
        due = Fraction(str(self.h)) * Fraction(rows[:, 0].sum())
        whole = (rows[:, 0] % 1 == 0).all()
        return DueDate(rows, float(math.floor(due) if whole else due), labels)


def _read_library(source: Source, index: int) -> Array:
    """OR-Library's: a count of problems, then for each a count of jobs and their lines. A file
    of one problem may leave out the first count."""
    numbers = NumberStream(source)
    several = leading_widths(source, 2) == [1, 1]
    problems = []
    for _ in range(numbers.whole("the number of problems", 1, _MOST_JOBS) if several else 1):
        count = numbers.whole("the number of jobs", 1, _MOST_JOBS)
        problems.append(numbers.records(count, 3, "the jobs", least=0))
    numbers.finish()
    jobs = source.numbered(problems, index)
    source.tell(counted(len(jobs), "job"), f"problem {index} of {len(problems):,}")
    return jobs


def _read_jobs(items: Items) -> tuple[Array, list[str] | None]:
    table = items.table
    named = [items.matching(pattern) for pattern in _COLUMNS.values()]
    columns = [column for column in named if column is not None]
    if not items.has_header and len(items.headings) in (3, 4):
        columns = list(range(len(items.headings)))[-3:]
    if len(set(columns)) < 3:
        raise items.lacking(_COLUMNS)
    rows = table.numbers(0, columns)
    for row in np.flatnonzero(((rows < 0) | (rows > LARGEST)).any(axis=1))[:1]:
        raise table.source.error(table.lines[row], f"times and costs must be from 0 to {LARGEST:g}")
    label = items.label_column(columns)
    items.tell(
        counted(len(rows), "job"),
        {"names": label, **dict(zip(_COLUMNS, columns))},
        "; a job has only processing, earliness and tardiness, and all share the due date that "
        "problem.h sets",
    )
    return rows, items.labels(label)


class DueDate(Problem):
    """The machine starts at the best time from 0 on, and then does not pause."""

    name = "due_date"
    objectives = (Objective("penalty"),)

    def __init__(self, rows: Array, due: float, labels: list[str] | None = None) -> None:
        times, early, late = np.ascontiguousarray(rows.T)
        with np.errstate(all="ignore"):
            orders = [
                np.argsort(-times / early, kind="stable"),
                np.argsort(times / late, kind="stable"),
            ]
        self._jobs = Jobs(times, early, late, due, np.array(orders))
        self.encoding, self.labels = Permutation(len(rows)), labels

    def evaluate(self, solutions: Array) -> Array:
        return _penalties(self._jobs, solutions)[:, None]

    @cached_property
    def annealer(self) -> Annealer:
        jobs, count = self._jobs, self.encoding.n
        unit = typical(jobs.times) * typical(jobs.early + jobs.late) / 2
        heat = 0.15 * unit * count**0.75, 0.05 * unit
        work = count * (0.035 + 2e-4 * count**0.5)
        return Sweeps(anneal, jobs, heat, work, takes_similarity=False)

    def small_instance(self) -> Problem:
        return DueDateLoader(jobs=8).generate(new_stream(0))

    def drawing(self) -> dict[str, Any]:
        times, early, late, due, _ = self._jobs
        costs = {"early": early.tolist(), "late": late.tolist()}
        return {"kind": "schedule", "durations": times.tolist(), "due": {"date": due} | costs}


@kernel
def _penalties(jobs: Jobs, orders: Array) -> Array:
    totals = np.zeros(len(orders))
    for row in range(len(orders)):
        lateness = start_time(jobs, orders[row]) - jobs.due
        for job in orders[row]:
            lateness += jobs.times[job]
            totals[row] += max(-lateness * jobs.early[job], lateness * jobs.late[job])
    return totals
