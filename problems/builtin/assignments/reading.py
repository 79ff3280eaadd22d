"""Assignment and makespan instances, from OR-Library's files and from tables."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from skerry.operators.errors import counted, require
from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.assignments.problems import Assignment, Makespan
from skerry.problems.files.columns import Items
from skerry.problems.files.links import doubt_markers, missing_count, with_missing
from skerry.problems.files.npy import is_npy, read_npy
from skerry.problems.files.numbers import is_number
from skerry.problems.files.stream import LARGEST, NumberStream, leading_widths
from skerry.problems.files.table import NO_LINK, Table, label_key, read_table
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
_TIME = "time|duration|processing|hours|minutes|seconds|days"


@dataclass(frozen=True, kw_only=True)
class AssignmentLoader(Loader):
    index: int = 1
    sense: Literal["min", "max"] = "min"
    jobs: int = 100
    agents: int = 5

    def read(self, source: Source) -> Problem:
        if leading_widths(source, 1) in ([1], [2]):
            return _posed(source, *source.numbered(_read_library(source), self.index), self.sense)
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
            problem = _makespan(source, read_npy(source))
        elif widths[:1] == [2] and set(widths) != {2}:
            problem = _makespan(source, _read_times(source))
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


def _least(source: Source) -> float:
    """Of a use or a time, before any markers are taken out."""
    return -np.inf if source.missing else 0.0


def _read_library(source: Source) -> list[tuple[Array, Array, Array]]:
    """Perhaps a count of problems; then for each `agents jobs`, costs, uses and capacities."""
    numbers, problems = NumberStream(source), []
    several = numbers.next_width == 1
    for _ in range(numbers.whole("the number of problems", 1, _MOST_JOBS) if several else 1):
        agents = numbers.whole("the number of agents", 1, _MOST_AGENTS)
        jobs = numbers.whole("the number of jobs", 1, _MOST_JOBS)
        costs = numbers.take(agents * jobs, "the costs").reshape(agents, jobs).T
        uses = (
            numbers.take(agents * jobs, "the resource uses", _least(source)).reshape(agents, jobs).T
        )
        problems.append((costs, uses, numbers.take(agents, "the capacities", least=0)))
    numbers.finish()
    return problems


def _posed(source: Source, costs: Array, uses: Array, capacities: Array, sense: str) -> Assignment:
    costs, uses = with_missing(source, costs), with_missing(source, uses)
    doubt_markers(source, costs)
    for value in uses[uses < 0][:1]:
        raise source.error(None, _negative("a use", value))
    found = f"{counted(len(costs), 'job')} and {counted(len(capacities), 'agent')}"
    source.tell(found, *source.account.columns, *missing_count(costs + uses, "pair"))
    return Assignment(costs, uses, capacities, sense)


def _costs(table: Table, columns: list[int]) -> Array:
    gaps = [at for at, row in enumerate(table.rows) if not all(row[column] for column in columns)]
    if gaps == [len(table.rows) - 1] and not table.rows[-1][-1]:
        table.source.warn(
            f"line {table.lines[-1]} alone has empty cells, which are taken as missing links; "
            "is the file cut short?"
        )
    return table.costs(0, columns)


def _negative(what: str, value: float) -> str:
    return (
        f"{what} must be from 0 to {LARGEST:g}, not {value:g}; "
        f"if that marks a missing link, set problem.missing={value:g}"
    )


def _read_pairs(items: Items, sense: str) -> Problem:
    """A row for each job and agent that may go together."""
    table, source = items.table, items.table.source
    roles = {role: _column_for(items, pattern) for role, pattern in _COLUMNS.items()}
    columns = [at for at in roles.values() if at is not None]
    if len(set(columns)) < len(_COLUMNS):
        cause = f"expected the columns {', '.join(_COLUMNS)}"
        raise source.error(
            table.lines[0], f"{cause}, not {items.named(range(len(items.headings)))}"
        )
    items.tell("", roles)
    jobs, agents, places = _places(items, columns[0], columns[1])
    values = _costs(table, columns[2:4])
    tables, capacities = np.full((2, len(jobs), len(agents)), np.inf), np.full(len(agents), np.nan)
    tables[:, *places] = values.T
    for row in np.flatnonzero(with_missing(source, values[:, 1]) < 0)[:1]:
        raise source.error(table.lines[row], _negative("a use", values[row, 1]))
    # A row that rules its pair out need not give a capacity.
    stated = np.array([is_number(cell) for cell in items.cells(columns[4])])
    rows = np.flatnonzero(np.isfinite(values).all(axis=1) | stated)
    kept = replace(table, rows=[table.rows[r] for r in rows], lines=[table.lines[r] for r in rows])
    for agent, line, capacity in zip(
        places[1][rows], kept.lines, kept.numbers(0, columns[4:])[:, 0]
    ):
        if not 0 <= capacity <= LARGEST:
            raise source.error(line, f"uses and capacities must be from 0 to {LARGEST:g}")
        if abs(capacities[agent] - capacity) > 0:
            raise source.error(line, f"this agent's capacity was {capacities[agent]:g} before")
        capacities[agent] = capacity
    problem = _posed(source, tables[0], tables[1], np.nan_to_num(capacities), sense)
    problem.labels, problem.value_labels = jobs, agents
    return problem


def _column_for(items: Items, pattern: str) -> int | None:
    """A heading that is just such a word goes before one that only begins with it."""
    keys = list(map(label_key, items.headings))
    found = [at for at, key in enumerate(keys) if re.match(pattern, key)]
    found = [at for at in found if re.fullmatch(pattern, keys[at])] or found
    found = [at for at in found if keys[at] == pattern.partition("|")[0]] or found
    if found[1:]:
        items.table.source.warn(
            f"{items.named(found[:1])} is taken for the {pattern.partition('|')[0]}, and not "
            f"{items.named(found[1:])}; rename or remove a column to choose"
        )
    return found[0] if found else None


def _places(items: Items, *columns: int) -> tuple[list[str], list[str], tuple[Array, Array]]:
    """The jobs and agents as they first appear, and each row's."""
    table, names, numbers = items.table, [], []
    for column in columns:
        cells = items.cells(column)
        if "" in cells:
            raise table.source.error(
                table.lines[cells.index("")], f"{items.named([column])} is empty"
            )
        number = {name: at for at, name in enumerate(dict.fromkeys(cells))}
        names.append(list(number))
        numbers.append(np.array([number[cell] for cell in cells]))
    if len(names[0]) * len(names[1]) > _MOST_PAIRS:
        raise table.source.error(None, f"the jobs times the agents are above {_MOST_PAIRS:,}")
    seen: set[tuple[int, int]] = set()
    for line, pair in zip(table.lines, zip(*(each.tolist() for each in numbers))):
        if pair in seen:
            raise table.source.error(line, "this job and agent have a row already")
        seen.add(pair)
    return names[0], names[1], (numbers[0], numbers[1])


