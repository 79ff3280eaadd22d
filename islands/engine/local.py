"""Islands in this process, run one after another."""

import socket
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from time import perf_counter

from skerry.islands.engine.island import Island
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import Lost, Order, Report


class LocalHosts:
    """`around_epoch` is entered while an island works, when the coordinator's state is whole."""

    def __init__(
        self, job: Job, around_epoch: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> None:
        self._islands = [Island(job, number) for number in range(len(job.roles))]
        self._waiting: deque[tuple[int, Order, float]] = deque()
        self._around_epoch = around_epoch

    def send(self, island: int, order: Order) -> None:
        self._waiting.append((island, order, perf_counter()))

    def receive(self, timeout: float) -> list[tuple[int, Report | Lost]]:
        island, order, sent = self._waiting.popleft()
        waited = perf_counter() - sent
        # Those still waiting must get their turn before time is up.
        fair_share = (order.seconds_left - waited) / (len(self._waiting) + 1)
        order = replace(order, clock=order.clock + waited, seconds_left=fair_share)
        with self._around_epoch():
            return [(island, self._islands[island].advance(order))]

    def places(self) -> list[list[str]]:
        return [[socket.gethostname()]] * len(self._islands)
