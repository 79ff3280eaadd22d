"""Islands in this process, run one after another.

Each of N islands has an Nth of the seconds and a clock to match, as if it had a core of its own
for that long.
"""

import socket
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

from skerry.islands.engine.island import Island
from skerry.islands.engine.job import Job
from skerry.islands.engine.messages import Lost, Order, Report


class LocalHosts:
    """`run_epoch` has an island work. While it does, the coordinator's state is whole."""

    side_by_side = False

    def __init__(
        self, job: Job, run_epoch: Callable[[Island, Order], Report] = Island.advance
    ) -> None:
        self._islands = [Island(job, number) for number in range(len(job.roles))]
        self._waiting: deque[tuple[int, Order, float]] = deque()
        self._run_epoch = run_epoch

    def send(self, orders: dict[int, Order]) -> None:
        self._waiting += [(island, order, perf_counter()) for island, order in orders.items()]

    def receive(self, timeout: float) -> list[tuple[int, Report | Lost]]:
        island, order, sent = self._waiting.popleft()
        waited = perf_counter() - sent
        # Those still waiting must get their turn, even if earlier ones overran theirs.
        fair_share = min(
            order.seconds_left / order.turns,
            (order.seconds_left - waited) / (len(self._waiting) + 1),
        )
        order = replace(order, waited=waited, seconds_left=fair_share)
        return [(island, self._run_epoch(self._islands[island], order))]

    def places(self) -> list[list[str]]:
        return [[socket.gethostname()]] * len(self._islands)
