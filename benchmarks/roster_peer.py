"""CP-SAT on the rosters of piece_models."""

import math

import instances
import numpy as np
import piece_models
from piece_models import OFF, SATURDAY
from side_by_side import best_of


def cp_sat_nurse(case, seconds, cores=1, seed=0):
    """Its cores are threads of one process, which share what they find."""
    return best_of(_roster, case, 1, seed, seconds, cores)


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
