"""What passes between the coordinator and an island."""

from dataclasses import dataclass, field
from typing import NamedTuple

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.budget import Limit
from skerry.islands.engine.roles import Role
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.tracking.store.records import Row

# Columns of archive rows. An id names a row between processes; 0 means not reported yet.
ID, ORIGIN, VISITS = "id", "origin", "visits"


@dataclass(frozen=True)
class IslandState:
    """With its part of the front, all that is needed to rebuild an island."""

    role: Role
    stream: Array
    best: Array
    search: State | None = None  # None before the first epoch
    active: bool = True
    generation: int = 0
    evaluations: int = 0
    invalid: int = 0
    ancestors: Population | None = None  # to trace its finds to the latest migrants that stayed


@dataclass(frozen=True)
class Migrants:
    """One island's emigrants."""

    source: int
    generation: int
    population: Population


class Arrival(NamedTuple):
    """With the target, it names a row of the migrations."""

    epoch: int
    source: int


@dataclass(frozen=True)
class Share:
    """An island's part of the front: every row's id and visits, and the rows that it lacks."""

    ids: Array
    visits: Array
    missing: Population
    region: tuple[float, float]


@dataclass(frozen=True)
class Order:
    epoch: int
    until: int  # the generation at which the epoch ends
    evaluation_limit: float
    clock: float  # seconds of search so far
    seconds_left: float
    horizon: Limit  # the island's part of the budget that the run started with
    head_start: float  # added to its evaluations, to give its part of all that were spent
    emigrate: bool
    immigrants: list[Migrants]
    first_id: int
    share: Share | None
    state: IslandState | None  # None: go on from your own
    turns: int = 1  # how many islands take turns on its core, and so share the seconds
    waited: float = 0.0  # the seconds since `clock` that others' turns took


@dataclass(frozen=True)
class Changes:
    """What an epoch did to the island's archive."""

    found: Population
    dropped_ids: Array
    visited_ids: Array
    visits: Array


@dataclass(frozen=True)
class Report:
    state: IslandState
    changes: Changes
    history: list[Row] = field(default_factory=list)
    migrations: list[Row] = field(default_factory=list)
    emigrants: Migrants | None = None
    failure: Exception | None = None
    descents: dict[float, Arrival] = field(default_factory=dict)  # by the id of a find


@dataclass(frozen=True)
class Lost:
    """In place of a report: the island's host died, and a new one stands ready."""

    cause: str
