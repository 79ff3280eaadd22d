"""The numbers that history records for a population and its front."""

import math

from skerry.islands.engine.job import Job
from skerry.operators.encodings.diversity import measure_diversity
from skerry.operators.kernels.arrays import Array
from skerry.problems.objectives import flip_maximised
from skerry.tracking.store.records import Row, best_column


def best_values(job: Job, best: Array) -> Row:
    """With natural signs, and None while nothing is feasible."""
    objectives = job.problem.objectives
    return {
        best_column(objective.name): value if math.isfinite(value) else None
        for objective, value in zip(objectives, flip_maximised(objectives, best).tolist())
    }


def epoch_figures(job: Job, front: Array, solutions: Array, work: int, seconds: float) -> Row:
    """`work` is the evaluations that the epoch made in its `seconds`."""
    return (
        job.problem.figures(solutions)
        | {
            "kind": "epoch",
            "hypervolume": job.objective_space.hypervolume(front),
            "front_size": len(front),
            "evaluations_per_second": work / max(seconds, 1e-9),
        }
        | measure_diversity(job.problem.encoding, solutions)
    )
