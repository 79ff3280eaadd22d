"""Each model in examples/ compiles, finds feasible solutions, and reports their true values."""

import inspect
import itertools
import json
import math
import runpy
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import QUIET, ROOT, skerry, values

BUDGET = "budget.evaluations=100000"


def example(name):
    return SimpleNamespace(**runpy.run_path(str(ROOT / f"examples/{name}.py")))


def deliveries(model, routes):
    points, demand, opens, closes, capacity = model.generate(40, 6)
    assert sorted(itertools.chain(*routes)) == list(range(40))
    lengths = []
    for route, room in zip(routes, capacity, strict=True):
        assert demand[route].sum() <= room
        legs = [math.dist(*leg) for leg in itertools.pairwise(points[[40, *route, 40]])]
        leaves = 0
        for stop, leg in zip(route, legs):
            assert leaves + leg <= closes[stop] + 1e-6
            leaves = max(leaves + leg, opens[stop]) + 10
        lengths.append(sum(legs))
    return sum(lengths), max(lengths)


def roster(model, rows):
    dislike, contract = model.generate(10, 14)
    for day in zip(*rows):
        assert Counter(day) >= Counter({1: 3, 2: 2, 3: 1})
    for row, most in zip(rows, contract, strict=True):
        assert 14 - row.count(0) <= most
        assert not {(2, 1), (3, 1), (3, 2)} & set(itertools.pairwise(row))
    each = [dislike[person, range(14), row].sum() for person, row in enumerate(rows)]
    return sum(each), max(each)


def bin_packing(model, bins):
    size = model.generate(40)
    assert sorted(itertools.chain(*bins)) == list(range(40))
    assert all(sum(size[parcel] for parcel in parcels) <= 100 for parcels in bins)
    return (len(bins) - bins.count([]),)


def job_shop(model, tickets):
    route, minutes = model.generate(8, 5)
    assert sorted(tickets) == list(range(40))
    steps, booked = [zip(*job) for job in zip(route, minutes)], []
    for job in (ticket // 5 for ticket in tickets):
        machine, duration = next(steps[job])
        start = max((end for j, m, end in booked if j == job or m == machine), default=0)
        booked.append((job, machine, start + duration))
    return (max(end for *_, end in booked),)


def facility_location(model, sites):
    points, demand, rent = model.generate(60)
    assert 1 <= len(set(sites)) == len(sites) <= 12
    cost = sum(rent[site] for site in sites)
    for point, amount in zip(points, demand):
        near = sorted((math.dist(point, other), site) for site, other in enumerate(points))[:8]
        cost += amount * min((km for km, site in near if site in sites), default=150)
    return (cost,)


def network_design(model, ends):
    points, links = model.generate(20), list(zip(ends[::2], ends[1::2]))
    assert len(links) == 19 and max(Counter(ends).values()) <= 4
    way, reached = {0: 0.0}, [0]
    for site in reached:
        for other in {sum(link) - site for link in links if site in link} - set(way):
            way[other] = way[site] + math.dist(points[site], points[other])
            reached.append(other)
    assert len(way) == 20
    return sum(math.dist(points[a], points[b]) for a, b in links), sum(way.values()) / 19


def mixed_design(model, line):
    work, degrees = model.generate(10)
    oven, crew, (speed,), order = (line[name] for name in ("oven", "crew", "speed", "order"))
    assert sorted(order) == list(range(10)) and 0.8 <= speed <= 1.6 and sum(crew) <= 9
    assert all(low <= size <= low + 3 for low, size in zip([1, 2, 1], crew))
    mixed = baked = packed = 0
    for before, batch in zip([20, *degrees[order]], order):
        mixing, baking, packing = work[batch] / crew / speed
        mixed += mixing
        heated = baked + abs(degrees[batch] - before) * model.MINUTES_A_DEGREE[oven]
        baked = max(mixed, heated) + baking
        packed = max(baked, packed) + packing
    assert packed <= 480 + 1e-6
    return (model.PRICE[oven] + 120 * sum(crew) + 250 * speed**2,)


GALLERY = deliveries, roster, bin_packing, job_shop, facility_location, network_design, mixed_design
each_model = pytest.mark.parametrize("plain", GALLERY)


def source(name):
    return "problem=custom", f"problem.source={ROOT}/examples/{name}.py:{name}"


def run_example(search, plain, *overrides):
    result = search(*source(plain.__name__), BUDGET, *overrides)
    assert result.summary["compiled"]
    assert result.best is not None
    return result


def check_front(result, plain):
    model = example(plain.__name__)
    for reported, solution in zip(values(result), result.front["solution"].to_pylist()):
        assert list(reported) == pytest.approx(plain(model, solution)[: len(reported)])


@each_model
def test_reported_values_are_true(search, plain):
    check_front(run_example(search, plain), plain)


@pytest.mark.parametrize(("plain", "argument"), [(deliveries, "balanced"), (roster, "fair")])
def test_a_second_objective(search, plain, argument):
    result = run_example(search, plain, f"+problem.arguments.{argument}=true")
    assert values(result).shape[1] == 2
    check_front(result, plain)


@pytest.mark.parametrize("plain", [deliveries, roster])
def test_three_alternatives(search, plain):
    sets = run_example(search, plain, "alternatives.count=3").front["solution"].to_pylist()
    model = example(plain.__name__)
    for members in sets:
        assert len([plain(model, member) for member in members]) == 3
    assert any(len(set(map(str, members))) == 3 for members in sets)


def test_a_run_with_nothing_feasible_names_what_is_broken(capsys):
    one_van = [*source("deliveries"), "+problem.arguments.vehicles=1"]
    brief = [*QUIET, "tracking.plots=true", "budget.evaluations=2000", "out=here"]
    excess = example("deliveries").generate(40, 1)[1].sum() - 60
    line = f"capacity is broken by {excess}: van 0 (60 crates) by {excess}"
    status, output, _ = skerry(capsys, "run", *one_van, *brief)
    assert status == 3 and line in output
    assert line in Path("here/report.html").read_text()
    Path("route.json").write_text(json.dumps([list(range(40))]))
    assert line in skerry(capsys, "evaluate", *one_van, "solution=route.json")[2]


@each_model
def test_it_runs_as_a_script(plain, monkeypatch, capsys):
    path = str(ROOT / f"examples/{plain.__name__}.py")
    monkeypatch.setattr(sys, "argv", [path, *QUIET, "budget.seconds=null", BUDGET, "out=here"])
    runpy.run_path(path, run_name="__main__")
    assert "'solution'" in capsys.readouterr().out


@each_model
def test_a_model_is_short(plain):
    name = plain.__name__
    assert len(inspect.getsourcelines(getattr(example(name), name))[0]) < 40
