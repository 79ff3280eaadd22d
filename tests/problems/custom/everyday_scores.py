"""Forty everyday ways to write a score in plain Python, with no thought for a compiler.

Each function of `WAYS` returns a small problem. Their style is the point: do not tidy them.
"""

import bisect
import functools
import heapq
import itertools
import math
import random
import statistics
from collections import Counter, defaultdict, namedtuple
from dataclasses import dataclass
from enum import Enum

import numpy as np

from skerry.operators import Bits, Integers, Permutation, Real, Subset, Tour
from skerry.problems import define_problem


def numbers(count, low=1, high=50, seed=0):
    rng = random.Random(seed)
    return [rng.randint(low, high) for _ in range(count)]


def places(count, seed=0):
    rng = random.Random(seed)
    return [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(count)]


def table(rows, columns, seed=0):
    return [numbers(columns, seed=100 * seed + row) for row in range(rows)]


def links(nodes, count, seed=0):
    return random.Random(seed).sample(list(itertools.combinations(range(nodes), 2)), count)


CITIES = places(12)
VALUES = numbers(15, seed=1)
WEIGHTS = numbers(15, seed=2)
CAPACITY = 180


def distance(a, b):
    (x1, y1), (x2, y2) = CITIES[a], CITIES[b]
    return math.sqrt((x1 - x2) ** 2 + (y1 - y2) ** 2)


def path_length(path):
    total = 0
    for i in range(len(path) - 1):
        total += distance(path[i], path[i + 1])
    return total


def round_trip(route):
    return path_length(route) + distance(route[-1], route[0])


def globals_and_helpers():
    return define_problem(Tour(len(CITIES)), {"length": "min"}, round_trip, batch=False)


def knapsack_value(x):
    value = 0
    weight = 0
    for i in range(len(x)):
        if x[i] == 1:
            value += VALUES[i]
            weight += WEIGHTS[i]
    if weight > CAPACITY:
        return 0
    return value


def globals_with_early_return():
    return define_problem(Bits(len(VALUES)), {"value": "max"}, knapsack_value, batch=False)


def lambdas_with_zip():
    values, weights = numbers(14, seed=3), numbers(14, seed=4)
    return define_problem(
        Bits(14),
        {"value": "max"},
        lambda x: sum(v * taken for v, taken in zip(values, x)),
        violation=lambda x: sum(w for w, taken in zip(weights, x) if taken) - 150,
        batch=False,
    )


def nested_lists_with_enumerate():
    cost = table(9, 9)

    def total(tasks):
        return sum([cost[worker][task] for worker, task in enumerate(tasks)])

    return define_problem(Permutation(9), {"cost": "min"}, total, batch=False)


def route_joined_to_a_depot():
    points = places(11, seed=1)
    depot = 10

    def length(order):
        route = [depot] + list(order) + [depot]  # noqa: RUF005
        return sum(math.dist(points[a], points[b]) for a, b in zip(route, route[1:]))  # noqa: RUF007

    return define_problem(Permutation(10), {"km": "min"}, length, batch=False)


def dict_with_pair_keys():
    minutes = {(i, j): 5 + (7 * i + 13 * j) % 23 for i in range(9) for j in range(9) if i != j}

    def changeovers(order):
        return sum(minutes[a, b] for a, b in itertools.pairwise(order))

    return define_problem(Permutation(9), {"minutes": "min"}, changeovers, batch=False)


def dicts_with_string_keys():
    names = ["Oslo", "Bergen", "Bodo", "Narvik", "Molde", "Alta", "Hamar", "Skien"]
    miles = {a: dict(zip(names, row)) for a, row in zip(names, table(8, 8, seed=1))}

    def length(order):
        trip = [names[i] for i in order]
        return sum(miles[trip[i]][trip[(i + 1) % len(trip)]] for i in range(len(trip)))

    return define_problem(Tour(8, directed=True), {"miles": "min"}, length, batch=False)


def sparse_dict_with_get():
    liking = dict(zip(links(12, 25), numbers(25, -5, 9)))

    def happiness(table_of):
        score = 0
        for a, b in itertools.combinations(range(12), 2):
            if table_of[a] == table_of[b]:
                score += liking.get((a, b), 0)
        return score

    def crowding(table_of):
        return [list(table_of).count(t) - 4 for t in range(3)]

    return define_problem(
        Integers(12, 3), {"happiness": "max"}, happiness, violation=crowding, batch=False
    )


