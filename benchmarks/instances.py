"""Readers for public instances of problems that Skerry has no code for. All count from 0."""

import csv
import os
import sys
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path

DATA = Path(
    os.environ.get("SKERRY_DATA") or sys.exit("Set SKERRY_DATA; see docs/benchmarks.md")
).absolute()


def _lines(path):
    """The lines that are neither blank nor comments."""
    lines = (line.strip() for line in Path(path).read_text().splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _numbers(path, skip=0):
    return (int(word) for line in _lines(path)[skip:] for word in line.split())


def _take(numbers, *shape):
    return np.array(list(islice(numbers, np.prod(shape)))).reshape(shape)


def _euclidean(points):
    return np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))


def _tsplib(path):
    """The header's values, and each section's rows without their first column."""
    header, sections = {}, {}
    for line in _lines(path):
        if ":" in line:
            key, value = line.split(":", 1)
            header[key.strip()] = value.strip()
        elif line[0].isalpha():
            rows = sections[line] = []
        else:
            rows.append([float(word) for word in line.split()[1:]])
    if header["EDGE_WEIGHT_TYPE"] != "EUC_2D":
        raise ValueError(f"{path} is not EUC_2D")
    return header, {name: np.array(rows) for name, rows in sections.items()}


def _rounded_distances(sections):
    return (_euclidean(sections["NODE_COORD_SECTION"]) + 0.5).astype(np.int64)


def best_known(folder):
    """(path, sense, value) for each file of the folder that has a value."""
    with (DATA / "best_known.csv").open() as rows:
        return [
            (DATA / row["file"], row["sense"], float(row["best_known"]))
            for row in csv.DictReader(rows)
            if row["file"].startswith(f"{folder}/")
        ]


def read_tsp(path):
    """The distances."""
    return _rounded_distances(_tsplib(path)[1])


def read_qap(path):
    """Flows and distances."""
    numbers = _numbers(path)
    n = next(numbers)
    return _take(numbers, n, n), _take(numbers, n, n)


def read_flowshop(path):
    """The time of each job (row) on each machine."""
    return np.ascontiguousarray(np.loadtxt(path, np.int64, skiprows=3).T)


def read_jobshop(path):
    """The machine and the time of each job's (row's) operations."""
    numbers = _numbers(path)
    pairs = _take(numbers, next(numbers), next(numbers), 2)
    return pairs[:, :, 0].copy(), pairs[:, :, 1].copy()


def read_mkp(path):
    """Profits, a row of weights for each knapsack, and capacities, of the file's first problem."""
    numbers = _numbers(path)
    _, items, knapsacks, _ = islice(numbers, 4)
    return _take(numbers, items), _take(numbers, knapsacks, items), _take(numbers, knapsacks)


def read_setcover(path):
    """The columns' costs, and for each row a list of the columns that cover it."""
    numbers = _numbers(path)
    rows, columns = islice(numbers, 2)
    costs = _take(numbers, columns)
    return costs, [(_take(numbers, next(numbers)) - 1).tolist() for _ in range(rows)]


def read_pmedian(path):
    """The lengths of the shortest paths, and the number of medians."""
    numbers = _numbers(path)
    n, edges, medians = islice(numbers, 3)
    costs = np.full((n, n), np.inf)
    for u, v, cost in _take(numbers, edges, 3):
        costs[u - 1, v - 1] = costs[v - 1, u - 1] = cost
    return shortest_path(costs).astype(np.int64), medians


def read_graph(path):
    """The number of vertices, and a list of distinct edges."""
    rows = [line.split() for line in _lines(path)]
    edges = {tuple(sorted(int(v) - 1 for v in row[1:3])) for row in rows if row[0] == "e"}
    return next(int(row[2]) for row in rows if row[0] == "p"), sorted(edges)


def read_mokp(path):
    """Weights, a row of profits for each objective, the capacity, and the exact front."""
    numbers = _numbers(path)
    n, objectives, capacity = islice(numbers, 3)
    items = _take(numbers, n, 1 + objectives)
    front = _take(numbers, next(numbers), objectives)
    return items[:, 0].copy(), items[:, 1:].T.copy(), capacity, front


