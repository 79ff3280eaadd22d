"""Translating expressions.

Each kind of syntax node has its operands evaluated in Python's order, and is then handed to
`lowering/`. Conditional expressions become branches, and comprehensions become loops.
"""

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
_NO_CONVERSION = -1  # of an f-string field without !r, !s or !a
_ARRAY_JOINERS = ("stack", "concatenate", "select")  # how their names end
Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Expressions(PassContext):
    """The part of the translator that evaluates expressions."""

    @abstractmethod
    def closure(self, node: ast.Lambda | ast.FunctionDef, frame: Frame) -> Value: ...

    @abstractmethod
    def assign(self, target: ast.expr, value: Value, frame: Frame) -> None: ...

    @contextmanager
    def at(self, node: ast.AST, file: str | None) -> Iterator[None]:
        """Translate inside a node. An error that is raised there gets the user's line."""
        self.path.append((file, node))
        try:
            yield
        except CompileError as error:
            error.place = error.place or self.place
            raise
        finally:
            self.path.pop()

    def evaluate(self, node: ast.expr, frame: Frame) -> Any:
        """Emit the code for an expression, and return its value."""
        with self.at(node, frame.file):
            value = self._evaluate(node, frame)
            if not frame.in_library and self.knows(Fact.FUSION_IS_UNSAFE):
                return self.materialise(value)
            return value

    def evaluate_all(self, nodes: Sequence[ast.expr], frame: Frame) -> list[Any]:
        """Evaluate expressions from left to right, and unpack those that are starred."""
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
                )  # the write might reach an array that a lazy one reads
            values += more
        return values

    def condition(self, node: ast.expr, frame: Frame) -> Number:
        """The truth of an expression. The operands of `and` and `or` need no common type here."""
        if not isinstance(node, ast.BoolOp):
            return truth(self, self.evaluate(node, frame))

        def truth_of(first: ast.expr, *rest: ast.expr) -> Number:
            found = self.condition(first, frame)
            if not rest:
                return found
            if isinstance(node.op, ast.And):
                return branch(self, found, lambda: truth_of(*rest), lambda: FALSE)
            return branch(self, found, lambda: TRUE, lambda: truth_of(*rest))

        return truth_of(*node.values)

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
                parts = (node.lower, node.upper, node.step)
                ends = [value(part) if part else NONE for part in parts]
                ends = [end if end is NONE else as_index(self, number(self, end)) for end in ends]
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
        """The value of `and` or `or`, which is that of one of its operands."""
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
        """A chain of comparisons, such as `a < b <= c`, which stops at the first that is false."""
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
        callee = static_value(function)
        only = node.args[0] if len(node.args) == 1 else None
        if isinstance(only, ast.ListComp) and any(callee is f for f in (sum, min, max, set)):
            # These go through their argument once, so the list need not be stored.
            return self.call(function, self._generator(only, frame), **self._named(node, frame))
        is_union = isinstance(node.func, ast.Attribute) and node.func.attr == "union"
        if isinstance(only, ast.Starred) and (is_union or callee is itertools.chain):
            # The number of parts may vary, so they are chained rather than unpacked.
            parts = self.evaluate(only.value, frame)
            return self.call(function, self.call(itertools.chain.from_iterable, parts))
        return self.call(function, *self.evaluate_all(node.args, frame), **self._named(node, frame))

    def _named(self, node: ast.Call, frame: Frame) -> dict[str, Value]:
        """The keyword arguments of a call."""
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
        """A tuple, list, set or dict that is written out item by item."""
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
        """A dict display. One with constant string keys that mixes numbers with other values
        becomes a record, since the values of an ordinary dict must have one type."""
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
        """Whether a list display is only looped over, compared, or passed to a function such as
        `np.stack`. It can then be a tuple, whose items may differ in type."""
        parent = self.path[-2][1]
        if isinstance(parent, ast.Call) and isinstance(parent.func, ast.Attribute):
            return parent.func.attr.endswith(_ARRAY_JOINERS)
        return isinstance(parent, ast.For | ast.Compare)

    def _scope(self, node: Comprehension, frame: Frame) -> Frame:
        """The frame that holds a comprehension's loop variables."""
        targets = (part for loop in node.generators for part in ast.walk(loop.target))
        return frame.inner(frozenset(part.id for part in targets if isinstance(part, ast.Name)))

    def _generator(
        self, node: Comprehension, frame: Frame, source: Value | None = None
    ) -> GeneratorValue:
        """A comprehension as a generator. `source` is its outermost iterable, if that has been
        evaluated already."""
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
            # The length is known in advance, so the list is allocated once.
            items, scope = sequences.sequence(self, source), self._scope(node, frame)

            def item(index: Number) -> Value:
                self.assign(loop.target, sequences.item(self, items, index), scope)
                return self.evaluate(node.elt, scope)

            return lists.tabulate(self, sequences.length(self, items), item)
        generator = self._generator(node, frame, source)
        collect = {ast.ListComp: list, ast.SetComp: set, ast.DictComp: dict}.get(type(node))
        return self.call(collect, generator) if collect else generator

    def _format(self, node: ast.JoinedStr, frame: Frame) -> Value:
        """An f-string, as a table of every string that it can give."""
        text = capture(self, "")
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                if part.conversion != _NO_CONVERSION:
                    raise Unsupported("!r and !s are not compiled; use numbers or tuples as keys")
                form = self.evaluate(part.format_spec or ast.Constant(""), frame)
                piece = folding.tabulate_cases(
                    self, format, [self.evaluate(part.value, frame), form]
                )
            else:
                piece = self.evaluate(part, frame)
            text = operations.binary(self, "add", text, piece)
        return text
