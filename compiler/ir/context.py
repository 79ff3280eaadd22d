"""The state of a translation: that of one pass, and what is inferred across passes.

Types are inferred by iterating to a fixed point. Each pass translates the whole function, assuming
what earlier passes have inferred, and widens whatever type turns out too narrow. The first pass
that infers nothing new has converged, and its code is the result.
"""

import enum
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from skerry.compiler.errors import CompileError, Unreachable
from skerry.compiler.ir.emitter import Emitter
from skerry.compiler.ir.values import Column, ListType, Value


class Fact(enum.Enum):
    """Something that one pass finds out, and that later passes must allow for from their start."""

    # The array made at a site is written to, so its items may leave their first range.
    ARRAY_IS_WRITTEN = enum.auto()
    # A variable is read where only some paths have assigned it, so join points must keep it.
    VARIABLE_IS_NEEDED = enum.auto()
    # A write may reach an array that a lazy array reads, so the user's expressions are stored.
    FUSION_IS_UNSAFE = enum.auto()
    # Some whole number lies beyond MAX_INT, so even adding a small number to it can overflow.
    INTEGERS_ARE_HUGE = enum.auto()
    # Arrays that are stored in different widths meet in a variable, so none is narrowed.
    ARRAYS_STAY_WIDE = enum.auto()


@dataclass
class InferenceState:
    """What has been inferred so far. It alone lasts from one pass to the next."""

    sites: dict[Hashable, int] = field(default_factory=dict)  # see `PassContext.site`
    facts: set[tuple[Fact, Hashable]] = field(default_factory=set)
    # For each loop's site, the types of the variables that go from one iteration to the next.
    carried: dict[int, dict[Hashable, Value]] = field(default_factory=dict)
    lists: dict[int, ListType] = field(default_factory=dict)  # by the site that makes the list
    widenings: Counter[Hashable] = field(default_factory=Counter)  # how often each type has grown
    columns: dict[Hashable, Column] = field(default_factory=dict)  # by the objects' identity
    definitions: dict[Any, Any] = field(default_factory=dict)  # each function's syntax tree
    labels: dict[Hashable, int] = field(default_factory=dict)  # see `captured.label`


class PassContext(Emitter, ABC):
    """One pass over the function: the code so far, and the value of each variable.

    The abstract methods let the lower layers call the front end, which implements them.
    """

    def __init__(self, inferred: InferenceState) -> None:
        super().__init__()
        self.inferred = inferred
        self.converged = True  # until this pass infers something new
        self.variables: dict[Hashable, Value] = {}  # at the current point of the code
        self.error: CompileError | None = None  # the first one of this pass
        self.consumed: list[Value] = []  # the iterators that have been gone through
        self.finish: Callable[[Value], None] | None = None  # emits the outermost function's returns
        self.array_writes = 0  # how many have been emitted
        self.short_loops = False  # if so, unrolling would only add branches that are mispredicted
        self._visits: Counter[Hashable] = Counter()

    def site(self, purpose: str) -> int:
        """A number for this point of the inlined program, the same in every pass."""
        key = (purpose, *(node for _, node in self.path))
        self._visits[key] += 1
        sites = self.inferred.sites
        return sites.setdefault((key, self._visits[key]), len(sites))

    def knows(self, fact: Fact, subject: Hashable = None) -> bool:
        """Whether a fact is known of a site or a variable, or else of the whole function."""
        return (fact, subject) in self.inferred.facts

    def learn(self, fact: Fact, subject: Hashable = None) -> None:
        """Record a fact. If it is new, the code so far may be wrong, so another pass follows."""
        if not self.knows(fact, subject):
            self.inferred.facts.add((fact, subject))
            self.converged = False

    def attempt(self, emit: Callable[[], Any]) -> bool:
        """Emit one path of the code, and return whether control reaches its end.

        An error is only recorded, because it may go away once a later pass has wider types.
        """
        try:
            emit()
        except Unreachable:
            return False
        except CompileError as error:
            self.error = self.error or error
            return False
        return True

    @contextmanager
    def discarded(self) -> Iterator[None]:
        variables = dict(self.variables)
        try:
            with super().discarded():
                yield
        finally:
            self.variables = variables

    @abstractmethod
    def call(self, function: Any, /, *arguments: Value, **keywords: Value) -> Any:
        """Inline a call of a value or of a Python function."""

    @abstractmethod
    def call_helper(self, name: str, /, *arguments: Value) -> Any:
        """Inline a call of the library function that is registered under this name."""

    @abstractmethod
    def join(self, one: Value, other: Value) -> Any:
        """The narrowest type that holds both values."""

    @abstractmethod
    def convert(self, value: Value, target: Value) -> Any:
        """Convert a value to the layout of a type that holds it."""

    @abstractmethod
    def widen(self, key: Hashable, old: Value | None, new: Value) -> Any:
        """Join a new type into an old one, and ask for another pass if that changes it. A range
        that keeps growing becomes unbounded, so that the passes come to an end."""

    @abstractmethod
    def materialise(self, value: Value) -> Any:
        """Store any lazy arrays in the value, so that it can outlive its expression."""