@dataclass(frozen=True)
class Routing:
    """The depot comes last in each array, so that the customers are 0..n-1."""

    points: np.ndarray
    distance: np.ndarray
    demand: np.ndarray
    capacity: int
    vehicles: int | None = None
    ready: np.ndarray | None = None
    due: np.ndarray | None = None
    service: np.ndarray | None = None

    @property
    def customers(self):
        return len(self.demand) - 1


def read_cvrp(path):
    header, sections = _tsplib(path)
    sections = {name: np.roll(rows, -1, axis=0) for name, rows in sections.items()}
    return Routing(
        sections["NODE_COORD_SECTION"],
        _rounded_distances(sections),
        sections["DEMAND_SECTION"][:, 0].astype(np.int64),
        int(header["CAPACITY"]),
    )


def read_vrptw(path):
    """Distances and times are in whole tenths, so that no rounding error makes a route late."""
    numbers = _numbers(path, skip=6)
    vehicles, capacity = map(int, _lines(path)[3].split())
    rows = np.roll(np.array(list(numbers)).reshape(-1, 7), -1, axis=0)
    distance = _euclidean(10 * rows[:, 1:3]).astype(np.int64)
    ready, due, service = (10 * rows[:, column] for column in (4, 5, 6))
    return Routing(
        rows[:, 1:3], distance, rows[:, 3].copy(), capacity, vehicles, ready, due, service
    )


def read_routes(path):
    """The routes of a .sol file."""
    routes = [line.split(":")[1] for line in _lines(path) if line.startswith("Route")]
    return [[int(stop) - 1 for stop in route.split()] for route in routes]


@dataclass(frozen=True)
class Ward:
    """Shift 0 is a day off. Day 0 is a Monday."""

    minutes: np.ndarray  # [shift]
    forbidden: np.ndarray  # [shift, next day's shift]
    most_shifts: np.ndarray  # [person, shift]
    most_minutes: np.ndarray  # [person], as are the next five
    least_minutes: np.ndarray
    longest_work: np.ndarray
    shortest_work: np.ndarray
    shortest_rest: np.ndarray
    most_weekends: np.ndarray
    day_off: np.ndarray  # [person, day]
    request_cost: np.ndarray  # [person, day, shift]: the weights of the requests that it denies
    wanted: np.ndarray  # [day, shift], as are the next two
    under_cost: np.ndarray
    over_cost: np.ndarray


def read_nurse(path):
    sections = {}
    for line in _lines(path):
        if line.startswith("SECTION_"):
            rows = sections[line.removeprefix("SECTION_")] = []
        else:
            rows.append(line.split(","))
    shift = {row[0]: number for number, row in enumerate(sections["SHIFTS"], 1)}
    person = {row[0]: number for number, row in enumerate(sections["STAFF"])}
    people, days, shifts = len(person), int(sections["HORIZON"][0][0]), len(shift) + 1

    minutes, forbidden = np.zeros(shifts, np.int64), np.zeros((shifts, shifts), bool)
    for name, length, followers in sections["SHIFTS"]:
        minutes[shift[name]] = int(length)
        forbidden[shift[name], [shift[other] for other in followers.split("|") if other]] = True
    most_shifts = np.full((people, shifts), days)
    for name, limits, *_ in sections["STAFF"]:
        for kind, most in (limit.split("=") for limit in limits.split("|")):
            most_shifts[person[name], shift[kind]] = int(most)
    contracts = np.array([row[2:] for row in sections["STAFF"]]).astype(np.int64).T.copy()
    day_off = np.zeros((people, days), bool)
    for name, *off in sections["DAYS_OFF"]:
        day_off[person[name], [int(day) for day in off]] = True
    request_cost = np.zeros((people, days, shifts), np.int64)
    for name, day, kind, weight in sections["SHIFT_ON_REQUESTS"]:
        request_cost[person[name], int(day), np.arange(shifts) != shift[kind]] += int(weight)
    for name, day, kind, weight in sections["SHIFT_OFF_REQUESTS"]:
        request_cost[person[name], int(day), shift[kind]] += int(weight)
    cover = np.zeros((3, days, shifts), np.int64)
    for day, kind, *figures in sections["COVER"]:
        cover[:, int(day), shift[kind]] = [int(figure) for figure in figures]
    return Ward(minutes, forbidden, most_shifts, *contracts, day_off, request_cost, *cover)
