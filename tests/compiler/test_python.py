"""Plain Python gives the same values compiled. A solution is eight numbers below five."""

# ruff: noqa: RUF007

import bisect
import copy
import enum
import functools
import heapq
import itertools
import math
import operator
import statistics
import sys
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import pytest

COSTS = [7, 3, 9, 4, 6]
MIXED = [1, 2.5, 3, 0.25, 8]
RAGGED = [[1], [], [2, 3, 4], [0, 4], [3]]
NAMES = ["ash", "birch", "cedar", "elm", "fir"]
HEIGHT = {"ash": 20, "birch": 15.5, "cedar": 40, "elm": 30, "fir": 60}
PAIRS = {(a, b): a * 7 + b for a in range(5) for b in range(5) if a != b}
ROADS = {a: {b: len(a) * len(b) + ord(a[0]) for b in NAMES} for a in NAMES}
SPARSE = {10**9 * key: key + 1 for key in range(4)}
POINTS = [(0, 0), (3, 4), (1.5, 2), (7, 1), (2, 9)]
RECORDS = [{"name": name, "size": size, "tags": {name[0], "e"}} for name, size in zip(NAMES, COSTS)]
BONUS = defaultdict(lambda: -1, {0: 5, 3: 2})
OPTIONS = {"b": 3}
AFTER = [None, 0, 1, None, 2]


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


class Point(NamedTuple):
    x: float
    y: float = 1.0


@dataclass
class Job:
    name: str
    time: int
    colour: Colour
    needs: list

    @property
    def double(self):
        return 2 * self.time

    def late(self, now):
        return max(0, now - self.double)


class Rush(Job):
    def late(self, now):
        return 10 * now


@dataclass
class Machine:
    free: int = 0
    done: list = field(default_factory=list)


class Tally:
    def __init__(self, start):
        self.total = start

    def add(self, amount):
        self.total += amount


JOBS = [
    (Rush if i == 2 else Job)(NAMES[i], COSTS[i], Colour(1 + i % 2), RAGGED[i]) for i in range(5)
]
RULES = [lambda x: x[0], lambda x: 2.5 * x[1], sum]


@functools.cache
def cached(a, b=2):
    return COSTS[a] * b


