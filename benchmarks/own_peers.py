"""The peers on the cases of plain_models and piece_models.

Each is `peer(case, seconds, cores=1, seed=0)` and returns the best feasible value, or NaN. A core
is a process with a seed of its own. Imports and reading the instance are outside the clock. The
genetic algorithms also take `evaluations=`, which the cores share.
"""

import math
import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import instances
import numpy as np
import piece_models
from piece_models import OFF, SATURDAY

from skerry.operators import Bits, Permutation, Subset

POPULATION = 100
_INFEASIBLE = 1e12


def _best_of(search, case, cores, seed, *arguments):
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        runs = [pool.submit(search, case, seed * cores + n, *arguments) for n in range(cores)]
    values = [run.result() for run in runs]
    return float((np.fmin if case.sense == "min" else np.fmax).reduce(values))


def pymoo_ga(case, seconds=math.inf, cores=1, seed=0, evaluations=math.inf):
    return _best_of(_evolve, case, cores, seed, _pymoo, seconds, evaluations / cores)


def deap_ga(case, seconds=math.inf, cores=1, seed=0, evaluations=math.inf):
    return _best_of(_evolve, case, cores, seed, _deap, seconds, evaluations / cores)


def pygmo_ga(case, seconds=math.inf, cores=1, seed=0, evaluations=math.inf):
    return _best_of(_evolve, case, cores, seed, _pygmo, seconds, evaluations / cores)


def ortools_routing(case, seconds, cores=1, seed=0):
    return _best_of(_route, case, cores, seed, _ortools_routes, seconds)


def pyvrp_routing(case, seconds, cores=1, seed=0):
    return _best_of(_route, case, cores, seed, _pyvrp_routes, seconds)


def cp_sat_nurse(case, seconds, cores=1, seed=0, workers=1):
    """`workers` are CP-SAT's own threads in each process, which share what they find."""
    return _best_of(_roster, case, cores, seed, seconds, workers)


class _SpentError(Exception):
    pass


class _Score:
    """The model's functions, called as Skerry calls them, until the budget is spent."""

    def __init__(self, case, seconds, evaluations):
        self.model, self.sign = case.model(), 1 if case.sense == "min" else -1
        self.seconds, self.left = seconds, evaluations
        self.deadline, self.least = None, math.nan

    def __call__(self, solution):
        """The total violation, and the objective to minimise."""
        self.deadline = self.deadline or time.perf_counter() + self.seconds
        if self.left < 1 or time.perf_counter() > self.deadline:
            raise _SpentError
        self.left -= 1
        solution, violation = np.array(solution, np.int32), self.model.violation
        value = self.sign * float(self.model.evaluate(solution))
        broken = float(np.maximum(violation(solution), 0).sum()) if violation else 0.0
        if broken == 0 and (math.isnan(self.least) or value < self.least):
            self.least = value
        return broken, value

    def __deepcopy__(self, memo):
        return self  # pygmo copies its problem


def _evolve(case, seed, search, seconds, evaluations):
    if seconds == evaluations == math.inf:
        raise ValueError("Give seconds or evaluations")
    random.seed(seed)
    score = _Score(case, seconds, evaluations)
    with suppress(_SpentError):
        search(score.model.encoding, score, seed)
    return score.sign * score.least


def _random_solution(encoding):
    if isinstance(encoding, Permutation | Subset):
        return random.sample(range(encoding.n), encoding.length)
    return [random.randrange(values) for values in encoding.values]


def _cross_subsets(one, other):
    """What both have, and a random half of the rest for each child."""
    common, rest = list(set(one) & set(other)), list(set(one) ^ set(other))
    random.shuffle(rest)
    return common + rest[::2], common + rest[1::2]


def _exchange_one(subset, n):
    subset[random.randrange(len(subset))] = random.choice(list(set(range(n)) - set(subset)))


