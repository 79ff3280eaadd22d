"""A study's runs as Ray tasks, one CPU each."""

import functools
import itertools
import pickle
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ray
from ray.exceptions import RayError

from skerry.islands.runtimes.on_ray.actors import first_line, unpack
from skerry.operators.errors import RunError, require

if TYPE_CHECKING:
    from skerry.islands.study.planning import Task
    from skerry.islands.study.working import Files


def task_pool(
    workers: int | None, tasks: list["Task"]
) -> Iterator[tuple["Task", "Files | Exception"]]:
    from skerry.islands.runtimes.on_ray.runtime import package, put_package

    cpus = int(ray.cluster_resources().get("CPU", 0))
    require(cpus, "the cluster has no CPUs to run a study on")
    problems: dict[int, Any] = {}

    def submit(task: "Task") -> Any:
        job = task.prepared.job
        if id(job.problem) not in problems:
            problems[id(job.problem)] = put_package(job.problem)
        rest = replace(task.prepared, job=replace(job, problem=None))  # type: ignore[arg-type]
        return _run.remote([problems[id(job.problem)]], package((rest, task.folder.path)))

    waiting = iter(tasks)
    # Unless told otherwise, keep a task queued behind each running one.
    running = {submit(task): task for task in itertools.islice(waiting, workers or 2 * cpus)}
    try:
        while running:
            for call in ray.wait(list(running), timeout=1)[0]:
                running |= {submit(task): task for task in itertools.islice(waiting, 1)}
                try:
                    outcome = pickle.loads(ray.get(call))
                except RayError as error:
                    outcome = RunError(f"its worker died: {first_line(error)}")
                yield running.pop(call), outcome
    finally:
        for call in running:
            ray.cancel(call, force=True)


@functools.lru_cache(4)
def _problem(reference: Any) -> Any:
    return unpack(ray.get(reference))


@ray.remote(num_cpus=1, max_retries=2)
def _run(problem: list[Any], package: tuple[list[str], bytes]) -> bytes:
    prepared, destination = unpack(package)
    from skerry.islands.study.working import run_in_scratch
    from skerry.operators.process import import_arrow_without_pandas

    import_arrow_without_pandas()
    prepared = replace(prepared, job=replace(prepared.job, problem=_problem(problem[0])))
    return pickle.dumps(run_in_scratch(prepared, destination), 5)