EXPRESSIONS = [
    lambda x: sum(COSTS[i] * MIXED[j] for i in x for j in x if i != j),
    lambda x: [(x[0] - 2) // (x[1] + 1), (x[0] - 2) % (x[1] - 5), -7 // (x[2] - 5), ~x[0]],
    lambda x: [(x[0] - 2.5) // 0.7, (x[0] - 2.5) % -0.7, divmod(x[0], 3)[1], x[0] / 3],
    lambda x: [round(x[0] / 2), round(int(x[0]) * 0.335, 2), round(int(x[1]) + 0.675, 2)],
    lambda x: [int(x[0]) ** -2 if x[0] else 0, 2 ** x[1], x[0] ** 0.5, 1 << x[2], x[3] >> 1],
    lambda x: [int(x[0] - 2.5), math.floor(x[0] - 2.5), math.ceil(x[0] / 3), abs(x[0] - 2)],
    lambda x: [math.sqrt(x[0]), math.exp(x[1]), math.log(x[2] + 1, 2), math.hypot(x[0], x[1])],
    lambda x: [math.gcd(x[0], 6), math.comb(x[1], 2), math.prod(x), math.factorial(x[2])],
    lambda x: [(x[0] > 1) + (x[1] > 1), bool(x[0]) + bool(x[1]), not x[0], (x[0] and x[1]) or 7],
    lambda x: [0 < x[0] <= x[1] < 4, x[0] in (1, 2), x[1] not in COSTS, x[2] in {0, 3}, 2 in x],
    lambda x: [COSTS[x[0] - 5], COSTS[-1 - x[1]], x[x[0] - 2], len(RAGGED[x[0]])],
    lambda x: sum(COSTS[j] for i in x for j in RAGGED[i]),
    lambda x: [min(x), max(x[0], x[1], 2), min(RAGGED[x[0]], default=-1), max(MIXED[i] for i in x)],
    lambda x: [min(range(8), key=lambda i: x[i]), max(x, key=COSTS.__getitem__)],
    lambda x: max((x[i], -i) for i in range(8)),
    lambda x: [any(v == 4 for v in x), all(v for v in x), next((v for v in x if v > 3), -1)],
    lambda x: sum(i * a - b for i, (a, b) in enumerate(zip(x, x[1:]), 1)),
    lambda x: list(reversed(x)) + COSTS[x[0] :][:1] + [1] * 2 + list(x)[::-3],
    lambda x: sum(map(abs, filter(None, x))) + sum(map(operator.mul, x, COSTS)),
    lambda x: sorted(x) + sorted(range(8), key=lambda i: x[i], reverse=True),
    lambda x: sorted(v * w % 7 for v in x for w in x),
    lambda x: [len(set(x)), len(set(x[:4]) & set(x[4:])), len({1, 2} | set(x) - {3})],
    lambda x: len({(a, b) for a, b in itertools.pairwise(x)}) + len({NAMES[v][0] for v in x}),
    lambda x: len({v * w * 10**7 + u for v in x for w in x for u in x}),
    lambda x: [max(Counter(x).values()), Counter(x)[2], *Counter(x).most_common(1)[0]],
    lambda x: sum(k * v for k, v in {v: i for i, v in enumerate(x)}.items()),
    lambda x: [list(x).count(2), x.tolist().index(x[3]), NAMES.index(NAMES[x[0]])],
    lambda x: sum(HEIGHT[NAMES[v]] for v in x) + sum(h for n, h in HEIGHT.items() if n != "elm"),
    lambda x: sum(PAIRS.get((a, b), 100) for a, b in zip(x, x[1:])),
    lambda x: sum(ROADS[NAMES[a]][NAMES[b]] for a, b in itertools.combinations(x, 2)),
    lambda x: [SPARSE.get(x[0] * 10**9, 0), (x[0], x[1]) in PAIRS, BONUS[x[0]]],
    lambda x: sum(math.dist(POINTS[a], POINTS[b]) for a, b in itertools.product(x, repeat=2)),
    lambda x: sum(RECORDS[v]["size"] for v in x if "c" in RECORDS[v]["tags"] or v == 1),
    lambda x: [NAMES[x[0]].startswith("c"), NAMES[x[0]] < NAMES[x[1]], f"{x[0]}a" == "2a"],
    lambda x: sum(JOBS[v].late(9) + len(JOBS[v].needs) for v in x if JOBS[v].colour is Colour.RED),
    lambda x: sum(JOBS[a].colour != JOBS[b].colour for a, b in itertools.permutations(x, 2)),
    lambda x: sum(AFTER[v] for v in x if AFTER[v] is not None),
    lambda x: sum(rule(x) for rule in RULES) + RULES[x[0] % 3](x),
    lambda x: cached(x[0]) + functools.partial(cached, b=5)(x[1]) + Point(x[0]).y,
    lambda x: max(len(list(run)) for _, run in itertools.groupby(x)),
    lambda x: [*itertools.accumulate(x), functools.reduce(operator.xor, x)],
    lambda x: [bisect.bisect([1, 2, 2, 4], x[0]), statistics.pstdev(x.tolist()), math.fsum(x)],
    lambda x: sum(itertools.chain(x, COSTS, itertools.chain.from_iterable(RAGGED))),
    lambda x: Colour(x[0] % 2 + 1).name == "RED",
    lambda x: len(set().union(*(RAGGED[v] for v in x[:3]))),
    lambda x: [a * b for a, b in itertools.zip_longest(x, COSTS, fillvalue=2)],
    lambda x: sum(y for v in x if (y := COSTS[v]) > 4),
]


def accumulators(x):
    total, loads, best, last = 0, [0] * 5, math.inf, None
    for v in x:
        total += MIXED[v]
        loads[v] += 0.5
        if last is not None and v < best:
            best = v
        last = v
    return total, max(loads), COSTS[best]


def nested_lists(x):
    groups = [[] for _ in range(5)]
    for i, v in enumerate(x):
        groups[v].append(i)
    shared = [[0] * 2] * 3
    shared[0][1] = x[0]
    alias = groups[0]
    alias += [9]
    return sum(g[-1] - g[0] for g in groups if g), shared[2][1], len(groups[0])


def loops(x):
    i = 0
    while i < 8:
        if x[i] == 4:
            break
        i += 1
    else:
        i = -1
    for j in range(7, -1, -2):
        if x[j] == 0:
            continue
        for k in range(j):
            if x[k] == x[j]:
                return i, k
    return i, j


def dicts(x):
    loads, members, seen = defaultdict(float), {}, {}
    for i, v in enumerate(x):
        loads[NAMES[v]] += i
        members.setdefault(v, []).append(i)
        seen[v, i % 2] = seen.get((v, i % 2), 0) + 1
    del members[x[0]]
    return max(loads.values()), loads["elm"], sum(m[0] for m in members.values()), len(seen)


def strings(x):
    here, way = "ash", 0
    for name in [NAMES[v] for v in x] + ["fir"]:
        way += ROADS[here][name]
        here = name
    return way


def objects(x):
    machines, tally = [Machine() for _ in range(3)], Tally(0)
    for v in x:
        machine = min(machines, key=lambda m: m.free)
        machine.free += COSTS[v]
        machine.done.append(v)
        tally.add(MIXED[v])
    return max(m.free for m in machines), len(machines[1].done), tally.total


def queues(x):
    heap, waiting, rest = [], deque(x), list(COSTS)
    while waiting:
        v = waiting.popleft()
        heapq.heappush(heap, (COSTS[v], v))
    rest.insert(x[0], 1)
    rest.remove(9)
    rest.sort(reverse=True)
    rest[0], rest[-1] = rest[-1], rest.pop(1)
    return [heapq.heappop(heap)[1] for _ in range(4)] + rest


def inner_functions(x):
    calls = 0

    def gaps(items):
        nonlocal calls
        for a, b in zip(items, items[1:]):
            calls += 1
            if a > b:
                yield a - b

    first, *middle, last = x
    return sum(gaps(x)), calls, first + last + len(middle)


def handlers(x):
    total = 0
    for a, b in zip(x, x[1:]):
        try:
            total += PAIRS[a, b] + RAGGED[a][0]
        except KeyError:
            total += 1000
        except IndexError:
            total -= 1
    return total


def sentinels(x):
    best, place = sys.maxsize, (0, 0)
    for v in x:
        best, place = min(best, COSTS[v] + 1), POINTS[v]
    match x[0]:
        case 0 | 1:
            best += 1
        case other if other > 3:
            best = 0
    return best, *place


def copies(x):
    table, left = copy.deepcopy(RAGGED), set(range(5))
    for v in x:
        table[v].append(1)
        left.discard(v)
    x[0] = 99
    x.sort()
    return sum(map(len, table)), len(left), x[-1]


def first_fit(x):
    bins = []
    for v in x:
        for held in bins:
            if held["load"] + COSTS[v] <= 12:
                held["load"] += COSTS[v]
                held["items"].append(v)
                break
        else:
            bins.append({"load": COSTS[v], "items": [v]})
    return len(bins), len(bins[0]["items"])


def forwards(x, *rest, **named):
    if x[0] > 2:
        return math.inf, cached(x[1], *rest, **named)
    return x[:2] * cached(x[2], **OPTIONS)


FUNCTIONS = [accumulators, nested_lists, loops, dicts, strings, objects, queues, inner_functions]
FUNCTIONS += [handlers, sentinels, copies, first_fit, forwards]


def line(function):
    return f"{function.__name__.strip('<>')}-{function.__code__.co_firstlineno}"


@pytest.mark.parametrize("function", EXPRESSIONS + FUNCTIONS, ids=line)
def test_values_are_pythons(function, agrees):
    agrees(function)


def unassigned(x):
    for v in x:
        if v == 4:
            found = v
    return found


def raises(x):
    if x[1] == 2:
        raise ValueError(f"bad {x}")
    return 1


RAISING = [
    lambda x: COSTS[x[0] + 1],
    lambda x: COSTS[x[0] - 6],
    lambda x: RAGGED[x[0]][1],
    lambda x: PAIRS[x[0], x[1]],
    lambda x: SPARSE[x[0] * 10**9],
    lambda x: {1: 2, 3: 4}[x[0]],
    lambda x: 1 / int(x[0]),
    lambda x: 1 % int(x[0]),
    lambda x: math.sqrt(x[0] - 1),
    lambda x: math.log(x[0]),
    lambda x: 2 ** (x[0] - 1),
    lambda x: max(RAGGED[x[0]]),
    lambda x: AFTER[x[0]] + 1,
    lambda x: list(x).index(4),
    lambda x: x[[x[0] + 4]].sum(),
    lambda x: (x[: x[0]] + x[:3]).sum(),
    unassigned,
    raises,
]


@pytest.mark.parametrize("function", RAISING, ids=line)
def test_errors_are_left_to_python(function, agrees):
    agrees(function, raises=True)


def test_a_result_of_another_width_is_left_to_python(agrees):
    agrees(lambda x: x[: 1 + x[0]])


def test_methods_and_partials(agrees):
    class Model:
        scale = 3

        def __init__(self):
            self.costs = COSTS

        def part(self, v):
            return self.costs[v] * self.scale

        def __call__(self, x, extra=0):
            return sum(map(self.part, x)) + extra

    agrees(Model())
    agrees(Model().__call__)
    agrees(functools.partial(Model(), extra=2.5))