def _pymoo(encoding, score, seed):
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.optimize import minimize

    class Scored(Problem):
        def _evaluate(self, solutions, out):
            out["G"], out["F"] = np.array([score(solution) for solution in solutions]).T

    class SubsetCrossover(Crossover):
        def _do(self, problem, parents, **_):
            pairs = zip(*parents.tolist())
            return np.array([_cross_subsets(*pair) for pair in pairs]).swapaxes(0, 1)

    class Exchange(Mutation):
        def _do(self, problem, subsets, **_):
            subsets = subsets.tolist()
            for subset in subsets:
                _exchange_one(subset, encoding.n)
            return np.sort(subsets)  # so that pymoo sees duplicates

    class Redraw(Mutation):
        def _do(self, problem, solutions, random_state, **_):
            redrawn = random_state.random(solutions.shape) < 1 / encoding.length
            drawn = random_state.integers(encoding.values, size=solutions.shape)
            return np.where(redrawn, drawn, solutions)

    first = np.array([_random_solution(encoding) for _ in range(POPULATION)])
    if isinstance(encoding, Permutation):
        crossover, mutation = OrderCrossover(), InversionMutation()
    elif isinstance(encoding, Subset):
        crossover, mutation = SubsetCrossover(2, 2), Exchange()
    elif isinstance(encoding, Bits):
        first, crossover, mutation = first.astype(bool), UniformCrossover(), BitflipMutation()
    else:
        crossover, mutation = UniformCrossover(), Redraw()
    search = GA(POPULATION, first, crossover=crossover, mutation=mutation)
    minimize(Scored(encoding.length, 1, n_ieq_constr=1), search, ("n_gen", 10**9), seed=seed)


def _deap(encoding, score, seed):
    """Tournaments of three, and the best of parents and children survive, the feasible first."""
    from deap import algorithms, base, creator, tools

    creator.create("Score", base.Fitness, weights=(-1, -1))
    creator.create("Solution", list, fitness=creator.Score)

    def cross_subsets(one, other):
        one[:], other[:] = _cross_subsets(one, other)
        return one, other

    def exchange(subset):
        _exchange_one(subset, encoding.n)
        return (subset,)

    def clone(solution):
        """DEAP's own is a deep copy, which takes longer than most evaluations."""
        copy = creator.Solution(solution)
        copy.fitness.values = solution.fitness.values
        return copy

    toolbox, rate = base.Toolbox(), 1 / encoding.length
    toolbox.register("clone", clone)
    if isinstance(encoding, Permutation):
        toolbox.register("mate", tools.cxOrdered)
        toolbox.register("mutate", tools.mutInversion)
    elif isinstance(encoding, Subset):
        toolbox.register("mate", cross_subsets)
        toolbox.register("mutate", exchange)
    else:
        toolbox.register("mate", tools.cxUniform, indpb=0.5)
        if isinstance(encoding, Bits):
            toolbox.register("mutate", tools.mutFlipBit, indpb=rate)
        else:
            highest = (encoding.values - 1).tolist()
            toolbox.register("mutate", tools.mutUniformInt, low=0, up=highest, indpb=rate)

    population = []
    children = [creator.Solution(_random_solution(encoding)) for _ in range(POPULATION)]
    while True:
        changed = [child for child in children if not child.fitness.valid]
        for child in changed:
            child.fitness.values = score(child)
        population = tools.selBest(changed + population, POPULATION)
        parents = tools.selTournament(population, POPULATION, 3)
        children = algorithms.varAnd(parents, toolbox, cxpb=0.7, mutpb=0.8)


def _pygmo(encoding, score, seed):
    """pygmo's GA has no orders, subsets or constraints: hence random keys and a penalty."""
    import pygmo

    keyed = isinstance(encoding, Permutation | Subset)

    class Scored:
        def fitness(self, genes):
            broken, value = score(np.argsort(genes)[: encoding.length] if keyed else genes)
            return [_INFEASIBLE + broken if broken else value]

        def get_bounds(self):
            return [0] * encoding.n, [1] * encoding.n if keyed else encoding.values - 1

        def get_nix(self):
            return 0 if keyed else encoding.n

    search = pygmo.sga(10**9, m=1 / encoding.n, mutation="uniform", seed=seed)
    pygmo.algorithm(search).evolve(pygmo.population(Scored(), POPULATION, seed=seed))


def _route(case, seed, search, seconds):
    """The peer's routes, checked and scored by the functions that Skerry is given."""
    timed = case.builder is piece_models.vrptw
    data = (instances.read_vrptw if timed else instances.read_cvrp)(*case.arguments)
    # The capacitated instances allow any fleet, and a tight one can leave OR-Tools with no start.
    vehicles = data.vehicles or math.ceil(1.25 * piece_models.fleet(data))
    routes = search(data, vehicles, seconds, seed)
    if routes is None:
        return math.nan
    length, overload, lateness = piece_models.route_functions(data)
    assert sorted(stop for route in routes for stop in route) == list(range(data.customers))
    assert all(overload(route, 0) <= 0 for route in routes)
    assert not timed or all(lateness(route, 0) <= 0 for route in routes)
    return sum(length(route, 0) for route in routes) / (10 if timed else 1)