def adjacency_dict():
    neighbours = {node: [] for node in range(14)}
    for a, b in links(14, 35, seed=1):
        neighbours[a].append(b)
        neighbours[b].append(a)

    def clashes(colour):
        count = 0
        for node, others in neighbours.items():
            for other in others:
                count += colour[node] == colour[other]
        return count // 2

    return define_problem(
        Integers(14, 6),
        {"colours": "min"},
        lambda colour: len(set(colour)),
        violation=clashes,
        batch=False,
    )


@dataclass
class Job:
    name: str
    duration: int
    due: int
    weight: float = 1.0


def list_of_dataclasses():
    jobs = [
        Job(f"job {i}", duration, due, 1 + i % 3 / 2)
        for i, (duration, due) in enumerate(zip(numbers(10), numbers(10, 30, 200, seed=5)))
    ]

    def tardiness(order: np.ndarray) -> float:
        """Weighted lateness of all jobs."""
        time = 0
        penalty: float = 0
        for index in order:
            job = jobs[index]
            time += job.duration
            penalty += job.weight * max(0, time - job.due)
        return penalty

    return define_problem(Permutation(10), {"tardiness": "min"}, tardiness, batch=False)


Item = namedtuple("Item", "name value weight volume")


def list_of_named_tuples():
    items = [Item(f"item {i}", *row) for i, row in enumerate(table(12, 3, seed=2))]

    def chosen(x):
        return [item for item, bit in zip(items, x) if bit]

    def limits(x):
        packed = chosen(x)
        return sum(i.weight for i in packed) - 160, sum(i.volume for i in packed) - 170

    return define_problem(
        Bits(12),
        {"value": "max"},
        lambda x: sum(item.value for item in chosen(x)),
        violation=limits,
        batch=False,
    )


def list_of_dicts():
    roles = itertools.cycle(["keeper", "defender", "midfielder", "forward"])
    players = [
        {"role": role, "points": points, "price": price / 10}
        for role, (points, price) in zip(roles, table(16, 2, seed=3))
    ]

    def points(team):
        return sum(players[i]["points"] for i in team)

    def rules(team):
        keepers = len([i for i in team if players[i]["role"] == "keeper"])
        return [sum(players[i]["price"] for i in team) - 14, abs(keepers - 1)]

    return define_problem(Subset(16, 5), {"points": "max"}, points, violation=rules, batch=False)


def settings_dict():
    settings = {"holding": 0.4, "setup": 35, "demand": numbers(10, 0, 9), "backlog": True}

    def cost(made):
        stock, total = 0, 0.0
        for week, wanted in enumerate(settings["demand"]):
            stock += made[week] - wanted
            total += settings["setup"] if made[week] else 0
            if stock >= 0:
                total += settings["holding"] * stock
            elif settings["backlog"]:
                total -= 6 * stock
            else:
                stock = 0
        return round(total, 2)

    return define_problem(Integers(10, 20), {"cost": "min"}, cost, batch=False)


class Factory:
    def __init__(self, times):
        self.times = times
        self.jobs = len(times)
        self.machines = len(times[0])

    def completion_times(self, order):
        done = [[0] * (self.machines + 1) for _ in range(self.jobs + 1)]
        for i, job in enumerate(order, start=1):
            for m in range(1, self.machines + 1):
                done[i][m] = max(done[i - 1][m], done[i][m - 1]) + self.times[job][m - 1]
        return done

    def makespan(self, order):
        return self.completion_times(order)[-1][-1]


def bound_method():
    factory = Factory(table(8, 4, seed=4))
    return define_problem(Permutation(8), {"makespan": "min"}, factory.makespan, batch=False)


@dataclass
class Portfolio:
    returns: np.ndarray
    covariance: np.ndarray

    @property
    def size(self):
        return len(self.returns)

    def __call__(self, x):
        w = x / (x.sum() + 1e-12)
        return np.dot(w, self.returns), np.sqrt(w.T @ self.covariance @ w)


def callable_object():
    history = np.random.default_rng(0).normal(0.01, 0.05, (40, 6))
    portfolio = Portfolio(history.mean(axis=0), np.cov(history.T))
    return define_problem(
        Real(portfolio.size), {"return": "max", "risk": "min"}, portfolio, batch=False
    )