def _read_times(source: Source) -> Array:
    """`jobs machines`, then each job's times; or as Fanjul-Peyro and Ruiz have it, a line of its
    own for the machines again, and each time after its machine's number."""
    numbers = NumberStream(source)
    jobs = numbers.whole("the number of jobs", 1, _MOST_JOBS)
    machines = numbers.whole("the number of machines", 1, _MOST_AGENTS)
    if numbers.next_width == 1 < machines:
        numbers.take(1, "the heading")
    numbered = numbers.next_width == 2 * machines
    rows = numbers.records(jobs, machines * (1 + numbered), "the jobs", _least(source))
    for job in np.flatnonzero(numbered and (np.diff(rows[:, ::2]) != 1).any(axis=1))[:1]:
        raise numbers.error_in(job, jobs, "expected the machines' numbers in order")
    numbers.finish()
    return rows[:, 1::2] if numbered else rows


def _read_time_table(items: Items) -> Makespan:
    """A row for each job, and a column for each machine; or a row for each pair."""
    table, label = items.table, items.label_column()
    if pairs := _read_time_pairs(items):
        return pairs
    others = [at for at in range(len(items.headings)) if at != label]
    # A machine that can do few jobs is still a machine.
    markers = {*NO_LINK, *map(str.casefold, table.source.missing)}
    sparse = [at for at in others if _holds_times(items.cells(at), markers)]
    columns = sorted(sparse + items.without_words([at for at in others if at not in sparse]))
    if not columns:
        raise table.source.error(table.lines[0], "there is no column of times")
    items.tell("", {"names": label, "machines": columns}, None)
    problem = _makespan(table.source, _costs(table, columns), table.lines)
    problem.labels = items.labels(label)
    problem.value_labels = [items.headings[at] for at in columns] if items.has_header else None
    return problem


def _holds_times(cells: list[str], markers: set[str]) -> bool:
    return any(cells) and all(cell.casefold() in markers or is_number(cell) for cell in cells)


def _read_time_pairs(items: Items) -> Makespan | None:
    """If a column is headed machine, and holds names or repeats beside a column of jobs."""
    table = items.table
    job, machine = (
        items.matching(rf"({_COLUMNS[role]})([ _]?(id|name))?$") for role in ("job", "agent")
    )
    if job is None or machine is None:
        return None
    if items.is_numeric(machine) and len(set(items.cells(job))) == len(table.rows):
        return None
    others = [at for at in range(len(items.headings)) if at not in (job, machine)]
    numeric = [at for at in others if items.is_numeric(at) and not items.counts_rows(at)]
    headed = [at for at in numeric if re.search(_TIME, label_key(items.headings[at]))]
    if len(times := headed or numeric) != 1:
        found = f"; found {items.named(others)}" if others else ""
        raise table.source.error(None, f"expected one column of times, such as 'time'{found}")
    items.tell("", {"job": job, "machine": machine, "time": times})
    jobs, machines, places = _places(items, job, machine)
    matrix = np.full((len(jobs), len(machines)), np.inf)
    matrix[places] = _checked_times(table.source, _costs(table, times), table.lines)[:, 0]
    problem = _makespan(table.source, matrix)
    problem.labels, problem.value_labels = jobs, machines
    return problem


def _makespan(source: Source, times: Array, lines: list[int] | None = None) -> Makespan:
    times = _checked_times(source, times, lines)
    if np.count_nonzero(times == 0) > 1 and times.shape[1] > 1:
        source.warn("some times are 0; if that marks a missing link, set problem.missing=0")
    found = f"{counted(len(times), 'job')} and {counted(times.shape[1], 'machine')}"
    source.tell(found, *source.account.columns, *missing_count(times, "pair"))
    return Makespan(times)


def _checked_times(source: Source, times: Array, lines: list[int] | None) -> Array:
    times = with_missing(source, times)
    for job, machine in np.argwhere(times < 0)[:1]:
        raise source.error(lines[job] if lines else None, _negative("times", times[job, machine]))
    return times
