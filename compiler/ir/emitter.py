"""Building the text of one LLVM function, block by block.

The emitter also keeps what the function needs at run time: the tables that it reads, the list of
its checks, and its working memory. That memory is on the stack where it is small and allocated
outside any loop. Otherwise it is in the arena, a large region that each call fills from the start.
"""

import ast
import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from skerry.compiler.errors import SourceLine, Unreachable
from skerry.compiler.failures import Failure, FailureKind
from skerry.compiler.ir.values import INT, Number, Part

ENTRY = "score"
# The data block: the arena's address, the number of the check that failed last, then the tables.
ARENA_SLOT, FAILURE_SLOT, FIRST_TABLE_SLOT = 0, 1, 2
ARENA_BYTES = 2**28
_STACK_BYTES = 2**16
_ARENA_ALIGNMENT = 16


_LIKELY = '!prof !{!"branch_weights", i32 2000, i32 1}'


@dataclass(eq=False)
class BasicBlock:
    """Instructions that run one after another, and end with a jump or a return."""

    label: str
    lines: list[str] = field(default_factory=list)


class Emitter:
    """One LLVM function under construction. Instructions are added to the current `block`."""

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self.prologue: list[str] = []
        self.blocks: list[BasicBlock] = []
        self.block = self.new_block()
        self.declarations: dict[str, str] = {}
        self.tables: list[np.ndarray] = []
        self._addresses: dict[int, str] = {}
        self.failures: list[tuple[SourceLine | None, Failure]] = []  # one for each check
        self.always_ends = True  # The user's code has no `while` loop.
        # The open syntax nodes, outermost first, each with its file, or None in the library.
        self.path: list[tuple[str | None, ast.AST]] = []
        self.handlers: dict[FailureKind, Callable[[], None]] = {}  # of the open `try` blocks
        self.depth = 0  # how many loops are open
        self._stack_bytes = 0
        self._arena: tuple[str, str] | None = None  # its address, and that of its cursor

    @property
    def place(self) -> SourceLine | None:
        """The innermost line of the user's code that is being translated."""
        for file, node in reversed(self.path):
            if file:
                return SourceLine(file, getattr(node, "lineno", 0))
        return None

    @property
    def uses_arena(self) -> bool:
        return self._arena is not None

    def new_block(self) -> BasicBlock:
        self.blocks.append(BasicBlock(f"b{next(self._numbers)}"))
        return self.blocks[-1]

    def emit(self, instruction: str) -> None:
        """Add an instruction that has no result."""
        self.block.lines.append(instruction)

    def compute(self, instruction: str) -> str:
        """Add an instruction, and return the register that holds its result."""
        register = f"%r{next(self._numbers)}"
        self.block.lines.append(f"{register} = {instruction}")
        return register

    def in_prologue(self, instruction: str) -> str:
        """Add an instruction at the start of the function, and return its register."""
        register = f"%r{next(self._numbers)}"
        self.prologue.append(f"{register} = {instruction}")
        return register

    def call_external(self, name: str, returns: str, *arguments: Part) -> str:
        """Call an LLVM intrinsic or a pure function of the C library, and return the register."""
        types = ", ".join(kind for kind, _ in arguments)
        self.declarations[name] = f"declare {returns} @{name}({types}) nounwind"
        pure = "" if name.startswith("llvm.") else " memory(none) willreturn"
        return self.compute(f"call {returns} @{name}({', '.join(map(' '.join, arguments))}){pure}")

    def goto(self, block: BasicBlock, hints: Sequence[str] = ()) -> None:
        """Jump to a block. The jump that closes a loop may carry hints for the optimiser."""
        name = f"!{next(self._numbers)}"
        jump = f"br label %{block.label}"
        if hints:
            self.declarations[name] = f"{name} = distinct !{{{', '.join([name, *hints])}}}"
            jump += f", !llvm.loop {name}"
        self.emit(jump)

    def fork(self, condition: Number, likely: bool = False) -> tuple[BasicBlock, BasicBlock]:
        """End the block with a conditional jump to two new ones: for true, and for false."""
        yes, no = self.new_block(), self.new_block()
        hint = f", {_LIKELY}" if likely else ""
        self.emit(f"br i1 {condition.code}, label %{yes.label}, label %{no.label}{hint}")
        return yes, no

    def fail(self, reason: Failure | str) -> NoReturn:
        """Emit code that always fails at this point. What follows it is unreachable."""
        self._emit_failure(reason)
        raise Unreachable

    def check(self, condition: Number, reason: Failure | str) -> None:
        """Emit code that fails unless the condition holds. A constant condition costs nothing."""
        if condition.constant is None:
            passed, self.block = self.fork(condition, likely=True)
            self._emit_failure(reason)
            self.block = passed
        elif not condition.constant:
            self.fail(reason)

    def _emit_failure(self, reason: Failure | str) -> None:
        """Jump to the `except` clause for this kind of failure, or else record it and return 1."""
        failure = reason if isinstance(reason, Failure) else Failure(reason)
        if handler := self.handlers.get(failure.kind):
            handler()
            return
        slot = self.compute(f"getelementptr i64, ptr %data, i64 {FAILURE_SLOT}")
        self.emit(f"store i64 {len(self.failures)}, ptr {slot}")
        self.emit("ret i64 1")
        self.failures.append((self.place, failure))
        self.block = self.new_block()

    @contextmanager
    def discarded(self) -> Iterator[None]:
        """Throw away the code that is emitted inside, which is translated only for its type."""
        block, count = self.block, len(self.blocks)
        self.block = self.new_block()
        try:
            yield
        finally:
            self.block = block
            del self.blocks[count:]

    def table(self, array: np.ndarray) -> str:
        """The register with the address of a table, which is loaded from the data block."""
        if id(array) not in self._addresses:
            number = FIRST_TABLE_SLOT + len(self.tables)
            slot = self.in_prologue(f"getelementptr i64, ptr %data, i64 {number}")
            self._addresses[id(array)] = self.in_prologue(
                f"load ptr, ptr {slot}, !invariant.load !{{}}"
            )
            self.tables.append(array)
        return self._addresses[id(array)]

    def allocate(self, count: Number, size: int) -> str:
        """The address of new memory for `count` items of `size` bytes. It lasts until the call
        ends, so nothing needs to be counted or freed."""
        most = count.high * size
        if self.depth == 0 and self._stack_bytes + most <= _STACK_BYTES:
            self._stack_bytes += int(most)
            return self.in_prologue(f"alloca [{max(int(most), 0)} x i8], align 32")
        if self._arena is None:
            self._arena = self.in_prologue("load ptr, ptr %data"), self.in_prologue("alloca i64")
            self.prologue.append(f"store i64 0, ptr {self._arena[1]}")
        base, cursor = self._arena
        reason = "the function takes too much memory"
        if count.high > ARENA_BYTES:
            self._check_at_most(count.code, ARENA_BYTES, reason)
        start = self.compute(f"load i64, ptr {cursor}")
        needed = self.compute(f"mul i64 {count.code}, {size}")
        padded = self.compute(f"add i64 {needed}, {_ARENA_ALIGNMENT - 1}")
        aligned = self.compute(f"and i64 {padded}, {-_ARENA_ALIGNMENT}")
        end = self.compute(f"add i64 {start}, {aligned}")
        self._check_at_most(end, ARENA_BYTES, reason)
        self.emit(f"store i64 {end}, ptr {cursor}")
        return self.compute(f"getelementptr inbounds i8, ptr {base}, i64 {start}")

    def _check_at_most(self, code: str, most: int, reason: str) -> None:
        self.check(Number("i1", self.compute(f"icmp ule i64 {code}, {most}"), 0, 1), reason)

    def copy_bytes(self, target: str, source: str, count: str) -> None:
        name = "llvm.memcpy.p0.p0.i64"
        self.declarations[name] = f"declare void @{name}(ptr, ptr, i64, i1)"
        self.emit(f"call void @{name}(ptr {target}, ptr {source}, {INT} {count}, i1 0)")

    def text(self) -> str:
        """The whole LLVM module. A block that was left unfinished returns 1."""
        signature = "ptr noalias %data, ptr noalias %values, i64 %length, i64 %k, ptr noalias %out"
        lines = [f"define i64 @{ENTRY}({signature}) nounwind {{", *self.prologue]
        lines.append(f"br label %{self.blocks[0].label}")
        for block in self.blocks:
            lines += [f"{block.label}:", *block.lines]
            if not block.lines or not block.lines[-1].startswith(("br ", "ret ")):
                lines.append("ret i64 1")
        return "\n".join([*lines, "}", *self.declarations.values()])


def alias_class(name: Any) -> str:
    """Metadata for a load or a store. Accesses with different names never overlap."""
    kind = f'!{{!"{name}", !{{!"skerry"}}, i64 0}}'
    return f"!tbaa !{{{kind}, {kind}, i64 0}}"
