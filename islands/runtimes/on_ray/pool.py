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
from skerry.islands.runtimes.on_ray.connection import is_private
from skerry.islands.runtimes.on_ray.output import Capture, Echo
from skerry.islands.runtimes.on_ray.reservation import await_a_cpu
from skerry.operators.errors import RunError
from skerry.operators.kernels.process import import_arrow_without_pandas


def task_pool(
    workers: int | None, calls: list[tuple[Any, Any]], wait_seconds: float = 0
) -> Iterator[tuple[int, Any]]:
    """Each call's number and outcome, as it ends. A call is a function and its argument, which is
    sent only once however many calls share it."""
    from skerry.islands.runtimes.on_ray.runtime import package

    await_a_cpu(0 if is_private() else wait_seconds)
    stored: dict[int, Any] = {}

    def submit(function: Any, argument: Any, isolated: bool = False) -> Any:
        if id(argument) not in stored:
            stored[id(argument)] = ray.put(package(argument))
        return _run.remote(package(function), [stored[id(argument)]], isolated)

    waiting = ((submit(*call), number) for number, call in enumerate(calls))
    running: dict[Any, int] = {}

    def fill() -> None:
        """Unless told otherwise, queue a task behind each that runs. An autoscaler adds nodes for
        the queue, which then grows with them."""
        room = workers or 2 * max(int(ray.cluster_resources().get("CPU", 0)), 1)
        running.update(itertools.islice(waiting, max(room - len(running), 0)))

    echo, suspects = Echo(), set()
    try:
        fill()
        while running:
            if not (ended := ray.wait(list(running), timeout=1)[0]):
                fill()
            for task in ended:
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
                fill()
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
