"""The config's sections, and the checks that come before any search."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import psutil

from skerry.islands.config.construct import construct
from skerry.islands.config.stored import PROBLEM_SECTIONS, Config
from skerry.islands.engine.algorithm import Algorithm
from skerry.islands.engine.budget import Budget, Limit
from skerry.islands.engine.job import Job
from skerry.islands.engine.schedule import Schedule
from skerry.operators.errors import require
from skerry.operators.parts import parts_within
from skerry.operators.streams import new_stream
from skerry.problems.alternatives.problem import Alternatives, Wanted
from skerry.problems.loading import Origin
from skerry.problems.objectives import flip_maximised
from skerry.problems.problem import Problem
from skerry.tracking.hypervolume import Yardstick

_SAMPLE_SIZE = 32
_BYTES_PER_GENE = 48  # parents, offspring, their element sets and the copies on the wire
_BYTES_PER_ACTOR = 200 * 2**20


@dataclass(frozen=True)
class RuntimeSettings:
    kind: Literal["ray", "inline"] = "ray"
    address: str | None = None
    evaluators: int = 1
    workers: int | None = None

    def __post_init__(self) -> None:
        require(self.evaluators >= 1, "evaluators must be at least 1")
        require(self.workers is None or self.workers >= 1, "workers must be at least 1")
        if self.kind == "inline":
            require(self.address is None, "address needs runtime=ray")
            require(self.evaluators == 1, "evaluators needs runtime=ray")


@dataclass(frozen=True)
class TrackingSettings:
    kind: Literal["mlflow", "none"] = "mlflow"
    uri: str | None = None
    experiment: str = "skerry"
    plots: bool | None = None


@dataclass(frozen=True)
class CheckpointSettings:
    seconds: float | None = None
    keep: int = 3

    def __post_init__(self) -> None:
        require((self.seconds or 0) >= 0, "seconds must not be negative")
        require(self.keep >= 1, "keep must be at least 1")


@dataclass(frozen=True)
class Settings:
    algorithm: Algorithm
    islands: Schedule
    budget: Budget
    runtime: RuntimeSettings
    tracking: TrackingSettings
    checkpoint: CheckpointSettings
    seed: int = 0
    out: str | None = None
    reference_point: list[float] = field(default_factory=list)

    @classmethod
    def of(cls, config: Config) -> "Settings":
        require("cluster" not in config, "cluster= belongs to `skerry submit`")
        sections: dict[str, Any] = {
            k: v for k, v in config.items() if k not in (*PROBLEM_SECTIONS, "notes", "tuning")
        }
        settings = construct(sections, cls, "")
        require(settings.seed >= 0, "seed must not be negative")
        require(isinstance(settings.algorithm, Algorithm), "algorithm must be an Algorithm")
        require(settings.budget != Budget(), "give a budget, such as budget.generations=100")
        return settings


def build_problem(config: Config, given: Problem | None = None) -> Problem:
    """The config's problem, or the given one; or sets of its solutions, if the config says so."""
    problem = given or construct(config["problem"], Problem, "problem")
    problem = problem.load() if isinstance(problem, Origin) else problem
    require(isinstance(problem, Problem), "problem._target_ must return a problem")
    wanted = construct(config.get("alternatives", {}), Wanted, "alternatives")
    return problem if wanted.count is None else Alternatives(problem, wanted)


def make_job(settings: Settings, problem: Problem, yardstick: Yardstick | None = None) -> Job:
    """Refuses whatever cannot work. Unless given a yardstick, evaluates a sample to make one."""
    unknown = Yardstick(np.empty(0), np.empty(0))
    budget = settings.budget.for_items(problem.encoding.n)
    job = Job(problem, settings.algorithm, settings.islands, budget, unknown, settings.seed)
    count = len(problem.objectives)
    require(
        len(job.budget.target) in (0, 1, count),
        f"budget.target must be a hypervolume, or a value for each of the {count} objectives",
    )
    require(
        len(settings.reference_point) in (0, count),
        f"reference_point must have a value for each of the {count} objectives",
    )
    job.algorithm.check(problem, job.roles)
    require(
        budget.limit != Limit()
        or not any(getattr(part, "paces_itself", False) for part in parts_within(job.algorithm)),
        "this algorithm needs a budget in generations, evaluations or seconds to pace itself by",
    )
    _check_islands(job)
    _check_memory(job, settings.runtime)
    yardstick = yardstick or _sampled_yardstick(problem)
    if settings.reference_point:
        reference = flip_maximised(problem.objectives, settings.reference_point)
        yardstick = replace(yardstick, reference=reference)
    return replace(job, yardstick=yardstick)


def _check_islands(job: Job) -> None:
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
    actors = len(job.roles) + runtime.evaluators if local_ray else 0
    needed, present = (
        genes * _BYTES_PER_GENE + actors * _BYTES_PER_ACTOR,
        psutil.virtual_memory().total,
    )
    require(
        needed <= present or runtime.address,
        f"this job needs about {math.ceil(needed / 2**30):,} GiB and the machine has "
        f"{present / 2**30:.0f} GiB; lower algorithm.population or islands.count",
    )


def _sampled_yardstick(problem: Problem) -> Yardstick:
    """From the instance alone, so that runs compare."""
    stream = new_stream(0)
    solutions = problem.refine(problem.encoding.random(_SAMPLE_SIZE, stream), stream)
    problem.violation(solutions[:2])  # A fault in it should show before anything starts.
    points = flip_maximised(problem.objectives, problem.evaluate(solutions))
    sampled = Yardstick.from_sample(points[np.isfinite(points).all(axis=1)])
    if not problem.zeros:
        return sampled
    zeros = flip_maximised(problem.objectives, np.array(problem.zeros, np.float64))
    return replace(sampled, reference=np.where(np.isnan(zeros), sampled.reference, zeros))
