"""Control flow: branches, loops, and the merging of variables where paths meet.

Where a variable's value differs between paths, each path converts it to the common type and stores
it in stack slots, which are loaded after the join. LLVM turns those slots into phi nodes.
"""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NoReturn

from skerry.compiler.errors import Unreachable
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.emitter import BasicBlock
from skerry.compiler.ir.values import INT, NONE, UNBOUND, Number, Value, flag

Hints = Sequence[str]
_RESULT = "result"  # the variable in which a path brings its result to a join point
_NO_UNROLLING = ['!{!"llvm.loop.unroll.disable"}', '!{!"llvm.loop.vectorize.width", i32 1}']


class StackSlots:
    """Stack cells for a value of one type. LLVM turns them into registers."""

    def __init__(self, c: PassContext, target: Value) -> None:
        self.c, self.target = c, target
        self.cells = [(kind, c.in_prologue(f"alloca {kind}")) for kind, _ in target.parts()]

    def store(self, value: Value) -> None:
        for (kind, cell), (_, code) in zip(self.cells, self.c.convert(value, self.target).parts()):
            self.c.emit(f"store {kind} {code}, ptr {cell}")

    def load(self) -> Any:
        loaded = [self.c.compute(f"load {kind}, ptr {cell}") for kind, cell in self.cells]
        return self.target.with_registers(iter(loaded))


class JoinPoint:
    """A later point in the code at which several paths meet.

    The paths are collected first. Their jumps are emitted by `merge`, when all their types are
    known.
    """

    def __init__(self, c: PassContext) -> None:
        self.c = c
        self.paths: list[tuple[BasicBlock, dict[Hashable, Value]]] = []

    def add_edge(self, result: Value | None = None) -> None:
        """End the current block with a jump to this point, bringing a result."""
        self.paths.append((self.c.block, {**self.c.variables, _RESULT: result or NONE}))
        self.c.block = self.c.new_block()

    def jump(self, result: Value | None = None) -> NoReturn:
        """Jump to this point, as `break` or `return` does. What follows is unreachable."""
        self.add_edge(result)
        raise Unreachable

    def add_path(self, emit: Callable[[], Value | None]) -> None:
        """Emit some code, and jump to this point with its result if control reaches its end."""
        self.c.attempt(lambda: self.add_edge(emit()))

    def merge(self) -> Any:
        """Continue the code at this point, and return the result that the paths bring."""
        c = self.c
        if not self.paths:
            raise Unreachable
        if len(self.paths) == 1:
            c.block, c.variables = self.paths[0]
            return c.variables.pop(_RESULT)
        self._materialise_results()
        shared, merged = self._join_variables()
        meeting = c.new_block()
        for block, variables in self.paths:
            c.block, c.variables = block, dict(variables)
            c.attempt(functools.partial(_enter, c, merged, meeting))
        c.block = meeting
        c.variables = shared | {name: slots.load() for name, slots in merged.items()}
        return c.variables.pop(_RESULT)

    def _materialise_results(self) -> None:
        c = self.c
        for number, (block, variables) in enumerate(self.paths):
            c.block, c.variables = block, variables
            result = c.materialise(c.variables.pop(_RESULT))
            self.paths[number] = c.block, {**c.variables, _RESULT: result}

    def _join_variables(self) -> tuple[dict[Hashable, Value], dict[Hashable, StackSlots]]:
        """The variables that are the same on all paths, and stack slots for those that differ.

        A variable that only some paths assign is dropped, unless it is known to be read later.
        """
        c = self.c
        shared, merged = {}, {}
        names = dict.fromkeys(name for _, variables in self.paths for name in variables)
        for name in names:
            values = [variables.get(name, UNBOUND) for _, variables in self.paths]
            always_assigned = all(value is not UNBOUND for value in values)
            if all(value is values[0] for value in values):
                shared[name] = values[0]
            elif always_assigned or c.knows(Fact.VARIABLE_IS_NEEDED, name):
                merged[name] = StackSlots(c, functools.reduce(c.join, values))
        return shared, merged