class Site:
    def __init__(self, x, y, rent):
        self.x, self.y, self.rent = x, y, rent

    def distance_to(self, other):
        return math.hypot(self.x - other.x, self.y - other.y)


def objects_with_methods():
    sites = [Site(x, y, rent) for (x, y), rent in zip(places(12, seed=2), numbers(12, 40, 90))]

    def cost(is_open):
        opened = [sites[i] for i in range(len(sites)) if is_open[i]]
        if not opened:
            return 1e9
        travel = sum(min(site.distance_to(depot) for depot in opened) for site in sites)
        return travel + sum(depot.rent for depot in opened)

    return define_problem(Bits(12), {"cost": "min"}, cost, batch=False)


def layout_cost(place, flow, dist, scale=1.0):
    return scale * np.sum(flow * dist[np.ix_(place, place)])


def partial_with_keywords():
    flow, dist = np.array(table(8, 8, seed=5)), np.array(table(8, 8, seed=6))
    cost = functools.partial(layout_cost, flow=flow, dist=dist)
    return define_problem(Permutation(8), {"cost": "min"}, cost, batch=False)


def machine_loads(durations, machine_of, machines=3):
    loads = [0] * machines
    for duration, machine in zip(durations, machine_of):
        loads[machine] += duration
    return loads


def lambda_that_passes_data_on():
    durations = tuple(numbers(13, seed=6))
    return define_problem(
        Integers(13, 4),
        {"makespan": "min"},
        lambda x, d=durations: max(machine_loads(d, x, machines=4)),
        batch=False,
    )


def union_of_sets():
    reach = [set(numbers(6, 0, 29, seed=i)) for i in range(14)]

    def covered(stations):
        seen = set()
        for station in stations:
            seen |= reach[station]
        return len(seen)

    return define_problem(Subset(14, 4), {"covered": "max"}, covered, batch=False)


def any_and_all():
    rng = random.Random(0)
    clauses = [[v * rng.choice([-1, 1]) for v in rng.sample(range(1, 13), 3)] for _ in range(45)]

    def satisfied(x):
        return sum(any(x[abs(lit) - 1] == (lit > 0) for lit in clause) for clause in clauses)

    def forbidden(x):
        return all(x[i] for i in (0, 3, 7))

    return define_problem(
        Bits(12), {"satisfied": "max"}, satisfied, violation=forbidden, batch=False
    )


def membership_tests():
    rivals = links(15, 10, seed=2)
    seniors = {1, 4, 9, 12}
    skill = dict(enumerate(numbers(15, seed=7)))

    def problems(team):
        quarrels = sum(1 for a, b in rivals if a in team and b in team)
        return quarrels + (0 if seniors & set(team) else 1)

    return define_problem(
        Subset(15, 5),
        {"skill": "max"},
        lambda team: sum(map(skill.get, team)),
        violation=problems,
        batch=False,
    )


def set_comprehensions():
    def attacks(queens):
        n = len(queens)
        rising = {row + column for row, column in enumerate(queens)}
        falling = {row - column for row, column in enumerate(queens)}
        return 2 * n - len(rising) - len(falling)

    return define_problem(Permutation(10), {"attacks": "min"}, attacks, batch=False)


def counter_and_defaultdict():
    grades = numbers(15, 50, 100, seed=8)

    def unfairness(group_of):
        groups = defaultdict(list)
        for student, group in enumerate(group_of):
            groups[group].append(grades[student])
        means = [statistics.mean(members) for members in groups.values()]
        return max(means) - min(means)

    def too_large(group_of):
        return max(Counter(group_of).values()) - 6

    return define_problem(
        Integers(15, 3), {"spread": "min"}, unfairness, violation=too_large, batch=False
    )


def first_fit_with_for_else():
    sizes = numbers(14, 15, 70, seed=9)

    def bins_used(order):
        bins = []
        for item in order:
            for b in range(len(bins)):
                if bins[b] + sizes[item] <= 100:
                    bins[b] += sizes[item]
                    break
            else:
                bins.append(sizes[item])
        return len(bins) + min(bins) / 100

    return define_problem(Permutation(14), {"bins": "min"}, bins_used, batch=False)


