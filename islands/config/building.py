"""From a config to a problem and a job, with the checks that come before any search."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import psutil

from skerry.deploy.cores import granted_cores, process_count
from skerry.islands.config.construct import construct
from skerry.islands.config.settings import RuntimeSettings, Settings
from skerry.islands.config.stored import Config
from skerry.islands.config.unused import Reasons, load_watched, warn_of_unused
from skerry.islands.engine.budget import Limit
from skerry.islands.engine.job import Job
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.streams import new_stream
from skerry.operators.parts import check_parts, parts_within
from skerry.problems.alternatives.problem import Alternatives, Wanted
from skerry.problems.loading import Loader
from skerry.problems.objectives import flip_maximised
from skerry.problems.problem import Demand, Problem
from skerry.tracking.measures.hypervolume import ObjectiveSpace

_SAMPLE_SIZE = 32
_BYTES_PER_GENE = 48  # parents, offspring, their element sets and the copies on the wire
_BYTES_PER_ACTOR = 200 * 2**20


def build_problem(
    config: Config, given: Problem | None = None, keys: Sequence[str] = ()
) -> Problem:
    """The config's problem, or the given one; or sets of its solutions, if the config says so.
    Warns of those of the user's `keys` that play no part in it."""
    problem = given or construct(config["problem"], Problem, "problem")
    unused: Reasons = {}
    if isinstance(problem, Loader):
        problem, unused = load_watched(problem)
    elif given:  # With a source, `skerry resume` can build it again.
        names = config["problem"].keys() - {"source", "arguments"}
        unused = {f"problem.{name}": "the problem was passed from Python" for name in names}
    require(isinstance(problem, Problem), "problem._target_ must return a problem")
    wanted = construct(config.get("alternatives", {}), Wanted, "alternatives")
    if wanted.count is None:
        unused["alternatives"] = "without alternatives.count, no sets of solutions are searched"
    warn_of_unused(keys, unused)
    return problem if wanted.count is None else Alternatives(problem, wanted)


def make_job(
    settings: Settings, problem: Problem, objective_space: ObjectiveSpace | None = None
) -> Job:
    """Refuses whatever cannot work. Without an objective space, it samples one."""
    if timeout := settings.runtime.evaluation_timeout:
        problem = problem.with_timeout(timeout)
    unknown = ObjectiveSpace(np.empty(0), np.empty(0))
    budget = settings.budget.for_items(problem.encoding.n)
    job = Job(
        problem,
        settings.algorithm,
        settings.islands,
        budget,
        unknown,
        settings.seed,
        settings.runtime.evaluators,
    )
    count = len(problem.objectives)
    require(
        len(job.budget.target) in (0, 1, count),
        f"budget.target must be a hypervolume, or a value for each of the {count} objectives",
    )
    require(
        len(settings.reference_point) in (0, count),
        f"reference_point must have a value for each of the {count} objectives",
    )
    _check_algorithm(job)
    _check_islands(job)
    _check_memory(job, settings.runtime)
    objective_space = objective_space or _sampled_objective_space(problem)
    if settings.reference_point:
        reference = flip_maximised(problem.objectives, settings.reference_point)
        objective_space = replace(objective_space, reference=reference)
    problem = problem.prepared(Demand(**vars(budget.limit)))
    return replace(job, problem=problem, objective_space=objective_space)


def _check_algorithm(job: Job) -> None:
    try:
        job.algorithm.check(job.problem, job.roles)
    except InputError as error:
        if isinstance(job.problem, Alternatives):
            raise InputError(f"{error}; algorithm=alternatives searches for sets") from None
        raise
    require(
        job.budget.limit != Limit()
        or not any(getattr(part, "paces_itself", False) for part in parts_within(job.algorithm)),
        "this algorithm needs a budget in generations, evaluations or seconds to pace itself by",
    )
    require(
        job.algorithm.can_converge or not job.budget.converged,
        "budget.converged needs an algorithm with a population; try budget.stagnation",
    )


def _check_islands(job: Job) -> None:
    check_parts(job.schedule, job.problem)
    require(
        min(map(job.size, range(len(job.roles)))) >= 2,
        f"algorithm.population={job.algorithm.population} leaves an island fewer than 2 members",
    )
    job.sources(epoch=1)  # The topology must fit the number of islands.
    require(
        not job.schedule.lag or not any(map(job.algorithm.front_rows, job.roles)),
        "islands.lag needs islands that only exchange migrants, as with islands=ring and a GA or "
        "MODECO; these read the shared front, which needs every island's last epoch",
    )


def _check_memory(job: Job, runtime: RuntimeSettings) -> None:
    genes = sum(map(job.size, range(len(job.roles)))) * job.problem.encoding.length
    local_ray = runtime.kind == "ray" and runtime.address is None
    hosts = process_count(len(job.roles), granted_cores(), runtime.processes)
    actors = hosts + runtime.evaluators if local_ray else 0
    needed, present = (
        genes * _BYTES_PER_GENE + actors * _BYTES_PER_ACTOR,
        psutil.virtual_memory().total,
    )
    require(
        needed <= present or runtime.address,
        f"this job needs about {math.ceil(needed / 2**30):,} GiB and the machine has "
        f"{present / 2**30:.0f} GiB; lower algorithm.population or islands.count",
    )


def _sampled_objective_space(problem: Problem) -> ObjectiveSpace:
    """From the instance alone, so that runs compare."""
    stream = new_stream(0)
    solutions = problem.refine(problem.encoding.random(_SAMPLE_SIZE, stream), stream)
    problem.violation(solutions[:2])  # A fault in it should show before anything starts.
    points = flip_maximised(problem.objectives, problem.ordinary_instance().evaluate(solutions))
    sampled = ObjectiveSpace.from_sample(points[np.isfinite(points).all(axis=1)])
    if not problem.zeros:
        return sampled
    zeros = flip_maximised(problem.objectives, np.array(problem.zeros, np.float64))
    return replace(sampled, reference=np.where(np.isnan(zeros), sampled.reference, zeros))