def _enter(
    c: PassContext, merged: dict[Hashable, StackSlots], block: BasicBlock, hints: Hints = ()
) -> None:
    """Store the variables in their slots, and jump to the block."""
    for name, slots in merged.items():
        slots.store(c.variables.get(name, UNBOUND))
    c.goto(block, hints)


def branch(
    c: PassContext,
    condition: Number,
    yes: Callable[[], Any],
    no: Callable[[], Any] = lambda: None,
    likely: bool = False,
) -> Any:
    """Emit an if-else, and return the joined result of its arms. If the condition is constant, only
    one arm is translated."""
    if condition.constant is not None:
        return yes() if condition.constant else no()
    end, variables = JoinPoint(c), c.variables
    for block, emit in zip(c.fork(condition, likely), (yes, no)):
        c.block, c.variables = block, dict(variables)
        end.add_path(emit)
    return end.merge()


def loop(c: PassContext, body: Callable[[], Any], hints: Hints = ()) -> None:
    """Emit an endless loop, which the body leaves by jumping to a join point.

    Variables that the body changes are carried from one iteration to the next in stack slots. Which
    they are, and their types, is known only after the body, so each new finding needs another pass.
    """
    site = c.site("loop")
    carried = c.inferred.carried.setdefault(site, {})
    for name in carried:
        if name in c.variables:
            c.variables[name] = c.materialise(c.variables[name])
        carried[name] = c.widen((site, name), carried[name], c.variables.get(name, UNBOUND))
    slots = {name: StackSlots(c, target) for name, target in carried.items()}
    head, before = c.new_block(), dict(c.variables)
    _enter(c, slots, head)
    c.block = head
    c.variables.update({name: cells.load() for name, cells in slots.items()})

    def iteration() -> None:
        body()
        for name, value in list(c.variables.items()):
            if name in before and value is not before[name]:
                c.variables[name] = value = c.materialise(value)
            if name in slots:
                carried[name] = c.widen((site, name), carried[name], value)
            elif value is not before.get(name) and (
                name in before or c.knows(Fact.VARIABLE_IS_NEEDED, name)
            ):
                with c.discarded():
                    carried[name] = c.join(c.materialise(before.get(name, UNBOUND)), value)
                c.converged = False
        if c.converged:
            _enter(c, slots, head, hints)

    c.depth += 1
    c.attempt(iteration)
    c.depth -= 1
    c.block = c.new_block()


def for_range(
    c: PassContext, stop: Number | Callable[[], Number], body: Callable[[Number], Any]
) -> None:
    """Emit a loop of `body(i)` for i in range(stop). A callable `stop` is evaluated before each
    iteration, as the length of a list that may grow must be."""
    if isinstance(stop, Number) and stop.constant == 1:
        body(Number(INT, "", 0, 0))
        return
    end, cell = JoinPoint(c), c.in_prologue("alloca i64")
    c.emit(f"store i64 0, ptr {cell}")

    hints: list[str] = []

    def step() -> None:
        limit = stop if isinstance(stop, Number) else stop()
        if c.short_loops and limit.constant is None:
            hints.extend(_NO_UNROLLING)
        if limit.high <= 0:
            end.jump()
        index = c.compute(f"load i64, ptr {cell}")
        inside, c.block = c.fork(flag(c.compute(f"icmp slt i64 {index}, {limit.code}")))
        end.add_edge()
        c.block = inside
        c.emit(f"store i64 {c.compute(f'add nuw nsw i64 {index}, 1')}, ptr {cell}")
        body(Number(INT, index, 0, limit.high - 1))

    loop(c, step, hints)
    end.merge()


def for_each_index(
    c: PassContext, shape: tuple[Number, ...], body: Callable[[tuple[Number, ...]], Any]
) -> None:
    """Emit nested loops over every index of a shape, with the last axis innermost."""
    if not shape:
        body(())
    else:
        for_range(
            c, shape[0], lambda i: for_each_index(c, shape[1:], lambda rest: body((i, *rest)))
        )
