"""An algorithm whose work is sleep, so that two cores can play many islands."""

import time
from dataclasses import dataclass

from skerry.islands import Algorithm


@dataclass
class Sleeper(Algorithm):
    population: int = 100
    seconds: float = 2.0
    uneven: bool = False
    reads_front: bool = False  # which puts the islands in lock-step

    def front_rows(self, role):
        return 300 * self.reads_front

    def step(self, state, context):
        if context.size > 8:  # not in the warm-up
            time.sleep(self.seconds * (context.rng().exponential() if self.uneven else 1))
        return state