def decoded_into_routes():
    demand = numbers(12, 5, 30, seed=10)

    def decode(order):
        routes, load = [[]], 0
        for customer in order + 1:
            if load + demand[customer] > 70:
                routes.append([])
                load = 0
            routes[-1].append(customer)
            load += demand[customer]
        return routes

    def score(order):
        lengths = [path_length([0, *route, 0]) for route in decode(order)]
        return [sum(lengths), max(lengths), len(lengths)]

    objectives = {"total": "min", "longest": "min", "vans": "min"}
    return define_problem(Permutation(11), objectives, score, batch=False)


def positions_with_index():
    before = links(10, 6, seed=3)
    benefit = numbers(10, seed=11)

    def present_value(order):
        return sum(benefit[task] / 1.08**year for year, task in enumerate(order))

    def out_of_order(order):
        order = order.tolist()
        return sum(order.index(a) > order.index(b) for a, b in before)

    return define_problem(
        Permutation(10), {"value": "max"}, present_value, violation=out_of_order, batch=False
    )


def sorted_with_a_key():
    jobs = list(zip(numbers(9, seed=12), numbers(9, 20, 150, seed=13)))

    def late_jobs(priority):
        clock = late = 0
        for job in sorted(range(len(jobs)), key=lambda j: priority[j], reverse=True):
            length, due = jobs[job]
            clock += length
            late += int(clock > due)
        return late

    return define_problem(Real(9), {"late": "min"}, late_jobs, batch=False)


def queue_simulation():
    service = numbers(12, seed=14)
    limits, fees = [20, 60, 120], [0, 1, 5, 20]

    def compensation(order):
        free_at = [0, 0, 0]
        waiting = list(order)
        paid = 0
        while waiting:
            start = heapq.heappop(free_at)
            paid += fees[bisect.bisect(limits, start)]
            heapq.heappush(free_at, start + service[waiting.pop(0)])
        return paid

    return define_problem(Permutation(12), {"paid": "min"}, compensation, batch=False)


class Shift(Enum):
    OFF = 0
    DAY = 1
    NIGHT = 2


def roster_with_an_enum():
    pay = {Shift.OFF: 0, Shift.DAY: 100, Shift.NIGHT: 135}

    def wages(x):
        return sum(pay[Shift(value)] for value in x)

    def broken_rules(x):
        roster = x.reshape(4, 7)
        broken = 0
        for shift in (Shift.DAY, Shift.NIGHT):
            broken += np.count_nonzero((roster == shift.value).sum(axis=0) == 0)
        for row in roster:
            broken += "".join("-DN"[value] for value in row).count("ND")
        return broken

    return define_problem(
        Integers(28, 3), {"wages": "min"}, wages, violation=broken_rules, batch=False
    )


def cached_helper_and_checks():
    stops = places(10, seed=3)

    @functools.cache
    def leg(a, b):
        lat1, lon1, lat2, lon2 = map(math.radians, (*stops[a], *stops[b]))
        h = math.sin((lat2 - lat1) / 2) ** 2
        h += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
        return 2 * 6371 * math.asin(math.sqrt(abs(h)))

    def length(route, verbose=False):
        assert len(route) == len(stops), "wrong number of stops"
        total = sum(leg(int(route[i - 1]), int(route[i])) for i in range(len(route)))
        if verbose:
            print(f"{total:.1f} km")
        return float(total)

    return define_problem(Tour(10), {"km": "min"}, length, batch=False)


def textbook_formula():
    def ackley(x):
        n = len(x)
        squares = sum(xi**2 for xi in x)
        cosines = sum(math.cos(2 * math.pi * xi) for xi in x)
        return -20 * math.exp(-0.2 * math.sqrt(squares / n)) - math.exp(cosines / n) + 20 + math.e

    return define_problem(Real(6, low=-5, high=5), {"f": "min"}, ackley, batch=False)


def unpacked_parameters():
    t = np.linspace(0, 4, 25)
    measured = 2.5 * np.exp(-1.3 * t) + 0.5

    def model(t, a, b, c):
        return a * np.exp(-b * t) + c

    def error(parameters):
        return np.mean((model(t, *parameters) - measured) ** 2)

    def ends_too_high(parameters):
        a, b, c = parameters
        return model(t[-1], a, b, c) - 2

    return define_problem(
        Real(3, low=0, high=5), {"mse": "min"}, error, violation=ends_too_high, batch=False
    )


