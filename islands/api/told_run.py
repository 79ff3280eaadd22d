"""The run behind an `Optimiser`: one island, for which each `tell` is an epoch."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from skerry.islands.algorithms.steady_state import SteadyState, steady_state_of
from skerry.islands.api.journal import Journal
from skerry.islands.config.compose import Composer, assignments
from skerry.islands.config.stored import Composed, Config
from skerry.islands.config.unused import warn_of_unused
from skerry.islands.driver.launch import Prepared, await_publisher, prepare, recording
from skerry.islands.driver.loop import Watchers
from skerry.islands.driver.resuming import changed_config, prepare_stored
from skerry.islands.driver.summary import describe_objective_space
from skerry.islands.engine.budget import Budget
from skerry.islands.engine.coordinator import Coordinator
from skerry.islands.engine.island import idle_context
from skerry.islands.engine.local import LocalHosts
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.engine.warning_log import add_warnings, kept_warnings
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream
from skerry.problems.custom.told import Told, ToldProblem
from skerry.problems.objectives import flip_maximised
from skerry.tracking.measures.hypervolume import ObjectiveSpace
from skerry.tracking.publishing.publisher import publisher_for
from skerry.tracking.store.folder import RunFolder

_SAMPLE_SIZE = 8  # of the first values told, which stand in for a sample of random solutions
_ASK_STREAM = 2**21
_IDLE = dict.fromkeys(("islands", "runtime"), "an Optimiser is one island in this process") | {
    f"budget.{name}": "an Optimiser goes on for as long as it is asked"
    for name in vars(Budget())
    if name != "evaluations"
}


def composed_for_telling(words: list[str]) -> Composed:
    warn_of_unused([key for key, value in assignments(words).items() if value != "inline"], _IDLE)
    fixed = ["runtime=inline", "islands=single", "islands.epoch=1"]
    return Composer().compose(["problem=custom", *_heeded(words), *fixed])


def _heeded(words: list[str]) -> list[str]:
    return [word for word in words if not word.lstrip("+").startswith(tuple(_IDLE))]


class ToldRun:
    def __init__(
        self, folder: RunFolder, problem: ToldProblem, composed: Composed, words: list[str]
    ) -> None:
        self._folder, self._problem = folder, problem
        with contextlib.ExitStack() as stack:
            with kept_warnings([]) as doubts:
                if not folder.exists():
                    folder.check_unused()
                    unknown = ObjectiveSpace.from_sample(np.empty((0, len(problem.objectives))))
                    prepared = prepare(composed, problem, unknown)
                else:
                    given = assignments(_heeded(words)) | {"out": folder.config()["out"]}
                    config = changed_config(folder, given)
                    prepared = prepare_stored(folder, _with_some_budget(config), problem)
            add_warnings(prepared.summary["warnings"], doubts)
            self._prepared = prepared = _steady(prepared)
            self._job, self.budget = prepared.job, prepared.settings.budget.limit.evaluations
            stack.enter_context(folder.locked())
            Journal(folder.path).path.touch()
            self._publisher = stack.enter_context(publisher_for(prepared.config["tracking"]))
            new = not folder.exists()
            self._recorder = recording(prepared, folder, Watchers(self._publisher))
            self._start(self._recorder.rewind())
            self._publisher.follow(folder.path, new)
            self._held = stack.pop_all()

    def propose(self, count: int, call: int, known: set[int]) -> tuple[Array, Array]:
        """It changes nothing, so only what was told has to be played again after a restart."""
        snapshot, search = self._coordinator.snapshot(), self._job.algorithm
        assert isinstance(search, SteadyState)
        island = replace(snapshot.islands[0], stream=new_stream(self._job.seed, _ASK_STREAM, call))
        context, state = idle_context(self._job, island, snapshot.archive)
        return search.propose(state, count, known, context)

    def catch_up(self, told: list[Told]) -> None:
        """Run an epoch for each that has had none."""
        if len(told) > self._epochs and len(_sample(told[: self._epochs])) < _SAMPLE_SIZE:
            self._rescale(_sample(told))
        for batch in told[self._epochs :]:
            self._problem.told = batch
            update = self._coordinator.advance(math.inf, self._recorder.wants_snapshot())
            self._recorder.record(update)
            self._epochs += 1
            if update.failure:
                raise update.failure

    def close(self) -> None:
        with self._held, kept_warnings(self._recorder.summary["warnings"]):
            self._recorder.record(replace(self._coordinator.update(True), ended_by="caller"))
            self._recorder.close("finished")
            self._publisher.finish(self._folder.path)
            await_publisher(self._publisher, self._recorder, interrupted=False)

    def _start(self, snapshot: Snapshot | None) -> None:
        self._coordinator = Coordinator(self._job, LocalHosts(self._job), snapshot)
        self._epochs = snapshot.epoch + 1 if snapshot else 0
        self._recorder.search_begins()

    def _rescale(self, values: Array) -> None:
        """The history is made anew, so that all its hypervolumes have one reference point."""
        space = ObjectiveSpace.from_sample(flip_maximised(self._problem.objectives, values))
        if self._prepared.settings.reference_point:
            space = replace(space, reference=self._job.objective_space.reference)
        self._job = replace(self._job, objective_space=space)
        self._recorder.summary |= describe_objective_space(self._job)
        self._recorder.start_over(self._job, None, None)
        self._start(None)


def _sample(told: list[Told]) -> Array:
    """The first values that are numbers."""
    rows: list[Array] = []
    for each in told:
        rows += list(each.values[np.isfinite(each.values).all(axis=1)])
        if len(rows) >= _SAMPLE_SIZE:
            break
    return np.array(rows).reshape(len(rows), told[0].values.shape[1] if told else 0)


def _steady(prepared: Prepared) -> Prepared:
    job, config = prepared.job, prepared.config
    search = steady_state_of(job.algorithm, job.budget.limit.evaluations)
    return replace(
        prepared,
        job=replace(job, algorithm=search, budget=Budget(), stepwise=True),
        config=config | {"budget": config["budget"] | {"generations": None}},
    )


def _with_some_budget(config: Config) -> Config:
    """The checks of a config ask for one."""
    return config | {"budget": config["budget"] | {"generations": 1}}