def _ortools_routes(data, vehicles, seconds, seed):
    """Guided local search. It takes no seed, so the seed shuffles the customers."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    depot = data.customers
    nodes = [*np.random.default_rng(seed).permutation(depot).tolist(), depot]
    distance = data.distance[np.ix_(nodes, nodes)]
    manager = pywrapcp.RoutingIndexManager(len(nodes), vehicles, depot)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(distance.tolist()))
    demand = model.RegisterUnaryTransitVector(data.demand[nodes].tolist())
    model.AddDimension(demand, 0, data.capacity, True, "load")
    first = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    if data.due is not None:
        travel = model.RegisterTransitMatrix((distance + data.service[nodes, None]).tolist())
        model.AddDimension(travel, int(data.due[depot]), int(data.due[depot]), False, "time")
        for node, stop in enumerate(nodes[:-1]):
            arrival = model.GetDimensionOrDie("time").CumulVar(manager.NodeToIndex(node))
            arrival.SetRange(int(data.ready[stop]), int(data.due[stop]))
        first = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = first
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    found = model.SolveWithParameters(settings)

    def stops(index):
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            yield nodes[manager.IndexToNode(index)]

    return [list(stops(model.Start(vehicle))) for vehicle in range(vehicles)] if found else None


def _pyvrp_routes(data, vehicles, seconds, seed):
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def window(stop):
        if data.due is None:
            return {}
        return {
            "tw_early": data.ready[stop],
            "tw_late": data.due[stop],
            "service_duration": data.service[stop],
        }

    depot = data.customers
    problem = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in data.points],
        [pyvrp.Client(stop, [data.demand[stop]], **window(stop)) for stop in range(depot)],
        [pyvrp.Depot(depot, **window(depot))],
        [pyvrp.VehicleType(vehicles, [data.capacity])],
        [data.distance],
        [data.distance],
    )
    result = pyvrp.solve(problem, MaxRuntime(seconds), seed, collect_stats=False)
    if not result.is_feasible():
        return None
    return [[visit.idx for visit in route if visit.is_client()] for route in result.best.routes()]


def nurse_model(ward):
    """The CP-SAT model, and its Boolean for each person, day and shift."""
    from ortools.sat.python import cp_model

    people, days, shifts = ward.request_cost.shape
    model = cp_model.CpModel()
    given = np.empty((people, days, shifts), object)
    for cell in np.ndindex(given.shape):
        given[cell] = model.new_bool_var("")

    for person, row in enumerate(given):
        rests = list(row[:, OFF])
        works = [~rest for rest in rests]
        for day in range(days):
            model.add_exactly_one(row[day].tolist())
            if ward.day_off[person, day]:
                model.add(rests[day] == 1)
        for shift, following in np.argwhere(ward.forbidden):
            for day in range(1, days):
                model.add_implication(row[day - 1, shift], ~row[day, following])
        for shift in range(1, shifts):
            model.add(row[:, shift].sum() <= ward.most_shifts[person, shift])
        model.add_linear_constraint(
            (row * ward.minutes).sum(), ward.least_minutes[person], ward.most_minutes[person]
        )
        longest = ward.longest_work[person]
        for day in range(days - longest):
            model.add_bool_or(rests[day : day + longest + 1])
        for inside, least in (works, ward.shortest_work), (rests, ward.shortest_rest):
            for length in range(1, least[person]):
                for day in range(1, days - length):
                    stretch = [~each for each in inside[day : day + length]]
                    model.add_bool_or([inside[day - 1], *stretch, inside[day + length]])
        weekends = {day: model.new_bool_var("") for day in range(SATURDAY, days, 7)}
        for day, worked in weekends.items():
            model.add_max_equality(worked, works[day : day + 2])
        model.add(sum(weekends.values()) <= ward.most_weekends[person])

    cost = (given * ward.request_cost).sum()
    for day, shift in np.argwhere(ward.under_cost + ward.over_cost):
        wanted = ward.wanted[day, shift]
        under, over = model.new_int_var(0, wanted, ""), model.new_int_var(0, people, "")
        model.add(given[:, day, shift].sum() + under - over == wanted)
        cost += under * ward.under_cost[day, shift] + over * ward.over_cost[day, shift]
    model.minimize(cost)
    return model, given


def _roster(case, seed, seconds, workers):
    """CP-SAT's roster, checked and scored by the functions that Skerry is given."""
    from ortools.sat.python import cp_model

    ward = instances.read_nurse(*case.arguments)
    model, given = nurse_model(ward)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return math.nan
    roster = np.vectorize(solver.value)(given).argmax(axis=2)
    requests, cover, rules = piece_models.roster_functions(ward)
    assert all(rule(row, k) <= 0 for rule in rules.values() for k, row in enumerate(roster))
    by_people = sum(requests(row, person) for person, row in enumerate(roster))
    return by_people + sum(cover(column, day) for day, column in enumerate(roster.T))