def numpy_roll_and_norm():
    xy = np.array(places(12, seed=4))

    def length(tour):
        ordered = xy[tour]
        return np.linalg.norm(ordered - np.roll(ordered, -1, axis=0), axis=1).sum()

    return define_problem(Tour(12), {"length": "min"}, length, batch=False)


def numpy_masks():
    rng = np.random.default_rng(1)
    relevance, correlation = rng.random(12), np.corrcoef(rng.normal(size=(12, 30)))

    def score(bits):
        mask = bits.astype(bool)
        if mask.sum() == 0:
            return 0.0, 0
        redundancy = np.abs(correlation[mask][:, mask]).mean()
        return relevance[mask].sum() - redundancy, len(np.where(mask)[0])

    return define_problem(Bits(12), {"merit": "max", "features": "min"}, score, batch=False)


def numpy_cumsum_and_bincount():
    rng = np.random.default_rng(2)
    power, price = rng.uniform(1, 5, 10), rng.uniform(0.1, 0.5, 6)

    def score(hour_of):
        load = np.bincount(hour_of, weights=power, minlength=6)
        overdrawn = np.maximum(np.cumsum(load - 5), 0)
        return np.array(
            [load @ price + overdrawn.max(), np.std(load) + np.abs(np.diff(load)).sum()]
        )

    return define_problem(Integers(10, 6), {"bill": "min", "swings": "min"}, score, batch=False)


def numpy_broadcasting():
    customers = np.array(places(25, seed=5))

    def distances(x):
        centres = x.reshape(-1, 2)
        squared = ((customers[:, None, :] - centres[np.newaxis]) ** 2).sum(axis=-1)
        return np.sqrt(np.min(squared, axis=1)).mean()

    return define_problem(Real(6, low=0, high=100), {"distance": "min"}, distances, batch=False)


def least_with_infinity():
    points = places(14, seed=6)

    def spread(chosen):
        closest = float("inf")
        for k, i in enumerate(chosen):
            for j in chosen[k + 1 :]:
                gap = abs(points[i][0] - points[j][0]) + abs(points[i][1] - points[j][1])
                if gap < closest:
                    closest = gap
        return closest

    return define_problem(Subset(14, 5), {"spread": "max"}, spread, batch=False)


def batch_of_matrix_products():
    value, risk, weight = np.random.default_rng(3).integers(1, 100, (3, 16))
    return define_problem(
        Bits(16),
        {"value": "max", "risk": "min"},
        lambda packed: np.column_stack([packed @ value, packed @ risk]),
        violation=lambda packed: packed @ weight - 400,
    )


def batch_with_fancy_indexing():
    matrix = np.array(table(11, 11, seed=7))

    def lengths(tours):
        return matrix[tours, np.roll(tours, -1, axis=1)].sum(axis=1)

    return define_problem(Tour(11, directed=True), {"length": "min"}, lengths)


def batch_as_a_loop():
    def rosenbrock(x):
        return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    def evaluate(population):
        return np.array([rosenbrock(individual) for individual in population])

    return define_problem(Real(5, low=-2, high=2), {"f": "min"}, evaluate)


WAYS = [
    globals_and_helpers,
    globals_with_early_return,
    lambdas_with_zip,
    nested_lists_with_enumerate,
    route_joined_to_a_depot,
    dict_with_pair_keys,
    dicts_with_string_keys,
    sparse_dict_with_get,
    adjacency_dict,
    list_of_dataclasses,
    list_of_named_tuples,
    list_of_dicts,
    settings_dict,
    bound_method,
    callable_object,
    objects_with_methods,
    partial_with_keywords,
    lambda_that_passes_data_on,
    union_of_sets,
    any_and_all,
    membership_tests,
    set_comprehensions,
    counter_and_defaultdict,
    first_fit_with_for_else,
    decoded_into_routes,
    positions_with_index,
    sorted_with_a_key,
    queue_simulation,
    roster_with_an_enum,
    cached_helper_and_checks,
    textbook_formula,
    unpacked_parameters,
    numpy_roll_and_norm,
    numpy_masks,
    numpy_cumsum_and_bincount,
    numpy_broadcasting,
    least_with_infinity,
    batch_of_matrix_products,
    batch_with_fancy_indexing,
    batch_as_a_loop,
]
