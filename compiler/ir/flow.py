"""Branches and loops, and what becomes of the variables where paths meet."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NoReturn

from skerry.compiler.errors import Unreachable
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.emitter import LIKELY, BasicBlock
from skerry.compiler.ir.values import INT, NONE, UNBOUND, Number, Value, flag

Hints = Sequence[str]
_RESULT = "result"
_PLAIN = ['!{!"llvm.loop.unroll.disable"}', '!{!"llvm.loop.vectorize.width", i32 1}']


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
    """A point further on, at which several paths meet."""

    def __init__(self, c: PassContext) -> None:
        self.c = c
        self.paths: list[tuple[BasicBlock, dict[Hashable, Value]]] = []

    def add_edge(self, result: Value | None = None) -> None:
        self.paths.append((self.c.block, {**self.c.variables, _RESULT: result or NONE}))
        self.c.block = self.c.new_block()

    def jump(self, result: Value | None = None) -> NoReturn:
        self.add_edge(result)
        raise Unreachable

    def add_path(self, emit: Callable[[], Value | None]) -> None:
        self.c.attempt(lambda: self.add_edge(emit()))

    def merge(self) -> Any:
        """Go on from here. Gives the result that the paths brought."""
        c = self.c
        if not self.paths:
            raise Unreachable
        if len(self.paths) == 1:
            c.block, c.variables = self.paths[0]
            return c.variables.pop(_RESULT)
        kept, merged = {}, {}
        for number, (c.block, c.variables) in enumerate(self.paths):
            result = c.materialise(c.variables.pop(_RESULT))
            self.paths[number] = c.block, {**c.variables, _RESULT: result}
        for name in dict.fromkeys(name for _, variables in self.paths for name in variables):
            values = [variables.get(name, UNBOUND) for _, variables in self.paths]
            if all(value is values[0] for value in values):
                kept[name] = values[0]
            elif all(value is not UNBOUND for value in values) or c.knows(
                Fact.VARIABLE_IS_NEEDED, name
            ):
                merged[name] = StackSlots(c, functools.reduce(c.join, values))
        meeting = c.new_block()
        for c.block, variables in self.paths:
            c.variables = dict(variables)
            c.attempt(functools.partial(_enter, c, merged, meeting))
        c.block = meeting
        c.variables = kept | {name: slots.load() for name, slots in merged.items()}
        return c.variables.pop(_RESULT)


def _enter(
    c: PassContext, merged: dict[Hashable, StackSlots], block: BasicBlock, hints: Hints = ()
) -> None:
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
    if condition.constant is not None:
        return yes() if condition.constant else no()
    end, variables = JoinPoint(c), c.variables
    for block, emit in zip(c.fork(condition, f", {LIKELY}" * likely), (yes, no)):
        c.block, c.variables = block, dict(variables)
        end.add_path(emit)
    return end.merge()


def loop(c: PassContext, body: Callable[[], Any], hints: Hints = ()) -> None:
    """An endless loop, which the body leaves by a junction."""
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

    def once_round() -> None:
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
    c.attempt(once_round)
    c.depth -= 1
    c.block = c.new_block()


def for_range(
    c: PassContext, stop: Number | Callable[[], Number], body: Callable[[Number], Any]
) -> None:
    """`body(i)` for i from 0 up to below `stop`, which if callable is asked anew each time."""
    if isinstance(stop, Number) and stop.constant == 1:
        body(Number(INT, "", 0, 0))
        return
    end, cell = JoinPoint(c), c.in_prologue("alloca i64")
    c.emit(f"store i64 0, ptr {cell}")

    hints: list[str] = []

    def step() -> None:
        limit = stop if isinstance(stop, Number) else stop()
        if c.short_loops and limit.constant is None:
            hints.extend(_PLAIN)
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
    """Nested loops, the last axis innermost."""
    if not shape:
        body(())
    else:
        for_range(
            c, shape[0], lambda i: for_each_index(c, shape[1:], lambda rest: body((i, *rest)))
        )
