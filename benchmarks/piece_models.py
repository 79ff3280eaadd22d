"""Public problems, each scored in pieces. `CASES` has the shape of plain_models.CASES."""

import math

import instances
import numpy as np
from plain_models import Case, Model, builder, cases_of, colouring_cases
from scipy.sparse import csr_array

from skerry.operators import Bits, Integers

SPARE_VEHICLES = 3
OFF = 0
SATURDAY = 5


def route_functions(data):
    """The length, overload and lateness of one route."""
    distance, demand, capacity = data.distance, data.demand, data.capacity
    ready, due, service = data.ready, data.due, data.service
    depot = data.customers

    def length(stops, vehicle):
        way, last = 0, depot
        for stop in stops:
            way, last = way + distance[last, stop], stop
        return way + distance[last, depot]

    def overload(stops, vehicle):
        return sum(demand[stop] for stop in stops) - capacity

    def lateness(stops, vehicle):
        """Time warp: a late vehicle goes on as if it had come just in time."""
        late, time, last = 0, ready[depot], depot
        for stop in stops:
            time = max(time + distance[last, stop], ready[stop])
            if time > due[stop]:
                late += time - due[stop]
                time = due[stop]
            time, last = time + service[stop], stop
        return late + max(time + distance[last, depot] - due[depot], 0)

    return length, overload, lateness


def fleet(data):
    return data.vehicles or math.ceil(data.demand.sum() / data.capacity) + SPARE_VEHICLES


@builder
def cvrp(path):
    from skerry.operators import Lists
    from skerry.problems import Each, Sum

    data = instances.read_cvrp(path)
    length, overload, _ = route_functions(data)
    return Model(
        Lists(data.customers, fleet(data)),
        {"length": "min"},
        Sum(length),
        {"capacity": Each(overload)},
    )


@builder
def vrptw(path):
    from skerry.operators import Lists
    from skerry.problems import Each, Sum

    data = instances.read_vrptw(path)
    length, overload, lateness = route_functions(data)
    return Model(
        Lists(data.customers, fleet(data)),
        {"length": "min"},
        Sum(length) * 0.1,  # the data are in tenths
        {"capacity": Each(overload), "windows": Each(lateness)},
    )


@builder
def setcover(path):
    from skerry.problems import Linear

    costs, rows = instances.read_setcover(path)
    covers = np.zeros((len(rows), len(costs)))
    for row, columns in enumerate(rows):
        covers[row, columns] = 1
    return Model(Bits(len(costs)), {"cost": "min"}, Linear(costs), 1 - Linear(csr_array(covers)))


@builder
def mkp(path):
    from skerry.problems import Linear

    profits, weights, capacities = instances.read_mkp(path)
    return Model(
        Bits(len(profits)), {"profit": "max"}, Linear(profits), Linear(weights) - capacities
    )


def roster_functions(ward):
    """The cost of a person's row, the cost of a day's column, and the rules for a row by name."""
    _, days, shifts = ward.request_cost.shape

    def requests(row, person):
        return sum(ward.request_cost[person, day, row[day]] for day in range(days))

    def cover(column, day):
        cost = 0
        for shift in range(1, shifts):
            missing = ward.wanted[day, shift] - sum(1 for given in column if given == shift)
            if missing > 0:
                cost += missing * ward.under_cost[day, shift]
            else:
                cost -= missing * ward.over_cost[day, shift]
        return cost

    def days_off(row, person):
        return sum(1 for day in range(days) if ward.day_off[person, day] and row[day] != OFF)

    def successions(row, person):
        return sum(1 for day in range(1, days) if ward.forbidden[row[day - 1], row[day]])

    def shift_counts(row, person):
        return sum(
            max(sum(1 for given in row if given == shift) - ward.most_shifts[person, shift], 0)
            for shift in range(1, shifts)
        )

    def minutes(row, person):
        worked = sum(ward.minutes[shift] for shift in row)
        return max(worked - ward.most_minutes[person], ward.least_minutes[person] - worked)

    def long_work(row, person):
        extra = run = 0
        for shift in row:
            run = 0 if shift == OFF else run + 1
            if run > ward.longest_work[person]:
                extra += 1
        return extra

    def days_short(row, working, least):
        """Stretches that touch either end of the horizon are exempt."""
        short = start = 0
        for day in range(1, days):
            if (row[day] != OFF) != (row[day - 1] != OFF):
                if start > 0 and (row[start] != OFF) == working:
                    short += max(least - (day - start), 0)
                start = day
        return short

    def short_work(row, person):
        return days_short(row, True, ward.shortest_work[person])

    def short_rest(row, person):
        return days_short(row, False, ward.shortest_rest[person])

    def weekends(row, person):
        worked = sum(1 for day in range(SATURDAY, days, 7) if row[day] or row[day + 1])
        return worked - ward.most_weekends[person]

    rules = [
        days_off,
        successions,
        shift_counts,
        minutes,
        long_work,
        short_work,
        short_rest,
        weekends,
    ]
    return requests, cover, {rule.__name__: rule for rule in rules}


@builder
def nurse(path):
    from skerry.operators import Grid
    from skerry.problems import Each, Sum

    ward = instances.read_nurse(path)
    requests, cover, rules = roster_functions(ward)
    return Model(
        Grid(*ward.request_cost.shape),
        {"cost": "min"},
        Sum(requests, over="rows") + Sum(cover, over="columns"),
        {name: Each(rule, over="rows") for name, rule in rules.items()},
    )


@builder
def colouring(path, colours):
    from skerry.problems import Sum

    n, edges = instances.read_graph(path)

    def clash(ends, edge):
        return 1 if ends[0] == ends[1] else 0

    return Model(Integers(n, colours), {"clashes": "min"}, Sum(clash, over=edges))


def triplets(bins, capacity, seed):
    """Shuffled sizes that fill the bins exactly: each bin is cut at two random places."""
    rng = np.random.default_rng(seed)
    cuts = [np.sort(rng.choice(np.arange(1, capacity), 2, replace=False)) for _ in range(bins)]
    return rng.permutation(np.diff(cuts, prepend=0, append=capacity).ravel())


@builder
def bin_packing(full_bins=40, bins=50, capacity=1000, seed=0):
    from skerry.operators import Lists
    from skerry.problems import Each, Sum

    sizes = triplets(full_bins, capacity, seed)

    def used(items, number):
        return 1 if len(items) > 0 else 0

    def overload(items, number):
        return sum(sizes[item] for item in items) - capacity

    return Model(
        Lists(len(sizes), bins, ordered=False),
        {"bins": "min"},
        Sum(used),
        {"capacity": Each(overload)},
    )


CASES: dict[str, Case] = {
    **cases_of("cvrp", cvrp),
    **cases_of("vrptw", vrptw),
    **cases_of("setcover", setcover),
    **cases_of("mkp", mkp),
    **cases_of("nurse", nurse),
    **colouring_cases(colouring),
    "bins120": Case(bin_packing, (), "min", 40),
}
TABLE = [
    *["X-n101", "X-n251", "X-n1001"],
    *["R108", "RC105", "R201"],
    *["scp41", "scpa1"],
    *["Instance1", "Instance3", "Instance4", "Instance5", "Instance7"],
]
