"""Translating statements.

An assignment only changes which value a name stands for. Control flow is built from the branches,
loops and join points of `ir/flow.py`: `break`, `continue`, `return` and `except` each have a join
point to which they jump.
"""

import ast
import functools
import importlib
from collections.abc import Sequence
from typing import Any

from skerry.compiler.errors import CompileError, Unsupported, side_effect
from skerry.compiler.failures import CATCHABLE, Failure
from skerry.compiler.frontend.expressions import OPERATORS, Expressions
from skerry.compiler.frontend.frames import Frame, LoopExits
from skerry.compiler.ir.arithmetic import compare, negation
from skerry.compiler.ir.flow import JoinPoint, branch, loop
from skerry.compiler.ir.values import NONE, TRUE, Number, TupleValue, Value, constant
from skerry.compiler.lowering import attributes, operations, sequences
from skerry.compiler.lowering.captured import capture
from skerry.compiler.lowering.subscripts import FULL_SLICE


class Statements(Expressions):
    """The part of the translator that executes statements."""

    def execute(self, body: Sequence[ast.stmt], frame: Frame) -> None:
        for statement in body:
            with self.at(statement, frame.file):
                self._execute(statement, frame)

    def _execute(self, node: ast.stmt, frame: Frame) -> None:
        match node:
            case ast.Expr():
                self.materialise(self.evaluate(node.value, frame))
            case ast.Assign():
                value = self.evaluate(node.value, frame)
                if not frame.in_library and (
                    len(node.targets) > 1 or isinstance(value, TupleValue)
                ):
                    value = self.materialise(value)
                for target in node.targets:
                    self.assign(target, value, frame)
            case ast.AnnAssign():
                if node.value:
                    self.assign(node.target, self.evaluate(node.value, frame), frame)
            case ast.AugAssign():
                self._update(node, frame)
            case ast.Return():
                result = self.evaluate(node.value, frame) if node.value else NONE
                leave = frame.on_return or frame.end.jump
                leave(result)
            case ast.If():
                branch(
                    self,
                    self.condition(node.test, frame),
                    lambda: self.execute(node.body, frame),
                    lambda: self.execute(node.orelse, frame),
                )
            case ast.For() | ast.While():
                self._loop(node, frame)
            case ast.Break():
                frame.loops[-1].on_break.jump()
            case ast.Continue():
                frame.loops[-1].on_continue.jump()
            case ast.Assert():
                self.check(self.condition(node.test, frame), _assertion_failure(node, frame))
            case ast.Raise():
                self.fail("the function raises an error")
            case ast.Try():
                self._try(node, frame)
            case ast.FunctionDef() if not node.decorator_list:
                frame.write(node.name, self.closure(node, frame))
            case ast.Import() | ast.ImportFrom():
                self._import(node, frame)
            case ast.Delete():
                self._delete(node, frame)
            case ast.Match():
                self._match(self.evaluate(node.subject, frame), node.cases, frame)
            case ast.With() if all(map(_is_errstate, node.items)):
                self.execute(node.body, frame)
            case ast.With():
                raise CompileError(
                    "`with` is not compiled; open and read files before the function"
                )
            case ast.Pass() | ast.Global() | ast.Nonlocal():
                pass
            case _:
                line = ast.unparse(node).partition("\n")[0]
                raise Unsupported(f"`{line}` is not compiled; move it out of the function")

    def assign(self, target: ast.expr, value: Value, frame: Frame) -> None:
        match target:
            case ast.Name():
                frame.write(target.id, value)
            case ast.Subscript():
                holder, key = self.evaluate_all([target.value, target.slice], frame)
                operations.set_item(self, holder, key, value)
            case ast.Attribute():
                attributes.put(self, self.evaluate(target.value, frame), target.attr, value)
            case ast.Tuple() | ast.List():
                for part, item in zip(target.elts, self._unpack(target.elts, value)):
                    self.assign(part.value if isinstance(part, ast.Starred) else part, item, frame)

    def _unpack(self, targets: list[ast.expr], value: Value) -> list[Value]:
        """A value for each target. A starred target gets a list of what the others leave."""
        star = next((i for i, part in enumerate(targets) if isinstance(part, ast.Starred)), None)
        if star is None:
            return sequences.unpack(self, value, len(targets))
        items, after = self.call(list, value), len(targets) - star - 1
        enough = compare(self, "ge", sequences.length(self, items), constant(len(targets) - 1))
        self.check(enough, "there are too few values to unpack")
        stop = constant(-after) if after else NONE
        middle = TupleValue((constant(star), stop, NONE), FULL_SLICE.names, slice)
        keys = [*map(constant, range(star)), middle, *map(constant, range(-after, 0))]
        return [operations.get_item(self, items, key) for key in keys]

    def _update(self, node: ast.AugAssign, frame: Frame) -> None:
        """An augmented assignment, such as `x += 1`."""

        def updated(old: Value) -> Value:
            change = self.evaluate(node.value, frame)
            return operations.in_place(self, OPERATORS[type(node.op)], old, change)

        match target := node.target:
            case ast.Name():
                frame.write(target.id, updated(frame.read(target.id)))
            case ast.Attribute():
                owner = self.evaluate(target.value, frame)
                new = updated(attributes.get(self, owner, target.attr))
                attributes.put(self, owner, target.attr, new)
            case ast.Subscript():
                holder, key = map(
                    self.materialise, self.evaluate_all([target.value, target.slice], frame)
                )
                old = operations.get_item(self, holder, key)
                new = updated(old)
                if new is not old or isinstance(new, Number):
                    operations.set_item(self, holder, key, new)

    def _loop(self, node: ast.For | ast.While, frame: Frame) -> None:
        """A `for` or a `while` loop, with its `else` clause."""
        self.always_ends &= frame.in_library or isinstance(node, ast.For)
        broken, finished = JoinPoint(self), JoinPoint(self)

        def body() -> None:
            continued = JoinPoint(self)
            frame.loops.append(LoopExits(on_break=broken, on_continue=continued))
            continued.add_path(lambda: self.execute(node.body, frame))
            frame.loops.pop()
            continued.merge()

        def visit(item: Value) -> None:
            self.assign(node.target, item, frame)  # type: ignore[union-attr]
            body()

        def test() -> None:
            over = negation(self, self.condition(node.test, frame))  # type: ignore[union-attr]
            branch(self, over, finished.jump)
            body()

        def whole_loop() -> None:
            if isinstance(node, ast.For):
                sequences.iterate(self, self.evaluate(node.iter, frame), visit)
            else:
                loop(self, test)
                finished.merge()
            self.execute(node.orelse, frame)

        broken.add_path(whole_loop)
        broken.merge()

    def _try(self, node: ast.Try, frame: Frame) -> None:
        """A missing key or index jumps to its handler. Any other error is left to Python."""
        if node.finalbody:
            raise Unsupported("`finally` is not compiled; put its lines after the block")
        outer, end = self.handlers, JoinPoint(self)
        clauses = [(handler, JoinPoint(self)) for handler in node.handlers]
        self.handlers = dict(outer)
        for handler, entry in reversed(clauses):  # so that the first clause that matches wins
            classes = self._caught_classes(handler, frame)
            for cls, failure in CATCHABLE.items():
                if issubclass(cls, classes):
                    self.handlers[failure.kind] = entry.add_edge

        def guarded() -> None:
            try:
                self.execute(node.body, frame)
            finally:
                self.handlers = outer
            self.execute(node.orelse, frame)

        def handle(handler: ast.ExceptHandler, entry: JoinPoint) -> None:
            entry.merge()
            self.execute(handler.body, frame)

        end.add_path(guarded)
        for handler, entry in clauses:
            end.add_path(functools.partial(handle, handler, entry))
        end.merge()

    def _caught_classes(self, handler: ast.ExceptHandler, frame: Frame) -> tuple[type, ...]:
        if handler.type is None:
            return (Exception,)
        caught = self.evaluate(handler.type, frame)
        parts: Sequence[Any] = caught.items if isinstance(caught, TupleValue) else [caught]
        return tuple(part.first for part in parts)

    def _import(self, node: ast.Import | ast.ImportFrom, frame: Frame) -> None:
        """The import is made at compile time, and what it gives is captured."""
        for alias in node.names:
            try:
                if isinstance(node, ast.ImportFrom):
                    scope = frame.function.__globals__
                    module = __import__(node.module or "", scope, {}, [alias.name], node.level)
                    found = getattr(module, alias.name)
                elif alias.asname:
                    found = importlib.import_module(alias.name)
                else:
                    found = __import__(alias.name)  # `import a.b` binds a.
            except (ImportError, AttributeError) as error:
                self.fail(str(error))
            frame.write(alias.asname or alias.name.partition(".")[0], capture(self, found))

    def _delete(self, node: ast.Delete, frame: Frame) -> None:
        for target in node.targets:
            if isinstance(target, ast.Subscript):
                holder, key = self.evaluate_all([target.value, target.slice], frame)
                self.call(attributes.get(self, holder, "pop"), key)
            elif not isinstance(target, ast.Name) or target.id not in frame.names:
                raise side_effect("this deletes something from outside the function")

    def _match(self, subject: Value, cases: list[ast.match_case], frame: Frame) -> None:
        """A `match` statement, as a chain of if and else."""
        if not cases:
            return
        case = cases[0]
        matched = self._matches(subject, case.pattern, frame)
        if guard := case.guard:
            matched = branch(self, matched, lambda: self.condition(guard, frame), lambda: matched)
        branch(
            self,
            matched,
            lambda: self.execute(case.body, frame),
            lambda: self._match(subject, cases[1:], frame),
        )

    def _matches(self, subject: Value, pattern: ast.pattern, frame: Frame) -> Number:
        """Whether the subject matches a pattern. A name in the pattern is assigned."""
        match pattern:
            case ast.MatchValue():
                return operations.binary(self, "eq", subject, self.evaluate(pattern.value, frame))
            case ast.MatchAs(pattern=None):
                if pattern.name:
                    frame.write(pattern.name, subject)
                return TRUE
            case ast.MatchOr():
                parts = [self._matches(subject, part, frame) for part in pattern.patterns]
                return self.call(any, TupleValue(tuple(parts)))
        raise Unsupported("this pattern is not compiled; use if and elif")


def _assertion_failure(node: ast.Assert, frame: Frame) -> Failure:
    """The library's `assert` gives a message or names a Failure. A user's message is ignored."""
    if frame.in_library and isinstance(node.msg, ast.Constant):
        return Failure(str(node.msg.value))
    if frame.in_library and isinstance(node.msg, ast.Name):
        return frame.function.__globals__[node.msg.id]
    return Failure("an assertion fails")


def _is_errstate(item: ast.withitem) -> bool:
    """Whether it is `np.errstate(...)`, which can be ignored because compiled code never warns."""
    match item.context_expr:
        case ast.Call(func=ast.Attribute(attr="errstate") | ast.Name(id="errstate")):
            return True
    return False
