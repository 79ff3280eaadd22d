"""Assignment and makespan instances, from OR-Library's files and from tables."""

import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.problems.assignments.problems import Assignment, Makespan
from skerry.problems.files.columns import Items
from skerry.problems.files.npy import is_npy, read_npy
from skerry.problems.files.stream import LARGEST, NumberStream, leading_widths
from skerry.problems.files.table import read_table
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader, whole_numbers
from skerry.problems.problem import Problem

_MOST_JOBS, _MOST_AGENTS, _MOST_PAIRS = 1_000_000, 10_000, 50_000_000
_COLUMNS = {
    "job": "job|task|item",
    "agent": "agent|machine|worker",
    "cost": "cost|profit|value",
    "use": "use|usage|resource|weight|size|time",
    "capacity": "capacity|limit",
}


@dataclass(frozen=True, kw_only=True)
class AssignmentLoader(Loader):
    index: int = 1
    sense: Literal["min", "max"] = "min"
    jobs: int = 100
    agents: int = 5

    def read(self, source: Source) -> Problem:
        if leading_widths(source, 1) in ([1], [2]):
            return Assignment(*source.numbered(_read_library(source), self.index), self.sense)
        return source.numbered([_read_pairs(Items.of(read_table(source)), self.sense)], self.index)

    def generate(self, stream: Array) -> Problem:
        """As Chu and Beasley's type C, with room for the largest job."""
        shape = _checked_shape(self, "agents", self.jobs, self.agents)
        costs, uses = whole_numbers(stream, 10, 50, *shape), whole_numbers(stream, 5, 25, *shape)
        capacities = np.floor(0.8 * uses.sum(axis=0) / self.agents) + 25
        return Assignment(costs, uses, capacities, self.sense)


@dataclass(frozen=True, kw_only=True)
class MakespanLoader(Loader):
    index: int = 1
    sense: Literal["min"] = "min"
    jobs: int = 50
    machines: int = 10

    def read(self, source: Source) -> Problem:
        widths = [] if is_npy(source) else leading_widths(source, 4)
        if is_npy(source):
            problem = Makespan(_checked_times(source, read_npy(source)))
        elif widths[:1] == [2] and set(widths) != {2}:
            problem = Makespan(_read_times(source))
        else:
            problem = _read_time_table(Items.of(read_table(source)))
        return source.numbered([problem], self.index)

    def generate(self, stream: Array) -> Problem:
        shape = _checked_shape(self, "machines", self.jobs, self.machines)
        return Makespan(whole_numbers(stream, 1, 10, *shape))


def _checked_shape(origin: Loader, name: str, jobs: int, agents: int) -> tuple[int, int]:
    origin.within("jobs", 1, _MOST_JOBS)
    origin.within(name, 1, _MOST_AGENTS)
    require(jobs * agents <= _MOST_PAIRS, f"problem.jobs times {name} is above {_MOST_PAIRS:,}")
    return jobs, agents


def _read_library(source: Source) -> list[tuple[Array, Array, Array]]:
    """Perhaps a count of problems; then for each `agents jobs`, costs, uses and capacities."""
    numbers, problems = NumberStream(source), []
    several = numbers.next_width == 1
    for _ in range(numbers.whole("the number of problems", 1, _MOST_JOBS) if several else 1):
        agents = numbers.whole("the number of agents", 1, _MOST_AGENTS)
        jobs = numbers.whole("the number of jobs", 1, _MOST_JOBS)
        costs = numbers.take(agents * jobs, "the costs").reshape(agents, jobs).T
        uses = numbers.take(agents * jobs, "the resource uses", least=0).reshape(agents, jobs).T
        problems.append((costs, uses, numbers.take(agents, "the capacities", least=0)))
    numbers.finish()
    return problems


def _read_pairs(items: Items, sense: str) -> Problem:
    """A row for each job and agent."""
    table, source = items.table, items.table.source
    columns = [at for pattern in _COLUMNS.values() if (at := items.matching(pattern)) is not None]
    if len(set(columns)) < len(_COLUMNS):
        raise source.error(table.lines[0], f"expected the columns {', '.join(_COLUMNS)}")
    jobs, agents = (
        {name: at for at, name in enumerate(dict.fromkeys(items.cells(column)))}
        for column in columns[:2]
    )
    if len(jobs) * len(agents) > len(table.rows):
        given = set(zip(*map(items.cells, columns[:2])))
        lacking = next(pair for pair in itertools.product(jobs, agents) if pair not in given)
        cause = "no row for job {!r} and agent {!r}".format(*lacking)
        raise source.error(None, f"{cause}; to rule a pair out, give it a use above the capacity")
    tables, capacities = np.full((2, len(jobs), len(agents)), np.nan), np.full(len(agents), np.nan)
    for row, line, values in zip(table.rows, table.lines, table.numbers(0, columns[2:])):
        job, agent = jobs[row[columns[0]]], agents[row[columns[1]]]
        if values[1:].min() < 0 or np.abs(values).max() > LARGEST:
            raise source.error(line, f"uses and capacities must be from 0 to {LARGEST:g}")
        if not np.isnan(tables[0, job, agent]):
            raise source.error(line, "this job and agent have a row already")
        if abs(capacities[agent] - values[2]) > 0:
            raise source.error(line, f"this agent's capacity was {capacities[agent]:g} before")
        tables[:, job, agent], capacities[agent] = values[:2], values[2]
    problem = Assignment(tables[0], tables[1], capacities, sense)
    problem.labels, problem.value_labels = list(jobs), list(agents)
    return problem


def _read_times(source: Source) -> Array:
    """`jobs machines`, then each job's times; or as Fanjul-Peyro and Ruiz have it, a line of its
    own for the machines again, and each time after its machine's number."""
    numbers = NumberStream(source)
    jobs = numbers.whole("the number of jobs", 1, _MOST_JOBS)
    machines = numbers.whole("the number of machines", 1, _MOST_AGENTS)
    if numbers.next_width == 1 < machines:
        numbers.take(1, "the heading")
    numbered = numbers.next_width == 2 * machines
    rows = numbers.records(jobs, machines * (1 + numbered), "the jobs", least=0)
    for job in np.flatnonzero(numbered and (np.diff(rows[:, ::2]) != 1).any(axis=1))[:1]:
        raise numbers.error_in(job, jobs, "expected the machines' numbers in order")
    numbers.finish()
    return rows[:, 1::2] if numbered else rows


def _read_time_table(items: Items) -> Makespan:
    """A row for each job, and a column for each machine."""
    table, label = items.table, items.label_column()
    columns = items.without_words([at for at in range(len(items.headings)) if at != label])
    if not columns:
        raise table.source.error(table.lines[0], "there is no column of times")
    problem = Makespan(_checked_times(table.source, table.numbers(0, columns), table.lines))
    problem.labels = items.labels(label)
    problem.value_labels = [items.headings[at] for at in columns] if items.has_header else None
    return problem


def _checked_times(source: Source, times: Array, lines: list[int] | None = None) -> Array:
    for job in np.flatnonzero(~((times >= 0) & (times <= LARGEST)).all(axis=1))[:1]:
        raise source.error(lines[job] if lines else None, f"times must be from 0 to {LARGEST:g}")
    return times
