"""Calls as Ray tasks, one CPU each."""

import contextlib
import functools
import itertools
import pickle
from collections.abc import Iterator
from typing import Any

import ray
from ray.exceptions import RayError

from skerry.islands.runtimes.on_ray.actors import first_line, unpack
from skerry.islands.runtimes.on_ray.output import Capture, Echo
from skerry.operators.errors import RunError, require
from skerry.operators.kernels.process import import_arrow_without_pandas


def task_pool(workers: int | None, calls: list[tuple[Any, Any]]) -> Iterator[tuple[int, Any]]:
    """Each call's number and outcome, as it ends. A call is a function and its argument, which is
    sent only once however many calls share it."""
    from skerry.islands.runtimes.on_ray.runtime import package

    cpus = int(ray.cluster_resources().get("CPU", 0))
    require(cpus, "the cluster has no CPUs to run a study on")
    stored: dict[int, Any] = {}

    def submit(function: Any, argument: Any, isolated: bool = False) -> Any:
        if id(argument) not in stored:
            stored[id(argument)] = ray.put(package(argument))
        return _run.remote(package(function), [stored[id(argument)]], isolated)

    waiting = ((submit(*call), number) for number, call in enumerate(calls))
    # Unless told otherwise, keep a task queued behind each running one.
    running = dict(itertools.islice(waiting, workers or 2 * cpus))
    echo, suspects = Echo(), set()
    try:
        while running:
            for task in ray.wait(list(running), timeout=1)[0]:
                number = running.pop(task)
                try:
                    outcome, lines = pickle.loads(ray.get(task))
                    echo.show(lines)
                except RayError as error:
                    if number not in suspects:  # Once more, to learn if a function is the cause.
                        suspects.add(number)
                        running[submit(*calls[number], isolated=True)] = number
                        continue
                    outcome = RunError(f"its worker died: {first_line(error)}")
                running.update(itertools.islice(waiting, 1))
                yield number, outcome
    finally:
        echo.close()
        for task in running:
            ray.cancel(task, force=True)


@functools.lru_cache(4)
def _shared(reference: Any) -> Any:
    return unpack(ray.get(reference))


@ray.remote(num_cpus=1, max_retries=1)
def _run(function: tuple[list[str], bytes], argument: list[Any], isolated: bool) -> bytes:
    call = unpack(function)
    import_arrow_without_pandas()
    from skerry.problems.custom.isolation import isolating

    with contextlib.closing(Capture()) as capture, isolating(isolated):
        return pickle.dumps((call(_shared(argument[0])), capture.take()), 5)
