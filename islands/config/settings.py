"""The config's sections."""

from dataclasses import dataclass, field
from typing import Any, Literal

from skerry.islands.algorithms.annealing.algorithms import Adaptive
from skerry.islands.config.construct import construct
from skerry.islands.config.stored import PROBLEM_SECTIONS, Config
from skerry.islands.engine.algorithm import Algorithm
from skerry.islands.engine.budget import Budget
from skerry.islands.engine.job import Job
from skerry.islands.engine.schedule import Schedule
from skerry.operators.errors import require


@dataclass(frozen=True)
class RuntimeSettings:
    kind: Literal["ray", "inline"] = "ray"
    address: str | None = None
    evaluators: int = 1
    workers: int | None = None
    processes: int | None = None
    evaluation_timeout: float | None = None
    wait_seconds: float = 60

    def __post_init__(self) -> None:
        require(self.evaluators >= 1, "evaluators must be at least 1")
        require(self.workers is None or self.workers >= 1, "workers must be at least 1")
        require(self.processes is None or self.processes >= 1, "processes must be at least 1")
        timeout = self.evaluation_timeout
        require(timeout is None or timeout > 0, "evaluation_timeout must be above 0 seconds")
        require(self.wait_seconds >= 0, "wait_seconds must not be negative")
        if self.kind == "inline":
            require(self.address is None, "address needs runtime=ray")
            require(self.evaluators == 1, "evaluators needs runtime=ray")

    def unused(self, job: Job) -> dict[str, str]:
        reasons = {
            "workers": "it limits how many runs of a study go at once on Ray. A run's cores "
            "follow islands.count and runtime.evaluators"
        }
        if self.kind == "inline":
            reasons["processes"] = "all islands of this run take turns in one process"
            reasons["wait_seconds"] = "it limits the wait for the CPUs of a cluster"
        if self.evaluation_timeout and job.problem.with_timeout(1.0) is job.problem:
            reasons["evaluation_timeout"] = "it limits your own functions, and this run has none"
        if getattr(job.problem, "plan", ()) and isinstance(job.algorithm, Adaptive):
            reasons["evaluators"] = (
                "compiled functions and pieces are called inside each island's search. "
                "islands.count spreads that over more cores"
            )
        return reasons


@dataclass(frozen=True)
class TrackingSettings:
    kind: Literal["mlflow", "none"] = "mlflow"
    uri: str | None = None
    experiment: str = "skerry"
    plots: bool | None = None

    def unused(self, job: Job) -> dict[str, str]:
        for_mlflow = ("uri", "experiment") if self.kind == "none" else ()
        return dict.fromkeys(for_mlflow, "tracking=none sends nothing to MLflow")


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
    start_from: str | None = None
    reference_point: list[float] = field(default_factory=list)

    def unused(self, job: Job) -> dict[str, str]:
        return {"tuning": "only the trials of a tuning sweeper are scored on it"}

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
