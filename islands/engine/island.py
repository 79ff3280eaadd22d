"""One island: it runs an algorithm for an epoch at a time."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context, Measure, measure_here
from skerry.islands.engine.figures import best_values, epoch_figures
from skerry.islands.engine.job import Job
from skerry.islands.engine.lineage import ARRIVED_FROM, ancestors, descents
from skerry.islands.engine.messages import IslandState, Migrants, Order, Report
from skerry.islands.engine.replica import Replica
from skerry.operators.encodings.base import repeated
from skerry.operators.encodings.diversity import sample_size
from skerry.operators.errors import InputError, RunError
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import new_stream
from skerry.operators.pareto.archive import Archive
from skerry.operators.pareto.index import non_dominated
from skerry.operators.population import Population
from skerry.operators.search.memory import SearchMemory
from skerry.problems.custom.watch import watched_machine_code
from skerry.problems.files.user_code import is_failure, users_traceback
from skerry.tracking.store.records import Row

_LEARNT = "learnt."


def first_state(job: Job, number: int) -> IslandState:
    unknown = np.full(len(job.problem.objectives), np.inf)
    return IslandState(job.roles[number], new_stream(job.seed, number), unknown)


def _restore_memory(context: Context, stored: State) -> State:
    """Give the context what its searches had learnt, and return the algorithm's own state."""
    own: dict[str, Array] = {}
    learnt: dict[str, Array] = {}
    for name, value in stored.memory.items():
        (learnt if name.startswith(_LEARNT) else own)[name.removeprefix(_LEARNT)] = value
    context.memory = SearchMemory(learnt)
    return replace(stored, memory=own)


def _unlimited_context(
    job: Job, number: int, state: IslandState, starts: Array, archive: Archive, measure: Measure
) -> Context:
    return Context(
        job.problem,
        state.role,
        state.stream.copy(),
        job.size(number),
        state.best,
        job.objective_space.scale,
        starts,
        archive,
        measure,
        job.algorithm,
        state.generation,
        state.evaluations,
        state.invalid,
        island=number,
    )


def idle_context(
    job: Job, island: IslandState, front: Population | None
) -> tuple[Context, State | None]:
    """A lone island between two epochs, as its algorithm would see it."""
    archive = Archive(job.problem.encoding, len(job.problem.objectives))
    if front:
        archive.add(front)
    measure = partial(measure_here, job.problem)
    context = _unlimited_context(job, 0, island, job.starting_solutions(0), archive, measure)
    return context, island.search and _restore_memory(context, island.search)


