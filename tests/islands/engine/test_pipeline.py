"""Islands that run ahead, and islands that take turns on one core."""

import random
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from support import QUIET

from skerry.islands import Algorithm, RunError
from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.islands.driver.launch import prepare
from skerry.islands.engine import context as contexts
from skerry.islands.engine import coordinator, island, local
from skerry.islands.engine.coordinator import Coordinator
from skerry.islands.engine.local import LocalHosts
from skerry.islands.engine.messages import Lost

RING = ["algorithm=nsga2", "algorithm.population=8", "problem.cities=15", "islands=ring"]
RING += ["islands.count=6", "islands.epoch=2", "islands.migrate_every=4"]


def job_of(*overrides):
    composed = Composer().compose([*QUIET, *overrides])
    return prepare(composed, build_problem(composed.values)).job


class Shuffled:
    """Answers in any order, and now and then loses an island, busy or not."""

    side_by_side = True

    def __init__(self, job, losses=0.0):
        self.job, self.losses, self.random = job, losses, random.Random(0)
        self.islands = [island.Island(job, number) for number in range(len(job.roles))]
        self.orders, self.lead = {}, 0

    def send(self, orders):
        assert not orders.keys() & self.orders.keys()
        self.orders |= orders
        epochs = [order.epoch for order in self.orders.values()]
        self.lead = max(self.lead, max(epochs) - min(epochs))

    def receive(self, timeout):
        if self.random.random() < self.losses:
            number = self.random.randrange(len(self.islands))
            self.orders.pop(number, None)
            self.islands[number] = island.Island(self.job, number)
            return [(number, Lost("on purpose"))]
        number = self.random.choice(sorted(self.orders))
        return [(number, self.islands[number].advance(self.orders.pop(number)))]

    def places(self):
        return []


def outcome(job, hosts):
    update = Coordinator(job, hosts).advance(600)
    timeless = [row | {"seconds": 0, "evaluations_per_second": 0} for row in update.records.history]
    records = replace(update.records, history=timeless)
    return update.ended_by, records, update.snapshot.archive.solutions.tolist()


@pytest.mark.parametrize(
    ("overrides", "runs_ahead"),
    [
        (["budget.generations=30"], True),
        (["budget.stagnation=2"], True),
        (["budget.generations=30", "islands.merge_at=9", "islands.split_at=15"], True),
        (["budget.evaluations=1000"], False),
        (["budget.generations=20", "islands.layout.archives=1"], False),
    ],
)
def test_the_order_of_reports_and_losses_changes_nothing(overrides, runs_ahead):
    job = job_of(*RING, *overrides)
    hosts = Shuffled(job, losses=0.05)
    assert outcome(job, hosts) == outcome(job, LocalHosts(job))
    assert bool(hosts.lead) == runs_ahead


def test_a_failure_ahead_waits_for_the_epochs_before_it():
    class Failing(Shuffled):
        def receive(self, timeout):
            number = max(self.orders, key=lambda each: self.orders[each].epoch)
            order = self.orders.pop(number)
            report = self.islands[number].advance(order)
            return [(number, replace(report, failure=RunError()) if order.epoch > 1 else report)]

    job = job_of(*RING, "budget.generations=30")
    hosts = Failing(job)
    update = Coordinator(job, hosts).advance(600)
    assert (update.ended_by, update.snapshot.epoch, hosts.lead) == ("failure", 1, 1)


@dataclass
class Ticking(Algorithm):
    """It is also the clock, which moves only when a generation is made."""

    population: int = 2
    now: float = 0.0
    seen: list = field(default_factory=list)

    def perf_counter(self):
        return self.now

    def step(self, state, context):
        self.seen.append((context.progress, context.horizon.seconds, context.islands))
        self.now += 0.125
        return state


@pytest.fixture
def clock(monkeypatch):
    clock = Ticking()
    for module in (coordinator, island, contexts):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(local, "perf_counter", clock.perf_counter)
    return clock


@pytest.mark.parametrize("epoch", [5, 1000])
def test_inline_islands_each_have_their_share_of_the_seconds(clock, epoch):
    overrides = ["islands.count=16", f"islands.epoch={epoch}", "islands.migrate_every=null"]
    job = replace(job_of(*RING, *overrides, "budget.seconds=64"), algorithm=clock)
    update = Coordinator(job, LocalHosts(job)).advance(600)
    assert [each.generation for each in update.snapshot.islands] == [4 / 0.125] * 16
    assert sorted(clock.seen) == [(step / 32, 4, 16) for step in range(32) for _ in range(16)]
    assert max(row["seconds"] for row in update.records.history) == update.spent.seconds == 64


def test_work_that_ran_ahead_is_taken_in_when_time_is_up(clock):
    job = replace(job_of(*RING, "budget.seconds=20"), algorithm=clock)
    hosts = Shuffled(job)
    update = Coordinator(job, hosts).advance(600)
    generations = [each.generation for each in update.snapshot.islands]
    assert (update.ended_by, hosts.orders) == ("seconds", {})
    assert np.sum(generations) == len(clock.seen) >= 20 / 0.125
