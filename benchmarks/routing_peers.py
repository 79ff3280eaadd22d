"""OR-Tools' routing solver and PyVRP on the routes of piece_models."""

import math

import instances
import numpy as np
import piece_models
from side_by_side import best_of


def ortools_routing(case, seconds, cores=1, seed=0):
    return best_of(_route, case, cores, seed, _ortools_routes, seconds)


def pyvrp_routing(case, seconds, cores=1, seed=0):
    return best_of(_route, case, cores, seed, _pyvrp_routes, seconds)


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
