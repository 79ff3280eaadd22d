"""Thin shells around the engine's objects.

Everything travels as pickled bytes: arrays read straight from the object store are read-only,
and numba would compile every kernel again for them. The engine is imported only after
`restore_home`, because importing it fixes where the kernel cache is.
"""

import pickle
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import ray
from ray.exceptions import RayError

from skerry.deploy.quiet import restore_home
from skerry.islands.runtimes.on_ray.news import Reporter, inbox
from skerry.islands.runtimes.on_ray.output import News
from skerry.islands.runtimes.on_ray.reuse import CleanProcess
from skerry.operators.errors import InputError, RunError
from skerry.operators.kernels.process import tune_process


def unpack(package: tuple[list[str], bytes]) -> Any:
    """The driver's import path comes along for imports inside the user's functions."""
    restore_home()
    tune_process()
    from skerry.islands.engine.warning_log import hold_warnings

    hold_warnings()
    import_path, payload = package
    sys.path += [entry for entry in import_path if entry not in sys.path]
    return pickle.loads(payload)


def first_line(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    return (lines[-1] if lines else type(error).__name__)[:600]


@ray.remote
class IslandActor:
    """One island or, where there are far more islands than cores, several with a thread each."""

    def __init__(self, *run: Any) -> None:
        self._process = CleanProcess()
        self.begin(*run)

    def begin(
        self,
        package: tuple[list[str], bytes],
        numbers: list[int],
        evaluators: list[Any],
        coordinator: str,
        replaces: bool,
    ) -> None:
        # A job each, because a problem may keep scratch arrays.
        jobs = [unpack(package) for _ in numbers]
        from skerry.islands.engine.island import Island
        from skerry.islands.engine.warm_up import warm_up

        warm_up(jobs[0])
        self._reporter = Reporter(coordinator)
        # They repeat the epoch in which a process died, and a function may have been the cause.
        self._suspects = set(numbers if replaces else ())
        self._evaluators = evaluators
        # Chores are many short calls. Threads that interleave them all finish late, and slowly.
        self._chores = threading.Lock()
        self._islands = {
            number: Island(job, number, self._measure if evaluators else None, self._searching)
            for number, job in zip(numbers, jobs)
        }
        self._threads = ThreadPoolExecutor(len(numbers))

    def ready(self) -> bool:
        return True

    def rest(self) -> bool:
        """Forget the run. False if the process is unfit for another."""
        self._threads.shutdown()
        self._reporter.close()
        del self._islands, self._evaluators
        return self._process.restore()

    def advance(self, orders: bytes) -> bytes:
        first, *others = pickle.loads(orders)
        beside = [self._threads.submit(self._advance, *other) for other in others]
        reports = [self._advance(*first), *(report.result() for report in beside)]
        return pickle.dumps((reports, self._reporter.take(len(self._islands) == 1)), 5)

    def _advance(self, number: int, order: Any) -> Any:
        from skerry.problems.custom.isolation import isolating

        with self._chores, isolating(number in self._suspects):
            self._suspects.discard(number)
            return self._islands[number].advance(order)

    @contextmanager
    def _searching(self) -> Iterator[None]:
        self._chores.release()
        try:
            yield
        finally:
            self._chores.acquire()

    def _measure(self, solutions: Any) -> tuple[Any, Any]:
        import numpy as np

        parts = np.array_split(solutions, min(len(self._evaluators), len(solutions)))
        calls = [
            actor.measure.remote(pickle.dumps(p, 5)) for actor, p in zip(self._evaluators, parts)
        ]
        # Small batches should not always fall to the first evaluators.
        self._evaluators = self._evaluators[len(parts) :] + self._evaluators[: len(parts)]
        answers = []
        for call in calls:
            try:
                answer, news = pickle.loads(ray.get(call))
            except RayError as error:
                raise RunError(f"an evaluator died again and again: {first_line(error)}") from None
            inbox.add(news)
            if isinstance(answer, Exception):
                raise answer
            answers.append(answer)
        values, violation = zip(*answers)
        return np.concatenate(values), np.concatenate(violation)


@ray.remote(max_restarts=-1, max_task_retries=3)
class EvaluatorActor:
    def __init__(self, stored: list[Any], coordinator: str) -> None:
        # In a list, or Ray would warn that a restart needs the driver to keep it, as it does.
        self._problem = unpack(ray.get(stored[0])).problem
        small = self._problem.small_instance()
        from skerry.operators.kernels.streams import new_stream

        small.evaluate(small.encoding.random(1, new_stream(0)))
        self._reporter = Reporter(coordinator)
        self._restarted = ray.get_runtime_context().was_current_actor_reconstructed

    def ready(self) -> bool:
        return True

    def measure(self, solutions: bytes) -> bytes:
        from skerry.islands.engine.context import measure_here
        from skerry.problems.custom.isolation import isolating

        answer: Any
        try:
            with isolating(self._restarted):
                answer = measure_here(self._problem, pickle.loads(solutions))
        except (InputError, RunError) as error:
            answer = error
        return pickle.dumps((answer, self._reporter.take()), 5)


@ray.remote
class CoordinatorActor:
    def __init__(self, *run: Any) -> None:
        self._process = CleanProcess()
        self.begin(*run)

    def begin(self, package: tuple[list[str], bytes], hosts: Any, snapshot: bytes) -> None:
        job = unpack(package)
        from skerry.islands.engine.coordinator import Coordinator
        from skerry.islands.engine.warm_up import warm_up
        from skerry.islands.runtimes.background import Background

        warm_up(job)
        self._hosts = hosts
        self._coordinator = Background(Coordinator(job, hosts, pickle.loads(snapshot)))

    def ready(self) -> bool:
        return True

    def settle(self) -> bool:
        return self._hosts.settle()

    def rest(self) -> bool:
        del self._coordinator, self._hosts
        return self._process.restore()

    def advance(self, patience: float, with_snapshot: bool) -> bytes:
        return pickle.dumps((self._coordinator.advance(patience, with_snapshot), inbox.take()), 5)

    def hear(self, news: News) -> None:
        inbox.add(news)

    def last_news(self) -> News:
        return inbox.take()
