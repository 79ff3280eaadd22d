"""Translating expressions."""

import ast
import functools
import itertools
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from skerry.compiler.errors import CompileError, Unsupported
from skerry.compiler.frontend.frames import Frame
from skerry.compiler.ir.arithmetic import negation
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.values import (
    FALSE,
    NONE,
    TRUE,
    AnyArray,
    Captured,
    GeneratorValue,
    LazyArray,
    LazySequence,
    ListValue,
    Maybe,
    Number,
    TupleValue,
    Value,
)
from skerry.compiler.lowering import attributes, folding, lists, operations, sequences
from skerry.compiler.lowering.captured import capture, static_value
from skerry.compiler.lowering.sequences import number, truth, unwrap
from skerry.compiler.lowering.subscripts import FULL_SLICE, as_index

OPERATORS: dict[Any, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Mod: "mod"},
    **{ast.FloorDiv: "floordiv", ast.Pow: "pow", ast.MatMult: "matmul", ast.BitAnd: "and"},
    **{ast.BitOr: "or", ast.BitXor: "xor", ast.LShift: "lshift", ast.RShift: "rshift"},
    **{ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"},
    **{ast.USub: "neg", ast.UAdd: "pos", ast.Invert: "invert"},
}
Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Expressions(PassContext):
    @abstractmethod
    def closure(self, node: ast.Lambda | ast.FunctionDef, frame: Frame) -> Value: ...

    @abstractmethod
    def assign(self, target: ast.expr, value: Value, frame: Frame) -> None: ...

    @contextmanager
    def at(self, node: ast.AST, file: str | None) -> Iterator[None]:
        self.path.append((file, node))
        try:
            yield
        except CompileError as error:
            error.place = error.place or self.place
            raise
        finally:
            self.path.pop()

    def evaluate(self, node: ast.expr, frame: Frame) -> Any:
        with self.at(node, frame.file):
            value = self._evaluate(node, frame)
            return (
                self.materialise(value)
                if frame.file and self.knows(Fact.FUSION_IS_UNSAFE)
                else value
            )

    def evaluate_all(self, nodes: Sequence[ast.expr], frame: Frame) -> list[Any]:
        values: list[Any] = []
        for node in nodes:
            writes = self.array_writes
            if isinstance(node, ast.Starred):
                more = sequences.unpack(self, self.evaluate(node.value, frame))
            else:
                more = [self.evaluate(node, frame)]
            if self.array_writes > writes and any(isinstance(x, LazyArray) for x in values):
                self.learn(
                    Fact.FUSION_IS_UNSAFE
                )  # the write might reach an array that a formula reads
            values += more
        return values

    def condition(self, node: ast.expr, frame: Frame) -> Number:
        """The truth of an expression, whose parts may then differ in type."""
        if not isinstance(node, ast.BoolOp):
            return truth(self, self.evaluate(node, frame))

        def from_here(first: ast.expr, *rest: ast.expr) -> Number:
            found = self.condition(first, frame)
            if not rest:
                return found
            if isinstance(node.op, ast.And):
                return branch(self, found, lambda: from_here(*rest), lambda: FALSE)
            return branch(self, found, lambda: TRUE, lambda: from_here(*rest))

        return from_here(*node.values)

    def _evaluate(self, node: ast.expr, frame: Frame) -> Value:
        value = functools.partial(self.evaluate, frame=frame)
        match node:
            case ast.Constant():
                return capture(self, node.value)
            case ast.Name():
                return frame.read(node.id)
            case ast.Attribute():
                return attributes.get(self, value(node.value), node.attr)
            case ast.Subscript():
                holder, key = self.evaluate_all([node.value, node.slice], frame)
                return operations.get_item(self, holder, key)
            case ast.Slice():
                ends: list[Any] = [
                    end and value(end) for end in (node.lower, node.upper, node.step)
                ]
                ends = [
                    NONE if end in (None, NONE) else as_index(self, number(self, end))
                    for end in ends
                ]
                return TupleValue(tuple(ends), FULL_SLICE.names, slice)
            case ast.BinOp():
                left, right = self.evaluate_all([node.left, node.right], frame)
                return operations.binary(self, OPERATORS[type(node.op)], left, right)
            case ast.UnaryOp(op=ast.Not()):
                return negation(self, self.condition(node.operand, frame))
            case ast.UnaryOp():
                return operations.unary(self, OPERATORS[type(node.op)], value(node.operand))
            case ast.BoolOp():
                return self._short_circuit(node, node.values, frame)
            case ast.Compare():
                return self._compare(value(node.left), node.ops, node.comparators, frame)
            case ast.IfExp():
                test = self.condition(node.test, frame)
                return branch(self, test, lambda: value(node.body), lambda: value(node.orelse))
            case ast.Call():
                return self._call(node, frame)
            case ast.Lambda():
                return self.closure(node, frame)
            case ast.NamedExpr():
                self.assign(node.target, value(node.value), frame)
                return frame.read(node.target.id)
            case ast.Tuple() | ast.List() | ast.Set() | ast.Dict():
                return self._display(node, frame)
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                return self._comprehension(node, frame)
            case ast.JoinedStr():
                return self._format(node, frame)
            case ast.Yield() if frame.on_yield:
                frame.on_yield(self.materialise(value(node.value)) if node.value else NONE)
                return NONE
            case ast.YieldFrom() if frame.on_yield:
                sequences.iterate(self, value(node.value), frame.on_yield)
                return NONE
        raise Unsupported(f"`{ast.unparse(node)}` is not compiled")

    def _short_circuit(self, node: ast.BoolOp, parts: list[ast.expr], frame: Frame) -> Value:
        first = self.evaluate(parts[0], frame)
        if len(parts) == 1:
            return first

        def rest() -> Value:
            return self._short_circuit(node, parts[1:], frame)

        if isinstance(node.op, ast.And):
            return branch(self, truth(self, first), rest, lambda: first)
        found = first.value if isinstance(first, Maybe) else first
        return branch(self, truth(self, first), lambda: found, rest)

    def _compare(
        self, left: Value, ops: list[ast.cmpop], rest: list[ast.expr], frame: Frame
    ) -> Value:
        right, op = self.evaluate(rest[0], frame), ops[0]
        if isinstance(op, ast.In | ast.NotIn):
            result = operations.contains(self, right, left)
        elif isinstance(op, ast.Is | ast.IsNot):
            result = operations.identical(self, left, right)
        else:
            result = operations.binary(self, OPERATORS[type(op)], left, right)
        if isinstance(op, ast.NotIn | ast.IsNot):
            result = negation(self, result)
        if len(ops) == 1:
            return result
        holds = truth(self, result)
        return branch(
            self, holds, lambda: self._compare(right, ops[1:], rest[1:], frame), lambda: FALSE
        )

    def _call(self, node: ast.Call, frame: Frame) -> Value:
        function = self.evaluate(node.func, frame)
        given = node.args
        reads_once = any(static_value(function) is total for total in (sum, min, max, set))
        if reads_once and len(given) == 1 and isinstance(given[0], ast.ListComp):
            return self.call(function, self._generator(given[0], frame), **self._named(node, frame))
        joins = (
            getattr(node.func, "attr", "") == "union" or static_value(function) is itertools.chain
        )
        if joins and len(given) == 1 and isinstance(given[0], ast.Starred):
            parts = self.evaluate(given[0].value, frame)  # as many as the solution makes
            return self.call(function, self.call(itertools.chain.from_iterable, parts))
        return self.call(function, *self.evaluate_all(given, frame), **self._named(node, frame))

    def _named(self, node: ast.Call, frame: Frame) -> dict[str, Value]:
        named = {}
        for keyword in node.keywords:
            value = self.evaluate(keyword.value, frame)
            if keyword.arg:
                named[keyword.arg] = value
            elif isinstance(value, TupleValue) and value.cls is dict:
                named |= dict(zip(value.names, value.items))
            elif isinstance(static_value(value), dict):
                named |= {name: capture(self, thing) for name, thing in static_value(value).items()}
            else:
                raise Unsupported("this ** is not compiled; name the arguments")
        return named

    def _display(self, node: ast.Tuple | ast.List | ast.Set | ast.Dict, frame: Frame) -> Value:
        if isinstance(node, ast.Dict):
            return self._dict(node, frame)
        if isinstance(node, ast.Tuple) and not any(isinstance(x, ast.Starred) for x in node.elts):
            return TupleValue(tuple(self.evaluate_all(node.elts, frame)))
        if any(isinstance(part, ast.Starred) for part in node.elts):
            parts = [
                self.evaluate(x.value, frame)
                if isinstance(x, ast.Starred)
                else TupleValue((self.evaluate(x, frame),))
                for x in node.elts
            ]
            if isinstance(node, ast.Tuple) and all(map(sequences.is_tuple, parts)):
                return TupleValue(tuple(item for part in parts for item in part.items))
            items: Value = self.call_helper("concatenated", *parts)
        elif isinstance(node, ast.List) and self._is_read_once(node):
            return TupleValue(tuple(self.evaluate_all(node.elts, frame)))
        else:
            items = lists.of(self, self.evaluate_all(node.elts, frame))
        return self.call(set, items) if isinstance(node, ast.Set) else items

    def _dict(self, node: ast.Dict, frame: Frame) -> Value:
        if None in node.keys:
            raise Unsupported("** in a dict is not compiled; use .update()")
        parts = [part for pair in zip(node.keys, node.values) for part in pair if part]
        found = [self.materialise(value) for value in self.evaluate_all(parts, frame)]
        pairs = TupleValue(tuple(TupleValue(pair) for pair in zip(found[::2], found[1::2])))
        kinds = {isinstance(value, Number) for value in found[1::2]}
        if len(kinds) > 1 and all(isinstance(static_value(key), str) for key in found[::2]):
            return self.call_helper("new_record", pairs)
        return self.call(dict, pairs)

    def _is_read_once(self, node: ast.List) -> bool:
        """Such a list may as well be a tuple, whose items can differ in type."""
        parent = self.path[-2][1]
        if isinstance(parent, ast.Call) and isinstance(parent.func, ast.Attribute):
            return parent.func.attr.endswith(("stack", "concatenate", "select"))
        return isinstance(parent, ast.For | ast.Compare)

    def _scope(self, node: Comprehension, frame: Frame) -> Frame:
        targets = (part for loop in node.generators for part in ast.walk(loop.target))
        return frame.inner(frozenset(part.id for part in targets if isinstance(part, ast.Name)))

    def _generator(
        self, node: Comprehension, frame: Frame, source: Value | None = None
    ) -> GeneratorValue:
        outermost = source or self.evaluate(node.generators[0].iter, frame)
        scope = self._scope(node, frame)

        def nest(body: Callable[[Value], None], level: int, items: Value) -> None:
            loop = node.generators[level]

            def visit(item: Value) -> None:
                self.assign(loop.target, item, scope)
                tested(loop.ifs)

            def tested(tests: list[ast.expr]) -> None:
                if tests:
                    branch(self, self.condition(tests[0], scope), lambda: tested(tests[1:]))
                elif level + 1 < len(node.generators):
                    nest(body, level + 1, self.evaluate(node.generators[level + 1].iter, scope))
                elif isinstance(node, ast.DictComp):
                    body(TupleValue(tuple(self.evaluate_all([node.key, node.value], scope))))
                else:
                    body(self.materialise(self.evaluate(node.elt, scope)))

            with self.at(loop.iter, frame.file):
                sequences.iterate(self, items, visit)

        return GeneratorValue(lambda body: nest(body, 0, outermost), self.depth)

    def _comprehension(self, node: Comprehension, frame: Frame) -> Value:
        loop = node.generators[0]
        source = unwrap(self, self.evaluate(loop.iter, frame))
        sized = isinstance(source, LazySequence | ListValue | AnyArray | Captured)
        if isinstance(node, ast.ListComp) and len(node.generators) == 1 and not loop.ifs and sized:
            items, scope = sequences.sequence(self, source), self._scope(node, frame)

            def item(index: Number) -> Value:
                self.assign(loop.target, sequences.item(self, items, index), scope)
                return self.evaluate(node.elt, scope)

            return lists.tabulate(self, sequences.length(self, items), item)
        generator = self._generator(node, frame, source)
        collect = {ast.ListComp: list, ast.SetComp: set, ast.DictComp: dict}.get(type(node))
        return self.call(collect, generator) if collect else generator

    def _format(self, node: ast.JoinedStr, frame: Frame) -> Value:
        text = capture(self, "")
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                if part.conversion != -1:
                    raise Unsupported("!r and !s are not compiled; use numbers or tuples as keys")
                form = self.evaluate(part.format_spec or ast.Constant(""), frame)
                piece = folding.tabulate_cases(
                    self, format, [self.evaluate(part.value, frame), form]
                )
            else:
                piece = self.evaluate(part, frame)
            text = operations.binary(self, "add", text, piece)
        return text
