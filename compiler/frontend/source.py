"""Finding the syntax tree of a function, and the names that are local to it.

The source file may have changed since Python loaded it. So its text is compiled again, and is
trusted only if that gives the bytecode which the function really has.
"""

import __future__

import ast
import functools
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

Definition = ast.FunctionDef | ast.Lambda
_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ClassDef)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def definition_of(function: FunctionType) -> Definition | None:
    """The function's syntax tree, or None if its source is missing or has changed."""
    code = function.__code__

    def search() -> Definition | None:
        return _find(code, "".join(linecache.getlines(code.co_filename, function.__globals__)))

    if found := search():
        return found
    linecache.checkcache(code.co_filename)  # The cached lines may be older than the function.
    return search()


@functools.lru_cache(maxsize=512)
def _find(code: CodeType, text: str) -> Definition | None:
    """The definition in the text that compiles to this code object, if there is one."""
    flags = code.co_flags & __future__.annotations.compiler_flag
    for node, statement in _definitions(text).get(code.co_firstlineno, []):
        # A notebook compiles each statement alone, which changes how imported names are called.
        for source in (statement, text):
            for candidate in _compiled(source, flags):
                if _same(candidate, code) and _is_code_of(candidate, node):
                    return node
    return None


@functools.lru_cache(maxsize=32)
def _definitions(text: str) -> dict[int, list[tuple[Definition, ast.stmt]]]:
    """The definitions in a text by their first line, each with the top-level statement that holds
    it. On one line, inner definitions come first."""
    try:
        with warnings.catch_warnings(action="ignore"):
            module = ast.parse(text)
    except (SyntaxError, ValueError):
        return {}
    found: dict[int, list[tuple[Definition, ast.stmt]]] = {}
    for statement in module.body:
        for node in ast.walk(statement):
            if isinstance(node, Definition):
                first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
                found.setdefault(first, []).insert(0, (node, statement))
    return found


@functools.lru_cache(maxsize=64)
def _compiled(source: str | ast.stmt, flags: int) -> list[CodeType]:
    """All the code objects that a text or a statement compiles to, nested ones included."""
    module = source if isinstance(source, str) else ast.Module([source], [])
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    try:
        with warnings.catch_warnings(action="ignore"):
            codes = [compile(module, "", "exec", flags, dont_inherit=True)]
    except SyntaxError:
        return []
    for code in codes:  # The list grows as nested code is found.
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    return codes


def _same(one: CodeType, other: CodeType) -> bool:
    return one.co_firstlineno == other.co_firstlineno and fingerprint(one) == fingerprint(other)


def fingerprint(code: Any) -> Any:
    """Everything that decides what a code object computes, in a form that can be compared."""
    if not isinstance(code, CodeType):
        return repr(sorted(map(repr, code)) if isinstance(code, frozenset) else code)
    names = (code.co_name, code.co_names, code.co_varnames, code.co_freevars)
    return code.co_code, code.co_argcount, names, [fingerprint(inner) for inner in code.co_consts]


def _is_code_of(code: CodeType, node: Definition) -> bool:
    """Whether the code was compiled from this node. Lambdas on one line are told apart by the
    columns of their instructions."""
    if isinstance(node, ast.FunctionDef):
        return node.name == code.co_name
    start = (node.body.lineno, node.body.col_offset)
    end = (node.body.end_lineno, node.body.end_col_offset)
    spans = [
        ((line, column), (last_line, last_column))
        for line, last_line, column, last_column in code.co_positions()
        if column or last_column
    ]
    within = [start <= first and last <= end for first, last in spans]
    return code.co_name == "<lambda>" and any(within) and all(within)


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes in a function's own scope, without those in the scopes nested in it."""
    for child in ast.iter_child_nodes(node):
        yield child
        if isinstance(child, _COMPREHENSIONS):
            yield from (n.target for n in ast.walk(child) if isinstance(n, ast.NamedExpr))
        elif not isinstance(child, _SCOPES):
            yield from _own_nodes(child)


@functools.lru_cache(maxsize=1024)
def local_names(definition: Definition) -> frozenset[str]:
    """The names that a function binds, apart from those declared global or nonlocal."""
    names, outer = set(), set()
    for node in _own_nodes(definition):
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                names.add(name)
            case ast.FunctionDef(name=str(name)) | ast.MatchAs(name=str(name)):
                names.add(name)
            case ast.alias():
                names.add(node.asname or node.name.partition(".")[0])
            case ast.Global() | ast.Nonlocal():
                outer.update(node.names)
    return frozenset(names - outer)


@functools.lru_cache(maxsize=1024)
def is_generator(definition: Definition) -> bool:
    return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in _own_nodes(definition))