class Island:
    """`around_search` is entered while the algorithm works, as against the island's own chores."""

    def __init__(
        self,
        job: Job,
        number: int,
        measure: Measure | None = None,
        around_search: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self._job, self._number, self._around_search = job, number, around_search
        self._measure = measure or partial(measure_here, job.problem)
        self._watched = watched_machine_code if job.problem.runs_users_machine_code else nullcontext
        self._replica = Replica(job.problem, number)
        self._state, self._starts = first_state(job, number), job.starting_solutions(number)

    def advance(self, order: Order) -> Report:
        """Run one epoch. A failure comes back in the report, with what was found before it."""
        began = time.perf_counter()
        self._state = order.state or self._state
        self._replica.receive(order.share)
        context = self._context(order, began)
        try:
            report = self._run(order, context, began)
        except BaseException as error:
            if not is_failure(error):
                raise
            failure = (
                error
                if isinstance(error, InputError | RunError)
                else RunError(f"island {self._number}: {users_traceback(error)}")
            )
            changes = self._replica.changes(context.archive, order.first_id)
            return Report(self._state, changes, failure=failure)
        self._state = report.state
        return report

    def _context(self, order: Order, began: float) -> Context:
        job, state, archive = self._job, self._state, self._replica.archive
        context = replace(
            _unlimited_context(job, self._number, state, self._starts, archive, self._measure),
            evaluation_limit=order.evaluation_limit,
            deadline=began + order.seconds_left,
            horizon=replace(order.horizon, seconds=order.horizon.seconds / order.turns),
            head_start=order.head_start,
            clock_zero=began - order.clock / order.turns,
            evaluators=-(-job.evaluators // len(job.roles)),
            islands=job.breeders,
        )
        if order.share:
            context.region = order.share.region
        return context

    def _run(self, order: Order, context: Context, began: float) -> Report:
        history: list[Row] = []
        recorded_best = context.best

        def moment() -> Row:
            return {
                "epoch": order.epoch,
                "generation": context.generation,
                "island": self._number,
                "evaluations": context.evaluations,
                "seconds": order.clock + order.waited + time.perf_counter() - began,
            } | best_values(self._job, context.best)

        def record_improvement() -> None:
            nonlocal recorded_best
            if (context.best < recorded_best).any():
                recorded_best = context.best
                history.append({"kind": "improvement"} | moment())

        search = (
            _restore_memory(context, self._state.search)
            if self._state.search
            else self._start(context)
        )
        record_improvement()
        search, migrations, lineage = self._admit(search, order, context)
        with self._around_search():
            while context.generation < order.until and not context.exhausted():
                with self._watched():
                    search = self._job.algorithm.step(search, context)
                context.generation += 1
                record_improvement()
        finished = context.generation >= order.until
        emigrants = self._emigrants(search, context) if order.emigrate and finished else None
        history.append(self._figures(search, context, time.perf_counter() - began) | moment())
        learnt = {_LEARNT + name: value for name, value in context.memory.arrays().items()}
        state = replace(
            self._state,
            stream=context.stream,
            best=context.best,
            search=replace(search, memory=search.memory | learnt),
            generation=context.generation,
            evaluations=context.evaluations,
            invalid=context.invalid,
            ancestors=lineage or self._state.ancestors,
        )
        changes = self._replica.changes(context.archive, order.first_id)
        report = Report(state, changes, history, migrations, emigrants)
        # With one objective, only what beats the island's own best can be the run's.
        promising = len(state.best) > 1 or state.best[0] < self._state.best[0]
        if promising and state.ancestors and len(changes.found):
            report.descents.update(descents(context.encoding, changes.found, state.ancestors))
        return report

    def _start(self, context: Context) -> State:
        if context.role.kind == "archive":
            return State(context.evaluate(context.encoding.random(0, context.stream)))
        with self._around_search(), self._watched():
            return self._job.algorithm.start(context)

    def _admit(
        self, search: State, order: Order, context: Context
    ) -> tuple[State, list[Row], Population | None]:
        """Let the immigrants that are not here already compete for places. Also gives the
        rows to log and, if any stayed, the ancestors of what the island finds from now on."""
        if not order.immigrants:
            return search, [], None
        arrivals = Population.concat(
            [
                migrants.population.with_columns(
                    **{ARRIVED_FROM: np.full(len(migrants.population), migrants.source + 1.0)}
                )
                for migrants in order.immigrants
            ]
        )
        keys, residents = context.encoding.keys, search.population
        arrivals = arrivals.take(~repeated(keys(arrivals.solutions), keys(residents.solutions)))
        settled = self._job.schedule.replacement(residents, arrivals, context)
        rows = [
            {
                "kind": "migration",
                "epoch": order.epoch,
                "generation": migrants.generation,
                "source": migrants.source,
                "target": self._number,
                "sent": len(migrants.population),
                "accepted": int((settled.column(ARRIVED_FROM) == migrants.source + 1).sum()),
            }
            for migrants in order.immigrants
        ]
        search = replace(search, population=settled.without(ARRIVED_FROM))
        return search, rows, ancestors(residents, settled, order.epoch)

    def _emigrants(self, search: State, context: Context) -> Migrants:
        schedule, population = self._job.schedule, search.population
        rows = schedule.emigrants(population, min(schedule.migrants, len(population)), context)
        return Migrants(self._number, context.generation, population.take(rows))

    def _figures(self, search: State, context: Context, seconds: float) -> Row:
        population = search.population
        if len(population):
            feasible = population.objectives[population.violation == 0]
            front, solutions = feasible[non_dominated(feasible)], population.solutions
        else:
            archive = context.archive
            front = archive.points[: 0 if archive.violation else None]
            rows = evenly_spaced(len(archive), sample_size(context.encoding))
            solutions = archive.take(rows).solutions
        work = context.evaluations - self._state.evaluations
        own_figures = self._job.algorithm.figures(search, context)
        return own_figures | epoch_figures(self._job, front, solutions, work, seconds)
